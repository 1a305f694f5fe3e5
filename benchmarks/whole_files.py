"""Time and memory of the whole command on two files, beside histcmp in the same run.

python benchmarks/whole_files.py reference.root new.root    # needs ROOT and histcmp
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import uproot

import histbayes

ROUNDS = 3


def measured_run(*arguments):
    """Seconds and peak megabytes of a program beside this interpreter."""
    program = Path(sys.executable).with_name(arguments[0])
    start = time.perf_counter()
    process = subprocess.Popen(
        [program, *arguments[1:]], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        raise SystemExit(f"{arguments} failed with status {process.returncode}")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def against_histcmp(reference, new, folder):
    report = folder / "report.html"
    commands = {
        "histcmp": ("histcmp", new, reference),
        "histbayes": ("histbayes", "compare", reference, new),
        "with --html": ("histbayes", "compare", reference, new, "--html", report),
        "start-up": ("histbayes", "--version"),
    }
    rounds = [[measured_run(*each) for each in commands.values()] for _ in range(ROUNDS)]
    medians = np.median(rounds, axis=0)
    for name, (seconds, megabytes) in zip(commands, medians, strict=True):
        print(f"{name}: {seconds:.1f} s, {megabytes:.0f} MB")
    theirs, ours, html, start_up = medians[:, 0]
    print(f"{theirs / ours:.1f} times faster than histcmp")
    print(
        f"--html adds {(html - ours) / ours:.1f} times the process's time, "
        f"{(html - ours) / (ours - start_up):.1f} times that less start-up, and takes "
        f"{report.stat().st_size / 1e6:.1f} MB"
    )


def scaling(folder):
    rng, edges = np.random.default_rng(0), np.arange(51.0)
    for count in (300, 3000):
        for side in "ab":
            with uproot.recreate(folder / f"{side}{count}.root") as file:
                file.update({f"h{n}": (rng.poisson(100, 50) * 1.0, edges) for n in range(count)})

    def seconds(count):
        start = time.perf_counter()
        histbayes.compare_files(folder / f"a{count}.root", folder / f"b{count}.root")
        return time.perf_counter() - start

    few, many = np.sum(
        [(np.mean([seconds(300) for _ in range(5)]), seconds(3000)) for _ in range(ROUNDS)], axis=0
    )
    print(f"300 to 3,000 histograms: {many / few:.1f} times the time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        against_histcmp(*sys.argv[1:], Path(name))
        scaling(Path(name))
