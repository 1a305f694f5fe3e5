"""The Benjamini-Hochberg procedure, which allows for testing many pairs of histograms at once."""

import numpy as np

from histbayes.core.arrays import Floats


def benjamini_hochberg(p_values: Floats) -> Floats:
    """Adjusted p-values: if no pair differs, one falls below α with a chance of at most α.

    Of N p-values, the one of rank r from the smallest becomes p N / r. It is then lowered to the
    least result among the larger p-values, so that the order stays as it was.
    """
    largest_first = np.flip(np.argsort(p_values))
    ranks = np.arange(p_values.size, 0, -1)
    scaled = p_values[largest_first] * (p_values.size / ranks)
    adjusted = np.empty(p_values.size)
    adjusted[largest_first] = np.minimum.accumulate(scaled)
    return adjusted
