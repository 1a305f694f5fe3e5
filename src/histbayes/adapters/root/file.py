"""Open and walk a ROOT file. The only module that touches uproot's private attributes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import uproot

from histbayes.adapters.histogram_file import HistogramFile, Item, colon_hint
from histbayes.adapters.root.classes import DIRECTORIES, unsupported
from histbayes.adapters.root.records import Record, Stored
from histbayes.adapters.root.walking import Walk, raising, unreadable
from histbayes.errors import InputError
from histbayes.text.names import one_line

_BOOKKEEPING = ("TFile", "TBasket", "RBlob", "")


class RootFile(HistogramFile):
    """A local path or a URL. Objects pair by full path, and the newest cycle counts."""

    def __init__(self, location: str, max_bins: int, name: str) -> None:
        self.name, self._max_bins = name, max_bins
        self._file = _open(location, name)
        self._blocks: dict[int, bytes] = {}
        self._recovered: dict[int, list[Any]] | None = None
        try:
            size, end = self._file.source.num_bytes, self._file.fEND
            if size < end:
                raise InputError(
                    f"{name} is truncated: it has {size:,} of its {end:,} bytes; copy it again"
                )
            self._top = self._file.root_directory
            if not self._top._keys and size > end:
                self._recovered = self._recover(size)
        except Exception as error:
            self.close()
            if isinstance(error, InputError):
                raise
            raise InputError(f"{name} is damaged ({one_line(error)}): copy it again") from None

    def close(self) -> None:
        """See `HistogramFile`."""
        self._file.close()
        self._blocks.clear()

    def walk(self, towards: str = "") -> Iterator[Item]:
        """See `HistogramFile`."""
        return self._directory(self._top, "", Walk(self.name, self._max_bins, towards), 1)

    def object_at(self, key: Any, classname: str, start: int, stop: int) -> Item:
        """An object by its place under a key, which another opening of this file gave."""
        at = key.fSeekKey
        chunk, cursor = self._file.chunk(at, at + key.fKeylen), uproot.source.cursor.Cursor(at)
        own = uproot.reading.ReadOnlyKey(chunk, cursor, {}, self._file, self._top, True)
        stored = Stored(Record(own, self._blocks), classname, start, stop)
        return next(Walk(self.name, self._max_bins).items(stored, key.fName, key.fName, 1))

    def _keys(self, directory: Any, wanted: str) -> list[tuple[str, Any]]:
        """The newest cycle of each name, and any other if `wanted` names it as ``name;2``."""
        keys = directory._keys if self._recovered is None else self._recovered[directory.fSeekDir]
        newest: dict[str, Any] = {}
        for key in keys:
            if f"{key.fName};{key.fCycle}" == wanted:
                newest[wanted] = key
            if key.fName not in newest or abs(key.fCycle) > abs(newest[key.fName].fCycle):
                newest[key.fName] = key
        return list(newest.items())

    def _directory(self, directory: Any, prefix: str, walk: Walk, depth: int) -> Iterator[Item]:
        for name, key in self._keys(directory, walk.towards.removeprefix(prefix)):
            path, classname = walk.unique(prefix + name), key.fClassName
            if not walk.passes(path):
                continue
            if classname in DIRECTORIES:
                yield from self._subdirectory(key, path, walk, depth)
            elif classname.endswith("RNTuple"):
                yield walk.ntuple(key, path, name)
            else:
                whole = Stored(Record(key, self._blocks), classname, 0, key.fObjlen)
                yield from walk.items(whole, path, name, depth)

    def _subdirectory(self, key: Any, path: str, walk: Walk, depth: int) -> Iterator[Item]:
        try:
            walk.check_depth(path, depth)
            directory = walk.guarded(path, key.fClassName, key.get)
        except InputError as error:
            yield unreadable(path, key.fClassName, error)
            return
        refusal = raising(unsupported(key.fClassName, path))
        yield Item(path, key.fClassName, refusal, is_container=True)
        yield from self._directory(directory, f"{path}/", walk, depth + 1)

    def _recover(self, size: int) -> dict[int, list[Any]]:
        """Find the keys of a file that was never closed, from the header before each record."""
        keys: dict[int, list[Any]] = defaultdict(list)
        at, self._file._fEND = self._file.fBEGIN, size  # the header still has the empty file's end
        while at < size:
            chunk = self._file.source.chunk(at, min(at + 2048, size))
            length = int.from_bytes(bytes(chunk.raw_data[:4]), "big", signed=True)
            if length == 0 or at + max(abs(length), 4) > size:
                raise InputError(
                    f"{self.name} was never closed by its writer, and is truncated inside an "
                    "object: run the job that writes it again"
                )
            if length > 0:  # a negative length marks a gap
                cursor = uproot.source.cursor.Cursor(at)
                key = uproot.reading.ReadOnlyKey(chunk, cursor, {}, self._file, self._top, True)
                if key.fClassName not in _BOOKKEEPING and key.fName != "StreamerInfo":
                    keys[key.fSeekPdir].append(key)
            at += abs(length)
        count = sum(key.fClassName not in DIRECTORIES for each in keys.values() for key in each)
        self.notes = (
            f"{self.name} was never closed by its writer: {count:,} objects were recovered, and "
            "any that it had not yet written are absent",
        )
        return keys


def _open(location: str, name: str) -> Any:
    options: dict[str, Any] = {"object_cache": None, "array_cache": None}
    try:
        if "://" not in location:
            # Not through fsspec, to which colons and brackets in a name mean something.
            return uproot.reading.ReadOnlyFile(location, handler=uproot.MemmapSource, **options)
        try:
            return uproot.reading.ReadOnlyFile(location, **options)
        except ImportError:
            if not location.startswith(("http://", "https://")):
                raise
            return uproot.reading.ReadOnlyFile(location, handler=uproot.HTTPSource, **options)
    except Exception as error:
        # The cause is left out of the traceback, since it may repeat a URL's token.
        raise InputError(
            f"{name} cannot be opened as a ROOT file: {one_line(error)}{colon_hint(name)}"
        ) from None
