from pathlib import Path
from typing import Annotated

import typer

from barycheck.reference_impl.errors import InputError

from .shared import STATUS, check_folder, flag


def run(
    saved: Annotated[Path, typer.Argument(metavar="REPORT.json", help="A saved report, or its folder.")],
    output: Annotated[
        Path | None, flag("DIR", "Folder for the views.  [default: the report's own]", "-o", "--output")
    ] = None,
) -> None:
    """Draw every view of a saved report.json again. The exit status is that of its verdict."""
    from barycheck.comparisons.results.report import load_report
    from barycheck.reports import terminal
    from barycheck.reports.pages import page_of
    from barycheck.reports.writer import write_report, write_views

    report = load_report(saved)
    saved = saved / "report.json" if saved.is_dir() else saved
    folder = output or saved.parent
    in_place = output is None or (folder / "report.json").resolve() == saved.resolve()
    check_folder(folder)
    try:
        page = page_of(report)
        path = write_views(report, folder) if in_place else write_report(report, folder)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{saved}: has been altered and cannot be drawn ({error!r})") from None
    terminal.show(page)
    print(f"Report: {path}")
    raise typer.Exit(STATUS[report.get("verdict", "pass")])
