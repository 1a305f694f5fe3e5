"""The one integral behind every evidence for yields.

Each likelihood is c λ^(q−1) exp(−(aλ + b/λ)/2). With ν = √(q² + ab) and λ = λ* e^t, its mean over
the prior's support is its value at λ* times a number that depends on q, ν and the width k alone:

    ∫ exp(−(ν + q)(e^t − 1 − t)/2 − (ν − q)(e^−t − 1 + t)/2) dt  /  (support's length / λ*)
"""

from functools import cache

import numpy as np
from scipy import special

from histbayes.core.arrays import BLOCK, Floats

_NEGLIGIBLE = 20.0  # the integrand is dropped once it has fallen by e to this power
_SERIES_FROM = 20.0  # from this ν on, four terms of Debye's series are good to 1e-7
_SHORT_SERIES_FROM = 100.0  # and from here, two are
_GAUSSIAN_FROM = 1e9


def log_mean_over_support(q: Floats, root_ab: Floats, nu: Floats, width: float) -> Floats:
    """ln of the likelihood's mean over λ* ± `width` σ, relative to its value at λ*."""
    reach = width / np.sqrt(nu)
    log_integral = _debye(q, np.maximum(nu, _SERIES_FROM))
    rest = (nu < _least_nu_for_series(width)).nonzero()[0]
    if rest.size:
        log_integral[rest] = _cut_off(q[rest], root_ab[rest], nu[rest], reach[rest], width)
    return log_integral - np.log(reach + np.minimum(reach, 1.0))


def _least_nu_for_series(width: float) -> float:
    """Where the support holds all but 1e-8 of the likelihood, even of the most skewed (q = 0)."""
    room = width**2 / (2 * 17.0) - 1
    return max(_SERIES_FROM, (width / room) ** 2) if room > 0 else np.inf


def _debye(q: Floats, nu: Floats) -> Floats:
    """The integral over all t: a Bessel K function's uniform series (DLMF 10.41.4)."""
    inverse = 1 / nu
    s = (q * inverse) ** 2
    rest = (81 + s * (-462 + 385 * s)) / 1152
    if nu.min() < _SHORT_SERIES_FROM:
        u3 = (30375 + s * (-369603 + s * (765765 - 425425 * s))) / 414720
        u4 = 4465125 + s * (-94121676 + s * (349922430 + s * (-446185740 + 185910725 * s)))
        rest -= (u3 - u4 * inverse / 39813120) * inverse
    series = 1 - (1 / 8 - s * (5 / 24) - rest * inverse) * inverse
    return np.log(series * np.sqrt(2 * np.pi * inverse))


def _cut_off(q: Floats, root_ab: Floats, nu: Floats, reach: Floats, width: float) -> Floats:
    """The integral where the series or the ends of the support matter."""
    out = 0.5 * np.log(2 * np.pi / nu) + np.log(special.erf(width / np.sqrt(2)))
    few = nu < _SERIES_FROM
    gamma = few & (root_ab == 0)
    half = few & (q == 0.5) & ~gamma
    general = (nu < _GAUSSIAN_FROM) & ~gamma & ~half
    for where, method in ((gamma, _gamma), (half, _error_function), (general, _gauss_rule)):
        if np.count_nonzero(where):
            out[where] = method(q[where], root_ab[where], nu[where], reach[where])
    return np.asarray(out)


def _gamma(q: Floats, root_ab: Floats, nu: Floats, reach: Floats) -> Floats:
    """b = 0: counts alone. They repeat, so among many bins each value is worked out once."""
    if q.size > 200:
        distinct, first, back = np.unique(q, return_index=True, return_inverse=True)
        if distinct.size <= 200:
            return _gamma(distinct, root_ab[first], distinct, reach[first])[back]
    held = special.gammainc(q, q * (1 + reach)) - special.gammainc(q, q * np.maximum(1 - reach, 0))
    return special.gammaln(q) - q * np.log(q) + q + np.log(held)


def _error_function(q: Floats, root_ab: Floats, nu: Floats, reach: Floats) -> Floats:
    """q = ½: a sum of weights alone, or with a count of zero."""
    rising = nu + 0.5
    falling = root_ab**2 / rising

    ends = np.array([np.maximum(1 - reach, 1e-100), 1 + reach])
    up, down = np.sqrt(rising * ends), np.sqrt(falling / ends)
    below = special.ndtr(up - down) - np.exp(2 * root_ab) * special.ndtr(-up - down)
    held = below[1] - below[0]
    return np.asarray(np.log(held * np.sqrt(2 * np.pi / rising)) + nu - root_ab)


def _gauss_rule(q: Floats, root_ab: Floats, nu: Floats, reach: Floats) -> Floats:
    """Gauss-Legendre in t, over the part of the support where the integrand matters."""
    rising = (nu + q) / 2
    falling = np.maximum(root_ab**2 / (4 * rising), 1e-300)
    # Each term of the exponent, alone, bounds how far from the centre the integrand reaches.
    high = np.minimum(np.log1p(reach), _exponential_reach(rising))
    high = np.minimum(high, np.arccosh(1 + _NEGLIGIBLE / nu))
    gentle = _NEGLIGIBLE / (2 * nu) + np.sqrt(_NEGLIGIBLE / nu * (2 + _NEGLIGIBLE / (4 * nu)))
    low = np.minimum(gentle, _exponential_reach(falling))
    low = np.maximum(-low, np.log1p(-np.minimum(reach, 1 - 2e-16)))
    out = np.empty_like(nu)
    long_tail = nu < 2
    for where, order in ((~long_tail, 28), (long_tail, 80)):
        if not np.count_nonzero(where):
            continue
        nodes, weights = gauss_legendre(order)
        span = high[where] - low[where]
        start, up, down = low[where], rising[where], falling[where]
        total, level, tilt = np.zeros_like(span), up + down, up - down
        step = max(1, BLOCK // span.size)  # nodes at a time, to stay in the cache
        for first in range(0, order, step):
            exponent = start + span * nodes[first : first + step, None]  # t, to begin with
            grown = np.exp(exponent)
            exponent *= tilt
            exponent += level - down / grown
            exponent -= up * grown
            total += np.einsum(
                "i,ij->j", weights[first : first + step], np.exp(exponent, out=grown)
            )
        out[where] = np.log(total * span)
    return out


def _exponential_reach(factor: Floats) -> Floats:
    """A t beyond which `factor` × (e^t − 1 − t) exceeds the negligible."""
    level = _NEGLIGIBLE / factor
    return np.log1p(level + np.sqrt(2 * level))


@cache
def gauss_legendre(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2
