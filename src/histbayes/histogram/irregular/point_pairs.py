"""Pair the points of a graph with those of another, or with the bins of a histogram."""

from dataclasses import replace

import numpy as np

from histbayes.core.arrays import Floats, Ints
from histbayes.errors import InputError
from histbayes.histogram.binned import Axis, Binned, Pair, Points
from histbayes.histogram.contents import with_variances
from histbayes.histogram.irregular.points import (
    are_bins,
    axis_of,
    bins_holding,
    edge_slack,
    located,
    picked_points,
    points_text,
)
from histbayes.histogram.operations.merging import regrouped

_LEAST_PLATEAU = 0.3  # a graph that ends lower is as likely a small cross section as an efficiency


def on_common_points(a: Binned, b: Binned) -> tuple[Binned, Binned, list[str]] | None:
    """If either is a graph, both on one axis, with notes. None leaves it to their edges."""
    one, two = located(a), located(b)
    if one and two and (a.axes[0].indexed or b.axes[0].indexed or _have_no_errors(a, b)):
        _require_same_x(one[0], two[0])
    if (
        one
        and two
        and (_has_widths(one[0]) == _has_widths(two[0]) or not one[1].size * two[1].size)
    ):
        return None if a.axes[0].indexed else _on_union(a, b, one, two)
    if one and not (two and _has_widths(one[0])):
        return _in_bins_of(a, b, *one)
    if two and (found := _in_bins_of(b, a, *two)):
        return found[1], found[0], found[2]
    return None


def with_facing_errors(pair: Pair, scale: float) -> Pair:
    """Of a point's two errors, the one that counts is that towards the other side."""
    if pair.a.kind != "measured" or (pair.a.points is None and pair.b.points is None):
        return pair
    if scale != 1 and pair.b.points and _LEAST_PLATEAU < pair.b.values.max() <= 1:
        doubt = (
            "the scale was applied to this graph, which looks like an efficiency: if it is one, "
            "compare it with scale = 1"
        )
        pair = replace(pair, b=replace(pair.b, doubts=(*pair.b.doubts, doubt)))
    excess = pair.a.values - scale * pair.b.values
    a, b = _facing(pair.a, excess), _facing(pair.b, -excess)
    if a is pair.a and b is pair.b:
        return pair
    note = "where a point's errors are asymmetric, the one towards the other side counts"
    return replace(pair, a=a, b=b, notes=(*pair.notes, note))


def _facing(side: Binned, excess: Floats) -> Binned:
    if (found := located(side)) is None:
        return side
    points, places = found
    # Errors that were since replaced or pooled are no longer the graph's own.
    changed = (side.variances[places] == points.variances) & (excess[places] != 0)
    changed &= ~np.isclose(points.down, points.up, atol=0)
    if not changed.any():
        return side
    variances = side.variances.copy()
    variances[places[changed]] = np.where(excess[places] > 0, points.down, points.up)[changed]
    return with_variances(side, variances)


def _has_widths(points: Points) -> bool:
    return bool(np.any(points.high > points.low))


def _have_no_errors(a: Binned, b: Binned) -> bool:
    return not (a.variances.any() or b.variances.any())


def _require_same_x(one: Points, two: Points) -> None:
    """Where x repeats or there are no errors, nothing can be said of a point that has moved."""
    if one.low.size != two.low.size:
        cause = f"a has {points_text(one.low.size)} and b has {two.low.size:,}"
    else:
        first, second = ((each.low + each.high) / 2 for each in (one, two))
        apart = np.abs(first - second) > edge_slack(one.low, one.high)
        if not apart.any():
            return
        cause = f"one is at x = {first[apart][0]:.8g} in a and at {second[apart][0]:.8g} in b"
    raise InputError(f"the points do not match: {cause}; evaluate both graphs at the same x")


def _on_union(
    a: Binned, b: Binned, one: tuple[Points, Ints], two: tuple[Points, Ints]
) -> tuple[Binned, Binned, list[str]] | None:
    low, high = np.concatenate([one[0][:2], two[0][:2]], axis=1)
    order, sizes = np.argsort(low + high, kind="stable"), (one[1].size, two[1].size)
    steps = np.maximum(*np.abs(np.diff([low[order], high[order]], prepend=-np.inf)))
    is_new = steps > np.concatenate([edge_slack(*one[0][:2]), edge_slack(*two[0][:2])])[order]
    if min(sizes) and 2 * np.count_nonzero(~is_new) < min(sizes) and not _has_widths(one[0]):
        _require_same_x(one[0], two[0])
    low, high = low[order][is_new], high[order][is_new]
    if np.any(high > low) and not are_bins(low, high):
        return None
    places, axis = axis_of(low, high, a.axes[0].title or b.axes[0].title)
    own = np.split(places[np.cumsum(is_new) - 1][np.argsort(order)], [sizes[0]])
    if any(np.any(np.diff(each) == 0) for each in own):  # points closer together than rounding
        _require_same_x(one[0], two[0])
        return None
    return _moved(a, one[1], own[0], axis), _moved(b, two[1], own[1], axis), []


def _in_bins_of(
    graph: Binned, other: Binned, points: Points, own: Ints
) -> tuple[Binned, Binned, list[str]] | None:
    """Each point against the bin that holds it. Bins without a point were not measured."""
    axis = other.axes[0]
    if len(other.axes) > 1 or axis.indexed or axis.labels is not None or graph.axes[0].indexed:
        return None
    axis = replace(axis, underflow=False, overflow=False, title=axis.title or graph.axes[0].title)
    places, inside = bins_holding(points, axis)
    points, places, notes = picked_points(points, inside), places[inside], []
    low, high = axis.edges[places], axis.edges[places + 1]
    slack = edge_slack(points.low, points.high)
    if np.any((points.low < low - slack) | (points.high > high + slack)):
        return None
    if not places.size or np.any(np.diff(places) == 0):
        raise InputError(
            f"{'several' if places.size else 'no'} points of {graph.called} lie in "
            f"{'one bin' if places.size else 'the bins'} of {other.called}: give it one bin for "
            "each point"
        )
    if np.any((points.low > low + slack) | (points.high < high - slack)):
        notes.append("each point is compared with the bin that holds it")
    if not inside.all():
        notes.append(f"beyond the other side's bins, and left out: {points_text(np.sum(~inside))}")
    theirs = places + other.axes[0].underflow
    if unmeasured := np.count_nonzero(other.filled) - np.count_nonzero(other.filled[theirs]):
        notes.append(f"filled bins that hold no point are left out: {unmeasured:,}")
    return _moved(graph, own[inside], places, axis), _moved(other, theirs, places, axis), notes


def _moved(side: Binned, old: Ints, new: Ints, axis: Axis) -> Binned:
    targets = np.full(side.axes[0].extent, -1)
    targets[old] = new
    return regrouped(side, 0, targets, axis)
