import json
import types

import awkward as ak
import boost_histogram as bh
import hist
import numpy as np
import pytest
import uhi.io.json
import uproot
from helpers import FIXTURES, dimuon, filled, has_note, read, simulation, stored
from uhi.numpy_plottable import NumPyPlottableHistogram

from histbayes import InputError, compare, from_events
from histbayes.adapters.root import histograms
from histbayes.adapters.root.plain_bytes import plain_histogram


@pytest.fixture(scope="module")
def objects():
    with uproot.open(FIXTURES / "objects.root") as file:
        yield file


@pytest.mark.parametrize("name", ["h1", "h2", "h3", "weighted", "variable", "short", "char"])
def test_root_histograms_as_uproot_reads_them(objects, name):
    model = objects[name]
    data = objects.key(name).get_uncompressed_chunk_cursor()[0].raw_data.tobytes()
    short_cut = histograms.read(plain_histogram(model.classname, data), 10**6)
    for binned in (read(model), short_cut):
        assert np.array_equal(binned.values, model.values(flow=True))
        assert np.array_equal(binned.variances, model.variances(flow=True))
        for ours, theirs in zip(binned.axes, model.axes, strict=True):
            assert ours.edges == pytest.approx(theirs.edges())
            assert ours.title == theirs.member("fTitle")
    assert plain_histogram(model.classname, data[:-3]) is None


def test_axes_without_a_labels_member():
    """Geant4 writes an old TAxis, which lacks it."""
    with uproot.open(FIXTURES / "objects.root") as file:
        model = file["h1"]
    del model.member("fXaxis").members["fLabels"]
    assert compare(model, stored("h1")).verdict == "identical"


def test_every_class_has_compare(objects):
    h = filled([40, 50, 60])
    for a in (h, bh.Histogram(h), objects["folder/top"]):
        assert a.compare(h).verdict == "identical"
    assert hist.Stack(h, h).compare(objects["stack"]).verdict == "identical"
    for name in ("h2", "h3", "profile", "profile3", "all_pass", "stack"):
        assert objects[name].compare(stored(name), alpha=0.05).verdict == "identical"


def test_components_are_summed_and_kept():
    parts = [uproot.open(each).to_hist() for each in simulation()]
    named = dict(zip("xyz", parts, strict=True))
    expected = compare(dimuon("mass/data"), sum(parts)).p_value
    for b in (
        simulation(),
        parts,
        tuple(parts),
        named,
        hist.Stack.from_dict(named),
        [parts[:2], parts[2]],
    ):
        assert compare(dimuon("mass/data"), b).p_value == pytest.approx(expected)
    assert [part.name for part in read(hist.Stack.from_dict(named)).components] == ["x", "y", "z"]


def test_arrays_and_numpy_tuples():
    x, y = np.random.default_rng(0).random((2, 100))
    twin = hist.new.Reg(3, 0, 1).Reg(2, 0, 1).Double().fill(x, y)
    options = {"bins": (3, 2), "range": [(0, 1)] * 2}
    for source in (
        np.histogram2d(x, y, **options),
        np.histogramdd((x, y), **options),
        twin.values().tolist(),
    ):
        assert compare(source, twin).verdict == "identical"
    assert compare(np.histogram(x, 3, (0, 1)), twin.project(0)).verdict == "identical"
    assert read([np.array([1, 2]), np.array([3, 4])]).values.tolist() == [4, 6]
    assert has_note(compare(*[np.ma.masked_equal([1, 99], 99)] * 2), "left out")


def test_what_pyplot_hist_returns():
    from matplotlib.figure import Figure

    assert read(Figure().add_subplot().hist([1, 1, 2], bins=2)).values.tolist() == [2, 1]


def test_any_plottable_histogram():
    plottable = NumPyPlottableHistogram(
        np.array([1.5, 2.5]), np.array([0, 1, 2.0]), variances=np.array([0.5, 0.25])
    )
    assert compare(plottable, filled([1.5, 2.5], [0.5, 0.25])).verdict == "identical"
    mean = hist.new.Reg(1, 0, 1).Mean().fill([0.5] * 4, sample=[10, 20, 30, 40])
    foreign = types.SimpleNamespace(
        **{name: getattr(mean, name) for name in ("axes", "values", "variances", "counts", "kind")}
    )
    assert read(foreign).variances == pytest.approx(read(mean).variances)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_uhi_json(tmp_path, encoding):
    h = filled([1.5, 2.5], [0.5, 0.25])
    for name, content in (("one", h), ("many", {"h": h, "other": filled([1])})):
        (tmp_path / f"{name}.json").write_text(
            json.dumps(content, default=uhi.io.json.default), encoding
        )
    assert compare(tmp_path / "one.json", h).verdict == "identical"
    assert compare(f"{tmp_path}/many.json:h", h).verdict == "identical"
    with pytest.raises(InputError, match="holds 2 histograms"):
        compare(tmp_path / "many.json", h)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid JSON"),
        ('{"a": 1}', "no UHI"),
        ('{"axes": [], "storage": {}}', "not a valid UHI"),
        ("[" * 10**5, "nested"),
    ],
    ids=["cut", "other", "hollow", "deep"],
)
def test_bad_json(tmp_path, text, message):
    (tmp_path / "h.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "h.json")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("canvas", "TCanvas that shows 0 histograms"),
        ("tree", "TNtuple.*from_events"),
        ("folder", "directory.*compare_files"),
        ("list", "TList.*name one"),
    ],
)
def test_other_classes_are_named(objects, name, message):
    for source in (stored(name), objects[name]):
        with pytest.raises(InputError, match=message):
            compare(source, [1])


@pytest.mark.parametrize("source", [None, 5, [], {}, [[1, 2], [3]], [True, False], [1j], object()])
def test_what_is_no_histogram(source):
    with pytest.raises(InputError):
        compare(source, [1])


def test_limits():
    nested = [np.ones(2)]
    for _ in range(70):
        nested = [nested]
    endless = {}
    endless["again"] = endless
    for source in (nested, endless):
        with pytest.raises(InputError, match="more than 64 levels"):
            compare(source, [1, 1])
    with pytest.raises(InputError, match="limit of 50,000,000"):
        compare(np.broadcast_to(1, 10**10), [1])
    with pytest.raises(InputError, match="limit of 2:"):
        compare(filled([1, 2, 3]), [1], max_bins=2)


def test_from_events_keeps_sums_and_entries():
    jets = ak.Array([[0.5, 1.5], [], [1.5, None, 7.0]])
    binned = from_events(jets, [0, 1, 2], weights=np.array([2.0, 9.0, -0.5]))
    assert binned.values.tolist() == [0, 2, 1.5, -0.5]
    assert binned.variances.tolist() == [0, 4, 4.25, 0.25]
    assert binned.entries.tolist() == [0, 1, 2, 1]
    assert has_note(binned.compare([2, 1]), "Σw/N")
    rectangular = from_events(np.array([[0.5, 0.5], [1.5, 1.5]]), (2, 0, 2), weights=[1, 3])
    assert rectangular.values[1:3].tolist() == [2, 6]


def test_from_events_as_hist_fills():
    x, y = np.random.default_rng(0).normal(size=(2, 500))
    axes = hist.axis.Regular(5, -1, 1), hist.axis.Variable([-2, 0, 1])
    assert from_events((x, y), axes).compare(hist.Hist(*axes).fill(x, y)).verdict == "identical"
    assert from_events(x, 7).values[1:-1].tolist() == np.histogram(x, 7)[0].tolist()


@pytest.mark.parametrize(
    ("values", "bins", "weights", "message"),
    [
        ([1, 2], [0, 5], [1, 2, 3], "lengths"),
        ([1, 2], [0, 5], [1, np.nan], "NaN"),
        ([1, 2], [5, 0], None, "rising"),
        ([1, 2], (10**9, 0, 1), None, "limit"),
        (ak.zip({"pt": [1], "eta": [2]}), [0, 5], None, "pick one"),
    ],
)
def test_from_events_refusals(values, bins, weights, message):
    with pytest.raises(InputError, match=message):
        from_events(values, bins, weights=weights)
