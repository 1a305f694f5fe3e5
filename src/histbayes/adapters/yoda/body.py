"""What lies between BEGIN and END: a header, lists such as the edges, and rows of numbers."""

import math
import re
from array import array
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histbayes.adapters.yoda.text import Block
from histbayes.core.arrays import Bools, Floats
from histbayes.errors import InputError
from histbayes.histogram.limits import LARGEST_CONTENT, check_bins

LONGEST_LINE = 1 << 22  # bytes: its words are held as objects, which take 20 times as much
_HEADER_END = re.compile(rb"^[ \t]*---[ \t]*$", re.M)
_LINE = re.compile(rb"\S[^\n]*")
_LIST = re.compile(rb"(Edges\(A\d+\)|ErrorLabels|MaskedBins)[ \t]*:[ \t]*\[(.*)\]")
_ITEM = re.compile(r'"((?:[^"\\]|\\.)*+)"|([^,\s]+)')
_NAMED_ROWS = (b"Total", b"Underflow", b"Overflow")
_ROWS_A_BIN = 4  # with flow bins and comments; the exact limit is checked once the axes are known


class Damage(Exception):
    """What is wrong with a block. `at` is the place in its text; 0 is its BEGIN."""

    def __init__(self, cause: str, at: int = 0) -> None:
        super().__init__(cause)
        self.at = at


@dataclass(frozen=True)
class Body:
    """One block, split up. `Damage` is raised for whatever does not fit."""

    kind: str
    header: str
    lists: dict[str, tuple[list[str], int]]
    """By name: the items, and their place in the text."""
    named_rows: dict[str, Floats]
    """The rows ``Total``, ``Underflow`` and ``Overflow``, without those words."""
    numbers: "array[float]"
    places: "array[int]"
    """Those of the other rows."""

    @cached_property
    def rows(self) -> Floats:
        """All have one length. ``---`` is NaN."""
        return np.array(self.numbers).reshape(len(self.places), -1 if self.places else 0)

    def columns(self, widths: Container[int], expected: str) -> Floats:
        """The rows' columns, if there are rows and their length is among `widths`."""
        if not self.places:
            raise Damage("it has no rows")
        if self.rows.shape[1] not in widths:
            cause = f"a row has {self.rows.shape[1]:,} numbers, where it should have {expected}"
            raise Damage(cause, self.places[0])
        return self.rows.T

    def require(self, sound: Bools | np.bool_, cause: str) -> None:
        """Raise `Damage` at the first row that is not `sound`."""
        if not sound.all():
            raise Damage(cause, self.places[int(np.argmin(sound))])

    def annotation(self, key: str) -> str:
        """One line of the header, in either dialect; empty if there is none."""
        found = re.search(rf"^{key}[ \t]*[:=](.*)", self.header, re.M)
        text = found[1].strip() if found else ""
        if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
            return _unescaped(text[1:-1]) if text[0] == '"' else text[1:-1].replace("''", "'")
        return "" if text == "~" else text


def body_of(text: bytes, block: Block, max_bins: int) -> Body:
    """`text` is the block's own."""
    end = _HEADER_END.search(text)
    start = end.end() if end else 0
    check_bins(text.count(b"\n", start) // _ROWS_A_BIN - _ROWS_A_BIN**2, max_bins, block.path)
    header, lists, named, numbers, places = [text[:start]], {}, {}, array("d"), array("q")
    for line, at in _lines(text, start):
        if listed := _LIST.match(line):
            items = _ITEM.findall(listed[2].decode(errors="replace"))
            lists[listed[1].decode()] = [_unescaped(quoted) or bare for quoted, bare in items], at
        elif not end and b"=" in line:
            header.append(line)
        elif line.startswith(_NAMED_ROWS):
            words = line.split()
            named[words[0].decode(errors="replace")] = np.array(_numbers(words[2:], at))
        else:
            row = _numbers(line.split(), at)
            if len(numbers) != len(row) * len(places):
                width = len(numbers) // len(places)
                raise Damage(f"a row has {len(row):,} numbers, and those before it {width:,}", at)
            numbers.extend(row)
            places.append(at)
    body = Body(
        block.kind, b"\n".join(header).decode(errors="replace"), lists, named, numbers, places
    )
    huge = np.isfinite(body.rows) & (np.abs(body.rows) > LARGEST_CONTENT)
    body.require(~huge.any(axis=1), "a number is too large to square")
    return body


def _lines(text: bytes, start: int) -> Iterator[tuple[bytes, int]]:
    """Those that are neither blank nor comments, with their places."""
    for found in _LINE.finditer(text, start):
        if found.end() - found.start() > LONGEST_LINE:
            raise Damage(
                f"a line is longer than the limit of {LONGEST_LINE:,} bytes", found.start()
            )
        if not found[0].startswith(b"#"):
            yield found[0], found.start()


def _numbers(words: list[bytes], at: int) -> list[float]:
    row = []
    for word in words:
        try:
            row.append(math.nan if word == b"---" else float(word))
        except ValueError:
            raise Damage(f"{word[:40].decode(errors='replace')!r} is not a number", at) from None
    return row


def _unescaped(text: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", text)


def located(damage: Damage, text: bytes, block: Block, file_name: str) -> InputError:
    """The error for users, with the line. `text` is the block's own."""
    line = block.line + text.count(b"\n", 0, damage.at)
    return InputError(
        f"{block.path!r} in {file_name} cannot be read, at line {line:,}: {damage}; correct that, "
        "or write the file again"
    )
