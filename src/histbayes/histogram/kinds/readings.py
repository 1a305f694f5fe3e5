"""Decide what a pair holds, from both sides and the options, and say what else it might hold."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from histbayes.errors import InputError
from histbayes.histogram.bin_names import side_text
from histbayes.histogram.binned import Binned, Places
from histbayes.histogram.contents import as_yield, with_note, with_variances
from histbayes.histogram.kinds.densities import beside_density
from histbayes.histogram.kinds.efficiencies import as_efficiency, could_be_efficiency
from histbayes.histogram.kinds.recognition import as_weights
from histbayes.histogram.kinds.signs import errors_may_follow_contents
from histbayes.histogram.operations.cumulative import differences
from histbayes.histogram.operations.merging import summed_alike

_CLEARLY_POSITIVE = 5.0  # σ: a total nearer to zero is that of residuals, and has no shape
_FAILED_FITS = 3  # that one side may have more than the other by chance; more bins are a hole
_CUMULATIVE = re.compile(r"cut[\W_]*flow|cumulative", re.I)
_KINDS = {
    "counts": "counts",
    "weighted": "sums of weights",
    "measured": "measured values",
    "profile": "a profile",
    "efficiency": "an efficiency",
}


class Reading(NamedTuple):
    """One way to take the two sides."""

    a: Binned
    b: Binned
    name: str = ""
    """Such as "measured values"; empty if nothing was guessed."""
    kind: str = ""
    """The `kind`, and so the constructor, that states it."""


def readings(a: Binned, b: Binned, *, normalize: bool, scaled: bool) -> list[Reading]:
    """The likeliest first, and then any other that is plausible and could change the verdict."""
    a, b = _settled_by(a, b), _settled_by(b, a)
    if a.may_be_ratio or b.may_be_ratio:
        return _yields_or_values(a, b, normalize, scaled)
    if guesses := {a.guess, b.guess} - {""}:
        counters = Reading(_as_counters(a), _as_counters(b), "counts", "counts")
        weights = Reading(_as_weights(a), _as_weights(b), "sums of weights", "weighted")
        return [weights, counters] if "weights" in guesses else [counters, weights]
    if _looks_cumulative(a) and _looks_cumulative(b):
        note = (
            "this looks like a cutflow or a cumulative histogram, whose bins share their events: "
            "if so, p is not reliable; use cumulative(h) or --kind cumulative"
        )
        plain = "counts" if a.kind == b.kind == "counts" else "weighted"
        found = [Reading(with_note(a, note), with_note(b, note), "independent bins", plain)]
        with suppress(InputError):  # its variances may show that it is none
            found.append(Reading(differences(a), differences(b), "cumulative", "cumulative"))
        return found
    return [Reading(a, b)]


def _settled_by(side: Binned, other: Binned) -> Binned:
    """What is known of the other side ends the doubt. An empty histogram shows nothing."""
    if not side.may_be_ratio or other.may_be_ratio or other.kind == "unknown":
        return side
    if not other.stated and not np.count_nonzero(other.values):
        return side
    return replace(as_yield(side) if other.is_yield else _as_values(side), guess="")


def _yields_or_values(a: Binned, b: Binned, normalize: bool, scaled: bool) -> list[Reading]:
    if "unknown" in (a.kind, b.kind):
        return [Reading(a, b)]
    note = (
        "contents and errors were set by hand or by a division, as fit results and ratios are, so "
        "they are compared as measured values; if they are yields, say so with weighted(h) or "
        "--kind weighted"
    )
    as_values = (with_note(_as_values(side), note) for side in (a, b))
    values = Reading(next(as_values), next(as_values), "measured values", "measured")
    yields = Reading(as_yield(a), as_yield(b), "yields", "weighted")
    residuals = _scatters_about_zero(a) or _scatters_about_zero(b)
    if residuals and not scaled:
        return [values]
    if normalize or scaled:  # only yields can do as the option says
        return [yields, values]
    # Without a sum or a bin that one side lacks, both readings test the same numbers alike.
    matters = a.components or b.components or not np.array_equal(a.filled, b.filled)
    if "values" not in (a.guess, b.guess) or (matters and _suit_yields(yields, values)):
        return [yields, values] if matters else [yields]
    return [values, yields] if matters else [values]


def _suit_yields(yields: Reading, values: Reading) -> bool:
    """Whether the errors could be those of yields, and the pair as a whole points that way too."""
    a, b = yields.a, yields.b
    if not (errors_may_follow_contents(a) and errors_may_follow_contents(b)):
        return False
    if a.components or b.components:
        added, pooled = (
            abs(np.nansum(r.a.values) - np.nansum(r.b.values)) for r in (yields, values)
        )
        return bool(added < pooled)
    return abs(int(a.filled.sum()) - int(b.filled.sum())) > _FAILED_FITS


def _scatters_about_zero(side: Binned) -> bool:
    error = np.sqrt(np.nansum(side.variances))
    negative = np.count_nonzero(side.values < 0)
    return bool(negative and side.guess == "values") and bool(
        np.nansum(side.values) < _CLEARLY_POSITIVE * error
    )


def _as_values(side: Binned) -> Binned:
    if side.components:
        parts = [replace(part, kind="measured") for part in side.components]
        pooled = summed_alike(parts)
        side = replace(side, values=pooled.values, variances=pooled.variances, components=())
        side = with_note(side, f"the weighted mean of {len(parts)} measurements")
    return replace(side, kind="measured", entries=None)


def _as_counters(side: Binned) -> Binned:
    return replace(with_variances(side, side.values), kind="counts") if side.guess else side


def _as_weights(side: Binned) -> Binned:
    return as_weights(side) if side.guess == "counters" else side


def _looks_cumulative(binned: Binned) -> bool:
    if len(binned.axes) > 1 or not binned.is_yield or binned.stated:
        return False
    if isinstance(binned.axes[0].labels, Places):  # cells and polygons have no order
        return False
    named = bool(_CUMULATIVE.search(f"{binned.name} {binned.title}"))
    if not named and (binned.axes[0].labels is None or binned.axes[0].size < 4):
        return False
    values = binned.values[binned.inner]
    steps = np.diff(values[~np.isnan(values)])
    return bool(steps.any() and (np.all(steps <= 0) or (named and np.all(steps >= 0))))


def of_common_kind(a: Binned, b: Binned) -> tuple[Binned, Binned]:
    """Both yields, or both of one other kind. Raise `InputError` if they cannot be."""
    if a.cumulative != b.cumulative and a.values.any() and b.values.any():
        one, two = (f"cumulative and {s.cumulative}" if s.cumulative else "not" for s in (a, b))
        raise InputError(
            f"only one side is cumulative in this way (a is {one}, b is {two}): wrap both in "
            "cumulative(…), summed in the same direction"
        )
    a, b = beside_density(a, b), beside_density(b, a)
    if a.terms or b.terms:
        a, b = _beside_sources(a, b), _beside_sources(b, a)
    a, b = _beside_quotient(a, b), _beside_quotient(b, a)
    if a.kind == b.kind or (a.is_yield and b.is_yield) or "unknown" in (a.kind, b.kind):
        return a, b
    if "measured" in (a.kind, b.kind):
        return _beside_measured(a), _beside_measured(b)
    raise InputError(
        f"{side_text('a', a)} is {_KINDS[a.kind]} and {side_text('b', b)} is {_KINDS[b.kind]}, "
        "which are different things: to compare their values and errors all the same, wrap both "
        "in measured(…)"
    )


def _beside_sources(side: Binned, other: Binned) -> Binned:
    """Sources cannot move an efficiency, so neither side may be taken for one."""
    guessed = side.clues.denominators_lost and not side.stated
    return with_gaussian_errors(side) if other.kind == "measured" or guessed else side


def with_gaussian_errors(binned: Binned) -> Binned:
    """A profile or an efficiency as measured values, which sources can move. Others stay."""
    if binned.kind not in ("profile", "efficiency") or binned.entries is None:
        return binned
    entries, filled = np.where(binned.filled, binned.entries, 1), binned.filled
    if binned.kind == "efficiency":  # Laplace's rule of succession gives 0 and 1 an error
        share = (binned.values * entries + 1) / (entries + 2)
        variances = share * (1 - share) / entries
    else:  # one more entry of the usual spread gives a bin of one entry an error
        freedom = np.maximum(entries - 1, 0).sum()
        usual = np.nansum(binned.variances * entries**2) / max(freedom, 1)
        variances = binned.variances + usual / entries**2
    return with_note(
        binned,
        f"{_KINDS[binned.kind]}, read as values with Gaussian errors to allow for the sources",
        kind="measured",
        variances=variances * filled,
        entries=None,
        sum_of_weights=None,
        unbinned=None,
    )


def _beside_quotient(side: Binned, other: Binned) -> Binned:
    """An efficiency may show on one side only, if on the other all events passed, for one."""
    if side.kind == "efficiency" and side.clues.denominators_lost and not side.stated:
        if other.kind == "efficiency" or _may_follow(other):
            return side
        kind = "weighted" if other.is_yield and other.stated else "measured"
        plain = replace(side, kind="measured", entries=None, sum_of_weights=None, notes=())
        return as_yield(plain) if kind == "weighted" else plain
    if other.kind == "efficiency" and other.clues.denominators_lost and _may_follow(side):
        return replace(as_efficiency(side), notes=("read as an efficiency, like the other side",))
    return side


def _may_follow(side: Binned) -> bool:
    plain = side.is_yield or side.kind == "measured"
    return plain and not side.stated and not side.terms and could_be_efficiency(side)


def _beside_measured(side: Binned) -> Binned:
    if side.kind == "measured":
        return side
    note = f"{_KINDS[side.kind]}, read as values with Gaussian errors like the other side"
    return with_note(side, note, kind="measured", entries=None, sum_of_weights=None)
