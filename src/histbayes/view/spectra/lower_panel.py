"""The panel under a spectrum, and what points at a difference in either panel."""

from dataclasses import replace

import numpy as np

from histbayes.view import colours, ranges, spread
from histbayes.view.bins.shown import View
from histbayes.view.blinding import blind_shades
from histbayes.view.choices import Choices
from histbayes.view.layers import Arrows, Band, Hatch, Layer, Level, Marks, Panel, Points, Shade
from histbayes.view.names import Names
from histbayes.view.series import difference, ratio


def lower_panel(view: View, choices: Choices, names: Names) -> Panel:
    """a / b for yields and a − b for the rest, with b's errors as the band.

    References take the place of b, on whichever side they were given.
    """
    # A published cross section falls by orders of magnitude, as yields do.
    published = view.a.clues.published or view.b.clues.published
    yields = view.a.is_yield or (published and min(view.a.values.min(), view.b.values.min()) >= 0)
    relative = ratio if yields else difference
    title, colour = names.joined("/" if yields else "−"), colours.SIDE_B
    bands: list[Band] | list[Hatch]
    if view.references:
        series, widths = (
            view.series(view.sample),
            spread.bands(*view.side(view.references), view.blind),
        )
        around = [relative(series, each) for each in widths]
        (points, _), (_, band) = around[0], around[-1]
        bands = spread.band_layers([each for _, each in around], named=False)
        title, colour = "Ratio to ref." if yields else "Diff. to ref.", colours.REFERENCES
    else:
        points, band = relative(view.series("a"), view.series("b"))
        bands = [Hatch(band, hatch_colour(view, "b"))] if view.b.terms else [Band(band, colour)]
    points = points.without(view.blind)
    low, high = choices.ratio_range or ranges.lower_range(points, band, ratio=yields)
    finite = points.without(np.isinf(points.values))
    above, below = np.flatnonzero(points.values > high), np.flatnonzero(points.values < low)
    layers: tuple[Layer, ...] = (
        *bands,
        Level(1.0 if yields else 0.0, colour),
        Points(finite, colours.SIDE_A),
        Arrows(above, below, colours.SIDE_A),
        *(replace(each, name=None) for each in shades(view)),
        *marks(view),
    )
    return Panel(title, layers, (low, high))


def hatch_colour(view: View, letter: str) -> str:
    """b's band is red only where it must be told from a's."""
    return colours.SIDE_B if letter == "b" and view.a.terms else colours.HATCH


def shades(view: View) -> list[Shade]:
    """The ranges of the local findings, and the blinded ones.

    Shading a whole axis of several bins as a finding would say nothing.
    """
    size = view.axes[0].size
    spans = tuple(
        (start, stop) for [(start, stop)] in view.boxes if stop - start < size or size == 1
    )
    found = [Shade(spans, colours.FINDING_SHADE, name="range that differs")] if spans else []
    return found + blind_shades(view.blind)


def marks(view: View) -> list[Marks]:
    """The bins that more probably have two sources than one."""
    bins = np.flatnonzero(view.marked)
    return [Marks(bins, colours.MARKED_BIN, "bin probably differs")] if bins.size else []
