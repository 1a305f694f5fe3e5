"""Hide some of a's bins, before anything has looked at them.

A blinded bin is NaN, which spreads to any bin that it is merged into. `pair_up` leaves such bins
out, and keeps b's contents there for the figure.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TypeAlias

import numpy as np

from histbayes.core.arrays import Bools
from histbayes.errors import InputError
from histbayes.histogram.bin_names import axis_text, first_bin_text
from histbayes.histogram.binned import Axis, Binned, Clues
from histbayes.histogram.contents import stored_yields
from histbayes.histogram.event_table import EventTable
from histbayes.histogram.irregular.cells import cells_of
from histbayes.histogram.irregular.points import without_errors_in
from histbayes.histogram.irregular.polygons import polygons_of

_ROUNDING = 1e-4  # of a bin's width: a range that reaches no further into it only touches its edge
_STORED_AS_YIELDS = ("counts", "weighted", "unknown")  # which of these it is, the contents tell

Range: TypeAlias = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Blind:
    """The option `blind`, in its standard form."""

    places: tuple[Range | tuple[Range, ...] | str, ...] = ()
    """Each a range on the first numeric axis, a range for each leading axis, or a bin's label."""
    mask: Bools | None = None
    everything: bool = False


def blind_of(value: object) -> Blind | None:
    """From what the user gave; None if that is nothing."""
    if value is None or isinstance(value, Blind):
        return value
    if isinstance(value, bool | np.bool_):
        return Blind(everything=True) if value else None
    given = value.tolist() if isinstance(value, np.ndarray) else value
    if _is_mask(given):
        return Blind(mask=np.array(given))
    if isinstance(given, str) or _is_range(given):
        given = [given]
    if isinstance(given, list | tuple) and all(map(_is_place, given)):
        return Blind(tuple(map(_frozen, given))) if given else None
    raise InputError(
        "blind must be (low, high), a bin's label, a list of those, a mask of True and False, or "
        f"True for all bins, not {repr(value)[:80]}"
    )


def _is_mask(value: object) -> bool:
    try:
        return np.asarray(value).dtype == np.bool_
    except ValueError:  # ranges beside labels or boxes make no array
        return False


def _is_range(ends: object) -> bool:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        return False
    numbers = all(isinstance(end, Real) and not isinstance(end, bool) for end in ends)
    return numbers and bool(ends[0] < ends[1])


def _is_place(place: object) -> bool:
    is_box = isinstance(place, list | tuple) and len(place) > 0 and all(map(_is_range, place))
    return isinstance(place, str) or _is_range(place) or is_box


def _frozen(place: Sequence[object] | str) -> Range | tuple[Range, ...] | str:
    if isinstance(place, str):
        return place
    ranges = tuple((low, high) for low, high in np.array(place, float).reshape(-1, 2).tolist())
    return ranges[0] if _is_range(place) else ranges


def blinded(binned: Binned, blind: Blind | None, facing: Sequence[Axis] = ()) -> Binned:
    """A histogram as it was read, with nothing left that depends on the blinded bins.

    A bare array has no edges, so its ranges are those of the other side's axes, `facing`.
    """
    if blind is None:
        return binned
    if binned.cumulative and not blind.everything:
        raise InputError(
            "each step of a cumulative histogram depends on its neighbour, so one cannot be "
            "blinded: end the comparison before those steps with range=(low, high)"
        )
    if cells_of(binned) or (polygons_of(binned) and blind.places):
        raise InputError(
            f"the bins of {binned.called} are cells or polygons, which blind cannot hide by their "
            "place: keep to one side of the region with range=(low, high), project it in ROOT or, "
            "for polygons, give a mask"
        )
    axes = binned.axes
    if axes[0].indexed and [axis.size for axis in axes] == [axis.size for axis in facing]:
        axes = tuple(replace(axis, underflow=False, overflow=False) for axis in facing)
    hidden = _hidden_bins(blind, axes, binned.called)
    doubts = binned.doubts
    if not binned.blinded and (broken := np.isnan(binned.values) & ~hidden).any():
        where = first_bin_text(axes, broken)
        doubts += (f"it is NaN or infinite in {where}, which is left out with the blinded bins",)
    if binned.members:
        doubts += ("blind hides the references: to hide the sample, give that as a",)
    return replace(_without(binned, hidden), doubts=doubts)


def _hidden_bins(blind: Blind, axes: Sequence[Axis], called: str) -> Bools:
    hidden = np.full([axis.extent for axis in axes], blind.everything)
    inner = tuple(axis.inner for axis in axes)
    if blind.mask is not None:
        if blind.mask.shape not in (hidden.shape, hidden[inner].shape):
            raise InputError(
                f"the mask for blind has the shape {blind.mask.shape}, but {called} has "
                f"{hidden[inner].shape}: give True or False for each bin, before any rebinning"
            )
        hidden[... if blind.mask.shape == hidden.shape else inner] = blind.mask
        return np.ones_like(hidden) if hidden[inner].all() else hidden
    for place in blind.places:
        chosen = list(_along_each_axis(place, axes))
        # A slip, such as MeV for GeV, must not leave the data in sight.
        if len(chosen) != len(axes) or not all(each.any() for each in chosen):
            raise InputError(
                f"blind={place!r} covers no bin of {called}, which has "
                f"{' × '.join(map(axis_text, axes))}: correct it"
            )
        hidden[np.ix_(*chosen)] = True
    return hidden


def _along_each_axis(
    place: Range | tuple[Range, ...] | str, axes: Sequence[Axis]
) -> Iterator[Bools]:
    whole = (-np.inf, np.inf)
    if isinstance(place, str):
        if any(place in (axis.labels or ()) for axis in axes):
            for axis in axes:
                named = np.zeros(axis.extent, dtype=np.bool_)
                named[axis.inner] = [label == place for label in axis.labels or [""] * axis.size]
                yield named if named.any() else ~named
        return
    ranges = np.array(place).reshape(-1, 2).tolist()
    if _is_range(place):
        first_numeric = next((at for at, axis in enumerate(axes) if axis.labels is None), 0)
        ranges = [whole] * first_numeric + ranges
    if len(ranges) <= len(axes):
        for axis, (low, high) in zip(axes, ranges + [whole] * len(axes), strict=False):
            yield _overlapping(axis, low, high)


def _overlapping(axis: Axis, low: float, high: float) -> Bools:
    """The bins that hold any of the range. Only an open range may lie in a flow bin alone."""
    widths = np.diff(axis.edges)
    slack = _ROUNDING * min(widths.min(), high - low, np.finfo(float).max)
    edges = np.concatenate([[-np.inf] * axis.underflow, axis.edges, [np.inf] * axis.overflow])
    inside: Bools = (edges[1:] > low + slack) & (edges[:-1] < high - slack)
    return inside & (inside[axis.inner].any() or np.isinf(high - low))


def _without(binned: Binned, hidden: Bools) -> Binned:
    visible = binned.mapped(lambda array: np.where(hidden, 0.0, array))
    if not (visible.stated or visible.components) and visible.kind in _STORED_AS_YIELDS:
        stored = visible.variances if visible.takes_weights else None
        again = stored_yields(visible.axes, visible.values, stored)
        visible = replace(visible, kind=again.kind, variances=again.variances)
    # Means are merged by their weights, so a weight of 0 would lose the mark.
    sums = visible.sum_of_weights
    return replace(
        visible,
        values=np.where(hidden, np.nan, visible.values),
        sum_of_weights=None if sums is None else np.where(hidden, np.nan, sums),
        blinded=True,
        clues=_visible_clues(visible),
        components=tuple(_without(part, hidden) for part in binned.components),
        event_tables=tuple(map(_visible_events, visible.event_tables)),
        unbinned=None,
        points=without_errors_in(binned, hidden),
        stored_at=None,
    )


def _visible_clues(visible: Binned) -> Clues:
    """ROOT's running sums as they would be if only the visible bins had been filled."""
    clues = replace(visible.clues, entries=0.0, second_moment=0.0)
    if not clues.sum_of_weights:
        return clues
    total = float(np.nansum(visible.values[visible.inner]))
    if visible.takes_weights:
        squares = float(np.nansum(visible.variances[visible.inner]))
        return replace(clues, sum_of_weights=total, sum_of_squares=squares)
    # Without Sumw2, only these sums tell that there were weights at all.
    weight = visible.clues.mean_weight
    return replace(
        clues, entries=total / weight, sum_of_weights=total, sum_of_squares=total * weight
    )


def _visible_events(table: EventTable) -> EventTable:
    """Without the events that had entries in blinded bins only."""
    kept, numbers = np.unique(table.event, return_inverse=True)
    return replace(table, event=numbers, ids=tuple(column[kept] for column in table.ids))
