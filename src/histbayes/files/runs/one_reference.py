"""Scan runs against one reference, which stays open."""

from collections.abc import Iterator
from concurrent.futures import Executor

from histbayes.errors import InputError
from histbayes.files.compare_files import run
from histbayes.files.job import Job, Opened
from histbayes.files.runs.scanning import Outcome
from histbayes.files.workers import completed, opened_in_worker


def against_one(
    first: Job, jobs: list[Job], executor: Executor | None
) -> Iterator[tuple[int, Outcome]]:
    """One task a run."""
    # The reference is opened even if workers read it: a bad one is one error, not one for each run.
    with first.opened() as opened:
        if executor is None:
            yield from enumerate(_attempt(job, opened) for job in jobs)
        else:
            yield from completed(executor, _attempt_in_worker, [(first, job) for job in jobs])


def _attempt(job: Job, reference: Opened) -> Outcome:
    """One run's results, or why it could not be read."""
    try:
        with job.opened(already=reference) as opened:
            return run(job, opened)
    except InputError as error:
        return str(error)


def _attempt_in_worker(first: Job, job: Job) -> Outcome:
    try:
        with opened_in_worker(first) as reference:
            return _attempt(job, reference)
    except InputError as error:  # this worker cannot see the reference
        return str(error)
