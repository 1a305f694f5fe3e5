"""Read the two sides of one path, as its settings ask."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from histbayes.adapters.constructors import of_kind
from histbayes.adapters.dispatch import read_item
from histbayes.adapters.histogram_file import HistogramFile, Item
from histbayes.adapters.systematics.axis import nominal_parts
from histbayes.adapters.systematics.covariance import with_covariance
from histbayes.adapters.systematics.given import require_one_role, with_systematics
from histbayes.adapters.systematics.stored import read_varied
from histbayes.errors import InputError
from histbayes.files.job import Job, Opened, Side
from histbayes.files.runs.reference_side import reference_side
from histbayes.files.settings import Treatment
from histbayes.histogram.binned import Axis, Binned
from histbayes.histogram.contents import with_note
from histbayes.histogram.operations.blinding import blind_of, blinded
from histbayes.histogram.operations.reshaping import reshaped
from histbayes.histogram.pairing import pair_up

REGION = "region"
"""The class name of a region's entry."""


class AlreadyRead(HistogramFile):
    """Histograms in memory, to which the settings have been applied; or the error of each."""

    def __init__(
        self, name: str, histograms: Mapping[str, Binned | InputError], notes: tuple[str, ...]
    ) -> None:
        self.name, self._histograms, self.notes = name, histograms, notes

    def walk(self, towards: str = "") -> Iterator[Item]:
        """See `HistogramFile`."""
        for path in self._histograms:
            yield Item(path, REGION, partial(self._load, path), is_histogram=True, name=path)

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
    if isinstance(first.file, AlreadyRead):
        return read_side([first], path, treatment), read_side(later, path, treatment)
    b = read_sum([side for side in later if path in side.items], path, treatment, is_b=True)
    if lacking := [side.file.name for side in later if path not in side.items]:
        b = with_note(b, f"absent from {', '.join(lacking)}, and taken to be empty there")
    if not opened.references:
        return finished_pair(read_sum([first], path, treatment, facing=b.axes), b, treatment)
    b = reshaped(b, treatment.range, treatment.rebin)
    a = reference_side(opened, path, treatment, b, lambda side: read_side([side], path, treatment))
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
    """One side alone, without what the settings give a pair: sources, covariance and blinding."""
    if isinstance(sides[0].file, AlreadyRead):
        finished: Binned = sides[0].items[path].load()
        return finished
    return reshaped(
        read_sum(sides, path, replace(treatment, blind=None)), treatment.range, treatment.rebin
    )


def read_sum(
    sides: list[Side],
    path: str,
    treatment: Treatment,
    *,
    is_b: bool = False,
    facing: Sequence[Axis] = (),
) -> Binned:
    """The sum over `sides`, which all have the path, in its stored bins. `facing` are b's axes."""
    limit, auto = treatment.options.max_bins, treatment.finds_variations
    read = read_varied if auto and is_b else read_item
    parts = [part for side in sides for part in read(side.file, side.items[path], limit)]
    if auto and not is_b:
        parts = nominal_parts(parts)
    if treatment.blind and not is_b:
        parts = [blinded(part, blind_of(treatment.blind), facing) for part in parts]
    return of_kind(parts, treatment.kind, density=treatment.density, max_bins=limit)


def finished_pair(a: Binned, b: Binned, treatment: Treatment) -> tuple[Binned, Binned]:
    """With the covariance, the sources and the bins that the settings ask for."""
    limit, note = treatment.options.max_bins, "its errors are the given covariance"
    # Counts have Poisson errors, so beside them the matrix can only be the prediction's.
    if treatment.covariance and a.kind == "counts":
        b = with_note(with_covariance(b, treatment.covariance, limit), note)
    elif treatment.covariance:
        a = with_note(with_covariance(a, treatment.covariance, limit), note)
    b = with_systematics(b, treatment.systematics, limit)
    require_one_role(a, b)
    a, b = (reshaped(side, treatment.range, treatment.rebin) for side in (a, b))
    return a, b
