"""Tell which files in a report's folder are barycheck's own, and so may be replaced."""

import fcntl
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from barycheck.reference_impl.errors import InputError

from .output import destination, refuse_to_overwrite, split_path

_AUDIT_ROWS = "file,row,instrument,version,"
# How each file of a report begins, in every release.
_BEGINNINGS = {
    "report.json": r'\{\s*"format": \d+,\s*"command": ',
    "report.html": r"<!doctype html>.*?Content-Security-Policy.*?<title>barycheck[: ]",
    "summary.md": r"## barycheck(: [^\n]*| gate: [^\n]*| audit)\n\n",
    "junit.xml": r'<\?xml [^>]*>\s*<testsuites name="barycheck ',
    "badge.svg": r"<svg [^>]*><title>barycheck: ",
    "rows.csv": rf"{_AUDIT_ROWS}|channel,utc_weighted,|id,utc,exposure_s,z_b,berv_m_s,|name,epochs,rms_m_s,",
}
OF_EVERY_REPORT = ("report.json", "report.html", "summary.md")
OF_A_VERDICT = ("junit.xml", "badge.svg")


def is_of_a_report(path: Path) -> bool:
    if path.name not in _BEGINNINGS or not path.is_file():
        return False
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            return re.match(_BEGINNINGS[path.name], file.read(200_000), re.DOTALL) is not None
    except OSError:
        return False


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs from putting their files in the folder during this block. The lock leaves no file behind."""
    with ExitStack() as stack:
        with suppress(OSError):  # some network file systems have no locks, and the report is still wanted
            descriptor = os.open(destination(folder), os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def earlier_files(folder: Path, inputs: Iterable[Path | None]) -> list[Path]:
    """Return the files of a report that are in the folder, but for any that this run has read."""
    read = {destination(split_path(path)[0]) for path in inputs if path is not None}
    paths = (destination(folder) / name for name in _BEGINNINGS)
    return [path for path in paths if is_of_a_report(path) and destination(path) not in read]


def has_rows_of_this_audit(folder: Path, report_json: str) -> bool:
    """Return whether rows.csv belongs with the audit report that is about to be saved.

    An audit writes its rows before its report. So they are an earlier run's if another report was saved after them.
    """
    rows, saved = destination(folder) / "rows.csv", destination(folder) / "report.json"
    if not is_of_a_report(rows):
        return False
    with rows.open("rb") as file:
        if not file.readline().startswith(_AUDIT_ROWS.encode()):
            return False
    if not saved.is_file() or saved.stat().st_mtime_ns < rows.stat().st_mtime_ns:
        return True
    return saved.read_text(encoding="utf-8", errors="replace") == report_json


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path | None] = ()) -> None:
    """Check that the files `names` have somewhere to go, and land neither on an input nor on a user's own file."""
    place = destination(folder)
    existing = next(path for path in (place, *place.parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: cannot hold the report, because {existing} is not a folder that can be written to")
    sources = [path for path in inputs if path is not None]
    for name in names:
        refuse_to_overwrite(folder / name, sources)
        path = place / name
        if path.is_dir() or (path.is_file() and path.stat().st_size and not is_of_a_report(path)):
            raise InputError(
                f"{folder / name}: is not from a barycheck report, so it is not replaced; choose another -o"
            )
