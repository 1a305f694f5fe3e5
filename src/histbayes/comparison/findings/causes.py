"""Explain a difference: name the strongest cause, set it aside, and look at what remains."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from histbayes.comparison.findings import sentences
from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.models.choice import Judgement, judge, model_for
from histbayes.comparison.models.model import Model, layouts_of
from histbayes.comparison.options import Options
from histbayes.core.arrays import Bools
from histbayes.core.verdict.search import Lead
from histbayes.core.verdict.windows import refine
from histbayes.histogram.reshaping import without_density
from histbayes.text.numbers import number

_MOST = 4
_STANDS_OUT = 5.0  # σ from its neighbours, for a bin to be named beside a broad difference


def explain(model: Model, options: Options) -> tuple[Finding, ...]:
    """For a pair that differs: at least one finding, strongest first."""
    first = judge(model, model.pair.compared, normalize=model.normalized)
    if nothing_shared := _nothing_shared(model, first):
        return nothing_shared
    findings = list(_peel(model, first, options.alpha))
    density = _density(model, options, first)
    if density is None:
        return tuple(findings)
    # On equal bins it looks just like another exposure, which is the plainer explanation.
    return (findings[0], density) if _equal_bins(model) else (density, findings[0])


def _nothing_shared(model: Model, first: Judgement) -> tuple[Finding, ...]:
    pair = model.pair
    a, b = pair.filled
    if (a & b).any():
        return ()
    size = float(np.abs(first.search.pulls).max(initial=0))
    lead = max(first.search.leads, key=lambda each: each.strength, default=None)
    if a.any() and b.any():
        general = Finding("empty", "a and b have no filled bin in common", size)
    else:
        bare, other, held = ("b", "a", a) if a.any() else ("a", "b", b)
        amount = sentences.contents(model, held)[other == "b"]
        has = f"sums to {number(amount)}" if pair.a.is_yield else "is not"
        general = Finding("empty", f"{bare} is empty, while {other} {has}", size)
    if lead is None or lead.way != "local":
        return (general,)
    place = sentences.local(model, lead.box, lead.score)
    return (place, general) if place.kind == "flow" else (general, place)


def _peel(model: Model, judged: Judgement, alpha: float) -> Iterator[Finding]:
    within, normalize = model.pair.compared.copy(), model.normalized
    for _ in range(_MOST):
        lead = _strongest(model, judged)
        total = _total(judged)
        if total and model.pair.a.is_yield and total.score**2 >= 0.5 * lead.score**2:
            shapes = judge(model, within, normalize=True)
            agree = shapes.field.normalized and shapes.p_value >= alpha
            if (
                agree
                or _with_a_trend(total, shapes, lead)
                or _is_general(model, within, lead, total)
            ):
                yield sentences.overall(model, within, total.score, shapes_agree=agree)
                if agree or not shapes.field.normalized:
                    return
                judged, normalize = shapes, True
                continue
        elif total and not model.pair.a.is_yield and _is_general(model, within, lead, total):
            lead = total
        if lead.way != "local":
            yield from _broad(model, judged, lead, within)
            return
        finding = _local(model, judged, within, lead)
        yield finding
        within[finding.bins] = False
        if not (within & judged.field.used).any():
            return
        judged = judge(model, within, normalize=normalize)
        if judged.p_value >= alpha or not judged.search.leads:
            return


def _total(judged: Judgement) -> Lead | None:
    return next((each for each in judged.search.leads if each.way == "total"), None)


def _with_a_trend(total: Lead, shapes: Judgement, lead: Lead) -> bool:
    """A change of yield together with a shift can pass for one wide local excess."""
    modes = [each.mode for each in shapes.search.leads if each.mode]
    both = total.score**2 + sum(mode.score**2 for mode in modes if mode.shape == "trend")
    return abs(total.score) > 3 and both > 1.03 * lead.score**2 + 4


def _is_general(model: Model, within: Bools, lead: Lead, total: Lead) -> bool:
    """Whether what `lead` found is the total, or goes on in the same direction outside its bins."""
    if lead.way != "local":
        return lead is total
    outside = within.copy()
    outside[tuple(slice(*side) for side in lead.box)] = False
    if not (outside & model.used).any():
        return True
    rest = judge(model, outside, normalize=False).search.leads
    level = next((each for each in rest if each.way == "total"), rest[0] if rest else None)
    same_way = level is not None and level.score * np.sign(lead.score) > 4
    # For yields, the search goes on at equal totals; for means nothing would name a bin that stands
    # out.
    return same_way and (model.pair.a.is_yield or abs(total.score) > 0.3 * abs(lead.score))


def _strongest(model: Model, judged: Judgement) -> Lead:
    # On a few bins any pattern is some wave, and naming the bins says more.
    few = judged.search.bins < 8
    leads = [
        each
        for each in judged.search.leads
        if not (few and each.mode and each.mode.shape == "shape")
    ]
    for index, lead in enumerate(leads):
        if lead.way == "local" and any(stop - start > 1 for start, stop in lead.box):
            box, score = refine(judged.field, layouts_of(model.pair), lead.box)
            # Moving its sides is more freedom than the window was scored with, and has its price.
            leads[index] = lead._replace(box=box, score=score, prior=lead.prior / 4)
    return max(leads, key=lambda each: each.strength)


def _local(model: Model, judged: Judgement, within: Bools, lead: Lead) -> Finding:
    """If the search had to make the yields equal first, the finding says so."""
    if model.normalized or not judged.field.normalized:
        return sentences.local(model, lead.box, lead.score)
    pair = model.pair
    scale = pair.a.values.sum(where=within) / pair.b.values.sum(where=within)
    finding = sentences.local(model_for(pair, Options(scale=float(scale))), lead.box, lead.score)
    return replace(finding, text=f"at equal yields, {finding.text}")


def _broad(model: Model, judged: Judgement, lead: Lead, within: Bools) -> Iterator[Finding]:
    pulls = judged.search.pulls
    if lead.mode is not None:
        yield sentences.smooth(model, lead.mode)
    elif lead.way == "total":
        yield sentences.overall(model, within, lead.score, shapes_agree=False)
    else:
        spread = np.sqrt(np.mean(pulls**2))
        amount = f" (r.m.s. pull {spread:.3g})" if spread > 1.05 else ""
        text = f"the bins scatter more than their errors allow{amount}"
        yield Finding("scatter", text, lead.score)
    if pulls.size > 2:
        top = int(np.argmax(np.abs(pulls)))
        beside = np.delete(pulls[max(top - 1, 0) : top + 2], min(top, 1))
        single = judged.search.leads[0]
        if np.abs(pulls[top]) - np.abs(beside).max() > max(_STANDS_OUT, abs(pulls[top]) / 2):
            yield _local(model, judged, within, single)


def _equal_bins(model: Model) -> bool:
    widths = [np.diff(axis.edges) for axis in model.pair.axes]
    return all(np.ptp(each) <= 1e-4 * abs(each[0]) for each in widths)


def _density(model: Model, options: Options, first: Judgement) -> Finding | None:
    """Try each weighted side as if it had been divided by the bin widths."""
    pair = model.pair
    usable = all(not axis.indexed and np.isfinite(axis.edges).all() for axis in pair.axes)
    if not usable or (model.normalized and _equal_bins(model)):
        return None
    for letter, side in (("b", pair.b), ("a", pair.a)):
        if side.kind != "weighted" or side.values.sum() <= 0:
            continue
        undone = without_density(side)
        if undone.values.sum(where=pair.compared) <= 0:
            continue
        changed = replace(pair, a=undone) if letter == "a" else replace(pair, b=undone)
        after = judge(model_for(changed, options), pair.compared, normalize=model.normalized)
        before = first.search.log_bayes_factor
        if before > 10 and (
            after.p_value >= options.alpha or after.search.log_bayes_factor < before / 50
        ):
            outcome = "agree" if after.p_value >= options.alpha else "are far closer"
            text = (
                f"{letter} looks divided by the bin width: with that undone the two {outcome}; "
                f"try weighted({letter}, density=True)"
            )
            return Finding("density", text, float(np.sqrt(2 * before)))
    return None
