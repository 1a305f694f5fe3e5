"""Draw each kind of layer with matplotlib and mplhep."""

from typing import Any, TypeAlias, assert_never

import matplotlib as mpl
import mplhep
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from histbayes.core.arrays import Floats
from histbayes.view.colours import BLINDED
from histbayes.view.layers import (
    Arrows,
    Band,
    Hatch,
    Layer,
    Level,
    Marks,
    Points,
    Shade,
    Stack,
    Step,
)
from histbayes.view.series import Series
from histbayes.view.spectra.spectrum import CROWDED

LegendRows: TypeAlias = list[tuple[Any, str]]
"""Each row's handle and name."""

# An outline of our own, since the styles' fonts differ in their arrows.
_ARROW = np.array([(0, 10), (5, 2), (1, 2), (1, -10), (-1, -10), (-1, 2), (-5, 2), (0, 10)])
_SMALLER_MARKERS = 60  # from this many bins on


def draw_layer(ax: Axes, layer: Layer, edges: Floats, *, marks_at: float) -> LegendRows:
    """`marks_at` is the height of marks, as a fraction of the panel's."""
    match layer:
        case Stack():
            return _stack(ax, layer, edges)
        case Level():
            ax.axhline(layer.value, color=layer.colour, linewidth=1.2 * _size())
            return []
        case Arrows():
            _arrows(ax, layer, edges)
            return []
        case Points():
            handle = _points(ax, layer, edges)
        case Step():
            handle = _step(ax, layer, edges)
        case Band():
            handle = _band(ax, layer, edges)
        case Hatch():
            handle = _hatch(ax, layer, edges)
        case Shade():
            handle = _shade(ax, layer, edges)
        case Marks():
            handle = _marks(ax, layer, edges, marks_at)
        case _:
            assert_never(layer)
    return [] if layer.name is None else [(handle, layer.name)]


def _size() -> float:
    """Lines and markers grow with the font, as experiments' styles make it large."""
    return float((mpl.rcParams["font.size"] / 12) ** 0.6)


def _points(ax: Axes, points: Points, edges: Floats) -> Any:
    series = points.series
    crowded = series.values.size >= CROWDED
    diameter = 3 if series.values.size >= _SMALLER_MARKERS else 4.5
    return ax.errorbar(
        (edges[:-1] + edges[1:]) / 2,
        series.values,
        yerr=np.nan_to_num([series.below, series.above]),
        color=points.colour,
        linestyle="",
        marker="s" if points.hollow else "o",
        markersize=(1 if crowded else diameter) * _size(),
        markerfacecolor="none" if points.hollow else points.colour,
        elinewidth=(0.3 if crowded else 1.1) * _size(),
        capsize=0,
        zorder=3 if points.hollow else 4,
    )


def _band(ax: Axes, band: Band, edges: Floats) -> Patch:
    style: dict[str, Any] = {"facecolor": (band.colour, band.opacity), "linewidth": 0}
    return _boxes(ax, band.series, edges, style)


def _hatch(ax: Axes, hatch: Hatch, edges: Floats) -> Patch:
    style = {"facecolor": "none", "edgecolor": hatch.colour, "linewidth": 0}
    # Hatching is spaced in inches, and the styles with large type have large figures.
    strokes = {"hatch": "/" * round(5 / _size()), "hatch_linewidth": 0.6 * _size()}
    return _boxes(ax, hatch.series, edges, style | strokes)


def _boxes(ax: Axes, series: Series, edges: Floats, style: dict[str, Any]) -> Patch:
    # Each bin is its own rectangle, so that a gap does not take its neighbour along.
    low, high = (np.repeat(end, 2) for end in series.ends)
    ax.fill_between(np.repeat(edges, 2)[1:-1], low, high, zorder=2, gid="band", **style)
    return Patch(**style)


def _step(ax: Axes, step: Step, edges: Floats) -> tuple[Patch | Line2D, ...]:
    values = step.series.values
    width = 0.8 if values.size >= CROWDED else 1.4
    style: dict[str, Any] = {"color": step.colour, "linewidth": width * _size()}
    if step.dashed:
        style |= {"linestyle": "--", "linewidth": 1.5 * style["linewidth"]}
    mplhep.histplot(values, edges, ax=ax, yerr=False, flow="none", edges=False, zorder=2.5, **style)
    line = Line2D([], [], **style)
    return (_band(ax, step, edges), line) if step.opacity else (line,)


def _stack(ax: Axes, stack: Stack, edges: Floats) -> LegendRows:
    for hanging in (False, True):
        if pile := [each for each in reversed(stack.components) if each.hangs == hanging]:
            values, style = (
                [each.values for each in pile],
                {"color": [each.colour for each in pile]},
            )
            mplhep.histplot(
                values, edges, ax=ax, stack=True, histtype="fill", yerr=False, flow="none", **style
            )
    return [(Patch(color=each.colour, linewidth=0), each.name) for each in stack.components]


def _arrows(ax: Axes, arrows: Arrows, edges: Floats) -> None:
    for bins, height, marker in (
        (arrows.up, 0.86, Path(_ARROW)),
        (arrows.down, 0.1, Path(-_ARROW)),
    ):
        if bins.size:
            ax.plot(
                (edges[bins] + edges[bins + 1]) / 2,
                np.full(bins.size, height),
                transform=ax.get_xaxis_transform(),
                linestyle="",
                marker=marker,
                markersize=10 * _size(),
                markeredgewidth=0,
                color=arrows.colour,
                gid="arrows",
            )


def _shade(ax: Axes, shade: Shade, edges: Floats) -> Patch:
    style: dict[str, Any] = {"color": shade.colour, "alpha": shade.opacity, "linewidth": 0}
    gid = "blinded" if shade.colour == BLINDED else "finding"
    for start, stop in shade.spans:
        ax.axvspan(edges[start], edges[stop], zorder=0, gid=gid, **style)
    # With a rim, since the legend may itself lie in the shade.
    return Patch(facecolor=(shade.colour, shade.opacity), edgecolor="0.5", linewidth=0.5)


def _marks(ax: Axes, marks: Marks, edges: Floats, height: float) -> Line2D:
    style: dict[str, Any] = {"color": marks.colour, "linewidth": 5 * _size()}
    heights, left, right = (
        np.full(marks.bins.size, height),
        edges[marks.bins],
        edges[marks.bins + 1],
    )
    ax.hlines(
        heights, left, right, transform=ax.get_xaxis_transform(), zorder=5, gid="marks", **style
    )
    return Line2D([], [], solid_capstyle="butt", **style)
