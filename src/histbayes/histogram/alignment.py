"""Bring two histograms onto the same axes, saying what that took."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.errors import InputError
from histbayes.histogram.bin_names import axis_text, quantity
from histbayes.histogram.binned import Axis, Binned, Events
from histbayes.histogram.common_axis import grown, has_stray_labels, match
from histbayes.histogram.contents import with_note
from histbayes.histogram.irregular.aligning import on_common_places
from histbayes.histogram.operations.filling import edges_around, fill
from histbayes.histogram.operations.merging import regrouped


class Aligned(NamedTuple):
    """Two histograms on common axes, and per axis whether both have each flow bin."""

    a: Binned
    b: Binned
    shared_flow: list[tuple[bool, bool]]
    notes: list[str]


def on_common_axes(a: Binned, b: Binned, *, leave_unrelated: bool = False) -> Aligned:
    """Raise `InputError` if there are none. Unrelated edges can be left for `unrelated`."""
    if placed := on_common_places(a, b):
        a, b, notes = placed
        return Aligned(a, b, [(axis.underflow, axis.overflow) for axis in a.axes], notes)
    if len(a.axes) != len(b.axes):
        raise _mismatch(a, b, "the dimensions differ", _advice_on_dimensions(a, b))
    b, notes = _in_the_same_order(a, b)
    a, b = _with_ranges_chosen(a, b)
    a, b = _grown_to(a, b), _grown_to(b, a)

    shared_flow = []
    for position, (one, two) in enumerate(zip(a.axes, b.axes, strict=True)):
        if one.is_like(two):
            shared_flow.append((one.underflow, one.overflow))
            continue
        found = match(one, two, (filled_slices(a, position), filled_slices(b, position)))
        if found is None:
            numeric = all(axis.labels is None and not axis.indexed for axis in (one, two))
            if not (leave_unrelated and numeric):
                raise unmatched(a, b, position)
            shared_flow.append((False, False))
            continue
        targets = found.targets
        if a.kind == "measured" and found.note:
            # Values outside the common range cannot be added into a flow bin.
            inner = found.axis.inner
            first, second = (
                np.where((each >= inner.start) & (each < inner.stop), each, -1) for each in targets
            )
            targets = first, second
            found = found._replace(note=found.note.replace("count as flow bins", "are left out"))
        a = regrouped(a, position, targets[0], found.axis)
        b = regrouped(b, position, targets[1], found.axis)
        shared_flow.append(found.shared_flow)
        if found.note:
            notes.append(f"{quantity(one, position)[0]}: " * (len(a.axes) > 1) + found.note)
    return Aligned(a, b, shared_flow, notes)


def _in_the_same_order(a: Binned, b: Binned) -> tuple[Binned, list[str]]:
    """By name, or by title, which is all that a ROOT file keeps of hist's names."""
    for by in ("name", "title") if len(a.axes) > 1 else ():
        one, two = ([getattr(axis, by) for axis in side.axes] for side in (a, b))
        if one == two and all(one):
            break
        if all(one) and len(set(one)) == len(one) and set(one) == set(two):
            order = [two.index(each) for each in one]
            axes = tuple(b.axes[position] for position in order)
            turned = b.mapped(partial(_transposed, order), axes)
            return turned, [f"the axes are in another order, and are paired by {by}"]
        if by == "name" and any(x and x in two and x != y for x, y in zip(one, two, strict=True)):
            raise _mismatch(a, b, "an axis name is in different places", "name all axes alike")
    return b, []


def _transposed(order: list[int], array: Floats) -> Floats:
    return array.transpose(order).copy()


def _grown_to(binned: Binned, other: Binned) -> Binned:
    for position, (axis, facing) in enumerate(zip(binned.axes, other.axes, strict=True)):
        if axis.grows and facing.labels is None and not facing.indexed:
            binned = regrouped(binned, position, *grown(axis, facing))
    return binned


def filled_slices(binned: Binned, position: int) -> Bools:
    """Which slices along an axis hold anything."""
    others = tuple(other for other in range(len(binned.axes)) if other != position)
    return np.asarray(binned.filled.any(axis=others))


def _with_ranges_chosen(a: Binned, b: Binned) -> tuple[Binned, Binned]:
    """Entries still waiting for a range take the other side's, or one that suits both."""
    if a.unbinned is None and b.unbinned is None:
        return a, b
    axes = (a if a.unbinned is None else b).axes
    if a.unbinned is not None and b.unbinned is not None:
        both = zip(axes, a.unbinned.coordinates, b.unbinned.coordinates, strict=True)
        axes = tuple(
            replace(axis, edges=edges_around(np.append(one, two), axis.size))
            for axis, one, two in both
        )
    axes = tuple(replace(axis, underflow=True, overflow=True) for axis in axes)

    def refilled(side: Binned, events: Events | None) -> Binned:
        about = {name: getattr(side, name) for name in ("name", "title", "value_title", "notes")}
        return side if events is None else fill(events, axes, **about)

    return refilled(a, a.unbinned), refilled(b, b.unbinned)


def _advice_on_dimensions(a: Binned, b: Binned) -> str:
    fewer, more = sorted((a.axes, b.axes), key=len)
    shared = {axis.name for axis in fewer if axis.name}
    for position, axis in enumerate(more):
        if axis.labels is not None and axis.name not in shared:
            name = f'"{axis.name}"' if axis.name else position
            return f"project one of them, or make its categories components with .stack({name})"
    return "project one of them"


def without_stray_labels(binned: Binned) -> Binned:
    """ROOT lets any bin have a label, which does not make a numeric axis one of categories."""
    if not any(axis.labels for axis in binned.axes):
        return binned
    axes = tuple(
        replace(axis, labels=None)
        if axis.labels and has_stray_labels(axis, filled_slices(binned, position)[axis.inner])
        else axis
        for position, axis in enumerate(binned.axes)
    )
    if axes == binned.axes:
        return binned
    return with_note(binned, "only some bins have labels, so the edges count instead", axes=axes)


def unmatched(a: Binned, b: Binned, position: int, obstacle: str = "") -> InputError:
    """The error for one axis that differs, with any `obstacle` to comparing all the same."""
    advice = _advice(a.axes[position], b.axes[position])
    return _mismatch(a, b, "the axes do not match", f"{obstacle}: " * bool(obstacle) + advice)


def _advice(one: Axis, two: Axis) -> str:
    if one.indexed or two.indexed:
        return (
            "pad the array with zeros, or give it with its edges as (values, edges); if it holds "
            "the values of events, use from_events(values, bins)"
        )
    if one.labels is not None or two.labels is not None:
        return "give both the same labels"
    if axis_text(one) == axis_text(two):
        at = np.argmax(np.abs(one.edges - two.edges))
        return f"one edge is {one.edges[at]:.10g} against {two.edges[at]:.10g}: refill them alike"
    return "rebin or refill them to share edges"


def _mismatch(a: Binned, b: Binned, cause: str, way_out: str) -> InputError:
    one, two = (" × ".join(axis_text(axis) for axis in side.axes) for side in (a, b))
    names = [
        repr(side.name) if side.name else word for side, word in ((a, "one"), (b, "the other"))
    ]
    names = ["a", "b"] if a.name == b.name else names
    return InputError(f"{cause}: {names[0]} has {one}, and {names[1]} has {two}; {way_out}")
