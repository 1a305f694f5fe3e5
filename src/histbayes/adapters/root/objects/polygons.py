"""TH2Poly."""

from typing import Any

import numpy as np

from histbayes.adapters.root.classes import name_of
from histbayes.adapters.root.histograms import clues_of
from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.contents import owned, stored_yields
from histbayes.histogram.irregular.polygons import Polygons
from histbayes.histogram.limits import LARGEST_CONTENT, check_bins

_REGIONS = 9  # outside the polygons: eight around the axes' range, and what is left within it


def read(model: Any, max_bins: int) -> Binned:
    """All that fell outside the polygons is one overflow bin."""
    name, bins = name_of(model), list(model.member("fBins") or ())
    check_bins(len(bins), max_bins, name)
    if not bins:
        raise InputError(f"{name!r} is a TH2Poly without bins: add them with AddBin")
    x, y, z = (str(model.member(f"f{axis}axis").member("fTitle")).strip() for axis in "XYZ")
    polygons = Polygons(tuple(_outlines(each.member("fPoly")) for each in bins), (x, y))
    axis = Axis(np.arange(len(bins) + 1.0), polygons, overflow=True, title="polygon")
    values = owned([*(each.member("fContent") for each in bins), sum(model.member("fOverflow"))])
    return stored_yields(
        (axis,),
        values,
        _variances(owned(model.member("fSumw2")), values),
        name=name,
        title=str(model.member("fTitle")),
        value_title=z,
        clues=clues_of(model),
    )


def _outlines(shape: Any) -> tuple[Floats, ...]:
    graphs = shape.member("fGraphs") if shape.classname == "TMultiGraph" else [shape]
    outlines = tuple(owned([each.member("fX"), each.member("fY")]) for each in graphs)
    if not outlines or not all(
        each.size and abs(each).max() < LARGEST_CONTENT for each in outlines
    ):
        raise ValueError("a polygon has no corners, or impossible ones")
    return outlines


def _variances(squares: Floats, values: Floats) -> Floats | None:
    """The regions outside come first. Old versions of ROOT kept none for them."""
    if squares.size == 0:
        return None
    if squares.size == values.size - 1:
        return np.append(squares, abs(values[-1]))
    if squares.size != values.size - 1 + _REGIONS:
        raise ValueError("its errors do not suit its bins")
    return np.append(squares[_REGIONS:], squares[:_REGIONS].sum())
