"""The χ² and Kolmogorov-Smirnov tests of two histograms' shapes, with ROOT's conventions.

χ²: N. D. Gagunashvili, "Comparison of weighted and unweighted histograms", arXiv:physics/0605123.
"""

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats


@dataclass(frozen=True)
class ClassicalTest:
    """If the test is undefined for the input, `reason` says why and the numbers are NaN."""

    method: str
    statistic: float = math.nan
    pvalue: float = math.nan
    ndf: int | None = None
    reason: str = ""

    @property
    def p_value(self) -> float:
        """`pvalue`, spelled as on a `Comparison`."""
        return self.pvalue

    def __repr__(self) -> str:
        if self.reason:
            return f"{self.method} is undefined: {self.reason}"
        freedom = "" if self.ndf is None else f" with {self.ndf} degrees of freedom"
        return f"{self.method}: {self.statistic:.4g}{freedom}, p = {self.pvalue:.3g}"


@np.errstate(all="ignore")  # what overflows is reported as undefined
def chi2(a: Floats, errors_a: Floats | None, b: Floats, errors_b: Floats | None) -> ClassicalTest:
    """`errors_…` are squared, and None for counts."""
    method = f"χ² ({''.join(sorted('UW'[each is not None] for each in (errors_a, errors_b)))})"
    if min(a.sum(), b.sum()) <= 0:
        return ClassicalTest(method, reason="a histogram is empty, or its sum is not positive")
    filled = (a != 0) | (b != 0)
    ndf = int(filled.sum()) - 1
    if ndf == 0:
        return ClassicalTest(method, reason="one filled bin has no shape")
    if errors_a is not None and errors_b is not None:
        variance = (errors_a / a.sum() ** 2 + errors_b / b.sum() ** 2)[filled]
        if not variance.all():
            return ClassicalTest(method, reason="a filled bin has zero error on both sides")
        statistic = np.sum((a / a.sum() - b / b.sum())[filled] ** 2 / variance)
    elif (errors := errors_b if errors_a is None else errors_a) is not None:
        counts, sums = (a, b) if errors_a is None else (b, a)
        if not errors.any():
            return ClassicalTest(method, reason="the weighted histogram has no errors")
        # An empty weighted bin gets the error of one event of the mean weight, as a variance.
        errors = np.where((sums == 0) & (errors == 0), errors.sum() / sums.sum(), errors)
        statistic = _counts_against_weights(counts[filled], sums[filled], errors[filled])
    else:
        difference = (a / a.sum() - b / b.sum())[filled]
        statistic = a.sum() * b.sum() * np.sum(difference**2 / (a + b)[filled])
    if not np.isfinite(statistic):
        return ClassicalTest(method, reason="a bin's expected content is zero or out of range")
    return ClassicalTest(method, float(statistic), float(special.chdtrc(ndf, statistic)), ndf)


def _counts_against_weights(counts: Floats, sums: Floats, errors: Floats) -> float:
    shares, errors = sums / sums.sum(), errors / sums.sum() ** 2
    # Where the fit would expect nothing of an empty bin, ROOT adds an event to it, and to the total
    # for that bin and all later ones.
    total, added = counts.sum(), np.zeros(counts.size)
    for index in np.flatnonzero(counts == 0):
        if shares[index] <= total * errors[index]:
            added[index], total = 1, total + 1
    totals, counts = counts.sum() + np.cumsum(added), counts + added
    lead = shares - totals * errors
    fitted = (lead + np.sqrt(lead * lead + 4 * counts * errors)) / 2
    if not np.all(fitted > 0):
        return math.nan
    from_weights = (shares - fitted)[errors > 0] ** 2 / errors[errors > 0]
    return float(np.sum((counts - fitted * totals) ** 2 / (fitted * totals)) + from_weights.sum())


@np.errstate(all="ignore")
def kolmogorov(a: Floats, errors_a: Floats, b: Floats, errors_b: Floats) -> ClassicalTest:
    """In 2D and 3D, the mean distance over the orders in which the axes can be unrolled."""
    method = "Kolmogorov-Smirnov"
    if min(a.sum(), b.sum()) <= 0:
        return ClassicalTest(method, reason="a histogram is empty, or its sum is not positive")
    variance = errors_a.sum() / a.sum() ** 2 + errors_b.sum() / b.sum() ** 2
    if not 0 < variance < np.inf:
        return ClassicalTest(method, reason="neither histogram has errors that can be used")
    difference = a / a.sum() - b / b.sum()
    orders = permutations(range(a.ndim))
    distance = np.mean([np.abs(np.cumsum(difference.transpose(order))).max() for order in orders])
    return ClassicalTest(
        method, float(distance), float(special.kolmogorov(distance / variance**0.5))
    )
