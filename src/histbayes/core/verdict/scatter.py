"""Bin-to-bin differences beyond the errors: χ², made safe for sparse and weighted bins."""

import numpy as np
from scipy import special

from histbayes.core.verdict.field import Excess

SPREAD = 9.0
_MOST = 12.0  # from one bin: a lone outlier is for the local search, which knows its tail


def score(excess: Excess, normalized: bool) -> float:
    """A normal score, large when the bins scatter more than their errors allow."""
    if np.isinf(excess.variance[0]):
        weights = np.ones(excess.variance.size)
    else:
        # A relative distortion shows more in fuller bins.
        typical = np.exp(np.log(excess.variance + 0.5).sum() / excess.variance.size)
        weights = excess.variance / (excess.variance + typical)
    top = weights.max()
    terms = np.minimum(weights * excess.squares, _MOST * max(top, 0.5))
    squared = weights * weights
    second = 2 * float(squared @ excess.pairs)
    third = float((squared * weights) @ (excess.pairs * (8 + 4 * excess.skew_squared)))
    if normalized:
        second, third = (each * (1 - 1 / weights.size) for each in (second, third))
    # A bias in the errors, however small, would add up over enough bins.
    standard = (float(terms.sum()) - float(weights @ excess.doubt)) / np.sqrt(second + 1e-30)
    # Wilson and Hilferty's cube root, for the gamma distribution of the same skew.
    skew = max(third / (second + 1e-30) ** 1.5, 1e-6)
    return float(6 / skew * (np.cbrt(1 + skew * standard / 2) - 1) + skew / 6)


def log_bayes_factor(score: float) -> float:
    """As for any score, but one-sided: too little scatter is no sign of a difference."""
    shrink = SPREAD / (1 + SPREAD)
    one_sided = np.log(2) + special.log_ndtr(score * np.sqrt(shrink))
    return float(score**2 * shrink / 2 - np.log1p(SPREAD) / 2 + one_sided)
