"""A scan as a heat map of runs against histograms."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch

from histbayes.errors import InputError
from histbayes.files.scan import Scan
from histbayes.plot.figure import Plot
from histbayes.plot.labels import literal
from histbayes.plot.look import new_figure
from histbayes.view.colours import (
    CHANGE,
    DIFFERENT_CELLS,
    MARKED_CELL,
    MARKED_CELL_RIM,
    STATUS_CELLS,
)
from histbayes.view.scans.grid import grid_of

_MOST_NAMED_RUNS = 80


def draw_heat_map(scan: Scan, *, in_pyplot: bool = True) -> Plot:
    """The histograms that fail most come first. Red is the deeper, the smaller the adjusted p."""
    grid = grid_of(scan)
    paths = grid.paths
    if not paths:
        raise InputError("there is no heat map to draw, because nothing was compared")
    rows = [literal(path if len(path) <= 48 else f"…{path[-47:]}") for path in paths]
    runs, step = grid.runs, math.ceil(len(grid.runs) / _MOST_NAMED_RUNS)
    # In inches: the margins, the longest name, and the cells.
    width = max(2.6 + 0.075 * max(map(len, rows)) + 0.25 * len(runs[::step]), 7)
    height = 2.0 + 0.05 * min(max(map(len, runs)), 30) + 0.22 * len(paths)
    figure = new_figure(in_pyplot=in_pyplot)
    figure.set_size_inches(width, height)
    ax = figure.add_subplot()
    lines = {"edgecolors": "white", "linewidth": 0.6 if step == 1 else 0}
    ax.pcolormesh(
        grid.status,
        cmap=ListedColormap(list(STATUS_CELLS.values())),
        norm=Normalize(-0.5, len(STATUS_CELLS) - 0.5),
        **lines,
    )
    reds = ListedColormap(np.linspace(*DIFFERENT_CELLS, 64))
    mesh = ax.pcolormesh(grid.strength, cmap=reds, norm=Normalize(*grid.limits), **lines)
    figure.colorbar(mesh, ax=ax, extend="max", label=grid.meaning, pad=0.02)
    ax.set_yticks(np.arange(len(paths)) + 0.5, rows, fontsize=9)
    names = [literal(name[-30:]) for name in runs[::step]]
    ax.set_xticks(
        np.arange(0, len(runs), step) + 0.5,
        names,
        fontsize=9,
        rotation=45,
        ha="right",
        rotation_mode="anchor",
    )
    ax.invert_yaxis()
    ax.minorticks_off()
    ax.set_title(literal(grid.title), fontsize=11, wrap=True)
    seen = [
        (name, colour)
        for index, (name, colour) in enumerate(STATUS_CELLS.items())
        if (grid.status == index).any()
    ]
    handles: list[Artist] = [Patch(color=colour, label=name) for name, colour in seen]
    if grid.warned.any():
        down, across = np.nonzero(grid.warned)
        style: dict[str, Any] = {"color": MARKED_CELL, "mec": MARKED_CELL_RIM, "mew": 0.6}
        handles += ax.plot(across + 0.5, down + 0.5, "^", label="with a warning", **style)
    rules = [ax.axvline(at, color=CHANGE, lw=2, label=grid.change_name) for at in grid.changes]
    handles += rules[:1]
    if handles:
        figure.legend(
            handles=handles, loc="outside lower center", ncols=5, frameon=False, fontsize=9
        )
    return Plot(figure, (ax,))
