import json
import os
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from helpers import DATA, FAULTY, REFERENCE, write_root

from histbayes import InputError, compare_files, load_report
from histbayes.report.saving import figure_names, write

HOSTILE = "<img src=x onerror=alert(1)> [red] | *x* @all \x1b[2J"


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    a = {HOSTILE: [900, 900], "fine": [5], "gone": [1], "axes": [1, 2], "text": "words"}
    b = {HOSTILE: [900, 0], "fine": [6], "new": [1], "axes": [[1, 2]], "text": "words"}
    return compare_files(write_root(folder / "a.root", a), write_root(folder / "b.root", b))


def saved(results, path):
    results.save(path)
    return path.read_text(encoding="utf-8")


def test_json_is_strict_and_opens_again(hostile, tmp_path):
    document = json.loads(saved(hostile, tmp_path / "r.json"), parse_constant=pytest.fail)
    assert document["format_version"] == 1
    assert document["entries"][0]["path"] == HOSTILE
    assert {"status", "reason", "p_value", "p_adjusted", "p_same", "pi_map"} < set(
        document["entries"][-1]
    )
    assert load_report(tmp_path / "r.json").to_dict() == document


@pytest.mark.parametrize("name", ["report_v1.json", "scan_v1.json"])
def test_stored_reports_open_whole(name):
    assert load_report(DATA / name).to_dict() == json.loads((DATA / name).read_text())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[]", "not a histbayes report"),
        ('{"format_version": 9}', "upgrade"),
        ('{"format_version": 1}', "damaged"),
    ],
)
def test_other_json(tmp_path, text, message):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_report(tmp_path / "r.json")


def test_junit(hostile, tmp_path):
    suite = ElementTree.fromstring(saved(hostile, tmp_path / "r.xml"))[0]
    assert [suite.get(name) for name in ("tests", "failures", "errors", "skipped")] == [
        "6",
        "2",
        "1",
        "2",
    ]
    assert suite[0].get("name") == HOSTILE.replace("\x1b", r"\x1b")
    assert "b is empty" in suite[0].find("failure").get("message")
    nothing = saved(compare_files(REFERENCE, FAULTY, exclude="*"), tmp_path / "r.xml")
    assert ElementTree.fromstring(nothing).get("errors") == "1"


def test_markdown(hostile, tmp_path):
    row = saved(hostile, tmp_path / "r.md").splitlines()[8]
    assert row.startswith(
        r"| different | &lt;img src=x onerror=alert(1)&gt; "
        r"\[red\] \| \*x\* @&#8203;all \\x1b\[2J | p = "
    )


def test_names_stay_text_in_html_and_the_terminal(hostile, tmp_path):
    for html in (saved(hostile, tmp_path / "r.html"), hostile._repr_html_()):
        assert "<img" not in html
        assert "onerror" in html
    assert "[red]" in str(hostile)
    assert "\x1b" not in str(hostile)


def test_figure_names_stay_in_their_folder_and_apart():
    names = figure_names(
        ["../../x", "/etc/x", "a/b", "a__b", "A/B", "..", "η", "φ", "nul", "x" * 999]
    ).values()
    assert len({name.lower() for name in names}) == 10
    assert all("/" not in name and name.count(".") == 1 and len(name) < 200 for name in names)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(*ignored):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(InputError, match="No space"):
        write(tmp_path / "r.json", b"new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("r.json", "old")]


@pytest.mark.parametrize("letter", ["x", "@"])
def test_markdown_keeps_its_rows_whatever_is_long(tmp_path, letter):
    results = compare_files(REFERENCE, FAULTY)
    long = letter * 70_000
    replace(
        results,
        files=tuple(f"{letter * 150}{number}.root" for number in range(451)),
        notes=(long,) * 450,
        entries=tuple(
            replace(each, path=long + each.path, reason=long) for each in results.entries
        ),
    ).save(tmp_path / "r.md")
    text = (tmp_path / "r.md").read_text()
    assert len(text) <= 65_536
    assert "(450 files)" in text
    assert text.count("| different |") == 3
    assert "resolution/d0 |" in text
