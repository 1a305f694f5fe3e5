import pickle
import tracemalloc

import hist
import numpy as np
import pytest
from helpers import has_note
from root_models import model_of_polygons, model_of_thn, sparse_of

from histbayes import InputError, compare, references

TITLES = ["pt", "eta", "phi", "mass [GeV]", "charge"]


def events(seed, count=1500, axes=5):
    return np.random.default_rng(seed).normal(size=(count, axes))


def named(rows):
    return sparse_of(rows, titles=TITLES)


def test_a_finding_names_the_axis():
    moved = np.add(events(2), [0, 0, 0, 0.3, 0])
    result = pickle.loads(pickle.dumps(compare(named(events(1)), named(moved))))
    assert result.findings[0].text.startswith("b is shifted up in mass")
    assert has_note(result, "15 projections")


def test_a_hole_has_a_range_on_every_axis():
    rows = events(2)
    holed = rows[(rows[:, 1] < 0.4) | (rows[:, 1] >= 0.8)]
    finding = compare(named(events(1)), named(holed)).findings[0]
    assert "0.4 ≤ eta < 0.8" in finding.text
    assert np.allclose(finding.ranges[:3], [(-np.inf, np.inf), (0.4, 0.8), (-np.inf, np.inf)])


def test_a_correlation_that_no_single_axis_shows():
    rows = events(2)
    rows[:, 2] = 0.5 * rows[:, 0] + 0.75**0.5 * rows[:, 2]
    assert "pt and phi" in compare(named(events(1)), named(rows)).findings[0].text


def test_a_hot_cell():
    rows = np.concatenate([events(2), np.full((40, 5), 0.1)])
    finding = compare(named(events(1)), named(rows)).findings[0]
    assert "the cell (0 ≤ pt < 0.4, 0 ≤ eta" in finding.text
    assert np.allclose(finding.ranges, [(0, 0.4)] * 5)


@pytest.mark.parametrize("weighted", [False, True])
def test_matching_toys_raise_few_false_alarms(weighted):
    rng = np.random.default_rng(7)

    def toy():
        count = rng.poisson(300)
        weights = rng.lognormal(0, 0.5, count) if weighted else None
        return sparse_of(rng.normal(size=(count, 3)), weights=weights)

    assert sum(compare(toy(), toy()).p_value < 0.05 for _ in range(100)) <= 8


def test_it_is_never_made_dense():
    a, b = (sparse_of(events(seed, 300, 8), bins=1000) for seed in (1, 2))
    tracemalloc.start()
    try:
        assert compare(a, b).verdict == "consistent"
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_other_binnings_sums_and_ordinary_histograms():
    rows = events(1, axes=2) * 2
    whole = sparse_of(rows)
    dense = hist.Hist.new.Reg(20, -4, 4).Reg(20, -4, 4).Double().fill(*rows.T)
    for other in (dense, sparse_of(rows, bins=40), [sparse_of(rows[:500]), sparse_of(rows[500:])]):
        assert compare(whole, other).verdict == "identical"
    with pytest.raises(InputError, match="dimensions differ"):
        compare(whole, sparse_of(events(1)))


def test_axes_in_another_order():
    turned = sparse_of(events(1)[:, ::-1], titles=TITLES[::-1])
    assert compare(named(events(1)), turned).verdict == "identical"


def test_range_rebin_and_flow():
    rows = events(1, axes=3)
    a, beyond = sparse_of(rows), sparse_of(np.concatenate([rows, np.full((99, 3), 9.0)]))
    assert compare(a, beyond).verdict == "different"
    assert compare(a, beyond, flow=False).verdict == "identical"
    assert compare(a, beyond, range=(-2, 2)).verdict == "identical"
    mirrored = sparse_of(np.where(abs(rows) < 4, 2 * np.sign(rows), rows))
    assert compare(a, mirrored, rebin=10).verdict == "identical"


def test_several_references():
    good = references([sparse_of(events(seed, axes=3)) for seed in range(6)])
    assert compare(good, sparse_of(events(9, axes=3))).consistent
    assert (
        "axis 1" in compare(good, sparse_of(np.add(events(9, axes=3), [0, 1, 0]))).findings[0].text
    )


def test_weights_without_sumw2_are_not_taken_for_counts():
    cells = np.arange(1, 7)[:, np.newaxis]
    a, b = ([700.0, 500, 600, 300, 700, 200], [500.0, 600, 400, 500, 600, 400])
    assert compare(*(model_of_thn([6], cells, each, entries=30) for each in (a, b))).consistent


def squares(count):
    return np.array([[[at, at + 1, at + 1, at], [0, 0, 1, 1]] for at in range(count)], float)


def test_polygons_have_no_neighbours():
    a, b = np.random.default_rng(3).poisson(np.outer([1, 1], np.full(30, 100.0)))
    b[10:14] += 25
    order = np.random.default_rng(4).permutation(30)
    plain, mixed = (
        compare(*(model_of_polygons(squares(30), side[at]) for side in (a, b)))
        for at in (np.arange(30), order)
    )
    assert plain.p_value == pytest.approx(mixed.p_value)


def test_polygons_pair_by_their_corners():
    values = np.array([100.0, 200, 300])
    a = model_of_polygons(squares(3), values)
    assert compare(a, model_of_polygons(squares(3)[::-1], values[::-1])).verdict == "identical"
    assert "polygon 3, around (2.5, 0.5)" in compare(a, [100, 200, 30]).findings[0].text
    with pytest.raises(InputError, match="nothing like b's polygon"):
        compare(a, model_of_polygons(squares(3) * 1.1, values))


def test_a_blinded_range_is_not_taken_for_the_numbers_of_cells():
    polygons = model_of_polygons(squares(3), [100.0, 200, 300])
    for each in (polygons, sparse_of(events(1))):
        with pytest.raises(InputError, match="cells or polygons"):
            compare(each, each, blind=(0, 1))
    assert compare(polygons, [100, 9, 300], blind=[False, True, False]).consistent
