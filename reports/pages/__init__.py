"""The layout of each command's report: one module for each, with a function `page(report)`."""

from dataclasses import replace
from importlib import import_module

from barycheck.comparisons.results.report import Report
from barycheck.reports.blocks import Block, Grid, Heading, Page, Text

COMMANDS = ("compare", "gate", "budget", "exposure", "audit")


def page_of(report: Report) -> Page:
    if report["command"] not in COMMANDS:
        raise KeyError(report["command"])
    page: Page = import_module(f"{__name__}.{report['command']}").page(report)
    warnings = [Text(note, "warning") for note in report["warnings"]]
    return replace(page, blocks=[*warnings, *page.blocks, *_provenance(report)])


def _provenance(report: Report) -> list[Block]:
    rows = [["made", report["created"]], *([["seed", str(report["seed"])]] if report["seed"] is not None else [])]
    rows += [["software", ", ".join(f"{name} {version}" for name, version in report["versions"].items())]]
    rows += [[name, digest] for name, digest in report["checksums"].items()]
    return [Heading("Provenance", brief=False), Grid(["item", "value"], rows, brief=False)]
