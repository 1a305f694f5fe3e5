"""Slips in a call or a file get their real cause, and never look like success."""

import json

import numpy as np
import pytest
from helpers import DATA, FAULTY, REFERENCE, RESEEDED, command, write_root

from histbayes import InputError, compare_files, load_report, scan
from histbayes.view.colours import STATUS_CELLS
from histbayes.view.scans.grid import grid_of


@pytest.mark.parametrize("inside", ["", ":h"])
def test_separate_runs_are_pointed_to_scan_and_parts_of_one_are_not(tmp_path, inside):
    def output(*contents):
        files = [write_root(tmp_path / f"{n}.root", {"h": h}) for n, h in enumerate(contents)]
        done = command("compare", *(file + inside for file in files))
        assert done.exit_code == 1
        return done.stdout

    assert "histbayes scan" in output([900, 1000], [910, 990], [890, 1020])
    assert "histbayes scan" not in output([900, 1000], [550, 400], [540, 410])
    assert "histbayes scan" not in output([900, 1000], [1800, 2000])


@pytest.mark.parametrize(
    ("version", "words"),
    [("1", "without quotes"), (0, "write 1"), (1.5, "write 1"), (2, "upgrade")],
)
def test_a_wrong_format_version(tmp_path, version, words):
    report = json.loads((DATA / "report_v1.json").read_text()) | {"format_version": version}
    (tmp_path / "r.json").write_text(json.dumps(report))
    (tmp_path / "s.toml").write_text(f"format_version = {json.dumps(version)}")
    with pytest.raises(InputError, match=words):
        load_report(tmp_path / "r.json")
    with pytest.raises(InputError, match=words):
        compare_files(REFERENCE, FAULTY, settings=tmp_path / "s.toml")


def test_the_truth_of_a_failure_warns():
    assert compare_files(REFERENCE, RESEEDED)
    assert scan(REFERENCE, [RESEEDED])
    assert not scan(REFERENCE, ["absent.root"])
    for failed in (compare_files(REFERENCE, FAULTY), scan(REFERENCE, [RESEEDED, "absent.root"])):
        with pytest.warns(UserWarning, match=r"\.consistent") as caught:
            assert failed
        assert caught[0].filename == __file__
        assert not failed.consistent


@pytest.mark.parametrize("runs", [[FAULTY, "absent.root", RESEEDED], ["gone.root", "absent.root"]])
def test_an_unreadable_run_keeps_its_place(runs):
    results = scan(REFERENCE, runs)
    grid = grid_of(results)
    assert grid.runs[1] == "absent.root"
    assert np.unique(grid.status[:, 1]).tolist() == [list(STATUS_CELLS).index("unreadable")]
    assert str(results).splitlines()[4].split() == ["absent.root", "unreadable"]
