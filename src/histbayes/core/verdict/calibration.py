"""From the averaged Bayes factor to a p-value."""

import math

import numpy as np

from histbayes.core.verdict.null_table import LEVELS, QUANTILES
from histbayes.core.verdict.search import Search

_LOG_LEVELS = np.log(LEVELS)


def p_value(found: Search) -> float:
    """The chance of so large a Bayes factor when the sources agree."""
    if found.bins == 0:
        return 1.0
    if found.bins == 1:
        return math.erfc(abs(found.leads[0].score) / math.sqrt(2))
    rows = QUANTILES[min(found.dimensions, 3), found.normalized]
    below = max((bins for bins in rows if bins <= found.bins), default=min(rows))
    above = min((bins for bins in rows if bins >= found.bins), default=max(rows))
    part = math.log(found.bins / below) / math.log(above / below) if above > below else 0.0
    quantiles = (1 - part) * np.array(rows[below]) + part * np.array(rows[above])
    log_p = np.interp(found.log_bayes_factor, quantiles, _LOG_LEVELS)
    # A Bayes factor has mean 1 under the null, so p × factor cannot grow for ever; in toys it
    # falls steadily. Holding it at the table's last value therefore errs on the safe side.
    return math.exp(log_p - max(found.log_bayes_factor - quantiles[-1], 0))
