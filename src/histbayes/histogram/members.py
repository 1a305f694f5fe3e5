"""Make one side of several references, which keeps them as its members."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from histbayes.core.references.drift import FEWEST_REFERENCES
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned, Clues
from histbayes.histogram.contents import unknown_errors
from histbayes.histogram.kinds.readings import readings
from histbayes.histogram.operations.merging import summed_alike
from histbayes.histogram.operations.reshaping import with_flow_bins
from histbayes.histogram.pairing import pair_up


def side_of(samples: Sequence[Binned], *, normalize: bool = False) -> Binned:
    """Their mean. An empty one is left out. `normalize` settles any doubt that they are yields."""
    origins = [each.origin for each in samples]
    distinct = len(set(origins)) == len(origins) and all(origins)
    named = [
        replace(each, name=each.origin if distinct else f"reference {number}")
        for number, each in enumerate(samples, start=1)
    ]
    members = [each for each in named if each.filled.any()]
    empty = ", ".join(each.name for each in named if not each.filled.any())
    require_enough(len(members), f" (empty: {empty})" if empty else "")
    for member in members:
        if member.kind == "unknown":
            raise unknown_errors(member)
    common = reduce(lambda one, two: _aligned(one, two, normalize)[0], members)
    members = [_aligned(common, member, normalize)[1] for member in members]

    notes = [note for note in members[0].notes if all(note in each.notes for each in members)]
    notes += [f"empty, and left out of the references: {empty}"] if empty else []
    return replace(_mean(members), members=tuple(members), notes=tuple(notes), name=samples[0].name)


def require_enough(count: int, remark: str = "") -> None:
    """Refuse too few references. The `remark` follows their number."""
    if count < FEWEST_REFERENCES:
        raise InputError(
            f"references needs {FEWEST_REFERENCES} or more samples, not {count}{remark}: each is "
            "tried against the spread of the others, which takes three; give more, or compare "
            "with one of them alone"
        )


def _aligned(one: Binned, two: Binned, normalize: bool) -> tuple[Binned, Binned]:
    """Of one kind and on the same axes. A flow bin that one lacks is dropped."""
    reading = readings(one, two, normalize=normalize, scaled=False)[0]
    sides = (_plain(side) for side in (reading.a, reading.b))
    pair = pair_up(*sides, flow=True)
    flow = [
        (
            axis.underflow and bool(pair.compared.take(0, position).any()),
            axis.overflow and bool(pair.compared.take(-1, position).any()),
        )
        for position, axis in enumerate(pair.axes)
    ]
    return with_flow_bins(pair.a, flow), with_flow_bins(pair.b, flow)


def _plain(side: Binned) -> Binned:
    """Only its contents matter. A bin that is NaN, as a failed fit leaves it, counts as empty."""
    side = replace(side, guess="", components=(), event_tables=())
    broken = ~np.isfinite(side.values + side.variances)
    return side.mapped(lambda array: np.where(broken, 0.0, array)) if broken.any() else side


def _mean(members: list[Binned]) -> Binned:
    total = replace(summed_alike(members), stated=True, clues=Clues(averaged=True), origin="")
    if not total.is_yield:
        return total
    count = len(members)
    values, variances = total.values / count, total.variances / count**2
    return replace(total, kind="weighted", values=values, variances=variances, entries=None)
