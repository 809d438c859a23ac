"""Take every file of an audit as far as the spool, and list those that could not be taken there."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from barycheck.comparisons.inputs.formats.delimited import NumbersWithoutHeader
from barycheck.comparisons.inputs.remote.horizons import HorizonsQuery
from barycheck.comparisons.inputs.result_names import results_in
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.results.format import FileProblem
from barycheck.comparisons.results.report import Progress
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl.errors import InputError, warn

from . import parallel
from .discover import FoundFiles, is_header, problem_of
from .options import AuditOptions
from .parallel import Task, Workers
from .profiles.inference.own_names import has_an_open_date, other_names, with_names_looked_up
from .profiles.inference.profile import inferred
from .profiles.inference.writing import Inferred
from .profiles.profile import Profile
from .profiles.unknown import UnknownFile
from .read import tables
from .read.cards import StoredFile, TableRows
from .read.completeness import Layout, lost_values
from .read.headers import opened
from .spool import Spool
from .tasks import TaskResult, check_headers, check_table, for_whole_table

FILES_A_TASK = 100
SMALL_TABLES_BYTES = 5e6
SAMPLE_FILES, SAMPLE_ROWS = 11, 101  # of one kind, or of one table, from which one profile is worked out for them all


@dataclass
class Collected:
    """What was learnt of the files, beside the rows in the spool."""

    files: int
    problems: list[FileProblem]
    worked_out: list[tuple[Inferred, int]]  # each profile that was worked out, or begun, and for how many files


def collect(found: FoundFiles, options: AuditOptions, spool: Spool, workers: Workers, progress: Progress) -> Collected:
    """Read the headers that a profile knows, then those for which one must be worked out, and then the tables."""
    is_fits = {path: is_header(path) for path in found.files}
    headers, others = ([path for path in found.files if is_fits[path] == kind] for kind in (True, False))
    with parallel.started(_worth_using(workers, headers, others, options)) as pool:
        collector = _Collector(pool, spool, len(found.files), progress)
        collector.run(_header_tasks(headers, options))
        unknown = list(collector.unknown)
        for kind in dict.fromkeys(file.kind for file in unknown if file.kind):
            collector.run(collector.unknown_header_tasks([file.path for file in unknown if file.kind == kind], options))
        collector.run([_reporting(list(lost_values(collector.layouts)), files=0)])
        with_tables = [file.path for file in unknown if file.has_table] + others
        collector.run(
            task for path in with_tables for task in collector.table_tasks(path, options, path in found.named)
        )
    problems = [_if_named(problem, found) for problem in collector.problems.values()]
    return Collected(len(found.files) + len(found.problems), found.problems + problems, collector.worked_out)


class _Collector:
    def __init__(self, pool: parallel.Pool, spool: Spool, files: int, progress: Progress) -> None:
        self._pool, self._spool, self._files, self._progress = pool, spool, files, progress
        self._files_done = self._rows = 0
        self.problems: dict[tuple[str, str], FileProblem] = {}  # the first of each kind for each file
        self.unknown: list[UnknownFile] = []
        self.layouts: list[Layout] = []
        self.worked_out: list[tuple[Inferred, int]] = []

    def run(self, tasks: Iterable[Task[TaskResult]]) -> None:
        for files, result in self._pool.run(tasks):
            for batch in result.batches:
                self._spool.add(batch)
                self._rows += len(batch)
            for problem in result.problems:
                self.problems.setdefault((problem["file"], problem["kind"]), problem)
            self.unknown += result.unknown
            self.layouts += result.layouts
            for note in result.warnings:
                warn(note)
            self._files_done = min(self._files_done + files, self._files)
            self._progress(f"reading files ({self._rows:,} rows)", self._files_done, self._files)

    def unknown_header_tasks(self, paths: list[Path], options: AuditOptions) -> Iterator[Task[TaskResult]]:
        """Yield the tasks for headers of one kind, with a profile that is worked out from a few of them."""
        try:
            samples = [opened(paths[number], options.folder) for number in evenly(np.arange(len(paths)), SAMPLE_FILES)]
            profile = self._worked_out(samples, options, len(paths))
        except InputError as error:
            yield _reporting([problem_of(path, "unchecked", str(error)) for path in paths], files=0)
            return
        yield from _header_tasks(paths, replace(options, profiles=(profile,), infers=False))

    def table_tasks(self, path: Path, options: AuditOptions, is_named: bool) -> Iterator[Task[TaskResult]]:
        """Yield a task for each chunk of each table in the file."""
        parts, problems = tables.parts_with_results(path, options)
        for part in parts:
            try:
                settled = None
                for work in self._chunks(part, options, problems):
                    settled = settled or for_whole_table(work, options)
                    yield Task(check_table, (work, settled), files=0)
            except NumbersWithoutHeader as error:
                problems.append(tables.without_a_header(part, error, is_named))
            except InputError as error:
                problems.append(problem_of(part, tables.kind_of_problem(path, error), error))
        yield _reporting(problems, files=1)

    def _chunks(
        self, path: Path, options: AuditOptions, problems: list[FileProblem]
    ) -> Iterator[tuple[Table, Profile | None]]:
        """Yield each chunk of one table with its profile, which is None for barycheck's own column names."""
        first, chunks = tables.opened(path, options)
        profile = tables.profile_of(first, options)
        if profile is None and (tables.needs_a_profile(first, options) or has_an_open_date(first, options)):
            first, chunks = tables.as_written(path, options)
            names, some = other_names(first, options.column_map), evenly(np.arange(len(first)), SAMPLE_ROWS)
            sample = TableRows(with_names_looked_up(first.take(some), options.column_map))
            try:
                profile = self._worked_out([sample], replace(options, column_map=names), 1)
            except InputError as error:
                problems.append(problem_of(path, "unchecked", str(error)))
                return
        problems += tables.unread_columns(path, first, profile)
        for chunk in chunks if profile else tables.in_own_columns(first, chunks):
            yield with_names_looked_up(chunk, options.column_map) if profile else chunk, profile
        if profile or results_in(first):
            problems += [problem_of(path, "unchecked", cause) for cause in first.unread_rows]

    def _worked_out(self, samples: Sequence[StoredFile], options: AuditOptions, files: int) -> Profile:
        found = inferred(samples, options)
        self.worked_out.append((found, files))
        if found.profile is None:
            raise InputError(found.refusal)
        return found.profile


def _header_tasks(paths: list[Path], options: AuditOptions) -> Iterator[Task[TaskResult]]:
    for start in range(0, len(paths), FILES_A_TASK):
        some = paths[start : start + FILES_A_TASK]
        yield Task(check_headers, (some, options), files=len(some))


def _reporting(problems: list[FileProblem], files: int) -> Task[TaskResult]:
    """Return a task that only hands back these problems, so that they keep their place among the others."""
    return Task(TaskResult, ([], problems), files)


def _if_named(problem: FileProblem, found: FoundFiles) -> FileProblem:
    """Return the problem, made an error if the user named the file. What a folder happens to hold may be skipped."""
    is_named = problem["kind"] == "skipped" and Path(problem["file"]) in found.named
    return {**problem, "kind": "unreadable"} if is_named else problem


def _worth_using(workers: Workers, headers: list[Path], others: list[Path], options: AuditOptions) -> Workers:
    if isinstance(options.observer, HorizonsQuery):  # one client keeps to Horizons' request of one query at a time
        return Workers(1)
    table_bytes = sum(path.stat().st_size for path in others if path.is_file())
    if len(headers) <= 3 * FILES_A_TASK and table_bytes < SMALL_TABLES_BYTES:
        return workers._replace(jobs=1)  # starting processes would take longer than the work
    return workers
