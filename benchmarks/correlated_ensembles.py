"""Toys whose bins are correlated: by systematic sources, or by the events that fill them."""

import awkward as ak
import numpy as np
from ensembles import Ensemble, centres, falling, peak, rates

import histbayes


def spectrum(events, bins=30, size=1.0, slope=4.0, small=0):
    """A peak on a falling background. Each sample has its yields, and its sources' ±1σ factors."""
    x, rng = centres(bins), np.random.default_rng(0)

    def line(shift=0.0, stretch=1.0):
        width = 0.08 * stretch
        return peak(x, 0.5 + shift, width) / width + 0.02

    def rate(share):
        return 1 + share * size, 1 / (1 + share * size)

    tilt, moved, wider = 0.2 * size * (x - 0.25), 0.005 * size, 1 + 0.04 * size
    background = {"lumi": rate(0.025), "xsec": rate(0.15), "scale": np.exp([tilt, -0.85 * tilt])}
    signal = {
        "lumi": rate(0.025),
        "peak_xsec": rate(0.06),
        "scale": (line(moved) / line(), line(-moved) / line()),
        "resolution": (line(0, wider) / line(), line(0, 1 / wider) / line()),
    }
    for number in range(small):
        curve = np.polynomial.legendre.legval(2 * x - 1, rng.normal(size=5) / np.arange(1, 6))
        (background if number % 3 else signal)[f"small{number}"] = np.exp(
            0.015 * size * np.array([curve, -curve])
        )
    return [
        (rates(falling(x, slope), 0.7 * events), background),
        (rates(line(), 0.3 * events), signal),
    ]


def with_sources(samples, weight=0.1, change=lambda rng, x: 1, off=()):
    """Nature draws each source, and moves those in `off` by so many σ more."""

    def draw(rng):
        names = sorted({name for _, sources in samples for name in sources})
        theta = {name: rng.normal() + dict(off).get(name, 0) for name in names}
        truth, simulation = 0, []
        for yields, sources in samples:
            logs = [abs(theta[n]) * np.log(ends[int(theta[n] < 0)]) for n, ends in sources.items()]
            truth = truth + yields * np.exp(sum(logs))
            values = weight * rng.poisson(yields / weight)
            templates = {name: (values * up, values * down) for name, (up, down) in sources.items()}
            nominal = histbayes.weighted(values, variances=values * weight)
            simulation.append(histbayes.varied(nominal, templates))
        return rng.poisson(truth * change(rng, centres(truth.size))), simulation

    return Ensemble(draw)


BASE = spectrum(20_000, small=20)
SOURCE_NULLS = {
    "five_sources": with_sources(spectrum(20_000)),
    "million_events": with_sources(spectrum(1e6)),
    "few_events": with_sources(spectrum(60, size=2)),
    "few_simulated_events": with_sources(spectrum(3000), weight=3.0),
    "more_sources_than_bins": with_sources(spectrum(100_000, bins=8, small=60)),
    "large_sources": with_sources(spectrum(20_000, size=3)),
    "empty_tail": with_sources(spectrum(2000, slope=12.0, small=10)),
}
SOURCE_ALTERNATIVES = {
    "tail": with_sources(BASE, change=lambda rng, x: 1 + 0.55 * (x > 0.9)),
    "ripple": with_sources(BASE, change=lambda rng, x: 1 + 0.045 * np.sin(10 * np.pi * x)),
    "jitter": with_sources(BASE, change=lambda rng, x: 1 + 0.045 * rng.normal(size=x.size)),
    "scale_off": with_sources(BASE, off=[("scale", 3.6)]),
}


def jagged(rng, events=1000, each=4.0, together=0.0, shift=0.0):
    """`together` is how closely an event's objects follow its own direction."""
    counts = rng.poisson(rng.gamma(4, each / 4, rng.poisson(events)))
    common = np.repeat(rng.normal(size=counts.size), counts)
    values = shift + together * common + np.sqrt(1 - together**2) * rng.normal(size=common.size)
    return ak.unflatten(values, counts)


def objects(rng, events=1000, weighted=False, **kind):
    values = jagged(rng, events, **kind)
    weights = rng.lognormal(0, 0.4, len(values)) * rng.choice([1, -1], len(values), p=[0.9, 0.1])
    return histbayes.from_events(values, (30, -3, 3), weights=weights if weighted else None)


def two_samples(shift=0.0, **kind):
    return Ensemble(lambda rng: (objects(rng, **kind), objects(rng, shift=shift, **kind)))


def same_events(shift=0.0, events=20_000):
    """One sample reconstructed twice. Each pass smears it a little, and loses a few events."""

    def draw(rng):
        truth, sides = rng.normal(size=events), []
        for offset in (0, shift):
            kept = np.flatnonzero(rng.random(events) >= 0.02)
            values = truth[kept] + rng.normal(offset, 0.05, kept.size)
            sides.append(histbayes.from_events(values, (40, -3, 3), ids=kept))
        return sides

    return Ensemble(draw)


TRACKS = {"each": 12.0, "together": 0.9}
EVENT_NULLS = {
    "jets": two_samples(),
    "weighted_jets": two_samples(weighted=True),
    "tracks": two_samples(**TRACKS),
    "hits_of_few_events": two_samples(events=80, each=200.0, together=0.97),
    "30x_exposure": Ensemble(
        lambda rng: (objects(rng, 100, **TRACKS), objects(rng, 3000, **TRACKS)), shapes_only=True
    ),
    "same_events": same_events(),
}
EVENT_ALTERNATIVES = {
    "jets_shifted": two_samples(0.1),
    "tracks_shifted": two_samples(0.2, **TRACKS),
    "same_events_shifted": same_events(0.01),
}
