"""The speed of `compare_regions` on pyhf workspaces, as ratios to peers timed in the same run.

python benchmarks/regions.py WORKSPACE.json…    # needs pyhf and cabinetry

A region is cut out of its workspace, without the signal. The first ratio is that of cabinetry's
fit with its goodness of fit to our whole comparison, with the model already read on both sides. The
second starts from the file on both sides.
"""

import json
import logging
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import cabinetry
import pyhf

import histbayes
from histbayes.files.compare_files import run
from histbayes.files.regions.compare_regions import regions_job
from histbayes.files.settings import Settings

LEAST_SPEEDUP, MOST_LOADS = 100, 50


def seconds(function, repeats=1):
    """The least CPU time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def load(path):
    with path.open() as file:
        return json.load(file)


def background_of(document, channel):
    """A workspace of that one channel."""
    config = document["measurements"][0]["config"]
    samples = [
        sample
        for sample in channel["samples"]
        if all(modifier["name"] != config["poi"] for modifier in sample["modifiers"])
    ]
    names = {modifier["name"] for sample in samples for modifier in sample["modifiers"]}
    parameters = [each for each in config["parameters"] if each["name"] in names]
    return document | {
        "channels": [channel | {"samples": samples}],
        "observations": [
            each for each in document["observations"] if each["name"] == channel["name"]
        ],
        "measurements": [{"name": "background", "config": {"poi": "", "parameters": parameters}}],
    }


def pyhf_model(path):
    workspace = pyhf.Workspace(load(path))
    model = workspace.model(poi_name=None)
    return model, workspace.data(model)


def speedups(path):
    """Once the model is read, and from the file."""
    reading = seconds(partial(pyhf_model, path))
    fit = partial(cabinetry.fit.fit, *pyhf_model(path), goodness_of_fit=True)
    fitting = seconds(fit, repeats=2)
    job = regions_job(path, Settings())
    with job.opened() as opened:
        comparing = seconds(partial(run, job, opened), repeats=5)
    whole = seconds(partial(histbayes.compare_regions, path), repeats=5)
    return fitting / comparing, (reading + fitting) / whole


def measure(path, scratch):
    """Print the ratios, and return whether they meet their targets."""
    document, met = load(path), []
    for channel in document["channels"]:
        region = background_of(document, channel)
        scratch.write_text(json.dumps(region))
        try:
            once_read, from_file = speedups(scratch)
        except pyhf.exceptions.FailedMinimization:
            print(f"  {channel['name']:16} cabinetry's fit failed")
            continue
        met.append(once_read >= LEAST_SPEEDUP)
        print(
            f"  {channel['name']:16} {once_read:5.0f} times faster, {from_file:5.0f} from the file"
        )
    for joint in (False, True):
        parsing = seconds(partial(load, path), repeats=5)
        ours = seconds(partial(histbayes.compare_regions, path, joint=joint), repeats=3)
        met.append(joint or ours / parsing <= MOST_LOADS)
        print(f"  whole, {joint=!s:5} {1000 * ours:4.0f} ms, {ours / parsing:5.1f} times json.load")
    return all(met)


def main(names):
    if not names:
        sys.exit(__doc__)
    logging.disable()
    warnings.simplefilter("ignore")  # cabinetry's, for regions with no degree of freedom
    met = True
    with tempfile.TemporaryDirectory() as folder:
        for path in map(Path, names):
            print(path.name)
            met &= measure(path, Path(folder) / "region.json")
    print(
        f"{LEAST_SPEEDUP} times cabinetry, {MOST_LOADS} times json.load:",
        "met" if met else "MISSED",
    )
    sys.exit(not met)


if __name__ == "__main__":
    main(sys.argv[1:])
