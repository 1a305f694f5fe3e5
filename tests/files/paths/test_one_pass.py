"""A file is opened once and a pair compared once, and what is shown is what was compared."""

import multiprocessing
import os
from collections import Counter
from pathlib import Path

import pytest
from helpers import FAULTY, REFERENCE, RESEEDED, command, write_root

from histbayes import InputError, compare_files
from histbayes.adapters import locations
from histbayes.comparison import one_reading as comparing
from histbayes.files.job import Operand


@pytest.fixture
def calls(monkeypatch, tmp_path):
    """The openings and comparisons so far, as (process, what). Forked workers' count too."""
    log = tmp_path / "calls.log"
    log.touch()

    def record(module, name, describe):
        original = getattr(module, name)

        def recorded(*arguments, **options):
            with log.open("a") as file:
                file.write(f"{os.getpid()} {describe(*arguments)}\n")
            return original(*arguments, **options)

        monkeypatch.setattr(module, name, recorded)

    record(locations, "open_file", lambda location, *_: Path(location).name)
    record(comparing, "pair_up", lambda *_: "compared")  # the first step of every comparison
    monkeypatch.chdir(tmp_path)
    return lambda: [tuple(line.split()) for line in log.read_text().splitlines()]


def totals(calls):
    return Counter(what for _, what in calls())


@pytest.mark.parametrize(
    "flags", [[], ["--plot", "p.png", "--plots", "d", "--html", "r.html", "-v"]]
)
def test_one_pair(calls, flags):
    done = command("compare", f"{REFERENCE}:resolution/d0", f"{FAULTY}:resolution/d0", *flags)
    assert "wider" in done.output
    assert totals(calls) == {"reference.root": 1, "faulty.root": 1, "compared": 1}


@pytest.mark.parametrize("strict", [[], ["--require-identical"]])
def test_whole_files_with_figures_and_a_page(calls, strict):
    a = write_root("a.root", {"far": [90, 9], "near": [9, 9], "same": [1, 2], "missing": [3]})
    b = write_root("b.root", {"far": [9, 90], "near": [9, 8], "same": [1, 2], "added": [4]})
    command("compare", a, b, "--html", "r.html", "--plots", "d", *strict)
    assert {path.stem for path in Path("d").glob("*.png")} == (
        {"far", "near"} if strict else {"far"}
    )
    assert totals(calls) == {"a.root": 1, "b.root": 1, "compared": 3}


def test_a_scan_opens_its_reference_once(calls):
    command("scan", REFERENCE, FAULTY, RESEEDED)
    assert [totals(calls)[f"{name}.root"] for name in ("reference", "faulty", "reseeded")] == [
        1
    ] * 3


@pytest.mark.skipif(multiprocessing.get_all_start_methods()[0] != "fork", reason="needs fork")
@pytest.mark.parametrize("name", ["compare", "scan"])
def test_each_worker_opens_a_file_once(calls, name):
    later = [write_root(f"{n}.root", {f"h{k}": [n + 5, k] for k in range(20)}) for n in range(5)]
    command(name, *later, "-j", "2")
    openings = Counter(call for call in calls() if call[1] != "compared")
    assert len({process for process, _ in openings}) > 1
    assert set(openings.values()) == {1}


def test_entries_hold_no_results_unless_they_will_be_drawn():
    entries = compare_files(REFERENCE, FAULTY).entries
    assert [(entry._kept, entry._drawings) for entry in entries] == [(None, ())] * 10


@pytest.mark.parametrize("stamps", ["local", "none, as at a URL"])
@pytest.mark.parametrize("later", [{"h": [50, 900]}, {"other": [1]}])
def test_an_input_that_changed_is_refused(tmp_path, monkeypatch, stamps, later):
    if stamps != "local":
        monkeypatch.setattr(Operand, "stamp", lambda _: None)
    a, b = (write_root(tmp_path / f"{n}.root", {"h": [50, n]}) for n in (50, 60))
    results = compare_files(a, b)
    write_root(b, later)
    cause = "60.root changed" if stamps == "local" else "changed"
    with pytest.raises(InputError, match=cause):
        results.save(tmp_path / "r.html")
    with pytest.raises(InputError, match=cause):
        _ = results["h"].comparison
    results.save(tmp_path / "r.json")
    assert [path.name for path in tmp_path.glob("r.*")] == ["r.json"]


def test_a_page_saved_later_is_the_command_s(tmp_path):
    compare_files(REFERENCE, FAULTY).save(tmp_path / "later.html")
    command("compare", REFERENCE, FAULTY, "--html", tmp_path / "now.html", "-j", "2")
    assert (tmp_path / "later.html").read_bytes() == (tmp_path / "now.html").read_bytes()
