"""Place the legend and the inset where they cover nothing, making room if need be."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from histbayes.core.arrays import Floats
from histbayes.plot.layers import LegendRows
from histbayes.plot.legend import Shape, add_legend, shapes_for
from histbayes.view.spectra.spectrum import Spectrum

# All lengths are fractions of the axes.
_MARGIN = 0.025
_FLOW_NAME_FOOT, _FLOW_NAME_LOWERED = 0.72, 0.4
_LOWEST_FLOOR = 0.05  # the drawing is never pressed flatter than this
_NO_FIT = 100  # the cost of a box that sticks out, which grows with how far it does
_SLACK = (1.02, 1.07)  # type is rounded to pixels, so a legend may grow at a lower resolution
INSET_SIZE = (0.27, 0.19)


class _Skyline(NamedTuple):
    """The drawing: its bins' edges, and how high it reaches in each."""

    sides: Floats
    heights: Floats

    def stretch(self, boxes: Sequence[Bbox]) -> float:
        """By how much the y axis must grow for the drawing to stay under the boxes."""
        needs = [1.0]
        for box in boxes:
            under = (self.sides[1:] > box.x0 - _MARGIN) & (self.sides[:-1] < box.x1 + _MARGIN)
            floor = max(box.y0 - _MARGIN, _LOWEST_FLOOR)
            needs.append(self.heights[under].max(initial=0) / floor)
        return max(needs)


class _Plan(NamedTuple):
    """Where the legend goes, and then the inset if there is one."""

    cost: float
    shape: Shape
    boxes: list[Bbox]


def arrange(
    ax: Axes, spectrum: Spectrum, rows: LegendRows, inset: Axes | None, fixed: Sequence[Artist]
) -> None:
    """Add the legend, once the figure has been laid out. The `fixed` artists stay as they are."""
    skyline = _skyline(ax, spectrum)
    taken = [Bbox.union([_extent(ax, each) for each in fixed])] if fixed else []
    insets = [] if inset is None or not inset.get_visible() else [_extent(ax, inset)]
    # Clear of the flow bins, which have their own line and name.
    first, last = spectrum.axis.closed
    span = skyline.sides[first] + 1.2 * _MARGIN, skyline.sides[last] - 1.2 * _MARGIN

    plans: list[_Plan] = []
    for shape in shapes_for(rows):
        if any(plan.cost <= 1 + shape.cost for plan in plans):
            break
        sizes = [_extent(ax, add_legend(ax, rows, shape)).expanded(*_SLACK), *insets]
        for boxes in _layouts(sizes, taken, span):
            outside = sum(map(_overhang, boxes))
            cost = (
                skyline.stretch(taken + boxes)
                + shape.cost
                + (_NO_FIT * (1 + outside) if outside else 0)
            )
            plans.append(_Plan(cost, shape, boxes))
    _, shape, boxes = min(plans, key=lambda plan: plan.cost)

    stretch = skyline.stretch(taken + boxes)
    top = (ax.transScale + ax.transLimits).inverted().transform((0.5, stretch))[1]
    ax.set_ylim(ax.get_ylim()[0], top)
    for name in (text for text in ax.texts if text.get_gid() == "flow name"):
        own_bin = np.searchsorted(spectrum.axis.edges[1:-1], name.get_position()[0])
        if skyline.heights[own_bin] / stretch > _FLOW_NAME_FOOT:  # the bin would cover it
            name.set_y(_FLOW_NAME_LOWERED)
    add_legend(ax, rows, shape).set_bbox_to_anchor((boxes[0].x0, boxes[0].y1), ax.transAxes)
    if inset is not None and insets:
        frame = inset.get_window_extent().transformed(ax.transAxes.inverted())
        moved = frame.translated(boxes[1].x0 - insets[0].x0, boxes[1].y1 - insets[0].y1)
        inset.set_axes_locator(partial(_inside, ax, moved))


def _skyline(ax: Axes, spectrum: Spectrum) -> _Skyline:
    """In fractions of the axes, whatever their scales."""
    edges, to_axes = spectrum.axis.edges, ax.transScale + ax.transLimits
    low, high = ax.get_ylim()
    sides = to_axes.transform(np.column_stack([edges, np.full(edges.size, high)]))[:, 0]
    heights = to_axes.transform(np.column_stack([edges[1:], np.fmax(spectrum.tops, low)]))[:, 1]
    return _Skyline(sides, heights)


def _layouts(
    sizes: Sequence[Bbox], taken: list[Bbox], span: tuple[float, float]
) -> Iterator[list[Bbox]]:
    """Each box in turn goes right, left or beside an earlier one, and as high as there is room."""
    if not sizes:
        yield []
        return
    width, height = sizes[0].size
    left, right = span if width < span[1] - span[0] else (_MARGIN, 1 - _MARGIN)
    beside = [x for box in taken for x in (box.x0 - _MARGIN - width, box.x1 + _MARGIN)]
    for x in [right - width, left, *(x for x in beside if left < x < right - width)]:
        clear = _MARGIN / 2
        above = [box.y0 for box in taken if box.x0 - clear < x + width and x < box.x1 + clear]
        box = Bbox.from_bounds(x, min(above, default=1) - _MARGIN - height, width, height)
        for rest in _layouts(sizes[1:], [*taken, box], span):
            yield [box, *rest]


def _overhang(box: Bbox) -> float:
    """How far it sticks out at the sides, or into the least room that the drawing has."""
    clear = _MARGIN / 2
    beyond = clear - box.x0, box.x1 - 1 + clear, _LOWEST_FLOOR + _MARGIN - box.y0
    return sum(max(each, 0) for each in beyond)


def _inside(parent: Axes, box: Bbox, *ignored: object) -> Bbox:
    """An axes locator that keeps an inset's place in its parent."""
    return box.transformed(parent.transAxes - parent.figure.transSubfigure)


def _extent(ax: Axes, artist: Artist) -> Bbox:
    box = artist.get_tightbbox() or artist.get_window_extent()
    return box.transformed(ax.transAxes.inverted())
