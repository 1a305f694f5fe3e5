"""The incomplete integral of a generalised inverse Gaussian, which gives every evidence for yields.

A likelihood has the form f(λ) = λ^(q−1) exp(−(aλ + b/λ)/2). Substitute λ = λ* e^t. Then the
integral of f over the prior's support is λ* f(λ*) I, where

    I = ∫ exp(−(ν + q)(e^t − 1 − t)/2 − (ν − q)(e^−t − 1 + t)/2) dt.

The support is λ* (1 ± reach), cut at zero, with reach = kσ/λ* = k/√ν. So I depends on q, ν and k
alone. Each bin gets the cheapest method that is accurate for it:

| Bins                                         | Method                        |
|----------------------------------------------|-------------------------------|
| Large ν, and the support holds all of f      | Debye's series                |
| Huge ν otherwise                             | The Gaussian limit            |
| Small ν and b = 0, as for counts             | The incomplete gamma function |
| Small ν and q = ½, as for one sum of weights | The error function            |
| All others                                   | Gauss-Legendre quadrature     |
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats
from histbayes.core.paper.likelihoods import Form
from histbayes.core.paper.numerics.debye import SERIES_FROM, log_whole_integral
from histbayes.core.paper.numerics.gauss_legendre import log_integral_by_rule

# The support holds all of f if the integrand has fallen by e to this power at its end. That is to
# 4e-8 of its peak, so what lies beyond is less than the error of Debye's series.
_FALL_AT_THE_END = 17.0

# From this ν on f is taken as Gaussian, which is wrong by about 1/ν. The quadrature's exponent is
# a difference of terms of size ν, so rounding already costs it 1e-7 here.
_GAUSSIAN_FROM = 1e9

# Among more bins than this, it pays to sort out the repeated counts. It affects the speed only.
_MANY_BINS = 200

# Stands in for λ/λ* = 0, where the error function's argument would divide by zero.
_NEAR_ZERO = 1e-100


def log_means_over_peaks(forms: Sequence[Form], width: float) -> list[Floats]:
    """For each form f, ln of its mean over the support λ* ± `width` σ, divided by f(λ*).

    The forms have equally many bins. They are worked out together because with few bins, the time
    goes into the number of calls to NumPy.
    """
    q = np.concatenate([form.q for form in forms])
    nu = np.concatenate([form.nu for form in forms])
    reach = width / np.sqrt(nu)

    # The series is so cheap that all bins get it, and those where it fails are then replaced.
    log_integral = log_whole_integral(q, np.maximum(nu, SERIES_FROM))
    rest = np.flatnonzero(nu < _least_nu_for_series(width))
    if rest.size:
        ab = np.concatenate([form.a * form.b for form in forms])
        log_integral[rest] = _without_series(q[rest], ab[rest], nu[rest], reach[rest], width)

    support_length = reach + np.minimum(reach, 1.0)  # in units of λ*
    log_means = log_integral - np.log(support_length)
    return list(log_means.reshape(len(forms), -1))


def _least_nu_for_series(width: float) -> float:
    """The ν from which the series is accurate and the support holds all of f.

    The longest tail is the upper one at q = 0. At the end of the support it has fallen by
    k² / (2 (1 + reach)), which sets the largest reach, and so the least ν = (k / reach)².
    """
    largest_reach = width**2 / (2 * _FALL_AT_THE_END) - 1
    if largest_reach <= 0:
        return np.inf
    return max(SERIES_FROM, (width / largest_reach) ** 2)


def _without_series(q: Floats, ab: Floats, nu: Floats, reach: Floats, width: float) -> Floats:
    """ln I by the last four methods of the table above."""
    gaussian_limit = 0.5 * np.log(2 * np.pi / nu) + np.log(special.erf(width / np.sqrt(2)))
    log_integral = np.asarray(gaussian_limit)
    small = nu < SERIES_FROM
    counts = small & (ab == 0)
    one_sum = small & (q == 0.5) & ~counts
    others = (nu < _GAUSSIAN_FROM) & ~counts & ~one_sum
    if np.count_nonzero(counts):
        log_integral[counts] = _by_gamma_function_once_each(q[counts], reach[counts])
    if np.count_nonzero(one_sum):
        log_integral[one_sum] = _by_error_function(ab[one_sum], nu[one_sum], reach[one_sum])
    if np.count_nonzero(others):
        log_integral[others] = log_integral_by_rule(
            q[others], ab[others], nu[others], reach[others]
        )
    return log_integral


def _by_gamma_function(q: Floats, reach: Floats) -> Floats:
    """ln I for b = 0: I = Γ(q) (e/q)^q [γ̄(q, q high) − γ̄(q, q low)], as in the paper's §3.1.

    `low` and `high` are the ends of the support in units of λ*.
    """
    low, high = np.maximum(1 - reach, 0), 1 + reach
    held = special.gammainc(q, q * high) - special.gammainc(q, q * low)
    return special.gammaln(q) - q * np.log(q) + q + np.log(held)


def _by_gamma_function_once_each(q: Floats, reach: Floats) -> Floats:
    """The same, for small counts that repeat. With b = 0, equal q have equal reach."""
    if q.size <= _MANY_BINS:
        return _by_gamma_function(q, reach)
    unique_q, first_bin, place_of_bin = np.unique(q, return_index=True, return_inverse=True)
    return _by_gamma_function(unique_q, reach[first_bin])[place_of_bin]


def _by_error_function(ab: Floats, nu: Floats, reach: Floats) -> Floats:
    """ln I for q = ½, where 1/λ has an inverse Gaussian distribution.

    With x = λ/λ*, u = √((ν + ½) x) and v = √((ν − ½)/x), the share of f's integral below x is
    Φ(u − v) − exp(2√(ab)) Φ(−u − v). The whole is I = √(2π / (ν + ½)) exp(ν − √(ab)).
    """
    root_ab = np.sqrt(ab)
    nu_plus_half = nu + 0.5
    nu_minus_half = ab / nu_plus_half  # the plain difference would lose its digits

    ends = np.array([np.maximum(1 - reach, _NEAR_ZERO), 1 + reach])
    u, v = np.sqrt(nu_plus_half * ends), np.sqrt(nu_minus_half / ends)
    below_low, below_high = special.ndtr(u - v) - np.exp(2 * root_ab) * special.ndtr(-u - v)
    held = below_high - below_low
    return np.asarray(np.log(held * np.sqrt(2 * np.pi / nu_plus_half)) + nu - root_ab)
