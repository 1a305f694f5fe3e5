"""Open and walk a ROOT file. The only module that touches uproot's private attributes."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import uproot

from histbayes.adapters.histogram_file import HistogramFile, Item, colon_hint
from histbayes.adapters.root.histograms import is_histogram_class, name_of, unsupported
from histbayes.adapters.root.matrices import is_matrix_class
from histbayes.adapters.root.plain_bytes import declared_bins, plain_histogram
from histbayes.errors import InputError
from histbayes.histogram.limits import MAX_BINS, MAX_DEPTH, check_bins, check_depth
from histbayes.text.names import one_line

_DIRECTORIES = ("TDirectory", "TDirectoryFile")
_LISTS = ("TList", "THashList", "TObjArray", "TFolder", "THStack")
_BOOKKEEPING = ("TFile", "TBasket", "RBlob", "")
_HEADERS = 1 << 16  # bytes: ample for all of an object that is not its bins


class RootFile(HistogramFile):
    """A local path or a URL. Objects pair by full path, and the newest cycle counts."""

    def __init__(self, location: str, max_bins: int, name: str) -> None:
        self.name, self._max_bins = name, max_bins
        self._file = _open(location, name)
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

    def walk(self, towards: str = "") -> Iterator[Item]:
        """See `HistogramFile`."""
        return self._directory(self._top, "", towards, set(), 1)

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

    def _directory(
        self, directory: Any, prefix: str, towards: str, taken: set[str], depth: int
    ) -> Iterator[Item]:
        for name, key in self._keys(directory, towards.removeprefix(prefix)):
            path, classname = _unique(prefix + name, taken), key.fClassName
            if not _on_the_way(path, towards):
                continue
            load = partial(self._load, key, path)
            if classname in _DIRECTORIES or classname in _LISTS:
                yield from self._container(path, classname, load, towards, taken, depth)
            elif is_histogram_class(classname):
                raw = partial(self._stored_bytes, key, path)
                yield Item(path, classname, load, is_histogram=True, stored_bytes=raw, name=name)
            elif is_matrix_class(classname):
                yield Item(path, classname, load)
            else:
                yield Item(path, classname, _raising(unsupported(classname, path)))

    def _container(
        self,
        path: str,
        classname: str,
        load: Callable[[], Any],
        towards: str,
        taken: set[str],
        depth: int,
    ) -> Iterator[Item]:
        try:
            check_depth(depth, f"{path[:40]}… in {self.name}")
            model = load()
        except InputError as error:
            # It may hold histograms, so it must be reported rather than passed over.
            yield Item(path, classname, _raising(error), is_histogram=True)
            return
        whole = (
            (lambda: model) if classname == "THStack" else _raising(unsupported(classname, path))
        )
        yield Item(path, classname, whole, is_container=True)
        if classname in _DIRECTORIES:
            yield from self._directory(model, f"{path}/", towards, taken, depth + 1)
            return
        for number, member in enumerate(members(model)):
            name = (name_of(member) if hasattr(member, "member") else "") or str(number)
            inner = _unique(f"{path}/{name}", taken)
            kind = getattr(member, "classname", type(member).__name__)
            get = partial(lambda each: each, member)
            if kind in _LISTS and _on_the_way(inner, towards):
                yield from self._container(inner, kind, get, towards, taken, depth + 1)
            elif kind not in _LISTS:
                yield Item(inner, kind, get, is_histogram=is_histogram_class(kind), name=name)

    def _load(self, key: Any, path: str) -> Any:
        if key.fClassName.startswith(("THn", "TH2Poly", "TProfile2Poly")):
            raise unsupported(key.fClassName, path)
        plain = None
        if key.fClassName.startswith(("TH1", "TH2", "TH3")):
            plain = plain_histogram(key.fClassName, self._stored_bytes(key, path))
        return plain or self._reading(key, path, key.get)

    def _stored_bytes(self, key: Any, path: str) -> bytes:
        def read() -> bytes:
            chunk = key.get_uncompressed_chunk_cursor()[0]
            return bytes(chunk.raw_data)

        return bytes(self._reading(key, path, read))

    def _reading(self, key: Any, path: str, read: Callable[[], Any]) -> Any:
        try:
            if key.fObjlen > self._max_bins:  # a bin takes a byte at least
                # A list's histograms are held to the limit one by one, once it has been read.
                listed = key.fClassName in _LISTS
                limit = max(self._max_bins, MAX_BINS) if listed else self._max_bins
                check_bins(_bins_in(key), limit, path)
            return read()
        except InputError:
            raise
        except RecursionError:
            check_depth(MAX_DEPTH + 1, f"{path} in {self.name}")
        except Exception as error:
            raise InputError(
                f"{path!r} in {self.name} cannot be read as a {key.fClassName} "
                f"({one_line(error)}): the file may be damaged; write it again"
            ) from None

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
        count = sum(key.fClassName not in _DIRECTORIES for each in keys.values() for key in each)
        self.notes = (
            f"{self.name} was never closed by its writer: {count:,} objects were recovered, and "
            "any that it had not yet written are absent",
        )
        return keys


def members(container: Any) -> list[Any]:
    """What a TList, TObjArray, TFolder or THStack holds."""
    holder = {"THStack": "fHists", "TFolder": "fFolders"}.get(container.classname)
    held = container.member(holder) if holder else container
    return [each for each in held or () if each is not None]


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


def _bins_in(key: Any) -> int:
    """A large object's bins, from its first compressed block alone."""
    classname, start = key.fClassName, key.data_cursor.index
    if not classname.startswith(("TH1", "TH2", "TH3", "TProfile")) or "Poly" in classname:
        return int(key.fObjlen - _HEADERS) // 32  # no histogram takes more bytes for a bin
    head = bytes(key.file.chunk(start, start + 9).get(start, start + 9, key.data_cursor, {}))
    if key.is_compressed:
        packed, plain = (int.from_bytes(head[at : at + 3], "little") for at in (3, 6))
        chunk = key.file.chunk(start, start + 9 + packed)
        data = uproot.compression.decompress(chunk, key.data_cursor, {}, 9 + packed, plain).raw_data
    else:
        stop = start + min(key.fObjlen, 1 << 16)
        data = key.file.chunk(start, stop).get(start, stop, key.data_cursor, {})
    return declared_bins(classname, bytes(data))


def _on_the_way(path: str, towards: str) -> bool:
    return not towards or f"{towards}/".startswith(f"{path}/") or path.startswith(f"{towards}/")


def _unique(path: str, taken: set[str]) -> str:
    """Lists may repeat a name, and a name with a slash may repeat a path."""
    unique, number = path, 1
    while unique in taken:
        number += 1
        unique = f"{path}#{number}"
    taken.add(unique)
    return unique


def _raising(error: InputError) -> Callable[[], Any]:
    def load() -> Any:
        raise error

    return load
