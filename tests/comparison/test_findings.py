from dataclasses import replace

import hist
import numpy as np
import pytest
from helpers import filled, stored

from histbayes import compare, measured, weighted

MASS = [hist.axis.Regular(50, 0, 200, label="m [GeV]")]
X = np.linspace(2, 198, 50)
FLAT = np.full(50, 1000.0)
FOLDS = (222, 599), (811, 0), (230, 0)  # the last bin and the flow bin beside it


def findings(one, two, axes=MASS, **options):
    rng = np.random.default_rng(3)
    return compare(
        *(filled(rng.poisson(each), axes=axes) for each in (one, two)), **options
    ).findings


def peak(mean=100, width=25):
    return 1e5 / width * np.exp(-0.5 * ((X - mean) / width) ** 2)


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("bins", [50, 1000, 100_000])
def test_one_dead_bin(bins, normalize):
    a, b = np.random.default_rng(bins).poisson(1000, (2, bins))
    b[37] = 0
    result = compare(a, b, normalize=normalize)
    assert result.verdict == "different"
    assert [each.text for each in result.findings] == [
        f"b is empty in bin 37, where a has {a[37]:,}"
    ]


def test_a_range_in_the_axis_units():
    low = np.where((X > 120) & (X < 140), 620, FLAT)
    (found,) = compare(filled(FLAT, axes=MASS), filled(low, axes=MASS)).findings
    assert str(found) == "b is 38% lower in 120 ≤ m < 140 GeV (3,100 against 5,000)"
    assert (found.kind, found.ranges, found.bins) == ("local", ((120, 140),), (slice(31, 36),))


def test_two_causes_strongest_first():
    other = FLAT * np.select([X[40] == X, X[5] == X], [0.3, 1.4], 1)
    assert [each.ranges for each in findings(FLAT, other)] == [((160, 164),), ((20, 24),)]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (peak(mean=102), "b is shifted up in m (mean 102"),
        (peak(mean=98), "b is shifted down in m"),
        (peak(width=27), "b is wider in m"),
        (peak(width=23), "b is narrower in m"),
        (peak(102, 26.5), "b is shifted up and wider in m"),
    ],
)
def test_smooth_changes(other, words):
    assert findings(peak(), other)[0].text.startswith(words)


def test_a_wave_and_scatter():
    assert (
        "period near 40 GeV"
        in findings(FLAT, FLAT * (1 + 0.08 * np.sin(2 * np.pi * X / 40)))[0].text
    )
    jitter = np.random.default_rng(0).choice([0.92, 1.08], 50)
    assert findings(FLAT, FLAT * jitter)[0].kind == "scatter"


def test_yields_alone_and_then_with_shape():
    (found,) = compare(FLAT, FLAT * 2 + 10).findings
    assert found.text.startswith("yields differ by ×2.01 but shapes agree: try normalize=True")
    first, second = findings(FLAT, 2 * np.where(X[9] == X, 700, FLAT))
    assert first.kind == "yield"
    assert "agree" not in first.text
    assert second.text.startswith("at equal yields, b is ")
    assert second.ranges == ((36, 40),)


@pytest.mark.parametrize(("factor", "mean"), [(2, 105), (1.5, 105), (1.2, 102.5)])
def test_a_yield_and_a_shift_are_not_one_local_excess(factor, mean):
    found = findings(peak() / 12, factor * peak(mean) / 12)
    assert [each.kind for each in found] == ["yield", "shift"]


def test_an_inverted_scale():
    assert "try scale=0.5" in compare(FLAT, 2 * FLAT, scale=2).findings[0].text


def test_few_bins_are_named():
    assert {
        each.ranges for each in compare([100, 500, 100, 100], [100, 100, 500, 100]).findings
    } == {((1, 2),), ((2, 3),)}


def test_boxes_and_modes_use_every_axis():
    flat = np.full((12, 10, 8), 50.0)
    holed = flat.copy()
    holed[2:5, 6:9, 1:3] *= 0.4
    assert findings(flat, holed, axes=None)[0].ranges == ((2, 5), (6, 9), (1, 3))
    assert findings(flat, flat * np.linspace(0.9, 1.1, 8), axes=None)[0].text.startswith(
        "b is shifted up in z"
    )
    twist = 1 + 0.25 * np.outer(np.linspace(-1, 1, 12), np.linspace(-1, 1, 10))[..., None]
    assert (
        findings(flat, flat * twist, axes=None)[0].text
        == "x and y are more positively correlated in b"
    )


def test_categories_have_no_neighbours():
    a, b = FLAT, np.round(FLAT * np.linspace(0.965, 1.035, 50))
    labels = [hist.axis.StrCategory([f"c{n}" for n in range(50)])]
    order = np.random.default_rng(0).permutation(50)
    p = [
        compare(filled(a, axes=labels), filled(each, axes=labels)).p_value for each in (b, b[order])
    ]
    assert p[0] == pytest.approx(p[1])
    assert compare(a, b).p_value < 0.05 < p[0]


def test_flow_bins_have_no_neighbours():
    b = np.where(np.arange(50) >= 48, 500, FLAT)
    found = compare(filled(FLAT, flow=True), filled(b, flow=True)).findings
    assert sorted(each.ranges for each in found) == [((47, 48),), ((48, np.inf),)]


def test_density_is_suggested_and_undone():
    result = compare(stored("variable"), stored("per_width"))
    assert "weighted(b, density=True)" in result.findings[0].text
    assert compare(stored("variable"), weighted(stored("per_width"), density=True)).consistent
    assert not any(
        each.kind == "density" for each in compare(stored("h1"), stored("nosw2")).findings
    )


def test_measured_values():
    a = measured(np.ones(50), errors=0.01)
    assert (
        compare(a, measured(1 + (X - 100) / 2000, errors=0.01)).findings[0].text
        == "b − a rises with x"
    )
    assert (
        compare(a, measured(np.full(50, 1.02), errors=0.01))
        .findings[0]
        .text.startswith("b is higher throughout")
    )


@pytest.mark.parametrize("slope", [0, 1.5])
@pytest.mark.parametrize(
    ("mean", "width", "words"),
    [
        (102, 6, "b's peak in m has moved up (at 10"),
        (88, 6, "b's peak in m has moved down (at 8"),
        (100, 8, "b's peak in m is wider (width "),
        (100, 4.5, "b's peak in m is narrower (width 4."),
        (103, 8, "b's peak in m has moved up and is wider"),
    ],
)
def test_a_peak_on_a_background(mean, width, words, slope):
    background = FLAT * np.exp(slope * (1 - X / 100))
    (found,) = findings(background + peak(100, 6) / 3, background + peak(mean, width) / 3)
    assert found.text.startswith(words)
    assert found.ranges[0][0] < min(mean, 100) < max(mean, 100) + 1 < found.ranges[0][1]


def test_a_peak_that_grew_has_not_moved():
    (found,) = findings(FLAT + peak(100, 6) / 3, FLAT + peak(100, 6) / 2.5)
    assert found.kind == "local"


@pytest.mark.parametrize(("dead", "other"), ["ab", "ba"])
def test_scattered_dead_cells(dead, other):
    rates = {each: np.full((64, 64), 8.0) for each in "ab"}
    rates[dead].flat[::131] = 0
    seen = {side: np.random.default_rng(ord(side)).poisson(each) for side, each in rates.items()}
    (found,) = compare(seen["a"], seen["b"]).findings
    clear = np.count_nonzero((seen[dead] == 0) & (seen[other] >= 5))  # 2⁻⁵ is the first below 5%
    assert found.kind == "dead"
    assert found.text.startswith(f"{dead} has dead cells: it is empty in {clear} ")
    assert f"that {other} fills well" in found.text


def test_a_weak_row_or_column():
    flat, weak = np.full((2, 40, 40), 10.0)
    weak[7] *= 0.5
    assert "in the whole column at 7 ≤ x < 8 " in findings(flat, weak, axes=None)[0].text
    assert "in the whole row at 7 ≤ y < 8 " in findings(flat, weak.T, axes=None)[0].text


def test_what_a_slice_cut_away():
    a, b = filled(FLAT, axes=MASS), filled(np.where(X > 140, 1100, FLAT), axes=MASS)
    (found,) = compare(a[60j:112j], b[60j:112j]).findings
    assert found.text.startswith("overflow differs")
    assert found.text.endswith("compare with range=(60, 112)")


@pytest.mark.parametrize("order", [1, -1])
def test_a_folded_flow_bin(order):
    plain, folded, dropped = ([0, 210, 230, 215, *ends][::order] for ends in FOLDS)
    (found,) = compare(filled(plain, flow=True), filled(folded, flow=True)).findings
    assert "the two agree (811 against 821), so b seems to have it folded" in found.text
    assert "flow=False" not in found.text
    sides = filled(plain, flow=True), filled(dropped, flow=True)
    assert "try flow=False" in compare(*sides).findings[0].text
    assert compare(*sides, flow=False).consistent


def test_measured_values_with_no_bin_in_common():
    def with_values(where, value):
        filled = np.isin(np.arange(20), where)
        return measured(value * filled, errors=1.0 * filled)

    assert compare(with_values([3], 1), with_values([8, 11], 1)).consistent
    assert not compare(with_values([3], 50), with_values([8, 11], 50)).consistent
    assert not compare(with_values(range(10), 1), with_values(range(10, 20), 1)).consistent
    assert not compare(with_values(range(10), 1), with_values([], 1)).consistent


def test_no_advice_to_normalize_what_may_be_an_efficiency():
    errors = np.linspace(0.004, 0.006, 20)
    a, b = (
        replace(weighted([each] * 20, variances=errors**2), guess="yields") for each in (0.4, 0.25)
    )
    assert compare(a, b).findings[0].text.startswith("yields differ by ×1.6 (b has")
