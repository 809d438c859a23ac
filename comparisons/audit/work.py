"""Find the files, cut the work into tasks, and run them here, in local processes or on a Dask cluster.

The tasks and their order never depend on where they run, so neither does the result.
"""

import multiprocessing
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from barycheck.comparisons.inputs.readers import read_chunks
from barycheck.comparisons.inputs.readers.delimited import NoHeader
from barycheck.comparisons.inputs.readers.fits_header import Headers, is_fits
from barycheck.comparisons.inputs.readers.table import column_key
from barycheck.comparisons.inputs.readers.text import open_binary
from barycheck.reference_impl.errors import InputError

from .batch import Outcome, check_files, check_table
from .records import Options, Problem
from .tables import RESULTS, expected_columns

FITS = (".fits", ".fit", ".fts", ".fz")
TABLES = (".csv", ".tsv", ".rdb", ".ecsv", ".vot", ".votable", ".xml")
FILES_A_TASK = 100


class Task(NamedTuple):
    function: Callable[[Any, Options], Outcome]
    work: Any
    files: int  # that are finished with it


def suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def find_files(paths: Iterable[Path]) -> tuple[list[Path], list[Problem]]:
    """Files as named, and in folders those that end like FITS files or tables, each once. Reports are passed over."""
    found: dict[str, Path] = {}
    problems: list[Problem] = []

    def unreadable(error: OSError) -> None:
        problems.append(
            Problem(str(error.filename), "unreadable", f"{error.filename}: cannot be read: {error.strerror}")
        )

    for path in paths:
        if not path.is_dir():
            found.setdefault(os.path.realpath(path), path)
            continue
        for folder, folders, names in os.walk(path, onerror=unreadable):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            ours = {"rows.csv", "junit.xml"} if "report.json" in names else set()
            for file in (Path(folder, name) for name in sorted(names) if name not in ours and not name.startswith(".")):
                if suffix(file) in FITS + TABLES and (file.is_file() or not file.exists()):  # a broken link is listed
                    found.setdefault(os.path.realpath(file), file)
    return list(found.values()), problems


def header_tasks(files: list[Path]) -> Iterator[Task]:
    for start in range(0, len(files), FILES_A_TASK):
        yield Task(check_files, files[start : start + FILES_A_TASK], len(files[start : start + FILES_A_TASK]))


def is_header(path: Path) -> bool:
    try:
        return suffix(path) in FITS or (suffix(path) not in TABLES and is_fits(path))
    except InputError:
        return False


def has_result_columns(path: Path, options: Options) -> bool:
    wanted = {*RESULTS, *map(column_key, options.column_map.values())}
    try:
        with open_binary(path) as stream:
            labels = [h.get(key) for h in Headers(stream, str(path)) for key in h if key.startswith("TTYPE")]
    except InputError:
        return False
    return not wanted.isdisjoint(map(column_key, labels))


def table_tasks(files: list[Path], options: Options) -> Iterator[Task]:
    for path in files:
        ending = Outcome([], [], [], [])
        try:
            for chunk in read_chunks(path, expected_columns(options)):
                yield Task(check_table, chunk, 0)
        except NoHeader as error:
            ending.not_recognised.append(Problem(str(path), "skipped", str(error)))
        except InputError as error:
            ending.problems.append(Problem(str(path), "unreadable", str(error)))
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
        waiting.append((task._replace(work=None), pool.submit(task.function, task.work, options)))
        if len(waiting) >= window:
            done, future = waiting.popleft()
            yield done, future.result()
    for done, future in waiting:
        yield done, future.result()
