"""What the search needs to know of two histograms, whatever their kind of content."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from histbayes.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Layout:
    """One axis. Only its `inner` bins have neighbours, and only if it is `ordered`."""

    inner: slice
    ordered: bool = True


class Moments(NamedTuple):
    """Of cells whose sources agree: b's excess over a has mean zero and these cumulants."""

    residual: Floats
    variance: Floats
    third: Floats
    fourth: Floats
    response: Floats
    """How far the residual moves when b changes by the same small share everywhere."""


class Excess(NamedTuple):
    """Per bin, for the test of scatter."""

    squares: Floats
    """The squared residual over its variance, less what is expected: mean 0, variance 2."""
    variance: Floats
    """Of the residual, in events; infinite where errors are Gaussian."""
    skew_squared: Floats
    pairs: Floats
    """The share of that variance left when a bin has few events: it takes two to show any."""
    doubt: Floats
    """How far from 0 the mean of `squares` may lie because errors are estimated."""


class Field(Protocol):
    """Scores are standard normal when the sources agree, and positive where b is the higher."""

    @property
    def used(self) -> Bools:
        """The bins that carry information."""

    @property
    def sums(self) -> Floats:
        """Quantities that add up when bins merge, stacked along the first axis; 0 if unused."""

    @property
    def presence(self) -> int:
        """The row of `sums` that is positive wherever there is something to score."""

    @property
    def normalized(self) -> bool:
        """Whether the totals were made equal, and so say nothing."""

    def bin_scores(self) -> tuple[Floats, Floats]:
        """As `scores`, for each used bin alone."""

    def scores(self, sums: Floats) -> tuple[Floats, Floats]:
        """Per column of merged sums: its score, and from 0 to 1 how much it could ever show."""

    def moments(self, sums: Floats) -> Moments:
        """Per column of merged sums."""

    def excess(self) -> Excess:
        """For each bin that has something to score."""
