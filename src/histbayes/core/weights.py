"""A bin's mean weight w̄, such that the variance of its sum of weights is w̄ times its yield.

Σw²/Σw is the estimate that goes with Kish's effective count. A bin with few events knows it badly,
so the verdict uses a local regression instead: the bin's value is shrunk towards its neighbours'.
"""

import math

import numpy as np

from histbayes.core.arrays import Bools, Floats, clip
from histbayes.core.paper.likelihoods import MOST_EVENTS

_TINY = 1e-300  # stands in for zero in a divisor
_ROUNDING = 1e-6  # weights that differ by less are equal, as far as single precision can tell
_DOUBLE_ROUNDING = 1e-9  # what sums in double precision may have lost
_UNSEEN_EVENTS = 4.0  # if a gap should hold more, it is empty by chance less than 2% of the time

# A bin is a crumb if it holds less than this share of one event of a neighbour. Nearer to that,
# `steady_weight` moves its weight far enough. With this many events, its own weight is believed.
_CRUMB_SHARE, _CRUMB_EVENTS = 0.1, 20
# The noise of the errors is measured over this many bins on each side, which gives about six
# degrees of freedom. Twice the estimate then falls short of the truth in 4% of the bins.
_NOISE_REACH, _NOISE_MARGIN = 5, 2.0

# The constants below were set by trial on the weighted nulls of benchmarks/ensembles.py, to keep
# their false alarms at the stated rate.
_NEARBY_EVENTS = 20  # a neighbourhood reaches far enough to hold this many on each side,
_NARROWEST, _WIDEST = 3, 20  # within these numbers of bins
_HIDDEN_EVENTS = 30  # a bin of n events may have its w̄ wrong by a factor of 1 + this / n
_ROUGH_EXTRA = 10  # or by this much more, where w̄ jumps about
_SMOOTH_HIDDEN_EVENTS = 2  # where it does not, by only 1 + this / n
_ROUGHNESS_SIGMAS = 3  # how many of its usual jumps a bin's w̄ may be moved by
_SPIKE_GAIN = 5  # ln w̄ may rise by this many times the mean squared spike
_SPIKE_EVENTS = 300  # in bins with many more events than this, a spike in w̄ is real
_LARGEST_LOG_FACTOR = 9  # keeps the exponentials in bounds
_CAUTION_EVENTS, _CAUTION_OFFSET = 10, 5  # with n events in all, w̄ is raised by 10 / (n + 5)


def own_weight(values: Floats, variances: Floats) -> Floats:
    """Σw²/Σw, held at √Σw² where negative weights cancel the sum. It is 0 without a variance."""
    weight = variances / np.maximum(np.maximum(values, np.sqrt(variances)), _TINY)
    return np.maximum(weight, (variances > 0) * values / MOST_EVENTS)


def borrow(per_bin: Floats, known: Bools, wanted: Bools | bool = True) -> Floats:
    """Fill in the `wanted` bins that are not `known` from the nearest that is, or two if tied.

    Nearness is counted along the last axis, running on from row to row.
    """
    lacking = (wanted & ~known).ravel().nonzero()[0]
    if not lacking.size or not np.count_nonzero(known):
        return per_bin
    lenders = known.ravel().nonzero()[0]
    after = lenders.searchsorted(lacking)
    left, right = lenders.take(after - 1, mode="clip"), lenders.take(after, mode="clip")
    from_right = np.heaviside(lacking - (left + right) / 2, 0.5)
    out = per_bin.flatten()
    out[lacking] = out[left] * (1 - from_right) + out[right] * from_right
    return out.reshape(per_bin.shape)


def mean_weight(
    values: Floats, variances: Floats, entries: Floats | None = None, wanted: Bools | bool = True
) -> Floats:
    """The paper's w̄: Σw/N where N is known, or else with the effective count for N."""
    weight = own_weight(values, variances)
    if entries is not None:
        # Where the sum has cancelled, Σw/N would claim far too small an error.
        above_its_error = values * values >= variances * (1 - _DOUBLE_ROUNDING)
        plain = (entries > 0) & (values > 0) & above_its_error
        weight[plain] = values[plain] / entries[plain]
    return borrow(weight, shows_weight(values, variances), wanted)


def steady_weight(
    values: Floats, variances: Floats, ordered: bool, wanted: Bools | bool = True
) -> Floats:
    """w̄ as the other bins have it, for the verdict.

    A bin that happens to lack its rare large weights has a low content and a low error at once,
    which would raise false alarms. Other bins show what it lacks. They are believed only as far as
    w̄ jumps about, so weights that are equal, or follow a trend, stay as they are.
    """
    weight = own_weight(values, variances)
    shown = shows_weight(values, variances)
    own = weight[shown]
    if own.size and not _all_equal(values[shown], own):
        weight[shown] = _steadied(values[shown], variances[shown], own, ordered)
    return borrow(weight, shown, wanted)


def shows_weight(values: Floats, variances: Floats) -> Bools:
    """The bins that say what an event there weighs: those that are neither empty nor crumbs.

    A crumb is one event of almost no weight, or a floor such as 1e-5 that was put into an empty
    bin. Crumbs come in runs that begin with a sudden drop, so weights that fall steadily, or drop
    to a well-filled slice, are not taken for them.
    """
    filled = variances > 0
    sums, squares = values[filled], variances[filled]
    weight, held = own_weight(sums, squares), np.maximum(np.abs(sums), np.sqrt(squares))
    if not sums.size or held.min() >= _CRUMB_SHARE * weight.max():
        return filled
    drops = held[1:] < _CRUMB_SHARE * weight[:-1]
    rises = held[:-1] < _CRUMB_SHARE * weight[1:]
    starts = np.append(0, np.flatnonzero(drops | rises) + 1)
    stops = np.append(starts[1:], sums.size)
    padded = np.concatenate([[0], weight, [0]])
    beside = np.maximum(padded[starts], padded[stops + 1])  # the weights just outside each run
    slight = np.maximum.reduceat(held, starts) < _CRUMB_SHARE * beside
    few = np.maximum.reduceat(held / weight, starts) < _CRUMB_EVENTS
    filled[filled] = ~np.repeat(slight & few, stops - starts)
    return filled


def has_cancelled(values: Floats, variances: Floats) -> bool:
    """Whether some bin lies below its own error, which positive weights alone cannot do."""
    below = values < np.sqrt(variances) * (1 - _ROUNDING)
    if not np.count_nonzero(below):
        return False
    crumbs = (variances > 0) & ~shows_weight(values, variances)
    return bool(np.count_nonzero(below & ~crumbs))


def largest_weight(variances: Floats) -> Floats:
    """What an event can weigh at most, judging by how smoothly the errors run along the last axis.

    In a subtracted spectrum, Σw²/Σw is far above any event's weight. The errors still tell: events
    of weight w make √Σw² fluctuate by w/2, whatever their signs. Real structure only adds to that.
    """
    if variances.shape[-1] < 3:
        return np.full(variances.shape, np.inf)
    errors = np.sqrt(variances)
    limit = _NOISE_MARGIN * 2 * _roughness(np.diff(errors), _NOISE_REACH)
    # A few bins can have like errors by chance, and an empty one shows nothing.
    return np.where(errors > 0, np.maximum(limit, errors / errors.size), np.inf)


def unseen_weight(values: Floats, variances: Floats, total: Floats) -> Floats:
    """What one component of the sum `total` adds to w̄ in the bins where it has no event.

    A sample of few heavy events leaves gaps by chance. It is taken to have its usual share there,
    but no more than `_UNSEEN_EVENTS` in any one gap, since more would have shown.
    """
    empty, held = ~shows_weight(values, variances), np.abs(total)
    if empty.all() or not empty.any() or not held.any():
        return np.zeros(values.shape)
    weight = mean_weight(values, variances)
    share = min(np.abs(values).sum(), held.sum()) / held.sum()
    expected_events = empty * np.minimum(share * held, MOST_EVENTS * weight) / weight
    gap = np.cumsum(~empty)  # empty bins with no filled one between them get the same number
    in_gap = np.bincount(gap, expected_events.ravel())[gap].reshape(values.shape)
    credible = _UNSEEN_EVENTS / np.maximum(in_gap, _UNSEEN_EVENTS)
    return np.asarray(empty * share * weight * credible)


def running_sum(values: Floats, reach: int) -> Floats:
    """The sum of each value and its `reach` neighbours on either side."""
    # Differences of a cumulative sum would lose a steeply falling tail.
    return np.asarray(np.correlate(values, np.ones(2 * reach + 1), "full")[reach:-reach])


def _all_equal(sums: Floats, own: Floats) -> bool:
    """Whether the bins look like counts times one factor."""
    if own.size == 1:
        total, weight = sums.item(), own.item()
        return total > 0 and abs(math.remainder(total, weight)) < _ROUNDING * total
    return bool(own.max() < own.min() * (1 + _ROUNDING))


def _steadied(sums: Floats, squares: Floats, own: Floats, ordered: bool) -> Floats:
    """Move each bin's `own` weight towards its neighbourhood's, by a limited factor."""
    events = np.maximum(sums, own) / own
    typical_events = math.exp(np.log(events).sum() / events.size)
    reach = int(min(max(_NEARBY_EVENTS / typical_events, _NARROWEST), _WIDEST))
    nearby = own_weight(running_sum(sums, reach), running_sum(squares, reach))
    limit = 1 + _HIDDEN_EVENTS / events
    # Few events in all leave the weights' own spread uncertain.
    caution = 1 + _CAUTION_EVENTS / (events.sum() + _CAUTION_OFFSET)
    if not ordered or own.size < 3:
        return np.asarray(clip(nearby, own / limit, own * limit) * caution)

    steps = np.diff(np.log(own))
    usual_jump = np.exp(
        np.minimum(_ROUGHNESS_SIGMAS * _roughness(steps, reach), _LARGEST_LOG_FACTOR)
    )
    limit = np.minimum(usual_jump + _SMOOTH_HIDDEN_EVENTS / events, limit + _ROUGH_EXTRA)
    steady = clip(nearby, own / limit, own * limit)

    # Spikes in w̄, unlike steps, mean weights so rare that whole regions can lack them.
    overall = squares.sum() / max(sums.sum(), math.sqrt(squares.sum()))
    largest_rise = math.exp(min(_SPIKE_GAIN * _spikiness(steps, events), _LARGEST_LOG_FACTOR))
    return np.asarray(clip(np.maximum(steady, overall), steady, steady * largest_rise) * caution)


def _roughness(steps: Floats, reach: int) -> Floats:
    """The noise around each bin of a quantity that changes by these `steps` along the last axis.

    It comes from the second differences, to which a trend adds nothing.
    """
    bends = np.diff(steps) ** 2
    # The bins at the ends take their neighbours'.
    bends = np.concatenate([bends[..., :1], bends, bends[..., -1:]], axis=-1)
    nearby = running_sum(bends.ravel(), reach).reshape(bends.shape)
    # A second difference of independent values has six times their variance.
    return np.asarray(np.sqrt(nearby / (6 * min(2 * reach + 1, bends.size))))


def _spikiness(steps: Floats, events: Floats) -> float:
    """The mean square of how far ln w̄ stands above both of its neighbours."""
    rise_from_left, fall_to_right = steps[:-1], -steps[1:]
    spikes = np.maximum(np.minimum(rise_from_left, fall_to_right), 0)
    return float((spikes * spikes / (1 + events[1:-1] / _SPIKE_EVENTS)).sum()) / spikes.size
