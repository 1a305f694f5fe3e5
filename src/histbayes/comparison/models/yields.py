"""The paper's three cases: counts and sums of weights."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histbayes.comparison.models.model import Prepared, voice_of
from histbayes.comparison.options import Options
from histbayes.core.arrays import Bools, Floats, clip
from histbayes.core.paper.evidences import Evidence, yield_evidence
from histbayes.core.paper.likelihoods import Yields
from histbayes.core.verdict.fields.yields import Sample, YieldField
from histbayes.core.verdict.stack import Samples
from histbayes.core.verdict.variance.correlations import EqualTotals, Independent
from histbayes.core.weights import (
    has_cancelled,
    largest_weight,
    mean_weight,
    steady_weight,
    unseen_weight,
)
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned, Pair

_EXACT = 1e-12  # an exact side's mean weight, as a share of the other's
_LARGEST_SCALE = 1e100  # its square must fit a double, with room for the contents
_LEAST_EXPONENT = -600  # of the unit, so that dividing by it cannot overflow
_UNIT_AREA = 1e-5  # how near to 1 the sum of a normalised histogram lies in single precision
_SMALLEST = 1e-130  # of the largest number in the pair; squares of anything less would underflow


@dataclass(frozen=True)
class YieldModel:
    """The `Model` of two histograms of yields."""

    pair: Pair
    options: Options
    steady: tuple[Floats, Floats] | None = None
    """`steady_weights`, if they are known already, as at each step of a fit."""

    @property
    def fitted(self) -> Pair:
        """There is nothing to fit."""
        return self.pair

    @property
    def name(self) -> str:
        """Which of the paper's three cases it is."""
        weighted = (self.pair.a.kind == "weighted") + (self.pair.b.kind == "weighted")
        return ("data-data", "data-mc", "mc-mc")[weighted]

    @cached_property
    def used(self) -> Bools:
        """A bin that is empty on both sides says nothing."""
        return self.pair.filled[0] | self.pair.filled[1]

    @cached_property
    def normalized(self) -> bool:
        """An empty side has no shape, and so is compared as it is."""
        return self.options.normalize and all(each.any() for each in self.pair.filled)

    @cached_property
    def scale(self) -> float:
        """The factor applied to b."""
        if not self.normalized:
            return self.options.scale
        a, b = self._totals(self.used)
        if a == b:
            return 1.0
        if not _can_be_equalized(a, b):
            raise InputError(
                f"normalize=True needs positive totals of a similar kind, but a sums to {a:g} and "
                f"b to {b:g}: compare the yields instead, with scale=… if the exposures differ"
            )
        return a / b

    @property
    def notes(self) -> tuple[str, ...]:
        """What is assumed of the weights and of the scale."""
        a, b = map(self._weight_note, (0, 1))
        by_side = {"both": a} if a == b else {"a": a, "b": b}
        notes = [f"{side}: {note}" for side, note in by_side.items() if note]
        voice = voice_of(self)
        scaled = f"{voice.b} is scaled by {self.scale:.6g}"
        if self.normalized:
            notes.append(f"shapes only: {scaled}, to the total of {voice.a}")
        elif self.scale != 1:
            notes.append(scaled)
        return tuple(notes)

    def evidence(self) -> Evidence:
        """The paper's evidences. Densities are per unit of each side's own contents."""
        a, b, log_units = self.yields()
        found = yield_evidence(a, b, self.options.prior_width)
        return Evidence(found.log_bayes_factor, found.log_distinct + log_units)

    def yields(self) -> tuple[Yields, Yields, float]:
        """The used bins in a common unit, and ln of the factor that this puts on a density."""
        unit = self._unit
        own = [_paper_weight(side, self.used) for side in self._sides]
        weights = self._weights(own, self.scale)
        sides: list[Yields] = []
        log_units = 0.0
        for side, weight, factor in zip(self._sides, weights, (1.0, self.scale), strict=True):
            values, weight = side.values[self.used] * (factor / unit), weight[self.used]
            poisson = side.kind == "counts"
            if sides and self.options.tolerance:
                weight, poisson = weight + self.options.tolerance**2 * np.abs(values), False
            sides.append(Yields(values, weight, poisson))
            log_units += 0.0 if poisson else math.log(factor / unit)
        return sides[0], sides[1], log_units

    def prepare(self, within: Bools, *, normalize: bool) -> Prepared:
        """Set up the verdict on the bins `within`."""
        a, b, used, normalize = self.samples(within, normalize=normalize)
        field = YieldField.of(a, b, used, tolerance=self.options.tolerance)
        correlations = EqualTotals(*field.whole()) if normalize else Independent()
        if self.options.normalize and not self.normalized:
            return Prepared(field, correlations, p_at_most=0.0)  # a shape against none
        no_overlap = field.log_chance_of_no_overlap(normalized=normalize)
        return Prepared(field, correlations, math.exp(no_overlap), self._unit)

    def samples(self, within: Bools, *, normalize: bool) -> Samples:
        """Both sides in a common unit, with the verdict's mean weights."""
        used, scale = self.used & within, self.scale
        if normalize:
            totals = self._totals(used)
            normalize = _can_be_equalized(*totals)
            scale = totals[0] / totals[1] if normalize else scale
        weights = self._weights(self.steady or self.steady_weights(used), scale)
        weights = [weights[1 - index if self._weight_unseen(index) else index] for index in (0, 1)]
        a, b = (
            _sample(side, used, weight, factor)
            for side, weight, factor in zip(
                self._sides, weights, (1 / self._unit, scale / self._unit), strict=True
            )
        )
        return Samples(a, b, used, normalize)

    def steady_weights(self, used: Bools) -> tuple[Floats, Floats]:
        """Each side's mean weights as the verdict takes them, in its own units."""
        return _steady_weight(self.pair.a, used), _steady_weight(self.pair.b, used)

    @property
    def _sides(self) -> tuple[Binned, Binned]:
        return self.pair.a, self.pair.b

    def _totals(self, where: Bools) -> tuple[float, float]:
        return float(self.pair.a.values[where].sum()), float(self.pair.b.values[where].sum())

    @cached_property
    def _unit(self) -> float:
        """A power of two near the largest number, so that nothing depends on the user's units."""
        largest = max(
            factor * math.sqrt(((side.values * side.values + side.variances) * self.used).max())
            for side, factor in zip(self._sides, (1.0, self.scale), strict=True)
        )
        return math.ldexp(1.0, max(math.frexp(largest)[1], _LEAST_EXPONENT))

    def _weight_note(self, index: int) -> str:
        side = self._sides[index]
        if self._weight_unseen(index):
            return (
                "it is empty, so its weights are taken to be like the other side's; if it is data "
                "that counted nothing, say so with counts(h)"
            )
        if side.kind != "weighted" or not np.count_nonzero(side.variances):
            return ""
        if side.entries is not None:
            return "mean weights are Σw/N, from the number of entries N"
        return "mean weights are Σw²/Σw: the effective count stands in for N"

    def _weight_unseen(self, index: int) -> bool:
        """Whether a side is empty, and may have been meant for weights like the other's."""
        side, other = self._sides[index], self._sides[1 - index]
        if np.count_nonzero(self.pair.filled[index]) or not np.count_nonzero(self.used):
            return False
        if side.kind == "weighted" or side.stated or other.kind == "counts":
            return side.kind == "weighted"
        # An empty histogram cannot be scaled to unit area, so it stays as it was made.
        sums = other.values.sum(), other.values[other.inner].sum()
        return side.takes_weights or any(abs(total - 1) < _UNIT_AREA for total in sums)

    def _weights(self, own: Sequence[Floats], scale: float) -> list[Floats]:
        """Mean weights in the common unit, with those that a side cannot give filled in."""
        weights = [own[0] / self._unit, own[1] * (scale / self._unit)]
        for index in (0, 1):
            if not np.count_nonzero(weights[index]):
                exact = np.count_nonzero(self.pair.filled[index])
                weights[index] = weights[1 - index] * (_EXACT if exact else 1)
        return [clip(weight, _SMALLEST, 1 / _SMALLEST) for weight in weights]


def _has_unit_weights(side: Binned) -> bool:
    """Counts do, unless a fit of sources has scaled them."""
    values, variances = side.values, side.variances
    return side.kind == "counts" and (values is variances or np.array_equal(values, variances))


def _sample(side: Binned, used: Bools, weight: Floats, factor: float) -> Sample:
    values, variances = side.values * used * factor, side.variances * used * factor * factor
    if _has_unit_weights(side) or not has_cancelled(values, variances):
        return Sample(values, variances, weight)
    # A flow bin does not continue its axis, so it takes the limit of the bin beside it.
    flow_bins = [(int(axis.underflow), int(axis.overflow)) for axis in side.axes]
    limit = np.pad(largest_weight(variances[side.inner]), flow_bins, "edge")
    return Sample(values, variances, clip(limit, _EXACT * weight, weight), cancels=True)


def _can_be_equalized(total_a: float, total_b: float) -> bool:
    return min(total_a, total_b) > 0 and 1 / _LARGEST_SCALE < total_a / total_b < _LARGEST_SCALE


def _paper_weight(side: Binned, used: Bools) -> Floats:
    if _has_unit_weights(side):
        return np.ones(used.shape)
    return mean_weight(side.values, side.variances, side.entries, used)


def _steady_weight(side: Binned, used: Bools) -> Floats:
    if _has_unit_weights(side):
        return np.ones(used.shape)
    values, variances = side.values * used, side.variances * used
    steady = steady_weight(values, variances, side.axes[-1].labels is None, used)
    if not side.components:
        return steady
    unseen = sum(
        unseen_weight(part.values * used, part.variances * used, values) for part in side.components
    )
    own = mean_weight(values, variances)
    # A small correction is left out, so that a stack ordinarily gives just what its sum gives.
    return np.where(unseen > own, np.maximum(steady, own + unseen), steady)
