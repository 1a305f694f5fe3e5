"""The CPU time of a scan with ten references, beside that with one in the same run.

python benchmarks/scans.py [--runs 200] [--histograms 200]

The simulated runs do not drift. If they did, the scan with one reference would spend its time on
explaining failures, which would flatter the ratio.
"""

import argparse
import tempfile
import time

import numpy as np
import uproot

import histbayes

REFERENCES, BINS = 10, 50


def write_runs(folder, count, histograms):
    rng, edges = np.random.default_rng(0), np.arange(BINS + 1.0)
    expected = 2000 * np.exp(-edges[:-1] / 15)
    names = [f"{folder}/run{number}.root" for number in range(count)]
    for name in names:
        with uproot.recreate(name) as file:
            file.update({f"h{n}": (rng.poisson(expected) * 1.0, edges) for n in range(histograms)})
    return names


def seconds(reference, runs):
    start = time.process_time()
    results = histbayes.scan(reference, runs, normalize=True)
    spent, failed = time.process_time() - start, sum(not r.consistent for r in results.values())
    print(f"{results.reference}: {spent:.1f} s, {failed} of {len(runs)} runs fail", flush=True)
    return spent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--histograms", type=int, default=200)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        names = write_runs(folder, REFERENCES + arguments.runs, arguments.histograms)
        good, runs = names[:REFERENCES], names[REFERENCES:]
        one, several = seconds(good[0], runs), seconds(histbayes.references(good), runs)
        one = (one + seconds(good[0], runs)) / 2  # before and after, since a machine's speed drifts
    print(f"{REFERENCES} references take {several / one:.2f} times as long as one")


if __name__ == "__main__":
    main()
