"""The speed of `compare_regions` on pyhf workspaces, as ratios to peers timed in the same run.

python benchmarks/regions.py WORKSPACE.json…    # needs pyhf and cabinetry

A region is cut out of its workspace, without the signal. Our time includes reading it, while
cabinetry's is that of the fit with its goodness of fit, on a model that is already built.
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


def cabinetry_seconds(document):
    """None if its fit fails."""
    workspace = pyhf.Workspace(document)
    model = workspace.model(poi_name=None)
    fit = partial(cabinetry.fit.fit, model, workspace.data(model), goodness_of_fit=True)
    try:
        return seconds(fit)
    except pyhf.exceptions.FailedMinimization:
        return None


def measure(path, scratch):
    """Print the ratios, and return whether they meet their targets."""
    document, met = load(path), []
    for channel in document["channels"]:
        region = background_of(document, channel)
        scratch.write_text(json.dumps(region))
        theirs = cabinetry_seconds(region)
        ours = seconds(partial(histbayes.compare_regions, scratch), repeats=5)
        if theirs is None:
            print(f"  {channel['name']:16} {1000 * ours:6.1f} ms; cabinetry's fit failed")
            continue
        met.append(theirs / ours >= LEAST_SPEEDUP)
        print(f"  {channel['name']:16} {1000 * ours:6.1f} ms, {theirs / ours:5.0f} times faster")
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
