"""Turn columns into an astropy table with units, without changing any cell."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .csv_output import CsvColumns

_TEXT = np.dtypes.StringDType()
_NULL = np.iinfo(np.int64).min  # stands for an empty cell among integers, as TNULL in FITS
# barycheck's own columns, by unit. They are named in full, since a user's `mag_d` is not in days.
_OWN_COLUMNS = {
    "deg": "(ra|dec|lon|lat|orbit_(inclination|omega|node))_deg",
    "mas": "(parallax|orbit_a)_mas",
    "mas / yr": "pm(ra|dec)_mas_yr",
    "m": "(height|itrf_[xyz])_m",
    "m / s": "(rv|berv(_geometric|_weighted_midpoint)?|(first|second)_order(_eq[89])?)_m_s",
    "AU": "(distance|range|orbit_a)_au",
    "d": "m?jd_utc|(epoch|orbit_periastron)_jd_tdb|orbit_period_d|([bh]jd|emission)_(tdb|tt|utc)_(day|frac)",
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
