"""How soon the report shows its first pictures, beside the time that 0.1.0's takes for its list.

python benchmarks/report_page.py reference.root new.root --old SRC    # needs playwright, Chromium

SRC is the `src` folder of a checkout of release 0.1.0. Times run from the start of the navigation
to the first frame that is painted after the thing has appeared.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

ROUNDS = 15
SCREEN = {"width": 1440, "height": 900}
WATCH = """
const onScreen = (node) => node.getBoundingClientRect().top < innerHeight;
const checks = {
  list: () => document.querySelector(".entry"),
  first: () => document.querySelector(".card svg"),
  screenful: () => checks.first() &&
    [...document.querySelectorAll(".picture")].filter(onScreen).every((each) => each.firstChild),
};
window.times = {};
(function watch() {
  for (const [name, check] of Object.entries(checks)) {
    if (check()) setTimeout(() => (times[name] ??= performance.now()));
  }
  requestAnimationFrame(watch);
})();
"""


def write_page(files, target, source=None):
    environment = os.environ | ({"PYTHONPATH": str(source.resolve())} if source else {})
    command = [sys.executable, "-m", "histbayes", "compare", *files, "--html", target]
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=False)
    return target


def milliseconds(browser, path, names):
    page = browser.new_page(viewport=SCREEN)
    page.add_init_script(WATCH)
    page.goto(path.as_uri())
    while not set(names) <= set(times := page.evaluate("times")):
        page.wait_for_timeout(200)
    page.close()
    return [times[name] for name in names]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs=2)
    parser.add_argument("--old", type=Path, required=True)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        old = write_page(arguments.files, Path(folder, "old.html"), arguments.old)
        new = write_page(arguments.files, Path(folder, "new.html"))
        program = os.environ.get("CHROMIUM") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=program)
        rounds = [
            milliseconds(browser, old, ["list"])
            + milliseconds(browser, new, ["first", "screenful"])
            for _ in range(ROUNDS)
        ]
        listed, first, screenful = np.median(rounds, axis=0)
        print(f"0.1.0: {old.stat().st_size / 1e6:.1f} MB, its list after {listed:.0f} ms")
        print(f"now: {new.stat().st_size / 1e6:.1f} MB")
    for name, time in (("the first pictures", first), ("all on the screen", screenful)):
        print(f"{name} after {time:.0f} ms: {time / listed:.2f} times as long")


if __name__ == "__main__":
    main()
