"""Make two histograms a `Pair`: of one kind, on the same bins, and all finite."""

import re
from dataclasses import replace

import numpy as np

from histbayes.core.arrays import Bools
from histbayes.errors import InputError
from histbayes.histogram.alignment import Aligned, on_common_axes
from histbayes.histogram.bin_names import first_bin_text, quantity
from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.contents import as_yield, unknown_errors, with_note
from histbayes.text.numbers import bins_text

_KINDS = {
    "counts": "counts",
    "weighted": "sums of weights",
    "measured": "measured values",
    "profile": "a profile",
    "efficiency": "an efficiency",
}


def pair_up(a: Binned, b: Binned, *, flow: bool) -> Pair:
    """Raise `InputError` if the two cannot be compared."""
    aligned = on_common_axes(*_of_common_kind(a, b))
    pair = _without_broken_bins(_with_flow_chosen(aligned, flow))
    return _equal_without_errors(pair) if "unknown" in (a.kind, b.kind) else pair


def _with_flow_chosen(aligned: Aligned, flow: bool) -> Pair:
    a, b, shared_flow, notes = aligned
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
    return Pair(a, b, compared, (*_notes_by_side(a, b), *notes))


def _without_broken_bins(pair: Pair) -> Pair:
    a, b, compared = pair.a, pair.b, pair.compared
    broken = [_not_finite(side) for side in (a, b)]
    either = broken[0] | broken[1]
    if not np.count_nonzero(either):
        return pair
    for letter, side, own, other in zip("ab", (a, b), broken, broken[::-1], strict=True):
        if (lone := own & ~other & compared).any():
            raise InputError(
                f"{_side(letter, side)} is NaN or infinite in {first_bin_text(side.axes, lone)}, "
                "and the other side is not: correct the bin, or mask it, or set it to NaN, on both "
                "sides to leave it out"
            )
    count = int(np.count_nonzero(either & compared))
    notes = [f"NaN or infinite on both sides, and left out: {bins_text(count)}"] * bool(count)
    a, b = (side.mapped(lambda array: np.where(either, 0.0, array)) for side in (a, b))
    return Pair(a, b, compared & ~either, (*pair.notes, *notes))


def _equal_without_errors(pair: Pair) -> Pair:
    a, b = pair.a, pair.b
    if not np.array_equal(a.values[pair.compared], b.values[pair.compared]):
        raise unknown_errors(a if a.kind == "unknown" else b)
    note = "no errors were stored, so only exact equality could be tested"
    a, b = (
        replace(side, kind="measured", variances=side.values * 0, entries=None, sum_of_weights=None)
        for side in (a, b)
    )
    return Pair(a, b, pair.compared, (*pair.notes, note))


def _of_common_kind(a: Binned, b: Binned) -> tuple[Binned, Binned]:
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


def _not_finite(binned: Binned) -> Bools:
    broken: Bools = ~np.isfinite(binned.values + binned.variances)
    return broken if binned.entries is None else broken | ~np.isfinite(binned.entries)


def _notes_by_side(a: Binned, b: Binned) -> list[str]:
    notes = [f"{'both' if note in b.notes else 'a'}: {note}" for note in a.notes]
    notes += [f"b: {note}" for note in b.notes if note not in a.notes]
    if a.guessed or b.guessed:
        notes.append(
            "contents and errors were set by hand, as fit results are, so they are compared as "
            "measured values; if they are yields, say so with weighted(h) or --kind weighted"
        )
    if all(map(_looks_like_cutflow, (a, b))):
        notes.append(
            "this looks like a cutflow, whose bins share their events: if so, p is not reliable; "
            "compare the events lost at each cut instead"
        )
    return notes


def _looks_like_cutflow(binned: Binned) -> bool:
    if len(binned.axes) > 1 or not binned.is_yield:
        return False
    named = "cutflow" in re.sub(r"[\W_]", "", binned.name + binned.title).lower()
    if not named and (binned.axes[0].labels is None or binned.axes[0].size < 4):
        return False
    steps = binned.values[binned.inner]
    return bool(np.all(steps[1:] <= steps[:-1]) and steps[-1] < steps[0])


def _side(letter: str, binned: Binned) -> str:
    return f"{letter} ({binned.name})" if binned.name else letter
