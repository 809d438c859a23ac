"""Export a page for a paper: each panel as PDF, each table as CSV and LaTeX, and one document that holds them all."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from . import latex, numbers_csv, pdf
from .blocks import Figure, Grid, Heading, Page, Panel, Plot, Text

INDEX = "index.tex"
NAME_CHARACTERS = 60
_COUNT = re.compile(r"(?<!\S)\d[\d,]* (\w+?)s?\b|\d{4}-\d\d-\d\d")  # as in "1 star", "12 stars", or a date


class _Item(NamedTuple):
    """An item is a table or a panel, with the heading that it stands under."""

    content: Grid | Panel
    heading: str


def files_of(page: Page) -> dict[str, bytes]:
    """Return the content of each file of the export, by its name."""
    items = list(_items(page))
    named = iter(zip(_names(items), items, strict=True))
    texts: dict[str, str] = {}
    drawings: dict[str, bytes] = {}
    parts = [latex.prose(Text(f"{page.verdict.upper()}: {page.headline}" if page.verdict else page.headline))]
    for block in page.blocks:
        if isinstance(block, Grid):
            name, item = next(named)
            texts[f"{name}.csv"] = numbers_csv.render(block)
            texts[f"{name}.tex"] = latex.table(block, f"{item.heading or page.title}.", name)
            parts.append(rf"\input{{{name}}}")
        elif isinstance(block, Figure):
            own = {f"{next(named)[0]}.pdf": pdf.render(panel) for panel in block.panels}
            parts.append(latex.figure(own, block.caption))
            drawings |= own
        else:
            parts.append(latex.prose(block))
    texts[INDEX] = latex.document(page.title, parts)
    return drawings | {name: text.encode(errors="backslashreplace") for name, text in texts.items()}


def _items(page: Page) -> Iterator[_Item]:
    heading = ""
    for block in page.blocks:
        if isinstance(block, Heading):
            heading = block.text
        elif isinstance(block, Grid):
            yield _Item(block, heading)
        elif isinstance(block, Figure):
            yield from (_Item(panel, heading) for panel in block.panels)


def _names(items: list[_Item]) -> list[str]:
    """Return a name for each item, from its own words and not from its place, so that a new section renames nothing."""
    choices = [_choices(item) for item in items]
    uses = Counter(short for short, _ in choices)
    names: list[str] = []
    for short, long in choices:
        name = short if uses[short] == 1 else long
        numbered = [name, *(f"{name}-{number}" for number in range(2, len(items) + 2))]
        names.append(next(each for each in numbered if each not in names))
    return names


def _choices(item: _Item) -> tuple[str, str]:
    """Return a short name, and a longer one for when another item has the same. A heading's counts are left out."""
    content, heading = item.content, _slug(_COUNT.sub(r"\1", item.heading))
    if isinstance(content, Grid):
        columns = _slug(" ".join(content.columns[:2]))
        return _joined("table", heading or columns), _joined("table", heading, columns)
    own = _slug(content.title), _slug(content.x_label.partition(" (")[0]) if isinstance(content, Plot) else ""
    return _joined("figure", *own), _joined("figure", heading, *own)


def _joined(*parts: str) -> str:
    return "-".join(filter(None, parts))


def _slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().replace("'", "")
    return "-".join(re.findall("[a-z0-9]+", plain))[:NAME_CHARACTERS].rstrip("-")
