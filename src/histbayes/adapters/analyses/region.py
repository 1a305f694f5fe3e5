"""A region of an analysis, and the pieces that every reader builds one from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.contents import is_whole
from histbayes.histogram.operations.blinding import Blind, blinded
from histbayes.histogram.sources import Term
from histbayes.histogram.stacking import stacked
from histbayes.histogram.systematics.covariance import with_matrix

FREE_OF_BOUNDS = "free rates may take any positive value, whatever their bounds"
STARTED_AT_ONE = "a factor that does not start above 0 is started at 1"
_ASIMOV = "the data are not whole numbers, as in an Asimov set: they are given Poisson errors"
_NAMES_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Sample:
    """One simulated process, with its sources."""

    histogram: Binned
    is_signal: bool = False


@dataclass(frozen=True, eq=False)
class Region:
    """Data, and the samples whose sum should describe them."""

    name: str
    data: Binned
    samples: tuple[Sample, ...]
    notes: tuple[str, ...] = ()
    """Where the model that is tested differs from the one in the file."""
    covariance: Floats | None = None
    """That of the sum of all samples, for a file that keeps no sources."""
    background_covariance: Floats | None = None

    def visible_data(self, blind: Blind | None) -> Binned:
        """Whether they are whole numbers is decided again without the blinded bins."""
        data = blinded(self.data, blind)
        if blind is None or _ASIMOV not in data.notes:
            return data
        return blinded(observed(data.axes[0], np.nan_to_num(data.values), self.name), blind)

    def simulation(self, signal: bool) -> Binned:
        """The sum of the backgrounds, and of the signal too if it is asked for."""
        kept = [each.histogram for each in self.samples if signal or not each.is_signal]
        signals = listed(each.histogram.name for each in self.samples if each.is_signal)
        if not kept:
            way_out = f": give signal=True (--signal) to compare with {signals}" if signals else ""
            raise InputError(f"the region {self.name!r} has no background{way_out}")
        total, notes = stacked(kept), list(self.notes)
        covariance = self.covariance if signal else self.background_covariance
        if covariance is not None and covariance.any():
            total = with_matrix(total, covariance)
        if signals and signal:
            notes.append(f"the signal ({signals}) is included at its nominal strength")
        elif signals:
            notes.append(f"the signal ({signals}) is left out: signal=True (--signal) adds it")
        return replace(total, notes=(*total.notes, *notes))


def numbered_axis(size: int) -> Axis:
    """For a model that has no bin edges."""
    return Axis(np.arange(size + 1.0), indexed=True)


def observed(axis: Axis, values: Floats, where: str) -> Binned:
    """The data of a likelihood, which takes them as Poisson counts whatever errors they have."""
    if not np.all(np.isfinite(values) & (values >= 0)):
        raise InputError(f"{where}: the data must be counts, but some are negative or not finite")
    if is_whole(values):
        counts = np.rint(values)
        return Binned("counts", (axis,), counts, counts, name="data", stated=True)
    return Binned("weighted", (axis,), values, values, name="data", stated=True, notes=(_ASIMOV,))


def simulated(name: str, axis: Axis, *terms: Term) -> Binned:
    """A sample from its terms. Its variances are the model's, so a zero there means exact."""
    values = np.sum([term.values for term in terms], axis=0)
    variances = np.sum([term.variances for term in terms], axis=0)
    moving = tuple(term for term in terms if term.rates or term.templates or term.free)
    return Binned("weighted", (axis,), values, variances, name=name, stated=True, terms=moving)


def listed(names: Iterable[str]) -> str:
    """The first few of the distinct names, for a note or an error."""
    distinct = list(dict.fromkeys(names))
    shown, others = ", ".join(distinct[:_NAMES_SHOWN]), len(distinct) - _NAMES_SHOWN
    return f"{shown} and {others:,} more" if others > 0 else shown


class Approximations:
    """Collects the names that each approximation was made for, to give one note for each."""

    def __init__(self) -> None:
        self._names: dict[str, list[str]] = {}

    def add(self, text: str, name: str) -> None:
        """Record that `text` holds for `name`."""
        self._names.setdefault(text, []).append(name)

    def notes(self) -> tuple[str, ...]:
        """In the order in which they first came up."""
        return tuple(f"{text}: {listed(names)}" for text, names in self._names.items())
