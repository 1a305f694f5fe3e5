"""Smooth differences: shifts, widths, slower and faster waves, and correlations between axes."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, reduce
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from histbayes.core.arrays import Floats, Ints, clip
from histbayes.core.verdict.field import Field, Layout, Moments
from histbayes.core.verdict.scores import log_bayes_factor, log_weighted_sum, tamed_score

Shape: TypeAlias = Literal["trend", "shape", "wave", "correlation"]

SPREAD = 10.0
_CELLS = 64  # per axis; smooth modes need no more, and merged cells know their weights better
_CELLS_IN_PAIRS = 8
_LEVERAGE = 3.5  # σ; cells further out pull no harder, so that strays cannot take over

# Prior weights, which add up to 1 for an axis. Most real changes move or widen a distribution.
_TRENDS: tuple[tuple[Shape, float], ...] = (
    ("trend", 0.42),
    ("trend", 0.20),
    ("trend", 0.04),
    ("trend", 0.04),
    ("shape", 0.04),
)
_WAVES = 0.26
_CORRELATION = 0.3


class Mode(NamedTuple):
    """Positive scores mean that b lies higher, is wider, or is more correlated."""

    shape: Shape
    axes: tuple[int, ...]
    score: float
    prior: float
    period: float = 0.0
    """Of a wave, in bins."""
    shift: float = 0.0
    width: float = 0.0
    """The scores of the line and of the parabola, which make up a "trend"."""


class Modes(NamedTuple):
    """The mean Bayes factor and the strongest mode."""

    log_mean: float
    best: Mode


class _Bank(NamedTuple):
    """The modes of one axis, or of two together."""

    log_sum: float
    prior: float
    best: Mode


def scan(
    field: Field, sums: Floats, layouts: Sequence[Layout], places: Sequence[Ints]
) -> Modes | None:
    """`places` has each axis's bin numbers, since empty bins are gone from `sums`."""
    found = list(_banks(field, sums, layouts, places))
    if not found:
        return None
    total = sum(bank.prior for bank in found)
    best = max((bank.best for bank in found), key=lambda m: m.score**2 / 2 + math.log(m.prior))
    log_sum = reduce(np.logaddexp, (bank.log_sum for bank in found))
    return Modes(log_sum - math.log(total), best._replace(prior=best.prior / total))


def _banks(
    field: Field, sums: Floats, layouts: Sequence[Layout], places: Sequence[Ints]
) -> Iterator[_Bank]:
    ordered = [
        axis
        for axis, layout in enumerate(layouts)
        if layout.ordered and layout.inner.stop - layout.inner.start > 2
    ]
    for axes in [*combinations(ordered, 1), *combinations(ordered, 2)]:
        cells, positions = _project(sums, layouts, places, axes)
        filled = cells[field.presence] > 0
        if np.count_nonzero(filled) < 3:
            continue
        moments = field.moments(cells[:, filled])
        share = moments.response / moments.response.sum()
        standard = [_standardize(each[filled], share) for each in positions]
        if len(axes) == 2:
            score = _scores(np.array([standard[0] * standard[1]]), moments, share)
            log_sum = log_bayes_factor(score, SPREAD)[0] + math.log(_CORRELATION)
            yield _Bank(
                log_sum, _CORRELATION, Mode("correlation", axes, float(score[0]), _CORRELATION)
            )
            continue
        waves, cycles, priors = _waves(filled.size)
        templates = np.concatenate([_trends(standard[0], share), waves.compress(filled, axis=1)])
        scores = _scores(templates, moments, share)
        strength = scores * scores / 2
        strength[len(_TRENDS) - 1 :] *= (
            0.8  # a shift or a width is named if it explains nearly as much
        )
        top = int((strength + np.log(priors)).argmax())
        shape, period = (_TRENDS[top][0], 0.0) if top < len(_TRENDS) else ("shape", 0.0)
        if top >= len(_TRENDS) and cycles[top - len(_TRENDS)] >= 2.5:
            span = (positions[0][-1] - positions[0][0]) * filled.size / (filled.size - 1)
            shape, period = "wave", span / cycles[top - len(_TRENDS)]
        best = Mode(shape, axes, float(scores[top]), priors[top], period, *scores[:2].tolist())
        yield _Bank(log_weighted_sum(log_bayes_factor(scores, SPREAD), priors), 1.0, best)


def _project(
    sums: Floats, layouts: Sequence[Layout], places: Sequence[Ints], axes: tuple[int, ...]
) -> tuple[Floats, list[Floats]]:
    """Sum over the other axes and merge into few cells; also each cell's position on `axes`."""
    others = tuple(axis + 1 for axis in range(len(layouts)) if axis not in axes)
    cells = sums.sum(axis=others) if others else sums
    cells = cells[(slice(None), *(layouts[axis].inner for axis in axes))]
    most = _CELLS if len(axes) == 1 else _CELLS_IN_PAIRS
    centres = []
    for index, axis in enumerate(axes, start=1):
        place = places[axis][layouts[axis].inner].astype(np.float64)
        if place.size > most:
            cuts = np.arange(most + 1) * place.size // most
            cells = np.add.reduceat(cells, cuts[:-1], axis=index)
            place = (place[cuts[:-1]] + place[cuts[1:] - 1]) / 2
        centres.append(place)
    if len(axes) == 2:
        centres = [np.repeat(centres[0], centres[1].size), np.tile(centres[1], centres[0].size)]
    return cells.reshape(len(sums), -1), centres


def _standardize(values: Floats, share: Floats) -> Floats:
    centred = values - share.dot(values)
    # What only rounding left of a template, as of a cubic on three cells, must stay nothing.
    return clip(centred / math.sqrt(share.dot(centred * centred) + 1e-12), -_LEVERAGE, _LEVERAGE)


def _trends(x: Floats, share: Floats) -> Floats:
    """A line, a parabola apart from that line, both together either way, and a cubic."""
    square = x * x
    bend = _standardize(square - x * (share @ (square * x)), share)
    lower, cubic = np.array([x, bend]), x * bend
    cubic -= lower.dot(cubic * share).dot(lower)
    return np.array([x, bend, x + bend, x - bend, _standardize(cubic, share)])


@cache
def _waves(cells: int) -> tuple[Floats, Floats, Floats]:
    """Waves down to six cells long, in four phases; their cycles; and all modes' priors."""
    cycles = np.repeat(np.arange(2, max(cells // 3, 2) + 1) / 2, 4)
    phases = np.resize(np.arange(4) * np.pi / 4, cycles.size)
    angles = 2 * np.pi * np.outer(cycles, (np.arange(cells) + 0.5) / cells) + phases[:, None]
    priors = 1 / (cycles + 1)
    return (
        np.cos(angles),
        cycles,
        np.append([p for _, p in _TRENDS], _WAVES * priors / priors.sum()),
    )


def _scores(templates: Floats, moments: Moments, share: Floats) -> Floats:
    # Centred, so that a change of the overall level is not mistaken for a change of shape.
    centred = templates - (templates @ share)[:, None]
    squared = centred * centred
    return tamed_score(
        centred @ moments.residual,
        squared @ moments.variance + 1e-12 * moments.variance.sum(),
        (squared * centred) @ moments.third,
        (squared * squared) @ moments.fourth,
    )
