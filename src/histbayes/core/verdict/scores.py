"""Normal scores for statistics that are not normal, and the Bayes factor of a score."""

import math

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats, clip

LARGEST_SCORE = 1e12


def binomial_score(first: Floats, second: Floats, share: Floats, ties: float = 0.5) -> Floats:
    """How far `second` exceeds its `share` of the two counts, which need not be whole.

    This is the normal score of the mid-p, which counts the share `ties` of the outcome itself.
    """
    # The root of the deviance, with a sixth of an event added to each side, matches it closely.
    one, two = first + 1 / 6, second + 1 / 6
    relative = two / (one + two) - share
    up = np.log1p(np.maximum(relative / share, -1 + 2e-16))
    down = np.log1p(np.maximum(relative / (share - 1), -1 + 2e-16))
    size = np.sqrt(2 * np.maximum(two * up + one * down, 0))

    # It overstates the tails of small counts, so those are summed exactly.
    few, unusual = (49.5, 2.0) if ties < 0.52 else (99_999.5, 1.5)
    exact = (size > unusual).nonzero()[0]
    exact = exact[(np.minimum(first[exact], second[exact]) < few) & (size[exact] < 30)]
    if exact.size:
        over = relative[exact] > 0
        high = np.where(over, second[exact], first[exact]) + 1e-30
        low = np.where(over, first[exact], second[exact]) + 1e-30
        chance = np.where(over, share[exact], 1 - share[exact])
        tail = ties * special.betainc(high, low + 1, chance)
        tail += (1 - ties) * special.betainc(high + 1, low, chance)
        size[exact] = -special.ndtri(clip(tail, 1e-300, 0.5))
    return np.asarray(np.copysign(size, relative))


def tamed_score(residual: Floats, variance: Floats, third: Floats, fourth: Floats) -> Floats:
    """residual/√variance, reduced where a few rare events could have made it that large."""
    error = np.sqrt(variance)
    score = clip(residual / error, -LARGEST_SCORE, LARGEST_SCORE)
    size, sign = np.abs(score), np.sign(score)
    skew = third / variance / error
    kurtosis = np.maximum(fourth / variance / variance - skew * skew, 0)
    # The tail is taken as that of a Poisson count, each of whose events moves the score this far.
    jump = np.maximum(sign * skew, 0) + np.minimum(kurtosis * size / 4, np.sqrt(kurtosis))
    size = np.maximum(size - jump / 4, 0)
    rise = np.maximum(size * jump, 1e-5)
    return np.asarray(sign * size * np.sqrt(2 * ((1 + rise) * np.log1p(rise) - rise)) / rise)


def log_bayes_factor(score: Floats, spread: float) -> Floats:
    """Against "same", of a shift that is normal with variance `spread`, in units of the error."""
    return score * score * (0.5 * spread / (1 + spread)) - 0.5 * math.log1p(spread)


def log_weighted_sum(logs: Floats, weights: Floats) -> float:
    """ln Σ weights × e^logs, for positive weights. scipy's logsumexp costs ten times as much."""
    top = logs.max()
    return float(top) + math.log(weights.dot(np.exp(logs - top)))
