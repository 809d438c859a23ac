"""Write a report's folder: report.json, and every view of it."""

import io
import math
from pathlib import Path
from typing import Any, cast

from barycheck.comparisons.results.csv_output import dump_csv
from barycheck.comparisons.results.folder import OF_A_VERDICT, check_folder, is_of_a_report
from barycheck.comparisons.results.format import GradedReport
from barycheck.comparisons.results.output import all_or_nothing, write_text
from barycheck.comparisons.results.report import Report, dumps

from . import ci, markdown
from .pages import page_of


def write_report(report: Report, folder: str | Path) -> Path:
    """Write report.json, report.html and summary.md, and for a verdict junit.xml and badge.svg.

    They are written together or not at all, and replace only the files of an earlier report.
    Returns the path of report.html.
    """
    return write_files({"report.json": dumps(report)} | views_of(report), Path(folder))


def views_of(report: Report) -> dict[str, str]:
    """Return the text of each file that is drawn from the report, by its name."""
    from . import html  # it loads matplotlib, which a run that stops at bad input need not wait for

    page = page_of(report)
    views = {"report.html": html.render(page), "summary.md": markdown.render(page)}
    if page.verdict:
        views["junit.xml"] = ci.junit(cast(GradedReport, report), page, report.get("stderr", ""))
        views["badge.svg"] = ci.badge(page.verdict, report.get("tiers", {}).values())
    if "rows" in report:
        rows = io.StringIO()
        dump_csv(rows, [{name: _column(cells) for name, cells in report["rows"].items()}])
        views["rows.csv"] = rows.getvalue()
    return views


def write_files(texts: dict[str, str], folder: Path) -> Path:
    check_folder(folder, texts)
    with all_or_nothing():
        for name, text in texts.items():
            write_text(folder / name, text)
    for name in OF_A_VERDICT:  # an earlier pass must not stand beside a report that has no verdict
        if name not in texts and is_of_a_report(folder / name):
            (folder / name).unlink()
    return folder / "report.html"


def _column(cells: list[Any]) -> list[Any]:
    return [math.nan if cell is None else cell for cell in cells]
