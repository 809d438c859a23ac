"""Read an .xlsx workbook. A sheet becomes lines of CSV, so that its header is found like any other."""

import csv
import io
import warnings
import zipfile
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any

from barycheck.comparisons.inputs.table import Table
from barycheck.reference_impl.errors import InputError

from .choosing import choose
from .delimited import header_score, read_delimited

MAX_UNPACKED_BYTES = 1 << 30  # a sheet holds a million rows at most


def is_workbook(stream: IO[bytes]) -> bool:
    try:
        return "xl/workbook.xml" in zipfile.ZipFile(stream).namelist()
    except zipfile.BadZipFile:
        return False
    finally:
        stream.seek(0)


def workbook_chunks(stream: IO[bytes], path: Path, expect: Collection[str], asked: str | None) -> Iterator[Table]:
    """Yield, in chunks, the sheet that was `asked` for, or else the one with the most columns in `expect`."""
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(stream).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB; save it as CSV"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
        scores = [header_score(_lines(sheet), expect) for sheet in sheets]
        sheet = sheets[choose(path, [sheet.title for sheet in sheets], scores, asked)]
        yield from read_delimited(_lines(sheet), str(path), expect)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever the damage leads to
        raise InputError(f"{path}: is a damaged workbook ({str(error)[:200]})") from None


def _lines(sheet: Any) -> Iterator[str]:
    """Yield each row of a sheet as a line of CSV."""
    width = sheet.max_column or 0
    for row in sheet.iter_rows():
        width = max(width, len(row))
        line = io.StringIO()
        csv.writer(line, lineterminator="\n").writerow([*map(_text, row), *[""] * (width - len(row))])
        yield line.getvalue()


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
