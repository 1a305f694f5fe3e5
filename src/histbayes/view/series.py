"""Values with error bars, and one series relative to another."""

from typing import NamedTuple

import numpy as np
from scipy import special

from histbayes.core.arrays import Bools, Floats
from histbayes.histogram.binned import Binned
from histbayes.histogram.irregular.points import error_bars
from histbayes.histogram.sources import systematic_variance

_TAIL = float(special.ndtr(-1))  # beyond each end of a 68.3% interval
_NEARLY_ZERO = 1e-9  # stands in for a count of 0, at which the quantiles are undefined
_SMALLEST_DIVISOR = 1e-300  # the inverse of anything much smaller overflows


class Series(NamedTuple):
    """Values with errors below and above; NaN where there is nothing to draw."""

    values: Floats
    below: Floats
    above: Floats

    def times(self, factor: Floats | float) -> "Series":
        """In other units."""
        below, above = self.below * factor, self.above * factor
        # A negative factor turns the errors over.
        return Series(self.values * factor, np.maximum(below, -above), np.maximum(above, -below))

    def without(self, bins: Bools) -> "Series":
        """With nothing to draw in these bins."""
        return self._replace(values=np.where(bins, np.nan, self.values))

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The lower and the upper ends of the error bars."""
        return self.values - self.below, self.values + self.above


def series_of(side: Binned) -> Series:
    """A histogram's contents with their total errors: any systematic ones add in quadrature."""
    values, below, above = _statistical(side)
    if side.clues.published:  # its errors are the totals already
        return Series(values, below, above)
    systematic = np.sqrt(systematic_variance(side.terms))
    return Series(values, np.hypot(below, systematic), np.hypot(above, systematic))


def _statistical(side: Binned) -> Series:
    """With the 68.3% intervals that suit the kind of content."""
    values, entries = side.values, side.entries
    if side.kind == "counts":  # Garwood's interval
        low = np.where(values > 0, special.gammaincinv(np.maximum(values, _NEARLY_ZERO), _TAIL), 0)
        high = special.gammaincinv(values + 1, 1 - _TAIL)
        return Series(values, np.maximum(values - low, 0), np.maximum(high - values, 0))
    below, above = error_bars(side)
    if side.kind == "efficiency" and entries is not None:  # Clopper and Pearson's
        passed, failed = values * entries + _NEARLY_ZERO, (1 - values) * entries + _NEARLY_ZERO
        below = np.maximum(values - special.betaincinv(passed, failed + 1, _TAIL), 0)
        above = np.maximum(special.betaincinv(passed + 1, failed, 1 - _TAIL) - values, 0)
    return Series(values if side.is_yield else np.where(side.filled, values, np.nan), below, above)


@np.errstate(over="ignore")
def ratio(a: Series, b: Series) -> tuple[Series, Series]:
    """a over b with a's errors, and b's errors around 1. A filled bin over nothing is infinite."""
    inverse = 1 / np.where(np.abs(b.values) > _SMALLEST_DIVISOR, b.values, np.nan)
    points = a.times(inverse)
    points.values[np.isnan(inverse) & (a.values > 0)] = np.inf
    return points, b.times(inverse)


@np.errstate(over="ignore")
def difference(a: Series, b: Series) -> tuple[Series, Series]:
    """a less b with a's errors, and b's errors around 0."""
    return a._replace(values=a.values - b.values), b._replace(values=b.values * 0)
