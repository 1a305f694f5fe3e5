"""One histogram over the runs of a scan: how far off it is, its mean, its width and its total."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.histogram.bin_names import quantity
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.sources import systematic_variance
from histbayes.view import colours, ranges
from histbayes.view.axes import DrawnAxis, drawn_axis
from histbayes.view.bins.shown import View
from histbayes.view.blinding import spans_of
from histbayes.view.layers import Arrows, Layer, Level, Panel, Points, Shade, Step
from histbayes.view.scans.grid import ScanGrid
from histbayes.view.series import Series

_ROOM_OVER_ALPHA = 2  # the panel of p-values reaches this many times as high as alpha's line


class Measure(NamedTuple):
    """One number that sums a histogram up, for the run and for its reference. NaN if unknown."""

    run: float = np.nan
    run_error: float = np.nan
    reference: float = np.nan
    reference_error: float = np.nan


@dataclass(frozen=True)
class Trend:
    """Panels, one above the other, along the runs."""

    axis: DrawnAxis
    panels: tuple[Panel, ...]


def measures_of(view: View, *, normalized: bool) -> dict[str, Measure]:
    """By title. The run is b, unless that stands for references."""
    run, reference = (view.a, view.b) if view.references == "b" else (view.b, view.a)
    # It brings the reference to the run's exposure.
    factor = view.scale if view.references == "b" else 1 / (view.scale or 1)
    if not run.is_yield:
        shared = run.filled & reference.filled
        if not shared.any():
            return {}
        weights = shared / shared.sum()
        return {"Bin average": Measure(*_sum(run, weights), *_sum(reference, weights * factor))}
    measures = {}
    for position, axis in enumerate(view.axes):
        if axis.labels is None:
            name, unit = quantity(axis, position)
            name += f" [{unit}]" if unit else ""
            own, usual = _moments(run, position), _moments(reference, position)
            measures[f"Mean {name}"] = Measure(*own[0], *usual[0])
            if len(view.axes) == 1:  # with more axes, the panels would not fit a screen
                measures["Std. deviation"] = Measure(*own[1], *usual[1])
    ones = np.ones(run.values.shape)
    expected = () if normalized else _sum(reference, ones * factor)
    return measures | {"Total": Measure(*_sum(run, ones), *expected)}


def _sum(side: Binned, weights: Floats) -> tuple[float, float]:
    """A weighted sum of the bins, and its error. For references, that is its spread."""
    terms = [term.mapped(lambda array: np.asarray(np.sum(array * weights))) for term in side.terms]
    variance = np.sum(side.variances * weights**2) + systematic_variance(terms)
    return float(np.sum(side.values * weights)), float(np.sqrt(variance))


def _moments(side: Binned, position: int) -> list[tuple[float, float]]:
    """The mean and the standard deviation along one axis, each with its error to first order."""
    axis = side.axes[position]
    centres = np.full(axis.extent, np.nan)
    with np.errstate(invalid="ignore"):
        middles = (axis.edges[:-1] + axis.edges[1:]) / 2
    centres[axis.inner] = axis.edges[:-1] if axis.indexed or axis.integer else middles
    centres = np.expand_dims(centres, tuple(at for at in range(len(side.axes)) if at != position))
    placed = np.isfinite(centres)
    centres, total = np.where(placed, centres, 0), float(np.sum(side.values * placed))
    if total <= 0:
        return [(np.nan, np.nan)] * 2
    mean = float(np.sum(side.values * centres)) / total
    offsets = placed * (centres - mean)
    width = float(np.sqrt(max(np.sum(side.values * offsets**2) / total, 0)))
    slopes = placed * (offsets**2 - width**2) / (2 * (width or 1))
    return [(mean, _sum(side, offsets / total)[1]), (width, _sum(side, slopes / total)[1])]


def trend_of(
    grid: ScanGrid, row: int, measures: Sequence[Mapping[str, Measure]], alpha: float
) -> Trend:
    """`measures` has those of each run."""
    shades = [
        Shade(spans_of(runs), colour, name=name)
        for name, (colour, runs) in grid.troubles(row).items()
        if runs.any()
    ]
    panels = [_significance(grid.significance[row], alpha, grid.limits[1], shades)]
    for title in dict.fromkeys(title for each in measures for title in each):
        run, error, reference, spread = np.array([at.get(title, Measure()) for at in measures]).T
        points, band = Series(run, error, error), Series(reference, spread, spread)
        bottoms, tops = np.hstack([points.ends, band.ends])
        layers: list[Layer] = [*shades, Points(points, colours.SIDE_A, name="run")]
        if np.isfinite(reference).any():
            layers.append(Step(band, colours.REFERENCES, name="reference, ±1σ"))
        limits = ranges.linear_range(run, bottoms, tops, yields=False)
        panels.append(Panel(title, tuple(layers), limits))
    axis = Axis(np.arange(len(grid.runs) + 1.0), labels=tuple(grid.labels))
    return Trend(drawn_axis(axis, str), tuple(panels))


def _significance(values: Floats, alpha: float, most: float, shades: list[Shade]) -> Panel:
    level = -float(np.log10(alpha))
    top = max(min(np.fmax.reduce(values, initial=0), most), _ROOM_OVER_ALPHA * level)
    limits = ranges.linear_range(values, np.zeros(1), np.array([top]), yields=False)
    assert limits is not None
    beyond, none = np.flatnonzero(values > limits[1]), np.zeros(values.size)
    layers: tuple[Layer, ...] = (
        *shades,
        Level(level, colours.SIDE_B, name=f"alpha = {alpha:g}"),
        Points(Series(values, none, none), colours.SIDE_A),
        Arrows(beyond, beyond[:0], colours.SIDE_A),
    )
    return Panel("−log₁₀ adjusted p", layers, limits)
