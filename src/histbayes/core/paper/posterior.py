"""The posterior of π, the share of bins with one source, and how the paper reads it (§3):

    p(π | m, n) ∝ p(m, n | π) p(π)

Departure: the paper's prior is uniform. Ours is the Beta distribution, p(π) ∝ π^(α−1) (1 − π)^(β−1)
with `prior` = (α, β), which is uniform by default. These α and β are not the ends of λ's support.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from histbayes.core.arrays import Floats
from histbayes.core.paper.mixture import LARGEST_LOG, Diagnosis, Mixture, ShareLikelihood
from histbayes.core.paper.numerics.merged_bins import MERGE_FROM, for_each_bin
from histbayes.core.paper.numerics.panels import Panels, integrate
from histbayes.core.paper.numerics.tilted import Tilted

Values: TypeAlias = float | Floats

# The paper's "indifferent" posterior is uniform, which no real one is exactly. Our convention is
# that no π may be half again as likely as any other.
_FLAT_WITHIN = np.log(1.5)

# A peak is sought only where |logit π| is below this. That is 1e-13 from either end, where a double
# still has three digits of 1 − π.
_LARGEST_LOGIT = 30.0


@dataclass(frozen=True, eq=False)
class Posterior:
    """p(π | m, n). The methods are named as in `scipy.stats`, and take numbers or arrays."""

    _log_bayes_factors: Floats = field(repr=False)
    prior: tuple[float, float] = (1.0, 1.0)
    _given: ShareLikelihood | None = field(default=None, repr=False)
    """p(m, n | π), where it is known better than as the mixture of those factors."""

    @overload
    def pdf(self, pi: float) -> float: ...
    @overload
    def pdf(self, pi: ArrayLike) -> Values: ...
    def pdf(self, pi: ArrayLike) -> Values:
        """The density, p(m, n | π) p(π) divided by its integral."""
        given = np.asarray(pi, dtype=np.float64)
        inside = np.clip(given, 0, 1)
        alpha, beta = self.prior
        log_prior = special.xlogy(alpha - 1, inside) + special.xlog1py(beta - 1, -inside)
        log_likelihood = self._likelihood.log_likelihood(inside, 1 - inside)
        density = np.exp(log_likelihood - self._panels.log_norm + log_prior)
        return _plain(np.where((given < 0) | (given > 1), 0.0, density))

    @overload
    def cdf(self, pi: float) -> float: ...
    @overload
    def cdf(self, pi: ArrayLike) -> Values: ...
    def cdf(self, pi: ArrayLike) -> Values:
        """The probability of a share below `pi`."""
        return _plain(self._panels.below(_logit(pi)))

    @overload
    def sf(self, pi: float) -> float: ...
    @overload
    def sf(self, pi: ArrayLike) -> Values: ...
    def sf(self, pi: ArrayLike) -> Values:
        """The probability of a share above `pi`; ``sf(0.5)`` is the paper's p(π > ½)."""
        return _plain(self._panels.above(_logit(pi)))

    @overload
    def ppf(self, probability: float) -> float: ...
    @overload
    def ppf(self, probability: ArrayLike) -> Values: ...
    def ppf(self, probability: ArrayLike) -> Values:
        """The inverse of `cdf`."""
        wanted = np.asarray(probability, dtype=np.float64)
        pi = special.expit(self._panels.quantile(wanted))
        pi = np.where((wanted == 0) | (wanted == 1), wanted, pi)
        return _plain(np.where((wanted >= 0) & (wanted <= 1), pi, np.nan))

    def mean(self) -> float:
        """The expected share, ∫ π p(π | m, n) dπ."""
        return float(np.sum(self._panels.masses * special.expit(self._panels.nodes)))

    def interval(self, level: float = 0.683) -> tuple[float, float]:
        """The central interval that holds `level` of the probability."""
        if not 0 <= level <= 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.68, not {level!r}")
        return self.ppf((1 - level) / 2), self.ppf((1 + level) / 2)

    def _exact_likelihood(self) -> ShareLikelihood:
        """p(m, n | π) for the mode, which needs it at few points. It is too large to keep."""
        if self._log_bayes_factors.size < MERGE_FROM:
            return self._likelihood
        return self._given or Mixture.of(self._log_bayes_factors)

    @cached_property
    def _likelihood(self) -> ShareLikelihood:
        """p(m, n | π) for integrals, which need it at many points."""
        return self._given or Mixture.merged(self._log_bayes_factors)

    @cached_property
    def _panels(self) -> Panels:
        """The posterior as a quadrature in logit π = ln(π / (1 − π))."""
        return integrate(self._likelihood, self.prior)

    @cached_property
    def _mode(self) -> float:
        alpha, beta = self.prior
        density = Tilted(self._exact_likelihood(), alpha - 1, beta - 1)
        if alpha >= 1 and beta >= 1:
            return density.peak()

        # This prior is infinite at an end whatever the data say, so a peak inside comes first.
        edges = self._panels.edges
        grid = special.expit(edges[np.abs(edges) < _LARGEST_LOGIT]).tolist()
        rough = Tilted(self._likelihood, alpha - 1, beta - 1)
        rising = {pi: rough.derivatives(pi).slope > 0 for pi in grid}
        for low, high in pairwise(grid):
            if rising[low] and not rising[high]:
                return density.peak(low, high)

        # Without one, the mode is an end: not one that the prior rules out, or else the nearer.
        if alpha > 1:
            return 1.0
        if beta > 1:
            return 0.0
        return 1.0 if self.mean() >= 0.5 else 0.0


def mode(posterior: Posterior) -> float:
    """The π_MAP of §5. It is exactly 0 or 1 when the posterior rises all the way to that end."""
    return posterior._mode


def diagnosis(posterior: Posterior) -> Diagnosis:
    """§3's reading: a mode at π = 1 means S, one at π = 0 means S̄, and one between means a mix.

    Before that, a flat likelihood means that the bins cannot tell the two models apart.
    """
    likelihood = posterior._likelihood
    # With one peak, the likelihood is highest there and lowest at an end.
    peak = mode(posterior) if posterior.prior == (1, 1) else Tilted(likelihood).peak()
    extremes = np.array([0.0, 1.0, peak])
    heights = likelihood.log_likelihood(extremes, 1 - extremes)
    if heights.max() - heights.min() < _FLAT_WITHIN:
        return "indifferent"
    if mode(posterior) == 1:
        return "same"
    if mode(posterior) == 0:
        return "distinct"
    return "mixed"


def probability_distinct(posterior: Posterior) -> Floats:
    """For each bin, the probability that it has two sources.

    Departure: the paper does not ask which bins differ. At a given π, Bayes' theorem answers with
    (1 − π) / (π B + 1 − π) = 1 / (1 + B π / (1 − π)). This is the posterior mean of that.
    """
    logits, masses = posterior._panels.nodes_that_matter()
    odds = np.exp(np.clip(logits, -LARGEST_LOG, LARGEST_LOG))

    def posterior_mean(log_bayes_factors: Floats) -> Floats:
        bayes_factors = np.exp(np.clip(log_bayes_factors, -LARGEST_LOG, LARGEST_LOG))
        at_each_pi = 1 / (1 + np.outer(bayes_factors, odds))
        return np.asarray(np.minimum(at_each_pi @ masses, 1.0))

    return for_each_bin(posterior_mean, posterior._log_bayes_factors)


def _logit(pi: ArrayLike) -> Floats:
    return special.logit(np.clip(np.asarray(pi, dtype=np.float64), 0, 1))


def _plain(values: Floats) -> Values:
    """A float for a single number, and otherwise the array."""
    return float(values) if values.ndim == 0 else values
