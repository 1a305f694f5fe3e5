import json

import mpmath as mp
import numpy as np
import pytest
from helpers import DATA

from histbayes import compare, measured, weighted
from histbayes.core.paper.evidences import binomial_evidence

REFERENCE = json.loads((DATA / "reference_values.json").read_text())


def side(values, weights):
    values = np.atleast_1d(np.array(values, float))
    if weights is None:
        return values
    # The variance that gives this mean weight, for sums of any sign.
    return weighted(values, variances=np.maximum(values, weights) * weights)


@pytest.mark.parametrize("row", REFERENCE["bins"], ids=lambda row: f"{row['a']}-{row['b']}")
def test_reference_bins(row):
    a, b = side(row["a"], row["a_mean_weight"]), side(row["b"], row["b_mean_weight"])
    if row["b_mean_weight"] and 0 < row["b"] < row["b_mean_weight"]:
        b = weighted([row["b"]], entries=[row["b"] / row["b_mean_weight"]])
    bins = compare(a, b, scale=row["scale"]).bins()
    for name in ("log_evidence_same", "log_evidence_distinct", "log_bayes_factor"):
        assert getattr(bins, name)[0] == pytest.approx(row[name], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("row", REFERENCE["histograms"], ids=lambda row: row["name"])
def test_reference_histograms(row):
    result = compare(side(row["a"], row["a_mean_weight"]), side(row["b"], row["b_mean_weight"]))
    assert row["name"].startswith(result.model)
    assert result.diagnosis == row["name"].split()[1].replace("empty", "same")
    assert result.log_bayes_factor == pytest.approx(row["log_bayes_factor"], abs=1e-5)
    found = {
        "p_same": result.p_same,
        "pi_map": result.pi_map,
        "pi_mean": result.posterior.mean(),
        "p_pi_above_half": result.posterior.sf(0.5),
        "pdf_at_0_9": result.posterior.pdf(0.9),
    }
    assert found == pytest.approx({name: row[name] for name in found}, rel=1e-5, abs=0)


def likelihood(value, weight, scale=1):
    """The function of λ, and its (q, a, b)."""
    if weight is None:
        return (lambda x: (x / scale) ** value * mp.exp(-x / scale) / mp.gamma(value + 1)), (
            value + 1,
            2 / scale,
            0,
        )
    form = (0.5, 1 / (weight * scale), scale * value**2 / weight)
    return (lambda x: mp.npdf(value, x / scale, mp.sqrt(weight * x / scale))), form


def log_mean(function, q, a, b, width):
    nu = mp.sqrt(q * q + a * b)
    centre = (q + nu) / a
    low, high = max(0, centre * (1 - width / mp.sqrt(nu))), centre * (1 + width / mp.sqrt(nu))
    steps = [centre * (1 + k / mp.sqrt(nu)) for k in (-6, -2, 0, 2, 6, 15)]
    points = [low, *(x for x in steps if low < x < high), high]
    top = function(centre)  # mpmath's tolerance is absolute
    return float(mp.log(top * mp.quad(lambda x: function(x) / top, points) / (high - low)))


@pytest.mark.parametrize("width", [0.5, 3, 6.5, 11, 40])
@pytest.mark.parametrize(
    ("a", "b", "scale"),
    [
        ((0, None), (3, None), 1),
        ((1200, None), (300, None), 3.5),
        ((0, None), (1.3, 0.4), 1),
        ((2, None), (0.7, 0.7), 1),
        ((17, None), (9.5, 0.25), 2),
        ((4.0, 2.0), (0.9, 0.3), 1),
        ((5000.0, 1.5), (5100.0, 0.1), 1),
    ],
)
def test_other_prior_widths_against_mpmath(a, b, scale, width):
    (f, one), (g, two) = likelihood(*a), likelihood(*b, scale)
    product = (one[0] + two[0] - 1, one[1] + two[1], one[2] + two[2])
    same = log_mean(lambda x: f(x) * g(x), *product, width)
    distinct = log_mean(f, *one, width) + log_mean(g, *two, width)
    bins = compare(side(*a), side(*b), scale=scale, prior_width=width).bins()
    assert bins.log_evidence_same[0] == pytest.approx(same, abs=1e-6)
    assert bins.log_evidence_distinct[0] == pytest.approx(distinct, abs=1e-6)


@pytest.mark.parametrize("width", [2, 11])
@pytest.mark.parametrize("table", [(10, 10, 10, 10), (0, 7, 3, 40), (480, 500, 90, 100)])
def test_efficiencies_against_mpmath(table, width):
    def binomial(k, n):
        return lambda p: mp.binomial(n, k) * p**k * (1 - p) ** (n - k)

    def evidence(function, k, n):
        centre = mp.mpf(k + 1) / (n + 2)
        reach = width * mp.sqrt(centre * (1 - centre) / (n + 3))
        low, high = max(centre - reach, 0), min(centre + reach, 1)
        return float(mp.log(mp.quad(function, mp.linspace(low, high, 6)) / (high - low)))

    f, g = binomial(*table[:2]), binomial(*table[2:])
    same = evidence(lambda p: f(p) * g(p), table[0] + table[2], table[1] + table[3])
    distinct = evidence(f, *table[:2]) + evidence(g, *table[2:])
    found = binomial_evidence(*np.array(table, float)[:, None], width)
    assert found.log_distinct[0] == pytest.approx(distinct, abs=1e-7)
    assert found.log_bayes_factor[0] == pytest.approx(same - distinct, abs=1e-7)


def test_measured_values_against_mpmath():
    centre, reach = (-1 / 0.09 + 0.2 / 0.16) / (1 / 0.09 + 1 / 0.16), 2 * 0.24
    joint = mp.quad(
        lambda x: mp.npdf(-1, x, 0.3) * mp.npdf(0.2, x, 0.4), [centre - reach, centre + reach]
    )
    bins = compare(measured([-1], errors=0.3), measured([0.2], errors=0.4), prior_width=2).bins()
    assert bins.log_evidence_same[0] == pytest.approx(float(mp.log(joint / (2 * reach))))
    assert bins.pull[0] == pytest.approx(-2.4)


def test_a_negative_sum_is_not_taken_for_its_size():
    result = compare(weighted([-50.0], variances=[50.0]), weighted([50.0], variances=[50.0]))
    assert result.log_bayes_factor == pytest.approx(np.log(22 / np.sqrt(2 * np.pi)) - 50)
    assert result.verdict == "different"


def test_many_bins_give_what_each_gives_alone():
    rng = np.random.default_rng(0)
    a, b = rng.poisson(rng.choice([1, 8, 300], 20_000), (2, 20_000)) + 1.0
    together = compare(a, weighted(b, variances=b / 2)).bins().log_bayes_factor
    for at in range(0, 20_000, 999):
        alone = compare(a[at : at + 1], weighted(b[at : at + 1], variances=b[at] / 2))
        assert together[at] == pytest.approx(alone.log_bayes_factor, abs=3e-7)
