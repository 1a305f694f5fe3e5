"""The posterior of π, the share of bins with one source."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from histbayes.core.arrays import Floats
from histbayes.core.paper.integral import gauss_legendre
from histbayes.core.paper.mixture import Diagnosis, Mixture, diagnose

_ORDER = 16
Values: TypeAlias = float | Floats


@dataclass(frozen=True)
class _Panels:
    """A quadrature in logit π, fine at the peak, however narrow, and coarse in the tails."""

    edges: Floats
    nodes: Floats
    masses: Floats
    log_norm: float


@dataclass(frozen=True, eq=False)
class Posterior:
    """p(π | m, n). The methods are named as in `scipy.stats`, and take numbers or arrays."""

    _log_bayes_factors: Floats = field(repr=False)
    prior: tuple[float, float] = (1.0, 1.0)

    @overload
    def pdf(self, pi: float) -> float: ...
    @overload
    def pdf(self, pi: ArrayLike) -> Values: ...
    def pdf(self, pi: ArrayLike) -> Values:
        """The density."""
        given = np.asarray(pi, dtype=np.float64)
        inside = np.clip(given, 0, 1)
        log_density = self._mixture.log_likelihood(inside, 1 - inside) - self._panels.log_norm
        log_density += special.xlogy(self.prior[0] - 1, inside)
        log_density += special.xlog1py(self.prior[1] - 1, -inside)
        return _plain(np.where((given < 0) | (given > 1), 0.0, np.exp(log_density)))

    @overload
    def cdf(self, pi: float) -> float: ...
    @overload
    def cdf(self, pi: ArrayLike) -> Values: ...
    def cdf(self, pi: ArrayLike) -> Values:
        """The probability of a share below `pi`."""
        return _plain(self._tail(_logit(pi), upper=False))

    @overload
    def sf(self, pi: float) -> float: ...
    @overload
    def sf(self, pi: ArrayLike) -> Values: ...
    def sf(self, pi: ArrayLike) -> Values:
        """The probability of a share above `pi`; ``sf(0.5)`` is the paper's p(π > ½)."""
        return _plain(self._tail(_logit(pi), upper=True))

    @overload
    def ppf(self, probability: float) -> float: ...
    @overload
    def ppf(self, probability: ArrayLike) -> Values: ...
    def ppf(self, probability: ArrayLike) -> Values:
        """The inverse of `cdf`."""
        wanted = np.asarray(probability, dtype=np.float64)
        edges = self._panels.edges
        panel = np.searchsorted(np.cumsum(self._panels.masses.sum(axis=1))[:-1], wanted)
        low, high = edges[panel], edges[panel + 1]
        for _ in range(40):
            middle = (low + high) / 2
            short = self._tail(middle, upper=False) < wanted
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        pi = np.where((wanted == 0) | (wanted == 1), wanted, special.expit((low + high) / 2))
        return _plain(np.where((wanted >= 0) & (wanted <= 1), pi, np.nan))

    def mean(self) -> float:
        """The expected share."""
        return float(np.sum(self._panels.masses * special.expit(self._panels.nodes)))

    def interval(self, level: float = 0.683) -> tuple[float, float]:
        """The central interval that holds `level` of the probability."""
        if not 0 <= level <= 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.68, not {level!r}")
        return self.ppf((1 - level) / 2), self.ppf((1 + level) / 2)

    @cached_property
    def _mode(self) -> float:
        mixture = Mixture.of(self._log_bayes_factors)
        powers = (self.prior[0] - 1, self.prior[1] - 1)
        if min(powers) >= 0:
            return mixture.peak(powers)
        # Such a prior is infinite at an end whatever the data say, so a peak inside comes first.
        grid = special.expit(self._panels.edges[np.abs(self._panels.edges) < 30])
        rising = [self._mixture.derivatives(pi, powers)[0] > 0 for pi in grid]
        for index, (before, after) in enumerate(pairwise(rising)):
            if before and not after:
                return mixture.peak(powers, float(grid[index]), float(grid[index + 1]))
        return float(self.mean() >= 0.5 if max(powers) <= 0 else powers[1] < 0)

    @cached_property
    def _mixture(self) -> Mixture:
        return Mixture.merged(self._log_bayes_factors)

    @cached_property
    def _panels(self) -> _Panels:
        pi = self._mixture.peak(self.prior)
        curvature = self._mixture.derivatives(pi, self.prior)[1] * (pi * (1 - pi)) ** 2
        centre, width = float(special.logit(pi)), min(1.0, curvature**-0.5)
        steps = np.ceil(4 * np.arcsinh((abs(centre) + 60 / min(*self.prior, 1)) / width))
        edges = centre + width * np.sinh(np.arange(-steps, steps + 1) / 4)
        heights = self._log_density(edges)
        alive = np.flatnonzero(heights > heights.max() - 745)
        edges = edges[max(alive[0] - 1, 0) : alive[-1] + 2]
        nodes, masses = self._integrate(edges[:-1], edges[1:], heights.max())
        return _Panels(edges, nodes, masses / masses.sum(), heights.max() + np.log(masses.sum()))

    def _log_density(self, logit: Floats) -> Floats:
        """Per unit of logit π, and not normalised."""
        prior = self.prior[0] * special.log_expit(logit) + self.prior[1] * special.log_expit(-logit)
        return prior + self._mixture.log_likelihood(special.expit(logit), special.expit(-logit))

    def _integrate(self, low: Floats, high: Floats, log_norm: float) -> tuple[Floats, Floats]:
        points, weights = gauss_legendre(_ORDER)
        span = np.asarray(high - low)[..., None]
        nodes = np.asarray(low)[..., None] + span * points
        return nodes, span * weights * np.exp(self._log_density(nodes) - log_norm)

    def _tail(self, logit: Floats, *, upper: bool) -> Floats:
        """Each tail is summed from its own end, so that a small one keeps its digits."""
        edges, masses = self._panels.edges, self._panels.masses.sum(axis=1)
        at = np.clip(logit, edges[0], edges[-1])
        panel = np.searchsorted(edges[1:-1], at)
        if upper:
            whole = np.append(np.cumsum(masses[::-1])[::-1], 0)[panel + 1]
            part = self._integrate(at, edges[panel + 1], self._panels.log_norm)[1]
        else:
            whole = np.append(0, np.cumsum(masses))[panel]
            part = self._integrate(edges[panel], at, self._panels.log_norm)[1]
        everything = at == edges[0 if upper else -1]
        return np.where(everything, 1.0, np.minimum(whole + part.sum(axis=-1), 1.0))


def mode(posterior: Posterior) -> float:
    """π_MAP: exactly 0 or 1 when the slope at that end says so."""
    return posterior._mode


def diagnosis(posterior: Posterior) -> Diagnosis:
    """The paper's reading of the posterior's shape."""
    return diagnose(posterior._mixture, mode(posterior))


def probability_distinct(posterior: Posterior) -> Floats:
    """Per bin, the posterior mean of (1 − π) / (πB + 1 − π)."""
    panels, log_factors = posterior._panels, posterior._log_bayes_factors
    matters = panels.masses > 1e-18
    nodes, masses = panels.nodes[matters], panels.masses[matters]
    # One smooth function of ln B serves all bins, so many bins read it from a table.
    many = log_factors.size > 8000
    points = np.linspace(-60, 20, 8001) if many else log_factors
    odds, factors = (np.exp(np.clip(each, -300, 300)) for each in (nodes, points))
    exact = np.minimum(1 / (1 + np.outer(factors, odds)) @ masses, 1.0)
    return np.asarray(np.interp(log_factors, points, exact) if many else exact)


def _logit(pi: ArrayLike) -> Floats:
    return special.logit(np.clip(np.asarray(pi, dtype=np.float64), 0, 1))


def _plain(values: Floats) -> Values:
    return float(values) if values.ndim == 0 else values
