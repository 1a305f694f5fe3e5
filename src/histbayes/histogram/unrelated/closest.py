"""The spread side as near to the other as the unknown places of its entries allow."""

from dataclasses import replace

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.core.weights import mean_weight
from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.unrelated.overlay import even_shares, gathered
from histbayes.histogram.unrelated.spreading import Spread, SpreadPair
from histbayes.histogram.unrelated.transport import Transport, closest_shares

_FINEST = 1e-6  # no bin is taken to be more precise than this, for the solver's rounding
_CRUMB = 1e-3  # of an event: the solver leaves less than this in bins that it means to be empty
_CLEAR_STEP = 2.0  # σ: a step between two means counts by what it has beyond its noise


def closest(
    pair: SpreadPair, within: Bools, *, scale: float, free_level: bool, tolerance: float
) -> Pair:
    """In the bins `within`. `scale` acts on b, and with `free_level` it is only a first guess."""
    spread, is_a = pair.spread, pair.spread.letter == "a"
    even, kept = (pair.a, pair.b) if is_a else (pair.b, pair.a)
    if kept.is_yield:
        problem = _transport(spread, even, kept, 1 / scale if is_a else scale, within, tolerance)
        shares = _without_crumbs(spread, closest_shares(problem, free_level=free_level))
        placed = gathered(spread.original, spread.overlays, shares.reshape(spread.origins.shape))
        moved = replace(placed, axes=even.axes)
    else:
        slack = _slack_of_means(spread, even) * (even.filled & kept.filled)
        moved = replace(
            even, values=even.values + np.clip(kept.values - even.values, -slack, slack)
        )
    a, b = (moved, kept) if is_a else (kept, moved)
    return Pair(a, b, pair.compared, pair.notes)


def _transport(
    spread: Spread, even: Binned, kept: Binned, factor: float, within: Bools, tolerance: float
) -> Transport:
    """In units of a typical event. `factor` brings the spread side to the scale of the other."""
    weights = mean_weight(kept.values, kept.variances)
    weights = weights + factor * mean_weight(even.values, even.variances)
    # The variances follow the side whose place is known, or entries would stay where it has none.
    held = np.maximum(np.abs(kept.values), np.sqrt(kept.variances))
    unit = float(weights.mean()) or float(held.max()) or 1.0
    weights, held = np.maximum(weights / unit, _FINEST), held / unit
    variances = weights * (held + weights / 2) + (max(tolerance, _FINEST) * held) ** 2
    origins, targets = spread.origins.ravel(), spread.targets.ravel()
    contents = spread.original.values.ravel()[origins] * (factor / unit)
    anything = ((np.abs(contents).sum() + 1) / _FINEST) ** 2  # will do in a bin that is left out
    wanted, variances = kept.values * within / unit, np.where(within, variances, anything)
    return Transport(origins, targets, contents, wanted.ravel(), variances.ravel())


def _without_crumbs(spread: Spread, shares: Floats) -> Floats:
    """A crumb would make a bin count as filled. Each origin keeps at least its largest piece."""
    origins, original = spread.origins.ravel(), spread.original
    events = original.values**2 / np.where(original.variances > 0, original.variances, np.nan)
    crumbs = (shares * events.ravel()[origins] < _CRUMB) & (
        shares < 0.5 / np.bincount(origins)[origins]
    )
    kept = np.where(crumbs, 0.0, shares)
    return np.asarray(kept / np.bincount(origins, kept)[origins])


def _slack_of_means(spread: Spread, even: Binned) -> Floats:
    """How far each bin's mean may be off, since a piece need not have its origin's mean."""
    original = spread.original
    change = np.zeros(original.values.shape)
    for position, overlay in enumerate(spread.overlays):
        is_cut = np.bincount(overlay.origins) > 1
        along = [-1 if at == position else 1 for at in range(change.ndim)]
        change += is_cut.reshape(along) * _change_across_a_bin(original, position)
    weights = (original.filled.ravel()[spread.origins] * even_shares(spread.overlays)).ravel()
    targets, size = spread.targets.ravel(), even.values.size
    total = np.bincount(targets, weights * change.ravel()[spread.origins.ravel()], size)
    known = np.bincount(targets, weights, size)
    return np.asarray(total / np.where(known > 0, known, 1)).reshape(even.values.shape)


def _change_across_a_bin(means: Binned, position: int) -> Floats:
    """The slope between the nearest filled bins on each side, or a clear step to one of them."""
    values, variances = (array.swapaxes(position, -1) for array in (means.values, means.variances))
    filled = means.filled.swapaxes(position, -1)
    steps, clear = [], []
    for way in (slice(None), slice(None, None, -1)):
        own = np.arange(values.shape[-1])
        latest = np.maximum.accumulate(np.where(filled[..., way], own, -1), axis=-1)
        before = np.concatenate([np.full_like(latest[..., :1], -1), latest[..., :-1]], axis=-1)
        neighbour = np.where(before < 0, own, before)
        step = values - np.take_along_axis(values[..., way], neighbour, -1)[..., way]
        noise = variances + np.take_along_axis(variances[..., way], neighbour, -1)[..., way]
        steps.append(step)
        clear.append(np.abs(step) - _CLEAR_STEP * np.sqrt(noise))
    slope = np.abs(steps[0] - steps[1]) / 2
    return np.asarray(np.maximum(slope, np.maximum(*clear))).swapaxes(position, -1)
