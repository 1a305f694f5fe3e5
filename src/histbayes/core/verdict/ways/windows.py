"""A run of neighbouring bins differs, or a box of them: a multiscale scan statistic.

It is the average likelihood ratio of Chan and Walther, not the maximum. Each size of window has the
same prior weight, which its windows share.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache, partial, reduce
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import BLOCK, Box, Floats, Ints, blocks, summed
from histbayes.core.verdict.fields.field import Field, Layout
from histbayes.core.verdict.scores import TINY, log_bayes_factor, log_weighted_sum
from histbayes.core.verdict.variance.boxes import Boxes
from histbayes.core.verdict.variance.correlations import Correlations
from histbayes.core.verdict.ways.grid import Grid
from histbayes.core.verdict.ways.outcome import Lead, Outcome
from histbayes.core.verdict.ways.pyramid import Size, window_sums
from histbayes.core.verdict.ways.single_bins import LOCAL_SPREAD

_WINDOWS_PER_BIN = 4  # in one dimension, all sizes together
# Detectors fail by rows and columns, so those count as this many sizes. In a map of 64 × 64 bins,
# that is a quarter of the weight.
_SLICES = 10
_MATRIX_UP_TO = 128  # bins; so few are summed faster by one matrix product than by the pyramid


class _Batch(NamedTuple):
    """Windows of several sizes, scored together because a call costs more than its arithmetic."""

    sums: Floats
    priors: Floats
    sizes: list[Size]
    starts: list[int]
    """The column of each size's first window."""
    all_boxes: Callable[[], Boxes]
    """The bins of every window, worked out at the first call."""

    def box(self, column: int) -> Box:
        """The bins of the window in that column."""
        which = int(np.searchsorted(self.starts, column, side="right")) - 1
        return self.sizes[which].box(column - self.starts[which])

    def boxes(self, grid: Grid, columns: Ints) -> Boxes:
        """The bins of the histogram that the windows in those columns hold."""
        return grid.all_in_histogram(self.all_boxes().take(columns))


def scan(field: Field, correlations: Correlations, grid: Grid, bins: int) -> Outcome | None:
    """Score every window. There is no outcome if none lies between single bins and the whole."""
    log_sums, weight_sums = [], []
    best_score, best_box = 0.0, None
    for batch in _batches(grid):
        for block in blocks(batch.priors.size):
            sums, columns = batch.sums[..., block], np.arange(*block.indices(batch.priors.size))
            if not (filled := field.filled(sums)).all():
                sums, columns = sums[..., filled], columns[filled]
            scored = correlations.of_cells(field.scores(sums), partial(batch.boxes, grid, columns))
            if not scored.capacity.any():
                continue
            weights = batch.priors[columns] * scored.capacity
            factors = log_bayes_factor(scored.telling, LOCAL_SPREAD)
            log_sums.append(log_weighted_sum(factors, weights))
            weight_sums.append(summed(weights))
            if scored.score.ndim == 1:  # a stack has no leads
                top = scored.strongest
                if best_box is None or abs(scored.score[top]) > abs(best_score):
                    best_score, best_box = float(scored.score[top]), batch.box(int(columns[top]))
    if not log_sums:
        return None

    def lead() -> Lead:
        assert best_box is not None
        return Lead("local", best_score, 1 / (_WINDOWS_PER_BIN * bins), grid.in_histogram(best_box))

    weight = reduce(np.add, weight_sums)
    return Outcome(reduce(np.logaddexp, log_sums) - np.log(weight + TINY), lead, np.sign(weight))


def _batches(grid: Grid) -> Iterable[_Batch]:
    if len(grid.layouts) > 1 or grid.sums.shape[-1] > _MATRIX_UP_TO:
        return _batched(window_sums(grid.sums, grid.layouts))
    inner, ordered = grid.layouts[0].inner, grid.layouts[0].ordered
    memberships = _memberships(grid.sums.shape[-1], inner.start, inner.stop, ordered)
    # Each pair of a stack gets a product of its own, and so the very digits that it would alone.
    by_pair = grid.sums.swapaxes(0, -2)
    return [each._replace(sums=(by_pair @ each.sums).swapaxes(0, -2)) for each in memberships]


@lru_cache(maxsize=256)
def _memberships(bins: int, first: int, end: int, ordered: bool) -> list[_Batch]:
    """The window sums of the unit matrix, which say what bins each window holds."""
    return list(_batched(window_sums(np.eye(bins), [Layout(slice(first, end), ordered)])))


def _batched(by_size: Iterable[tuple[Size, Floats]]) -> Iterator[_Batch]:
    waiting: dict[Size, Floats] = {}
    columns = 0
    for size, sums in by_size:
        if waiting and columns + sums.shape[-1] > BLOCK:
            yield _joined(waiting)
            waiting, columns = {}, 0
        waiting[size] = sums
        columns += sums.shape[-1]
    if waiting:
        yield _joined(waiting)


def _joined(by_size: dict[Size, Floats]) -> _Batch:
    parts = list(by_size.values())
    counts = np.array([each.shape[-1] for each in parts])
    return _Batch(
        np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0],
        np.repeat([_SLICES if size.is_slice else 1 for size in by_size] / counts, counts),
        list(by_size),
        (np.cumsum(counts) - counts).tolist(),
        cache(partial(_boxes_of, list(by_size))),
    )


def _boxes_of(sizes: list[Size]) -> Boxes:
    starts, stops = zip(*(size.boxes() for size in sizes), strict=True)
    return Boxes(np.hstack(starts), np.hstack(stops))
