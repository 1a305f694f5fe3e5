"""One sample against several references."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from histbayes.comparison.models.model import Prepared, layouts_of
from histbayes.comparison.models.normal_runs import Normal, normal_for
from histbayes.comparison.models.refinement import Refinement
from histbayes.core.arrays import Bools, Floats
from histbayes.core.paper.evidences import Evidence, gaussian_evidence
from histbayes.core.references.drift import against, before_the_fit
from histbayes.core.references.scales import Deviations
from histbayes.core.verdict.scores import TINY
from histbayes.core.verdict.search import Search, search
from histbayes.core.verdict.variance.correlations import Independent
from histbayes.core.weights import own_weight
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned, Pair
from histbayes.histogram.sources import Term

FAR_REFERENCES = "left out, as far from the other references: "
_SURELY_THERE = 10.0  # σ from zero: a value that all references have so clearly should not vanish
_FAR_ALONG = 0.05  # below this p, a sample's distance along the modes is what findings name


@dataclass(frozen=True)
class ReferenceModel(Refinement):
    """The `Model` of a pair in which one side stands for several references."""

    def __post_init__(self) -> None:
        if (
            self._run.members
            or self._run.terms
            or any(each.terms for each in self._references.members)
        ):
            raise InputError(
                "references are compared with one plain histogram, since their spread stands for "
                "all that may vary: leave out the second references(…), or the sources"
            )

    @cached_property
    def pair(self) -> Pair:
        """The references' side is their centre, with their spread as its uncertainty."""
        given, side, normal = self.plain.pair, self._references, self._normal(self.normalized)
        centre, drift, slope = normal.centre, normal.drift, normal.centre.slope()
        # By shapes the references have their own mean total, which leaving one out may change.
        factor = side.values[centre.bins].sum() / centre.values.sum() if self.normalized else 1.0

        def spread_out(per_bin: Floats) -> Floats:
            out = np.zeros(centre.bins.shape)
            out[centre.bins] = per_bin
            return out

        values = spread_out(centre.values * factor)
        variance = np.where(np.isfinite(drift.variance), drift.variance, 0)
        variances = spread_out(variance * (slope * factor) ** 2)
        shifts = tuple(spread_out(mode * slope * factor) for mode in drift.modes)
        side = replace(
            side,
            values=values,
            variances=variances,
            terms=(Term(values, variances, shifts=shifts),),
        )
        return replace(given, a=side) if given.a.members else replace(given, b=side)

    @property
    def fitted(self) -> Pair:
        """Findings give the numbers of the references' centre."""
        return self.pair

    @property
    def name(self) -> str:
        """The same for every kind of content."""
        return "references"

    @cached_property
    def used(self) -> Bools:
        """The bins that the search looks at."""
        return self._whole.field.used

    @property
    def count(self) -> int:
        """How many references the spread was learned from."""
        return len(self._references.members) - len(self._normal(self.normalized).outliers)

    @property
    def notes(self) -> tuple[str, ...]:
        """How many references there are, and which were left out."""
        members, normal = self._references.members, self._normal(self.normalized)
        notes = [note for note in self.plain.notes if "scale" in note or "normalize" in note]
        notes.append(f"judged by the spread of {self.count} references")
        if far := ", ".join(members[at].name for at in normal.outliers):
            notes.append(FAR_REFERENCES + far)
        return tuple(notes)

    def evidence(self) -> Evidence:
        """Gaussian, at each bin's pull. The sample's error is taken as equal to the centre's."""
        pulls = self._whole.field.bin_scores().score
        variances = (self.pair.a.variances + self.pair.b.variances * self.scale**2)[self.used]
        errors = np.sqrt(np.maximum(variances / 2, TINY))
        return gaussian_evidence(pulls, errors, errors, self.options.prior_width)

    def prepare(self, within: Bools, *, normalize: bool) -> Prepared:
        """Set up the verdict on the bins `within`."""
        if normalize == self.normalized and np.array_equal(within, self.plain.pair.compared):
            return self._whole
        return self._prepared(within, normalize and self._run.is_yield)

    @property
    def _references(self) -> Binned:
        return self.plain.pair.a if self.plain.pair.a.members else self.plain.pair.b

    @property
    def _run(self) -> Binned:
        return self.plain.pair.b if self.plain.pair.a.members else self.plain.pair.a

    @cached_property
    def _whole(self) -> Prepared:
        return self._prepared(self.plain.pair.compared, self.normalized)

    def _normal(self, normalize: bool) -> Normal:
        pair = self.plain.pair
        members = self._references.members
        return normal_for(members, pair.compared, layouts_of(pair), normalize=normalize)

    def _prepared(self, within: Bools, normalize: bool) -> Prepared:
        run, layouts = self._run, layouts_of(self.plain.pair)
        normalize = normalize and run.values[within].sum() > 0
        normal, sign = self._normal(normalize), 1 if run is self.plain.pair.b else -1
        centre, drift = normal.centre, normal.drift
        factor = self.scale**sign
        if normalize:
            factor = centre.values[within[centre.bins]].sum() / run.values[within].sum()
        residual, precision = centre.deviations(run, factor or 1.0)
        allowed = (self.options.tolerance * centre.values / np.maximum(centre.slope(), TINY)) ** 2
        drift = drift._replace(mean=sign * drift.mean, variance=drift.variance + allowed)
        sample = Deviations(sign * residual, precision * within[centre.bins])
        field, correlations = against(drift, sample, centre.bins, normalized=normalize)
        lone, pulls = self._lone_bins(normal, within, factor)
        field = field.with_lone_bins(lone, sign * pulls, pulls**2)
        # A shape against none differs, as it does against one reference.
        p_at_most = 0.0 if self.options.normalize and run.is_yield and not self.normalized else 1.0
        if run.entries is not None and not run.is_yield and lone.any():
            # The yardstick is one of means, and says nothing of entries. Half of the least that
            # any reference leads one to expect leaves room for their drift.
            p_at_most = min(p_at_most, np.count_nonzero(within) * np.exp(-np.max(pulls**2) / 4))
        p_of = partial(normal.yardstick.p_value, correlations.fit)
        if normal.yardstick.p_along(correlations.fit) < _FAR_ALONG:
            # The modes would take up the difference, so findings look at it before their fit.
            p = min(p_at_most, p_of(search(field, correlations, layouts)))
            return Prepared(before_the_fit(correlations), Independent(), p, p_of=_no_bound)
        return Prepared(field, correlations, p_at_most, p_of=p_of)

    def _lone_bins(self, normal: Normal, within: Bools, factor: float) -> tuple[Bools, Floats]:
        """The bins that only the sample fills, or that all but it fill, and their pulls."""
        run, members, centre = self._run, self._references.members, normal.centre
        if run.is_yield:
            lone = within & run.filled & ~np.any([each.filled for each in members], axis=0)
            if not lone.any():
                return lone, np.zeros(0)
            values = np.abs(run.values[lone])
            weights = np.maximum(own_weight(values, run.variances[lone]), TINY)
            # All the references together would have shown three events there, 19 times in 20.
            unseen = 3 * np.median(normal.usual_variance) * 4 / len(members) / factor
            return lone, 2 * np.maximum(np.sqrt(values / weights) - np.sqrt(unseen / weights), 0)
        lone = within & ~run.filled & np.all([each.filled for each in members], axis=0)
        if run.entries is None:
            pulls = centre.values[lone[centre.bins]] / np.sqrt(
                normal.usual_variance[lone[centre.bins]]
            )
            return lone, -pulls * (np.abs(pulls) > _SURELY_THERE)
        entries = np.array([each.entries for each in members])
        shares = entries[:, lone] / entries[:, within].sum(axis=1, keepdims=True)
        # No entry where μ were expected has the chance e^−μ, which is about √(2μ) σ.
        total = run.entries[within].sum() or entries[:, within].sum(axis=1).min()
        return lone, -np.sqrt(2 * shares.min(axis=0) * total)


def _no_bound(found: Search) -> float:
    return 1.0
