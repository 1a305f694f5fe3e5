"""Choose the model for a pair, and run the verdict's search on it."""

from typing import NamedTuple

from histbayes.comparison.models.means import MeanModel
from histbayes.comparison.models.model import Model, layouts_of
from histbayes.comparison.models.yields import YieldModel
from histbayes.comparison.options import Options
from histbayes.core.arrays import Bools
from histbayes.core.verdict.calibration import p_value
from histbayes.core.verdict.field import Field
from histbayes.core.verdict.search import Search, search
from histbayes.histogram.binned import Pair


class Judgement(NamedTuple):
    """The p-value, and what led to it."""

    p_value: float
    search: Search
    field: Field


def model_for(pair: Pair, options: Options) -> Model:
    """By the kind of content."""
    return YieldModel(pair, options) if pair.a.is_yield else MeanModel(pair, options)


def judge(model: Model, within: Bools, *, normalize: bool) -> Judgement:
    """The verdict on the bins `within`."""
    field, p_at_most = model.prepare(within, normalize=normalize)
    found = search(field, layouts_of(model.pair))
    return Judgement(min(p_value(found), p_at_most), found, field)
