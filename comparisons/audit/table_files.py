"""Whether a file is a table with results, and what it means for the audit if it cannot be read as one."""

import itertools
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.columns import recognised_chunks
from barycheck.comparisons.inputs.readers.delimited import NoHeader
from barycheck.comparisons.inputs.readers.table import Table
from barycheck.comparisons.inputs.readers.tables import parts_of, read_chunks
from barycheck.comparisons.inputs.readers.text import NotATable, opening_text
from barycheck.comparisons.inputs.result_names import looks_like_a_result, results_in, unknown_results
from barycheck.reference_impl.errors import InputError

from .column_map import expected_columns, mapped
from .files import FITS, TABLES, suffix
from .records import Problem

_ADVICE = "as in --column berv_km_s=BERV or --column bjd=BJD"


def parts_with_results(path: Path, column_map: Mapping[str, list[str]]) -> list[Path]:
    """The file; or, if several of its tables hold results, each of those."""
    parts = [part for part in parts_of(path) if _holds_results(part, column_map)]
    return parts if len(parts) > 1 else [path]


def _holds_results(part: Path, column_map: Mapping[str, list[str]]) -> bool:
    try:
        first = mapped(next(read_chunks(part, expected_columns(column_map))), column_map)
        return bool(results_in(first) or unknown_results(first))
    except InputError:
        return False


def chunks_with_results(path: Path, column_map: Mapping[str, list[str]], problems: list[Problem]) -> Iterator[Table]:
    chunks = (
        mapped(replace(chunk, source=str(path)), column_map)
        for chunk in read_chunks(path, expected_columns(column_map))
    )
    first = next(chunks)
    if unknown := unknown_results(first):
        advice = f"say what it holds, {_ADVICE}, or --column ignore=NAME"
        message = f"{path}: column {', '.join(unknown[:5])} is not checked; {advice}"
        problems.append(Problem(str(path), "unchecked", message))
    if results_in(first):
        yield from recognised_chunks(itertools.chain([first], chunks), [vocabulary.EXPOSURE])
    elif not unknown:
        listed = ", ".join(list(first.labels.values())[:20])
        message = f"{path}: has no column of results; name one, {_ADVICE}. It has {listed}"
        problems.append(Problem(str(path), "skipped", message))


def kind_of_problem(path: Path, error: InputError) -> str:
    """A file that is no table, or that shows no sign of a result, does not stand in the way of a pass."""
    try:
        has_results = any(map(looks_like_a_result, re.findall(r"[A-Za-z][\w-]*", opening_text(path, 5000))))
    except InputError:
        has_results = False
    if suffix(path) in (*TABLES, *FITS) or not os.access(path, os.R_OK):
        return "skipped" if isinstance(error, NoHeader) and not has_results else "unreadable"
    return "unreadable" if has_results and not isinstance(error, NotATable) else "skipped"
