"""Differences that come from how a histogram was prepared. Each is tested by undoing it."""

from dataclasses import replace

import numpy as np

from histbayes.comparison.findings import places
from histbayes.comparison.findings.amounts import contents
from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.models.choice import model_for
from histbayes.comparison.models.judgement import Judgement, judge
from histbayes.comparison.models.model import Model, voice_of
from histbayes.core.arrays import Bools
from histbayes.histogram.bin_names import edge_text
from histbayes.histogram.binned import Pair
from histbayes.histogram.operations.merging import regrouped
from histbayes.histogram.operations.reshaping import without_density

_CLEAR = 3.0  # σ, for a flow bin to be suspected
_EQUAL_WIDTHS = 1e-4  # relative; edges stored in single precision differ by less
# A mistake is named only if the difference was beyond doubt (ln B, about 5σ), and undoing it
# leaves agreement, or at most this share of ln B.
_BEYOND_DOUBT, _SHARE_LEFT = 10.0, 1 / 50


def has_equal_bins(pair: Pair) -> bool:
    """Whether all bins have one volume."""
    widths = [np.diff(axis.edges) for axis in pair.axes]
    return all(np.ptp(each) <= _EQUAL_WIDTHS * abs(each[0]) for each in widths)


def density_mistake(model: Model, judged: Judgement) -> Finding | None:
    """Try each weighted side as if it had been divided by the bin widths."""
    pair, options, before = model.pair, model.options, judged.search.log_bayes_factor
    has_widths = all(not axis.indexed and np.isfinite(axis.edges).all() for axis in pair.axes)
    if before <= _BEYOND_DOUBT or not has_widths or (model.normalized and has_equal_bins(pair)):
        return None
    for letter, side in (("b", pair.b), ("a", pair.a)):
        if side.kind != "weighted" or side.values.sum() <= 0:
            continue
        undone = without_density(side)
        if undone.values.sum(where=pair.compared) <= 0:
            continue
        changed = replace(pair, a=undone) if letter == "a" else replace(pair, b=undone)
        after = judge(model_for(changed, options), pair.compared, normalize=model.normalized)
        agree = after.p_value >= options.alpha
        if agree or after.search.log_bayes_factor < _SHARE_LEFT * before:
            name = voice_of(model).name(letter)
            text = (
                f"{name} looks divided by the bin width: with that undone the two "
                f"{'agree' if agree else 'are far closer'}; try weighted({name}, density=True)"
            )
            return Finding("density", text, float(np.sqrt(2 * before)))
    return None


def flow_mistakes(model: Model, judged: Judgement, alpha: float) -> tuple[Finding, ...]:
    """Findings for a pair whose only trouble is what went into the flow bins, or else none."""
    pair = model.pair
    flow = pair.compared & model.used
    flow[pair.a.inner] = False
    pulls = np.zeros(flow.shape)
    pulls[judged.field.used] = judged.search.pulls
    if len(pair.axes) > 1 or not pair.a.is_yield or not np.any(np.abs(pulls[flow]) > _CLEAR):
        return ()
    ends = sorted(np.flatnonzero(flow & (np.abs(pulls) > _CLEAR)), key=lambda at: -abs(pulls[at]))
    findings = [places.local(model, ((int(at), int(at) + 1),), float(pulls[at])) for at in ends]
    if advice := _flow_advice(model, flow, ends, alpha):
        return replace(findings[0], text=f"{findings[0].text}; {advice}"), *findings[1:]
    return ()


def _flow_advice(model: Model, flow: Bools, ends: list[np.intp], alpha: float) -> str:
    pair, (axis,), voice = model.pair, model.pair.axes, voice_of(model)
    bare = [
        name
        for name, side in ((voice.a, pair.a), (voice.b, pair.b))
        if not side.filled[ends].any() and side.filled[side.inner].any()
    ]
    if _agree(model, pair.compared & ~flow, alpha):
        if bare:
            return f"if {bare[0]} was filled without flow bins, try flow=False"
        low, high = (edge_text(axis, at) for at in (0, axis.size))
        return (
            "the other bins agree: if a slice put the rest of the axis there, compare with "
            f"range=({low}, {high})"
        )
    if not bare or axis.labels is not None:
        return ""
    targets = np.arange(axis.extent)
    targets[ends] = np.clip(targets[ends], axis.inner.start, axis.inner.stop - 1)
    a, b = (regrouped(side, 0, targets, axis) for side in (pair.a, pair.b))
    folded = model_for(replace(pair, a=a, b=b), model.options)
    if not _agree(folded, pair.compared, alpha):
        return ""
    beside = np.arange(axis.extent) == targets[ends[0]]
    together = voice.against(*contents(folded, beside))
    return (
        f"with the bin beside it the two agree ({together}), so {bare[0]} "
        "seems to have it folded into that bin: fold both sides, or neither"
    )


def _agree(model: Model, within: Bools, alpha: float) -> bool:
    judged = judge(model, within, normalize=model.normalized)
    return judged.search.bins > 0 and judged.p_value >= alpha
