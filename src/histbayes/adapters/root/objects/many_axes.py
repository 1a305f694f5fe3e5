"""THn and THnSparse. uproot gives their members, but no contents."""

import re
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from histbayes.adapters.root.classes import name_of
from histbayes.adapters.root.histograms import read_axis, with_ceiling_noted
from histbayes.core.arrays import Floats, Ints
from histbayes.histogram.alignment import without_stray_labels
from histbayes.histogram.binned import Axis, Binned, Clues
from histbayes.histogram.contents import owned, stored_yields
from histbayes.histogram.irregular.cells import listed
from histbayes.histogram.limits import check_axis_count, check_bins

_MOST_GRID_AXES = 3  # a THn with more is mostly empty cells and flow bins, and is listed instead


def read(model: Any, max_bins: int) -> Binned:
    """A THnSparse is the list of its filled cells. A THn of up to three axes is as a TH3."""
    name, stored = name_of(model), list(model.member("fAxes"))
    check_axis_count(len(stored), name)
    sizes = [axis.member("fNbins") for axis in stored]
    if not sizes or min(sizes) < 1 or len(sizes) != model.member("fNdimensions"):
        raise ValueError("its axes are impossible")
    is_sparse = model.classname.startswith("THnSparse")
    check_bins(model.member("fFilledBins") if is_sparse else prod(sizes), max_bins, name)
    check_bins(sum(sizes), max_bins, name)  # each edge takes memory too
    axes = tuple(_titled(axis, position) for position, axis in enumerate(stored))
    indices, contents, squares = (_sparse if is_sparse else _dense)(model, axes)
    has_squares = model.member("fTsumw2") >= 0  # as THnBase::GetCalculateErrors

    if is_sparse or len(axes) > _MOST_GRID_AXES:
        places, axis = listed(axes, indices)
        if places.size > axis.size:
            raise ValueError("it holds a cell twice")
        axes = (axis,)
    else:
        places = np.ravel_multi_index(tuple(indices), [axis.extent for axis in axes])
    values, variances = (_spread(each, places, axes) for each in (contents, squares))
    binned = stored_yields(
        axes,
        values,
        variances if has_squares else None,
        name=name,
        title=str(model.member("fTitle")),
        clues=_clues(model, values, has_squares),
    )
    binned = with_ceiling_noted(binned, contents.dtype, model.classname, "with doubles")
    return binned if is_sparse or len(stored) > _MOST_GRID_AXES else without_stray_labels(binned)


def _titled(model: Any, position: int) -> Axis:
    """Findings name the axis: by its title, by a name that its author gave it, or by its number."""
    axis, name = read_axis(model), name_of(model)
    own_name = "" if re.fullmatch(r"axis\d+|[xyz]axis", name) else name
    return replace(axis, title=axis.title or own_name or f"axis {position}")


def _sparse(model: Any, axes: tuple[Axis, ...]) -> tuple[Ints, Any, Any]:
    """A cell's bins make one little-endian integer, the first axis in its lowest bits."""
    widths = [axis.extent.bit_length() for axis in axes]
    length = -(-sum(widths) // 8)
    indices, contents, squares = [np.zeros((len(axes), 0), np.intp)], [], [np.zeros(0)]
    for chunk in model.member("fBinContent"):
        if chunk.member("fSingleCoordinateSize") != length:
            raise ValueError("its coordinates do not suit its axes")
        packed = np.asarray(chunk.member("fCoordinates")).view(np.uint8).reshape(-1, length)
        bits = np.unpackbits(packed, axis=1, bitorder="little")
        fields = np.split(bits, np.cumsum(widths), axis=1)[:-1]
        indices.append(np.array([each @ (1 << np.arange(each.shape[1])) for each in fields]))
        contents.append(np.asarray(chunk.member("fContent"))[: len(packed)])
        kept = chunk.member("fSumw2")
        squares.append(np.zeros(len(packed)) if kept is None else np.asarray(kept)[: len(packed)])
    where = np.concatenate(indices, axis=1)
    if where.shape[1] != model.member("fFilledBins"):
        raise ValueError("it holds another number of cells than it claims")
    if np.any([axis.extent for axis in axes] <= where.T):
        raise ValueError("it holds a cell beyond its axes")
    return where, np.concatenate(contents or [np.zeros(0)]), np.concatenate(squares)


def _dense(model: Any, axes: tuple[Axis, ...]) -> tuple[Ints, Any, Any]:
    """The last axis runs fastest. An array that was never written to is not stored."""
    shape = [axis.extent for axis in axes]
    arrays = [model.member(name).member("fData") for name in ("fArray", "fSumw2")]
    contents, squares = (np.asarray(() if each is None else each) for each in arrays)
    if {contents.size, squares.size} - {0, prod(shape)}:
        raise ValueError("its contents do not suit its axes")
    filled = np.union1d(np.flatnonzero(contents), np.flatnonzero(squares))
    contents, squares = (
        each[filled] if each.size else np.zeros(filled.size) for each in (contents, squares)
    )
    indices = np.unravel_index(filled, shape) if filled.size else np.zeros((len(axes), 0), np.intp)
    return np.array(indices), contents, squares


def _spread(numbers: Any, places: Ints, axes: tuple[Axis, ...]) -> Floats:
    out = np.zeros([axis.extent for axis in axes])
    out.flat[places] = owned(numbers).reshape(places.shape)
    return out


def _clues(model: Any, values: Floats, has_squares: bool) -> Clues:
    entries = float(np.nan_to_num(model.member("fEntries")))
    if has_squares:
        return Clues(entries, model.member("fTsumw"), model.member("fTsumw2"))
    # There are no running sums then, but contents that outgrow the entries show a weight.
    total = float(np.nansum(values))
    by_hand = entries <= np.count_nonzero(values)
    is_scaled = total > entries or not np.array_equal(values, np.rint(values))
    if by_hand or not is_scaled:
        return Clues(entries, total, total)
    return Clues(entries, total, total * total / entries)
