"""A likelihood times a Beta kernel, π^x (1 − π)^y, and the search for its maximum.

With a Beta(α, β) prior, the powers α − 1 and β − 1 give the posterior's density per unit of π.
The powers α and β give it per unit of logit π, because dπ = π (1 − π) d logit π.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from histbayes.core.arrays import Floats
from histbayes.core.paper.mixture import ShareLikelihood
from histbayes.core.paper.numerics.newton import Derivatives, find_peak

_CELLS = 200  # among which the highest of several peaks is sought; few bins give wide peaks


@dataclass(frozen=True)
class Tilted:
    """The function p(m, n | π) × π^`pi_power` × (1 − π)^`rest_power`."""

    likelihood: ShareLikelihood
    pi_power: float = 0.0
    rest_power: float = 0.0

    def log_at_logit(self, logit: Floats) -> Floats:
        """The function's log, at the π that has this logit."""
        log_pi, log_rest = special.log_expit(logit), special.log_expit(-logit)
        log_likelihood = self.likelihood.log_likelihood(special.expit(logit), special.expit(-logit))
        return self.pi_power * log_pi + self.rest_power * log_rest + log_likelihood

    def derivatives(self, pi: float) -> Derivatives:
        """The derivatives in π of the function's log. π may be at an end whose power is zero."""
        slope, curvature = self.likelihood.derivatives(pi)
        if self.pi_power != 0:
            slope += self.pi_power / pi
            curvature -= self.pi_power / pi**2
        if self.rest_power != 0:
            slope -= self.rest_power / (1 - pi)
            curvature -= self.rest_power / (1 - pi) ** 2
        return Derivatives(slope, curvature)

    def peak(self, low: float = 0.0, high: float = 1.0) -> float:
        """Where the function is largest. Between the bounds, the Beta kernel adds no peak."""
        if not self.likelihood.has_one_peak:
            grid = np.linspace(low, high, _CELLS + 1)
            top = int(self.log_at_logit(special.logit((grid[:-1] + grid[1:]) / 2)).argmax())
            low, high = float(grid[max(top - 1, 0)]), float(grid[min(top + 2, _CELLS)])
        if high == 1 and self.rest_power == 0 and self.derivatives(1.0).slope >= 0:
            return 1.0
        if low == 0 and self.pi_power == 0 and self.derivatives(0.0).slope <= 0:
            return 0.0
        return find_peak(self.derivatives, low, high)
