"""Find the axis that two axes have in common, and where each side's bins go on it."""

import unicodedata
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats, Ints
from histbayes.histogram.bin_names import edge_text
from histbayes.histogram.binned import Axis
from histbayes.text.numbers import bins_text

# A last bin this many times as wide as all the others together is there to catch the rest, unless
# the bins before it grow nearly as fast, as logarithmic ones do.
_CATCH_ALL = 20.0
_PRINTED = 1e-6  # relative: edges printed with seven digits, or worked out from x and its errors


class Match(NamedTuple):
    """Targets are counted with the flow bins; −1 is a bin that has no place."""

    axis: Axis
    targets: tuple[Ints, Ints]
    shared_flow: tuple[bool, bool]
    """Whether both sides know what lies below, and above, the common range."""
    note: str = ""


def match(one: Axis, two: Axis, filled: tuple[Bools, Bools]) -> Match | None:
    """None if the axes are unrelated. `filled` marks each side's bins that hold anything."""
    one, two = _without_stray_labels(one, two), _without_stray_labels(two, one)
    one, two = _with_integer_labels(one, two), _with_integer_labels(two, one)
    if one.labels is not None and two.labels is not None and one.labels != two.labels:
        return _by_label(one, two, filled)
    if one.indexed != two.indexed:
        rich, bare = (two, one) if one.indexed else (one, two)
        if bare.size == rich.extent != rich.size:
            everything = np.arange(rich.extent)
            note = "the array has as many bins as the histogram with its flow bins, and is read so"
            return Match(rich, (everything, everything), (rich.underflow, rich.overflow), note)
    if one.indexed or two.indexed or one.labels is not None or two.labels is not None:
        return _by_position(one, two) if one.size == two.size else None
    return _by_edges(one, two)


def with_open_ends(axis: Axis) -> Axis:
    """With an infinite edge in place of a catch-all one, such as 1e30 or 99999."""
    if axis.labels is not None or axis.size < 2:
        return axis
    below, above = _is_catch_all(-axis.edges[::-1]), _is_catch_all(axis.edges)
    if not (below or above):
        return axis
    low, high = -np.inf if below else axis.edges[0], np.inf if above else axis.edges[-1]
    return replace(axis, edges=np.concatenate([[low], axis.edges[1:-1], [high]]))


def _is_catch_all(edges: Floats) -> bool:
    """Whether the last edge is one. The first bin counts for little, since it may be one too."""
    if edges.size < 4:
        return bool(np.inf > edges[-1] - edges[-2] > 1e6 * (edges[-2] - edges[0]))
    last, before = edges[-1] - edges[-2], edges[-2] - edges[-3]
    middle = edges[-2] - edges[1]
    if not np.inf > last > _CATCH_ALL * (middle + min(edges[1] - edges[0], middle)):
        return False
    growth = before / (edges[-3] - edges[-4])
    return bool(last / before > 5 * growth)


def has_stray_labels(axis: Axis, filled: Bools) -> bool:
    """Whether this is a numeric axis with a few labels. `filled` is for its inner bins.

    Categories may have spare bins, but those are empty. A few filled bins without a label are
    also passed over, if the edges only number the bins.
    """
    bare = np.array([not label for label in axis.labels or ()], dtype=np.bool_)
    if not bare.size or not np.any(bare & filled):
        return False
    return bool(bare.mean() >= 0.5 or not np.allclose(np.diff(axis.edges), 1))


def _without_stray_labels(axis: Axis, other: Axis) -> Axis:
    """An empty histogram cannot show that its labels are stray, but the other side can."""
    if axis.labels is None or all(axis.labels) or other.labels is not None or other.indexed:
        return axis
    return replace(axis, labels=None)


def grown(axis: Axis, other: Axis) -> tuple[Ints, Axis]:
    """A growing axis with the other's bins beyond its ends added, and where its own bins go."""
    mine, theirs = shared_edges(axis.edges, other.edges)
    below = other.edges[: theirs[0] if mine.size and mine[0] == 0 else 0]
    above = other.edges[theirs[-1] + 1 if mine.size and mine[-1] == axis.size else other.size + 1 :]
    wider = replace(axis, edges=np.concatenate([below, axis.edges, above]))
    targets = np.arange(axis.extent) + below.size
    targets[: axis.underflow] = 0
    targets[axis.extent - axis.overflow :] = wider.extent - 1
    return targets, wider


def _joined(one: Axis, two: Axis, edges: Floats, inner: tuple[Ints, Ints], note: str) -> Match:
    """`inner` has the targets of the inner bins, from −1 (below) to the number of bins (above)."""
    size = len(edges) - 1
    below = one.underflow or two.underflow or any(np.any(each < 0) for each in inner)
    above = one.overflow or two.overflow or any(np.any(each >= size) for each in inner)
    axis = Axis(
        edges,
        one.labels if one.labels is not None else two.labels,
        bool(below),
        bool(above),
        one.name or two.name,
        one.title or two.title,
        one.indexed and two.indexed,
        one.integer and two.integer,
        one.grows and two.grows,
    )
    first, second = (
        np.concatenate([[-1] * side.underflow, targets, [size] * side.overflow]).astype(np.intp)
        + axis.underflow
        for side, targets in zip((one, two), inner, strict=True)
    )
    shared = (one.underflow and two.underflow, one.overflow and two.overflow)
    return Match(axis, (first, second), shared, note)


def _by_position(one: Axis, two: Axis) -> Match:
    lone_labels = (one.labels is None) != (two.labels is None) and not (one.indexed or two.indexed)
    note = "only one side has bin labels: the bins are paired by position" if lone_labels else ""
    inner = np.arange(one.size)
    return _joined(one, two, two.edges if one.indexed else one.edges, (inner, inner), note)


def _with_integer_labels(axis: Axis, other: Axis) -> Axis:
    """An axis of unit bins, facing categories that are integers, has its bins named as those."""
    if axis.labels is not None or axis.indexed or not other.labels:
        return axis
    numeric = all(label.removeprefix("-").isdecimal() for label in other.labels)
    if not numeric or other.underflow or not np.all(np.diff(axis.edges) == 1):
        return axis
    return replace(axis, labels=tuple(str(int(np.ceil(edge))) for edge in axis.edges[:-1]))


def _by_label(one: Axis, two: Axis, filled: tuple[Bools, Bools]) -> Match | None:
    keys = [
        _label_keys(axis, has[axis.inner]) for axis, has in zip((one, two), filled, strict=True)
    ]
    both = dict.fromkeys(filter(None, keys[0] + keys[1]))
    # A filled overflow holds whatever had no label there, so the other side's extra labels join it.
    for axis, has, own in zip((one, two), filled, keys, strict=True):
        if axis.overflow and has[-1]:
            known = set(own)
            both = dict.fromkeys(key for key in both if key in known)
    places = {key: place for place, key in enumerate(both)}
    if not places:
        return None
    # Spare bins are empty, so it does not matter where they go.
    first, second = (
        np.array([places.get(key, len(places)) if key else 0 for key in each], np.intp)
        for each in keys
    )
    note = "the bins are paired by label"
    lone = sorted(filter(None, set(keys[0]) ^ set(keys[1])))
    for fate, kept in (
        ("empty on the other", True),
        ("counted as overflow, as on the other", False),
    ):
        if names := [repr(key[0]) for key in lone if (key in places) == kept]:
            listed = ", ".join(names[:5]) + ", …" * (len(names) > 5)
            note += f"; on one side only, and so {fate}: {listed}"
    labelled = replace(one, labels=tuple(label for label, _ in places))
    return _joined(labelled, two, np.arange(len(places) + 1.0), (first, second), note)


def _label_keys(axis: Axis, filled: Bools) -> list[tuple[str, int] | None]:
    """A repeated label pairs with its like repetition. An empty bin without one is spare."""
    seen: Counter[str] = Counter()
    keys: list[tuple[str, int] | None] = []
    for index, label in enumerate(axis.labels or ()):
        text = unicodedata.normalize("NFC", label) or f"bin {index}"  # é has two spellings
        seen[text] += 1
        keys.append((text, seen[text]) if label or filled[index] else None)
    return keys


def _by_edges(one: Axis, two: Axis) -> Match | None:
    if np.array_equal(one.edges, two.edges):
        return _by_position(one, two)
    if np.array_equal(with_open_ends(one).edges, with_open_ends(two).edges):
        return _by_position(with_open_ends(one), two)
    cuts = shared_edges(one.edges, two.edges)
    size = len(cuts[0]) - 1
    if size == one.size == two.size:
        return _by_position(one, two)
    if size < 1:
        return None
    # Ranges that differ a little share a few edges around zero, and leave many bins of both over.
    if min(cuts[0][0], cuts[1][0]) > 1 or min(one.size - cuts[0][-1], two.size - cuts[1][-1]) > 1:
        return None
    # Binnings such as 10 and 7 share their ends by accident, and one merged bin would hide all.
    coarser = min(int(each[-1] - each[0]) for each in cuts)
    if size < coarser and (size < 3 or 2 * size < coarser):
        return None
    first, second = (
        np.searchsorted(each, np.arange(axis.size), side="right") - 1
        for each, axis in zip(cuts, (one, two), strict=True)
    )
    note = (
        f"the binnings differ ({one.size:,} and {bins_text(two.size)}): merged to their "
        f"common edges, {bins_text(size)} from {edge_text(one, int(cuts[0][0]))} to "
        f"{edge_text(one, int(cuts[0][-1]))}"
    )
    if any(each[-1] - each[0] < axis.size for each, axis in zip(cuts, (one, two), strict=True)):
        note += "; the bins outside that range count as flow bins"
    return _joined(one, two, one.edges[cuts[0]], (first, second), note)


def shared_edges(one: Floats, two: Floats) -> tuple[Ints, Ints]:
    """The indices of the edges that are equal up to rounding, float32's included."""
    finite = np.concatenate([one[np.isfinite(one)], two[np.isfinite(two)], [0.0]])
    far = 4 * np.abs(finite).max() + 1
    one, two = np.clip(one, -far, far), np.clip(two, -far, far)
    nearest = np.searchsorted((two[:-1] + two[1:]) / 2, one)
    width = np.minimum(_narrowest(one), _narrowest(two)[nearest])
    rounding = np.minimum(np.maximum(_PRINTED * np.abs(finite).max(), 1e-5 * width), 0.02 * width)
    rounding = np.maximum(rounding, np.minimum(1.2e-7 * np.abs(one), 0.3 * width))
    close = np.flatnonzero(np.abs(one - two[nearest]) <= rounding)
    return close, nearest[close]


def _narrowest(edges: Floats) -> Floats:
    widths = np.diff(edges)
    return np.asarray(np.minimum(np.append(widths, np.inf), np.append(np.inf, widths)))
