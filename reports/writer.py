"""A report's folder: report.json, and every view of it."""

import math
from pathlib import Path
from typing import Any, cast

from barycheck.comparisons.results.csv_output import write_csv
from barycheck.comparisons.results.format import GradedReport
from barycheck.comparisons.results.output import write_text
from barycheck.comparisons.results.report import Report, dumps

from . import ci, html, markdown
from .pages import page_of


def write_report(report: Report, folder: str | Path) -> Path:
    """Write report.json, report.html and summary.md, and for a verdict junit.xml and badge.svg.

    Returns the path of report.html.
    """
    write_text(Path(folder, "report.json"), dumps(report))
    return write_views(report, Path(folder))


def _column(cells: list[Any]) -> list[Any]:
    return [math.nan if cell is None else cell for cell in cells]


def write_views(report: Report, folder: Path) -> Path:
    page = page_of(report)
    views = {"report.html": html.render(page), "summary.md": markdown.render(page)}
    if page.verdict:
        views["junit.xml"] = ci.junit(cast(GradedReport, report), page, report.get("stderr", ""))
        views["badge.svg"] = ci.badge(page.verdict, report.get("tiers", {}).values())
    if "rows" in report:
        write_csv(folder / "rows.csv", [{name: _column(cells) for name, cells in report["rows"].items()}])
    for name, text in views.items():
        write_text(folder / name, text)
    return folder / "report.html"
