"""What the histograms of a file have in common is said once."""

import json

import numpy as np
import pytest
from helpers import FAULTY, REFERENCE, command, filled, has_note, write_root

from histbayes import compare_files, load_report

SHAPE = np.exp(-(np.linspace(-2, 2, 20) ** 2) / 2)


def histograms(seed, factors, size=2000):
    rng = np.random.default_rng(seed)
    return {f"h{n}": filled(rng.poisson(size * SHAPE * each)) for n, each in enumerate(factors)}


def test_a_common_factor_in_every_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    factors = [0.8] * 12
    factors[7], factors[9] = 0.8 * np.linspace(0.7, 1.3, 20), 0.5
    write_root("a.root", histograms(1, [1] * 12))
    write_root("b.root", histograms(2, factors))
    reports = ["--json", "r.json", "--markdown", "r.md", "--html", "r.html"]
    done = command("compare", "a.root", "b.root", *reports)
    factor = load_report("r.json").common_factor
    assert factor.scale == pytest.approx(1.25, rel=0.01)
    assert (set(factor.beyond), len(factor.explained)) == ({"h7", "h9"}, 10)
    assert json.loads((tmp_path / "r.json").read_text())["counts"]["different"] == 12
    markdown, page = ((tmp_path / name).read_text("utf-8") for name in ("r.md", "r.html"))
    assert all(f"use --scale {factor.scale}" in text for text in (done.output, markdown, page))
    assert all("h9" in text and "h3" not in text for text in (done.output, markdown))
    scaled = compare_files("a.root", "b.root", scale=factor.scale)
    assert (tuple(e.path for e in scaled.failures), scaled.common_factor) == (factor.beyond, None)
    # The advice replaces a wrong scale, and is not a factor on top of it.
    assert compare_files("a.root", "b.root", scale=2, jobs=2).common_factor.scale == factor.scale


@pytest.mark.parametrize(
    "factors",
    [
        [0.8] * 4 + [1] * 8,
        np.linspace(0.3, 0.9, 12),
        [0.8 * np.linspace(0.5, 1.5, 20)] * 12,
    ],
    ids=["a minority", "many factors", "shapes too"],
)
def test_no_common_factor(factors):
    results = compare_files(histograms(1, [1] * 12), histograms(2, factors))
    assert not results.consistent
    assert results.notes == ()


def clustered(seed):
    """Each of 300 events puts about twelve entries into one bin."""
    rng = np.random.default_rng(seed)
    return {
        f"h{n}": filled(np.bincount(rng.integers(0, 20, 300), rng.poisson(12, 300), 20))
        for n in range(6)
    }


def test_clustering_is_named_and_its_remedy_works():
    assert has_note(compare_files(clustered(1), clustered(2)), "looks like clustering")
    one_among_many = (
        histograms(seed, [1] * 6) | {"jets": clustered(seed)["h0"]} for seed in (1, 2)
    )
    assert has_note(compare_files(*one_among_many), "1 histogram scatters too much")
    allowed = compare_files(clustered(1), clustered(2), events=300)
    assert (allowed.consistent, allowed.notes) == (True, ())


def test_real_faults_do_not_look_like_clustering():
    assert compare_files(REFERENCE, FAULTY).notes == ()
    spikes = [np.where(np.arange(20) == 3 + n, 3, 1) for n in range(8)]
    results = compare_files(histograms(1, [1] * 8), histograms(2, spikes), normalize=True)
    assert (len(results.failures), results.notes) == (8, ())


def test_shared_events():
    a, few = histograms(1, [1] * 6), histograms(2, [1] * 6, size=5)
    b = {path: a[path] + few[path] for path in a}
    assert has_note(compare_files(a, b), "6 histograms scatter far less than their errors")
    assert compare_files(a, b, require_identical=True).notes == ()
    assert compare_files(a, histograms(2, [1] * 6)).notes == ()
