"""The variance of any weighted sum of residuals, by linear error propagation.

Independent bins give t·(b − a) the variance t V t. Fitting systematic sources takes away

    |R J t|²,   where RᵀR = H⁻¹ and J are as in `source_fit`.

The search then runs on what the fit leaves. In the Gaussian limit that is the score test with the
full covariance matrix V + JᵀJ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histbayes.core.arrays import Bools, Floats, clip
from histbayes.core.verdict.fields.field import Counts, Moments, Noise, Scored
from histbayes.core.verdict.scores import LARGEST_SCORE, NO_VARIANCE, TINY, tamed_score
from histbayes.core.verdict.variance.boxes import Matrix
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
    """The `Correlations` of bins to which sources were fitted."""

    bins: Bools
    """The bins of the histogram that `fit` has columns for."""
    moments: Moments
    """Of those bins, after the fit."""
    fit: Fit
    named: Bools
    """The sources that can be blamed by name. The others are parts of a covariance matrix."""
    normalized: bool

    def of_cells(self, scored: Scored, where: Where) -> Scored:
        """Correct the scores of single bins, of windows, or of the whole."""
        cells = self._matrix(where)
        score, left = self._corrected(scored.score, cells)
        telling = left > _ABSORBED
        if self.fit.freedom < self.fit.residual.size:
            variance = self.fit.bins.variance
            most = cells @ variance > MOST_OF_THE_WHOLE * variance.sum()
            telling &= ~(most & (left < _LINEAR_BELOW))
        return scored._replace(score=score, capacity=np.where(telling, scored.capacity, 0))

    def of_templates(self, templates: Floats, moments: Moments, where: Where) -> Floats:
        """Score weighted sums of cells."""
        weights = (templates / moments.unit) @ self._matrix(where)
        return self._corrected(Independent().of_templates(templates, moments, where), weights)[0]

    def of_squares(self, noise: Noise) -> Squares:
        """The fitted pulls are made independent again, which restores the full χ².

        Multiplying them by the inverse square root of their covariance does that, and keeps each
        as near as it can be to its own bin (ZCA whitening).
        """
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
        """A smooth fit hardly changes the chance that a bin is empty."""
        return counts

    def of_sources(self) -> Scored:
        """How far each source is pulled, in units of the pull's own spread, √(1 − H⁻¹).

        A pull is a weighted sum of the residuals too, and as skewed as its few events make it. Its
        capacity is the share of its prior variance that the bins could measure.
        """
        fit, precision = self.fit, self.fit.prior.precision
        force = precision @ (fit.values - fit.prior.mean)
        weights = -(precision @ fit.covariance @ fit.response) / fit.bins.variance
        variance = np.maximum(-np.sum(weights * fit.response, axis=1), NO_VARIANCE)
        capacity = variance / np.diag(precision)
        telling = self.named & (np.diag(precision) > UNCONSTRAINED) & (capacity > _ABSORBED)
        steps = weights * self.moments.unit
        third, fourth = steps**3 @ self.moments.third, steps**4 @ self.moments.fourth
        score = tamed_score(force, variance, third, fourth)
        return Scored(score, np.where(telling, capacity, 0.0), variance, variance)

    @cached_property
    def _absorbed(self) -> Floats:
        """(R J)ᵀ, with a row for each bin."""
        return np.ascontiguousarray((self.fit.root @ self.fit.response).T)

    def _matrix(self, where: Where) -> Matrix:
        return where().matrix(self.bins.shape)[:, self.bins.ravel().nonzero()[0]]

    def _corrected(self, score: Floats, weights: Matrix | Floats) -> tuple[Floats, Floats]:
        """The scores of the sums with these rows of weights, and the share of variance left."""
        independent = np.maximum((weights * weights) @ self.fit.bins.variance, TINY)
        left = 1 - ((weights @ self._absorbed) ** 2).sum(axis=1) / independent
        linear = weights @ self.fit.residual / np.sqrt(independent)
        score = np.where(left < _LINEAR_BELOW, linear, score) / np.sqrt(np.maximum(left, _ABSORBED))
        return np.where(left > _ABSORBED, clip(score, -LARGEST_SCORE, LARGEST_SCORE), 0.0), left
