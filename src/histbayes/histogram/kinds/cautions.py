"""Signs that a pair is not the two independent histograms that the verdict takes it for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.contents import is_whole
from histbayes.histogram.kinds.signs import pull_squares, share_their_events

_MANY_VALUES = 200  # an unordered array this long is more often events than bins
_FEW_EVENTS = 10.0  # with fewer, hardly any difference could show
_NO_ACCIDENT = 100  # entries, from which equal numbers in three bins or more are no accident
_MOST_CODES = 4  # distinct numbers in a map of states, such as good, bad and off


class Caution(NamedTuple):
    """A note, which is a warning if the verdict is one of those that it puts in doubt."""

    text: str
    doubts: tuple[str, ...] = ("consistent",)


def cautions(pair: Pair, scale: float, names: tuple[str, str]) -> Iterator[Caution]:
    """`scale` is the factor applied to b, and `names` are what a and b are called."""
    for letter, side in (("a", pair.a), ("b", pair.b)):
        for doubt in side.doubts:
            yield Caution(f"{letter}: {doubt}", ("consistent", "different"))
    yield from _summed_by_name(pair, scale)
    if not pair.a.is_yield:
        return
    for letter, side in (("a", pair.a), ("b", pair.b)):
        yield from _errors_from_contents(letter, side)
    if _are_reweighted(pair.a, pair.b):
        yield Caution(
            "every bin has the same number of entries on both sides, so these seem to be the same "
            "events with other weights, as in a weight variation; they are not independent, and "
            "real differences may be missed"
        )
    if _looks_like_events(pair.a) and _looks_like_events(pair.b):
        yield Caution(
            f"the arrays are read as the contents of {pair.axes[0].size:,} bins; if they hold one "
            "value for each event, histogram them with from_events(values, bins)",
            ("consistent", "different"),
        )
    if _looks_like_states(pair.a) or _looks_like_states(pair.b):
        yield Caution(
            "these numbers seem set by hand, as in a status map, but are taken for counts; to "
            "compare them exactly, use --require-identical or ask for the verdict 'identical'"
        )
    else:
        yield from _part_of_the_other(pair, scale, names)


def _summed_by_name(pair: Pair, scale: float) -> Iterator[Caution]:
    names = pair.a.clues.parts
    if len(set(names)) < 2 or sorted(names) != sorted(pair.b.clues.parts):
        return
    theirs = {part.name: part for part in pair.b.components}
    apart = [
        repr(part.name)
        for part in pair.a.components
        if part.name in theirs and _plainly_differ(part, theirs[part.name], scale)
    ]
    hidden = f", which hide a difference in {', '.join(apart[:5])}" if apart else ""
    yield Caution(
        f"each side's {len(names)} components are summed, and only the sums are compared{hidden}; "
        "compare_files compares them name by name",
        ("identical", "consistent") if apart else (),
    )


def _plainly_differ(one: Binned, two: Binned, scale: float) -> bool:
    """Whether χ² is five of its standard deviations too high, and well so for a few bins."""
    squares = pull_squares(one, two, scale)
    return bool(squares.sum() > squares.size + 5 * np.sqrt(2 * squares.size) + 10)


def _errors_from_contents(letter: str, side: Binned) -> Iterator[Caution]:
    if side.kind != "weighted":
        return
    own_errors = np.count_nonzero(np.abs(side.variances - side.values) > 1e-6 * side.values)
    if own_errors or is_whole(side.values):
        return
    events = float(side.values.sum())
    claimed = "one event" if f"{events:.3g}" == "1" else f"{events:,.4g} events"
    yield Caution(
        f"{letter}: the variances equal the fractional contents, so these errors claim {claimed} "
        "in all; if it was scaled or weighted, give the true ones with weighted(h, variances=…)",
        ("consistent",) if events < max(_FEW_EVENTS, float(np.count_nonzero(side.values))) else (),
    )


def _are_reweighted(a: Binned, b: Binned) -> bool:
    if a.entries is None or b.entries is None or a.event_tables or a.entries.sum() < _NO_ACCIDENT:
        return False
    alike = np.count_nonzero(a.entries) > 2 and np.array_equal(a.entries, b.entries)
    return bool(alike) and not np.array_equal(a.values, b.values)


def _looks_like_events(side: Binned) -> bool:
    """Neighbouring bins of a spectrum are alike, and neighbouring events are not."""
    values = side.values
    if side.stated or values.ndim > 1 or not side.axes[0].indexed or values.size < _MANY_VALUES:
        return False
    # For independent values the mean squared step is twice the variance.
    return bool(np.mean(np.diff(values) ** 2) > 1.5 * values.var())


def _looks_like_states(side: Binned) -> bool:
    if side.kind != "counts" or side.stated:
        return False
    values = side.values[side.inner]
    by_hand = side.clues.sum_of_weights == 0 and side.clues.entries <= 2 * side.values.size
    if values.size < (4 if by_hand else 20):
        return False
    # Counts scatter: no Poisson mean gives one positive number to more than 37% of the bins.
    usual = values.max() if not by_hand else np.median(values)
    if usual > 0 and np.count_nonzero(values == usual) > (0.5 if by_hand else 0.75) * values.size:
        return True
    if not by_hand:
        return False
    # Sparse counts also have few distinct numbers, but there each is rarer than the one before.
    codes, times = np.unique(values, return_counts=True)
    sparse = codes.size > 2 and bool(np.all(np.diff(times) <= 0))
    return 1 < codes.size <= _MOST_CODES and not sparse and times.max() > 2


def _part_of_the_other(pair: Pair, scale: float, names: tuple[str, str]) -> Iterator[Caution]:
    excess = (pair.a.values - pair.b.values)[pair.compared]
    if (excess > 0).any() == (excess < 0).any() or pair.a.cumulative:
        return
    a, b = pair.a, pair.b
    values = a.values[pair.compared], b.values[pair.compared]
    if share_their_events(values, (a.variances[pair.compared], b.variances[pair.compared])):
        part, whole = names[::-1] if excess.sum() > 0 else names
        yield Caution(
            f"{part} seems to be part of {whole}: it is nowhere higher, and follows it more "
            "closely than an independent sample could, so real differences may be missed; to test "
            f"a selection, compare efficiency({part}, {whole}) with a reference",
            # Unscaled, this is more often one sample before and after a small change of code.
            ("consistent",) if scale != 1 else (),
        )
