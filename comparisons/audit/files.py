"""Which files an audit is of."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from barycheck.comparisons.inputs.readers.fits_header import Headers, is_fits
from barycheck.comparisons.inputs.readers.table import column_key
from barycheck.comparisons.inputs.readers.text import open_binary
from barycheck.reference_impl.errors import InputError

from .records import Options, Problem
from .tables import RESULTS

FITS = (".fits", ".fit", ".fts", ".fz")
TABLES = (".csv", ".tsv", ".rdb", ".ecsv", ".vot", ".votable", ".xml")


class Found(NamedTuple):
    files: list[Path]
    named: set[Path]  # by the user, as against met in a folder
    problems: list[Problem]


def find_files(paths: str | Path | Iterable[str | Path]) -> Found:
    """Files as named, and in folders those that end like FITS files or tables, each once."""
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not all(isinstance(path, str | os.PathLike) for path in listed):
        raise InputError("audit takes the paths of files and folders; write a table to a file first")
    named = [Path(path) for path in listed]
    files: dict[str, Path] = {}
    problems: list[Problem] = []
    for path in named:
        for file in _in_folder(path, problems) if path.is_dir() else [path]:
            files.setdefault(os.path.realpath(file), file)
    if not files and not problems:
        raise InputError(f"found no FITS files or tables in {', '.join(map(str, named))}")
    return Found(list(files.values()), set(named), problems)


def _in_folder(top: Path, problems: list[Problem]) -> Iterator[Path]:
    def unreadable(error: OSError) -> None:
        problems.append(
            Problem(str(error.filename), "unreadable", f"{error.filename}: cannot be read: {error.strerror}")
        )

    for folder, folders, names in os.walk(top, onerror=unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        of_report = {"rows.csv", "junit.xml"} if "report.json" in names else set()
        for file in (
            Path(folder, name) for name in sorted(names) if name not in of_report and not name.startswith(".")
        ):
            if suffix(file) in FITS + TABLES and (file.is_file() or not file.exists()):  # a broken link is listed
                yield file


def suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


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
