"""UHI JSON files: one histogram, or several by name."""

import json
from collections.abc import Iterator
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import hist
import numpy as np

from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.errors import InputError
from histbayes.histogram.limits import MAX_DEPTH, check_bins, check_depth
from histbayes.text.names import one_line


class JsonFile(HistogramFile):
    """A file that holds a single histogram has it under the path ``histogram``."""

    def __init__(self, location: str, max_bins: int, name: str) -> None:
        self.name, self._max_bins = name, max_bins
        document = read_json(Path(location), name)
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
                yield Item(path, "UHI histogram", partial(self._load, value, path), True, name=name)
            elif inside := list(self._search(value, f"{path}/", depth + 1)):
                yield Item(path, "group", partial(self._refuse_group, path), is_container=True)
                yield from inside

    def _refuse_group(self, path: str) -> None:
        raise InputError(f"{path!r} in {self.name} is a group: name one histogram in it")

    def _load(self, stored: dict[str, Any], path: str) -> Any:
        try:
            check_bins(prod(map(_bins, stored["axes"])), self._max_bins, path)
            storage = {
                key: value if key == "type" else _numbers(value)
                for key, value in stored["storage"].items()
            }
            return hist.Hist(stored | {"storage": storage})
        except InputError:
            raise
        except Exception as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else one_line(error)
            raise InputError(
                f"{path!r} in {self.name} is not a valid UHI histogram ({cause}): write it again"
            ) from error


def read_json(path: Path, name: str) -> Any:
    """In UTF-8, -16 or -32, with or without a byte-order mark: json tells them apart."""
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    except RecursionError:
        check_depth(MAX_DEPTH + 1, name)
    except UnicodeError:
        raise InputError(f"{name} is not in UTF-8 or UTF-16: save it as UTF-8") from None
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON ({error}): write it again") from None


def _is_histogram(node: object) -> bool:
    return isinstance(node, dict) and "axes" in node and "storage" in node


def _bins(axis: dict[str, Any]) -> int:
    return int(axis.get("bins") or len(axis.get("edges", axis.get("categories", "ab"))))


def _numbers(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise ValueError("its contents are not all numbers")
    return array
