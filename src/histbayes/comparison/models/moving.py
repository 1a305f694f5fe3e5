"""The sources of a pair, numbered, and the two sides at any values of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from histbayes.comparison.models.events import allowance
from histbayes.comparison.models.means import MeanModel
from histbayes.comparison.models.model import Prepared
from histbayes.comparison.models.yields import YieldModel
from histbayes.comparison.options import Options
from histbayes.core.arrays import Bools, Floats
from histbayes.core.frozen import with_fields
from histbayes.core.morphing import Effects, Morph, Moved, joined_if_small, moved
from histbayes.core.verdict.variance.source_fit import Linearized, Prior
from histbayes.core.weights import borrow
from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.sources import Term

_LEVEL = "\0level"  # the name of the free rate that `normalize` adds; no user would choose it
_TELLS_ITS_MAKE_UP = 0.1  # of the common yield: a bin that holds less is taken to be like the whole


class MovedPair(NamedTuple):
    """A pair at given values of the sources."""

    pair: Pair
    a: Moved
    b: Moved


@dataclass(frozen=True)
class Sources:
    """The named sources come first, then the level of b if it is free, then the nameless ones."""

    pair: Pair
    options: Options
    """With the scale of b fixed."""
    names: tuple[str, ...]
    prior: Prior
    first_nameless: int
    morphs: tuple[list[Morph], list[Morph]]

    @classmethod
    def of(cls, pair: Pair, options: Options | None = None, *, free_level: bool) -> "Sources":
        """With `free_level`, one more free rate acts on all of b."""
        # A bin that only a template fills stays out, so that the bins are the same at every θ.
        pair = replace(pair, compared=pair.filled[0] | pair.filled[1])
        sides = [_all_terms(pair.a), _all_terms(pair.b)]
        terms = sides[0] + sides[1]
        names = tuple(dict.fromkeys(n for t in terms for n in (*t.rates, *t.templates, *t.free)))
        if free_level:
            sides[1] = [replace(term, free=(*term.free, _LEVEL)) for term in sides[1]]
        numbers = {name: at for at, name in enumerate((*names, _LEVEL) if free_level else names)}
        morphs: tuple[list[Morph], list[Morph]] = [], []
        count = len(numbers)
        for side, own in zip(sides, morphs, strict=True):
            for term in side:
                own.append(_morph(term, numbers, count, pair.a.is_yield))
                count += len(term.shifts)

        free = np.zeros(count, dtype=np.bool_)
        free[[numbers[name] for side in sides for term in side for name in term.free]] = True
        prior = Prior.standard(free)
        if given := pair.b.constraint:
            places = [numbers[name] for name in given.names]
            prior.mean[places] = given.mean
            prior.precision[np.ix_(places, places)] = given.precision
        of_a, of_b = (joined_if_small(each, count) for each in morphs)
        return cls(pair, options or Options(), names, prior, len(numbers), (of_a, of_b))

    def at(self, theta: Floats) -> MovedPair:
        """Both sides, moved."""
        pair = self.pair
        a, b = (moved(each, theta, pair.compared.size) for each in self.morphs)
        return MovedPair(replace(pair, a=_holding(pair.a, a), b=_holding(pair.b, b)), a, b)

    def model_of(self, moved_pair: Pair) -> YieldModel | MeanModel:
        """The plain model, for the sides at some values of the sources."""
        if not self.pair.a.is_yield:
            return MeanModel(moved_pair, self.options)
        steady_a, steady_b = self._steady_weights
        steady = (
            steady_a * _growth(self.pair.a, moved_pair.a),
            steady_b * _growth(self.pair.b, moved_pair.b),
        )
        return YieldModel(moved_pair, self.options, steady)

    @cached_property
    def _steady_weights(self) -> tuple[Floats, Floats]:
        return YieldModel(self.pair, self.options).steady_weights(self.pair.compared)

    def linearized(self, within: Bools, theta: Floats) -> tuple[Linearized, Prepared]:
        """The residuals of the bins `within` near `theta`, and the plain model's set-up there."""
        at, scale = self.at(theta), self.options.scale
        prepared = self.model_of(at.pair).prepare(within, normalize=False)
        field, noise = prepared.field, prepared.field.noise()
        bins = field.filled(field.sums).ravel()
        unit = np.broadcast_to(prepared.unit, within.shape).ravel()[bins]
        a, response_a = at.a.values[bins] / unit, at.a.response[:, bins] / unit
        b, response_b = at.b.values[bins] * scale / unit, at.b.response[:, bins] * scale / unit
        size = np.full(unit.size, np.inf)
        if self.pair.a.is_yield:
            response_a = _at_the_common_yield(response_a, a, noise.response)
            response_b = _at_the_common_yield(response_b, b, noise.response)
            size = np.hypot(noise.response, np.sqrt(noise.variance))
        variance = noise.variance * allowance(self.pair, self.options)
        return Linearized(noise.residual, variance, response_b - response_a, size), prepared


def _growth(before: Binned, after: Binned) -> Floats:
    """The factor by which the weights of each bin's events were scaled, or of those nearby."""
    known = before.variances > 0
    ratio = np.divide(after.variances, before.variances, np.ones(known.shape), where=known)
    return borrow(np.sqrt(ratio), known)


def _at_the_common_yield(response: Floats, values: Floats, common: Floats) -> Floats:
    """A bin that fluctuated up would seem to respond more, and an empty one not at all."""
    if values.sum() <= 0:
        return response
    tells = (values > _TELLS_ITS_MAKE_UP * common) & (common > 0)
    of_the_whole = response.sum(axis=1, keepdims=True) / values.sum()
    relative = np.where(tells, response / np.where(tells, values, 1), of_the_whole)
    return np.asarray(response + relative * (np.maximum(common, 0) - np.maximum(values, 0)))


def _holding(side: Binned, contents: Moved) -> Binned:
    """The same histogram with other values and variances."""
    shape = side.values.shape
    values, variances = contents.values.reshape(shape), contents.variances.reshape(shape)
    return with_fields(side, values=values, variances=variances)


def _all_terms(side: Binned) -> list[Term]:
    """The side's terms, and one more for whatever they leave of it."""
    values = side.values - sum(term.values for term in side.terms)
    variances = side.variances - sum(term.variances for term in side.terms)
    rest = Term(values, np.maximum(variances, 0))
    return [*side.terms, rest]


def _morph(term: Term, numbers: dict[str, int], first_shift: int, is_yield: bool) -> Morph:
    values = term.values.ravel()
    # A free rate is e^θ. One that also has a constrained effect is taken as free.
    logs = {name: np.log(factors) for name, factors in term.rates.items()}
    logs |= {name: np.array([1.0, -1.0]) for name in term.free}
    log_up, log_down = np.reshape(list(logs.values()), (-1, 2, 1)).swapaxes(0, 1)
    up, down = np.reshape(list(term.templates.values()), (-1, 2, values.size)).swapaxes(0, 1)
    shifts = np.reshape(term.shifts, (-1, values.size))
    return Morph.of(
        values,
        term.variances.ravel(),
        Effects.between(np.array([numbers[name] for name in logs], np.intp), log_up, log_down),
        Effects.between(
            np.array([numbers[name] for name in term.templates], np.intp),
            up - values,
            down - values,
        ),
        Effects.between(first_shift + np.arange(len(shifts)), shifts, -shifts),
        is_yield,
    )
