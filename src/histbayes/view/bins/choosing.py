"""From a result, or a lone histogram, to the bins that are shown."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.one_reading import BLINDED
from histbayes.comparison.result import Comparison, blamed_axes, compared_pair, model_of
from histbayes.histogram.binned import Binned
from histbayes.histogram.irregular.cells import cells_of
from histbayes.histogram.irregular.polygons import polygons_of
from histbayes.view.bins.irregular import Grid, grids_of
from histbayes.view.bins.reshaping import fit_to_draw
from histbayes.view.bins.shown import View
from histbayes.view.sources import after_fit, is_moved_by_fit
from histbayes.view.spectra.stacks import on_compared_bins
from histbayes.view.spread import distance

_WITHIN_THE_BAND = 2  # σ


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
    views = [fit_to_draw(each, most_bins) for each in views or [whole]]
    return replace(views[0], projections=tuple(views)) if len(views) > 1 else views[0]
