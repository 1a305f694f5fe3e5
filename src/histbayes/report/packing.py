"""What `view/` describes, packed for the report's page to draw in the browser."""

import base64
import json
import math
import zlib
from typing import Any

import numpy as np

from histbayes.comparison.result import Comparison, compared_pair
from histbayes.core.arrays import Floats
from histbayes.files.job import Unpaired
from histbayes.text.markup import plain_text
from histbayes.view.axes import DrawnAxis
from histbayes.view.bins.choosing import is_untested, view_of, view_of_one
from histbayes.view.bins.irregular import drawn_dimensions
from histbayes.view.bins.shown import View
from histbayes.view.choices import Choices
from histbayes.view.colours import EVIDENCE_PALETTE, Colour
from histbayes.view.layers import Layer, Panel, Stack
from histbayes.view.maps import Map, maps_of
from histbayes.view.names import Names, names_of
from histbayes.view.posterior import posterior_curve
from histbayes.view.scans.trends import Trend, measures_of
from histbayes.view.series import Series
from histbayes.view.spectra.spectrum import Spectrum, spectra_of

_MOST_BINS = {1: 600, 2: 110, 3: 200}  # along each axis, by the number of dimensions
_POSTERIOR_POINTS = 80
# Significant digits. Contents can be read off by pointing at a bin; the rest is only seen.
_PLACE_DIGITS, _CONTENT_DIGITS, _CELL_DIGITS, _ERROR_DIGITS, _EVIDENCE_DIGITS = 10, 6, 4, 3, 2
_SCAN_ERROR_DIGITS = 2
_LOWER_STEPS = 120  # at least, over the height of the lower panel, which is about 100 pixels


def packed_drawing(subject: Comparison | Unpaired) -> str:
    """Deflated JSON in base64. Its keys are the fields of the descriptions in `view/`."""
    return deflated(_drawing(subject, for_scan=False))


def scan_drawing(subject: Comparison | Unpaired) -> str:
    """A scan has thousands, so they lack the posterior. They bring the numbers for its trends."""
    return deflated(_drawing(subject, for_scan=True))


def packed_trend(trend: Trend) -> dict[str, Any]:
    """One histogram over the runs."""
    return {
        "axis": _axis(trend.axis),
        "panels": [_panel(each, _ERROR_DIGITS) for each in trend.panels],
    }


def deflated(content: Any) -> str:
    """As `unpack` in the page reads it."""
    text = json.dumps(content, separators=(",", ":"), default=_plain, allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()


def inflated(packed: str) -> Any:
    """What was `deflated`."""
    return json.loads(zlib.decompress(base64.b64decode(packed)))


def _drawing(subject: Comparison | Unpaired, *, for_scan: bool) -> dict[str, Any]:
    drawing: dict[str, Any] = {}
    digits = _SCAN_ERROR_DIGITS if for_scan else _ERROR_DIGITS
    if isinstance(subject, Unpaired):
        most_bins = _MOST_BINS[min(drawn_dimensions(subject.histogram), 3)]
        view, names = view_of_one(subject.histogram, subject.letter, most_bins), Names()
    else:
        most_bins = _MOST_BINS[min(drawn_dimensions(compared_pair(subject).a), 3)]
        view, names = view_of(subject, most_bins), names_of(subject, None, plain_text)
        if for_scan:
            measures = measures_of(view, normalized=subject.options.normalize)
            drawing["measures"] = {
                title: _numbers(np.array(each), _PLACE_DIGITS) for title, each in measures.items()
            }
        elif not is_untested(subject):
            curve = posterior_curve(subject, _POSTERIOR_POINTS)
            drawing["posterior"] = vars(curve) | {
                "pi": _numbers(curve.pi, _PLACE_DIGITS),
                "density": _numbers(curve.density, _ERROR_DIGITS),
            }
        if view.stage:
            drawing["fitted"] = _panels(view_of(subject, most_bins, fitted=True), names, digits)
    drawing |= _panels(view, names, digits)
    return drawing | {"title": plain_text(view.a.title), "merged": view.merged}


def _panels(view: View, names: Names, digits: int) -> dict[str, Any]:
    """`digits` are those of the errors."""
    if len(view.axes) == 2:
        maps = maps_of(view, Choices(), names, plain_text)
        axes = {"x": _axis(maps.x), "y": _axis(maps.y)}
        return axes | {"maps": list(map(_map, maps.maps)), "glance": maps.glance}
    spectra = spectra_of(view, Choices(), names, plain_text)
    return {"spectra": [_spectrum(each, digits) for each in spectra]}


def _plain(value: Any) -> Any:
    """What JSON has no form for: arrays of bin numbers, and descriptions inside others."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else vars(value)


def _numbers(values: Floats, digits: int) -> str:
    """Joined by spaces, which is quicker to write than a list and has room for nan and inf."""
    return (f"%.{digits}g " * values.size % tuple(values.ravel().tolist())).rstrip()


def css(colour: Colour) -> str:
    """A colour as a page takes it."""
    if isinstance(colour, str):
        return colour
    return "#" + bytes(round(255 * channel) for channel in colour).hex()


def _axis(axis: DrawnAxis) -> dict[str, Any]:
    categories = axis.categories and [plain_text(name) for name in axis.categories]
    return vars(axis) | {"edges": _numbers(axis.edges, _PLACE_DIGITS), "categories": categories}


def _map(cells: Map) -> dict[str, Any]:
    signed_evidence = cells.palette == EVIDENCE_PALETTE
    digits = _EVIDENCE_DIGITS if signed_evidence else _CELL_DIGITS
    return vars(cells) | {"values": _numbers(cells.values, digits)}


def _spectrum(spectrum: Spectrum, digits: int) -> dict[str, Any]:
    lower = spectrum.lower and _panel(spectrum.lower, digits, rounded=True)
    return {"axis": _axis(spectrum.axis), "main": _panel(spectrum.main, digits), "lower": lower}


def _panel(panel: Panel, digits: int, *, rounded: bool = False) -> dict[str, Any]:
    """If `rounded`, series are given in whole steps too small to see, which is much shorter."""
    step = None
    if rounded and panel.limits:  # a power of two, so that drawings share it and compress well
        step = 2.0 ** (math.frexp((panel.limits[1] - panel.limits[0]) / _LOWER_STEPS)[1] - 1)
    return vars(panel) | {"layers": [_layer(layer, step, digits) for layer in panel.layers]}


def _layer(layer: Layer, step: float | None, digits: int) -> dict[str, Any]:
    packed: dict[str, Any] = vars(layer) | {"kind": type(layer).__name__}
    if "colour" in packed:
        packed["colour"] = css(packed["colour"])
    if "series" in packed:
        packed["series"] = _series(packed["series"], step, digits)
    if isinstance(layer, Stack):
        packed["components"] = [
            {
                "name": each.name,
                "colour": css(each.colour),
                "base": _numbers(each.base, _CELL_DIGITS),
                "top": _numbers(each.base + each.values, _CELL_DIGITS),
            }
            for each in layer.components
        ]
    return packed


@np.errstate(over="ignore", invalid="ignore")
def _series(series: Series, step: float | None, digits: int) -> dict[str, Any]:
    """The numbers are in multiples of `unit`. `more` is the error above less that below, if any."""
    if step:
        series = Series(*np.rint(np.array(series) / step))
    packed = {
        "unit": step or 1,
        "values": _numbers(series.values, _PLACE_DIGITS if step else _CONTENT_DIGITS),
        "below": _numbers(series.below, _ERROR_DIGITS if step else digits),
    }
    if series.above.tobytes() != series.below.tobytes():
        packed["more"] = _numbers(series.above - series.below, _ERROR_DIGITS if step else digits)
    return packed
