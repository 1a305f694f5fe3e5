"""Measured values, profiles and efficiencies as fields: their bins merge by adding residuals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from histbayes.core.arrays import Bools, Floats
from histbayes.core.verdict.field import Excess, Moments
from histbayes.core.verdict.scores import LARGEST_SCORE, binomial_score, tamed_score


class Means(NamedTuple):
    """One side's used bins."""

    values: Floats
    variances: Floats
    entries: Floats


@dataclass(frozen=True)
class ResidualField:
    """Rows of `sums`: the residual, its variance, and its third and fourth cumulants."""

    used: Bools
    sums: Floats
    pulls: Floats
    """Of the used bins, each by the best test for it alone."""
    capacity: Floats
    step: float = 0.0
    """The smallest change in the residual: 1 where it counts events, 0 where it is continuous."""
    normalized: bool = False
    presence: int = 1

    def bin_scores(self) -> tuple[Floats, Floats]:
        """See `Field`."""
        return self.pulls, self.capacity

    def scores(self, sums: Floats) -> tuple[Floats, Floats]:
        """See `Field`."""
        return _scores(sums, self.step)

    def moments(self, sums: Floats) -> Moments:
        """See `Field`."""
        variance = np.maximum(sums[1], 1e-30)
        return Moments(sums[0], variance, sums[2], sums[3], variance)

    def excess(self) -> Excess:
        """See `Field`."""
        residual, variance, third, _ = self.sums[:, self.sums[1] > 0]
        # Taking off the skew's share leaves a lone event with no excess, as for yields.
        squares = (residual * (residual - third / variance) - variance) / variance
        events = variance if self.step else np.full(variance.size, np.inf)
        ones = np.ones(variance.size)
        return Excess(squares, events, (third / variance) ** 2 / variance, ones, 0 * ones)


def _scores(sums: Floats, step: float) -> tuple[Floats, Floats]:
    residual, variance, third, fourth = sums
    variance = np.maximum(variance, 1e-30)
    residual = residual - np.clip(residual, -step / 4, step / 4)
    capacity = variance / (variance + step / 4) * (sums[1] > 0)
    return tamed_score(residual, variance, third, fourth), capacity


def _spread_out(used: Bools, *rows: Floats) -> Floats:
    sums = np.zeros((4, *used.shape))
    sums[: len(rows), used] = rows
    return sums


def measured_field(used: Bools, difference: Floats, variance: Floats) -> ResidualField:
    """Every bin counts alike, so values that span decades are all heard."""
    pulls = np.clip(difference / np.sqrt(variance), -LARGEST_SCORE, LARGEST_SCORE)
    ones = np.ones(pulls.size)
    return ResidualField(used, _spread_out(used, pulls, ones), pulls, ones)


def efficiency_field(used: Bools, a: Means, b: Means, tolerance: float) -> ResidualField:
    """Mantel-Haenszel: given the margins of a bin's 2×2 table, b's passes are hypergeometric."""
    total = a.entries + b.entries
    share = b.entries / total
    passing = (a.values * a.entries + b.values * b.entries) / total
    failing = ((1 - a.values) * a.entries + (1 - b.values) * b.entries) / total
    size = a.entries * share
    variance = size * passing * failing * total / np.maximum(total - 1, 1)
    third = variance * (failing - passing) * (1 - 2 * share) * total / np.maximum(total - 2, 1)
    fourth = variance * (1 - 6 * passing * failing) * (1 - 6 * share * (1 - share))
    # Where all passed, or none, on both sides, the bin agrees but can show nothing.
    variance += (variance > 0) * (tolerance * b.values * size) ** 2
    sums = _spread_out(used, size * (b.values - a.values), variance, third, fourth)
    return ResidualField(used, sums, *_scores(sums[:, used], 1.0), step=1.0)


def profile_errors(a: Means, b: Means) -> tuple[Floats, Floats, Floats]:
    """The squared errors of the two means, and the degrees of freedom behind them.

    Each side's spread is at least the pooled one, so a side whose few entries happen to lie
    close together gains nothing. Bins with few entries also lean on their neighbours' spread.
    """
    squares = a.variances * a.entries**2 + b.variances * b.entries**2
    freedom = np.maximum(a.entries - 1, 0) + np.maximum(b.entries - 1, 0)
    near_squares, near_freedom = (
        np.convolve(each, np.ones(7))[3:-3] for each in (squares, freedom)
    )
    lent = np.minimum(np.maximum(near_freedom - freedom, 0), 4)
    near = near_squares / np.maximum(near_freedom, 1e-9)
    pooled = squares / np.maximum(freedom, 1e-9)
    pooled = np.maximum(pooled, (squares + lent * near) / np.maximum(freedom + lent, 1e-9))
    scale = np.maximum(np.abs(a.values), np.abs(b.values))
    # Without a spread there is nothing to estimate from; rounding leaves up to this much of one.
    freedom = np.where(pooled > (1e-7 * scale) ** 2, freedom + lent / 2, 0)
    pooled = np.maximum(pooled, (1e-7 * scale) ** 2 + 1e-300)
    error_a, error_b = pooled / a.entries, pooled / b.entries
    welch = sum(side.variances * side.entries / np.maximum(side.entries - 1, 1) for side in (a, b))
    stretch = np.maximum(welch / (error_a + error_b), 1)
    return error_a * stretch, error_b * stretch, freedom


def profile_field(used: Bools, a: Means, b: Means, tolerance: float) -> ResidualField:
    """Sums use the permutation test's residual, which has mean 0 whatever was filled in."""
    total = a.entries + b.entries
    size = a.entries * b.entries / total
    difference = b.values - a.values
    allowed = (tolerance * b.values) ** 2
    error_a, error_b, freedom = profile_errors(a, b)
    within = a.variances * a.entries**2 + b.variances * b.entries**2
    overall = (within + size * difference**2) / np.maximum(total - 1, 1) / size + allowed
    rounding = (1e-7 * np.maximum(np.abs(a.values), np.abs(b.values))) ** 2 + 1e-300
    permuted = difference / np.sqrt(np.maximum(overall, rounding))

    t = np.minimum(np.abs(difference) / np.sqrt(error_a + error_b + allowed), LARGEST_SCORE)
    student = _student_score(t, np.maximum(freedom, 1))
    alone = np.where(freedom >= 1, student, np.abs(permuted))
    alone = np.minimum(alone, _outlier_score(t, a.entries, b.entries))
    # Where a bin alone must be doubted, it also counts for less in every sum.
    stretch = np.maximum(np.abs(permuted) / np.maximum(alone, 1), 1) ** 2
    informative = np.maximum(overall, error_a + error_b) > 2 * rounding / np.minimum(size, 1)
    sums = _spread_out(used, informative * permuted * np.sqrt(size), informative * size * stretch)
    capacity = informative * (total - 1 + 1e-3).clip(1e-3) / (total + 3)
    return ResidualField(used, sums, np.copysign(alone, difference), capacity)


def _student_score(t: Floats, freedom: Floats) -> Floats:
    """The normal score of Student's t; its asymptote where the tail is too small for a double."""
    tail = special.stdtr(freedom, -t)
    asymptote = np.sqrt((freedom - 0.5) * np.log1p(t * t / freedom))
    return np.where(tail > 1e-300, -special.ndtri(tail), asymptote)


def _outlier_score(t: Floats, entries_a: Floats, entries_b: Floats) -> Floats:
    """The most that a mean of few entries can show, if they may all be rare outliers."""
    few = np.maximum(np.minimum(entries_a, entries_b), 1)
    log_chance = -few * np.log1p(t * t / few)
    return np.asarray(np.maximum(-special.ndtri_exp(np.minimum(log_chance, -1.0)), 1.0))


def with_vanished_bins(
    field: ResidualField, entries_a: Floats, entries_b: Floats, compared: Bools
) -> ResidualField:
    """Add the bins filled on one side only, scored by the chance that the other got no entry."""
    lone = compared & ((entries_a > 0) != (entries_b > 0))
    if not lone.any():
        return field
    total_a, total_b = entries_a[compared].sum(), entries_b[compared].sum()
    share = total_b / (total_a + total_b) if total_a and total_b else 0.5
    first, second = entries_a[lone], entries_b[lone]
    shares = np.full(first.size, np.clip(share, 1e-9, 1 - 1e-9))
    return with_scores(field, lone, binomial_score(first, second, shares, ties=1.0), first + second)


def with_scores(field: ResidualField, bins: Bools, pulls: Floats, events: Floats) -> ResidualField:
    """Add `bins`, which count only one by one."""
    used = field.used | bins
    merged = np.zeros((2, *used.shape))
    merged[:, field.used] = field.pulls, field.capacity
    merged[:, bins] = pulls, events / (events + 10)
    return ResidualField(used, field.sums, merged[0, used], merged[1, used], field.step)
