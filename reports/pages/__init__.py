"""Each command's report is laid out by one module, with a function `page(report)`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

from barycheck.comparisons.results.format import AnyReport
from barycheck.comparisons.results.report import Report
from barycheck.reports.blocks import Block, Grid, Heading, Page, Text

from . import audit, budget, compare, exposure, gate, scoreboard

PAGES: dict[str, Callable[[Any], Page]] = {
    "compare": compare.page,
    "gate": gate.page,
    "budget": budget.page,
    "exposure": exposure.page,
    "audit": audit.page,
    "scoreboard": scoreboard.page,
}


def page_of(report: Report) -> Page:
    common = cast(AnyReport, report)
    page = PAGES[common["command"]](report)
    warnings = [Text(note, "warning") for note in common["warnings"]]
    return replace(page, blocks=[*warnings, *page.blocks, *_provenance(common)])


def _provenance(report: AnyReport) -> list[Block]:
    rows = [["made", report["created"]]]
    if report["seed"] is not None:
        rows.append(["seed", str(report["seed"])])
    rows += [["software", ", ".join(f"{name} {version}" for name, version in report["versions"].items())]]
    if theirs := cast(Report, report).get("candidate_versions"):
        rows.append(["the candidate's", ", ".join(f"{name} {version}" for name, version in theirs.items())])
    rows += [[name, digest] for name, digest in report["checksums"].items()]
    return [Heading("Provenance", brief=False), Grid(["item", "value"], rows, brief=False)]
