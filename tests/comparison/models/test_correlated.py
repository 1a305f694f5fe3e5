"""Systematic sources, against linear algebra, direct integration and seeded toys."""

import pickle

import ensembles
import numpy as np
import pytest
from correlated_ensembles import SOURCE_ALTERNATIVES, SOURCE_NULLS
from scipy import special, stats

from histbayes import compare, measured, varied, weighted
from histbayes.core.paper.evidences import yield_evidence
from histbayes.core.paper.likelihoods import Yields

X = np.linspace(-1, 1, 20)
FALLING = 2000 * np.exp(-X)


def simulation(values, sources, weight=0.1):
    return varied(weighted(values, variances=values * weight), sources)


@pytest.mark.parametrize("name", SOURCE_NULLS)
def test_false_alarms(name):
    p = ensembles.p_values(SOURCE_NULLS[name], 100, seed=1, normalize=len(name) % 2 == 0)
    assert np.sum(p < 0.05) <= 11  # 3σ above 5
    assert p.min() > 1e-4


def test_power():
    found = [ensembles.p_values(each, 30, 1) < 0.05 for each in SOURCE_ALTERNATIVES.values()]
    assert np.mean(found) > 0.55


def test_pulls_and_chi2_are_those_of_generalised_least_squares():
    rng = np.random.default_rng(0)
    effects, values = rng.normal(size=(3, 20)), 100 + rng.normal(0, 2, 20)
    sources = {f"s{n}": (100 + each, 100 - each) for n, each in enumerate(effects)}
    result = compare(
        measured(values, errors=1), varied(measured(np.full(20, 100.0), errors=0), sources)
    )
    covariance = np.linalg.inv(np.eye(3) + effects @ effects.T)
    fitted = result.sources.values()
    assert [each.pull for each in fitted] == pytest.approx(covariance @ effects @ (values - 100))
    assert [each.error for each in fitted] == pytest.approx(np.sqrt(np.diag(covariance)))
    inverse = np.linalg.inv(np.eye(20) + effects.T @ effects)
    assert result.chi2().statistic == pytest.approx((values - 100) @ inverse @ (values - 100))
    pulls = inverse @ (values - 100) / np.sqrt(np.diag(inverse))
    assert result.bins().pull == pytest.approx(pulls)
    after = result.prediction(fitted=True)
    assert after.syst == pytest.approx(np.sqrt(np.diag(effects.T @ covariance @ effects)))


def test_one_bin_has_the_p_of_its_pull():
    result = compare([1_300_000], simulation(np.array([1e6]), {"lumi": 0.1}))
    assert result.p_value == pytest.approx(2 * stats.norm.sf(np.log(1.3) / np.log(1.1)), rel=0.02)


def test_a_source_pulled_too_far_is_named():
    result = compare(np.round(FALLING * 1.05**6), simulation(FALLING, {"lumi": 0.05}))
    (found,) = result.findings
    assert found.kind == "source"
    assert found.text.startswith("the source 'lumi' is pulled to +6.0")
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_few_events_do_not_pull_a_one_bin_source_far():
    values = np.array([20, 10, 5, 0.9])
    result = compare([20, 10, 5, 5], simulation(values, {"last": values * [1, 1, 1, 1.2]}, 0.001))
    assert result.p_value > stats.poisson.sf(4, 0.9)


def test_an_excess_is_located_and_sized_by_the_other_bins():
    data = np.round(FALLING * 1.1)
    data[3] *= 2
    result = compare(data, simulation(FALLING, {"lumi": 0.1, "tilt": FALLING * np.exp(0.1 * X)}))
    (found,) = result.findings
    assert found.text.startswith("after the fit, b is 50% lower in bin 3 ")


def test_a_free_rate_cannot_turn_negative():
    bump = 500 * np.exp(-((X / 0.2) ** 2))
    parts = [simulation(FALLING, {}), simulation(bump, {"rate": "free"})]
    fitted = compare(np.round(FALLING + 3 * bump), parts)
    assert fitted.consistent
    assert np.exp(fitted.sources["rate"].pull) == pytest.approx(3, rel=0.01)
    assert not compare(np.round(FALLING - bump), parts).consistent


def test_a_free_rate_is_normalize():
    rng = np.random.default_rng(1)
    data, values = rng.poisson(FALLING / 500), 0.5 * rng.poisson(FALLING / 1000)
    free = compare(data, simulation(values, {"rate": "free"}, 0.5))
    assert np.exp(free.sources["rate"].pull) == pytest.approx(data.sum() / values.sum(), rel=0.01)


def test_an_exact_prediction_far_from_the_data():
    assert not compare([5, 3], varied(weighted([6, -1], variances=0), {"x": 0.2})).to_dict()[
        "consistent"
    ]


def test_no_events_at_all():
    exact = weighted([0.5, 0.6], variances=0)
    assert compare([0, 0], varied(exact, {"x": 0.2})).consistent
    assert not compare([0, 0], varied(weighted([5, 6], variances=0), {"x": 0.2})).consistent


@pytest.mark.parametrize(
    ("bins", "level", "rate", "tilt", "bad"),
    [
        (20, 1000, 0.1, 0, 2),
        (20, 3, 0.5, 0.2, 2),
        (6, 1000, 0.1, 0.1, 1),
        (10, 1e5, 0.05, 0.02, 1),
        (40, 20, 0.2, 0.1, 6),
    ],
)
def test_the_papers_numbers_against_direct_integration(bins, level, rate, tilt, bad):
    rng, x = np.random.default_rng(bins), np.linspace(-1, 1, bins)
    values = 0.1 * rng.poisson(10 * level * np.exp(-x))
    truth = values * (1 + rate) * np.exp(-0.5 * tilt * x)
    truth[rng.choice(bins, bad, replace=False)] *= 1 + 6 / np.sqrt(level)
    data = rng.poisson(truth).astype(float)
    tilted = {"tilt": (values * np.exp(tilt * x), values * np.exp(-tilt * x))} if tilt else {}
    result = compare(data, simulation(values, {"rate": rate} | tilted))

    grids = [
        np.union1d(np.linspace(-5, 5, 31), each.pull + each.error * np.linspace(-20, 20, 51))
        for each in result.sources.values()
    ]
    weights = np.prod(np.meshgrid(*(np.gradient(g) * stats.norm.pdf(g) for g in grids)), axis=0)
    theta = [each.reshape(-1, 1) for each in np.meshgrid(*grids)]
    factors = (1 + rate) ** theta[0] * np.exp(tilt * x * theta[-1])
    counted = Yields(np.tile(data, len(factors)), np.ones(factors.size), True)
    moved = Yields((values * factors).ravel(), 0.1 * factors.ravel(), False)
    logs = yield_evidence(counted, moved, 11.0).log_bayes_factor.reshape(factors.shape)
    assert result.log_bayes_factor == pytest.approx(
        special.logsumexp(logs.sum(axis=1), b=weights.ravel()), abs=0.1
    )
    shares, each_bin = np.linspace(0.5, 0.999, 126), np.exp(logs)
    heights = [weights.ravel() @ np.prod(pi * each_bin + 1 - pi, axis=1) for pi in shares]
    assert result.pi_map == pytest.approx(shares[np.argmax(heights)], abs=0.01)
