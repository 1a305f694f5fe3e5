"""Which event each entry of a histogram came from, for those filled by `from_events`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import prod

import numpy as np
from numpy.typing import NDArray

from histbayes.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class EventTable:
    """For each entry: the number of its event, its bin in the flattened histogram, its weight."""

    event: Ints
    bin: Ints
    weight: Floats
    ids: tuple[NDArray[np.generic], ...] = ()
    """Columns with a row for each event number. Equal rows are one event, in any table."""

    def moved(self, destinations: Ints) -> "EventTable":
        """With the entries of bin i in bin `destinations[i]`, or dropped if that is −1."""
        bins = destinations.ravel()[self.bin]
        kept = bins >= 0
        return replace(self, event=self.event[kept], bin=bins[kept], weight=self.weight[kept])


def destinations_under(selection: Callable[[Floats], Floats], shape: tuple[int, ...]) -> Ints:
    """Where each bin goes under a function that only picks, reorders or zeroes bins."""
    origins = selection(np.arange(1.0, prod(shape) + 1).reshape(shape)).ravel().astype(np.intp)
    destinations = np.full(prod(shape) + 1, -1)
    destinations[origins] = np.arange(origins.size)
    return destinations[1:]  # the first stands for the bins that were zeroed


def destinations_along(position: int, targets: Ints, shape: tuple[int, ...]) -> Ints:
    """Where each bin goes if one axis is regrouped to `targets`. `shape` is the new one."""
    places = np.arange(prod(shape)).reshape(shape).take(targets, axis=position)
    places.swapaxes(0, position)[targets < 0] = -1
    return places
