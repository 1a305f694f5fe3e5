"""Unpack a YODA file and find its blocks, without reading what is in them."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

from histbayes.adapters.uhi_json import download
from histbayes.errors import InputError

MOST_BYTES = 1 << 29  # the text is held in memory
MOST_OBJECTS = 500_000
_CHUNK = 1 << 20
_LONGEST_MARK = 4096  # bytes in a BEGIN or END line
_GZIP = b"\x1f\x8b"
_UTF16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_NAME = re.compile(r".*\.yoda(\.gz)?", re.I | re.S)
_MARK = re.compile(rb"[ \t#]*(BEGIN|END)[ \t]+YODA_(\S+)(.*)")
_VERSION = re.compile(r"_V\d+$")


class Block(NamedTuple):
    """One object's place in the text."""

    path: str
    kind: str
    """Such as ``HISTO1D`` or ``BINNEDESTIMATE<I,S>``."""
    line: int
    """That of its BEGIN."""
    start: int
    end: int
    damage: str = ""


def looks_like_yoda(head: bytes, name: str) -> bool:
    """By its first bytes or, since comments may come first, by its name."""
    if head.startswith(_GZIP):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, _LONGEST_MARK)
        except zlib.error:
            head = b""
    plain = head.replace(b"\0", b"").replace(b"\r", b"\n")  # UTF-16 has a zero in each letter
    return bool(re.search(rb"(?m)^[^\w\n]*BEGIN YODA_", plain) or _NAME.fullmatch(name))


def read_text(location: str, name: str) -> bytes:
    """Unpacked, with line feeds for line ends and without a byte-order mark."""
    try:
        remote = "://" in location
        with BytesIO(download(location, name)) if remote else Path(location).open("rb") as stream:
            text = _unpacked(stream, name)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        cause = "truncated" if isinstance(error, EOFError) else f"damaged ({error})"
        raise InputError(f"{name} is a gzip file that is {cause}: copy it again") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    if text.startswith(_UTF16):
        text = text.decode("utf-16", "replace").encode()
    return text.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _unpacked(stream: BinaryIO, name: str) -> bytes:
    packed = stream.read(2) == _GZIP
    _check_size(stream.seek(0, 2), name)
    stream.seek(0)
    if not packed:
        return stream.read()
    # The size that gzip records may be false, so a first pass measures it and keeps nothing.
    with gzip.GzipFile(fileobj=stream) as file:
        size = 0
        while chunk := file.read(_CHUNK):
            size += len(chunk)
            _check_size(size, name)
        file.seek(0)
        return file.read(size)


def _check_size(size: int, name: str) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} holds more than the limit of {MOST_BYTES >> 20:,} MB of text: keep only the "
            "analyses and weights that you need, as yodacnv -m does"
        )


def blocks_of(text: bytes, name: str) -> Iterator[Block]:
    """In their order. One that lacks its BEGIN or its END is damaged, and the next is found."""
    if text.count(b"YODA_") > 2 * MOST_OBJECTS:
        raise InputError(f"{name} holds more than the limit of {MOST_OBJECTS:,} objects: split it")
    begun: Block | None = None
    for line, mark in _marks(text):
        word, kind, path = (each.decode(errors="replace").strip() for each in mark.groups())
        kind = _VERSION.sub("", kind.upper())
        if word == "BEGIN":
            if begun:
                yield begun._replace(damage=f"it has no END before the BEGIN on line {line:,}")
            begun = Block(path, kind, line, mark.end(), mark.end())
        elif begun:
            damage = f"its END on line {line:,} is that of a {kind}" * (kind != begun.kind)
            yield begun._replace(end=mark.start(), damage=damage)
            begun = None
        else:
            yield Block(f"line {line}", kind, line, 0, 0, "this END has no BEGIN")
    if begun:
        yield begun._replace(damage="the file ends before its END, and so is truncated")


def _marks(text: bytes) -> Iterator[tuple[int, re.Match[bytes]]]:
    """The BEGIN and END lines, with their numbers. To look for one word is much the quickest."""
    line, counted, at = 1, 0, 0
    while (at := text.find(b"YODA_", at)) >= 0:
        start = text.rfind(b"\n", 0, at) + 1
        if mark := _MARK.match(text, start, start + _LONGEST_MARK):
            line, counted = line + text.count(b"\n", counted, start), start
            yield line, mark
        if (at := text.find(b"\n", at)) < 0:
            return
