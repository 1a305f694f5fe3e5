"""Scan runs against several references, which are read once and then held in memory.

Workers share out the histograms, and not the runs, so each histogram's spread is learned once too.
"""

import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Integral
from typing import TypeAlias

from histbayes.adapters.memory_file import MemoryFile, listed_only, read_now
from histbayes.core.references.drift import FEWEST_REFERENCES
from histbayes.errors import InputError
from histbayes.files.compare_files import BATCHES, concluded
from histbayes.files.job import Job, Opened, Operand, left_out
from histbayes.files.operands import Runs, identity, with_run
from histbayes.files.paths.examining import examine
from histbayes.files.results.entry import Entry
from histbayes.files.results.file_comparison import FileComparison
from histbayes.files.runs import monitoring
from histbayes.files.settings import Settings
from histbayes.files.workers import completed, worker_count
from histbayes.histogram.members import require_enough

Outcome: TypeAlias = FileComparison | str
"""One run's results, or why it could not be read."""
_Examined: TypeAlias = tuple[list[Entry], list[str]] | str
"""Entries that are not yet decided, and the notes on the files; or the error."""


def against_references(
    first: Job, runs: Runs, executor: Executor | None
) -> Iterator[tuple[int, Outcome]]:
    """Each run's number and outcome. `first` is `in_memory`."""
    jobs = [with_run(first, run, held) for run, held in runs.items()]
    # A run that is also a reference needs a spread of its own, so those come apart from the rest.
    order = sorted(range(len(jobs)), key=lambda number: -jobs[number].references)
    with first.opened() as opened:
        found = _examined(first, opened._replace(combined={}), [jobs[n] for n in order], executor)
        for number, examined in zip(order, found, strict=True):
            yield number, _outcome(jobs[number], examined, runs)


def rolled(first: Job, runs: Runs, count: int, executor: Executor | None) -> Iterator[Outcome]:
    """Each of the runs in turn, against the latest `count` that passed; `first` is `in_memory`."""
    stamps = dict(zip(first.operands, first.stamps, strict=True))
    good = {each: first.held[each] for each in in_time_order(first.operands)}
    nothing_open = Opened([], single=False, files={}, combined={})
    for run, held in runs.items():
        own = identity(run)
        twin = next((each for each in good if identity(each) == own), None)
        others = {each: file for each, file in good.items() if each != twin}
        window = dict(list(others.items())[-count:])
        stamps[run] = stamps[twin] if twin else run.stamp()
        try:
            file = held or (good[twin] if twin else _read_whole(run, first.settings))
        except InputError as error:
            yield str(error)
            continue
        base = replace(
            first,
            operands=tuple(window),
            stamps=tuple(stamps[each] for each in window),
            references=len(window),
            held=window,
        )
        job = replace(with_run(base, run, file), stamps=(*base.stamps, stamps[run]))
        (examined,) = _examined(job, nothing_open, [job], executor)
        outcome = _outcome(job, examined, runs)
        yield outcome
        if isinstance(outcome, FileComparison) and outcome.consistent:
            # One more than is used, since a later run may turn out to be among them.
            good = dict(list((others | {run: file}).items())[-count - 1 :])
        elif isinstance(outcome, FileComparison) and len(others) >= FEWEST_REFERENCES:
            good = others


def in_time_order(operands: Iterable[Operand]) -> list[Operand]:
    """Natural order, in which run9 comes before run10."""

    def natural(operand: Operand) -> list[str | int]:
        parts = re.split(r"([0-9]+)", str(operand))
        return [int(part) if at % 2 else part for at, part in enumerate(parts)]

    return sorted(operands, key=natural)


def check_rolling(first: Job, count: object) -> None:
    """Refuse a window that is too short, or has nothing to start from."""
    if not isinstance(count, Integral) or int(count) < FEWEST_REFERENCES:
        raise InputError(
            f"rolling must be a whole number of runs, {FEWEST_REFERENCES} or more, not {count!r}: "
            "it takes so many to learn their spread"
        )
    if not first.references:
        raise InputError(
            f"rolling needs {FEWEST_REFERENCES} or more good runs to start from: give "
            "references([…]) (--references GLOB) in place of the one reference"
        )


def judged_runs(first: Job, runs: Runs) -> tuple[Job, Runs]:
    """A run among the references is judged by the others, if enough of them would be left."""
    given = set(map(identity, first.operands))
    others = {run: held for run, held in runs.items() if identity(run) not in given}
    if first.references > FEWEST_REFERENCES or len(others) in (0, len(runs)):
        return first, runs
    note = "the runs that are references are not judged themselves: too few others would be left"
    return replace(first, notes=(*first.notes, note)), others


def in_memory(first: Job) -> Job:
    """With all its references read, and without those that are damaged."""
    held, stamps, notes = {}, [], []
    for operand, stamp in zip(first.operands, first.stamps, strict=True):
        try:
            held[operand] = _read_whole(operand, first.settings)
            stamps.append(stamp)
        except InputError as error:
            notes.append(left_out(operand, error))
    require_enough(len(held), f" ({'; '.join(notes)})" if notes else "")
    return replace(
        first,
        operands=tuple(held),
        stamps=tuple(stamps),
        references=len(held),
        held=held,
        notes=tuple(notes),
    )


def _read_whole(operand: Operand, settings: Settings) -> MemoryFile:
    limit = settings.default.options.max_bins
    with Job((operand,), settings).opened() as opened:
        ((file, items),) = opened.sides
        # Globs are written for the paths as they are paired with other runs.
        (paired,), _ = monitoring.paired([items], any_run=not opened.single)
        kept = [
            listed_only(item) if settings.treatment(path).skip else read_now(item, limit)
            for path, item in (items if opened.single else paired).items()
        ]
        if operand.inside and not opened.single:
            kept.insert(0, listed_only(file.find(monitoring.in_own_run(file, operand.inside))))
        return MemoryFile(file.name, kept, file.notes, is_single=opened.single)


def _examined(
    first: Job, opened: Opened, jobs: list[Job], executor: Executor | None
) -> Iterator[_Examined]:
    """The jobs in their order. `first` holds what they share."""
    if executor is None:
        return (_share_of(job, opened, 0, 1) for job in jobs)
    try:
        with first.opened() as listing:
            paths = listing.paths()
            shares = max(1, min(worker_count(executor, BATCHES), len(paths)))
            tasks = []
            for share in range(shares):
                wanted = [path for path in paths if _share(path, shares) == share]
                held = first.only(listing, wanted).held
                narrowed = [replace(job, held={**job.held, **held}) for job in jobs]
                tasks.append((narrowed, share, shares))
    except InputError as error:
        return (str(error) for _ in jobs)
    done = dict(completed(executor, _examine_share, tasks))
    return map(_joined, zip(*(done[share] for share in range(shares)), strict=True))


def _examine_share(jobs: list[Job], share: int, shares: int) -> list[_Examined]:
    """A worker's task."""
    nothing_open = Opened([], single=False, files={}, combined={})
    return [_share_of(job, nothing_open, share, shares) for job in jobs]


def _share_of(job: Job, already: Opened, share: int, shares: int) -> _Examined:
    try:
        with job.opened(already) as opened:
            paths = [path for path in opened.paths() if _share(path, shares) == share]
            return list(examine(job, opened, paths)), opened.all_notes()
    except InputError as error:
        return str(error)


def _share(path: str, shares: int) -> int:
    """The same in every process and for every run, whatever other paths that has."""
    return zlib.crc32(path.encode(errors="backslashreplace")) % shares


def _joined(shares: Sequence[_Examined]) -> _Examined:
    entries: list[Entry] = []
    notes: list[str] = []
    for share in shares:
        if isinstance(share, str):
            return share
        entries, notes = entries + share[0], share[1]
    return entries, notes


def _outcome(job: Job, examined: _Examined, runs: Runs) -> Outcome:
    """Results hold on to no histograms that can be read again."""
    if isinstance(examined, str):
        return examined
    held = {each: file for each, file in job.held.items() if runs.get(each)}
    return concluded(replace(job, held=held), *examined)
