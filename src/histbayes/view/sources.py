"""What the fit of systematic sources gives to draw: the moved histograms, and the pulls."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from histbayes.comparison.models.correlated import CorrelatedModel
from histbayes.comparison.models.model import Model
from histbayes.comparison.models.moving import Sources
from histbayes.comparison.prediction import Source
from histbayes.core.arrays import Floats
from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.sources import Term

_CANCELLED = 0.01  # components cancel where their sum is less than this share of their sizes


def worst_first(sources: Mapping[str, Source]) -> dict[str, Source]:
    """The constrained sources, by the size of their pulls. A free rate has no pull to judge."""
    ordered = sorted(sources.items(), key=lambda item: -abs(item[1].pull))
    return {name: source for name, source in ordered if not source.free}


def is_moved_by_fit(pair: Pair) -> bool:
    """Whether the picture after the fit differs from that before it."""
    named = any(term.rates or term.templates or term.free for term in pair.a.terms + pair.b.terms)
    return named or (bool(pair.b.terms) and pair.b.is_yield)


def after_fit(model: Model) -> Pair:
    """Both sides and their components at the fitted sources.

    What the fit leaves uncertain becomes independent shifts, which stay right as bins are merged.
    The covariance of a, or of measured values, stays an error bar: fitting it would put the
    measurement onto its prediction, however badly they agree.
    """
    if not isinstance(model, CorrelatedModel):
        return model.pair
    fit, sources, pair = model.fit, model.sources, model.pair
    kept_a, kept_b = _shifts(pair.a), () if pair.b.is_yield else _shifts(pair.b)
    moves = np.ones(fit.values.size, np.bool_)
    moves[sources.first_nameless :][: len(kept_a) + len(kept_b)] = False
    theta = fit.values * moves
    at = sources.at(theta)
    named = dict(zip(sources.names, theta, strict=False))
    nameless = iter(theta[sources.first_nameless :])
    # Free rates that do the same thing have vast errors. Those cancel only in the response with
    # which they were worked out, and not for a rate that the fit has let vanish.
    near = sources.at(fit.start)
    uncertain = moves & ~fit.vanished
    sides = []
    for side, moved, kept in ((at.pair.a, near.a, kept_a), (at.pair.b, near.b, kept_b)):
        # A shift has no name, so a component's is known again by its numbers.
        shifted = {shift.tobytes(): next(nameless) for shift in _shifts(side)}
        parts = [_moved(part, named, shifted) for part in side.components]
        left = (fit.root[:, uncertain] @ moved.response[uncertain]).reshape(-1, *side.values.shape)
        term = Term(side.values, side.variances, shifts=(*left, *kept))
        terms = (term,) if side.terms or left.any() else ()
        sides.append(replace(side, components=_adding_up(parts, side.values), terms=terms))
    return replace(pair, a=sides[0], b=sides[1])


def _shifts(side: Binned) -> tuple[Floats, ...]:
    return tuple(shift for term in side.terms for shift in term.shifts)


def _moved(part: Binned, named: Mapping[str, float], shifted: Mapping[bytes, float]) -> Binned:
    """One component, at the fitted values of its own sources."""
    alone = Pair(part, replace(part, terms=(), constraint=None), part.filled)
    own = Sources.of(alone, free_level=False)
    theta = [named.get(name, 0.0) for name in own.names]
    theta += [shifted.get(shift.tobytes(), 0.0) for shift in _shifts(part)]
    return replace(own.at(np.array(theta)).pair.a, terms=())


def _adding_up(parts: list[Binned], total: Floats) -> tuple[Binned, ...]:
    """What moved only the sum, such as `normalize`, is shared among the parts by their sizes."""
    net = sum(part.values for part in parts)
    gross = sum(np.abs(part.values) for part in parts)
    # One factor for all is exact for a rate, but has no meaning where the parts cancel.
    scalable = np.abs(net) > _CANCELLED * gross
    weights = [np.where(scalable, part.values, np.abs(part.values)) for part in parts]
    whole = sum(weights)
    rest = (total - net) / np.where(whole != 0, whole, 1)
    return tuple(
        replace(part, values=part.values + rest * weight)
        for part, weight in zip(parts, weights, strict=True)
    )
