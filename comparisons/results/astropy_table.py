"""Turn columns into an astropy table with units, without changing any cell."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.errors import InputError, warn

from .csv_output import CsvColumns

_TEXT = np.dtypes.StringDType()
_NULL = np.iinfo(np.int64).min  # stands for an empty cell among integers, as TNULL in FITS
_DATE = "(?:[bh]jd|emission)_(?P<scale>tdb|tt|utc)"  # `correct` gives each in two columns, _day and _frac
# barycheck's own columns, by unit. They are named in full, since a user's `mag_d` is not in days.
_OWN_COLUMNS = {
    "deg": "(ra|dec|lon|lat|orbit_(inclination|omega|node))_deg",
    "mas": "(parallax|orbit_a)_mas",
    "mas / yr": "pm(ra|dec)_mas_yr",
    "m": "(height|itrf_[xyz])_m",
    "m / s": "(rv|berv(_geometric|_weighted_midpoint)?|(first|second)_order(_eq[89])?)_m_s",
    "AU": "(distance|range|orbit_a)_au",
    "d": f"m?jd_utc|(epoch|orbit_periastron)_jd_tdb|orbit_period_d|{_DATE}_(day|frac)",
    "s": "(exposure|tt_minus_utc|tdb_minus_tt|einstein|roemer|curvature|shapiro|sun_offset|eq4_error"
    "|weighted_minus_geometric|bjd_geometric_error)_s",
    "h": "hour_angle_h",
}


def astropy_table(columns: CsvColumns, units: Mapping[str, str] | None = None) -> Any:
    """Return the columns as an astropy Table. barycheck's own have their units, and `units` gives those of others.

    A column of text becomes one of numbers only if no cell changes by it.
    """
    from astropy.table import Column, MaskedColumn, Table

    table = Table()
    for name, cells in columns.items():
        unit = _own_unit(name) or (units or {}).get(name)
        typed = _typed(name, np.asarray(cells))
        kind = MaskedColumn if np.ma.is_masked(typed) else Column
        table.add_column(kind(typed, unit=unit), name=name or None, copy=False)
    return table


def to_table(columns: Mapping[str, Any]) -> Any:
    """Return the result of `barycheck.correct` as an astropy QTable, with units and a Time column `bjd_tdb`.

    The two columns of each date, `_day` and `_frac`, become one Time with that date's own name and scale, such as
    `hjd_utc` for that convention. Sunlight has `emission_tdb` in place of `bjd_tdb`.
    ECSV and FITS files keep every digit. Read a FITS file with `QTable.read(path, astropy_native=True)`.
    """
    from astropy.table import QTable

    arrays = _result_of_correct(columns)
    table = astropy_table(arrays)
    for column in table.itercols():
        if column.dtype.kind == "U":  # such as a Julian date with more digits than a float holds
            column.unit = None
    for name, time in _times(arrays).items():
        if name in table.colnames:
            warn(f"the column {name} of the cases is replaced in the table by the date that barycheck computed")
            table.remove_column(name)
        table.add_column(time, name=name, index=table.colnames.index(f"{name}_day"))
        table.remove_columns([f"{name}_day", f"{name}_frac"])
    return QTable(table)


def _result_of_correct(columns: Any) -> dict[str, NDArray[Any]]:
    """Return the columns as arrays of one length. Raise InputError if `correct` cannot have given them."""
    needs = "to_table needs the dict that barycheck.correct returns"
    if not isinstance(columns, Mapping):
        raise InputError(f"{needs}, not a value of type {type(columns).__name__}")
    date = "emission_tdb" if "emission_tdb_day" in columns else "bjd_tdb"
    results = ("z_b", "berv_m_s", f"{date}_day", f"{date}_frac")
    if missing := [name for name in results if name not in columns]:
        raise InputError(f"{needs}, and this one has no {', '.join(missing)}")
    arrays = {}
    for name, cells in columns.items():
        if hasattr(cells, "unit"):
            raise InputError(f"{needs}, and its {name} is no plain array; add such a column to the table afterwards")
        try:
            arrays[str(name)] = np.atleast_1d(cells)
        except ValueError:
            raise InputError(f"{needs}, and the rows of its {name} differ in length") from None
    for name in results:
        if not _are_numbers(arrays[name]):
            raise InputError(f"{needs}, and its {name} is not a column of finite numbers")
    for name, cells in arrays.items():
        if len(cells) != len(arrays["z_b"]):
            raise InputError(f"{needs}, and its {name} has length {len(cells)} while z_b has {len(arrays['z_b'])}")
    return arrays


def _are_numbers(cells: NDArray[Any] | None) -> bool:
    return cells is not None and cells.ndim == 1 and cells.dtype.kind in "iuf" and bool(np.isfinite(cells).all())


def _times(columns: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    """Return each date that is given in two parts as an astropy Time, by its name."""
    from astropy.time import Time

    times = {}
    for found in filter(None, (re.fullmatch(f"({_DATE})_day", name) for name in columns)):
        name = found[1]
        day, fraction = columns[f"{name}_day"], columns.get(f"{name}_frac")
        if _are_numbers(day) and _are_numbers(fraction):
            times[name] = Time(day, fraction, format="jd", scale=found["scale"])
            times[name].info.serialize_method["ecsv"] = "jd1_jd2"  # by default it is one float, in steps of 40 µs
    return times


def joined(chunks: Iterable[CsvColumns]) -> dict[str, NDArray[Any]]:
    """Return the chunks of a table as whole columns. A column that some chunks lack is empty there."""
    parts = [{name: np.asarray(cells) for name, cells in chunk.items()} for chunk in chunks]
    blanks = [np.broadcast_to(np.nan, len(next(iter(part.values())))) for part in parts]
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: _end_to_end([p.get(name, blank) for p, blank in zip(parts, blanks, strict=True)]) for name in names}


def _end_to_end(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Return one column of its parts. If they differ in kind it is text, as floats would round long integers."""
    same_kind = len({part.dtype.kind for part in parts}) == 1
    return np.concatenate(parts if same_kind else [_as_text(part) for part in parts])


def _as_text(cells: NDArray[Any]) -> NDArray[Any]:
    """Return the cells as text, with None and NaN empty."""
    if cells.dtype.kind in "UT":
        return cells.astype(_TEXT)
    texts = ["" if cell is None or cell != cell else str(cell) for cell in cells.ravel().tolist()]
    return np.array(texts, dtype=_TEXT).reshape(cells.shape)


def _own_unit(name: str) -> str | None:
    return next((unit for unit, names in _OWN_COLUMNS.items() if re.fullmatch(names, name)), None)


def _typed(name: str, cells: NDArray[Any]) -> NDArray[Any]:
    """Return the column in a type that every format holds."""
    if cells.dtype.kind in "biufc" and cells.dtype != np.longdouble:
        return cells
    if cells.dtype == object and all(cell is None or isinstance(cell, float) for cell in cells.flat):
        return cells.astype(float)
    text = _as_text(cells)
    if text.ndim == 1 and (text != "").any():
        for numbers in (_integers(text), _floats(name, text)):
            if numbers is not None:
                return numbers
    return text.astype(f"U{np.strings.str_len(text).max(initial=1)}")


def _integers(text: NDArray[Any]) -> NDArray[Any] | None:
    """Return the cells as integers with the empty ones masked, or None unless each is written as one: 007 is a name."""
    empty = text == ""
    written = np.where(empty, "0", text)
    try:
        numbers = written.astype(np.int64)
    except (ValueError, OverflowError):
        return None
    if (numbers.astype(_TEXT) != written).any() or (numbers == _NULL).any():
        return None
    return np.ma.array(numbers, mask=empty, fill_value=_NULL) if empty.any() else numbers


def _floats(name: str, text: NDArray[Any]) -> NDArray[Any] | None:
    """Return the cells as floats with NaN for the empty ones, or None unless each float prints as its cell does."""
    filled = text != ""
    numbers = np.full(len(text), np.nan)
    try:
        numbers[filled] = text[filled].astype(float)
    except ValueError:
        return None
    pairs = list(zip(text[filled].tolist(), numbers[filled].tolist(), strict=True))
    if not np.isfinite(numbers[filled]).all() or any(cell != repr(number) for cell, number in pairs):
        return None
    # A Julian date is read to its last digit, from which the nearest float may be 20 µs away.
    is_date = "jd" in name.lower() or (np.abs(numbers[filled] - 2.5e6) < 5e5).all()
    return None if is_date and any(Decimal(cell) != Decimal(number) for cell, number in pairs) else numbers
