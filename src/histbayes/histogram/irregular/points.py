"""The points of a graph as bins, and how they pair with another graph's or with a histogram's."""

from dataclasses import replace
from typing import Any

import numpy as np

from histbayes.core.arrays import Bools, Floats, Ints
from histbayes.errors import InputError
from histbayes.histogram.binned import Axis, Binned, Pair, Points
from histbayes.histogram.contents import checked, is_whole, owned, with_note, with_variances
from histbayes.histogram.merging import regrouped

_ROUNDING = 3e-7  # of x itself, which has often been through single precision
_RESOLVED = 1e-12  # of x: points any closer leave no room for an edge between them
_PRINTING = 1e-3  # of a bin's width: published tables print x and its errors with few digits
_POISSON_WITHIN = 2e-3  # relative: the level of the intervals is given as 0.68 or as 0.6827
_ONE_SIDED_SIGMA = 0.158655


def from_points(
    x: Floats,
    x_errors: tuple[Floats, Floats],
    y: Floats,
    y_errors: tuple[Floats, Floats],
    *,
    x_title: str = "",
    **about: Any,
) -> Binned:
    """Measured values, or counts if their errors show that. Errors are sizes: down, then up."""
    columns = owned([x, *x_errors, y, *y_errors])
    placed = np.isfinite(columns[:3]).all(axis=0)
    columns = columns[:, placed][:, np.argsort(columns[0, placed], kind="stable")]
    x, left, right, y, down, up = columns
    left, right, down, up = np.abs([left, right, down, up])
    low, high = (x - left, x + right) if _are_bins(x - left, x + right) else (x, x)
    are_counts = _are_counts(y, down, up)
    variances = y if are_counts else ((down + up) / 2) ** 2
    points = Points(low, high, variances, down**2, up**2)
    places, axis = _axis_of(low, high, x_title)
    values, squares = np.zeros((2, axis.size))
    values[places], squares[places] = y, variances
    kind: Any = "counts" if are_counts else "measured"
    binned = checked(Binned(kind, (axis,), values, squares, stated=True, points=points, **about))
    if are_counts:
        binned = with_note(binned, "whole numbers with Poisson errors: the points are counts")
    if not placed.all():
        binned = with_note(binned, f"left out, since x is not finite: {_points(np.sum(~placed))}")
    return binned


def on_common_points(a: Binned, b: Binned) -> tuple[Binned, Binned, list[str]] | None:
    """If either is a graph, both on one axis, with notes. None leaves it to their edges."""
    one, two = _located(a), _located(b)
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
    excess = pair.a.values - scale * pair.b.values
    a, b = _facing(pair.a, excess), _facing(pair.b, -excess)
    if a is pair.a and b is pair.b:
        return pair
    note = "where a point's errors are asymmetric, the one towards the other side counts"
    return replace(pair, a=a, b=b, notes=(*pair.notes, note))


def error_bars(side: Binned) -> tuple[Floats, Floats]:
    """Below and above each value: a graph's own errors, where they still hold."""
    below, above = np.sqrt([side.variances, side.variances])
    if side.kind == "measured" and (found := _located(side)):
        points, places = found
        own = (side.variances[places] == [points.variances, points.down, points.up]).any(axis=0)
        below[places[own]], above[places[own]] = np.sqrt([points.down[own], points.up[own]])
    return below, above


def without_errors_in(side: Binned, hidden: Bools) -> Points | None:
    """A graph's points for blinding: the errors of a count would give it away."""
    if (found := _located(side)) is None:
        return None
    (low, high, *squares), places = found
    return Points(low, high, *np.where(hidden[places], 0.0, squares))


def _facing(side: Binned, excess: Floats) -> Binned:
    if (found := _located(side)) is None:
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


def _slack(low: Floats, high: Floats) -> Floats:
    """By how much the same edge may differ. Times or run numbers are large, and yet close."""
    steps = np.diff(np.unique(low + high)) / 2
    closest = np.median(steps) if steps.size else np.inf
    rounding = np.minimum(_ROUNDING * np.maximum(abs(low), abs(high)), _PRINTING * closest)
    return np.asarray(rounding + _PRINTING * (high - low))


def _are_bins(low: Floats, high: Floats) -> bool:
    """x errors that overlap are uncertainties, and no edges."""
    slack = _slack(low, high)
    return bool(np.all(high - low > 2 * slack) and np.all(low[1:] >= (high - slack)[:-1]))


def _are_counts(y: Floats, down: Floats, up: Floats) -> bool:
    """With errors of √n, or with Garwood's intervals as RooFit and Combine give them."""
    if not (y.any() and is_whole(y) and np.isfinite(y + down + up).all()):
        return False
    if np.allclose([down, up], np.sqrt(y), _POISSON_WITHIN, 0):
        return True
    from scipy.special import gammaincinv

    lower = np.where(y > 0, gammaincinv(np.maximum(y, 1), _ONE_SIDED_SIGMA), 0)
    upper = np.where((y > 0) | (up > 0), gammaincinv(y + 1, 1 - _ONE_SIDED_SIGMA), 0)
    return bool(np.allclose([down, up], [y - lower, upper - y], 5 * _POISSON_WITHIN, 0))


def _axis_of(low: Floats, high: Floats, title: str) -> tuple[Ints, Axis]:
    """The bin of each point, with an empty bin for each gap.

    A point without a width lies in the middle of a bin that reaches halfway to the nearest one.
    """
    places = np.arange(low.size)
    if low.size == 0:
        return places, Axis(np.arange(2.0), title=title)
    if not np.all(high > low):
        steps = np.diff(low, prepend=-np.inf, append=np.inf)
        half = np.minimum(steps[:-1], steps[1:]) / 2 if low.size > 1 else (abs(low) + 1) / 2
        if np.any(half <= _RESOLVED * abs(low)):  # x repeats, as along a contour
            numbers = np.arange(low.size + 1.0)
            return places, Axis(numbers, indexed=True, title="point, in the order of x")
        low, high = low - half, high + half
    gaps = np.append(low[1:] > (high + _slack(low, high))[:-1], True)
    edges = np.column_stack([low, high])[np.column_stack([np.ones_like(gaps), gaps])]
    return places + np.cumsum(gaps) - gaps, Axis(edges, title=title)


def _located(side: Binned) -> tuple[Points, Ints] | None:
    """The points that a range has left, and their bins. None if bins were merged since."""
    points, axis = side.points, side.axes[0]
    if points is None:
        return None
    if axis.indexed:
        return (points, np.arange(axis.size)) if axis.size == points.low.size else None
    places, inside = _bins_holding(points, axis)
    points, places = _picked(points, inside), places[inside]
    return (points, places) if np.all(np.diff(places) > 0) else None


def _bins_holding(points: Points, axis: Axis) -> tuple[Ints, Bools]:
    bins = np.searchsorted(axis.edges, (points.low + points.high) / 2, side="right") - 1
    return bins + axis.underflow, (bins >= 0) & (bins < axis.size)


def _picked(points: Points, which: Bools) -> Points:
    return Points(*(column[which] for column in points))


def _has_widths(points: Points) -> bool:
    return bool(np.any(points.high > points.low))


def _have_no_errors(a: Binned, b: Binned) -> bool:
    return not (a.variances.any() or b.variances.any())


def _require_same_x(one: Points, two: Points) -> None:
    """Where x repeats or there are no errors, nothing can be said of a point that has moved."""
    if one.low.size != two.low.size:
        cause = f"a has {_points(one.low.size)} and b has {two.low.size:,}"
    else:
        first, second = ((each.low + each.high) / 2 for each in (one, two))
        apart = np.abs(first - second) > _slack(one.low, one.high)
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
    is_new = steps > np.concatenate([_slack(*one[0][:2]), _slack(*two[0][:2])])[order]
    if min(sizes) and 2 * np.count_nonzero(~is_new) < min(sizes) and not _has_widths(one[0]):
        _require_same_x(one[0], two[0])
    low, high = low[order][is_new], high[order][is_new]
    if np.any(high > low) and not _are_bins(low, high):
        return None
    places, axis = _axis_of(low, high, a.axes[0].title or b.axes[0].title)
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
    places, inside = _bins_holding(points, axis)
    points, places, notes = _picked(points, inside), places[inside], []
    low, high = axis.edges[places], axis.edges[places + 1]
    slack = _slack(points.low, points.high)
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
        notes.append(f"beyond the other side's bins, and left out: {_points(np.sum(~inside))}")
    theirs = places + other.axes[0].underflow
    if unmeasured := np.count_nonzero(other.filled) - np.count_nonzero(other.filled[theirs]):
        notes.append(f"filled bins that hold no point are left out: {unmeasured:,}")
    return _moved(graph, own[inside], places, axis), _moved(other, theirs, places, axis), notes


def _moved(side: Binned, old: Ints, new: Ints, axis: Axis) -> Binned:
    targets = np.full(side.axes[0].extent, -1)
    targets[old] = new
    return regrouped(side, 0, targets, axis)


def _points(count: Any) -> str:
    return "1 point" if count == 1 else f"{count:,} points"
