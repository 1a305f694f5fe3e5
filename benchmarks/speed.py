"""Speed and memory of one comparison, as ratios to peers timed in turn in the same run.

python benchmarks/speed.py    # needs ROOT
"""

import math
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import hist
import numpy as np
import uproot
from peers import root_histogram
from scipy import integrate, special

import histbayes
from histbayes.core.paper.evidences import yield_evidence
from histbayes.core.paper.likelihoods import Yields

FIXTURE = Path(__file__).parents[1] / "fixtures/dimuon.root"


def data_and_simulation(bins, events):
    rng = np.random.default_rng(0)
    data, simulation = (getattr(hist.new.Reg(bins, 0, 1), kind)() for kind in ("Double", "Weight"))
    data.view()[...] = rng.poisson(events, bins)
    simulated = rng.poisson(2 * events, bins)
    weight = 0.5 * (1 + 0.3 * rng.normal(size=bins) / np.sqrt(simulated + 4))
    simulation.view().value, simulation.view().variance = (
        simulated * weight,
        1.1 * simulated * weight**2,
    )
    return data, simulation


def whole_comparison(data, simulation):
    result = histbayes.compare(data, simulation)
    return result.p_value, result.p_same, result.pi_map


def in_turn(rounds, *functions):
    """Median seconds of each. Taking turns makes a busy machine slow them all alike."""
    times = np.empty((rounds, len(functions)))
    for row in times:
        for index, function in enumerate(functions):
            start = time.perf_counter()
            function()
            row[index] = time.perf_counter() - start
    return np.median(times, axis=0)


def by_quadrature(count, total, weight):
    """One bin's three integrals, adaptively, with integrands in plain Python."""
    constant = float(special.gammaln(count + 1))

    def poisson(rate):
        return math.exp(count * math.log(rate) - rate - constant)

    def normal(rate):
        variance = weight * rate
        return math.exp(-((total - rate) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)

    means = []
    for function, q, a, b in (
        (lambda rate: poisson(rate) * normal(rate), count + 0.5, 2 + 1 / weight, total**2 / weight),
        (poisson, count + 1, 2, 0),
        (normal, 0.5, 1 / weight, total**2 / weight),
    ):
        nu = math.sqrt(q * q + a * b)
        centre = (q + nu) / a
        low, high = max(centre * (1 - 11 / math.sqrt(nu)), 0), centre * (1 + 11 / math.sqrt(nu))
        means.append(integrate.quad(function, low, high, epsabs=0, epsrel=1e-8)[0] / (high - low))
    return math.log(means[0] / means[1] / means[2])


def against_quadrature(events, bins=200_000, sampled=1000):
    data, simulation = (each.values() for each in data_and_simulation(bins, events))
    sides = Yields(data, np.ones(bins), True), Yields(simulation, np.full(bins, 0.5), False)
    sample = list(zip(data[:sampled].tolist(), simulation[:sampled].tolist(), strict=True))

    def adaptive():
        return [by_quadrature(count, total, 0.5) for count, total in sample]

    np.testing.assert_allclose(
        yield_evidence(*sides, 11.0).log_bayes_factor[:sampled], adaptive(), atol=1e-5
    )
    ours, theirs = in_turn(5, lambda: yield_evidence(*sides, 11.0), adaptive)
    ours, theirs = 1e6 * ours / bins, 1e6 * theirs / sampled
    print(
        f"evidences, {events} events a bin: {ours:.2f} µs a bin, quad {theirs:.0f} µs: "
        f"{theirs / ours:.0f} times faster"
    )


def against_root(events):
    data, simulation = data_and_simulation(10**6, events)
    one, two = (
        root_histogram(data.values(), None),
        root_histogram(simulation.values(), simulation.variances()),
    )
    ours, theirs = in_turn(
        7, lambda: whole_comparison(data, simulation), lambda: one.Chi2Test(two, "UW")
    )
    print(
        f"1e6 bins, {events} events a bin: {ours:.2f} s, Chi2Test {theirs:.3f} s: "
        f"{ours / theirs:.1f} times as long"
    )


def against_uproot():
    sides = data_and_simulation(50, 200)
    with uproot.open(FIXTURE, object_cache=None) as file:
        ours, theirs = in_turn(
            2000, lambda: whole_comparison(*sides), lambda: (file["mass/data"], file["mass/ttbar"])
        )
    print(
        f"50 bins: {1e3 * ours:.2f} ms, uproot reads two in {1e3 * theirs:.2f} ms: ratio "
        f"{ours / theirs:.2f}"
    )


def scaling():
    small, large = data_and_simulation(10**5, 200), data_and_simulation(10**6, 200)
    times = in_turn(7, lambda: whole_comparison(*small), lambda: whole_comparison(*large))
    peaks = []
    for sides in (small, large):
        tracemalloc.start()
        whole_comparison(*sides)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    print(
        f"1e5 to 1e6 bins: {times[1] / times[0]:.1f} times the time, {peaks[1] / peaks[0]:.1f} "
        "times the memory"
    )


def peak_megabytes():
    """VmHWM, since `ru_maxrss` is inherited from the parent process."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


if __name__ == "__main__":
    if sys.argv[1:] == ["memory"]:
        whole_comparison(*data_and_simulation(10**6, 200))
        print(f"1e6 bins: the whole process peaks at {peak_megabytes():.0f} MB")
    else:
        subprocess.run([sys.executable, __file__, "memory"], check=True)
        against_uproot()
        scaling()
        for each in (200, 2):
            against_quadrature(each)
            against_root(each)
