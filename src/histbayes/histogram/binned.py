"""The one internal form that every input takes."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.histogram.event_table import EventTable, destinations_under
from histbayes.histogram.sources import Constraint, Term

Kind: TypeAlias = Literal["counts", "weighted", "measured", "profile", "efficiency", "unknown"]
Guess: TypeAlias = Literal["", "yields", "values", "counters", "weights"]
Direction: TypeAlias = Literal["", "falling", "rising"]


class Places(Sequence[str]):
    """In place of labels, for bins that are cells or polygons. Their names are made on demand."""

    @abstractmethod
    def text(self, index: int) -> str:
        """Where one bin is, in words."""

    def __getitem__(self, index: Any) -> Any:
        found = range(len(self))[index]
        return tuple(map(self.text, found)) if isinstance(found, range) else self.text(found)


@dataclass(frozen=True, eq=False)
class Axis:
    """Ordered bins between `edges`, or categories if it has `labels`."""

    edges: Floats
    """One more than there are bins, flow bins apart; 0, 1, … n for categories and bare arrays."""
    labels: tuple[str, ...] | Places | None = None
    underflow: bool = False
    overflow: bool = False
    name: str = ""
    """The identifier by which hist addresses the axis."""
    title: str = ""
    """As its author wrote it, such as ``p_{T} [GeV]``."""
    indexed: bool = False
    """True for a bare array, whose edges are only bin numbers."""
    integer: bool = False
    """True if each bin is one whole number, its lower edge."""
    grows: bool = False
    """True if it would have grown to hold any entry, so that nothing lies beyond its ends."""

    @property
    def size(self) -> int:
        """The number of bins, flow bins apart."""
        return len(self.edges) - 1

    @property
    def extent(self) -> int:
        """The number of bins, flow bins included."""
        return self.size + self.underflow + self.overflow

    @property
    def inner(self) -> slice:
        """Selects the bins that are not flow bins."""
        return slice(int(self.underflow), self.underflow + self.size)

    def is_like(self, other: "Axis") -> bool:
        """Whether the two are the same in every respect."""
        mine, theirs = ({**vars(axis), "edges": axis.edges.tobytes()} for axis in (self, other))
        return mine == theirs


@dataclass(frozen=True, eq=False)
class Events:
    """Entries one by one: a coordinate per axis, a weight and, for a profile, what is averaged."""

    coordinates: tuple[Floats, ...]
    weights: Floats | None = None
    samples: Floats | None = None


class Points(NamedTuple):
    """The points of a graph, in the order of x. Without a width, `low` and `high` are both x."""

    low: Floats
    high: Floats
    variances: Floats
    """Those that their bins were given."""
    down: Floats
    up: Floats
    """The squares of the two errors."""


@dataclass(frozen=True)
class Clues:
    """What is known of how a histogram was made. Readers record it, and `kinds` weighs it."""

    entries: float = 0.0
    """ROOT's count of the calls that filled it, which arithmetic overwrites."""
    sum_of_weights: float | None = None
    """ROOT's running sum, 0 if it was never filled directly; None for other sources."""
    sum_of_squares: float | None = None
    averaged: bool = False
    """True if ROOT averages it where it would add others: kIsAverage, or a profile's "g"."""
    unweighted: bool = False
    """True if its author declared that its weights are no weights: kIsNotW."""
    denominators_lost: bool = False
    """True for an efficiency that was stored as values and errors."""
    parts: tuple[str, ...] = ()
    """For a sum, the names of what was added."""
    was_density: bool = False
    """True if it was given per unit width, as its templates then are too."""
    drawn_as_density: bool = False
    """True for sums that are by convention divided by the bin widths to meet a measurement."""
    published: bool = False
    """True for a published measurement, whose NaN bins were not measured."""
    has_covariance: bool = False
    """True if its errors come from a covariance matrix, and so are no noisy sums of squares."""
    variations_found: bool = False
    """True if it has sources that were stored beside it."""
    second_moment: float = 0.0
    """ROOT's running sum of w x²."""

    @property
    def mean_weight(self) -> float:
        """Σw²/Σw by the running sums, or 1 if they do not tell."""
        weight = (self.sum_of_squares or 0) / self.sum_of_weights if self.sum_of_weights else 1.0
        return weight if 0 < weight < np.inf else 1.0


class Place(NamedTuple):
    """Where a histogram is stored. uproot's objects forget their path, but not their file."""

    file: str
    path: str = ""
    name: str = ""
    values: Floats | None = None
    """With the name, what to look for if the path is not known."""


@dataclass(frozen=True, eq=False)
class Binned:
    """A histogram as float64 arrays that it owns, with the flow bins that its axes have.

    ========== =========== ======================== ==================== ==============
    kind       values      variances                entries              sum_of_weights
    ========== =========== ======================== ==================== ==============
    counts     counts      counts                   None                 None
    weighted   Σw          Σw²                      N if known, or None  None
    measured   value       error²                   None                 None
    profile    mean        error² of the mean [1]   effective entries    Σw
    efficiency passed/all  ε(1 − ε)/entries         effective total      Σw of all
    unknown    as stored   0: none were stored      None                 None
    ========== =========== ======================== ==================== ==============

    [1] As ROOT's default: the spread² (divided by n, not n − 1) over the effective entries.

    A bin that was never filled is 0 in every array.
    """

    kind: Kind
    axes: tuple[Axis, ...]
    values: Floats
    variances: Floats
    entries: Floats | None = None
    sum_of_weights: Floats | None = None
    name: str = ""
    """Short, for legends and messages."""
    origin: str = ""
    """The stem of the file that it came from, to tell apart histograms of one name."""
    title: str = ""
    value_title: str = ""
    """What the values are: ROOT's y-axis title in 1D."""
    notes: tuple[str, ...] = ()
    """Every assumption made while reading it."""
    components: tuple["Binned", ...] = ()
    """The parts of a sum, on the same axes, kept for the figure."""
    takes_weights: bool = False
    """True for Weight storage and Sumw2, even if every weight was 1 or there were no entries."""
    stated: bool = False
    """True if the user said what kind it is."""
    clues: Clues = Clues()
    guess: Guess = ""
    """The likelier reading, if the file leaves open whether it holds yields or measured values,
    or, without Sumw2, counters or weights. The other side and the options may overrule it."""
    cumulative: Direction = ""
    """If it was given as a cumulative histogram, which way; the arrays hold its differences."""
    unbinned: Events | None = None
    """The entries of a ROOT histogram that has not yet chosen its range."""
    points: Points | None = None
    """If it is a graph, what its bins were made from."""
    terms: tuple[Term, ...] = ()
    """The parts of it that systematic sources move. A sum has those of all its components."""
    constraint: Constraint | None = None
    """What other regions of an analysis say of those sources."""
    doubts: tuple[str, ...] = ()
    """What puts any verdict on it in doubt, and so becomes a warning."""
    stored_at: Place | None = field(default=None, repr=False)
    """Where it was read from, and so where its variations may lie."""
    event_tables: tuple[EventTable, ...] = ()
    """Its entries by event, where those are known. A sum has the tables of all its components."""
    members: tuple["Binned", ...] = ()
    """If it is the mean of several references, those, on the same bins."""
    blinded: bool = False
    """True if the bins in which it is NaN were blinded."""
    sample_number: int | None = None
    """Its place among all the samples of an analysis, so that it has one colour in every region."""

    @property
    def is_yield(self) -> bool:
        """Whether the contents grow with the exposure, and so can be added and normalised."""
        return self.kind in ("counts", "weighted")

    @property
    def may_be_ratio(self) -> bool:
        """Whether the file leaves open that the contents are ratios, efficiencies or fit results.

        To advise `normalize` would then be wrong.
        """
        return self.guess in ("yields", "values")

    @property
    def entry_count(self) -> float:
        """How often it was filled, as ROOT recorded it or else as the errors tell."""
        if self.entries is not None:
            return max(self.clues.entries, float(np.nansum(self.entries)))
        variance = float(np.nansum(self.variances))
        effective = float(np.nansum(self.values)) ** 2 / variance if variance else 0.0
        return max(self.clues.entries, effective if self.is_yield else 0.0)

    @property
    def called(self) -> str:
        """For error messages."""
        return repr(self.name) if self.name else "the histogram"

    @property
    def inner(self) -> tuple[slice, ...]:
        """Selects the bins that are not flow bins."""
        return tuple(axis.inner for axis in self.axes)

    @property
    def filled(self) -> Bools:
        """The bins that hold anything. For measured values, 0 ± 0 is nothing."""
        if self.entries is not None and not self.is_yield:
            return self.entries > 0
        return np.logical_or(self.values, self.variances)

    def mapped(self, change: Callable[[Floats], Floats], axes: tuple[Axis, ...] = ()) -> "Binned":
        """With `change` applied to each array, the components' too, and on `axes` if given.

        With event tables, `change` may only pick, reorder or zero bins.
        """
        entries, sums, tables = self.entries, self.sum_of_weights, self.event_tables
        if tables:
            destinations = destinations_under(change, self.values.shape)
            tables = tuple(table.moved(destinations) for table in tables)
        return replace(
            self,
            axes=axes or self.axes,
            values=change(self.values),
            variances=change(self.variances),
            entries=None if entries is None else change(entries),
            sum_of_weights=None if sums is None else change(sums),
            components=tuple(part.mapped(change, axes) for part in self.components),
            terms=tuple(term.mapped(change) for term in self.terms),
            event_tables=tables,
            members=tuple(each.mapped(change, axes) for each in self.members),
        )


@dataclass(frozen=True, eq=False)
class Pair:
    """Two histograms on the same axes: both yields, or both of one other kind.

    All their numbers are finite. An axis has a flow bin if either side had it.
    """

    a: Binned
    b: Binned
    compared: Bools
    """False for the bins left out: NaN on both sides, and flow bins not asked for or not shared."""
    notes: tuple[str, ...] = ()
    """The notes of both sides, each saying which side it is about, and those of the alignment."""
    blind: Bools | None = None
    """The bins that were blinded, if any. They are not compared, a is 0 there, and b is whole."""

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The common axes."""
        return self.a.axes

    @cached_property
    def filled(self) -> tuple[Bools, Bools]:
        """For a and for b, the compared bins that hold anything."""
        return self.a.filled & self.compared, self.b.filled & self.compared
