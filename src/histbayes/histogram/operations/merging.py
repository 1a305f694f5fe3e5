"""Add bins or histograms up, each kind of content in its own way."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from histbayes.core.arrays import Floats, Ints
from histbayes.errors import InputError
from histbayes.histogram.bin_names import axis_text
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.contents import stored_means
from histbayes.histogram.event_table import destinations_along

_Apply = Callable[[Floats], Floats]


def regrouped(binned: Binned, position: int, targets: Ints, axis: Axis) -> Binned:
    """Put bin i of one axis into bin `targets[i]` of `axis`, or nowhere if that is −1."""
    axes = (*binned.axes[:position], axis, *binned.axes[position + 1 :])
    components = tuple(regrouped(part, position, targets, axis) for part in binned.components)
    if np.array_equal(targets, np.arange(axis.extent)):
        return replace(binned, axes=axes, components=components)
    kept = np.flatnonzero(targets >= 0)

    def add(array: Floats) -> Floats:
        out = np.zeros([each.extent for each in axes])
        np.add.at(out.swapaxes(0, position), targets[kept], array.swapaxes(0, position)[kept])
        return out

    def spread_back(array: Floats) -> Floats:
        return array.take(targets, axis=position)

    addable = binned.kind not in ("measured", "unknown") or (
        binned.clues.averaged and not binned.terms
    )
    if not addable and np.any(add(binned.filled.astype(np.float64)) > 1):
        raise InputError(
            f"{binned.called} holds measured values, whose bins cannot be merged: give both "
            "sides the same bins or, if they are yields, say so with weighted(h)"
        )
    pooled = binned.kind == "measured" and binned.clues.averaged
    merged = _pooled(binned, axes, add) if pooled else _combined(binned, axes, add, spread_back)
    terms = tuple(term.mapped(add) for term in binned.terms)
    tables = binned.event_tables
    if tables:
        destinations = destinations_along(position, targets, merged.values.shape)
        tables = tuple(table.moved(destinations) for table in tables)
    members = tuple(regrouped(each, position, targets, axis) for each in binned.members)
    return replace(merged, components=components, terms=terms, event_tables=tables, members=members)


def coarser(axis: Axis, factor: int) -> tuple[Ints, Axis]:
    """For `regrouped`: every `factor` bins as one, without labels. The last may be short."""
    coarse = replace(axis, edges=np.append(axis.edges[:-1:factor], axis.edges[-1]), labels=None)
    inner = np.arange(axis.size) // factor
    targets = np.concatenate([[-1] * axis.underflow, inner, [coarse.size] * axis.overflow])
    return targets.astype(np.intp) + axis.underflow, coarse


def narrower(axis: Axis, low: float, high: float, called: str) -> tuple[Ints, Axis]:
    """For `regrouped`: only the bins whose centres lie in the range, and no flow bins."""
    centres = (axis.edges[:-1] + axis.edges[1:]) / 2
    inside = np.flatnonzero((centres >= low) & (centres <= high))
    if not inside.size:
        raise InputError(
            f"the range {low:g} to {high:g} holds no bin of {called}, which has "
            f"{axis_text(axis)}: correct the range"
        )
    first, end = int(inside[0]), int(inside[-1]) + 1
    labels = None if axis.labels is None else axis.labels[first:end]
    edges = axis.edges[first : end + 1]
    targets = np.full(axis.extent, -1)
    targets[inside + axis.underflow] = np.arange(inside.size)
    return targets, replace(axis, edges=edges, labels=labels, underflow=False, overflow=False)


def summed_alike(parts: Sequence[Binned]) -> Binned:
    """Add yields that have the same axes, or pool histograms that are all of one other kind."""

    def stack(arrays: list[Floats | None]) -> Floats | None:
        known = [array for array in arrays if array is not None]
        return np.stack(known) if len(known) == len(arrays) else None

    first = parts[0]
    weighted = any(part.kind == "weighted" for part in parts)
    entries = [
        part.values if weighted and part.kind == "counts" else part.entries for part in parts
    ]
    stacked = replace(
        first,
        kind="weighted" if weighted else first.kind,
        values=np.stack([part.values for part in parts]),
        variances=np.stack([part.variances for part in parts]),
        entries=stack(entries),
        sum_of_weights=stack([part.sum_of_weights for part in parts]),
        terms=tuple(term for part in parts for term in part.terms),
        event_tables=tuple(table for part in parts for table in part.event_tables),
    )
    if stacked.terms and not first.is_yield:
        raise InputError(
            "measured values with sources or a covariance cannot be averaged: compare them one "
            "by one or, to add them, say with weighted(h) that they are yields"
        )
    add = partial(np.sum, axis=0)
    if first.kind == "measured":
        return _pooled(stacked, first.axes, add)
    return _combined(stacked, first.axes, add, lambda array: array)


def _pooled(binned: Binned, axes: tuple[Axis, ...], add: _Apply) -> Binned:
    """The mean of measured values, each weighted by 1/σ². One without an error gets the least."""
    known = binned.variances > 0
    least = binned.variances[known].min() if known.any() else 1.0
    weights = binned.filled * least / np.where(known, binned.variances, least)
    total = add(weights)
    divisor = np.where(total > 0, total, 1)
    values = add(weights * binned.values) / divisor
    variances = add(weights**2 * binned.variances) / divisor**2
    return replace(binned, axes=axes, values=values, variances=variances)


def _combined(binned: Binned, axes: tuple[Axis, ...], add: _Apply, spread_back: _Apply) -> Binned:
    entries, sums = binned.entries, binned.sum_of_weights
    if entries is None or sums is None:
        return replace(
            binned,
            axes=axes,
            values=add(binned.values),
            variances=add(binned.variances),
            entries=None if entries is None else add(entries),
            unbinned=None,
        )
    # An efficiency is the profile of ones and zeros, so one rule serves both.
    total = add(sums)
    divisor = np.where(total != 0, total, 1)
    mean = add(sums * binned.values) / divisor
    spread = binned.variances * entries + (binned.values - spread_back(mean)) ** 2
    squares = add(sums * sums / np.where(entries > 0, entries, 1))
    merged = stored_means(axes, mean, add(sums * spread) / divisor, total, squares)
    return replace(
        binned,
        axes=axes,
        values=np.clip(merged.values, 0, 1) if binned.kind == "efficiency" else merged.values,
        variances=merged.variances,
        entries=merged.entries,
        sum_of_weights=total,
        unbinned=None,
    )
