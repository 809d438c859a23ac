"""Cases as Python users hold them: mappings, tables, and astropy's Time, SkyCoord and EarthLocation."""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.model.cases import GEODETIC, ITRF
from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD

from .parse_cases import COLUMNS
from .readers import read_table
from .readers.table import Table, column_key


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
    plain: dict[Any, Any] = {}
    instant = location = None
    for label, value in columns.items():
        key = column_key(label)
        if _is(value, "astropy.time", "Time"):
            if key in ("utc", "jd_utc", "mjd_utc", "time", "obstime"):
                instant, location = _on_scale(value, "utc"), value.location
            else:
                plain[label] = sum(_on_scale(value, "tdb")) if key == "epoch_jd_tdb" else value.isot
        elif _is(value, "astropy.coordinates", "SkyCoord"):
            plain |= _star_columns(value, has_epoch="epoch_jd_tdb" in columns)
        elif _is(value, "astropy.coordinates", "EarthLocation"):
            plain |= _site_columns(value)
        elif key == "star" and not {"ra_deg", "hip"} & set(map(column_key, columns)):
            plain["hip"] = value
        else:
            plain[label] = value
    if location is not None and not {"site", *ITRF, *GEODETIC} & set(map(column_key, plain)):
        plain |= _site_columns(location)
    if instant is None:
        return Table.from_mapping(plain, "cases")
    if "mjd_utc" in plain:
        raise InputError("cases: give the instant once, as a Time or as mjd_utc")
    return Table.from_mapping({"mjd_utc": (instant.day - MJD_ZERO_JD) + instant.frac} | plain, "cases").exact(instant)


def _is(value: Any, module: str, name: str) -> bool:
    """isinstance without importing astropy, which a caller who has such a value has already done."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _on_scale(time: Any, scale: str) -> JD:
    from astropy.utils import iers

    if time.ndim > 1:
        raise InputError(f"cases: a Time of shape {time.shape} must be flattened to one row for each case")
    if time.masked and time.mask.any():
        raise InputError(f"cases, row {np.argmax(time.mask) + 1}: the time is masked")
    with iers.conf.set_temp("auto_download", False):
        converted = getattr(time, scale)
    return JD(np.atleast_1d(np.asarray(converted.jd1)), np.atleast_1d(np.asarray(converted.jd2)))


def _site_columns(location: Any) -> dict[str, Any]:
    return {key: axis.to_value("m") for key, axis in zip(ITRF, location.geocentric, strict=True)}


def _star_columns(coord: Any, has_epoch: bool) -> dict[str, Any]:
    if coord.frame.name not in ("icrs", "fk5", "fk4", "galactic") and "barycentric" not in coord.frame.name:
        raise InputError(f"cases: a SkyCoord in the {coord.frame.name} frame is no catalogue position; use ICRS")
    kinds = [type(d).__name__ for d in coord.data.differentials.values()]
    icrs = coord.icrs.frame.replicate(representation_type="spherical", differential_type="sphericalcoslat")
    columns = {"ra_deg": icrs.ra.deg, "dec_deg": icrs.dec.deg}
    if icrs.distance.unit.is_equivalent("pc"):
        columns["parallax_mas"] = 1e3 / icrs.distance.to_value("pc")
    if kinds and not kinds[0].startswith("Radial"):
        columns |= {"pmra_mas_yr": icrs.pm_ra_cosdec.to_value("mas/yr"), "pmdec_mas_yr": icrs.pm_dec.to_value("mas/yr")}
        if coord.obstime is None and not has_epoch:
            raise InputError("cases: a SkyCoord with proper motion needs an obstime, the epoch of its position")
    if kinds and not kinds[0].startswith("Unit"):
        columns["rv_m_s"] = (coord if kinds[0].startswith("Radial") else icrs).radial_velocity.to_value("m/s")
    if coord.obstime is not None and not has_epoch:
        columns["epoch_jd_tdb"] = sum(_on_scale(coord.obstime, "tdb"))
    return columns
