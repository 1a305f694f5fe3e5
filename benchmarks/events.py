"""Several entries an event: false alarms on real events, the cost of `events=`, and speed.

python benchmarks/events.py halves FILE.root:TREE:BRANCH …    # jagged branches
python benchmarks/events.py allowance
python benchmarks/events.py speed
"""

import subprocess
import sys

import awkward as ak
import hist
import numpy as np
import uproot
from correlated_ensembles import TRACKS, jagged
from speed import in_turn, peak_megabytes

import histbayes

HALVINGS, TOYS, BINS = 150, 500, 30
WAYS = ("independent", "from_events", "events=")


def p_values(one, two, edges, normalize):
    """In each of the `WAYS`."""
    stored = [np.histogram(ak.flatten(each).to_numpy(), edges) for each in (one, two)]
    filled = [histbayes.from_events(each, edges) for each in (one, two)]
    options = {"normalize": normalize, "flow": False}
    return (
        histbayes.compare(*stored, **options).p_value,
        histbayes.compare(*filled, **options).p_value,
        histbayes.compare(*stored, events=(len(one), len(two)), **options).p_value,
    )


def row(name, p, levels):
    """`p` has an axis for the pairs, one for yields and shapes, and one for the ways."""
    rates = [(100 * np.mean(p < level, axis=0)).T.ravel() for level in levels]
    cells = (" / ".join(f"{each:.1f}" for each in cell) for cell in zip(*rates, strict=True))
    print("|", " | ".join([name, *cells]), "|", flush=True)


def heading(first):
    print("|", " | ".join([first, *(way + mode for way in WAYS for mode in ("", ", shapes"))]), "|")


def halves(places):
    """Each event goes to one side or the other by the toss of a coin."""
    rng, everything = np.random.default_rng(0), []
    heading("rejected at p < 0.05 / 0.01")
    for place in places:
        tree, _, branch = place.rpartition(":")
        with uproot.open(tree) as opened:
            values = opened[branch].array()
        edges = np.linspace(*np.quantile(ak.flatten(values).to_numpy(), [0.005, 0.995]), BINS + 1)
        tosses = rng.random((HALVINGS, len(values))) < 0.5
        p = [
            [p_values(values[t], values[~t], edges, mode) for mode in (False, True)] for t in tosses
        ]
        row(branch, np.array(p), (0.05, 0.01))
        everything += p
    row(f"all {len(everything):,} pairs", np.array(everything), (0.05, 0.01))


def allowance():
    rng, edges = np.random.default_rng(0), np.linspace(-3, 3, BINS + 1)
    heading("found at p < 0.01")
    for name, shift, kind in (("jets_shifted", 0.1, {}), ("tracks_shifted", 0.2, TRACKS)):
        pairs = ((jagged(rng, **kind), jagged(rng, shift=shift, **kind)) for _ in range(TOYS))
        p = [[p_values(*pair, edges, mode) for mode in (False, True)] for pair in pairs]
        row(name, np.array(p), (0.01,))


def hits(entries, seed):
    """Ten an event, close together."""
    rng = np.random.default_rng(seed)
    places = rng.normal(size=(2, entries // 10, 1)) + rng.normal(0, 0.3, (2, entries // 10, 10))
    return tuple(ak.from_regular(ak.Array(each)) for each in places)


def compared(sides):
    axes = [(200, -3, 3)] * 2
    return histbayes.compare(*(histbayes.from_events(each, axes) for each in sides)).p_value


def filled_by_hist(sides):
    for side in sides:
        hist.new.Reg(200, -3, 3).Reg(200, -3, 3).Double().fill(*map(ak.flatten, side))


def speed():
    subprocess.run([sys.executable, __file__, "memory"], check=True)
    small, large = ([hits(entries, seed) for seed in (0, 1)] for entries in (10**6, 10**7))
    ours, theirs, tenfold = in_turn(
        3, lambda: compared(small), lambda: filled_by_hist(small), lambda: compared(large)
    )
    print(f"a million entries a side: {ours:.2f} s, {ours / theirs:.0f} times filling with hist")
    print(f"ten times the entries: {tenfold / ours:.1f} times the time")


def memory():
    compared([hits(10**6, seed) for seed in (0, 1)])
    print(f"a million entries a side: the whole process peaks at {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    studies = {"allowance": allowance, "speed": speed, "memory": memory}
    match sys.argv[1:]:
        case ["halves", *places]:
            halves(places)
        case [study] if study in studies:
            studies[study]()
        case _:
            sys.exit(__doc__)
