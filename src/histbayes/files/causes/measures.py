"""The few numbers that an entry keeps of a pair of yields, for the summary of its file."""

from typing import NamedTuple

import numpy as np

from histbayes.comparison.result import Comparison, compared_pair

YIELD_MODELS = ("data-data", "data-mc", "mc-mc")


class Measures(NamedTuple):
    """All are of the compared bins, and b is not scaled."""

    total_a: float
    total_b: float
    events_a: float
    """The effective number of entries, (Σw)²/Σw²."""
    events_b: float


def measures_of(result: Comparison) -> Measures | None:
    """None unless both sides are yields with positive totals."""
    pair = compared_pair(result)
    if result.model not in YIELD_MODELS:
        return None
    a, b = (float(side.values.sum(where=pair.compared)) for side in (pair.a, pair.b))
    of_a, of_b = (float(side.variances.sum(where=pair.compared)) for side in (pair.a, pair.b))
    if min(a, b) <= 0:
        return None
    return Measures(a, b, a * a / of_a if of_a else np.inf, b * b / of_b if of_b else np.inf)
