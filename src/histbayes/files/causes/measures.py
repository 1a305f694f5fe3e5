"""The few numbers that an entry keeps of a pair of yields, for the summary of its file."""

from typing import NamedTuple

import numpy as np

from histbayes.comparison.result import Comparison, compared_pair
from histbayes.core.arrays import Floats

YIELD_MODELS = ("data-data", "data-mc", "mc-mc")
_FULL_FROM = 10  # effective entries of both sides, from which a bin's pull is nearly normal
_LEAST_BINS = 8  # fewer say little of their scatter
_LARGEST_STEP = 9.0  # (3σ)²: no step counts for more, so that a spike or an edge is not scatter


class Measures(NamedTuple):
    """All are of the compared bins, and b is not scaled."""

    total_a: float
    total_b: float
    events_a: float
    """The effective number of entries, (Σw)²/Σw²."""
    events_b: float
    bins: int = 0
    """Those full enough to tell the scatter; 0 if too few, or if their errors are not all of it."""
    chi2: float = 0.0
    """Of those bins, at equal totals."""
    roughness: float = 0.0
    """The mean square step between neighbours' pulls: 1 by chance, whatever smooth change."""


def measures_of(result: Comparison) -> Measures | None:
    """None unless both sides are yields with positive totals."""
    pair = compared_pair(result)
    if result.model not in YIELD_MODELS:
        return None
    a, b = (float(side.values.sum(where=pair.compared)) for side in (pair.a, pair.b))
    of_a, of_b = (float(side.variances.sum(where=pair.compared)) for side in (pair.a, pair.b))
    if min(a, b) <= 0:
        return None
    totals = Measures(a, b, a * a / of_a if of_a else np.inf, b * b / of_b if of_b else np.inf)
    pulls = _pulls(result, a / b)
    if pulls.size < _LEAST_BINS:
        return totals
    steps = np.minimum((pulls[1:] - pulls[:-1]) ** 2 / 2, _LARGEST_STEP)
    roughness = float(steps.sum()) / steps.size
    return totals._replace(bins=pulls.size, chi2=float(pulls @ pulls), roughness=roughness)


def _pulls(result: Comparison, scale: float) -> Floats:
    """Of the full bins. There are none if anything was already allowed for beyond the errors."""
    pair, options = compared_pair(result), result.options
    a, b = pair.a, pair.b
    allowed = options.events or options.tolerance or a.terms or b.terms
    if allowed or a.event_tables or b.event_tables or result.verdict == "identical":
        return np.zeros(0)
    variances = a.variances + scale**2 * b.variances
    full = pair.compared & ((a.values + scale * b.values) ** 2 > _FULL_FROM * variances)
    full &= variances > 0
    return np.asarray((a.values - scale * b.values)[full] / np.sqrt(variances[full]))
