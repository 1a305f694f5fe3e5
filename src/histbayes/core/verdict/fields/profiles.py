"""Profiles as a field.

A bin alone gets Student's t test, widened to Welch's where the two spreads differ. In sums of bins
it enters with the residual of the permutation test, whose mean and variance hold whatever the
distribution of the entries.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from histbayes.core.arrays import Bools, Floats
from histbayes.core.verdict.fields.residuals import Means, ResidualField, gaussian
from histbayes.core.verdict.scores import LARGEST_SCORE, TINY, student_score
from histbayes.core.weights import running_sum

_NEIGHBOURS = 3  # on each side, that lend their spread to a bin with few entries
# They lend at most this many degrees of freedom, since their true spread may be another. For the
# same reason, Student's t is credited with only half of them.
_MOST_LENT = 4
_ROUNDING = 1e-7  # of a mean: what single precision leaves of a spread that is truly zero
_NO_FREEDOM = 1e-9  # stands in for zero degrees of freedom in a divisor
# A bin has half of the full capacity with this many degrees of freedom, and one with none keeps a
# trace of it.
_TELLING_FREEDOM, _LEAST_FREEDOM = 4.0, 1e-3


class MeanErrors(NamedTuple):
    """The squared errors of each bin's two means, and the degrees of freedom behind them."""

    a: Floats
    b: Floats
    freedom: Floats


def mean_errors(a: Means, b: Means) -> MeanErrors:
    """Each side's spread is at least the pooled one.

    So a side whose few entries happen to lie close together gains nothing. Bins with few entries
    also lean on their neighbours' spread, where that is the larger.
    """
    squares = _sum_of_squares(a, b)
    freedom = np.maximum(a.entries - 1, 0) + np.maximum(b.entries - 1, 0)
    near_freedom = running_sum(freedom, _NEIGHBOURS)
    near_spread = running_sum(squares, _NEIGHBOURS) / np.maximum(near_freedom, _NO_FREEDOM)
    lent = np.clip(near_freedom - freedom, 0, _MOST_LENT)
    spread = np.maximum(
        squares / np.maximum(freedom, _NO_FREEDOM),
        (squares + lent * near_spread) / np.maximum(freedom + lent, _NO_FREEDOM),
    )
    rounding = _rounding(a, b)
    # Without a spread there is nothing to estimate from.
    freedom = np.where(spread > rounding, freedom + lent / 2, 0)
    spread = np.maximum(spread, rounding)
    error_a, error_b = spread / a.entries, spread / b.entries
    welch = sum(side.variances * side.entries / np.maximum(side.entries - 1, 1) for side in (a, b))
    stretch = np.maximum(welch / (error_a + error_b), 1)
    return MeanErrors(error_a * stretch, error_b * stretch, freedom)


def profile_field(used: Bools, a: Means, b: Means, tolerance: float) -> ResidualField:
    """Bins are added with the weight √size, which is best for an offset of so many spreads."""
    total = a.entries + b.entries
    size = a.entries * b.entries / total  # the difference of the means has variance spread²/size
    difference, allowed = b.values - a.values, (tolerance * b.values) ** 2
    errors, rounding = mean_errors(a, b), _rounding(a, b)

    # Shuffling the entries between the sides keeps their spread about the common mean.
    common_spread = (_sum_of_squares(a, b) + size * difference**2) / np.maximum(total - 1, 1)
    shuffled_variance = common_spread / size + allowed
    permuted = difference / np.sqrt(np.maximum(shuffled_variance, rounding))

    t = np.minimum(np.abs(difference) / np.sqrt(errors.a + errors.b + allowed), LARGEST_SCORE)
    student = student_score(t, np.maximum(errors.freedom, 1))
    alone = np.where(errors.freedom >= 1, student, np.abs(permuted))
    alone = np.minimum(alone, _outlier_score(t, np.minimum(a.entries, b.entries)))
    # Where a bin alone must be doubted, it also counts for less in every sum. That is needed only
    # as far as one side has fewer entries: with equal numbers, shuffling gives no long tail.
    doubt = np.maximum(np.abs(permuted) / np.maximum(alone, 1), 1) ** 2
    stretch = doubt ** np.abs((a.entries - b.entries) / total)

    largest_variance = np.maximum(shuffled_variance, errors.a + errors.b)
    has_spread = largest_variance > 2 * rounding / np.minimum(size, 1)
    freedom = total - 1
    weight = has_spread * np.sqrt(size * _against_neighbours(common_spread + rounding, freedom))
    bins = gaussian(weight * permuted, weight * weight * stretch)
    capacity = has_spread * (np.maximum(freedom, 0) + _LEAST_FREEDOM) / (freedom + _TELLING_FREEDOM)
    return ResidualField.of(used, bins, np.copysign(alone, difference), capacity)


def _against_neighbours(spread: Floats, freedom: Floats) -> Floats:
    """Each bin's squared spread, over a steadier estimate to which its neighbours add.

    A few entries that happen to lie close together should not count as a precise measurement.
    """
    freedom = np.maximum(freedom, _NO_FREEDOM)
    nearby = running_sum(spread * freedom, _NEIGHBOURS) / running_sum(freedom, _NEIGHBOURS)
    lent = 2 * _NEIGHBOURS * _MOST_LENT
    return np.asarray(spread * (freedom + lent) / (spread * freedom + nearby * lent))


def _sum_of_squares(a: Means, b: Means) -> Floats:
    """Of all the entries about their own side's mean."""
    return a.variances * a.entries**2 + b.variances * b.entries**2


def _rounding(a: Means, b: Means) -> Floats:
    return (_ROUNDING * np.maximum(np.abs(a.values), np.abs(b.values))) ** 2 + TINY


def _outlier_score(t: Floats, entries: Floats) -> Floats:
    """The most that a mean of few entries can show, if they may all be rare outliers.

    By Cantelli's inequality, one entry lies d spreads out with a chance of at most 1/(1 + d²).
    A score of up to 1 is always granted.
    """
    entries = np.maximum(entries, 1)
    log_chance = -entries * np.log1p(t * t / entries)
    return np.asarray(np.maximum(-special.ndtri_exp(np.minimum(log_chance, -1.0)), 1.0))
