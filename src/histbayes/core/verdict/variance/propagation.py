"""The variance of any weighted sum of residuals, by linear error propagation.

Independent bins give t·(b − a) the variance t V t. Fitting systematic sources takes away

    |R J t|²,   where RᵀR = H⁻¹ and J are as in `source_fit`.

The search then runs on what the fit leaves. In the Gaussian limit that is the score test with the
full covariance matrix V + JᵀJ.

With `clusters` the residuals have a covariance C that is not V. The fit moves t·(b − a) by −u·G r,
where u = R J t and G = R J V⁻¹, so the variance becomes

    t C t − 2 u·G C t + u·(G C Gᵀ + R P Rᵀ) u,   which is the above if C = V.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histbayes.core.arrays import Bools, Floats, clip
from histbayes.core.verdict.fields.field import Counts, Moments, Noise, Scored
from histbayes.core.verdict.scores import LARGEST_SCORE, NO_VARIANCE, TINY, tamed_score
from histbayes.core.verdict.variance.boxes import Matrix, squared
from histbayes.core.verdict.variance.clusters import Clusters
from histbayes.core.verdict.variance.correlations import (
    MOST_OF_THE_WHOLE,
    Independent,
    Squares,
    Where,
    excess_squares,
)
from histbayes.core.verdict.variance.source_fit import FREE_PRECISION, UNCONSTRAINED, Fit

# Where less than this share of a variance is left, the linear score is used. The exact one is
# offset by a fraction of an event, which dividing by the remaining error would blow up.
_LINEAR_BELOW = 0.5
_ABSORBED = 1000 * FREE_PRECISION  # a sum with less left belongs to a free rate, and shows nothing


@dataclass(frozen=True)
class Correlated:
    """The `Correlations` of bins to which sources were fitted, or that share events."""

    bins: Bools
    """The bins of the histogram that `fit` has columns for."""
    moments: Moments
    """Of those bins, after the fit."""
    fit: Fit
    named: Bools
    """The sources that can be blamed by name. The others are parts of a covariance matrix."""
    normalized: bool
    clusters: Clusters | None = None
    typical_clusters: Clusters | None = None
    """The same with every event weighing alike, if one side's events are far heavier."""
    least_left: float = _ABSORBED
    """A sum with a smaller share of its variance left by the fit is not scored."""

    def of_cells(self, scored: Scored, where: Where) -> Scored:
        """Correct the scores of single bins, of windows, or of the whole."""
        cells = where().matrix(self.bins)
        score, left = self._corrected(scored.score, cells)
        telling = left > self.least_left
        if self.fit.freedom < self.fit.residual.size:
            variance = self.fit.bins.variance
            most = cells @ variance > MOST_OF_THE_WHOLE * variance.sum()
            telling &= ~(most & (self._left_by_fit(cells) < _LINEAR_BELOW))
        return scored._replace(score=score, capacity=np.where(telling, scored.capacity, 0))

    def of_templates(self, templates: Floats, moments: Moments, where: Where) -> Floats:
        """Score weighted sums of cells."""
        weights = (templates / moments.unit) @ where().matrix(self.bins)
        return self._corrected(Independent().of_templates(templates, moments, where), weights)[0]

    def of_squares(self, noise: Noise) -> Squares | None:
        """The fitted pulls are made independent again, which restores the full χ².

        Multiplying them by the inverse square root of their covariance does that, and keeps each
        as near as it can be to its own bin (ZCA whitening). The scatter of clustered entries
        would need their fourth moments, and is not tested.
        """
        if self.clusters:
            return None
        errors = np.sqrt(self.fit.bins.variance)
        _, absorbed, directions = np.linalg.svd(self._absorbed.T / errors, full_matrices=False)
        left = 1 - absorbed**2
        gain = np.where(left > _ABSORBED, 1 / np.sqrt(np.maximum(left, _ABSORBED)), 0)
        pulls = self.fit.residual / errors
        pulls = pulls + ((gain - 1) * (directions @ pulls)) @ directions
        lost = (directions[gain == 0] ** 2).sum(axis=0)  # to the free rates
        excess = excess_squares(pulls * errors, noise.expected_square, noise.variance) + lost
        return Squares(excess, freedom_left=1 - lost.mean())

    def of_counts(self, counts: Counts | None) -> Counts | None:
        """A smooth fit hardly changes the chance that a bin is empty, but clusters do."""
        return None if self.clusters else counts

    def of_sources(self) -> Scored | None:
        """How far each source is pulled, in units of the pull's own spread, √(1 − H⁻¹).

        A pull is a weighted sum of the residuals too, and as skewed as its few events make it. Its
        capacity is the share of its prior variance that the bins could measure.
        """
        if not self.named.any():
            return None
        fit, precision = self.fit, self.fit.prior.precision
        force = precision @ (fit.values - fit.prior.mean)
        weights = -(precision @ fit.covariance @ fit.response) / fit.bins.variance
        variance = np.maximum(-np.sum(weights * fit.response, axis=1), NO_VARIANCE)
        capacity = variance / np.diag(precision)
        if self.clusters:
            beyond = self.clusters.variance(weights) - weights**2 @ fit.bins.variance
            variance = np.maximum(variance + beyond, NO_VARIANCE)
        telling = self.named & (np.diag(precision) > UNCONSTRAINED) & (capacity > _ABSORBED)
        steps = weights * self.moments.unit
        third, fourth = steps**3 @ self.moments.third, steps**4 @ self.moments.fourth
        score = tamed_score(force, variance, third, fourth)
        return Scored(score, np.where(telling, capacity, 0.0), variance, variance)

    @cached_property
    def _absorbed(self) -> Floats:
        """(R J)ᵀ, with a row for each bin."""
        return np.ascontiguousarray((self.fit.root @ self.fit.response).T)

    def _corrected(self, score: Floats, weights: Matrix) -> tuple[Floats, Floats]:
        """The scores of the sums with these rows of weights, and the share of variance left."""
        independent = np.maximum(squared(weights) @ self.fit.bins.variance, TINY)
        linear = weights @ self.fit.residual / np.sqrt(independent)
        if self.clusters:
            left = self._left_with(self.clusters, weights)
            # The exact score counts entries, and would be too bold for a few events of many each.
            score = np.where(np.abs(linear) < np.abs(score), linear, score)
        else:
            left = self._left_by_fit(weights)
        score = np.where(left < _LINEAR_BELOW, linear, score) / np.sqrt(np.maximum(left, _ABSORBED))
        return np.where(
            left > self.least_left, clip(score, -LARGEST_SCORE, LARGEST_SCORE), 0.0
        ), left

    def _left_by_fit(self, weights: Matrix) -> Floats:
        independent = np.maximum(squared(weights) @ self.fit.bins.variance, TINY)
        return np.asarray(1 - ((weights @ self._absorbed) ** 2).sum(axis=1) / independent)

    def _left_with(self, clusters: Clusters, weights: Matrix) -> Floats:
        """The second formula above, over the variance of independent entries."""
        squares = squared(weights)
        independent = np.maximum(squares @ clusters.independent, TINY)
        before = clusters.variance(weights)
        moved = np.sum((weights @ self._absorbed) * (weights @ self._feedback), axis=1)
        left = (before - 2 * moved) / independent
        if typical := self.typical_clusters:
            # The side with few, heavy events may by chance have no large one here. The other
            # side's many events show what it lacks.
            usual = typical.variance(weights) / np.maximum(squares @ typical.independent, TINY)
            left *= np.maximum(usual * independent / np.maximum(before, TINY), 1)
        return np.asarray(left)

    @cached_property
    def _feedback(self) -> Floats:
        """The matrix B, with a row for each bin, for which the fit takes 2 u·(t B) away."""
        assert self.clusters is not None
        fit, gain = self.fit, self._absorbed.T / self.fit.bins.variance
        cross = self.clusters.covariance_with(gain)
        of_sources = cross @ gain.T + fit.root @ fit.prior.precision @ fit.root.T
        return np.asarray(cross.T - self._absorbed @ of_sources / 2)
