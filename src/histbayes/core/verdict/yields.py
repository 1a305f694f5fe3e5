"""Counts and sums of weights as a field: each side is w̄ × Poisson."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats, blocks, clip, picked
from histbayes.core.paper.likelihoods import MOST_EVENTS
from histbayes.core.verdict.field import Excess, Moments
from histbayes.core.verdict.scores import LARGEST_SCORE, binomial_score

_FINEST = 1e-9  # a side counts as at most a billion times as precise as the other
_DOUBT = 5.0  # toys with widely spread weights need up to 4 to keep the scatter's mean below zero
# In real files a few per cent of entries come twice, such as duplicate tracks. In a sparse map
# those pairs would be all the scatter that there is.
_DUPLICATES = 0.06


class Sample(NamedTuple):
    """One side, in the units common to both."""

    values: Floats
    variances: Floats
    weight: Floats
    """See `steady_weight`."""


class _Cells(NamedTuple):
    a: Floats
    b: Floats
    weight_a: Floats
    weight_b: Floats
    pooled: Floats
    variance: Floats
    """Of b − a."""
    negative: Bools


@dataclass(frozen=True)
class YieldField:
    """Rows of `sums`: a and b, their variances, their steady w̄ × λ, and λ itself."""

    used: Bools
    sums: Floats
    normalized: bool
    presence: int = 6

    @classmethod
    def of(
        cls, a: Sample, b: Sample, used: Bools, *, normalized: bool, tolerance: float
    ) -> "YieldField":
        """`b` is already scaled."""
        sums = np.empty((7, used.size))
        for row, array in enumerate(
            (a.values, b.values, a.variances, b.variances, a.weight, b.weight)
        ):
            sums[row] = array.ravel()
        for block in blocks(used.size):
            rows = sums[:, block]
            held = np.maximum(rows[0:2], np.sqrt(rows[2:4])) * rows[5:3:-1]
            level = rows[6] = np.maximum((held[0] + held[1]) / (rows[4] + rows[5]), 1e-140)
            rows[4:6] *= level
            if tolerance:
                rows[3] += (tolerance * rows[1]) ** 2
                rows[5] += (tolerance * level) ** 2
            rows *= used.ravel()[block]
        return cls(used, sums.reshape(7, *used.shape), normalized)

    @cached_property
    def _bins(self) -> Floats:
        return picked(self.sums.reshape(7, -1), self.used.ravel().nonzero()[0], axis=1)

    @cached_property
    def _whole(self) -> _Cells:
        return _cells(self._bins.sum(axis=1, keepdims=True))

    @cached_property
    def _bin_cells(self) -> list[tuple[slice, _Cells]]:
        return [(block, _cells(self._bins[:, block])) for block in blocks(self._bins.shape[1])]

    def bin_scores(self) -> tuple[Floats, Floats]:
        """See `Field`."""
        scores, capacity = np.empty(self._bins.shape[1]), np.empty(self._bins.shape[1])
        for block, cells in self._bin_cells:
            scores[block], capacity[block] = self._scores(cells)
        return scores, capacity

    def scores(self, sums: Floats) -> tuple[Floats, Floats]:
        """The conditional binomial on effective counts, or a Gaussian where a sum is negative."""
        return self._scores(_cells(sums))

    def _scores(self, cells: _Cells) -> tuple[Floats, Floats]:
        first = np.maximum(cells.a, 0) / cells.weight_a
        second = np.maximum(cells.b, 0) / cells.weight_b
        share = cells.weight_a / (cells.weight_a + cells.weight_b)
        # The steps of a discrete p average out over many bins; over a few they must be respected.
        score = binomial_score(first, second, share, ties=0.5 + 0.5 / self._bins.shape[1])
        events = first + second
        if np.count_nonzero(cells.negative):
            pull = (cells.b - cells.a) / np.sqrt(cells.variance)
            score = np.where(cells.negative, pull, score)
            events = np.where(cells.negative, np.abs(pull) + 3, events)
        # A lone event can be surprising only if one side was expected to have nearly all.
        reach = events / np.sqrt(4 * share * (1 - share))
        capacity = (reach + 1e-3) / (reach + 3)
        if self.normalized:
            # The scale came from these very bins: it absorbs part of their noise and adds the
            # rest's.
            part = clip(cells.pooled / np.maximum(self._whole.pooled, 1e-140), -1e6, 1e6)
            left = 1 - 2 * part + part * part * self._whole.variance / cells.variance
            score /= np.sqrt(np.maximum(left, 0.1))
            # Most of a histogram only mirrors its remainder, which has too few events to be normal.
            capacity[part > 2 / 3] = 0
        return clip(score, -LARGEST_SCORE, LARGEST_SCORE), capacity

    def moments(self, sums: Floats) -> Moments:
        """In effective events, by a weight that depends little on the cell's own fluctuation."""
        cells = _cells(sums)
        unit = np.maximum((sums[4] + sums[5]) / sums[6], (cells.weight_a + cells.weight_b) / 2)
        one, two = cells.weight_a / unit, cells.weight_b / unit
        variance = np.maximum(cells.variance / unit / unit, 1e-30)
        return Moments(
            (cells.b - cells.a) / unit,
            variance,
            variance * (two - one),
            variance * (one * one - 4 * one * two + two * two),
            np.maximum(cells.pooled / unit, 1e-30),
        )

    def excess(self) -> Excess:
        """(b − a)² less the squared weights: a sum over pairs of events, so unbiased if sparse."""
        size = self._bins.shape[1]
        difference, own, variance, pooled, events, lean, doubt = np.empty((7, size))
        for block, cells in self._bin_cells:
            sums = self._bins[:, block]
            unit = cells.weight_a + cells.weight_b
            difference[block], own[block] = cells.b - cells.a, sums[2] + sums[3]
            variance[block], pooled[block] = cells.variance, cells.pooled
            events[block] = np.maximum(cells.variance / unit / unit, 1e-30)
            lean[block] = ((cells.weight_b - cells.weight_a) / unit) ** 2
            doubt[block] = _DOUBT * (1 - (sums[4] + sums[5]) / sums[6] / unit) ** 2
        squares = -own / variance
        if self.normalized:
            precision = pooled / variance
            information = max(float(precision @ pooled), 1e-300)
            difference -= pooled * (precision @ difference / information)
            squares += precision * pooled / information
        squares += np.minimum(np.abs(difference) / np.sqrt(variance), LARGEST_SCORE) ** 2
        doubt += _DUPLICATES / (1 + events * events)
        pairs = np.maximum(1 - (1 - lean) / (4 * events), 0.1)
        return Excess(squares, events, lean / events, pairs, doubt)

    def log_chance_of_no_overlap(self) -> float:
        """If no bin is filled on both sides, ln of the chance of that; otherwise 0."""
        a, b = self._bins[:2]
        filled = np.logical_or(self._bins[:2], self._bins[2:4])
        if np.count_nonzero(filled[0] & filled[1]) or a.min() < 0 or b.min() < 0:
            return 0.0
        cells = _cells(self._bins)
        events = a / cells.weight_a + b / cells.weight_b
        share = cells.weight_a / (cells.weight_a + cells.weight_b)
        all_a, all_b = events * np.log1p(-share), events * np.log(share)
        if not a.any() or not b.any():
            return min(0.0, float(np.log(2) + (all_a if a.any() else all_b).sum()))
        # Given the totals, the chance is higher than for free bins, by about this factor.
        spread = 1 + 2 * np.pi * float(events @ (share * (1 - share))) * self.normalized
        chance = np.minimum(np.logaddexp(all_a, all_b), 0).sum() + np.log(spread) / 2
        return min(0.0, float(chance))


def _cells(sums: Floats) -> _Cells:
    values, own, level = sums[0:2], sums[2:4], sums[6]  # two rows at once: a's and b's
    a, b, own_a, own_b = sums[0], sums[1], sums[2], sums[3]
    # The larger of two estimates of w̄: a bin that holds a rare large weight knows it best itself.
    # If it is low, the events that it lacks are taken to be usual ones.
    usual, held = sums[4:6] / level, np.maximum(values, 0)
    full = np.maximum(held, level)
    weights = np.maximum((own + usual * (full - held)) / np.maximum(full, np.sqrt(own)), usual)
    floor = np.maximum((weights[0] + weights[1]) * _FINEST, np.abs(a + b) / MOST_EVENTS + 1e-140)
    weights = np.maximum(weights, floor)
    weight_a, weight_b = weights[0], weights[1]
    total = weight_a + weight_b
    pooled = a * (weight_b / total) + b * (weight_a / total)
    variance = total * pooled
    negative = np.minimum(a, b) <= 0
    if np.count_nonzero(negative):
        # Zero with a variance has cancelled, as a negative sum has; zero without is just empty.
        negative = ((a <= 0) & (own_a > 0)) | ((b <= 0) & (own_b > 0)) | (np.minimum(a, b) < 0)
        variance = np.where(negative, np.maximum(variance, own_a + own_b), variance)
    return _Cells(a, b, weight_a, weight_b, pooled, np.maximum(variance, floor * floor), negative)
