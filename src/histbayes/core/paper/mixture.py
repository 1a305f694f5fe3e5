"""The mixture's likelihood Π (πBᵢ + 1 − π), its maximum, and the paper's reading of it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from histbayes.core.arrays import BLOCK, Floats, clip

Diagnosis: TypeAlias = Literal["same", "distinct", "mixed", "indifferent"]

_FLAT_WITHIN = np.log(1.5)  # "indifferent": no π is half again as likely as any other
_MERGE_FROM = 8192


@dataclass(frozen=True)
class Mixture:
    """Each factor scaled to π `same` + (1 − π) `distinct`, and taken `repeats` times."""

    same: Floats
    distinct: Floats
    repeats: Floats

    @classmethod
    def of(cls, log_bayes_factors: Floats) -> "Mixture":
        """Every bin as it is."""
        return cls._weighted(log_bayes_factors, np.ones(log_bayes_factors.size))

    @classmethod
    def merged(cls, log_bayes_factors: Floats) -> "Mixture":
        """Many bins as a few thousand: those within 0.01 in ln B keep their mean and spread."""
        if log_bayes_factors.size < _MERGE_FROM:
            return cls.of(log_bayes_factors)
        steps = (clip(log_bayes_factors, -40, 40) + 40) * 100
        group = steps.astype(np.intp)
        rest = steps - group
        count, first, second = (np.bincount(group, rest**power) for power in range(3))
        kept = np.flatnonzero(count)
        mean = first[kept] / count[kept]
        spread = np.sqrt(np.maximum(second[kept] / count[kept] - mean**2, 0))
        points = np.concatenate([kept + mean - spread, kept + mean + spread]) / 100 - 40
        return cls._weighted(points, np.tile(count[kept] / 2, 2))

    @classmethod
    def _weighted(cls, log_bayes_factors: Floats, repeats: Floats) -> "Mixture":
        factor = np.exp(clip(log_bayes_factors, -300, 300))
        return cls(factor / (1 + factor), 1 / (1 + factor), repeats)

    def log_likelihood(self, pi: Floats, rest: Floats) -> Floats:
        """Up to a constant. `rest` is 1 − π, given apart so that it keeps its digits."""
        out = np.empty(pi.size)
        step = max(1, 4 * BLOCK // max(self.same.size, 1))
        for start in range(0, pi.size, step):
            at = slice(start, start + step)
            factors = pi.ravel()[at, None] * self.same + rest.ravel()[at, None] * self.distinct
            out[at] = np.log(factors) @ self.repeats
        return out.reshape(pi.shape)

    def derivatives(self, pi: float, powers: tuple[float, float]) -> tuple[float, float]:
        """Slope, and minus the curvature, of ln(likelihood × π^powers[0] × (1 − π)^powers[1])."""
        terms = (self.same - self.distinct) / (pi * self.same + (1 - pi) * self.distinct)
        slope, curvature = float(terms @ self.repeats), float((terms * terms) @ self.repeats)
        for power, distance, sign in ((powers[0], pi, 1), (powers[1], 1 - pi, -1)):
            if power:
                slope += sign * power / distance
                curvature += power / distance**2
        return slope, curvature

    def peak(self, powers: tuple[float, float], low: float = 0.0, high: float = 1.0) -> float:
        """Where that function, which must rise and then fall between the bounds, is largest."""
        if high == 1 and powers[1] == 0 and self.derivatives(1.0, powers)[0] >= 0:
            return 1.0
        if low == 0 and powers[0] == 0 and self.derivatives(0.0, powers)[0] <= 0:
            return 0.0
        pi = (low + high) / 2
        for _ in range(100):
            slope, curvature = self.derivatives(pi, powers)
            low, high = (pi, high) if slope > 0 else (low, pi)
            # Newton's step on slope × π(1 − π), which has no pole at either end.
            bend = curvature - slope * (1 - 2 * pi) / (pi * (1 - pi))
            step = slope / bend if bend > 0 else np.inf
            if abs(step) <= 1e-11 * min(pi, 1 - pi) or high - low < 1e-15:
                break
            pi = pi + step if low < pi + step < high else (low + high) / 2
        return pi


def probability_same(log_bayes_factor: float) -> float:
    """The paper's p(S | m, n), with equal prior odds."""
    return float(special.expit(log_bayes_factor))


def diagnose(mixture: Mixture, mode: float) -> Diagnosis:
    """The paper's four classes of posterior."""
    points = np.array([0.0, 1.0, mixture.peak((0, 0))])
    if np.ptp(mixture.log_likelihood(points, 1 - points)) < _FLAT_WITHIN:
        return "indifferent"
    return "same" if mode == 1 else "distinct" if mode == 0 else "mixed"
