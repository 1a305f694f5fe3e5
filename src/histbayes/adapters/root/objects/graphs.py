"""TGraph, and its kin with errors."""

from typing import Any

import numpy as np

from histbayes.adapters.root.classes import name_of
from histbayes.core.arrays import Floats
from histbayes.histogram.binned import Binned
from histbayes.histogram.irregular.points import from_points
from histbayes.histogram.limits import check_bins


def read(model: Any, max_bins: int) -> Binned:
    """The titles of the axes are in the frame that it was drawn in, or else in its own title."""
    count = model.member("fNpoints")
    check_bins(count, max_bins, name_of(model))
    title, x_title, y_title, *_ = f"{model.member('fTitle')};;".split(";")
    if (frame := _frame(model)) is not None:
        x_title, y_title = (
            str(frame.member(axis).member("fTitle")) for axis in ("fXaxis", "fYaxis")
        )

    def column(*names: str) -> Floats:
        stored = (model.member(name, none_if_missing=True) for name in names)
        return next((each for each in stored if each is not None), np.zeros(count))

    return from_points(
        column("fX"),
        (column("fEXlow", "fEX"), column("fEXhigh", "fEX")),
        column("fY"),
        (column("fEYlow", "fEY"), column("fEYhigh", "fEY")),
        name=name_of(model),
        title=title,
        x_title=x_title.strip(),
        value_title=y_title.strip(),
    )


def _frame(model: Any) -> Any:
    frame = model.member("fHistogram", none_if_missing=True)
    return frame if frame is not None and frame.has_member("fXaxis") else None
