"""The pulls of the systematic sources, worst first, and the free rates apart."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from histbayes.comparison.prediction import Source
from histbayes.errors import InputError
from histbayes.plot.figure import Plot
from histbayes.plot.labels import label
from histbayes.plot.look import styled_figure
from histbayes.view.colours import PULL_BANDS, SIDE_A
from histbayes.view.sources import worst_first

_MOST_ROWS = 50  # in one column
_LONGEST_NAME = 56  # characters
_LEAST_REACH = 2.8  # σ, on each side of 0
_UNKNOWN_RATE = 10.0  # a relative error beyond which the data say nothing of a rate
_MOST_DECIMALS = 6
# In units of the font's size:
_ROW, _AXIS_ROOM, _PANEL_WIDTH, _CHARACTER = 1.45, 4.5, 22, 0.52


def draw_sources(sources: Mapping[str, Source], most: int | None, style: Any) -> Plot:
    """See `Comparison.plot_sources`."""
    if not sources:
        raise InputError(
            "this comparison has no named systematic sources: give some with varied(h, sources) "
            "or systematics="
        )
    if most is not None and not (isinstance(most, Integral) and most >= 1):
        raise InputError(f"most must be a whole number from 1 up, not {most!r}")
    pulled = list(worst_first(sources).items())
    shown, free = pulled[:most], [item for item in sources.items() if item[1].free]
    columns = math.ceil(max(len(shown), len(free)) / _MOST_ROWS)
    groups = [(group, draw) for group, draw in ((shown, _pulls), (free, _rates)) if group]
    rows = [math.ceil(len(group) / columns) for group, _ in groups]
    axes: list[Axes] = []
    with styled_figure(style) as figure:
        grid = figure.add_gridspec(len(groups), columns, height_ratios=np.add(rows, 0.4))
        for level, ((group, draw), count) in enumerate(zip(groups, rows, strict=True)):
            for column, start in enumerate(range(0, len(group), count)):
                first = axes[-1] if column else None
                axes.append(figure.add_subplot(grid[level, column], sharex=first))
                draw(axes[-1], dict(group[start : start + count]), dict(group))
                axes[-1].set_ylim(count - 0.3, -0.7)
        if len(shown) < len(pulled):
            title = f"The {len(shown):,} most pulled of {len(pulled):,} sources"
            axes[0].set_title(title, fontsize="medium")
        longest = min(max(len(name) for name, _ in shown + free), _LONGEST_NAME)
        width = columns * (_PANEL_WIDTH + _CHARACTER * longest) + (8 if free else 0)
        height = _ROW * sum(rows) + _AXIS_ROOM * len(groups) + (2 if most else 0)
        inches = mpl.rcParams["font.size"] / 72
        figure.set_size_inches(width * inches, height * inches)
        figure.draw_without_rendering()
    return Plot(figure, tuple(axes))


def _pulls(ax: Axes, sources: Mapping[str, Source], in_all_columns: Mapping[str, Source]) -> None:
    for sigmas, colour in PULL_BANDS.items():
        ax.axvspan(-sigmas, sigmas, color=colour, linewidth=0, zorder=-sigmas, gid="prior")
    pulls, errors = np.transpose([(each.pull, each.error) for each in sources.values()])
    _rows(ax, list(sources), pulls, errors, nominal=0)
    furthest = max(abs(each.pull) + each.error for each in in_all_columns.values())
    reach = max(1.05 * furthest, _LEAST_REACH)
    ax.set_xlim(-reach, reach)
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, symmetric=True))
    ax.set_xlabel("Pull and remaining error [σ]", loc="center")


def _rates(ax: Axes, rates: Mapping[str, Source], in_all_columns: Mapping[str, Source]) -> None:
    factors = np.exp([each.pull for each in rates.values()])
    errors = factors * [each.error for each in rates.values()]
    _rows(ax, list(rates), factors, errors, nominal=1)
    for row, (each, factor, error) in enumerate(zip(rates.values(), factors, errors, strict=True)):
        ax.annotate(
            _with_error(factor, error) if each.error < _UNKNOWN_RATE else "not determined",
            (1, row),
            xycoords=ax.get_yaxis_transform(),
            xytext=(5, 0),
            textcoords="offset points",
            va="center",
            fontsize="small",
        )
    highest = max(np.exp(each.pull) * (1 + min(each.error, 1)) for each in in_all_columns.values())
    ax.set_xlim(0, max(2, 1.05 * highest))
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.set_xlabel("Free rate, as a factor", loc="center")


def _with_error(value: float, error: float) -> str:
    """Both to the second digit of the error."""
    decimals = min(max(1 - math.floor(math.log10(error)), 0), _MOST_DECIMALS) if error else 0
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def _rows(ax: Axes, names: list[str], values: Any, errors: Any, *, nominal: float) -> None:
    size, rows = mpl.rcParams["font.size"], np.arange(len(names))
    ax.axvline(nominal, color="0.3", linestyle="--", linewidth=size / 14)
    style = {"color": SIDE_A, "markersize": 0.42 * size, "elinewidth": size / 8, "capsize": 0}
    ax.errorbar(values, rows, xerr=errors, fmt="o", **style)
    ax.set_yticks(rows, [label(_shortened(name)) for name in names], fontsize="small")
    ax.tick_params(axis="y", which="both", left=False, right=False)
    ax.tick_params(axis="x", which="both", top=False)


def _shortened(name: str) -> str:
    """Long names of sources tend to differ at their ends, so the middle goes."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"
