"""A view of two dimensions as maps: one for each side, and the signed evidence."""

from dataclasses import dataclass, replace

import numpy as np

from histbayes.core.arrays import Box, Floats, Ints
from histbayes.view import colours, ranges, spread
from histbayes.view.axes import DrawnAxis, drawn_axis, is_logarithmic
from histbayes.view.bins.shown import View
from histbayes.view.blinding import Veil, veil_of
from histbayes.view.choices import Choices
from histbayes.view.names import Names, Typeset, value_title
from histbayes.view.ranges import Limits


@dataclass(frozen=True)
class Dots:
    """A dot in each of some cells."""

    columns: Ints
    rows: Ints
    colour: str = colours.MARKED_CELL
    rim: str = colours.MARKED_CELL_RIM
    name: str = "bin probably differs"


@dataclass(frozen=True)
class Outlines:
    """A frame around each of some boxes of cells."""

    boxes: tuple[Box, ...]
    colour: str = colours.FINDING_OUTLINE
    name: str = "range that differs"


@dataclass(frozen=True)
class Map:
    """Coloured cells and their colour scale. A cell that is NaN stays blank."""

    title: str
    meaning: str
    """The title of the colour scale."""
    values: Floats
    palette: str
    limits: Limits
    log_limits: Limits | None = None
    """For when a logarithmic scale is asked for. Without them, the scale stays linear."""
    dots: Dots | None = None
    outlines: Outlines | None = None
    veil: Veil | None = None


@dataclass(frozen=True)
class Maps:
    """Maps that share their axes."""

    x: DrawnAxis
    y: DrawnAxis
    maps: tuple[Map, ...]
    glance: tuple[int, ...]
    """The numbers of the maps for a small picture. The evidence is one if it points at any bins."""


def maps_of(view: View, choices: Choices, names: Names, typeset: Typeset) -> Maps:
    """a and b share a colour scale. Findings are outlined; bins that probably differ, dotted."""
    contents = {
        "a": np.where(view.a.filled, view.a.values, np.nan),
        "b": np.where(view.b.filled, view.b.values * view.scale, np.nan),
    }
    shown = np.array([contents[letter] for letter in view.letters])
    limits = ranges.colour_range(shown, view.a.kind), ranges.log_colour_range(shown)
    meaning = typeset(value_title(view))
    maps = [
        Map(names.lettered(letter), meaning, contents[letter], colours.CONTENTS_PALETTE, *limits)
        for letter in view.letters
    ]
    higher = f"red where {names.called('b')} is higher"
    if view.references:
        maps += _against_references(view, meaning, higher)
    if view.letters == "ab":
        maps.append(_evidence(view, higher))
    if veil := veil_of(view.blind):
        maps = [
            each if at == 1 and view.references != "b" else replace(each, veil=veil)
            for at, each in enumerate(maps)
        ]
    x, y = view.axes
    log = is_logarithmic(x) if choices.logx is None else choices.logx
    glance = (0, 1, len(maps) - 1) if view.marked.any() or view.boxes else (0, 1)[: len(maps)]
    return Maps(drawn_axis(x, typeset, log=log), drawn_axis(y, typeset), tuple(maps), glance)


def _against_references(view: View, meaning: str, higher: str) -> list[Map]:
    """A map has no room for a band, so its width and the sample's place in it get one each."""
    references, scale = view.side(view.references)
    width = np.where(references.filled, spread.spread_of(references) * scale, np.nan)
    limits = ranges.colour_range(width, "counts"), ranges.log_colour_range(width)
    return [
        Map("Spread of the references, 1σ", meaning, width, colours.CONTENTS_PALETTE, *limits),
        Map(
            f"Distance: {higher}",
            "σ of the spread and the error",
            spread.distance(view.a, view.b, view.scale),
            colours.EVIDENCE_PALETTE,
            ranges.DISTANCE_RANGE,
        ),
    ]


def _evidence(view: View, higher: str) -> Map:
    columns, rows = np.nonzero(view.marked)
    return Map(
        f"Evidence: {higher}",
        "ln(two sources / one), signed",
        np.where(view.a.filled | view.b.filled, view.evidence, np.nan),
        colours.EVIDENCE_PALETTE,
        ranges.evidence_range(view.evidence),
        dots=Dots(columns, rows) if columns.size else None,
        outlines=Outlines(view.boxes) if view.boxes else None,
    )
