"""Write the views for machines: JUnit XML and a badge."""

from collections.abc import Iterable
from xml.etree import ElementTree

from barycheck.comparisons.results.format import GradedReport
from barycheck.comparisons.results.safe_text import printable

from .blocks import Page


def junit(report: GradedReport, page: Page, stderr: str) -> str:
    """Return JUnit XML with a test for each check. Jenkins's junit-10.xsd allows no `skipped` on <testsuites>."""
    name = f"barycheck {report['command']}"
    outcomes = {"fail": "failure", "error": "error", "skipped": "skipped"}
    statuses = [check["status"] for check in report["checks"]]
    counts = {"tests": len(statuses), "failures": statuses.count("fail"), "errors": statuses.count("error")}
    attributes = {"name": name} | {key: str(n) for key, n in counts.items()}
    root = ElementTree.Element("testsuites", attributes)
    suite = ElementTree.SubElement(root, "testsuite", attributes, skipped=str(statuses.count("skipped")))
    for check in report["checks"]:
        case = ElementTree.SubElement(
            suite, "testcase", classname=name.replace(" ", "."), name=printable(check["name"])
        )
        if check["status"] in outcomes:
            outcome = ElementTree.SubElement(case, outcomes[check["status"]], message=printable(check["message"]))
            outcome.text = printable(check["message"] if check["status"] == "skipped" else page.headline)
    if stderr:
        ElementTree.SubElement(suite, "system-err").text = printable(stderr)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def badge(verdict: str, tiers: Iterable[str | None]) -> str:
    passed = verdict == "pass"
    message = ", ".join([verdict, *filter(None, tiers)]) if passed else verdict
    left, right = 68, 14 + round(6.4 * len(message))
    svg = ElementTree.Element(
        "svg", xmlns="http://www.w3.org/2000/svg", width=str(left + right), height="20", role="img"
    )
    ElementTree.SubElement(svg, "title").text = f"barycheck: {message}"
    halves = [(0, left, "#555555", "barycheck"), (left, right, "#0072b2" if passed else "#b84f00", message)]
    font = {"font-family": "Verdana,DejaVu Sans,sans-serif", "font-size": "11", "text-anchor": "middle"}
    for x, width, colour, text in halves:
        ElementTree.SubElement(svg, "rect", x=str(x), width=str(width), height="20", fill=colour)
        ElementTree.SubElement(svg, "text", font, x=str(x + width / 2), y="14", fill="#ffffff").text = text
    return ElementTree.tostring(svg, encoding="unicode") + "\n"
