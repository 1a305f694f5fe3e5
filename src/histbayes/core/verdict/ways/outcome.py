"""What each way to differ reports to the search."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

from histbayes.core.arrays import Box, Floats

Way: TypeAlias = Literal["local", "mode", "scatter", "total", "dead", "source"]
Shape: TypeAlias = Literal["trend", "shape", "wave", "correlation"]


class Mode(NamedTuple):
    """A smooth difference along one axis, or between two."""

    shape: Shape
    axes: tuple[int, ...]
    period: float = 0.0
    """The length of a wave, in bins."""
    shift: float = 0.0
    """The score of the straight line, positive if b lies further up the axis."""
    width: float = 0.0
    """The score of the parabola, positive if b is wider."""


class Lead(NamedTuple):
    """The strongest candidate of one way to differ, from which a finding starts."""

    way: Way
    score: float
    prior: float
    """The weight that this one candidate had before the data were seen."""
    box: Box = ()
    mode: Mode | None = None
    source: int | None = None
    """The number of the systematic source that is pulled too far."""

    @property
    def strength(self) -> float:
        """Ranks explanations by how much they explain, less a penalty for having been picked."""
        return self.score**2 / 2 + math.log(self.prior)


class Outcome(NamedTuple):
    """One way to differ, averaged over its candidates."""

    log_bayes_factor: Floats
    lead: Callable[[], Lead]
    """Asked of a single pair only. Its prior is a share of this way's own weight."""
    relevance: Floats | float = 1.0
    """The share of its usual weight that the way has for this pair."""
