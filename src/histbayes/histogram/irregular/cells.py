"""A sparse histogram, held as the list of its filled cells so that it is never made dense.

It is a `Binned` of one axis, whose labels are the cells. Like any labels, they have no neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from histbayes.core.arrays import Bools, Ints
from histbayes.errors import InputError
from histbayes.histogram.bin_names import axis_text, quantity, range_text
from histbayes.histogram.binned import Axis, Binned, Places
from histbayes.histogram.common_axis import match
from histbayes.histogram.contents import with_note
from histbayes.histogram.operations.merging import coarser, narrower, regrouped

_LARGEST_KEY = 2**62


@dataclass(frozen=True, eq=False)
class Cells(Places):
    """Some cells of a grid, in order and each once."""

    axes: tuple[Axis, ...]
    indices: Ints
    """A row for each axis, with each cell's bin there, counted with the flow bins."""

    def __len__(self) -> int:
        return int(self.indices.shape[1])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Cells)
            and np.array_equal(self.indices, other.indices)
            and all(map(Axis.is_like, self.axes, other.axes))
        )

    def text(self, index: int) -> str:
        """See `Places`."""
        bins = enumerate(zip(self.axes, self.indices[:, index].tolist(), strict=True))
        ranges = (range_text(axis, position, at, at + 1) for position, (axis, at) in bins)
        return f"the cell ({', '.join(ranges)})"

    @cached_property
    def in_flow(self) -> Bools:
        """The cells that lie beyond the ends of some axis."""
        starts, stops = np.array([(axis.inner.start, axis.inner.stop) for axis in self.axes]).T
        return np.asarray(((starts > self.indices.T) | (stops <= self.indices.T)).any(axis=1))


def cells_of(binned: Binned) -> Cells | None:
    """None for any other histogram."""
    labels = binned.axes[0].labels
    return labels if isinstance(labels, Cells) else None


def listed(axes: tuple[Axis, ...], indices: Ints) -> tuple[Ints, Axis]:
    """The axis that lists these cells, and the place of each on it; −1 if it has a −1 itself."""
    kept = np.flatnonzero((indices >= 0).all(axis=0))
    keys = _packed(axes, indices)[:, kept]
    order = np.lexsort(keys[::-1])
    is_new, order = np.diff(keys[:, order], prepend=-1).any(axis=0), kept[order]
    places = np.full(indices.shape[1], -1)
    places[order] = np.cumsum(is_new) - 1
    # An axis needs a bin, so an empty histogram has its first cell.
    first = np.array([[axis.inner.start] for axis in axes])
    cells = Cells(axes, indices[:, order[is_new]] if kept.size else first)
    return places, Axis(np.arange(len(cells) + 1.0), cells, title="cell")


def on_common_cells(a: Binned, b: Binned) -> tuple[Binned, Binned, list[str]]:
    """On the cells that either fills, with notes. One of the two may be an ordinary histogram."""
    (a, one), (b, two) = _as_cells(a), _as_cells(b)
    if len(one.axes) != len(two.axes):
        raise _mismatch(one, two, "the dimensions differ", "project one of them")
    two, notes = _in_the_order_of(one, two)
    axes, rows = [], []
    for position, sides in enumerate(zip(one.axes, two.axes, strict=True)):
        bins = one.indices[position], two.indices[position]
        axis, row, note = _common_bins(sides, bins)
        if axis is None:
            raise _mismatch(one, two, "the axes do not match", "rebin or refill them alike")
        axes.append(axis)
        rows.append(row)
        notes += [f"{quantity(axis, position)[0]}: {note}"] * bool(note)
    places, union = listed(tuple(axes), np.array(rows))
    first, second = np.split(places, [len(one)])
    if a.filled[first < 0].any() or b.filled[second < 0].any():
        notes.append("flow bins that not both sides have are left out")
    return regrouped(a, 0, first, union), regrouped(b, 0, second, union), notes


def reshaped_cells(
    binned: Binned, cells: Cells, ranges: Sequence[tuple[float, float]], factors: Sequence[int]
) -> Binned:
    """As `reshaping.reshaped`, along the axes of the grid."""
    count = len(cells.axes)
    if len(ranges) > count or len(factors) not in (0, 1, count):
        raise InputError(f"range or rebin does not suit the {count} axes of {binned.called}")
    axes, indices = list(cells.axes), cells.indices.copy()
    for position, (low, high) in enumerate(ranges):
        targets, kept = narrower(axes[position], low, high, binned.called)
        axes[position], indices[position] = kept, targets[indices[position]]
        binned = with_note(binned, f"only {range_text(kept, position, 0, kept.size)} is compared")
    for position, axis in enumerate(axes if factors else ()):
        if (factor := factors[position % len(factors)]) > 1 and axis.labels is None:
            targets, axes[position] = coarser(axis, factor)
            indices[position] = np.where(indices[position] < 0, -1, targets[indices[position]])
            binned = with_note(binned, f"rebinned by {' × '.join(map(str, factors))}")
    return regrouped(binned, 0, *listed(tuple(axes), indices))


def projection(
    binned: Binned, cells: Cells, onto: Sequence[int], most_bins: int, within: Bools | bool = True
) -> Binned:
    """The cells `within`, as an ordinary histogram on some axes of at most `most_bins` bins."""
    places, axes = grid_for(cells, onto, most_bins)
    shape = [axis.extent for axis in axes]
    flat = regrouped(binned, 0, np.where(within, places, -1), Axis(np.arange(np.prod(shape) + 1.0)))
    return flat.mapped(lambda array: array.reshape(shape), axes)


def grid_for(cells: Cells, onto: Sequence[int], most_bins: int) -> tuple[Ints, tuple[Axis, ...]]:
    """Each cell's place in the flattened projection, and the axes of that."""
    axes, rows = [], []
    for position in onto:
        axis, row = cells.axes[position], cells.indices[position]
        if (factor := -(-axis.size // most_bins)) > 1:
            targets, axis = coarser(axis, factor)
            row = targets[row]
        axes.append(axis)
        rows.append(row)
    return np.asarray(np.ravel_multi_index(rows, [axis.extent for axis in axes])), tuple(axes)


def _packed(axes: tuple[Axis, ...], indices: Ints) -> Ints:
    """As few rows as hold the same order, most often one: sorting takes a pass for each."""
    rows, room = [np.zeros(indices.shape[1], np.int64)], _LARGEST_KEY
    for axis, row in zip(axes, indices, strict=True):
        if room < axis.extent:
            rows, room = [*rows, np.zeros_like(rows[0])], _LARGEST_KEY
        rows[-1], room = rows[-1] * axis.extent + row, room // axis.extent
    return np.array(rows)


def _as_cells(binned: Binned) -> tuple[Binned, Cells]:
    if cells := cells_of(binned):
        return binned, cells
    filled = binned.filled
    for term in binned.terms:
        filled = filled | (term.values != 0)
    where = np.flatnonzero(filled) if filled.any() else np.zeros(1, np.intp)
    cells = Cells(binned.axes, np.array(np.unravel_index(where, filled.shape)))
    axis = Axis(np.arange(where.size + 1.0), cells)
    return binned.mapped(lambda array: array.ravel()[where], (axis,)), cells


def _in_the_order_of(one: Cells, two: Cells) -> tuple[Cells, list[str]]:
    mine, theirs = ([axis.title for axis in side.axes] for side in (one, two))
    if mine == theirs or len(set(mine)) < len(mine) or set(mine) != set(theirs):
        return two, []
    order = [theirs.index(title) for title in mine]
    turned = Cells(tuple(two.axes[at] for at in order), two.indices[order])
    return turned, ["the axes are in another order, and are paired by title"]


def _common_bins(axes: tuple[Axis, Axis], bins: tuple[Ints, Ints]) -> tuple[Axis | None, Any, str]:
    """The common axis, the bin on it of a's cells and then of b's, and a note."""
    if axes[0].is_like(axes[1]):
        return axes[0], np.concatenate(bins), ""
    first, second = (
        np.bincount(each, minlength=axis.extent) > 0 for axis, each in zip(axes, bins, strict=True)
    )
    if (found := match(*axes, (first, second))) is None:
        return None, None, ""
    row = np.concatenate([to[each] for to, each in zip(found.targets, bins, strict=True)])
    inner, (below, above) = found.axis.inner, found.shared_flow
    row[(row < inner.start - below) | (row >= inner.stop + above)] = -1
    return found.axis, row, found.note


def _mismatch(one: Cells, two: Cells, cause: str, way_out: str) -> InputError:
    first, second = (" × ".join(axis_text(axis) for axis in side.axes) for side in (one, two))
    return InputError(f"{cause}: a has {first}, and b has {second}; {way_out}")
