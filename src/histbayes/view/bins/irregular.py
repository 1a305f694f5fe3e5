"""Cells and polygons on ordinary grids, which are what can be drawn.

A sparse histogram is shown by its projections, and polygons by the pixels that they cover.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from histbayes.comparison.findings.finding import Finding
from histbayes.core.arrays import Bools, Box, Floats, Ints
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.irregular.cells import Cells, cells_of, grid_for, projection
from histbayes.histogram.irregular.polygons import Polygons, polygons_of

_MOST_PROJECTIONS = 4  # side by side, more would be too narrow to read


class Grid(NamedTuple):
    """The arrays of a view, on other axes."""

    sides: list[Binned]
    evidence: Floats
    marked: Bools
    boxes: tuple[Box, ...] = ()


def drawn_dimensions(histogram: Binned) -> int:
    """The number of axes that its figure has."""
    if cells := cells_of(histogram):
        return min(len(cells.axes), _MOST_PROJECTIONS)
    return 2 if polygons_of(histogram) else len(histogram.axes)


def grids_of(
    listed: Grid, most_bins: int, findings: Sequence[Finding] = (), first: Sequence[int] = ()
) -> list[Grid]:
    """One grid, or one for each projection; none for an ordinary histogram.

    If there is no room for all axes, those named in `first` are drawn.
    """
    if polygons := polygons_of(listed.sides[0]):
        return [_pixels(listed, polygons, most_bins)]
    if (cells := cells_of(listed.sides[0])) is None:
        return []
    positions = range(len(cells.axes))
    if len(positions) <= 2:
        return [_projected(listed, cells, positions, most_bins, findings)]
    drawn = sorted(list(dict.fromkeys([*first, *positions]))[:_MOST_PROJECTIONS])
    return [_projected(listed, cells, [at], most_bins, findings) for at in drawn]


def _projected(
    listed: Grid, cells: Cells, onto: Sequence[int], most_bins: int, findings: Sequence[Finding]
) -> Grid:
    places, axes = grid_for(cells, onto, most_bins)
    shape = [axis.extent for axis in axes]
    highest, lowest, marked = np.zeros(shape), np.zeros(shape), np.zeros(shape, np.bool_)
    if len(onto) == len(cells.axes):  # the evidence of single cells does not carry over to sums
        np.maximum.at(highest.reshape(-1), places, listed.evidence)
        np.minimum.at(lowest.reshape(-1), places, listed.evidence)
        marked.flat[places[listed.marked]] = True
    ranges = [[each.ranges[at] for at in onto] for each in findings if each.ranges]
    boxes = tuple(
        tuple(_bins_between(axis, *ends) for axis, ends in zip(axes, each, strict=True))
        for each in ranges
        if np.isfinite(each).any()
    )
    sides = [_averaged(side, cells, onto, most_bins) for side in listed.sides]
    return Grid(sides, np.where(highest > -lowest, highest, lowest), marked, boxes)


def _averaged(side: Binned, cells: Cells, onto: Sequence[int], most_bins: int) -> Binned:
    """Measured values have no sum, but for the eye their plain mean will do."""
    if side.kind != "measured":
        return projection(side, cells, onto, most_bins)
    ones = side.filled.astype(np.float64)
    as_sums = replace(side, kind="weighted", entries=ones, terms=(), members=())
    sums = projection(as_sums, cells, onto, most_bins)
    count = np.maximum(sums.entries if sums.entries is not None else 1, 1)
    values, variances = sums.values / count, sums.variances / count**2
    return replace(sums, kind="measured", values=values, variances=variances, entries=None)


def _bins_between(axis: Axis, low: float, high: float) -> tuple[int, int]:
    edges = np.concatenate([[-np.inf] * axis.underflow, axis.edges, [np.inf] * axis.overflow])
    start = int(np.clip(np.searchsorted(edges, low, "right") - 1, 0, axis.extent - 1))
    return start, int(np.clip(np.searchsorted(edges, high), start + 1, axis.extent))


def _pixels(listed: Grid, polygons: Polygons, most_bins: int) -> Grid:
    x, y = axes = tuple(
        Axis(edges, title=title)
        for edges, title in zip(_pixel_edges(polygons, most_bins), polygons.titles, strict=True)
    )
    owner = _owners(polygons, x.edges, y.edges)
    # A polygon gets one dot, in its middle. That pixel is its own even if it covers no other.
    middles = tuple(
        np.clip(np.searchsorted(axis.edges, middle, "right") - 1, 0, axis.size - 1)
        for axis, middle in zip(axes, polygons.boxes.mean(axis=1).T, strict=True)
    )
    differing = listed.marked[: len(polygons)]
    unseen = np.setdiff1d(np.arange(len(polygons)), owner)
    for index in unseen[np.argsort(differing[unseen], kind="stable")]:
        owner[middles[0][index], middles[1][index]] = index
    marked = np.zeros(owner.shape, np.bool_)
    for index in np.flatnonzero(differing):
        pixels = np.argwhere(owner == index)
        if len(pixels):
            marked[tuple(pixels[np.abs(pixels - pixels.mean(axis=0)).sum(axis=1).argmin()])] = True

    def painted(array: Floats) -> Floats:
        return np.where(owner >= 0, array[owner], 0.0)

    sides = [replace(side, event_tables=()).mapped(painted, axes) for side in listed.sides]
    return Grid(sides, painted(listed.evidence), marked)


def _pixel_edges(polygons: Polygons, most_bins: int) -> list[Floats]:
    """Upright rectangles are drawn exactly, by their own sides."""
    outlines = [outline for parts in polygons.outlines for outline in parts]
    upright = all(np.all(np.diff(each).prod(axis=0) == 0) and each.size > 6 for each in outlines)
    edges = []
    for corners in np.concatenate(outlines, axis=1):
        own = np.unique(corners)
        even = np.linspace(own[0], own[-1] + (own.size == 1), most_bins + 1)
        edges.append(own if upright and 1 < own.size <= most_bins else even)
    return edges


def _owners(polygons: Polygons, x_edges: Floats, y_edges: Floats) -> Ints:
    """For each pixel, the polygon that holds its centre, or −1. As in ROOT, the first one wins."""
    xs, ys = ((edges[:-1] + edges[1:]) / 2 for edges in (x_edges, y_edges))
    owner = np.full((xs.size, ys.size), -1)
    for index in reversed(range(len(polygons))):
        box = polygons.boxes[index]
        columns, rows = (
            slice(*np.searchsorted(*each)) for each in ((xs, box.T[0]), (ys, box.T[1]))
        )
        for outline in polygons.outlines[index]:
            owner[columns, rows][_inside(outline, xs[columns, np.newaxis], ys[rows])] = index
    return owner


def _inside(outline: Floats, x: Floats, y: Floats) -> Bools:
    """A point is inside if a ray from it crosses the outline an odd number of times."""
    inside = np.zeros((x.size, y.size), np.bool_)
    for (x1, y1), (x2, y2) in zip(outline.T, np.roll(outline.T, 1, axis=0), strict=True):
        if y1 != y2:
            inside ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
    return inside
