"""Measured values and efficiencies as fields, whose bins merge by adding their residuals.

Measured values are merged by Stouffer's method: the pulls are added. Efficiencies are merged by
the Cochran-Mantel-Haenszel test. Profiles, in `profiles`, make the same kind of field.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats, clip
from histbayes.core.verdict.fields.field import Moments, Noise, Scored
from histbayes.core.verdict.scores import LARGEST_SCORE, NO_VARIANCE, binomial_score, tamed_score

# A bin that is filled on one side only has half of the full capacity with this many entries,
# which is what it takes to reach 3σ when both sides have the same exposure.
_TELLING_ENTRIES = 10.0
_LEAST_SHARE = 1e-9  # keeps the logarithms of a side's share of the entries finite


class Means(NamedTuple):
    """One side's used bins."""

    values: Floats
    variances: Floats
    entries: Floats


class Cumulants(NamedTuple):
    """The rows of `ResidualField.sums`, in order. Cumulants of independent bins add up."""

    residual: Floats
    variance: Floats
    third: Floats
    fourth: Floats


@dataclass(frozen=True)
class ResidualField:
    """The `Field` of two histograms that are not yields."""

    used: Bools
    sums: Floats
    pulls: Floats
    """The score of each used bin, by the best test for it alone."""
    capacity: Floats
    step: float = 0.0
    """The smallest change in a residual: 1 where it counts events, 0 where it is continuous."""

    @classmethod
    def of(
        cls, used: Bools, bins: Cumulants, pulls: Floats, capacity: Floats, step: float = 0.0
    ) -> "ResidualField":
        """The arrays hold the used bins only."""
        sums = np.zeros((len(bins), *used.shape))
        sums[:, used] = bins
        return cls(used, sums, pulls, capacity, step)

    def filled(self, sums: Floats) -> Bools:
        """Which of the cells with these sums could show a difference."""
        return Cumulants(*sums).variance > 0

    def bin_scores(self) -> Scored:
        """Score each used bin alone."""
        variance = Cumulants(*self.sums).variance[self.used]
        return Scored(self.pulls, self.capacity, variance, variance)

    def scores(self, sums: Floats) -> Scored:
        """Score filled cells."""
        return _scored(Cumulants(*sums), self.step)

    def moments(self, sums: Floats) -> Moments:
        """A change of the general level moves each residual in proportion to its variance."""
        cells = Cumulants(*sums)
        variance = np.maximum(cells.variance, NO_VARIANCE)
        return Moments(cells.residual, variance, cells.third, cells.fourth, response=variance)

    def noise(self) -> Noise:
        """Describe each filled bin."""
        residual, variance, third, _ = Cumulants(*self.sums[:, self.filled(self.sums)])
        return Noise(
            residual,
            variance,
            # The second term has mean zero. With it, a lone event shows no excess, as for yields.
            expected_square=variance + residual * third / variance,
            response=variance,
            events=variance if self.step else np.full(variance.size, np.inf),
            skew_squared=(third / variance) ** 2 / variance,
            pairs=np.ones(variance.size),
            doubt=np.zeros(variance.size),
        )

    def counts(self) -> None:
        """These contents do not count events."""

    def with_lone_bins(self, bins: Bools, pulls: Floats, entries: Floats) -> "ResidualField":
        """Add `bins`, which have no residual and so are only scored one by one."""
        used = self.used | bins
        all_pulls, capacity = np.zeros(used.shape), np.zeros(used.shape)
        all_pulls[self.used], capacity[self.used] = self.pulls, self.capacity
        all_pulls[bins], capacity[bins] = pulls, entries / (entries + _TELLING_ENTRIES)
        return replace(self, used=used, pulls=all_pulls[used], capacity=capacity[used])


def _scored(cells: Cumulants, step: float) -> Scored:
    variance = np.maximum(cells.variance, NO_VARIANCE)
    # Half of Yates's continuity correction: all of it would make sparse cells far too cautious.
    correction = step / 4
    residual = cells.residual - clip(cells.residual, -correction, correction)
    capacity = np.where(cells.variance > 0, variance / (variance + correction), 0.0)
    score = tamed_score(residual, variance, cells.third, cells.fourth)
    return Scored(score, capacity, variance, variance)


def gaussian(residual: Floats, variance: Floats) -> Cumulants:
    """A normal distribution has no cumulants beyond its variance."""
    return Cumulants(residual, variance, np.zeros(residual.size), np.zeros(residual.size))


def measured_field(used: Bools, difference: Floats, variance: Floats) -> ResidualField:
    """Every bin counts alike, so values that span decades are all heard."""
    pulls = clip(difference / np.sqrt(variance), -LARGEST_SCORE, LARGEST_SCORE)
    ones = np.ones(pulls.size)
    return ResidualField.of(used, gaussian(pulls, ones), pulls, capacity=ones)


def efficiency_field(used: Bools, a: Means, b: Means, tolerance: float) -> ResidualField:
    """Given the margins of a bin's 2×2 table, the number of b's passes is hypergeometric."""
    total = a.entries + b.entries
    share_b = b.entries / total
    passing = (a.values * a.entries + b.values * b.entries) / total
    failing = ((1 - a.values) * a.entries + (1 - b.values) * b.entries) / total
    size = a.entries * share_b  # turns a difference of efficiencies into one of passes
    variance = size * passing * failing * total / np.maximum(total - 1, 1)
    third = variance * (failing - passing) * (1 - 2 * share_b) * total / np.maximum(total - 2, 1)
    fourth = variance * (1 - 6 * passing * failing) * (1 - 6 * share_b * (1 - share_b))
    # Where all passed, or none, on both sides, the bin agrees but can show nothing.
    variance += np.where(variance > 0, (tolerance * b.values * size) ** 2, 0.0)
    bins = Cumulants(size * (b.values - a.values), variance, third, fourth)
    alone = _scored(bins, step=1.0)
    return ResidualField.of(used, bins, alone.score, alone.capacity, step=1.0)


def with_vanished_bins(
    field: ResidualField, entries_a: Floats, entries_b: Floats, compared: Bools
) -> ResidualField:
    """Add the bins filled on one side only, scored by the chance that the other got no entry."""
    lone = compared & ((entries_a > 0) != (entries_b > 0))
    if not lone.any():
        return field
    total_a, total_b = entries_a[compared].sum(), entries_b[compared].sum()
    share_b = total_b / (total_a + total_b) if total_a and total_b else 0.5
    in_a, in_b = entries_a[lone], entries_b[lone]
    shares = np.full(in_a.size, np.clip(share_b, _LEAST_SHARE, 1 - _LEAST_SHARE))
    return field.with_lone_bins(lone, binomial_score(in_a, in_b, shares, ties=1.0), in_a + in_b)
