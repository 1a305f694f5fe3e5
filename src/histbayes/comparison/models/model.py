"""What every model provides: the paper's evidences, a field for the verdict, and its notes."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from histbayes.comparison.options import Options
from histbayes.comparison.voice import Voice
from histbayes.core.arrays import Bools, Floats
from histbayes.core.paper.evidences import Evidence
from histbayes.core.verdict.calibration import p_value
from histbayes.core.verdict.fields.field import Field, Layout
from histbayes.core.verdict.search import Search
from histbayes.core.verdict.variance.correlations import Correlations
from histbayes.histogram.binned import Pair


class Prepared(NamedTuple):
    """What the verdict's search is run on."""

    field: Field
    correlations: Correlations
    p_at_most: float = 1.0
    """A bound on p, from what the search does not look at."""
    unit: Floats | float = 1.0
    """The difference of the contents that makes a bin's residual 1."""
    p_of: Callable[[Search], float] = p_value
    """What turns the search into a p-value."""


class Model(Protocol):
    """One aligned pair under one set of options."""

    @property
    def pair(self) -> Pair:
        """The two sides, b not yet scaled."""

    @property
    def fitted(self) -> Pair:
        """The same, once any systematic sources are fitted."""

    @property
    def options(self) -> Options:
        """What the user asked for."""

    @property
    def name(self) -> str:
        """Such as "data-mc"."""

    @property
    def scale(self) -> float:
        """The factor applied to b."""

    @property
    def normalized(self) -> bool:
        """Whether that factor came from the totals."""

    @property
    def used(self) -> Bools:
        """The bins that have a Bayes factor."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What the model assumes of this pair."""

    def evidence(self) -> Evidence:
        """The paper's evidences for the used bins."""

    def prepare(self, within: Bools, *, normalize: bool) -> Prepared:
        """Set up the verdict on the bins `within`."""


def voice_of(model: Model) -> Voice:
    """How findings and notes speak of its sides."""
    return Voice.of(model.options.labels, a_is_reference=bool(model.pair.a.members))


def layouts_of(pair: Pair) -> list[Layout]:
    """Categories and flow bins have no neighbours."""
    return [Layout(axis.inner, ordered=axis.labels is None) for axis in pair.axes]


def is_identical(pair: Pair, options: Options) -> bool:
    """Whether every compared bin holds the very same numbers, and was expected to."""
    a, b = pair.a, pair.b
    arrays = [(a.values, b.values), (a.variances, b.variances)]
    if a.sum_of_weights is not None and b.sum_of_weights is not None:
        arrays.append((a.sum_of_weights, b.sum_of_weights))
    if any(np.count_nonzero((one != two) & pair.compared) for one, two in arrays):
        return False
    return options.scale == 1 or not scale_applies(pair) or not a.values[pair.compared].any()


def scale_applies(pair: Pair) -> bool:
    """Means and efficiencies do not grow with the exposure, and nor do fitted values."""
    return pair.a.is_yield or (pair.a.kind == "measured" and (pair.a.stated or pair.b.stated))
