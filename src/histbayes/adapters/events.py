"""Histogram events directly, keeping what no stored histogram keeps: N, and each entry's event."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import awkward as ak
import boost_histogram as bh
import numpy as np
from numpy.typing import NDArray

from histbayes.adapters.arrays import rising_edges
from histbayes.core.arrays import Floats, Ints
from histbayes.errors import InputError
from histbayes.histogram.binned import Axis, Binned, Events
from histbayes.histogram.contents import checked
from histbayes.histogram.event_table import EventTable
from histbayes.histogram.limits import MAX_BINS, check_axes, check_bins
from histbayes.histogram.operations.filling import bins_of, edges_around, fill


def from_events(
    values: Any, bins: Any, *, weights: Any = None, ids: Any = None, max_bins: int = MAX_BINS
) -> Binned:
    """Fill a histogram, with flow bins, from NumPy or jagged Awkward arrays.

    Parameters
    ----------
    values
        One value an event, or a list of values an event. A tuple of such arrays makes a histogram
        of several dimensions. Missing values (None) are passed over. The verdict takes the values
        of one event together.
    bins
        A hist axis, a list or array of edges, ``(number, low, high)``, or a number of bins over the
        values' own range. For several dimensions, a tuple or list with one of these for each.
    weights
        One weight an event, shared by all its values, or one for each value.
    ids
        A number or a text for each event, or a tuple of such arrays, as in ``(run, lumi, event)``.
        Equal ids are one event, on either side of a comparison.
    max_bins
        As for `compare`.
    """
    several = isinstance(values, tuple) and len(values) > 0 and not np.isscalar(values[0])
    columns, specs = (list(values), bins) if several else ([values], [bins])
    if not isinstance(specs, list | tuple) or len(specs) != len(columns):
        raise InputError(f"values has {len(columns)} arrays: give bins as a tuple of as many axes")
    flat, rows = _flattened(columns if weights is None else [*columns, weights])
    events = Events(tuple(flat[: len(columns)]), None if weights is None else flat[-1])
    if events.weights is not None and not np.isfinite(events.weights).all():
        count = np.count_nonzero(~np.isfinite(events.weights))
        raise InputError(f"{count:,} of the weights are NaN or infinite: correct or mask them")

    axes = tuple(_axis(spec, each, max_bins) for spec, each in zip(specs, flat, strict=False))
    check_axes([axis.size for axis in axes], [axis.extent for axis in axes], max_bins, "")
    notes = []
    if any(_is_regular(spec) and spec[0] < spec[1] for spec in specs):
        notes.append("a tuple of three is read as (number, low, high); give edges as a list")
    if missing := sum(np.count_nonzero(np.isnan(each)) for each in events.coordinates):
        notes.append(f"{missing:,} NaN values were counted as overflow")
    cells = bins_of(events, axes)
    binned = checked(fill(events, axes, cells, notes=tuple(notes), stated=True))
    event = np.repeat(np.arange(rows.size), rows)
    if ids is None and rows.max(initial=0) < 2:
        return binned
    each = np.ones(cells.size) if events.weights is None else events.weights.copy()
    table = EventTable(event, cells, each, () if ids is None else _id_columns(ids, rows.size))
    return replace(binned, event_tables=(table,))


def _flattened(columns: list[Any]) -> tuple[list[Floats], Ints]:
    """The values of all entries, and how many of them each event has."""
    try:
        arrays = [each if np.isscalar(each) else ak.Array(_native(each)) for each in columns]
        # Awkward matches per-event values to lists from the left, but to fixed sizes from the
        # right.
        arrays = [
            ak.from_regular(each, None) if isinstance(each, ak.Array) else each for each in arrays
        ]
        arrays = ak.broadcast_arrays(*arrays)
        if any(each.fields for each in arrays):
            raise TypeError("records have several fields; pick one, such as jets.pt")
        flat = [ak.to_numpy(ak.flatten(each, axis=None)).astype(np.float64) for each in arrays]
    except (TypeError, ValueError) as error:
        lengths = [len(each) for each in columns if hasattr(each, "__len__")]
        raise InputError(
            f"the values and weights (of lengths {lengths}) must be numbers, one or a list for "
            f"each event: {str(error).strip().splitlines()[0]}"
        ) from error
    return flat, _entries_by_row(arrays[0])


def _entries_by_row(array: Any) -> Ints:
    if array.ndim == 1:
        return np.asarray(~ak.is_none(array), dtype=np.intp)
    counts = ak.count(array, axis=-1)
    while counts.ndim > 1:
        counts = ak.sum(counts, axis=-1)
    return np.asarray(ak.fill_none(counts, 0), dtype=np.intp)


def _id_columns(ids: Any, events: int) -> tuple[NDArray[np.generic], ...]:
    """Numbers of any type become unsigned integers, since floats would confuse large ones."""
    if isinstance(ids, ak.Array) and ids.fields:
        ids = ak.unzip(ids)
    elif isinstance(ids, np.ndarray) and ids.dtype.names:
        ids = [ids[name] for name in ids.dtype.names]
    elif isinstance(ids, np.ndarray) and ids.ndim == 2:
        ids = list(ids.T)
    several = isinstance(ids, tuple | list) and len(ids) > 0 and not np.isscalar(ids[0])
    way_out = (
        f"give one whole number or text for each of the {events:,} events, or a tuple of those"
    )
    columns = []
    for given in ids if several else [ids]:
        try:
            column = np.array(given)
        except (TypeError, ValueError):
            raise InputError(f"ids is jagged or has missing values: {way_out}") from None
        if column.shape != (events,):
            raise InputError(f"ids has the shape {column.shape}: {way_out}")
        if column.dtype.kind == "f":
            exact = np.abs(column) <= 2.0 ** (np.finfo(column.dtype).nmant + 1)
            if not np.all(exact & (column == np.rint(column))):
                raise InputError(f"ids holds floats that are not exact whole numbers: {way_out}")
            column = column.astype(np.int64)
        columns.append(column.astype(np.uint64 if column.dtype.kind in "iub" else np.str_))
    return tuple(columns)


def _native(column: Any) -> Any:
    return column if isinstance(column, ak.Array | list | np.ndarray) else np.asarray(column)


def _is_regular(spec: Any) -> bool:
    return isinstance(spec, tuple) and len(spec) == 3 and isinstance(spec[0], Integral)


def _axis(spec: Any, values: Floats, max_bins: int) -> Axis:
    if isinstance(spec, bh.axis.Regular | bh.axis.Variable | bh.axis.Integer):
        if spec.traits.circular or spec.traits.growth:
            raise InputError("bins is a circular or growing axis: fill a hist.Hist with it instead")
        name, title = (getattr(spec, each, "") or "" for each in ("name", "label"))
        return Axis(rising_edges(spec.edges), None, True, True, name, title)
    if isinstance(spec, bh.axis.Axis):
        raise InputError("bins is an axis of categories: fill a hist.Hist with it instead")
    regular = _is_regular(spec)
    if regular or isinstance(spec, Integral):
        number = int(spec[0] if regular else spec)
        if number < 1:
            raise InputError(f"bins={spec!r} asks for no bins: for three edges, give a list")
        check_bins(number, max_bins, "")
        spec = (
            np.linspace(spec[1], spec[2], number + 1) if regular else edges_around(values, number)
        )
    return Axis(rising_edges(spec), None, True, True)
