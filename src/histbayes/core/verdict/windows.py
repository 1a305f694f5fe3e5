"""Runs of neighbouring bins, or boxes of them, of every size."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import BLOCK, Floats, blocks
from histbayes.core.arrays import Box as Box
from histbayes.core.verdict.field import Field, Layout
from histbayes.core.verdict.scores import log_bayes_factor, log_weighted_sum

SPREAD = 16.0
_OVERLAP_UP_TO = 20_000  # windows of one size; more than that lie side by side, to save time
_MATRIX_UP_TO = 128


class _Run(NamedTuple):
    """Along one axis, window i covers `width` bins from `first` + i × `stride`, up to `end`."""

    first: int
    stride: int
    width: int
    end: int


class _Level(NamedTuple):
    sums: Floats
    runs: tuple[_Run, ...]


class _Batch(NamedTuple):
    """Levels side by side. A level's windows share one unit of prior weight."""

    sums: Floats
    priors: Floats
    shapes: list[tuple[tuple[int, ...], tuple[_Run, ...]]]


class Windows(NamedTuple):
    """The mean Bayes factor, in which each size has equal weight, and the strongest window."""

    log_mean: float
    box: Box
    """Empty if there are no windows but the single bins and the whole."""
    score: float
    total: float
    """The score of the whole, which comes at no extra cost as the last window."""


def scan(field: Field, sums: Floats, layouts: Sequence[Layout]) -> Windows:
    """Score every window of more than one bin."""
    batches: Iterable[_Batch] = _batches(sums, layouts)
    if sums.ndim == 2 and sums.shape[1] <= _MATRIX_UP_TO:
        inner, ordered = layouts[0].inner, layouts[0].ordered
        plans = _memberships(sums.shape[1], inner.start, inner.stop, ordered)
        batches = [_Batch(sums @ plan.sums, plan.priors, plan.shapes) for plan in plans]
    log_sum, total_weight, last = -math.inf, 0.0, 0.0
    best: tuple[float, Box, float] = (-math.inf, (), 0.0)
    for batch in batches:
        for block in blocks(batch.priors.size):
            part, priors = batch.sums[:, block], batch.priors[block]
            filled = (part[field.presence] > 0).nonzero()[0]
            if not filled.size:
                continue
            if filled.size < priors.size:
                part, priors = part[:, filled], priors[filled]
            scores, capacity = field.scores(part)
            weights, last = priors * capacity, float(scores[-1])
            factors = log_bayes_factor(scores * (weights > 0), SPREAD)
            log_sum = np.logaddexp(log_sum, log_weighted_sum(factors, weights + 1e-300))
            total_weight += weights.sum()
            top = factors.argmax()
            if factors[top] > best[0] and weights[top] > 0:
                box = _box(batch, block.start + int(filled[top]))
                best = (factors[top], box, float(scores[top]))
    return Windows(log_sum - math.log(total_weight or 1), *best[1:], last)


@lru_cache(maxsize=256)
def _memberships(size: int, first: int, end: int, ordered: bool) -> list[_Batch]:
    """Which bins each window holds, so that one matrix product sums all those of a short axis."""
    return list(_batches(np.eye(size), [Layout(slice(first, end), ordered)]))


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
        merged, overlap = tiles, tiles[0].size <= _OVERLAP_UP_TO
        for span in spans * overlap:
            if count >= 2 * span - 1:
                merged = cut(merged, 0, -1) + cut(tiles, span - 1, None)
                yield merged, _Run(first, stride, span * stride, end)
        paired = cut(tiles, 0, count - 1, 2) + cut(tiles, 1, None, 2)
        if count % 2:
            paired = np.concatenate([paired, cut(tiles, count - 1, None)], axis=axis)
        tiles, stride = paired, 2 * stride
        if not overlap:
            yield tiles, _Run(first, stride, stride, end)
    yield sums.sum(axis=axis, keepdims=True), _Run(0, extent, extent, extent)


def _batches(sums: Floats, layouts: Sequence[Layout]) -> Iterator[_Batch]:
    """Small levels are scored together, because each call costs more than their arithmetic."""
    spans = (2, 3) if len(layouts) == 1 else (2,)
    waiting: list[_Level] = []
    size = 0
    for level in _levels(sums, layouts, spans, ()):
        count = level.sums[0].size
        if count == 1 or any(run.width > 1 for run in level.runs):
            if waiting and size + count > BLOCK:
                yield _joined(waiting)
                waiting, size = [], 0
            waiting.append(level)
            size += count
    if waiting:
        yield _joined(waiting)


def _joined(levels: list[_Level]) -> _Batch:
    columns = [level.sums.reshape(len(level.sums), -1) for level in levels]
    sizes = np.array([each.shape[1] for each in columns])
    return _Batch(
        np.concatenate(columns, axis=1) if len(levels) > 1 else columns[0],
        np.repeat((sizes > 1) / sizes, sizes),
        [(level.sums.shape[1:], level.runs) for level in levels],
    )


def _box(batch: _Batch, column: int) -> Box:
    levels = iter(batch.shapes)
    shape, runs = next(levels)
    while column >= math.prod(shape):
        column -= math.prod(shape)
        shape, runs = next(levels)
    place = np.unravel_index(column, shape)
    starts = [run.first + int(at) * run.stride for run, at in zip(runs, place, strict=True)]
    return tuple(
        (start, min(start + run.width, run.end)) for run, start in zip(runs, starts, strict=True)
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
    return np.asarray(inside.sum(axis=tuple(range(1, inside.ndim))))


def _moves(box: Box, layouts: Sequence[Layout]) -> Iterator[Box]:
    for axis, ((start, stop), layout) in enumerate(zip(box, layouts, strict=True)):
        first, end = layout.inner.start, layout.inner.stop
        if not layout.ordered or start < first or stop > end:
            continue
        for step in {1, 2, max((stop - start) // 4, 1), max((stop - start) // 16, 1)}:
            for low, high in ((-step, 0), (step, 0), (0, -step), (0, step)):
                if first <= start + low < stop + high <= end:
                    yield (*box[:axis], (start + low, stop + high), *box[axis + 1 :])
