"""Run tasks here, in local processes or on a Dask cluster.

The tasks and their order never depend on where they run, so neither does the result.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Generic, NamedTuple, TypeVar

from barycheck.reference_impl.errors import InputError

T = TypeVar("T")


class Workers(NamedTuple):
    jobs: int  # local processes
    scheduler: str | None = None  # or the address of a Dask cluster


class Task(NamedTuple, Generic[T]):
    function: Callable[..., T]
    arguments: tuple[Any, ...]
    files: int  # that are finished with it


class Pool(NamedTuple):
    executor: Executor | None  # None runs each task in this process
    window: int = 0  # how many tasks may be under way at once, so that a long table is never all in memory

    def run(self, tasks: Iterable[Task[T]]) -> Iterator[tuple[int, T]]:
        """Yield each task's number of files and its result, in the order of the tasks."""
        waiting: deque[tuple[int, Future[T]]] = deque()
        for task in tasks:
            if self.executor is None:
                yield task.files, task.function(*task.arguments)
                continue
            with _interrupts_held():
                waiting.append((task.files, self.executor.submit(task.function, *task.arguments)))
            if len(waiting) >= self.window:
                files, future = waiting.popleft()
                yield files, future.result()
        for files, future in waiting:
            yield files, future.result()


def started(workers: Workers) -> AbstractContextManager[Pool]:
    """Start the workers, for the length of a `with` block."""
    if workers.scheduler is not None:
        return _on_a_cluster(workers.scheduler)
    return _in_processes(workers.jobs) if workers.jobs > 1 else nullcontext(Pool(None))


@contextmanager
def _on_a_cluster(scheduler: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install barycheck's extra 'dask'") from None
    try:
        client = Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {scheduler} has had no workers for a minute") from None
        yield Pool(client.get_executor(pure=False, retries=2), 4 * sum(client.nthreads().values()))


@contextmanager
def _in_processes(jobs: int) -> Iterator[Pool]:
    executor = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), initializer=_end_with_parent)
    try:
        yield Pool(executor, 2 * jobs)
    except BrokenExecutor:
        raise InputError("a worker process died, perhaps because it ran out of memory; try --jobs 1") from None
    finally:
        executor.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    """Make this worker exit, busy or not, as soon as its parent is gone. A killed parent cannot tell it to."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def wait_and_exit() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=wait_and_exit, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Keep Ctrl-C from any worker that starts in this block, so that it prints no traceback. Its parent ends it."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
