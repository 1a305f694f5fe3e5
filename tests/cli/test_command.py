import json
import os
import shutil
import subprocess
import sys

import pytest
from helpers import (
    DATA,
    FAULTY,
    REFERENCE,
    RESEEDED,
    command,
    dimuon,
    simulation,
    stored,
    write_root,
)


def test_one_pair(tmp_path):
    done = command(
        "compare",
        dimuon("mass/data"),
        *simulation(),
        "--plot",
        tmp_path / "new/m.png",
        "--json",
        tmp_path / "m.json",
        "-v",
    )
    assert done.exit_code == 0
    assert done.stdout.startswith("consistent: p = ")
    assert "χ² (UW)" in done.stdout
    assert (tmp_path / "new/m.png").read_bytes().startswith(b"\x89PNG")
    (entry,) = json.loads((tmp_path / "m.json").read_text())["entries"]
    assert (entry["path"], entry["status"], entry["p_adjusted"]) == (
        "mass/data",
        "consistent",
        entry["p_value"],
    )


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([stored("h1"), stored("h1")], 0, "identical: "),
        ([stored("stack"), stored("stack")], 0, "identical: "),
        ([stored("poly"), stored("poly")], 0, "identical: "),
        ([stored("h1"), stored("unit_area")], 1, "try normalize"),
        ([stored("h1"), stored("unit_area"), "--normalize"], 0, "shapes only"),
        (
            [stored("h1"), stored("unit_area"), "--scale", 2000, "--no-flow", "--pi-prior", 2, 2],
            0,
            "10 bins",
        ),
        ([stored("h1"), stored("q/p"), "--rebin", 2, "--range", -2, 0.4], 0, "3 bins"),
        (
            [stored("fitted"), stored("fitted_doubled"), "--kind", "weighted", "--normalize"],
            0,
            "mc-mc",
        ),
        ([stored("h1"), stored("q/p"), "--require-identical"], 1, "bins changed"),
        ([stored("h1"), stored("h2")], 1, "error: the dimensions differ"),
        ([stored("h1"), stored("poly")], 1, "TH2Poly"),
        ([stored("h1"), stored("tree")], 2, "from_events"),
        ([stored("h1"), stored("folder")], 2, "directory"),
        ([stored("h1"), stored("wieghted")], 2, "did you mean 'weighted'"),
        ([stored("h1"), REFERENCE], 2, "name one"),
        ([stored("h1"), stored("h1"), "--plot", "x.docx"], 2, "must end in"),
        ([stored("h1"), stored("h1"), "--plot", "x.png", "--style", "CSM"], 2, "no style"),
        ([REFERENCE], 2, "Missing argument"),
        ([REFERENCE, RESEEDED], 0, "PASSED"),
        ([REFERENCE, RESEEDED, "--verbose"], 0, "truth/eta"),
        ([REFERENCE, FAULTY], 1, "b is wider"),
        ([REFERENCE, FAULTY, "--settings", DATA / "settings_v1.toml"], 0, "alpha = 0.02"),
        ([REFERENCE, FAULTY, "--include", "nothing"], 2, "nothing was compared"),
        ([REFERENCE, FAULTY, "--plot", "x.png"], 2, "--plots DIR"),
        ([REFERENCE, FAULTY, "--alpha", 5], 2, "alpha must be"),
        ([REFERENCE, FAULTY, "--jobs", 0], 2, "jobs must be"),
        ([REFERENCE, FAULTY, "--settings", "absent.toml"], 2, "cannot be read"),
        ([REFERENCE, FAULTY, "--json", "r", "--html", "r"], 2, "its own name"),
        ([REFERENCE, "absent.root"], 2, "no such file"),
    ],
)
def test_exit_statuses(arguments, status, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = command("compare", *arguments)
    assert words in done.output
    assert done.exit_code == status
    assert not list(tmp_path.iterdir())


def test_all_outputs(tmp_path):
    flags = [
        each
        for name in ("html", "json", "junit", "markdown", "plots")
        for each in (f"--{name}", tmp_path / name)
    ]
    assert command("compare", REFERENCE, FAULTY, "--exclude", "tracks/*", *flags).exit_code == 1
    assert sorted(each.name for each in (tmp_path / "plots").iterdir()) == [
        "all.pdf",
        "efficiency__vs_eta.png",
        "resolution__d0.png",
    ]
    assert all(
        "resolution/d0" in (tmp_path / name).read_text()
        for name in ("html", "json", "junit", "markdown")
    )


def test_json_on_standard_output():
    assert (
        json.loads(command("compare", REFERENCE, FAULTY, "--json", "-").stdout)["exit_status"] == 1
    )


def test_inputs_are_never_overwritten(tmp_path):
    copy, settings = (
        shutil.copy(REFERENCE, tmp_path),
        shutil.copy(DATA / "settings_v1.toml", tmp_path),
    )
    (tmp_path / "link.json").symlink_to(copy)
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    for name in ("compare", "scan"):
        for target in (copy, tmp_path / "link.json", settings):
            done = command(name, copy, FAULTY, "--settings", settings, "--json", target)
            assert (done.exit_code, "would overwrite" in done.stderr) == (2, True)
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


def test_one_screen(tmp_path):
    files = [
        write_root(tmp_path / f"{n}.root", {f"h{k}": [900, n] for k in range(60)}) for n in (0, 900)
    ]
    lines = command("compare", *files).stdout.splitlines()
    assert sum(-(-max(len(line), 1) // 80) for line in lines) <= 24
    assert "more; --verbose" in lines[-3]


def test_scan(tmp_path):
    done = command("scan", REFERENCE, RESEEDED, FAULTY, "--plot", tmp_path / "map.svg")
    assert done.exit_code == 1
    assert [line.split() for line in done.stdout.splitlines()[3:5]] == [
        ["reseeded.root", "0", *"..."],
        ["faulty.root", "3", *"XXX"],
    ]
    assert "<svg" in (tmp_path / "map.svg").read_text()
    assert command("scan", REFERENCE, RESEEDED).exit_code == 0


@pytest.mark.skipif(sys.platform == "win32", reason="uses a pseudo-terminal")
def test_a_progress_bar_on_a_terminal_that_knows_only_ascii():
    reader, terminal = os.openpty()
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "TERM": "xterm"}
    done = subprocess.run(
        [sys.executable, "-m", "histbayes", "compare", REFERENCE, FAULTY],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=environment,
    )
    assert b"Comparing" in os.read(reader, 1 << 16)
    assert (done.returncode, b"FAILED: 3 of 10" in done.stdout) == (1, True)
    os.close(reader)
    os.close(terminal)
