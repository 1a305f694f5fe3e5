"""Gauss-Legendre quadrature, and its use for the integral I of `integral`.

A rule of n nodes is exact for polynomials of a degree below 2n. The nodes are fixed, so that all
bins are integrated at once, but each bin's range is cut to where its integrand matters.
"""

from functools import cache

import numpy as np

from histbayes.core.arrays import BLOCK, Floats
from histbayes.core.paper.numerics.deviance import ALMOST_ONE, TINY

# The integrand is dropped once it has fallen by e to this power, to 2e-9 of its peak.
_NEGLIGIBLE_FALL = 20.0

# Below this ν the integrand is no longer a bell, but a plateau or a long slope with a sharp end,
# and needs more nodes. The orders are empirical: with them the tests find I good to 1e-6.
_BELL_FROM = 2.0
_BELL_ORDER = 28
_PLATEAU_ORDER = 80


@cache
def gauss_legendre(order: int) -> tuple[Floats, Floats]:
    """The nodes and weights of the rule on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def log_integral_by_rule(q: Floats, ab: Floats, nu: Floats, reach: Floats) -> Floats:
    """ln I, whose integrand is exp(−right (e^t − 1 − t) − left (e^−t − 1 + t)).

    `right` = (ν + q)/2 makes it fall steeply for t > 0, and `left` = (ν − q)/2 does so for t < 0.
    """
    right = (nu + q) / 2
    left = np.maximum(ab / (4 * right), TINY)  # ν − q itself would lose its digits
    low, high = _range_that_matters(right, left, nu, reach)
    integral = np.empty_like(nu)
    plateau = nu < _BELL_FROM
    for bins, order in ((~plateau, _BELL_ORDER), (plateau, _PLATEAU_ORDER)):
        if np.count_nonzero(bins):
            integral[bins] = _apply_rule(order, right[bins], left[bins], low[bins], high[bins])
    return np.log(integral)


def _range_that_matters(
    right: Floats, left: Floats, nu: Floats, reach: Floats
) -> tuple[Floats, Floats]:
    """The ends of the support in t, or nearer points where the integrand is sure to be negligible.

    Besides the steep term of each side, the whole exponent has a bound. The integrand falls by at
    least ν (cosh t − 1) for t > 0, and by at least ν t² / (2 + |t|) for t < 0.
    """
    fall = _NEGLIGIBLE_FALL / nu
    above = np.minimum(_steep_reach(right), np.arccosh(1 + fall))
    below = np.minimum(_steep_reach(left), fall / 2 + np.sqrt(fall * (2 + fall / 4)))
    support_low, support_high = np.log1p(-np.minimum(reach, ALMOST_ONE)), np.log1p(reach)
    return np.maximum(-below, support_low), np.minimum(above, support_high)


def _steep_reach(factor: Floats) -> Floats:
    """A t beyond which `factor` × (e^t − 1 − t) exceeds the negligible fall."""
    fall = _NEGLIGIBLE_FALL / factor
    return np.log1p(fall + np.sqrt(2 * fall))


def _apply_rule(order: int, right: Floats, left: Floats, low: Floats, high: Floats) -> Floats:
    """The integral from `low` to `high`. Inside, arrays have a row a bin and a column a node."""
    nodes, weights = gauss_legendre(order)
    columns = np.stack([low, high - low, right, left])[..., np.newaxis]
    integral = np.empty_like(low)
    step = BLOCK // order  # bins at a time, so that the arrays stay in the cache
    for first in range(0, low.size, step):
        start, span, up, down = columns[:, first : first + step]
        t = start + span * nodes
        exp_t = np.exp(t)
        integrand = np.exp((up - down) * t + (up + down - down / exp_t) - up * exp_t)
        integral[first : first + step] = np.vecdot(integrand, weights)
    return integral * (high - low)
