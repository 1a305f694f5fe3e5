"""Findings where systematic sources were fitted: a source pulled too far, or a place."""

import math
from dataclasses import replace

from histbayes.comparison.findings import places
from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.models.correlated import CorrelatedModel
from histbayes.comparison.models.judgement import Judgement
from histbayes.comparison.models.model import Model, voice_of
from histbayes.comparison.prediction import fitted_sources
from histbayes.core.arrays import Bools, Box, slices
from histbayes.core.verdict.ways.outcome import Lead
from histbayes.histogram.bin_names import box_text

_CLEAR_PULL = 2.0  # σ, for a source to be named
_SAME_CAUSE = 0.7  # of a source's χ², that one place must show for the pull to come from there
_REFITTED_UP_TO = 8  # bins of a window, each of which is tried alone at the cost of a fit
_PRICE_OF_A_BIN = 3.0  # the χ² that each further bin of a window must explain


def blamed(model: Model, judged: Judgement) -> Lead | None:
    """A source that hardly moved only has the shape of the difference, and is not its cause."""
    lead = judged.lead("source")
    if lead is None or lead.source is None:
        return None
    source = list(fitted_sources(model).values())[lead.source]
    return lead if source.free or abs(source.pull) > _CLEAR_PULL else None


def pulled(model: Model, judged: Judgement, number: int, score: float) -> Finding:
    """A source that moved further than it may, and the place that it followed if there is one."""
    name, source = list(fitted_sources(model).items())[number]
    text = f"the source {name!r} is pulled to {source.pull:+.1f} ± {source.error:.2g} of its σ"
    if source.free:
        wanted = "higher" if score > 0 else "lower"
        text = f"the free rate {name!r} should be {wanted} here than the other regions have it"
    finding = Finding("source", text, abs(score))
    lead = max((each for each in judged.search.leads if each.box), key=lambda each: each.strength)
    if _bins_in(lead.box) > judged.search.bins / 2 or lead.score**2 < _SAME_CAUSE * score**2:
        return finding
    axes = model.pair.axes
    text = f"{text}, to follow {voice_of(model).a} in {box_text(axes, lead.box)}"
    return replace(finding, text=text, ranges=places.ranges(axes, lead.box), bins=slices(lead.box))


def local(model: CorrelatedModel, within: Bools, lead: Lead, *, normalize: bool) -> Finding:
    """A place that differs, with the numbers of a fit to the other bins.

    A large difference in one bin drags the sources along, which spreads it over its neighbours and
    makes it look smaller. So each bin of a short window is also tried alone.
    """
    candidates = [lead.box]
    if len(lead.box) == 1 and 1 < _bins_in(lead.box) <= _REFITTED_UP_TO:
        candidates += [((at, at + 1),) for at in range(*lead.box[0])]
    outcomes = []
    for box in candidates:
        others = within.copy()
        others[slices(box)] = False
        fit, fitted = model.fit_to(others, normalize=normalize)
        outcomes.append((fit.chi2 + _PRICE_OF_A_BIN * _bins_in(box), box, fitted))
    _, box, fitted = min(outcomes, key=lambda outcome: outcome[0])
    return places.local(fitted, box, lead.score)


def _bins_in(box: Box) -> int:
    return math.prod(stop - start for start, stop in box)
