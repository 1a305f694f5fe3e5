from functools import partial

import numpy as np
import pytest
from helpers import filled, read

from histbayes import InputError, counts, measured, references, weighted
from histbayes.comparison.options import Options
from histbayes.comparison.posed import compare_binned, compare_together, posed
from histbayes.comparison.together import worked_ahead


def pair(rng):
    """Few lengths, so that many share a stack, and all that must be kept out of one."""
    bins, slope = rng.choice([3, 6, 40, 150]), rng.choice([0, 5])
    expected = rng.choice([3, 10, 1e4]) * np.exp(-slope * np.linspace(0, 1, bins))
    a, b = rng.poisson([expected, expected * rng.choice([1, 1, 1, 1.1])])
    weights = rng.uniform(0.8, 1.2, bins)
    kinds = [
        (filled(a, flow=True), filled(b, flow=True)),
        (filled(a), filled(b * weights, b * weights**2)),
        (filled(a - 2, a + 2), filled(b - 2, b + 2)),
        [{str(at): each for at, each in enumerate(side)} for side in (a, b)],
        (measured(a, errors=3), measured(b, errors=3)),
    ]
    return [read(side) for side in kinds[rng.choice(5, p=[0.5, 0.3, 0.05, 0.1, 0.05])]]


def raised(result):
    if isinstance(result, Exception):
        raise result
    return result


def told(conclude):
    try:
        result = conclude()
    except InputError as error:
        return str(error)
    return result.to_dict(), [each.tobytes() for each in vars(result.bins(flow=True)).values()]


@pytest.mark.parametrize(
    "given", [{}, {"normalize": True}, {"tolerance": 0.03, "scale": 1.01, "flow": False}], ids=str
)
def test_together_each_gets_the_very_digits_that_it_gets_alone(given):
    options, rng = Options(**given), np.random.default_rng(0)
    many = [pair(rng) for _ in range(150)]
    questions = [posed(a, b, options) for a, b in many]
    for (a, b), result in zip(many, compare_together(questions), strict=True):
        assert told(partial(raised, result)) == told(partial(compare_binned, a, b, options))
    ahead = worked_ahead([each.model for each in questions])
    assert sum(each.passed is not None for each in ahead) > 70
    assert sum(each.evidence is not None for each in ahead) > 120


def test_samples_with_references_get_what_they_would_alone():
    options, rng = Options(normalize=True), np.random.default_rng(0)
    good = references(list(rng.poisson(200, (6, 20))))
    hollow = references([weighted([1.0, -3.0], variances=[1, 3 + n]) for n in range(4)])
    many = [(good, counts(rng.poisson(200 + slope * np.arange(20)))) for slope in (0, 1, 10)]
    many.insert(1, (hollow, counts([4, 5])))
    results = compare_together([posed(a, b, options) for a, b in many])
    assert [isinstance(each, InputError) for each in results] == [False, True, False, False]
    for (a, b), result in zip(many, results, strict=True):
        assert told(partial(raised, result)) == told(partial(compare_binned, a, b, options))
