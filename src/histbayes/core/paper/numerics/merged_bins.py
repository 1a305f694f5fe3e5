"""Moment matching and table look-up, which make millions of bins as cheap as some thousands.

A bin enters the posterior only through smooth functions of its ln B. So bins of nearly equal ln B
can be merged in a sum over bins, and can share a table where each needs its own value.
"""

from collections.abc import Callable

import numpy as np

from histbayes.core.arrays import Floats, clip

# Groups and table entries are 0.01 apart in ln B. A merged sum is then wrong only in the third
# order of that, and the table, which is read along straight lines, by about 1e-6.
_STEPS_PER_UNIT = 100

# Beyond ± this ln B, a bin's smaller evidence is under 5e-18 of its larger, and is lost in rounding
# unless π is at an end.
_CERTAIN_FROM = 40

# With fewer bins than the 8,001 groups, here rounded up to a power of two, merging saves little.
MERGE_FROM = 8192

# The table's range of ln B. Beyond it, B times the odds π / (1 − π) is above 400 or below 1/400
# for any odds from 1e-6 to 1e23, so that a bin's source is hardly in doubt.
_TABLE_LOW, _TABLE_HIGH = -60, 20
_TABLE_SIZE = (_TABLE_HIGH - _TABLE_LOW) * _STEPS_PER_UNIT + 1


def merge_bins(log_bayes_factors: Floats) -> tuple[Floats, Floats]:
    """Values of ln B, and the number of bins for which each stands.

    Each group of bins becomes two values, at its mean ± its standard deviation, that stand for half
    of the group each. That keeps the group's size, mean and variance.
    """
    if log_bayes_factors.size < MERGE_FROM:
        return log_bayes_factors, np.ones(log_bayes_factors.size)
    bounded = clip(log_bayes_factors, -_CERTAIN_FROM, _CERTAIN_FROM)
    steps = (bounded + _CERTAIN_FROM) * _STEPS_PER_UNIT
    group = steps.astype(np.intp)
    offset = steps - group

    sizes = np.bincount(group)
    filled = np.flatnonzero(sizes)
    size = sizes[filled]
    mean = np.bincount(group, offset)[filled] / size
    mean_square = np.bincount(group, offset**2)[filled] / size
    deviation = np.sqrt(np.maximum(mean_square - mean**2, 0))

    merged_steps = np.concatenate([filled + mean - deviation, filled + mean + deviation])
    return merged_steps / _STEPS_PER_UNIT - _CERTAIN_FROM, np.concatenate([size / 2, size / 2])


def for_each_bin(function: Callable[[Floats], Floats], log_bayes_factors: Floats) -> Floats:
    """`function(log_bayes_factors)`, read from a table if that is shorter than the bins."""
    if log_bayes_factors.size < _TABLE_SIZE:
        return function(log_bayes_factors)
    table = np.linspace(_TABLE_LOW, _TABLE_HIGH, _TABLE_SIZE)
    return np.asarray(np.interp(log_bayes_factors, table, function(table)))
