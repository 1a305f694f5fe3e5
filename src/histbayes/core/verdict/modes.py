"""Smooth differences: shifts, widths, slower and faster waves, and correlations between axes."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from histbayes.core.arrays import Floats, Ints
from histbayes.core.verdict.field import Field, Layout, Moments
from histbayes.core.verdict.scores import log_bayes_factor, log_weighted_sum, tamed_score

Shape: TypeAlias = Literal["trend", "shape", "wave", "correlation"]

SPREAD = 10.0
_CELLS = 64  # per axis; smooth modes need no more, and merged cells know their weights better
_CELLS_IN_PAIRS = 8
_LEVERAGE = 3.5  # σ; cells further out pull no harder, so that strays cannot take over

# Prior weights. Most real changes move or widen a distribution.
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


def scan(
    field: Field, sums: Floats, layouts: Sequence[Layout], places: Sequence[Ints]
) -> Modes | None:
    """`places` has each axis's bin numbers, since empty bins are gone from `sums`."""
    found = list(_banks(field, sums, layouts, places))
    if not found:
        return None
    total = sum(float(priors.sum()) for _, priors, _ in found)
    logs = [
        log_weighted_sum(log_bayes_factor(scores, SPREAD), priors) for scores, priors, _ in found
    ]
    best = max((mode for _, _, mode in found), key=lambda m: m.score**2 / 2 + np.log(m.prior))
    return Modes(
        float(np.logaddexp.reduce(logs) - np.log(total)), best._replace(prior=best.prior / total)
    )


def _banks(
    field: Field, sums: Floats, layouts: Sequence[Layout], places: Sequence[Ints]
) -> Iterator[tuple[Floats, Floats, Mode]]:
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
        standard = [_standardize(each[filled], moments.response) for each in positions]
        if len(axes) == 2:
            score = _scores(np.array([standard[0] * standard[1]]), moments)
            yield score, np.array([_CORRELATION]), Mode("correlation", axes, score[0], _CORRELATION)
            continue
        waves, cycles, wave_priors = _waves(filled.size)
        templates = np.concatenate([_trends(standard[0], moments.response), waves[:, filled]])
        scores = _scores(templates, moments)
        priors = np.concatenate([[prior for _, prior in _TRENDS], wave_priors])
        top = int(np.argmax(scores**2 / 2 + np.log(priors)))
        shape, period = (_TRENDS[top][0], 0.0) if top < len(_TRENDS) else ("shape", 0.0)
        if top >= len(_TRENDS) and cycles[top - len(_TRENDS)] >= 2.5:
            span = np.ptp(positions[0]) * filled.size / (filled.size - 1)
            shape, period = "wave", span / cycles[top - len(_TRENDS)]
        yield scores, priors, Mode(shape, axes, scores[top], priors[top], period, *scores[:2])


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


def _standardize(values: Floats, weights: Floats) -> Floats:
    share = weights / weights.sum()
    centred = values - share @ values
    return np.clip(centred / np.sqrt(share @ centred**2 + 1e-30), -_LEVERAGE, _LEVERAGE)


def _trends(x: Floats, weights: Floats) -> Floats:
    """A line, a parabola apart from that line, both together either way, and a cubic."""
    share = weights / weights.sum()
    square = x * x
    bend = _standardize(square - x * (share @ (square * x)), weights)
    cubic = x * bend
    cubic = cubic - x * (share @ (cubic * x)) - bend * (share @ (cubic * bend))
    return np.array([x, bend, x + bend, x - bend, _standardize(cubic, weights)])


@cache
def _waves(cells: int) -> tuple[Floats, Floats, Floats]:
    """Waves down to six cells long, in four phases; their cycles; and priors, less for faster."""
    cycles = np.repeat(np.arange(2, max(cells // 3, 2) + 1) / 2, 4)
    phases = np.resize(np.arange(4) * np.pi / 4, cycles.size)
    angles = 2 * np.pi * np.outer(cycles, (np.arange(cells) + 0.5) / cells) + phases[:, None]
    priors = 1 / (cycles + 1)
    return np.cos(angles), cycles, _WAVES * priors / priors.sum()


def _scores(templates: Floats, moments: Moments) -> Floats:
    # Centred, so that a change of the overall level is not mistaken for a change of shape.
    centred = templates - (templates @ moments.response / moments.response.sum())[:, None]
    squared = centred * centred
    return tamed_score(
        centred @ moments.residual,
        squared @ moments.variance + 1e-20 * moments.variance.sum(),
        (squared * centred) @ moments.third,
        (squared * squared) @ moments.fourth,
    )
