"""Draw a page as one HTML file with nothing outside it, and no script."""

import base64
import re
from functools import cache
from itertools import accumulate
from pathlib import Path

import jinja2

from barycheck.comparisons.results.safe_text import printable

from .blocks import Figure, Grid, Heading, Page, Plot
from .figures import SPOT_PIXELS, picture

STATUSES = ("pass", "fail", "error", "missing")  # the template has a colour for each
LONG_PAGE = 4  # headings, from which on a page lists them at its top
PHONE_CHARACTERS = 44  # across a table, 360 pixels wide
WRAPS_AT = 16  # a cell of words needs no more room than this


def _without_controls(value: object) -> object:
    """Return a value that the template is about to write, with any control characters replaced."""
    return type(value)(printable(value)) if isinstance(value, str) else value  # Markup must stay Markup


def _split_at_code(text: str) -> list[str]:
    """Return the text in parts, of which every second is a name that stood between backticks."""
    return re.split(r"(?<!\S)`([^`\n]+)`(?![^\s.,;:])", text)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        finalize=_without_controls,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template("report.html")


def render(page: Page) -> str:
    page = page.as_shown()
    headings = {number: block.text for number, block in enumerate(page.blocks) if isinstance(block, Heading)}
    return _template().render(
        page=page,
        contents=headings if len(headings) >= LONG_PAGE else {},
        picture=picture,
        spot_radius=SPOT_PIXELS,
        base64=lambda data: base64.b64encode(data).decode(),
        split_at_code=_split_at_code,
        cell_class=_cell_class,
        folded_columns=_folded_columns,
        has_named_points=_has_named_points,
    )


def _has_named_points(figure: Figure) -> bool:
    return any(series.names for panel in figure.panels if isinstance(panel, Plot) for series in panel.series)


def _cell_class(cell: str, column: str, grid: Grid) -> str:
    if column in grid.statuses and cell in STATUSES:
        return cell
    if column in grid.numeric:
        return "number"
    return "long" if len(cell) > 44 else "short" if len(cell) < 25 else ""


def _folded_columns(grid: Grid) -> set[int]:
    """Return the columns that a phone sets under their row.

    The first and the verdict stay, with as many of the next as fit.
    """
    verdict = grid.statuses[:1]
    order = sorted(range(len(grid.columns) - grid.note), key=lambda i: i > 0 and grid.columns[i] not in verdict)
    used = accumulate(_characters(grid, i) for i in order)
    return {i for i, characters in zip(order, used, strict=True) if i > 0 and characters > PHONE_CHARACTERS}


def _characters(grid: Grid, index: int) -> int:
    """Return the width of a column in characters, with its padding."""
    name, longest = grid.columns[index], max((len(row[index]) for row in grid.rows), default=0)
    return 1 + max([longest if name in grid.numeric else min(longest, WRAPS_AT), *map(len, name.split())])
