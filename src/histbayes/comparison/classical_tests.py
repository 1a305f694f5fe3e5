"""Choose the χ² or Kolmogorov-Smirnov test that suits a model, or say why none does."""

import numpy as np

from histbayes.comparison.models.correlated import CorrelatedModel
from histbayes.comparison.models.model import Model
from histbayes.core import classical
from histbayes.core.arrays import Floats
from histbayes.core.classical import ClassicalTest
from histbayes.histogram.binned import Pair
from histbayes.histogram.unrelated.spreading import SpreadPair

_UNRELATED = "it needs both sides on the same edges"
_MOST_AXES = 3  # for which ROOT defines the Kolmogorov-Smirnov test


def chi2_of(model: Model, *, flow: bool) -> ClassicalTest:
    """ROOT's test for plain yields. With sources, or for measured values, the plain χ²."""
    pair = model.pair
    if isinstance(pair, SpreadPair):
        return ClassicalTest("χ²", reason=_UNRELATED)
    within = pair.compared.copy() if flow else np.zeros_like(pair.compared)
    within[pair.a.inner] = pair.compared[pair.a.inner]
    if isinstance(model, CorrelatedModel) and model.has_sources:
        fit, _ = model.fit_to(within, normalize=model.normalized)
        return classical.chi2_test("χ² (covariance)", fit.chi2, fit.freedom)
    if pair.a.kind == "measured":
        pulls = model.prepare(within, normalize=False).field.noise().residual
        return classical.chi2_test("χ²", float(pulls @ pulls), pulls.size)
    if not pair.a.is_yield:
        return ClassicalTest("χ²", reason=f"it compares yields, not {model.name} bins")
    a, errors_a, b, errors_b = _arrays(pair, flow)
    return classical.chi2(
        a,
        None if pair.a.kind == "counts" else errors_a,
        b,
        None if pair.b.kind == "counts" else errors_b,
    )


def ks_of(model: Model, *, flow: bool) -> ClassicalTest:
    """ROOT's test, which knows the statistical errors only."""
    pair, method = model.pair, "Kolmogorov-Smirnov"
    if isinstance(pair, SpreadPair):
        return ClassicalTest(method, reason=_UNRELATED)
    if not pair.a.is_yield:
        return ClassicalTest(method, reason=f"it compares yields, not {model.name} bins")
    if len(pair.axes) > _MOST_AXES or any(axis.labels is not None for axis in pair.axes):
        return ClassicalTest(method, reason="it needs one to three axes whose bins have an order")
    if pair.a.terms or pair.b.terms:
        return ClassicalTest(method, reason="it cannot allow for systematic sources")
    return classical.kolmogorov(*_arrays(pair, flow))


def _arrays(pair: Pair, flow: bool) -> tuple[Floats, Floats, Floats, Floats]:
    where = ... if flow else pair.a.inner
    a, errors_a, b, errors_b = (
        (array * pair.compared)[where]
        for side in (pair.a, pair.b)
        for array in (side.values, side.variances)
    )
    return a, errors_a, b, errors_b
