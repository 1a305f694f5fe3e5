import numpy as np
import pytest

from histbayes.core.morphing import Effects, Morph, joined_if_small, moved

SOURCES, BINS = 7, 5


def component(rng):
    def effects(count, width, size):
        sources = rng.choice(SOURCES, count, replace=False)
        return Effects.between(sources, *rng.normal(0, size, (2, count, width)))

    values = rng.uniform(-1, 10, BINS)
    parts = effects(2, 1, 0.1), effects(3, BINS, 3), effects(rng.integers(2), BINS, 1)
    return Morph.of(values, np.abs(values), *parts, is_yield=True)


@pytest.mark.parametrize("seed", range(5))
def test_joined_components_move_as_they_do_one_by_one(seed):
    rng = np.random.default_rng(seed)
    components, theta = [component(rng) for _ in range(4)], rng.normal(size=SOURCES)
    joined = joined_if_small(components, SOURCES)
    assert len(joined) == 1
    together = moved(joined, theta, BINS)
    for one, two in zip(together, moved(components, theta, BINS), strict=True):
        assert one == pytest.approx(two)
    steps = [moved(joined, theta + step, BINS).values for step in 1e-7 * np.eye(SOURCES)]
    assert (steps - together.values) / 1e-7 == pytest.approx(together.response, abs=1e-4)
