"""What is normal for a histogram, learned once from its references."""

from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from histbayes.core.arrays import Bools, Floats
from histbayes.core.references import scales
from histbayes.core.references.drift import (
    Drift,
    against,
    distance_along,
    learned,
    suspects,
    trends_of,
)
from histbayes.core.references.scales import Deviations
from histbayes.core.references.yardstick import Scores, Yardstick
from histbayes.core.verdict.fields.field import Layout
from histbayes.core.verdict.scores import TINY
from histbayes.core.verdict.search import Search, search
from histbayes.core.verdict.variance.source_fit import Fit
from histbayes.core.weights import borrow, has_cancelled, mean_weight
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned

_FAR_BELOW = 1e-5  # the p of a reference against the others, from which it is left out
# It must also be some 20σ off (this is ln B). Good runs come in families, and a small one that is
# left out is then rejected for good.
_GROSS = 200.0
_ROUNDING = 1e-7  # of a value in single precision: the least error that it can have


class Centre(NamedTuple):
    """The references' mean, in the `bins` that some of them fill, and the scale to judge on."""

    bins: Bools
    values: Floats
    scale: str
    """One of "root", "angle" and "linear"."""
    entry_variance: Floats
    """For a profile, the variance of a bin's entries. Otherwise, that of a usual value."""

    def deviations(self, side: Binned, factor: float = 1.0) -> Deviations:
        """How a sample, multiplied by `factor`, lies from the centre."""
        values, variances = side.values[self.bins] * factor, side.variances[self.bins] * factor**2
        if self.scale == "root":
            weights = mean_weight(np.maximum(values, 0), variances)
            if not values.any():  # an empty sample is taken to have events like the references'
                weights = mean_weight(self.values, self.entry_variance)
            # An exact sample is given the rounding of its numbers.
            weights = np.maximum(weights, _ROUNDING**2 * self.values + TINY)
            return scales.of_yields(np.maximum(values, 0), weights, self.values)
        if side.is_yield:
            return scales.of_values(values, borrow(variances, variances > 0), self.values)
        least = (_ROUNDING * self.values) ** 2 + TINY
        if side.entries is None:
            variances = np.where(variances > 0, variances, self.entry_variance)
        elif self.scale == "angle":
            return scales.of_efficiencies(values, side.entries[self.bins], self.values)
        else:
            variances = self.entry_variance / np.maximum(side.entries[self.bins], TINY)
        filled = side.filled[self.bins]
        return scales.of_values(
            values, np.where(filled, np.maximum(variances, least), 0), self.values
        )

    def slope(self) -> Floats:
        """How far the contents move for one unit on the scale."""
        if self.scale == "linear":
            return np.ones(self.values.size)
        rest = 1 - self.values if self.scale == "angle" else 1
        return np.asarray(2 * np.sqrt(self.values * rest))


@dataclass(frozen=True)
class Normal:
    """What good samples are like."""

    centre: Centre
    drift: Drift
    yardstick: Yardstick
    usual_variance: Floats
    """A reference's own variance, on the centre's scale."""
    outliers: tuple[int, ...] = ()
    """The numbers of the references that were left out, as far from the others."""


# A scan compares many runs with the same references. What was learned goes when they do.
_LEARNED: WeakKeyDictionary[Binned, dict[tuple[object, ...], Normal]] = WeakKeyDictionary()


def normal_for(
    members: tuple[Binned, ...], compared: Bools, layouts: list[Layout], *, normalize: bool
) -> Normal:
    """With `normalize`, each reference is first scaled to their mean total."""
    known = _LEARNED.setdefault(members[0], {})
    key = (normalize, compared.tobytes(), *members[1:])
    if key not in known:
        if len(known) > 1:  # by yields and by shapes; any other is of an earlier rolling window
            known.clear()
        known[key] = _learn(members, compared, layouts, normalize)
    return known[key]


def _learn(
    members: tuple[Binned, ...], compared: Bools, layouts: list[Layout], normalize: bool
) -> Normal:
    """A suspect is left out if it fails clearly as a sample against those above suspicion."""
    centre, samples = _centred(members, compared, normalize)
    far = suspects(samples)
    if far.any():
        strict = _normal(centre, samples.take(~far), layouts, normalize)
        for at in np.flatnonzero(far):
            found, fit = _tried(strict.drift, samples.row(at), centre.bins, layouts, normalize)
            far[at] = strict.yardstick.p_value(fit, found) < _FAR_BELOW
            gross = found.log_bayes_factor > _GROSS or distance_along(fit) > 2 * _GROSS
            far[at] &= gross
    if far.any():
        kept = tuple(member for member, is_far in zip(members, far, strict=True) if not is_far)
        centre, samples = _centred(kept, compared, normalize)
    outliers = tuple(np.flatnonzero(far).tolist())
    return replace(_normal(centre, samples, layouts, normalize), outliers=outliers)


def _tried(
    drift: Drift, sample: Deviations, bins: Bools, layouts: list[Layout], normalize: bool
) -> tuple[Search, Fit]:
    field, correlations = against(drift, sample, bins, normalized=normalize)
    return search(field, correlations, layouts), correlations.fit


def _normal(centre: Centre, samples: Deviations, layouts: list[Layout], normalize: bool) -> Normal:
    scores, unexplained = [], []
    usual_variance = 1 / np.maximum(np.median(samples.precision, axis=0), TINY)
    trends = trends_of(centre.bins, centre.slope())
    if centre.scale == "linear":  # such values may drift by a factor, or by an offset
        trends = np.concatenate([trends, trends_of(centre.bins, centre.values)])
    numbers = np.arange(len(samples.residual))
    for left_out in numbers:
        drift, sample = learned(samples.take(numbers != left_out), trends), samples.row(left_out)
        scores.append(Scores.of(*_tried(drift, sample, centre.bins, layouts, normalize)))
        beyond = np.where(np.isfinite(drift.variance), drift.variance, 0) * sample.precision
        unexplained.append(np.mean(beyond / (1 + beyond)))
    return Normal(
        centre,
        learned(samples, trends),
        Yardstick.of(scores, float(np.median(unexplained)), centre.values.size),
        usual_variance,
    )


def _centred(
    members: tuple[Binned, ...], compared: Bools, normalize: bool
) -> tuple[Centre, Deviations]:
    bins = compared & np.any([member.filled for member in members], axis=0)
    if not bins.any():
        raise InputError("the references are empty in all the compared bins: widen the range")
    values, variances, filled = (
        np.array([getattr(member, name)[bins] for member in members])
        for name in ("values", "variances", "filled")
    )
    factors, first = np.ones(len(members)), members[0]
    if normalize:
        totals = values.sum(axis=1)
        if totals.min() <= 0:
            raise InputError(
                f"normalize=True needs positive totals, but reference {totals.argmin() + 1} sums "
                f"to {totals.min():g} in the compared bins: leave it out, or compare the yields"
            )
        factors = totals.mean() / totals

    counted = np.ones(values.shape) if first.is_yield else filled
    mean = factors @ (values * counted) / counted.sum(axis=0)
    usual = variances.sum(axis=0) / counted.sum(axis=0)
    scale = "angle" if first.kind == "efficiency" else "linear"
    if first.is_yield and not any(map(has_cancelled, values, variances)):
        scale = "root"
    elif first.kind == "profile":
        entries = np.array(
            [member.entries[bins] for member in members if member.entries is not None]
        )
        # About the common mean, so that bins of one entry each have a spread too.
        squares = entries * (variances * entries + (values - mean) ** 2 / np.maximum(entries, 1))
        usual = squares.sum(axis=0) / entries.sum(axis=0)
    centre = Centre(
        bins, np.maximum(mean, 0) if scale == "root" else mean, scale, borrow(usual, usual > 0)
    )
    rows = [
        centre.deviations(member, float(each))
        for member, each in zip(members, factors, strict=True)
    ]
    return centre, Deviations(*(np.array(each) for each in zip(*rows, strict=True)))
