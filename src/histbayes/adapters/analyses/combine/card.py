"""What a datacard says, before any histogram is read."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from histbayes.errors import InputError

SHAPE_KINDS = ("shape", "shapeN", "shapeU", "shape?")
RATE_KINDS = ("lnN", "lnU", "gmN", "gmM", "trG")


class Line(NamedTuple):
    """A line of a card, split into words, which knows where it is."""

    file: str
    position: int
    words: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.file}, line {self.position}"

    def error(self, text: str) -> InputError:
        """An error that points here."""
        return InputError(f"{self}: {text}")

    def number(self, word: str, what: str) -> float:
        """One of its words as a finite number. `what` names it in the error."""
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{what} must be a number, not {word!r:.60}")
        return value


class Column(NamedTuple):
    """One process in one channel."""

    channel: str
    process: str
    is_signal: bool
    rate: float
    """−1 stands for the integral of the histogram."""


class Effect(NamedTuple):
    """What one nuisance does to one column."""

    name: str
    kind: str
    column: Column
    value: float
    down: float | None
    """The first of the two factors in ``0.9/1.2``, of which `value` is the second."""
    line: Line
    stored_as: str
    """The name in the keys of its histograms, which renaming it does not change."""
    events: float = 0
    """For gmN, the count in the control sample."""


class RateParameter(NamedTuple):
    """A factor on some columns, free unless a ``param`` line constrains it."""

    start: float
    columns: set[Column]
    line: Line


class Constraint(NamedTuple):
    """A ``param`` line: a normal distribution, which may be wider on one side."""

    mean: float
    below: float
    above: float
    line: Line


@dataclass
class Card:
    """Filled line by line, since edits act on what stands before them."""

    columns: list[Column]
    rate_line: Line
    observations: dict[str, float]
    """By channel; −1 defers to the histogram."""
    observation_line: Line
    shapes: dict[tuple[str, str], Line]
    """By channel and process, either of which may be ``*``."""
    effects: list[Effect] = field(default_factory=list)
    rate_parameters: dict[str, RateParameter] = field(default_factory=dict)
    constraints: dict[str, Constraint] = field(default_factory=dict)
    frozen: set[str] = field(default_factory=set)
    morphing_modes: dict[str, int] = field(default_factory=dict)
    """For the channels that have ``autoMCStats``, and so use their bin errors."""
    declared: set[str] = field(default_factory=set)
    """The names of the nuisances with a column of entries, even if none has an effect."""


def effect_of(
    line: Line, name: str, kind: str, column: Column, entry: str, events: float = 0
) -> Effect | None:
    """One entry of a nuisance, or None for dashes or 0."""
    if not entry.strip("-"):
        return None
    what = f"the entry of {name} for {column.process} in {column.channel}"
    *first, value = (line.number(part, what) for part in entry.split("/", 1))
    if value == 0 and not first:
        return None
    return checked_effect(
        Effect(name, kind, column, value, first[0] if first else None, line, name, events)
    )


def checked_effect(effect: Effect) -> Effect:
    """Refuse an entry that its kind of nuisance cannot have."""
    what = f"the entry of {effect.name} for {effect.column.process} in {effect.column.channel}"
    if effect.down is not None and effect.kind not in ("lnN", "lnU", "shape?"):
        raise effect.line.error(f"{what} must be one number, since it is a {effect.kind}")
    if effect.kind != "trG" and (
        effect.value <= 0 or (effect.down is not None and effect.down <= 0)
    ):
        raise effect.line.error(f"{what} must be positive; a dash means no effect")
    return effect
