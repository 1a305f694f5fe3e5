"""Axes that are not what they seem."""

import hist
import numpy as np
import pytest
from helpers import filled, has_note, kinds

from histbayes import InputError, compare
from histbayes.comparison.result import compared_pair


def test_one_label_leaves_an_axis_numeric():
    soft = kinds("one_label/soft")
    assert compare(soft, kinds("one_label/hard")).verdict == "different"
    assert compare(soft, kinds("one_label/fine")).verdict == "consistent"


def spectrum(edges, slope, seed):
    values = np.random.default_rng(seed).exponential(slope, 20000)
    return hist.new.Var(edges).Double().fill(values)


@pytest.mark.parametrize("far", [(1e30, 1e30), (99999, 99999), (9999, 1e30), (1e9, np.inf)])
def test_a_catch_all_edge_is_an_infinite_one(far):
    def compared(one, two):
        a, b = ([-end, 20, 40, 60, 100, 200, end] for end in (one, two))
        return compare(spectrum(a, 50, 0), spectrum(b, 55, 1))

    result, infinite = compared(*far), compared(np.inf, np.inf)
    assert (result.p_value, result.findings) == (infinite.p_value, infinite.findings)
    assert np.isinf(compared_pair(result).axes[0].edges[[0, -1]]).all()


@pytest.mark.parametrize("edges", [[1, 1e2, 1e4, 1e6, 1e8], [0, 20, 40, 60, 1000], [0, 1, 100]])
def test_wide_bins_keep_their_edges(edges):
    result = compare(spectrum(edges, 50, 0), spectrum(edges, 50, 1))
    assert compared_pair(result).axes[0].edges.tolist() == edges


def test_an_axis_of_datasets_suggests_a_stack():
    both = hist.new.StrCat(["top", "qcd"], name="dataset").Reg(2, 0, 2, name="pt").Double()
    with pytest.raises(InputError, match=r'\.stack\("dataset"\)'):
        compare(filled([1, 2]), both)


def test_a_zoom_is_ignored_with_a_note():
    result = compare(kinds("zoom/in"), kinds("zoom/out"))
    assert result.verdict == "identical"
    assert has_note(result, "a: it is zoomed to -1.5 ≤ x < 1.5")
    assert not has_note(result, "b: it is zoomed")
