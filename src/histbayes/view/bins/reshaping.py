"""Crop a view to what is filled, merge its bins if they are too many, or project it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from histbayes.core.arrays import Box, Ints
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.operations.merging import coarser, regrouped
from histbayes.histogram.operations.reshaping import flow_cuts, with_flow_bins
from histbayes.view.bins.shown import View

_SLIVER = 1 / 3  # an axis is cropped if its contents span less than this share of the bins
_FEWEST_TO_CROP = 20  # fewer bins are wide enough as they are
_MARGIN = 0.15  # of the contents' span, left at each end


def fit_to_draw(view: View, most_bins: int) -> View:
    """With at most `most_bins` bins along each axis."""
    return _merged(_without_empty_ends(_without_empty_flow(view)), most_bins)


def _without_empty_flow(view: View) -> View:
    filled = view.a.filled | view.b.filled
    flow = [
        (
            axis.underflow and bool(filled.take(0, position).any()),
            axis.overflow and bool(filled.take(-1, position).any()),
        )
        for position, axis in enumerate(view.a.axes)
    ]
    return _cut(view, flow_cuts(view.a.axes, flow), lambda side: with_flow_bins(side, flow))


def _without_empty_ends(view: View) -> View:
    """Histograms are often booked far wider than they are filled, which leaves a sliver to see."""
    if view.a.cumulative or view.b.cumulative:  # an empty bin is a level stretch there
        return view
    filled = np.any([view.blind, *(each.filled for each in (view.a, view.b, *view.signals))], 0)
    cuts, axes = [], []
    for axis, places in zip(view.a.axes, filled.nonzero(), strict=True):
        cut = slice(0, axis.extent)
        plain = axis.labels is None and axis.extent == axis.size >= _FEWEST_TO_CROP
        if plain and places.size and (width := int(np.ptp(places)) + 1) < _SLIVER * axis.size:
            margin = math.ceil(_MARGIN * width)
            cut = slice(max(places.min() - margin, 0), min(places.max() + 1 + margin, axis.size))
        cuts.append(cut)
        axes.append(replace(axis, edges=axis.edges[cut.start : cut.stop + 1]))
    if all(new.size == old.size for new, old in zip(axes, view.a.axes, strict=True)):
        return view
    return _cut(view, tuple(cuts), lambda side: side.mapped(itemgetter(tuple(cuts)), tuple(axes)))


def _cut(view: View, cuts: tuple[slice, ...], cut_side: Callable[[Binned], Binned]) -> View:
    boxes = tuple(
        tuple(
            (max(start, cut.start) - cut.start, min(stop, cut.stop) - cut.start)
            for (start, stop), cut in zip(box, cuts, strict=True)
        )
        for box in view.boxes
    )
    a, b, *signals = map(cut_side, (view.a, view.b, *view.signals))
    view = replace(
        view, evidence=view.evidence[cuts], marked=view.marked[cuts], blind=view.blind[cuts]
    )
    return replace(view, a=a, b=b, boxes=boxes, signals=tuple(signals))


def _merged(view: View, most_bins: int) -> View:
    for position, axis in enumerate(view.axes):
        if (factor := math.ceil(axis.size / most_bins)) > 1:
            view = replace(_regrouped(view, position, *coarser(axis, factor)), merged=True)
    return view


def projected(view: View, keep: int) -> View:
    """Onto one axis. Single bins' evidence does not carry over to their sums."""
    if view.projections:
        return view.projections[keep]
    # A sum over bins of which only some are blinded leaves those out on both sides.
    others = tuple(at for at in range(len(view.axes)) if at != keep)
    blind = view.blind & np.all(view.blind, axis=others, keepdims=True)
    if (dropped := view.blind & ~blind).any():
        view = replace(view, b=view.b.mapped(lambda array: array * ~dropped), blind=blind)
    whole = Axis(np.array([0.0, 1.0]))
    for position, axis in enumerate(view.axes):
        if position != keep:
            view = _regrouped(view, position, np.zeros(axis.extent, np.intp), whole)

    a, b, *signals = (
        each.mapped(np.ravel, (each.axes[keep],)) for each in (view.a, view.b, *view.signals)
    )
    nothing = np.zeros(view.axes[keep].extent)
    boxes = tuple((box[keep],) for box in view.boxes)
    view = replace(view, evidence=nothing, marked=nothing > 0, blind=view.blind.ravel())
    return replace(view, a=a, b=b, boxes=boxes, signals=tuple(signals))


def _regrouped(view: View, position: int, targets: Ints, axis: Axis) -> View:
    """Bin i along one axis goes to bin `targets[i]` of `axis`. The strongest evidence is kept."""
    starts = np.flatnonzero(np.diff(targets, prepend=-1))
    highest, lowest = (
        extreme.reduceat(view.evidence, starts, position) for extreme in (np.maximum, np.minimum)
    )
    blind = np.logical_or.reduceat(view.blind, starts, position)
    a = _averaged(view.a, position, targets, axis)
    return View(
        a.mapped(lambda array: array * ~blind) if blind.any() else a,
        _averaged(view.b, position, targets, axis),
        view.scale,
        np.where(highest > -lowest, highest, lowest),
        np.logical_or.reduceat(view.marked, starts, position),
        blind,
        tuple(_moved(box, position, targets) for box in view.boxes),
        view.merged,
        view.letters,
        view.stage,
        tuple(regrouped(each, position, targets, axis) for each in view.signals),
    )


def _moved(box: Sequence[tuple[int, int]], position: int, places: Ints) -> Box:
    start, stop = box[position]
    return (*box[:position], (int(places[start]), int(places[stop - 1]) + 1), *box[position + 1 :])


def _averaged(side: Binned, position: int, targets: Ints, axis: Axis) -> Binned:
    """Measured values have no sum, but for the eye their plain mean will do.

    The spread of references is averaged too, with the weights that their means have.
    """
    if side.is_yield or not (side.kind == "measured" or side.members):
        return regrouped(side, position, targets, axis)
    weights = side.filled.astype(np.float64) if side.sum_of_weights is None else side.sum_of_weights
    terms = tuple(term.times(weights) for term in side.terms)
    values, variances = side.values * weights, side.variances * weights**2
    as_sums = Binned("weighted", side.axes, values, variances, entries=weights, terms=terms)
    sums = regrouped(as_sums, position, targets, axis)
    assert sums.entries is not None
    inverse = 1 / np.where(sums.entries != 0, sums.entries, 1)
    return replace(
        side,
        axes=sums.axes,
        values=sums.values * inverse,
        variances=sums.variances * inverse**2,
        terms=tuple(term.times(inverse) for term in sums.terms),
        entries=None if side.entries is None else sums.entries,
        sum_of_weights=None if side.sum_of_weights is None else sums.entries,
        members=tuple(_averaged(each, position, targets, axis) for each in side.members),
    )
