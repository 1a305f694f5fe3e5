"""A view of one dimension as panels: the histograms, and their ratio or difference."""

import re
from dataclasses import dataclass, replace

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.bin_names import quantity
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.operations.cumulative import accumulated
from histbayes.view import colours, ranges, spread
from histbayes.view.axes import DrawnAxis, drawn_axis, is_logarithmic
from histbayes.view.bins.reshaping import projected
from histbayes.view.bins.shown import View
from histbayes.view.choices import Choices
from histbayes.view.layers import (
    Hatch,
    Layer,
    Panel,
    Points,
    Stack,
    Step,
)
from histbayes.view.names import Names, Typeset, value_title
from histbayes.view.series import Series, series_of
from histbayes.view.spectra.lower_panel import hatch_colour, lower_panel, marks, shades
from histbayes.view.spectra.stacks import check_names, signal_colour, stack_of

CROWDED = 150  # from this many bins on, markers would merge into a blot
_DERIVATIVE = re.compile(r"(/|\}\{)[\s$(,\\]*((mathrm|text|rm)[\s{]*)?d(?!eg)")  # as in dN/dx
_PER_BIN = re.compile(r"/(?=[^$]*(?:\$[^$]*\$[^$]*)*$)(?![^{]*\})")  # a slash outside any formula
_UNEVEN = 1.01  # bins are uneven if the widest is this many times as wide as the narrowest


@dataclass(frozen=True)
class Spectrum:
    """Panels that share a horizontal axis."""

    axis: DrawnAxis
    main: Panel
    lower: Panel | None
    """None in the paper's layout, and for a histogram with no partner."""
    tops: Floats
    """How high the main panel's drawing reaches in each bin, for a legend to keep clear of."""


def spectra_of(view: View, choices: Choices, names: Names, typeset: Typeset) -> list[Spectrum]:
    """One spectrum for one dimension, and otherwise the projection on each axis."""
    if choices.logx is None:
        choices = replace(choices, logx=is_logarithmic(view.axes[0]))
    if len(view.axes) == 1:
        return [_spectrum(view, choices, names, typeset)]
    first = replace(choices, layout="ratio")
    later = replace(first, logx=False)
    return [
        _spectrum(projected(view, position), later if position else first, names, typeset)
        for position in range(len(view.axes))
    ]


def _spectrum(view: View, choices: Choices, names: Names, typeset: Typeset) -> Spectrum:
    axis = view.axes[0]
    if choices.logx and (axis.labels is not None or np.count_nonzero(axis.edges > 0) < axis.size):
        raise InputError("logx needs an axis of positive numbers: leave it out")
    per_width = _is_per_width(view, choices)
    view = replace(view, a=accumulated(view.a), b=accumulated(view.b))
    factor = 1 / _widths(axis) if per_width else 1.0
    series = {letter: view.series(letter).times(factor) for letter in view.letters}

    layers: list[Layer] = []
    heights: list[Floats] = []
    hanging: list[Floats] = []
    peaks: list[float] = []  # of the components and signals, which a log scale must reach down to
    stacked = "b" if view.b.components and "b" in view.letters else "a"
    check_names(view.a if stacked == "a" and view.a.components else view.b, choices)
    for letter in view.sample + view.references if view.references else view.letters:
        side, scale = view.side(letter)
        if letter == view.references:
            bands = spread.bands(side, factor * scale, view.blind)
            layers.append(Step(bands[0], colours.REFERENCES, 0, names.lettered(letter)))
            layers += spread.band_layers(bands, named=True)
            heights += ranges.band_reach(bands[-1], yields=side.is_yield)
            continue
        if view.hidden(letter).all():
            heights.append(series[letter].values)
            continue
        if letter == stacked and side.components:
            stack = _stack(side, factor * scale, choices, typeset)
            layers.append(stack)
            heights += [np.zeros(axis.extent), *(at.base + at.values for at in stack.components)]
            hanging += [at.values for at in stack.components if at.hangs]
            peaks += [np.max(at.base + at.values) for at in stack.components]
        histogram = _histogram(view, letter, series[letter], names.lettered(letter))
        if side.terms and isinstance(histogram, Step):
            layers += [replace(histogram, opacity=0), _hatch(view, letter, histogram.series, names)]
            heights += ranges.band_reach(histogram.series, yields=side.is_yield)
        else:
            layers.append(histogram)
            heights += histogram.series.ends
    signals = _signals(view, factor, choices, typeset)
    heights += [each.series.values for each in signals]
    peaks += [each.series.values.max() for each in signals]
    layers += [*signals, *shades(view)]
    lower = None
    if choices.layout == "paper":
        layers += marks(view)
    elif view.letters == "ab":
        lower = lower_panel(view, choices, names)

    values = np.concatenate([series[letter].values for letter in view.letters])
    bottoms, tops = np.fmin.reduce(heights), np.fmax.reduce(heights)
    main = Panel(
        _title(view, choices, typeset, per_width=per_width),
        tuple(layers),
        ranges.linear_range(
            np.concatenate([values, *hanging]), bottoms, tops, yields=view.a.is_yield
        ),
        ranges.log_range(
            np.append(values, peaks),
            tops,
            one_event=np.min(factor)
            if view.a.kind == "counts" and view.b.kind == "weighted"
            else 0,
        ),
    )
    return Spectrum(drawn_axis(axis, typeset, log=bool(choices.logx)), main, lower, tops)


def _is_per_width(view: View, choices: Choices) -> bool:
    """Whether yields are divided by their bins' widths."""
    axis = view.axes[0]
    if not view.a.is_yield or axis.labels is not None or np.isinf(np.diff(axis.edges)).all():
        return False
    if choices.density is not None:
        return choices.density
    if view.a.cumulative or view.b.cumulative:  # a bin's content does not grow with its width
        return False
    if _DERIVATIVE.search(value_title(view)):
        # The title must hold. Contents that are not known to be per bin are taken to match it.
        return any(
            side.stated or side.clues.was_density or side.clues.drawn_as_density
            for side in (view.a, view.b)
        )
    widths = _widths(axis)
    return bool(widths.max() > _UNEVEN * widths.min()) and not (choices.logx or view.merged)


def _widths(axis: Axis) -> Floats:
    """A flow bin or an open one has no width, and takes that of the nearest bin that has."""
    finite = np.diff(axis.edges[np.isfinite(axis.edges)])
    before = axis.underflow + int(np.isinf(axis.edges[0]))
    return np.pad(finite, (before, axis.extent - finite.size - before), "edge")


def _title(view: View, choices: Choices, typeset: Typeset, *, per_width: bool) -> str:
    if choices.ylabel is not None:
        return typeset(choices.ylabel)
    title = value_title(view)
    if not per_width or _DERIVATIVE.search(title):  # such a title is per width already
        return typeset(title)
    counted = _PER_BIN.split(title)[0].strip()  # "Events" of "Events / 5 GeV"
    _, unit = quantity(view.axes[0], 0)
    return f"{typeset(counted)} / {typeset(unit or 'unit width')}"


def _histogram(view: View, letter: str, series: Series, name: str) -> Points | Step:
    """Counts and means are points. Sums of weights, stacks and crowded bins are a step."""
    side, _ = view.side(letter)
    in_front = letter == view.sample
    colour = colours.SIDE_A if in_front else colours.SIDE_B
    # Whatever is set against references, or a stack with its uncertainty, plays the part of data.
    as_data = in_front and bool(view.references or (view.b.components and view.b.terms))
    if (side.kind == "weighted" and not as_data) or side.components or side.values.size >= CROWDED:
        return Step(series, colour, name=name)
    # An empty bin's upper limit is of interest only where the other side has something.
    nothing = (view.a.values == 0) & (view.b.values == 0) & side.is_yield
    return Points(series.without(nothing), colour, hollow=not in_front, name=name)


def _hatch(view: View, letter: str, series: Series, names: Names) -> Hatch:
    """The legend says whose band it is only if it could be either side's."""
    whose = f" of {names.a if letter == 'a' else names.b}" if view.a.terms else ""
    stage = f" ({view.stage})" if view.stage else ""
    return Hatch(series, hatch_colour(view, letter), f"Total unc.{whose}{stage}")


def _stack(side: Binned, factor: Floats | float, choices: Choices, typeset: Typeset) -> Stack:
    parts = stack_of(side, factor, choices).components
    return Stack(tuple(replace(each, name=typeset(each.name)) for each in parts))


def _signals(view: View, factor: Floats | float, choices: Choices, typeset: Typeset) -> list[Step]:
    """Each from zero, and not on top of the stack. The legend gives the scale."""
    times = "" if choices.signal_scale == 1 else f" × {choices.signal_scale:g}"
    return [
        Step(
            series_of(accumulated(signal)).times(factor * choices.signal_scale),
            signal_colour(choices, signal.name, number),
            opacity=0,
            name=typeset(signal.name) + times,
            dashed=True,
        )
        for number, signal in enumerate(view.signals)
    ]
