"""Give a histogram coarser bins, a narrower range, or fewer flow bins."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.bin_names import range_text
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.contents import as_yield, with_note
from histbayes.histogram.irregular.cells import cells_of, reshaped_cells
from histbayes.histogram.irregular.polygons import polygons_of
from histbayes.histogram.operations.merging import coarser, narrower, regrouped


def reshaped(
    binned: Binned, ranges: Sequence[tuple[float, float]], factors: Sequence[int]
) -> Binned:
    """As the options `range` and `rebin` ask, in that order. Either may be empty."""
    if ranges:  # the allowance for events goes by all the entries, and not only those that stay
        binned = replace(binned, clues=replace(binned.clues, entries=binned.entry_count))
    if (ranges or factors) and (cells := cells_of(binned)):
        return reshaped_cells(binned, cells, ranges, factors)
    if ranges and polygons_of(binned):
        raise InputError(f"range does not apply to the polygons of {binned.called}: leave it out")
    binned = restricted(binned, ranges)
    return rebinned(binned, factors) if factors else binned


def rebinned(binned: Binned, factors: Sequence[int]) -> Binned:
    """Merge every so many bins; one factor serves all ordered axes. The last bin may be short."""
    if len(factors) not in (1, len(binned.axes)):
        raise _wrong_length("rebin", len(factors), binned)
    before = binned.values.shape
    for position, axis in enumerate(binned.axes):
        factor = factors[position % len(factors)]
        if factor > 1 and axis.labels is None:
            if binned.may_be_ratio:  # only yields can do as the option says
                binned = replace(as_yield(binned), guess="yields")
            binned = regrouped(binned, position, *coarser(axis, factor))
    note = f"rebinned by {' × '.join(map(str, factors))}"
    return with_note(binned, note) if binned.values.shape != before else binned


def restricted(binned: Binned, ranges: Sequence[tuple[float, float]]) -> Binned:
    """Keep the bins whose centres lie in the ranges, given for the leading axes; no flow bins."""
    if len(ranges) > len(binned.axes):
        raise _wrong_length("range", len(ranges), binned)
    for position, (low, high) in enumerate(ranges):
        axis = binned.axes[position]
        targets, kept = narrower(axis, low, high, binned.called)
        first, last = np.flatnonzero(targets >= 0)[[0, -1]]
        if binned.cumulative == "falling":  # the last bin that is kept holds all later ones
            targets[last:] = kept.size - 1
        elif binned.cumulative == "rising":
            targets[:first] = 0
        note = f"only {range_text(kept, position, 0, kept.size)} is compared"
        binned = with_note(regrouped(binned, position, targets, kept), note)
    return binned


def flow_cuts(axes: Sequence[Axis], kept: Sequence[tuple[bool, bool]]) -> tuple[slice, ...]:
    """Per axis, the slice that holds the inner bins and the flow bins that are `kept`."""
    return tuple(
        slice(axis.inner.start - below, axis.inner.stop + above)
        for axis, (below, above) in zip(axes, kept, strict=True)
    )


def with_flow_bins(binned: Binned, kept: Sequence[tuple[bool, bool]]) -> Binned:
    """Drop flow bins. For each axis, `kept` says whether its underflow and its overflow stay."""
    cuts = flow_cuts(binned.axes, kept)
    axes = tuple(
        replace(axis, underflow=below, overflow=above)
        for axis, (below, above) in zip(binned.axes, kept, strict=True)
    )
    return binned.mapped(lambda array: array[cuts].copy(), axes)


def without_flow_bins(binned: Binned, lacking: str) -> Binned:
    """With a note, if they hold anything, that what is `lacking` does not cover them."""
    if np.count_nonzero(binned.values[binned.inner]) < np.count_nonzero(binned.values):
        note = f"the flow bins are left out, since {lacking} does not cover them"
        binned = with_note(binned, note)
    return with_flow_bins(binned, [(False, False)] * len(binned.axes))


def _wrong_length(option: str, length: int, binned: Binned) -> InputError:
    return InputError(
        f"{option} is given for {length} axes, but {binned.called} has {len(binned.axes)}: "
        "correct it, or narrow the pattern that sets it"
    )


def without_density(binned: Binned) -> Binned:
    """Multiply by the bin widths."""
    volume = bin_volumes(binned)
    if binned.axes[0].indexed or not np.isfinite(volume).all():
        raise InputError(
            f"density=True needs finite bin edges, which {binned.called} lacks: "
            "give a histogram, or (values, edges)"
        )
    return replace(times(binned, volume), clues=replace(binned.clues, was_density=True))


def bin_volumes(binned: Binned) -> Floats:
    """Flow bins take the mean width, as in ROOT."""
    volume = np.ones(())
    for axis in binned.axes:
        widths = np.diff(axis.edges)
        flow = [widths.mean()]
        padded = np.concatenate([flow * axis.underflow, widths, flow * axis.overflow])
        volume = np.multiply.outer(volume, padded)
    return volume


def times(binned: Binned, factor: Floats) -> Binned:
    """With the weights in each bin multiplied by its `factor`."""
    return replace(
        binned,
        values=binned.values * factor,
        variances=binned.variances * factor**2,
        components=tuple(times(part, factor) for part in binned.components),
        terms=tuple(term.times(factor) for term in binned.terms),
        event_tables=tuple(
            replace(table, weight=table.weight * factor.flat[table.bin])
            for table in binned.event_tables
        ),
    )
