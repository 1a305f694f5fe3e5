"""Cutflows and other cumulative histograms, whose differences are independent."""

from dataclasses import replace
from functools import partial

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.bin_names import first_bin_text
from histbayes.histogram.binned import Binned, Direction
from histbayes.histogram.contents import with_note
from histbayes.histogram.operations.reshaping import with_flow_bins

_ROUNDING = 1e-9  # of a sum of squared weights, which is kept in doubles


def differences(binned: Binned) -> Binned:
    """The events in each bin that its smaller neighbour lacks. Flow bins are no steps."""
    if len(binned.axes) != 1 or not binned.is_yield:
        raise InputError(
            f"cumulative needs counts or sums of weights on one axis, but {binned.called} is "
            f"{binned.kind} on {len(binned.axes)}: pass one cutflow or one rate curve"
        )
    binned = with_flow_bins(binned, [(False, False)])
    if (broken := np.isnan(binned.values + binned.variances)).any():
        raise InputError(
            f"{binned.called} is NaN or infinite in {first_bin_text(binned.axes, broken)}, which "
            "leaves the steps on both sides of it unknown: correct the bin, or slice it away"
        )
    # With negative weights the contents may go either way, but the variances never do.
    sizes = binned.variances if binned.variances.any() else binned.values
    direction: Direction = "rising" if sizes[-1] > sizes[0] else "falling"
    if (wrong := _steps(direction, sizes) < 0).any():
        raise InputError(
            f"{binned.called} is not cumulative: {first_bin_text(binned.axes, wrong)} holds fewer "
            "events than a bin that it should contain; use one weight for an event in all bins, "
            "or compare it without cumulative"
        )
    neighbour = "next" if direction == "falling" else "previous"
    note = f"cumulative: each bin is tested by the events that it has and the {neighbour} lacks"
    stepped = _without_events(binned).mapped(partial(_steps, direction))
    return with_note(stepped, note, cumulative=direction, stated=True, guess="")


def steps_like(nominal: Binned, template: Binned) -> Binned:
    """The differences of a varied histogram, taken in the direction of its nominal one."""
    inner = with_flow_bins(template, [(False, False)] * len(template.axes))
    return _without_events(inner).mapped(partial(_steps, nominal.cumulative))


def _without_events(binned: Binned) -> Binned:
    """An event that is entered at every step it passes has one entry in the differences."""
    parts = tuple(map(_without_events, binned.components))
    return replace(binned, event_tables=(), components=parts)


def _steps(direction: Direction, array: Floats) -> Floats:
    steps = np.diff(array, prepend=0) if direction == "rising" else -np.diff(array, append=0)
    return np.where(np.abs(steps) > _ROUNDING * np.abs(array), steps, 0.0)


def accumulated(binned: Binned) -> Binned:
    """For drawing: a cumulative histogram as it was given, and any other unchanged."""
    if binned.cumulative == "rising":
        return replace(binned.mapped(np.cumsum), cumulative="")
    if binned.cumulative == "falling":
        return replace(binned.mapped(lambda steps: np.cumsum(steps[::-1])[::-1]), cumulative="")
    return binned
