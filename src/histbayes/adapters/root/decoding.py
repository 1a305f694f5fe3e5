"""Have uproot decode one object of a record, without the objects around it."""

import hashlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import uproot

from histbayes.adapters.root.classes import is_beyond_uproot, is_histogram_class, unsupported
from histbayes.adapters.root.plain_bytes import declared_bins, plain_histogram
from histbayes.adapters.root.records import BLOCK, Reader, Stored
from histbayes.histogram.limits import check_bins

_HEADERS = 1 << 16  # bytes: ample for all of an object that is not its bins
_MOST_BYTES_A_BIN = 32
_LEAST_BYTES_A_LIST = 21
# What the bins of a histogram or a graph are reached through. The rest of what hangs on them, such
# as fitted functions and boxes of statistics, is passed over: uproot fails on some of it.
_NEEDED = re.compile(r"TAxis|TArray|TList|THashList|TObjArray|TObjString|TMultiGraph")
_PASSED_OVER = "PassedOver"  # uproot jumps over an object whose class it does not know
_CONTENT = re.compile(
    r"f([XYZ]axis|Axes|Nbins|Xmin|Xmax|Xbins|Labels|Array|Data|Sumw2|BinEntries"
    r"|BinSumw2|Buffer|(Passed|Total)Histogram|BinContent|Coordinates|Content|Bins|Poly|Graphs"
    r"|Overflow|[XYZ]|E[XYZ].*)$"
)


def decoded(stored: Stored, max_bins: int, path: str) -> Any:
    """A model as uproot gives it. One that is too large is refused from its first bytes."""
    if is_beyond_uproot(stored.classname):
        raise unsupported(stored.classname, path)
    check_size(stored, max_bins, path)
    if stored.classname in ("string", "TString") and stored.start == 0:
        return Reader(stored.record, 0).text()
    data = stored.bytes()
    return plain_histogram(stored.classname, data) or _model(stored, data)


def check_size(stored: Stored, max_bins: int, path: str) -> None:
    """Raise `InputError` if it has more than `max_bins` bins; at most one block is unpacked."""
    size, classname = stored.stop - stored.start, stored.classname
    if size <= max_bins:  # a bin takes a byte at least
        return
    bins = (size - _HEADERS) // _MOST_BYTES_A_BIN
    if classname.startswith(("TH1", "TH2", "TH3", "TProfile")) and "Poly" not in classname:
        bins = max(bins, declared_bins(classname, stored.bytes(most=BLOCK)))
    check_bins(bins, max_bins, path)


def fingerprint(stored: Stored, max_bins: int, path: str) -> bytes:
    """A digest of the bins, edges, labels and points, and not of titles or styles."""
    check_size(stored, max_bins, path)
    if is_beyond_uproot(stored.classname):
        return hashlib.blake2b(stored.bytes()).digest()
    digest = hashlib.blake2b()
    for piece in _content(_model(stored, stored.bytes())):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.digest()


def text_of(model: Any) -> str:
    """The value of a string, a TNamed, a TParameter or a TVector."""
    if isinstance(model, str):
        return str(model)
    values = (model.member(name, none_if_missing=True) for name in ("fVal", "fElements", "fTitle"))
    return str(np.asarray(next(each for each in values if each is not None)).tolist())


def _content(value: Any) -> Iterator[bytes]:
    if isinstance(value, str):  # a label, which knows its bin
        yield repr((str(value), getattr(value, "all_members", {}).get("@fUniqueID"))).encode()
    elif isinstance(
        value, uproot.models.TList.Model_TList | uproot.models.TObjArray.Model_TObjArray
    ):
        for each in value:
            yield from _content(each)
    elif isinstance(value, uproot.Model) and not isinstance(
        value, uproot.models.TArray.Model_TArray
    ):
        for name, member in value.members.items():
            if _CONTENT.match(name):
                yield name.encode()
                yield from _content(member)
        for base in value.bases:
            yield from _content(base)
    elif value is not None:
        yield np.asarray(value, dtype=np.float64).tobytes()


def _check_partition(stored: Stored) -> None:
    """uproot makes room for as many cells as a TH2Poly claims, before it reads any."""
    reader = Reader(stored.record, stored.start)
    reader.seek("TH2Poly", "fNCells")
    if (cells := reader.number()) * _LEAST_BYTES_A_LIST > stored.stop - stored.start:
        raise ValueError(f"it claims {cells:,} cells, more than it has room for")


def _model(stored: Stored, data: bytes) -> Any:
    """As `ReadOnlyKey.get`: if uproot's account of a class fails, the file's own is tried."""
    if stored.classname == "TH2Poly":
        _check_partition(stored)
    key = stored.record.key
    file = key.file
    chunk = uproot.source.chunk.Chunk.wrap(file.source, data, stored.start)

    def read() -> Any:
        cursor = _Cursor(stored.start, origin=-key.fKeylen, refs=_Earlier(stored))
        model, context = file.class_named(stored.classname), {"breadcrumbs": (), "TKey": key}
        return model.read(chunk, cursor, context, file, file.detached, None)

    try:
        return read()
    except uproot.deserialization.DeserializationError:
        before, made = file.custom_classes, dict(vars(uproot.dynamic))
    try:
        file.custom_classes = uproot.model.bootstrap_classes() | {
            name: model  # arrays and lists are not stored as their streamers say
            for name, model in uproot.classes.items()
            if not issubclass(model, uproot.model.DispatchByVersion)
        }
        return read()
    finally:  # or one damaged object would spoil all later ones of its class
        file.custom_classes = before
        vars(uproot.dynamic).update(made)  # where pickle looks for the classes of others' objects


def _if_needed(classname: str) -> str:
    needed = is_histogram_class(classname) or _NEEDED.match(classname)
    return classname if needed else _PASSED_OVER


class _Cursor(uproot.source.cursor.Cursor):  # type: ignore[misc]
    def classname(self, chunk: Any, context: dict[str, Any], move: bool = True) -> str:
        return _if_needed(super().classname(chunk, context, move))


class _Earlier(dict[int, Any]):
    """uproot's table of the classes and objects met so far, which looks up those it never met."""

    def __init__(self, stored: Stored) -> None:
        self._record, self._start = stored.record, stored.start

    def __contains__(self, tag: Any) -> bool:
        if super().__contains__(tag):
            return True
        record, position = self._record, self._record.position_of(tag)
        if record.names_class_at(position):
            self[tag] = record.key.file.class_named(_if_needed(record.class_name_at(position)))
            return True
        found = Reader(record, position).pointer()
        if found is None or found.stop > self._start:
            return False  # it is still being read, or lies within something that was passed over
        needed = _if_needed(found.classname) != _PASSED_OVER
        self[tag] = _model(found, found.bytes()) if needed else None
        return True
