"""The sources of a pair, numbered, and the two sides at any values of them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.core.morphing import Effects, Morph, Moved, moved
from histbayes.core.verdict.variance.source_fit import Prior
from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.sources import Term

_LEVEL = "\0level"  # the name of the free rate that `normalize` adds; no user would choose it


class MovedPair(NamedTuple):
    """A pair at given values of the sources."""

    pair: Pair
    a: Moved
    b: Moved


@dataclass(frozen=True)
class Sources:
    """The named sources come first, then the level of b if it is free, then the nameless ones."""

    pair: Pair
    names: tuple[str, ...]
    prior: Prior
    first_nameless: int
    morphs: tuple[list[Morph], list[Morph]]

    @classmethod
    def of(cls, pair: Pair, *, free_level: bool) -> "Sources":
        """With `free_level`, one more free rate acts on all of b."""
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
        return cls(pair, names, prior, len(numbers), morphs)

    def at(self, theta: Floats) -> MovedPair:
        """Both sides, moved."""
        a, b = (moved(each, theta) for each in self.morphs)
        pair = self.pair
        return MovedPair(replace(pair, a=_holding(pair.a, a), b=_holding(pair.b, b)), a, b)


def _holding(side: Binned, contents: Moved) -> Binned:
    """The same histogram with other values and variances."""
    shape = side.values.shape
    values, variances = contents.values.reshape(shape), contents.variances.reshape(shape)
    return replace(side, values=values, variances=variances)


def _all_terms(side: Binned) -> list[Term]:
    """The side's terms, and one more for whatever they leave of it."""
    values = side.values - sum(term.values for term in side.terms)
    variances = side.variances - sum(term.variances for term in side.terms)
    return [*side.terms, Term(values, np.maximum(variances, 0))]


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
