"""What the search needs to know of two histograms, whatever their kind of content.

A field holds a few numbers for each bin that add up when bins merge, such as the contents and their
variances. A *cell* is one bin, or several merged. From the sums of a cell, the field works out how
far b lies from a there, as if its bins were independent.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from histbayes.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Layout:
    """One axis. Only its `inner` bins have neighbours, and only if it is `ordered`."""

    inner: slice
    ordered: bool = True

    @property
    def run_length(self) -> int:
        """How many bins stand in a row as neighbours."""
        return self.inner.stop - self.inner.start if self.ordered else 0


class Scored(NamedTuple):
    """The test of each of some cells."""

    score: Floats
    """Standard normal if the sources agree, and positive where b is the higher."""
    capacity: Floats
    """From 0 to 1, how well the cell could show a difference. With one event it hardly can."""
    variance: Floats
    """The variance of the cell's residual, b − a."""
    response: Floats
    """How far the residual moves when b changes by the same small share everywhere."""

    @property
    def telling(self) -> Floats:
        """The scores, with 0 for the cells that could show nothing."""
        return np.where(self.capacity > 0, self.score, 0.0)

    @property
    def strongest(self) -> int:
        """The cell with the largest score, of those that could show anything."""
        return int(np.where(self.capacity > 0, np.abs(self.score), -1).argmax())


class Moments(NamedTuple):
    """The residuals of some cells, with their cumulants if the sources agree."""

    residual: Floats
    variance: Floats
    third: Floats
    fourth: Floats
    response: Floats
    unit: Floats | float = 1.0
    """What the cell's sum of the bins' residuals was divided by."""


class Noise(NamedTuple):
    """How each bin's residual fluctuates, as the test of scatter needs it."""

    residual: Floats
    variance: Floats
    expected_square: Floats
    """An unbiased estimate of the residual's square, from the bin's own events."""
    response: Floats
    events: Floats
    """The variance counted in events. It is infinite where errors are Gaussian."""
    skew_squared: Floats
    pairs: Floats
    """The share of χ²'s usual variance that the bin has. It takes two events to show any."""
    doubt: Floats
    """How far the bin's term of χ² may be biased, because its errors are only estimates."""


class Counts(NamedTuple):
    """Bins as numbers of events, which need not be whole."""

    a: Floats
    b: Floats
    share_b: Floats
    """The chance that an event of the bin is b's, if the sources agree."""


class Field(Protocol):
    """Two aligned histograms of one kind of content."""

    @property
    def used(self) -> Bools:
        """The bins that carry information."""

    @property
    def sums(self) -> Floats:
        """The additive numbers, stacked along the first axis. They are 0 in unused bins."""

    def filled(self, sums: Floats) -> Bools:
        """Which of the cells with these sums hold anything to score."""

    def bin_scores(self) -> Scored:
        """Score each used bin alone."""

    def scores(self, sums: Floats) -> Scored:
        """Score filled cells. `sums` has one column for each."""

    def moments(self, sums: Floats) -> Moments:
        """Describe filled cells, so that they can be added with any weights."""

    def noise(self) -> Noise:
        """Describe each filled bin."""

    def counts(self) -> Counts | None:
        """The events in each used bin, if the contents are yields."""
