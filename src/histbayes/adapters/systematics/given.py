"""Systematic sources that the user names: `varied`, and the option `systematics`."""

import difflib
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from histbayes.adapters.arrays import numpy_edges
from histbayes.adapters.dispatch import read_parts, summed
from histbayes.errors import InputError, about
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.kinds.readings import with_gaussian_errors
from histbayes.histogram.limits import MAX_BINS
from histbayes.histogram.stacking import stacked
from histbayes.histogram.systematics.templates import Templates, changes_of
from histbayes.histogram.systematics.varying import Effects, source_names, with_effects
from histbayes.text.names import listed, without_secrets

_FORMS = 'a number such as 0.025, a pair (up, down), a histogram, or "free"'
_LIKE_FACTORS = 0.5  # up and down both above this are more often factors than changes
_NOTHING_FOUND = (
    'systematics="auto" found no variations: it looks for keys such as ttbar_jesUp or '
    "ttbar_jes_up beside each component, and for an axis named systematic, variation or shift"
)


def varied(h: Any, sources: Mapping[str, Any], *, max_bins: int = MAX_BINS) -> Binned:
    """Give `h` systematic sources. Equal names are one source, across components and sides.

    Parameters
    ----------
    h
        Any input of `compare`. On a sum, each source acts on all of it.
    sources
        By name, what each does at ±1σ: a number, of which 0.025 is a log-normal rate with
        κ = 1.025; a tuple ``(up, down)`` of relative changes, or of histograms; one histogram,
        which is mirrored; or ``"free"``, a rate with no constraint.
    max_bins
        As for `compare`.
    """
    _require_names(sources)
    binned = summed(read_parts(h, max_bins))
    rates, templates, free = {}, {}, []
    for name, source in sources.items():
        with about(f"source {name!r}"):
            effect = _pair_as_tuple(source, binned)
            if _is_free(effect):
                free.append(name)
            elif _is_rate(effect):
                rates[name] = _factors(effect)
                binned = _with_caution(binned, name, effect)
            else:
                templates[name] = _templates(effect, max_bins)
    if again := _repeated(binned, rates, templates):
        binned = with_note(binned, f"given twice, and so applied twice: {listed(again)}")
    return with_sources(binned, templates, rates, tuple(free))


def with_sources(
    binned: Binned,
    templates: Mapping[str, Templates],
    rates: Mapping[str, tuple[float, float]] | None = None,
    free: tuple[str, ...] = (),
) -> Binned:
    """`varied`, once everything has been read."""
    if not (templates or rates or free):
        return binned
    binned, changes = changes_of(binned, templates)
    return with_effects(with_gaussian_errors(binned), Effects(rates or {}, changes, free))


def with_systematics(b: Binned, systematics: Any, max_bins: int) -> Binned:
    """Apply a mapping. For "auto", whose variations were read with b, warn if there were none."""
    if systematics is None:
        return b
    if not is_auto(systematics):
        return varied(b, systematics, max_bins=max_bins)
    return b if b.clues.variations_found else replace(b, doubts=(*b.doubts, _NOTHING_FOUND))


def is_auto(systematics: Any) -> bool:
    """Whether the option is "auto". Raise `InputError` unless it is that, a mapping or None."""
    if systematics is None or isinstance(systematics, Mapping):
        return False
    if isinstance(systematics, str) and systematics == "auto":
        return True
    raise InputError(
        'systematics must be "auto", or sources by name such as {"lumi": 0.025}, '
        f"not {systematics!r:.60}"
    )


def checked_setting(systematics: Any) -> Any:
    """The option as a flag or a settings file gives it, checked without reading any file."""
    if is_auto(systematics) or systematics is None:
        return systematics
    _require_names(systematics)
    sources = {
        name: tuple(each) if isinstance(each, list) else each for name, each in systematics.items()
    }
    for name, effect in sources.items():
        with about(f"source {name!r}"):
            paths = effect if _is_pair(effect) else (effect,)
            if _is_rate(effect):
                _factors(effect)
            elif not _is_free(effect) and not all(isinstance(each, str) for each in paths):
                raise InputError(f"it must be {_FORMS}, not {effect!r:.60}")
    return sources


def require_one_role(a: Binned, b: Binned) -> None:
    """A source cannot be free in one place and constrained in another."""
    terms = a.terms + b.terms
    free = {name for term in terms for name in term.free}
    if both := [name for term in terms for name in (*term.rates, *term.templates) if name in free]:
        raise InputError(
            f"source {both[0]!r} is free in one place and constrained in another, but equal names "
            "are one source: rename one of them"
        )


def _require_names(sources: Any) -> None:
    if not isinstance(sources, Mapping):
        hint = '; "auto" is for compare(…, systematics="auto")' if isinstance(sources, str) else ""
        raise InputError(
            'the sources must be given by name, such as {"lumi": 0.025}, not as '
            f"{type(sources).__name__}{hint}"
        )
    for name in sources:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f'the name of a source must be text, such as "lumi", not {name!r}')


def _repeated(binned: Binned, rates: Mapping[str, Any], templates: Mapping[str, Any]) -> list[str]:
    """The sources that get a second rate or a second template. One of each is usual."""
    return [
        name
        for name in source_names(binned)
        if any(
            (name in rates and name in term.rates) or (name in templates and name in term.templates)
            for term in binned.terms
        )
    ]


def _is_number(value: Any) -> bool:
    scalar = isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in "iuf"
    return scalar or (isinstance(value, Real) and not isinstance(value, bool))


def _is_pair(effect: Any) -> bool:
    return isinstance(effect, tuple) and len(effect) == 2 and not numpy_edges(effect)


def _is_rate(effect: Any) -> bool:
    return _is_number(effect) or (_is_pair(effect) and all(map(_is_number, effect)))


def _is_free(effect: Any) -> bool:
    """Any other text must name a file."""
    if not isinstance(effect, str) or effect == "free":
        return isinstance(effect, str)
    if any(mark in effect for mark in (":", ".root", ".json")) or os.path.isfile(effect):  # noqa: PTH113
        return False
    near = difflib.get_close_matches(effect.lower(), ["free"])
    way_out = 'did you mean "free"?' if near else f"give {_FORMS}"
    raise InputError(f"{without_secrets(effect)!r} is neither a source nor a file: {way_out}")


def _pair_as_tuple(source: Any, nominal: Binned) -> Any:
    """A list of two is (up, down), unless the histogram itself has two bins or components."""
    if not isinstance(source, list) or len(source) != 2:
        return source
    if all(map(_is_number, source)):
        if nominal.values[nominal.inner].shape != (2,):
            return tuple(source)
        if max(map(abs, source)) < 1:
            raise InputError(
                f"{source} could be two bins or two relative changes: give changes as a tuple "
                "(up, down), and contents as a NumPy array"
            )
        return source
    rows = nominal.values.ndim > 1 and isinstance(source[0], list)
    one_array = rows and np.ndim(source[0]) < nominal.values.ndim
    return source if one_array or len(nominal.components) == 2 else tuple(source)


def _factors(effect: Any) -> tuple[float, float]:
    changes = [float(each) for each in (effect if _is_pair(effect) else [effect])]
    for change in changes:
        if not math.isfinite(change):
            raise InputError(f'its rate is {change}: give a number such as 0.025, or "free"')
        if change <= -1:
            raise InputError(
                f"a change of {change:.0%} leaves nothing: give a fraction above −1, such as −0.05 "
                'for −5%, or "free" for a rate that is not known'
            )
    up = 1 + changes[0]
    return up, 1 + changes[1] if _is_pair(effect) else 1 / up


def _with_caution(binned: Binned, name: str, effect: Any) -> Binned:
    """A note on a rate that seems to be given in per cent, or as a factor."""
    if _is_pair(effect):
        up, down = map(float, effect)
        if min(up, down) <= _LIKE_FACTORS and max(up, down) <= 1:
            return binned
        read = f"{up:+.0%} and {down:+.0%}"
    elif effect > 1:
        read = f"{float(effect):+.0%}"
    else:
        return binned
    note = f"{name!r} is read as {read}: a rate is a relative change, so 2.5% or κ = 1.025 is 0.025"
    return with_note(binned, note)


def _templates(effect: Any, max_bins: int) -> Templates:
    for each in effect if _is_pair(effect) else [effect]:
        if each is None or isinstance(each, bool) or _is_number(each):
            raise InputError(
                f"it must be {_FORMS}, not {effect!r:.60}; a pair is two numbers or two histograms"
            )
    if not _is_pair(effect):
        return read_template(effect, max_bins), None
    return read_template(effect[0], max_bins), read_template(effect[1], max_bins)


def read_template(source: Any, max_bins: int) -> Binned:
    """Its errors play no part, so it needs none."""
    parts = read_parts(source, max_bins)
    if len(parts) == 1:
        return parts[0]
    plain = [replace(part, kind="weighted") if part.kind == "unknown" else part for part in parts]
    return stacked(plain)
