"""Pairs that are not two independent histograms say so, and ordinary ones do not."""

import hist
import numpy as np
import pytest
from helpers import filled, has_note, has_warning, kinds

from histbayes import InputError, compare, counts


def test_variances_that_only_repeat_fractions():
    shares = np.array([100, 200, 300]) / 600
    result = compare(filled(shares, shares), filled(shares[::-1], shares[::-1]))
    assert has_warning(result, "these errors claim one event in all")
    expected = filled(shares * 601, shares * 601)
    assert not compare([100, 200, 300], expected).warnings


def test_whole_weights_in_double_storage():
    h = hist.new.Reg(2, 0, 2).Double().fill([0.5, 1.5], weight=50)
    assert has_note(compare(h, [50, 60]), "Weight storage")


def test_dicts_say_that_they_are_summed():
    x, y = np.array([100, 200, 300]), np.array([300, 50, 10])
    swapped = compare({"sr": x, "cr": y}, {"sr": y, "cr": x})
    assert swapped.verdict == "identical"
    assert has_warning(swapped, "hide a difference in 'sr', 'cr'; compare_files")
    alike = compare({"sr": x, "cr": y}, {"cr": y + 3, "sr": x})
    assert has_note(alike, "compare_files")
    assert not alike.warnings


def test_values_of_events():
    rng = np.random.default_rng(0)
    a, b = rng.poisson(4, (2, 2000))
    assert has_warning(compare(a, b), "from_events")
    assert not compare(counts(a), counts(b)).warnings
    assert not compare(*rng.poisson(np.linspace(1, 99, 2000), (2, 2000))).warnings
    for sides in ((a, b[1:]), rng.normal(size=(2, 50))):
        with pytest.raises(InputError, match="from_events"):
            compare(*sides)


def test_a_status_map():
    assert has_warning(compare(kinds("status/good"), kinds("status/dead")), "--require-identical")


@pytest.mark.parametrize(("bins", "share"), [(12, 0.98), (40, 0.98), (40, 0.8)])
def test_a_selection_against_its_parent(bins, share):
    rng = np.random.default_rng(0)
    parent = rng.poisson(1000, bins)
    passed = rng.binomial(parent, np.where(np.arange(bins) < 3, share - 0.05, share))
    assert has_warning(compare(parent, passed, normalize=True), "efficiency(b, a)")
    assert has_warning(compare(passed, parent, normalize=True), "efficiency(a, b)")


def test_independent_samples_get_no_warning():
    rng = np.random.default_rng(0)
    for mean in np.geomspace(0.3, 1e4, 100):
        assert not compare(*rng.poisson([[mean] * 25, [2 * mean] * 25]), normalize=True).warnings
