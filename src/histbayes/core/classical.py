"""The χ² and Kolmogorov-Smirnov tests of two histograms' shapes, with ROOT's conventions.

χ²: N. D. Gagunashvili, "Comparison of weighted and unweighted histograms", arXiv:physics/0605123.
As in ROOT, U stands for an unweighted histogram and W for a weighted one.
"""

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from scipy import special

from histbayes.core.arrays import Bools, Floats

_NO_SHAPE = "a histogram is empty, or its sum is not positive"


@dataclass(frozen=True)
class ClassicalTest:
    """A test's result. If it is undefined, `reason` says why and the numbers are NaN."""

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


class _UndefinedError(Exception):
    """The χ² has no value for this input, for the reason in the message."""


@np.errstate(all="ignore")  # what overflows is reported as undefined
def chi2(a: Floats, errors_a: Floats | None, b: Floats, errors_b: Floats | None) -> ClassicalTest:
    """ROOT's `Chi2Test`. The errors are squared, and are None for counts."""
    if errors_a is None and errors_b is None:
        method = "χ² (UU)"
    elif errors_a is None or errors_b is None:
        method = "χ² (UW)"
    else:
        method = "χ² (WW)"
    if min(a.sum(), b.sum()) <= 0:
        return ClassicalTest(method, reason=_NO_SHAPE)
    filled = (a != 0) | (b != 0)
    ndf = int(filled.sum()) - 1
    if ndf == 0:
        return ClassicalTest(method, reason="one filled bin has no shape")
    try:
        statistic = _statistic(a, errors_a, b, errors_b, filled)
    except _UndefinedError as error:
        return ClassicalTest(method, reason=str(error))
    if not math.isfinite(statistic):
        return ClassicalTest(method, reason="a bin's expected content is zero or out of range")
    return chi2_test(method, statistic, ndf)


def chi2_test(method: str, statistic: float, freedom: int) -> ClassicalTest:
    """The test of a χ² that was worked out elsewhere."""
    if freedom < 1:
        return ClassicalTest(method, reason="no degree of freedom is left")
    return ClassicalTest(method, statistic, float(special.chdtrc(freedom, statistic)), freedom)


def _statistic(
    a: Floats, errors_a: Floats | None, b: Floats, errors_b: Floats | None, filled: Bools
) -> float:
    """The χ² that suits the two sides, summed over the `filled` bins."""
    if errors_a is not None and errors_b is not None:
        return _weights_against_weights(a, errors_a, b, errors_b, filled)
    if errors_a is not None:
        return _counts_against_weights(b, a, errors_a, filled)
    if errors_b is not None:
        return _counts_against_weights(a, b, errors_b, filled)
    return _counts_against_counts(a, b, filled)


def _counts_against_counts(a: Floats, b: Floats, filled: Bools) -> float:
    """Pearson's χ² = A B Σ (a/A − b/B)² / (a + b), where A and B are the totals."""
    difference = (a / a.sum() - b / b.sum())[filled]
    return float(a.sum() * b.sum() * np.sum(difference**2 / (a + b)[filled]))


def _weights_against_weights(
    a: Floats, errors_a: Floats, b: Floats, errors_b: Floats, filled: Bools
) -> float:
    """χ² = Σ (a/A − b/B)² / (σ_a²/A² + σ_b²/B²), where A and B are the totals."""
    difference = (a / a.sum() - b / b.sum())[filled]
    variance = (errors_a / a.sum() ** 2 + errors_b / b.sum() ** 2)[filled]
    if not variance.all():
        raise _UndefinedError("a filled bin has zero error on both sides")
    return float(np.sum(difference**2 / variance))


def _counts_against_weights(counts: Floats, sums: Floats, errors: Floats, filled: Bools) -> float:
    """χ² = Σ (n − Np)² / Np + Σ (s − p)² / σ².

    A bin has n of the N counts, and a share s ± σ of the weights. Its true share p is fitted by
    maximum likelihood, which makes it the positive root of p² − (s − Nσ²) p − nσ² = 0.
    """
    if not errors.any():
        raise _UndefinedError("the weighted histogram has no errors")
    # ROOT gives an empty weighted bin the mean weight, Σw²/Σw, as its squared error.
    errors = np.where((sums == 0) & (errors == 0), errors.sum() / sums.sum(), errors)
    counts, sums, errors = counts[filled], sums[filled], errors[filled]
    shares, variances = sums / sums.sum(), errors / sums.sum() ** 2
    counts, totals = _with_added_events(counts, shares, variances)

    linear = shares - totals * variances
    fitted = (linear + np.sqrt(linear * linear + 4 * counts * variances)) / 2
    if not np.all(fitted > 0):
        return math.nan
    from_counts = (counts - fitted * totals) ** 2 / (fitted * totals)
    uncertain = variances > 0
    from_weights = (shares - fitted)[uncertain] ** 2 / variances[uncertain]
    return float(from_counts.sum() + from_weights.sum())


def _with_added_events(counts: Floats, shares: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """The counts n, and the total N that ROOT uses for each bin.

    Where the fit would expect nothing of an empty bin, ROOT adds an event to it, and to the total
    for that bin and all later ones.
    """
    total, added = counts.sum(), np.zeros(counts.size)
    for index in np.flatnonzero(counts == 0):
        if shares[index] <= total * variances[index]:
            added[index] = 1
            total += 1
    return counts + added, counts.sum() + np.cumsum(added)


@np.errstate(all="ignore")
def kolmogorov(a: Floats, errors_a: Floats, b: Floats, errors_b: Floats) -> ClassicalTest:
    """ROOT's `KolmogorovTest`: the largest distance between the two cumulative shapes.

    The errors are squared. In 2D and 3D, the distance is the mean over the orders in which the axes
    can be unrolled into one.
    """
    method = "Kolmogorov-Smirnov"
    if min(a.sum(), b.sum()) <= 0:
        return ClassicalTest(method, reason=_NO_SHAPE)
    # This is 1/N_a + 1/N_b, for the effective numbers of events N = (Σw)²/Σw².
    variance = errors_a.sum() / a.sum() ** 2 + errors_b.sum() / b.sum() ** 2
    if not 0 < variance < np.inf:
        return ClassicalTest(method, reason="neither histogram has errors that can be used")
    difference = a / a.sum() - b / b.sum()
    unrolled = (difference.transpose(order).ravel() for order in permutations(range(a.ndim)))
    distance = float(np.mean([np.abs(np.cumsum(each)).max() for each in unrolled]))
    return ClassicalTest(method, distance, float(special.kolmogorov(distance / variance**0.5)))
