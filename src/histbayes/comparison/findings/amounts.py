"""How much the two sides hold in some bins, and how to say by how much that differs."""

import numpy as np

from histbayes.comparison.models.model import Model
from histbayes.comparison.voice import Voice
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


def change_text(voice: Voice, a: float, b: float, *, relative: bool) -> str:
    """Such as ``b is 38% lower``, or ``Data is 42% higher than MC``."""
    own, other = voice.ordered(a, b)
    change = "higher" if own > other else "lower"
    if relative and min(a, b) > 0:
        if own >= _AS_A_FACTOR_FROM * other:
            as_other = f" as {voice.other}" if voice.labelled else ""
            return f"{voice.subject} is {number(own / other)} times as high{as_other}"
        percent = abs(own / other - 1) * 100
        change = f"{percent:.0f}% {change}" if 10 <= percent < 99 else f"{percent:.3g}% {change}"
    return f"{voice.subject} is {change}{voice.than}"
