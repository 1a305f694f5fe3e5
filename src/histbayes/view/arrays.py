"""A comparison as numbers to draw, for the figures and the HTML report alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from histbayes.comparison.models.choice import model_for
from histbayes.comparison.result import Comparison, compared_pair
from histbayes.core.arrays import Bools, Floats, Ints
from histbayes.core.verdict.windows import Box
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.merging import coarser, regrouped
from histbayes.histogram.reshaping import flow_cuts, with_flow_bins

_TAIL = float(special.ndtr(-1))  # beyond each end of a 68.3% interval


class Series(NamedTuple):
    """Values with errors below and above; NaN where there is nothing to draw."""

    values: Floats
    below: Floats
    above: Floats

    def times(self, factor: Floats | float) -> "Series":
        """In other units."""
        below, above = self.below * factor, self.above * factor
        # A negative factor turns the errors over.
        return Series(self.values * factor, np.maximum(below, -above), np.maximum(above, -below))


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
    boxes: tuple[Box, ...]
    """The local findings."""
    merged: bool = False

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The common axes."""
        return self.a.axes

    def series(self) -> tuple[Series, Series]:
        """a, and the scaled b."""
        a = _series(self.a)
        return a, a if self.same else _series(self.b).times(self.scale)

    @property
    def same(self) -> bool:
        """Whether b would be drawn just as a is."""
        alike = self.scale == 1 and self.a.kind == self.b.kind and self.a.entries is self.b.entries
        pairs = (self.a.values, self.b.values), (self.a.variances, self.b.variances)
        return alike and all(np.array_equal(*each) for each in pairs)


def value_title(view: View) -> str:
    """What the values are, as the histograms say or by their kind."""
    usual = {"profile": "Mean", "efficiency": "Efficiency", "measured": "Value"}
    return view.a.value_title or view.b.value_title or usual.get(view.a.kind, "Events")


def retitled(result: Comparison, titles: Sequence[str | None]) -> Comparison:
    """The same result with other titles on its leading axes, which its findings then use too."""
    pair = compared_pair(result)
    given = [*titles, *[None] * len(pair.axes)]
    if all(title is None for title in titles):
        return result
    axes = tuple(
        axis if title is None else replace(axis, title=title, name="")
        for axis, title in zip(pair.axes, given, strict=False)
    )
    pair = replace(pair, a=replace(pair.a, axes=axes), b=replace(pair.b, axes=axes))
    return replace(result, _model=model_for(pair, result.options))


def view_of(result: Comparison, most_bins: int) -> View:
    """Axes with more than `most_bins` bins are merged down to that."""
    view = _whole_view(result)
    for position, axis in enumerate(view.axes):
        if (factor := -(-axis.size // most_bins)) > 1:
            view = _regrouped(view, position, *coarser(axis, factor), merges=True)
    return view


def _whole_view(result: Comparison) -> View:
    pair = compared_pair(result)
    evidence, marked = np.zeros(pair.compared.shape), np.zeros_like(pair.compared)
    if result.verdict != "identical":
        bins = result.bins(flow=True)
        evidence = np.maximum(-bins.log_bayes_factor, 0) * -np.sign(bins.pull)
        marked = bins.p_distinct > 0.5
    filled = pair.filled[0] | pair.filled[1]
    flow = [
        (
            axis.underflow and bool(filled.take(0, position).any()),
            axis.overflow and bool(filled.take(-1, position).any()),
        )
        for position, axis in enumerate(pair.axes)
    ]
    cuts = flow_cuts(pair.axes, flow)
    a, b = (
        with_flow_bins(side.mapped(lambda array: array * pair.compared), flow)
        for side in (pair.a, pair.b)
    )
    boxes = tuple(
        tuple(
            (max(at.start, cut.start) - cut.start, min(at.stop, cut.stop) - cut.start)
            for at, cut in zip(each.bins, cuts, strict=True)
        )
        for each in result.findings
        if each.bins
    )
    return View(a, b, result.scale, evidence[cuts], marked[cuts], boxes)


def projected(view: View, keep: int) -> View:
    """Onto one axis. Single bins' evidence does not carry over to their sums."""
    whole = Axis(np.array([0.0, 1.0]))
    for position, axis in enumerate(view.axes):
        if position != keep:
            view = _regrouped(view, position, np.zeros(axis.extent, np.intp), whole, merges=False)

    a, b = (side.mapped(np.ravel, (side.axes[keep],)) for side in (view.a, view.b))
    nothing = np.zeros(view.axes[keep].extent)
    boxes = tuple((box[keep],) for box in view.boxes)
    return View(a, b, view.scale, nothing, nothing > 0, boxes, view.merged)


@np.errstate(over="ignore")
def lower_panel(a: Series, b: Series, *, ratio: bool) -> tuple[Series, Series]:
    """a over b (or less b) with a's errors, and the band of b's errors around 1 (or 0).

    A filled bin over nothing has an infinite ratio, which is drawn as an arrow.
    """
    if not ratio:
        return a._replace(values=a.values - b.values), b._replace(values=b.values * 0)
    inverse = 1 / np.where(np.abs(b.values) > 1e-300, b.values, np.nan)
    points = a.times(inverse)
    points.values[np.isnan(inverse) & (a.values > 0)] = np.inf
    return points, b.times(inverse)


@np.errstate(over="ignore")
def lower_range(points: Series, band: Series, ratio: bool) -> tuple[float, float]:
    """The limits of the lower panel: room for most bins, and for those that stand out clearly."""
    offset = np.abs(points.values - ratio)
    error = np.fmax(np.fmax(points.below, points.above), band.above)
    reach = offset + error
    finite = np.isfinite(reach)
    if not finite.any():
        return (0.0, 2.0) if ratio else (-1.0, 1.0)
    ordered = np.sort(reach[finite])
    usual = min(ordered[-1], 2 * ordered[ordered.size * 7 // 10])
    half = 1.15 * float(reach[finite & (offset > 3 * error)].max(initial=usual))
    if not ratio:
        return (-half, half) if half > 0 else (-1.0, 1.0)
    typical = float(np.sort(points.values[finite])[ordered.size // 2])
    half = min(max(half, 1e-6), 1.2)
    return (0.0, 2 * typical) if typical > 1.8 else (max(1 - half, 0.0), 1 + half)


def drawn_edges(axis: Axis, *, log: bool = False) -> Floats:
    """Finite edges, with room for the flow bins beside the others."""
    edges = np.arange(axis.size + 1.0) if axis.labels is not None else axis.edges.copy()
    if (axis.indexed or axis.integer) and axis.labels is None:
        edges -= 0.5  # so that a bin's number stands under its middle
    with np.errstate(divide="ignore", invalid="ignore"):
        edges = np.log(edges) if log else edges
    finite = edges[np.isfinite(edges)]
    span = finite[-1] - finite[0] if finite.size > 1 else 1.0
    room = span / min(max(finite.size - 1, 1), 22)
    first, last = (finite[0], finite[-1]) if finite.size else (0.0, 0.0)
    if finite.size < edges.size:
        edges = np.nan_to_num(edges, nan=first - room, neginf=first - room, posinf=last + room)
    edges = np.concatenate(
        [[edges[0] - room] * axis.underflow, edges, [edges[-1] + room] * axis.overflow]
    )
    return np.exp(edges) if log else edges


def _series(side: Binned) -> Series:
    values, entries = side.values, side.entries
    if side.kind == "counts":  # Garwood's interval
        low = np.where(values > 0, special.gammaincinv(np.maximum(values, 1e-9), _TAIL), 0)
        high = special.gammaincinv(values + 1, 1 - _TAIL)
        return Series(values, np.maximum(values - low, 0), np.maximum(high - values, 0))
    below = above = np.sqrt(side.variances)
    if side.kind == "efficiency" and entries is not None:  # Clopper and Pearson's
        passed, failed = values * entries + 1e-9, (1 - values) * entries + 1e-9
        below = np.maximum(values - special.betaincinv(passed, failed + 1, _TAIL), 0)
        above = np.maximum(special.betaincinv(passed + 1, failed, 1 - _TAIL) - values, 0)
    return Series(values if side.is_yield else np.where(side.filled, values, np.nan), below, above)


def _regrouped(view: View, position: int, targets: Ints, axis: Axis, *, merges: bool) -> View:
    starts = np.flatnonzero(np.diff(targets, prepend=-1))
    highest, lowest = (
        extreme.reduceat(view.evidence, starts, position) for extreme in (np.maximum, np.minimum)
    )
    return View(
        _averaged(view.a, position, targets, axis),
        _averaged(view.b, position, targets, axis),
        view.scale,
        np.where(highest > -lowest, highest, lowest),
        np.logical_or.reduceat(view.marked, starts, position),
        tuple(_moved(box, position, targets) for box in view.boxes),
        view.merged or merges,
    )


def _moved(box: Sequence[tuple[int, int]], position: int, places: Ints) -> Box:
    start, stop = box[position]
    return (*box[:position], (int(places[start]), int(places[stop - 1]) + 1), *box[position + 1 :])


def _averaged(side: Binned, position: int, targets: Ints, axis: Axis) -> Binned:
    """Measured values have no sum, but for the eye their plain mean will do."""
    if side.kind != "measured":
        return regrouped(side, position, targets, axis)
    as_sums = replace(side, kind="weighted", entries=side.filled.astype(np.float64))
    sums = regrouped(as_sums, position, targets, axis)
    count = np.maximum(sums.entries if sums.entries is not None else 1, 1)
    return replace(
        side, axes=sums.axes, values=sums.values / count, variances=sums.variances / count**2
    )


def posterior_curve(result: Comparison, points: int) -> tuple[Floats, Floats]:
    """π and its density: from 0 to 1, unless the posterior would be a mere line there."""
    posterior = result.posterior
    centre = posterior.mean()
    # A log-concave density is about as wide as it is low at its mean.
    reach = 2.5 / max(posterior.pdf(centre), 1.0)
    near = np.linspace(centre - reach, centre + reach, points // 2)
    whole = np.linspace(0, 1, points // 4 * 2 + 1) if reach > 0.025 else near
    pi = np.concatenate([whole, near, [result.pi_map]])
    # Some priors are infinite at an end.
    ends = [0 if power >= 1 else reach / 1000 for power in posterior.prior]
    pi = np.unique(np.clip(pi, ends[0], 1 - ends[1]))
    return pi, np.asarray(posterior.pdf(pi))
