"""Where a histogram's bins lie along a drawn axis."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.histogram.binned import Axis
from histbayes.view.names import Typeset

_NARROWEST_FLOW = 22  # a flow bin takes 1/22 of the axis at least, so that its name fits
_WIDE_STEP = 5  # a last bin this many times as wide as the one before it collects a tail
_FEWEST_CROWDED = 8  # fewer bins than this can still be read in half of an axis


class OpenBin(NamedTuple):
    """A flow bin, or one that is too wide to draw. It is set off by a line at its `boundary`."""

    name: str
    boundary: float
    end: float


@dataclass(frozen=True)
class DrawnAxis:
    """An axis with a finite place for every bin."""

    title: str
    edges: Floats
    """Those of the flow bins too."""
    log: bool
    closed: tuple[int, int]
    """The first and the last of the edges that are real. Ticks lie between them."""
    open_bins: tuple[OpenBin, ...]
    categories: tuple[str, ...] | None
    """As written, for the bins from 0 to 1, from 1 to 2, and so on."""
    whole_numbers: bool


def drawn_axis(axis: Axis, typeset: Typeset, *, log: bool = False) -> DrawnAxis:
    """The description of one axis."""
    last_name = "to ∞"
    if not log and _ends_in_wide_bin(axis):
        last_name = f"to {axis.edges[-1]:g}"
        axis = replace(axis, edges=np.append(axis.edges[:-1], np.inf))
    edges = _finite_edges(axis, log=log)
    inner = edges[axis.inner.start : axis.inner.stop + 1]
    real = np.flatnonzero(np.isfinite(axis.edges)) + axis.underflow
    closed = (int(real[0]), int(real[-1])) if real.size else (axis.inner.start, axis.inner.stop)
    open_bins = tuple(
        OpenBin(name, float(boundary), float(end))
        for present, name, boundary, end in (
            (axis.underflow, "underflow", inner[0], edges[0]),
            (axis.overflow, "overflow", inner[-1], edges[-1]),
            (np.isinf(axis.edges[0]), "from −∞", inner[1], inner[0]),
            (np.isinf(axis.edges[-1]), last_name, inner[-2], inner[-1]),
        )
        if present
    )
    title = typeset(axis.title or axis.name or ("bin" if axis.indexed else ""))
    if axis.extent == 1 and axis.labels is None and not (axis.title or axis.name):
        # A counting experiment has no variable, and its edges mean nothing.
        return DrawnAxis("", np.array([0.0, 1.0]), False, (0, 1), (), ("",), whole_numbers=False)
    whole_numbers = axis.indexed or axis.integer
    categories = None if axis.labels is None else tuple(axis.labels)
    return DrawnAxis(title, edges, log, closed, open_bins, categories, whole_numbers)


def _ends_in_wide_bin(axis: Axis) -> bool:
    """Whether a last bin for the tail would press all the others into less than half the axis."""
    if axis.size <= _FEWEST_CROWDED or axis.labels is not None or is_logarithmic(axis):
        return False
    widths = np.diff(axis.edges)
    return bool(np.inf > widths[-1] > max(widths[:-1].sum(), _WIDE_STEP * widths[-2]))


def is_logarithmic(axis: Axis) -> bool:
    """Whether three or more bins span over a decade, in steps that are equal to 1% in ln x."""
    edges = axis.edges
    if axis.size < 3 or not 0 < 10 * edges[0] < edges[-1] < np.inf:
        return False
    steps = np.diff(np.log(edges))[:-1]  # the last may be short, if bins were merged
    return bool(np.ptp(steps) < 0.01 * steps[0])


def _finite_edges(axis: Axis, *, log: bool) -> Floats:
    """Finite edges, with room for the flow bins beside the others."""
    edges = np.arange(axis.size + 1.0) if axis.labels is not None else axis.edges.copy()
    if (axis.indexed or axis.integer) and axis.labels is None:
        edges -= 0.5  # so that a bin's number stands under its middle
    with np.errstate(divide="ignore", invalid="ignore"):
        edges = np.log(edges) if log else edges
    finite = edges[np.isfinite(edges)]
    span = finite[-1] - finite[0] if finite.size > 1 else 1.0
    room = span / min(max(finite.size - 1, 1), _NARROWEST_FLOW)
    first, last = (finite[0], finite[-1]) if finite.size else (0.0, 0.0)
    if finite.size < edges.size:
        edges = np.nan_to_num(edges, nan=first - room, neginf=first - room, posinf=last + room)
    edges = np.concatenate(
        [[edges[0] - room] * axis.underflow, edges, [edges[-1] + room] * axis.overflow]
    )
    return np.exp(edges) if log else edges
