"""The files of one comparison, opened and paired by path."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from histbayes.adapters import locations
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.memory_file import MemoryFile
from histbayes.adapters.yoda.file import facing_measurement
from histbayes.comparison.result import Comparison
from histbayes.errors import InputError
from histbayes.files.runs import monitoring
from histbayes.files.settings import Settings
from histbayes.histogram.binned import Binned
from histbayes.histogram.members import require_enough
from histbayes.text.names import short_names, without_secrets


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
                f"{type(given).__name__}; for histograms in memory, use compare, or put them in "
                "a dict"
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
    references: Mapping[str, Side] = MappingProxyType({})
    """By their short names. The first side then lists all that any of them holds."""
    combined: dict[str, tuple[tuple[str, ...], Binned]] | None = None
    """In a scan, by path: the references last used and the side made of them, to use again."""
    notes: tuple[str, ...] = ()
    """On how the files were paired."""

    def all_notes(self) -> list[str]:
        """Those on single files, and then those on their pairing."""
        sides = [*self.references.values(), *self.sides]
        return list(dict.fromkeys([*(n for side in sides for n in side.file.notes), *self.notes]))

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
    references: int = 0
    """How many of the leading operands are references, which together make a."""
    held: Mapping[Operand, MemoryFile] = field(default_factory=dict, repr=False)
    """The operands that are in memory, and so are not opened."""
    notes: tuple[str, ...] = ()
    paper: bool = True
    """Whether entries bring the paper's numbers. A summary in the terminal shows none."""

    @property
    def names(self) -> tuple[str, ...]:
        """That of a, and those of the files that add up to b."""
        names = tuple(map(str, self.operands))
        count = self.references
        return (references_text(names[:count]), *names[count:]) if count else names

    def only(self, opened: Opened, paths: Sequence[str]) -> "Job":
        """With no more in memory than `paths` need, to be sent to a worker."""
        if not self.held:
            return self
        sides = [*opened.references.values(), *opened.sides]
        own = {side.items[path].path for side in sides for path in paths if path in side.items}
        return replace(self, held={each: file.only(own) for each, file in self.held.items()})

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
        notes = list(self.notes)
        with ExitStack() as stack:
            read: list[tuple[HistogramFile, Operand]] = []
            for number, operand in enumerate(self.operands):
                name, location, _ = operand
                try:
                    if operand not in self.held and location not in files:
                        file = locations.open_file(location, max_bins, name)
                        files[location] = stack.enter_context(file)
                except InputError as error:
                    if number >= self.references:
                        raise
                    notes.append(left_out(operand, error))
                else:
                    read.append((self.held.get(operand) or files[location], operand))
            count = self.references - (len(self.operands) - len(read))
            if self.references:
                require_enough(count, f" ({'; '.join(notes)})" if notes else "")
            sides, single = _paired(read)
            if not single:
                sides, remarks = _across_runs(sides, by_references=bool(count))
                notes += remarks
            names = short_names([str(operand) for _, operand in read[:count]])
            references = dict(zip(names, sides, strict=False))
            if references:
                items = {path: item for side in sides[:count] for path, item in side.items.items()}
                sides = [Side(MemoryFile("the references", ()), items), *sides[count:]]
            combined = already.combined if already else None
            yield Opened(sides, single, files, references, combined, tuple(notes))


def references_text(names: Sequence[str]) -> str:
    """Many references in a line."""
    return f"{len(names):,} references ({names[0]} … {short_names(list(names))[-1]})"


def left_out(reference: Operand, error: InputError) -> str:
    """The note on a damaged reference. One that does not exist is a slip, and stays an error."""
    if "://" not in reference.location and reference.stamp() is None:
        raise error
    return f"left out of the references: {error}"


def _across_runs(sides: list[Side], *, by_references: bool) -> tuple[list[Side], list[str]]:
    """With the paths of monitoring files made alike, and the note that says so."""
    for side in sides:
        monitoring.refuse_unharvested(side.file.name, side.items)
    listings = facing_measurement([side.file for side in sides], [side.items for side in sides])
    listings, notes = monitoring.paired(listings, any_run=by_references)
    return [Side(side.file, items) for side, items in zip(sides, listings, strict=True)], notes


def _paired(read: list[tuple[HistogramFile, Operand]]) -> tuple[list[Side], bool]:
    """A side for each operand, and whether they name one histogram each."""
    files = [file for file, _ in read]
    both = [(file, monitoring.in_own_run(file, operand.inside)) for file, operand in read]
    named = [file.find(inside) if inside else None for file, inside in both]
    stacks = all(item is not None and item.classname == "THStack" for item in named)
    lone = all(getattr(file, "is_single", False) for file in files)
    if not (stacks or lone or any(item and not item.is_container for item in named)):
        return [Side(file, file.contents(inside)) for file, inside in both], False
    items = [item or file.only_histogram() for item, file in zip(named, files, strict=True)]
    for item in items:
        if not item.is_histogram and item.classname != "THStack":
            item.load()  # raises the error that names its class
            raise InputError(f"{item.path!r} is a {item.classname}: name a histogram")
    sides = [Side(file, {items[0].path: item}) for file, item in zip(files, items, strict=True)]
    return sides, True
