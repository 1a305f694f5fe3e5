"""What a result tells of the systematic sources, and of b with its errors."""

from dataclasses import dataclass

import numpy as np

from histbayes.comparison.models.correlated import CorrelatedModel
from histbayes.comparison.models.model import Model
from histbayes.core.arrays import Floats
from histbayes.histogram.sources import systematic_variance


@dataclass(frozen=True)
class Source:
    """A systematic source after the fit, in units of its own σ.

    A `free` rate has no σ. Its `pull` is ln of the fitted factor, and its `error` is relative.
    """

    pull: float
    error: float
    free: bool = False


@dataclass(frozen=True, eq=False)
class Prediction:
    """b, scaled as it was compared, with its statistical and systematic errors."""

    values: Floats
    stat: Floats
    syst: Floats


def fitted_sources(model: Model) -> dict[str, Source]:
    """By name, in the order in which they were given."""
    if not isinstance(model, CorrelatedModel):
        return {}
    fit, names = model.fit, model.sources.names
    numbers = zip(fit.values, np.sqrt(np.diag(fit.covariance)), fit.prior.free, strict=True)
    return {
        name: Source(float(pull), float(error), bool(free))
        for name, (pull, error, free) in zip(names, numbers, strict=False)
    }


def predicted(model: Model, *, fitted: bool) -> Prediction:
    """With the flow bins. After the fit, `syst` is what the sources' remaining errors allow."""
    b = model.pair.b
    variance = systematic_variance(b.terms)
    if fitted and isinstance(model, CorrelatedModel):
        fit = model.fit
        b = model.sources.at(fit.values).pair.b
        # The errors hold where the fit last linearised: only there do like free rates cancel.
        response = model.sources.at(fit.start).b.response[~fit.vanished]
        variance = np.sum((fit.root[:, ~fit.vanished] @ response) ** 2, axis=0).reshape(
            b.values.shape
        )
    syst = np.sqrt(np.broadcast_to(variance, b.values.shape))
    return Prediction(*(model.scale * each for each in (b.values, np.sqrt(b.variances), syst)))
