"""Counts and sums of weights as a field, scored by the conditional binomial test.

Each side of a cell is taken as a mean weight w̄ times a Poisson count, the *effective count* (the
scaled Poisson distribution of Bohm and Zech). Given the two effective counts' total, b's share of
it is binomial, whatever the true yield: that is Przyborowski and Wilenski's test of two Poisson
rates.

Where weights of both signs cancel, as after subtracting a background, part of the variance does not
shrink with the yield. Both sides are then scored as if they stood on a common pedestal with that
variance. The higher the pedestal, the nearer the test comes to a Gaussian one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats, blocks, clip, joined, picked, summed
from histbayes.core.paper.likelihoods import MOST_EVENTS
from histbayes.core.verdict.fields.field import Counts, Moments, Noise, Scored
from histbayes.core.verdict.scores import LARGEST_SCORE, NO_VARIANCE, binomial_score

_LEAST_YIELD = 1e-140  # its square still fits a double
_FINEST_WEIGHT = 1e-9  # a side counts as at most a billion times as precise as the other

# A cell of this many events has half of the full capacity: fewer cannot reach even 2σ.
_TELLING_EVENTS = 3.0
_LEAST_EVENTS = 1e-3  # keeps the capacity of every filled cell above zero

# The bias allowed in a bin's χ², per squared relative error of its w̄. Toys with widely spread
# weights need up to 4 to keep the scatter's mean below zero.
_WEIGHT_DOUBT = 5.0
# In real files a few per cent of entries come twice, such as duplicate tracks. In a sparse map
# those pairs would be all the scatter that there is.
_DUPLICATES = 0.06
_LEAST_PAIRS = 0.1  # the formula for `Noise.pairs` reaches 0 at one event, and is only an estimate


class Sample(NamedTuple):
    """One side, in the units common to both."""

    values: Floats
    variances: Floats
    weight: Floats
    """The usual weight of an event in each bin, from `steady_weight`."""
    cancels: bool = False
    """Whether weights of both signs cancel in some of its bins."""


class YieldSums(NamedTuple):
    """The rows of `YieldField.sums`, in order."""

    a: Floats
    b: Floats
    variance_a: Floats
    variance_b: Floats
    usual_variance_a: Floats
    """The variance that a would have if it held `level`, in events of its usual weight."""
    usual_variance_b: Floats
    level: Floats
    """The yield that both sides together suggest. It is positive in every used bin."""

    @property
    def usual_weights(self) -> Floats:
        """The usual weight of a's events plus that of b's."""
        return (self.usual_variance_a + self.usual_variance_b) / self.level


class _Cells(NamedTuple):
    """What follows from the sums if the sources agree."""

    residual: Floats
    """b − a."""
    events_a: Floats
    """The effective count, with any pedestal. Far below zero, there is none."""
    events_b: Floats
    weight_a: Floats
    weight_b: Floats
    pooled: Floats
    """The best estimate of the common yield."""
    variance: Floats
    """The variance of b − a."""

    @property
    def share_b(self) -> Floats:
        """The chance that an event of the cell is b's. The side with lighter events has more."""
        return self.weight_a / (self.weight_a + self.weight_b)


@dataclass(frozen=True)
class YieldField:
    """The `Field` of two histograms of yields."""

    used: Bools
    sums: Floats
    cancels: tuple[bool, bool]
    """For a and for b, as in `Sample`."""

    @classmethod
    def of(cls, a: Sample, b: Sample, used: Bools, *, tolerance: float) -> "YieldField":
        """`b` is already scaled. Each of its bins gets the relative error `tolerance` too."""
        sums = np.empty((len(YieldSums._fields), used.size))
        for block in blocks(used.size):
            sums[:, block] = _bin_sums(_part(a, block), _part(b, block), tolerance)
            sums[:, block] *= used.ravel()[block]
        return cls(used, sums.reshape(-1, *used.shape), (a.cancels, b.cancels))

    def filled(self, sums: Floats) -> Bools:
        """Which of the cells with these sums hold anything."""
        return YieldSums(*sums).level > 0

    def bin_scores(self) -> Scored:
        """Score each used bin alone."""
        return Scored(*joined([self._scored(cells) for _, cells in self._blocks]))

    def scores(self, sums: Floats) -> Scored:
        """Score filled cells."""
        return self._scored(_cells(YieldSums(*sums), self.cancels))

    def moments(self, sums: Floats) -> Moments:
        """Residuals are counted in events, so that those of cells with heavy events weigh less."""
        named = YieldSums(*sums)
        cells = _cells(named, self.cancels)
        # The usual weight depends little on the cell's own fluctuation, which would bias a sum.
        unit = np.maximum(named.usual_weights, (cells.weight_a + cells.weight_b) / 2)
        if any(self.cancels):  # a cell on a high pedestal says less about its yield
            unit = np.maximum(unit, cells.variance / named.level)
        step_a, step_b = cells.weight_a / unit, cells.weight_b / unit
        variance = np.maximum(cells.variance / unit / unit, NO_VARIANCE)
        # These are the cumulants of a binomial, in which each event moves b − a by one step.
        return Moments(
            residual=cells.residual / unit,
            variance=variance,
            third=variance * (step_b - step_a),
            fourth=variance * (step_a * step_a - 4 * step_a * step_b + step_b * step_b),
            response=np.maximum(cells.pooled / unit, NO_VARIANCE),
            unit=unit,
        )

    def noise(self) -> Noise:
        """(b − a)² less the squared weights is a sum over pairs of events, and so unbiased."""
        return Noise(*joined([_noise(sums, cells) for sums, cells in self._blocks]))

    def counts(self) -> Counts:
        """The effective counts of the used bins."""
        parts = [(cells.events_a, cells.events_b, cells.share_b) for _, cells in self._blocks]
        return Counts(*joined(parts))

    def whole(self) -> tuple[Floats, Floats]:
        """The yield of all bins together, and the variance of their b − a."""
        cells = _cells(YieldSums(*summed(self._used_sums)), self.cancels)
        return np.maximum(cells.pooled, _LEAST_YIELD), cells.variance

    def log_chance_of_no_overlap(self, *, normalized: bool) -> float:
        """If no bin is filled on both sides, ln of the chance of that; otherwise 0."""
        sums = YieldSums(*self._used_sums)
        in_both = np.logical_or(sums.a, sums.variance_a) & np.logical_or(sums.b, sums.variance_b)
        if np.count_nonzero(in_both) or any(self.cancels):
            return 0.0
        cells = _cells(sums, self.cancels)
        events, share = cells.events_a + cells.events_b, cells.share_b
        log_all_a, log_all_b = events * np.log1p(-share), events * np.log(share)
        if not sums.a.any() or not sums.b.any():
            log_one_sided = (log_all_a if sums.a.any() else log_all_b).sum()
            return min(0.0, float(np.log(2) + log_one_sided))
        log_chance = np.minimum(np.logaddexp(log_all_a, log_all_b), 0).sum()
        if normalized:
            # Conditioning on the totals divides by their own chance, about 1/√(2π variance).
            log_chance += np.log1p(2 * np.pi * (events @ (share * (1 - share)))) / 2
        return min(0.0, float(log_chance))

    @cached_property
    def _used_sums(self) -> Floats:
        by_bin = self.sums.reshape(*self.sums.shape[: -self.used.ndim], -1)
        return picked(by_bin, self.used.ravel().nonzero()[0], axis=-1)

    @cached_property
    def _blocks(self) -> list[tuple[YieldSums, _Cells]]:
        """The used bins, a few thousand at a time."""
        size = self._used_sums.shape[-1]
        parts = (YieldSums(*self._used_sums[..., block]) for block in blocks(max(size, 1)))
        return [(sums, _cells(sums, self.cancels)) for sums in parts]

    def _scored(self, cells: _Cells) -> Scored:
        events_a, events_b = np.maximum(cells.events_a, 0), np.maximum(cells.events_b, 0)
        share, events = cells.share_b, events_a + events_b
        # The steps of a discrete p average out over many bins, where the mid-p is right. A lone
        # bin needs the exact p, which counts the outcome itself in full.
        ties = 0.5 + 0.5 / max(self._used_sums.shape[-1], 1)
        score = binomial_score(events_a, events_b, share, ties)
        if any(self.cancels):
            uncounted = np.minimum(cells.events_a, cells.events_b) < 0
            score = np.where(uncounted, cells.residual / np.sqrt(cells.variance), score)
        # A lone event can be surprising only if one side was expected to have nearly all.
        reach = events / np.sqrt(4 * share * (1 - share))
        capacity = (reach + _LEAST_EVENTS) / (reach + _TELLING_EVENTS)
        score = clip(score, -LARGEST_SCORE, LARGEST_SCORE)
        return Scored(score, capacity, cells.variance, cells.pooled)


def _part(side: Sample, block: slice) -> Sample:
    values, variances, weight, cancels = side
    return Sample(values.ravel()[block], variances.ravel()[block], weight.ravel()[block], cancels)


def _bin_sums(a: Sample, b: Sample, tolerance: float) -> YieldSums:
    # A sum that has cancelled is taken to hold as much as its error. The side with the lighter
    # events has more of them, and so more say.
    held_a, held_b = (np.maximum(side.values, np.sqrt(side.variances)) for side in (a, b))
    level = (held_a * b.weight + held_b * a.weight) / (a.weight + b.weight)
    level = np.maximum(level, _LEAST_YIELD)
    variance_b, usual_variance_b = b.variances, b.weight * level
    if tolerance:
        variance_b = variance_b + (tolerance * b.values) ** 2
        usual_variance_b += (tolerance * level) ** 2
    return YieldSums(
        a.values, b.values, a.variances, variance_b, a.weight * level, usual_variance_b, level
    )


def _mean_weight(
    values: Floats, variance: Floats, usual_variance: Floats, level: Floats, cancels: bool
) -> Floats:
    """One side's w̄: the larger of the usual weight and what the cell's own events show.

    A cell that holds a rare large weight knows that best itself. If it holds less than `level`,
    the events that it lacks are taken to be usual ones. Sums that cancel show nothing.
    """
    usual = usual_variance / level
    if cancels:
        return usual
    topped_up = np.maximum(values, level)
    own = (variance + usual * (topped_up - values)) / topped_up
    return np.asarray(np.maximum(own, usual))


def _cells(sums: YieldSums, cancels: tuple[bool, bool]) -> _Cells:
    a, b, (a_cancels, b_cancels) = sums.a, sums.b, cancels
    weight_a = _mean_weight(a, sums.variance_a, sums.usual_variance_a, sums.level, a_cancels)
    weight_b = _mean_weight(b, sums.variance_b, sums.usual_variance_b, sums.level, b_cancels)
    least = np.maximum(
        (weight_a + weight_b) * _FINEST_WEIGHT, np.abs(a + b) / MOST_EVENTS + _LEAST_YIELD
    )
    weight_a, weight_b = np.maximum(weight_a, least), np.maximum(weight_b, least)
    both = weight_a + weight_b
    pooled = a * (weight_b / both) + b * (weight_a / both)
    height = pooled  # of the yield on its pedestal
    if a_cancels or b_cancels:
        height = np.maximum(pooled, 0)
        if a_cancels:
            height = height + _lasting_variance(a, sums.variance_a, weight_a, pooled) / both
        if b_cancels:
            height = height + _lasting_variance(b, sums.variance_b, weight_b, pooled) / both
    pedestal, variance = height - pooled, np.maximum(both * height, least * least)
    if a_cancels and b_cancels:
        # Two negative sums share no yield that could be counted, and keep their stored errors.
        negative = np.maximum(a, b) < 0
        pedestal[negative] = 0
        variance[negative] = np.maximum(sums.variance_a + sums.variance_b, least * least)[negative]
    events_a, events_b = (a + pedestal) / weight_a, (b + pedestal) / weight_b
    return _Cells(b - a, events_a, events_b, weight_a, weight_b, pooled, variance)


def _lasting_variance(values: Floats, variance: Floats, weight: Floats, pooled: Floats) -> Floats:
    """The part of a side's variance that the common yield does not account for.

    A negative sum has lost events, and their variance with them. Since `weight` is only an upper
    limit, that is taken to be at most as much again.
    """
    counted = weight * np.minimum(values, np.maximum(pooled, 0))
    return clip(variance - counted, 0, 2 * variance)


def _noise(sums: YieldSums, cells: _Cells) -> Noise:
    unit = cells.weight_a + cells.weight_b
    events = np.maximum(cells.variance / unit / unit, NO_VARIANCE)
    imbalance = ((cells.weight_b - cells.weight_a) / unit) ** 2
    weight_error = 1 - sums.usual_weights / unit
    return Noise(
        residual=cells.residual,
        variance=cells.variance,
        expected_square=sums.variance_a + sums.variance_b,
        response=cells.pooled,
        events=events,
        skew_squared=imbalance / events,
        pairs=np.maximum(1 - (1 - imbalance) / (4 * events), _LEAST_PAIRS),  # 1 − 1/N, for N events
        doubt=_WEIGHT_DOUBT * weight_error**2
        + _DUPLICATES / (1 + np.minimum(events, MOST_EVENTS) ** 2),
    )
