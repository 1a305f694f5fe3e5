"""A scan as a heat map of runs against histograms."""

import numpy as np
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch

from histbayes.errors import InputError
from histbayes.files.scan import Scan
from histbayes.plot.figure import Plot
from histbayes.plot.labels import literal
from histbayes.plot.look import new_figure
from histbayes.text.names import short_names

_MOST_ROWS, _MOST_NAMED_RUNS = 60, 80
_FLAT = {
    "consistent": "#d0efd6",
    "identical": "#d6e6fd",
    "missing": "#555555",
    "added": "#7fd4dc",
    "incomparable": "#a64fd0",
}


def draw_heat_map(scan: Scan, *, in_pyplot: bool = True) -> Plot:
    """The histograms that fail most come first. Red is the deeper, the smaller the adjusted p."""
    paths = scan.paths[:_MOST_ROWS]
    if not paths:
        raise InputError("there is no heat map to draw, because nothing was compared")
    flat, strength = np.full((2, len(paths), len(scan)), np.nan)
    for column, results in enumerate(scan.values()):
        for row, entry in enumerate(map(results.get, paths)):
            if entry is not None and entry.status == "different":
                p = 1.0 if entry.p_adjusted is None else entry.p_adjusted
                strength[row, column] = -np.log10(max(p, 1e-300))
            elif entry is not None and entry.status in _FLAT:
                flat[row, column] = list(_FLAT).index(entry.status)

    rows = [literal(path if len(path) <= 48 else f"…{path[-47:]}") for path in paths]
    runs, step = short_names(list(scan)), -(-len(scan) // _MOST_NAMED_RUNS)
    width = max(2.6 + 0.075 * max(map(len, rows)) + 0.25 * len(runs[::step]), 7)
    height = 2.0 + 0.05 * min(max(map(len, runs)), 30) + 0.22 * len(paths)
    figure = new_figure(in_pyplot=in_pyplot)
    figure.set_size_inches(width, height)
    ax = figure.add_subplot()
    lines = {"edgecolors": "white", "linewidth": 0.6 * (step == 1)}
    ax.pcolormesh(
        flat,
        cmap=ListedColormap(list(_FLAT.values())),
        norm=Normalize(-0.5, len(_FLAT) - 0.5),
        **lines,
    )
    reds = ListedColormap(np.linspace((0.99, 0.7, 0.6), (0.55, 0, 0.05), 64))
    mesh = ax.pcolormesh(strength, cmap=reds, norm=Normalize(0, 20), **lines)
    figure.colorbar(mesh, ax=ax, extend="max", label="different: −log₁₀ adjusted p", pad=0.02)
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
    left_out = f" (the worst {len(paths)} of {len(scan.paths):,})" * (len(scan.paths) > len(paths))
    ax.set_title(literal(f"Against {scan.reference.rpartition('/')[2]}{left_out}"), fontsize=11)
    seen = [
        (name, colour)
        for index, (name, colour) in enumerate(_FLAT.items())
        if (flat == index).any()
    ]
    handles = [Patch(color=colour, label=name) for name, colour in seen]
    if handles:
        figure.legend(
            handles=handles, loc="outside lower center", ncols=5, frameon=False, fontsize=9
        )
    return Plot(figure, (ax,))
