"""The things that a panel along one axis is made of. A layer with a `name` is in the legend.

Each kind is drawn by one function in `plot/layers.py` and one in `report/page/charts.js`.
"""

from dataclasses import dataclass
from typing import TypeAlias

from histbayes.core.arrays import Floats, Ints
from histbayes.view import colours
from histbayes.view.colours import Colour
from histbayes.view.ranges import Limits
from histbayes.view.series import Series


@dataclass(frozen=True)
class Points:
    """A marker with an error bar in each bin: a dot, or a `hollow` square behind the dots."""

    series: Series
    colour: str
    hollow: bool = False
    name: str | None = None


@dataclass(frozen=True)
class Band:
    """The errors of a series, as a translucent box in each bin."""

    series: Series
    colour: Colour
    opacity: float = colours.BAND_OPACITY
    name: str | None = None


@dataclass(frozen=True)
class Step(Band):
    """A band with a stepped line along its values."""

    dashed: bool = False


@dataclass(frozen=True)
class Hatch:
    """The total errors of a series that has systematic sources, as a hatched box in each bin."""

    series: Series
    colour: str
    name: str | None = None


@dataclass(frozen=True)
class Component:
    """A part of a stack. It fills each bin from `base` to `base` + `values`."""

    name: str
    colour: Colour
    values: Floats
    base: Floats
    hangs: bool
    """Whether it is in the pile below zero."""


@dataclass(frozen=True)
class Stack:
    """Components in the order of the legend. The last of a pile lies next to zero."""

    components: tuple[Component, ...]


@dataclass(frozen=True)
class Level:
    """A horizontal line."""

    value: float
    colour: str
    name: str | None = None


@dataclass(frozen=True)
class Arrows:
    """The bins whose points lie above the panel, and those whose points lie below it."""

    up: Ints
    down: Ints
    colour: str


@dataclass(frozen=True)
class Shade:
    """Ranges of bins, each as its first and one past its last, shaded over the whole height."""

    spans: tuple[tuple[int, int], ...]
    colour: Colour
    opacity: float = colours.SHADE_OPACITY
    name: str | None = None


@dataclass(frozen=True)
class Marks:
    """A bar along the top of the panel, over each of some bins."""

    bins: Ints
    colour: str
    name: str | None = None


Layer: TypeAlias = Points | Band | Step | Hatch | Stack | Level | Arrows | Shade | Marks


@dataclass(frozen=True)
class Panel:
    """Layers in the order of drawing, and their vertical axis."""

    title: str
    layers: tuple[Layer, ...]
    limits: Limits | None
    """None if there is nothing to draw."""
    log_limits: Limits | None = None
    """For when a logarithmic axis is asked for. Without them, the axis stays linear."""
