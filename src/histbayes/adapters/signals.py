"""Histograms that are drawn over a stack, and take no part in the comparison."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Number
from typing import Any

from histbayes.adapters.dispatch import read_parts
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned
from histbayes.histogram.stacking import stacked


def read_signals(given: Any, max_bins: int) -> tuple[Binned, ...]:
    """A dict holds several, and a list is a sum."""
    if given is None:
        return ()
    several = isinstance(given, Mapping) and not all(
        isinstance(each, Number) for each in given.values()
    )
    return tuple(
        _signal(str(name), source, max_bins)
        for name, source in (given.items() if several else [("", given)])
    )


def _signal(name: str, source: Any, max_bins: int) -> Binned:
    """Only its contents are drawn, so it needs no errors."""
    try:
        parts = read_parts(source, max_bins)
        if any(part.kind in ("profile", "efficiency") for part in parts):
            raise InputError("it holds means or efficiencies: give a histogram of yields")
        total = stacked([replace(part, kind="weighted", guess="") for part in parts])
    except InputError as error:
        error.args = (f"signal: {error}",)
        raise
    return replace(total, name=name or total.name or "Signal")
