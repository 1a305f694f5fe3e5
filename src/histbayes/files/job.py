"""The files of one comparison, opened and paired by path."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from histbayes.adapters import locations
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.uhi_json import JsonFile
from histbayes.errors import InputError
from histbayes.files.settings import Settings


class Operand(NamedTuple):
    """A file as the user named it, where it is for any process, and a path inside it."""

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
        return cls(name, name if "://" in name else str(Path(name).absolute()), inside)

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

    def paths(self) -> list[str]:
        """Those of the first file in its own order, then the added ones."""
        return list(dict.fromkeys(path for side in self.sides for path in side.items))


@dataclass(frozen=True)
class Job:
    """All that a worker process needs."""

    operands: tuple[Operand, ...]
    settings: Settings
    drawings: bool = False
    """Whether entries should bring the numbers for the HTML report."""

    def names_one_pair(self) -> bool:
        """Whether the operands are histograms, rather than files or directories."""
        with self.opened() as opened:
            return opened.single

    @contextmanager
    def opened(self) -> Iterator[Opened]:
        """Raise `InputError` for a file that cannot be read, or a path that is not in it."""
        with ExitStack() as stack:
            max_bins = self.settings.default.options.max_bins
            files = {
                each.location: stack.enter_context(
                    locations.open_file(each.location, max_bins, each.name)
                )
                for each in {each.location: each for each in self.operands}.values()
            }
            yield _paired([files[each.location] for each in self.operands], self.operands)


def _paired(files: list[HistogramFile], operands: Sequence[Operand]) -> Opened:
    both = list(zip(files, operands, strict=True))
    named = [file.find(operand.inside) if operand.inside else None for file, operand in both]
    stacks = all(item is not None and item.classname == "THStack" for item in named)
    lone = all(isinstance(file, JsonFile) and file.is_single for file in files)
    if not (stacks or lone or any(item and not item.is_container for item in named)):
        return Opened([Side(file, file.contents(operand.inside)) for file, operand in both], False)
    items = [item or file.only_histogram() for item, file in zip(named, files, strict=True)]
    for item in items:
        if not item.is_histogram and item.classname != "THStack":
            item.load()  # raises the error that names its class
            raise InputError(f"{item.path!r} is a {item.classname}: name a histogram")
    sides = [Side(file, {items[0].path: item}) for file, item in zip(files, items, strict=True)]
    return Opened(sides, True)
