"""The panels of a one-dimensional comparison: the histograms, and their ratio or difference."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib as mpl
import mplhep
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.bin_names import component_names, quantity
from histbayes.histogram.binned import Binned
from histbayes.plot.labels import label, lettered, literal
from histbayes.plot.look import FIRST, MARK, SECOND, SHADE, Look, component_colours
from histbayes.plot.ticks import axis_title, mark_axis
from histbayes.view.arrays import Series, View, drawn_edges, lower_panel, lower_range, value_title

_POINTS_UP_TO = 150  # bins; more markers would merge into a blot


class Drawn(NamedTuple):
    """What the legend lists, and how far the drawing reaches in each bin."""

    legend: list[tuple[Any, str]]
    edges: Floats
    tops: Floats
    inner: slice
    """The bins that have two ends, and so no name written over them."""


@dataclass(frozen=True)
class Spectrum:
    """One view, ready to be drawn into any of its panels."""

    view: View
    look: Look
    names: tuple[str, str]

    @property
    def edges(self) -> Floats:
        """With the flow bins."""
        axis = self.view.axes[0]
        if self.look.logx and (
            axis.labels is not None or np.count_nonzero(axis.edges > 0) < axis.size
        ):
            raise InputError("logx needs an axis of positive numbers: leave it out")
        return drawn_edges(axis, log=bool(self.look.logx))

    @property
    def per_width(self) -> bool:
        """Whether yields are divided by their bins' widths."""
        axis = self.view.axes[0]
        if not self.view.a.is_yield or axis.labels is not None or not np.isfinite(axis.edges).all():
            return False
        widths = np.diff(axis.edges)
        uneven = bool(widths.max() > 1.01 * widths.min()) and not (
            self.look.logx or self.view.merged
        )
        return uneven if self.look.density is None else self.look.density

    def draw_histograms(self, ax: Axes) -> Drawn:
        """Counts and means as points; sums of weights as a step or a stack, with a band."""
        view, edges, axis = self.view, self.edges, self.view.axes[0]
        factor: Floats | float = 1.0
        if self.per_width:  # a flow bin has no width, and takes that of the bin beside it
            factor = 1 / np.pad(
                np.diff(axis.edges), (int(axis.underflow), int(axis.overflow)), "edge"
            )
        series = [each.times(factor) for each in view.series()]
        stack = view.b if view.b.components else view.a
        legend: list[tuple[Any, str]] = []
        parts: list[tuple[Any, str]] = []
        extents = []
        for side, each, name, colour in zip(
            (view.a, view.b), series, lettered(self.names), (FIRST, SECOND), strict=True
        ):
            if side is stack and side.components:
                scale = view.scale if side is view.b else 1.0
                parts, heights = _stack(ax, side, edges, factor * scale)
                extents += [heights.min(axis=0), heights.max(axis=0)]
            if side.kind == "weighted" or side.components or edges.size > _POINTS_UP_TO:
                legend.append((_step(ax, each, edges, colour), name))
            else:
                # An empty bin's upper limit is of interest only where the other side has something.
                nothing = (view.a.values == 0) & (view.b.values == 0) & side.is_yield
                each = each._replace(values=np.where(nothing, np.nan, each.values))
                legend.append((_points(ax, each, edges, colour), name))
            extents += [each.values - each.below, each.values + each.above]
        legend += parts + self._shade(ax)

        ax.set_xscale("log" if self.look.logx else "linear")
        mark_axis(ax, "x", axis, edges)
        ax.set_ylabel(self._value_title())
        bottoms, tops = np.fmin.reduce(extents), np.fmax.reduce(extents)
        self._set_range(ax, np.concatenate([each.values for each in series]), bottoms, tops)
        finite = np.flatnonzero(np.isfinite(axis.edges)) + axis.underflow
        return Drawn(
            legend, edges, tops, slice(finite[0], finite[-1]) if finite.size else axis.inner
        )

    def draw_lower(self, ax: Axes) -> None:
        """a/b for yields and a − b for the rest; b's errors are the band."""
        ratio, edges = self.view.a.is_yield, self.edges
        points, band = lower_panel(*self.view.series(), ratio=ratio)
        _band(ax, band, edges, SECOND)
        ax.axhline(float(ratio), color=SECOND, linewidth=1.2 * _size())
        low, high = self.look.ratio_range or lower_range(points, band, ratio)
        centres = (edges[:-1] + edges[1:]) / 2
        finite = points._replace(values=np.where(np.isinf(points.values), np.nan, points.values))
        _points(ax, finite, edges, FIRST)
        for beyond, height, marker in (
            (points.values > high, 0.86, r"$\uparrow$"),
            (points.values < low, 0.1, r"$\downarrow$"),
        ):
            if beyond.any():
                ax.plot(
                    centres[beyond],
                    np.full(beyond.sum(), height),
                    transform=ax.get_xaxis_transform(),
                    linestyle="",
                    marker=marker,
                    markersize=11 * _size(),
                    color=FIRST,
                    gid="arrows",
                )
        self._shade(ax)
        ax.set_xscale("log" if self.look.logx else "linear")
        mark_axis(ax, "x", self.view.axes[0], edges, named=False)
        ax.set_ylim(low, high)
        ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10], prune="upper"))
        short = sum(map(len, self.names)) <= 10
        title = (" / " if ratio else " − ").join(self.names if short else "ab")
        ax.set_ylabel(title, loc="center")

    def draw_marks(self, ax: Axes, height: float) -> list[tuple[Any, str]]:
        """A bar along each bin that more probably has two sources than one."""
        marked, edges = np.flatnonzero(self.view.marked), self.edges
        if not marked.size:
            return []
        style: dict[str, Any] = {"color": MARK, "linewidth": 5 * _size()}
        heights, place = np.full(marked.size, height), ax.get_xaxis_transform()
        ax.hlines(
            heights,
            edges[marked],
            edges[marked + 1],
            transform=place,
            zorder=5,
            gid="marks",
            **style,
        )
        return [(Line2D([], [], solid_capstyle="butt", **style), "bin probably differs")]

    def title_x(self, ax: Axes) -> None:
        """On the lowest panel."""
        ax.set_xlabel(axis_title(self.view.axes[0]))

    def _shade(self, ax: Axes) -> list[tuple[Any, str]]:
        edges, whole = self.edges, self.view.axes[0].size
        spans = [box[0] for box in self.view.boxes if box[0][1] - box[0][0] < whole or whole == 1]
        for start, stop in spans:
            ax.axvspan(
                edges[start], edges[stop], color=SHADE, alpha=0.35, lw=0, zorder=0, gid="finding"
            )
        return [(Patch(color=SHADE, alpha=0.35, linewidth=0), "range that differs")] * bool(spans)

    def _value_title(self) -> str:
        if self.look.ylabel is not None:
            return label(self.look.ylabel)
        own = value_title(self.view)
        if not self.per_width:
            return label(own)
        unit = quantity(self.view.axes[0], 0)[1] or "unit width"
        return f"{label(own.split('/')[0].strip())} / {literal(unit)}"

    def _set_range(self, ax: Axes, values: Floats, bottoms: Floats, tops: Floats) -> None:
        positive = values[values > 0]
        if self.look.logy and positive.size:
            ax.set_yscale("log")
            ax.set_ylim(positive.min() / 3, np.nanmax(tops) * 2)
        elif np.isfinite(tops).any():
            low, high = float(np.nanmin(bottoms)), float(np.nanmax(tops))
            room = 0.07 * ((high - low) or abs(high) or 1.0)
            if self.view.a.is_yield:
                low = low - room if (values < 0).any() or low < -2 * room else 0.0
                ax.set_ylim(low, max(high, 0) + room)
            else:
                ax.set_ylim(low - room, high + room)


def _size() -> float:
    """Lines and markers grow with the font, as experiments' styles make it large."""
    return float((mpl.rcParams["font.size"] / 12) ** 0.6)


def _points(ax: Axes, series: Series, edges: Floats, colour: str) -> Any:
    many = edges.size > _POINTS_UP_TO
    return ax.errorbar(
        (edges[:-1] + edges[1:]) / 2,
        series.values,
        yerr=np.nan_to_num([series.below, series.above]),
        color=colour,
        linestyle="",
        marker="o" if colour == FIRST else "s",
        markersize=(1 if many else 3 if edges.size > 60 else 4.5) * _size(),
        markerfacecolor=colour if colour == FIRST else "none",
        elinewidth=(0.3 if many else 1.1) * _size(),
        capsize=0,
        zorder=3 + (colour == FIRST),
    )


def _band(ax: Axes, series: Series, edges: Floats, colour: str) -> Patch:
    style: dict[str, Any] = {"facecolor": (colour, 0.22), "linewidth": 0}
    low, high = series.values - series.below, series.values + series.above
    # Each bin is its own rectangle, so that a gap does not take its neighbour along.
    x, low, high = np.repeat(edges, 2)[1:-1], np.repeat(low, 2), np.repeat(high, 2)
    ax.fill_between(x, low, high, zorder=2, gid="band", **style)
    return Patch(**style)


def _step(ax: Axes, series: Series, edges: Floats, colour: str) -> Any:
    style: dict[str, Any] = {
        "color": colour,
        "linewidth": (0.8 if edges.size > _POINTS_UP_TO else 1.4) * _size(),
    }
    mplhep.histplot(
        series.values, edges, ax=ax, yerr=False, flow="none", edges=False, zorder=2.5, **style
    )
    return _band(ax, series, edges, colour), Line2D([], [], **style)


def _stack(
    ax: Axes, side: Binned, edges: Floats, factor: Floats | float
) -> tuple[list[tuple[Any, str]], Floats]:
    """The first component lies on top, so that the legend reads as the stack does."""
    layers = [part.values * factor for part in side.components]
    colours = component_colours(len(layers))
    heights = [np.zeros(edges.size - 1)]
    # A component that is negative overall, such as interference, hangs down from zero.
    for downwards in (False, True):
        chosen = [n for n in reversed(range(len(layers))) if (layers[n].sum() < 0) == downwards]
        if chosen:
            group, style = [layers[n] for n in chosen], {"color": [colours[n] for n in chosen]}
            mplhep.histplot(
                group, edges, ax=ax, stack=True, histtype="fill", yerr=False, flow="none", **style
            )
            heights.extend(np.cumsum(group, axis=0))
    names = component_names(side)
    legend = [
        (Patch(color=colour, linewidth=0), label(name or f"component {number}"))
        for number, (name, colour) in enumerate(zip(names, colours, strict=True), start=1)
    ]
    return legend, np.array(heights)
