import copy
import json

import hist
import numpy as np
import pytest
from helpers import filled
from hypothesis import given, settings
from hypothesis import strategies as st

from histbayes import InputError, compare, counts, measured, weighted
from histbayes.core.paper.posterior import Posterior

COUNT = st.one_of(st.integers(0, 30), st.integers(0, 10**12))
WEIGHT = st.floats(1e-3, 1e3)
SIZE = st.one_of(st.just(0.0), st.floats(0, 1e100), st.floats(0, 100))
SIGNED = st.one_of(SIZE, SIZE.map(lambda size: -size))


def columns(*kinds):
    return st.lists(st.tuples(*kinds), min_size=1, max_size=12).map(
        lambda rows: np.array(rows, float).T
    )


def mc(events, weight, unit=1.0):
    return weighted(events * weight * unit, variances=events * (weight * unit) ** 2)


def factors(a, b, **options):
    return compare(a, b, **options).bins().log_bayes_factor


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


@given(columns(COUNT, WEIGHT, COUNT, WEIGHT), st.booleans(), st.booleans())
def test_swapping_the_sides(table, a_is_mc, b_is_mc):
    a, b = mc(*table[:2]) if a_is_mc else table[0], mc(*table[2:]) if b_is_mc else table[2]
    assert factors(a, b) == close(factors(b, a))
    assert compare(a, b).p_value == pytest.approx(compare(b, a).p_value, rel=1e-3)


@given(columns(COUNT, WEIGHT, COUNT, WEIGHT), st.sampled_from([1e-38, 1e-9, 7.0, 1e30]))
def test_a_change_of_units(table, unit):
    before, after = (compare(mc(*table[:2], each), mc(*table[2:], each)) for each in (1, unit))
    assert after.bins().log_bayes_factor == close(before.bins().log_bayes_factor)
    assert after.p_value == pytest.approx(before.p_value, rel=1e-3)


@given(columns(COUNT, COUNT, WEIGHT), st.integers(0, 5), st.integers(0, 5))
def test_added_empty_bins(table, below, above):
    padded = np.pad(table, ((0, 0), (below, above)))
    before, after = (compare(each[0], mc(*each[1:])) for each in (table, padded))
    assert after.log_bayes_factor == close(before.log_bayes_factor)
    assert after.p_value == pytest.approx(before.p_value, rel=1e-6)


KINDS = {
    "counts": lambda values, sizes: counts(np.abs(values)),
    "weighted": lambda values, sizes: weighted(values, variances=sizes**2),
    "measured": lambda values, sizes: measured(values, errors=sizes),
}
OPTIONS = st.sampled_from(
    [{}, {"normalize": True}, {"scale": 1e-7}, {"tolerance": 0.1}, {"prior_width": 0.3}]
)


def assert_all_finite(result):
    json.dumps(result.to_dict(), allow_nan=False)
    assert 0 <= result.p_value <= 1
    assert bool(result.findings) == (result.verdict == "different")
    assert all(np.isfinite(each).all() for each in vars(result.bins(flow=True)).values())
    assert "nan" not in repr(result).split()


@settings(max_examples=400)
@given(columns(SIGNED, SIZE, SIGNED, SIZE), *[st.sampled_from(list(KINDS))] * 2, OPTIONS)
def test_finite_input_gives_finite_numbers_and_no_warning(table, one, two, options):
    try:
        result = compare(KINDS[one](*table[:2]), KINDS[two](*table[2:]), **options)
    except InputError as error:
        refusal = str(error)
    else:
        return assert_all_finite(result)
    assert "positive totals" in refusal or "neither has any errors" in refusal
    return None


ENTRIES = st.lists(
    st.tuples(st.integers(0, 5), st.one_of(st.integers(0, 1), st.floats(-1e30, 1e30)), WEIGHT),
    max_size=25,
)


@given(ENTRIES, ENTRIES)
def test_profiles_give_finite_numbers_and_no_warning(one, two):
    def profile(entries):
        x, y, w = np.array(entries, float).reshape(-1, 3).T
        return hist.new.Reg(5, 0, 5).WeightedMean().fill(x, sample=y, weight=w)

    assert_all_finite(compare(profile(one), profile(two)))


@settings(max_examples=15)
@given(
    st.sampled_from([1, 2, 50, 10**4, 10**6]), st.floats(0.1, 4), st.sampled_from([(1, 1), (2, 5)])
)
def test_the_posterior_integrates_to_one(bins, spread, prior):
    posterior = Posterior(
        2.17 - np.random.default_rng(bins).normal(0, spread, bins) ** 2 / 2, prior
    )
    low, high = posterior.interval(1 - 1e-9)
    nodes, weights = np.polynomial.legendre.leggauss(200)
    density = posterior.pdf(low + (high - low) * (nodes + 1) / 2)
    assert density @ weights * (high - low) / 2 == pytest.approx(1, abs=1e-6)


@settings(max_examples=30)
@given(columns(st.integers(1, 999), st.integers(1, 999), WEIGHT), st.booleans())
def test_inputs_are_neither_changed_nor_kept(table, normalize):
    data, simulated = table[0], filled(table[1] * table[2], table[1] * table[2] ** 2)
    copies = data.copy(), copy.deepcopy(simulated)
    result = compare(data, simulated, normalize=normalize)
    assert np.array_equal(data, copies[0])
    assert simulated == copies[1]
    data += 5
    simulated *= 3
    assert result.to_dict() == compare(*copies, normalize=normalize).to_dict()
