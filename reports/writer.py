"""Write a report's folder: report.json, and every view of it."""

import io
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

from barycheck.comparisons.results.csv_output import dump_csv
from barycheck.comparisons.results.export_folder import check_export_folder, replace_export
from barycheck.comparisons.results.folder import (
    OF_EVERY_REPORT,
    check_folder,
    earlier_files,
    has_rows_of_this_audit,
    locked,
)
from barycheck.comparisons.results.format import GradedReport
from barycheck.comparisons.results.output import all_or_nothing, destination, publish_now, write_text
from barycheck.comparisons.results.report import Report, dumps

from . import ci, markdown
from .pages import page_of


def write_report(report: Report, folder: str | Path, *, export: str | Path | None = None) -> Path:
    """Write a report to a folder, and return the path of its report.html.

    The files are report.json, report.html and summary.md. A report that passes or fails also gets junit.xml and
    badge.svg. The files are written together or not at all, and they replace only the files of an earlier report.

    export: a second folder, which gets each figure as PDF and each table as CSV and LaTeX.
    """
    if export is not None:
        from .export import files_of  # it loads matplotlib

        check_folder(Path(folder), OF_EVERY_REPORT)
        check_export_folder(Path(export))
        replace_export(files_of(page_of(report)), Path(export))
    return save_report(report, Path(folder))


def save_report(report: Report, folder: Path, inputs: Iterable[Path | None] = ()) -> Path:
    """Write the report and its views as `write_report` does, sparing the files that the run has read."""
    return write_files(report, {"report.json": dumps(report)} | views_of(report), folder, inputs)


def views_of(report: Report) -> dict[str, str]:
    """Return the text of each file that is drawn from the report, by its name."""
    from . import html  # it loads matplotlib, which a run that stops at bad input need not wait for

    page = page_of(report)
    views = {"report.html": html.render(page), "summary.md": markdown.render(page)}
    if page.verdict:
        views["junit.xml"] = ci.junit(cast(GradedReport, report), page, report.get("stderr", ""))
        views["badge.svg"] = ci.badge(page.verdict, report.get("tiers", {}).values())
    if table := report.get("rows") or _stars_of_a_survey(report):
        rows = io.StringIO()
        dump_csv(rows, [{name: _column(cells) for name, cells in table.items()}])
        views["rows.csv"] = rows.getvalue()
    return views


def write_files(report: Report, texts: dict[str, str], folder: Path, inputs: Iterable[Path | None] = ()) -> Path:
    """Put these files of a report in the folder, one run at a time, and remove what is left of an earlier report."""
    check_folder(folder, texts)
    with all_or_nothing():
        for name, text in texts.items():
            write_text(folder / name, text)
        with locked(folder):
            kept = {"report.json"}
            if _needs_present_rows(report, texts.get("report.json"), folder):
                kept.add("rows.csv")
            earlier = [path for path in earlier_files(folder, inputs) if path.name not in kept]
            written = publish_now()
            for path in earlier:
                if destination(path) not in written:
                    path.unlink(missing_ok=True)
    return folder / "report.html"


def _needs_present_rows(report: Report, report_json: str | None, folder: Path) -> bool:
    """Return whether the folder's rows.csv may be this report's own output, or an input that it names."""
    if report_json is None:  # the report is only drawn again
        return True
    if report["command"] == "audit":
        return has_rows_of_this_audit(folder, report_json)
    named = re.findall(r'"((?:[^"\n]*/)?rows\.csv)"', report_json) if 'rows.csv"' in report_json else []
    return any(name == "rows.csv" or destination(Path(name)) == destination(folder / "rows.csv") for name in named)


def _column(cells: list[Any]) -> list[Any]:
    return [math.nan if cell is None else cell for cell in cells]


def _stars_of_a_survey(report: Report) -> dict[str, list[Any]]:
    """Return the columns of a budget's table of stars, if it has several."""
    if report["command"] != "budget" or len(report.get("stars", [])) < 2:
        return {}
    table = {key: [star[key] for star in report["stars"]] for key in report["stars"][0]}
    return table | {
        key: [cell or "" for cell in table[key]] for key in ("limited_by", "limiting_input", "unobservable")
    }
