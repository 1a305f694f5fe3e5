"""Notes on the events behind two histograms: what was allowed for, and what seems to need it."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from histbayes.comparison.models.correlated import CorrelatedModel
from histbayes.comparison.models.events import allowance
from histbayes.comparison.models.judgement import Judgement
from histbayes.comparison.models.model import Model
from histbayes.comparison.models.yields import YieldModel
from histbayes.comparison.together import Passed

LOOKS_CLUSTERED = (
    "too much scatter is what several entries an event give: if so, fill with from_events, give "
    "events=N, or compare with references"
)
_TOO_QUIET = 1e-3  # the lower tail of χ² from which the sides seem to share events
_FULL_FROM = 0.75  # the capacity of a bin of about ten events, whose pull is nearly normal
_LEAST_BINS = 8  # a few round numbers, as in an example, are often too alike


def event_notes(model: Model, judged: Judgement | Passed) -> Iterator[str]:
    """Those that apply, if any."""
    pair, events = model.pair, model.events if isinstance(model, CorrelatedModel) else None
    with_ids = [any(table.ids for table in side.event_tables) for side in (pair.a, pair.b)]
    if any(with_ids) and not (events and events.shared):
        cause = "no id is on both sides" if all(with_ids) else "only one side has ids"
        yield f"{cause}, so the sides are taken to share no events"
    if events:
        paired = f", and pairs the {events.shared:,} that both sides have" if events.shared else ""
        yield (
            f"the verdict takes each event's entries together{paired}; the paper's numbers take "
            "them as independent"
        )
    if (factor := allowance(pair, model.options)) > 1:
        yield (
            f"to allow for several entries an event, the verdict's variances are multiplied by "
            f"{factor:.3g}; that costs power, which from_events or references would keep"
        )
    elif model.name in ("data-data", "mc-mc") and isinstance(model, YieldModel):
        yield from _scatter_notes(model, judged)


def _scatter_notes(model: Model, judged: Judgement | Passed) -> Iterator[str]:
    if judged.p_value < model.options.alpha:
        strongest = max(judged.search.leads, key=lambda each: each.strength, default=None)
        if strongest and strongest.way == "scatter":
            yield LOOKS_CLUSTERED
    elif not model.options.tolerance:
        pulls = judged.search.pulls[judged.search.capacity > _FULL_FROM]
        chi2 = float(pulls @ pulls)
        if pulls.size >= _LEAST_BINS and special.chdtr(pulls.size - 1, chi2) < _TOO_QUIET:
            yield (
                f"the bins scatter far less than their errors (r.m.s. pull "
                f"{np.sqrt(chi2 / pulls.size):.2g}), so the sides seem to share events and small "
                "changes are missed: pair them with from_events(ids=…), or use --require-identical"
            )
