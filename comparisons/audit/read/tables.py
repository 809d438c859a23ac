"""Open a table, find out whether it needs a profile, and account for the columns that nothing reads."""

import itertools
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from barycheck.comparisons.audit.discover import FITS, TABLES, problem_of, suffix
from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles.column_map import (
    BEYOND_THE_CONTRACT,
    STARTS,
    displacing_names,
    expected_columns,
    mapped,
)
from barycheck.comparisons.audit.profiles.profile import Profile
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.columns import recognised, recognised_chunks
from barycheck.comparisons.inputs.contract import TIMES
from barycheck.comparisons.inputs.formats.delimited import NoHeader, NumbersWithoutHeader
from barycheck.comparisons.inputs.formats.opening import NotATable, opening_text
from barycheck.comparisons.inputs.formats.spreadsheet import RowsWithoutHeader
from barycheck.comparisons.inputs.formats.tables import parts_of, read_chunks
from barycheck.comparisons.inputs.result_names import looks_like_a_result, of_sunlight, results_in, unknown_results
from barycheck.comparisons.inputs.table import Table, column_key
from barycheck.comparisons.results.format import FileProblem
from barycheck.comparisons.results.output import split_path
from barycheck.comparisons.results.report import noted
from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.errors import InputError, warn

from .parsing import unit_by_size

_ONLY_IN_THE_CONTRACT = ("z_true", "instrument", "version", *Binary._fields)
_OUR_OWN_INPUTS = ("hip", "site", "itrf_x_m")
_ADVICE = "as in --column berv_km_s=BERV or --column bjd=BJD"


class _Content(Enum):
    """This is what one of several tables in a file holds."""

    RESULTS = auto()  # or it is damaged, so that it may hold some
    ROWS = auto()  # of observations, with no result that barycheck knows
    OTHER = auto()  # such as notes, or a list of stars


def parts_with_results(path: Path, options: AuditOptions) -> tuple[list[Path], list[FileProblem]]:
    """Return the file itself or each of its tables that holds results, and the problems of the tables left over."""
    contents = {part: _content(part, options) for part in parts_of(path)}
    parts = [part for part, content in contents.items() if content is _Content.RESULTS]
    if not parts:
        return [path], []
    if others := [part.name for part, content in contents.items() if content is _Content.OTHER]:
        warn(f"{path}: no corrections were found in {', '.join(others)}, so nothing there is audited")
    cause = f"has rows, but no heading that names a correction; name one, {_ADVICE}, or audit only '{parts[0].name}'"
    return parts, [problem_of(part, "unchecked", cause) for part in contents if contents[part] is _Content.ROWS]


def _content(part: Path, options: AuditOptions) -> _Content:
    try:
        with noted():  # its warnings are given when it is read in earnest
            first, _ = opened(part, options)
            if len(first) and (results_in(first) or unknown_results(first) or profile_of(first, options)):
                return _Content.RESULTS
            # The other tables of a FITS file have times too: good-time intervals, telemetry, an exposure meter.
            is_log = len(first) and suffix(split_path(part)[0]) not in FITS and is_timed(recognised(first))
    except RowsWithoutHeader:
        return _Content.ROWS
    except NotATable:
        return _Content.OTHER
    except InputError:
        return _Content.RESULTS
    return _Content.ROWS if is_log else _Content.OTHER


def is_beyond_a_profile(table: Table) -> bool:
    """Return whether the table has a column that no profile has a field for."""
    return not table.columns.keys().isdisjoint(_ONLY_IN_THE_CONTRACT)


def is_timed(table: Table) -> bool:
    """Return whether the table has a date under one of barycheck's own names."""
    return not table.columns.keys().isdisjoint((*TIMES, *STARTS))


def profile_of(first: Table, options: AuditOptions) -> Profile | None:
    """Return the profile that knows a table with these columns, unless `--column` says what they hold."""
    return None if _is_mapped(options) else next((p for p in options.profiles if p.matches_table(first.columns)), None)


def needs_a_profile(first: Table, options: AuditOptions) -> bool:
    """Return whether the table holds results, and its columns, once `--column` has named them, leave something open."""
    return bool(results_in(first) or unknown_results(first)) and not _is_in_the_contract(first, options)


def _is_mapped(options: AuditOptions) -> bool:
    return bool(displacing_names(options.column_map)) or options.exposure_s is not None


def in_own_columns(first: Table, chunks: Iterator[Table]) -> Iterator[Table]:
    """Return the chunks with their columns under barycheck's own names, or no chunks if they hold no result."""
    return recognised_chunks(chunks, [vocabulary.EXPOSURE]) if results_in(first) else iter(())


def unread_columns(path: Path, first: Table, profile: Profile | None) -> list[FileProblem]:
    """Return the problem of a table that has a result which nothing reads, or has no result at all."""
    if unknown := _unread(first, profile) if profile else unknown_results(first):
        advice = f"say what it holds, {_ADVICE}, or --column ignore=NAME"
        return [problem_of(path, "unchecked", f"column {', '.join(unknown[:5])} is not checked; {advice}")]
    if profile or results_in(first):
        return []
    listed = ", ".join(list(first.labels.values())[:20])
    return [problem_of(path, "skipped", f"has no column of corrections; name one, {_ADVICE}. It has {listed}")]


def as_written(path: Path, options: AuditOptions) -> tuple[Table, Iterator[Table]]:
    """Return the first chunk of the table, and all its chunks, under the file's own names."""
    expected = [*expected_columns(options.column_map), *_result_words(path)]
    expected += [name for profile in options.profiles for name in profile.columns]
    chunks = (replace(chunk, source=str(path)) for chunk in read_chunks(path, expected))
    first = next(chunks)
    return first, itertools.chain([first], chunks)


def opened(path: Path, options: AuditOptions) -> tuple[Table, Iterator[Table]]:
    """Return the same as the user's flags describe them. A BERV that lacks only its unit is given one."""
    chunks = (mapped(chunk, options.column_map) for chunk in as_written(path, options)[1])
    if options.exposure_s is not None:
        chunks = (chunk.with_columns({"exposure_s": options.exposure_s}) for chunk in chunks)
    chunks = (of_sunlight(chunk) if options.target else chunk for chunk in chunks)
    first = next(chunks)
    is_bare = first.labels.get("berv") in unknown_results(first) and not options.column_map
    if is_bare and _is_in_the_contract(first, options):
        unit = unit_by_size(np.nanmax(np.abs(first.numbers("berv")), initial=0))
        warn(f"{path}: column {first.labels.get('berv')} is taken to be in {unit}, judged by its size")
        first, chunks = _with_unit(first, unit), (_with_unit(chunk, unit) for chunk in chunks)
    return first, itertools.chain([first], chunks)


def _with_unit(table: Table, unit: str) -> Table:
    return replace(table, units=table.units | {"berv": unit})


def _result_words(path: Path) -> list[str]:
    try:
        return list(filter(looks_like_a_result, re.findall(r"[A-Za-z][\w-]*", opening_text(split_path(path)[0], 5000))))
    except InputError:
        return []


def _is_in_the_contract(table: Table, options: AuditOptions) -> bool:
    """Return whether the table's names state all that is needed, or it has a column that only the contract has."""
    if not options.column_map.keys().isdisjoint(BEYOND_THE_CONTRACT):
        return False
    if not len(table) or is_beyond_a_profile(table) or not table.columns.keys().isdisjoint(_OUR_OWN_INPUTS):
        return True
    if "equinox" in table or "radesys" in table:  # a profile can follow a frame that changes from row to row
        return False
    with noted():
        known = recognised(table, [vocabulary.EXPOSURE])
    has_a_star = "ra_deg" in known or "ra_deg" in options.overrides or options.target is not None
    # Beside our own names, a result that nothing reads is listed, and is no reason to guess at the rest.
    # A name that `--column` gave is not such a name: it displaces only the guess that it concerns.
    has_our_names = any(key in table and column_key(table.label(key)) == key for key in ("ra_deg", "lon_deg"))
    has_results = bool(results_in(table)) and (has_our_names or not unknown_results(table))
    is_ours = has_our_names or _is_mapped(options)
    return has_a_star and has_results and _states_its_instant(table, known, is_ours=is_ours)


def _states_its_instant(table: Table, known: Table, *, is_ours: bool) -> bool:
    """Return whether the instant is in one of our own columns, or can only be solved from the BJD."""
    if key := next((key for key in (*TIMES, *STARTS) if key in table), None):
        is_reduced = key in ("jd_utc", "start_jd_utc") and bool(table.take(slice(1)).numbers(key)[0] < 1e5)
        return not is_reduced and (key in TIMES or "exposure_s" in known)
    if is_timed(known):  # beside an exposure's length, a date under another name may be its start or its end
        return "exposure_s" not in known
    return is_ours and {"rv", "time"} <= {result.channel for result in results_in(table)}


def _unread(table: Table, profile: Profile) -> list[str]:
    sources = [source for values in profile.result_sets for each in values.fields.values() for source in each]
    read = {column_key(name) for source in sources for name in source.names}
    alike = [table.labels.get(key, key) for key in table.columns if looks_like_a_result(key) and key not in read]
    return [name for name in alike if not any(fnmatchcase(name.upper(), pattern) for pattern in profile.ignore)]


def without_a_header(path: Path, error: NumbersWithoutHeader, is_named: bool) -> FileProblem:
    """Return the problem of rows of bare numbers: not checked if the user named them or they speak of a result."""
    words = re.findall(r"[A-Za-z][\w-]*", error.comments)
    speaks_of_a_result = any(map(looks_like_a_result, words)) or re.search("(?i)(bary|helio)o?centr", error.comments)
    cause = "has rows of numbers and no header; name its columns by number, as in --column jd_utc=1 --column bjd=2"
    return problem_of(path, "unchecked" if is_named or speaks_of_a_result else "skipped", cause)


def kind_of_problem(path: Path, error: InputError) -> str:
    """Return whether a file that failed to open is unreadable, or is skipped as no table or as one without results."""
    has_results = bool(_result_words(path))
    if suffix(path) in (*TABLES, *FITS) or not os.access(path, os.R_OK):
        return "skipped" if isinstance(error, NoHeader) and not has_results else "unreadable"
    return "unreadable" if has_results and not isinstance(error, NotATable) else "skipped"
