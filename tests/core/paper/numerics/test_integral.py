"""The accuracies that the numerical methods state, at the borders between them."""

import mpmath as mp
import numpy as np
import pytest

from histbayes.core.paper.likelihoods import Form
from histbayes.core.paper.numerics.debye import log_whole_integral
from histbayes.core.paper.numerics.integral import log_means_over_peaks


def log_integral(q, nu, low, high):
    def integrand(t):
        return mp.exp(-(nu + q) * (mp.expm1(t) - t) / 2 - (nu - q) * (mp.expm1(-t) + t) / 2)

    return float(mp.log(mp.quad(integrand, [low, low / 8, 0, high])))


@pytest.mark.parametrize("nu", [20.0, 100.0])
@pytest.mark.parametrize("share", [0.0, 0.5, 1.0])
def test_debye_series_where_it_is_shortest(nu, share):
    (found,) = log_whole_integral(np.array([share * nu]), np.array([nu]))
    assert found == pytest.approx(log_integral(share * nu, nu, -4, 4), abs=1e-7)


@pytest.mark.parametrize("width", [3.0, 11.0])
@pytest.mark.parametrize(
    ("q", "nu"),
    [(0, 0.1), (0.5, 0.6), (1.5, 1.51), (0, 2), (1.5, 2), (2, 2), (2.5, 2.51), (0, 19), (0, 19.9)],
)
def test_mean_over_the_support(q, nu, width):
    form = Form(np.array([float(q)]), np.ones(1), np.array([float(nu**2 - q**2)]))
    reach = width / np.sqrt(nu)
    low, high = max(1 - reach, 1e-30), 1 + reach
    exact = log_integral(q, nu, np.log(low), np.log(high)) - np.log(high - low)
    (found,) = log_means_over_peaks([form], width)
    assert found == pytest.approx([exact], abs=1e-6)
