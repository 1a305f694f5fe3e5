"""Compare whole files."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any, TypeAlias

from histbayes.errors import InputError
from histbayes.files.entry import Entry
from histbayes.files.false_alarms import decide
from histbayes.files.file_comparison import FileComparison
from histbayes.files.job import Job, Opened, Operand
from histbayes.files.one_path import examine, examine_batch
from histbayes.files.settings_file import load_settings
from histbayes.files.workers import chosen_executor, completed

Location: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = Callable[[int, int], None]
"""Told how many are done, and how many there are."""

# Enough to balance the workers' loads. On a cluster each batch opens the files, so more would cost.
_BATCHES = 16
_YIELD_MODELS = ("data-data", "data-mc", "mc-mc")
_EXTRA_RUN = 0.2  # the least `change` that suggests a run too many; a second equal one gives 0.67


def compare_files(
    a: Location,
    b: Location | Sequence[Location],
    *more: Location,
    settings: Location | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    **options: Any,
) -> FileComparison:
    """Compare every histogram in `a` with the one at the same path in `b`.

    Parameters
    ----------
    a, b, *more
        ``"file.root"``, or ``"file.root:directory"``. Several files after the first, or a list of
        them, are summed path by path.
    settings
        A TOML file with options for the whole file and by glob.
    jobs, executor
        A number of local processes, or any `concurrent.futures.Executor`. The results are the same.
    **options
        Any top-level key of a settings file, which it overrides: the options of `compare`, and
        `include` and `exclude` (globs), `ignore_missing` and `require_identical`.

    Raises
    ------
    InputError
        If a file or the settings cannot be read. An object that cannot be compared is an entry.
    """
    later = [*(b if isinstance(b, list | tuple) else [b]), *more]
    if not later:
        raise InputError("b is an empty list: give at least one file")
    job = Job(tuple(Operand.of(each) for each in (a, *later)), load_settings(settings, options))
    job = job.stamped()
    with chosen_executor(jobs, executor) as chosen, job.opened() as opened:
        return run(job, opened, chosen)


def run(
    job: Job, opened: Opened, executor: Executor | None = None, progress: Progress | None = None
) -> FileComparison:
    """Compare the objects at every path, here or on `executor`, and decide their statuses."""
    paths = opened.paths()
    if executor is None:
        batches = ([entry] for entry in examine(job, opened, paths))
    else:
        tasks = [(job, paths[first::_BATCHES]) for first in range(min(_BATCHES, len(paths)))]
        batches = (batch for _, batch in completed(executor, examine_batch, tasks))
    entries: list[Entry] = []
    for batch in batches:
        entries += batch
        if progress:
            progress(len(entries), len(paths))
    notes = list(dict.fromkeys(note for side in opened.sides for note in side.file.notes))
    notes += [f"the glob {glob!r} matches nothing" for glob in job.settings.unused_globs(paths)]
    if (
        len(job.operands) == 1
        and len(paths) > 1
        and not job.settings.regions.joint
        and any(entry.untested for entry in entries)
    ):
        notes.append("joint=True (--joint) lets the other regions set the free rates")
    files = tuple(map(str, job.operands))
    entries = decide(entries, job)
    if _may_be_separate_runs(job, entries):
        notes.append(
            f"b is the sum of {len(files) - 1:,} files; if they are separate runs, compare each "
            "with a by `histbayes scan`"
        )
    return FileComparison(files, tuple(entries), job.settings.to_dict(), tuple(notes), _job=job)


def _may_be_separate_runs(job: Job, entries: list[Entry]) -> bool:
    """Whether b sums like parts of several files, and fails as a sum of whole runs would."""
    later = job.operands[1:]
    if len({each.location for each in later}) < 2 or len({each.inside for each in later}) > 1:
        return False
    yields = [entry for entry in entries if entry.model in _YIELD_MODELS]
    different = [entry for entry in yields if entry.status == "different"]
    if job.settings.default.options.normalize or not yields:  # so no total can tell
        return any(entry.status == "different" for entry in entries)
    return sum((entry.change or 0) > _EXTRA_RUN for entry in different) > len(yields) / 2
