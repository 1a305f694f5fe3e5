"""The paper's numbers, with systematic sources θ integrated out.

Departure: the paper has no sources. With Bᵢ(θ) a bin's Bayes factor when the histograms are moved
to θ, and ⟨…⟩ the mean over the prior of θ,

    B = ⟨Πᵢ Bᵢ(θ)⟩        p(m, n | π) ∝ ⟨Πᵢ [π Bᵢ(θ) + 1 − π]⟩

The first is taken by Laplace's method. In the second, each Bᵢ(θ) is replaced by its mean over what
the *other* bins say of θ, found by Minka's expectation propagation. The mixture then has the
paper's form again, and nearly the right slope at its peak. That is poorest for few bins, so with
one or two sources those are integrated on a grid.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from histbayes.core.arrays import Bools, Floats
from histbayes.core.paper.mixture import Mixture
from histbayes.core.paper.numerics.polynomial import Polynomial
from histbayes.core.paper.numerics.tilted import Tilted

_MOST_EXPANSIONS = 8  # one or two are usual
_CONVERGED = 0.01  # the χ² that moving the point of expansion would gain
_MOST_SWEEPS, _SETTLED = 60, 1e-3  # of expectation propagation, until no ln Bᵢ changes by more
_DAMPING = 0.6  # all bins are updated at once, which would overshoot
_OUTLIER = 3.0**2  # a bin's χ² against the others, from which it starts out as having two sources
_ROUNDING = 1e-12  # keeps a bin that alone measures a source from dividing by zero
_GRID_BINS, _GRID_SOURCES = 32, 2  # the most for a grid; with more bins, π_MAP is good to 0.01
# In σ of the posterior, the grid's spacing at its centre and the distance from which that grows.
_GRID_STEP, _GRID_CORE = 0.7, 5.0
_GRID_REACH = 6.0  # σ of the prior
_LARGEST_LOG = 20.0  # of one Bᵢ, so that the product of all fits a double
_PI_MARGIN = 1e-9  # keeps logit π finite


class Expansion(NamedTuple):
    """ln Bᵢ(θ) ≈ value + slope × x − curvature × x²/2, where x = (θ − `centre`) @ `loadings`."""

    centre: Floats
    value: Floats
    slope: Floats
    curvature: Floats
    loadings: Floats


class Normal(NamedTuple):
    """A normal distribution of θ."""

    mean: Floats
    precision: Floats


class _Sites(NamedTuple):
    """Each bin's factor, replaced by a Gaussian exp(slope × x − curvature × x²/2)."""

    slope: Floats
    curvature: Floats


Expand: TypeAlias = Callable[[Floats], Expansion]


def log_bayes_factor(
    expand: Expand, start: Floats, prior: Normal, free: Bools
) -> tuple[float, Expansion]:
    """ln B, and the last expansion. The `free` rates are not integrated, but set to their best."""
    near = expand(start)
    for _ in range(_MOST_EXPANSIONS):
        peak = _posterior(near, _Sites(near.slope, near.curvature), prior)
        if (centre := _next_centre(near, peak)) is None:
            break
        near = expand(centre)
    peak = _posterior(near, _Sites(near.slope, near.curvature), prior)
    x, offset = (peak.mean - near.centre) @ near.loadings, peak.mean - prior.mean
    of_bins = np.sum(near.value + near.slope * x - near.curvature * x * x / 2)
    height = of_bins - offset @ prior.precision @ offset / 2
    log_narrowing = _log_det(peak.precision, free) - _log_det(prior.precision, free)
    return float(height - log_narrowing / 2), near


def log_bayes_factors(
    expand: Expand, near: Expansion, prior: Normal
) -> tuple[Floats, Polynomial | None]:
    """Each bin's ln Bᵢ given the other bins, and p(m, n | π) itself if a grid can give it."""
    for _ in range(_MOST_EXPANSIONS):
        sites, log_factors = _propagated(near, _without_outliers(near, prior), prior)
        if (centre := _next_centre(near, _posterior(near, sites, prior))) is None:
            break
        near = expand(centre)
    few = 1 < log_factors.size <= _GRID_BINS and 0 < prior.mean.size <= _GRID_SOURCES
    return log_factors, _on_a_grid(near, prior) if few else None


def _on_a_grid(near: Expansion, prior: Normal) -> Polynomial:
    """The trapezoidal rule, fine where the bins agree and ever coarser out to the prior's tails."""
    narrowest = _posterior(near, _Sites(near.slope, near.curvature), prior).precision
    strengths, directions = np.linalg.eigh(narrowest)
    unit_steps = directions / np.sqrt(strengths)  # a column for each axis of the grid
    prior_widths = np.sqrt(np.diag(directions.T @ np.linalg.inv(prior.precision) @ directions))
    reaches = _GRID_REACH * prior_widths + np.abs((near.centre - prior.mean) @ directions)
    ends = np.ceil(np.arcsinh(reaches * np.sqrt(strengths) / _GRID_CORE) * _GRID_CORE / _GRID_STEP)
    axes = [np.arange(-end, end + 1) * _GRID_STEP / _GRID_CORE for end in ends]
    nodes = np.reshape(np.meshgrid(*axes), (len(axes), -1))

    steps = unit_steps @ (_GRID_CORE * np.sinh(nodes))
    offsets = steps + (near.centre - prior.mean)[:, None]
    chi2 = np.sum(offsets * (prior.precision @ offsets), axis=0)
    weights = np.cosh(nodes).prod(axis=0) * np.exp((chi2.min() - chi2) / 2)
    x = steps.T @ near.loadings
    log_factors = near.value + x * (near.slope - near.curvature * x / 2)
    return Polynomial.mean_of_mixtures(np.exp(np.minimum(log_factors, _LARGEST_LOG)).T, weights)


def _log_det(precision: Floats, free: Bools) -> float:
    """Of the precision that the other sources have while the free ones follow them."""
    whole, of_free = (np.linalg.slogdet(each)[1] for each in (precision, precision[free][:, free]))
    return float(whole - of_free)


def _posterior(near: Expansion, sites: _Sites, prior: Normal) -> Normal:
    precision = prior.precision + (near.loadings * sites.curvature) @ near.loadings.T
    force = near.loadings @ sites.slope + prior.precision @ (prior.mean - near.centre)
    return Normal(near.centre + np.linalg.solve(precision, force), precision)


def _next_centre(near: Expansion, peak: Normal) -> Floats | None:
    """Where to expand next, if the peak is too far. No bin moves by more than a factor of e."""
    step = peak.mean - near.centre
    if step @ peak.precision @ step < _CONVERGED:
        return None
    return near.centre + step / max(np.abs(step @ near.loadings).max(), 1)


def _cavities(near: Expansion, sites: _Sites, prior: Normal) -> tuple[Floats, Floats]:
    """The mean and the variance of each bin's x, from the prior and all the other bins."""
    joint = _posterior(near, sites, prior)
    mean = (joint.mean - near.centre) @ near.loadings
    variance = np.sum(near.loadings * np.linalg.solve(joint.precision, near.loadings), axis=0)
    from_others = np.maximum(1 - variance * sites.curvature, _ROUNDING)
    return (mean - variance * sites.slope) / from_others, variance / from_others


def _without_outliers(near: Expansion, prior: Normal) -> _Sites:
    """A start at which no gross outlier drags the sources away from all the other bins."""
    agrees = np.ones(near.value.size, dtype=np.bool_)
    while True:
        sites = _Sites(near.slope * agrees, near.curvature * agrees)
        mean, variance = _cavities(near, sites, prior)
        spread = near.curvature * (1 + variance * near.curvature)
        chi2 = agrees * (near.slope - near.curvature * mean) ** 2 / spread
        if not chi2.max() > _OUTLIER:
            return sites
        agrees &= chi2 < max(_OUTLIER, chi2.max() * 0.9)  # the worst, and its near equals


def _propagated(near: Expansion, sites: _Sites, prior: Normal) -> tuple[_Sites, Floats]:
    """Match each site to the mean and variance that its bin's true factor gives, at the best π."""
    last = np.full(near.value.size, np.inf)
    for _ in range(_MOST_SWEEPS):
        mean, variance = _cavities(near, sites, prior)
        # ln Bᵢ given the others, and its first two derivatives by the cavity's mean.
        widening, slope = 1 + variance * near.curvature, near.slope - near.curvature * mean
        at_mean = near.value + mean * (near.slope - near.curvature * mean / 2)
        log_factors = at_mean + (slope**2 * variance / widening - np.log(widening)) / 2
        if np.allclose(log_factors, last, rtol=_SETTLED, atol=_SETTLED):
            break
        last, slope, curvature = log_factors, slope / widening, near.curvature / widening

        # The same derivatives of ln(π Bᵢ + 1 − π). A site may not have a negative curvature.
        pi = np.clip(Tilted(Mixture.of(log_factors)).peak(), _PI_MARGIN, 1 - _PI_MARGIN)
        same = special.expit(log_factors + special.logit(pi))
        curvature = np.maximum(same * curvature - same * (1 - same) * slope**2, 0)
        narrowing = np.maximum(1 - variance * curvature, _ROUNDING)
        matched = _Sites((same * slope + curvature * mean) / narrowing, curvature / narrowing)
        sites = _Sites(
            *(old + _DAMPING * (new - old) for old, new in zip(sites, matched, strict=True))
        )
    return sites, log_factors
