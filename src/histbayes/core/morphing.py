"""Yields as a function of systematic sources θ, by vertical template morphing.

Each source adds `odd` × θ + `even` × θ S(θ) to a bin, or to its logarithm. S is the polynomial
step of HistFactory and Combine, so the curve is smooth at 0, meets the templates at ±1 and goes on
straight beyond them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Floats, Ints, clip

# A template further from the nominal than this factor moves its bin linearly. In the logarithm, a
# nearly empty bin would grow without bound just beyond ±1.
_LOGARITHMIC_WITHIN = 8.0
_FLOOR = 1e-3  # of the nominal: a yield that is moved linearly stops here, short of zero
_LARGEST_LOG = 50.0  # keeps a wild step of the fit finite
_JOINED_UP_TO = 10_000  # sources × bins × components; for so few, NumPy's calls are all the cost


class Effects(NamedTuple):
    """How some sources move a number, or each bin. Every array has a row for each source."""

    sources: Ints
    odd: Floats
    even: Floats

    @classmethod
    def between(cls, sources: Ints, up: Floats, down: Floats) -> "Effects":
        """From the changes at θ = +1 and at θ = −1."""
        return cls(sources, (up - down) / 2, (up + down) / 2)


class Curve(NamedTuple):
    """θ and θ S(θ) for every source, and the latter's slope."""

    theta: Floats
    bend: Floats
    bend_slope: Floats

    @classmethod
    def at(cls, theta: Floats) -> "Curve":
        """S(x) = (3x⁵ − 10x³ + 15x)/8 within ±1, and ±1 beyond."""
        x = clip(theta, -1, 1)
        step = x * (15 + x * x * (3 * x * x - 10)) / 8
        step_slope = 15 / 8 * (1 - x * x) ** 2
        return cls(theta, theta * step, step + theta * step_slope)

    def change(self, effects: Effects) -> Floats:
        """The sum of the effects."""
        if not effects.sources.size:
            return np.zeros(1)
        return self.theta[effects.sources] @ effects.odd + self.bend[effects.sources] @ effects.even

    def slopes(self, effects: Effects) -> Floats:
        """The derivative of that sum by each of its sources."""
        return effects.odd + self.bend_slope[effects.sources, None] * effects.even


class Moved(NamedTuple):
    """Bins at given values of the sources."""

    values: Floats
    variances: Floats
    response: Floats
    """The derivatives of the values, with a row for each source."""


@dataclass(frozen=True)
class Morph:
    """One component: (nominal + linear effects + shifts) × exp(logarithmic effects + rates).

    It may also be several components, whose bins follow each other.
    """

    values: Floats
    variances: Floats
    rates: Effects
    logarithmic: Effects
    linear: Effects
    shifts: Effects
    """The parts of a covariance matrix, which are linear and have no floor."""
    floor: Floats

    @classmethod
    def of(
        cls,
        values: Floats,
        variances: Floats,
        rates: Effects,
        templates: Effects,
        shifts: Effects,
        is_yield: bool,
    ) -> "Morph":
        """Only yields move in the logarithm, or have a floor."""
        up, down = (values + templates.even + sign * templates.odd for sign in (1, -1))
        lowest, highest = np.minimum(up, down), np.maximum(up, down)
        mild = (lowest * _LOGARITHMIC_WITHIN > values) & (highest < values * _LOGARITHMIC_WITHIN)
        mild &= is_yield & (values > 0)
        log_up, log_down = (
            np.log(np.divide(each, values, out=np.ones(each.shape), where=mild))
            for each in (up, down)
        )
        floor = np.minimum(_FLOOR * values, lowest.min(axis=0, initial=np.inf))
        return cls(
            values,
            variances,
            rates,
            Effects.between(templates.sources, log_up, log_down),
            Effects(templates.sources, templates.odd * ~mild, templates.even * ~mild),
            shifts,
            np.where(is_yield & (values >= 0), floor, -np.inf),
        )


def joined_if_small(components: list[Morph], sources: int) -> list[Morph]:
    """The same components as one, which `moved` gets through sooner."""
    count, bins = len(components), components[0].values.size
    if count == 1 or sources * count * bins > _JOINED_UP_TO:
        return components

    def effects(kind: str) -> Effects:
        tables = np.zeros((2, sources, count, bins))
        for place, own in enumerate(getattr(each, kind) for each in components):
            tables[:, own.sources, place] = own.odd, own.even
        acting = np.flatnonzero(tables.any(axis=(0, 2, 3)))
        return Effects(acting, *tables[:, acting].reshape(2, acting.size, count * bins))

    values, variances, floor = np.hstack([(c.values, c.variances, c.floor) for c in components])
    kinds = {kind: effects(kind) for kind in ("rates", "logarithmic", "linear", "shifts")}
    return [Morph(values, variances, floor=floor, **kinds)]


def moved(components: list[Morph], theta: Floats, bins: int) -> Moved:
    """The sum of the components. Their errors are scaled along with their yields."""
    curve, size = Curve.at(theta), components[0].values.size
    values, variances, response = np.zeros(size), np.zeros(size), np.zeros((theta.size, size))
    for each in components:
        log_factor = curve.change(each.rates) + curve.change(each.logarithmic)
        factor = np.exp(clip(log_factor, -_LARGEST_LOG, _LARGEST_LOG))
        shifted = each.values + curve.change(each.linear)
        own = (np.maximum(shifted, each.floor) + curve.change(each.shifts)) * factor
        values += own
        variances += each.variances * factor**2
        for effects, times in (
            (each.rates, own),
            (each.logarithmic, own),
            (each.linear, factor * (shifted >= each.floor)),
            (each.shifts, factor),
        ):
            if effects.sources.size:
                response[effects.sources] += curve.slopes(effects) * times
    whole = Moved(values, variances, response)
    if size == bins:
        return whole
    return Moved(*(each.reshape(*each.shape[:-1], size // bins, bins).sum(-2) for each in whole))
