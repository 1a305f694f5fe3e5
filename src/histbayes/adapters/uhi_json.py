"""UHI JSON files: one histogram, or several by name."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import urlopen

import hist
import numpy as np
from uhi.io import from_sparse

from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.errors import InputError
from histbayes.histogram.limits import MAX_DEPTH, check_axes, check_depth
from histbayes.text.names import one_line

_PATIENCE = 30  # seconds, as uproot waits for a server


class JsonFile(HistogramFile):
    """A file that holds a single histogram has it under the path ``histogram``."""

    def __init__(self, location: str, max_bins: int, name: str) -> None:
        self.name, self._max_bins = name, max_bins
        document = read_json(location if "://" in location else Path(location), name)
        self.is_single = _is_histogram(document)
        if self.is_single:
            document = {"histogram": document}
        self._items = list(self._search(document, "", 1))
        if not self._items:
            raise InputError(
                f"{name} holds no UHI histogram: write one with "
                "json.dump(h, file, default=uhi.io.json.default)"
            )

    def walk(self, towards: str = "") -> Iterator[Item]:
        """See `HistogramFile`."""
        return iter(self._items)

    def close(self) -> None:
        """Nothing is held open."""

    def _search(self, node: Any, prefix: str, depth: int) -> Iterator[Item]:
        check_depth(depth, self.name)
        for name, value in node.items() if isinstance(node, dict) else ():
            path = prefix + name
            if _is_histogram(value):
                load = partial(to_hist, value, self._max_bins, path, self.name)
                yield Item(path, "UHI histogram", load, True, name=name)
            elif inside := list(self._search(value, f"{path}/", depth + 1)):
                yield Item(path, "group", partial(self._refuse_group, path), is_container=True)
                yield from inside

    def _refuse_group(self, path: str) -> None:
        raise InputError(f"{path!r} in {self.name} is a group: name one histogram in it")


def to_hist(stored: dict[str, Any], max_bins: int, path: str, file_name: str) -> Any:
    """From UHI's dict form, once that is checked. The last two arguments are for messages."""
    try:
        axes = [_with_whole_bins(axis) for axis in stored["axes"]]
        sizes, extents = [_size(axis) for axis in axes], [_extent(axis) for axis in axes]
        check_axes(sizes, extents, max_bins, path)
        storage = {
            key: value if key == "type" else _numbers(value)
            for key, value in stored["storage"].items()
        }
        if storage.keys() <= {"type", "index"}:
            raise ValueError("it has axes but no contents")
        if "index" in storage:
            _check_index(storage["index"], extents)
            storage["index"] = storage["index"].astype(np.intp)
        histogram: Any = hist.Hist(from_sparse(stored | {"axes": axes, "storage": storage}))
        vars(histogram).setdefault("_variance_known", True)  # boost-histogram 1.6 leaves it unset
        return histogram
    except InputError:
        raise
    except Exception as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else one_line(error)
        raise InputError(
            f"{path!r} in {file_name} is not a valid UHI histogram ({cause}): write it again"
        ) from error


def read_json(path: Path | str, name: str) -> Any:
    """In UTF-8, -16 or -32, with or without a byte-order mark: json tells them apart.

    A string is a URL.
    """
    try:
        return json.loads(path.read_bytes() if isinstance(path, Path) else download(path, name))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    except RecursionError:
        check_depth(MAX_DEPTH + 1, name)
    except UnicodeError:
        raise InputError(f"{name} is not in UTF-8 or UTF-16: save it as UTF-8") from None
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON ({error}): write it again") from None


def download(url: str, name: str) -> bytes:
    """Through fsspec, as uproot does. For HTTP that needs aiohttp, which may be absent."""
    import fsspec  # type: ignore[import-untyped]

    try:
        try:
            system, path = fsspec.url_to_fs(url)
            return bytes(system.cat_file(path))
        except ImportError:
            if not url.startswith(("http://", "https://")):
                raise
            with urlopen(url, timeout=_PATIENCE) as response:
                return bytes(response.read())
    except Exception as error:
        if isinstance(error, HTTPError):
            error.close()
        cause = "no such file" if isinstance(error, FileNotFoundError) else one_line(error)
        raise InputError(f"{name} cannot be read: {cause}") from None


def _is_histogram(node: object) -> bool:
    return isinstance(node, dict) and "axes" in node and "storage" in node


def _with_whole_bins(axis: dict[str, Any]) -> dict[str, Any]:
    """To JSON, 5.0 and 5 are the same number."""
    if "bins" not in axis:
        return axis
    if axis["bins"] != int(axis["bins"]):
        raise ValueError(f"an axis has {axis['bins']!r} bins")
    return axis | {"bins": int(axis["bins"])}


def _size(axis: dict[str, Any]) -> int:
    if "edges" in axis:
        return len(axis["edges"]) - 1
    return int(axis.get("bins", len(axis.get("categories", (False, True)))))


def _extent(axis: dict[str, Any]) -> int:
    return _size(axis) + sum(bool(axis.get(end)) for end in ("underflow", "overflow", "flow"))


def _check_index(index: Any, extents: list[int]) -> None:
    """NumPy would count a negative index from the end, and keep only the last of a repeated one."""
    if index.ndim != 2 or len(index) != len(extents):
        raise ValueError("its index does not have one row for each axis")
    if np.any(
        (index < 0) | (index >= np.array(extents)[:, np.newaxis]) | (index != np.rint(index))
    ):
        raise ValueError("its index names a bin that it does not have")
    if np.unique(index, axis=1).shape != index.shape:
        raise ValueError("its index names a bin twice")


def _numbers(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise ValueError("its contents are not all numbers")
    return array
