"""Make two histograms a `Pair`: of one kind, on the same bins, and all finite."""

from dataclasses import replace
from itertools import islice, product

import numpy as np

from histbayes.core.arrays import Bools, slices
from histbayes.errors import InputError
from histbayes.histogram.alignment import Aligned, on_common_axes
from histbayes.histogram.bin_names import box_text, first_bin_text, quantity, side_text
from histbayes.histogram.binned import Axis, Binned, Pair
from histbayes.histogram.common_axis import with_open_ends
from histbayes.histogram.contents import unknown_errors
from histbayes.histogram.irregular.cells import cells_of
from histbayes.histogram.kinds.efficiencies import with_denominators_from
from histbayes.histogram.kinds.readings import of_common_kind
from histbayes.histogram.unrelated.spreading import SpreadPair, spread_out
from histbayes.text.numbers import bins_text

_MOST_RANGES = 3  # that a note on blinded bins lists


def pair_up(a: Binned, b: Binned, *, flow: bool, unrelated: bool = False) -> Pair:
    """Raise `InputError` if the two cannot be compared. `unrelated` edges give a `SpreadPair`."""
    aligned, spread = spread_out(on_common_axes(*of_common_kind(a, b), leave_unrelated=unrelated))
    pair = _with_flow_chosen(_without_catch_all_edges(aligned), flow)
    pair = _without_broken_bins(_without_unmeasured_bins(_without_blinded_bins(pair)))
    if spread:
        pair = SpreadPair.of(pair, spread)
    a, b = pair.a, pair.b
    if a.kind == b.kind == "efficiency":
        return replace(pair, a=with_denominators_from(a, b), b=with_denominators_from(b, a))
    return _equal_without_errors(pair) if "unknown" in (a.kind, b.kind) else pair


def _without_catch_all_edges(aligned: Aligned) -> Aligned:
    a, b, shared_flow, notes = aligned
    axes = tuple(with_open_ends(axis) for axis in a.axes)
    far = [
        f"{edge:g}"
        for old, new in zip(a.axes, axes, strict=True)
        if new is not old
        for edge in old.edges[old.edges != new.edges]
    ]
    if not far:
        return aligned
    a, b = (side.mapped(lambda array: array, axes) for side in (a, b))
    note = f"an edge far beyond the others is taken as infinite: {', '.join(far)}"
    return Aligned(a, b, shared_flow, [*notes, note])


def _with_flow_chosen(aligned: Aligned, flow: bool) -> Pair:
    a, b, shared_flow, notes = aligned
    compared = np.ones(a.values.shape, dtype=np.bool_)
    if not flow and (cells := cells_of(a)):
        compared &= ~cells.in_flow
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


def _without_blinded_bins(pair: Pair) -> Pair:
    blind = np.isnan(pair.a.values) if pair.a.blinded else None
    if blind is None or not blind.any():
        return pair
    a = pair.a.mapped(lambda array: np.where(blind, 0.0, array))
    note = f"a: blinded, and not compared: {_blinded_text(pair.axes, blind)}"
    return Pair(a, pair.b, pair.compared & ~blind, (*pair.notes, note), blind)


def _blinded_text(axes: tuple[Axis, ...], blind: Bools) -> str:
    """As ranges, if the bins make up a few boxes."""
    if blind.all():
        return "all bins"
    places = blind.nonzero()
    runs = []
    for axis, along in zip(axes, places, strict=True):
        touched = np.isin(np.arange(axis.extent), along)
        ends = np.flatnonzero(np.diff(touched, prepend=False, append=False)).tolist()
        runs.append(list(zip(ends[::2], ends[1::2], strict=True)))
    boxes = list(islice(product(*runs), _MOST_RANGES + 1))
    if len(boxes) > _MOST_RANGES or not all(blind[slices(box)].all() for box in boxes):
        return bins_text(places[0].size)
    return " and ".join(box_text(axes, box) for box in boxes)


def _without_unmeasured_bins(pair: Pair) -> Pair:
    """A prediction also fills the gaps of a published measurement."""
    if pair.a.clues.published == pair.b.clues.published:
        return pair
    gaps = _not_finite(pair.a if pair.a.clues.published else pair.b)
    if not gaps.any():
        return pair
    a, b = (side.mapped(lambda array: np.where(gaps, 0.0, array)) for side in (pair.a, pair.b))
    note = f"not measured, and left out: {bins_text(int(gaps.sum()))}"
    return replace(pair, a=a, b=b, compared=pair.compared & ~gaps, notes=(*pair.notes, note))


def _without_broken_bins(pair: Pair) -> Pair:
    a, b, compared = pair.a, pair.b, pair.compared
    broken = [_not_finite(side) for side in (a, b)]
    either = broken[0] | broken[1]
    if not np.count_nonzero(either):
        return pair
    for letter, side, own, other in zip("ab", (a, b), broken, broken[::-1], strict=True):
        if (lone := own & ~other & compared).any():
            raise InputError(
                f"{side_text(letter, side)} is NaN or infinite in "
                f"{first_bin_text(side.axes, lone)}, "
                "and the other side is not: correct the bin, or mask it, or set it to NaN, on both "
                "sides to leave it out"
            )
    count = int(np.count_nonzero(either & compared))
    notes = [f"NaN or infinite on both sides, and left out: {bins_text(count)}"] * bool(count)
    a, b = (side.mapped(lambda array: np.where(either, 0.0, array)) for side in (a, b))
    return replace(pair, a=a, b=b, compared=compared & ~either, notes=(*pair.notes, *notes))


def _equal_without_errors(pair: Pair) -> Pair:
    a, b = pair.a, pair.b
    if not np.array_equal(a.values[pair.compared], b.values[pair.compared]):
        raise unknown_errors(a if a.kind == "unknown" else b)
    note = "no errors were stored, so only exact equality could be tested"
    a, b = (
        replace(side, kind="measured", variances=side.values * 0, entries=None, sum_of_weights=None)
        for side in (a, b)
    )
    return replace(pair, a=a, b=b, notes=(*pair.notes, note))


def _not_finite(binned: Binned) -> Bools:
    broken: Bools = ~np.isfinite(binned.values + binned.variances)
    return broken if binned.entries is None else broken | ~np.isfinite(binned.entries)


def _notes_by_side(a: Binned, b: Binned) -> list[str]:
    notes = [f"{'both' if note in b.notes else 'a'}: {note}" for note in a.notes]
    notes += [f"b: {note}" for note in b.notes if note not in a.notes]
    return notes
