"""Average the Bayes factors of all the ways in which two histograms can differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from histbayes.core.arrays import Floats, Ints, picked
from histbayes.core.verdict import modes, scatter, windows
from histbayes.core.verdict.field import Field, Layout
from histbayes.core.verdict.scores import log_bayes_factor, log_weighted_sum

# Prior weights, shared out among the ways that apply.
_BIN, _WINDOW, _MODE, _SCATTER, _TOTAL = 0.20, 0.27, 0.36, 0.17, 0.25


class Lead(NamedTuple):
    """The strongest candidate of one way to differ."""

    way: Literal["local", "mode", "scatter", "total"]
    score: float
    prior: float
    box: windows.Box = ()
    mode: modes.Mode | None = None

    @property
    def strength(self) -> float:
        """Ranks explanations by how much they explain, less a penalty for having been picked."""
        return self.score**2 / 2 + float(np.log(self.prior))


@dataclass(frozen=True)
class Search:
    """The averaged Bayes factor against "same", and what its null distribution depends on."""

    log_bayes_factor: float
    bins: int
    dimensions: int
    """Axes along which bins have neighbours."""
    normalized: bool
    pulls: Floats
    """Of the used bins."""
    leads: tuple[Lead, ...]


def search(field: Field, layouts: Sequence[Layout]) -> Search:
    """Score single bins, windows, smooth modes, the scatter and the total."""
    pulls, capacity = field.bin_scores()
    telling = capacity.nonzero()[0]
    if not telling.size:
        return Search(0.0, 0, 0, field.normalized, pulls, ())
    top = telling[np.abs(pulls[telling]).argmax()]
    place = np.unravel_index(field.used.ravel().nonzero()[0][top], field.used.shape)
    box = tuple((int(at), int(at) + 1) for at in place)
    factors = log_bayes_factor(pulls[telling], windows.SPREAD)
    parts = [(_BIN, log_weighted_sum(factors, capacity[telling] / capacity.sum()))]
    leads = [Lead("local", float(pulls[top]), _BIN / telling.size, box)]

    sums, layouts, places = _without_empty_slices(field, layouts)
    if telling.size > 1 and sums.size:
        window = windows.scan(field, sums, layouts)
        if window.box:
            box = tuple(
                (int(place[start]), int(place[stop - 1]) + 1)
                for place, (start, stop) in zip(places, window.box, strict=True)
            )
            parts.append((_WINDOW, window.log_mean))
            leads.append(Lead("local", window.score, _WINDOW / (4 * telling.size), box))
        if smooth := modes.scan(field, sums, layouts, places):
            parts.append((_MODE, smooth.log_mean))
            leads.append(
                Lead("mode", smooth.best.score, _MODE * smooth.best.prior, (), smooth.best)
            )
        if telling.size > 2:
            score = scatter.score(field.excess(), field.normalized)
            parts.append((_SCATTER, scatter.log_bayes_factor(score)))
            leads.append(Lead("scatter", max(score, 0.0), _SCATTER))
        if not field.normalized:
            parts.append((_TOTAL, log_bayes_factor(np.array([window.total]), modes.SPREAD)[0]))
            leads.append(Lead("total", window.total, _TOTAL))

    priors, logs = np.array(parts).T
    dimensions = sum(each.ordered and each.inner.stop - each.inner.start > 1 for each in layouts)
    log_mean = log_weighted_sum(logs, priors / priors.sum())
    return Search(log_mean, telling.size, dimensions, field.normalized, pulls, tuple(leads))


def _without_empty_slices(
    field: Field, layouts: Sequence[Layout]
) -> tuple[Floats, list[Layout], list[Ints]]:
    """Drop rows and columns with nothing in them, so that padding changes nothing."""
    sums, filled = field.sums, field.sums[field.presence] > 0
    kept_layouts, places = [], []
    for axis, layout in enumerate(layouts):
        others = tuple(other for other in range(filled.ndim) if other != axis)
        place = (filled.any(axis=others) if others else filled).nonzero()[0]
        sums = picked(sums, place, axis + 1)
        first, end = place.searchsorted((layout.inner.start, layout.inner.stop))
        kept_layouts.append(Layout(slice(int(first), int(end)), layout.ordered))
        places.append(place)
    return sums, kept_layouts, places
