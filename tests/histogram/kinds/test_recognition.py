"""TH1s that hold something else than they first seem to."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import FIXTURES, filled, has_note, has_warning, kinds, read, write_root

from histbayes import InputError, compare, counts, measured, weighted
from histbayes.comparison.result import compared_pair
from histbayes.histogram.binned import Clues


@pytest.mark.parametrize("way", ["projection", "slice", "copy", "unequal"])
def test_yields_without_fill_statistics(way):
    full, holed, twice = (kinds(f"{way}/{name}") for name in ("full", "holed", "twice"))
    results = [compare(full, holed), compare(full, twice, normalize=True)]
    results.append(compare(full, twice, scale=0.5))
    assert [each.verdict for each in results] == ["different", "consistent", "consistent"]
    assert {each.model for each in results} == {"mc-mc"}
    # Only a flat copy with very unequal weights could as well be fit results.
    assert any(each.warnings for each in results) == (way == "unequal")


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("way", ["binomial", "weighted", "set", "percent", "flagged"])
def test_an_efficiency_that_fell(way, normalize):
    high, again, low = (kinds(f"{way}/{name}") for name in ("high", "again", "low"))
    result = compare(high, low, normalize=normalize)
    assert result.findings[0].text.startswith("b is lower throughout")
    assert compare(high, again, normalize=normalize).verdict == "consistent"
    assert compare(weighted(high), weighted(low), normalize=True).scale == pytest.approx(1.5, 0.05)


@pytest.mark.parametrize("way", ["plain", "typed"])
def test_a_ratio_that_fell_is_not_normalised_in_silence(way):
    high, low = kinds(f"{way}/high"), kinds(f"{way}/low")
    result = compare(high, low)
    assert result.findings[0].text.startswith("b is lower throughout")
    assert compared_pair(result).a.may_be_ratio
    shapes = compare(high, low, normalize=True)
    assert shapes.consistent
    assert has_warning(
        shapes, "as measured values, to which normalize does not apply, they are dif"
    )
    assert shapes.to_dict()["warnings"] == list(shapes.warnings)


def test_an_efficiency_of_one_everywhere_follows_the_other_side():
    result = compare(kinds("binomial/all"), kinds("binomial/high"))
    assert (result.model, result.verdict) == ("efficiency", "different")


@pytest.mark.parametrize("wrap", [read, measured])
def test_bins_of_one_and_zero_without_errors_raise_no_alarms(wrap):
    sides = [wrap(kinds(f"tails/{number}")) for number in range(20)]
    failed = [not compare(sides[at], sides[at - 1]).consistent for at in range(20)]
    assert sum(failed) <= 1


@pytest.mark.parametrize("way", ["binomial", "flagged", "typed", "plain"])
def test_efficiencies_of_several_jobs_pool(way):
    one, jobs = kinds(f"{way}/high"), [kinds(f"{way}/again"), kinds(f"{way}/third")]
    for result in (compare(one, jobs), compare(measured(one), measured(jobs))):
        assert result.verdict == "consistent"
        b = compared_pair(result).b
        assert b.values[b.inner].mean() == pytest.approx(0.9, abs=0.02)


def test_measured_values_pool_by_their_errors_or_are_refused():
    pooled = read([measured([1.0], errors=1), measured([2.0], errors=2)])
    assert (pooled.values[0], pooled.variances[0]) == pytest.approx((1.2, 0.8))
    with pytest.raises(InputError, match=r"averaged and not added.*weighted\(h\)"):
        read([measured([1.0], errors=0.1), measured([20.0], errors=0.1)])


def test_filled_histograms_still_add_when_taken_as_measured():
    parts = [kinds("projection/full"), kinds("projection/holed")]
    assert measured(parts).values.tolist() == read(parts).values.tolist()


def test_profiles_with_errors_from_weights_pool_as_in_root():
    pooled, added = read([kinds("g/one"), kinds("g/two")]), read(kinds("g/added"))
    assert pooled.values == pytest.approx(added.values)
    assert pooled.variances == pytest.approx(added.variances)
    assert np.abs(compare(added, kinds("g/rebinned")).bins().pull).max() < 1e-9


def test_whole_weights_without_sumw2():
    a, b = kinds("prescaled/one"), kinds("prescaled/two")
    result = compare(a, b)
    assert (result.verdict, result.warnings) == ("consistent", ())
    assert has_note(result, "without Sumw2")
    assert compare(weighted(a), weighted(b)).consistent
    assert not compare(counts(a), counts(b)).consistent


def test_counters_differ():
    result = compare(kinds("counter/one"), kinds("counter/two"))
    assert result.verdict == "different"
    assert has_warning(result, "counts(h) or weighted(h)")


@pytest.mark.parametrize("weight", [1e-3, 0.01, 0.1, 0.25])
def test_small_yields_are_not_taken_for_ratios(tmp_path, weight):
    rng = np.random.default_rng(0)
    events = rng.poisson(0.5 / weight, (2, 20))
    sums = weight * (events[0] + events[1] / 2), weight**2 * (events[0] + events[1] / 4)
    objects = {"equal": filled(events[0] * weight, events[0] * weight**2), "mixed": filled(*sums)}
    path = write_root(tmp_path / "small.root", objects)
    for name in objects:
        binned = read(f"{path}:{name}")
        assert (binned.kind, binned.may_be_ratio) == ("weighted", False)


def test_residuals_have_no_shape_to_normalise():
    rng = np.random.default_rng(0)
    by_hand = Clues(entries=20, sum_of_weights=0, sum_of_squares=0)
    a, b = (
        replace(read(filled(values, np.ones(20))), clues=by_hand)
        for values in rng.normal(size=(2, 20))
    )
    result = compare(a, b, normalize=True)
    assert (result.model, result.verdict) == ("measured", "consistent")
    assert has_note(result, "normalize is not applied")


def test_a_weighted_efficiency_in_per_cent_is_not_normalised_in_silence():
    def shapes(*names):
        return compare(*(f"{FIXTURES / 'uncertain.root'}:{name}" for name in names), normalize=True)

    assert has_warning(shapes("percent_40", "percent_25"), "as measured values")
    assert not shapes("percent_40", "percent_40_again").warnings
    assert not shapes("flat_40", "flat_25").warnings
