"""Read a table of any format. Each is known by its content, and not by the file's name."""

import io
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.table import TEXT, Table, column_key
from barycheck.comparisons.results.output import split_path
from barycheck.reference_impl.errors import InputError

from . import astropy_tables
from .delimited import read_delimited
from .fits_table import count_tables, fits_chunks
from .opening import lines_of, open_binary, peek
from .parquet import parquet_chunks
from .spreadsheet import is_workbook, sheet_names, workbook_chunks

OPENING_BYTES = 1 << 18  # holds the header of an ECSV or CDS file with a thousand columns


def read_chunks(path: Path, expect: Iterable[str]) -> Iterator[Table]:
    """Yield the table in chunks of rows. `expect` names columns that the caller can use; they locate the header."""
    (path, asked), keys = split_path(path), dict.fromkeys(map(column_key, expect))
    with open_binary(path) as stream:
        head = peek(stream, OPENING_BYTES)
        opening = head.decode("latin-1").removeprefix("\xef\xbb\xbf").replace("\r\n", "\n")
        if head.startswith(b"SIMPLE  ="):
            yield from fits_chunks(stream, path, keys, asked)
        elif head.startswith((b"PAR1\x15", b"PAR1\x19")):  # the mark, and the first byte of a page or of the footer
            yield from parquet_chunks(stream, path)
        elif b"<VOTABLE" in head[:4096]:
            yield astropy_tables.read_votable(stream, path, keys, asked)
        elif head.startswith(b"PK\x03\x04") and is_workbook(stream):
            yield from workbook_chunks(stream, path, keys, asked)
        elif name := astropy_tables.text_format(opening):
            yield astropy_tables.read_text_format(stream, str(path), name)
        elif opening.startswith("# %ECSV"):
            units, descriptions, statements = astropy_tables.ecsv_columns(opening, str(path))
            for chunk in read_delimited(lines_of(stream, str(path)), str(path), keys):
                yield replace(chunk, units=units, descriptions=descriptions, statements=statements)
        elif descriptions := astropy_tables.vizier_descriptions(opening):
            statements = astropy_tables.vizier_statements(opening, descriptions)
            for chunk in read_delimited(lines_of(stream, str(path)), str(path), keys):
                yield replace(chunk, descriptions=descriptions, statements=statements)
        else:
            yield from read_delimited(lines_of(stream, str(path)), str(path), keys)


def parts_of(path: Path) -> list[Path]:
    """Return a path for each table of a file that has several, as in meter.fits[2] or log.xlsx[night 2].

    A damaged file has none, and reading it says why.
    """
    try:
        with open_binary(path) as stream:
            head = peek(stream, 4096)
            if head.startswith(b"SIMPLE  ="):
                count = count_tables(stream)
            elif b"<VOTABLE" in head:
                count = len(re.findall(rb"<TABLE[\s>]", stream.read(astropy_tables.MAX_WHOLE_BYTES)))
            elif head.startswith(b"PK\x03\x04") and is_workbook(stream):
                names = sheet_names(stream, path)
                return [path.with_name(f"{path.name}[{name}]") for name in names if len(names) > 1]
            else:
                count = 1
    except ValueError:
        return []
    return [path.with_name(f"{path.name}[{number + 1}]") for number in range(count if count > 1 else 0)]


def read_table(path: Path, expect: Iterable[str], most_rows: int | None = None) -> Table:
    """Return the whole table. One with more than `most_rows` is refused as soon as they have been read."""
    chunks, rows = [], 0
    for chunk in read_chunks(path, expect):
        chunks.append(chunk)
        refuse_beyond(most_rows, rows := rows + len(chunk), chunk.source)
    return _join(chunks)


def refuse_beyond(most_rows: int | None, rows: int, source: str) -> None:
    """Raise InputError if a table has more than `most_rows` rows."""
    if most_rows is not None and rows > most_rows:
        raise InputError(f"{source}: has more than {most_rows:,} rows, which is the limit here; thin or split it")


def parse_table(data: bytes, source: str, expect: Collection[str]) -> Table:
    """Return the table in delimited text that is already in memory."""
    return _join(list(read_delimited(lines_of(io.BytesIO(data), source), source, expect)))


def _join(chunks: list[Table]) -> Table:
    first = chunks[0]
    if len(chunks) == 1:
        return first
    columns = {key: _stacked([chunk.columns[key] for chunk in chunks]) for key in first.columns}
    lines = [chunk.lines for chunk in chunks if chunk.lines is not None]
    return replace(first, columns=columns, lines=np.concatenate(lines) if lines else None)


def _stacked(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Join a column's chunks. A column of numbers is text in those that have an empty cell."""
    mixed = len({part.dtype.kind for part in parts}) > 1
    return np.concatenate([part.astype(TEXT) for part in parts] if mixed else parts)
