"""Histograms in memory under paths, as in a file: nested dicts, or a file that was read whole."""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from numbers import Number
from typing import Any

import boost_histogram as bh
import hist
import uproot

from histbayes.adapters import arrays, uhi
from histbayes.adapters.dispatch import read_parts
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.root import pyroot
from histbayes.adapters.root.classes import is_histogram_class
from histbayes.errors import InputError
from histbayes.histogram.binned import Binned
from histbayes.histogram.limits import check_depth
from histbayes.text.names import one_line


class MemoryFile(HistogramFile):
    """It can be pickled, and so sent to a worker."""

    def __init__(
        self,
        name: str,
        items: Iterable[Item],
        notes: tuple[str, ...] = (),
        *,
        is_single: bool = False,
    ) -> None:
        self.name, self._items, self.notes, self.is_single = name, tuple(items), notes, is_single

    def walk(self, towards: str = "") -> Iterator[Item]:
        """See `HistogramFile`."""
        return iter(self._items)

    def close(self) -> None:
        """Nothing is held open."""

    def only(self, paths: Container[str]) -> "MemoryFile":
        """With the same listing, but the contents of `paths` alone."""
        items = (item if item.path in paths else listed_only(item) for item in self._items)
        return MemoryFile(self.name, items, self.notes, is_single=self.is_single)


def listed_only(item: Item) -> Item:
    """The item without its contents."""
    return _holding(item, InputError(f"{item.path!r} was not read"))


def read_now(item: Item, max_bins: int) -> Item:
    """An item that no longer needs its file. If it cannot be read, loading it says why."""
    if not item.is_histogram and not item.is_container:
        return replace(listed_only(item), text=item.text and giving(_attempt(item.text)))
    parts = _attempt(lambda: read_parts(item.load(), max_bins))
    if isinstance(parts, InputError) and item.fingerprint:  # it may still be found equal
        return replace(_holding(item, parts), fingerprint=giving(_attempt(item.fingerprint)))
    return _holding(item, parts)


def _holding(item: Item, content: object) -> Item:
    """Without any of the functions that read its file."""
    readers: dict[str, Any] = {name: None for name, each in vars(item).items() if callable(each)}
    readers["load"] = giving(content)
    return replace(item, **readers)


def _attempt(read: Callable[[], object]) -> object:
    try:
        return read()
    except Exception as error:  # a damaged object can fail in any way
        return InputError(unreadable(error))


def unreadable(error: Exception) -> str:
    """The reason to give, also for an error that no reader foresaw."""
    if isinstance(error, InputError):
        return str(error)
    return f"it could not be read ({type(error).__name__}: {one_line(error)})"


def giving(held: Any) -> Callable[[], Any]:
    """A function that returns `held`, or raises it. Unlike a lambda, it can be pickled."""
    return partial(_given, held)


def _given(held: Any) -> Any:
    if isinstance(held, InputError):
        raise InputError(str(held))
    return held


def from_nested(name: str, nested: Mapping[Any, Any], max_bins: int) -> MemoryFile:
    """The keys on the way to a histogram make its path, as directories would."""
    items, seen = [], Counter[str]()
    for path, key, value in _leaves(nested, "", 1):
        seen[path] += 1  # a key with a slash may repeat a path
        unique = path if seen[path] == 1 else f"{path}#{seen[path]}"
        item = Item(unique, type(value).__name__, giving(value), name=key)
        if _is_histogram(value):
            items.append(read_now(replace(item, is_histogram=True), max_bins))
        else:
            text = giving(str(value)) if isinstance(value, str | Number) else None
            items.append(replace(listed_only(item), text=text))
    return MemoryFile(name, items)


def _leaves(nested: Mapping[Any, Any], prefix: str, depth: int) -> Iterator[tuple[str, str, Any]]:
    check_depth(depth, f"the dict at {prefix[:40]!r}")
    if isinstance(nested, uproot.ReadOnlyDirectory):
        raise InputError(f"give an open file by its name, as {nested.file_path!r}")
    texts = Counter(map(_key_text, nested))
    for key, value in nested.items():
        text = _key_text(key)
        if texts[text] > 1 and not isinstance(key, str):  # such as 2018 beside "2018"
            text += f" ({type(key).__name__})"
        if isinstance(value, list | tuple) and value and not _is_histogram(value):
            holds_histograms = isinstance(value[0], Mapping) or _is_histogram(value[0])
            value = dict(enumerate(value)) if holds_histograms else value
        if isinstance(value, Mapping) and not _is_histogram(value):
            yield from _leaves(value, f"{prefix}{text}/", depth + 1)
        else:
            yield prefix + text, text, value


def _key_text(key: object) -> str:
    return ",".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _is_histogram(value: Any) -> bool:
    """Bare arrays and dicts of numbers are not: they are as often columns or sums of weights."""
    if isinstance(value, Binned | bh.Histogram | hist.Stack):
        return True
    if isinstance(value, uproot.Model) or pyroot.is_pyroot(value):
        stored = not isinstance(value, uproot.Model) or value.classname == "THStack"
        return stored or is_histogram_class(value.classname)
    if isinstance(value, tuple):
        return bool(arrays.numpy_edges(value))
    return uhi.is_plottable(value)
