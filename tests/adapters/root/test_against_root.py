"""Every decoder gives what the real ROOT holds, for seeded objects of many shapes."""

import numpy as np
import pytest
import uproot
from helpers import FIXTURES
from peers import root

from histbayes import InputError, compare, compare_files
from histbayes.adapters.dispatch import read_parts
from histbayes.adapters.root import histograms
from histbayes.adapters.root.file import RootFile
from histbayes.adapters.root.plain_bytes import PlainModel
from histbayes.histogram.irregular.cells import cells_of
from histbayes.histogram.irregular.points import error_bars
from histbayes.histogram.limits import MAX_BINS

pytestmark = pytest.mark.root
SEEDS = range(4)


@pytest.fixture
def saved(tmp_path):
    def save(*objects, compression=101):
        path = str(tmp_path / f"{len(list(tmp_path.iterdir()))}.root")
        with root().TFile(path, "recreate", "", compression) as file:
            for each in objects:
                file.WriteTObject(each, each.GetName())
        return path

    root().gROOT.SetBatch(True)
    return save


def as_stored(source):
    return read_parts(source, MAX_BINS)[0]


def edges_of(axis):
    return [axis.GetBinLowEdge(number) for number in range(1, axis.GetNbins() + 2)]


def spectrum(name, rng):
    histogram = root().TH1D(name, "", 7, -2, 2)
    histogram.FillN(50, rng.normal(size=50), np.ones(50))
    return histogram


def contents(histogram):
    return [histogram.GetBinContent(number) for number in range(histogram.GetNcells())]


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("letter", "CSIFD")
@pytest.mark.parametrize("weighted", [False, True])
def test_the_short_cut_for_plain_histograms(saved, dimensions, letter, weighted):
    rng = np.random.default_rng([dimensions, ord(letter)])
    edges = [np.sort(rng.normal(size=size + 1)) for size in rng.integers(1, 6, dimensions)]
    axes = [each for axis in edges for each in (axis.size - 1, axis)]
    live = getattr(root(), f"TH{dimensions}{letter}")("h", "title;x;y", *axes)
    for event in rng.normal(size=(40, dimensions)).tolist():
        live.Fill(*event, *[float(rng.integers(1, 4))] * weighted)
    with RootFile(saved(live), MAX_BINS, "") as file:
        model = file.find("h").load()
    ours = histograms.read(model, MAX_BINS)
    assert isinstance(model, PlainModel)
    assert ours.values.T.ravel().tolist() == contents(live)
    errors = [live.GetBinError(number) for number in range(live.GetNcells())]
    assert np.sqrt(ours.variances.T.ravel()) == pytest.approx(errors)
    assert [axis.edges.tolist() for axis in ours.axes] == [each.tolist() for each in edges]
    assert (ours.title, ours.axes[0].title, ours.clues.entries) == ("title", "x", 40)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("classname", [f"THn{s}{t}" for s in ("", "Sparse") for t in "DFLISC"])
def test_many_axes(saved, classname, seed):
    rng, is_sparse = np.random.default_rng(seed), "Sparse" in classname
    # Sizes on both sides of a power of two, and coordinates longer than 64 bits.
    count = (1, 3, 5, 12 if is_sparse else 2)[seed]
    sizes = rng.choice([1, 2, 5, 6, 7, 62, 254, 255, 1000] if is_sparse else [1, 2, 6], count)
    sizes[1:] = np.maximum(sizes[1:], 62 * (count == 12))
    ends, chunk = np.full(count, 2.0), [16] * is_sparse
    live = getattr(root(), classname)("h", "", count, sizes.astype(np.int32), -ends, ends, *chunk)
    live.SetBinEdges(0, np.sort(rng.normal(size=sizes[0] + 1)))
    if seed % 2:
        live.Sumw2()
    for event in rng.normal(size=(60, count)):
        live.Fill(event.copy(), 1.0 + seed % 2)

    expected, bins = {}, np.zeros(count, np.int32)
    for number in range(live.GetNbins()):
        if value := live.GetBinContent(number, bins):
            expected[tuple(bins.tolist())] = (value, live.GetBinError2(number))
    path = saved(live)
    with uproot.open(path) as file:
        sources = [f"{path}:h", live, file["h"]]
    for ours in map(as_stored, sources):
        cells = cells_of(ours)
        assert (cells is not None) == (is_sparse or count > 3)
        where = cells.indices.T if cells else np.argwhere(ours.filled)
        numbers = zip(ours.values[ours.filled], ours.variances[ours.filled], strict=True)
        assert dict(zip(map(tuple, where.tolist()), numbers, strict=True)) == expected
        for position, axis in enumerate(cells.axes if cells else ours.axes):
            assert axis.edges == pytest.approx(edges_of(live.GetAxis(position)))


@pytest.mark.parametrize("classname", ["THnD", "THnSparseD"])
def test_empty_and_scaled_without_sumw2(classname):
    live = getattr(root(), classname)("h", "", 4, np.full(4, 2, np.int32), np.zeros(4), np.ones(4))
    assert compare(live, live).verdict == "identical"
    empty = live.Clone()
    for event in np.random.default_rng(0).random((400, 4)):
        live.Fill(event.copy())
    assert compare(live, empty).verdict == "different"
    scaled = live.Clone()
    scaled.Scale(8)
    assert "variances were restored" in " ".join(compare(live, scaled, scale=1 / 8).notes)


@pytest.mark.parametrize("seed", SEEDS)
def test_polygons(saved, seed):
    rng, live = np.random.default_rng(seed), root().TH2Poly("h", "", -3, 3, -3, 3)
    live.Honeycomb(-2, -2, 0.4, 2 + seed, 3)
    islands = root().TMultiGraph()
    for left in (-2.9, 2.1):
        island = root().TGraph(3, np.array([left, left + 0.8, left]), np.array([1.0, 1, 2.5]))
        root().SetOwnership(island, False)
        islands.Add(island)
    root().SetOwnership(islands, False)
    live.AddBin(islands)
    if seed % 2:
        live.Sumw2()
    for x, y in rng.normal(0, 1.5, (300, 2)).tolist():
        live.Fill(x, y, rng.uniform(1, 2) if seed % 2 else 1.0)
    numbers = range(1, live.GetBins().GetSize() + 1)
    boxes = [[[b.GetXMin(), b.GetYMin()], [b.GetXMax(), b.GetYMax()]] for b in live.GetBins()]
    for ours in map(as_stored, [f"{saved(live)}:h", live]):
        assert ours.values[:-1].tolist() == [live.GetBinContent(each) for each in numbers]
        errors = [live.GetBinError(each) for each in numbers]
        assert np.sqrt(ours.variances[:-1]) == pytest.approx(errors)
        assert ours.values[-1] == pytest.approx(sum(map(live.GetBinContent, range(-9, 0))))
        assert ours.axes[0].labels.boxes.tolist() == boxes


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("classname", ["TGraph", "TGraphErrors", "TGraphAsymmErrors"])
def test_graphs(saved, classname, seed):
    rng = np.random.default_rng(seed)
    x, y = rng.permutation(20)[:8] * 1.0, rng.normal(size=8)
    widths, errors = np.full(8, 0.5 * (seed % 2)), rng.random((2, 8))
    more = {"TGraphErrors": [widths, errors[0]], "TGraphAsymmErrors": [widths, widths, *errors]}
    live = getattr(root(), classname)(8, x, y, *more.get(classname, []))
    live.SetNameTitle("g", "title;mass;limit")
    live.Fit("pol1", "Q")
    for ours in map(as_stored, [f"{saved(live)}:g", live]):
        edges, order = ours.axes[0].edges, np.argsort(x).tolist()
        assert ((edges[:-1] + edges[1:]) / 2)[ours.filled].tolist() == sorted(x)
        assert ours.values[ours.filled].tolist() == [live.GetPointY(each) for each in order]
        for bars, error in zip(error_bars(ours), ("GetErrorYlow", "GetErrorYhigh"), strict=True):
            expected = [max(getattr(live, error)(each), 0) for each in order]
            assert bars[ours.filled] == pytest.approx(expected)
        assert (ours.title, ours.axes[0].title, ours.value_title) == ("title", "mass", "limit")


@pytest.mark.parametrize("compression", [0, 101, 207, 404, 505])
def test_canvases_of_random_nesting(saved, compression):
    rng, expected, alive = np.random.default_rng(compression), {}, []

    def draw(pad, path, depth):
        pad.cd()
        for number in range(rng.integers(1, 4)):
            alive.append(spectrum("h", rng))
            alive[-1].Draw("same" * bool(number))
            expected[f"{path}/h" + f"#{number + 1}" * bool(number)] = contents(alive[-1])
        pad.BuildLegend()
        for number in range(rng.integers(1, 3) * (depth < 3)):
            pad.cd()
            alive.append(root().TPad(f"pad{number}", "", 0, 0, 0.5, 0.5))
            alive[-1].Draw()
            draw(alive[-1], f"{path}/pad{number}", depth + 1)

    canvas = root().TCanvas(f"c{compression}")
    draw(canvas, canvas.GetName(), 0)
    canvas.Update()
    with RootFile(saved(canvas, compression=compression), MAX_BINS, "") as file:
        ours = {path: as_stored(item.load()) for path, item in file.contents().items()}
    canvas.Close()
    assert {path: each.values.tolist() for path, each in ours.items()} == expected


@pytest.mark.parametrize("compression", [0, 101])
def test_a_list_of_several_blocks(saved, compression):
    """Labels refer to a class that was named in the first block, and one axis shares none."""
    rng, held, members = np.random.default_rng(0), root().TList(), []
    held.SetName("list")
    for number in range(5):
        members.append(root().TH1D(f"h{number}", "", 2 if number % 2 == 0 else 1_500_000, 0, 1))
        members[-1].FillN(99, rng.random(99), np.ones(99))
        for place in (1, 2) if number % 2 == 0 else ():
            members[-1].GetXaxis().SetBinLabel(place, f"cut {place}")
        held.Add(members[-1])
    with RootFile(saved(held, compression=compression), MAX_BINS, "") as file:
        ours = [as_stored(item.load()) for item in file.contents().values()]
    held.Clear("nodelete")
    assert ours[4].axes[0].labels == ("cut 1", "cut 2")
    for each, live in zip(ours, members, strict=True):
        assert np.array_equal(each.values[1:-1], live.values())


def test_a_roofit_plot(saved):
    x = root().RooRealVar("x", "", 0, 1)
    shape = root().RooUniform("flat", "", x)
    data, frame, canvas = shape.generate({x}, 200), x.frame(Bins=10), root().TCanvas("fit")
    data.plotOn(frame, Name="data")
    shape.plotOn(frame)
    frame.Draw()
    ours = as_stored(f"{saved(canvas)}:fit/data")
    assert (ours.kind, ours.values.tolist()) == ("counts", list(frame.getHist("data").GetY()))
    canvas.Close()


def test_live_objects_equal_stored_ones():
    path = str(FIXTURES / "plots.root")
    root().gROOT.SetBatch(True)
    with root().TFile(path) as file:
        for name in ("means", "sparse", "dense", "wafer"):
            assert file.Get(name).compare(f"{path}:{name}").verdict == "identical"
        assert compare(file.Get("single"), f"{path}:x").verdict == "identical"
        with pytest.raises(InputError, match="shows 6 histograms or graphs"):
            compare(file.Get("summary"), [1])


def test_a_list_that_holds_another_many_times_over(saved):
    histogram = spectrum("h", np.random.default_rng(0))
    lists = [root().TList() for _ in range(40)]
    for outer, inner in zip(lists, [*lists[1:], histogram], strict=True):
        outer.SetName("list")
        outer.Add(inner)
        outer.Add(inner)
    path = saved(lists[0])
    for each in lists:
        each.Clear("nodelete")
    assert compare_files(path, path).counts["identical"] == 2


def uncomparable(classname, title, value):
    live = getattr(root(), classname)()
    live.SetNameTitle("h", title)
    if classname == "TProfile2Poly":
        live = root().TProfile2Poly("h", title, 0, 1, 0, 1)
        live.Honeycomb(0, 0, 0.5, 1, 1)
        live.Fill(0.5, 0.5, value)
    elif classname == "TGraphMultiErrors":
        live = root().TGraphMultiErrors("h", title, 1, 2)
        live.SetPointEY(0, 1, value, value)
    else:
        live.SetPoint(0, 1, 2, value)
    return live


@pytest.mark.parametrize("classname", ["TProfile2Poly", "TGraph2D", "TGraphMultiErrors"])
def test_classes_that_cannot_be_compared_are_still_equal_or_not(saved, classname):
    a, retitled, changed = (
        saved(uncomparable(classname, *each)) for each in (("a", 1.0), ("b", 1.0), ("a", 2.0))
    )
    digests = []
    for path in (a, retitled, changed):
        with RootFile(path, MAX_BINS, "") as file:
            digests.append(file.find("h").fingerprint())
    assert digests[0] != digests[2]
    assert (digests[0] == digests[1]) == (classname == "TGraph2D")  # uproot reads only that one
    assert compare_files(a, a)["h"].status == "identical"
    assert f"is a {classname}, which cannot be compared" in compare_files(a, changed)["h"].reason


def test_strings_and_numbers(saved):
    held = root().TList()
    held.SetName("list")
    number, vector = root().TParameter("double")("lumi", 1.5), root().TVectorD(2)
    held.Add(number)
    held.Add(vector)
    with RootFile(saved(held), MAX_BINS, "") as file:
        texts = {path: item.text() for path, item in file.contents().items()}
    held.Clear("nodelete")
    assert texts == {"list/lumi": "1.5", "list/1": "[0.0, 0.0]"}


def test_a_class_that_derives_from_a_list(saved):
    root().gInterpreter.Declare(
        "struct OwnList : TList { bool scaled = true; ClassDefInlineOverride(OwnList, 1) };"
    )
    held, histogram = root().OwnList(), spectrum("h", np.random.default_rng(0))
    held.SetName("list")
    held.Add(histogram)
    path = saved(held)
    held.Clear("nodelete")
    assert as_stored(f"{path}:list/h").values.tolist() == contents(histogram)
