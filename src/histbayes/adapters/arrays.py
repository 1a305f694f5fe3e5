"""Arrays of contents, and the tuples that NumPy's histogram functions return."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import awkward as ak
import numpy as np

from histbayes.core.arrays import Floats
from histbayes.errors import InputError
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.contents import owned, stored_yields
from histbayes.histogram.limits import check_bins


def numbers(source: Any, what: str, max_bins: int) -> Floats:
    """A copy of any rectangular array of real numbers. Masked entries become NaN."""
    try:
        array = np.asanyarray(source)
    except (TypeError, ValueError):
        raise InputError(
            f"{what} is not a rectangular array: to histogram events, use from_events(values, bins)"
        ) from None
    if array.dtype.kind not in "iuf":
        raise InputError(
            f"{what} must be a histogram, 'file.root:path', an array of numbers or a list of "
            "those, "
            f"not {type(source).__name__}" + (f" of {array.dtype}" if array.ndim else "")
        )
    check_bins(array.size, max_bins, what)
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(np.float64), np.nan)
    return owned(array)


def read_array(source: Any, max_bins: int) -> Binned:
    """Contents alone; the bins are numbered."""
    values = numbers(source, "the input", max_bins)
    if values.ndim == 0 or values.size == 0:
        raise InputError(f"the input {source!r} has no bins: give an array such as [10, 20, 30]")
    axes = tuple(Axis(np.arange(size + 1.0), indexed=True) for size in values.shape)
    return stored_yields(axes, values, None)


def read_tally(tally: Mapping[Any, Any], max_bins: int) -> Binned:
    """A number for each label, as in a `collections.Counter`."""
    axis = Axis(np.arange(len(tally) + 1.0), tuple(map(str, tally)))
    return stored_yields((axis,), numbers(list(tally.values()), "the input", max_bins), None)


def numpy_edges(source: tuple[Any, ...]) -> Sequence[Any] | None:
    """The edges, if this is the result of `np.histogram`, `histogram2d` or `histogramdd`."""
    if len(source) < 2 or not isinstance(source[0], np.ndarray | list | ak.Array):
        return None
    drawn = type(source[-1]).__name__ in ("BarContainer", "QuadMesh")  # from pyplot's hist, hist2d
    for edges in (source[1 : len(source) - drawn], source[1]):
        with suppress(TypeError, ValueError):  # ragged, or not a sequence
            expected = [(size + 1,) for size in np.asarray(source[0]).shape]
            if expected and [np.asarray(each).shape for each in edges] == expected:
                return tuple(edges)
    return None


def read_numpy(contents: Any, edges: Sequence[Any], max_bins: int) -> Binned:
    """Contents with their edges, and no flow bins."""
    axes = tuple(Axis(rising_edges(each)) for each in edges)
    return stored_yields(axes, numbers(contents, "the contents", max_bins), None)


def rising_edges(source: Any) -> Floats:
    """Bin edges, checked."""
    try:
        edges = np.array(source, dtype=np.float64)
    except (TypeError, ValueError):
        edges = np.empty(0)
    if edges.ndim != 1 or edges.size < 2 or not np.all(edges[1:] > edges[:-1]):
        raise InputError(f"bin edges must be two or more rising numbers, not {source!r:.80}")
    return edges
