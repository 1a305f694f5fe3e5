"""The HTML report in real Chromium."""

import re
import shutil

import hist
import numpy as np
import pytest
import uproot
from helpers import FAULTY, REFERENCE, filled
from sourced import against, sample

from histbayes import compare_files
from histbayes.report.packing import packed_drawing

pytestmark = pytest.mark.browser
MARKUP = "<!--<script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    axes = [hist.axis.Regular(2, 0, 2, label=f"</script>{MARKUP}")]
    for source, content in ((REFERENCE, 900), (FAULTY, 0)):
        with uproot.update(shutil.copy(source, folder)) as file:
            file[MARKUP] = filled([900, content], axes=axes)
            file["cube"] = filled(np.full((3, 3, 3), 50 + content))
            file["unlike"] = filled([1, 2], axes=[hist.axis.Regular(2, content, 999)])
            file[f"only {content}"] = filled([1, 2])
            file.update({f"many/h{n:03}": filled([n]) for n in range(250)})
    compare_files(folder / "reference.root", folder / "faulty.root").save(folder / "report.html")
    return (folder / "report.html").as_uri()


@pytest.fixture
def grid(visit, report):
    return visit(report)


@pytest.fixture
def page(grid):
    grid.get_by_role("button", name="List").click()
    return grid


def listed(page):
    return page.locator(".entry .path").all_text_contents()


def opened(page, path):
    page.fill("#search", path)
    entry = page.locator(".entry").first
    entry.locator(".path").click()
    entry.locator("svg").first.wait_for()
    return entry


def viewed(page):
    page.locator("#viewer[open] svg").first.wait_for()
    return page.locator("#viewer .path").text_content()


def test_it_opens_on_pictures_that_are_drawn_as_they_come_into_view(grid):
    cards = grid.locator(".card")
    assert grid.locator(".card .path").all_text_contents()[:3] == ["cube", MARKUP, "tracks/eta_phi"]
    cards.nth(2).locator("svg.map .finding").wait_for()
    assert cards.nth(1).locator("svg.spectrum circle").count() >= 3
    last = cards.nth(cards.count() - 1)
    assert last.locator("svg").count() == 0
    last.scroll_into_view_if_needed()
    last.locator("svg").wait_for()
    cards.nth(264).wait_for(state="attached")
    assert grid.locator("img").count() == 0


def test_all_pictures_on_log_scales(grid):
    grid.fill("#search", "tracks/pt")
    ticks = grid.locator(".card text")
    ticks.get_by_text("2000", exact=True).wait_for()
    grid.check("#log")
    ticks.get_by_text("100", exact=True).wait_for()
    assert "2000" not in ticks.all_text_contents()


def test_keys_step_through_the_grid(grid):
    grid.locator(".card").first.click()
    assert viewed(grid) == "cube"
    for key, path in [
        ("ArrowLeft", "cube"),
        ("ArrowRight", MARKUP),
        ("j", "tracks/eta_phi"),
        ("k", MARKUP),
    ]:
        grid.keyboard.press(key)
        assert viewed(grid) == path
    grid.reload()
    assert viewed(grid) == MARKUP
    grid.get_by_label("Next").click()
    assert viewed(grid) == "tracks/eta_phi"
    grid.keyboard.press("Escape")
    grid.locator("#search").press_sequentially("jk")
    assert grid.locator("#viewer").is_hidden()
    assert grid.locator(".card").count() == 0


def test_keys_step_through_the_list_as_it_is_filtered(page):
    page.click("[data-folder='tracks/']")
    for path in listed(page):
        page.keyboard.press("ArrowRight")
        assert page.locator(".entry[open] .path").all_text_contents() == [path]


def test_worst_first_and_drawn_on_demand(page):
    assert listed(page)[:3] == ["cube", MARKUP, "tracks/eta_phi"]
    assert (len(listed(page)), page.locator("svg").count()) == (200, 0)
    page.click("#more")
    assert len(listed(page)) == 265
    assert "reference.root" in page.inner_text("header")


def test_search_filter_and_tree(page):
    page.fill("#search", "WIDER")
    assert listed(page) == ["resolution/d0"]
    page.fill("#search", "")
    page.click("[data-status=different]")
    assert len(listed(page)) == 5
    page.click("[data-folder='tracks/']")
    assert listed(page) == ["tracks/eta_phi"]
    page.click("[data-status=different]")
    assert len(listed(page)) == 4


@pytest.mark.parametrize(
    ("path", "figures", "words", "marked"),
    [
        ("resolution/d0", ["spectrum", "posterior"], "a / b", True),
        ("tracks/eta_phi", ["map"] * 3 + ["posterior"], "red where b is higher", True),
        ("tracks/hits_vs_eta", ["spectrum", "posterior"], "mean hits", False),
        ("efficiency/vs_eta", ["spectrum", "posterior"], "a − b", True),
        ("setup/layers", ["spectrum", "posterior"], "strip", False),
        ("cube", ["spectrum"] * 3 + ["posterior"], "projected", False),
        ("only 900", ["spectrum"], "Events", False),
    ],
)
def test_opening_entries(page, path, figures, words, marked):
    entry = opened(page, path)
    for _ in ("linear", "logarithmic"):
        assert [each.get_attribute("class") for each in entry.locator("svg").all()] == figures
        assert words in entry.text_content()
        assert bool(entry.locator(".mark").count()) == marked
        assert "NaN" not in "".join(each.get_attribute("d") for each in entry.locator("path").all())
        entry.locator("input").click()


def test_what_cannot_be_compared_is_drawn_side_by_side(page):
    entry = opened(page, "unlike")
    entry.locator("svg.spectrum").nth(1).wait_for()
    assert "do not match" in entry.locator(".body").text_content()


def test_markup_in_a_name_stays_text(page):
    entry = opened(page, "onerror")
    assert f"</script>{MARKUP}" in entry.locator("svg.spectrum").text_content()
    assert page.locator("img").count() == 0


def test_the_switch_to_post_fit(visit, tmp_path):
    results = compare_files(REFERENCE, REFERENCE, include="resolution/d0")
    pulled = packed_drawing(against([130, 260], sample("sum", [100, 200], rate=1.3)))
    results.save(tmp_path / "plain.html")
    text = (tmp_path / "plain.html").read_text("utf-8")
    text = re.sub(r'"drawings":\[.*?\]', f'"drawings":["{pulled}"]', text)
    (tmp_path / "pulled.html").write_text(text, "utf-8")
    page = visit((tmp_path / "pulled.html").as_uri())
    page.get_by_role("button", name="List").click()
    entry = opened(page, "d0")
    heights = []
    for stage in ("pre-fit", "post-fit"):
        assert f"Total unc. ({stage})" in entry.locator(".key").text_content()
        heights.append(entry.locator(".hatch").first.bounding_box()["height"])
        entry.get_by_label("post-fit").click()
    assert heights[1] < heights[0]


def test_a_link_opens_its_entry(page, report):
    page.fill("#search", "h249")
    link = page.locator(".entry a").get_attribute("href")
    page.goto(report + link)
    page.locator(".entry[open] svg").first.wait_for()
    assert page.locator(".entry[open] .path").text_content() == "many/h249"
    page.reload()
    assert viewed(page) == "many/h249"
