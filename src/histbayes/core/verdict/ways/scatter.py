"""The bins scatter more than their errors allow: a χ² test, made safe for sparse bins.

As in Zelterman's statistic, each bin's squared residual is compared with the squares of its own
events' weights, so the mean is zero however few they are. The sum is matched to a gamma
distribution by its first three cumulants.
"""

import numpy as np

from histbayes.core.arrays import Floats, dot, summed
from histbayes.core.verdict.fields.field import Field
from histbayes.core.verdict.scores import NO_VARIANCE, gamma_score, log_one_sided_factor
from histbayes.core.verdict.variance.correlations import Correlations
from histbayes.core.verdict.ways.outcome import Lead, Outcome

_SPREAD = 3.0**2  # of the score under the alternative: this one test finds about 3σ
# One bin adds at most this much, which is a pull of 3.6σ. A lone outlier is for the search of
# single bins, which knows its tail.
_LARGEST_TERM = 12.0
_LEAST_SKEW = 1e-6  # the gamma distribution is normal by then, and its formula divides by the skew


def scan(field: Field, correlations: Correlations) -> Outcome | None:
    """The test is one-sided: too little scatter is no sign of a difference."""
    noise = field.noise()
    squares, weights = correlations.of_squares(noise), _weights(noise.events)
    if squares is None:
        return None
    heaviest = np.maximum(weights.max(axis=-1, keepdims=True), 0.5)
    terms = np.minimum(weights * squares.excess, _LARGEST_TERM * heaviest)
    # A bias in the errors, however small, would add up over enough bins.
    total = summed(terms) - dot(weights, noise.doubt)

    # A term of χ² has the cumulants 2 and 8 in a full bin.
    squared = weights * weights
    second = 2 * dot(squared, noise.pairs) * squares.freedom_left + NO_VARIANCE
    third = dot(squared * weights, noise.pairs * (8 + 4 * noise.skew_squared))
    skew = np.maximum(third * squares.freedom_left / second**1.5, _LEAST_SKEW)
    score = gamma_score(total / np.sqrt(second), skew)
    return Outcome(
        log_one_sided_factor(score, _SPREAD), lambda: Lead("scatter", max(score.item(), 0.0), 1.0)
    )


def _weights(events: Floats) -> Floats:
    """A relative distortion shows more in fuller bins, so a typical bin counts half."""
    if np.isinf(events.flat[0]):
        return np.ones(events.shape)
    # The ½ keeps sparse bins in bounds.
    typical = np.exp(summed(np.log(events + 0.5)) / events.shape[-1])
    return np.asarray(events / (events + typical))
