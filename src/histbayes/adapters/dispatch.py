"""Recognise an input and hand it to its reader."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from numbers import Number
from pathlib import Path
from typing import Any

import boost_histogram as bh
import hist
import numpy as np
import uproot

from histbayes.adapters import arrays, locations, uhi
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.root import pyroot, reading
from histbayes.adapters.root.classes import unsupported
from histbayes.adapters.root.plain_bytes import PlainModel
from histbayes.core.frozen import with_fields
from histbayes.histogram.binned import Binned, Place
from histbayes.histogram.contents import checked, unknown_errors
from histbayes.histogram.kinds.recognition import recognised
from histbayes.histogram.limits import check_bins, check_depth
from histbayes.histogram.stacking import stacked


def to_binned(source: Any, max_bins: int) -> Binned:
    """One side of a comparison, with its kind of content detected."""
    return as_side(source, read_parts(source, max_bins))


def as_side(source: Any, parts: list[Binned]) -> Binned:
    """`to_binned`, once the `parts` of `source` have been read."""
    # A stored histogram cannot be refilled, and may yet turn out equal to the other side. For one
    # in memory the remedy is at hand, so it is asked for at once.
    stored = isinstance(source, str | os.PathLike | uproot.Model) or pyroot.is_pyroot(source)
    if len(parts) == 1 and parts[0].kind == "unknown" and not stored:
        raise unknown_errors(parts[0])
    return summed(parts)


def read_parts(source: Any, max_bins: int, depth: int = 0) -> list[Binned]:
    """The histogram, or the components of a sum, just as they were stored."""
    check_depth(depth, "the list of components")
    if isinstance(source, Binned):
        check_bins(source.values[source.inner].size, max_bins, source.name)
        return [source]
    if isinstance(source, bh.Histogram):
        return [uhi.read_boost(source, max_bins)]
    if isinstance(source, str | os.PathLike):
        return _from_file(source, max_bins)
    if isinstance(source, uproot.ReadOnlyDirectory):
        raise unsupported("TDirectory", "/".join(source.path) or source.file_path)
    if pyroot.is_pyroot(source):
        parts = read_parts(pyroot.to_uproot(source, max_bins), max_bins, depth)
        return [replace(part, stored_at=None) for part in parts]  # that file was a temporary one
    if isinstance(source, uproot.Model | PlainModel):
        if (held := reading.stands_for(source, max_bins)) is None:
            return [_from_model(source, max_bins)]
        return read_parts(held, max_bins, depth + 1)
    if isinstance(source, tuple) and (edges := arrays.numpy_edges(source)):
        return [arrays.read_numpy(source[0], edges, max_bins)]
    if isinstance(source, Mapping):
        if source and all(isinstance(each, Number) for each in source.values()):
            return [arrays.read_tally(source, max_bins)]
        return [
            part
            for name, each in source.items()
            for part in named(read_parts(each, max_bins, depth + 1), str(name))
        ]
    if uhi.is_plottable(source):
        return [uhi.read_plottable(source, max_bins)]
    if not isinstance(source, hist.Stack) and not is_list_of_components(source):
        return [arrays.read_array(source, max_bins)]
    return [part for each in source for part in read_parts(each, max_bins, depth + 1)]


def is_list_of_components(source: object) -> bool:
    """Nested lists of plain numbers are one array; a list of anything else is a sum."""
    if not isinstance(source, list | tuple):
        return False
    if isinstance(source, tuple) and arrays.numpy_edges(source):
        return False
    first: Any = source
    for depth in range(100):
        check_depth(depth, "the list of components")
        if not isinstance(first, list | tuple) or not first:
            break
        first = first[0]
    return not isinstance(first, Number | np.generic) or isinstance(first, str)


def summed(parts: list[Binned]) -> Binned:
    """Recognise and check the parts whose kind no constructor has stated, and add them up."""
    return stacked([part if part.stated else checked(recognised(part)) for part in parts])


def named(parts: list[Binned], name: str, **changes: Any) -> list[Binned]:
    """A named group is one component."""
    whole = parts[0] if len(parts) == 1 else summed(parts)
    return [with_fields(whole, name=name, components=(), **changes)]


def _from_model(model: Any, max_bins: int) -> Binned:
    binned = reading.read(model, max_bins)
    file = getattr(getattr(model, "file", None), "file_path", None)
    if not isinstance(file, str):
        return binned
    return replace(binned, stored_at=Place(file, name=binned.name, values=binned.values))


def _from_file(location: str | os.PathLike[str], max_bins: int) -> list[Binned]:
    name, path = locations.split(location)
    with locations.open_file(name, max_bins, name) as file:
        item = file.find(path) if path else file.only_histogram()
        parts = read_item(file, item, max_bins)
        place = None if item.is_container else Place(name, item.path)
        return [replace(each, notes=(*file.notes, *each.notes), stored_at=place) for each in parts]


def read_item(file: HistogramFile, item: Item, max_bins: int) -> list[Binned]:
    """As `read_parts`, for an object in an open file."""
    parts = read_parts(item.load(), max_bins)
    about: dict[str, Any] = {"origin": _stem(file.name), "stored_at": None}
    if item.is_container:
        return [replace(each, **about) for each in parts]
    return named(parts, item.name, **about)


@lru_cache(maxsize=64)
def _stem(file_name: str) -> str:
    return Path(file_name.removesuffix(".gz")).stem
