"""A page as one HTML file with nothing outside it, and no script."""

import base64
from functools import cache
from pathlib import Path

import jinja2

from .blocks import Heading, Page
from .figures import SPOT_PIXELS, picture

LONG_PAGE = 4  # headings, from which on a page lists them at its top


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template("report.html")


def render(page: Page) -> str:
    headings = {number: block.text for number, block in enumerate(page.blocks) if isinstance(block, Heading)}
    return _template().render(
        page=page,
        contents=headings if len(headings) >= LONG_PAGE else {},
        picture=picture,
        spot_radius=SPOT_PIXELS,
        base64=lambda data: base64.b64encode(data).decode(),
        cell_class=_cell_class,
    )


def _cell_class(cell: str, numeric: bool) -> str:
    if cell in ("pass", "fail", "error", "missing"):
        return cell
    return "number" if numeric else "long" if len(cell) > 44 else "short" if len(cell) < 25 else ""
