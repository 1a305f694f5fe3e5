"""Runs of neighbouring bins, or boxes of them, of every size."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from histbayes.core.arrays import BLOCK, Floats, blocks
from histbayes.core.verdict.field import Field, Layout
from histbayes.core.verdict.scores import log_bayes_factor, log_weighted_sum

Box: TypeAlias = tuple[tuple[int, int], ...]
"""Per axis, the first bin and the one after the last."""

SPREAD = 16.0
_OVERLAP_UP_TO = 60_000  # bins; overlapping boxes would be too many in larger maps


class _Run(NamedTuple):
    """Along one axis, window i covers `width` bins from `first` + i × `stride`, up to `end`."""

    first: int
    stride: int
    width: int
    end: int


class _Level(NamedTuple):
    sums: Floats
    runs: tuple[_Run, ...]


class Windows(NamedTuple):
    """The mean Bayes factor, in which each size has equal weight, and the strongest window."""

    log_mean: float
    box: Box
    score: float


def scan(field: Field, sums: Floats, layouts: Sequence[Layout]) -> Windows | None:
    """Score every window but the single bins and the whole; None if that leaves none."""
    shape = sums.shape[1:]
    spans = (2, 3) if len(shape) == 1 else (2,) if sums[0].size <= _OVERLAP_UP_TO else ()
    levels = (
        level
        for level in _levels(sums, layouts, spans, ())
        if level.sums[0].size > 1 and any(run.width > 1 for run in level.runs)
    )
    logs, total_weight = [], 0.0
    best: tuple[float, Box, float] = (-np.inf, (), 0.0)
    for batch in _batches(levels):
        columns = [level.sums.reshape(len(sums), -1) for level in batch]
        sizes = np.array([each.shape[1] for each in columns])
        merged = np.concatenate(columns, axis=1) if len(batch) > 1 else columns[0]
        ends, priors = np.cumsum(sizes), np.repeat(1 / sizes, sizes)
        for block in blocks(merged.shape[1]):
            filled = np.flatnonzero(merged[field.presence, block] > 0)
            part = merged[:, block]
            if not filled.size:
                continue
            scores, capacity = field.scores(
                part if filled.size == part.shape[1] else part[:, filled]
            )
            scores = np.where(capacity > 0, scores, 0)
            weights = priors[block][filled] * capacity + 1e-300
            factors = log_bayes_factor(scores, SPREAD)
            logs.append(log_weighted_sum(factors, weights))
            total_weight += float(weights.sum())
            top = int(np.argmax(factors))
            if factors[top] > best[0]:
                column = block.start + int(filled[top])
                which = int(np.searchsorted(ends, column, side="right"))
                box = _box(batch[which], column - int(ends[which] - sizes[which]))
                best = (float(factors[top]), box, float(scores[top]))
    if total_weight < 1e-100:
        return None
    return Windows(float(np.logaddexp.reduce(logs) - np.log(total_weight)), *best[1:])


def _levels(
    sums: Floats, layouts: Sequence[Layout], spans: tuple[int, ...], runs: tuple[_Run, ...]
) -> Iterator[_Level]:
    if len(runs) == len(layouts):
        yield _Level(sums, runs)
        return
    for merged, run in _along(sums, len(runs) + 1, layouts[len(runs)], spans):
        yield from _levels(merged, layouts, spans, (*runs, run))


def _along(
    sums: Floats, axis: int, layout: Layout, spans: tuple[int, ...]
) -> Iterator[tuple[Floats, _Run]]:
    """A pyramid of sums: unlike cumulative sums, it keeps a faint tail beside a tall peak."""

    def cut(array: Floats, start: int, stop: int | None, step: int = 1) -> Floats:
        return array[(slice(None),) * axis + (slice(start, stop, step),)]

    extent, first, end = sums.shape[axis], layout.inner.start, layout.inner.stop
    yield sums, _Run(0, 1, 1, extent)
    if extent == 1:
        return
    tiles, stride = cut(sums, first, end), 1
    while layout.ordered and (count := tiles.shape[axis]) > 2:
        merged = tiles
        for span in spans:
            if count >= 2 * span - 1:
                merged = cut(merged, 0, -1) + cut(tiles, span - 1, None)
                yield merged, _Run(first, stride, span * stride, end)
        paired = cut(tiles, 0, None, 2).copy()
        cut(paired, 0, count // 2)[...] += cut(tiles, 1, None, 2)
        tiles, stride = paired, 2 * stride
        if not spans:
            yield tiles, _Run(first, stride, stride, end)
    yield sums.sum(axis=axis, keepdims=True), _Run(0, extent, extent, extent)


def _batches(levels: Iterator[_Level]) -> Iterator[list[_Level]]:
    """Small levels are scored together, because each call costs more than their arithmetic."""
    batch: list[_Level] = []
    size = 0
    for level in levels:
        if batch and size + level.sums[0].size > BLOCK:
            yield batch
            batch, size = [], 0
        batch.append(level)
        size += level.sums[0].size
    if batch:
        yield batch


def _box(level: _Level, column: int) -> Box:
    place = np.unravel_index(column, level.sums.shape[1:])
    starts = [run.first + int(at) * run.stride for run, at in zip(level.runs, place, strict=True)]
    return tuple(
        (start, min(start + run.width, run.end))
        for run, start in zip(level.runs, starts, strict=True)
    )


def refine(field: Field, layouts: Sequence[Layout], box: Box) -> tuple[Box, float]:
    """Move the sides of a window, which lie on a coarse grid, to where its score is largest."""

    def strength(boxes: list[Box]) -> Floats:
        sums = [box_sums(field, each) for each in boxes]
        filled = np.array([each[field.presence] > 0 for each in sums])
        out = np.zeros(len(boxes))
        if filled.any():
            scores, capacity = field.scores(np.stack(sums, axis=1)[:, filled])
            out[filled] = scores * (capacity > 0)
        return out

    score = float(strength([box])[0])
    for _ in range(100):
        moved = list(_moves(box, layouts))
        scores = strength(moved)
        if not moved or np.max(scores * np.sign(score)) <= abs(score) * (1 + 1e-9):
            break
        top = int(np.argmax(scores * np.sign(score)))
        box, score = moved[top], float(scores[top])
    return box, score


def box_sums(field: Field, box: Box) -> Floats:
    """The field's sums over one window."""
    inside = field.sums[(slice(None), *(slice(*side) for side in box))]
    return inside.sum(axis=tuple(range(1, inside.ndim)))


def _moves(box: Box, layouts: Sequence[Layout]) -> Iterator[Box]:
    for axis, ((start, stop), layout) in enumerate(zip(box, layouts, strict=True)):
        first, end = layout.inner.start, layout.inner.stop
        if not layout.ordered or start < first or stop > end:
            continue
        for step in {1, 2, max((stop - start) // 4, 1), max((stop - start) // 16, 1)}:
            for low, high in ((-step, 0), (step, 0), (0, -step), (0, step)):
                if first <= start + low < stop + high <= end:
                    yield (*box[:axis], (start + low, stop + high), *box[axis + 1 :])
