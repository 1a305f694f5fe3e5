"""Several references, on simulated runs whose level and slope drift."""

import pickle

import hist
import numpy as np
import pytest
from helpers import filled, has_note

from histbayes import InputError, compare, efficiency, measured, references, varied, weighted
from histbayes.comparison.models import normal_runs

X = (np.arange(40) + 0.5) / 40
DIP = np.where((X > 0.3) & (X < 0.4), 0.6, 1)


def rate(rng):
    return 7500 * np.exp(-3 * X + 0.03 * rng.normal() + 0.1 * rng.normal() * X)


def counts(rng, change=1):
    return rng.poisson(rate(rng) * change)


def sums(rng, change=1):
    events = counts(rng, change)
    return weighted(0.3 * events, variances=0.1 * events)


def subtracted(rng, change=1):
    window, sideband = rng.poisson(rate(rng) * change * (X < 0.5) + 500), rng.poisson(500, 40)
    return weighted(window - sideband, variances=window + sideband)


def values(rng, change=1):
    return measured(rng.normal(rate(rng) * change / 1000, 0.05), errors=0.05)


def efficiencies(rng, change=1):
    total = rng.poisson(2000, 40)
    return efficiency(rng.binomial(total, min(rng.normal(0.97, 0.01), 1) * change), total)


def profile(rng, change=1, entries=50):
    where = np.repeat(np.arange(40), rng.poisson(entries, 40))
    means = (rng.normal(5, 0.3) * change * np.ones(40))[where]
    return hist.new.Reg(40, 0, 1).Mean().fill(X[where], sample=rng.normal(means))


def a_map(rng, change=1):
    return rng.poisson(np.outer(rate(rng) * change, np.ones(8)) / 20)


@pytest.mark.parametrize("draw", [counts, sums, subtracted, values, efficiencies, profile, a_map])
def test_drift_passes_and_a_dip_is_found(draw):
    rng, good, found = np.random.default_rng(0), [], []
    for _ in range(8):
        normal = references([draw(rng) for _ in range(10)])
        good += [compare(normal, draw(rng)).consistent for _ in range(5)]
        found += compare(normal, draw(rng, DIP)).findings[:1]
    assert sum(good) >= 38
    assert len(found) >= 7
    for each in found:
        assert each.text.startswith("outside the references' spread, b is ")
        assert "lower" in each.text
        assert (each.bins[0].start, each.bins[0].stop) in [(12, 16), (13, 17)]  # with an underflow


def test_one_reference_alone_would_cry_wolf():
    rng = np.random.default_rng(0)
    assert sum(not compare(counts(rng), counts(rng)).consistent for _ in range(20)) > 12


def test_without_drift_little_power_is_lost():
    rng = np.random.default_rng(0)
    normal = references(rng.poisson(1000, (8, 40)))
    assert not compare(normal, np.where(np.arange(40) == 7, 770, 1000)).consistent


def test_either_side_and_any_exposure():
    rng = np.random.default_rng(1)
    normal = references([counts(rng, each) for each in (0.1, 1, 3, 10, 0.5, 2)])
    good, bad = counts(rng, 30), counts(rng, 30 * DIP)
    assert compare(normal, good, normalize=True).consistent
    one, two = compare(normal, bad, normalize=True), compare(bad, normal, normalize=True)
    assert one.p_value == pytest.approx(two.p_value)
    assert "lower in bins 12 to 15" in one.findings[0].text
    assert "higher in bins 12 to 15" in two.findings[0].text
    assert pickle.loads(pickle.dumps(one)).to_dict() == one.to_dict()


def test_too_far_along_the_usual_drift():
    rng = np.random.default_rng(2)
    normal = references([counts(rng) for _ in range(12)])
    assert not compare(normal, counts(rng, np.exp(-2 * X)), normalize=True).consistent
    assert "try normalize=True" in compare(normal, counts(rng, 3)).findings[0].text


@pytest.mark.parametrize("number", [1, 2])
def test_bad_references_are_named_and_blind_nothing(number):
    rng = np.random.default_rng(0)
    runs = {f"run{n}": counts(rng, DIP if n < number else 1) for n in range(9)}
    result = compare(references(runs), counts(rng, DIP), normalize=True)
    assert not result.consistent
    assert result.notes[-1].endswith(
        "far from the other references: " + ", ".join(list(runs)[:number])
    )


def test_an_empty_reference_is_left_out_and_too_few_are_refused():
    rng = np.random.default_rng(0)
    runs = [counts(rng) for _ in range(4)]
    result = compare(references([*runs, np.zeros(40)]), counts(rng))
    assert has_note(result, "empty, and left out of the references: reference 5")
    with pytest.raises(InputError, match=r"4 or more samples, not 3 \(empty: reference 4\)"):
        references([*runs[:3], np.zeros(40)])
    with pytest.raises(InputError, match="one plain histogram"):
        compare(references(runs), varied(runs[0], {"lumi": 0.1}))
    with pytest.raises(InputError, match="cannot be a component"):
        compare([references(runs), runs[0]], runs[1])


def test_bins_that_only_one_side_fills():
    rng = np.random.default_rng(0)
    lower = X < 0.5
    normal = references([counts(rng, lower) for _ in range(8)])
    run = counts(rng, lower)
    assert compare(normal, run + (X > 0.98)).consistent
    assert "bin 39" in compare(normal, run + 200 * (X > 0.98)).findings[0].text
    normal = references([profile(rng) for _ in range(8)])
    dead = profile(rng, entries=np.where(np.arange(40) == 5, 0, 50))
    assert "b is empty in 0.125 ≤ x < 0.15" in compare(normal, dead).findings[0].text
    assert not compare(normal, profile(rng, entries=0)).consistent


def test_range_rebin_and_other_binnings():
    rng = np.random.default_rng(0)
    normal = references([filled(counts(rng)) for _ in range(8)])
    run = filled(counts(rng, DIP))
    assert compare(normal, run, range=(20, 40)).consistent
    assert compare(normal, run, rebin=4).findings[0].ranges == ((12, 16),)
    assert compare(normal, run[::4j]).findings[0].ranges == ((12, 16),)


def test_the_references_are_learned_once(monkeypatch):
    rng, calls = np.random.default_rng(0), []
    learn = normal_runs._learn
    monkeypatch.setattr(normal_runs, "_learn", lambda *given: calls.append(1) or learn(*given))
    normal = references([counts(rng) for _ in range(5)])
    for _ in range(3):
        compare(normal, counts(rng), normalize=True)
    assert calls == [1]
