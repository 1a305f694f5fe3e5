"""A scan's page: what it holds, and in real Chromium what it shows."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, command, write_root

from histbayes import InputError, load_report, references, scan
from histbayes.report import scan_page
from histbayes.report.packing import inflated

MARKUP = "<!--<script><img src=x onerror=alert(1)>"
RUNS, STEP, BROKEN, LACKING = 12, 8, 6, 7
CENTRES = np.arange(20) + 0.5


def spectrum(run):
    """Simulated: the peak moves by one bin from run `STEP` on."""
    peak = 10 + (run >= STEP)
    return np.random.default_rng(run).poisson(4000 * np.exp(-(((CENTRES - peak) / 4) ** 2)))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder, rng, names = tmp_path_factory.mktemp("runs"), np.random.default_rng(0), []
    for run in range(RUNS):
        objects = {"moves": spectrum(run), "map": rng.poisson(300, (5, 5))}
        objects |= {} if run == LACKING else {MARKUP: rng.poisson(500, 6)}
        names.append(write_root(folder / f"run{run:02}.root", objects))
    Path(names[BROKEN]).write_text("not a ROOT file")
    return names


def data_of(path):
    text = path.read_text("utf-8")
    assert "<img" not in text
    return json.loads(re.search(r'type="application/json">(.*?)</script>', text)[1])


def rows_of(path):
    return {row["path"]: inflated(row["packed"]) for row in data_of(path)["rows"]}


def points(panel):
    [series] = [each["series"] for each in panel["layers"] if each["kind"] == "Points"]
    return np.array(series["values"].split(), float), np.array(series["below"].split(), float)


@pytest.mark.parametrize("rolling", [None, 5])
def test_a_page_saved_later_is_the_command_s(runs, tmp_path, rolling):
    flags = [f"--references={each}" for each in runs[:5]] + ["--rolling=5"] if rolling else runs[:1]
    command("scan", *flags, *runs[5:], "--html", tmp_path / "now.html")
    first = references(runs[:5]) if rolling else runs[0]
    scan(first, runs[5:], rolling=rolling).save(tmp_path / "later.html")
    assert (tmp_path / "later.html").read_bytes() == (tmp_path / "now.html").read_bytes()
    assert data_of(tmp_path / "now.html")["changes"]["runs"] == [STEP - 5] * bool(rolling)


def test_the_trend_has_each_run_s_own_mean_and_total(runs, tmp_path):
    scan(runs[0], runs, normalize=True).save(tmp_path / "s.html")
    _, mean, width, total = rows_of(tmp_path / "s.html")["moves"]["trend"]["panels"]
    read = [run for run in range(RUNS) if run != BROKEN]
    entries = [np.repeat(CENTRES, spectrum(run)) for run in read]
    means, errors = points(mean)
    assert means[read] == pytest.approx([each.mean() for each in entries], rel=1e-5)
    assert errors[read] == pytest.approx([each.std() / each.size**0.5 for each in entries], 0.01)
    widths, errors = points(width)
    assert widths[read] == pytest.approx([each.std() for each in entries], rel=1e-5)
    assert errors[read] == pytest.approx([at.std() / (2 * at.size) ** 0.5 for at in entries], 0.05)
    assert list(points(total)[0][read]) == [each.size for each in entries]
    assert np.isnan(means[BROKEN])


def test_failures_keep_their_pictures_when_room_runs_out(runs, tmp_path, monkeypatch):
    monkeypatch.setattr(scan_page, "ROOM_FOR_DRAWINGS", 5000)
    scan(runs[0], runs[1:]).save(tmp_path / "s.html")
    cells = [at for row in rows_of(tmp_path / "s.html").values() for at in row["entries"] if at]
    bare = [cell for cell in cells if not cell["drawings"]]
    assert {cell["status"] for cell in bare} == {"consistent"}
    assert all("no room" in cell["details"][-1] for cell in bare)
    assert f"{len(bare)} cells have their result" in (tmp_path / "s.html").read_text("utf-8")


def test_what_cannot_be_saved(tmp_path):
    names = [write_root(tmp_path / f"{name}.root", {"h": [5, 6]}) for name in "ab"]
    results = scan(names[0], names[1:])
    with pytest.raises(InputError, match=r"\.html or \.json"):
        results.save(tmp_path / "s.xml")
    write_root(names[1], {"h": [5, 6, 7]})
    with pytest.raises(InputError, match=r"b\.root changed"):
        results.save(tmp_path / "s.html")
    results.save(tmp_path / "s.json")
    assert load_report(tmp_path / "s.json").to_dict() == results.to_dict()


def test_a_stored_scan_gives_a_map_without_pictures(tmp_path):
    stored = load_report(DATA / "scan_v1.json")
    stored.save(tmp_path / "s.html")
    assert list(rows_of(tmp_path / "s.html")) == stored.paths


@pytest.fixture(scope="module")
def saved(runs, tmp_path_factory):
    target = tmp_path_factory.mktemp("page") / "scan.html"
    scan(references(runs[:5]), runs[5:], rolling=5).save(target)
    return target.as_uri()


def click_cell(page, row, run):
    box = page.locator("#cells").bounding_box()
    x, y = (run - 5 + 0.5) / (RUNS - 5) * box["width"], (row + 0.5) / 3 * box["height"]
    page.locator("#cells").click(position={"x": x, "y": y})


def viewed(page):
    page.locator("#viewer[open] svg.trend").wait_for()
    return page.locator("#viewed").text_content()


@pytest.mark.browser
def test_a_cell_opens_its_comparison_and_keys_move_on(visit, saved):
    page = visit(saved)
    assert page.locator("#paths .path").all_text_contents() == ["moves", MARKUP, "map"]
    assert "change at run08.root" in page.inner_text("header")
    assert page.locator("#cells .change").count() == 1
    click_cell(page, 0, STEP)
    assert viewed(page).startswith("differentmoves in run08.root")
    assert "±2σ of their spread" in viewed(page)
    assert page.locator("#viewer .spectrum circle").count() > 20
    page.keyboard.press("ArrowLeft")
    assert viewed(page).startswith("consistentmoves in run07.root")
    page.keyboard.press("ArrowDown")
    assert viewed(page).startswith(f"missing{MARKUP} in run07.root")
    page.reload()
    assert viewed(page).startswith(f"missing{MARKUP} in run07.root")
    page.keyboard.press("ArrowDown")
    assert "Spread of the references" in viewed(page)
    assert page.locator("img").count() == 0


@pytest.mark.browser
def test_an_unreadable_run_says_why(visit, saved):
    page = visit(saved)
    assert "unreadable" in page.inner_text("#key")
    click_cell(page, 2, BROKEN)
    assert re.search(r"unreadable: .*run06\.root is not a ROOT file", viewed(page))


@pytest.mark.browser
def test_a_histogram_shows_its_trend_which_leads_to_the_runs(visit, saved):
    page = visit(saved)
    page.fill("#search", "MOV")
    page.locator("#paths button").click()
    assert "Mean " in viewed(page)
    assert page.locator("#viewer svg").count() == 1
    assert page.locator(".trend circle").count() == 4 * (RUNS - 5 - 1)
    page.locator(".trend .run").last.click()
    assert viewed(page).startswith("differentmoves in run11.root")
