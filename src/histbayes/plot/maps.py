"""The panels of a two-dimensional comparison: both maps, and the signed evidence."""

from collections.abc import Sequence
from typing import Any

import mplhep
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Rectangle

from histbayes.core.arrays import Floats
from histbayes.plot.labels import label, lettered
from histbayes.plot.look import Look
from histbayes.plot.ticks import axis_title, mark_axis
from histbayes.view.arrays import View, drawn_edges, value_title


def draw_maps(axes: Sequence[Axes], view: View, look: Look, names: tuple[str, str]) -> None:
    """a and b share a colour scale. Findings are outlined; bins that probably differ, dotted."""
    filled = [side.filled for side in (view.a, view.b)]
    maps = [
        np.where(has, side.values * scale, np.nan)
        for side, has, scale in zip((view.a, view.b), filled, (1, view.scale), strict=True)
    ]
    shown = np.concatenate([each[each > 0 if look.logy else np.isfinite(each)] for each in maps])
    norm = Normalize(0, 1)
    if shown.size and look.logy:
        norm = LogNorm(shown.min(), max(shown.max(), 2 * shown.min()))
    elif shown.size:
        # Fits that failed should not take the whole scale from those that did not.
        low, high = (
            (min(shown.min(), 0), shown.max())
            if view.a.is_yield
            else np.quantile(shown, (0.01, 0.99))
        )
        norm = Normalize(low, high if high > low else low + (abs(low) or 1))
    values = label(value_title(view))
    for ax, each, name in zip(axes, maps, lettered(names), strict=False):
        _map(ax, view, look, each, name, values, norm=norm, cmap="viridis")

    limit = float(np.clip(np.abs(view.evidence).max(), 5, 20))
    evidence = np.where(filled[0] | filled[1], view.evidence, np.nan)
    meaning = "ln(two sources / one), signed"
    title = "Evidence: red where b is higher"
    edges = _map(
        axes[2], view, look, evidence, title, meaning, norm=Normalize(-limit, limit), cmap="RdBu_r"
    )
    if view.marked.any():
        x, y = (
            (each[:-1] + each[1:])[at] / 2
            for each, at in zip(edges, np.nonzero(view.marked), strict=True)
        )
        axes[2].plot(x, y, "o", color="black", mec="white", mew=0.6, markersize=3.5, gid="marks")
    for (left, right), (bottom, top) in view.boxes:
        corner = edges[0][left], edges[1][bottom]
        size = edges[0][right] - corner[0], edges[1][top] - corner[1]
        axes[2].add_patch(
            Rectangle(corner, *size, fill=False, ec="#e6a700", lw=2, zorder=4, gid="finding")
        )


def _map(
    ax: Axes, view: View, look: Look, values: Floats, title: str, meaning: str, **colours: Any
) -> list[Floats]:
    edges = [drawn_edges(view.axes[0], log=bool(look.logx)), drawn_edges(view.axes[1])]
    mesh = mplhep.hist2dplot(
        values, *edges, ax=ax, cbar=False, flow=None, rasterized=True, **colours
    )[0]
    bar = ax.figure.colorbar(mesh, ax=ax, pad=0.02)
    bar.set_label(meaning, fontsize="small", loc="center")
    ax.set_xscale("log" if look.logx else "linear")
    for which, axis, each in zip("xy", view.axes, edges, strict=True):
        mark_axis(ax, which, axis, each)
        getattr(ax, f"set_{which}label")(axis_title(axis))
    ax.set_title(title, fontsize="medium")
    return edges
