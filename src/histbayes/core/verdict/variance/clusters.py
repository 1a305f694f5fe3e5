"""Entries that come in events: the cluster-robust ("sandwich") estimate of a variance.

With Sₑ the vector of what event e put into b's bins, less what it put into a's, the variance of
t·(b − a) is Σₑ (t·Sₑ)². It exceeds that of independent entries when an event has several. It is far
smaller when the sides share events, since one that did not move cancels.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Floats, Ints
from histbayes.core.verdict.scores import TINY
from histbayes.core.verdict.variance.boxes import Matrix, squared

# With more entries than this, the correlations between bins come from a sample of the events, in
# which at least so many know a variance to a few per cent. Each bin's own variance stays exact.
_MOST_ENTRIES, _LEAST_EVENTS = 60_000, 2000
_TRUSTED_FROM = 30  # entries of that sample; a sum with fewer leans on the other sums of its batch


class Entries(NamedTuple):
    """The entries of both sides. An event that they share has one number."""

    event: Ints
    bin: Ints
    weight: Floats
    """What the entry adds to b − a."""


@dataclass(frozen=True)
class Clusters:
    """The covariance of the residuals: `alone` on the diagonal, plus SᵀS."""

    independent: Floats
    """The variance that each bin would have if its entries were independent."""
    alone: Floats
    """Each bin's variance from events that reach no other bin, and from contents without events."""
    shared: Floats
    """The same from the events that do. It is the diagonal of SᵀS."""
    spread: Matrix
    """Sᵀ for those events or for a sample of them, with a row for each bin."""
    sampled: bool

    @classmethod
    def of(cls, entries: Entries, independent: Floats) -> "Clusters":
        """`independent` includes the squares of the entries."""
        from scipy import sparse

        bins, events = independent.size, int(entries.event.max(initial=0)) + 1
        by_event: Matrix = sparse.csr_array(
            (entries.weight, (entries.event, entries.bin)), (events, bins)
        )
        by_event.sum_duplicates()  # SciPy 1.13.0 does not do so by itself
        by_event.eliminate_zeros()
        reach, squares = np.diff(by_event.indptr), by_event.data**2
        spreads = np.repeat(reach > 1, reach)
        listed = np.bincount(entries.bin, entries.weight**2, bins)
        # Subtracting the listed entries leaves rounding, which must not pass for a variance.
        unlisted = np.where(independent > listed * (1 + 1e-9), independent - listed, 0)
        alone = unlisted + np.bincount(by_event.indices, squares * ~spreads, bins).astype(
            np.float64
        )
        shared = np.bincount(by_event.indices, squares * spreads, bins).astype(np.float64)

        chance = _chances(reach, abs(by_event).sum(axis=1) ** 2)
        # Systematic sampling takes an event whenever the chances add up to another whole one.
        kept = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0))
        spread = (by_event[kept] * chance[kept, None] ** -0.5).T.tocsr()
        return cls(independent, alone, shared, spread, kept.size < int(np.count_nonzero(chance)))

    def variance(self, weights: Matrix) -> Floats:
        """Of the sum with each row of `weights`."""
        together, squares = squared(weights @ self.spread).sum(axis=1), squared(weights)
        if self.sampled:
            # The sample only says by what factor the events exceed their bins taken one by one.
            apart = np.maximum(squares @ self._sampled_diagonal, TINY)
            entries = (weights != 0) @ np.diff(self.spread.indptr)
            usual = together.sum() / apart.sum() if entries.any() else 1.0
            factor = (entries * together / apart + _TRUSTED_FROM * usual) / (
                entries + _TRUSTED_FROM
            )
            together = factor * (squares @ self.shared)
        return np.asarray(squares @ self.alone + together)

    def covariance_with(self, weights: Floats) -> Floats:
        """The covariance of each bin with the sum of each row of `weights`."""
        diagonal = self.alone + self.shared - self._sampled_diagonal
        return np.asarray(weights * diagonal + (weights @ self.spread) @ self.spread.T)

    @cached_property
    def _sampled_diagonal(self) -> Floats:
        return np.asarray(squared(self.spread).sum(axis=1))


def _chances(reach: Ints, size: Floats) -> Floats:
    """For each event, the chance of being sampled: in proportion to its squared size, up to 1."""
    size = np.where(reach > 1, size, 0)
    if reach[reach > 1].sum() <= _MOST_ENTRIES:
        return (reach > 1).astype(np.float64)
    rate = max(_MOST_ENTRIES / (size @ reach), _LEAST_EVENTS / size.sum())
    return np.asarray(np.minimum(rate * size, 1))
