"""Which files an audit is of. Every file under a folder is either read or listed with the reason."""

import os
import tarfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from barycheck.comparisons.inputs.formats.fits_header import is_fits
from barycheck.comparisons.results.folder import is_of_a_report
from barycheck.comparisons.results.format import FileProblem
from barycheck.reference_impl.errors import InputError

# A file that ends like one of these must be readable. Any other is read if its content allows, and else skipped.
FITS = (".fits", ".fit", ".fts", ".fz")
TABLES = (".csv", ".tsv", ".rdb", ".ecsv", ".vot", ".votable", ".xlsx", ".tbl", ".mrt")
_NO_DATA = (".md", ".rst", ".tex", ".html", ".pdf", ".py", ".ipynb", ".sh", ".toml", ".json", ".png", ".jpg")
_PACKED = (".gz", ".bz2", ".xz", ".z")


class FoundFiles(NamedTuple):
    files: list[Path]
    named: set[Path]  # by the user, as against met in a folder
    problems: list[FileProblem]


def problem_of(file: str | Path, kind: str, cause: str | InputError) -> FileProblem:
    """Return the report's entry for a file that is unreadable, unchecked or skipped. An error names its file itself."""
    return {
        "file": str(file),
        "kind": kind,
        "message": str(cause) if isinstance(cause, InputError) else f"{file}: {cause}",
    }


def find_files(paths: str | Path | Iterable[str | Path]) -> FoundFiles:
    """Return each file once, however many links lead to it."""
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not all(isinstance(path, str | os.PathLike) for path in listed):
        raise InputError("audit takes the paths of files and folders; write a table to a file first")
    named = [Path(path) for path in listed]
    files: dict[str, Path] = {}
    problems: list[FileProblem] = []
    entered: set[str] = set()
    for path in named:
        for file in _under(path, entered, problems) if path.is_dir() else [path]:
            files.setdefault(os.path.realpath(file), file)
    if not files and not problems:
        raise InputError(f"found no files in {', '.join(map(str, named))}")
    return FoundFiles(list(files.values()), set(named), problems)


def _under(top: Path, entered: set[str], problems: list[FileProblem]) -> Iterator[Path]:
    def note(path: Path, kind: str, reason: str) -> None:
        problems.append(problem_of(path, kind, reason))

    def unreadable(error: OSError) -> None:
        note(Path(error.filename), "unreadable", f"cannot be read: {error.strerror}")

    for folder, folders, names in os.walk(top, onerror=unreadable, followlinks=True):
        if os.path.realpath(folder) in entered:  # a link has led back to it
            folders.clear()
            continue
        entered.add(os.path.realpath(folder))
        for name in sorted({".git", ".hg", ".svn"} & set(folders)):
            folders.remove(name)
            note(Path(folder, name), "skipped", "belongs to version control")
        folders.sort()
        for path in (Path(folder, name) for name in sorted(names)):
            if not path.exists():
                note(path, "unreadable", "is a link that leads nowhere")
            elif reason := _reason_to_skip(path):
                note(path, "skipped", reason)
            elif _is_an_archive_of_data(path):
                note(path, "unchecked", "is an archive of tables or FITS files; unpack it")
            else:
                yield path


def _reason_to_skip(path: Path) -> str | None:
    if not path.is_file():
        return "is a pipe, a socket or a device"
    if path.name.startswith(("._", "~$")):
        return "is a helper file that macOS or Excel made"
    if is_of_a_report(path):
        return "is part of a barycheck report"
    return "is a document, a picture or code" if suffix(path) in _NO_DATA and not is_header(path) else None


def _is_an_archive_of_data(path: Path) -> bool:
    try:
        if suffix(path) == ".zip":
            with zipfile.ZipFile(path) as zipped:
                return any(suffix(Path(name)) in FITS + TABLES for name in zipped.namelist())
        if suffix(path) in (".tar", ".tgz"):
            with tarfile.open(path) as members:
                return any(suffix(Path(member.name)) in FITS + TABLES for member in members)
    except (OSError, EOFError, zipfile.BadZipFile, tarfile.TarError):
        return False
    return False


def suffix(path: Path) -> str:
    """Return the end of the file's name in lower case, without that of any compression."""
    name = Path(path.name.lower())
    return (name.with_suffix("") if name.suffix in _PACKED else name).suffix


def is_header(path: Path) -> bool:
    try:
        return suffix(path) in FITS or (path.is_file() and is_fits(path))
    except InputError:
        return False
