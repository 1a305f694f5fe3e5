"""Compare whole files."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, TypeAlias

from histbayes.errors import InputError
from histbayes.files.causes.common_factor import CommonFactor, confirmed, likely_scale
from histbayes.files.causes.notes import notes_on
from histbayes.files.job import Job, Opened
from histbayes.files.operands import First, Location, Source, job_for
from histbayes.files.paths.examining import examine, examine_batch
from histbayes.files.results.entry import Entry
from histbayes.files.results.false_alarms import decide
from histbayes.files.results.file_comparison import FileComparison
from histbayes.files.settings_file import load_settings
from histbayes.files.workers import chosen_executor, completed

Progress: TypeAlias = Callable[[int, int], None]
"""Told how many are done, and how many there are."""

# Enough to balance the workers' loads. On a cluster each batch opens the files, so more would cost.
BATCHES = 16


def compare_files(
    a: First,
    b: Source | Sequence[Source],
    *more: Source,
    settings: Location | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    **options: Any,
) -> FileComparison:
    """Compare every histogram in `a` with the one at the same path in `b`.

    Parameters
    ----------
    a, b, *more
        ``"file.root"``, or ``"file.root:directory"``, or nested dicts of histograms. Several
        after the first, or a list of them, are summed path by path. `a` may be `references` of
        several files.
    settings
        A TOML file with options for the whole file and by glob.
    jobs, executor
        A number of local processes, or any `concurrent.futures.Executor`. The results are the same.
    **options
        Any top-level key of a settings file, which it overrides: the options of `compare`, and
        `include` and `exclude` (globs), `ignore_missing` and `require_identical`.
        `blind` may also be a dict by glob.

    Raises
    ------
    InputError
        If a file or the settings cannot be read. An object that cannot be compared is an entry.
    """
    later = [*(b if isinstance(b, list | tuple) else [b]), *more]
    if not later:
        raise InputError("b is an empty list: give at least one file")
    job = job_for(a, later, load_settings(settings, options))
    with chosen_executor(jobs, executor) as chosen, job.opened() as opened:
        return run(job, opened, chosen)


def run(
    job: Job, opened: Opened, executor: Executor | None = None, progress: Progress | None = None
) -> FileComparison:
    """Compare the objects at every path, here or on `executor`, and decide their statuses."""
    paths = opened.paths()
    job.settings.check_blinding(paths)
    entries: list[Entry] = []
    for batch in _batches(job, opened, paths, executor):
        entries += batch
        if progress:
            progress(len(entries), len(paths))
    results = concluded(job, entries, opened.all_notes())
    factor = _common_factor(job, opened, results.entries, executor)
    if factor is None:
        return results
    return replace(results, notes=(*results.notes, str(factor)), common_factor=factor)


def concluded(job: Job, entries: list[Entry], notes: list[str]) -> FileComparison:
    """Once every path has been examined. The `notes` are those on the files."""
    entries = decide(entries, job)
    return FileComparison(
        job.names,
        tuple(entries),
        job.settings.to_dict(),
        (*notes, *notes_on(job, entries)),
        _job=job,
        references=tuple(map(str, job.operands[: job.references])),
    )


def _batches(
    job: Job, opened: Opened, paths: list[str], executor: Executor | None
) -> Iterator[list[Entry]]:
    if executor is None:
        return ([entry] for entry in examine(job, opened, paths))
    shares = [paths[first::BATCHES] for first in range(min(BATCHES, len(paths)))]
    tasks = [(job.only(opened, share), share) for share in shares]
    return (batch for _, batch in completed(executor, examine_batch, tasks))


def _common_factor(
    job: Job, opened: Opened, entries: Sequence[Entry], executor: Executor | None
) -> CommonFactor | None:
    """A scale is advised only after comparing the files again with it."""
    scale = likely_scale(job, entries)
    if scale is None:
        return None
    settings = replace(job.settings, default=job.settings.default.changed({"scale": scale}))
    scaled = replace(job, settings=settings, sketch=None, keeps=(), paper=False)
    paths = [entry.path for entry in entries if entry.p_value is not None]
    again = [entry for batch in _batches(scaled, opened, paths, executor) for entry in batch]
    return confirmed(scale, entries, decide(again, scaled))
