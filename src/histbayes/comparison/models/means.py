"""Bins that are not yields: measured values, profiles and efficiencies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histbayes.comparison.models.model import Prepared, scale_applies, voice_of
from histbayes.comparison.options import Options
from histbayes.core.arrays import Bools, Floats
from histbayes.core.paper.evidences import Evidence, binomial_evidence, gaussian_evidence
from histbayes.core.paper.likelihoods import MOST_EVENTS
from histbayes.core.verdict.fields import profiles, residuals
from histbayes.core.verdict.scores import TINY
from histbayes.core.verdict.variance.correlations import Independent
from histbayes.core.weights import borrow
from histbayes.histogram.binned import Pair
from histbayes.text.numbers import bins_text

_SURELY_FITTED = 10.0  # σ from zero: below this, a fit may well fail by chance on the other side
_PRECISE_WITHIN = 2.0  # times the usual error: a larger one marks a fit that was itself poor


@dataclass(frozen=True)
class MeanModel:
    """The `Model` of two histograms of measured values, of profiles, or of efficiencies."""

    pair: Pair
    options: Options
    normalized: bool = False

    @property
    def fitted(self) -> Pair:
        """There is nothing to fit."""
        return self.pair

    @property
    def name(self) -> str:
        """The kind of content."""
        return self.pair.a.kind

    @property
    def scale(self) -> float:
        """The factor applied to b."""
        return self.options.scale if scale_applies(self.pair) else 1.0

    @cached_property
    def used(self) -> Bools:
        """A bin needs a value on both sides."""
        both = self.pair.filled[0] & self.pair.filled[1]
        return both & (sum(self._variances) > 0) if self.name == "measured" else both

    @cached_property
    def _variances(self) -> tuple[Floats, Floats]:
        """Of measured values, b's scaled. A bin with no error on either side borrows one."""
        a = self.pair.a.variances
        b = (
            self.pair.b.variances + (self.options.tolerance * self.pair.b.values) ** 2
        ) * self.scale**2
        known = (a + b > 0) & self.pair.compared
        return borrow(a, known), borrow(b, known)

    @property
    def notes(self) -> tuple[str, ...]:
        """What is assumed of the scale, and of bins that lack a value or an error."""
        notes = []
        what = "measured values" if self.name == "measured" else f"the bins of this {self.name}"
        if self.options.normalize or self.scale != self.options.scale:
            option = "normalize" if self.options.normalize else "scale"
            notes.append(f"{option} is not applied: {what} do not grow with the exposure")
        elif self.scale != 1:
            notes.append(f"{voice_of(self).b} is scaled by {self.scale:.6g}")
        if lone := np.count_nonzero(self.pair.filled[0] != self.pair.filled[1]):
            notes.append(
                f"filled on one side only: {bins_text(lone)}; they count as a difference only "
                "where the other side should have had a value too"
            )
        bare = self.used & (self.pair.a.variances + self.pair.b.variances == 0)
        if self.name == "measured" and bare.any() and not self.options.tolerance:
            count = bins_text(int(bare.sum()))
            notes.append(f"zero error on both sides in {count}: borrowed from the nearest bins")
        return tuple(notes)

    def evidence(self) -> Evidence:
        """Binomial for efficiencies, and otherwise Gaussian at each bin's own score."""
        width, tolerance = self.options.prior_width, self.options.tolerance
        if not self.used.any():
            return Evidence(np.empty(0), np.empty(0))
        a, b = self._means(self.used)
        if self.name == "efficiency":
            # A tolerance widens b's error as fewer entries would.
            spread = np.maximum(b.values * (1 - b.values), 1 / (b.entries + 2))
            total = 1 / (1 / b.entries + (tolerance * b.values) ** 2 / spread)
            return binomial_evidence(
                a.values * a.entries, a.entries, b.values * total, total, width
            )
        square_a, square_b = a.variances, b.variances
        if self.name == "profile":
            square_a, square_b, _ = profiles.mean_errors(a, b)
        floor = (square_a + square_b) / MOST_EVENTS + TINY  # one side may be exact
        error_a, error_b = (np.sqrt(np.maximum(each, floor)) for each in (square_a, square_b))
        return gaussian_evidence(self._field(self.used).pulls, error_a, error_b, width)

    def prepare(self, within: Bools, *, normalize: bool) -> Prepared:
        """Set up the verdict on the bins `within`. `normalize` has no effect."""
        field = self._field(self.used & within)
        a, b = self.pair.a, self.pair.b
        if a.entries is not None and b.entries is not None:
            compared = within & self.pair.compared
            field = residuals.with_vanished_bins(field, a.entries, b.entries, compared)
            totals = [float(side.sum(where=compared)) for side in (a.entries, b.entries)]
            return Prepared(field, Independent(), _chance_of_one_side(*totals))
        lone = within & (self.pair.filled[0] != self.pair.filled[1])
        errors = np.sqrt(np.add(*self._variances))
        if not lone.any():
            return Prepared(field, Independent(), unit=errors)
        # A fit can fail where there is little to fit, but not where the other side is precise.
        difference = b.values * self.scale - a.values
        variance = a.variances + b.variances * self.scale**2
        usual = np.median(np.add(*self._variances)[self.used]) / 2 if self.used.any() else np.inf
        variance = np.where(variance > 0, variance, usual)
        precise = variance <= _PRECISE_WITHIN**2 * usual
        lost = lone & precise & (difference**2 > _SURELY_FITTED**2 * variance)
        pulls = residuals.measured_field(lost, difference[lost], variance[lost]).pulls
        field = field.with_lone_bins(lost, pulls, np.full(pulls.size, _SURELY_FITTED**2))
        if self.used.any():
            return Prepared(field, Independent(), unit=errors)
        no_overlap = 0.0 if lost.any() else _chance_of_no_overlap(self.pair)
        return Prepared(field, Independent(), no_overlap)

    def _means(self, where: Bools) -> tuple[residuals.Means, residuals.Means]:
        sides = self.pair.a, self.pair.b
        variances = self._variances if self.name == "measured" else [s.variances for s in sides]
        a, b = (
            residuals.Means(
                side.values[where] * factor,
                variance[where],
                np.empty(0) if side.entries is None else side.entries[where],
            )
            for side, variance, factor in zip(sides, variances, (1.0, self.scale), strict=True)
        )
        return a, b

    def _field(self, where: Bools) -> residuals.ResidualField:
        a, b = self._means(where)
        if self.name == "measured" or not where.any():
            return residuals.measured_field(where, b.values - a.values, a.variances + b.variances)
        build = profiles.profile_field if self.name == "profile" else residuals.efficiency_field
        return build(where, a, b, self.options.tolerance)


def _chance_of_one_side(a: float, b: float) -> float:
    """If a side has nothing, the chance of that: like so many coins that all show one face."""
    return min(1.0, 2 * 0.5 ** max(a, b)) if min(a, b) == 0 else 1.0


def _chance_of_no_overlap(pair: Pair) -> float:
    """That no bin is filled on both sides, if each side had filled its number of them at random."""
    a, b = (int(np.count_nonzero(each)) for each in pair.filled)
    bins = np.count_nonzero(pair.compared[pair.a.inner])
    misses = np.maximum(1 - a / np.maximum(bins - np.arange(b), 1), 0)
    return float(misses.prod()) if a and b and a + b <= bins else _chance_of_one_side(a, b)
