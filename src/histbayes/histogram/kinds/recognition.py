"""Decide what one histogram holds, from its numbers and from what its reader recorded.

Where they leave it open, `Binned.guess` says so, and `readings` decides with the other side.
"""

from dataclasses import replace

import numpy as np

from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import is_whole, stored_yields, with_note, with_variances
from histbayes.histogram.kinds import signs
from histbayes.histogram.kinds.efficiencies import (
    as_efficiency,
    could_be_efficiency,
    with_errors_at_one,
)

_PERCENT = 100.0
_BINS_TO_BE_SURE = 5  # in fewer, errors may follow the contents by chance
_USUAL_RATIOS = (0.05, 2.0)  # the median of an efficiency or a ratio, as people plot them
_PRECISE = 5.0  # effective events a bin; in sparser yields single weights hide the pattern
_CALLS_A_COUNTER = 30  # up to so many calls a bin may be one from each of several merged jobs
_OVERRULE = "weighted(h) or --kind weighted overrules that"


def recognised(binned: Binned) -> Binned:
    """A histogram as it was stored, with its kind. One that has been through here is unchanged."""
    if binned.stated or binned.guess or binned.clues.parts:
        return binned
    binned = with_lost_variances(binned)
    own_errors = binned.kind == "weighted" and binned.entries is None and binned.variances.any()
    if binned.guess or not own_errors:
        return binned
    clues = binned.clues
    if clues.sum_of_weights is None and binned.values.max() > 1:
        return binned  # other libraries record nothing, so only an efficiency's errors can tell
    if signs.is_scaled_counts(binned) and not clues.averaged:
        return binned
    if _is_efficiency(binned) and not binned.terms:
        note = (
            "its errors are binomial, so it is read as an efficiency, with estimated denominators "
            f"where it is 0 or 1; {_OVERRULE}"
        )
        return with_note(as_efficiency(binned), note)
    if clues.sum_of_weights is None:
        return binned
    if reason := _why_not_yields(binned):
        note = f"{reason}, so it is read as measured values; {_OVERRULE}"
        return with_note(with_honest_errors(binned), note, kind="measured")
    if signs.has_quotient_errors(binned):
        return replace(binned, kind="measured", guess="values")
    if clues.sum_of_weights == 0 == clues.sum_of_squares:
        return _without_statistics(binned)
    return replace(binned, guess="yields") if _looks_like_ratios(binned) else binned


def shows_filling(binned: Binned) -> bool:
    """Whether its errors show that it holds yields, where nothing merely speaks against that."""
    found = recognised(binned)
    if not found.is_yield or found.may_be_ratio:
        return False
    return found.kind == "counts" or signs.errors_follow_contents(found)


def with_honest_errors(binned: Binned) -> Binned:
    """For reading as measured values: an efficiency's 1 ± 0 gets an error."""
    if binned.kind != "weighted":
        return binned
    if _is_efficiency(binned):
        return with_errors_at_one(binned)
    in_percent = signs.has_binomial_errors(binned, _PERCENT)
    return with_errors_at_one(binned, _PERCENT) if in_percent else binned


def with_lost_variances(binned: Binned) -> Binned:
    """Without Sumw2, ROOT's running sums still tell the mean weight of the whole histogram."""
    clues, values, weight = binned.clues, binned.values, binned.clues.mean_weight
    if binned.takes_weights or binned.stated or abs(weight - 1) <= 1e-6:
        return binned
    scaled, whole = is_whole(values / weight), is_whole(values)
    filled = np.count_nonzero(values)
    # Fill(x, n) adds a count that was made elsewhere: few calls, each with a large number.
    few_calls = clues.entries <= filled or clues.entries < weight
    in_range = np.nansum(values[binned.inner]), np.nansum(values)
    filled_so = np.isclose(in_range, clues.sum_of_weights or 0, rtol=0.01).any()
    if scaled and not (whole and few_calls and (clues.unweighted or clues.entries == 1)):
        note = f"counts scaled by {weight:.6g} without Sumw2: the variances were restored"
        return with_note(as_weights(binned), note)
    if not (whole and filled_so and weight > 1):
        return binned
    if few_calls:
        note = "filled with a few large whole weights and no Sumw2: read as counters"
        return with_note(binned, note, guess="counters")
    note = (
        f"filled with weights but without Sumw2: every bin is given the mean weight, {weight:.3g}; "
        "call Sumw2() before filling for the true errors"
    )
    sparse = clues.entries < _CALLS_A_COUNTER * filled
    return with_note(as_weights(binned), note, guess="weights" if sparse else "")


def as_weights(binned: Binned) -> Binned:
    """With the whole histogram's mean weight in every bin."""
    variances = binned.values * binned.clues.mean_weight
    kind = stored_yields(binned.axes, binned.values, variances).kind
    return replace(with_variances(binned, variances), kind=kind, takes_weights=True)


def _is_efficiency(binned: Binned) -> bool:
    if not could_be_efficiency(binned) or signs.has_unit_area(binned):
        return False
    if signs.has_binomial_errors(binned):
        return True
    # Weighted events give no whole denominators, but they leave two other traces.
    at_one = binned.variances[binned.values == 1]
    if at_one.size and not at_one.any():
        return True
    made_up = np.isclose(
        binned.clues.sum_of_squares or 0, binned.variances[binned.inner].sum(), atol=0
    )
    return bool(made_up) and _is_too_precise(binned)


def _is_too_precise(binned: Binned) -> bool:
    """Divide(…, "B") keeps the denominator's entries, too few to fill a yield this precisely."""
    return bool(
        _counts_its_entries(binned)
        and signs.effective_events(binned).sum() > 1.1 * binned.clues.entries
        and not signs.errors_follow_contents(binned)
    )


def _why_not_yields(binned: Binned) -> str:
    if binned.clues.averaged:
        return "it is marked as an average (kIsAverage)"
    if binned.title.startswith("Fitted value of par") and "Constant" not in binned.title:
        return "it comes from FitSlices"
    if signs.has_binomial_errors(binned, _PERCENT):
        return "its errors are those of an efficiency in percent"
    return ""


def _counts_its_entries(binned: Binned) -> bool:
    """SetBinContent also counts as an entry, and arithmetic leaves a fractional number."""
    entries = binned.clues.entries
    return entries > 2 * binned.values.size and entries == round(entries)


def _without_statistics(binned: Binned) -> Binned:
    """Fill keeps running sums. Projections, copies and fit results all lack them."""
    entries, events = binned.clues.entries, signs.effective_events(binned)
    # A projection's entries are the effective number of all its events.
    for bins in (binned.inner, ...):
        total, variance = binned.values[bins].sum(), binned.variances[bins].sum()
        if entries != round(entries) and np.isclose(entries * variance, total**2, 1e-4, 0):
            return binned
    follow = signs.errors_follow_contents(binned)
    if follow and events.size >= _BINS_TO_BE_SURE:
        return binned
    # That of a THnSparse keeps the true number, of which weights leave a good share effective.
    projected = _counts_its_entries(binned) and 0.1 * entries < events.sum() <= entries
    if follow or projected:
        return replace(binned, guess="yields")
    return replace(binned, kind="measured", guess="values")


def _looks_like_ratios(binned: Binned) -> bool:
    """Divide makes up running sums, so a quotient of weighted histograms passes for filled."""
    values, _ = signs.with_errors(binned)
    if values.size < 3 or values.max() > _PERCENT:
        return False
    if values.min() >= 0 and _is_too_precise(binned):
        return True
    # Many yields lie between 5 and 100, so per cent needs a further trace of the division.
    divided = _counts_its_entries(binned) and signs.has_moment_of_centres(binned)
    units = (1, _PERCENT) if divided else (1,)
    return bool(
        any(_USUAL_RATIOS[0] < np.median(values) / unit < _USUAL_RATIOS[1] for unit in units)
        and np.median(signs.effective_events(binned)) > _PRECISE
        and not signs.has_unit_area(binned)
        and not signs.errors_follow_contents(binned)
    )
