"""State that a histogram holds counts, sums of weights, or a cutflow of either."""

from typing import Any

import numpy as np

from histbayes.adapters.constructors.stating import (
    alone,
    per_bin,
    refuse_beside_covariance,
    stated_as,
    with_errors,
    with_stored_weights,
)
from histbayes.adapters.dispatch import read_parts
from histbayes.adapters.systematics.covariance import with_covariance
from histbayes.errors import InputError
from histbayes.histogram.bin_names import first_bin_text
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import (
    checked,
    is_whole,
    unknown_errors,
    with_note,
    with_variances,
)
from histbayes.histogram.kinds.recognition import (
    with_lost_variances,
)
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.operations.cumulative import differences
from histbayes.histogram.operations.reshaping import without_density
from histbayes.histogram.stacking import stacked


def counts(h: Any, *, max_bins: int = MAX_BINS) -> Binned:
    """Take `h` as Poisson counts, even if they are not whole numbers, as in pseudo-data.

    Any stored variances are ignored.
    """
    return stacked([_counts(part) for part in read_parts(h, max_bins)])


def weighted(
    h: Any,
    *,
    variances: Any = None,
    covariance: Any = None,
    entries: Any = None,
    density: bool = False,
    max_bins: int = MAX_BINS,
) -> Binned:
    """Take `h` as sums of weights.

    Parameters
    ----------
    h
        Any input of `compare`.
    variances
        Σw² per bin, in place of any stored: an array, with or without the flow bins, or a
        histogram. 0 makes `h` an exact prediction.
    covariance
        The covariance matrix of the contents, in place of variances, as for `measured`.
    entries
        The number of events per bin, as an unweighted twin of `h` or an array. With it the mean
        weight is the paper's Σw/N. Without variances, a bin's weights are taken to be equal.
    density
        The contents were divided by the bin widths; undo that.
    max_bins
        As for `compare`.
    """
    parts = with_stored_weights(h, max_bins)
    if covariance is not None:
        refuse_beside_covariance(variances=variances, entries=entries)
        whole = with_covariance(_sum_without_errors(parts), covariance, max_bins)
        return _times_widths(whole) if density else whole
    if variances is not None or entries is not None:
        parts = [alone(parts, "variances and entries describe")]
    return stacked([_weighted(part, variances, entries, density, max_bins) for part in parts])


def cumulative(h: Any, *, max_bins: int = MAX_BINS) -> Binned:
    """Take `h` as a cutflow, or a rate against a threshold: each bin holds its neighbour's events.

    It is tested by the differences of neighbouring bins, which are independent, and drawn as it
    is. It may fall or rise. Flow bins are left out.
    """
    binned = read_yields(h, max_bins)
    return binned if binned.cumulative else differences(binned)


def read_yields(h: Any, max_bins: int) -> Binned:
    """Counts or sums of weights, with no guess that they might be anything else."""
    parts = [with_lost_variances(part) for part in read_parts(h, max_bins)]
    for part in parts:
        if part.kind == "unknown":
            raise unknown_errors(part)
        if not part.is_yield:
            raise InputError(
                f"{part.called} holds {part.kind} values: give counts or sums of weights"
            )
    return stacked([part if part.stated else checked(part) for part in parts])


def _sum_without_errors(parts: list[Binned]) -> Binned:
    """As sums of weights, whose errors are about to be replaced and so need not be known."""
    return stacked([stated_as(part, "weighted") for part in parts])


def _times_widths(part: Binned) -> Binned:
    return with_note(without_density(part), "multiplied by the bin widths")


def _counts(part: Binned) -> Binned:
    if (negative := part.values < 0).any():
        raise InputError(
            f"{part.called} is negative in {first_bin_text(part.axes, negative)}, which counts "
            "cannot be: use weighted(h, variances=…)"
        )
    return checked(stated_as(with_errors(part, part.values), "counts"))


def _weighted(part: Binned, variances: Any, entries: Any, density: bool, max_bins: int) -> Binned:
    stored = part.takes_weights or part.kind not in ("unknown", "counts")
    if variances is not None:
        part, given = per_bin(part, variances, "variances", max_bins)
        part = with_errors(part, given)
    events = part.entries if part.kind == "weighted" else None
    if entries is not None:
        part, events = per_bin(part, entries, "entries", max_bins)
        if (impossible := (events == 0) & (np.abs(part.values) > 0)).any():
            raise InputError(
                f"entries is 0 in {first_bin_text(part.axes, impossible)}, where {part.called} has "
                "content: fill both from the same events"
            )
    if density:
        part = _times_widths(part)
    if variances is None and not stored:
        if events is not None:
            squares = part.values**2 / np.where(events > 0, events, 1)
            part = with_note(part, "no variances: the weights within a bin are taken to be equal")
        elif is_whole(part.values):
            squares = part.values
        else:
            raise unknown_errors(part)
        part = with_variances(part, squares)
    return checked(stated_as(part, "weighted", entries=events))
