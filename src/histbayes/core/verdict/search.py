"""Average the Bayes factors of all the ways in which two histograms can differ.

This is Bayesian model averaging. By the Neyman-Pearson lemma, the average is the most powerful
statistic against that mixture of alternatives.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.core.verdict.fields.field import Field, Layout, Scored
from histbayes.core.verdict.variance.boxes import Boxes
from histbayes.core.verdict.variance.correlations import Correlations
from histbayes.core.verdict.ways import (
    dead_cells,
    modes,
    pulled_source,
    scatter,
    single_bins,
    total,
    windows,
)
from histbayes.core.verdict.ways.grid import Grid, grid_of
from histbayes.core.verdict.ways.outcome import Lead, Outcome

# The prior weight of each way, shared out among those that apply. They were set by trial, to even
# out the power over the alternatives in benchmarks/ensembles.py.
_SINGLE_BIN, _WINDOW, _MODE, _SCATTER, _TOTAL = 0.20, 0.27, 0.36, 0.17, 0.25
_DEAD_CELLS = 0.20


@dataclass(frozen=True)
class Search:
    """The averaged Bayes factor for a difference, and what its null distribution depends on."""

    log_bayes_factor: float
    bins: int
    """The number of bins that could show a difference."""
    dimensions: int
    """The number of axes along which bins have neighbours."""
    normalized: bool
    pulls: Floats
    """The score of each used bin."""
    capacity: Floats
    """How well each of those could show a difference."""
    leads: tuple[Lead, ...]
    """One for each way that applies, the single bin's first. The pairs of a stack have none."""


def search(field: Field, correlations: Correlations, layouts: Sequence[Layout]) -> Search:
    """Score single bins, windows, smooth modes, the scatter, dead cells, sources and the total."""
    alone = bin_scores(field, correlations)
    bins = int(np.count_nonzero(alone.capacity))
    if bins == 0:
        return Search(0.0, 0, 0, correlations.normalized, alone.score, alone.capacity, ())
    grid = grid_of(field, layouts)
    ways = tried_ways(field, correlations, grid, alone, bins)
    leads = [(np.asarray(prior).item(), outcome.lead()) for prior, outcome in ways]
    return Search(
        averaged(ways).item(),
        bins,
        grid.dimensions,
        correlations.normalized,
        alone.score,
        alone.capacity,
        tuple(lead._replace(prior=prior * lead.prior) for prior, lead in leads),
    )


def bin_scores(field: Field, correlations: Correlations) -> Scored:
    """Each used bin alone."""
    return correlations.of_cells(field.bin_scores(), lambda: Boxes.of_bins(field.used))


def tried_ways(
    field: Field, correlations: Correlations, grid: Grid, alone: Scored, bins: int
) -> list[tuple[Floats | float, Outcome]]:
    """The prior weight and the outcome of each way that applies to so many telling `bins`."""
    tried: list[tuple[float, Outcome | None]] = [(_SINGLE_BIN, single_bins.scan(alone, field.used))]
    # A change of the total is most often one source's doing, so the two share their weight.
    sources = correlations.of_sources()
    pulled = pulled_source.scan(sources) if sources else None
    tried.append((_TOTAL / 2, pulled))
    if bins > 1 and grid.sums.size:
        tried.append((_WINDOW, windows.scan(field, correlations, grid, bins)))
        tried.append((_MODE, modes.scan(field, correlations, grid)))
        if bins > 2:
            tried.append((_SCATTER, scatter.scan(field, correlations)))
        if counts := correlations.of_counts(field.counts()):
            tried.append((_DEAD_CELLS, dead_cells.scan(counts)))
        if not correlations.normalized:
            tried.append((_TOTAL / 2 if pulled else _TOTAL, total.scan(field, correlations, grid)))
    return [(prior * outcome.relevance, outcome) for prior, outcome in tried if outcome]


def averaged(ways: Sequence[tuple[Floats | float, Outcome]]) -> Floats:
    """ln of the mean of the ways' Bayes factors, by their prior weights."""
    with np.errstate(divide="ignore"):  # for one pair of a stack, a way may have no weight
        logs = [np.log(prior) + outcome.log_bayes_factor for prior, outcome in ways]
    return np.asarray(reduce(np.logaddexp, logs) - np.log(sum(prior for prior, _ in ways)))
