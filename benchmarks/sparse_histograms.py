"""False alarms and power for sparse histograms, polygons and graphs.

    python benchmarks/sparse_histograms.py [TOYS [WORD]]

Prints the shares of toys with p < 0.05 and p < 0.01, for the ensembles whose name has the word.
"""

import sys

import numpy as np
from scipy import stats

from histbayes import compare
from histbayes.histogram.binned import Axis
from histbayes.histogram.contents import stored_yields
from histbayes.histogram.irregular.cells import listed
from histbayes.histogram.irregular.points import from_points
from histbayes.histogram.irregular.polygons import Polygons


def sparse(axes, bins, events, spread=0.0, shift=0.0, correlation=0.0):
    """Normal events, with log-normal weights of that `spread`."""
    grid = (Axis(np.linspace(-4, 4, bins + 1), underflow=True, overflow=True),) * axes

    def side(rng):
        rows = rng.normal(size=(axes, rng.poisson(events)))
        rows[0] = shift + correlation * rows[1] + np.sqrt(1 - correlation**2) * rows[0]
        places, axis = listed(grid, np.searchsorted(grid[0].edges, rows))
        weights = rng.lognormal(0, spread, places.size)
        squares = np.bincount(places, weights**2) if spread else None
        return stored_yields((axis,), np.bincount(places, weights), squares)

    return side


def polygons(count, mean):
    outlines = tuple((np.array([[at, at + 1, at], [0.0, 0, 1]]),) for at in range(count))
    axis = Axis(np.arange(count + 1.0), Polygons(outlines, ("", "")))
    means = mean * np.random.default_rng(0).lognormal(0, 1, count)
    return lambda rng: stored_yields((axis,), rng.poisson(means) * 1.0, None)


def turn_on(trials):
    """An efficiency with Clopper and Pearson's intervals, as TGraphAsymmErrors::Divide gives."""
    x, half = np.arange(20.0), np.full(20, 0.5)

    def side(rng):
        passed = rng.binomial(trials, 1 / (1 + np.exp(3 - x / 2)))
        low = np.nan_to_num(stats.beta.ppf(0.1587, passed, trials + 1 - passed))
        high = np.nan_to_num(stats.beta.ppf(0.8413, passed + 1, trials - passed), nan=1)
        share = passed / trials
        return from_points(x, (half, half), share, (share - low, high - share))

    return side


ENSEMBLES = {
    "matching, 2 axes of 50, 2,000 events": (sparse(2, 50, 2000),) * 2,
    "matching, 4 axes of 10, 2,000 events": (sparse(4, 10, 2000),) * 2,
    "matching, 4 axes of 10, 50 events": (sparse(4, 10, 50),) * 2,
    "matching, 6 axes of 100, 2,000 events": (sparse(6, 100, 2000),) * 2,
    "matching, 4 axes of 10, weighted": (sparse(4, 10, 2000, 0.5),) * 2,
    "matching, 4 axes of 30, wide weights": (sparse(4, 30, 2000, 1.0),) * 2,
    "matching shapes, counts against 5 times as many weighted": (
        sparse(4, 20, 1000),
        sparse(4, 20, 5000, 0.5),
    ),
    "matching, 300 polygons of about 2": (polygons(300, 2),) * 2,
    "matching, 30 polygons of about 100": (polygons(30, 100),) * 2,
    "matching graphs, 30 trials a point": (turn_on(30),) * 2,
    "matching graphs, 1,000 trials a point": (turn_on(1000),) * 2,
    "4 axes of 10, one shifted by 0.15σ": (sparse(4, 10, 2000), sparse(4, 10, 2000, shift=0.15)),
    "4 axes of 10, two correlated by 0.15": (
        sparse(4, 10, 2000),
        sparse(4, 10, 2000, correlation=0.15),
    ),
}

if __name__ == "__main__":
    toys = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    for name, (a, b) in ENSEMBLES.items():
        if all(word in name for word in sys.argv[2:]):
            rng, shapes = np.random.default_rng(1), "shapes" in name
            p = np.array([compare(a(rng), b(rng), normalize=shapes).p_value for _ in range(toys)])
            print(f"{name:58} {np.mean(p < 0.05):6.1%} {np.mean(p < 0.01):6.1%}", flush=True)
