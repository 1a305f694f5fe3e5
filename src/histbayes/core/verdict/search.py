"""Average the Bayes factors of all the ways in which two histograms can differ.

This is Bayesian model averaging. By the Neyman-Pearson lemma, the average is the most powerful
statistic against that mixture of alternatives.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.core.verdict.fields.field import Field, Layout
from histbayes.core.verdict.scores import log_weighted_sum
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
from histbayes.core.verdict.ways.grid import grid_of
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
    """One for each way that applies. The single bin's comes first."""


def search(field: Field, correlations: Correlations, layouts: Sequence[Layout]) -> Search:
    """Score single bins, windows, smooth modes, the scatter, dead cells, sources and the total."""
    alone = correlations.of_cells(field.bin_scores(), lambda: Boxes.of_bins(field.used))
    bins = int(np.count_nonzero(alone.capacity))
    if bins == 0:
        return Search(0.0, 0, 0, correlations.normalized, alone.score, alone.capacity, ())

    grid = grid_of(field, layouts)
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
        counts = correlations.of_counts(field.counts())
        if counts and (relevance := dead_cells.relevance(counts)):
            tried.append((_DEAD_CELLS * relevance, dead_cells.scan(counts)))
        if not correlations.normalized:
            tried.append((_TOTAL / 2 if pulled else _TOTAL, total.scan(field, correlations, grid)))

    ways = [(prior, outcome) for prior, outcome in tried if outcome is not None]
    priors = np.array([prior for prior, _ in ways])
    logs = np.array([outcome.log_bayes_factor for _, outcome in ways])
    return Search(
        log_weighted_sum(logs, priors / priors.sum()),
        bins,
        sum(layout.run_length > 1 for layout in grid.layouts),
        correlations.normalized,
        alone.score,
        alone.capacity,
        tuple(each.lead._replace(prior=prior * each.lead.prior) for prior, each in ways),
    )
