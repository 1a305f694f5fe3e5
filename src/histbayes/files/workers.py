"""Run tasks in other processes or on a cluster, and stop promptly when asked."""

import multiprocessing
import pkgutil
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from histbayes._version import __version__
from histbayes.errors import InputError
from histbayes.files.job import Job, Opened, Operand
from histbayes.text.names import one_line, without_secrets

T = TypeVar("T")

_WAIT_FOR_WORKERS = 3  # seconds, for those that were started along with the command

# Only in a process of our own pool, which ends with the call that started it: the files that its
# tasks have opened. Other executors' workers live on, so no file may be left open in them.
_left_open: dict[tuple[Operand, ...], Opened] | None = None
_never_closed = ExitStack()


@contextmanager
def opened_in_worker(job: Job) -> Iterator[Opened]:
    """The job's files, for a task. A process of our own pool opens them for its first task only."""
    if _left_open is None or job.held:
        with job.opened() as opened:
            yield opened
        return
    if job.operands not in _left_open:
        _left_open[job.operands] = _never_closed.enter_context(job.opened())
    yield _left_open[job.operands]


def worker_count(executor: Executor, unknown: int) -> int:
    """The standard library's pools know their size. A cluster's may change at any time."""
    return int(getattr(executor, "_max_workers", unknown))


def _start_worker() -> None:
    global _left_open
    _left_open = {}
    # Only the parent reacts to Ctrl-C, or every worker would print a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def completed(
    executor: Executor, function: Callable[..., T], tasks: Sequence[tuple[Any, ...]]
) -> Iterator[tuple[int, T]]:
    """Each task's number and result, as they finish. The rest are cancelled if one fails."""
    futures = {}
    try:
        for number, task in enumerate(tasks):
            futures[executor.submit(function, *task)] = number
        for future in as_completed(futures):
            yield futures[future], future.result()
    except Exception as error:
        # Dask retries the task of a worker that dies, and gives up only if it keeps killing them.
        if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
            raise InputError(
                "a worker process died, perhaps for lack of memory: use fewer jobs, or a lower "
                "max_bins to find the histogram that is too large"
            ) from error
        if isinstance(error, ImportError):
            raise InputError(
                f"a worker lacks a package ({one_line(error)}): install histbayes {__version__} "
                "for every worker"
            ) from error
        raise
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def chosen_executor(jobs: int, executor: Executor | None) -> Iterator[Executor | None]:
    """The caller's, or a pool of `jobs` processes, or None to work in this one."""
    if type(jobs) is not int or jobs < 1:
        raise InputError(f"jobs must be a whole number, 1 or more, not {jobs!r}")
    if executor is not None and jobs > 1:
        raise InputError("jobs and an executor (--scheduler) exclude each other: give one")
    if jobs == 1:
        yield executor
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, initializer=_start_worker)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to a running scheduler. It and its workers need histbayes, and they the files."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: pip install 'dask[distributed]', or the extra named dask"
        ) from None
    name = without_secrets(address)
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {name} ({one_line(error)}): check the address"
        ) from None
    with client:
        _check_cluster(client, name)
        yield client.get_executor(pure=False)


def _check_cluster(client: Any, address: str) -> None:
    """Refuse a cluster on which tasks would wait for ever, fail, or be judged by other code."""
    # The question comes from the standard library, so that any process can unpickle it.
    question = (pkgutil.resolve_name, "histbayes:__version__")
    try:
        answer = client.run_on_scheduler(*question)
    except Exception as error:  # whatever the import raised over there
        answer = error
    _check_version(f"the Dask scheduler at {address}", answer)
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
    except TimeoutError:
        raise InputError(
            f"the Dask cluster at {address} has no workers: start one with `dask worker`, "
            "wait for those that are queued, or use --jobs"
        ) from None
    for worker, answer in client.run(*question, on_error="return").items():
        _check_version(f"the Dask worker at {worker}", answer)


def _check_version(who: str, answer: object) -> None:
    if answer == __version__:
        return
    fault = f"has histbayes {answer}"
    if isinstance(answer, Exception):
        fault = f"cannot import histbayes ({one_line(answer)})"
    raise InputError(f"{who} {fault}: install histbayes {__version__} there and restart it")
