"""Findings that have a place: a bin, a range, a row of a map, or scattered dead cells."""

import numpy as np

from histbayes.comparison.findings.amounts import change_text, contents
from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.models.judgement import Judgement
from histbayes.comparison.models.model import Model, voice_of
from histbayes.core.arrays import Bools, Box, slices
from histbayes.core.verdict.ways.dead_cells import chance_of_empty
from histbayes.histogram.bin_names import box_text, first_bin_text
from histbayes.histogram.binned import Axis
from histbayes.text.numbers import number

_SUSPECT_BELOW = 0.05  # the chance of being empty, for a bin to be counted as one that is dead


def local(model: Model, box: Box, score: float) -> Finding:
    """One bin, or a run or box of them."""
    pair, where = model.pair, slices(box)
    inside = np.zeros_like(pair.compared)
    inside[where] = pair.compared[where]
    flow, place = flow_name(pair.axes, box), _place(pair.axes, box)
    if pair.a.cumulative:  # the numbers are of the steps, and not of what the figure shows
        place = (
            f"the events that {'stop' if pair.a.cumulative == 'falling' else 'start'} at {place}"
        )
    voice, (a, b) = voice_of(model), contents(model, inside)
    if not (pair.a.filled & inside).any():
        text = f"{voice.a} is empty in {place}, where {voice.b} has {number(b)}"
    elif not (pair.b.filled & inside).any():
        text = f"{voice.b} is empty in {place}, where {voice.a} has {number(a)}"
    else:
        change = change_text(voice, a, b, relative=pair.a.is_yield)
        text = f"{change} in {place} ({voice.against(a, b)})"
    return Finding(
        "flow" if flow else "local",
        f"{flow} differs: {text}" if flow else text,
        abs(score),
        ranges(pair.axes, box),
        where,
    )


def dead_cells(model: Model, judged: Judgement, score: float) -> tuple[Finding, Bools]:
    """The finding, and the bins that it sets aside. b has the dead cells if `score` is negative."""
    counts, used = judged.field.counts(), judged.field.used
    assert counts is not None  # or the search would not have looked for them
    bare, other = map(voice_of(model).name, "ba" if score < 0 else "ab")
    events, share = (counts.b, counts.share_b) if score < 0 else (counts.a, 1 - counts.share_b)
    chance = chance_of_empty(counts.a + counts.b, share)
    suspect = chance < max(_SUSPECT_BELOW, chance[events == 0].min(initial=1) * 2)
    dead, clearest = np.zeros_like(used), np.zeros_like(used)
    dead[used] = suspect & (events == 0)
    clearest.flat[np.flatnonzero(dead)[chance[dead[used]].argmin()]] = True
    text = (
        f"{bare} has dead cells: it is empty in {np.count_nonzero(dead):,} scattered bins that "
        f"{other} fills well, where chance allows {chance[suspect].sum():,.1f}; the clearest is "
        f"{first_bin_text(model.pair.axes, clearest)}"
    )
    return Finding("dead", text, abs(score)), dead


def flow_name(axes: tuple[Axis, ...], box: Box) -> str:
    """Which flow bin the box lies in, if any."""
    for axis, (start, stop) in zip(axes, box, strict=True):
        if stop <= axis.inner.start:
            return "underflow"
        if start >= axis.inner.stop:
            return "overflow"
    return ""


def ranges(axes: tuple[Axis, ...], box: Box) -> tuple[tuple[float, float], ...]:
    """The ends of a box in the axes' units."""
    return tuple(_ends(axis, *side) for axis, side in zip(axes, box, strict=True))


def _ends(axis: Axis, start: int, stop: int) -> tuple[float, float]:
    edges = np.concatenate([[-np.inf] * axis.underflow, axis.edges, [np.inf] * axis.overflow])
    low, high = (float(f"{edges[at]:.14g}") for at in (start, stop))  # 1.2, not 1.2000000000000002
    return low, high


def _place(axes: tuple[Axis, ...], box: Box) -> str:
    place = box_text(axes, box)
    if flow_name(axes, box):
        # In one dimension the text starts with the flow bin's name already.
        return (place.partition("(")[2].removesuffix(")") or place) if len(axes) == 1 else place
    whole = [
        start <= axis.inner.start and stop >= axis.inner.stop
        for axis, (start, stop) in zip(axes, box, strict=True)
    ]
    if len(axes) == 2 and whole.count(True) == 1:
        start, stop = box[whole.index(False)]
        if stop - start == 1:
            return f"the whole {'row' if whole[0] else 'column'} at {place}"
    return place
