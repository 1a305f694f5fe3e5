"""Find a window's true ends by hill climbing. The scan only tries ends on a coarse grid."""

from collections.abc import Iterator, Sequence

import numpy as np

from histbayes.core.arrays import Box, Floats, slices
from histbayes.core.verdict.fields.field import Field, Layout
from histbayes.core.verdict.variance.boxes import Boxes
from histbayes.core.verdict.variance.correlations import Correlations

_MOST_MOVES = 100  # a safeguard: steps of a quarter of the width get there in far fewer
_TRIMMING_GAIN = 3.0**2  # the χ² that choosing two ends can gain by chance
_ROUNDING = 1e-9  # a smaller gain is no reason to move


def refined(
    field: Field, correlations: Correlations, layouts: Sequence[Layout], box: Box
) -> tuple[Box, float]:
    """Move one side of the window at a time while its score grows. Return it, and the score."""
    score = float(box_scores(field, correlations, [box])[0])
    for _ in range(_MOST_MOVES):
        moved = list(_moves(box, layouts))
        if not moved:
            break
        scores = box_scores(field, correlations, moved)
        top = int(np.argmax(scores * np.sign(score)))
        if scores[top] * np.sign(score) <= abs(score) * (1 + _ROUNDING):
            break
        box, score = moved[top], float(scores[top])
    return _stretched(field, correlations, layouts, box, score)


def _stretched(
    field: Field, correlations: Correlations, layouts: Sequence[Layout], box: Box, score: float
) -> tuple[Box, float]:
    """In a map, noise trims the ends off a weak row. Give them back, unless they clearly agree."""
    for axis, layout in enumerate(layouts if len(layouts) > 1 else ()):
        (start, stop), first, end = box[axis], layout.inner.start, layout.inner.stop
        if first <= start and stop <= end and stop - start > (end - first) / 2:
            whole = (*box[:axis], (first, end), *box[axis + 1 :])
            (whole_score,) = box_scores(field, correlations, [whole])
            if whole_score**2 > score**2 - _TRIMMING_GAIN:
                box, score = whole, float(whole_score)
    return box, score


def box_scores(field: Field, correlations: Correlations, boxes: Sequence[Box]) -> Floats:
    """The score of each box, or 0 where it could show nothing."""
    sums = np.stack([_box_sums(field, box) for box in boxes], axis=1)
    filled, scores = field.filled(sums), np.zeros(len(boxes))
    scored = correlations.of_cells(
        field.scores(sums[:, filled]), lambda: Boxes.of(boxes).take(filled)
    )
    scores[filled] = np.where(scored.capacity > 0, scored.score, 0.0)
    return scores


def _box_sums(field: Field, box: Box) -> Floats:
    inside = field.sums[:, *slices(box)]
    return np.asarray(inside.sum(axis=tuple(range(1, inside.ndim))))


def _moves(box: Box, layouts: Sequence[Layout]) -> Iterator[Box]:
    """Each side moves in or out by one or two bins, or a sixteenth or a quarter of the width."""
    for axis, ((start, stop), layout) in enumerate(zip(box, layouts, strict=True)):
        first, end = layout.inner.start, layout.inner.stop
        if not layout.ordered or start < first or stop > end:
            continue
        for step in {1, 2, max((stop - start) // 4, 1), max((stop - start) // 16, 1)}:
            for low, high in ((-step, 0), (step, 0), (0, -step), (0, step)):
                if first <= start + low < stop + high <= end:
                    yield (*box[:axis], (start + low, stop + high), *box[axis + 1 :])
