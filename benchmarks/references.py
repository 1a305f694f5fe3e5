"""How often real runs are rejected against several references, by shapes, at p < 0.01.

python benchmarks/references.py RUNS.npz …

Each file has `counts[row, bin]` in time order, and a `label` for each row: 0 is good, 1 is bad.
References are drawn at random from the good runs. With --rolling, a scan starts from the first good
runs instead, and goes through all later ones.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import uproot

import histbayes

ALPHA, LEAST_ENTRIES, TESTED = 0.01, 1000, 8


def rejected(good_runs, samples):
    return [not histbayes.compare(good_runs, each, normalize=True).consistent for each in samples]


def with_a_dead_bin(counts, rng):
    """The bin is drawn in proportion to the contents."""
    return np.where(
        np.arange(counts.size) == rng.choice(counts.size, p=counts / counts.sum()), 0, counts
    )


def at_random(good, bad, number, draws):
    """The rates for good runs, for bad ones, and for good ones with a dead bin."""
    rng, outcomes = np.random.default_rng(number), ([], [], [])
    for _ in range(draws):
        shuffled = rng.permutation(good)
        good_runs, others = histbayes.references(shuffled[:number]), shuffled[number:][: 2 * TESTED]
        dead = [with_a_dead_bin(each, rng) for each in others[: TESTED // 2]]
        tested = others, rng.permutation(bad)[: TESTED // 2], dead
        for outcome, samples in zip(outcomes, tested, strict=True):
            outcome += rejected(good_runs, samples)
    return [f"{100 * np.mean(each):.1f}" if each else "" for each in outcomes]


def in_time_order(counts, labels, number):
    """The rates for good runs and for bad ones, and the scan's lasting changes.

    Nothing is ever accepted by hand, so the good runs after a lasting step all count as rejected.
    The last rate is that of the good runs outside those steps.
    """
    first = np.flatnonzero(labels == 0)[:number]
    later, edges = np.arange(first[-1] + 1, len(counts)), np.arange(counts.shape[1] + 1.0)
    with tempfile.TemporaryDirectory() as folder:
        names = np.array([f"{folder}/run{row}.root" for row in range(len(counts))])
        for row in (*first, *later):
            with uproot.recreate(names[row]) as file:
                file["h"] = counts[row].astype(float), edges
        good_runs = histbayes.references(names[first].tolist())
        scan = histbayes.scan(
            good_runs, names[later].tolist(), rolling=number, normalize=True, kind="counts"
        )
    failed = np.array([not scan[name].consistent for name in names[later]])
    in_a_step = np.isin(names[later], [run for change in scan.changes for run in change.runs])
    good, bad = labels[later] == 0, labels[later] == 1
    rates = [f"{failed[each].sum()} of {each.sum()}" for each in (good, bad, good & ~in_a_step)]
    return [*rates[:2], str(len(scan.changes)), rates[2]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--draws", type=int, default=300)
    parser.add_argument("--rolling", action="store_true")
    arguments = parser.parse_args()
    more = ["lasting changes", "good, outside those"] if arguments.rolling else ["a dead bin"]
    columns = ["runs", "references", "good", "labelled bad", *more]
    print("|", " | ".join(columns), "|\n" + "|---" * len(columns) + "|")
    for path in arguments.files:
        with np.load(path) as runs:
            enough = runs["counts"].sum(axis=1) >= LEAST_ENTRIES
            counts, labels = runs["counts"][enough], runs["label"][enough]
        good, bad = counts[labels == 0], counts[labels == 1]
        for number in (n for n in (8, 20) if n < len(good)):
            if arguments.rolling:
                rates = in_time_order(counts, labels, number)
            else:
                rates = at_random(good, bad, number, arguments.draws)
            print("|", " | ".join([path.stem, str(number), *rates]), "|", flush=True)


if __name__ == "__main__":
    main()
