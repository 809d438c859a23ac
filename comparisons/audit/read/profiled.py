"""From the fields that a profile finds in a file or a table to rows, and from rows to records."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import erfa
import numpy as np

from barycheck.comparisons.audit.plausibility import bit
from barycheck.comparisons.audit.profiles.profile import RESULTS, SITE_FIELDS, Profile, Values
from barycheck.comparisons.audit.profiles.sources import ITRF_FIELDS, STATE_FIELDS
from barycheck.comparisons.audit.records import Group, Options, Records
from barycheck.comparisons.inputs.table import Table
from barycheck.fixtures import stars
from barycheck.reference_impl.constants import C_M_S, EARTH_SPIN_RAD_S, EQUATOR_RADIUS_M, J2000_JD, YEAR_DAYS
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD

from .cards import Stored
from .parsing import Found
from .state_vectors import StateVectors
from .timing import timing

INPUTS = {"ra": "ra_deg", "dec": "dec_deg", "pmra": "pmra_mas_yr", "pmdec": "pmdec_mas_yr", "parallax": "parallax_mas"}
INPUTS |= {"rv": "rv_m_s", "lon": "lon_deg", "lat": "lat_deg", "height": "height_m", "epoch": "epoch_jd_tdb"}
ACCELERATION_M_S2, SPEED_M_S, LIGHT_TIME_S = 0.04, 30.8e3, 510.0  # the most that a telescope on Earth has
SUN_WITHIN_DEG = 2.0  # its radius, precession and a day of its motion
SAME_M_S = 1e-4  # two forms of one velocity may differ by a tenth of the finest tier
# An input may be written without its trailing zeros, so a coarser last digit than these is not believed.
COARSEST = {"ra": 1.5 / 3600, "dec": 1 / 3600, "lon": 1e-3, "lat": 1e-3, "pmra": 10.0, "pmdec": 10.0}
COARSEST |= {"middle_fraction": 0.01} | dict.fromkeys(["berv", "z_b", "bjd"], np.inf)  # and one second for an instant

Row = dict[str, Any]


class Incomplete(InputError):
    """The file has neither a stored correction nor what it takes to compute one."""


def sets_of(file: Stored, profile: Profile, options: Options) -> Iterator[tuple[Group, Row]]:
    """Each set of values, as a dict of scalars and per-order arrays."""
    stored = [(values, found) for values in profile.values if (found := _found(file, values, RESULTS))]
    if all(values.secondary for values, _ in stored):  # a file with inputs alone still gets corrected values
        stored.insert(0, (profile.values[0], {}))
    name = re.sub(r"\{([\w -]+)\}", lambda card: file.text(card[1]) or "", profile.name).strip()
    for values, answers in stored:
        found = answers | _found(file, values, [key for key in values.fields if key not in RESULTS])
        is_solar = options.target is None and is_the_sun(str(found.get("object", Found("")).value))
        is_sunlit = is_solar or options.target is not None
        _require_inputs(file, values, found, options, needs_a_star=not is_sunlit)
        if is_sunlit:  # the ephemeris gives the direction, so the digits of a pointing excuse nothing
            found |= {key: found[key]._replace(step=0.0) for key in found.keys() & {"ra", "dec"}}
        row = _row(file.path, found, values, options)
        version, label = found["version"].value if "version" in found else "", values.label if values.secondary else ""
        labelled = values.labelled and options.declared_time is None
        group = Group(name, version, values.expect, values.by_design, label, labelled, aims=values.aims)
        group = group._replace(is_solar=is_solar and _points_at_the_sun(row))
        yield group, row
        if "berv" in found and "z_b" in found:  # the same correction twice; the second is graded if it is another
            again = _row(file.path, {key: one for key, one in found.items() if key != "berv"}, values, options)
            if not _agree(row, again):
                yield group._replace(instrument=f"{name}, its redshifts"), again


def is_the_sun(name: str) -> bool:
    return re.fullmatch(r"(?i)(the )?sun|socal|solar", name.strip()) is not None


def _points_at_the_sun(row: Row) -> bool:
    """Or nowhere. Twilight and asteroids are logged as the Sun too."""
    ra_deg, dec_deg, jd = (np.ravel(value)[0] for value in (row["ra_deg"], row["dec_deg"], row["day"] + row["frac"]))
    if not (np.isfinite(ra_deg + dec_deg + jd) and (ra_deg or dec_deg)):
        return True
    to_the_sun = -erfa.ufunc.epv00(jd, 0.0)[0]["p"]
    return bool(np.degrees(erfa.sepp(to_the_sun, erfa.s2c(*np.radians([ra_deg, dec_deg])))) < SUN_WITHIN_DEG)


def _require_inputs(
    file: Stored, values: Values, found: dict[str, Found], options: Options, needs_a_star: bool
) -> None:
    is_stored, needs_a_star = not found.keys().isdisjoint(RESULTS), needs_a_star and "ra_deg" not in options.overrides
    in_space = _is_in_space(values, found, options)
    solvable = values.instant_from_bjd and "bjd" in found and not {"start", "middle"} & values.fields.keys()
    needs: dict[str, list[tuple[str, ...]]] = {
        "target; give --star, --ra and --dec, or --target": [("ra", "dec")] if needs_a_star else [],
        "instant": [("start",), ("middle",), ("light_time",)] if not solvable else [],
        "site; give --site": [SITE_FIELDS, ITRF_FIELDS] if not in_space and "lon_deg" not in options.overrides else [],
    }
    for what, forms in needs.items():
        if forms and not any(all(key in found for key in keys) for keys in forms):
            absent = [key for keys in forms for key in keys if key not in found]
            cards = " or ".join(
                name for key in absent for source in values.fields.get(key, ()) for name in source.names
            )
            lacking = f"no {cards} for its {what}" if cards else f"no {what}"
            if is_stored:
                raise InputError(f"{file.path}: has a stored correction but {lacking}")
            raise Incomplete(f"has no stored correction and {lacking.partition(';')[0]}")


def _is_in_space(values: Values, found: dict[str, Found], options: Options) -> bool:
    """A telescope that may go without a site is then taken at the geocentre, as a spacecraft without an orbit is."""
    if values.spacecraft_s or "gcrs_x" in found:
        return True
    has_a_site = "lon" in found or "itrf_x" in found
    return not has_a_site and bool(options.observer or (values.site_optional and "lon_deg" not in options.overrides))


def _agree(first: Row, second: Row) -> bool:
    if first["row"] != second["row"]:
        return False
    allowed_m_s = np.abs(first["tolerance_m_s"] - second["tolerance_m_s"]) + SAME_M_S
    return bool(np.allclose(first["z_b"] * C_M_S, second["z_b"] * C_M_S, 0, allowed_m_s, equal_nan=True))


def _found(file: Stored, values: Values, keys: Iterable[str]) -> dict[str, Found]:
    return {key: found for key in keys if (found := file.field(key, values.fields.get(key, ()))) is not None}


def _aligned(found: dict[str, Found]) -> tuple[list[str], dict[str, Any]]:
    """Per-order values on one list of orders, with NaN where one is missing."""
    orders = list(dict.fromkeys(order for one in found.values() for order in one.orders or ()))
    place = {order: index for index, order in enumerate(orders)}
    value = {}
    for key, one in found.items():
        value[key] = one.value
        if one.orders is not None and list(one.orders) != orders:
            value[key] = np.full((*np.shape(one.value)[:-1], len(orders)), np.nan)
            value[key][..., [place[order] for order in one.orders]] = one.value
    return orders, value


def _row(path: Path, found: dict[str, Found], values: Values, options: Options) -> Row:
    orders, value = _aligned(found)
    value = _with_site(value)
    step = {key: min(one.step, COARSEST.get(key, 1.0)) for key, one in found.items()}
    step = {key: size * (key in RESULTS or not values.exact_inputs) for key, size in step.items()}
    date: dict[str, JD] = {
        key: JD(*value[key]) for key in ("start", "middle", "end", "state_time", "bjd") if key in value
    }
    for key, when in date.items():
        if np.any(np.abs(when.day + when.frac - 2.45e6) > 2e5) and not (
            key == "bjd" and np.any(when.day + when.frac == 0)
        ):
            raise InputError(
                f"{path}: its {key}, JD {np.max(when.day + when.frac):.5f}, cannot be right; check its format or offset"
            )
    row = timing(path, value, date, step) | {name: value.get(key, np.nan) for key, name in INPUTS.items()}
    if "pmra" in found and found["pmra"].format == "seconds-of-time":
        row["pmra_mas_yr"] = row["pmra_mas_yr"] * 15e3 * np.cos(np.radians(row["dec_deg"]))
    epoch = row["epoch_jd_tdb"]
    row["epoch_jd_tdb"] = np.where(
        epoch > 1e6, epoch, np.where(epoch > 1000, J2000_JD + (epoch - 2000) * YEAR_DAYS, np.nan)
    )
    if values.hipparcos and not ("ra_deg" in options.overrides or options.catalogue or options.target):
        row |= _hipparcos(path, row)

    year = 2000 + (row["day"] + row["frac"] - J2000_JD) / YEAR_DAYS
    timing_s = row.pop("timing_s") + sum(
        np.where(year >= since, seconds - earlier, 0)
        for (since, seconds), (_, earlier) in zip(values.timing_slack, ((0, 0), *values.timing_slack), strict=False)
    )
    from_bjd = (values.instant_from_bjd or options.instant_from_bjd) and "bjd" in date
    drift = [step[key] * np.abs(year - 2000) / 3.6e6 for key in ("pmra", "pmdec") if np.any(value.get(key, 0))]
    angle_rad = np.radians(np.hypot(step.get("ra", 0), step.get("dec", 0)) + sum(drift)) / 2
    site_m = np.radians(np.hypot(step.get("lon", 0), step.get("lat", 0))) / 2 * 6.4e6
    step_m_s = step["berv"] if "berv" in step else step.get("z_b", 0) * C_M_S
    rounding_m_s = step_m_s / 2 + angle_rad * SPEED_M_S + site_m * EARTH_SPIN_RAD_S
    in_space = _is_in_space(values, found, options)
    is_unplaced = in_space and options.observer is None and "gcrs_x" not in value
    unplaced_s = (values.spacecraft_s or EQUATOR_RADIUS_M / C_M_S) if is_unplaced else 0.0
    bjd = date.get("bjd", JD(np.array(np.nan), np.array(np.nan)))
    z_b = value["berv"] / C_M_S if "berv" in value else value.get("z_b", np.nan)
    z_b = np.where(np.isfinite(z_b) & (z_b != 0), z_b, np.nan)  # zero is a common stand-in for "not computed"
    dated = np.isfinite(bjd.day + bjd.frac) & (bjd.day + bjd.frac != 0)
    stored, midpoints = not found.keys().isdisjoint(RESULTS), {"middle_fraction", "middle_seconds"}
    flags = bit("no-velocity", np.isnan(z_b) & (stored and not values.fields.keys().isdisjoint(["berv", "z_b"])))
    flags = flags | bit("no-time", ~dated & (stored and "bjd" in values.fields))
    flags = flags | bit("no-midpoint", not midpoints.isdisjoint(values.fields) and midpoints.isdisjoint(found))
    flags = flags | bit("co-added", value.get("combined", 1) > 1 and "middle" not in date)
    return (
        row
        | _state(value, date, row)
        | {
            "flags": flags,
            "is_stored": stored,
            "file": str(path),
            "row": [f"{values.label}{order}" for order in orders] or [values.label],
            "object": value.get("object", ""),
            "z_b": z_b,
            "bjd_day": np.where(dated, bjd.day, np.nan),
            "bjd_frac": bjd.frac,
            "from_bjd": float(from_bjd),
            "instant_step_s": 0.0,  # the tolerances allow for it
            "tolerance_m_s": rounding_m_s + ACCELERATION_M_S2 * (step["bjd"] / 2 if from_bjd else timing_s),
            "tolerance_s": step.get("bjd", 0) / 2 + timing_s + angle_rad * LIGHT_TIME_S + unplaced_s,
            "in_space": float(in_space),
        }
    )


def _with_site(value: dict[str, Any]) -> dict[str, Any]:
    if not all(key in value for key in ITRF_FIELDS):
        return value
    itrf_m = np.stack(np.broadcast_arrays(*(value[key] for key in ITRF_FIELDS)), axis=-1)
    return value | dict(zip(SITE_FIELDS, itrf_to_geodetic(itrf_m), strict=True))


def _hipparcos(path: Path, row: Row) -> Row:
    """The astrometry of the star at each position."""
    places = np.column_stack([np.ravel(row["ra_deg"]), np.ravel(row["dec_deg"])])
    distinct, index = np.unique(places.round(2), axis=0, return_inverse=True)
    found = [stars.near(*place) for place in distinct]
    if not all(found):
        raise InputError(f"{path}: no Hipparcos star is at its position; give --star or --catalogue")
    return {key: np.array([star[key] for star in found])[index] for key in found[0]}


def _state(value: dict[str, Any], date: dict[str, JD], row: Row) -> Row:
    """A spacecraft's own state vector, and the Julian date at which it holds."""
    when = date.get("state_time", JD(row["day"], row["frac"]).plus(row["ahead_s"]))
    return {key: value.get(key, np.nan) for key in STATE_FIELDS} | {"state_jd": when.day + when.frac}


def records_of(group: Group, rows: list[Row]) -> Records:
    """The rows of many files as one table. Rows without an instant, such as gaps in a light curve, are dropped."""
    sizes = [len(row["row"]) for row in rows]
    columns = {}
    for key in rows[0]:
        cells = [row[key] for row in rows]
        if max(sizes) == 1 and key != "row" and not any(getattr(cell, "ndim", 0) for cell in cells):
            columns[key] = np.array(cells)
        else:
            columns[key] = np.concatenate(
                [np.broadcast_to(cell, size) for cell, size in zip(cells, sizes, strict=True)]
            )
    timed = np.isfinite(columns["day"] + columns["frac"])
    columns = {key: column[timed] for key, column in columns.items()}
    instant = JD(columns.pop("day"), columns.pop("frac"))
    inputs = Table(rows[0]["file"], {name: columns.pop(name) for name in INPUTS.values()} | {"mjd_utc": instant.mjd})
    del columns["is_stored"]
    in_space = bool(columns.pop("in_space").any())
    states = np.column_stack([columns.pop(key) for key in ("state_jd", *STATE_FIELDS)])
    orbit = StateVectors(states) if len(states) and np.isfinite(states).all() else None
    columns["z_true"] = np.full(timed.sum(), np.nan)
    return Records(group, replace(inputs, instant=instant), columns, in_space, orbit)
