"""Write a table in the format that the file's name says: FITS, ECSV, VOTable, Parquet, or else CSV."""

import csv
import gzip
import importlib.util
import io
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.reference_impl.errors import InputError, warn

from .astropy_table import astropy_table, joined
from .csv_output import CsvColumns, write_csv
from .output import atomic

MAX_FITS_COLUMNS = 999
MAX_FITS_HEADING = 68  # what one card holds between its quotes
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")  # nor does a carriage return survive in it

_Writer = Callable[[Any, Path], None]


def write_table(
    path: Path, chunks: Iterable[CsvColumns], inputs: Iterable[Path] = (), units: Mapping[str, str] | None = None
) -> None:
    """Write the chunks as one table, whole or not at all. `units` are those of the user's own columns."""
    write = _writer(path)
    if write is None:
        write_csv(path, chunks, inputs)
        return
    if write is _parquet:
        require_for_parquet("pyarrow", path)
    with atomic(path, inputs) as scratch:
        columns = joined(chunks)
        if write is _fits:
            columns, units = _with_fits_headings(columns, units or {}, path)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # astropy remarks on each heading that is no identifier
                write(astropy_table(columns, units), scratch)
        except (ValueError, TypeError, NotImplementedError) as error:
            raise InputError(f"{path}: this format cannot hold the table ({error}); write it as .csv") from None
        if path.suffix.lower() == ".gz":
            scratch.write_bytes(gzip.compress(scratch.read_bytes(), mtime=0))


def names_a_format(path: Path) -> bool:
    """Return whether the name ends as that of a FITS, ECSV, VOTable or Parquet file."""
    return _writer(path) is not None


def require_for_parquet(package: str, path: Path) -> None:
    """Raise InputError if this package of the Parquet extra is not installed."""
    if importlib.util.find_spec(package) is None:
        raise InputError(
            f"{path}: this Parquet file needs {package}, which is not installed; run pip install 'barycheck[parquet]'"
        )


def _writer(path: Path) -> _Writer | None:
    return _WRITERS.get(Path(path.name.lower().removesuffix(".gz")).suffix)


def _with_fits_headings(
    columns: CsvColumns, units: Mapping[str, str], path: Path
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the columns and units under headings that FITS allows: short, and in ASCII. Each change is named."""
    if len(columns) > MAX_FITS_COLUMNS:
        raise InputError(
            f"{path}: FITS holds at most {MAX_FITS_COLUMNS} columns, but the table has {len(columns):,}; "
            "write it as .ecsv"
        )
    headings: dict[str, str] = {}
    for number, name in enumerate(columns, 1):
        heading = re.sub("[^ -~]", lambda found: found[0].encode("unicode_escape").decode(), name)
        if len(heading) + heading.count("'") > MAX_FITS_HEADING or (heading != name and heading in columns):
            heading = heading.replace("'", "")[: MAX_FITS_HEADING - 4] + f"_{number}"
        if heading != name:
            warn(f"{path}: FITS cannot hold the heading {name!r}, so it is written as {heading}; .ecsv would keep it")
        headings[name] = heading
    return (
        {headings[name]: cells for name, cells in columns.items()},
        {headings[name]: unit for name, unit in units.items() if name in headings},
    )


def _fits(table: Any, path: Path) -> None:
    """Write the table as a FITS file. Text is in UTF-8, which astropy reads, though the standard knows only ASCII."""
    from astropy.io import fits

    table.convert_unicode_to_bytestring()
    fits.table_to_hdu(table, character_as_bytes=True).writeto(path)


def _ecsv(table: Any, path: Path) -> None:
    """Write the table as ECSV. A row that starts with # is quoted, or every reader would take it for a comment."""
    from astropy.table import MaskedColumn

    for name in [column.name for column in table.itercols() if column.dtype.kind == "f" and column.ndim == 1]:
        table[name] = MaskedColumn(table[name], mask=np.isnan(table[name]))  # an empty cell stays empty
    table.write(text := io.StringIO(), format="ascii.ecsv", delimiter=",")
    header, last_line, body = text.getvalue().partition("\n# schema: astropy-2.0\n")
    if body.startswith("#") or "\n#" in body:
        quoted = io.StringIO()
        csv.writer(quoted, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(csv.reader(io.StringIO(body)))
        body = quoted.getvalue()
    path.write_bytes((header + last_line + body).encode())


def _votable(table: Any, path: Path) -> None:
    """Write the table as a VOTable, whose rows are binary only if XML cannot hold their text."""
    for column in table.itercols():
        if column.dtype.kind in "iu" and column.dtype not in (np.int16, np.int32, np.int64):  # VOTable lacks these
            table[column.name] = column.astype(np.int64 if column.max(initial=0) < 2**63 else str)
    texts = ("".join(column.ravel().tolist()) for column in table.itercols() if column.dtype.kind == "U")
    with path.open("wb") as file:
        table.write(file, format="votable", tabledata_format="binary2" if any(map(_NOT_IN_XML.search, texts)) else None)


def _parquet(table: Any, path: Path) -> None:
    """Write the table as Parquet. Integers with gaps are text, since astropy reads them as floats beside a null."""
    from astropy.table import Column

    for name in [column.name for column in table.itercols() if np.ma.is_masked(column)]:
        cells = np.where(table[name].mask, "", np.asarray(table[name]).astype(str))
        table[name] = Column(cells, unit=table[name].unit)
    table.write(path, format="parquet")


_WRITERS: dict[str, _Writer] = {
    **dict.fromkeys((".fits", ".fit", ".fts"), _fits),
    ".ecsv": _ecsv,
    **dict.fromkeys((".vot", ".votable", ".xml"), _votable),
    **dict.fromkeys((".parquet", ".parq", ".pq"), _parquet),
}
