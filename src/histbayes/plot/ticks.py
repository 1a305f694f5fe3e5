"""Label a histogram's axis: its title, its categories and its flow bins."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, NullLocator

from histbayes.core.arrays import Floats
from histbayes.histogram.binned import Axis
from histbayes.plot.labels import label

_MOST_CATEGORIES = 40


def axis_title(axis: Axis) -> str:
    """Ready to be drawn."""
    return label(axis.title or axis.name or "bin" * axis.indexed)


def mark_axis(ax: Axes, which: str, axis: Axis, edges: Floats, *, named: bool = True) -> None:
    """`which` is "x" or "y". Flow bins are set off by a line and, if `named`, by a word."""
    ticks: Any = getattr(ax, f"{which}axis")
    getattr(ax, f"set_{which}lim")(edges[0], edges[-1])
    inner = edges[axis.inner.start : axis.inner.stop + 1]
    finite = inner[np.isfinite(axis.edges)] if np.isfinite(axis.edges).any() else inner
    low, high = finite[0], finite[-1]
    if axis.labels is not None:
        step = -(-axis.size // _MOST_CATEGORIES)
        names = [label(name) for name in axis.labels[::step]]
        crowded = which == "x" and len(names) * max(map(len, axis.labels)) > 45
        slant = (
            {"rotation": 35 if len(names) < 13 else 70, "ha": "right", "rotation_mode": "anchor"}
            if crowded
            else {}
        )
        ticks.set_ticks(
            (inner[:-1] + 0.5)[::step],
            names,
            fontsize="small" if len(names) < 25 else "x-small",
            **slant,
        )
    elif axis.indexed or axis.integer:
        ticks.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if axis.labels is not None or axis.indexed or axis.integer:
        ticks.set_minor_locator(NullLocator())
    if axis.labels is None and finite.size < edges.size:
        # A tick inside a flow bin would give it a position that it does not have.
        slack = 1e-9 * (high - low) if ticks.get_scale() == "linear" else 0
        for minor, places in (
            (True, ticks.get_minorticklocs()),
            (False, ticks.get_majorticklocs()),
        ):
            ticks.set_ticks([at for at in places if low - slack <= at <= high + slack], minor=minor)

    for present, name, boundary, end in (
        (axis.underflow, "underflow", inner[0], edges[0]),
        (axis.overflow, "overflow", inner[-1], edges[-1]),
        (np.isinf(axis.edges[0]), "from −∞", inner[1], inner[0]),
        (np.isinf(axis.edges[-1]), "to ∞", inner[-2], inner[-1]),
    ):
        if not present:
            continue
        line = ax.axvline if which == "x" else ax.axhline
        line(boundary, color="0.45", linestyle=":", linewidth=1, zorder=4, gid="flow")
        if named:
            middle = np.sqrt(boundary * end) if ticks.get_scale() == "log" else (boundary + end) / 2
            x, y = (middle, 0.965) if which == "x" else (0.5, middle)
            ax.text(
                x,
                y,
                name,
                transform=getattr(ax, f"get_{which}axis_transform")(),
                rotation=90 * (which == "x"),
                ha="center",
                va="top" if which == "x" else "center",
                path_effects=[withStroke(linewidth=2, foreground="white")],
                color="0.35",
                gid="flow name",
                fontsize=0.62 * mpl.rcParams["font.size"],
            )
