import codecs
import gzip

import hist
import numpy as np
import pytest
from helpers import FIXTURES, has_note, has_warning, read
from yoda_text import block, counts_block, sums_block, written

from histbayes import InputError, compare, compare_files, measured

A, B, DATA = (
    str(FIXTURES / f"{name}.yoda") for name in ("generator_a", "generator_b", "measurement")
)


def statuses(result):
    return {entry.path: entry.status for entry in result.entries}


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize("profile", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_sums_read_as_hist_fills_them(tmp_path, version, axes, profile, seed):
    rng = np.random.default_rng(seed)
    edges = [np.sort(rng.normal(size=rng.integers(2, 8))) for _ in range(axes)]
    x, w = rng.normal(size=(axes, 200)), rng.lognormal(size=200)
    y = rng.normal(3, 1, 200) if profile else None
    found = read(written(tmp_path, sums_block("/A/h", edges, x, w, y, version)) + ":/A/h")
    flow = version == 3 or axes == 1
    own_axes = [hist.axis.Variable(each, flow=flow) for each in edges]
    storage, sample = (hist.storage.WeightedMean(), {"sample": y}) if profile else ("weight", {})
    expected = read(hist.Hist(*own_axes, storage=storage).fill(*x, weight=w, **sample))
    assert found.kind == expected.kind
    assert [axis.edges.tolist() for axis in found.axes] == [each.tolist() for each in edges]
    np.testing.assert_allclose(found.values, expected.values)
    np.testing.assert_allclose(found.variances, expected.variances, atol=1e-12)
    entries = expected.entries if profile else hist.Hist(*own_axes).fill(*x).values(flow=True)
    np.testing.assert_allclose(found.entries, entries)


def test_discrete_axes_have_their_flow_bin_first(tmp_path):
    lists = ['Edges(A1): ["e", "mu, \\"tight\\""]', "Edges(A2): [0.0, 1.0]"]
    rows = [(n, n, 0, 0, 0, 0, 0, n) for n in range(9)]
    found = read(written(tmp_path, block("BINNEDHISTO<S,D>", "/h", lists + rows)))
    assert (found.kind, found.axes[0].labels) == ("counts", ("e", 'mu, "tight"'))
    assert found.values.tolist() == [[1, 4, 7], [2, 5, 8], [0, 3, 6]]


def test_gaps_are_empty_bins(tmp_path):
    old = block("HISTO1D", "/h", [(3, 4, 7, 7, 0, 0, 7), (0, 1, 5, 5, 0, 0, 5)], 1)
    lists = ["Edges(A1): [0, 1, 3, 4]", "MaskedBins: [2]"]
    new = block("HISTO1D", "/h", lists + [(n, n, 0, 0, n) for n in (0, 5, 99, 7, 0)])
    old, new = written(tmp_path, old), written(tmp_path, new, "new.yoda")
    assert read(old).values.tolist() == [5, 0, 7]
    assert compare(old, new).verdict == "identical"


def test_boxes_that_form_no_grid_meet_a_measurement_per_unit_area(tmp_path):
    boxes = [(0, 1, 0, 4, 400), (1, 3, 0, 1, 100), (1, 3, 1, 4, 60)]
    rows = [(*ends, n, n, 0, 0, 0, 0, 0, n) for *ends, n in boxes]
    points = [
        (0.5, 0.5, 0.5, 2, 2, 2, 100),
        (2, 1, 1, 0.5, 0.5, 0.5, 50),
        (2, 1, 1, 2.5, 1.5, 1.5, 10),
    ]
    text = block("HISTO2D", "/h", rows, 2)
    text += block("SCATTER3D", "/REF/h", [(*each, 1, 1) for each in points], 2)
    file = written(tmp_path, text)
    bins = compare(f"{file}:/h", f"{file}:/REF/h").bins()
    assert (bins.used.sum(), np.abs(bins.pull).max()) == (3, 0)


def test_the_errors_of_an_estimate_add_in_quadrature(tmp_path):
    none = ("nan", "---", "---", "---", "---")
    lines = ["Edges(A1): [0, 1, 3]", 'ErrorLabels: ["stat", "sys,lumi"]', none]
    lines += [(10, -3, 3, 4, -4), (20, -1, 2, "---", "---"), none]
    found = read(written(tmp_path, block("ESTIMATE1D", "/REF/h", lines)))
    assert (found.kind, found.values.tolist()) == ("measured", [10, 20])
    assert (found.points.down.tolist(), found.points.up.tolist()) == ([25, 1], [25, 4])
    assert [shift.tolist() for shift in found.terms[0].shifts] == [[-4, 0]]


@pytest.mark.parametrize(
    "breakdown",
    [
        " {0: {stat: {dn: -1, up: 1}, 'sys, 1: x': {dn: -2.0, up: 4}}, "
        "1: {'sys, 1: x': {up: 1e0, dn: -1}}}",
        "\n  0:\n    stat: {dn: -1, up: 1}\n    sys:\n      dn: -2\n      up: 4"
        "\n  1:\n    sys: {dn: -1, up: 1}",
    ],
)
def test_the_breakdown_of_a_scatter(tmp_path, breakdown):
    rows = [(0.5, 0.5, 0.5, 10.5, 3, 4), (1.5, 0.5, 0.5, 20, 2, 2)]
    text = block(
        "SCATTER2D", "/REF/h", rows, 2, [f"ErrorBreakdown:{breakdown}", "", "Title: 'it''s'"]
    )
    found = read(written(tmp_path, text))
    assert (found.title, [shift.tolist() for shift in found.terms[0].shifts]) == ("it's", [[3, 1]])


def test_a_coherent_systematic_error_is_no_difference(tmp_path):
    """Every bin is high by its 10% error of luminosity: once, and not thirty times."""
    lines = [f"Edges(A1): {list(range(31))}", 'ErrorLabels: ["stat", "lumi"]']
    text = block("ESTIMATE1D", "/REF/h", lines + [(100.5, -1, 1, -10, 10)] * 32)
    data = written(tmp_path, text)
    assert compare(data, measured(np.full(30, 110.5), errors=0.1)).p_value > 0.2
    assert not compare(data, measured(np.full(30, 150.5), errors=0.1)).consistent


@pytest.mark.parametrize("order", [1, -1])
def test_a_generator_meets_a_measurement_as_a_density(tmp_path, order):
    generator = written(tmp_path, counts_block("/A/h", [0, 1, 3, 4, 8], [400, 400, 900, 400]))
    lines = ["Edges(A1): [0, 1, 3, 4, 8]", 'ErrorLabels: ["stat"]']
    lines += [(y, -5, 5) for y in ("nan", 400, 200, "nan", 100, "nan")]
    data = written(tmp_path, block("ESTIMATE1D", "/REF/A/h", lines), "data.yoda")
    result = compare(*[generator, data][::order])
    assert (result.bins().used.sum(), np.abs(result.bins().pull).max()) == (3, 0)
    assert has_note(result, "divided by the bin widths")
    assert has_note(result, "not measured, and left out: 1 bin")


def test_a_generator_that_leaves_a_measured_bin_empty_differs(tmp_path):
    text = counts_block("/h", [0, 2, 4, 6], [400, 0, 400])
    rows = [(x, 1, 1, 200.5, 30, 30) for x in (1, 3, 5)]
    file = written(tmp_path, text + block("SCATTER2D", "/REF/h", rows, 2))
    assert compare(f"{file}:/h", f"{file}:/REF/h").p_value < 1e-6


def test_two_generators():
    found = statuses(compare_files(A, B))
    assert {path for path, status in found.items() if status == "different"} == {
        "TOY_ZJETS/pt",
        "TOY_ZJETS/pt[MUR2]",
    }
    assert {found[path] for path in found if path.startswith(("RAW", "_EVT"))} == {"skipped"}
    assert found["_XSEC"] == "consistent"
    assert has_note(compare(f"{A}:/TOY_ZJETS/pt", f"{B}:TOY_ZJETS/pt"), "Σw/N, from the number")


def test_raw_copies_are_compared_when_asked_for():
    assert statuses(compare_files(f"{A}:/RAW", f"{B}:/RAW"))["TOY_ZJETS/pt"] == "different"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("generator", "pt"), [(A, "consistent"), (B, "different")])
def test_whole_files_against_the_measurement(order, generator, pt):
    found = statuses(compare_files(*[generator, DATA][::order]))
    compared = {path: status for path, status in found.items() if status != "skipped"}
    assert compared == {"TOY_ZJETS/pt": pt, "TOY_ZJETS/rapidity": "consistent"}


def test_the_measurement_of_another_analysis_does_not_pass(tmp_path):
    other = written(tmp_path, block("SCATTER2D", "/REF/OTHER/h", [(1, 1, 1, 2, 1, 1)], 2))
    assert statuses(compare_files(A, other))["TOY_ZJETS/pt"] == "missing"


def test_a_weight_variation_is_not_independent_of_its_nominal():
    result = compare(f"{A}:/TOY_ZJETS/rapidity", f"{A}:/TOY_ZJETS/rapidity[MUR2]", normalize=True)
    assert has_warning(result, "the same events with other weights")


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace(b"\n", b"\r\n"),
        lambda text: text.replace(b"\n", b"\r"),
        lambda text: codecs.BOM_UTF8 + text.partition(b"\n")[2],
        lambda text: text.decode().encode("utf-16"),
        lambda text: gzip.compress(text[:999]) + gzip.compress(text[999:]),
    ],
)
def test_other_ways_to_save_read_the_same(tmp_path, saved):
    other = written(tmp_path, saved((FIXTURES / "generator_a.yoda").read_bytes()), "no_suffix")
    found = statuses(compare_files(A, other))
    assert found == statuses(compare_files(A, A))
    assert list(found.values()).count("identical") == 5


def test_a_wrong_path_or_a_folder():
    with pytest.raises(InputError, match="did you mean 'TOY_ZJETS/pt'"):
        read(f"{DATA}:/TOY_ZJETS/pT")
    with pytest.raises(InputError, match="is a folder"):
        read(f"{A}:/TOY_ZJETS")
