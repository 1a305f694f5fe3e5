"""The evidences of a pair with sources: ln Bᵢ near any θ, handed to `core.paper.sources`."""

from dataclasses import replace
from functools import partial

import numpy as np

from histbayes.comparison.models.moving import Sources
from histbayes.core.arrays import Bools, Floats
from histbayes.core.paper.evidences import Evidence
from histbayes.core.paper.sources import Expansion, Normal, log_bayes_factor, log_bayes_factors
from histbayes.core.verdict.variance.source_fit import Fit
from histbayes.histogram.binned import Binned

_DIFFERENCE_STEP = 0.1  # σ, of the finite differences of ln B
_LEAST_CURVATURE = 1e-3  # of ln B, in units of a Gaussian's: an empty bin's ln B is straight
_NEARLY_LINEAR = 1e4  # a logarithm about a size of so many σ is a straight line


def marginal_evidence(sources: Sources, fit: Fit, used: Bools) -> Evidence:
    """Each bin's evidences given the other bins, and the whole's, with θ integrated out."""
    at_the_fit = sources.model_of(sources.at(fit.values).pair).evidence()
    if fit.freedom < 1:  # the free rates meet every bin, whatever the other sources do
        return at_the_fit
    # A bin that alone sets a free rate needs some width for it: a factor e about the fit.
    free = fit.prior.free
    precision = fit.prior.precision + np.diag(free)
    mean = np.linalg.solve(precision, fit.prior.precision @ fit.prior.mean + free * fit.values)
    prior, expand = Normal(mean.astype(np.float64), precision), partial(_expansion, sources, used)
    whole, near = log_bayes_factor(expand, fit.values, prior, free)
    by_bin, likelihood = log_bayes_factors(expand, near, prior)
    return Evidence(by_bin, at_the_fit.log_distinct, whole, likelihood)


def _expansion(sources: Sources, used: Bools, theta: Floats) -> Expansion:
    """ln Bᵢ to second order in ln b, by finite differences. A rate is linear in ln b.

    Moving a acts as moving b the other way. All is in b's own units.
    """
    at, scale = sources.at(theta), sources.options.scale
    a, b = at.pair.a, at.pair.b
    errors = np.sqrt(a.variances / scale**2 + b.variances)[used]
    errors = np.where(errors > 0, errors, errors.max() or 1.0)
    response_a, response_b = at.a.response[:, used.ravel()] / scale, at.b.response[:, used.ravel()]
    size_a = _size(sources, a.values[used] / scale, response_a, errors)
    size_b = _size(sources, b.values[used], response_b, errors)

    def log_factors(log_change: Floats) -> Floats:
        pair = replace(at.pair, b=_shifted(b, used, size_b * np.expm1(log_change)))
        return sources.model_of(pair).evidence().log_bayes_factor

    step = np.log1p(_DIFFERENCE_STEP * np.minimum(errors / size_b, 1))
    below, here, above = log_factors(-step), log_factors(0 * step), log_factors(step)
    least = _LEAST_CURVATURE * np.minimum(size_b / errors, (size_b / errors) ** 2)
    # The prior's support is as wide as a bin's stated error, which a covariance adds to.
    shared = np.sum((response_b - response_a)[sources.first_nameless :] ** 2, axis=0)
    return Expansion(
        centre=theta,
        value=here + np.log1p(shared / errors**2) / 2,
        slope=(above - below) / (2 * step),
        curvature=np.maximum((2 * here - above - below) / step**2, least),
        loadings=response_b / size_b - response_a / size_a,
    )


def _size(sources: Sources, values: Floats, response: Floats, errors: Floats) -> Floats:
    """What a bin's logarithm is taken of: its yield, unless the sources move it by more."""
    if not sources.pair.a.is_yield:
        return _NEARLY_LINEAR * errors
    moves = np.abs(response[~sources.prior.free]).max(axis=0, initial=0)
    return np.where(values > 0, np.maximum(values, moves), _NEARLY_LINEAR * errors)


def _shifted(side: Binned, bins: Bools, shift: Floats) -> Binned:
    """With `shift` added to the filled ones of `bins`. A yield's error grows with it."""
    values, variances = side.values.copy(), side.variances.copy()
    before = values[bins]
    values[bins] += shift * side.filled[bins]
    if side.is_yield:
        scales = np.abs(shift) < before / 2
        variances[bins] *= np.divide(values[bins], before, np.ones(shift.size), where=scales) ** 2
    return replace(side, values=values, variances=variances)
