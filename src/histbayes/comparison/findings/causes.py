"""Explain a difference: name the strongest cause, set it aside, and look at what remains.

The thresholds here only choose among explanations, and never change the verdict. They were set by
trial, so that toys with one known cause get that cause.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from histbayes.comparison.findings import places, sources, trends
from histbayes.comparison.findings.amounts import contents
from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.findings.mistakes import density_mistake, flow_mistakes, has_equal_bins
from histbayes.comparison.findings.peaks import changed_peak
from histbayes.comparison.models.choice import model_for
from histbayes.comparison.models.correlated import CorrelatedModel
from histbayes.comparison.models.judgement import Judgement, judge
from histbayes.comparison.models.model import Model, layouts_of, voice_of
from histbayes.comparison.options import Options
from histbayes.core.arrays import Bools, slices
from histbayes.core.verdict.ways.climbing import refined
from histbayes.core.verdict.ways.outcome import Lead
from histbayes.text.numbers import number

_MOST_FINDINGS = 4
_FEW_BINS = 8  # on fewer, any pattern is some wave, and naming the bins says more
_CLIMBING_PRICE = 4  # moving a window's sides tries about this many times as many windows
_STANDS_OUT = 5.0  # σ from its neighbours, for a bin to be named beside a broad difference
_CLEAR_TOTAL = 3.0  # σ, for a change of yield to be named beside a trend
_CLEAR_ELSEWHERE = 4.0  # σ in the other bins, for a local difference to be a general one
_LEVEL_SHARE = 0.3  # of a local score, that the general level of means must reach to replace it
# Two causes must explain this much more χ² than one: a share of it, and 4 for the second cause.
_TWO_CAUSES_GAIN, _SECOND_CAUSE_PRICE = 1.03, 4.0


def explain(model: Model, judged: Judgement) -> tuple[Finding, ...]:
    """For a pair that was `judged` to differ: at least one finding, strongest first."""
    if not np.any(model.pair.filled[0] & model.pair.filled[1]):
        return _nothing_shared(model, judged)
    if in_the_flow_bins := flow_mistakes(model, judged, model.options.alpha):
        return in_the_flow_bins
    findings = tuple(_peeled(model, judged, model.options.alpha))
    if model.fitted is not model.pair:
        findings = tuple(map(_after_the_fit, findings))
    elif model.pair.a.members or model.pair.b.members:
        outside = "outside the references' spread, "
        return tuple(replace(each, text=outside + each.text) for each in findings)
    density = density_mistake(model, judged)
    if density is None:
        return findings
    # On equal bins it looks just like another exposure, which is the plainer explanation.
    return (findings[0], density) if has_equal_bins(model.pair) else (density, findings[0])


def _after_the_fit(finding: Finding) -> Finding:
    """Its numbers are those of the fitted sides, which the figure does not show by default."""
    if finding.kind == "source":
        return finding
    return replace(finding, text=f"after the fit, {finding.text}")


def _nothing_shared(model: Model, judged: Judgement) -> tuple[Finding, ...]:
    pair = model.pair
    voice, (a, b) = voice_of(model), pair.filled
    size = float(np.abs(judged.search.pulls).max(initial=0))
    if a.any() and b.any():
        general = Finding("empty", f"{voice.a} and {voice.b} have no filled bin in common", size)
    else:
        bare, other, held = (voice.b, voice.a, a) if a.any() else (voice.a, voice.b, b)
        amount = contents(model, held)[not a.any()]
        has = f"sums to {number(amount)}" if pair.a.is_yield else "is not"
        general = Finding("empty", f"{bare} is empty, while {other} {has}", size)
    lead = max(judged.search.leads, key=lambda each: each.strength, default=None)
    if lead is None or lead.way != "local":
        return (general,)
    place = places.local(model, lead.box, lead.score)
    return (place, general) if place.kind == "flow" else (general, place)


def _peeled(model: Model, judged: Judgement, alpha: float) -> Iterator[Finding]:
    """The first round uses the verdict's own search. Later ones search what is left."""
    within, normalize = model.pair.compared.copy(), model.normalized
    for _ in range(_MOST_FINDINGS):
        lead, total = _strongest(model, judged), judged.lead("total")
        if lead.source is not None:
            yield sources.pulled(model, judged, lead.source, lead.score)
            return
        if total and model.pair.a.is_yield and total.score**2 >= lead.score**2 / 2:
            shapes = judge(model, within, normalize=True)
            agree = shapes.search.normalized and shapes.p_value >= alpha
            if (
                agree
                or _with_a_trend(total, shapes, lead)
                or _is_general(model, within, lead, total)
            ):
                yield trends.overall(model, within, total.score, shapes_agree=agree)
                if agree or not shapes.search.normalized:
                    return
                judged, normalize = shapes, True
                continue
        elif total and not model.pair.a.is_yield and _is_general(model, within, lead, total):
            lead = total
        if lead.way == "dead":
            finding, dead = places.dead_cells(model, judged, lead.score)
            yield finding
            within &= ~dead
        elif peak := changed_peak(model, judged, lead):
            yield peak
            within[peak.bins] = False
        elif lead.way == "local":
            finding = _local(model, judged, within, lead)
            yield finding
            within[finding.bins] = False
        else:
            yield from _broad(model, judged, lead, within)
            return
        if not (within & judged.field.used).any():
            return
        judged = judge(model, within, normalize=normalize)
        if judged.p_value >= alpha or not judged.search.leads:
            return


def _with_a_trend(total: Lead, shapes: Judgement, lead: Lead) -> bool:
    """A change of yield together with a shift can pass for one wide local excess."""
    smooth = shapes.lead("mode")
    trend = smooth.score if smooth and smooth.mode and smooth.mode.shape == "trend" else 0.0
    both = total.score**2 + trend**2
    better = both > _TWO_CAUSES_GAIN * lead.score**2 + _SECOND_CAUSE_PRICE
    return abs(total.score) > _CLEAR_TOTAL and better


def _is_general(model: Model, within: Bools, lead: Lead, total: Lead) -> bool:
    """Whether what `lead` found is the total, or goes on in the same direction outside its bins."""
    if lead.way != "local":
        return lead is total
    outside = within.copy()
    outside[slices(lead.box)] = False
    if not (outside & model.used).any():
        return True
    rest = judge(model, outside, normalize=False)
    level = rest.lead("total") or rest.lead("local")
    same_way = level is not None and level.score * np.sign(lead.score) > _CLEAR_ELSEWHERE
    # For yields the search goes on at equal totals. For means it ends here, and nothing would
    # name a bin that stands out.
    return same_way and (model.pair.a.is_yield or abs(total.score) > _LEVEL_SHARE * abs(lead.score))


def _strongest(model: Model, judged: Judgement) -> Lead:
    few = judged.search.bins < _FEW_BINS
    leads = []
    for lead in judged.search.leads:
        if lead.way == "local" and any(stop - start > 1 for start, stop in lead.box):
            layouts = layouts_of(model.pair)
            box, score = refined(judged.field, judged.correlations, layouts, lead.box)
            leads.append(lead._replace(box=box, score=score, prior=lead.prior / _CLIMBING_PRICE))
        elif lead.way != "source" and not (few and lead.mode and lead.mode.shape == "shape"):
            leads.append(lead)
    best, source = max(leads, key=lambda each: each.strength), sources.blamed(model, judged)
    # A source is a cause, and the other leads only describe, so it wins if it explains as much.
    return source if source and source.score**2 > best.score**2 - _SECOND_CAUSE_PRICE else best


def _local(model: Model, judged: Judgement, within: Bools, lead: Lead) -> Finding:
    """If the search had to make the yields equal first, the finding says so."""
    if isinstance(model, CorrelatedModel) and model.sources.names:
        return sources.local(model, within, lead, normalize=judged.search.normalized)
    if model.normalized or not judged.search.normalized:
        return places.local(model, lead.box, lead.score)
    pair = model.pair
    scale = pair.a.values.sum(where=within) / pair.b.values.sum(where=within)
    equalized = model_for(pair, Options(scale=float(scale), labels=model.options.labels))
    finding = places.local(equalized, lead.box, lead.score)
    return replace(finding, text=f"at equal yields, {finding.text}")


def _broad(model: Model, judged: Judgement, lead: Lead, within: Bools) -> Iterator[Finding]:
    """A difference that has no one place, and then any single bin that stands out from it."""
    pulls = judged.search.pulls
    if lead.mode is not None:
        yield trends.smooth(model, lead.mode, lead.score)
    elif lead.way == "total":
        yield trends.overall(model, within, lead.score, shapes_agree=False)
    else:
        yield trends.scatter(pulls, lead.score)
    if pulls.size > 2:
        sizes = np.abs(pulls)
        top = int(np.argmax(sizes))
        beside = max(sizes[at] for at in (top - 1, top + 1) if 0 <= at < sizes.size)
        if sizes[top] - beside > max(_STANDS_OUT, sizes[top] / 2):
            yield _local(model, judged, within, judged.search.leads[0])
