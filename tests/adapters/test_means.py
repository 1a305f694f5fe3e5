"""Profiles, efficiencies and fitted values."""

import hist
import numpy as np
import pytest
from helpers import filled, has_note, has_warning, read, stored

from histbayes import InputError, compare, measured, weighted


def profile(x, y, bins=3, **fill):
    return hist.Hist(
        hist.axis.Regular(bins, 0, 3), storage="weightedmean" if fill else "mean"
    ).fill(x, sample=y, **fill)


def test_profile_errors_are_roots():
    twin = profile([0.5] * 4 + [1.5], [10, 20, 30, 40, 7])
    for source in (stored("profile"), twin):
        binned = read(source)
        assert binned.values[1:3].tolist() == [25, 7]
        assert np.sqrt(binned.variances[1:3]) == pytest.approx([5.590, 0], abs=5e-4)
    assert compare(stored("profile"), twin).p_value == pytest.approx(1, abs=0.01)


def test_weighted_profiles_agree_between_root_and_hist():
    ours, theirs = (
        read(profile([0.5] * 3, [1, 2, 6], 1, weight=[1, 2, 0.5])),
        read(stored("profile_weighted")),
    )
    for name in ("values", "variances", "entries"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name))
    assert theirs.entries[1] == pytest.approx(3.5**2 / 5.25)


@pytest.mark.parametrize(("name", "axis"), [("profile2", 0), ("profile3", 1)])
def test_profiles_in_more_dimensions(name, axis):
    binned = read(stored(name))
    assert np.all(np.diff(binned.values[binned.inner], axis=axis) > 2)
    assert binned.entries.sum() == 600


def test_few_entries_raise_no_alarm_but_can_show_a_change():
    x = [0.5, 1.5, 2.5]
    assert compare(profile(x, [1, 50, 3]), profile(x, [9, 2, -40])).consistent
    assert compare(profile([0.5] * 3, [0, 0, 0]), profile([0.5] * 3, [1, 1, 1])).consistent
    assert not compare(
        profile([0.5] * 4, [10, 20, 30, 40]), profile([0.5] * 4, [110, 120, 130, 140])
    ).consistent
    assert not compare(profile([0.5] * 50, [1] * 50), profile([0.5] * 50, [2] * 50)).consistent


def test_a_profile_bin_that_lost_its_entries():
    rng = np.random.default_rng(0)
    x, y = 3 * rng.random(600), rng.normal(size=(2, 600))
    result = compare(profile(x, y[0]), profile(x[x < 2], y[1][x < 2]))
    assert result.findings[0].text.startswith("b is empty in 2 ≤ x < 3")
    assert not compare(profile(x, y[0]), profile([], [])).consistent


def test_a_finer_profile_merges_as_if_filled_so():
    rng = np.random.default_rng(0)
    x, y = 3 * rng.random(200), rng.normal(1e3, 1, 200)
    result = compare(profile(x, y, bins=12), profile(x, y))
    assert np.abs(result.bins().pull).max() < 1e-6
    assert result.log_bayes_factor == pytest.approx(
        compare(profile(x, y), profile(x, y)).log_bayes_factor
    )
    pooled = read([profile(x[:70], y[:70]), profile(x[70:], y[70:])])
    assert pooled.variances == pytest.approx(read(profile(x, y)).variances)


def test_efficiencies():
    same = compare(stored("all_pass"), stored("all_pass"))
    assert same.model == "efficiency"
    assert np.all(same.bins().log_bayes_factor == pytest.approx(same.log_bayes_factor / 5))
    assert 0 < same.log_bayes_factor < 20
    drop = compare(stored("all_pass"), stored("last_drops"))
    assert drop.findings[0].text == "b is lower in 4 ≤ x < 5 (0.2 against 1)"
    assert read(stored("efficiency2")).entries.sum() == 600
    binned = read(stored("efficiency_weighted"))
    assert (binned.values[1], binned.entries[1]) == pytest.approx((4 / 6, 36 / 8.5))


def test_an_option_beats_the_guess_of_fitted_values_but_not_in_silence():
    a, b = stored("fitted"), stored("fitted_doubled")
    result = compare(a, b)
    assert (result.model, result.verdict) == ("measured", "different")
    assert has_note(result, "compared as measured values")
    for options in ({"normalize": True}, {"scale": 0.5}):
        result = compare(a, b, **options)
        assert (result.verdict, result.scale) == ("consistent", 0.5)
        assert has_warning(result, "weighted(h) or measured(h)")
    stated = compare(measured(a), measured(b), normalize=True)
    assert (stated.verdict, stated.scale, stated.warnings) == ("different", 1, ())
    assert has_note(stated, "is not applied")
    assert compare(weighted(a), weighted(b), normalize=True).consistent
    assert compare(measured(a), measured(b), scale=0.5).consistent


def test_hand_set_contents_are_yields_beside_data_or_in_a_sum():
    assert compare([1, 0, 2], stored("fitted")).model == "data-mc"
    assert read([stored("fitted"), stored("fitted_doubled")]).kind == "weighted"


def test_a_missing_measurement_counts_only_where_it_was_precise():
    a = measured([1.0, 1.0, 1.0, 1.0], errors=[0.02, 0.02, 0.02, 0.5])
    assert compare(a, measured([1.0, 1.01, 1.0, 0], errors=[0.02, 0.02, 0.02, 0])).consistent
    assert not compare(a, measured([1.0, 0, 1.0, 1.0], errors=[0.02, 0, 0.02, 0.5])).consistent
    assert not compare(a, measured(np.zeros(4), errors=0)).consistent


def test_a_bin_without_errors_borrows_them():
    result = compare(measured([1.0, 5.0], errors=[0, 0.5]), measured([3.0, 0], errors=0))
    assert result.bins().pull[0] == -4
    assert has_note(result, "borrowed")


def test_unlike_kinds():
    with pytest.raises(InputError, match=r"a profile and b .* counts.*measured"):
        compare(stored("profile"), filled([1, 2, 3]))
    assert compare(stored("profile"), measured([24, 7.5, 0], errors=[1, 1, 0])).model == "measured"
    with pytest.raises(InputError, match="cannot be merged"):
        compare(
            measured((np.ones(4), np.arange(5)), errors=1),
            measured((np.ones(2), [0, 2, 4]), errors=1),
        )
