"""Cases as Python users hold them: mappings, tables, and astropy's Time, SkyCoord and EarthLocation."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.model.cases import GEODETIC, ITRF
from barycheck.reference_impl.errors import InputError

from .parse_cases import COLUMNS
from .readers.objects import is_sky_coord, table_of
from .readers.table import Table
from .readers.tables import read_table


def as_columns(table: Any, what: str = "cases") -> dict[Any, Any]:
    """A dict from a mapping, an astropy or pandas table, or a structured array."""
    if isinstance(table, np.ndarray | np.void) and table.dtype.names:
        return {name: table[name] for name in table.dtype.names}
    if not callable(getattr(table, "keys", None)):
        raise InputError(f"{what} must be a mapping of column name to array, not a {type(table).__name__}")
    return {name: table[name] for name in table.keys()}  # noqa: SIM118


def as_table(cases: Any, extra: dict[str, Any] | None = None) -> Table:
    """A file, or columns in memory; `extra` adds or replaces columns."""
    if isinstance(cases, str | os.PathLike):
        return overlay(read_table(Path(cases), COLUMNS), extra or {})
    return _from_columns(({} if cases is None else as_columns(cases)) | (extra or {}))


def overlay(table: Table, extra: dict[str, Any]) -> Table:
    """Put a star or site given by flags or keywords in place of the table's own."""
    if not extra:
        return table
    added = _from_columns(extra)
    if len(added) not in (1, len(table)):
        raise InputError(f"{table.source}: has {len(table)} rows, but {', '.join(extra)} has {len(added)}")
    dropped: tuple[str, ...] = ()
    if any(key in added for key in ("site", ITRF[0])) or all(key in added for key in GEODETIC):
        dropped += (*ITRF, *GEODETIC, "site")
    if "hip" in added:
        dropped += ("ra_deg", "dec_deg", "epoch_jd_tdb", "pmra_mas_yr", "pmdec_mas_yr", "parallax_mas")
    return table.without(dropped).with_columns(added.columns, added.units)


def _from_columns(columns: dict[Any, Any]) -> Table:
    if "star" in columns and not is_sky_coord(columns["star"]) and not {"ra_deg", "hip"} & set(columns):
        columns = {"hip" if label == "star" else label: value for label, value in columns.items()}
    return table_of(columns, "cases")
