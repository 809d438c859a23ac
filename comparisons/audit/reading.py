"""Read every file of an audit into the store, and say which could not be."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.inputs.remote.horizons import HorizonsQuery
from barycheck.comparisons.results.report import Progress
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl.errors import InputError, warn

from . import parallel
from .discover import Found, is_header
from .parallel import Workers
from .profiles.inference.profile import Inferred, inferred
from .read.headers import opened
from .records import Options, Problem
from .spool import Store

SMALL_TABLES_BYTES = 5e6
SAMPLES = 9  # files of one kind, from which one profile is worked out for them all


class Read(NamedTuple):
    problems: list[Problem]
    worked_out: list[tuple[Inferred, int]]  # each profile that was, and for how many files


def read_all(found: Found, options: Options, store: Store, workers: Workers, progress: Progress) -> Read:
    headers: list[Path] = []
    tables: list[Path] = []
    for path in found.files:
        (headers if is_header(path) else tables).append(path)
    in_fits: list[Path] = []
    kinds: dict[str, list[Path]] = {}
    worked_out: list[tuple[Inferred, int]] = []
    problems: dict[tuple[str, str], Problem] = {}
    done = rows = 0
    with parallel.executor(*_worth_using(workers, headers, tables, options)) as (pool, window):

        def collect(tasks: Iterable[parallel.Task], options: Options) -> None:
            nonlocal done, rows
            for task, outcome in parallel.run(tasks, options, pool, window):
                for batch in outcome.batches:
                    store.add(batch)
                    rows += len(batch.cases)
                for problem in outcome.problems:
                    problems.setdefault((problem.file, problem.kind), problem)
                in_fits.extend(outcome.tables)
                for kind, path in outcome.unknown:
                    kinds.setdefault(kind, []).append(path)
                for note in outcome.warnings:
                    warn(note)
                done += task.files
                progress(f"reading files ({rows:,} rows)", min(done, len(found.files)), len(found.files))

        collect(parallel.header_tasks(headers), options)
        for paths in kinds.values():
            try:
                samples = [opened(paths[number], options.folder) for number in evenly(np.arange(len(paths)), SAMPLES)]
                worked_out.append((inferred(samples, options), len(paths)))
            except InputError as error:
                problems |= {(str(p), "unchecked"): Problem(str(p), "unchecked", f"{p}: {error}") for p in paths}
            else:
                collect(
                    parallel.header_tasks(paths), replace(options, profiles=(worked_out[-1][0].profile,), infers=False)
                )
        collect(parallel.table_tasks(in_fits + tables, options, worked_out), options)
    return Read(found.problems + [_if_named(problem, found) for problem in problems.values()], worked_out)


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
    if len(headers) <= 3 * parallel.FILES_A_TASK and table_bytes < SMALL_TABLES_BYTES:
        return workers._replace(jobs=1)  # starting processes would take longer than the work
    return workers
