"""State what a histogram holds, where detection cannot know or gets it wrong."""

from dataclasses import replace
from typing import Any

import numpy as np

from histbayes.adapters.arrays import numbers
from histbayes.adapters.dispatch import read_parts, summed
from histbayes.adapters.systematics.covariance import with_covariance
from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.alignment import on_common_axes
from histbayes.histogram.bin_names import first_bin_text
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import (
    checked,
    is_whole,
    unknown_errors,
    with_note,
    with_variances,
)
from histbayes.histogram.cumulative import differences
from histbayes.histogram.kinds.efficiencies import (
    as_efficiency,
    could_be_efficiency,
    stored_efficiency,
)
from histbayes.histogram.kinds.recognition import (
    as_weights,
    shows_filling,
    with_honest_errors,
    with_lost_variances,
)
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.reshaping import with_flow_bins, without_density, without_flow_bins
from histbayes.histogram.stacking import stacked

KINDS = ("counts", "weighted", "measured", "efficiency", "cumulative")
"""What `kind` can be, as a flag or in a settings file."""
_ROUNDED_UP = 1 + 1e-6  # by single precision


def of_kind(
    parts: list[Binned], kind: str | None, *, density: bool = False, max_bins: int = MAX_BINS
) -> Binned:
    """The sum of stored histograms, as the `kind` of that name; None has it detected."""
    if density or kind == "weighted":
        return weighted(parts, density=density, max_bins=max_bins)
    if kind is None:
        return summed(parts)
    if kind == "efficiency":
        return stacked([_efficiency(part) for part in parts])
    constructor = {"counts": counts, "measured": measured, "cumulative": cumulative}[kind]
    return constructor(parts, max_bins=max_bins)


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
    parts = _with_stored_weights(h, max_bins)
    if covariance is not None:
        _refuse_beside_covariance(variances=variances, entries=entries)
        whole = with_covariance(_sum_without_errors(parts), covariance, max_bins)
        return _times_widths(whole) if density else whole
    if variances is not None or entries is not None:
        parts = [_alone(parts, "variances and entries describe")]
    return stacked([_weighted(part, variances, entries, density, max_bins) for part in parts])


def measured(
    h: Any, *, errors: Any = None, covariance: Any = None, max_bins: int = MAX_BINS
) -> Binned:
    """Take `h` as values with Gaussian errors, such as fitted means or cross sections.

    `errors` replaces any stored errors: an array, a histogram, or one number for all bins.
    A bin with value and error 0 has no measurement. Several histograms give their weighted mean,
    unless they were plainly filled with events, which add.

    `covariance` replaces them by a matrix: an array, a TH2, a TMatrixD or ``"file.root:name"``,
    with a row for each bin in the order of ``values.ravel()``, with or without the flow bins.
    """
    parts = _with_stored_weights(h, max_bins)
    if covariance is not None:
        _refuse_beside_covariance(errors=errors)
        part = _alone(parts, "a covariance describes")
        return with_covariance(_as(part, "measured"), covariance, max_bins)
    if errors is None:
        parts = [with_honest_errors(part) for part in parts]
    else:
        part = _alone(parts, "errors describe")
        part, given = _per_bin(part, errors, "errors", max_bins)
        parts = [replace(_with_errors(part, given**2), kind="measured")]
    for part in parts:
        if part.kind == "unknown" or (part.kind == "counts" and part.axes[0].indexed):
            raise InputError(f"{part.called} has no errors: give them with measured(h, errors=…)")
    if len(parts) > 1 and all(map(shows_filling, parts)):
        parts = [summed(parts)]
    return stacked([checked(_as(part, "measured")) for part in parts])


def efficiency(passed: Any, total: Any, *, max_bins: int = MAX_BINS) -> Binned:
    """The share of `total` that `passed`, with binomial errors, as in a TEfficiency.

    Both are counts or sums of weights, in any form that `compare` takes, and the events of
    `passed` are among those of `total`. A bin in which `total` is empty has no measurement.
    """
    sides = _yields(passed, max_bins), _yields(total, max_bins)
    if any(side.terms for side in sides):
        raise InputError(
            "passed and total cannot have sources or a covariance: give those to the efficiency, "
            "as in varied(efficiency(passed, total), …)"
        )
    kept, whole, shared_flow, notes = on_common_axes(*sides)
    kept, whole = with_flow_bins(kept, shared_flow), with_flow_bins(whole, shared_flow)
    # Negative weights can make Σw of a part exceed that of the whole, but nothing can Σw².
    beyond = (kept.values > whole.values * _ROUNDED_UP) & (
        (kept.variances > whole.variances * _ROUNDED_UP) | (whole.variances == 0)
    )
    if beyond.any():
        raise InputError(
            f"more events passed than there are in total in {first_bin_text(whole.axes, beyond)}: "
            "give efficiency(passed, total) in that order, filled from the same events"
        )
    if not whole.variances.any() and whole.values.any():
        raise InputError("total has no errors: give it as counts, or with its variances")
    result = stored_efficiency(
        whole.axes,
        kept.values,
        whole.values,
        (kept.variances, whole.variances),
        name=kept.name,
        origin=kept.origin,
        notes=tuple(dict.fromkeys((*kept.notes, *whole.notes, *notes))),
        stated=True,
    )
    return checked(result)


def cumulative(h: Any, *, max_bins: int = MAX_BINS) -> Binned:
    """Take `h` as a cutflow, or a rate against a threshold: each bin holds its neighbour's events.

    It is tested by the differences of neighbouring bins, which are independent, and drawn as it
    is. It may fall or rise. Flow bins are left out.
    """
    binned = _yields(h, max_bins)
    return binned if binned.cumulative else differences(binned)


def _yields(h: Any, max_bins: int) -> Binned:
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


def _efficiency(part: Binned) -> Binned:
    """One stored as such, or as a quotient whose errors tell its denominators."""
    if part.terms:  # sources move only values with Gaussian errors
        return measured(part)
    if part.kind != "efficiency":
        if part.kind == "profile" and could_be_efficiency(replace(part, variances=part.values)):
            return replace(part, kind="efficiency", stated=True)  # of ones and zeros
        if not could_be_efficiency(part):
            raise InputError(
                f"{part.called} is no efficiency, whose values lie from 0 to 1 and have errors: "
                'store a TEfficiency or Divide(passed, total, 1, 1, "B"), or use '
                "efficiency(passed, total)"
            )
        note = "the denominators are worked out from the errors, and estimated where it is 0 or 1"
        part = with_note(as_efficiency(part), note)
    return replace(checked(part), stated=True)


def _with_stored_weights(h: Any, max_bins: int) -> list[Binned]:
    """The parts, with the variances that ROOT's running sums imply if there is no Sumw2."""
    parts = [with_lost_variances(part) for part in read_parts(h, max_bins)]
    return [
        replace(as_weights(part), notes=()) if part.guess == "counters" else part for part in parts
    ]


def _as(binned: Binned, kind: Any, **changes: Any) -> Binned:
    plain: dict[str, Any] = {
        "entries": None,
        "sum_of_weights": None,
        "guess": "",
        "unbinned": None,
    }
    return replace(binned, kind=kind, stated=True, **(plain | changes))


def _alone(parts: list[Binned], subject: str) -> Binned:
    if len(parts) != 1:
        raise InputError(f"{subject} one histogram, not {len(parts)}: wrap each component alone")
    return replace(parts[0], components=())


def _refuse_beside_covariance(**others: Any) -> None:
    for name, value in others.items():
        if value is not None:
            raise InputError(
                f"covariance takes the place of {name}, so give only one of the two: add any "
                "independent variances to its diagonal"
            )


def _sum_without_errors(parts: list[Binned]) -> Binned:
    """As sums of weights, whose errors are about to be replaced and so need not be known."""
    return stacked([_as(part, "weighted") for part in parts])


def _with_errors(part: Binned, variances: Floats) -> Binned:
    """In place of all that it had, a covariance included."""
    terms = tuple(replace(term, shifts=()) for term in part.terms)
    return with_variances(replace(part, terms=terms), variances)


def _times_widths(part: Binned) -> Binned:
    return with_note(without_density(part), "multiplied by the bin widths")


def _counts(part: Binned) -> Binned:
    if (negative := part.values < 0).any():
        raise InputError(
            f"{part.called} is negative in {first_bin_text(part.axes, negative)}, which counts "
            "cannot be: use weighted(h, variances=…)"
        )
    return checked(_as(_with_errors(part, part.values), "counts"))


def _weighted(part: Binned, variances: Any, entries: Any, density: bool, max_bins: int) -> Binned:
    stored = part.takes_weights or part.kind not in ("unknown", "counts")
    if variances is not None:
        part, given = _per_bin(part, variances, "variances", max_bins)
        part = _with_errors(part, given)
    events = part.entries if part.kind == "weighted" else None
    if entries is not None:
        part, events = _per_bin(part, entries, "entries", max_bins)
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
        binned = without_flow_bins(binned, what)
    if (negative := given < 0).any():
        raise InputError(
            f"{what} is negative in {first_bin_text(binned.axes, negative)}: give sizes, not signs"
        )
    return binned, given
