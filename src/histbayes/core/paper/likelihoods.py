"""The likelihood of one bin's content, in forms that keep their digits at any count."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats

LOG_2PI = float(np.log(2 * np.pi))

MOST_EVENTS = 1e24
"""A double resolves no finer than this many events would, so a bin never counts for more."""


@dataclass(frozen=True)
class Yields:
    """One side's bins: `weight` × Poisson if `poisson`, or else Normal(λ, `weight` × λ)."""

    values: Floats
    weight: Floats
    poisson: bool

    def __getitem__(self, where: slice) -> "Yields":
        return Yields(self.values[where], self.weight[where], self.poisson)


def half_deviance(observed: Floats, expected: Floats) -> Floats:
    """m ln(m/μ) − m + μ: how far the log of Poisson(m | μ) lies below its maximum."""
    excess = observed - expected
    # Holding the ratio off zero changes the result by less than rounding does.
    return observed * np.log1p(np.maximum(excess / expected, -1 + 2e-16)) - excess


def stirling_rest(count: Floats) -> Floats:
    """ln m! − m ln m + m, which is all that is left of Poisson(m | m)."""
    large = np.maximum(count, 30.0)
    rest = 0.5 * (LOG_2PI + np.log(large)) + (1 / 12 - 1 / (360 * large * large)) / large
    few = count < 30
    if np.count_nonzero(few):
        small = count[few]
        rest[few] = special.gammaln(small + 1) - special.xlogy(small, small) + small
    return np.asarray(rest)


def log_kernel(events: Floats, expected: Floats, poisson: bool) -> Floats:
    """The part of the log likelihood that depends on λ, in units of the bin's weight."""
    if poisson:
        return -half_deviance(events, expected)
    return -0.5 * (np.log(expected) + (events - expected) ** 2 / expected)


def log_constant(events: Floats, weight: Floats, poisson: bool) -> Floats:
    """The rest of the log likelihood, which cancels in a Bayes factor."""
    return -stirling_rest(events) if poisson else -0.5 * LOG_2PI - np.log(weight)
