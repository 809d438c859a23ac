"""Everything that turns a user's file or text into values. `read_chunks` is the one reader of tables."""

import io
import warnings
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from barycheck.reference_impl.errors import InputError

from .delimited import CHUNK_CELLS, read_delimited
from .table import Table, column_key
from .text import lines_of, open_binary, peek

MAX_VOTABLE_BYTES = 256 << 20  # astropy holds the whole of a VOTable in memory


def read_chunks(path: Path, expect: Collection[str]) -> Iterator[Table]:
    """A CSV, TSV, RDB, ECSV, FITS or VOTable file, known by its content, in chunks of rows.

    `expect` names columns that the caller can use; they locate the header or the extension.
    """
    with open_binary(path) as stream:
        head = peek(stream, 2048)
        if head.startswith(b"SIMPLE  ="):
            yield from _fits_chunks(path, {column_key(name) for name in expect})
        elif b"<VOTABLE" in head:
            yield _votable(stream, str(path))
        else:
            yield from read_delimited(lines_of(stream, str(path)), str(path), expect)


def read_table(path: Path, expect: Collection[str], most_rows: int | None = None) -> Table:
    """The whole table. One with more than `most_rows` is refused as soon as they have been read."""
    chunks, rows = [], 0
    for chunk in read_chunks(path, expect):
        chunks.append(chunk)
        refuse_beyond(most_rows, rows := rows + len(chunk), chunk.source)
    return _join(chunks)


def refuse_beyond(most_rows: int | None, rows: int, source: str) -> None:
    if most_rows is not None and rows > most_rows:
        raise InputError(f"{source}: has more than {most_rows:,} rows, which is the limit here; thin or split it")


def parse_table(data: bytes, source: str, expect: Collection[str]) -> Table:
    """Delimited text that is already in memory."""
    return _join(list(read_delimited(lines_of(io.BytesIO(data), source), source, expect)))


def _join(chunks: list[Table]) -> Table:
    first = chunks[0]
    if len(chunks) == 1:
        return first
    columns = {key: np.concatenate([chunk.columns[key] for chunk in chunks]) for key in first.columns}
    lines = [chunk.lines for chunk in chunks if chunk.lines is not None]
    return replace(first, columns=columns, lines=np.concatenate(lines) if lines else None)


def _fits_chunks(path: Path, expect: set[str]) -> Iterator[Table]:
    from astropy.io import fits

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            hdus = fits.open(path, lazy_load_hdus=False)
        with hdus:
            tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
            if not tables:
                raise InputError(f"{path}: this FITS file holds no table")
            hdu = max(tables, key=lambda hdu: len(expect & {column_key(name) for name in hdu.columns.names}))
            units = {column_key(column.name): column.unit for column in hdu.columns if column.unit}
            size = max(CHUNK_CELLS // max(len(hdu.columns), 1), 1)
            for start in range(0, max(len(hdu.data), 1), size):
                rows = hdu.data[start : start + size]
                table = Table.from_mapping({name: np.array(rows[name]) for name in rows.names}, str(path))
                yield replace(table, units=units, first_row=start + 1)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, fits.VerifyError) as error:
        raise InputError(f"{path}: is a damaged FITS file ({error})") from None


def _votable(stream: IO[bytes], source: str) -> Table:
    from astropy.io import votable

    data = stream.read(MAX_VOTABLE_BYTES + 1)
    if len(data) > MAX_VOTABLE_BYTES:
        raise InputError(f"{source}: a VOTable is limited to {MAX_VOTABLE_BYTES >> 20} MiB; use CSV or FITS")
    if b"<!ENTITY" in data or any(b"href" in part.partition(b">")[0] for part in data.split(b"STREAM")[1:]):
        raise InputError(f"{source}: refers to data outside the file, which barycheck does not fetch")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table: Any = votable.parse_single_table(io.BytesIO(data)).to_table(use_names_over_ids=True)
    except (ValueError, IndexError, TypeError, Warning) as error:
        raise InputError(f"{source}: is a damaged VOTable ({error})") from None
    return Table.from_mapping(table.columns, source)
