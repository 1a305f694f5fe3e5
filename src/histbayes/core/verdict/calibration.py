"""From the averaged Bayes factor to a p-value."""

import math
from functools import lru_cache

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.core.verdict.null_table import LEVELS, QUANTILES
from histbayes.core.verdict.search import Search

_LOG_LEVELS = np.log(LEVELS)


def p_value(found: Search) -> float:
    """The chance of so large a Bayes factor when the sources agree."""
    if found.bins == 0:
        return 1.0
    if found.bins == 1:
        return math.erfc(abs(found.leads[0].score) / math.sqrt(2))
    quantiles = _quantiles(min(found.dimensions, 3), found.normalized, found.bins)
    log_p = np.interp(found.log_bayes_factor, quantiles, _LOG_LEVELS)
    # A Bayes factor has mean 1 under the null, so p × factor cannot grow for ever; in toys it
    # falls steadily. Holding it at the table's last value therefore errs on the safe side.
    return math.exp(log_p - max(found.log_bayes_factor - quantiles[-1], 0))


@lru_cache(maxsize=1024)
def _quantiles(dimensions: int, normalized: bool, bins: int) -> Floats:
    """Between the table's rows, by the logarithm of the number of bins; beyond them, the last."""
    rows = QUANTILES[dimensions, normalized]
    columns = np.transpose(list(rows.values()))
    return np.array([np.interp(math.log(bins), np.log(list(rows)), each) for each in columns])
