"""How systematic sources move a histogram. Equal names are one source, wherever they appear."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Term:
    """A part of a histogram, and the sources that move it. The arrays have the histogram's shape.

    Each source has a standard normal prior. One that has both a rate and a template applies both.
    """

    values: Floats
    variances: Floats
    rates: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The positive factors on all bins at +1σ and at −1σ."""
    templates: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """The values at +1σ and at −1σ."""
    free: tuple[str, ...] = ()
    """The factors on all bins that have no constraint."""
    shifts: tuple[Floats, ...] = ()
    """Nameless sources that add this much at +1σ. Together they are a covariance matrix."""

    def mapped(self, change: Callable[[Floats], Floats]) -> "Term":
        """With `change`, which must be linear, applied to each array."""
        return replace(
            self,
            values=change(self.values),
            variances=change(self.variances),
            templates={
                name: (change(up), change(down)) for name, (up, down) in self.templates.items()
            },
            shifts=tuple(map(change, self.shifts)),
        )

    def times(self, factor: Floats) -> "Term":
        """With each bin multiplied by its `factor`."""
        scaled = self.mapped(lambda array: array * factor)
        return replace(scaled, variances=scaled.variances * factor)


class Constraint(NamedTuple):
    """What other histograms say of some sources: a normal prior in place of the standard one."""

    names: tuple[str, ...]
    mean: Floats
    precision: Floats


def shares(parts: Sequence[Floats]) -> list[Floats]:
    """Each part's share of each bin, by size. A bin that all leave empty goes to the largest."""
    if not parts:
        return []
    sizes = [np.abs(np.nan_to_num(part)) for part in parts]
    largest = int(np.argmax([size.sum() for size in sizes]))
    sizes[largest] = np.where(sum(sizes) > 0, sizes[largest], 1.0)
    total = sum(sizes)
    return [size / total for size in sizes]


def systematic_variance(terms: Sequence[Term]) -> Floats | float:
    """Before any fit: half of each source's up-down difference, added in quadrature."""
    halves: dict[str, Floats] = {}
    for term in terms:
        for name in term.rates.keys() | term.templates.keys():
            rate_up, rate_down = term.rates.get(name, (1.0, 1.0))
            up, down = term.templates.get(name, (term.values, term.values))
            halves[name] = halves.get(name, 0) + (rate_up * up - rate_down * down) / 2
    changes = [halves[name] for name in sorted(halves)]
    changes += [shift for term in terms for shift in term.shifts]
    return np.sum(np.square(changes), axis=0) if changes else 0.0
