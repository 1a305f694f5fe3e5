"""Changing the data inside a blinded range changes no byte of any output."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import FAULTY, REFERENCE, RESEEDED, command, filled, write_root

from histbayes import InputError, compare_files, compare_regions, references, scan

REPORTS = ["--json", "r.json", "--junit", "r.xml", "--markdown", "r.md", "--html", "r.html"]
EXPECTED = np.array([400, 350, 300, 250, 200, 150, 120, 100, 80, 60])
HIDDEN = slice(3, 5)
# As expected, so that some objects have equal bytes; a large excess; nothing; and no counts at all.
SECRETS = ([250, 200], [9000, 7], [0, 0], [250.5, 200])
CARD = """shapes * * data.root $CHANNEL/$PROCESS
bin cr sr vr
observation -1 -1 -1
bin cr sr vr
process bkg bkg bkg
process 1 1 1
rate -1 -1 -1
lumi lnN 1.2 1.2 1.2
"""


def with_secret(values, secret):
    values = np.array(values, float)
    values[HIDDEN] = secret
    return values


def outputs(folder, monkeypatch, write, arguments, secret):
    """The summary and every file that the command writes."""
    folder.mkdir()
    monkeypatch.chdir(folder)
    write(secret)
    inputs = set(Path().iterdir())
    done = command(*arguments, *REPORTS, "-v")
    written = [path for path in Path().rglob("*") if path.is_file() and path not in inputs]
    return {str(path): path.read_bytes() for path in written} | {"summary": done.output}


def assert_no_trace(tmp_path, monkeypatch, write, arguments, blinding):
    """Returns the entries. The figures are drawn for the first two secrets only, to save time."""
    found = [
        outputs(tmp_path / f"{n}", monkeypatch, write, [*arguments, *blinding, *plots], secret)
        for n, secret in enumerate(SECRETS)
        for plots in [["--plots", "figures"] * (n < 2)]
    ]
    assert "figures/all.pdf" in found[0]
    for other in found[1:]:
        assert [name for name in other if other[name] != found[0][name]] == []
    seen = [
        outputs(tmp_path / f"open{n}", monkeypatch, write, arguments, SECRETS[n]) for n in (0, 1)
    ]
    assert all(seen[0][name] != seen[1][name] for name in seen[0])
    return {entry["path"]: entry for entry in json.loads(found[0]["r.json"])["entries"]}


def write_files(secret):
    data = with_secret(EXPECTED, secret)
    shifted = with_secret(np.where(np.arange(10) == 8, 300, EXPECTED), secret)
    both = {"same": data, "strict": data, "shapes": data, "sr": data, "differs": shifted}
    write_root("a.root", both | {"missing": data, "other_bins": data, "typo": data})
    b = dict.fromkeys([*both, "added", "typo"], EXPECTED * 1.0)
    write_root("b.root", b | {"shapes": EXPECTED * 2 + 1, "other_bins": np.ones((2, 2))})
    Path("s.toml").write_text(
        """blind = [3, 5]
        histograms.strict.require_identical = true
        histograms.shapes = { normalize = true, rebin = 2 }
        histograms.sr.blind = true
        histograms.typo.blind = [3000, 5000]"""
    )


def test_whole_files(tmp_path, monkeypatch):
    arguments = ["compare", "a.root", "b.root"]
    entries = assert_no_trace(
        tmp_path, monkeypatch, write_files, arguments, ["--settings", "s.toml"]
    )
    assert {path: entry["status"] for path, entry in entries.items()} == {
        **dict.fromkeys(["same", "strict"], "identical"),
        **dict.fromkeys(["other_bins", "typo"], "incomparable"),
        **{"differs": "different", "shapes": "consistent", "sr": "skipped"},
        **{"missing": "missing", "added": "added"},
    }


def test_a_common_factor_knows_nothing_of_the_blinded_bins():
    b = {f"h{n}": filled(EXPECTED * 2) for n in range(5)}
    found = [
        compare_files(dict.fromkeys(b, filled(with_secret(EXPECTED, each))), b, blind=(3, 5))
        for each in SECRETS[:3]
    ]
    assert found[0].common_factor.scale == 0.5
    assert found[0].to_dict() == found[1].to_dict() == found[2].to_dict()


def write_regions(secret):
    data = {"cr": with_secret(EXPECTED + 30, secret), "sr": np.full(10, secret[0] // 1)}
    objects = {f"{name}/data_obs": each for name, each in (data | {"vr": EXPECTED + 25}).items()}
    objects |= {f"{name}/bkg": filled(EXPECTED, EXPECTED / 10) for name in ("cr", "sr", "vr")}
    write_root("data.root", objects)
    Path("card.txt").write_text(CARD)
    Path("s.toml").write_text("histograms.cr.blind = [3, 5]")


@pytest.mark.parametrize("source", [["card.txt"], ["data.root", "--systematics", "lumi=0.2"]])
def test_regions(tmp_path, monkeypatch, source):
    blinding = ["--settings", "s.toml", "--blind-all", "sr"]
    arguments = ["regions", *source, "--joint"]
    entries = assert_no_trace(tmp_path, monkeypatch, write_regions, arguments, blinding)
    assert (entries["sr"]["status"], entries["sr"]["reason"]) == ("skipped", "it is blinded")
    assert entries["cr"]["bins_used"] == 8
    assert (tmp_path / "0/figures/sr.png").exists()


def test_by_region_in_python_and_by_flag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_regions(SECRETS[1])
    results = compare_regions("card.txt", blind={"s*": True, "cr": np.array([3, 5])})
    assert str(results).endswith("; 1 blinded")
    Path("stated.txt").write_text(CARD.replace("observation -1", "observation 2000"))
    assert compare_regions("stated.txt", blind={"cr": (3, 5)})["cr"].bins_used == 8
    assert str(compare_regions("card.txt", blind=True)).endswith("NOT TESTED: 3 blinded")
    command("regions", "card.txt", "--blind", 3, 5, "--blind", 8, "inf", "--json", "r.json")
    report = json.loads(Path("r.json").read_text())
    assert report["options"]["blind"] == [[3, 5], [8, None]]
    assert {entry["bins_used"] for entry in report["entries"]} == {6}


def test_slips_show_nothing():
    with pytest.raises(InputError, match="'trcks' is to be blinded, but matches none"):
        compare_files(REFERENCE, FAULTY, blind={"trcks": True})
    with pytest.raises(InputError, match="blind must be"):
        compare_files(REFERENCE, FAULTY, blind=(5, 3))
    with pytest.raises(InputError, match="would be shown whole"):
        scan(REFERENCE, [FAULTY], blind={"tracks": True})
    with pytest.raises(InputError, match="would be shown whole"):
        compare_files(references([REFERENCE, RESEEDED, "c.root", "d.root"]), FAULTY, blind=(0, 1))


def test_labels_by_flag_and_by_rule(tmp_path):
    (tmp_path / "s.toml").write_text('histograms.resolution.labels = ["v1", "v2"]')
    flags = ["--labels", "old", "new", "--settings", tmp_path / "s.toml"]
    summary = command("compare", REFERENCE, FAULTY, *flags).output
    for words in (f"old = {REFERENCE}, new = ", "than new", "v1 is narrower"):
        assert words in summary
    assert "v1 is narrower" in command("scan", REFERENCE, FAULTY, *flags, "--json", "-").output
