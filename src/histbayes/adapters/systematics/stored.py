"""Read a side together with the variations that are stored beside its components."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from numbers import Number
from typing import Any

import hist
import numpy as np

from histbayes.adapters import locations
from histbayes.adapters.dispatch import is_list_of_components, named, read_item, read_parts, summed
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.systematics.axis import nominal_parts, varied_parts
from histbayes.adapters.systematics.family import with_family
from histbayes.adapters.systematics.given import read_template
from histbayes.adapters.systematics.spellings import (
    Family,
    families,
    is_nominal,
    labelled_family,
    stem_of,
    variation_keys,
)
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned, Place
from histbayes.histogram.contents import with_note
from histbayes.histogram.limits import check_depth


def read_with_variations(source: Any, max_bins: int, depth: int = 0) -> list[Binned]:
    """As `read_parts`, for ``systematics="auto"``."""
    check_depth(depth, "the list of components")
    if isinstance(source, Mapping) and not any(isinstance(x, Number) for x in source.values()):
        parts = [
            part
            for name, each in source.items()
            for part in named(read_with_variations(each, max_bins, depth + 1), str(name))
        ]
    elif isinstance(source, hist.Stack) or is_list_of_components(source):
        parts = [
            part for each in source for part in read_with_variations(each, max_bins, depth + 1)
        ]
    else:
        parts = [
            part for each in read_parts(source, max_bins) for part in _looked_up(each, max_bins)
        ]
    return _gathered(parts)


def read_nominal(source: Any, max_bins: int) -> list[Binned]:
    """As `read_parts`, for side a: without any variations among its components or on an axis."""
    parts = nominal_parts(read_parts(source, max_bins))
    taken = {name for family in _families(parts).values() for name in family.members}
    note = "only the nominal of its variations is compared"
    return [with_note(part, note) for part in parts if part.name not in taken] if taken else parts


def read_varied(file: HistogramFile, item: Item, max_bins: int) -> list[Binned]:
    """As `read_item`, for ``systematics="auto"``."""
    parts = read_item(file, item, max_bins)
    if not item.is_container:
        parts = [_with_neighbours(parts[0], file, item.path, max_bins)]
    return _gathered([part for each in parts for part in varied_parts(each)])


def _looked_up(binned: Binned, max_bins: int) -> list[Binned]:
    """With the variations in the file that it came from, and those along its own axis."""
    covariance = binned.clues.has_covariance or any(term.shifts for term in binned.terms)
    if binned.components and not covariance:  # which belongs to the sum, and would be lost
        components = [replace(each, cumulative=binned.cumulative) for each in binned.components]
        parts = [part for each in components for part in _looked_up(each, max_bins)]
        if any(part.clues.variations_found for part in parts):
            return [_summed_again(binned, parts)]
    if binned.stored_at and not binned.clues.variations_found:
        binned = _from_its_file(binned, binned.stored_at, max_bins)
    return varied_parts(binned)


def _summed_again(before: Binned, parts: list[Binned]) -> Binned:
    """The sum of the varied components, with all that was noted of the sum before."""
    after = summed(parts)
    return replace(
        after,
        name=before.name,
        notes=tuple(dict.fromkeys(before.notes + after.notes)),
        doubts=tuple(dict.fromkeys(before.doubts + after.doubts)),
    )


def _from_its_file(binned: Binned, place: Place, max_bins: int) -> Binned:
    with ExitStack() as opened:
        try:
            file = opened.enter_context(locations.open_file(place.file, max_bins, place.file))
            path = place.path or _path_of(place, file, max_bins)
        except InputError as error:
            doubt = f"the variations of {binned.called} are out of reach: {error}"
            return replace(binned, doubts=(*binned.doubts, doubt))
        return _with_neighbours(binned, file, path, max_bins)


def _path_of(place: Place, file: HistogramFile, max_bins: int) -> str:
    """Find an object of uproot by its contents. Its key is usually its name, but need not be."""
    items = {path: item for path, item in file.contents().items() if item.is_histogram}
    paths = [path for path, item in items.items() if item.name == place.name]
    found = [path for path in paths if _holds(items[path], place.values, max_bins)]
    if not found:
        paths = list(items.keys() - variation_keys(items))
        found = [path for path in paths if _holds(items[path], place.values, max_bins)]
    if len(found) == 1 or (found and not np.asarray(place.values).any()):
        return found[0]
    cause = "holds it more than once" if found else "no longer holds it"
    raise InputError(f"{file.name} {cause}; give it as 'file.root:path'")


def _holds(item: Item, values: Any, max_bins: int) -> bool:
    with suppress(InputError):
        return np.array_equal(read_parts(item.load(), max_bins)[0].values, values, equal_nan=True)
    return False


def _with_neighbours(binned: Binned, file: HistogramFile, path: str, max_bins: int) -> Binned:
    folder, _, key = path.rpartition("/")
    key = key.partition(";")[0]  # a cycle
    items = file.histograms_in(folder)
    if is_nominal(key):
        family = labelled_family(items, every_label=False)
    else:
        alike = [each for each in items if each.startswith(stem_of(key))]
        family = families(alike).get(key, Family())
    return with_family(binned, family, lambda each: read_template(items[each].load(), max_bins))


def _gathered(parts: list[Binned]) -> list[Binned]:
    """Components that are named as variations of another one become its sources."""
    found, by_name = _families(parts), {part.name: part for part in parts}
    if not found:
        return parts
    taken = {name for family in found.values() for name in family.members}
    return [
        with_family(part, replace(found.get(name, Family()), others=[]), by_name.__getitem__)
        for name, part in by_name.items()
        if name not in taken
    ]


def _families(parts: list[Binned]) -> dict[str, Family]:
    names = [part.name for part in parts]
    if len(set(names)) < len(names) or not all(names):
        return {}
    central = [name for name in names if is_nominal(name)]
    return {central[0]: labelled_family(names)} if central else families(names)
