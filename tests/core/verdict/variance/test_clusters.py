import numpy as np
import pytest

from histbayes.core.verdict.variance.boxes import Boxes
from histbayes.core.verdict.variance.clusters import Clusters, Entries


@pytest.mark.parametrize(("events", "sampled"), [(300, False), (40_000, True)])
def test_the_variance_is_the_sum_over_events(events, sampled):
    rng = np.random.default_rng(0)
    event = np.repeat(np.arange(events), rng.geometric(0.2, events))
    bins = (rng.integers(0, 20, events)[event] + rng.integers(0, 4, event.size)) % 20
    weight = rng.normal(1, 0.3, event.size)
    by_event = np.zeros((events, 20))
    np.add.at(by_event, (event, bins), weight)
    clusters = Clusters.of(Entries(event, bins, weight), np.bincount(bins, weight**2) + 7)
    sums = np.concatenate([np.tri(20)[5:], rng.normal(size=(5, 20))])
    exact = ((by_event @ sums.T) ** 2).sum(axis=0) + 7 * (sums**2).sum(axis=1)
    assert clusters.sampled == sampled
    assert clusters.variance(sums) == pytest.approx(exact, rel=0.03 if sampled else 1e-12)
    assert clusters.variance(np.eye(20)) == pytest.approx((by_event**2).sum(axis=0) + 7)


def test_bins_that_the_sample_of_events_missed_keep_their_own_variance():
    event = np.repeat(np.arange(50_001), 2)
    bins = np.append([2, 3], np.tile([0, 1], 50_000))
    weight = np.append([0.01, 0.01], np.ones(100_000))
    clusters = Clusters.of(Entries(event, bins, weight), np.bincount(bins, weight**2))
    assert clusters.spread[[2, 3]].nnz == 0
    assert clusters.variance(np.eye(4)[2:]) == pytest.approx([1e-4, 1e-4])
    assert clusters.variance(np.zeros((0, 4))).size == 0


@pytest.mark.parametrize("shape", [(6, 5), (30, 20, 10)])
def test_boxes_hold_what_their_slices_do(shape):
    rng = np.random.default_rng(0)
    values, bins = rng.random(shape), rng.random(shape) < 0.8
    boxes = [
        tuple(tuple(np.sort(rng.choice(n + 1, 2, replace=False))) for n in shape) for _ in range(9)
    ]
    sums = [(values * bins)[tuple(slice(*side) for side in box)].sum() for box in boxes]
    assert Boxes.of(boxes).matrix(bins) @ values[bins] == pytest.approx(sums)
