import hist
import numpy as np
import pytest
from helpers import has_note

from histbayes import compare

ALONE = "each is judged alone"


def by_label(samples, name="category"):
    h = hist.new.StrCat(list(samples), name=name).Reg(20, -3, 3, name="x").Double()
    for label, x in samples.items():
        h.fill(label, x)
    return h


def varied(rng):
    x = rng.normal(size=2000)
    return by_label({f"jes{n}": x * (1 + n / 100) for n in range(8)}, "systematic")


def working_points(rng):
    x = rng.normal(size=2000)
    return by_label({f"cut{n}": x[100 * n :] for n in range(8)})


def with_inclusive(rng):
    x = rng.normal(size=2000)
    return by_label({"all": x} | {f"part{n}": x[n::5] for n in range(5)})


@pytest.mark.parametrize("make", [varied, working_points, with_inclusive])
def test_labels_that_repeat_events_raise_no_alarms(make):
    rng = np.random.default_rng(0)
    results = [compare(make(rng), make(rng)) for _ in range(30)]
    assert all(has_note(each, ALONE) for each in results)
    assert sum(each.p_value < 0.05 for each in results) <= 4


@pytest.mark.parametrize("normalize", [False, True])
def test_one_faulty_label_is_found_and_pays_for_their_number(normalize):
    x, y = np.random.default_rng(0).normal(size=(2, 3000))
    a = by_label({"nominal": x, "up": x + 0.1, "down": x - 0.1})
    b = by_label({"nominal": y, "up": y + 0.4, "down": y - 0.1})
    result = compare(a, b, normalize=normalize)
    alone = compare(a["up", :], b["up", :], normalize=normalize)
    assert result.p_value == pytest.approx(3 * alone.p_value, rel=1e-9, abs=0)
    assert result.findings[0].text.startswith("in 'up', b is shifted up in x")
    assert result.bins().pull[1] == pytest.approx(alone.bins().pull)


def test_independent_labels_are_judged_together():
    rng = np.random.default_rng(0)
    for _ in range(20):
        a, b = (by_label({each: rng.normal(size=900) for each in ("up", "down")}) for _ in "ab")
        assert not has_note(compare(a, b), ALONE)
