"""The traces that filling, scaling and dividing leave in contents and errors."""

import math

import numpy as np
from scipy import special

from histbayes.core.arrays import Bools, Floats
from histbayes.histogram.binned import Binned

_PRECISIONS = (1e-6, 1e-12)  # of numbers worked out from floats, and from doubles
_NO_ACCIDENT = 1e-6  # a pattern that chance makes less often than this is taken as proof
_TOO_ALIKE = 1e-3  # independent samples agree as well as this once in a thousand times
_GAUSSIAN = 5.0  # effective events in a bin, from which its pull is roughly normal
_CLOSE = (0.2, 0.5)  # σ; independent samples are this close in 16% and 38% of their bins


def with_errors(binned: Binned) -> tuple[Floats, Floats]:
    """The values and variances of the bins that have both."""
    known = (np.abs(binned.values) > 0) & (binned.variances > 0)
    return binned.values[known], binned.variances[known]


def effective_events(binned: Binned) -> Floats:
    """(Σw)²/Σw² of each such bin. Filling cannot make it more than the number of entries."""
    values, variances = with_errors(binned)
    return values * values / variances


def is_scaled_counts(binned: Binned) -> bool:
    """Whether the contents vary, and all have one mean weight."""
    values, variances = with_errors(binned)
    if not values.size or values.min() == values.max():
        return False
    weights = variances / values
    return bool(np.ptp(weights) <= 1e-5 * abs(weights[0]))


def errors_follow_contents(binned: Binned) -> bool:
    """Whether the mean weight varies far less than the contents, as it does for most yields.

    With errors that are constant, or a fixed share of the values, the two vary alike.
    """
    values, variances = with_errors(binned)
    if values.size < 2:
        return False
    sizes = np.abs(values)
    return bool(np.log(variances / sizes).std() < 0.5 * np.log(sizes).std() - 1e-9)


def errors_may_follow_contents(binned: Binned) -> bool:
    """The weaker sign that is left in a flat spectrum of very unequal weights.

    The variance still rises with the content, but not as fast as its square, and the mean weight
    varies about as much as the content. In fitted widths it varies 1.7 times as much.
    """
    values, variances = with_errors(binned)
    if values.size < 3 or values.min() < 0 or values.min() == values.max():
        return False
    sizes, errors = np.log(values), np.log(variances)
    power = np.cov(sizes, errors)[0, 1] / sizes.var(ddof=1)
    return bool(0.15 < power < 1.9 and (errors - sizes).std() < 1.3 * sizes.std())


def has_unit_area(binned: Binned) -> bool:
    """With or without the flow bins."""
    totals = binned.values.sum(), binned.values[binned.inner].sum()
    return any(abs(total - 1) < 1e-5 for total in totals)


def has_moment_of_centres(binned: Binned) -> bool:
    """Fill sums w x² at each entry's own x, whereas Divide can only take the bins' centres."""
    axis = binned.axes[0]
    along_x = binned.values[binned.inner].reshape(axis.size, -1).sum(axis=1)
    with np.errstate(all="ignore"):  # an edge may be infinite
        moment = along_x @ ((axis.edges[:-1] + axis.edges[1:]) / 2) ** 2
    return math.isclose(moment, binned.clues.second_moment, rel_tol=_PRECISIONS[0])


def has_binomial_errors(binned: Binned, unit: float = 1.0) -> bool:
    """Whether each bin is k/n ± √(ε(1 − ε)/n) for whole k and n. `unit` is 100 for percent."""
    values, variances = with_errors(binned)
    share = values / unit
    between = (share > 0) & (share < 1)
    if np.count_nonzero((share < 0) | (share > 1)):
        return False
    share, variances = share[between], variances[between] / unit**2
    return _are_quotients(share, share * (1 - share) / variances, 1 / (1 - share))


def has_quotient_errors(binned: Binned) -> bool:
    """Whether each bin is k/n with the error of two independent counts, as `Divide` gives."""
    ratio, variances = with_errors(binned)
    return _are_quotients(ratio, ratio * (1 + ratio) / variances, np.ones(ratio.size))


def _are_quotients(ratio: Floats, denominator: Floats, rounding_growth: Floats) -> bool:
    """Whether all denominators and numerators are whole, and that can be no accident."""
    off = np.abs(denominator - np.rint(denominator))
    for precision in _PRECISIONS:
        slack = precision * rounding_growth * np.abs(denominator)
        if np.count_nonzero(off > slack):
            return False
        numerator = ratio * denominator
        whole = np.all(np.abs(numerator - np.rint(numerator)) <= slack * np.abs(ratio))
        # Round numbers typed in by hand are whole for other reasons, and they repeat.
        _, distinct = np.unique(ratio, return_index=True)
        chance = np.prod(np.minimum(2 * slack[distinct], 1))
        if whole and distinct.size >= 3 and chance < _NO_ACCIDENT:
            return True
    return False


def share_their_events(values: tuple[Floats, Floats], variances: tuple[Floats, Floats]) -> bool:
    """Whether two sets of yields agree in shape far better than independent samples can."""
    one, two = values
    usable: Bools = (one > 0) & (two > 0) & (variances[0] > 0) & (variances[1] > 0)
    usable &= (one**2 >= _GAUSSIAN * variances[0]) & (two**2 >= _GAUSSIAN * variances[1])
    freedom = np.count_nonzero(usable) - 1
    if freedom < 3:
        return False
    factor = np.median(one[usable] / two[usable])
    errors = np.sqrt(variances[0] + factor**2 * variances[1])[usable]
    pulls = (one - factor * two)[usable] / errors
    chances = [special.chdtr(freedom, np.sum(pulls**2))]
    # To count the close bins still works if a few of the others do differ.
    for limit in _CLOSE:
        close = np.count_nonzero(np.abs(pulls) < limit) - 1  # the median bin is so anyway
        chances.append(special.bdtrc(close - 1, freedom, special.erf(limit / np.sqrt(2))))
    return bool(min(chances) < _TOO_ALIKE)


def pull_squares(one: Binned, two: Binned, scale: float = 1.0) -> Floats:
    """For a rough look at two histograms on the same axes: χ² by bin, where there are errors."""
    variances = one.variances + scale**2 * two.variances
    known = variances > 0
    return (one.values - scale * two.values)[known] ** 2 / variances[known]
