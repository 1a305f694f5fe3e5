"""Label a histogram's axis: its title, its categories and its flow bins."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, NullLocator

from histbayes.plot.labels import label
from histbayes.view.axes import DrawnAxis

_MOST_CATEGORIES = 40
_LEVEL_CHARACTERS = 45  # if the names along x take more, they are slanted


def mark_axis(ax: Axes, which: str, axis: DrawnAxis, *, named: bool = True) -> None:
    """`which` is "x" or "y". Flow bins are set off by a line and, if `named`, by a word."""
    ticks: Any = getattr(ax, f"{which}axis")
    getattr(ax, f"set_{which}lim")(axis.edges[0], axis.edges[-1])
    low, high = (axis.edges[index] for index in axis.closed)
    if axis.categories is not None:
        step = math.ceil(len(axis.categories) / _MOST_CATEGORIES)
        names = [label(name) for name in axis.categories[::step]]
        slant = {}
        if which == "x" and len(names) * max(map(len, axis.categories)) > _LEVEL_CHARACTERS:
            slant = {
                "rotation": 35 if len(names) < 13 else 70,
                "ha": "right",
                "rotation_mode": "anchor",
            }
        middles = np.arange(0.5, len(axis.categories), step)
        ticks.set_ticks(middles, names, fontsize="small" if len(names) < 25 else "x-small", **slant)
    elif axis.whole_numbers:
        ticks.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if axis.categories is not None or axis.whole_numbers:
        ticks.set_minor_locator(NullLocator())
    if axis.categories is None and axis.open_bins:
        # A tick inside a flow bin would give it a position that it does not have.
        slack = 1e-9 * (high - low) if ticks.get_scale() == "linear" else 0
        for minor, places in (
            (True, ticks.get_minorticklocs()),
            (False, ticks.get_majorticklocs()),
        ):
            ticks.set_ticks([at for at in places if low - slack <= at <= high + slack], minor=minor)

    for name, boundary, end in axis.open_bins:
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
                rotation=90 if which == "x" else 0,
                ha="center",
                va="top" if which == "x" else "center",
                path_effects=[withStroke(linewidth=2, foreground="white")],
                color="0.35",
                gid="flow name",
                fontsize=0.62 * mpl.rcParams["font.size"],
            )
