"""The objects of fixtures/plots.root, as pairs, in whole files and in figures."""

import subprocess
import sys

import hist
import numpy as np
import pytest
import uproot
from helpers import FIXTURES, command, filled, has_warning, read, write_root
from matplotlib import pyplot

from histbayes import InputError, compare, compare_files, measured
from histbayes.adapters.root.file import RootFile
from histbayes.histogram.limits import MAX_BINS
from histbayes.report.packing import packed_drawing

PLOTS, RESEEDED, MOVED = (
    str(FIXTURES / f"plots{suffix}.root") for suffix in ("", "_reseeded", "_moved")
)
UNMOVED = {"summary/summary_1/x#2", "summary/summary_1/TH1D"}


def test_each_object_in_a_canvas_has_a_path_of_its_own():
    with RootFile(PLOTS, MAX_BINS, "") as file:
        assert set(file.contents("summary")) == {
            "summary_1/x",
            "summary_1/x#2",
            "summary_1/TH1D",
            "summary_2/summary_2_1/stack/low",
            "summary_2/summary_2_1/stack/high",
            "summary_2/summary_2_2/graphs/turn_on",
            "summary_2/summary_2_2/graphs/means",
        }


@pytest.mark.parametrize("path", ["single", "summary/summary_1/x", "summary/summary_2/summary_2_1"])
def test_a_pad_stands_for_the_one_thing_that_it_shows(path):
    assert compare(f"{PLOTS}:{path}", f"{PLOTS}:x").verdict == "identical"


def test_a_canvas_of_several_names_them():
    with pytest.raises(InputError, match=r"shows 6 .*name one \('summary/summary_1/x'"):
        read(f"{PLOTS}:summary")


def test_whole_files():
    assert compare_files(PLOTS, PLOTS).counts["identical"] == 15
    assert compare_files(PLOTS, RESEEDED).counts["consistent"] == 15
    entries = compare_files(PLOTS, MOVED).entries
    assert {each.path for each in entries if each.status == "consistent"} == UNMOVED
    assert sum(each.status == "different" for each in entries) == 13


def test_a_scan(tmp_path):
    result = command("scan", PLOTS, RESEEDED, MOVED, "--json", tmp_path / "scan.json")
    assert result.exit_code == 1
    assert "summary/summary_1/x" in (tmp_path / "scan.json").read_text("utf-8")


@pytest.mark.parametrize("name", ["single", "means", "sparse", "dense", "dense_map", "wafer"])
def test_objects_of_uproot(name):
    with uproot.open(PLOTS) as file:
        model = file[name]
    result = (
        compare(model, f"{PLOTS}:{name}") if name == "single" else model.compare(f"{PLOTS}:{name}")
    )
    assert result.verdict == "identical"


@pytest.mark.parametrize("suffix", ["", "_map"])
def test_dense_against_sparse(suffix):
    assert compare(f"{PLOTS}:dense{suffix}", f"{PLOTS}:sparse{suffix}").verdict == "identical"


@pytest.mark.parametrize(("name", "panels"), [("sparse", 9), ("sparse_map", 4), ("wafer", 4)])
def test_figures(name, panels):
    result = compare(f"{PLOTS}:{name}", f"{MOVED}:{name}")
    figure, axes = result.plot()
    pyplot.close(figure)
    assert len(axes) == panels
    assert "x [mm]" in [each.get_xlabel() for each in axes]
    assert packed_drawing(result)


def test_uproot_reads_a_canvas_as_before():
    code = f"""
import uproot
def seen():
    with uproot.open({PLOTS!r}) as file:
        canvas = file["summary"]
        return type(canvas).__name__, canvas.all_members, file["x"].values().tolist()
before = seen()
import histbayes
histbayes.compare_files({PLOTS!r}, {MOVED!r})
assert seen() == before
assert not {{"TCanvas", "TPad", "TVirtualPad"}} & set(uproot.classes)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_fingerprint_is_of_the_numbers_alone():
    with RootFile(PLOTS, MAX_BINS, "") as one, RootFile(RESEEDED, MAX_BINS, "") as two:
        a, b = (
            {path: item.fingerprint() for path, item in file.contents().items() if item.fingerprint}
            for file in (one, two)
        )
        assert one.find("version").text() == "seed 11"
    assert a["x"] == a["summary/summary_1/x"]  # which was fitted and drawn
    assert [path for path in a if a[path] == b[path]] == []


def test_a_histogram_stored_by_uhi(tmp_path):
    write = pytest.importorskip("uhi.io.uproot").write
    made = hist.Hist.new.Var([0, 1, 3]).StrCat(["e", "mu"]).Weight()
    made.fill([0.5, 2] * 200, ["e", "mu"] * 200, weight=0.5)
    for name, factor in (("a", 1), ("b", 3)):
        with uproot.recreate(tmp_path / f"{name}.root") as file:
            write(file, "h", made * factor)
            file.mkrntuple("events", {"x": made.values().ravel()})
    a, b = (f"{tmp_path}/{name}.root" for name in "ab")
    assert compare(f"{a}:h", made).verdict == "identical"
    statuses = {entry.path: entry.status for entry in compare_files(a, b).entries}
    assert statuses == {"h": "different", "events": "skipped"}
    with uproot.open(a) as file:
        assert compare(file["h"], made).verdict == "identical"
        with pytest.raises(InputError, match="from_events"):
            compare(file["events"], made)
    with pytest.raises(InputError, match="over the limit of 3"):
        compare(f"{a}:h", made, max_bins=3)


def test_strings_have_their_text(tmp_path):
    with RootFile(write_root(tmp_path / "a.root", {"tag": "v1.2"}), MAX_BINS, "") as file:
        assert file.find("tag").text() == "v1.2"


def test_hepdata_histograms_have_no_errors_of_their_own(tmp_path):
    values = np.array([0.5, 1.5, 2.5])
    a, b = (
        write_root(tmp_path / f"{name}.root", {"Hist1D_y1": filled(each, values**2)})
        for name, each in (("a", values), ("b", values * [1, 1, 1.5]))
    )
    assert "neither has any errors" in compare_files(a, b)["Hist1D_y1"].reason
    result = compare(a, measured(filled(values * 1.5), errors=0.1))
    assert result.verdict == "different"
    assert has_warning(result, "Graph1D_y1")
