"""Bring two histograms onto the same axes, saying what that took."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from histbayes.adapters.axes import match
from histbayes.adapters.binned import Binned, Events
from histbayes.adapters.filling import edges_around, fill
from histbayes.adapters.merging import regrouped
from histbayes.adapters.wording import axis_text, quantity
from histbayes.core.arrays import Bools
from histbayes.errors import InputError


class Aligned(NamedTuple):
    """Two histograms on common axes, and per axis whether both have each flow bin."""

    a: Binned
    b: Binned
    shared_flow: list[tuple[bool, bool]]
    notes: list[str]


def on_common_axes(a: Binned, b: Binned) -> Aligned:
    """Raise `InputError` if there are none."""
    if len(a.axes) != len(b.axes):
        raise _mismatch(a, b, "the dimensions differ", "project one of them")
    notes = []
    names = [[axis.name for axis in side.axes] for side in (a, b)]
    if names[0] != names[1] and all(names[0]) and sorted(names[0]) == sorted(names[1]):
        order = [names[1].index(name) for name in names[0]]
        b = b.mapped(lambda array: array.transpose(order).copy(), tuple(b.axes[i] for i in order))
        notes.append("the axes are paired by name")
    elif any(
        name in names[1] and name != other for name, other in zip(*names, strict=True) if name
    ):
        raise _mismatch(a, b, "an axis name is in different places", "name all axes alike")
    a, b = _with_ranges_chosen(a, b)

    shared_flow = []
    for position, (one, two) in enumerate(zip(a.axes, b.axes, strict=True)):
        if one.is_like(two):
            shared_flow.append((one.underflow, one.overflow))
            continue
        found = match(one, two, (_filled(a, position), _filled(b, position)))
        if found is None:
            raise _mismatch(a, b, "the axes do not match", "rebin or refill them to share edges")
        targets = found.targets
        if a.kind == "measured" and found.note:
            # Values outside the common range cannot be added into a flow bin.
            inner = found.axis.inner
            first, second = (
                np.where((each >= inner.start) & (each < inner.stop), each, -1) for each in targets
            )
            targets = first, second
            found = found._replace(note=found.note.replace("join the flow bins", "are left out"))
        a = regrouped(a, position, targets[0], found.axis)
        b = regrouped(b, position, targets[1], found.axis)
        shared_flow.append(found.shared_flow)
        if found.note:
            notes.append(f"{quantity(one, position)[0]}: " * (len(a.axes) > 1) + found.note)
    return Aligned(a, b, shared_flow, notes)


def _filled(binned: Binned, position: int) -> Bools:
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


def _mismatch(a: Binned, b: Binned, cause: str, way_out: str) -> InputError:
    one, two = (" × ".join(axis_text(axis) for axis in side.axes) for side in (a, b))
    names = [
        repr(side.name) if side.name else word for side, word in ((a, "one"), (b, "the other"))
    ]
    names = ["a", "b"] if a.name == b.name else names
    return InputError(f"{cause}: {names[0]} has {one}, and {names[1]} has {two}; {way_out}")
