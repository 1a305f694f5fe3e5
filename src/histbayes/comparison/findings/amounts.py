"""How much the two sides hold in some bins, and how to say by how much that differs."""

import numpy as np

from histbayes.comparison.models.model import Model
from histbayes.core.arrays import Bools
from histbayes.text.numbers import number

_AS_A_FACTOR_FROM = 3  # "200% higher" is often misread


def contents(model: Model, where: Bools) -> tuple[float, float]:
    """What a and the scaled b hold in some bins, after any fit: a sum of yields, or a mean."""
    sides = model.fitted.a, model.fitted.b
    if sides[0].is_yield:
        a, b = (float(side.values.sum(where=where)) for side in sides)
        return a, b * model.scale
    # The same weights for both, or a change in occupancy would pass for a change of the mean.
    both = where & model.used
    where = both if both.any() else where
    weights = sum(np.ones(where.sum()) if s.entries is None else s.entries[where] for s in sides)
    a, b = (float(np.sum(side.values[where] * weights) / np.sum(weights)) for side in sides)
    return a, b * model.scale


def change_text(a: float, b: float, *, relative: bool) -> str:
    """How b compares with a, such as ``38% lower``."""
    direction = "higher" if b > a else "lower"
    if not relative or a <= 0 or b <= 0:
        return direction
    if b >= _AS_A_FACTOR_FROM * a:
        return f"{number(b / a)} times as high"
    percent = abs(b / a - 1) * 100
    return f"{percent:.0f}% {direction}" if 10 <= percent < 99 else f"{percent:.3g}% {direction}"
