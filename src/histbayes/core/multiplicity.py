"""Many p-values at once."""

import numpy as np

from histbayes.core.arrays import Floats


def benjamini_hochberg(p_values: Floats) -> Floats:
    """Adjusted p-values: if no pair differs, one falls below α with a chance of at most α."""
    order = np.argsort(p_values)[::-1]
    adjusted = np.empty(p_values.size)
    ranks = np.arange(p_values.size, 0, -1)
    adjusted[order] = np.minimum.accumulate(p_values[order] * (p_values.size / ranks))
    return adjusted
