"""Bins that are not yields: measured values, profiles and efficiencies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histbayes.comparison.models.model import Prepared, scale_applies
from histbayes.comparison.options import Options
from histbayes.core.arrays import Bools, Floats
from histbayes.core.paper.evidences import Evidence, binomial_evidence, gaussian_evidence
from histbayes.core.verdict import means
from histbayes.core.weights import borrow
from histbayes.histogram.binned import Pair
from histbayes.text.numbers import bins_text

_SURELY_FITTED = 10.0  # σ from zero: below this, a fit may well fail by chance on the other side


@dataclass(frozen=True)
class MeanModel:
    """See `Model`."""

    pair: Pair
    options: Options
    normalized: bool = False

    @property
    def name(self) -> str:
        """See `Model`."""
        return self.pair.a.kind

    @property
    def scale(self) -> float:
        """See `Model`."""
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
        """See `Model`."""
        notes = []
        what = "measured values" if self.name == "measured" else f"the bins of this {self.name}"
        if self.options.normalize or self.scale != self.options.scale:
            option = "normalize" if self.options.normalize else "scale"
            notes.append(f"{option} is not applied: {what} do not grow with the exposure")
        elif self.scale != 1:
            notes.append(f"b is scaled by {self.scale:.6g}")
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
        """See `Model`."""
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
        squares = means.profile_errors(a, b)[:2] if self.name == "profile" else (a[1], b[1])
        floor = 1e-24 * (squares[0] + squares[1]) + 1e-300  # one side may be exact
        errors = [np.sqrt(np.maximum(each, floor)) for each in squares]
        return gaussian_evidence(self._field(self.used).pulls, errors[0], errors[1], width)

    def prepare(self, within: Bools, *, normalize: bool) -> Prepared:
        """See `Model`. `normalize` has no effect."""
        field = self._field(self.used & within)
        a, b = self.pair.a, self.pair.b
        if a.entries is not None and b.entries is not None:
            compared = within & self.pair.compared
            field = means.with_vanished_bins(field, a.entries, b.entries, compared)
            totals = [float(side.sum(where=compared)) for side in (a.entries, b.entries)]
            return Prepared(field, min(1.0, 2 * 0.5 ** max(totals)) if min(totals) == 0 else 1.0)
        lone = within & (self.pair.filled[0] != self.pair.filled[1])
        if not lone.any():
            return Prepared(field)
        # A fit can fail where there is little to fit, but not where the other side is precise.
        difference = b.values * self.scale - a.values
        variance = a.variances + b.variances * self.scale**2
        usual = np.median(np.add(*self._variances)[self.used]) / 2 if self.used.any() else np.inf
        variance = np.where(variance > 0, variance, usual)
        lost = lone & (variance <= 4 * usual) & (difference**2 > _SURELY_FITTED**2 * variance)
        pulls = means.measured_field(lost, difference[lost], variance[lost]).pulls
        field = means.with_scores(field, lost, pulls, np.full(pulls.size, 100.0))
        return Prepared(field, 1.0 if self.used.any() else 0.0)

    def _means(self, where: Bools) -> tuple[means.Means, means.Means]:
        sides = self.pair.a, self.pair.b
        variances = self._variances if self.name == "measured" else [s.variances for s in sides]
        a, b = (
            means.Means(
                side.values[where] * factor,
                variance[where],
                np.empty(0) if side.entries is None else side.entries[where],
            )
            for side, variance, factor in zip(sides, variances, (1.0, self.scale), strict=True)
        )
        return a, b

    def _field(self, where: Bools) -> means.ResidualField:
        a, b = self._means(where)
        if self.name == "measured" or not where.any():
            return means.measured_field(where, b.values - a.values, a.variances + b.variances)
        build = means.profile_field if self.name == "profile" else means.efficiency_field
        return build(where, a, b, self.options.tolerance)
