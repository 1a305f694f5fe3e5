"""hist and boost-histogram, and any other histogram that follows UHI's plotting protocol."""

from dataclasses import replace
from typing import Any

import boost_histogram as bh
import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.contents import owned, stored_means, stored_yields, with_note
from histbayes.histogram.limits import check_axes
from histbayes.histogram.operations.merging import regrouped

_CATEGORIES = (bh.axis.StrCategory, bh.axis.IntCategory, bh.axis.Boolean)


def is_plottable(source: object) -> bool:
    """Whether it has what the protocol promises. That is no proof of what its numbers mean."""
    return all(hasattr(source, name) for name in ("axes", "values", "variances", "kind"))


def read_boost(histogram: Any, max_bins: int) -> Binned:
    """A `boost_histogram.Histogram` or `hist.Hist`."""
    binned = _stored(histogram, max_bins)
    for position, axis in enumerate(binned.axes):
        if axis.size == 0:  # categories that never grew: one spare bin, so that there is an array
            spare = replace(axis, edges=np.arange(2.0), labels=("",))
            binned = regrouped(binned, position, np.arange(axis.extent) + 1, spare)
        elif axis.edges[0] > axis.edges[-1]:
            rising = replace(
                axis, edges=axis.edges[::-1], underflow=axis.overflow, overflow=axis.underflow
            )
            binned = regrouped(binned, position, np.arange(axis.extent)[::-1], rising)
            binned = with_note(binned, "an axis runs downwards, and was turned round")
    return binned


def _stored(histogram: Any, max_bins: int) -> Binned:
    about = _about(histogram, max_bins)
    axes = tuple(
        _axis(
            axis, isinstance(axis, _CATEGORIES), (traits := axis.traits).underflow, traits.overflow
        )
        for axis in histogram.axes
    )
    view = histogram.view(flow=True)
    fields = view.dtype.names or ()  # much quicker to ask than `storage_type`
    if fields == ("value", "variance"):
        cells = np.asarray(view)
        return stored_yields(axes, owned(cells["value"]), owned(cells["variance"]), **about)
    if fields:
        weighted = "sum_of_weights" in fields
        sums = owned(view.sum_of_weights if weighted else view.count)
        squares = owned(view.sum_of_weights_squared) if weighted else sums
        with np.errstate(all="ignore"):  # one entry has no variance
            spread = _biased(owned(view.variance), sums * sums / squares)
        return stored_means(axes, owned(view.value), spread, sums, squares, **about)
    if np.ndim(view) != len(axes):
        raise InputError(
            f"{histogram.storage_type.__name__} storage holds several histograms at once: pass one "
            "of them, such as weighted(h.values()[0], variances=…)"
        )
    # These storages repeat their values as variances, whatever the values are.
    binned = stored_yields(axes, owned(view), None, **about)
    if binned.kind == "counts" and histogram.variances() is None:
        note = (
            "whole contents without variances, as after adding histograms: read as counts; if they "
            "were filled with weights, that is wrong, and they need Weight storage"
        )
        return with_note(binned, note)
    return binned


def read_plottable(histogram: Any, max_bins: int) -> Binned:
    """Flow bins are not part of the protocol, and are read where `flow=True` gives both."""
    about = _about(histogram, max_bins)
    with_flow = tuple(len(axis) + 2 for axis in histogram.axes)
    try:
        flow = np.shape(histogram.values(flow=True)) == with_flow
    except TypeError:
        flow = False
    options = {"flow": True} if flow else {}
    axes = tuple(_axis(axis, axis.traits.discrete, flow, flow) for axis in histogram.axes)
    values, variances = owned(histogram.values(**options)), histogram.variances(**options)
    if values.shape != tuple(axis.extent for axis in axes):
        raise InputError(
            f"the {type(histogram).__name__}'s values have the shape {values.shape}, which does "
            "not fit its axes: convert it to a hist.Hist"
        )
    if histogram.kind != "MEAN":
        # As for boost-histogram, variances that only repeat the values say nothing.
        known = variances is not None and not np.array_equal(variances, values, equal_nan=True)
        return stored_yields(axes, values, owned(variances) if known else None, **about)
    entries = histogram.counts(**options)
    if variances is None or entries is None:
        return Binned("unknown", axes, values, values * 0, **about)
    entries = owned(entries)
    with np.errstate(all="ignore"):
        spread = _biased(owned(variances) * entries, entries)
    return stored_means(axes, values, spread, entries, entries, **about)


def _biased(sample_variance: Floats, entries: Floats) -> Floats:
    """Divided by n, as in ROOT, instead of by n − 1."""
    return sample_variance * (1 - 1 / entries)


def _about(histogram: Any, max_bins: int) -> dict[str, Any]:
    name = _text(histogram, "name") or _text(histogram, "label")
    if not len(histogram.axes):
        raise InputError("the histogram has no axes: give it at least one")
    sizes = [len(axis) for axis in histogram.axes]
    extents = [getattr(axis, "extent", len(axis)) for axis in histogram.axes]
    check_axes(sizes, extents, max_bins, name)
    return {"name": name, "title": _text(histogram, "title")}


def _text(owner: Any, attribute: str) -> str:
    value = getattr(owner, attribute, "")
    return value if isinstance(value, str) else ""


def _axis(axis: Any, discrete: bool, underflow: bool, overflow: bool) -> Axis:
    name, title = _text(axis, "name"), _text(axis, "label")
    # hist makes up "Axis 0" for an axis without a label, and uproot passes on ROOT's "xaxis".
    name = "" if name in ("xaxis", "yaxis", "zaxis") else name
    title = "" if title in ("xaxis", "yaxis", "zaxis") or title[:-1] == "Axis " else title
    if discrete:
        truth = isinstance(axis, bh.axis.Boolean)
        labels = tuple(str(bool(label) if truth else label) for label in axis)
        return Axis(np.arange(len(labels) + 1.0), labels, underflow, overflow, name, title)
    edges = getattr(axis, "edges", None)
    if not isinstance(edges, np.ndarray) or edges.ndim != 1:  # the protocol has only pairs
        edges = [axis[0][0], *(axis[index][1] for index in range(len(axis)))]
    traits = {
        "integer": isinstance(axis, bh.axis.Integer),
        "grows": getattr(axis.traits, "growth", False),
    }
    return Axis(np.array(edges, dtype=np.float64), None, underflow, overflow, name, title, **traits)
