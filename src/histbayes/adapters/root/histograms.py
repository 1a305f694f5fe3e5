"""ROOT's histogram classes, as uproot models them.

They are read from their members, because `to_hist()` misplaces labels and changes profile errors.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from math import isfinite, prod
from typing import Any

import numpy as np
import uproot

from histbayes.adapters.root.classes import name_of, unsupported
from histbayes.adapters.root.plain_bytes import PlainModel
from histbayes.core.arrays import Floats
from histbayes.histogram.alignment import without_stray_labels
from histbayes.histogram.bin_names import range_text
from histbayes.histogram.binned import Axis, Binned, Clues, Events
from histbayes.histogram.contents import owned, stored_means, stored_yields, with_note
from histbayes.histogram.kinds.efficiencies import stored_efficiency
from histbayes.histogram.limits import check_bins
from histbayes.histogram.operations.filling import edges_around, fill
from histbayes.histogram.operations.merging import summed_alike
from histbayes.text.numbers import bins_text

_AXES = ("fXaxis", "fYaxis", "fZaxis")
_CEILINGS = {"i1": 2**7 - 1, "i2": 2**15 - 1, "i4": 2**31 - 1, "f4": 2**24}
_ERRORS_FROM_WEIGHTS = 3  # TProfile's "g" option: each weight is 1/σ²
_IS_AVERAGE, _IS_NOT_WEIGHTED = 1 << 18, 1 << 19  # TH1's status bits
_HEPDATA = re.compile(r"Hist[123]D_y\d+(_e\d+(plus|minus)?)?")
_IS_ZOOMED = 1 << 11  # TAxis::kAxisRange
_USUAL_BINS = 1000  # a longer axis is not worth the memory of a cache


def read(model: Any, max_bins: int) -> Binned:
    """A TH1, TH2, TH3, any TProfile, or a TEfficiency."""
    if model.classname == "TEfficiency":
        return without_stray_labels(_efficiency(model, max_bins))
    if (
        not isinstance(model, uproot.behaviors.TH1.Histogram | PlainModel)
        or "Poly" in model.classname
    ):
        raise unsupported(model.classname, name_of(model))
    model = _flattened(model)
    axes, about = _frame(model, max_bins)
    is_profile = model.classname.startswith("TProfile")
    stored = _profile(model, axes, about) if is_profile else _histogram(model, axes, about)
    events = _buffered(model, len(axes), is_profile)
    if events is None:
        return without_stray_labels(stored)
    note = f"{events.coordinates[0].size:,} entries were read from its unflushed buffer"
    if all(_has_range(model.member(name)) for name in _AXES[: len(axes)]):
        return with_note(summed_alike([stored, fill(events, axes)]), note)
    axes = tuple(
        replace(axis, edges=edges_around(values, axis.size))
        for axis, values in zip(axes, events.coordinates, strict=True)
    )
    return with_note(fill(events, axes, **about), note, unbinned=events)


def _flattened(model: Any) -> PlainModel:
    """All members in one place, since uproot searches the base classes anew for each."""
    if isinstance(model, PlainModel):
        return model
    members: dict[str, Any] = {}
    pending = [model]
    for part in pending:
        members |= part.members
        pending += part.bases
        if isinstance(part, uproot.models.TArray.Model_TArray):
            members["fArray"] = np.asarray(part)
    return PlainModel(model.classname, members)


def _frame(model: Any, max_bins: int) -> tuple[tuple[Axis, ...], dict[str, Any]]:
    dimensions = 1 + ("2" in model.classname) + 2 * ("3" in model.classname)
    stored = [model.member(name) for name in _AXES]
    check_bins(
        prod(axis.member("fNbins") for axis in stored[:dimensions]), max_bins, name_of(model)
    )
    axes = tuple(read_axis(axis) for axis in stored[:dimensions])
    about = {
        "name": name_of(model),
        "title": str(model.member("fTitle")),
        "value_title": str(stored[dimensions].member("fTitle")).strip() if dimensions < 3 else "",
        "notes": tuple(_zoom_notes(stored, axes)),
    }
    return axes, about


def _zoom_notes(stored: list[Any], axes: tuple[Axis, ...]) -> Iterator[str]:
    for position, (model, axis) in enumerate(zip(stored, axes, strict=False)):
        if not model.member("@fBits") & _IS_ZOOMED:
            continue
        first, last = max(model.member("fFirst"), 1), min(model.member("fLast"), axis.size)
        if 0 <= last - first < axis.size - 1:
            yield (
                f"it is zoomed to {range_text(axis, position, first, last + 1)} (SetRange), to "
                "which ROOT's own tests keep; here the zoom is ignored, and range= or --range "
                "narrows the comparison"
            )


def _has_range(axis: Any) -> bool:
    return bool(axis.member("fXmin") < axis.member("fXmax"))


def read_axis(axis: Any) -> Axis:
    """A TAxis."""
    is_usual = isinstance(axis, PlainModel) and axis.member("fNbins") <= _USUAL_BINS
    return (_usual_axis if is_usual else _axis_from)(axis)


def _axis_from(axis: Any) -> Axis:
    size = axis.member("fNbins")
    edges = np.array(axis.member("fXbins"), dtype=np.float64)
    if edges.size != size + 1:
        low, high = (axis.member("fXmin"), axis.member("fXmax")) if _has_range(axis) else (0, size)
        edges = np.arange(size + 1.0) * ((high - low) / size) + low
        edges[-1] = high
    labels = None
    if stored := axis.member("fLabels", none_if_missing=True):
        # The list is in the order of assignment; each label knows its bin, if its writer said.
        numbers = [label.member("@fUniqueID", none_if_missing=True) for label in stored]
        by_bin = dict(zip(numbers if all(numbers) else range(1, size + 1), stored, strict=False))
        labels = tuple(str(by_bin.get(number, "")) for number in range(1, size + 1))
    title = str(axis.member("fTitle")).strip()
    return Axis(edges, labels if labels and any(labels) else None, True, True, title=title)


# Axes of equal bytes have one `PlainModel`, and so share one `Axis`. Nothing may change its edges.
_usual_axis = lru_cache(maxsize=256)(_axis_from)


def _cells(array: Any, axes: tuple[Axis, ...]) -> Floats | None:
    """One of ROOT's flat arrays, in which x runs fastest; None if it was not kept."""
    if array is None or len(array) == 0:
        return None
    return owned(np.asarray(array).reshape([axis.extent for axis in axes[::-1]]).T)


def _required(array: Any, axes: tuple[Axis, ...]) -> Floats:
    cells = _cells(array, axes)
    return np.zeros([axis.extent for axis in axes]) if cells is None else cells


def _histogram(model: Any, axes: tuple[Axis, ...], about: dict[str, Any]) -> Binned:
    contents, classname = model.member("fArray"), model.classname
    values, variances = _required(contents, axes), _cells(model.member("fSumw2"), axes)
    binned = stored_yields(axes, values, variances, clues=clues_of(model), **about)
    if _HEPDATA.fullmatch(binned.name) and _errors_repeat_values(binned):
        return _without_false_errors(binned)
    return with_ceiling_noted(binned, contents.dtype, classname, f"as a {classname[:3]}D")


def _errors_repeat_values(binned: Binned) -> bool:
    """In most bins: a content that was corrected by hand keeps its old error."""
    alike = np.isclose(binned.variances, binned.values**2, 1e-5, 0)[binned.filled]
    return bool(2 * np.count_nonzero(alike) >= alike.size)


def _without_false_errors(binned: Binned) -> Binned:
    """HEPData fills each bin once, with the value as its weight, which makes every error 100%."""
    doubt = (
        "HEPData stores no errors in this histogram, so it is taken as exact: the measurement "
        "with its errors is the graph beside it, such as Graph1D_y1"
    )
    exact = np.zeros_like(binned.values)
    return replace(binned, kind="measured", variances=exact, stated=True, doubts=(doubt,))


def clues_of(model: Any) -> Clues:
    """What TH1's running sums and status bits tell."""
    bits, entries = model.member("@fBits"), float(model.member("fEntries"))
    return Clues(
        entries=entries if isfinite(entries) else 0.0,
        sum_of_weights=model.member("fTsumw"),
        sum_of_squares=model.member("fTsumw2"),
        averaged=bool(bits & _IS_AVERAGE),
        unweighted=bool(bits & _IS_NOT_WEIGHTED),
        second_moment=model.member("fTsumwx2"),
    )


def with_ceiling_noted(binned: Binned, dtype: Any, classname: str, wider: str) -> Binned:
    """With a note, if bins are as full as numbers of that type can count."""
    ceiling = _CEILINGS.get(dtype.str[1:])
    if clipped := ceiling and np.count_nonzero(np.abs(binned.values) == ceiling):
        return with_note(
            binned,
            f"the contents are clipped at {ceiling:,} in {bins_text(clipped)}, the most that a "
            f"{classname} can count: refill it {wider}",
        )
    return binned


def _profile(model: Any, axes: tuple[Axis, ...], about: dict[str, Any]) -> Binned:
    sums = _required(model.member("fBinEntries"), axes)
    squares = _cells(model.member("fBinSumw2", none_if_missing=True), axes)
    divisor = np.where(sums != 0, sums, 1)
    mean = _required(model.member("fArray"), axes) / divisor
    if model.member("fErrorMode") == _ERRORS_FROM_WEIGHTS:
        variances = (sums > 0) / np.abs(divisor)
        return Binned("measured", axes, mean, variances, clues=Clues(averaged=True), **about)
    spread = _required(model.member("fSumw2"), axes) / divisor - mean * mean
    return stored_means(axes, mean, spread, sums, sums if squares is None else squares, **about)


def _efficiency(model: Any, max_bins: int) -> Binned:
    sides = [_flattened(model.member(name)) for name in ("fPassedHistogram", "fTotalHistogram")]
    axes, about = _frame(sides[1], max_bins)
    about |= {"name": name_of(model), "title": str(model.member("fTitle"))}
    passed, total = (_required(side.member("fArray"), axes) for side in sides)
    of_passed, of_total = (_cells(side.member("fSumw2"), axes) for side in sides)
    return stored_efficiency(axes, passed, total, (of_passed, of_total), **about)


def _buffered(model: Any, dimensions: int, is_profile: bool) -> Events | None:
    buffer = model.member("fBuffer", none_if_missing=True)
    # The first number counts the entries, and is negative once they are in the bins as well.
    if buffer is None or len(buffer) == 0 or buffer[0] <= 0:
        return None
    columns = 1 + dimensions + is_profile
    rows = np.array(buffer[1 : 1 + int(buffer[0]) * columns], dtype=np.float64)
    weights, *rest = rows.reshape(-1, columns).T
    return Events(tuple(rest[:dimensions]), weights, rest[-1] if is_profile else None)
