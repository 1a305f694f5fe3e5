"""The components of a stack in the user's order, names and colours, and signals to draw over it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.alignment import on_common_axes
from histbayes.histogram.bin_names import axis_text, component_names
from histbayes.histogram.binned import Axis, Binned, Pair
from histbayes.histogram.common_axis import with_open_ends
from histbayes.view import colours
from histbayes.view.choices import Choices
from histbayes.view.colours import Colour
from histbayes.view.layers import Component, Stack


def stack_of(side: Binned, factor: Floats | float, choices: Choices) -> Stack:
    """The first component lies on top, so that the legend reads as the stack does.

    A component that is negative overall, such as interference, hangs down from zero.
    """
    own = _own_names(side)
    standing = hanging = np.zeros(side.values.size)
    components: list[Component] = []
    for place, (name, members) in reversed(list(enumerate(_groups(own, choices)))):
        values = np.sum([side.components[each].values for each in members], axis=0) * factor
        hangs = bool(values.sum() < 0)
        if hangs:
            base, hanging = hanging, hanging + values
        else:
            base, standing = standing, standing + values
        chosen = _chosen_colour(choices, place, [name, *(own[each] for each in members)])
        number = side.components[members[0]].sample_number
        colour = (
            colours.component_colour(place if number is None else number)
            if chosen is None
            else chosen
        )
        components.insert(0, Component(name, colour, values, base, hangs))
    return Stack(tuple(components))


def signal_colour(choices: Choices, name: str, number: int) -> Colour:
    """The user's for that name, or else the next of those that no component has."""
    chosen = choices.colors.get(name) if isinstance(choices.colors, Mapping) else None
    return colours.SIGNALS[number % len(colours.SIGNALS)] if chosen is None else chosen


def check_names(stacked: Binned, choices: Choices) -> None:
    """A misspelt name must not pass for a choice that was followed."""
    own = _own_names(stacked) if stacked.components else [stacked.name]
    shown = [name for name, _ in _groups(own, choices)]
    coloured = choices.colors if isinstance(choices.colors, Mapping) else ()
    for option, given, known in (
        ("components", choices.components or (), own),
        ("colors", coloured, [*own, *shown, *(each.name for each in choices.signals)]),
    ):
        if unknown := [name for name in given if name not in known]:
            names = ", ".join(map(repr, dict.fromkeys(filter(None, known))))
            way_out = f"choose among {names}" if names else "give b as a dict of components"
            raise InputError(f"{option} names {unknown[0]!r}, which is not drawn: {way_out}")


def _own_names(side: Binned) -> list[str]:
    names = component_names(side)
    return [name or f"component {number}" for number, name in enumerate(names, start=1)]


def _groups(own: Sequence[str], choices: Choices) -> list[tuple[str, list[int]]]:
    """Each name to show, with the numbers of its components. Those not chosen come last."""
    chosen = choices.components or ()
    shown = chosen if isinstance(chosen, Mapping) else {name: name for name in chosen}
    groups: dict[str, list[int]] = {}
    for name, label in shown.items():
        groups.setdefault(label, []).extend(at for at, each in enumerate(own) if each == name)
    others = [(name, [at]) for at, name in enumerate(own) if name not in shown]
    return [*groups.items(), *others]


def _chosen_colour(choices: Choices, place: int, names: Sequence[str]) -> Colour | None:
    chosen = choices.colors or ()
    if isinstance(chosen, Mapping):
        return next((chosen[name] for name in names if name in chosen), None)
    return chosen[place] if place < len(chosen) else None


def on_compared_bins(signal: Binned, pair: Pair) -> Binned:
    """A signal's yields, cropped and merged as the pair was."""
    if len(pair.axes) == 2 or not pair.a.is_yield:
        raise InputError("a signal can be drawn only over a spectrum of yields: leave it out")
    axes = tuple(map(with_open_ends, signal.axes))
    values = np.nan_to_num(signal.values, posinf=0, neginf=0)
    empty = np.zeros(pair.compared.shape)
    frame = Binned("weighted", pair.axes, empty, empty)
    try:
        found = on_common_axes(frame, Binned("weighted", axes, values, values * 0)).b
    except InputError:
        found = None
    if found is None or not all(map(_covers, found.axes, pair.axes)):
        theirs, ours = (" × ".join(map(axis_text, each)) for each in (signal.axes, pair.axes))
        raise InputError(
            f"the signal {signal.name!r} has {theirs}, but {ours} were compared: give it those "
            "bins, or finer ones"
        )
    kept = np.ix_(*map(_places, found.axes, pair.axes))
    values = found.values[kept] * (
        pair.compared if pair.blind is None else pair.compared | pair.blind
    )
    return replace(frame, values=values, name=signal.name, cumulative=signal.cumulative)


def _covers(common: Axis, compared: Axis) -> bool:
    """Whether the axis in common has every compared bin. Other categories may follow them."""
    if compared.labels is not None:
        return (common.labels or ())[: compared.size] == compared.labels
    return common.size == compared.size


def _places(common: Axis, compared: Axis) -> list[int]:
    """Where the compared bins, flow bins included, lie on the axis in common."""
    places = list(range(common.underflow - compared.underflow, common.underflow + compared.size))
    return [*places, common.extent - 1] if compared.overflow else places
