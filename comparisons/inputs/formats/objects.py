"""Make a table of columns in memory: arrays, quantities, and astropy's Time, SkyCoord and EarthLocation."""

import re
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.statements import WHOLE_TABLE, Statement, scale_in_heading
from barycheck.comparisons.inputs.table import Table, column_key
from barycheck.comparisons.model.cases import GEODETIC, ITRF
from barycheck.comparisons.model.instants import format_utc
from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.timescales import JD

from .data_frames import exact_array, is_pandas


def table_of(columns: Mapping[Any, Any], source: str, statements: Mapping[str, Statement] | None = None) -> Table:
    """Return these columns as a table, with astropy's objects under the contract's names."""
    try:
        plain, utc = _plain_columns({label: _as_one(value) for label, value in columns.items()})
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    table = replace(
        Table.from_mapping(plain, source), statements={**(statements or {}), **_of_objects(columns, statements or {})}
    )
    return table if utc is None else table.exact(utc)


def _of_objects(columns: Mapping[Any, Any], stated: Mapping[str, Statement]) -> dict[str, Statement]:
    """Return what holds for the columns that astropy's objects become, whatever the table's keywords say."""
    found: dict[str, Statement] = {}
    instant = _instant_label(dict(columns)) if WHOLE_TABLE in stated else None
    for label, value in columns.items():
        key = column_key(label)
        if is_sky_coord(value):
            found |= dict.fromkeys(("ra_deg", "dec_deg"), Statement(frame="ICRS"))
        elif is_time(value) and re.match("[bh]jd", key) and value.scale != "utc":  # UTC is only a Time's default
            found[f"{key}_day"] = Statement(scale="" if scale_in_heading(key) else value.scale.upper())
        elif is_time(value) and key in stated:
            found[key] = stated[key]._replace(scale="UTC" if key.endswith("utc") else value.scale.upper())
        elif is_time(value) and label == instant and "utc" not in key:  # so that the whole table's TREFPOS holds for it
            found[key] = Statement(scale=value.scale.upper())
    return found


def _plain_columns(columns: dict[Any, Any]) -> tuple[dict[Any, Any], JD | None]:
    """Return the columns with astropy's objects taken apart, and the exact instant if a Time gives it."""
    keys = set(map(column_key, columns))
    instant = _instant_label(columns)
    plain: dict[Any, Any] = {}
    for label, value in columns.items():
        if is_time(value):
            added = {} if label == instant else _time_columns(label, value)
        elif is_sky_coord(value):
            added = _star_columns(value, has_epoch="epoch_jd_tdb" in keys)
        elif is_location(value):
            added = _site_columns(value)
        else:
            added = {label: value}
        plain |= _unless_given(added, plain)
    if instant is None:
        return plain, None
    if "mjd_utc" in plain:
        raise InputError("give the instant once, as a Time or as mjd_utc")
    utc = _on_scale(columns[instant], "utc")
    location = columns[instant].location
    if location is not None and not {"site", *ITRF, *GEODETIC} & set(map(column_key, plain)):
        plain |= _site_columns(location)
    return {"mjd_utc": (utc.day - MJD_ZERO_JD) + utc.frac} | plain, utc


def bjd_on_tdb(date: Any) -> Any:
    """Return a Time, or a list of them, as a two-part Julian date on TDB. Anything else is returned as it is."""
    date = _as_one(date)
    if not is_time(date):
        return date
    if date.scale == "utc":  # astropy's default, which may have been meant or not
        warn("the BJD is a Time on UTC, so about 69 s are added to put it on TDB; for a BJD_TDB, give scale='tdb'")
    return _on_scale(date, "tdb")


def is_time(value: Any) -> bool:
    return _is(value, "astropy.time", "Time")


def is_sky_coord(value: Any) -> bool:
    return _is(value, "astropy.coordinates", "SkyCoord")


def is_location(value: Any) -> bool:
    return _is(value, "astropy.coordinates", "EarthLocation")


def _is(value: Any, module: str, name: str) -> bool:
    """Return isinstance without importing astropy, which a caller who has such a value has already done."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _unless_given(added: dict[Any, Any], given: dict[Any, Any]) -> dict[Any, Any]:
    """Return the added columns, and refuse one that is given already with other values."""
    for label in added.keys() & given.keys():
        try:
            same = np.allclose(added[label], given[label], rtol=1e-9, atol=0)
        except (TypeError, ValueError):
            same = False
        if not same:
            raise InputError(
                f"{label} is given twice, by itself and in an astropy object, and the two differ; give it once"
            )
    return added


def _as_one(value: Any) -> Any:
    """Return a list of astropy's objects as one of them. numpy would drop their units and time scales."""
    if is_pandas(value, "Series", "Index"):
        value = exact_array(value)
    is_list = isinstance(value, list | tuple) or getattr(value, "dtype", None) == np.dtype(object)
    items = list(value) if is_list and len(getattr(value, "shape", [0])) == 1 else []
    if not any(type(item).__module__.startswith("astropy.") for item in items):
        return value
    from astropy import coordinates, time, units
    from astropy.utils import iers

    try:
        if all(map(is_time, items)):
            with iers.conf.set_temp("auto_download", False):
                return time.Time(items)
        if all(map(is_sky_coord, items)):
            return coordinates.SkyCoord(items)
        if all(map(is_location, items)):
            return coordinates.EarthLocation(*units.Quantity([units.Quantity(item.geocentric) for item in items]).T)
        return units.Quantity(items)
    except (ValueError, TypeError) as error:
        raise InputError(f"the items of a list must be of one kind, with compatible units ({error})") from None


def _instant_label(columns: dict[Any, Any]) -> Any:
    """Return the label of the Time that is named as the instant, or else of the only one that could be it."""
    times = {column_key(label): label for label, value in columns.items() if is_time(value)}
    if named := [times[key] for key in vocabulary.ASTROPY_TIME_COLUMNS if key in times]:
        return named[0]
    others = [label for key, label in times.items() if not re.search(vocabulary.OTHER_TIME_PATTERN, key)]
    return (
        others[0]
        if len(others) == 1 and not set(vocabulary.ASTROPY_TIME_COLUMNS[:3]) & set(map(column_key, columns))
        else None
    )


def _time_columns(label: Any, time: Any) -> dict[Any, Any]:
    """Return a Time that is not the instant as plain columns, in the form that its label implies."""
    key = column_key(label)
    if key in vocabulary.ASTROPY_EPOCH_COLUMNS:
        return {"epoch_jd_tdb": sum(_on_scale(time, "tdb"))}
    if re.match("[bh]jd", key):  # an answer is taken on the scale that it has
        return {f"{key}_day": time.jd1, f"{key}_frac": time.jd2}
    if not key.endswith("utc"):
        return {label: time.isot}
    utc = _on_scale(time, "utc")
    return {label: utc.mjd if "mjd" in key else sum(utc) if "jd" in key else format_utc(utc, 9)}


def _on_scale(time: Any, scale: str) -> JD:
    from astropy.utils import iers

    if time.ndim > 1:
        raise InputError(f"a Time of shape {time.shape} must be flattened to one row for each case")
    if time.masked and time.mask.any():
        raise InputError(f"the time is masked in row {np.argmax(time.mask) + 1}")
    with iers.conf.set_temp("auto_download", False):
        converted = getattr(time, scale)
    return JD(np.atleast_1d(np.asarray(converted.jd1)), np.atleast_1d(np.asarray(converted.jd2)))


def _site_columns(location: Any) -> dict[str, Any]:
    return {key: axis.to_value("m") for key, axis in zip(ITRF, location.geocentric, strict=True)}


def _star_columns(coord: Any, has_epoch: bool) -> dict[str, Any]:
    if coord.frame.name not in ("icrs", "fk5", "fk4", "galactic") and "barycentric" not in coord.frame.name:
        raise InputError(f"a SkyCoord in the {coord.frame.name} frame is not a catalogue position; use ICRS")
    kinds = [type(d).__name__ for d in coord.data.differentials.values()]
    icrs = coord.icrs.frame.replicate(representation_type="spherical", differential_type="sphericalcoslat")
    columns = {"ra_deg": icrs.ra.deg, "dec_deg": icrs.dec.deg}
    if icrs.distance.unit.is_equivalent("pc"):
        columns["parallax_mas"] = 1e3 / icrs.distance.to_value("pc")
    if kinds and not kinds[0].startswith("Radial"):
        columns |= {"pmra_mas_yr": icrs.pm_ra_cosdec.to_value("mas/yr"), "pmdec_mas_yr": icrs.pm_dec.to_value("mas/yr")}
        if coord.obstime is None and not has_epoch:
            raise InputError("a SkyCoord with proper motion needs an obstime, the epoch of its position")
    if kinds and not kinds[0].startswith("Unit"):
        columns["rv_m_s"] = (coord if kinds[0].startswith("Radial") else icrs).radial_velocity.to_value("m/s")
    if coord.obstime is not None and not has_epoch:
        columns["epoch_jd_tdb"] = sum(_on_scale(coord.obstime, "tdb"))
    return columns
