"""How often real runs are rejected against several references, by shapes, at p < 0.01.

python benchmarks/references.py RUNS.npz …

Each file has `counts[row, bin]` in time order, and a `label` for each row: 0 is good, 1 is bad.
"""

import argparse
from pathlib import Path

import numpy as np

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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--draws", type=int, default=300)
    arguments = parser.parse_args()
    print("| runs | references | good | labelled bad | a dead bin |\n|---|---|---|---|---|")
    for path in arguments.files:
        with np.load(path) as runs:
            counts, labels = runs["counts"], runs["label"]
        good, bad = (counts[(counts.sum(axis=1) >= LEAST_ENTRIES) & (labels == n)] for n in (0, 1))
        for number in (n for n in (8, 20) if n < len(good)):
            rates = at_random(good, bad, number, arguments.draws)
            print("|", " | ".join([path.stem, str(number), *rates]), "|", flush=True)


if __name__ == "__main__":
    main()
