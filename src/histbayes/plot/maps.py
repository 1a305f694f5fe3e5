"""Draw the maps of a two-dimensional comparison."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Rectangle

from histbayes.core.arrays import Box
from histbayes.plot.ticks import mark_axis
from histbayes.view.axes import DrawnAxis
from histbayes.view.maps import Map, Maps

_NARROW = 0.7  # a box with less width for its height has its name upright


def draw_maps(axes: Sequence[Axes], maps: Maps, *, log: bool) -> None:
    """One in each of `axes`. Maps with equal limits share a scale, and so change together."""
    norms: dict[object, Normalize] = {}
    for ax, each in zip(axes, maps.maps, strict=False):
        norm = LogNorm(*each.log_limits) if log and each.log_limits else Normalize(*each.limits)
        _draw_map(ax, each, maps.x, maps.y, norms.setdefault((each.palette, each.limits), norm))


def _draw_map(ax: Axes, cells: Map, x: DrawnAxis, y: DrawnAxis, norm: Normalize) -> None:
    # Not mplhep's hist2dplot, which in version 1.0 needs a figure that pyplot manages.
    mesh = ax.pcolormesh(
        x.edges, y.edges, cells.values.T, norm=norm, cmap=cells.palette, rasterized=True
    )
    bar = ax.figure.colorbar(mesh, ax=ax, pad=0.02)
    bar.set_label(cells.meaning, fontsize="small", loc="center")
    ax.set_xscale("log" if x.log else "linear")
    mark_axis(ax, "x", x)
    mark_axis(ax, "y", y)
    ax.set(xlabel=x.title, ylabel=y.title)
    ax.set_title(cells.title, fontsize="medium")
    if veil := cells.veil:
        covers = [
            _box(x, y, box, color=veil.colour, lw=0, zorder=1.2, gid="blinded")
            for box in veil.boxes
        ]
        for cover in covers:
            ax.add_patch(cover)
        (left, right), (bottom, top) = veil.boxes[0]
        narrow = (right - left) / x.edges.size < _NARROW * (top - bottom) / y.edges.size
        centred: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 90 * narrow}
        ax.annotate(veil.name, (0.5, 0.5), xycoords=covers[0], fontsize="small", **centred)
    if dots := cells.dots:
        across = (x.edges[dots.columns] + x.edges[dots.columns + 1]) / 2
        up = (y.edges[dots.rows] + y.edges[dots.rows + 1]) / 2
        ax.plot(across, up, "o", color=dots.colour, mec=dots.rim, mew=0.6, ms=3.5, gid="marks")
    if outlines := cells.outlines:
        for box in outlines.boxes:
            ax.add_patch(
                _box(x, y, box, fill=False, ec=outlines.colour, lw=2, zorder=4, gid="finding")
            )


def _box(x: DrawnAxis, y: DrawnAxis, box: Box, **style: Any) -> Rectangle:
    (left, right), (bottom, top) = x.edges[list(box[0])], y.edges[list(box[1])]
    return Rectangle((left, bottom), right - left, top - bottom, **style)
