"""The mixture model of §3, in which each bin has one source with probability π:

p(m, n | π) = Πᵢ [π p(mᵢ, nᵢ | S) + (1 − π) p(mᵢ, nᵢ | S̄)]  ∝  Πᵢ [π Bᵢ + 1 − π]
"""

from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

import numpy as np
from scipy import special

from histbayes.core.arrays import BLOCK, Floats, clip
from histbayes.core.paper.numerics.merged_bins import merge_bins
from histbayes.core.paper.numerics.newton import Derivatives

Diagnosis: TypeAlias = Literal["same", "distinct", "mixed", "indifferent"]
"""The four shapes that §3 finds in the mixture's posterior. See `posterior.diagnosis`."""

LARGEST_LOG = 300.0
"""Logs are cut to ± this, so that a product of two exponentials fits a double (up to e^709)."""

# Factors worked out at a time, to bound the memory that many bins at many values of π take.
_FACTORS_AT_A_TIME = 4 * BLOCK


def probability_same(log_bayes_factor: float) -> float:
    """§3, before the mixture: p(S | m, n) = p(m, n | S) / [p(m, n | S) + p(m, n | S̄)].

    That is B / (B + 1), where B = Πᵢ Bᵢ is the Bayes factor of the whole histogram.
    """
    return float(special.expit(log_bayes_factor))


class ShareLikelihood(Protocol):
    """All that the distribution of π needs to know of p(m, n | π)."""

    @property
    def has_one_peak(self) -> bool:
        """Whether it is sure to rise and then fall."""

    def log_likelihood(self, pi: Floats, rest: Floats) -> Floats:
        """ln p(m, n | π), up to a constant, for an array of any shape.

        `rest` is 1 − π. It is given apart so that it keeps its digits when π is close to 1.
        """

    def derivatives(self, pi: float) -> Derivatives:
        """The first two derivatives of ln p(m, n | π) in π, for 0 ≤ π ≤ 1."""


@dataclass(frozen=True)
class Mixture:
    """The paper's `ShareLikelihood`, as Πᵢ [π sameᵢ + (1 − π) distinctᵢ] ^ repeatsᵢ.

    `same` and `distinct` are a bin's two evidences, scaled to add up to 1. `repeats` is the number
    of bins for which a factor stands.
    """

    same: Floats
    distinct: Floats
    repeats: Floats
    has_one_peak = True

    @classmethod
    def of(cls, log_bayes_factors: Floats) -> "Mixture":
        """One factor for each bin, as in the paper."""
        return cls._repeated(log_bayes_factors, np.ones(log_bayes_factors.size))

    @classmethod
    def merged(cls, log_bayes_factors: Floats) -> "Mixture":
        """Very nearly the same function, in some thousands of factors however many the bins."""
        return cls._repeated(*merge_bins(log_bayes_factors))

    @classmethod
    def _repeated(cls, log_bayes_factors: Floats, repeats: Floats) -> "Mixture":
        bayes_factors = np.exp(clip(log_bayes_factors, -LARGEST_LOG, LARGEST_LOG))
        return cls(bayes_factors / (1 + bayes_factors), 1 / (1 + bayes_factors), repeats)

    def log_likelihood(self, pi: Floats, rest: Floats) -> Floats:
        """Σᵢ ln[π sameᵢ + (1 − π) distinctᵢ]."""
        pi_column, rest_column = pi.reshape(-1, 1), rest.reshape(-1, 1)
        sums = np.empty(pi.size)
        step = max(1, _FACTORS_AT_A_TIME // max(self.same.size, 1))
        for start in range(0, pi.size, step):
            some = slice(start, start + step)
            factors = pi_column[some] * self.same + rest_column[some] * self.distinct
            sums[some] = np.log(factors) @ self.repeats
        return sums.reshape(pi.shape)

    def derivatives(self, pi: float) -> Derivatives:
        """Σᵢ sᵢ and −Σᵢ sᵢ², where sᵢ = (Bᵢ − 1) / (π Bᵢ + 1 − π).

        The second is never positive, so the likelihood has one peak.
        """
        slopes = (self.same - self.distinct) / (pi * self.same + (1 - pi) * self.distinct)
        return Derivatives(float(slopes @ self.repeats), -float((slopes * slopes) @ self.repeats))
