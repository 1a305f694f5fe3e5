"""A short cut for the plainest histograms, which are most of any large file.

uproot builds some thirty objects for each, fifteen times slower than picking the few members needed
out of the bytes. Whatever is not exactly the expected layout is left to uproot.
"""

import re
import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

_PLAIN_CLASS = re.compile(r"TH([123])([CSIFD])")
_TYPES = {"C": ">i1", "S": ">i2", "I": ">i4", "F": ">f4", "D": ">f8"}
_BYTE_COUNT = 0x40000000
_IS_REFERENCED = 1 << 4
_USUAL_AXIS_BYTES = 1 << 13  # a thousand edges; larger axes are not worth the memory of a cache


@dataclass(frozen=True, eq=False)
class PlainModel:
    """Answers as uproot's model would, for the members that `histograms` asks for."""

    classname: str
    members: dict[str, Any]

    def member(self, name: str, none_if_missing: bool = False) -> Any:
        """As `uproot.Model.member`."""
        return self.members.get(name) if none_if_missing else self.members[name]


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def fields(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(layout, self.data, self.at)
        self.at += struct.calcsize(layout)
        return values

    def enter(self, *versions: int) -> int:
        """Read an object's header, and return where the object ends."""
        count, version = self.fields(">IH")
        if count >> 30 != 1 or (versions and version not in versions):
            raise ValueError("another layout")
        return int(self.at - 2 + count - _BYTE_COUNT)

    def skip(self, objects: int) -> None:
        for _ in range(objects):
            count = int.from_bytes(self.data[self.at : self.at + 4]) - _BYTE_COUNT
            if not 0 <= count < _BYTE_COUNT:
                raise ValueError("another layout")
            self.at += 4 + count

    def text(self) -> str:
        (length,) = self.fields(">B")
        (length,) = self.fields(">I") if length == 255 else (length,)
        self.at += length  # if that is too far, the next field says so
        return self.data[self.at - length : self.at].decode(errors="surrogateescape")

    def array(self, dtype: str = ">f8") -> Any:
        (count,) = self.fields(">I")
        values = np.frombuffer(self.data, dtype, count, self.at)
        self.at += values.nbytes
        return values

    def named(self) -> dict[str, Any]:
        end = self.enter(1)
        bits = self.fields(">HII")[2]
        self.at += 2 * bool(bits & _IS_REFERENCED)
        members = {"@fBits": bits, "fName": self.text(), "fTitle": self.text()}
        if self.at != end:
            raise ValueError("another layout")
        return members


def plain_histogram(classname: str, data: bytes) -> PlainModel | None:
    """A TH1, TH2 or TH3 without labels or a buffer; None for anything else."""
    if not (plain := _PLAIN_CLASS.fullmatch(classname)):
        return None
    cursor = _Cursor(data)
    try:
        end = cursor.enter()
        base_end = cursor.enter() if plain[1] != "1" else None
        own_end = cursor.enter(7, 8)
        members = cursor.named()
        cursor.skip(3)  # line, fill and marker styles
        (cells,) = cursor.fields(">i")
        members |= {name: _axis(cursor) for name in ("fXaxis", "fYaxis", "fZaxis")}
        sums = cursor.fields(">4xddd8xd24x")
        members |= zip(("fEntries", "fTsumw", "fTsumw2", "fTsumwx2"), sums, strict=True)
        cursor.array()  # contours
        members["fSumw2"] = cursor.array()
        cursor.text()  # drawing options
        cursor.skip(1)  # fitted functions
        (buffered,) = cursor.fields(">i")
        cursor.at = base_end or own_end
        members["fArray"] = cursor.array(_TYPES[plain[2]])
    except (ValueError, struct.error):
        return None
    whole = cursor.at == end and len(members["fArray"]) == cells
    return PlainModel(classname, members) if whole and not buffered else None


def _axis(cursor: _Cursor) -> PlainModel:
    start = cursor.at
    cursor.skip(1)
    data = cursor.data[start : cursor.at]
    return (_usual_axis if len(data) <= _USUAL_AXIS_BYTES else _axis_from)(data)


def _axis_from(data: bytes) -> PlainModel:
    cursor = _Cursor(data)
    cursor.enter(9, 10)
    members = cursor.named()
    cursor.skip(1)  # styles
    members["fNbins"], members["fXmin"], members["fXmax"] = cursor.fields(">idd")
    members["fXbins"] = cursor.array()
    members["fFirst"], members["fLast"] = cursor.fields(">ii3x")  # the zoom, then flags
    cursor.text()  # the time format
    if cursor.fields(">I")[0]:
        raise ValueError("it has labels")
    return PlainModel("TAxis", members)


# A file's histograms share few axes, and in one dimension y and z are always the same.
_usual_axis = lru_cache(maxsize=256)(_axis_from)


def declared_bins(classname: str, head: bytes) -> int:
    """The number of bins of a histogram or profile, from its first bytes alone."""
    cursor, bins = _Cursor(head), 1
    for _ in range(2 + classname.startswith("TProfile") + ("2" in classname or "3" in classname)):
        cursor.enter()  # a header for each class down to TH1
    cursor.skip(4)
    cursor.fields(">i")
    for _ in range(3):
        end = cursor.enter()
        cursor.skip(2)
        bins *= cursor.fields(">i")[0]
        if end + 4096 > len(head):  # so many variable edges that they fill the block
            break
        cursor.at = end
    return bins
