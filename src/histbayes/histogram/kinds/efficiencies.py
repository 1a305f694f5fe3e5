"""Efficiencies, from their two histograms or from a quotient that has lost them."""

from dataclasses import replace
from typing import Any

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.kinds.signs import has_binomial_errors, has_quotient_errors
from histbayes.text.numbers import bins_text


def stored_efficiency(
    axes: tuple[Axis, ...],
    passed: Floats,
    total: Floats,
    squares: tuple[Floats | None, Floats | None],
    **about: Any,
) -> Binned:
    """From Σw of the events that passed and of all, and their Σw² if they were weighted."""
    filled = total > 0
    divisor = np.where(filled, total, 1)
    share = np.clip(passed / divisor, 0, 1) * filled
    entries = total * filled
    if squares[0] is not None and squares[1] is not None:
        entries = entries**2 / np.where(squares[1] > 0, squares[1], divisor)
        # If passing events weigh more or less than failing ones, the error is another one.
        variance = (squares[0] * (1 - 2 * share) + squares[1] * share**2) / divisor**2
        mixed = (share > 0) & (share < 1) & (variance > 0)
        entries[mixed] = np.minimum(entries[mixed], (share * (1 - share))[mixed] / variance[mixed])
    variances = share * (1 - share) / np.where(filled, entries, 1)
    binned = Binned("efficiency", axes, share, variances, entries, total * filled, **about)
    if odd := np.count_nonzero((passed < 0) | (passed > total * (1 + 1e-6))):
        note = f"negative weights put the efficiency outside 0 to 1 in {bins_text(odd)}: clipped"
        return with_note(binned, note)
    return binned


def could_be_efficiency(binned: Binned) -> bool:
    """Whether all values lie from 0 to 1, and those in between have errors."""
    values = binned.values
    bare = (values > 0) & (values < 1) & (binned.variances == 0)
    return not np.count_nonzero((values < 0) | (values > 1) | bare)


def as_efficiency(binned: Binned) -> Binned:
    """Work each bin's denominator out from its error. `could_be_efficiency` must hold.

    A bin of 1 ± 0 does not tell its denominator, and takes the smaller of its neighbours'. A bin
    of 0 ± 0 may have had none, and is no measurement.
    """
    share = binned.values
    plain_quotient = has_quotient_errors(binned) and not has_binomial_errors(binned)
    spread = share * (1 + share) if plain_quotient else share * (1 - share)
    known = (spread > 0) & (binned.variances > 0)
    entries = np.divide(spread, binned.variances, out=np.zeros_like(share), where=known)
    entries = np.where((share == 1) & ~known, np.maximum(_smaller_neighbour(entries), 1), entries)
    return replace(
        binned,
        kind="efficiency",
        variances=share * (1 - share) / np.where(entries > 0, entries, 1),
        entries=entries,
        sum_of_weights=entries,
        components=(),
        guess="",
        clues=replace(binned.clues, denominators_lost=True),
    )


def _smaller_neighbour(entries: Floats) -> Floats:
    """Of the nearest positive numbers before and after, along the last axis; 0 if one lacks."""

    def last_positive(array: Floats) -> Floats:
        places = np.maximum.accumulate((array > 0) * np.arange(array.shape[-1]), axis=-1)
        return np.take_along_axis(array, places, axis=-1)

    before, after = last_positive(entries), np.flip(last_positive(np.flip(entries, -1)), -1)
    return np.asarray(np.minimum(before, after))


def with_errors_at_one(binned: Binned, unit: float = 1.0) -> Binned:
    """Give the bins in which all events passed an error, by Laplace's rule of succession."""
    shares = replace(binned, values=binned.values / unit, variances=binned.variances / unit**2)
    entries = as_efficiency(shares).entries
    bare = (shares.values == 1) & (binned.variances == 0)
    if entries is None or not bare.any():
        return binned
    failing = 1 / (entries + 2)
    variances = unit**2 * failing * (1 - failing) / np.maximum(entries, 1)
    note = f"an efficiency of {unit:g} ± 0 is not exact: it was given a binomial error"
    return with_note(binned, note, variances=np.where(bare, variances, binned.variances))


def with_denominators_from(binned: Binned, other: Binned) -> Binned:
    """Where a quotient is 0 or 1, estimate its denominator from the other side's in that bin."""
    mine, theirs = binned.entries, other.entries
    if not binned.clues.denominators_lost or mine is None or theirs is None:
        return binned
    if np.array_equal(binned.values, other.values):
        return binned
    told = other.variances > 0 if other.clues.denominators_lost else theirs > 0
    both = told & (binned.variances > 0)
    if both.any():
        exposure = mine[both].sum() / theirs[both].sum()
    else:  # ROOT gives a binomial quotient the entries of its denominator
        fills = binned.clues.entries, other.clues.entries
        exposure = fills[0] / fills[1] if min(fills) > 2 * mine.size else 1.0
    # Where few events pass, 0 ± 0 says that none did; where most do, that there were none.
    none_passed = (mine == 0) & (other.values < 0.5)
    lent = told & (((binned.values == 1) & (binned.variances == 0)) | none_passed)
    entries = np.where(lent, np.maximum(exposure * theirs, 1), mine)
    return replace(binned, entries=entries, sum_of_weights=entries)
