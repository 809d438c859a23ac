"""Read every file of an audit into the store, and say which could not be."""

from collections.abc import Iterable
from pathlib import Path

from barycheck.comparisons.inputs.horizons_query import HorizonsQuery
from barycheck.comparisons.results.report import Progress
from barycheck.reference_impl.errors import warn

from . import work
from .files import Found, is_header
from .records import Options, Problem
from .store import Store
from .work import Workers

SMALL_TABLES_BYTES = 5e6


def read_all(found: Found, options: Options, store: Store, workers: Workers, progress: Progress) -> list[Problem]:
    headers: list[Path] = []
    tables: list[Path] = []
    for path in found.files:
        (headers if is_header(path) else tables).append(path)
    in_fits: list[Path] = []
    problems: dict[tuple[str, str], Problem] = {}
    done = rows = 0
    with work.executor(*_worth_using(workers, headers, tables, options)) as (pool, window):

        def collect(tasks: Iterable[work.Task]) -> None:
            nonlocal done, rows
            for task, outcome in work.run(tasks, options, pool, window):
                for batch in outcome.batches:
                    store.add(batch)
                    rows += len(batch.cases)
                for problem in outcome.problems:
                    problems.setdefault((problem.file, problem.kind), problem)
                in_fits.extend(outcome.tables)
                for note in outcome.warnings:
                    warn(note)
                done += task.files
                progress(f"reading files ({rows:,} rows)", min(done, len(found.files)), len(found.files))

        collect(work.header_tasks(headers))
        collect(work.table_tasks(in_fits + tables, options))
    return found.problems + [_if_named(problem, found) for problem in problems.values()]


def _if_named(problem: Problem, found: Found) -> Problem:
    """What a folder happens to hold may be skipped; what the user named must be read."""
    return (
        problem._replace(kind="unreadable")
        if problem.kind == "skipped" and Path(problem.file) in found.named
        else problem
    )


def _worth_using(workers: Workers, headers: list[Path], tables: list[Path], options: Options) -> Workers:
    if isinstance(options.observer, HorizonsQuery):  # one client keeps to Horizons' request of one query at a time
        return Workers(1)
    table_bytes = sum(path.stat().st_size for path in tables if path.is_file())
    if len(headers) <= 3 * work.FILES_A_TASK and table_bytes < SMALL_TABLES_BYTES:
        return workers._replace(jobs=1)  # starting processes would take longer than the work
    return workers
