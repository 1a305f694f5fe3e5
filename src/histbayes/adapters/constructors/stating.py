"""What the constructors share: a stated kind, and errors in place of the stored ones."""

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
from histbayes.histogram.contents import (
    with_variances,
)
from histbayes.histogram.kinds.recognition import (
    as_weights,
    with_lost_variances,
)
from histbayes.histogram.operations.reshaping import without_flow_bins


def with_stored_weights(h: Any, max_bins: int) -> list[Binned]:
    """The parts, with the variances that ROOT's running sums imply if there is no Sumw2."""
    parts = [with_lost_variances(part) for part in read_parts(h, max_bins)]
    return [
        replace(as_weights(part), notes=()) if part.guess == "counters" else part for part in parts
    ]


def stated_as(binned: Binned, kind: Any, **changes: Any) -> Binned:
    """Of this kind by the user's word, without what only other kinds have."""
    plain: dict[str, Any] = {
        "entries": None,
        "sum_of_weights": None,
        "guess": "",
        "unbinned": None,
    }
    return replace(binned, kind=kind, stated=True, **(plain | changes))


def alone(parts: list[Binned], subject: str) -> Binned:
    """The only part. `subject` starts the error if there are more."""
    if len(parts) != 1:
        raise InputError(f"{subject} one histogram, not {len(parts)}: wrap each component alone")
    return replace(parts[0], components=())


def refuse_beside_covariance(**others: Any) -> None:
    """Raise `InputError` if any of these arguments was given as well."""
    for name, value in others.items():
        if value is not None:
            raise InputError(
                f"covariance takes the place of {name}, so give only one of the two: add any "
                "independent variances to its diagonal"
            )


def with_errors(part: Binned, variances: Floats) -> Binned:
    """In place of all that it had, a covariance included."""
    terms = tuple(replace(term, shifts=()) for term in part.terms)
    return with_variances(replace(part, terms=terms), variances)


def per_bin(binned: Binned, source: Any, what: str, max_bins: int) -> tuple[Binned, Floats]:
    """Numbers for each bin, and the histogram without its flow bins if they leave those out."""
    if isinstance(source, str) or hasattr(source, "axes") or hasattr(source, "ClassName"):
        twin = alone(read_parts(source, max_bins), f"{what} must be")
        aligned = on_common_axes(stated_as(binned, "weighted"), stated_as(twin, "weighted"))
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
