"""Find in a sheet's XML what openpyxl's streaming reader leaves out, or takes on trust."""

from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter
from openpyxl.worksheet.cell_range import CellRange


@dataclass
class SheetLayout:
    """This is what a sheet holds beside its values. Rows and columns count from 1."""

    width: int = 0  # up to the last column that holds anything, whatever size the sheet claims
    merged: list[CellRange] = field(default_factory=list)
    uncomputed: dict[tuple[int, int], str] = field(default_factory=dict)  # formulas with no value, by row and column
    hidden_rows: list[str] = field(default_factory=list)
    hidden_columns: list[str] = field(default_factory=list)


def layout_of(xml: IO[bytes], never_computed: bool) -> SheetLayout:
    """Return a sheet's layout. In a workbook that was `never_computed`, a formula's 0 only stands in for its value."""
    layout, row = SheetLayout(), 0
    for _, element in iterparse(xml):
        tag = element.tag.rpartition("}")[2]
        is_hidden = element.get("hidden") in ("1", "true")
        if tag == "row":
            row = int(float(element.get("r", row + 1)))
            _add_cells(layout, element, row, never_computed)
            if is_hidden and len(element):
                layout.hidden_rows.append(str(row))
            element.clear()
        elif tag == "col" and is_hidden:
            first, last = (get_column_letter(int(element.attrib[end])) for end in ("min", "max"))
            layout.hidden_columns.append(first if first == last else f"{first} to {last}")
        elif tag == "mergeCell":
            layout.merged.append(CellRange(element.attrib["ref"]))
    return layout


def _add_cells(layout: SheetLayout, cells: Element, row: int, never_computed: bool) -> None:
    column = 0
    for cell in cells:
        column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
        if parts:
            layout.width = max(layout.width, column)
        value = parts.get("v")
        is_empty_text = value == "" and cell.get("t") == "str"
        if "f" in parts and not is_empty_text and (not value or (never_computed and value == "0")):
            layout.uncomputed[row, column] = parts["f"]
