"""Debye's uniform asymptotic series for the Bessel function K (DLMF 10.41.4).

Over all t, the integral I of `integral` is a multiple of K_q(√(ab)), and the series makes it

    I = √(2π/ν) (1 − u₁/ν + u₂/ν² − u₃/ν³ + u₄/ν⁴ − …)

With p = q/ν, each u_k here is Debye's polynomial U_k(p) divided by p^k, a polynomial in s = p².
"""

import numpy as np

from histbayes.core.arrays import Floats

SERIES_FROM = 20.0
"""From this ν on, the series up to u₄ is good to 1e-7."""


def log_whole_integral(q: Floats, nu: Floats) -> Floats:
    """ln I over all t, for ν of at least `SERIES_FROM`."""
    inverse = 1 / nu
    s = (q * inverse) ** 2
    u1 = 1 / 8 - s * (5 / 24)
    u2 = (81 + s * (-462 + 385 * s)) / 1152
    u3 = (30375 + s * (-369603 + s * (765765 - 425425 * s))) / 414720
    u4 = (4465125 + s * (-94121676 + s * (349922430 + s * (-446185740 + 185910725 * s)))) / 39813120
    series = 1 - (u1 - (u2 - (u3 - u4 * inverse) * inverse) * inverse) * inverse
    return np.log(series * np.sqrt(2 * np.pi * inverse))
