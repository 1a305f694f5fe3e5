"""The legend, in the shapes among which its placement chooses."""

import textwrap
from typing import NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.legend import Legend

from histbayes.plot.layers import LegendRows

_LONGEST_LINE = 40  # characters of a name
_FEWEST_ROWS = 3  # in a column, if there are several
_MOST_COLUMNS = 4
# What smaller type and each further column cost, as a share of the panel's height left empty.
# The sizes are relative to the font's, and the first three are matplotlib's "small" ones.
_SIZE_COSTS = {0.833: 0.0, 0.694: 0.2, 0.579: 0.8, 0.48: 1.5, 0.4: 2.5, 0.3: 6.0}
_COLUMN_COST = 0.02
_ROW_COST = 0.005


class Shape(NamedTuple):
    """How a legend is set."""

    size: float
    columns: int
    cost: float


def shapes_for(rows: LegendRows) -> list[Shape]:
    """The best-looking first."""
    most = min(max(len(rows) // _FEWEST_ROWS, 1), _MOST_COLUMNS)
    shapes = [
        Shape(size, columns, cost + _COLUMN_COST * columns + _ROW_COST * len(rows) / columns)
        for size, cost in _SIZE_COSTS.items()
        for columns in range(1, most + 1)
    ]
    return sorted(shapes, key=lambda shape: shape.cost)


def register(ax: Axes, rows: LegendRows) -> None:
    """Leave the rows with the axes, where the user's own call of `legend()` finds them."""
    ax.containers[:0] = [Container([handle], label=_shown(name)) for handle, name in rows]


def add_legend(ax: Axes, rows: LegendRows, shape: Shape) -> Legend:
    """It replaces the one that the axes had."""
    legend = ax.legend(
        [handle for handle, _ in rows],
        [_shown(name) for _, name in rows],
        loc="upper left",
        ncols=shape.columns,
        fontsize=shape.size * mpl.rcParams["font.size"],
        frameon=False,
        borderaxespad=0,
        borderpad=0.2,
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1.0,
        labelspacing=0.35,
    )
    legend.set_in_layout(False)
    return legend


def _shown(name: str) -> str:
    if "$" not in name and len(name) > _LONGEST_LINE:  # a formula cannot be broken
        name = textwrap.fill(name, _LONGEST_LINE)
    return f" {name}" if name.startswith("_") else name  # which matplotlib would hide
