"""What the search asks of the correlations between bins, and the two simplest answers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from histbayes.core.arrays import Floats, clip, dot, each_dot, summed
from histbayes.core.verdict.fields.field import Counts, Moments, Noise, Scored
from histbayes.core.verdict.scores import LARGEST_SCORE, TINY, tamed_score
from histbayes.core.verdict.variance.boxes import Boxes

Where: TypeAlias = Callable[[], Boxes]
"""Says which bins the cells hold. It is a function, since independent bins never ask."""

_ROUNDING = 1e-12  # of the whole variance: what is left of a template that should be nothing

# A window with more than this share of the events only mirrors its remainder, which has too few
# events to be normal. Below it, at least a tenth of the variance is left.
MOST_OF_THE_WHOLE, _LEAST_LEFT = 2 / 3, 0.1
_LARGEST_SHARE = 1e6  # negative bins can make a part far larger than the whole


class Squares(NamedTuple):
    """The terms of χ²: each bin's squared pull, less what is expected of it."""

    excess: Floats
    freedom_left: float = 1.0
    """The share of the degrees of freedom that nothing was fitted with."""


class Correlations(Protocol):
    """What ties the residuals of different bins together."""

    @property
    def normalized(self) -> bool:
        """Whether the totals were made equal, and so say nothing."""

    def of_cells(self, scored: Scored, where: Where) -> Scored:
        """Correct the scores of single bins, of windows, or of the whole."""

    def of_templates(self, templates: Floats, moments: Moments, where: Where) -> Floats:
        """Score weighted sums of cells. Each row of `templates` is blind to the overall level."""

    def of_squares(self, noise: Noise) -> Squares | None:
        """The terms of the test of scatter, if that test holds."""

    def of_counts(self, counts: Counts | None) -> Counts | None:
        """The counts for the test of dead cells, if that test holds."""

    def of_sources(self) -> Scored | None:
        """Score the pull of each systematic source, if there are any."""


@dataclass(frozen=True)
class Independent:
    """Bins that fluctuate each on its own."""

    normalized = False

    def of_cells(self, scored: Scored, where: Where) -> Scored:
        """There is nothing to correct."""
        return scored

    def of_templates(self, templates: Floats, moments: Moments, where: Where) -> Floats:
        """The nth cumulant of a weighted sum adds up with the nth powers of the weights."""
        powers = templates * templates  # raised in place, since a stack's are large
        variance = each_dot(powers, moments.variance) + _ROUNDING * summed(moments.variance)
        powers *= templates
        third = each_dot(powers, moments.third)
        powers *= templates
        fourth = each_dot(powers, moments.fourth)
        return tamed_score(each_dot(templates, moments.residual), variance, third, fourth)

    def of_squares(self, noise: Noise) -> Squares:
        """Each term has mean 0, and variance 2 in a full bin."""
        return Squares(excess_squares(noise.residual, noise.expected_square, noise.variance))

    def of_counts(self, counts: Counts | None) -> Counts | None:
        """They hold as they are."""
        return counts

    def of_sources(self) -> None:
        """There are none."""


@dataclass(frozen=True)
class EqualTotals(Independent):
    """Independent bins, of which b's were scaled to the total of a."""

    total: Floats
    total_variance: Floats
    """The variance that the difference of the totals would have had, without the scaling."""

    normalized = True

    def of_cells(self, scored: Scored, where: Where) -> Scored:
        """A cell that holds the share p of the total has lost p times the total's residual."""
        share = clip(scored.response / self.total, -_LARGEST_SHARE, _LARGEST_SHARE)
        left = 1 - 2 * share + share * share * self.total_variance / scored.variance
        return scored._replace(
            score=scored.score / np.sqrt(np.maximum(left, _LEAST_LEFT)),
            capacity=np.where(share > MOST_OF_THE_WHOLE, 0.0, scored.capacity),
        )

    def of_squares(self, noise: Noise) -> Squares:
        """The scale is fitted again by least squares, which takes exactly one degree of freedom."""
        weights = noise.response / noise.variance
        information = np.maximum(dot(weights, noise.response), TINY)
        residual = noise.residual - noise.response * (dot(weights, noise.residual) / information)
        leverage = weights * noise.response / information
        excess = excess_squares(residual, noise.expected_square, noise.variance) + leverage
        return Squares(excess, freedom_left=1 - 1 / excess.shape[-1])


def excess_squares(residual: Floats, expected_square: Floats, variance: Floats) -> Floats:
    """Each squared pull, less what is expected of it."""
    pull = np.minimum(np.abs(residual) / np.sqrt(variance), LARGEST_SCORE)
    return np.asarray(pull * pull - expected_square / variance)
