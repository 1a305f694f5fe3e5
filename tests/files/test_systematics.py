"""`systematics` and `covariance` as settings and flags. All histograms here are made up."""

import json

import numpy as np
import pytest
from helpers import command, filled, has_note, write_root

from histbayes import InputError, compare, compare_files, compare_regions, measured

DATA = [1200, 990]
SIMULATION = {
    "top": filled([1000, 1000], [10, 10]),
    "top_jesUp": filled([1200, 1000], [10, 10]),
    "top_jesDown": filled([800, 1000], [10, 10]),
}


@pytest.fixture
def files(tmp_path):
    return write_root(tmp_path / "a.root", {"top": DATA}), write_root(
        tmp_path / "b.root", SIMULATION
    )


def test_auto_takes_the_variations_and_skips_their_paths(files):
    assert compare_files(*files)["top"].status == "different"
    results = compare_files(*files, systematics="auto")
    assert results["top"].sources["jes"]["pull"] == pytest.approx(1, abs=0.05)
    assert (results.counts["consistent"], results.counts["skipped"]) == (1, 2)
    assert results["top"].comparison.p_value == results["top"].p_value


def test_auto_in_regions(tmp_path):
    objects = {f"sr_{name}": each for name, each in ({"data": DATA} | SIMULATION).items()}
    entry = compare_regions(write_root(tmp_path / "f.root", objects), systematics="auto")["sr"]
    assert (entry.status, entry.warnings) == ("consistent", ())
    assert entry.comparison.prediction().syst == pytest.approx([200, 0])


def test_flags_settings_and_python_agree(files, tmp_path):
    a, b = files
    templates = (f"{b}:top_jesUp", f"{b}:top_jesDown")
    sources = {"lumi": 0.025, "xsec": (0.1, -0.05), "jes": templates}
    expected = compare(f"{a}:top", f"{b}:top", systematics=sources).p_value
    settings = tmp_path / "settings.toml"
    table = "".join(f"{name} = {json.dumps(each)}\n" for name, each in sources.items())
    settings.write_text(f'[histograms."t*".systematics]\n{table}')
    assert compare_files(a, b, settings=settings)["top"].p_value == pytest.approx(expected)
    typed = ["lumi=0.025", "xsec=+0.1,-0.05", f"jes={','.join(templates)}"]
    command(
        "compare", a, b, *(f"--systematics={each}" for each in typed), "--json", tmp_path / "r.json"
    )
    report = json.loads((tmp_path / "r.json").read_text())
    assert report["options"]["systematics"]["xsec"] == [0.1, -0.05]
    (entry,) = (each for each in report["entries"] if each["path"] == "top")
    assert entry["p_value"] == pytest.approx(expected)


@pytest.mark.parametrize("typed", ["lumi", "lumi=0,025", "lumi=fre", "lumi=-2", "lumi=1,2,3"])
def test_a_wrong_source_is_named(files, typed):
    result = command("compare", *files, "--systematics", typed)
    assert (result.exit_code, "lumi" in result.output) == (2, True)


def test_a_covariance_belongs_to_a_unless_a_is_counts(files, tmp_path):
    matrix = np.array([[400.0, 300], [300, 400]])
    values, predicted = filled([10.5, 60.5], [400, 400]), filled([30.5, 20.5], [0, 0])
    path = write_root(tmp_path / "m.root", {"x": values, "model": predicted, "c": filled(matrix)})
    results = compare_files(f"{path}:x", f"{path}:model", kind="measured", covariance=f"{path}:c")
    apart = np.array([-20, 40])
    assert results["x"].comparison.chi2().statistic == pytest.approx(
        apart @ np.linalg.solve(matrix, apart)
    )
    assert (
        results["x"].p_value
        == compare(measured(values, covariance=matrix), measured(predicted)).p_value
    )
    assert has_note(
        compare_files(*files, covariance=f"{path}:c")["top"], "b: its errors are the given"
    )
    with pytest.raises(InputError, match="covariance must name a matrix"):
        compare_files(*files, covariance=matrix)
