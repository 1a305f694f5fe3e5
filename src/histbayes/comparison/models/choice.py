"""Choose the model for a pair."""

from histbayes.comparison.models.means import MeanModel
from histbayes.comparison.models.model import Model
from histbayes.comparison.models.sourced import SourcedModel
from histbayes.comparison.models.yields import YieldModel
from histbayes.comparison.options import Options
from histbayes.histogram.binned import Pair


def model_for(pair: Pair, options: Options) -> Model:
    """The kind of content decides, and whether there are systematic sources."""
    plain = YieldModel(pair, options) if pair.a.is_yield else MeanModel(pair, options)
    return SourcedModel(plain) if pair.a.terms or pair.b.terms else plain
