"""A comparison's numbers, packed for the HTML report to draw in the browser."""

import base64
import json
import zlib
from typing import Any

import numpy as np

from histbayes.comparison.result import Comparison, compared_pair
from histbayes.core.arrays import Floats
from histbayes.histogram.bin_names import component_names
from histbayes.histogram.binned import Axis
from histbayes.text.markup import plain_text
from histbayes.view import arrays
from histbayes.view.arrays import Series, View

_MOST_BINS = (600, 110, 200)  # along each axis, in one, two and more dimensions


def packed_drawing(result: Comparison, *, alone: bool = False) -> str:
    """Deflated JSON in base64. If `alone`, a stands for a histogram that has no partner."""
    dimensions = len(compared_pair(result).axes)
    view = arrays.view_of(result, _MOST_BINS[min(dimensions, 3) - 1])
    if dimensions == 2:
        panels = [_maps(view)]
    else:
        views = (
            [arrays.projected(view, each) for each in range(dimensions)]
            if dimensions > 2
            else [view]
        )
        panels = [_spectrum(each) for each in views]
    drawing = {
        "title": plain_text(view.a.title),
        "valueTitle": plain_text(arrays.value_title(view)),
        "merged": view.merged,
        "panels": panels,
    }
    if not alone:
        pi, density = arrays.posterior_curve(result, 80)
        drawing["posterior"] = {"pi": _numbers(pi, 10), "density": _numbers(density, 3)}
    text = json.dumps(drawing, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode(), 3)).decode()


def _numbers(values: Floats, digits: int = 5) -> str:
    """Joined by spaces, which is quicker to write than a list and has room for nan and inf."""
    return (f"%.{digits}g " * values.size % tuple(values.ravel().tolist())).rstrip()


def _series(series: Series) -> dict[str, str]:
    errors = {"below": _numbers(series.below, 3), "above": _numbers(series.above, 3)}
    return {"values": _numbers(series.values, 6)} | errors


def _axis(axis: Axis) -> dict[str, Any]:
    return {
        "title": plain_text(axis.title or axis.name),
        "edges": _numbers(arrays.drawn_edges(axis), 10),
        "labels": axis.labels and [plain_text(label) for label in axis.labels],
        "underflow": axis.underflow,
        "overflow": axis.overflow,
    }


def _common(view: View) -> dict[str, Any]:
    return {
        "axes": [_axis(axis) for axis in view.axes],
        "marked": np.flatnonzero(view.marked).tolist(),
        "boxes": view.boxes,
        "isYield": view.a.is_yield,
    }


def _spectrum(view: View) -> dict[str, Any]:
    a, b = view.series()
    points, band = arrays.lower_panel(a, b, ratio=view.a.is_yield)
    parts = zip(component_names(view.b), view.b.components, strict=True)
    return _common(view) | {
        "a": _series(a),
        "b": None if b is a else _series(b),
        "lowerRange": arrays.lower_range(points, band, view.a.is_yield),
        "components": [
            [plain_text(name), _numbers(part.values * view.scale)] for name, part in parts
        ],
    }


def _maps(view: View) -> dict[str, Any]:
    a, b = (
        _numbers(np.where(side.filled, side.values * scale, np.nan), 4)
        for side, scale in ((view.a, 1.0), (view.b, view.scale))
    )
    return _common(view) | {"a": a, "b": b, "evidence": _numbers(view.evidence, 2)}
