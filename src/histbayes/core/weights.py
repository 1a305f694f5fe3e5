"""A bin's mean weight w̄, such that the variance of its sum of weights is w̄ times its yield."""

import numpy as np

from histbayes.core.arrays import Bools, Floats


def own_weight(values: Floats, variances: Floats) -> Floats:
    """Σw²/Σw, held at √Σw² where negative weights cancel the sum; 0 without a variance."""
    return variances / np.maximum(np.maximum(values, np.sqrt(variances)), 1e-300)


def borrow(per_bin: Floats, known: Bools) -> Floats:
    """Fill in the bins that are not `known` with the mean of the nearest that are.

    Nearness is counted along the last axis, running on from row to row.
    """
    if known.all() or not known.any():
        return per_bin
    have, lack = np.flatnonzero(known), np.flatnonzero(~known)
    after = np.searchsorted(have, lack)
    left, right = have[np.maximum(after - 1, 0)], have[np.minimum(after, have.size - 1)]
    lean = np.sign(np.abs(lack - left) - np.abs(right - lack))
    out = per_bin.copy()
    out.flat[lack] = (out.flat[left] * (1 - lean) + out.flat[right] * (1 + lean)) / 2
    return out


def mean_weight(values: Floats, variances: Floats, entries: Floats | None = None) -> Floats:
    """The paper's w̄: Σw/N where N is known, or else with the effective count for N."""
    weight = own_weight(values, variances)
    if entries is not None:
        # Where the sum has cancelled, Σw/N would claim far too small an error.
        plain = (entries > 0) & (values > 0) & (values * values >= variances * (1 - 1e-9))
        weight[plain] = values[plain] / entries[plain]
    return borrow(weight, weight > 0)


def steady_weight(values: Floats, variances: Floats, ordered: bool) -> Floats:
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
    return borrow(weight, filled)


def _all_equal(sums: Floats, own: Floats) -> bool:
    """Whether the bins look like counts times one factor."""
    if own.size == 1:
        return bool(abs(np.rint(sums[0] / own[0]) * own[0] - sums[0]) < 1e-6 * abs(sums[0]))
    return bool(own.max() < own.min() * (1 + 1e-6))


def _steadied(sums: Floats, squares: Floats, own: Floats, ordered: bool) -> Floats:
    events = np.maximum(sums / own, 1.0)
    reach = int(min(max(20 / np.exp(np.log(events).mean()), 3), 20))
    near = own_weight(_running_sum(sums, reach), _running_sum(squares, reach))
    limit = 1 + 30 / events
    # Few events in all leave the weights' own spread uncertain.
    caution = 1 + 10 / (events.sum() + 5)
    if not ordered or own.size < 3:
        return np.clip(near, own / limit, own * limit) * caution

    steps = np.diff(np.log(own))
    bends = np.diff(steps) ** 2
    bends = _running_sum(np.concatenate([bends[:1], bends, bends[-1:]]), reach)
    roughness = np.sqrt(bends / (6 * _running_sum(np.ones(own.size), reach)))
    limit = np.minimum(np.exp(np.minimum(3 * roughness, 9)) + 2 / events, limit + 10)
    steady = np.clip(near, own / limit, own * limit)

    # Spikes in w̄, unlike steps, mean weights so rare that whole regions can lack them.
    spikes = np.maximum(np.minimum(steps[:-1], -steps[1:]), 0)
    spikiness = float(np.mean(spikes**2 * 300 / (300 + events[1:-1])))
    overall = own_weight(sums.sum(keepdims=True), squares.sum(keepdims=True))
    steady = np.clip(overall, steady, steady * np.exp(min(5 * spikiness, 9)))
    return steady * caution


def _running_sum(values: Floats, reach: int) -> Floats:
    # Not by differences of a cumulative sum, which would lose a steeply falling tail.
    return np.convolve(values, np.ones(2 * reach + 1))[reach:-reach].astype(np.float64, copy=False)
