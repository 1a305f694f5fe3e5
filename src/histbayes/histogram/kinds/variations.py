"""Axes whose labels hold the same events again, as systematic variations do."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from histbayes.histogram.binned import Axis, Binned, Pair, Places
from histbayes.histogram.kinds.signs import share_their_events

_NAME = re.compile(r"(?<![a-z])(sys|systs?|systematics?|variations?)(?![a-z])", re.I)
_SHIFTED = re.compile(r"(.+?)[_ ]?(up|down|dn)", re.I)
_MOST_PAIRS = 12  # of labels looked at; variations show in nearly any pair


def repeating_axes(pair: Pair) -> list[int]:
    """Their positions, known by their names or by contents that are too alike."""
    return [
        position
        for position, axis in enumerate(pair.axes)
        if (axis.labels is not None or axis.integer)
        and not isinstance(axis.labels, Places)
        and axis.size > 1
        and (_is_named_so(axis) or all(_repeats(side, position) for side in (pair.a, pair.b)))
    ]


def _is_named_so(axis: Axis) -> bool:
    labels = [label.lower() for label in axis.labels or ()]
    sources = [found[1] for label in labels if (found := _SHIFTED.fullmatch(label))]
    in_pairs = len(set(sources)) < len(sources) or {"up", "down"} <= set(labels)
    # Spin up and spin down are different events, so pairs count only beside a central value.
    central = "nominal" in labels or (in_pairs and bool({"", "nom", "central"} & set(labels)))
    return central or bool(_NAME.search(f"{axis.name} {axis.title}"))


def _repeats(side: Binned, position: int) -> bool:
    if not side.is_yield or len(side.axes) == 1:
        return False
    values, variances = (
        np.moveaxis(array, position, 0).reshape(array.shape[position], -1)
        for array in (side.values, side.variances)
    )
    totals = values.sum(axis=1)
    order = np.argsort(-totals)[: min(np.count_nonzero(totals), _MOST_PAIRS + 1)]
    # An inclusive label is the sum of the others.
    if order.size > 2 and np.allclose(2 * values[order[0]], values.sum(axis=0), atol=0):
        return True
    return any(
        share_their_events((values[one], values[two]), (variances[one], variances[two]))
        for one, two in pairwise(order)
    )


def by_label(pair: Pair, positions: list[int]) -> Iterator[tuple[tuple[slice, ...], Pair]]:
    """Each filled label of those axes: where it lies, and a pair of its own without the others."""
    others = tuple(each for each in range(len(pair.axes)) if each not in positions)
    axes = tuple(
        Axis(np.arange(2.0), ("",)) if position in positions else axis
        for position, axis in enumerate(pair.axes)
    )
    for indices in np.argwhere((pair.filled[0] | pair.filled[1]).any(axis=others)):
        cuts = [slice(None)] * len(axes)
        for position, index in zip(positions, indices.tolist(), strict=True):
            cuts[position] = slice(index, index + 1)
        where = tuple(cuts)
        a, b = (_cut(side, where, axes) for side in (pair.a, pair.b))
        yield where, replace(pair, a=a, b=b, compared=pair.compared[where])


def _cut(side: Binned, where: tuple[slice, ...], axes: tuple[Axis, ...]) -> Binned:
    return side.mapped(lambda array: array[where].copy(), axes)
