"""State that a histogram holds measured values, or an efficiency."""

from dataclasses import replace
from typing import Any

from histbayes.adapters.constructors.stating import (
    alone,
    per_bin,
    refuse_beside_covariance,
    stated_as,
    with_errors,
    with_stored_weights,
)
from histbayes.adapters.constructors.yields import read_yields
from histbayes.adapters.dispatch import summed
from histbayes.adapters.systematics.covariance import with_covariance
from histbayes.errors import InputError
from histbayes.histogram.alignment import on_common_axes
from histbayes.histogram.bin_names import first_bin_text
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import (
    checked,
    with_note,
)
from histbayes.histogram.kinds.efficiencies import (
    as_efficiency,
    could_be_efficiency,
    stored_efficiency,
)
from histbayes.histogram.kinds.recognition import (
    shows_filling,
    with_honest_errors,
)
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.operations.reshaping import with_flow_bins
from histbayes.histogram.stacking import stacked

_ROUNDED_UP = 1 + 1e-6  # by single precision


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
    parts = with_stored_weights(h, max_bins)
    if covariance is not None:
        refuse_beside_covariance(errors=errors)
        part = alone(parts, "a covariance describes")
        return with_covariance(stated_as(part, "measured"), covariance, max_bins)
    if errors is None:
        parts = [with_honest_errors(part) for part in parts]
    else:
        part = alone(parts, "errors describe")
        part, given = per_bin(part, errors, "errors", max_bins)
        parts = [replace(with_errors(part, given**2), kind="measured")]
    for part in parts:
        if part.kind == "unknown" or (part.kind == "counts" and part.axes[0].indexed):
            raise InputError(f"{part.called} has no errors: give them with measured(h, errors=…)")
    if len(parts) > 1 and all(map(shows_filling, parts)):
        parts = [summed(parts)]
    return stacked([checked(stated_as(part, "measured")) for part in parts])


def efficiency(passed: Any, total: Any, *, max_bins: int = MAX_BINS) -> Binned:
    """The share of `total` that `passed`, with binomial errors, as in a TEfficiency.

    Both are counts or sums of weights, in any form that `compare` takes, and the events of
    `passed` are among those of `total`. A bin in which `total` is empty has no measurement.
    """
    sides = read_yields(passed, max_bins), read_yields(total, max_bins)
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


def stated_efficiency(part: Binned) -> Binned:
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
