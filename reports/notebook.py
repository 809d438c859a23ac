"""Show a report at the Python prompt as a few lines, and in a notebook as its page."""

import textwrap
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from html import escape
from typing import Any, ParamSpec

from barycheck.comparisons.results.earlier import reading
from barycheck.comparisons.results.report import Report
from barycheck.comparisons.results.safe_text import harmless

from .pages import page_of

WARNINGS_SHOWN = 3  # an audit can have hundreds
LINE_CHARACTERS = 110
# Without this, a link to a heading would load the notebook's own address into the frame.
_LINKS_STAY_INSIDE = '<base href="about:srcdoc">'
_FRAME_STYLE = "width: 100%; height: 42rem; resize: vertical; border: 1px solid #d5d9de; box-sizing: border-box"

_Arguments = ParamSpec("_Arguments")


class ShownReport(dict[str, Any]):
    """This is a report: a dict that prints as a summary. `dict(report)` prints all of it."""

    def __repr__(self) -> str:
        try:
            with reading(self):
                lines = _findings(self)
        except ValueError:  # as `reading` raises
            lines = ["This barycheck report has been altered, so it has no summary."]
        return harmless("\n".join(textwrap.fill(line, LINE_CHARACTERS) for line in [*lines, _contents(self)]))

    def _repr_html_(self) -> str | None:
        """Return the page in a frame, which keeps its styles from the notebook. With None, Jupyter shows the text."""
        from . import html  # it loads matplotlib

        with suppress(ValueError), reading(self):
            page = html.render(page_of(self)).replace("<head>", f"<head>{_LINKS_STAY_INSIDE}", 1)
            return (
                f'<iframe title="barycheck report" sandbox style="{_FRAME_STYLE}" srcdoc="{escape(page)}"></iframe>'
                f'<p class="tex2jax_ignore mathjax_ignore"><small>{escape(harmless(_contents(self)))}</small></p>'
            )
        return None

    def copy(self) -> "ShownReport":
        return ShownReport(self)


def showing(job: Callable[_Arguments, Report]) -> Callable[_Arguments, Report]:
    """Return the same function, whose report now prints as a summary."""

    @wraps(job)
    def run(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Report:
        return ShownReport(job(*arguments, **keywords))

    return run


def _findings(report: Report) -> list[str]:
    """Return the title, the verdict with its headline, and the first warnings."""
    page, warnings = page_of(report), report["warnings"]
    lines = [page.title, f"{page.verdict.upper()}: {page.headline}" if page.verdict else page.headline]
    lines += [f"warning: {warning}" for warning in warnings[:WARNINGS_SHOWN]]
    if len(warnings) > WARNINGS_SHOWN:
        lines.append(f'All {len(warnings):,} warnings are under the key "warnings".')
    return lines


def _contents(report: Report) -> str:
    return f"This report is a dict with the keys {', '.join(map(str, report))}."
