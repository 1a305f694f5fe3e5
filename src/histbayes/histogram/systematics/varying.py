"""Let sources act on all of a histogram, whatever parts and sources it already has."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from histbayes.core.arrays import Floats
from histbayes.histogram.binned import Binned
from histbayes.histogram.sources import Term, shares


class Effects(NamedTuple):
    """What some sources do, by name."""

    rates: Mapping[str, tuple[float, float]]
    """The factors at +1σ and at −1σ."""
    changes: Mapping[str, tuple[Floats, Floats]]
    """What is added to each bin at +1σ and at −1σ."""
    free: tuple[str, ...] = ()

    def times(self, share: Floats) -> "Effects":
        """The effects on a part that has this share of each bin."""
        changes = {name: (up * share, down * share) for name, (up, down) in self.changes.items()}
        return self._replace(changes=changes)


def with_effects(binned: Binned, effects: Effects) -> Binned:
    """A change of a sum is divided among its parts, in proportion to their contents."""
    if not any(effects):
        return binned
    terms, components = _covering_terms(binned), binned.components
    of_terms = zip(terms, shares([term.values for term in terms]), strict=True)
    of_components = zip(components, shares([part.values for part in components]), strict=True)
    return replace(
        binned,
        terms=tuple(_moved(term, effects.times(share)) for term, share in of_terms),
        components=tuple(with_effects(part, effects.times(share)) for part, share in of_components),
        guess="" if components else binned.guess,  # what has sources is added, never averaged
    )


def source_names(binned: Binned) -> list[str]:
    """In the order in which they were given."""
    names = (name for term in binned.terms for name in (*term.rates, *term.templates, *term.free))
    return list(dict.fromkeys(names))


def _covering_terms(binned: Binned) -> list[Term]:
    """The terms, and one more if they leave anything of the histogram."""
    values = binned.values - sum(term.values for term in binned.terms)
    variances = binned.variances - sum(term.variances for term in binned.terms)
    if binned.terms and not (values.any() or variances.any()):
        return list(binned.terms)
    return [*binned.terms, Term(values, variances.clip(min=0))]


def _moved(term: Term, effects: Effects) -> Term:
    """A source that the term already has gets both effects."""
    rates, templates = dict(term.rates), dict(term.templates)
    for name, (factor_up, factor_down) in effects.rates.items():
        rate_up, rate_down = rates.get(name, (1.0, 1.0))
        rates[name] = rate_up * factor_up, rate_down * factor_down
    for name, (change_up, change_down) in effects.changes.items():
        up, down = templates.get(name, (term.values, term.values))
        templates[name] = up + change_up, down + change_down
    free = tuple(dict.fromkeys((*term.free, *effects.free)))
    return replace(term, rates=rates, templates=templates, free=free)
