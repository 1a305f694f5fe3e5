"""False alarms and power where each side chose its own range, as `TTree::Draw` does.

    python benchmarks/unrelated_edges.py [TOYS [WORD]]

Prints the share of toys with p < 0.05, for the ensembles whose name has the word in it.
"""

import sys

import hist
import numpy as np
from scipy import stats

from histbayes import InputError, compare, efficiency

EVENTS = 8000


def own_axis(rng, values, bins):
    """The range of the values, with a margin."""
    low, high = values.min(), values.max()
    margins = rng.uniform(0.001, 0.05, 2) * (high - low)
    return hist.axis.Regular(bins, low - margins[0], high + margins[1])


def drawn(draw, events=EVENTS, weight=None, bins=100):
    """`draw(rng, n)` gives a row of values for each axis, and `weight(rng, x)` their weights."""

    def side(rng):
        values = np.atleast_2d(draw(rng, rng.poisson(events)))
        axes = [own_axis(rng, each, bins) for each in values]
        if weight is None:
            return hist.Hist(*axes).fill(*values)
        return hist.Hist(*axes, storage="weight").fill(*values, weight=weight(rng, values[0]))

    return side


def counted(distribution, low, high, events, flow=True):
    """Poisson counts from the distribution function, for more events than could be filled."""

    def side(rng):
        margins = rng.uniform(0, 0.05, 2) * (high - low)
        h = hist.Hist(hist.axis.Regular(100, low - margins[0], high + margins[1]))
        below = np.concatenate([[0], distribution.cdf(h.axes[0].edges), [1]])
        h.view(flow=True)[...] = rng.poisson(events * np.diff(below))
        return h if flow else h.to_numpy()

    return side


def profiled(draw, mean, events=EVENTS):
    def side(rng):
        x = draw(rng, rng.poisson(events))
        return hist.Hist(own_axis(rng, x, 100), storage="mean").fill(x, sample=rng.normal(mean(x)))

    return side


def selected(draw, chance, events=EVENTS):
    def side(rng):
        x = draw(rng, rng.poisson(events))
        axis, passed = own_axis(rng, x, 100), rng.random(x.size) < chance(x)
        return efficiency(hist.Hist(axis).fill(x[passed]), hist.Hist(axis).fill(x))

    return side


def normal(mean=0.0, width=1.0):
    return lambda rng, n: rng.normal(mean, width, n)


def falling(shift=0.0):
    return lambda rng, n: rng.exponential(1, n) + shift


def whole(mean):
    return lambda rng, n: rng.poisson(mean, n).astype(float)


def peaked(rng, n):
    return np.where(rng.random(n) < 0.3, rng.normal(1, 0.01, n), rng.exponential(1, n))


def plane(correlation=0.0, shift=0.0):
    return lambda rng, n: (
        rng.multivariate_normal([shift, 0], [[1, correlation], [correlation, 1]], n).T
    )


def lattice(rng, n):
    return rng.poisson([[20], [4]], (2, n)).astype(float)


def wide_lattice(rng, n):
    return rng.integers(0, 38, (2, n)).astype(float)


def spread_weights(rng, x):
    return rng.lognormal(-0.32, 0.8, x.size)


def signed_weights(rng, x):
    return rng.choice([1, -1], x.size, p=[0.8, 0.2]) / 0.6


def falling_weights(rng, x):
    return np.exp(-2 * x)


def turn_on(x):
    return 0.95 * stats.norm.cdf(x, 0.5, 0.2)


def matching(side, other=None, **options):
    return side, other or side, options


SHAPES = {"normalize": True}
NULLS = {
    "normal": matching(drawn(normal())),
    "normal, 100 events": matching(drawn(normal(), 100)),
    "normal, shapes": matching(drawn(normal()), drawn(normal(), 1000), **SHAPES),
    "normal, scaled": matching(drawn(normal()), drawn(normal(), 4 * EVENTS), scale=0.25),
    "falling": matching(drawn(falling())),
    "power law": matching(drawn(lambda rng, n: rng.pareto(4, n))),
    "peak narrower than a bin": matching(drawn(peaked)),
    "whole numbers, far apart": matching(drawn(whole(3))),
    "whole numbers, far apart, shapes": matching(drawn(whole(3)), **SHAPES),
    "whole numbers, far apart, 50 events": matching(drawn(whole(3), 50)),
    "whole numbers, a bin apart": matching(drawn(whole(150))),
    "whole numbers, a bin apart, flat": matching(drawn(lambda rng, n: rng.integers(0, 95, n))),
    "1e9 normal": matching(counted(stats.norm, -3, 3, 1e9)),
    "1e9 falling, shapes": matching(counted(stats.expon, 0, 30, 1e9), **SHAPES),
    "1e9 whole numbers": matching(counted(stats.poisson(30), 10, 60, 1e9)),
    "1e9 whole numbers, a bin apart": matching(counted(stats.randint(0, 100), 0, 99, 1e9)),
    "1e9 whole numbers, a bin apart, shapes": matching(
        counted(stats.randint(0, 100), 0, 99, 1e9), **SHAPES
    ),
    "1e9 whole numbers, no flow": matching(counted(stats.poisson(30), 20, 40, 1e9, False)),
    "1e9 falling, no flow, shapes": matching(counted(stats.expon, 1, 9, 1e9, False), **SHAPES),
    "weights": matching(drawn(falling(), weight=spread_weights)),
    "weights against counts": matching(drawn(peaked), drawn(peaked, weight=spread_weights)),
    "weights, whole numbers": matching(drawn(whole(3), weight=spread_weights)),
    "weights of both signs": matching(drawn(normal(), weight=signed_weights)),
    "weights that fall, shapes": matching(drawn(normal(), weight=falling_weights), **SHAPES),
    "2D normal": matching(drawn(plane(0.8), bins=40)),
    "2D whole numbers, shapes": matching(drawn(lattice, 100_000, bins=40), **SHAPES),
    "2D whole numbers, a bin apart": matching(drawn(wide_lattice, 100_000, bins=40)),
    "profile, flat": matching(profiled(normal(), np.zeros_like)),
    "profile, 300 events": matching(profiled(normal(), lambda x: x, 300)),
    "profile, steep": matching(profiled(falling(), lambda x: 30 * x, 100_000)),
    "profile, a step": matching(profiled(normal(), lambda x: 20 * (x > 0))),
    "profile, whole numbers": matching(profiled(whole(30), lambda x: 5 * x)),
    "profile, curved, fewer events": matching(
        profiled(normal(), np.exp), profiled(normal(), np.exp, 2000)
    ),
    "efficiency": matching(selected(falling(), turn_on)),
    "efficiency, 300 events": matching(selected(falling(), turn_on, 300)),
}
CHANGES = {
    "normal, shifted by 0.15σ": (drawn(normal()), drawn(normal(0.15)), {}),
    "normal, shifted by 0.15σ, shapes": (drawn(normal()), drawn(normal(0.15)), SHAPES),
    "falling, shifted by 0.15σ": (drawn(falling()), drawn(falling(0.15)), {}),
    "normal, shifted by 0.1σ": (drawn(normal()), drawn(normal(0.1)), {}),
    "normal, 15% wider": (drawn(normal()), drawn(normal(0, 1.15)), {}),
    "normal, 8% more": (drawn(normal()), drawn(normal(), 1.08 * EVENTS), {}),
    "2D, shifted by 0.3σ": (drawn(plane(), bins=40), drawn(plane(shift=0.3), bins=40), {}),
    "2D, correlated": (drawn(plane(), bins=40), drawn(plane(0.4), bins=40), {}),
    "profile, up by 0.2 of its spread": (
        profiled(normal(), lambda x: x),
        profiled(normal(), lambda x: x + 0.2),
        {},
    ),
    "efficiency, down by 10%": (
        selected(falling(), turn_on),
        selected(falling(), lambda x: 0.9 * turn_on(x)),
        {},
    ),
}


def p_values(ensemble, toys, seed=0):
    """NaN for a toy that is refused."""
    (a, b, options), rng = ensemble, np.random.default_rng(seed)

    def one():
        try:
            return compare(a(rng), b(rng), **options).p_value
        except InputError:
            return np.nan

    return np.array([one() for _ in range(toys)])


def main(toys="1000", word=""):
    for title, ensembles in (("False alarms", NULLS), ("Power", CHANGES)):
        print(title)
        for name, ensemble in ensembles.items():
            if word in name:
                found = p_values(ensemble, int(toys))
                refused = np.count_nonzero(np.isnan(found))
                rate = np.mean(found[~np.isnan(found)] < 0.05)
                print(f"  {name:40}{rate:7.1%}" + f"  ({refused} refused)" * bool(refused))


if __name__ == "__main__":
    main(*sys.argv[1:])
