"""Which bins are shown: cropped to the flow bins in use, merged if too many, or projected."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from histbayes.comparison.compare import BLINDED
from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.result import Comparison, blamed_axes, compared_pair, model_of
from histbayes.core.arrays import Bools, Box, Floats, Ints
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.irregular.cells import cells_of
from histbayes.histogram.irregular.polygons import polygons_of
from histbayes.histogram.merging import coarser, regrouped
from histbayes.histogram.reshaping import flow_cuts, with_flow_bins
from histbayes.view.irregular import Grid, grids_of
from histbayes.view.series import Series, series_of
from histbayes.view.sources import after_fit, is_moved_by_fit
from histbayes.view.spread import distance
from histbayes.view.stacks import on_compared_bins

_WITHIN_THE_BAND = 2  # σ


@dataclass(frozen=True)
class View:
    """The compared bins, perhaps merged. A flow bin is there only if it was used."""

    a: Binned
    b: Binned
    scale: float
    evidence: Floats
    """ln of the Bayes factor for two sources where that is favoured, positive if b is higher."""
    marked: Bools
    """The bins that more probably have two sources than one."""
    blind: Bools
    """The bins in which a is hidden. It is 0 there, and b is whole."""
    boxes: tuple[Box, ...]
    """The local findings."""
    merged: bool = False
    letters: str = "ab"
    """The sides to draw. A histogram with no partner has one, and is both `a` and `b` here."""
    stage: str = ""
    """If a fit of systematic sources moves the histograms, "pre-fit" or "post-fit"."""
    signals: tuple[Binned, ...] = ()
    """Drawn over the others, and no part of the comparison."""
    projections: tuple["View", ...] = ()
    """Of a sparse histogram of many axes, which has no grid: a view for each axis that is drawn."""

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The common axes."""
        return tuple(each.axes[0] for each in self.projections) or self.a.axes

    @property
    def references(self) -> str:
        """The letter of the side that stands for several references, if one does."""
        if self.letters != "ab":
            return ""
        return "a" if self.a.members else "b" if self.b.members else ""

    @property
    def sample(self) -> str:
        """The letter of the side that is judged against the other."""
        return "b" if self.references == "a" else "a"

    def hidden(self, letter: str) -> Bools:
        """The bins in which a side is not drawn. References have no spread in the blinded ones."""
        return self.blind & (letter in ("a", self.references))

    def series(self, letter: str) -> Series:
        """One side as it is drawn, with its errors."""
        side, scale = self.side(letter)
        return series_of(side).times(scale).without(self.hidden(letter))

    def side(self, letter: str) -> tuple[Binned, float]:
        """One side, and the factor with which it is drawn."""
        return (self.a, 1.0) if letter == "a" else (self.b, self.scale)


def view_of(
    result: Comparison, most_bins: int, *, fitted: bool = False, signals: Sequence[Binned] = ()
) -> View:
    """The bins of a comparison. Axes with more than `most_bins` bins are merged down to that."""
    pair, stage = compared_pair(result), ""
    has_references = bool(pair.a.members or pair.b.members)
    if is_moved_by_fit(pair) and not has_references:
        pair, stage = (after_fit(model_of(result)), "post-fit") if fitted else (pair, "pre-fit")
    evidence, marked = np.zeros(pair.compared.shape), np.zeros_like(pair.compared)
    if result.verdict != "identical" and not is_untested(result):
        bins = result.bins(flow=True)
        evidence = np.maximum(-bins.log_bayes_factor, 0) * -np.sign(bins.pull)
        marked = bins.p_distinct > 0.5
    if has_references:  # a fault can drag the fit of the drift, and with it every bin's pull
        marked &= ~(np.abs(distance(pair.a, pair.b, result.scale)) < _WITHIN_THE_BAND)
    blind = np.zeros_like(pair.compared) if pair.blind is None else pair.blind
    if (cells_of(pair.a) or polygons_of(pair.a)) and not blind.all():  # they have no range to mark
        blind = np.zeros_like(blind)
    a = pair.a.mapped(lambda array: array * pair.compared)
    b = pair.b.mapped(lambda array: array * (pair.compared | blind))
    boxes = tuple(
        tuple((at.start, at.stop) for at in each.bins) for each in result.findings if each.bins
    )
    overlaid = tuple(on_compared_bins(each, pair) for each in signals)
    whole = View(a, b, result.scale, evidence, marked, blind, boxes, stage=stage, signals=overlaid)
    return _drawable(whole, most_bins, result.findings, blamed_axes(result))


def is_untested(result: Comparison) -> bool:
    """Whether all is blinded or free rates match every bin, as a warning then says."""
    if BLINDED in result.warnings:
        return True
    free = sum(each.free for each in result.sources.values())
    doubted = result.consistent and bool(result.warnings)
    return doubted and free >= int(model_of(result).used.sum()) > 0


def view_of_one(histogram: Binned, letter: str, most_bins: int) -> View:
    """The bins of a histogram that has no partner."""
    nothing = np.zeros(histogram.values.shape)
    whole = View(histogram, histogram, 1.0, nothing, nothing > 0, nothing > 0, (), letters=letter)
    return _drawable(whole, most_bins)


def _drawable(
    whole: View, most_bins: int, findings: Sequence[Finding] = (), first: Sequence[int] = ()
) -> View:
    listed = Grid([whole.a, whole.b, *whole.signals], whole.evidence, whole.marked)
    views = [
        replace(whole, a=a, b=b, signals=tuple(rest), evidence=evidence, marked=marked, boxes=boxes)
        for (a, b, *rest), evidence, marked, boxes in grids_of(listed, most_bins, findings, first)
    ]
    views = [replace(each, blind=np.full(each.marked.shape, whole.blind.all())) for each in views]
    views = [_merged(_without_empty_flow(each), most_bins) for each in views or [whole]]
    return replace(views[0], projections=tuple(views)) if len(views) > 1 else views[0]


def _without_empty_flow(view: View) -> View:
    filled = view.a.filled | view.b.filled
    flow = [
        (
            axis.underflow and bool(filled.take(0, position).any()),
            axis.overflow and bool(filled.take(-1, position).any()),
        )
        for position, axis in enumerate(view.axes)
    ]
    cuts = flow_cuts(view.axes, flow)
    boxes = tuple(
        tuple(
            (max(start, cut.start) - cut.start, min(stop, cut.stop) - cut.start)
            for (start, stop), cut in zip(box, cuts, strict=True)
        )
        for box in view.boxes
    )
    a, b, *signals = (with_flow_bins(each, flow) for each in (view.a, view.b, *view.signals))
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
