"""A field without its empty rows and columns, so that padding a histogram changes nothing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Box, Floats, Ints, picked
from histbayes.core.verdict.fields.field import Field, Layout
from histbayes.core.verdict.variance.boxes import Boxes


class Grid(NamedTuple):
    """The sums of the slices that hold anything."""

    sums: Floats
    layouts: list[Layout]
    places: list[Ints]
    """For each axis, the numbers that the slices have in the histogram."""

    @property
    def columns(self) -> Floats:
        """The sums, with all the bins along the last axis."""
        return self.sums.reshape(*self.sums.shape[: -len(self.layouts)], -1)

    @property
    def dimensions(self) -> int:
        """The number of axes along which bins have neighbours."""
        return sum(layout.run_length > 1 for layout in self.layouts)

    def in_histogram(self, box: Box) -> Box:
        """A box of the grid, in the histogram's bin numbers."""
        return tuple(
            (int(places[start]), int(places[stop - 1]) + 1)
            for places, (start, stop) in zip(self.places, box, strict=True)
        )

    def all_in_histogram(self, boxes: Boxes) -> Boxes:
        """The same for many boxes."""
        by_axis = list(zip(self.places, *boxes, strict=True))
        return Boxes(
            np.array([places[starts] for places, starts, _ in by_axis]),
            np.array([places[stops - 1] + 1 for places, _, stops in by_axis]),
        )


def grid_of(field: Field, layouts: Sequence[Layout]) -> Grid:
    """Drop the slices in which no bin is filled."""
    sums, filled = field.sums, field.filled(field.sums)
    kept_layouts, places = [], []
    for axis, layout in enumerate(layouts):
        others = tuple(other for other in range(filled.ndim) if other != axis)
        kept = np.flatnonzero(filled.any(axis=others))
        sums = picked(sums, kept, axis + 1)  # the first axis of the sums is not the histogram's
        first, end = kept.searchsorted((layout.inner.start, layout.inner.stop))
        kept_layouts.append(Layout(slice(int(first), int(end)), layout.ordered))
        places.append(kept)
    return Grid(sums, kept_layouts, places)
