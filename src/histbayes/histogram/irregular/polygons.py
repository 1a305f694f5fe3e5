"""A histogram whose bins are polygons: a `Binned` of one axis, whose labels are their outlines."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned, Places
from histbayes.histogram.operations.merging import regrouped

_ROUNDING = 1e-6  # of the whole map's size: corners are often worked out in single precision


@dataclass(frozen=True, eq=False)
class Polygons(Places):
    """Each bin has one outline or more. An outline is a row of x over a row of y."""

    outlines: tuple[tuple[Floats, ...], ...]
    titles: tuple[str, str]

    def __len__(self) -> int:
        return len(self.outlines)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polygons) and np.array_equal(self.signatures, other.signatures)

    def text(self, index: int) -> str:
        """See `Places`. Bins are numbered from 1, as in ROOT."""
        x, y = self.boxes[index].mean(axis=0)
        return f"polygon {index + 1}, around ({x:.4g}, {y:.4g})"

    @cached_property
    def boxes(self) -> Floats:
        """For each bin, its lowest x and y, and then its highest."""
        corners = [np.concatenate(parts, axis=1) for parts in self.outlines]
        return np.array([[each.min(axis=1), each.max(axis=1)] for each in corners])

    @cached_property
    def signatures(self) -> Floats:
        """For each bin, its box and the mean of its corners, whichever corner comes first."""
        corners = [np.unique(np.concatenate(parts, axis=1), axis=1) for parts in self.outlines]
        return np.column_stack([self.boxes.reshape(-1, 4), [each.mean(axis=1) for each in corners]])


def polygons_of(binned: Binned) -> Polygons | None:
    """None for any other histogram."""
    labels = binned.axes[0].labels
    return labels if isinstance(labels, Polygons) else None


def on_common_polygons(a: Binned, b: Binned) -> tuple[Binned, Binned, list[str]]:
    """Both must have the same polygons, which may have been added in another order."""
    one, two = polygons_of(a), polygons_of(b)
    if one is None or two is None:
        raise InputError(
            "only one side has polygons for bins: compare it with another TH2Poly, or with an "
            "array that has one number for each polygon"
        )
    if len(one) != len(two):
        raise _mismatch(f"a has {len(one):,} polygons and b has {len(two):,}")
    slack = _ROUNDING * np.ptp(one.boxes, axis=(0, 1)).max()
    places, notes = np.arange(len(one)), []
    if np.abs(one.signatures - two.signatures).max() > slack:
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        nearest: Any = KDTree(one.signatures).query(two.signatures, p=np.inf)
        distances, places = nearest
        if distances.max() > slack or np.unique(places).size < places.size:
            raise _mismatch(f"a has nothing like b's {two[int(distances.argmax())]}")
        notes.append("the polygons are in another order, and are paired by their corners")
    overflow = np.full(int(b.axes[0].overflow), len(one) if a.axes[0].overflow else -1)
    return a, regrouped(b, 0, np.append(places, overflow), a.axes[0]), notes


def _mismatch(cause: str) -> InputError:
    return InputError(f"the polygons do not match: {cause}; refill them with the same bins")
