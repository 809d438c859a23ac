from pathlib import Path
from typing import Annotated

import typer

from barycheck.reference_impl.errors import InputError

from .shared import flag, show


def run(
    saved: Annotated[Path, typer.Argument(metavar="REPORT.json", help="A saved report, or its folder.")],
    output: Annotated[
        Path | None, flag("DIR", "Folder for the views.  [default: the report's own]", "-o", "--output")
    ] = None,
) -> None:
    """Draw every view of a saved report.json again. The exit status is that of its verdict."""
    from barycheck.comparisons.results.report import dumps, load_report
    from barycheck.reports.pages import page_of
    from barycheck.reports.writer import views_of, write_files

    report = load_report(saved)
    saved = saved / "report.json" if saved.is_dir() else saved
    folder = output or saved.parent
    try:
        page, files = page_of(report), views_of(report)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{saved}: has been altered and cannot be drawn ({error!r})") from None
    if output is not None and (folder / "report.json").resolve() != saved.resolve():
        files["report.json"] = dumps(report)
    show(page, write_files(files, folder))
