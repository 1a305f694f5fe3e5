"""Run the verdict's search on a model."""

from typing import NamedTuple

from histbayes.comparison.models.events import allowance
from histbayes.comparison.models.model import Model, layouts_of
from histbayes.core.arrays import Bools
from histbayes.core.verdict.fields.field import Field
from histbayes.core.verdict.search import Search, search
from histbayes.core.verdict.variance.allowance import Allowance
from histbayes.core.verdict.variance.correlations import Correlations
from histbayes.core.verdict.ways.outcome import Lead, Way


class Judgement(NamedTuple):
    """The p-value, and what led to it."""

    p_value: float
    search: Search
    field: Field
    correlations: Correlations

    @property
    def used(self) -> Bools:
        """The bins that were scored."""
        return self.field.used

    def lead(self, way: Way) -> Lead | None:
        """The first lead of that way, if it was tried."""
        return next((each for each in self.search.leads if each.way == way), None)


def judge(model: Model, within: Bools, *, normalize: bool) -> Judgement:
    """The verdict on the bins `within`."""
    prepared = model.prepare(within, normalize=normalize)
    field, correlations = prepared.field, prepared.correlations
    p_at_most = prepared.p_at_most
    if (factor := allowance(model.pair, model.options)) > 1:
        correlations, p_at_most = Allowance(correlations, factor), p_at_most ** (1 / factor)
    found = search(field, correlations, layouts_of(model.pair))
    return Judgement(min(prepared.p_of(found), p_at_most), found, field, correlations)
