"""From the averaged Bayes factor to a p-value, by Monte Carlo calibration.

Because every score is standard normal, the average has nearly the same null distribution for any
histogram of a given size. `null_table` holds its quantiles, from toys, and this interpolates them.
"""

import math
from functools import lru_cache

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.core.verdict.null_table import LEVELS, QUANTILES
from histbayes.core.verdict.search import Search

_LOG_LEVELS = np.log(LEVELS)
_MOST_DIMENSIONS = max(dimensions for dimensions, _ in QUANTILES)


def p_value(found: Search) -> float:
    """The chance of so large a Bayes factor when the sources agree."""
    if found.bins == 0:
        return 1.0
    if found.bins == 1:  # there was one test, and its two-sided p is exact
        return math.erfc(abs(found.leads[0].score) / math.sqrt(2))
    quantiles = _quantiles(min(found.dimensions, _MOST_DIMENSIONS), found.normalized, found.bins)
    log_p = np.interp(found.log_bayes_factor, quantiles, _LOG_LEVELS)
    # A Bayes factor has mean 1 under the null, so p × factor cannot grow for ever; in toys it
    # falls steadily. Holding it at the table's last value therefore errs on the safe side.
    beyond_the_table = max(found.log_bayes_factor - quantiles[-1], 0)
    return math.exp(log_p - beyond_the_table)


@lru_cache(maxsize=1024)
def _quantiles(dimensions: int, normalized: bool, bins: int) -> Floats:
    """Interpolate between the table's rows in ln(bins). Beyond them, take the last."""
    rows = QUANTILES[dimensions, normalized]
    log_bins, by_level = np.log(list(rows)), np.transpose(list(rows.values()))
    return np.array([np.interp(math.log(bins), log_bins, each) for each in by_level])
