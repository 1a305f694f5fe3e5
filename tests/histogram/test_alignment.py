import hist
import numpy as np
import pytest
from helpers import filled, has_note, read, stored, write_root
from hist.axis import IntCategory, Integer, Regular, StrCategory, Variable

from histbayes import InputError, compare
from histbayes.comparison.result import compared_pair

VALUES = np.random.default_rng(0).normal(5, 3, 2000)


def binned_as(axis):
    return hist.Hist(axis).fill(VALUES)


@pytest.mark.parametrize(
    "edges", [np.linspace(-0.3, 0.7, 11), np.geomspace(1e-9, 1e3, 11), 1e5 + np.arange(11) / 3]
)
def test_edges_equal_up_to_rounding(edges):
    result = compare((np.arange(10), edges), (np.arange(10), edges.astype(np.float32)))
    assert (result.verdict, result.notes) == ("identical", ())


@pytest.mark.parametrize(
    ("one", "two", "bins"),
    [
        (Regular(10, 0, 10), Regular(40, 0, 10), 10),
        (Regular(10, 0, 10), Variable([0, 1, 4, 10]), 3),
        (Regular(10, 0, 10), Regular(10, 4, 14), 6),
        (Regular(10, 0, 10), Regular(15, 0, 10), 5),
    ],
)
def test_merged_to_the_common_edges(one, two, bins):
    result = compare(binned_as(one), binned_as(two))
    assert result.verdict == "identical"
    assert result.bins().used.size == bins
    assert has_note(result, "merged")
    assert compared_pair(result).b.values.sum() == VALUES.size


def test_content_outside_the_overlap_is_compared_or_mentioned():
    wide, narrow = binned_as(Regular(10, 0, 10)), binned_as(Regular(5, 0, 5))
    wide[8] += 500
    assert compare(wide, narrow).findings[0].kind == "flow"
    assert has_note(compare(wide.to_numpy(), narrow.to_numpy()), "left out")


@pytest.mark.parametrize(
    "other", [Regular(7, 0, 10), Regular(10, 0.5, 10.5), Regular(10, 20, 30), Regular(10, 0, 1e-8)]
)
def test_unrelated_edges(other):
    with pytest.raises(
        InputError, match=r"a has 10 bins \[0, 1, 2, …, 9, 10\], and b has \d+ bins \["
    ):
        compare(binned_as(Regular(10, 0, 10)), binned_as(other))


def test_ranges_that_differ_a_little_are_not_matched_around_zero():
    a, b = binned_as(Regular(100, -1, 1)), binned_as(Regular(100, -1.000004, 1.000004))
    assert has_note(compare(a, b), "spread over the other side's 98 bins")
    with pytest.raises(InputError, match=r"one edge is -1 against -1\.000004"):
        read([a, b])


def test_tiny_edges_are_not_all_equal():
    with pytest.raises(InputError, match="do not match"):
        compare(([1, 2], [1e-12, 2e-12, 3e-12]), ([1, 2], [1.5e-12, 2.5e-12, 3.5e-12]))


def test_other_dimensions_or_lengths():
    with pytest.raises(InputError, match=r"dimensions differ.*10 bins.*4 bins.* × 3 bins"):
        compare(stored("h1"), stored("h2"))
    with pytest.raises(InputError, match=r"array of 2 bins.*array of 4 bins"):
        compare([1, 2], [1, 2, 3, 4])


@pytest.mark.parametrize(
    "other",
    [
        *(stored(f"labels_{name}") for name in ("backwards", "reordered", "spare", "none")),
        filled([200, 300, 100], axes=[StrCategory(["mu", "tau", "e"], growth=True)]),
    ],
)
def test_labels(other):
    assert compare(stored("labels"), other).verdict == "identical"
    assert compare(other, stored("labels")).verdict == "identical"


def test_an_absent_label_is_an_empty_bin():
    result = compare(stored("labels"), filled([200, 100], axes=[StrCategory(["mu", "e"])]))
    assert result.findings[0].text == "b is empty in 'tau', where a has 300"
    assert has_note(result, "'tau'")


def test_labels_that_differ_only_in_their_unicode_form():
    a, b = (filled([50], axes=[StrCategory([label])]) for label in ("\u00e9", "e\u0301"))
    assert compare(a, b).verdict == "identical"


def test_integer_categories_meet_integer_bins():
    categories = filled([30, 10, 20], axes=[IntCategory([3, 1, 2])])
    assert compare(filled([10, 20, 30], axes=[Integer(1, 4)]), categories).verdict == "identical"


def test_named_axes_in_another_order():
    h = hist.new.Reg(3, 0, 9, name="x").Reg(3, 0, 9, name="y").Double().fill(VALUES, VALUES / 3)
    result = compare(h, h.project("y", "x"))
    assert result.verdict == "identical"
    assert has_note(result, "by name")


def test_axes_in_another_order_in_a_file(tmp_path):
    h = hist.new.Reg(3, 0, 9, name="x").Reg(3, 0, 9, name="y").Double().fill(VALUES, VALUES / 3)
    path = write_root(tmp_path / "f.root", {"xy": h, "yx": h.project("y", "x")})
    assert compare(f"{path}:xy", f"{path}:yx").verdict == "identical"


@pytest.mark.parametrize("axis", [Integer(0, 3, growth=True), Regular(3, 0, 3, growth=True)])
def test_a_growing_axis_is_empty_beyond_its_ends(axis):
    few, more, extra = (
        hist.Hist(axis).fill(each * 100) for each in ([0, 1], [0, 1, 5, -2], [5, -2])
    )
    result = compare(few, more, flow=False)
    assert result.bins().pull.round().nonzero()[0].tolist() == [0, 7]
    assert compare([few, extra], more).verdict == "identical"


def test_an_axis_that_runs_downwards():
    assert (
        compare(binned_as(Regular(10, 10, 0)), binned_as(Regular(10, 0, 10))).verdict == "identical"
    )


def test_categories_that_never_grew():
    empty = hist.Hist(StrCategory([], growth=True), Regular(2, 0, 1))
    assert compare(empty, empty).p_same == 0.5
    assert not compare(empty, empty.copy().fill(["e"] * 50, 0.1)).consistent


def test_integer_bins_are_named_by_their_number():
    a, b = (filled([500, each, 500], axes=[Integer(2, 5, name="njet")]) for each in (500, 100))
    assert " in njet = 3 (" in compare(a, b).findings[0].text


def test_labels_that_the_other_side_counted_as_overflow():
    short, long = (hist.Hist(IntCategory(range(n))).fill([0, 1, 2, 3] * 500) for n in (3, 4))
    assert compare(short, long).verdict == "identical"
    assert has_note(compare(long, short), "counted as overflow")


def test_components_with_other_binnings_and_flow():
    total = read([binned_as(Regular(10, 0, 10)), np.histogram(VALUES, 5, (0, 10))])
    assert total.values.tolist() == (2 * np.histogram(VALUES, 5, (0, 10))[0]).tolist()
    assert [part.values.shape for part in total.components] == [(5,), (5,)]
    assert any("flow bins" in note for note in total.notes)


def test_an_unflushed_buffer():
    assert read(stored("buffered")).values[1:-1].sum() == 500
    assert compare(stored("buffered"), stored("buffered_twin")).verdict == "identical"
    assert compare(stored("buffered"), stored("buffered_other")).verdict == "consistent"
    assert "shifted up" in compare(stored("buffered"), stored("buffered_shifted")).findings[0].text
