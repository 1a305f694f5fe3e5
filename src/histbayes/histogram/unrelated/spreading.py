"""Spread the finer side's entries over the other side's bins, or say why that would not do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats, Ints
from histbayes.errors import InputError
from histbayes.histogram.alignment import Aligned, filled_slices, unmatched
from histbayes.histogram.binned import Axis, Binned, Pair
from histbayes.histogram.kinds.variations import repeating_axes
from histbayes.histogram.operations.merging import coarser, regrouped
from histbayes.histogram.unrelated.overlay import Overlay, even_shares, flat_places, gathered
from histbayes.text.numbers import bins_text

# With fewer bins on the finer side, a spectrum could move by a tenth of its range unseen.
_FEWEST_FINE_BINS, _FEWEST_BINS = 12, 3
# Entries in so few neighbouring bins could all lie at one point. If that is most of them, as when
# an outlier has stretched the range, the rest must be enough to test.
_CORE_BINS, _MOST_IN_THE_CORE, _ENOUGH_OUTSIDE = 3, 0.9, 100.0
_MOST_WORK = 4e9  # operations a step of `transport`: up to about 250² or 20³ bins
_PLAIN_VOID = 5.0  # entries expected in a bin, from which it is hardly empty by chance
_SLIVER = 1e-9  # of an entry: less is what rounding leaves


class Spread(NamedTuple):
    """The side that was spread, as it was before, and its pieces."""

    letter: str
    original: Binned
    overlays: tuple[Overlay, ...]

    @property
    def origins(self) -> Ints:
        """Each piece's bin in the flattened `original`."""
        return flat_places([each.origins for each in self.overlays], self.original.values.shape)

    @property
    def targets(self) -> Ints:
        """Each piece's bin in the flattened pair."""
        shape = [each.axis.extent for each in self.overlays]
        return flat_places([each.targets for each in self.overlays], shape)


@dataclass(frozen=True, eq=False, kw_only=True)
class SpreadPair(Pair):
    """A pair with one side spread evenly. That serves for figures, and `closest` for tests."""

    spread: Spread

    @classmethod
    def of(cls, pair: Pair, spread: Spread) -> "SpreadPair":
        """Raise `InputError` if its labels would have to be judged one by one."""
        if repeating_axes(pair):
            raise InputError(
                "the axes do not match, and the labels of another axis seem to repeat the same "
                "events: compare one label at a time, or refill them to share edges"
            )
        return cls(pair.a, pair.b, pair.compared, pair.notes, spread=spread)

    def coarsened(self, within: Bools, sizes: Sequence[int]) -> "SpreadPair":
        """With at most so many bins on each axis. One that is partly `within` is left out."""
        a, b, overlays = self.a, self.b, list(self.spread.overlays)
        left_out = np.where(within, 0.0, 1.0)
        outside = Binned("counts", self.axes, left_out, left_out)
        for position, (axis, size) in enumerate(zip(self.axes, sizes, strict=True)):
            targets, coarse = coarser(axis, -(-axis.size // size))
            a, b, outside = (regrouped(each, position, targets, coarse) for each in (a, b, outside))
            fine = overlays[position]
            overlays[position] = fine._replace(axis=coarse, targets=targets[fine.targets])
        spread = self.spread._replace(overlays=tuple(overlays))
        return SpreadPair(a, b, outside.values == 0, self.notes, spread=spread)


def spread_out(aligned: Aligned) -> tuple[Aligned, Spread | None]:
    """Bring together the axes that `on_common_axes` has left apart, if there are any."""
    a, b, shared_flow, notes = aligned
    apart = [
        position
        for position, (one, two) in enumerate(zip(a.axes, b.axes, strict=True))
        if one.edges is not two.edges and not np.array_equal(one.edges, two.edges)
    ]
    if not apart:
        return aligned, None
    if obstacle := _obstacle(a) or _obstacle(b):
        raise unmatched(a, b, apart[0], obstacle)
    finer_a = sum(_fineness(a.axes[at], b.axes[at]) for at in apart) > 0
    cut, kept = (a, b) if finer_a else (b, a)
    overlays, shared_flow = [Overlay.uncut(axis) for axis in cut.axes], list(shared_flow)
    for position in apart:
        own, facing = cut.axes[position], kept.axes[position]
        shared_flow[position] = own.underflow and facing.underflow, own.overflow and facing.overflow
        first, end = _known_edges(cut, position, facing)
        if own.size < _FEWEST_FINE_BINS or end - first <= _FEWEST_BINS:
            raise unmatched(a, b, position, _TOO_COARSE)
        axis = replace(facing, edges=facing.edges[first:end], underflow=True, overflow=True)
        targets = np.clip(np.arange(facing.extent) - facing.underflow - first, -1, axis.size) + 1
        kept = regrouped(kept, position, targets, axis)
        overlays[position] = Overlay.of(own, axis)
    if _work(overlays) > _MOST_WORK:
        raise unmatched(a, b, apart[0], "there are too many bins to allow for that")
    spread = Spread("a" if finer_a else "b", cut, tuple(overlays))
    even = gathered(cut, overlays, _first_shares(spread, kept))
    if all(_is_one_lump(even, kept, position) for position in apart):
        raise unmatched(a, b, apart[0], _TOO_COARSE)
    a, b = (even, kept) if finer_a else (kept, even)
    return Aligned(a, b, shared_flow, [*notes, _note(spread, kept)]), spread


_TOO_COARSE = "the bins that both cover are too coarse to allow for that"


def _obstacle(side: Binned) -> str:
    """What cannot be shared out among other bins."""
    for present, what in (
        (side.kind in ("measured", "unknown"), "measured values"),
        (side.points is not None, "the points of a graph"),
        (side.terms, "systematic sources"),
        (side.members, "references"),
        (side.event_tables, "events"),
        (side.cumulative, "cumulative contents"),
        (not np.isfinite(side.values + side.variances).all(), "blinded or NaN bins"),
    ):
        if present:
            return f"{what} cannot be spread over other bins"
    return ""


def _fineness(one: Axis, two: Axis) -> float:
    """Positive if the first has the narrower bins."""
    widths = [np.median(np.diff(axis.edges).clip(max=np.finfo(float).max)) for axis in (one, two)]
    return float(np.log(widths[1]) - np.log(widths[0]))


def _known_edges(cut: Binned, position: int, facing: Axis) -> tuple[int, int]:
    """The run of facing edges between which `cut` is known. Beyond an empty flow bin, it is 0."""
    axis, filled = cut.axes[position], filled_slices(cut, position)
    low = -np.inf if axis.underflow and not filled[0] else axis.edges[0]
    high = np.inf if axis.overflow and not filled[-1] else axis.edges[-1]
    slack = 1e-6 * np.diff(axis.edges).min()  # for ends that are equal up to rounding
    first, end = np.searchsorted(facing.edges, [low - slack, high + slack])
    return int(first), int(end)


def _work(overlays: list[Overlay]) -> float:
    """A banded system takes its size times the square of its bandwidth."""
    extents = [each.axis.extent for each in overlays]
    reach = [int(np.bincount(each.origins)[1:-1].max(initial=1)) - 1 for each in overlays]
    bandwidth = sum(each * prod(extents[at + 1 :]) for at, each in enumerate(reach))
    return float(prod(extents)) * bandwidth**2


def _first_shares(spread: Spread, kept: Binned) -> Floats:
    """Even, but a spike goes where the other side has it, as when x is a whole number."""
    shares, original = even_shares(spread.overlays), spread.original
    origins, targets = spread.origins.ravel(), spread.targets.ravel()
    own, facing = _entries(original).ravel(), _entries(kept).ravel()
    even = np.bincount(targets, own[origins] * shares.ravel(), facing.size)
    if original.is_yield:  # only a plain void counts, or the figure would hide real differences
        attraction = np.where(facing > 0, 1.0, even * facing.sum() < _PLAIN_VOID * own.sum())
    else:
        attraction = facing / np.maximum(even, _SLIVER)
    drawn = shares.ravel() * attraction[targets]
    total = np.bincount(origins, drawn)[origins]
    return np.divide(drawn, total, out=shares.flatten(), where=total > 0).reshape(shares.shape)


def _entries(side: Binned) -> Floats:
    """In each bin; for weights, the effective number."""
    if side.entries is not None:
        return side.entries
    return side.values**2 / np.where(side.variances > 0, side.variances, np.inf)


def _is_one_lump(one: Binned, two: Binned, position: int) -> bool:
    """Whether both sides have nearly all their entries in the same few bins of this axis."""
    others = tuple(at for at in range(len(one.axes)) if at != position)
    cores = []
    for side in (one, two):
        sizes = np.abs(side.values) if side.entries is None else side.entries
        if not sizes.any():
            return False
        in_core = np.convolve(sizes.sum(axis=others), np.ones(_CORE_BINS), "valid") / sizes.sum()
        few_outside = (1 - in_core) * side.entry_count < _ENOUGH_OUTSIDE
        cores.append((in_core > _MOST_IN_THE_CORE) & few_outside)
    return bool(np.any(cores[0] & cores[1]))


def _note(spread: Spread, kept: Binned) -> str:
    bins = bins_text(kept.values[kept.inner].size)
    allowance = (
        "the verdict lets each entry lie anywhere in its own bin"
        if kept.is_yield
        else "the verdict lets a mean change within a bin as much as it does between bins"
    )
    return (
        f"{spread.letter}: the edges are unrelated, so its entries are spread over the other "
        f"side's {bins}; {allowance}, so that a difference as fine as one bin cannot show"
    )
