"""Take a histogram's numbers as they were stored, and check them."""

from dataclasses import replace
from typing import Any

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.core.frozen import with_fields
from histbayes.core.weights import mean_weight
from histbayes.errors import InputError
from histbayes.histogram.bin_names import first_bin_text
from histbayes.histogram.binned import Axis, Binned, Kind
from histbayes.histogram.limits import LARGEST_CONTENT
from histbayes.histogram.sources import shares
from histbayes.text.numbers import bins_text


def owned(array: Any) -> Floats:
    """A float64 copy in which infinities are NaN."""
    out = np.array(array, dtype=np.float64, order="C")
    out[np.isinf(out)] = np.nan
    return out


def is_whole(values: Floats) -> bool:
    """Whether these could be counts, up to rounding. NaN bins are passed over."""
    return not np.count_nonzero(_unlike_counts(values))


def _unlike_counts(values: Floats) -> Bools:
    # Relative, or a histogram of tiny cross sections would pass for an empty one.
    off = np.abs(values - np.rint(values)) > np.minimum(1e-6 * values, 0.02)
    return off | (values > 2.0**53)


def stored_yields(
    axes: tuple[Axis, ...], values: Floats, variances: Floats | None, **about: Any
) -> Binned:
    """Contents as they were stored, with their variances if they have any."""
    if variances is None:
        kind: Kind = "counts" if is_whole(values) else "unknown"
        return Binned(kind, axes, values, values * (kind == "counts"), **about)
    poisson = not np.count_nonzero(np.abs(variances - values) > 1e-6 * np.abs(values))
    kind = "counts" if poisson and is_whole(values) else "weighted"
    return Binned(kind, axes, values, variances, takes_weights=True, **about)


def stored_means(
    axes: tuple[Axis, ...],
    mean: Floats,
    spread: Floats,
    sums: Floats,
    squares: Floats,
    **about: Any,
) -> Binned:
    """A profile from each bin's mean, variance of its entries, Σw and Σw²."""
    filled = (sums != 0) & (squares != 0)
    entries = np.divide(sums * sums, squares, out=np.zeros_like(sums), where=filled)
    spread = np.where(entries > 1 + 1e-9, spread, 0)  # for one entry, some writers store NaN
    variances = np.divide(np.maximum(spread, 0), entries, out=np.zeros_like(sums), where=filled)
    return Binned("profile", axes, np.where(filled, mean, 0), variances, entries, sums, **about)


def with_note(binned: Binned, note: str, **changes: Any) -> Binned:
    """The same histogram with one more assumption on record."""
    return replace(binned, notes=tuple(dict.fromkeys((*binned.notes, note))), **changes)


def with_variances(binned: Binned, variances: Floats) -> Binned:
    """With other variances, of which the parts that sources move keep their shares."""
    if not binned.terms:
        return replace(binned, variances=variances)
    parts = [term.values for term in binned.terms]
    *by_size, _ = shares([*parts, binned.values - sum(parts)])
    known = binned.variances > 0
    before = np.where(known, binned.variances, 1)
    terms = tuple(
        replace(term, variances=variances * np.where(known, term.variances / before, share))
        for term, share in zip(binned.terms, by_size, strict=True)
    )
    return replace(binned, variances=variances, terms=terms)


def checked(binned: Binned) -> Binned:
    """Refuse impossible numbers, and apply the rules for variances that are missing."""
    if binned.kind == "counts" and not binned.stated:  # detection has seen that they can be
        whole = np.rint(binned.values + 0 * binned.variances)  # NaN in either is NaN in both
        return with_fields(binned, values=whole, variances=whole)
    for array, bad, what in (
        (binned.variances, binned.variances < 0, "a negative variance"),
        (binned.values, np.abs(binned.values) > LARGEST_CONTENT, "a content too large to square"),
        (binned.variances, binned.variances > LARGEST_CONTENT**2, "a variance too large to use"),
    ):
        if np.count_nonzero(bad):
            raise InputError(
                f"{binned.called} has {what} ({array[bad][0]:g}) in "
                f"{first_bin_text(binned.axes, bad)}: correct it, or give the histogram other units"
            )
    return _with_missing_variances(binned) if binned.kind == "weighted" else binned


def as_yield(binned: Binned) -> Binned:
    """Take back the guess that contents are measured values."""
    if binned.kind != "measured":
        return binned
    note = "contents and errors were set by hand or by a division, and are read as yields"
    return checked(with_note(binned, note, kind="weighted"))


def _with_missing_variances(binned: Binned) -> Binned:
    values, variances = binned.values, binned.variances
    if cancelled := np.count_nonzero((values == 0) & (variances > 0)):
        note = (
            f"zero content with a variance in {bins_text(cancelled)}: read as weights that cancel"
        )
        binned = with_note(binned, note)
    lacking = (np.abs(values) > 0) & (variances == 0)
    if not np.count_nonzero(lacking):
        return binned
    if (variances > 0).any():
        weight = mean_weight(np.nan_to_num(np.abs(values)), np.nan_to_num(variances))
        variances = np.where(lacking, weight * np.abs(values), variances)
        rule = "the mean weight is borrowed from the nearest bins that have one"
        return with_note(
            with_variances(binned, variances),
            f"zero variance in {bins_text(int(lacking.sum()))} with content: {rule}",
        )
    if is_whole(values) and not binned.stated:
        note = "whole contents with zero variance in every bin: read as counts"
        return with_note(with_variances(binned, values), note, kind="counts", entries=None)
    return with_note(binned, "zero variance in every bin: read as exact")


def unknown_errors(binned: Binned) -> InputError:
    """The error for contents that are not counts and came without variances."""
    odd = _unlike_counts(binned.values)
    example = f" (such as {binned.values[odd][0]:.6g})" if odd.any() else ""
    bare = len(binned.axes) == 1 and binned.axes[0].indexed
    events = ". If these are the values of events, use from_events(values, bins)" if bare else ""
    return InputError(
        f"{binned.called} has contents that are not counts{example} and no variances, so its "
        "errors are unknown. Fill it with Weight storage (Sumw2 in ROOT), or state them with "
        "weighted(h, variances=…) or measured(h, errors=…); counts(h), or kind = 'counts' in a "
        f"settings file, takes it as Poisson counts{events}"
    )
