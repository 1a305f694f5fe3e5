"""State what a histogram holds, where detection cannot know or gets it wrong."""

from dataclasses import replace
from typing import Any

import numpy as np

from histbayes.adapters.arrays import numbers
from histbayes.adapters.dispatch import read_parts
from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.alignment import on_common_axes
from histbayes.histogram.bin_names import first_bin_text
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import checked, is_whole, unknown_errors, with_note
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.reshaping import with_flow_bins, without_density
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
    entries
        The number of events per bin, as an unweighted twin of `h` or an array. With it the mean
        weight is the paper's Σw/N. Without variances, a bin's weights are taken to be equal.
    density
        The contents were divided by the bin widths; undo that.
    max_bins
        As for `compare`.
    """
    parts = read_parts(h, max_bins)
    if variances is not None or entries is not None:
        parts = [_alone(parts, "variances and entries describe")]
    return stacked([_weighted(part, variances, entries, density, max_bins) for part in parts])


def measured(h: Any, *, errors: Any = None, max_bins: int = MAX_BINS) -> Binned:
    """Take `h` as values with Gaussian errors, such as fitted means or cross sections.

    `errors` replaces any stored errors: an array, a histogram, or one number for all bins.
    A bin with value and error 0 has no measurement.
    """
    parts = read_parts(h, max_bins)
    if errors is not None:
        part = _alone(parts, "errors describe")
        part, given = _per_bin(part, errors, "errors", max_bins)
        parts = [replace(part, kind="measured", variances=given**2)]
    for part in parts:
        if part.kind == "unknown" or (part.kind == "counts" and part.axes[0].indexed):
            raise InputError(f"{part.called} has no errors: give them with measured(h, errors=…)")
    return stacked([checked(_as(part, "measured")) for part in parts])


def _as(binned: Binned, kind: Any, **changes: Any) -> Binned:
    plain: dict[str, Any] = {
        "entries": None,
        "sum_of_weights": None,
        "guessed": False,
        "unbinned": None,
    }
    return replace(binned, kind=kind, stated=True, **(plain | changes))


def _alone(parts: list[Binned], subject: str) -> Binned:
    if len(parts) != 1:
        raise InputError(f"{subject} one histogram, not {len(parts)}: wrap each component alone")
    return replace(parts[0], components=())


def _counts(part: Binned) -> Binned:
    if (negative := part.values < 0).any():
        raise InputError(
            f"{part.called} is negative in {first_bin_text(part.axes, negative)}, which counts "
            "cannot be: use weighted(h, variances=…)"
        )
    return checked(_as(part, "counts", variances=part.values))


def _weighted(part: Binned, variances: Any, entries: Any, density: bool, max_bins: int) -> Binned:
    stored = part.takes_weights or part.kind not in ("unknown", "counts")
    if variances is not None:
        part, given = _per_bin(part, variances, "variances", max_bins)
        part = replace(part, variances=given)
    events = part.entries if part.kind == "weighted" else None
    if entries is not None:
        part, events = _per_bin(part, entries, "entries", max_bins)
        if (impossible := (events == 0) & (np.abs(part.values) > 0)).any():
            raise InputError(
                f"entries is 0 in {first_bin_text(part.axes, impossible)}, where {part.called} has "
                "content: fill both from the same events"
            )
    if density:
        part = with_note(without_density(part), "multiplied by the bin widths")
    if variances is None and not stored:
        if events is not None:
            squares = part.values**2 / np.where(events > 0, events, 1)
            part = with_note(part, "no variances: the weights within a bin are taken to be equal")
        elif is_whole(part.values):
            squares = part.values
        else:
            raise unknown_errors(part)
        part = replace(part, variances=squares)
    return checked(_as(part, "weighted", entries=events))


def _per_bin(binned: Binned, source: Any, what: str, max_bins: int) -> tuple[Binned, Floats]:
    """Numbers for each bin, and the histogram without its flow bins if they leave those out."""
    if isinstance(source, str) or hasattr(source, "axes") or hasattr(source, "ClassName"):
        twin = _alone(read_parts(source, max_bins), f"{what} must be")
        aligned = on_common_axes(_as(binned, "weighted"), _as(twin, "weighted"))
        same_bins = aligned.b.values.shape == binned.values.shape
        given = aligned.b.values if same_bins else twin.values[twin.inner]
    else:
        given = numbers(source, what, 3 ** len(binned.axes) * max_bins)
    inner = binned.values[binned.inner]
    if given.ndim == 0:
        given = np.full(inner.shape, given)
    if given.shape not in (binned.values.shape, inner.shape):
        raise InputError(
            f"{what} has the shape {given.shape}, but {binned.called} has {inner.shape}: give one "
            "number for each bin"
        )
    if given.shape != binned.values.shape:
        if np.count_nonzero(inner) < np.count_nonzero(binned.values):
            binned = with_note(
                binned, f"the flow bins are left out, since {what} does not cover them"
            )
        binned = with_flow_bins(binned, [(False, False)] * len(binned.axes))
    if (negative := given < 0).any():
        raise InputError(
            f"{what} is negative in {first_bin_text(binned.axes, negative)}: give sizes, not signs"
        )
    return binned, given
