"""Toy ensembles: NULLS have one source and ALTERNATIVES two. A side is (Σw, Σw²), or (n, None)."""

from collections.abc import Callable
from typing import NamedTuple

import hist
import numpy as np

import histbayes
from histbayes.histogram.binned import Axis, Binned


class Ensemble(NamedTuple):
    draw: Callable
    shapes_only: bool = False


def pairs(ensemble, toys, seed):
    rng = np.random.default_rng(seed)
    return (ensemble.draw(rng) for _ in range(toys))


def p_values(ensemble, toys, seed, normalize=False):
    normalize = normalize or ensemble.shapes_only
    return np.array(
        [
            histbayes.compare(*map(as_input, sides), normalize=normalize).p_value
            for sides in pairs(ensemble, toys, seed)
        ]
    )


def as_input(side):
    if not isinstance(side, tuple):
        return side
    return side[0] if side[1] is None else histbayes.weighted(side[0], variances=side[1])


def centres(bins):
    return (np.arange(bins) + 0.5) / bins


def peak(x, mean=0.5, width=0.15):
    return np.exp(-0.5 * ((x - mean) / width) ** 2)


def falling(x, slope=5.0):
    return np.exp(-slope * x)


def rates(shape, total):
    return total * shape / shape.sum()


def counted(rate):
    """`rate` may itself be drawn, if it is a function of the generator."""
    return lambda rng: (rng.poisson(rate(rng) if callable(rate) else rate).astype(float), None)


def simulated(rate, mean_weight, spread=0.0, negative=0.0):
    """Events with log-normal weights, a share of them negative, whose mean yield is `rate`."""
    weight = np.broadcast_to(mean_weight, rate.shape).ravel()

    def draw(rng):
        events = rng.poisson(rate.ravel() / weight / (1 - 2 * negative))
        where = np.repeat(np.arange(rate.size), events)
        w = weight[where] * rng.lognormal(-(spread**2) / 2, spread, where.size)
        w *= np.where(rng.random(where.size) < negative, -1, 1)
        return tuple(np.bincount(where, each, rate.size).reshape(rate.shape) for each in (w, w * w))

    return draw


def added(*samples):
    return lambda rng: tuple(np.sum([sample(rng) for sample in samples], axis=0))


def listed(*samples):
    return lambda rng: [as_input(sample(rng)) for sample in samples]


def against(a, b, shapes_only=False):
    return Ensemble(lambda rng: (a(rng), b(rng)), shapes_only)


def two(a, b):
    return against(counted(a), counted(b))


def data_mc(rate, *weights):
    return against(counted(rate), simulated(rate, *weights))


def jittered(total, size):
    """The paper's: a random spectrum of 50 bins, each bin of b moved by up to size / 2."""

    def draw(rng):
        p = rng.random(50)
        q = p * (1 + size * (rng.random(50) - 0.5))
        return counted(rates(p, total))(rng), counted(rates(q, total))(rng)

    return Ensemble(draw)


def bumped(rate, places, width, sigmas):
    """`width` bins at a random place, moved together by that many σ of the difference."""

    def draw(rng):
        out, first = rate.copy(), rng.integers(*places)
        part = out[first : first + width]
        part *= max(0.0, 1 + sigmas * np.sqrt(2 / part.sum()))
        return out

    return draw


def profiles(entries_a, entries_b, sample):
    def side(entries):
        def draw(rng):
            x = np.repeat(X, rng.poisson(entries, X.size))
            return hist.new.Reg(50, 0, 1).Mean().fill(x, sample=sample(rng, x))

        return draw

    return against(side(entries_a), side(entries_b))


def efficiencies(efficiency, total_a, total_b):
    """Built directly, because only ROOT can write a TEfficiency."""

    def side(expected):
        def draw(rng):
            total = rng.poisson(expected, X.size).astype(float)
            share = rng.binomial(total.astype(int), efficiency) / np.maximum(total, 1)
            variance = share * (1 - share) / np.maximum(total, 1)
            return Binned(
                "efficiency", (Axis(np.linspace(0, 1, 51)),), share, variance, total, total
            )

        return draw

    return against(side(total_a), side(total_b))


def measurements(values, errors):
    return lambda rng: histbayes.measured(rng.normal(values, errors), errors=errors)


X = centres(50)
PEAK, FALL = rates(peak(X), 5000), rates(falling(X), 5000)
FLAT, FLAT500 = np.full(50, 200.0), np.full(500, 200.0)
MAP = np.outer(peak(centres(20)), falling(centres(15)))
CUBE = MAP[::2, ::2, None] * falling(centres(6), 2)
UNEVEN = simulated(0.7 * FALL, 0.3, 0.2), simulated(0.3 * FALL, 50.0, 0.2)

NULLS = {
    "paper": jittered(5000, 0.0),
    "peak": two(PEAK, PEAK),
    "10_bins": two(*[rates(falling(centres(10)), 2000)] * 2),
    "500_bins": two(FLAT500, FLAT500),
    "sparse": two(FALL / 50, FALL / 50),
    "empty_tail": two(*[rates(falling(X, 20), 5000)] * 2),
    "100x_exposure": against(counted(FALL / 10), counted(FALL * 10), shapes_only=True),
    "data_mc": data_mc(FALL, 0.2, 0.5),
    "data_mc_few_events": data_mc(FALL, 5.0, 0.5),
    "data_mc_wide_weights": data_mc(FALL, 0.5, 1.0),
    "data_mc_negative_weights": data_mc(FALL, 0.3, 0.2, 0.2),
    "data_mc_sliced_weights": data_mc(FALL, 3 * falling(X, 4), 0.3),
    "mc_mc": against(simulated(PEAK, 0.5, 0.5), simulated(PEAK, 2.0, 0.3)),
    "mc_mc_shape": against(
        simulated(PEAK * 1e-6, 5e-7, 0.5), simulated(PEAK * 40, 30.0, 0.3), True
    ),
}

MORE_NULLS = {
    "2_bins": two(*[np.array([900.0, 40.0])] * 2),
    "5_bins_few_events": against(counted(np.full(5, 3.0)), simulated(np.full(5, 3.0), 0.03)),
    "5000_bins_weighted": data_mc(np.full(5000, 10.0), 2.0, 0.7),
    "very_wide_weights": data_mc(FALL, 2.0, 1.5),
    "13_decades": against(*(simulated(falling(X, 30), falling(X, 30) / n, 0.4) for n in (200, 50))),
    "rare_large_weights": against(
        counted(FALL), added(simulated(0.9 * FALL, 0.2, 0.2), simulated(0.1 * FALL, 20.0, 0.2))
    ),
    "stack_with_30_heavy_events": against(counted(FALL), listed(*UNEVEN)),
    "2d": two(*[rates(MAP, 30_000)] * 2),
    "2d_sparse": two(*[rates(MAP, 150)] * 2),
    "2d_data_mc": data_mc(rates(MAP, 3000), 1.0, 0.7),
    "3d": two(*[rates(CUBE, 30_000)] * 2),
    "3d_data_mc_negative": data_mc(rates(CUBE, 2000), 1.0, 0.7, 0.1),
}

_SAMPLES = {
    "normal": lambda rng, x: rng.normal(10 * x, 1 + x),
    "exponential": lambda rng, x: rng.exponential(1 + x),
    "rare_ones": lambda rng, x: 1.0 * (rng.random(x.size) < 0.03),
}
OTHER_CONTENT_NULLS = {
    **{
        f"profile_{name}_{a}_{b}": profiles(a, b, sample)
        for name, sample in _SAMPLES.items()
        for a, b in ((1, 1), (3, 3), (10, 10), (1000, 1000), (2, 200))
    },
    **{
        f"efficiency_{efficiency}_{a}_{b}": efficiencies(efficiency, a, b)
        for efficiency in (0.002, 0.5, 0.99)
        for a, b in ((3, 3), (1000, 1000), (20, 2000))
    },
    "measured": against(measurements(X - 0.5, 0.02 + X / 5), measurements(X - 0.5, 0.1 + 0 * X)),
}

# The one case known to exceed the stated false-alarm rate; see docs/measurements.md.
KNOWN_LIMITS = {"sum_with_30_heavy_events": against(counted(FALL), added(*UNEVEN))}

ALTERNATIVES = {
    "paper": jittered(4000, 0.4),
    "hot_bin": two(FLAT, bumped(FLAT, (50,), 1, 4.6)),
    "cold_bin_of_500": two(FLAT500, bumped(FLAT500, (500,), 1, -4.2)),
    "bump": two(FALL, bumped(FALL, (5, 35), 4, 4.8)),
    "shift": two(PEAK, rates(peak(X, mean=0.510), 5000)),
    "width": two(PEAK, rates(peak(X, width=0.158), 5000)),
    "slope": two(FALL, rates(falling(X, 5.4), 5000)),
    "tail": two(FALL, FALL * (1 + 0.9 * (X > 0.85))),
    "ripple": two(FLAT, FLAT * (1 + 0.085 * np.sin(8 * np.pi * X))),
    "sparse_slope": two(FALL / 50, rates(falling(X, 8.2), 100)),
    "data_mc_slope": against(counted(FALL), simulated(rates(falling(X, 5.32), 5000), 0.2, 0.5)),
    "data_mc_bump": against(counted(bumped(FALL, (5, 35), 3, 3.7)), simulated(FALL, 0.2, 0.5)),
}
