"""Tell whether objects are equal, without testing them."""

from collections.abc import Sequence

import numpy as np

from histbayes.adapters.dispatch import read_parts
from histbayes.adapters.histogram_file import Item
from histbayes.files.job import Opened
from histbayes.files.settings import Treatment
from histbayes.histogram.binned import Binned


def same_bytes(one: Item, two: Item) -> bool:
    """Equal stored bytes need no decoding."""
    if one.classname != two.classname or one.stored_bytes is None or two.stored_bytes is None:
        return False
    return one.stored_bytes() == two.stored_bytes()


def same_content(opened: Opened, path: str, treatment: Treatment) -> bool:
    """Whether b has the bins and numbers of a, or of every reference. Titles do not count."""
    if len(opened.sides) != 2 or treatment.options.scale != 1 or treatment.blind:
        return False
    sides = [*(opened.references.values() or opened.sides[:1]), opened.sides[1]]
    items = [side.items[path] for side in sides if path in side.items]
    try:
        digests = [item.fingerprint() for item in items if item.fingerprint]
        if len(digests) == len(items) and len(set(digests)) == 1:
            return True  # which tells even of a class that cannot be read
        *others, b = (read_parts(item.load(), treatment.options.max_bins) for item in items)
    except Exception:  # what cannot be read is not known to be equal
        return False
    return all(_same_parts(a, b) for a in others)


def value_changed(opened: Opened, path: str) -> bool:
    """For a string or a number: whether b has a value that a, or no reference, has."""
    first = opened.references.values() or opened.sides[:1]
    try:
        a, b = (
            {item.text() for side in sides if (item := side.items.get(path)) and item.text}
            for sides in (first, opened.sides[1:])
        )
    except Exception:  # it is not compared, so its damage must not stop anything
        return False
    return bool(a and b - a)


def _same_parts(one: Sequence[Binned], two: Sequence[Binned]) -> bool:
    return len(one) == len(two) and all(map(_same_numbers, one, two))


def _same_numbers(a: Binned, b: Binned) -> bool:
    if a.kind != b.kind or a.values.shape != b.values.shape or a.unbinned or b.unbinned:
        return False
    arrays = [(x.edges, y.edges) for x, y in zip(a.axes, b.axes, strict=True)]
    arrays += [(a.values, b.values), (a.variances, b.variances)]
    if a.entries is not None and b.entries is not None:
        arrays.append((a.entries, b.entries))
    if a.points and b.points:  # a graph whose x repeats has only the points' numbers for edges
        arrays += zip(a.points, b.points, strict=True)
    same_labels = [axis.labels for axis in a.axes] == [axis.labels for axis in b.axes]
    return same_labels and all(np.array_equal(x, y, equal_nan=True) for x, y in arrays)
