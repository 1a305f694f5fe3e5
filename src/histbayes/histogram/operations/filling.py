"""Fill entries into bins."""

from typing import Any

import numpy as np

from histbayes.core.arrays import Floats, Ints
from histbayes.histogram.binned import Axis, Binned, Events
from histbayes.histogram.contents import stored_means


def bins_of(events: Events, axes: tuple[Axis, ...]) -> Ints:
    """Each entry's bin in the flattened histogram. NaN goes to the overflow, as in hist."""
    places = [
        np.searchsorted(axis.edges, values, side="right")
        for axis, values in zip(axes, events.coordinates, strict=True)
    ]
    return np.asarray(np.ravel_multi_index(places, [axis.extent for axis in axes]))


def fill(events: Events, axes: tuple[Axis, ...], cells: Ints | None = None, **about: Any) -> Binned:
    """`axes` are numeric and have both flow bins. `cells` is `bins_of`, if that is at hand."""
    shape = tuple(axis.extent for axis in axes)
    cells = bins_of(events, axes) if cells is None else cells

    def total(weights: Floats | None) -> Floats:
        sums = np.bincount(cells, weights, minlength=int(np.prod(shape)))
        return sums.astype(np.float64).reshape(shape)

    weights = np.ones(cells.size) if events.weights is None else events.weights
    entries, sums, squares = total(None), total(weights), total(weights**2)
    if events.samples is not None:
        divisor = np.where(sums != 0, sums, 1)
        mean = total(weights * events.samples) / divisor
        spread = total(weights * (events.samples - mean.flat[cells]) ** 2) / divisor
        return stored_means(axes, mean, spread, sums, squares, **about)
    if np.all(weights == 1):
        return Binned("counts", axes, entries, entries, **about)
    return Binned("weighted", axes, sums, squares, entries, **about)


def edges_around(values: Floats, bins: int) -> Floats:
    """Equal bins that hold every finite value, the largest too."""
    finite = values[np.isfinite(values)]
    edges = np.histogram_bin_edges(finite, bins).astype(np.float64)
    edges[-1] = np.nextafter(edges[-1], np.inf)
    return edges
