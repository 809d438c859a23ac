"""Read an .xlsx workbook. A sheet becomes lines of CSV, so that its header is found like any other."""

import csv
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from barycheck.comparisons.inputs.table import Table
from barycheck.reference_impl.errors import BarycheckWarning, InputError, warn

from .choosing import choose
from .delimited import NoHeader, header_score, read_delimited
from .opening import NotATable

if TYPE_CHECKING:
    from .sheet_layout import SheetLayout

MAX_UNPACKED_BYTES = 1 << 30  # a sheet holds a million rows at most
_ERROR = re.compile(r"#(N/A|[A-Z_/0]+[!?])")
_NUMERIC = re.compile(r"[-+]?\.?\d[-+\d.,: eETZ]*")
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')  # the mark of a library, which computes no formula


class RowsWithoutHeader(NoHeader):
    """A sheet holds rows of numbers, and no headings that say what they are."""


def is_workbook(stream: IO[bytes]) -> bool:
    try:
        return "xl/workbook.xml" in zipfile.ZipFile(stream).namelist()
    except zipfile.BadZipFile:
        return False
    finally:
        stream.seek(0)


def sheet_names(stream: IO[bytes], path: Path) -> list[str]:
    """Return the names of the sheets that hold anything, hidden or not."""
    with _sheets(stream, path) as sheets:
        return [sheet.title for sheet in sheets if not _is_empty(sheet)]


def workbook_chunks(stream: IO[bytes], path: Path, expect: Collection[str], asked: str | None) -> Iterator[Table]:
    """Yield, in chunks, the sheet that was `asked` for, or else the visible one with the most columns in `expect`."""
    from .sheet_layout import layout_of  # it loads openpyxl, which other formats need not wait for

    with _sheets(stream, path) as sheets:
        scores = [header_score(map(_line, _rows(sheet)), expect) for sheet in sheets]
        hidden = [place for place, sheet in enumerate(sheets) if sheet.sheet_state != "visible"]
        empty = [place for place, sheet in enumerate(sheets) if _is_empty(sheet)]
        sheet = sheets[choose(path, [sheet.title for sheet in sheets], scores, asked, hidden=hidden, empty=empty)]
        source = str(path) if len(sheets) - len(empty) < 2 else f"{path}[{sheet.title}]"
        never_computed = _NEVER_COMPUTED.search(zipfile.ZipFile(stream).read("xl/workbook.xml")) is not None
        with sheet._get_source() as xml:  # openpyxl has no public way to a sheet's XML
            layout = layout_of(xml, never_computed)
        _warn_of_what_is_not_seen(source, layout, is_hidden=sheet.sheet_state != "visible")
        rows = _unmerged(_with_formulas(_rows(sheet, layout.width), layout), layout, source)
        try:
            yield from read_delimited(map(_line, rows), source, expect)
        except NotATable as error:
            if any(_numbers_in(row) > 1 for row in _rows(sheet)):  # a time and a result, at the least
                raise RowsWithoutHeader(str(error)) from None
            raise


@contextmanager
def _sheets(stream: IO[bytes], path: Path) -> Iterator[list[Any]]:
    """Yield the workbook's sheets, and turn any damage that is met while they are read into an InputError."""
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(stream).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB; save it as CSV"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets: list[Any] = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # a program that adds rows may leave the old size
        yield sheets
    except (InputError, BarycheckWarning):
        raise
    except Exception as error:  # openpyxl raises whatever the damage leads to
        raise InputError(f"{path}: is a damaged workbook ({str(error)[:200]})") from None


def _rows(sheet: Any, width: int | None = None) -> Iterator[list[str]]:
    """Yield the text of each row's cells."""
    return ([*map(_text, row)] for row in sheet.iter_rows(max_col=width))


def _is_empty(sheet: Any) -> bool:
    return not any(map(any, _rows(sheet)))


def _numbers_in(row: list[str]) -> int:
    """Return how many cells of a row hold a number, a date or an angle."""
    return sum(_NUMERIC.fullmatch(cell) is not None for cell in row)


def _warn_of_what_is_not_seen(source: str, layout: "SheetLayout", is_hidden: bool) -> None:
    """Warn of what barycheck reads differently from how a spreadsheet program shows it."""
    from openpyxl.utils.cell import get_column_letter

    if is_hidden:
        warn(f"{source}: this sheet is hidden, and is read all the same")
    for kind, names in (("rows", layout.hidden_rows), ("columns", layout.hidden_columns)):
        if names:
            warn(f"{source}: its hidden {kind} ({_some(names)}) are read like the others; delete any that are unwanted")
    if cells := [f"{get_column_letter(column)}{row}" for row, column in layout.uncomputed]:
        warn(f"{source}: no value is stored for the formulas in {_some(cells)}; recalculate the workbook and save it")


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if names[5:] else "")


def _with_formulas(rows: Iterator[list[str]], layout: "SheetLayout") -> Iterator[list[str]]:
    """Yield the rows with each formula that has no value written out, since an empty cell could count as 0."""
    for number, row in enumerate(rows, 1):
        for column in range(len(row)):
            if (formula := layout.uncomputed.get((number, column + 1))) is not None:
                row[column] = f"a formula with no stored value (={' '.join(formula.split())})"
        yield row


def _unmerged(rows: Iterator[list[str]], layout: "SheetLayout", source: str) -> Iterator[list[str]]:
    """Yield the rows with a merged cell's value in each cell that it covers. Titles and headings stay as they are."""
    starting = defaultdict(list)
    for block in layout.merged:
        if block.min_col <= layout.width:
            starting[block.min_row].append(block)
    spreading: list[tuple[Any, str]] = []
    for number, row in enumerate(rows, 1):
        spreading = [(block, text) for block, text in spreading if number <= block.max_row]
        if number in starting and _numbers_in(row) and sum(map(bool, row)) > 1:
            spreading += [(block, row[block.min_col - 1]) for block in starting[number]]
        for block, text in spreading if any(row) else ():
            if text and number == block.min_row and block.max_col > block.min_col:
                warn(
                    f"{source}: the merged cell {block} is read as the value of each of its columns", f"{source} merged"
                )
            for column in range(block.min_col - 1, min(block.max_col, len(row))):
                row[column] = text
        yield row


def _line(row: list[str]) -> str:
    """Return a row as a line of CSV. One that starts with an error, such as #REF!, is quoted: it is no comment."""
    line = io.StringIO()
    is_error = row and _ERROR.fullmatch(row[0])
    csv.writer(line, lineterminator="\n", quoting=csv.QUOTE_ALL if is_error else csv.QUOTE_MINIMAL).writerow(row)
    return line.getvalue()


def _text(cell: Any) -> str:
    """Return a cell as the text that its user typed."""
    value = cell.value
    if isinstance(value, datetime):
        is_date_alone = value == datetime(value.year, value.month, value.day) and "h" not in cell.number_format.lower()
        return value.date().isoformat() if is_date_alone else value.isoformat()
    if isinstance(value, timedelta):  # what Excel makes of a typed 01:44:04.1 or -15:56:14
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        return f"{'-' if value < timedelta() else ''}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value).replace("\n", " ")
