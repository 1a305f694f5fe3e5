"""A bin's mean weight w̄, such that the variance of its sum of weights is w̄ times its yield."""

import math

import numpy as np

from histbayes.core.arrays import Bools, Floats, clip
from histbayes.core.paper.likelihoods import MOST_EVENTS

_UNSEEN_EVENTS = 4.0
_WIDEST = 20  # neighbours on each side
_ONES = np.ones(2 * _WIDEST + 1)


def own_weight(values: Floats, variances: Floats) -> Floats:
    """Σw²/Σw, held at √Σw² where negative weights cancel the sum; 0 without a variance."""
    weight = variances / np.maximum(np.maximum(values, np.sqrt(variances)), 1e-300)
    return np.maximum(weight, (variances > 0) * values / MOST_EVENTS)


def borrow(per_bin: Floats, known: Bools, wanted: Bools | bool = True) -> Floats:
    """Fill in the `wanted` bins that are not `known` with the mean of the nearest that are.

    Nearness is counted along the last axis, running on from row to row.
    """
    lack = (wanted & ~known).ravel().nonzero()[0]
    if not lack.size or not np.count_nonzero(known):
        return per_bin
    have = known.ravel().nonzero()[0]
    after = have.searchsorted(lack)
    left, right = have.take(after - 1, mode="clip"), have.take(after, mode="clip")
    lean = np.sign(lack - (left + right) / 2)
    out = per_bin.flatten()
    out[lack] = (out[left] * (1 - lean) + out[right] * (1 + lean)) / 2
    return out.reshape(per_bin.shape)


def mean_weight(
    values: Floats, variances: Floats, entries: Floats | None = None, wanted: Bools | bool = True
) -> Floats:
    """The paper's w̄: Σw/N where N is known, or else with the effective count for N."""
    weight = own_weight(values, variances)
    if entries is not None:
        # Where the sum has cancelled, Σw/N would claim far too small an error.
        plain = (entries > 0) & (values > 0) & (values * values >= variances * (1 - 1e-9))
        weight[plain] = values[plain] / entries[plain]
    return borrow(weight, weight > 0, wanted)


def steady_weight(
    values: Floats, variances: Floats, ordered: bool, wanted: Bools | bool = True
) -> Floats:
    """w̄ as the other bins have it, for the verdict.

    A bin that happens to lack its rare large weights has a low content and a low error at once,
    which would raise false alarms. Other bins show what it lacks. They are believed only as far as
    w̄ jumps about, so weights that are equal, or follow a trend, stay as they are.
    """
    weight = own_weight(values, variances)
    filled = weight > 0
    own = weight[filled]
    if own.size and not _all_equal(values[filled], own):
        weight[filled] = _steadied(values[filled], variances[filled], own, ordered)
    return borrow(weight, filled, wanted)


def unseen_weight(values: Floats, variances: Floats, total: Floats) -> Floats:
    """What one component of the sum `total` adds to w̄ in the bins where it has no event.

    A sample of few heavy events leaves gaps by chance. It is taken to have its usual share there,
    but no more than `_UNSEEN_EVENTS` in any one gap, since more would have shown.
    """
    filled, held = variances > 0, np.abs(total)
    if not filled.any() or not held.any():
        return np.zeros(values.shape)
    weight = mean_weight(values, variances)
    share = min(np.abs(values).sum(), held.sum()) / held.sum()
    gap = np.cumsum(filled)
    expected = np.minimum(share * held, MOST_EVENTS * weight) / weight * ~filled
    credit = _UNSEEN_EVENTS / np.maximum(np.bincount(gap, expected.ravel()), _UNSEEN_EVENTS)
    return np.asarray(share * weight * credit[gap].reshape(values.shape) * ~filled)


def _all_equal(sums: Floats, own: Floats) -> bool:
    """Whether the bins look like counts times one factor."""
    if own.size == 1:
        return bool(sums[0] > 0 and abs(math.remainder(sums[0], own[0])) < 1e-6 * sums[0])
    return bool(own.max() < own.min() * (1 + 1e-6))


def _steadied(sums: Floats, squares: Floats, own: Floats, ordered: bool) -> Floats:
    events = np.maximum(sums, own) / own
    reach = int(min(max(20 / math.exp(np.log(events).sum() / own.size), 3), _WIDEST))
    near = own_weight(_running_sum(sums, reach), _running_sum(squares, reach))
    limit = 1 + 30 / events
    # Few events in all leave the weights' own spread uncertain.
    caution = 1 + 10 / (events.sum() + 5)
    if not ordered or own.size < 3:
        return np.asarray(clip(near, own / limit, own * limit) * caution)

    logs = np.log(own)
    steps = logs[1:] - logs[:-1]
    bends = (steps[1:] - steps[:-1]) ** 2
    bends = _running_sum(np.concatenate([bends[:1], bends, bends[-1:]]), reach)
    roughness = np.sqrt(bends / (6 * min(2 * reach + 1, own.size)))
    limit = np.minimum(np.exp(np.minimum(3 * roughness, 9)) + 2 / events, limit + 10)
    steady = clip(near, own / limit, own * limit)

    # Spikes in w̄, unlike steps, mean weights so rare that whole regions can lack them.
    spikes = np.maximum(np.minimum(steps[:-1], -steps[1:]), 0)
    spikiness = float((spikes * spikes / (1 + events[1:-1] / 300)).sum()) / spikes.size
    overall = squares.sum() / max(sums.sum(), math.sqrt(squares.sum()))
    steady = np.minimum(np.maximum(overall, steady), steady * math.exp(min(5 * spikiness, 9)))
    return np.asarray(steady * caution)


def _running_sum(values: Floats, reach: int) -> Floats:
    # Not by differences of a cumulative sum, which would lose a steeply falling tail.
    return np.correlate(values, _ONES[: 2 * reach + 1], "full")[reach:-reach].astype(
        np.float64, copy=False
    )
