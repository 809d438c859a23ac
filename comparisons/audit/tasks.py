"""The pieces of work that are spread over processes: read some headers, or a chunk of a table, and recompute them."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from barycheck.comparisons.inputs.table import MissingColumn, Table
from barycheck.comparisons.results.format import FileProblem
from barycheck.comparisons.results.report import noted
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl.errors import InputError, warn

from .discover import problem_of
from .options import AuditOptions
from .profiles.profile import Profile
from .profiles.unknown import UnknownFile, is_described, look_at
from .read.cards import TableRows
from .read.completeness import Layout
from .read.fields import FieldValues, NothingStored, field_values
from .read.headers import opened, read_header
from .read.own_columns import own_field_values
from .read.stored import stored_rows
from .read.time_keywords import TimedElsewhere
from .recompute import recompute, time_scale
from .rows import PipelineGroup, RecomputedRows

SCALE_ROWS = 200  # from which the time scale of a table is chosen


@dataclass
class TaskResult:
    batches: list[RecomputedRows] = field(default_factory=list)
    problems: list[FileProblem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unknown: list[UnknownFile] = field(default_factory=list)  # FITS files that no profile reads
    layouts: list[Layout] = field(default_factory=list)  # of those that one does


def check_headers(paths: list[Path], options: AuditOptions) -> TaskResult:
    result, by_group = TaskResult(), defaultdict[PipelineGroup, list[FieldValues]](list)
    with noted() as result.warnings:
        for path in paths:
            try:
                file = opened(path, options.folder)
                is_displaced = options.infers and is_described(file, options)
                known = read_header(file, replace(options, profiles=()) if is_displaced else options)
                found = known or look_at(file, options)
            except InputError as error:
                result.problems.append(_problem(str(path), error))
                continue
            result.problems += found.problems
            if isinstance(found, UnknownFile):
                result.unknown.append(found)
                continue
            result.layouts += [found.layout] if found.layout else []
            for values in found.values:
                by_group[values.group].append(values)
        for parts in by_group.values():
            _recompute(parts, options, result)
    return result


def check_table(work: tuple[Table, Profile | None], options: AuditOptions) -> TaskResult:
    """Check one chunk of a table, which has barycheck's own column names if it comes without a profile."""
    (chunk, profile), result = work, TaskResult()
    with noted() as result.warnings:
        try:
            parts = list(
                field_values(TableRows(chunk), profile, options) if profile else own_field_values(chunk, options)
            )
        except InputError as error:
            return TaskResult(problems=[_problem(chunk.source, error)])
        for values in parts:
            _recompute([values], options, result)
    return result


def for_whole_table(work: tuple[Table, Profile | None], options: AuditOptions) -> AuditOptions:
    """Return the options with the time scale of a table's BJDs, chosen once from rows spread over this chunk."""
    chunk, profile = work
    is_solved = options.instant_from_bjd or profile is None or any(s.instant_from_bjd for s in profile.result_sets)
    if options.declared_time or not is_solved:
        return options
    some = chunk.take(evenly(np.arange(len(chunk)), SCALE_ROWS))
    with noted(), suppress(InputError):  # the chunk's own task reports these
        for values in field_values(TableRows(some), profile, options) if profile else own_field_values(some, options):
            if values.solve_for_instant and not values.group.labelled:
                stored = stored_rows([values], options)[0]
                if (time := time_scale(stored)) != stored.group.expect.time:
                    return replace(options, table_time=time)
    return options


def _recompute(parts: list[FieldValues], options: AuditOptions, result: TaskResult) -> None:
    """Recompute the files of one group at once. If one is refused, halve them until it stands alone."""
    try:
        with noted() as notes:
            stored, left_out = stored_rows(parts, options)
            batch = recompute(stored, options.declared_time or options.table_time)
    except InputError as error:
        if len(parts) == 1:
            result.problems.append(_problem(parts[0].file, error))
        else:
            _recompute(parts[: len(parts) // 2], options, result)
            _recompute(parts[len(parts) // 2 :], options, result)
        return
    for note in notes:
        warn(note)
    result.batches.append(batch)
    result.problems += left_out


def _problem(file: str, error: InputError) -> FileProblem:
    if isinstance(error, NothingStored):
        return problem_of(file, "unchecked", str(error))
    if isinstance(error, TimedElsewhere):
        return problem_of(file, "unchecked", error)
    if isinstance(error, MissingColumn):
        error = InputError(f"{error}; if the file uses other names, give them with --column MEANING=YOUR_COLUMN")
    return problem_of(file, "unreadable", error)
