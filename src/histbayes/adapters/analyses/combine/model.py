"""From a datacard to regions: each column becomes a sample, and each nuisance a source.

A source is given by what it does at ±1σ. Between and beyond those points it follows our
interpolation, which is not Combine's.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.special import gammaincinv, ndtr

from histbayes.adapters.analyses.combine.card import SHAPE_KINDS, Card, Column, Effect
from histbayes.adapters.analyses.combine.parsing import parse_card
from histbayes.adapters.analyses.combine.shapes import Shapes
from histbayes.adapters.analyses.region import (
    FREE_OF_BOUNDS,
    STARTED_AT_ONE,
    Approximations,
    Region,
    Sample,
    numbered_axis,
    observed,
    simulated,
)
from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned
from histbayes.histogram.sources import Term

# How far Combine lets a card's numbers be from those that they repeat.
_RATE_TOLERANCE, _OBSERVATION_TOLERANCE, _GAMMA_TOLERANCE = 0.01, 0.005, 0.05
_NEGLIGIBLE_AREA = 1e-3  # Combine drops a template's change of area if it is no larger
_UNSPLIT_MODE = 2  # of autoMCStats: templates are morphed without splitting off their area


def read_datacard(
    text: str,
    name: str,
    folder: Path,
    mass: float | str | None,
    max_bins: int,
    is_blinded: Callable[[str], bool],
) -> list[Region]:
    """A region for each channel. `name` is for messages, and `folder` is where the card lies."""
    card = parse_card(text, name)
    effects = defaultdict(list)
    for effect in card.effects:
        effects[effect.column].append(effect)
    with Shapes(card, folder, mass, max_bins) as shapes:
        return [
            _Channel(card, shapes, channel, is_blinded(channel)).region(effects)
            for channel in card.observations
        ]


@dataclass
class _Sources:
    """Those of one column. A name that comes twice has both effects."""

    rates: dict[str, tuple[float, float]] = field(default_factory=dict)
    shifts: dict[str, Floats] = field(default_factory=dict)
    """What is added to the nominal bins, in a row for +1σ and a row for −1σ."""
    free: list[str] = field(default_factory=list)

    def add_rate(self, name: str, up: float, down: float) -> None:
        earlier_up, earlier_down = self.rates.get(name, (1, 1))
        if up != 1 or down != 1:
            self.rates[name] = (earlier_up * up, earlier_down * down)

    def add_shifts(self, name: str, shifts: Floats) -> None:
        self.shifts[name] = self.shifts.get(name, 0) + shifts


class _Channel:
    """Builds one region."""

    def __init__(self, card: Card, shapes: Shapes, name: str, blinded: bool) -> None:
        self._card, self._shapes, self._name = card, shapes, name
        self._approximations = Approximations()
        self._data = self._read_data(blinded)

    def region(self, effects: dict[Column, list[Effect]]) -> Region:
        card = self._card
        columns = [column for column in card.columns if column.channel == self._name]
        samples = [self._sample(column, effects[column]) for column in columns]
        for name in card.constraints:
            if name not in card.rate_parameters:
                self._approximations.add("a param line that names no rateParam does nothing", name)
        notes = self._approximations.notes()
        if self._name not in card.morphing_modes and self._shapes.line_for(self._name, "data_obs"):
            notes += ("the templates' bin errors are not used, since there is no autoMCStats",)
        return Region(self._name, self._data, tuple(filter(None, samples)), notes)

    def _read_data(self, blinded: bool) -> Binned:
        stated, stated_on = self._card.observations[self._name], self._card.observation_line
        line = self._shapes.line_for(self._name, "data_obs")
        if line is None:
            if stated < 0:
                raise stated_on.error(
                    f"{self._name} has no data: give its observation, or shapes for data_obs"
                )
            return observed(numbered_axis(1), np.array([stated]), str(stated_on))
        stored = self._shapes.read(line, self._name, "data_obs")
        total = stored.values.sum()
        checked = stated != -1 and not blinded  # a mismatch would tell of the blinded bins
        if checked and abs(total - stated) > _OBSERVATION_TOLERANCE * abs(stated):
            raise stated_on.error(
                f"the observation of {self._name} is {stated:g}, but {stored.name!r} holds "
                f"{total:g}: correct it, or write -1"
            )
        return observed(stored.axes[0], stored.values, f"{line}: {stored.name!r}")

    def _sample(self, column: Column, effects: list[Effect]) -> Sample | None:
        control = next((effect for effect in effects if effect.kind == "gmN"), None)
        if column.rate == 0 and control is None:
            return None
        stored, variances = self._nominal(column)
        area = stored.sum()
        if area == 0:
            return None
        rate = area if column.rate == -1 else column.rate
        if control:
            rate = _rate_from_control(control, rate)
        sources = _Sources()
        for effect in effects:
            if effect.name not in self._card.frozen:
                self._add_effect(sources, effect, stored)
        factor = rate / area * self._add_rate_parameters(sources, column)
        if np.any(stored < 0):
            self._approximations.add("negative bins are set to 0, as in Combine", column.process)

        def yields(contents: Floats) -> Floats:
            kept = np.maximum(contents, 0)
            restored = contents.sum() / kept.sum() if contents.sum() > 0 else 1
            return np.asarray(kept * (restored * factor))

        templates = {
            name: (yields(stored + up), yields(stored + down))
            for name, (up, down) in sources.shifts.items()
        }
        term = Term(
            yields(stored),
            variances * factor**2,
            rates=sources.rates,
            templates=templates,
            free=tuple(sources.free),
        )
        return Sample(simulated(column.process, self._data.axes[0], term), column.is_signal)

    def _nominal(self, column: Column) -> tuple[Floats, Floats]:
        """The contents, of any area, and the variances that the card asks to be used."""
        rate_line, what = self._card.rate_line, f"the rate of {column.process} in {self._name}"
        if self._shapes.line_for(self._name, column.process) is None:
            if column.rate == -1 or self._data.values.size > 1:
                raise rate_line.error(f"{what} needs a histogram, but no 'shapes' line gives one")
            return np.ones(1), np.zeros(1)
        stored = self._template(column)
        area = stored.values.sum()
        wrong = column.rate > 0 and abs(area - column.rate) > _RATE_TOLERANCE * max(1, column.rate)
        if wrong or area < 0:
            raise rate_line.error(
                f"{what} is {column.rate:g}, but {stored.name!r} holds {area:g}: they must agree "
                "and be positive. A rate of -1 takes the integral, and 0 drops the process"
            )
        # Cards without autoMCStats carry a shape line for each uncertain bin instead.
        if self._name not in self._card.morphing_modes:
            return stored.values, np.zeros_like(stored.values)
        if not np.all(stored.variances >= 0):
            raise rate_line.error(
                f"autoMCStats needs the errors of {stored.name!r}, but one is NaN"
            )
        return stored.values, stored.variances

    def _template(self, column: Column, variation: str = "") -> Binned:
        line = self._shapes.line_for(self._name, column.process)
        if line is None:
            raise self._card.rate_line.error(
                f"{column.process} in {self._name} has no 'shapes' line, so it has no {variation}"
            )
        stored = self._shapes.read(line, self._name, column.process, variation)
        if stored.values.size != self._data.values.size:
            raise line.error(
                f"{stored.name!r} has {stored.values.size} bins, but the data of {self._name} have "
                f"{self._data.values.size}: give them the same bins"
            )
        return stored

    def _add_effect(self, sources: _Sources, effect: Effect, nominal: Floats) -> None:
        name, kind, value = effect.name, effect.kind, effect.value
        if kind == "shape?":
            line = self._shapes.line_for(self._name, effect.column.process)
            up = f"{effect.stored_as}Up"
            found = line and self._shapes.has(line, self._name, effect.column.process, up)
            kind = "shape" if found else "lnN"
        if kind in ("lnU", "shapeU"):
            self._approximations.add("a flat prior is taken as normal, with its ends at ±1σ", name)
        if kind in SHAPE_KINDS:
            self._add_shape(sources, effect, nominal, value)
        elif kind in ("lnN", "lnU"):
            sources.add_rate(name, value, effect.down or 1 / value)
        elif kind == "trG":
            self._approximations.add("a truncated normal rate is taken as log-normal", name)
            factor = (1 + abs(value)) ** math.copysign(1, value)
            sources.add_rate(name, factor, 1 / factor)
        else:
            self._approximations.add("a gamma prior is matched at its 16% and 84% points", name)
            shape = effect.events + 1 if kind == "gmN" else 1 / value**2
            sources.add_rate(name, *(gammaincinv(shape, ndtr([1, -1])) / shape))

    def _add_shape(self, sources: _Sources, effect: Effect, nominal: Floats, scale: float) -> None:
        """The stored templates are at ±1/`scale` σ."""
        keys = (f"{effect.stored_as}Up", f"{effect.stored_as}Down")
        try:
            varied = np.array([self._template(effect.column, key).values for key in keys])
        except InputError as error:
            raise effect.line.error(f"{effect.name} needs a template. {error}") from None
        areas = varied.sum(axis=1) / nominal.sum()
        if self._card.morphing_modes.get(self._name) != _UNSPLIT_MODE and np.all(areas > 0):
            if np.any(np.abs(areas**scale - 1) >= _NEGLIGIBLE_AREA):
                sources.add_rate(effect.name, *areas**scale)
            varied /= areas[:, np.newaxis]
        moved = nominal + scale * (varied - nominal)
        if effect.kind == "shapeN":
            positive = (nominal > 0) & (varied > 0)
            ratio = np.divide(varied, nominal, out=np.ones_like(varied), where=positive)
            moved = np.where(positive, nominal * ratio**scale, moved)
            if np.all(areas > 0):
                moved *= (varied.sum(axis=1) / moved.sum(axis=1))[:, np.newaxis]
        sources.add_shifts(effect.name, moved - nominal)

    def _add_rate_parameters(self, sources: _Sources, column: Column) -> float:
        """Returns the product of their values before any fit."""
        product = 1.0
        for name, (start, columns, line) in self._card.rate_parameters.items():
            if column not in columns:
                continue
            constraint, frozen = self._card.constraints.get(name), name in self._card.frozen
            value = constraint.mean if constraint else start
            if value < 0 or (value == 0 and constraint):
                raise (constraint.line if constraint else line).error(
                    f"the rateParam {name} is {value:g}, but only a positive factor can be modelled"
                )
            if constraint and not frozen:
                self._approximations.add(
                    "a rateParam with a param line is taken as log-normal", name
                )
                down = 1 - constraint.below / value
                if down <= 0:
                    down = value / (value + constraint.below)
                sources.add_rate(name, 1 + constraint.above / value, down)
            elif not frozen:
                self._approximations.add(FREE_OF_BOUNDS, name)
                sources.free.append(name)
                if value == 0:
                    self._approximations.add(STARTED_AT_ONE, name)
                    value = 1
            product *= value
        return product


def _rate_from_control(effect: Effect, rate: float) -> float:
    """For n events in the control sample, Combine starts from α(n + 1), where the card has αn."""
    alpha, expected = effect.value, effect.value * effect.events
    if abs(expected - rate) > max(_GAMMA_TOLERANCE * max(rate, alpha), 1e-3):
        raise effect.line.error(
            f"{effect.name} gives {effect.column.process} {effect.events:g} × {alpha:g} = "
            f"{expected:g} events, but its rate is {rate:g}: correct one of them"
        )
    return expected + alpha
