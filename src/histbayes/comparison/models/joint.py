"""Fit the sources that several pairs share to all of them together.

The pairs are one long histogram with unconnected parts. Each is then compared on its own, with what
the *others* say of its sources as their prior, which gives the joint fit's values again.
"""

from collections.abc import Sequence

import numpy as np

from histbayes.comparison.models.choice import model_for
from histbayes.comparison.models.correlated import CorrelatedModel
from histbayes.comparison.options import Options
from histbayes.core.arrays import Floats, Ints
from histbayes.core.verdict.variance.source_fit import (
    FREE_PRECISION,
    Linearized,
    Prior,
    fit_sources,
)
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.pairing import pair_up
from histbayes.histogram.sources import Constraint


def jointly_constrained(regions: Sequence[tuple[Binned, Binned, Options]]) -> list[Binned]:
    """Each region's b, carrying what the other regions say of its sources."""
    models = [model_for(pair_up(a, b, flow=options.flow), options) for a, b, options in regions]
    sourced = {at: each for at, each in enumerate(models) if isinstance(each, CorrelatedModel)}
    sides = [b for _, b, _ in regions]
    if len(sourced) < 2:
        return sides
    places, prior = _numbered(list(sourced.values()))

    def linearize(theta: Floats) -> tuple[Linearized, list[Linearized]]:
        parts = []
        for model, own in zip(sourced.values(), places, strict=True):
            part, _ = model.sources.linearized(model.used, theta[own])
            response = np.zeros((theta.size, part.residual.size))
            response[own] = part.response
            parts.append(part._replace(response=response))
        return Linearized(*(np.hstack(each) for each in zip(*parts, strict=True))), parts

    fit, parts = fit_sources(linearize, prior)
    for (at, model), own, part in zip(sourced.items(), places, parts, strict=True):
        others = [each for each in parts if each is not part]
        names = model.sources.names
        mean, precision = _marginal(others, prior, fit.start, own[: len(names)])
        note = f"its sources are fitted together with {len(others):,} other regions"
        sides[at] = with_note(sides[at], note, constraint=Constraint(names, mean, precision))
    return sides


def _numbered(models: list[CorrelatedModel]) -> tuple[list[Ints], Prior]:
    """Where each model's sources lie among all. Nameless ones belong to their own model."""
    free: dict[str | tuple[int, int], bool] = {}
    keys: list[list[str | tuple[int, int]]] = []
    for number, model in enumerate(models):
        names, own_free = model.sources.names, model.sources.prior.free
        keys.append([*names, *((number, at) for at in range(len(names), own_free.size))])
        for key, is_free in zip(keys[-1], own_free, strict=True):
            free[key] = free.get(key, False) or is_free
    numbers = {key: at for at, key in enumerate(free)}
    places = [np.array([numbers[key] for key in own], np.intp) for own in keys]
    return places, Prior.standard(np.array(list(free.values())))


def _marginal(
    parts: list[Linearized], prior: Prior, theta: Floats, kept: Ints
) -> tuple[Floats, Floats]:
    """The mean and precision that `parts` and the prior give to the `kept` sources."""
    residual, variance, response, _ = (np.hstack(each) for each in zip(*parts, strict=True))
    precision = prior.precision + (response / variance) @ response.T
    gradient = response @ (residual / variance) + prior.precision @ theta
    # Least squares leave a free rate of which the others know nothing where it is.
    mean = theta - np.linalg.lstsq(precision, gradient)[0]
    rest = np.setdiff1d(np.arange(theta.size), kept)
    across = precision[np.ix_(rest, kept)]
    followed = across.T @ np.linalg.lstsq(precision[np.ix_(rest, rest)], across)[0]
    strengths, directions = np.linalg.eigh(precision[np.ix_(kept, kept)] - followed)
    return mean[kept], (directions * np.maximum(strengths, FREE_PRECISION)) @ directions.T
