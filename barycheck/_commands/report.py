from pathlib import Path
from typing import Annotated

import typer

from barycheck.reference_impl.errors import InputError

from .shared import check_folder, flag, show


def run(
    saved: Annotated[
        list[Path],
        typer.Argument(
            metavar="REPORT.json",
            help="A saved report, or its folder. Give several reports of `barycheck gate` for a scoreboard.",
        ),
    ],
    output: Annotated[
        Path | None,
        flag("DIR", "Folder for report.html and the other files.  [default: the report's own]", "-o", "--output"),
    ] = None,
    export: Annotated[
        Path | None,
        flag("DIR", "Export to this folder for a paper: each figure as PDF, and each table as CSV and LaTeX."),
    ] = None,
) -> None:
    """Draw a saved report again, export it, or compare several gate reports in a scoreboard.

    For a single report, the exit status follows its verdict: 0 for a pass and 1 for a failure. With --export and no -o,
    nothing in the report's own folder is changed.
    """
    from barycheck.comparisons.gate.scoreboard import scoreboard
    from barycheck.comparisons.results.earlier import reading
    from barycheck.comparisons.results.export_folder import check_export_folder, replace_export
    from barycheck.comparisons.results.report import dumps, load_report, report_file
    from barycheck.reports.export import INDEX, files_of
    from barycheck.reports.pages import page_of
    from barycheck.reports.writer import views_of, write_files

    files = [report_file(path) for path in saved]
    folder, is_one = output or files[0].parent, len(files) == 1
    if not is_one and output is None and export is None:
        raise InputError("a scoreboard of several reports needs a folder of its own: give -o DIR")
    if output is not None:
        check_folder(output, () if is_one else files)
    report = load_report(files[0]) if is_one else scoreboard(files)
    source = files[0] if is_one else "one of the reports"
    with reading(source):
        page = page_of(report)
    if export is not None:
        check_export_folder(export)
        with reading(source):
            exported = files_of(page)
        replace_export(exported, export)
        if output is None:
            show(page, export / INDEX)
    with reading(source):
        texts = views_of(report)
    if output is not None and (folder / "report.json").resolve() != files[0].resolve():
        texts["report.json"] = dumps(report)
    show(page, write_files(report, texts, folder))
