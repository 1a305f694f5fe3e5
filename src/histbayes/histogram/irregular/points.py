"""The points of a graph as bins, with their errors."""

from typing import Any

import numpy as np

from histbayes.core.arrays import Bools, Floats, Ints
from histbayes.histogram.binned import Axis, Binned, Points
from histbayes.histogram.contents import checked, is_whole, owned, with_note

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
    low, high = (x - left, x + right) if are_bins(x - left, x + right) else (x, x)
    are_counts = _are_counts(y, down, up)
    variances = y if are_counts else ((down + up) / 2) ** 2
    points = Points(low, high, variances, down**2, up**2)
    places, axis = axis_of(low, high, x_title)
    values, squares = np.zeros((2, axis.size))
    values[places], squares[places] = y, variances
    kind: Any = "counts" if are_counts else "measured"
    binned = checked(Binned(kind, (axis,), values, squares, stated=True, points=points, **about))
    if are_counts:
        binned = with_note(binned, "whole numbers with Poisson errors: the points are counts")
    if not placed.all():
        binned = with_note(
            binned, f"left out, since x is not finite: {points_text(np.sum(~placed))}"
        )
    return binned


def error_bars(side: Binned) -> tuple[Floats, Floats]:
    """Below and above each value: a graph's own errors, where they still hold."""
    below, above = np.sqrt([side.variances, side.variances])
    if side.kind == "measured" and (found := located(side)):
        points, places = found
        own = (side.variances[places] == [points.variances, points.down, points.up]).any(axis=0)
        below[places[own]], above[places[own]] = np.sqrt([points.down[own], points.up[own]])
    return below, above


def without_errors_in(side: Binned, hidden: Bools) -> Points | None:
    """A graph's points for blinding: the errors of a count would give it away."""
    if (found := located(side)) is None:
        return None
    (low, high, *squares), places = found
    return Points(low, high, *np.where(hidden[places], 0.0, squares))


def edge_slack(low: Floats, high: Floats) -> Floats:
    """By how much the same edge may differ. Times or run numbers are large, and yet close."""
    steps = np.diff(np.unique(low + high)) / 2
    closest = np.median(steps) if steps.size else np.inf
    rounding = np.minimum(_ROUNDING * np.maximum(abs(low), abs(high)), _PRINTING * closest)
    return np.asarray(rounding + _PRINTING * (high - low))


def are_bins(low: Floats, high: Floats) -> bool:
    """x errors that overlap are uncertainties, and no edges."""
    slack = edge_slack(low, high)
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


def axis_of(low: Floats, high: Floats, title: str) -> tuple[Ints, Axis]:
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
    gaps = np.append(low[1:] > (high + edge_slack(low, high))[:-1], True)
    edges = np.column_stack([low, high])[np.column_stack([np.ones_like(gaps), gaps])]
    return places + np.cumsum(gaps) - gaps, Axis(edges, title=title)


def located(side: Binned) -> tuple[Points, Ints] | None:
    """The points that a range has left, and their bins. None if bins were merged since."""
    points, axis = side.points, side.axes[0]
    if points is None:
        return None
    if axis.indexed:
        return (points, np.arange(axis.size)) if axis.size == points.low.size else None
    places, inside = bins_holding(points, axis)
    points, places = picked_points(points, inside), places[inside]
    return (points, places) if np.all(np.diff(places) > 0) else None


def bins_holding(points: Points, axis: Axis) -> tuple[Ints, Bools]:
    """The bin of each point's middle, and whether it lies within the axis."""
    bins = np.searchsorted(axis.edges, (points.low + points.high) / 2, side="right") - 1
    return bins + axis.underflow, (bins >= 0) & (bins < axis.size)


def picked_points(points: Points, which: Bools) -> Points:
    """Some of the points."""
    return Points(*(column[which] for column in points))


def points_text(count: Any) -> str:
    """For messages."""
    return "1 point" if count == 1 else f"{count:,} points"
