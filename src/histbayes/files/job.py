"""The files of one comparison, opened and paired by path."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

from histbayes.adapters import locations
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.uhi_json import JsonFile
from histbayes.comparison.result import Comparison
from histbayes.errors import InputError
from histbayes.files.settings import Settings
from histbayes.histogram.binned import Binned
from histbayes.text.names import without_secrets


class Operand(NamedTuple):
    """A file as outputs name it, where it is for any process, and a path inside it."""

    name: str
    location: str
    inside: str

    @classmethod
    def of(cls, given: object) -> "Operand":
        """From ``file.root`` or ``file.root:path``."""
        if not isinstance(given, str | os.PathLike):
            raise InputError(
                f"a file is given by its name, as 'file.root' or 'file.root:directory', not as a "
                f"{type(given).__name__}; for histograms in memory, use compare"
            )
        name, inside = locations.split(given)
        if "://" in name:
            return cls(without_secrets(name), name, inside)
        return cls(name, str(Path(name).absolute()), inside)

    def stamp(self) -> tuple[int, int] | None:
        """The file's size and the time of its last change. A URL or an absent file has none."""
        try:
            status = Path(self.location).stat()
        except (OSError, ValueError):
            return None
        return status.st_size, status.st_mtime_ns

    def __str__(self) -> str:
        return f"{self.name}:{self.inside}" if self.inside else self.name


class Side(NamedTuple):
    """An open file, and the objects to compare in it."""

    file: HistogramFile
    items: dict[str, Item]


class Opened(NamedTuple):
    """The first side is a, and the others add up to b."""

    sides: list[Side]
    single: bool
    """Whether the operands name one histogram each."""
    files: dict[str, HistogramFile]
    """By location. Several sides may share a file."""

    def paths(self) -> list[str]:
        """Those of the first file in its own order, then the added ones."""
        return list(dict.fromkeys(path for side in self.sides for path in side.items))


class Unpaired(NamedTuple):
    """A histogram with no partner that it could be compared with, and its side, "a" or "b"."""

    histogram: Binned
    letter: str


Sketch: TypeAlias = Callable[[Comparison | Unpaired], str]
"""A renderer's function that packs what it will draw. It runs where the histograms are read."""


@dataclass(frozen=True)
class Job:
    """All that a worker process needs."""

    operands: tuple[Operand, ...]
    settings: Settings
    sketch: Sketch | None = None
    """If given, entries bring their drawings."""
    keeps: tuple[str, ...] = ()
    """The verdicts for which entries bring their full result. The rest are dropped, for memory."""
    stamps: tuple[tuple[int, int] | None, ...] = ()
    """Those of the operands just before they were first read."""

    def stamped(self) -> "Job":
        """The same job, remembering the state that its files are in now."""
        return replace(self, stamps=tuple(each.stamp() for each in self.operands))

    def changed_files(self) -> list[str]:
        """The names of the files that were written to, or removed, since `stamped`."""
        before = zip(self.operands, self.stamps, strict=False)
        return list(dict.fromkeys(each.name for each, stamp in before if each.stamp() != stamp))

    @contextmanager
    def opened(self, already: Opened | None = None) -> Iterator[Opened]:
        """Open each file once, unless it is `already` open.

        Raise `InputError` for a file that cannot be read, or a path that is not in it.
        """
        files = dict(already.files) if already else {}
        max_bins = self.settings.default.options.max_bins
        with ExitStack() as stack:
            for name, location, _ in self.operands:
                if location not in files:
                    file = locations.open_file(location, max_bins, name)
                    files[location] = stack.enter_context(file)
            sides, single = _paired([files[each.location] for each in self.operands], self.operands)
            yield Opened(sides, single, files)


def _paired(files: list[HistogramFile], operands: Sequence[Operand]) -> tuple[list[Side], bool]:
    """A side for each operand, and whether they name one histogram each."""
    both = list(zip(files, operands, strict=True))
    named = [file.find(operand.inside) if operand.inside else None for file, operand in both]
    stacks = all(item is not None and item.classname == "THStack" for item in named)
    lone = all(isinstance(file, JsonFile) and file.is_single for file in files)
    if not (stacks or lone or any(item and not item.is_container for item in named)):
        return [Side(file, file.contents(operand.inside)) for file, operand in both], False
    items = [item or file.only_histogram() for item, file in zip(named, files, strict=True)]
    for item in items:
        if not item.is_histogram and item.classname != "THStack":
            item.load()  # raises the error that names its class
            raise InputError(f"{item.path!r} is a {item.classname}: name a histogram")
    sides = [Side(file, {items[0].path: item}) for file, item in zip(files, items, strict=True)]
    return sides, True
