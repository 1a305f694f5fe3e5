"""The shapes differ smoothly: Neyman's smooth test.

The residuals are projected on each axis and weighted with a *template*: a polynomial that is
orthogonal to the lower ones, or a wave. A straight line finds a shift and a parabola a change of
width. The product of two axes' lines finds a change of their correlation.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial, reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats, Ints, clip, dot, each_dot, picked, summed
from histbayes.core.verdict.fields.field import Field, Moments
from histbayes.core.verdict.scores import log_bayes_factor, log_weighted_sum
from histbayes.core.verdict.variance.boxes import Boxes
from histbayes.core.verdict.variance.correlations import Correlations, Where
from histbayes.core.verdict.ways.grid import Grid
from histbayes.core.verdict.ways.outcome import Lead, Mode, Outcome, Shape

# The variance of a broad score under the alternative. There are few of them, so about 3σ is found.
BROAD_SPREAD = 10.0

_CELLS = 64  # per axis; smooth modes need no more, and merged cells know their weights better
_CELLS_IN_PAIRS = 8  # per axis, which makes 64 again
_LEAST_CELLS = 3  # two cells have no shape that single bins do not show
_LEVERAGE = 3.5  # σ; cells further out pull no harder, so that strays cannot take over
_ROUNDING = 1e-12  # the variance of a template that should be nothing, as a cubic on three cells

_SHORTEST_WAVE = 6  # cells; windows find anything shorter
_PHASES = 4  # within half a cycle, so that any phase is matched to 92% or better
_WAVE_FROM = 2.5  # cycles; fewer look like a change of shape, and are called that
# When a mode is named, those of no familiar meaning count for this share of their strength, so
# that a shift or a width is named if it explains nearly as much.
_UNFAMILIAR = 0.8

# The prior weights of an axis's modes add up to 1. They are a judgement: most real changes move or
# widen a distribution.
_POLYNOMIALS: tuple[tuple[Shape, float], ...] = (
    ("trend", 0.42),  # the line
    ("trend", 0.20),  # the parabola
    ("trend", 0.04),  # their sum
    ("trend", 0.04),  # their difference
    ("shape", 0.04),  # the cubic
)
_WAVES = 0.26
_CORRELATION = 0.3  # for each pair of axes, beside the 1 of each axis


class _Projection(NamedTuple):
    """The filled cells of one axis, or of two."""

    axes: tuple[int, ...]
    moments: Moments
    share: Floats
    """How a change of the overall level is shared among the cells."""
    positions: list[Floats]
    """Along each of the axes, in standard deviations from the mean."""
    filled: Bools
    centres: Floats
    """Those of all the cells of the first axis, in bins."""
    where: Where


class _Bank(NamedTuple):
    """The modes of one projection."""

    weight: float
    log_sum: Floats
    """ln of the sum of their Bayes factors, each times its prior."""
    lead: Callable[[], Lead]


class _Templates(NamedTuple):
    """What is the same for every axis of so many cells. The polynomials come first."""

    waves: Floats
    cycles: Floats
    shapes: list[Shape]
    priors: Floats
    familiarity: Floats


def scan(field: Field, correlations: Correlations, grid: Grid) -> Outcome | None:
    """Score every mode. There is no outcome if no axis has an order and enough cells."""
    banks = [
        (_along_one_axis if len(projection.axes) == 1 else _between_axes)(projection, correlations)
        for projection in _projections(field, grid)
    ]
    if not banks:
        return None
    weight = sum(bank.weight for bank in banks)
    log_sum = reduce(np.logaddexp, (bank.log_sum for bank in banks))

    def lead() -> Lead:
        best = max((bank.lead() for bank in banks), key=lambda each: each.strength)
        return best._replace(prior=best.prior / weight)

    return Outcome(log_sum - math.log(weight), lead)


def _along_one_axis(projection: _Projection, correlations: Correlations) -> _Bank:
    fixed, line = _templates(projection.filled.size), projection.positions[0]
    templates = np.empty((*line.shape[:-1], fixed.priors.size, line.shape[-1]))
    for row, polynomial in enumerate(_polynomials(line, projection.share)):
        templates[..., row, :] = polynomial
    templates[..., len(_POLYNOMIALS) :, :] = fixed.waves.compress(projection.filled, axis=1)
    scores = _scores(templates, projection, correlations)
    log_sum = log_weighted_sum(log_bayes_factor(scores, BROAD_SPREAD), fixed.priors)
    return _Bank(1.0, log_sum, partial(_strongest_mode, projection, fixed, scores))


def _strongest_mode(projection: _Projection, fixed: _Templates, scores: Floats) -> Lead:
    top = int(np.argmax(fixed.familiarity * scores * scores / 2 + np.log(fixed.priors)))
    centres = projection.centres
    length = (centres[-1] - centres[0]) * centres.size / (centres.size - 1)
    period = length / fixed.cycles[top] if fixed.shapes[top] == "wave" else 0.0
    line, parabola, *_ = scores.tolist()
    mode = Mode(fixed.shapes[top], projection.axes, period, shift=line, width=parabola)
    return Lead("mode", float(scores[top]), fixed.priors[top], mode=mode)


def _between_axes(projection: _Projection, correlations: Correlations) -> _Bank:
    x, y = projection.positions
    scores = _scores(np.array([x * y]), projection, correlations)
    log_sum = log_bayes_factor(scores, BROAD_SPREAD) + math.log(_CORRELATION)
    lead = Lead("mode", scores.item(), _CORRELATION, mode=Mode("correlation", projection.axes))
    return _Bank(_CORRELATION, log_sum, lambda: lead)


def _scores(templates: Floats, projection: _Projection, correlations: Correlations) -> Floats:
    # They are centred, so that a change of the overall level is not mistaken for one of shape.
    templates -= each_dot(templates, projection.share)[..., None]
    return correlations.of_templates(templates, projection.moments, projection.where)


def _projections(field: Field, grid: Grid) -> Iterator[_Projection]:
    long = [axis for axis, layout in enumerate(grid.layouts) if layout.run_length >= _LEAST_CELLS]
    for axes in [*combinations(long, 1), *combinations(long, 2)]:
        cuts = _cuts(grid, axes)
        sums = _projected(grid, cuts)
        filled = field.filled(sums)
        if np.count_nonzero(filled) < _LEAST_CELLS:
            continue
        moments = field.moments(sums.compress(filled, axis=-1))
        share = moments.response / summed(moments.response)
        centres = by_cell = [_centres(grid.places[axis], cuts[axis]) for axis in axes]
        if len(axes) == 2:
            by_cell = [each.ravel() for each in np.meshgrid(*centres, indexing="ij")]
        positions = [_standardized(each.compress(filled, axis=-1), share) for each in by_cell]
        where = partial(_boxes, grid, cuts, filled)
        yield _Projection(axes, moments, share, positions, filled, centres[0], where)


def _cuts(grid: Grid, axes: tuple[int, ...]) -> dict[int, Ints]:
    """For each of `axes`, the edges of the few cells into which its inner bins are merged."""
    cuts = {}
    for axis in axes:
        layout = grid.layouts[axis]
        cells = min(layout.run_length, _CELLS if len(axes) == 1 else _CELLS_IN_PAIRS)
        cuts[axis] = layout.inner.start + np.arange(cells + 1) * layout.run_length // cells
    return cuts


def _projected(grid: Grid, cuts: dict[int, Ints]) -> Floats:
    """Sum over the other axes, and between the cuts. The result has a column for each cell."""
    count = len(grid.layouts)  # the histogram's axes are the last of the sums
    others = tuple(axis - count for axis in range(count) if axis not in cuts)
    sums = grid.sums.sum(axis=others) if others else grid.sums
    for position, edges in enumerate(cuts.values(), start=-len(cuts)):
        before_the_end = picked(sums, np.arange(edges[-1]), position)  # or the last cell runs on
        sums = np.add.reduceat(before_the_end, edges[:-1], axis=position)
    return sums.reshape(*sums.shape[: -len(cuts)], -1)


def _centres(places: Ints, edges: Ints) -> Floats:
    return (places.take(edges[:-1], axis=-1) + places.take(edges[1:] - 1, axis=-1)) / 2


def _boxes(grid: Grid, cuts: dict[int, Ints], filled: Bools) -> Boxes:
    edges = [cuts.get(axis, np.array([0, each.size])) for axis, each in enumerate(grid.places)]
    cells = Boxes.product([(each[:-1], each[1:]) for each in edges])
    return grid.all_in_histogram(cells.take(filled))


def _standardized(values: Floats, share: Floats) -> Floats:
    centred = values - dot(share, values)
    spread = np.sqrt(dot(share, centred * centred) + _ROUNDING)
    return clip(centred / spread, -_LEVERAGE, _LEVERAGE)


def _polynomials(line: Floats, share: Floats) -> list[Floats]:
    """The templates of `_POLYNOMIALS`, by Gram-Schmidt."""
    square = line * line
    parabola = _standardized(square - line * dot(share, square * line), share)
    cubic = line * parabola
    cubic = cubic - line * dot(share, cubic * line) - parabola * dot(share, cubic * parabola)
    return [line, parabola, line + parabola, line - parabola, _standardized(cubic, share)]


@cache
def _templates(cells: int) -> _Templates:
    half_cycles = np.arange(2, max(2 * cells // _SHORTEST_WAVE, 2) + 1)
    cycles = np.repeat(half_cycles / 2, _PHASES)
    phases = np.tile(np.arange(_PHASES) * np.pi / _PHASES, half_cycles.size)
    centres = (np.arange(cells) + 0.5) / cells
    waves = np.cos(2 * np.pi * np.outer(cycles, centres) + phases[:, None])

    shapes = [shape for shape, _ in _POLYNOMIALS]
    shapes += ["wave" if each >= _WAVE_FROM else "shape" for each in cycles]
    slowness = 1 / (cycles + 1)  # slow waves are the likelier
    priors = np.append([prior for _, prior in _POLYNOMIALS], _WAVES * slowness / slowness.sum())
    familiarity = np.array([1.0 if shape == "trend" else _UNFAMILIAR for shape in shapes])
    cycles = np.append(np.zeros(len(_POLYNOMIALS)), cycles)
    return _Templates(waves, cycles, shapes, priors, familiarity)
