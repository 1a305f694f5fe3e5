import numpy as np
import pytest

from histbayes import compare, weighted
from histbayes.core.weights import largest_weight, mean_weight, shows_weight, steady_weight


def test_mean_weight_rules():
    values, variances = np.array([0, 6.0, 0, 0, -1.0, 0]), np.array([0, 3.0, 0, 0, 4.0, 0])
    assert mean_weight(values, variances).tolist() == [0.5, 0.5, 0.5, 2, 2, 2]
    entries = np.array([0, 15.0, 0, 0, 5, 0])
    assert mean_weight(values, variances, entries)[[1, 4]].tolist() == [0.4, 2]


def test_steady_weight_keeps_a_trend_and_mends_a_dip():
    weight = 3.0 ** -np.arange(20)
    assert steady_weight(1000 * weight, 1000 * weight**2, True) == pytest.approx(weight, rel=0.01)
    dipped = np.where(np.arange(20) == 9, 0.2, 1.0)
    assert steady_weight(10 * dipped, 10 * dipped**2, True)[9] > 0.9


@pytest.mark.parametrize(
    ("value", "variance"), [(1e-3, 1e-6), (1e-5, 1e-10), (7e-5, 7e-10), (1e-9, 0), (-1e-3, 1e-6)]
)
@pytest.mark.parametrize("bins", [[0], [11], [27, 28, 29]])
def test_a_crumb_is_as_an_empty_bin(value, variance, bins):
    def against_flat(value, variance):
        values, variances = np.full((2, 30), 8.0)
        values[bins], variances[bins] = value, variance
        flat = weighted([8] * 30, variances=[8] * 30)
        return compare(flat, weighted(values, variances=variances))

    crumb, empty = against_flat(value, variance), against_flat(0, 0)
    assert np.log(crumb.p_value) == pytest.approx(np.log(empty.p_value), abs=0.25)
    assert crumb.log_bayes_factor == pytest.approx(empty.log_bayes_factor, abs=0.1)


def test_weights_that_truly_vary_are_not_crumbs():
    falling = 3.0 ** -np.arange(20)
    assert shows_weight(2 * falling, 2 * falling**2).all()
    sliced = np.repeat([1.0, 1e-5], 10)
    assert shows_weight(50 * sliced, 50 * sliced**2).all()


@pytest.mark.parametrize("weight", [1e-3, 40.0])
def test_the_errors_bound_the_weight_of_subtracted_events(weight):
    variances = np.random.default_rng(0).poisson(2000, 500) * weight**2
    limits = largest_weight(variances) / weight
    assert np.mean(limits >= 1) > 0.9
    assert np.median(limits) == pytest.approx(2, rel=0.2)
