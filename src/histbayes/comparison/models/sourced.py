"""Yields or measured values that systematic sources move."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from histbayes.comparison.models.means import MeanModel
from histbayes.comparison.models.model import Prepared
from histbayes.comparison.models.moving import MovedPair, Sources
from histbayes.comparison.models.yields import YieldModel
from histbayes.comparison.options import Options
from histbayes.core.arrays import Bools, Floats, clip
from histbayes.core.paper import sources as marginal
from histbayes.core.paper.evidences import Evidence
from histbayes.core.verdict.variance.propagation import Correlated
from histbayes.core.verdict.variance.source_fit import Fit, Linearized, fit_sources
from histbayes.histogram.binned import Binned, Pair

# A side's response is taken at the common yield, and not at its own, by at most this factor.
_RESCALED_WITHIN = 3.0
_DIFFERENCE_STEP = 0.1  # σ, of the finite differences of ln B
_LEAST_CURVATURE = 1e-3  # of ln B, in units of a Gaussian's: an empty bin's ln B is straight
_NEARLY_LINEAR = 1e4  # a logarithm about a size of so many σ is a straight line


@dataclass(frozen=True)
class SourcedModel:
    """The `Model` of a pair with sources. At each value of them, it is the `plain` model again."""

    plain: YieldModel | MeanModel

    @property
    def pair(self) -> Pair:
        """The two sides before the fit."""
        return self.plain.pair

    @property
    def options(self) -> Options:
        """What the user asked for."""
        return self.plain.options

    @property
    def name(self) -> str:
        """As without sources."""
        return self.plain.name

    @property
    def scale(self) -> float:
        """The factor applied to b before the fit."""
        return self.plain.scale

    @property
    def normalized(self) -> bool:
        """Whether the level of b is a free rate."""
        return self.plain.normalized

    @property
    def used(self) -> Bools:
        """The bins that are used at the nominal values."""
        return self.plain.used

    @property
    def notes(self) -> tuple[str, ...]:
        """What the plain model assumes, and how many sources there are."""
        named = len(self.sources.names)
        if not named:
            return self.plain.notes
        free = np.count_nonzero(self.sources.prior.free[:named])
        fitted = "1 systematic source is" if named == 1 else f"{named:,} systematic sources are"
        return *self.plain.notes, f"{fitted} fitted" + (f", {free:,} of them free" if free else "")

    @cached_property
    def sources(self) -> Sources:
        """The sources, with b's level among them if only shapes are compared."""
        return self._sources(self.normalized)

    @property
    def fit(self) -> Fit:
        """The fit to all the bins."""
        return self._to_all_bins[0]

    @cached_property
    def fitted(self) -> Pair:
        """The two sides after that fit."""
        return self.sources.at(self.fit.values).pair

    def prepare(self, within: Bools, *, normalize: bool) -> Prepared:
        """Fit the sources to the bins `within`, and set up the verdict on what they leave."""
        normalize = normalize and self.pair.a.is_yield
        whole = normalize == self.normalized and not np.any(self.used & ~within)
        fit, prepared = self._to_all_bins if whole else self.fit_to(within, normalize=normalize)
        if self.options.normalize and self.pair.a.is_yield and not self.normalized:
            prepared = prepared._replace(p_at_most=0.0)  # a shape against none
        named = np.arange(fit.start.size) < len(self.sources.names)
        field = prepared.field
        bins = field.filled(field.sums)
        moments = field.moments(field.sums[:, bins])
        return prepared._replace(correlations=Correlated(bins, moments, fit, named, normalize))

    def fit_to(self, within: Bools, *, normalize: bool) -> tuple[Fit, Prepared]:
        """The fit to some of the bins, and the plain model's set-up at its result."""
        sources = self.sources if normalize == self.normalized else self._sources(normalize)
        return fit_sources(partial(self.linearized, sources, within), sources.prior)

    def linearized(
        self, sources: Sources, within: Bools, theta: Floats
    ) -> tuple[Linearized, Prepared]:
        """The residuals of the bins `within`, near `theta`."""
        at = sources.at(theta)
        prepared = self._plain_at(at.pair).prepare(within, normalize=False)
        field, noise = prepared.field, prepared.field.noise()
        bins = field.filled(field.sums).ravel()
        unit = np.broadcast_to(prepared.unit, within.shape).ravel()[bins]
        responses = []
        for side, factor in ((at.a, 1 / unit), (at.b, self.scale / unit)):
            values = side.values[bins] * factor
            if self.pair.a.is_yield:
                # A side that fluctuated up would seem to respond more, which would bias the fit.
                common = np.divide(noise.response, values, np.ones(values.size), where=values > 0)
                factor = factor * clip(common, 1 / _RESCALED_WITHIN, _RESCALED_WITHIN)
            responses.append(side.response[:, bins] * factor)
        size = np.hypot(at.b.values[bins] * self.scale / unit, np.sqrt(noise.variance))
        size = size if self.pair.a.is_yield else np.full(size.size, np.inf)
        return Linearized(
            noise.residual, noise.variance, responses[1] - responses[0], size
        ), prepared

    def evidence(self) -> Evidence:
        """Each bin's evidences given the other bins, and the whole's, with θ integrated out."""
        if not self.used.any():
            return self.plain.evidence()
        if self.fit.freedom < 1:  # the free rates meet every bin, whatever the other sources do
            return self._plain_at(self.fitted).evidence()
        fit, free = self.fit, self.fit.prior.free
        # A bin that alone sets a free rate needs some width for it: a factor e about the fit.
        precision = fit.prior.precision + np.diag(free)
        pull = fit.prior.precision @ fit.prior.mean + free * fit.values
        prior = marginal.Normal(np.asarray(np.linalg.solve(precision, pull), np.float64), precision)
        whole, near = marginal.log_bayes_factor(self._expansion, fit.values, prior, free)
        by_bin, likelihood = marginal.log_bayes_factors(self._expansion, near, prior)
        log_distinct = self._plain_at(self.fitted).evidence().log_distinct
        return Evidence(by_bin, log_distinct, whole, likelihood)

    @cached_property
    def _to_all_bins(self) -> tuple[Fit, Prepared]:
        return self.fit_to(self.used | self.pair.compared, normalize=self.normalized)

    def _sources(self, free_level: bool) -> Sources:
        # A bin that only a template fills stays out, so that the bins are the same at every θ.
        filled = self.pair.filled[0] | self.pair.filled[1]
        return Sources.of(replace(self.pair, compared=filled), free_level=free_level)

    def _plain_at(self, pair: Pair) -> YieldModel | MeanModel:
        return type(self.plain)(pair, self._fixed_scale)

    @cached_property
    def _fixed_scale(self) -> Options:
        return replace(self.options, normalize=False, scale=self.scale)

    def _expansion(self, theta: Floats) -> marginal.Expansion:
        """ln Bᵢ to second order in ln b, by finite differences. A rate is linear in ln b."""
        at, used = self.sources.at(theta), self.used
        a, b = at.pair.a, at.pair.b
        errors = np.sqrt(a.variances / self.scale**2 + b.variances)[used]
        errors = np.where(errors > 0, errors, errors.max())
        response_a, response_b = (side.response[:, used.ravel()] for side in (at.a, at.b))
        size_a = self._size(a.values[used] / self.scale, response_a / self.scale, errors)
        size_b = self._size(b.values[used], response_b, errors)
        step = np.log1p(_DIFFERENCE_STEP * np.minimum(errors / size_b, 1))
        below, here, above = (
            self._log_factors(at, size_b * np.expm1(sign * step)) for sign in (-1, 0, 1)
        )
        least = _LEAST_CURVATURE * np.minimum(size_b / errors, (size_b / errors) ** 2)
        # The prior's support is as wide as a bin's stated error, which a covariance adds to.
        nameless = slice(self.sources.first_nameless, None)
        shared = np.sum((response_b[nameless] - response_a[nameless] / self.scale) ** 2, axis=0)
        return marginal.Expansion(
            centre=theta,
            value=here + np.log1p(shared / errors**2) / 2,
            slope=(above - below) / (2 * step),
            curvature=np.maximum((2 * here - above - below) / step**2, least),
            loadings=response_b / size_b - response_a / self.scale / size_a,
        )

    def _size(self, values: Floats, response: Floats, errors: Floats) -> Floats:
        """What a bin's logarithm is taken of: its yield, unless the sources move it by more."""
        if not self.pair.a.is_yield:
            return _NEARLY_LINEAR * errors
        constrained = response[~self.sources.prior.free]
        moves = np.abs(constrained).max(axis=0, initial=0)
        return np.where(values > 0, np.maximum(values, moves), _NEARLY_LINEAR * errors)

    def _log_factors(self, at: MovedPair, shift: Floats) -> Floats:
        b = _shifted(at.pair.b, self.used, shift)
        return self._plain_at(replace(at.pair, b=b)).evidence().log_bayes_factor


def _shifted(side: Binned, bins: Bools, shift: Floats) -> Binned:
    """With `shift` added to the filled ones of `bins`. A yield's error grows with it."""
    values, variances = side.values.copy(), side.variances.copy()
    before = values[bins]
    values[bins] += shift * side.filled[bins]
    if side.is_yield:
        scales = np.abs(shift) < before / 2
        variances[bins] *= np.divide(values[bins], before, np.ones(shift.size), where=scales) ** 2
    return replace(side, values=values, variances=variances)
