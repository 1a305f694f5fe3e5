"""Yields or measured values that systematic sources move, or whose entries come in events."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from histbayes.comparison.models.events import NumberedEvents
from histbayes.comparison.models.marginal import marginal_evidence
from histbayes.comparison.models.model import Model, Prepared
from histbayes.comparison.models.moving import Sources
from histbayes.comparison.models.refinement import Refinement
from histbayes.core.arrays import Bools
from histbayes.core.paper.evidences import Evidence
from histbayes.core.verdict.variance.propagation import Correlated
from histbayes.core.verdict.variance.source_fit import Fit, fit_sources
from histbayes.histogram.binned import Pair


@dataclass(frozen=True)
class CorrelatedModel(Refinement):
    """The `Model` of a pair with sources. At each value of them, it is the `plain` model again."""

    events: NumberedEvents | None = None

    @property
    def pair(self) -> Pair:
        """The two sides before the fit."""
        return self.plain.pair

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

    @property
    def has_sources(self) -> bool:
        """Whether there is more to fit than the level of b."""
        return bool(self.pair.a.terms or self.pair.b.terms)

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
        if (
            not self.sources.names
        ):  # to fit a covariance would put a measurement onto its prediction
            return self.pair
        return self.sources.at(self.fit.values).pair

    def prepare(self, within: Bools, *, normalize: bool) -> Prepared:
        """Fit the sources to the bins `within`, and set up the verdict on what they leave."""
        normalize = normalize and self.pair.a.is_yield
        sources = self.sources if normalize == self.normalized else self._sources(normalize)
        whole = sources is self.sources and not np.any(self.used & ~within)
        fit, prepared = self._to_all_bins if whole else _fitted(sources, within)
        field, p_at_most = prepared.field, prepared.p_at_most
        bins = field.filled(field.sums)
        clusters = typical = None
        if self.events:
            moved = sources.at(fit.start).pair
            clusters, typical = self.events.clusters(
                self.pair, moved, sources.options, bins, prepared.unit
            )
            p_at_most = 1.0  # bins that events fill together may well miss each other
        if self.options.normalize and self.pair.a.is_yield and not self.normalized:
            p_at_most = 0.0  # a shape against none
        named = np.arange(fit.start.size) < len(sources.names)
        moments = field.moments(field.sums[:, bins])
        correlations = Correlated(bins, moments, fit, named, normalize, clusters, typical)
        return Prepared(field, correlations, p_at_most, prepared.unit)

    def fit_to(self, within: Bools, *, normalize: bool) -> tuple[Fit, Model]:
        """The fit to some of the bins, and the plain model of both sides after it."""
        sources = self._sources(normalize)
        fit, _ = _fitted(sources, within)
        return fit, sources.model_of(sources.at(fit.values).pair)

    def evidence(self) -> Evidence:
        """The paper's evidences, with any sources integrated out."""
        if not self.used.any() or not self.has_sources:
            return self.plain.evidence()
        return marginal_evidence(self.sources, self.fit, self.used)

    def _sources(self, free_level: bool) -> Sources:
        options = replace(self.options, normalize=False, scale=self.scale)
        return Sources.of(self.pair, options, free_level=free_level)

    @cached_property
    def _to_all_bins(self) -> tuple[Fit, Prepared]:
        return _fitted(self.sources, self.pair.compared)


def _fitted(sources: Sources, within: Bools) -> tuple[Fit, Prepared]:
    return fit_sources(partial(sources.linearized, within), sources.prior)
