"""Differences that come from how a histogram was prepared. Each is tested by undoing it."""

from dataclasses import replace

import numpy as np

from histbayes.comparison.findings.finding import Finding
from histbayes.comparison.models.choice import model_for
from histbayes.comparison.models.judgement import Judgement, judge
from histbayes.comparison.models.model import Model
from histbayes.comparison.options import Options
from histbayes.histogram.binned import Pair
from histbayes.histogram.reshaping import without_density

_EQUAL_WIDTHS = 1e-4  # relative; edges stored in single precision differ by less
# A mistake is named only if the difference was beyond doubt (ln B, about 5σ), and undoing it
# leaves agreement, or at most this share of ln B.
_BEYOND_DOUBT, _SHARE_LEFT = 10.0, 1 / 50


def has_equal_bins(pair: Pair) -> bool:
    """Whether all bins have one volume."""
    widths = [np.diff(axis.edges) for axis in pair.axes]
    return all(np.ptp(each) <= _EQUAL_WIDTHS * abs(each[0]) for each in widths)


def density_mistake(model: Model, judged: Judgement, options: Options) -> Finding | None:
    """Try each weighted side as if it had been divided by the bin widths."""
    pair, before = model.pair, judged.search.log_bayes_factor
    has_widths = all(not axis.indexed and np.isfinite(axis.edges).all() for axis in pair.axes)
    if before <= _BEYOND_DOUBT or not has_widths or (model.normalized and has_equal_bins(pair)):
        return None
    for letter, side in (("b", pair.b), ("a", pair.a)):
        if side.kind != "weighted" or side.values.sum() <= 0:
            continue
        undone = without_density(side)
        if undone.values.sum(where=pair.compared) <= 0:
            continue
        changed = replace(pair, a=undone) if letter == "a" else replace(pair, b=undone)
        after = judge(model_for(changed, options), pair.compared, normalize=model.normalized)
        agree = after.p_value >= options.alpha
        if agree or after.search.log_bayes_factor < _SHARE_LEFT * before:
            text = (
                f"{letter} looks divided by the bin width: with that undone the two "
                f"{'agree' if agree else 'are far closer'}; try weighted({letter}, density=True)"
            )
            return Finding("density", text, float(np.sqrt(2 * before)))
    return None
