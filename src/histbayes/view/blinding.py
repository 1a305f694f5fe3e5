"""Mark the bins in which a is blinded. b is still drawn there."""

from dataclasses import dataclass

import numpy as np

from histbayes.core.arrays import Bools, Box
from histbayes.view import colours
from histbayes.view.layers import Shade

_NAME = "blinded"


@dataclass(frozen=True)
class Veil:
    """Boxes of a map's cells that are covered. The first is the largest, and bears the name."""

    boxes: tuple[Box, ...]
    colour: str = colours.BLINDED
    name: str = _NAME


def spans_of(chosen: Bools) -> tuple[tuple[int, int], ...]:
    """Each stretch of chosen bins, as its first and one past its last."""
    changes = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return tuple(zip(changes[::2], changes[1::2], strict=True))


def blind_shades(blind: Bools) -> list[Shade]:
    """For a spectrum."""
    return [Shade(spans_of(blind), colours.BLINDED, 1, _NAME)] if blind.any() else []


def veil_of(blind: Bools) -> Veil | None:
    """For a map. Neighbouring columns that are blinded alike share their boxes."""
    starts = np.flatnonzero(np.append(True, (blind[1:] != blind[:-1]).any(axis=1))).tolist()
    boxes = [
        ((left, right), rows)
        for left, right in zip(starts, [*starts[1:], len(blind)], strict=True)
        for rows in spans_of(blind[left])
    ]
    boxes.sort(key=lambda box: -int(np.prod(np.diff(box))))
    return Veil(tuple(boxes)) if boxes else None
