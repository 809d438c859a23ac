"""A page as one HTML file with nothing outside it."""

import base64
from pathlib import Path

import jinja2

from .blocks import Page
from .figures import png


def render(page: Page) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template("report.html").render(
        page=page, image=lambda panel: base64.b64encode(png(panel)).decode(), cell_class=_cell_class
    )


def _cell_class(cell: str, numeric: bool) -> str:
    if cell in ("pass", "fail", "error", "missing"):
        return cell
    return "number" if numeric else "long" if len(cell) > 44 else "short" if len(cell) < 25 else ""
