"""Toys of histograms that are not plain yields: subtracted, floored, sparse maps, thin profiles."""

import hist
import numpy as np
from ensembles import Ensemble, against, centres, counted, falling, peak, rates, simulated


def subtracted(signal, background, sideband=1.0):
    """A signal window, less a sideband that is so many times as wide."""

    def draw(rng):
        window, beside = rng.poisson(signal + background), rng.poisson(background * sideband)
        return window - beside / sideband, window + beside / sideband**2

    return draw


def floored(sample, floor, components=1):
    """Empty bins hold the sum of each component's floor ± floor."""

    def draw(rng):
        sums, squares = sample(rng)
        return (
            np.where(sums == 0, components * floor, sums),
            np.where(sums == 0, components * floor**2, squares),
        )

    return draw


def with_tiny_weights(rate, share, factor):
    def draw(rng):
        where = np.repeat(np.arange(rate.size), rng.poisson(rate.ravel()))
        w = rng.normal(1, 0.2, where.size) * np.where(rng.random(where.size) < share, factor, 1)
        return tuple(np.bincount(where, each, rate.size).reshape(rate.shape) for each in (w, w * w))

    return draw


def occupancy(level, dead=0.0, row=1.0, patch=1.0, shape=(64, 64)):
    """A map, against one with a share of dead cells, a weak row or a 4 × 4 patch."""

    def changed(rng):
        rate = level * (rng.random(shape) >= dead)
        x, y = (rng.integers(size - 4) for size in shape)
        rate[x] *= row
        rate[x : x + 4, y : y + 4] *= patch
        return rate

    return against(counted(level * np.ones(shape)), counted(changed))


def thin_profiles(offset, entries=60):
    def side(rng, mean):
        profile = hist.new.Reg(20, 0, 1).Mean()
        return profile.fill(rng.random(entries), sample=rng.normal(mean, 1, entries))

    return Ensemble(lambda rng: (side(rng, 0), side(rng, offset)))


def spectrum(bins, total, slope):
    return rates(falling(centres(bins), slope), total)


SIGNAL, UNDER = spectrum(40, 3000, 8), np.full(40, 500.0)
FAINT, STEEP = spectrum(40, 1000, 7), spectrum(20, 600, 8)
BLOB = rates(np.outer(*[peak(centres(10), width=1 / 6)] * 2), 800)
UNEVEN_MAP = 20 * np.outer(peak(centres(40), width=0.2), falling(centres(40), 2))
DECADES = falling(centres(50), 30)

HARD_NULLS = {
    "subtracted_against_mc": against(
        subtracted(FAINT, spectrum(40, 20_000, 3.3)), simulated(FAINT, 0.02)
    ),
    "subtracted_against_data": against(subtracted(STEEP, np.full(20, 30.0), 3), counted(STEEP)),
    "subtracted_5_bins": against(
        subtracted(spectrum(5, 1000, 4), spectrum(5, 50_000, 3)),
        simulated(spectrum(5, 1000, 4), 0.05),
    ),
    "subtracted_clear_signal": against(
        subtracted(np.full(30, 150.0), np.full(30, 500.0)), simulated(np.full(30, 150.0), 0.1)
    ),
    "subtracted_few_events": against(
        subtracted(STEEP / 10, np.full(20, 1.0)), simulated(STEEP / 10, 0.02)
    ),
    "subtracted_map": against(subtracted(BLOB, np.full(BLOB.shape, 40.0)), simulated(BLOB, 0.05)),
    "both_subtracted": against(*[subtracted(SIGNAL, UNDER)] * 2),
    "tiny_weights": against(*[with_tiny_weights(BLOB, 0.05, 1e-3)] * 2),
    "many_tiny_weights": against(*[with_tiny_weights(BLOB, 0.4, 1e-5)] * 2),
    "floored_bins": against(counted(STEEP), floored(simulated(STEEP, 0.5), 1e-5)),
    "floored_components": against(counted(STEEP), floored(simulated(STEEP, 3.0, 0.3), 1e-4, 7)),
    "occupancy": occupancy(8.0),
    "uneven_occupancy": against(counted(UNEVEN_MAP), counted(UNEVEN_MAP)),
    "weighted_occupancy": against(counted(UNEVEN_MAP), simulated(UNEVEN_MAP, 2.0, 0.5)),
    "thin_profiles": thin_profiles(0.0),
}

HARD_ALTERNATIVES = {
    "subtracted_bump": against(
        subtracted(SIGNAL, UNDER), subtracted(SIGNAL + 150 * peak(centres(40), 0.64, 0.035), UNDER)
    ),
    "few_dead_cells": occupancy(8.0, dead=0.005),
    "dead_cells_low_counts": occupancy(5.0, dead=0.02),
    "weak_row": occupancy(8.0, row=0.65),
    "hot_patch": occupancy(25.0, patch=1.5, shape=(40, 30)),
    "thin_profile_offset": thin_profiles(0.8),
    "tail_of_13_decades": against(
        simulated(DECADES, DECADES / 10, 0.3),
        simulated(DECADES * np.where(centres(50) > 0.9, 2.5, 1), DECADES / 10, 0.3),
    ),
}
