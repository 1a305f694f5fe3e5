import numpy as np
import pytest
from scipy import integrate, optimize, stats

from histbayes.core.paper import posterior as module
from histbayes.core.paper.posterior import Posterior


def certain(same, distinct, prior=(1.0, 1.0)):
    """Bins that leave no doubt make the posterior a Beta distribution."""
    exact = stats.beta(same + prior[0], distinct + prior[1])
    return Posterior(np.repeat([200.0, -200.0], [same, distinct]), prior), exact


@pytest.mark.parametrize("prior", [(1.0, 1.0), (0.5, 0.5), (3.0, 1.0), (0.05, 20.0)])
@pytest.mark.parametrize("bins", [(1, 0), (0, 30), (7, 3), (5000, 1), (700_000, 300_000)])
def test_against_the_beta_distribution(bins, prior):
    found, exact = certain(*bins, prior)
    levels = np.array([1e-4, 0.1, 0.5, 0.9, 0.999])
    pi = exact.ppf(levels)
    assert found.pdf(pi) == pytest.approx(exact.pdf(pi), rel=1e-6)
    assert found.cdf(pi) == pytest.approx(levels, rel=1e-6)
    assert found.sf(pi) == pytest.approx(1 - levels, rel=1e-6)
    assert found.ppf(levels) == pytest.approx(pi, rel=1e-6)
    assert found.mean() == pytest.approx(exact.mean(), rel=1e-7)
    assert found.interval(0.9) == pytest.approx(exact.interval(0.9), rel=1e-6)


@pytest.mark.parametrize(
    ("bins", "prior", "mode", "diagnosis"),
    [
        ((9, 0), (1, 1), 1.0, "same"),
        ((0, 9), (1, 1), 0.0, "distinct"),
        ((6, 3), (1, 1), pytest.approx(2 / 3), "mixed"),
        ((6, 3), (3, 5), pytest.approx(8 / 15), "mixed"),
        ((6, 3), (0.5, 0.5), pytest.approx(5.5 / 8), "mixed"),
        ((9, 0), (0.5, 0.5), 1.0, "same"),
        ((999_999, 1), (1, 1), pytest.approx(1 - 1e-6, abs=1e-14), "mixed"),
    ],
)
def test_mode_and_diagnosis(bins, prior, mode, diagnosis):
    found = certain(*bins, prior)[0]
    assert module.mode(found) == mode
    assert module.diagnosis(found) == diagnosis


def test_flat_is_indifferent():
    assert module.diagnosis(Posterior(np.array([0.05, -0.02]))) == "indifferent"
    assert Posterior(np.empty(0)).pdf(0.3) == pytest.approx(1)


def test_merging_many_bins_keeps_the_density():
    logs = 2.17 - np.random.default_rng(0).normal(0, 1.5, 30_000) ** 2 / 2
    found = Posterior(logs)

    def exact(pi):
        return np.log(pi * np.exp(logs) + 1 - pi).sum()

    low, high = found.interval(0.99)
    assert np.log(found.pdf(low) / found.pdf(found.mean())) == pytest.approx(
        exact(low) - exact(found.mean()), abs=1e-5
    )
    best = optimize.minimize_scalar(
        lambda pi: -exact(pi), bounds=(low, high), options={"xatol": 1e-9}
    )
    assert module.mode(found) == pytest.approx(best.x, abs=1e-6)


@pytest.mark.parametrize("copies", [1, 3000])
def test_probability_of_distinct_sources(copies):
    logs = np.array([2.0, -1.0, -6.0])
    found = Posterior(np.tile(logs, copies))
    for factor, p in zip(np.exp(logs), module.probability_distinct(found), strict=False):
        exact = integrate.quad(
            lambda pi, factor=factor: found.pdf(pi) * (1 - pi) / (pi * factor + 1 - pi),
            *found.interval(1 - 1e-9),
        )
        assert p == pytest.approx(exact[0], abs=1e-5)


def test_outside_the_unit_interval():
    found = certain(3, 1)[0]
    assert [found.pdf(-1), found.cdf(-1), found.cdf(2), found.sf(0), found.ppf(1)] == [
        0,
        0,
        1,
        1,
        1,
    ]
    assert np.isnan(found.ppf(1.5))
    with pytest.raises(ValueError, match="level"):
        found.interval(68)
