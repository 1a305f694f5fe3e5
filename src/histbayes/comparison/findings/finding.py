"""One way in which two histograms differ."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

FindingKind: TypeAlias = Literal[
    "local",
    "flow",
    "yield",
    "shift",
    "width",
    "shape",
    "scatter",
    "empty",
    "density",
    "dead",
    "source",
]


@dataclass(frozen=True)
class Finding:
    """Where and how two histograms differ. `str()` gives the text."""

    kind: FindingKind
    text: str
    significance: float
    """In σ, for this place alone: `p_value` also allows for all the other places."""
    ranges: tuple[tuple[float, float], ...] = ()
    """If it is local: per axis, its ends in axis units, infinite for flow bins."""
    bins: tuple[slice, ...] = ()
    """If it is local: an index into the arrays of ``bins(flow=True)``."""

    def __str__(self) -> str:
        return self.text
