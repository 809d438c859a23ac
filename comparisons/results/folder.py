"""Tell which files in a report's folder are barycheck's own, and so may be replaced."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from barycheck.reference_impl.errors import InputError

from .output import destination, refuse_to_overwrite

# How each file of a report begins, in every release.
_BEGINNINGS = {
    "report.json": r'\{\s*"format": \d+,\s*"command": ',
    "report.html": r"<!doctype html>.*?Content-Security-Policy.*?<title>barycheck[: ]",
    "summary.md": r"## barycheck(: [^\n]*| gate: [^\n]*| audit)\n\n",
    "junit.xml": r'<\?xml [^>]*>\s*<testsuites name="barycheck ',
    "badge.svg": r"<svg [^>]*><title>barycheck: ",
    "rows.csv": r"file,row,instrument,version,|channel,utc_weighted,|id,utc,exposure_s,z_b,berv_m_s,",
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
