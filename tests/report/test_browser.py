"""The HTML report in real Chromium, found on PATH or in $CHROMIUM."""

import os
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
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]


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


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    assert program, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser, report):
    page, trouble, requests = browser.new_page(), [], []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report)
    yield page
    page.close()
    assert trouble == []
    assert {url.partition("#")[0] for url in requests} == {report}


def listed(page):
    return page.locator(".entry .path").all_text_contents()


def opened(page, path):
    page.fill("#search", path)
    entry = page.locator(".entry").first
    entry.locator(".path").click()
    entry.locator("svg").first.wait_for()
    return entry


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


def test_the_switch_to_post_fit(browser, tmp_path):
    results = compare_files(REFERENCE, REFERENCE, include="resolution/d0")
    pulled = packed_drawing(against([130, 260], sample("sum", [100, 200], rate=1.3)))
    results.save(tmp_path / "plain.html")
    text = (tmp_path / "plain.html").read_text("utf-8")
    text = re.sub(r'"drawings":\[.*?\]', f'"drawings":["{pulled}"]', text)
    (tmp_path / "pulled.html").write_text(text, "utf-8")
    page = browser.new_page()
    page.goto((tmp_path / "pulled.html").as_uri())
    entry = opened(page, "d0")
    heights = []
    for stage in ("pre-fit", "post-fit"):
        assert f"Total unc. ({stage})" in entry.locator(".key").text_content()
        heights.append(entry.locator(".hatch").first.bounding_box()["height"])
        entry.get_by_label("post-fit").click()
    assert heights[1] < heights[0]
    page.close()


def test_a_link_opens_its_entry(page, report):
    page.fill("#search", "h249")
    link = page.locator(".entry a").get_attribute("href")
    page.goto(report + link)
    page.reload()
    page.locator(".entry[open] svg").first.wait_for()
    assert page.locator(".entry[open] .path").text_content() == "many/h249"
