"""Fit systematic sources to the residuals, by Fisher scoring with a Gaussian prior.

Near given values θ of the sources, the residuals r = b − a change by Jᵀ Δθ and have the independent
variances V. With the prior's precision P, the best step is the generalised least-squares one:

    H = J V⁻¹ Jᵀ + P        Δθ = −H⁻¹ (J V⁻¹ r + P (θ − prior mean))

Repeating that with a new J and V maximises the bins' own likelihoods times the prior.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.core.verdict.scores import TINY

State = TypeVar("State")

# The precision of a free rate's prior. It keeps H invertible when a rate acts on nothing, and is
# far below what a single event gives.
FREE_PRECISION = 1e-12
UNCONSTRAINED = 1e-6  # a precision below this is only that, and the rounding of other regions' fits
# A free rate that wants to be negative falls by up to the first factor a step. Once it accounts for
# less χ² than the second number it is held, so that what it cannot explain counts as a difference.
_LARGEST_FALL, _VANISHED = 0.01, 1e-4
_MOST_STEPS = 60  # ordinary fits take three to six
_CONVERGED = 1e-3  # the χ² that one more step would gain
_LARGEST_CHANGE = 1.0  # of ln(a bin's yield) in one step, beyond which the linear model misleads


class Prior(NamedTuple):
    """A normal distribution of the sources."""

    mean: Floats
    precision: Floats
    free: Bools
    """The rates that have no constraint of their own. Their θ is ln of the rate."""

    @classmethod
    def standard(cls, free: Bools) -> "Prior":
        """Each source is standard normal, unless it is free."""
        return cls(np.zeros(free.size), np.diag(np.where(free, FREE_PRECISION, 1.0)), free)


class Linearized(NamedTuple):
    """The bins' residuals near given values of the sources."""

    residual: Floats
    variance: Floats
    response: Floats
    """J, with a row for each source."""
    size: Floats
    """How far a bin may move in one step: about its yield, or infinite if it moves linearly."""


@dataclass(frozen=True)
class Fit:
    """The linear model about `start`, solved."""

    start: Floats
    bins: Linearized
    prior: Prior

    @cached_property
    def vanished(self) -> Bools:
        """The free rates that have fallen to nothing, and would fall further."""
        bins = self.bins
        weighted = bins.response / bins.variance
        slight = np.sum(weighted * bins.response, axis=1) < _VANISHED
        return np.asarray(self.prior.free & slight & (weighted @ bins.residual >= 0))

    @cached_property
    def response(self) -> Floats:
        """J, without the rates that have vanished."""
        return np.where(self.vanished[:, None], 0.0, self.bins.response)

    @cached_property
    def information(self) -> Floats:
        """J V⁻¹ Jᵀ: what the bins know of the sources."""
        return (self.response / self.bins.variance) @ self.response.T

    @cached_property
    def root(self) -> Floats:
        """A matrix R with RᵀR = H⁻¹. Products with it keep digits that H⁻¹ would lose."""
        hessian = self.information + self.prior.precision
        # Scaled to a unit diagonal, H is singular only where free rates do the same thing.
        scale = 1 / np.sqrt(np.diag(hessian))
        scaled = hessian * np.outer(scale, scale) + FREE_PRECISION * np.eye(scale.size)
        return np.asarray(np.linalg.inv(np.linalg.cholesky(scaled)) * scale)

    @cached_property
    def gradient(self) -> Floats:
        """Half the gradient of χ² at `start`."""
        # The trace of a prior on a free rate must not pull back one that has vanished.
        idle = self.vanished & (np.diag(self.prior.precision) < UNCONSTRAINED)
        offset = np.where(idle, 0, self.start - self.prior.mean)
        from_bins = self.response @ (self.bins.residual / self.bins.variance)
        return np.asarray(from_bins + self.prior.precision @ offset)

    @cached_property
    def step(self) -> Floats:
        """Δθ."""
        return -self.root.T @ (self.root @ self.gradient)

    @property
    def values(self) -> Floats:
        """The fitted θ."""
        return self.start + self.step

    @cached_property
    def covariance(self) -> Floats:
        """H⁻¹, the covariance of the fitted θ."""
        return self.root.T @ self.root

    @cached_property
    def residual(self) -> Floats:
        """What the fitted sources leave of b − a."""
        return self.bins.residual + self.step @ self.response

    @cached_property
    def freedom(self) -> int:
        """The number of bins, less what the free rates take, even those that have vanished."""
        if not self.prior.free.any():
            return self.residual.size
        strengths, directions = np.linalg.eigh(self.prior.precision)
        responses = directions[:, strengths < UNCONSTRAINED].T @ self.bins.response
        sizes = np.abs(responses).max(axis=1, keepdims=True, initial=TINY)
        taken = np.linalg.matrix_rank(responses / sizes) if responses.size else 0
        return self.residual.size - int(taken)

    @property
    def chi2(self) -> float:
        """The χ² of the bins and of the prior together."""
        offset = self.values - self.prior.mean
        return float(
            self.residual**2 @ (1 / self.bins.variance) + offset @ self.prior.precision @ offset
        )


def fit_sources(
    linearize: Callable[[Floats], tuple[Linearized, State]], prior: Prior
) -> tuple[Fit, State]:
    """Step from the prior's mean to the maximum. Also return what `linearize` made on the way."""
    values, damping = prior.mean, 1.0
    last_step, last_gain = np.zeros(values.size), np.inf
    for _ in range(_MOST_STEPS):
        bins, state = linearize(values)
        fit = Fit(values, bins, prior)
        gain = float(-fit.step @ fit.gradient)
        if gain < _CONVERGED:
            break
        # Across a kink of the templates, full steps would jump to and fro for ever.
        if fit.gradient @ last_step > 0 and gain > last_gain / 2:
            damping /= 2
        last_step, last_gain = damping * _shortened(fit), gain
        # Yields are linear in a free rate itself, so that is where its step is taken.
        values = values + np.where(prior.free, np.log1p(prior.free * last_step), last_step)
    return fit, state


def _shortened(fit: Fit) -> Floats:
    """As much of the step as the linear model can be trusted for, and no rate turns negative."""
    free = fit.prior.free
    change = np.abs(fit.step[~free] @ fit.response[~free]) / fit.bins.size
    too_far = np.max(change, initial=0) / _LARGEST_CHANGE
    too_low = -np.min(fit.step[free], initial=0) / (1 - _LARGEST_FALL)
    return fit.step / max(float(too_far), float(too_low), 1)
