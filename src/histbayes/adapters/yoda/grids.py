"""Which bin each row of a block belongs to."""

import re
from math import prod
from typing import NamedTuple

import numpy as np

from histbayes.adapters.yoda.body import Body, Damage
from histbayes.core.arrays import Floats, Ints
from histbayes.histogram.binned import Axis
from histbayes.histogram.limits import check_axes

_PRINTING = 1e-3  # of the narrowest bin: ends that are closer are one edge, printed in two ways
_EMPTIEST = 50  # bins of a grid for each row; a sparser one is a list of places


class Grid(NamedTuple):
    """Axes, and each row's bin in the flattened histogram."""

    axes: tuple[Axis, ...]
    bins: Ints

    def laid_out(self, column: Floats, missing: float = 0.0) -> Floats:
        """An array for the axes, from a number for each row."""
        out = np.full([axis.extent for axis in self.axes], missing)
        out.flat[self.bins] = np.where(np.isinf(column), np.nan, column)
        return out


def numbered(rows: int) -> Grid:
    """For counters and lone values, which have no axis."""
    return Grid((Axis(np.arange(rows + 1.0), indexed=True),), np.arange(rows))


def listed_grid(body: Body, types: str, max_bins: int, path: str) -> Grid:
    """YODA 2's: edges are listed, rows include the flow bins, and the first axis runs fastest.

    `types` has a letter for each axis: D for numbers, I for integers and S for strings.
    """
    axes = tuple(_listed_axis(body, at, letter) for at, letter in enumerate(types))
    extents = [axis.extent for axis in axes]
    check_axes([axis.size for axis in axes], extents, max_bins, path)
    if len(body.places) != prod(extents):
        raise Damage(f"it has {len(body.places):,} rows, but its edges need {prod(extents):,}")
    bins = np.arange(prod(extents)).reshape(extents)
    for position, axis in enumerate(axes):
        if axis.labels is not None:  # YODA's bin for all other labels comes first, and ours last
            bins = np.roll(bins, 1, position)
    return Grid(axes, bins.ravel(order="F"))


def _listed_axis(body: Body, position: int, letter: str) -> Axis:
    key, title = f"Edges(A{position + 1})", axis_title(body, position)
    items, at = body.lists.get(key, ([], 0))
    if len(items) < 1 + (letter == "D"):
        raise Damage(f"{key} is missing, or names no bin", at)
    if letter != "D":
        return Axis(np.arange(len(items) + 1.0), tuple(items), overflow=True, title=title)
    try:
        edges = np.array(items, dtype=np.float64)
    except ValueError:
        raise Damage(f"{key} are not all numbers", at) from None
    if not np.all(edges[:-1] < edges[1:]):
        raise Damage(f"{key} do not rise", at)
    return Axis(edges, underflow=True, overflow=True, title=title)


def masked_rows(body: Body) -> Ints:
    """The gaps of a listed grid."""
    items, at = body.lists.get("MaskedBins", ([], 0))
    if not all(
        re.fullmatch("[0-9]{1,18}", each) and int(each) < len(body.places) for each in items
    ):
        raise Damage("MaskedBins names a bin that there is not", at)
    return np.array(list(map(int, items)), dtype=np.intp)


def grid_of_boxes(body: Body, lows: Floats, highs: Floats, max_bins: int, path: str) -> Grid | None:
    """From each row's own ends, with a row of them for each axis. None if they form no grid."""
    axes, places = [], []
    for position, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if not np.all(low < high):
            return None
        ends = np.unique([low, high])
        slack = _PRINTING * np.min(high - low)
        edges = ends[np.append(True, np.diff(ends) >= slack)]
        first, last = (np.searchsorted(edges, each, side="right") - 1 for each in (low, high))
        if np.any(last - first != 1):
            return None
        axes.append(Axis(edges, title=axis_title(body, position)))
        places.append(first)
    sizes = [axis.size for axis in axes]
    if prod(sizes) > _EMPTIEST * lows.shape[1]:
        return None
    check_axes(sizes, sizes, max_bins, path)
    bins = np.asarray(np.ravel_multi_index(places, sizes))
    return Grid(tuple(axes), bins) if np.unique(bins).size == bins.size else None


def labelled_boxes(lows: Floats, highs: Floats) -> Grid:
    """Boxes that form no grid are categories, which pair by their places."""

    def text(name: str, low: float, high: float) -> str:
        return f"{low:.5g} ≤ {name} < {high:.5g}" if low < high else f"{name} = {low:.5g}"

    labels = tuple(
        ", ".join(map(text, "xyz", low, high)) for low, high in zip(lows.T, highs.T, strict=True)
    )
    return Grid((Axis(np.arange(len(labels) + 1.0), labels),), np.arange(len(labels)))


def axis_title(body: Body, position: int) -> str:
    """The title of the values is that of the axis after the last."""
    return body.annotation(f"{'XYZ'[position]}Label") if position < 3 else ""
