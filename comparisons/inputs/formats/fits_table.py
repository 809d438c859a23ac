"""Read a table in a FITS file, with its units, nulls and astropy's own Time and SkyCoord columns."""

import warnings
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from barycheck.comparisons.inputs.frames import scale_name
from barycheck.comparisons.inputs.statements import WHOLE_TABLE, Statement, statement_in_keywords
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
            statements = _statements(hdu, hdus[0].header)
            if _holds_objects(hdu):
                yield _with_objects(hdu, str(path), statements)
            else:
                yield from (replace(chunk, statements=statements) for chunk in _plain_chunks(hdu, str(path)))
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


def _statements(hdu: Any, primary: Any) -> dict[str, Statement]:
    """Return what the keywords state of each column and of the table. The primary header fills the table's gaps."""
    header = hdu.header
    general = statement_in_keywords(_readable(header))
    if header.get("INHERIT", True):
        inherited = statement_in_keywords(_readable(primary))
        general = general.over(inherited._replace(frame="") if general.equinox else inherited)
    found = {WHOLE_TABLE: general}
    for number, name in enumerate(hdu.columns.names, 1):
        frame, equinox, kind, place = (
            str(header.get(f"{keyword}{number}", "")).strip().upper() for keyword in ("RADE", "EQUI", "TCTYP", "TRPOS")
        )
        scale = kind if kind and scale_name(kind) in (*_TIME_SCALES, "GPS", "LOCAL") else ""
        found[column_key(name)] = Statement(frame, equinox, scale=scale, place=place)
    return {key: statement for key, statement in found.items() if any(statement)}


def _readable(header: Any) -> dict[str, Any]:
    """Return a header's cards that have a value. A damaged one is given as its text."""
    from astropy.io import fits

    cards = {}
    for card in header.cards:
        try:
            cards[card.keyword] = None if isinstance(card.value, fits.card.Undefined) else card.value
        except fits.VerifyError:
            cards[card.keyword] = "an unreadable card"
    return cards


def _holds_objects(hdu: Any) -> bool:
    """Return whether the table has times, coordinates or masks that only astropy can put together."""
    serialized = "".join(map(str, hdu.header.get("COMMENT", ())))
    timed = any(str(column.coord_type).upper() in _TIME_SCALES for column in hdu.columns)
    return timed or any(mark in serialized for mark in ("astropy.time", "astropy.coordinates", "mask:"))


def _with_objects(hdu: Any, source: str, statements: dict[str, Statement]) -> Table:
    from astropy import table

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return table_of(table.Table.read(hdu, astropy_native=True).columns, source, statements)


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
