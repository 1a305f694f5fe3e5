"""Run tasks in other processes or on a cluster, and stop promptly when asked."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from histbayes.errors import InputError
from histbayes.text.names import one_line

T = TypeVar("T")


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
    # Only the parent reacts to Ctrl-C, or every worker would print a traceback.
    pool = ProcessPoolExecutor(
        jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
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
    """Connect to a running scheduler. Its workers need histbayes, and must see the files."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: pip install 'dask[distributed]', or the extra named dask"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({one_line(error)}): check the address"
        ) from None
    with client:
        yield client.get_executor(pure=False)
