"""Draw the maps of a two-dimensional comparison."""

from collections.abc import Sequence

import mplhep
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Rectangle

from histbayes.plot.ticks import mark_axis
from histbayes.view.axes import DrawnAxis
from histbayes.view.maps import Map, Maps


def draw_maps(axes: Sequence[Axes], maps: Maps, *, log: bool) -> None:
    """One in each of `axes`. Maps with equal limits share a scale, and so change together."""
    norms: dict[object, Normalize] = {}
    for ax, each in zip(axes, maps.maps, strict=False):
        norm = LogNorm(*each.log_limits) if log and each.log_limits else Normalize(*each.limits)
        _draw_map(ax, each, maps.x, maps.y, norms.setdefault((each.palette, each.limits), norm))


def _draw_map(ax: Axes, cells: Map, x: DrawnAxis, y: DrawnAxis, norm: Normalize) -> None:
    style = {"norm": norm, "cmap": cells.palette, "rasterized": True}
    mesh = mplhep.hist2dplot(cells.values, x.edges, y.edges, ax=ax, cbar=False, flow=None, **style)[
        0
    ]
    bar = ax.figure.colorbar(mesh, ax=ax, pad=0.02)
    bar.set_label(cells.meaning, fontsize="small", loc="center")
    ax.set_xscale("log" if x.log else "linear")
    mark_axis(ax, "x", x)
    mark_axis(ax, "y", y)
    ax.set(xlabel=x.title, ylabel=y.title)
    ax.set_title(cells.title, fontsize="medium")
    if dots := cells.dots:
        across = (x.edges[dots.columns] + x.edges[dots.columns + 1]) / 2
        up = (y.edges[dots.rows] + y.edges[dots.rows + 1]) / 2
        ax.plot(across, up, "o", color=dots.colour, mec=dots.rim, mew=0.6, ms=3.5, gid="marks")
    if outlines := cells.outlines:
        for (left, right), (bottom, top) in outlines.boxes:
            corner = x.edges[left], y.edges[bottom]
            size = x.edges[right] - x.edges[left], y.edges[top] - y.edges[bottom]
            ax.add_patch(
                Rectangle(
                    corner, *size, fill=False, ec=outlines.colour, lw=2, zorder=4, gid="finding"
                )
            )
