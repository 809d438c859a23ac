"""Cut the work into tasks, and run them here, in local processes or on a Dask cluster.

The tasks and their order never depend on where they run, so neither does the result.
"""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from barycheck.reference_impl.errors import InputError

from .profiles.inference.profile import Inferred
from .read.table_files import kind_of_problem, parts_with_results, reading_of
from .recompute import Outcome, check_files, check_profiled_table, check_table
from .records import Options, Problem

FILES_A_TASK = 100


class Workers(NamedTuple):
    jobs: int  # local processes
    scheduler: str | None = None  # or the address of a Dask cluster


class Task(NamedTuple):
    function: Callable[[Any, Options], Outcome]
    work: Any
    files: int  # that are finished with it


def header_tasks(files: list[Path]) -> Iterator[Task]:
    for start in range(0, len(files), FILES_A_TASK):
        yield Task(check_files, files[start : start + FILES_A_TASK], len(files[start : start + FILES_A_TASK]))


def table_tasks(files: list[Path], options: Options, worked_out: list[tuple[Inferred, int]]) -> Iterator[Task]:
    for path in files:
        ending = Outcome([], [], [], [], [])
        for part in parts_with_results(path, options.column_map):
            try:
                chunks, profile, inferred = reading_of(part, options, ending.problems)
                worked_out.extend([(inferred, 1)] if inferred else [])
                for chunk in chunks:
                    yield Task(check_profiled_table, (chunk, profile), 0) if profile else Task(check_table, chunk, 0)
            except InputError as error:
                ending.problems.append(Problem(str(part), kind_of_problem(path, error), str(error)))
        yield Task(_as_it_is, ending, 1)


def _as_it_is(outcome: Outcome, options: Options) -> Outcome:
    return outcome


@contextmanager
def executor(jobs: int, scheduler: str | None) -> Iterator[tuple[Executor | None, int]]:
    """Where tasks run, and how many may be under way at once."""
    if scheduler is not None:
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
            yield client.get_executor(pure=False, retries=2), 4 * sum(client.nthreads().values())
    elif jobs > 1:
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
        try:
            yield pool, 2 * jobs
        except BrokenExecutor:
            raise InputError("a worker process died, perhaps for want of memory; try --jobs 1") from None
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield None, 0


def run(tasks: Iterable[Task], options: Options, pool: Executor | None, window: int) -> Iterator[tuple[Task, Outcome]]:
    """In order, with a bounded number under way, so that a long table is never all in memory."""
    waiting: deque[tuple[Task, Future[Outcome]]] = deque()
    for task in tasks:
        if pool is None:
            yield task, task.function(task.work, options)
            continue
        with _interrupts_held():
            waiting.append((task._replace(work=None), pool.submit(task.function, task.work, options)))
        if len(waiting) >= window:
            done, future = waiting.popleft()
            yield done, future.result()
    for done, future in waiting:
        yield done, future.result()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker that starts in this block never sees Ctrl-C, so it prints no traceback; its parent ends it."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
