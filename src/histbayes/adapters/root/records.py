"""The bytes under one key of a ROOT file, unpacked a block at a time, and the objects among them.

An analysis may put all its output in one list of hundreds of megabytes, which uproot would hold
twice over. Every object in a record states its length, so each can be found without the others.
"""

import struct
import zlib
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import uproot

BLOCK = 0xFFFFFF  # the most bytes that ROOT compresses at once
_BLOCK_HEADER = 9
_KEPT_BLOCKS = 2  # of each file: an object often lies across the end of one
_HAS_LENGTH, _IS_CLASS, _NEW_CLASS = 0x40000000, 0x80000000, 0xFFFFFFFF
_TAG_OFFSET = 2  # TBufferFile's kMapOffset, which keeps a reference apart from the null pointer
_IS_REFERENCED = 1 << 4
_LONGEST_CLASS_NAME = 1024
_LONG_TEXT = 255  # as the first byte of a string, it says that four bytes of length follow


class _Block(NamedTuple):
    start: int
    """In the unpacked bytes."""
    size: int
    in_file: int
    packed_size: int


class Record:
    """`kept` holds the blocks last unpacked, and is shared by the records of a file."""

    def __init__(self, key: Any, kept: dict[int, bytes]) -> None:
        self.key, self.size, self._kept = key, int(key.fObjlen), kept
        self._class_names: dict[int, str] = {}

    def read(self, start: int, stop: int) -> bytes:
        """Raise `ValueError` beyond the record's ends."""
        if not 0 <= start <= stop <= self.size:
            raise ValueError("a length in it points outside it")
        pieces = []
        while start < stop:
            block = self._blocks[bisect_right(self._blocks, start, key=lambda at: at.start) - 1]
            pieces.append(self._unpacked(block)[start - block.start : stop - block.start])
            start = block.start + block.size
        return b"".join(pieces)

    def position_of(self, tag: int) -> int:
        """Where a reference to a class or to an object leads."""
        return int((tag & ~_IS_CLASS) - _TAG_OFFSET - self.key.fKeylen)

    def names_class_at(self, position: int) -> bool:
        """Whether a reference leads to a class, and not to an object."""
        if position in self._class_names:
            return True
        return int.from_bytes(self.read(position, position + 4)) == _NEW_CLASS

    def class_name_at(self, position: int) -> str:
        """A class is named once in a record, after a mark; later objects refer to that place."""
        if position not in self._class_names:
            data = self.read(position, min(position + _LONGEST_CLASS_NAME, self.size))
            name, end, _ = data[4:].partition(b"\0")
            if int.from_bytes(data[:4]) != _NEW_CLASS or not end:
                raise ValueError("an object in it names no class")
            self._class_names[position] = name.decode("ascii")
        return self._class_names[position]

    @cached_property
    def _blocks(self) -> list[_Block]:
        key, blocks, start = self.key, [], 0
        at = key.data_cursor.index
        end = at + key.data_compressed_bytes
        while start < self.size:
            size = packed = min(BLOCK, self.size - start)
            if key.is_compressed and self.size <= BLOCK:
                packed = end - at
            elif key.is_compressed:
                header = bytes(self._chunk(at, _BLOCK_HEADER).raw_data)
                packed = _BLOCK_HEADER + int.from_bytes(header[3:6], "little")
                size = int.from_bytes(header[6:9], "little")
            if not size or at + packed > end:
                raise ValueError("its blocks do not add up to its length")
            blocks.append(_Block(start, size, at, packed))
            start, at = start + size, at + packed
        return blocks

    def _chunk(self, start: int, size: int) -> Any:
        # The file's own `chunk` may answer with a larger one that it has at hand.
        return self.key.file.source.chunk(start, start + size)

    def _unpacked(self, block: _Block) -> bytes:
        data = self._kept.pop(block.in_file, None)
        if data is None:
            while len(self._kept) >= _KEPT_BLOCKS:
                del self._kept[next(iter(self._kept))]
            chunk = self._chunk(block.in_file, block.packed_size)
            data = _decompressed(chunk, block) if self.key.is_compressed else bytes(chunk.raw_data)
        self._kept[block.in_file] = data
        return data


def _decompressed(chunk: Any, block: _Block) -> bytes:
    packed = bytes(chunk.raw_data)
    if packed.startswith(b"ZL"):  # ROOT's default; for a small block, uproot doubles its cost
        inflater = zlib.decompressobj()
        data = inflater.decompress(packed[_BLOCK_HEADER:], block.size + 1)
        if inflater.eof and len(data) == block.size:
            return data
    cursor = uproot.source.cursor.Cursor(block.in_file)
    whole = uproot.compression.decompress(chunk, cursor, {}, block.packed_size, block.size)
    return bytes(whole.raw_data)


@dataclass(frozen=True)
class Stored:
    """Where in a record an object lies."""

    record: Record
    classname: str
    start: int
    stop: int

    def bytes(self, most: int | None = None) -> bytes:
        """All of them, or the first so many."""
        stop = self.stop if most is None else min(self.stop, self.start + most)
        return self.record.read(self.start, stop)


class Reader:
    """Steps through a record. Whatever does not fit ROOT's layout raises `ValueError`."""

    def __init__(self, record: Record, at: int) -> None:
        self.record, self.at = record, at

    def take(self, size: int) -> bytes:
        """The next bytes."""
        self.at += size
        return self.record.read(self.at - size, self.at)

    def number(self, layout: str = ">I") -> int:
        """The next whole number."""
        return int(struct.unpack(layout, self.take(struct.calcsize(layout)))[0])

    def text(self) -> str:
        """A TString."""
        length = self.number(">B")
        length = self.number() if length == _LONG_TEXT else length
        if length > BLOCK:
            raise ValueError(f"a name in it claims {length:,} characters")
        return self.take(length).decode(errors="surrogateescape")

    def enter(self) -> tuple[int, int]:
        """Read the header of an object or of a base class. Return its version and its end."""
        end = self._end(self.number())
        return self.number(">H"), end

    def skip(self) -> None:
        """Pass over an object or a base class."""
        self.at = self.enter()[1]

    def own_name(self) -> str:
        """Of a TNamed or a collection: pass the headers down to TObject, which it follows."""
        while self.record.read(self.at, self.at + 1)[0] & (_HAS_LENGTH >> 24):
            self.enter()
        self.at += 6  # TObject's version and identifier
        if self.number() & _IS_REFERENCED:
            self.at += 2
        return self.text()

    def pointer(self) -> Stored | None:
        """The object that a pointer leads to, here or earlier in the record; None for a null."""
        here, first = self.at, self.number()
        if first & _HAS_LENGTH:
            return self._object(first)
        if first <= 1:  # 1 is the record's own object, and so a circle
            return None
        earlier = Reader(self.record, self.record.position_of(first))
        if earlier.at >= here:
            raise ValueError("it refers to an object that is not there")
        return earlier._object(earlier.number())

    def seek(self, classname: str, member: str) -> None:
        """From the start of an object to one of its members, by the file's account of the class."""
        version, _ = self.enter()
        streamer = self.record.key.file.streamer_named(classname, version)
        for element in streamer.elements if streamer else ():
            if element.name == member:
                return
            if isinstance(element, uproot.streamers.Model_TStreamerBasicType):
                self.at += element.member("fSize")
            elif isinstance(element, uproot.streamers.Model_TStreamerString):
                self.text()
            elif element.member("fType") == uproot.const.kObjectP:
                self.pointer()
            else:
                self.skip()
        raise ValueError(f"the file does not describe version {version} of {classname}")

    def _object(self, length: int) -> Stored:
        end, tag = self._end(length), self.number()
        if tag == _NEW_CLASS:
            classname = self.record.class_name_at(self.at - 4)
            self.at += len(classname) + 1
        else:
            classname = self.record.class_name_at(self.record.position_of(tag))
        start, self.at = self.at, end
        if start > end:
            raise ValueError("an object in it ends before it starts")
        return Stored(self.record, classname, start, end)

    def _end(self, length: int) -> int:
        end = self.at + length - _HAS_LENGTH
        if length >> 30 != 1 or end > self.record.size:
            raise ValueError("an object in it has an impossible length")
        return end
