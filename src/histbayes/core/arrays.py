"""Array types shared by the whole package."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.intp]
Box: TypeAlias = tuple[tuple[int, int], ...]
"""A rectangle of bins: on each axis, the first bin and the one after the last."""

BLOCK = 8192
"""Bins handled at a time: temporaries then stay in the cache, and memory stays flat."""


def blocks(size: int) -> list[slice]:
    """Cut `size` items into runs of at most `BLOCK`."""
    return [slice(start, start + BLOCK) for start in range(0, size, BLOCK)]


def slices(box: Box) -> tuple[slice, ...]:
    """The index that selects a box."""
    return tuple(slice(*side) for side in box)


def picked(array: Floats, places: Ints, axis: int) -> Floats:
    """`array.take` of rising places, without a copy if they have no gaps."""
    if places.size and places[-1] - places[0] + 1 == places.size:
        return array[(slice(None),) * (axis % array.ndim) + (slice(places[0], places[-1] + 1),)]
    return array.take(places, axis=axis)


def clip(values: Floats, low: float | Floats, high: float | Floats) -> Floats:
    """`np.clip` at a third of its cost on a few bins, where the calls are all the cost."""
    return np.minimum(np.maximum(values, low), high)


def dot(one: Floats, two: Floats) -> Floats:
    """Σ one × two along the last axis, which stays, with one element, to be broadcast."""
    return np.asarray(np.vecdot(one, two))[..., None]


def each_dot(rows: Floats, values: Floats) -> Floats:
    """Σ row × values for each of the rows, as `rows @ values` gives for a single pair."""
    return np.asarray(np.vecdot(rows, values[..., None, :]))


def summed(values: Floats) -> Floats:
    """Σ values along the last axis, which stays as for `dot`."""
    return np.asarray(values.sum(axis=-1, keepdims=True))


def joined(parts: Sequence[Sequence[Floats]]) -> Sequence[Floats]:
    """Join the results for consecutive blocks, each of which is the same few arrays."""
    if len(parts) == 1:
        return parts[0]
    return [np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)]
