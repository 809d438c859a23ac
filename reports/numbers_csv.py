"""Write a table as CSV for a program to read: plain numbers, with their units beside them and not in them."""

import io
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.results.csv_output import dump_csv
from barycheck.comparisons.results.wording import MULTIPLES, Amount, Worded

from .blocks import Grid

# Days and angles are read as they are written, since a period is not wanted in seconds, nor a parallax in arcsec.
_IN_BASE_UNITS = {
    name: (Decimal(str(size)), base) for base in ("m/s", "s", "m") for size, name in MULTIPLES[base] if name != "d"
}
_UNITS = "|".join([*(name for steps in MULTIPLES.values() for _, name in steps), "min", "h", "yr", "°", "%"])
_AMOUNT = re.compile(
    rf"(?<![^ (])([-+−]?\d+(?:,\d\d\d)*(?:\.\d+)?(?:e[-+−]\d+)?)(?: ?({_UNITS}|[^\W\d]+/[^\W\d]+))?(?=$|[ )]|[,;] )"
)


class _Cell(NamedTuple):
    text: str
    amounts: Sequence[Amount]

    def has_words(self) -> bool:
        """Return whether the text says more than its numbers do."""
        return self.text != ", ".join(amount.text for amount in self.amounts)


def render(grid: Grid) -> str:
    rows = list(grid.rows)
    columns: dict[str, Any] = {}
    for index, name in enumerate(grid.columns):
        cells = [_read(row[index], is_numeric=name in grid.numeric) for row in rows]
        for heading, column in _columns(name or "note", cells):
            columns[_unused(heading, columns)] = column
    file = io.StringIO()
    dump_csv(file, [columns])
    return file.getvalue()


def _read(text: str, *, is_numeric: bool) -> _Cell:
    """Return a cell with its numbers. Those that it does not keep in full are read from its text."""
    if isinstance(text, Worded):
        return _Cell(text, text.amounts)
    return _Cell(text, [_parsed(match) for match in _AMOUNT.finditer(text)] if is_numeric else [])


def _parsed(match: re.Match[str]) -> Amount:
    digits = match[1].replace(",", "").replace("−", "-")
    if not match[2] and digits.lstrip("+-").isdecimal():
        return Amount(match[0], int(digits), "")
    size, unit = _IN_BASE_UNITS.get(match[2], (1, match[2] or ""))
    return Amount(match[0], float(Decimal(digits) * size), unit)


def _columns(name: str, cells: list[_Cell]) -> Iterator[tuple[str, Any]]:
    """Yield the headings and columns that take the place of one column of the page."""
    units = {amount.unit for cell in cells for amount in cell.amounts}
    if not units:
        yield name, _texts([cell.text for cell in cells])
        return
    if len(units) > 1 and all(len(cell.amounts) < 2 for cell in cells):
        yield name, np.array([cell.amounts[0].value if cell.amounts else None for cell in cells], object)
        yield f"{name} (unit)", _texts([cell.amounts[0].unit if cell.amounts else "" for cell in cells])
    else:
        rows = [_by_heading(name, cell) for cell in cells]
        for heading in dict.fromkeys(heading for row in rows for heading in row):
            yield heading, np.array([row.get(heading) for row in rows], object)
    if any(cell.has_words() for cell in cells):
        yield f"{name} (text)", _texts([cell.text if cell.has_words() else "" for cell in cells])


def _by_heading(name: str, cell: _Cell) -> dict[str, float]:
    """Return a cell's numbers. A second one in the same unit is named by the word before it, such as RMS."""
    values: dict[str, float] = {}
    for amount in cell.amounts:
        unit = f" ({amount.unit})" if amount.unit else ""
        heading = name.removesuffix(unit) + unit
        if heading in values and (word := re.search(rf"[ (]([^\W\d]+) {re.escape(amount.text)}", cell.text)):
            heading = f"{name}, {word[1]}{unit}"
        values[_unused(heading, values)] = amount.value
    return values


def _unused(heading: str, taken: dict[str, Any]) -> str:
    choices = [heading, *(f"{heading} {number}" for number in range(2, len(taken) + 2))]
    return next(choice for choice in choices if choice not in taken)


def _texts(texts: list[str]) -> Any:
    return np.array(texts, str)
