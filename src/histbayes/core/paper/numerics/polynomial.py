"""A weighted mean of mixtures over few bins, as one polynomial in Bernstein's form.

Multiplied out, Πᵢ [π Bᵢ + 1 − π] = Σₖ eₖ πᵏ (1 − π)ⁿ⁻ᵏ, where eₖ sums the products of every k of
the n factors Bᵢ. A mean of such mixtures only averages the eₖ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from histbayes.core.arrays import Floats
from histbayes.core.paper.numerics.newton import Derivatives

_LEAST = 1e-300  # keeps the logarithm finite at π = 1, if no weight is left there


@dataclass(frozen=True)
class Polynomial:
    """A `ShareLikelihood` that may have several peaks."""

    coefficients: Floats
    has_one_peak = False

    @classmethod
    def mean_of_mixtures(cls, bayes_factors: Floats, weights: Floats) -> "Polynomial":
        """`bayes_factors` has a row for each bin, and a column for each of the `weights`."""
        sums = np.zeros((len(bayes_factors) + 1, weights.size))
        sums[0] = weights
        for done, factors in enumerate(bayes_factors, start=1):
            sums[1 : done + 1] += sums[:done] * factors  # each product takes the new bin, or not
        coefficients = sums.sum(axis=1)
        return cls(np.maximum(coefficients / coefficients.max(), _LEAST))

    def log_likelihood(self, pi: Floats, rest: Floats) -> Floats:
        """ln of the polynomial."""
        return np.log(_bernstein(self.coefficients, pi, rest))

    def derivatives(self, pi: float) -> Derivatives:
        """The first two derivatives of that logarithm."""
        first = _derivative(self.coefficients)
        value, slope, bend = (
            float(_bernstein(each, np.asarray(pi), np.asarray(1 - pi)))
            for each in (self.coefficients, first, _derivative(first))
        )
        return Derivatives(slope / value, bend / value - (slope / value) * (slope / value))


def _bernstein(coefficients: Floats, pi: Floats, rest: Floats) -> Floats:
    """Horner's rule in the odds, or in their inverse, whichever is below 1."""
    larger = np.maximum(pi, rest)
    odds = np.minimum(pi, rest) / larger
    sums = np.where(pi < rest, polyval(odds, coefficients), polyval(odds, coefficients[::-1]))
    return np.asarray(sums * larger ** (coefficients.size - 1))


def _derivative(coefficients: Floats) -> Floats:
    powers = np.arange(1, coefficients.size)
    return powers * coefficients[1:] - powers[::-1] * coefficients[:-1]
