"""Write the pictures of the report and of a scan's page. Needs playwright and Chromium.

python docs/images/make_pages.py

The runs are simulated: random draws from the histograms of the fixtures, at a rate that drifts.
"""

import contextlib
import shutil
import tempfile
from pathlib import Path

import numpy as np
import uproot
from playwright.sync_api import sync_playwright

import histbayes

IMAGES = Path(__file__).parent.resolve()
PROJECT = IMAGES.parents[1]
GOOD, FAULTY = "fixtures/reference.root", "fixtures/faulty.root"
RUNS, STARTING, DEAD_REGION, UNREADABLE, STEP = 44, 10, 17, 24, 35


def write_runs():
    rng = np.random.default_rng(1)
    with uproot.open(PROJECT / GOOD) as good, uproot.open(PROJECT / FAULTY) as faulty:
        paths = good.keys(filter_classname=["TH1*", "TH2*"], cycle=False)
        for run in range(RUNS):
            broken = {"tracks/eta_phi": run == DEAD_REGION, "resolution/d0": run >= STEP}
            rate = rng.normal(1, 0.03)
            with uproot.recreate(f"run{100 + run}.root") as file:
                for path in paths:
                    h = (faulty if broken.get(path) else good)[path].to_hist()
                    drawn = type(h)(*h.axes)
                    drawn[...] = rng.poisson(rate * h.values())
                    file[path] = drawn
    Path(f"run{100 + UNREADABLE}.root").write_text("")
    return sorted(map(str, Path().glob("run*.root")))


def main():
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        with contextlib.chdir(PROJECT):
            histbayes.compare_files(GOOD, FAULTY).save(folder / "report.html")
        with contextlib.chdir(folder):
            runs = write_runs()
            start = histbayes.references(runs[:STARTING])
            histbayes.scan(start, runs[STARTING:], rolling=STARTING).save("scan.html")
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for picture, source, link, height in (
            ("report", "report.html", "", 760),
            ("scan", "scan.html", "", 500),
            ("trend", "scan.html", "#0/resolution/d0", 800),
        ):
            page.set_viewport_size({"width": 1240, "height": height})
            page.goto((folder / source).as_uri() + link)
            page.wait_for_timeout(1000)
            page.screenshot(path=IMAGES / f"{picture}.png")


if __name__ == "__main__":
    main()
