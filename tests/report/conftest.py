"""Real Chromium, found on PATH or in $CHROMIUM."""

import os
import shutil

import pytest

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]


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
def visit(browser):
    """Opens a page. The test fails if that logs an error, runs markup or fetches anything else."""
    page, trouble, requests, visited = browser.new_page(), [], [], set()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    page.on("request", lambda request: requests.append(request.url))

    def go(url):
        visited.add(url)
        page.goto(url)
        return page

    yield go
    page.close()
    assert trouble == []
    assert {url.partition("#")[0] for url in requests} == visited
