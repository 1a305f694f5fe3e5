"""Choose the model for a pair."""

from histbayes.comparison.models.correlated import CorrelatedModel
from histbayes.comparison.models.events import numbered_events
from histbayes.comparison.models.means import MeanModel
from histbayes.comparison.models.model import Model
from histbayes.comparison.models.placed import PlacedModel
from histbayes.comparison.models.references import ReferenceModel
from histbayes.comparison.models.yields import YieldModel
from histbayes.comparison.options import Options
from histbayes.histogram.binned import Pair
from histbayes.histogram.unrelated.spreading import SpreadPair


def model_for(pair: Pair, options: Options) -> Model:
    """The kind of content decides, and whether sources or events tie bins together."""
    plain = YieldModel(pair, options) if pair.a.is_yield else MeanModel(pair, options)
    if isinstance(pair, SpreadPair):
        return PlacedModel(plain, pair)
    if pair.a.members or pair.b.members:
        return ReferenceModel(plain)
    events = numbered_events(pair)
    return CorrelatedModel(plain, events) if pair.a.terms or pair.b.terms or events else plain
