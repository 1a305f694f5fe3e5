"""Variations along an axis of categories, perhaps with the processes along another."""

import re
from dataclasses import replace

import numpy as np

from histbayes.adapters.systematics.family import with_family
from histbayes.adapters.systematics.spellings import is_nominal, labelled_family
from histbayes.errors import InputError
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.contents import stored_yields, with_note
from histbayes.text.names import listed

_VARIATIONS = re.compile(r"(?<![a-z])(sys|systs?|systematics?|variations?|shifts?)(?![a-z])", re.I)
_PROCESSES = re.compile(r"(?<![a-z])(proc|process(es)?|samples?|datasets?)(?![a-z])", re.I)
_DATA = re.compile(r"(pseudo_?)?data(?![a-z]).*", re.I)


def varied_parts(binned: Binned) -> list[Binned]:
    """Each simulated process with its variations. Without such an axis, just the histogram."""
    if _variation_axis(binned) is None:
        return [binned]
    found = []
    for part in _processes(binned, data=False):
        nominal, by_label = _split(part)
        found.append(with_family(nominal, labelled_family(by_label), by_label.__getitem__))
    return found


def nominal_parts(parts: list[Binned]) -> list[Binned]:
    """For side a: the nominal of those that have an axis of variations."""
    found = []
    for binned in parts:
        if _variation_axis(binned) is None:
            found.append(binned)
            continue
        note = "only the nominal of its variations is compared"
        found += [with_note(_split(part)[0], note) for part in _processes(binned, data=True)]
    return found


def _variation_axis(binned: Binned) -> int | None:
    """Known by its name or, failing that, by a label "nominal"."""
    named = _axis_named(binned, _VARIATIONS)
    labelled = (
        position
        for position, axis in enumerate(binned.axes)
        if "nominal" in map(str.lower, axis.labels or ())
    )
    return next(labelled, None) if named is None else named


def _axis_named(binned: Binned, pattern: re.Pattern[str]) -> int | None:
    for position, axis in enumerate(binned.axes):
        if axis.labels is not None and pattern.search(f"{axis.name} {axis.title}"):
            return position
    return None


def _processes(binned: Binned, *, data: bool) -> list[Binned]:
    """If the data lie among the simulated processes, a takes the former and b the latter."""
    position = _axis_named(binned, _PROCESSES)
    if position is None or position == _variation_axis(binned):
        return [binned]
    parts = [
        replace(part, name=label) for label, part in _slices(binned, position).items() if label
    ]
    wanted = [part for part in parts if bool(_DATA.fullmatch(part.name)) == data]
    if len(wanted) in (0, len(parts)):
        return parts or [binned]
    left = [part.name for part in parts if part not in wanted]
    note = f"left out as {'simulation' if data else 'data'}: {listed(left)}"
    return [with_note(wanted[0], note), *wanted[1:]]


def _split(binned: Binned) -> tuple[Binned, dict[str, Binned]]:
    """The nominal, and the histogram at each other label."""
    by_label = _slices(binned, _variation_axis(binned) or 0)
    # ROOT pads an axis of labels with unnamed, empty bins.
    central = [label for label in by_label if is_nominal(label) or label.lower() == "central"]
    central.sort(key=lambda label: not by_label[label].values.any())
    if not central:
        raise InputError(
            f"the axis of variations of {binned.called} has no label 'nominal', only "
            f"{listed(list(by_label))}: name the central one so, or give the sources with varied"
        )
    return by_label.pop(central[0]), by_label


def _slices(binned: Binned, position: int) -> dict[str, Binned]:
    """The histogram at each label of one axis, without that axis."""
    axis = binned.axes[position]
    rest = binned.axes[:position] + binned.axes[position + 1 :] or (Axis(np.arange(2.0)),)
    slices: dict[str, Binned] = {}
    for index, label in enumerate(axis.labels or (), start=axis.underflow):
        slices.setdefault(label, _slice(binned, position, index, rest))
    return slices


def _slice(binned: Binned, position: int, index: int, axes: tuple[Axis, ...]) -> Binned:
    part = binned.mapped(lambda array: np.atleast_1d(array.take(index, axis=position)), axes)
    if part.stated or part.terms or part.kind not in ("weighted", "unknown"):
        return part
    # The data may be counts, although the whole histogram is not.
    own = stored_yields(axes, part.values, part.variances if part.kind == "weighted" else None)
    return replace(part, kind=own.kind, variances=own.variances)
