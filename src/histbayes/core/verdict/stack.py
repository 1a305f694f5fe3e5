"""Search many small pairs of yields at once, with the same code that searches one.

For a hundred bins, the time goes into calling NumPy and not into its arithmetic. Once their empty
bins are dropped, pairs of equal length can be rows of one array, and share those calls. Each gets
the very digits that it would get alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.core.verdict.fields.field import Layout
from histbayes.core.verdict.fields.yields import Sample, YieldField
from histbayes.core.verdict.search import Search, averaged, bin_scores, tried_ways
from histbayes.core.verdict.variance.correlations import EqualTotals, Independent
from histbayes.core.verdict.ways.grid import Grid

LEAST_BINS = 4
"""With so many, the same ways apply to every pair, even if one bin holds most of its events."""


class Samples(NamedTuple):
    """One pair, ready to become a field."""

    a: Sample
    b: Sample
    used: Bools
    normalized: bool
    """Whether b was scaled to the total of a."""


class Build(NamedTuple):
    """What the pairs of a stack have in common."""

    bins: int
    first: int
    end: int
    """Counted among the used bins, the inner ones run from `first` up to this."""
    ordered: bool
    normalized: bool
    tolerance: float


@dataclass(frozen=True)
class _StackedYields(YieldField):
    """Its sums have an axis for the pairs before that of the bins, all of which are used."""

    def filled(self, sums: Floats) -> Bools:
        return np.ones(sums.shape[-1], dtype=np.bool_)


def search_stack(pairs: Sequence[Samples], build: Build) -> list[Search]:
    """For pairs on one axis whose weights do not cancel."""
    used = np.concatenate([pair.used for pair in pairs])
    shape = (len(pairs), build.bins)

    def stacked(samples: list[Sample]) -> Sample:
        rows = zip(*((each.values, each.variances, each.weight) for each in samples), strict=True)
        values, variances, weight = (np.concatenate(each)[used].reshape(shape) for each in rows)
        return Sample(values, variances, weight)

    a, b = stacked([pair.a for pair in pairs]), stacked([pair.b for pair in pairs])
    flat = YieldField.of(a, b, np.ones(shape, dtype=np.bool_), tolerance=build.tolerance)
    field = _StackedYields(flat.used[0], flat.sums, flat.cancels)
    correlations = EqualTotals(*field.whole()) if build.normalized else Independent()
    places = np.array([pair.used.nonzero()[0] for pair in pairs])
    grid = Grid(field.sums, [Layout(slice(build.first, build.end), build.ordered)], [places])

    alone = bin_scores(field, correlations)
    bins = np.count_nonzero(alone.capacity, axis=-1).tolist()
    logs = averaged(tried_ways(field, correlations, grid, alone, min(bins))).ravel().tolist()
    dimensions = grid.dimensions
    return [
        Search(log, count, dimensions, build.normalized, pulls, capacity, leads=())
        for log, count, pulls, capacity in zip(logs, bins, alone.score, alone.capacity, strict=True)
    ]
