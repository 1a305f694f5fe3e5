"""The likelihood of one bin's content, given its true yield λ.

The paper has two: a Poisson distribution for counts (§3.1), and a Gaussian for sums of weights
(§3.2.1). Each is written here as ln p = `log_kernel`(λ) + `log_constant`. The constant is the same
under S and S̄, so a Bayes factor never needs it.

Departure: contents and λ are counted in events of the bin's own weight, as n/w̄ and λ/w̄, so that
units cannot matter. Counts may have a weight too: it is the factor by which they were scaled.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.core.paper.numerics.deviance import LOG_2PI, half_deviance, stirling_rest

MOST_EVENTS = 1e24
"""A bin never counts for more events than this. Its σ is then 1e-12 of its content, which keeps
the rounding of a double, 1e-16 of the content, from looking like a difference."""


@dataclass(frozen=True)
class Yields:
    """The bins of one histogram: counts times `weight` if `poisson`, or else sums of weights."""

    values: Floats
    weight: Floats
    poisson: bool

    def __getitem__(self, where: slice) -> "Yields":
        return Yields(self.values[where], self.weight[where], self.poisson)


@dataclass(frozen=True)
class Form:
    """The function λ^(q−1) exp(−(aλ + b/λ)/2), a generalised inverse Gaussian.

    Departure: the paper works out each of its three cases apart. But up to a constant, both
    likelihoods and any product of them have this form, so one integral serves for all.
    Here `a` and `b` are coefficients, and not the two histograms.
    """

    q: Floats
    a: Floats | float
    b: Floats

    @cached_property
    def nu(self) -> Floats:
        """ν = √(q² + ab), roughly the number of events. The function's width is σ = λ*/√ν."""
        return np.sqrt(self.q * self.q + self.a * self.b)

    @property
    def centre(self) -> Floats:
        """λ* = (q + ν)/a, where the function peaks when it is taken per unit of ln λ."""
        return (self.q + self.nu) / self.a

    def scaled(self, factor: Floats) -> "Form":
        """The form of λ ↦ f(`factor` × λ), where f is this function."""
        return Form(self.q, self.a * factor, self.b / factor)

    def times(self, other: "Form") -> "Form":
        """The form of the product of the two functions."""
        return Form(self.q + other.q - 1, self.a + other.a, self.b + other.b)


@dataclass(frozen=True)
class Poisson:
    """§3.1.1: p(m | λ) = λ^m e^−λ / m!, for m = `events`."""

    events: Floats
    weight: Floats

    def log_kernel(self, expected: Floats) -> Floats:
        """m ln(λ/m) + m − λ, which is ln p(m | λ) − ln p(m | λ = m)."""
        return -half_deviance(self.events, expected)

    def log_constant(self) -> Floats:
        """m ln m − m − ln m!, which is ln p(m | λ = m)."""
        return -stirling_rest(self.events)

    def form(self) -> Form:
        """λ^m e^−λ has q = m + 1, a = 2 and b = 0."""
        return Form(q=self.events + 1, a=2.0, b=np.zeros(self.events.size))


@dataclass(frozen=True)
class Gaussian:
    """§3.2.1: p(n | λ) = exp(−(n − λ)² / (2w̄λ)) / √(2πw̄λ), for n/w̄ = `events`.

    Below, n and λ are in events, which leaves w̄ in the constant alone.
    """

    events: Floats
    weight: Floats

    def log_kernel(self, expected: Floats) -> Floats:
        """−(ln λ + (n − λ)²/λ) / 2."""
        return -0.5 * (np.log(expected) + (self.events - expected) ** 2 / expected)

    def log_constant(self) -> Floats:
        """−ln(w̄ √(2π))."""
        return -0.5 * LOG_2PI - np.log(self.weight)

    def form(self) -> Form:
        """λ^−½ exp(−(λ + n²/λ)/2) has q = ½, a = 1 and b = n²."""
        return Form(q=np.full(self.events.size, 0.5), a=1.0, b=self.events**2)


def likelihood_of(side: Yields) -> Poisson | Gaussian:
    """The likelihood that the paper gives to these bins."""
    weight = np.maximum(side.weight, np.abs(side.values) / MOST_EVENTS)
    events = side.values / weight
    return Poisson(events, weight) if side.poisson else Gaussian(events, weight)
