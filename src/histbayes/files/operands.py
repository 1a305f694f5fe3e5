"""From what the user names (files, references, nested dicts) to the job that compares them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from histbayes.adapters.memory_file import MemoryFile, from_nested
from histbayes.adapters.references import ReferenceFiles
from histbayes.errors import InputError
from histbayes.files.job import Job, Operand
from histbayes.files.runs.monitoring import in_any_run
from histbayes.files.settings import Settings
from histbayes.histogram.binned import Binned
from histbayes.histogram.members import require_enough

Location: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Location | Mapping[Any, Any]
First: TypeAlias = Source | ReferenceFiles | Binned
Runs: TypeAlias = Mapping[Operand, MemoryFile | None]
"""With the contents of those that are in memory."""


def job_for(first: First, later: Sequence[Source], settings: Settings) -> Job:
    """a against the sum of the `later` ones."""
    job = first_operands(first, settings)
    for number, source in enumerate(later, start=1):
        operand, held = _operand(source, "dict b" + f"{number}" * (len(later) > 1), settings)
        job = with_run(job, _inside_as(job, operand) if job.references else operand, held)
    return job


def first_operands(first: First, settings: Settings) -> Job:
    """A job that has only its side a so far."""
    if isinstance(first, Binned) and first.members:
        first = _stored_members(first)
    if not isinstance(first, ReferenceFiles):
        operand, held = _operand(first, "dict a", settings)
        return Job((operand,), settings, held={operand: held} if held else {}).stamped()
    settings.refuse_blinding()
    distinct = {identity(each): each for each in map(Operand.of, first.locations)}
    repeated = len(distinct) < len(first.locations)
    require_enough(len(distinct), " (a file that is named twice counts once)" * repeated)
    return Job(tuple(distinct.values()), settings, references=len(distinct)).stamped()


def run_operands(runs: Iterable[Source] | Mapping[str, Source], first: Job) -> Runs:
    """Each run of a scan once, in the order given."""
    if isinstance(runs, Mapping) and all(isinstance(run, dict) for run in runs.values()):
        named = [(str(name), run) for name, run in runs.items()]
    else:
        listed = [runs] if isinstance(runs, str | os.PathLike) else runs
        named = [(f"run {number}", run) for number, run in enumerate(listed, start=1)]
    found = (_operand(run, name, first.settings) for name, run in named)
    return {operand if held else _inside_as(first, operand): held for operand, held in found}


def with_run(job: Job, run: Operand, held: MemoryFile | None) -> Job:
    """With one more operand on side b. A run is never its own reference."""
    own = identity(run)
    twins = [at for at in range(job.references) if identity(job.operands[at]) == own]
    kept = [at for at in range(len(job.operands)) if at not in twins]
    note = ("a run that is among the references is judged by the others",) * len(twins)
    return replace(
        job,
        operands=(*(job.operands[at] for at in kept), run),
        stamps=(*(job.stamps[at] for at in kept), run.stamp()),
        references=job.references - len(twins),
        held={**job.held, run: held} if held else job.held,
        notes=(*job.notes, *note),
    )


def identity(operand: Operand) -> tuple[object, str]:
    """The same for any two names of one file, links included."""
    try:
        status = Path(operand.location).stat()
    except (OSError, ValueError):
        return operand.location, operand.inside
    # Some network file systems number no files.
    file = (status.st_dev, status.st_ino) if status.st_ino else Path(operand.location).resolve()
    return file, in_any_run(operand.inside)


def _operand(given: object, name: str, settings: Settings) -> tuple[Operand, MemoryFile | None]:
    """`name` is for a dict, which has none of its own."""
    if isinstance(given, ReferenceFiles):
        raise InputError("references(…) must be the first operand: swap the two")
    if not isinstance(given, Mapping):
        return Operand.of(given), None
    held = from_nested(name, given, settings.default.options.max_bins)
    return Operand(name, f"memory://{name}", ""), held


def _inside_as(first: Job, run: Operand) -> Operand:
    """A directory named on the reference is meant in the runs too."""
    insides = {in_any_run(each.inside) for each in first.operands[: first.references or 1]}
    if run.inside or len(insides) > 1 or run.location.startswith("memory://"):
        return run
    return run._replace(inside=insides.pop())


def _stored_members(side: Binned) -> ReferenceFiles:
    """References of one histogram each remember where they were read."""
    places = [member.stored_at for member in side.members]
    found = tuple(f"{place.file}:{place.path}" for place in places if place and place.path)
    if len(found) < len(places):
        raise InputError(
            "these references are histograms in memory: use compare, or give references the "
            "names of files"
        )
    return ReferenceFiles(found)
