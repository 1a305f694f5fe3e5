"""Read the two sides of one path, as its settings ask."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from histbayes.adapters.constructors import of_kind
from histbayes.adapters.dispatch import read_item
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.errors import InputError
from histbayes.files.job import Job, Opened, Side
from histbayes.files.settings import Treatment
from histbayes.histogram.binned import Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.pairing import pair_up
from histbayes.histogram.reshaping import reshaped


class AlreadyRead(HistogramFile):
    """Histograms in memory, to which the settings have been applied; or the error of each."""

    def __init__(
        self, name: str, histograms: Mapping[str, Binned | InputError], notes: tuple[str, ...]
    ) -> None:
        self.name, self._histograms, self.notes = name, histograms, notes

    def walk(self, towards: str = "") -> Iterator[Item]:
        """See `HistogramFile`."""
        for path in self._histograms:
            yield Item(path, "region", partial(self._load, path), is_histogram=True, name=path)

    def close(self) -> None:
        """Nothing is held open."""

    def _load(self, path: str) -> Binned:
        histogram = self._histograms[path]
        if isinstance(histogram, InputError):
            raise InputError(str(histogram))
        return histogram


def read_sides(opened: Opened, path: str, treatment: Treatment) -> tuple[Binned, Binned]:
    """b is the sum over those later files that have the path."""
    first, *later = opened.sides
    a = read_side([first], path, treatment)
    b = read_side([side for side in later if path in side.items], path, treatment)
    if lacking := [side.file.name for side in later if path not in side.items]:
        b = with_note(b, f"absent from {', '.join(lacking)}, and taken to be empty there")
    return a, b


def read_unpaired(sides: list[Side], path: str, treatment: Treatment) -> Binned:
    """One side as a comparison would have taken it: binned, and 0 in the bins left out."""
    binned = read_side(sides, path, treatment)
    tidied = pair_up(binned, binned, flow=treatment.options.flow)
    return tidied.a.mapped(lambda array: array * tidied.compared)


@contextmanager
def reopened(job: Job) -> Iterator[Opened]:
    """The files of a finished job. They are refused if they are no longer what was compared."""
    if changed := job.changed_files():
        raise changed_since(" and ".join(changed))
    with job.opened() as opened:
        yield opened


def changed_since(what: str) -> InputError:
    """The refusal to show anything but what was compared."""
    return InputError(
        f"{what} changed or went away after the comparison, so what was compared can no longer be "
        "shown: compare the files again (.json, .xml and .md reports can still be saved)"
    )


def read_side(sides: list[Side], path: str, treatment: Treatment) -> Binned:
    """The sum over `sides`, which all have the path."""
    if isinstance(sides[0].file, AlreadyRead):
        finished: Binned = sides[0].items[path].load()
        return finished
    limit = treatment.options.max_bins
    parts = [part for side in sides for part in read_item(side.file, side.items[path], limit)]
    return treated(parts, treatment)


def treated(parts: list[Binned], treatment: Treatment) -> Binned:
    """Their sum, of the kind and in the bins that the settings ask for."""
    limit = treatment.options.max_bins
    binned = of_kind(parts, treatment.kind, density=treatment.density, max_bins=limit)
    return reshaped(binned, treatment.range, treatment.rebin)
