"""Place the legend and the inset where they cover nothing, making room if need be."""

from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from histbayes.plot.layers import LegendRows
from histbayes.view.spectrum import Spectrum

# All lengths are fractions of the axes.
_MARGIN = 0.025
_FLOW_NAME_FOOT, _FLOW_NAME_LOWERED = 0.72, 0.4
INSET_SIZE = (0.27, 0.19)


class _Corner(NamedTuple):
    """The top left of something, in fractions of the axes."""

    x: float
    y: float


def add_legend(ax: Axes, rows: LegendRows) -> Legend:
    """In more columns and smaller type once it is long."""
    handles = [handle for handle, _ in rows]
    # Matplotlib hides names that start with an underscore.
    names = [f" {name}" if name.startswith("_") else name for _, name in rows]
    return ax.legend(
        handles,
        names,
        loc="upper left",
        ncols=3 if len(names) > 18 else 2 if len(names) > 5 else 1,
        fontsize="x-small" if len(names) > 5 else "small",
        frameon=True,
        fancybox=False,
        facecolor="white",
        edgecolor="none",
        framealpha=0.9,
        borderaxespad=0,
        borderpad=0.2,
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1.0,
        labelspacing=0.35,
    )


def arrange(ax: Axes, spectrum: Spectrum, legend: Legend, inset: Axes | None) -> None:
    """Call once the figure has been laid out."""
    edges, (first, last) = spectrum.axis.edges, spectrum.axis.closed
    legend_box = _extent(ax, legend)
    inset_box = Bbox.null() if inset is None else _extent(ax, inset)
    boxes = [legend_box] if inset is None else [legend_box, inset_box]

    # The drawing in fractions of the axes, whatever their scales.
    to_axes = ax.transScale + ax.transLimits
    low, high = ax.get_ylim()
    sides = to_axes.transform(np.column_stack([edges, np.full(edges.size, high)]))[:, 0]
    tops = np.fmax(spectrum.tops, low)
    heights = to_axes.transform(np.column_stack([edges[1:], tops]))[:, 1]

    # Clear of the flow bins, which have their own line and name.
    top, left = 1 - _MARGIN, sides[first] + 1.2 * _MARGIN
    right = sides[last] - 1.2 * _MARGIN
    if right - left < max(box.width for box in boxes):
        left, right = _MARGIN, 1 - _MARGIN

    def at(on_right: bool, box: Bbox, y: float) -> _Corner:
        return _Corner(right - box.width if on_right else left, y)

    plans = [[at(side, legend_box, top)] for side in (True, False)]
    if inset is not None:
        below = top - legend_box.height - _MARGIN
        plans = [[at(side, legend_box, top), at(side, inset_box, below)] for side in (True, False)]
        if legend_box.width + inset_box.width < right - left - _MARGIN:
            plans += [
                [at(not side, legend_box, top), at(side, inset_box, top)] for side in (True, False)
            ]
            beside = right - _MARGIN - inset_box.width - legend_box.width
            plans.append([_Corner(beside, top), at(True, inset_box, top)])

    def stretch(plan: list[_Corner]) -> float:
        """By how much the y axis must grow for the drawing to stay under the boxes."""
        needs = [1.0]
        for corner, box in zip(plan, boxes, strict=True):
            under = (sides[1:] > corner.x - _MARGIN) & (sides[:-1] < corner.x + box.width + _MARGIN)
            floor = max(corner.y - box.height - _MARGIN, 0.05)
            needs.append(heights[under].max(initial=0) / floor)
        return max(needs)

    best = min(plans, key=stretch)
    ax.set_ylim(low, to_axes.inverted().transform((0.5, stretch(best)))[1])
    for name in (text for text in ax.texts if text.get_gid() == "flow name"):
        own_bin = np.searchsorted(edges[1:-1], name.get_position()[0])
        if heights[own_bin] / stretch(best) > _FLOW_NAME_FOOT:  # the bin would cover it
            name.set_y(_FLOW_NAME_LOWERED)
    legend.set_bbox_to_anchor(best[0], ax.transAxes)
    if inset is not None:
        frame = inset.get_window_extent().transformed(ax.transAxes.inverted())
        moved = frame.translated(best[1].x - inset_box.x0, best[1].y - inset_box.y1)
        inset.set_axes_locator(partial(_inside, ax, moved))


def _inside(parent: Axes, box: Bbox, *ignored: object) -> Bbox:
    """An axes locator that keeps an inset's place in its parent."""
    return box.transformed(parent.transAxes - parent.figure.transSubfigure)


def _extent(ax: Axes, artist: Artist) -> Bbox:
    box = artist.get_tightbbox() or artist.get_window_extent()
    return box.transformed(ax.transAxes.inverted())
