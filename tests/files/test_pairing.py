"""Monitoring files, nested dicts, and what cannot be tested. All inputs are simulated."""

import pickle
import re
from pathlib import Path

import hist
import numpy as np
import pytest
import uproot
from helpers import FAULTY, FIXTURES, REFERENCE, command, filled, has_note, write_root

from histbayes import InputError, compare, compare_files, counts, references, scan

PT = "DQMData/Run {}/Tracking/Run summary/pt"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def statuses(results):
    return {path: entry.status for path, entry in results.items()}


def monitoring_file(run, level=500):
    counted = np.random.default_rng(run).poisson(level, 10)
    events = f"DQMData/Run {run}/Info/<events>i={run}<"
    return write_root(f"dqm{run}.root", {PT.format(run): counted, f"{events}/events>": "x"})


def test_monitoring_files_pair_across_runs():
    files = [monitoring_file(run) for run in range(1, 7)]
    faulty = monitoring_file(7, level=900)
    results = compare_files(*files[:2])
    assert results[PT.format(1)].status == "consistent"
    assert has_note(results, "paired across their runs")
    assert results[PT.format(1)].comparison.verdict == "consistent"
    assert not has_note(compare_files(files[0], files[0]), "paired")

    assert scan(files[0], [*files[:2], faulty]).paths == [PT.format(1)]
    inside = scan(f"{files[0]}:DQMData/Run 1/Tracking", [files[1], faulty])
    assert [each.exit_status for each in inside.values()] == [0, 1]
    options = {"rolling": 4, "jobs": 2, "include": "DQMData/Run N/Tracking"}
    rolled = scan(references(files[:4]), [*files[4:], faulty], **options)
    assert rolled.paths == [PT.format("N")]
    assert [each.exit_status for each in rolled.values()] == [0, 0, 1]
    folders = references([f"dqm{run}.root:DQMData/Run {run}" for run in range(1, 6)])
    assert [each.exit_status for each in scan(folders, [files[5], faulty]).values()] == [0, 1]


def test_a_file_of_several_runs_is_paired_by_its_paths():
    both = write_root("both.root", {PT.format(run): [5, run] for run in (1, 2)})
    second = write_root("second.root", {PT.format(2): [5, 2]})
    expected = {PT.format(1): "missing", PT.format(2): "identical"}
    assert statuses(compare_files(both, second)) == expected


def test_dqmio_is_recognised():
    with uproot.recreate("io.root") as file:
        for tree in ("Indices", "TH1Fs", "Ints"):
            file.mktree(tree, {"Run": "int32"})
    with pytest.raises(InputError, match=r"io\.root is a DQMIO file.*harvest it"):
        compare_files(REFERENCE, "io.root")
    results = scan(REFERENCE, ["io.root", FAULTY])
    assert (list(results.errors), list(results)) == (["io.root"], [FAULTY])


def coffea_output(seed, shift=0.0, regions=("sr", "cr")):
    rng = np.random.default_rng(seed)
    h = hist.new.StrCat([], name="region", growth=True).Reg(10, -3, 3, name="x").Weight()
    for region in regions:
        h.fill(region, rng.normal(shift * (region == "sr"), size=2000))
    plain = np.histogram(rng.normal(size=500), 5, (-3, 3))
    return {
        "ttbar": {2018: {"x": h, "numpy": plain, "cutflow": {"all": 4000 + seed}, "tag": "v1"}},
        ("W", 2): {"steps": [counts([50, 20]), counts([9, 9])], "column": np.arange(3)},
        "2": {"nothing": None, "function": lambda: seed},
        2: filled([7, 7]),
    }


@pytest.mark.parametrize("jobs", [1, 2])
def test_nested_dicts(jobs):
    a, b = coffea_output(1), coffea_output(2, 0.5, ("cr", "sr"))
    results = compare_files(a, b, jobs=jobs)
    assert {path: each for path, each in statuses(results).items() if each != "skipped"} == {
        "ttbar/2018/x": "different",
        "ttbar/2018/numpy": "consistent",
        **dict.fromkeys(["W,2/steps/0", "W,2/steps/1", "2 (int)"], "identical"),
    }
    assert results.counts["skipped"] == 5
    assert results.notes[0].endswith("not compared: 'ttbar/2018/cutflow/all'")
    expected = compare(a["ttbar"][2018]["x"], b["ttbar"][2018]["x"]).p_value
    assert pickle.loads(pickle.dumps(results))["ttbar/2018/x"].comparison.p_value == expected
    results.save("r.html")
    scanned = scan(a, {"good": coffea_output(3), "bad": b}, jobs=jobs)
    assert {run: each.exit_status for run, each in scanned.items()} == {"good": 0, "bad": 1}


def test_a_dict_against_a_file_and_against_a_sum():
    h = {"dir": {"h": filled([40, 60])}}
    assert compare_files(h, write_root("f.root", {"dir/h": [40, 60]}), jobs=2).consistent
    assert compare_files({"dir/h": filled([80, 120])}, [h, h])["dir/h"].status == "identical"
    h["loop"] = h
    with pytest.raises(InputError, match="the dict at"):
        compare_files(h, h)


def test_what_cannot_be_tested_is_identical_if_its_content_is_equal():
    def write(name, title, last):
        h = hist.Hist(hist.axis.Regular(3, 0, 3, label=title))
        h[...] = [4, 5, last]
        return write_root(name, {"h": h})

    a, same, other = write("a.root", "x", 6), write("b.root", "y", 6), write("c.root", "y", 7)
    options = {"range": (10, 20)}  # which leaves nothing to test
    assert compare_files(a, other, **options)["h"].status == "incomparable"
    for first in (a, {"h": filled([4, 5, 6])}):
        entry = compare_files(first, same, **options)["h"]
        assert entry.status == "identical"
        assert has_note(entry, "could not have been tested")


def test_strings_that_changed_are_named():
    a = write_root("a.root", {"h": [5], "tag": "v1", "author": "x"})
    b = write_root("b.root", {"h": [5], "tag": "v2", "author": "x"})
    done = command("compare", a, b, "--require-identical")
    assert done.exit_code == 0
    assert "changed, and are not compared: 'tag'\n" in done.output


def test_one_glob_can_be_required_to_be_identical():
    a, b = (write_root(f"{n}.root", {"status/map": [9, n], "pt": [9, n]}) for n in (1, 0))
    Path("s.toml").write_text("histograms.status.require_identical = true")
    results = compare_files(a, b, settings="s.toml")
    assert statuses(results) == {"status/map": "different", "pt": "consistent"}
    assert "change 10.5%" in str(results)
    Path("s.toml").write_text("histograms.status.require_identical = false")
    results = compare_files(a, b, settings="s.toml", require_identical=True)
    assert statuses(results) == {"status/map": "consistent", "pt": "different"}


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.glob("*.root")))
def test_every_kind_of_object_can_be_held_as_a_reference(name):
    copies = [f"{n}.root" for n in range(5)]
    for copy in copies:
        Path(copy).write_bytes((FIXTURES / name).read_bytes())
    direct = compare_files(references(copies[:4]), copies[4], exclude="large")
    held = scan(references(copies[:4]), copies[4:], jobs=2, exclude="large")[copies[4]]
    assert statuses(held) == statuses(direct)
    assert [(entry.path, entry.reason) for entry in held.failures] == []


def test_a_damaged_object_stops_nothing():
    rng = np.random.default_rng(0)
    files = [write_root(f"{n}.root", {k: rng.poisson(99, 500) for k in "xy"}) for n in range(6)]
    with uproot.open(files[0]) as file:
        start = file.key("x").data_cursor.index + 20
    data = Path(files[0]).read_bytes()
    Path(files[0]).write_bytes(data[:start] + bytes(200) + data[start + 200 :])
    results = compare_files(files[1], files[0])
    assert statuses(results) == {"x": "incomparable", "y": "consistent"}
    assert "'x' in 0.root cannot be read" in results["x"].reason
    entry = scan(references(files[:5]), files[5:])[files[5]]["x"]
    assert entry.status == "consistent"
    assert has_note(entry, "left out of the references: 0.root: 'x' in 0.root cannot be read")


def test_plots_come_as_one_document_worst_first(monkeypatch):
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.text import Text

    texts, save = [], PdfPages.savefig

    def recorded(pages, figure, **options):
        texts.append(" ".join(text.get_text() for text in figure.findobj(Text)))
        save(pages, figure, **options)

    monkeypatch.setattr(PdfPages, "savefig", recorded)
    command("compare", REFERENCE, FAULTY, "--plots", "figures")
    worst_first = [entry.path for entry in compare_files(REFERENCE, FAULTY).failures]
    assert all(path in text for path, text in zip(worst_first, texts, strict=True))
    assert len(re.findall(rb"/Type /Page\b", Path("figures/all.pdf").read_bytes())) == 3
