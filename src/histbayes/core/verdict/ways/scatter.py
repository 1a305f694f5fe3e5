"""The bins scatter more than their errors allow: a χ² test, made safe for sparse bins.

As in Zelterman's statistic, each bin's squared residual is compared with the squares of its own
events' weights, so the mean is zero however few they are. The sum is matched to a gamma
distribution by its first three cumulants.
"""

import math

import numpy as np

from histbayes.core.arrays import Floats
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
    terms = np.minimum(weights * squares.excess, _LARGEST_TERM * max(weights.max(), 0.5))
    # A bias in the errors, however small, would add up over enough bins.
    total = float(terms.sum() - weights @ noise.doubt)

    # A term of χ² has the cumulants 2 and 8 in a full bin.
    squared = weights * weights
    second = 2 * float(squared @ noise.pairs) * squares.freedom_left + NO_VARIANCE
    third = float((squared * weights) @ (noise.pairs * (8 + 4 * noise.skew_squared)))
    skew = max(third * squares.freedom_left / second**1.5, _LEAST_SKEW)
    score = gamma_score(total / math.sqrt(second), skew)
    return Outcome(log_one_sided_factor(score, _SPREAD), Lead("scatter", max(score, 0.0), 1.0))


def _weights(events: Floats) -> Floats:
    """A relative distortion shows more in fuller bins, so a typical bin counts half."""
    if np.isinf(events[0]):
        return np.ones(events.size)
    typical = np.exp(np.log(events + 0.5).sum() / events.size)  # ½ keeps sparse bins in bounds
    return np.asarray(events / (events + typical))
