"""Axes, bins, ranges and the two sides in words, for messages and findings."""

from collections.abc import Sequence

import numpy as np

from histbayes.core.arrays import Bools
from histbayes.histogram.binned import Axis, Binned, Pair, Places
from histbayes.text.markup import plain_text
from histbayes.text.names import split_unit
from histbayes.text.numbers import bins_text


def quantity(axis: Axis, position: int) -> tuple[str, str]:
    """The variable on an axis and its unit, in plain text."""
    name, unit = split_unit(plain_text(axis.title or axis.name))
    return name or ("xyz"[position] if position < 3 else f"axis {position}"), unit


def edge_text(axis: Axis, index: int) -> str:
    """An edge, with digits enough to tell it from its neighbours."""
    edge, near = float(axis.edges[index]), axis.edges[max(index - 1, 0) : index + 2]
    step = float(np.diff(near).min())
    if not np.isfinite(edge) or not 0 < step < np.inf:
        return f"{edge:g}"
    if abs(edge) < 1e-6 * step:
        return "0"
    digits = int(np.clip(np.ceil(np.log10(abs(edge) / step)) + 2, 4, 15))
    return f"{float(f'{edge:.{digits}g}'):.15g}"


def range_text(axis: Axis, position: int, start: int, stop: int) -> str:
    """Bins `start` to `stop`, counted with the flow bins, such as ``120 ≤ m < 140 GeV``."""
    name, unit = quantity(axis, position)
    unit = f" {unit}" if unit else ""
    first, end = start - axis.underflow, stop - axis.underflow
    if end <= 0 or first >= axis.size:
        flow, sign, edge = ("underflow", "<", 0) if end <= 0 else ("overflow", "≥", axis.size)
        if axis.labels is not None:
            return f"the {flow}"
        return f"the {flow} ({name} {sign} {edge_text(axis, edge)}{unit})"
    first, end = max(first, 0), min(end, axis.size)
    if isinstance(axis.labels, Places) and end - first == 1:
        return axis.labels.text(first)
    if axis.labels is not None and end - first == 1 and axis.labels[first]:
        return repr(plain_text(axis.labels[first]))
    if axis.indexed:
        return f"bin {first}" if end - first == 1 else f"bins {first} to {end - 1}"
    if axis.integer:
        low, high = edge_text(axis, first), f"{axis.edges[end] - 1:.15g}"
        return f"{name} = {low}" if low == high else f"{low} ≤ {name} ≤ {high}"
    return f"{edge_text(axis, first)} ≤ {name} < {edge_text(axis, end)}{unit}"


def box_text(axes: Sequence[Axis], box: Sequence[tuple[int, int]]) -> str:
    """A range on each axis; an axis that is covered whole goes without saying."""
    parts = []
    for position, (axis, (start, stop)) in enumerate(zip(axes, box, strict=True)):
        whole = start <= axis.inner.start and stop >= axis.inner.stop
        if len(axes) == 1 or not whole:
            text = range_text(axis, position, start, stop)
            along = axis.indexed and len(axes) > 1
            parts.append(f"{text} of {quantity(axis, position)[0]}" if along else text)
    return ", ".join(parts) or "all bins"


def first_bin_text(axes: Sequence[Axis], where: Bools) -> str:
    """The first of some bins, by index and by range, and how many others there are."""
    index = [int(at) for at in np.unravel_index(int(np.argmax(where)), where.shape)]
    text = box_text(axes, [(at, at + 1) for at in index])
    numbers = [at - axis.underflow for at, axis in zip(index, axes, strict=True)]
    inside = all(0 <= number < axis.size for number, axis in zip(numbers, axes, strict=True))
    if inside and not (axes[0].indexed or isinstance(axes[0].labels, Places)):
        text = f"bin {', '.join(map(str, numbers))} ({text})"
    others = int(where.sum()) - 1
    return f"{text} and {others:,} more" if others else text


def axis_text(axis: Axis) -> str:
    """A whole axis, briefly."""
    if isinstance(axis.labels, Places):
        return f"{axis.size:,} {axis.title}s"
    if axis.labels is not None:
        items = [repr(label) for label in axis.labels[:6]]
        return f"{axis.size} categories ({', '.join(items)}{', …' * (axis.size > 6)})"
    if axis.indexed:
        return f"an array of {axis.size} bins"
    shown = range(axis.size + 1) if axis.size < 7 else (0, 1, 2, -1, axis.size - 1, axis.size)
    edges = ", ".join("…" if index < 0 else edge_text(axis, index) for index in shown)
    named = f"{axis.name!r} with " if axis.name else ""
    return f"{named}{bins_text(axis.size)} [{edges}]"


def side_text(letter: str, binned: Binned) -> str:
    """``a (name)``, for messages."""
    return f"{letter} ({binned.name})" if binned.name else letter


def side_names(pair: Pair) -> tuple[str, str]:
    """What to call a and b: their names, or their files if the names are alike, or nothing."""
    a, b = (_name(side) for side in (pair.a, pair.b))
    if a != b:
        return a, b
    return (pair.a.origin, pair.b.origin) if pair.a.origin != pair.b.origin else ("", "")


def component_names(side: Binned) -> list[str]:
    """Their own, or their files' if one histogram was taken from several."""
    names = [part.name for part in side.components]
    if len(set(names)) < len(names):
        return [part.origin or part.name for part in side.components]
    return names


def _name(side: Binned) -> str:
    names = component_names(side)
    if side.name or not names or not all(names):
        return side.name
    return " + ".join(names if len(names) <= 7 else [*names[:6], "…"])
