"""Read a table in a FITS file, with its units, nulls and astropy's own Time and SkyCoord columns."""

import warnings
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from barycheck.comparisons.inputs.table import Table, column_key, names_known
from barycheck.reference_impl.errors import InputError

from .choosing import choose
from .delimited import CHUNK_CELLS
from .objects import table_of
from .opening import NotATable

_TIME_SCALES = ("UTC", "TAI", "TT", "TDB", "TCB", "TCG", "UT1")


def fits_chunks(stream: IO[bytes], path: Path, expect: Collection[str], asked: str | None) -> Iterator[Table]:
    """Yield, in chunks, the table that was `asked` for, or else the one with the most columns in `expect`."""
    from astropy.io import fits

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            hdus = fits.open(stream, lazy_load_hdus=False)
        with hdus:
            tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
            if not tables:
                raise NotATable(f"{path}: this FITS file holds no table")
            scores = [names_known(hdu.columns.names, expect) for hdu in tables]
            hdu = tables[choose(path, [hdu.name for hdu in tables], scores, asked)]
            if _holds_objects(hdu):
                yield _with_objects(hdu, str(path))
            else:
                yield from _plain_chunks(hdu, str(path))
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, fits.VerifyError) as error:
        raise InputError(f"{path}: is a damaged FITS file ({error})") from None


def count_tables(stream: IO[bytes]) -> int:
    from astropy.io import fits

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with fits.open(stream) as hdus:
                return sum(isinstance(hdu, fits.BinTableHDU | fits.TableHDU) for hdu in hdus)
        except (TypeError, KeyError, fits.VerifyError):
            return 0


def _holds_objects(hdu: Any) -> bool:
    """Return whether the table has times, coordinates or masks that only astropy can put together."""
    serialized = "".join(map(str, hdu.header.get("COMMENT", ())))
    timed = any(str(column.coord_type).upper() in _TIME_SCALES for column in hdu.columns)
    return timed or any(mark in serialized for mark in ("astropy.time", "astropy.coordinates", "mask:"))


def _with_objects(hdu: Any, source: str) -> Table:
    from astropy import table

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return table_of(table.Table.read(hdu, astropy_native=True).columns, source)


def _plain_chunks(hdu: Any, source: str) -> Iterator[Table]:
    units = {column_key(column.name): column.unit for column in hdu.columns if column.unit}
    comments = {name: hdu.header.comments[f"TTYPE{n}"] for n, name in enumerate(map(column_key, hdu.columns.names), 1)}
    size = max(CHUNK_CELLS // max(len(hdu.columns), 1), 1)
    for start in range(0, max(len(hdu.data), 1), size):
        rows = hdu.data[start : start + size]
        table = Table.from_mapping({column.name: _masked(rows, column) for column in hdu.columns}, source)
        yield replace(table, units=units, descriptions=comments, first_row=start + 1)


def _masked(rows: Any, column: Any) -> Any:
    """Return a column with its empty cells masked. Integers mark them with TNULL, and floats have NaN."""
    cells = np.array(rows[column.name])
    if cells.ndim == 1 and isinstance(column.null, int):
        return np.ma.array(cells, mask=rows.view(np.ndarray)[column.name] == column.null)
    return cells
