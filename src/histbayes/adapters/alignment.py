"""Bring two histograms to the same kind and the same bins, saying what that took."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from histbayes.adapters.axes import match
from histbayes.adapters.binned import Binned, Events, Pair
from histbayes.adapters.contents import checked, unknown_errors, with_note
from histbayes.adapters.filling import edges_around, fill
from histbayes.adapters.merging import regrouped
from histbayes.adapters.wording import axis_text, bins_text, first_bin_text, quantity
from histbayes.core.arrays import Bools
from histbayes.errors import InputError

_KINDS = {
    "counts": "counts",
    "weighted": "sums of weights",
    "measured": "measured values",
    "profile": "a profile",
    "efficiency": "an efficiency",
}


class Aligned(NamedTuple):
    """Two histograms on common axes, and per axis whether both have each flow bin."""

    a: Binned
    b: Binned
    shared_flow: list[tuple[bool, bool]]
    notes: list[str]


def pair_up(a: Binned, b: Binned, *, flow: bool) -> Pair:
    """Raise `InputError` if the two cannot be compared."""
    a, b, shared_flow, notes = on_common_axes(*of_common_kind(a, b))
    compared = np.ones(a.values.shape, dtype=np.bool_)
    for position, (axis, shared) in enumerate(zip(a.axes, shared_flow, strict=True)):
        for name, end, present, both in (
            ("underflow", 0, axis.underflow, shared[0]),
            ("overflow", -1, axis.overflow, shared[1]),
        ):
            at = (slice(None),) * position + (end,)
            if present and not (flow and both):
                compared[at] = False
                if flow and (np.any(a.values[at]) or np.any(b.values[at])):
                    of = f" of {quantity(axis, position)[0]}" * (len(a.axes) > 1)
                    notes.append(
                        f"the {name}{of} has content but is left out: not both sides have one"
                    )

    broken = [_not_finite(side) for side in (a, b)]
    if np.count_nonzero(broken[0] | broken[1]):
        for letter, side, own, other in zip("ab", (a, b), broken, broken[::-1], strict=True):
            if (lone := own & ~other & compared).any():
                raise InputError(
                    f"{_side(letter, side)} is NaN or infinite in {first_bin_text(side.axes, lone)}"
                    ", and the other side is not: correct the bin, or set it to NaN on both sides "
                    "to leave it out"
                )
        if count := np.count_nonzero(broken[0] & compared):
            notes.append(f"NaN or infinite on both sides, and left out: {bins_text(count)}")
        compared &= ~broken[0]
        a, b = _zeroed(a, broken[0]), _zeroed(b, broken[1])

    pair = Pair(a, b, compared, (*_notes_by_side(a, b), *notes))
    if a.kind == "unknown" or b.kind == "unknown":
        if not np.array_equal(a.values[compared], b.values[compared]):
            raise unknown_errors(a if a.kind == "unknown" else b)
        note = "no errors were stored, so only exact equality could be tested"
        a, b = (replace(side, kind="measured", variances=side.values * 0) for side in (a, b))
        return Pair(a, b, compared, (*pair.notes, note))
    return pair


def of_common_kind(a: Binned, b: Binned) -> tuple[Binned, Binned]:
    """Both yields, or both of one other kind."""
    if a.kind == b.kind or (a.is_yield and b.is_yield) or "unknown" in (a.kind, b.kind):
        return a, b
    if b.kind == "measured":
        b, a = _beside_measured(b, a)
        return a, b
    if a.kind == "measured":
        return _beside_measured(a, b)
    raise InputError(
        f"{_side('a', a)} is {_KINDS[a.kind]} and {_side('b', b)} is {_KINDS[b.kind]}, which are "
        "different things: to compare their values and errors all the same, wrap both in "
        "measured(…)"
    )


def _beside_measured(measured: Binned, other: Binned) -> tuple[Binned, Binned]:
    if measured.guessed and other.is_yield and other.values.any():
        return as_yield(measured), other
    note = f"{_KINDS[other.kind]}, read as values with Gaussian errors like the other side"
    return measured, with_note(other, note, kind="measured", entries=None, sum_of_weights=None)


def as_yield(binned: Binned) -> Binned:
    """Take back the guess that contents set by hand are fitted values."""
    return checked(replace(binned, kind="weighted", guessed=False)) if binned.guessed else binned


def on_common_axes(a: Binned, b: Binned) -> Aligned:
    """Raise `InputError` if there are none."""
    if len(a.axes) != len(b.axes):
        raise _mismatch(a, b, "the dimensions differ", "project one of them")
    notes = []
    names = [[axis.name for axis in side.axes] for side in (a, b)]
    if names[0] != names[1] and all(names[0]) and sorted(names[0]) == sorted(names[1]):
        b = _transposed(b, [names[1].index(name) for name in names[0]])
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
    """Which slices along an axis hold anything; that matters only where labels may be spare."""
    if "" not in (binned.axes[position].labels or ()):
        return np.ones(binned.axes[position].extent, dtype=np.bool_)
    held = (
        binned.entries if binned.entries is not None else np.abs(binned.values) + binned.variances
    )
    return np.asarray(
        np.moveaxis(held != 0, position, 0).reshape(held.shape[position], -1).any(axis=1)
    )


def _transposed(binned: Binned, order: list[int]) -> Binned:
    entries, sums = binned.entries, binned.sum_of_weights
    return replace(
        binned,
        axes=tuple(binned.axes[position] for position in order),
        values=binned.values.transpose(order).copy(),
        variances=binned.variances.transpose(order).copy(),
        entries=None if entries is None else entries.transpose(order).copy(),
        sum_of_weights=None if sums is None else sums.transpose(order).copy(),
        components=tuple(_transposed(part, order) for part in binned.components),
    )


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


def _not_finite(binned: Binned) -> Bools:
    broken: Bools = ~np.isfinite(binned.values + binned.variances)
    return broken if binned.entries is None else broken | ~np.isfinite(binned.entries)


def _zeroed(binned: Binned, where: Bools) -> Binned:
    entries, sums = binned.entries, binned.sum_of_weights
    return replace(
        binned,
        values=np.where(where, 0, binned.values),
        variances=np.where(where, 0, binned.variances),
        entries=None if entries is None else np.where(where, 0, entries),
        sum_of_weights=None if sums is None else np.where(where, 0, sums),
        components=tuple(_zeroed(part, where) for part in binned.components),
    )


def _notes_by_side(a: Binned, b: Binned) -> list[str]:
    notes = [f"{'both' if note in b.notes else 'a'}: {note}" for note in a.notes]
    notes += [f"b: {note}" for note in b.notes if note not in a.notes]
    if a.guessed or b.guessed:
        notes.append(
            "contents and errors were set by hand, as fit results are, so they are compared as "
            "measured values; if they are yields, say so with weighted(h)"
        )
    return notes


def _side(letter: str, binned: Binned) -> str:
    return f"{letter} ({binned.name})" if binned.name else letter


def _mismatch(a: Binned, b: Binned, cause: str, way_out: str) -> InputError:
    one, two = (" × ".join(axis_text(axis) for axis in side.axes) for side in (a, b))
    names = [
        repr(side.name) if side.name else word for side, word in ((a, "one"), (b, "the other"))
    ]
    names = ["a", "b"] if a.name == b.name else names
    return InputError(f"{cause}: {names[0]} has {one}, and {names[1]} has {two}; {way_out}")
