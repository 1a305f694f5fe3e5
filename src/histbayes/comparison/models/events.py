"""What is known of the events behind a pair: their entries one by one, or only their number."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from histbayes.comparison.options import Options
from histbayes.core.arrays import Bools, Floats, Ints
from histbayes.core.verdict.variance.clusters import Clusters, Entries
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.event_table import EventTable

_ONE_ENTRY_EACH = 1e-3  # a histogram whose entries equal the events this closely has one of each
_UNEQUAL_FROM = 1.5  # a ratio of the two sides' weights; below it, their events say the same


class NumberedEvents(NamedTuple):
    """The entries of both sides, with one number for each event."""

    entries: Entries
    """Their weights are still their own side's."""
    in_b: Bools
    shared: int
    """How many events have entries on both sides."""

    def clusters(
        self, pair: Pair, moved: Pair, options: Options, bins: Bools, unit: Floats | float
    ) -> tuple[Clusters, Clusters | None]:
        """The events of `pair`, scaled as its `bins` were to give `moved`, in the given `unit`.

        If one side's events are far heavier, a second version has them all weigh alike.
        """
        old_a, old_b = pair.a.variances[bins], pair.b.variances[bins]
        new_a = moved.a.variances[bins] / unit / unit
        new_b = moved.b.variances[bins] * (options.scale / unit) ** 2
        factor_a, factor_b = (
            np.sqrt(new / np.where(old > 0, old, 1))
            for new, old in ((new_a, old_a), (new_b, old_b))
        )
        new_b += (options.tolerance * options.scale * moved.b.values[bins] / unit) ** 2

        columns = np.where(bins.ravel(), np.cumsum(bins) - 1, -1)[self.entries.bin]
        kept = columns >= 0
        event, columns, in_b = self.entries.event[kept], columns[kept], self.in_b[kept]
        weights = self.entries.weight[kept] * np.where(in_b, factor_b[columns], -factor_a[columns])
        own = Clusters.of(Entries(event, columns, weights), new_a + new_b)
        # At equal yields, the ratio of the variances is that of the events' weights.
        lighter, heavier = sorted((new_a.sum(), new_b.sum()))
        if not self.shared and 0 < _UNEQUAL_FROM * lighter < heavier:
            boost = new_a.sum() / new_b.sum()
            alike = Entries(event, columns, np.where(in_b, boost * weights, weights))
            return own, Clusters.of(alike, new_a + boost**2 * new_b)
        return own, None


def numbered_events(pair: Pair) -> NumberedEvents | None:
    """None if no two entries belong to one event."""
    tables = [*pair.a.event_tables, *pair.b.event_tables]
    if not tables or not pair.a.is_yield:
        return None
    event = np.concatenate(_event_numbers(tables))
    if np.bincount(event).max(initial=0) < 2:
        return None
    in_b = np.arange(event.size) >= sum(table.event.size for table in pair.a.event_tables)
    on_a, on_b = (np.bincount(event[side], minlength=event.max() + 1) for side in (~in_b, in_b))
    bins, weights = [table.bin for table in tables], [table.weight for table in tables]
    entries = Entries(event, np.concatenate(bins), np.concatenate(weights))
    return NumberedEvents(entries, in_b, int(np.count_nonzero(np.minimum(on_a, on_b))))


def _event_numbers(tables: list[EventTable]) -> list[Ints]:
    """Each table's events get numbers of their own, unless their ids occur elsewhere."""
    named = [table for table in tables if table.ids]
    by_ids, used = {}, 0
    if named:
        numbers = _numbered_rows(_joined_ids(named))
        ends = list(accumulate(len(table.ids[0]) for table in named))
        by_ids = dict(zip(named, np.split(numbers, ends[:-1]), strict=True))
        used = numbers.size
    out = []
    for table in tables:
        out.append(by_ids[table][table.event] if table.ids else table.event + used)
        used += 0 if table.ids else int(table.event.max(initial=0)) + 1
    return out


def _joined_ids(tables: list[EventTable]) -> list[NDArray[np.generic]]:
    forms = {
        tuple("text" if each.dtype.kind == "U" else "number" for each in t.ids) for t in tables
    }
    if len(forms) > 1:
        shown = " against ".join(f"({', '.join(form)})" for form in sorted(forms))
        raise InputError(f"the ids have different columns, {shown}: give all sides the same ones")
    return [np.concatenate(each) for each in zip(*(table.ids for table in tables), strict=True)]


def _numbered_rows(columns: list[NDArray[np.generic]]) -> Ints:
    """Equal rows get one number."""
    order = np.lexsort(columns)
    is_new = np.zeros(order.size, dtype=np.bool_)
    for column in columns:
        ordered = column[order]
        is_new[1:] |= ordered[1:] != ordered[:-1]
    numbers = np.empty_like(order)
    numbers[order] = np.cumsum(is_new)
    return numbers


def allowance(pair: Pair, options: Options) -> float:
    """The factor on the variances that the option `events` asks for.

    If each event has a Poisson number of entries with mean n, a total's variance is 1 + n times
    that of independent entries. No part of the histogram has more.
    """
    if options.events is None:
        return 1.0
    sides = zip((pair.a, pair.b), np.broadcast_to(options.events, 2), strict=True)
    return max(_allowance(side, events) for side, events in sides)


def _allowance(side: Binned, events: float) -> float:
    if side.blinded:  # its entries are no longer all there, so the other side tells
        return 1.0
    each = side.entry_count / events
    return 1.0 if side.event_tables or abs(each - 1) < _ONE_ENTRY_EACH else 1 + each
