"""Lay one axis over another, which cuts its bins into pieces."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from histbayes.core.arrays import Floats, Ints
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.common_axis import shared_edges
from histbayes.histogram.operations.merging import regrouped


class Overlay(NamedTuple):
    """The pieces along one axis, in order. Bins are counted with the flow bins."""

    axis: Axis
    """On which the pieces are gathered."""
    origins: Ints
    """The bin that each piece was cut from."""
    targets: Ints
    """The bin of `axis` in which it lies."""
    shares: Floats
    """Its share of its origin's width."""

    @classmethod
    def of(cls, cut: Axis, onto: Axis) -> "Overlay":
        """`onto` has both flow bins."""
        edges = cut.edges.copy()
        mine, theirs = shared_edges(edges, onto.edges)
        edges[mine] = onto.edges[theirs]  # rounding must not cut off a sliver
        ends = np.union1d(np.union1d(edges, onto.edges), [-np.inf, np.inf])
        origins = np.searchsorted(edges, ends[:-1], side="right") - 1 + cut.underflow
        targets = np.searchsorted(onto.edges, ends[:-1], side="right")
        finite = ends[np.isfinite(ends)]
        widths = np.diff(np.clip(ends, finite[0] - np.ptp(finite), finite[-1] + np.ptp(finite)))
        known = (origins >= 0) & (origins < cut.extent)
        origins, targets, widths = origins[known], targets[known], widths[known]
        return cls(onto, origins, targets, widths / np.bincount(origins, widths)[origins])

    @classmethod
    def uncut(cls, axis: Axis) -> "Overlay":
        """For an axis that both sides have."""
        return cls(axis, np.arange(axis.extent), np.arange(axis.extent), np.ones(axis.extent))


def even_shares(overlays: Sequence[Overlay]) -> Floats:
    """Each piece's share of its origin's volume, with an axis for each overlay."""
    return np.asarray(reduce(np.multiply.outer, [each.shares for each in overlays]))


def flat_places(places: Sequence[Ints], shape: Sequence[int]) -> Ints:
    """Each piece's bin in a flattened histogram, from its origins or targets along each axis."""
    return np.asarray(np.ravel_multi_index(np.ix_(*places), shape))


def gathered(binned: Binned, overlays: Sequence[Overlay], shares: Floats) -> Binned:
    """On the overlays' axes, once each piece has got this share of its origin's entries."""
    picks = np.ix_(*(each.origins for each in overlays))
    axes = tuple(Axis(np.arange(size + 1.0)) for size in shares.shape)
    if binned.entries is None or binned.sum_of_weights is None:
        pieces = binned.mapped(lambda array: array[picks] * shares, axes)
    else:  # a piece keeps its origin's mean and spread
        pieces = replace(
            binned.mapped(lambda array: array[picks], axes),
            variances=binned.variances[picks] / np.where(shares > 0, shares, np.inf),
            entries=binned.entries[picks] * shares,
            sum_of_weights=binned.sum_of_weights[picks] * shares,
        )
    for position, each in enumerate(overlays):
        pieces = regrouped(pieces, position, each.targets, each.axis)
    return pieces
