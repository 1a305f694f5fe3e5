"""Normal scores for statistics that are not normal, and the Bayes factor of a score.

The normal score of a statistic is the z at which a standard normal has the same tail. It puts all
tests on one scale, so that one rule turns any of them into a Bayes factor.
"""

import math

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats, clip, dot

LARGEST_SCORE = 1e12  # sums of the squares of such scores stay far from overflow
NO_VARIANCE = 1e-30  # stands in for a variance of zero in a divisor
TINY = 1e-300  # near the smallest double that keeps all its digits

_ABOVE_MINUS_ONE = -1 + 2e-16  # the least argument for which log1p is finite
# Added to each count, it makes the root of the deviance match the mid-p (Peizer and Pratt).
_PSEUDOCOUNT = 1 / 6
_UNDERFLOW_SCORE = 30.0  # the exact tail underflows not far beyond it

# Where the approximation is not good enough, and the tail is summed exactly: from which score on,
# and below which count. It matches the mid-p to 0.07σ from 50 events on, but other p only slowly.
_EXACT_FOR_MID_P = (2.0, 49.5)
_EXACT_OTHERWISE = (1.5, 99_999.5)
_MID_P_UP_TO = 0.52  # the share of ties

_LEAST_RISE = 1e-5  # below it, Bennett's function loses its digits and changes nothing


def binomial_score(first: Floats, second: Floats, share: Floats, ties: float = 0.5) -> Floats:
    """How far `second` exceeds its `share` of the two counts, which need not be whole.

    The tail counts the share `ties` of the outcome itself: ½ gives the mid-p, and 1 the exact p.
    """
    one, two = first + _PSEUDOCOUNT, second + _PSEUDOCOUNT
    excess = two / (one + two) - share
    log_rise = np.log1p(np.maximum(excess / share, _ABOVE_MINUS_ONE))
    log_fall = np.log1p(np.maximum(excess / (share - 1), _ABOVE_MINUS_ONE))
    size = np.sqrt(2 * np.maximum(two * log_rise + one * log_fall, 0))  # the root of the deviance

    unusual, few = _EXACT_FOR_MID_P if ties < _MID_P_UP_TO else _EXACT_OTHERWISE
    exact = np.nonzero(
        (size > unusual) & (size < _UNDERFLOW_SCORE) & (np.minimum(first, second) < few)
    )
    if exact[0].size:
        over = excess[exact] > 0
        high = np.where(over, second[exact], first[exact])
        low = np.where(over, first[exact], second[exact])
        chance = np.where(over, share[exact], 1 - share[exact])
        size[exact] = -special.ndtri(clip(_binomial_tail(high, low, chance, ties), TINY, 0.5))
    return np.asarray(np.copysign(size, excess))


def _binomial_tail(high: Floats, low: Floats, chance: Floats, ties: float) -> Floats:
    """The chance of `high` or more successes in `high` + `low` trials. Ties count in part."""
    high, low = high + NO_VARIANCE, low + NO_VARIANCE  # the Beta function needs positive arguments
    at_least, more = special.betainc(high, low + 1, chance), special.betainc(high + 1, low, chance)
    return np.asarray(ties * at_least + (1 - ties) * more)


def student_score(t: Floats, freedom: Floats) -> Floats:
    """The normal score of Student's t, or its asymptote where the tail underflows."""
    tail = special.stdtr(freedom, -t)
    asymptote = np.sqrt((freedom - 0.5) * np.log1p(t * t / freedom))
    return np.where(tail > TINY, -special.ndtri(tail), asymptote)


def gamma_score(standard: Floats, skew: Floats) -> Floats:
    """The normal score of a gamma variable of that skew, by Wilson and Hilferty's cube root."""
    return np.asarray(6 / skew * (np.cbrt(1 + skew * standard / 2) - 1) + skew / 6)


def tamed_score(residual: Floats, variance: Floats, third: Floats, fourth: Floats) -> Floats:
    """residual/√variance, reduced where a few rare events could have made it that large.

    The tail is taken as that of a Poisson count whose events each move the score by one `jump`,
    as in Bennett's inequality.
    """
    error = np.sqrt(variance)
    score = clip(residual / error, -LARGEST_SCORE, LARGEST_SCORE)
    size, sign = np.abs(score), np.sign(score)
    skew = third / variance / error
    kurtosis = np.maximum(fourth / variance / variance - skew * skew, 0)
    # A Poisson count's skew is its jump. Kurtosis beyond that means jumps in both directions, of
    # up to its root; by the Cornish-Fisher expansion they act as a skew of kurtosis × size / 4.
    jump = np.maximum(sign * skew, 0) + np.minimum(kurtosis * size / 4, np.sqrt(kurtosis))
    size = np.maximum(size - jump / 4, 0)  # half of the usual continuity correction
    rise = np.maximum(size * jump, _LEAST_RISE)  # the count's excess, relative to its mean
    bennett = (1 + rise) * np.log1p(rise) - rise
    return np.asarray(sign * size * np.sqrt(2 * bennett) / rise)


def log_bayes_factor(score: Floats, spread: float) -> Floats:
    """The evidence that a score's mean is not 0, but normal with the variance `spread`."""
    return score * score * (0.5 * spread / (1 + spread)) - 0.5 * math.log1p(spread)


def log_one_sided_factor(score: Floats, spread: float) -> Floats:
    """As `log_bayes_factor`, with only the positive half of the normal prior."""
    shrink = spread / (1 + spread)
    positive = math.log(2) + special.log_ndtr(score * math.sqrt(shrink))
    return np.asarray(score**2 * shrink / 2 - math.log1p(spread) / 2 + positive)


def log_weighted_sum(logs: Floats, weights: Floats) -> Floats:
    """ln Σ weights × e^logs, along the last axis. scipy's logsumexp costs ten times as much.

    The largest of the logs must not have a weight of zero.
    """
    top = logs.max(axis=-1, keepdims=True)
    return np.asarray(top + np.log(dot(weights, np.exp(logs - top)) + TINY))
