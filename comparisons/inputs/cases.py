"""Turn a table into checked cases. Whatever is wrong is named by file, row and cause."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.cases import GEODETIC, ITRF, Cases, outside
from barycheck.comparisons.model.changes import at_target
from barycheck.comparisons.model.targets import Target
from barycheck.reference_impl.constants import AU_M, C_M_S, J2000_JD, MAS_RAD, MJD_ZERO_JD, YEAR_S
from barycheck.reference_impl.earth import geodetic_to_itrf_m, itrf_to_geodetic
from barycheck.reference_impl.ephemeris import DE440, span_jd
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.observer import clock_at
from barycheck.reference_impl.orbit import J2000, Orbit, covers
from barycheck.reference_impl.star import Star
from barycheck.reference_impl.timescales import JD, utc_to_tt
from barycheck.reference_impl.vectors import Array, norm

from . import caveats, vocabulary
from .binaries import parse_binary
from .columns import refuse_doubts
from .contract import MOTION, POSITION, TIMES, UNITS
from .lookups import SAME_TELESCOPE_M, require_the_named_site, require_the_named_star, site_looked_up, star_looked_up
from .observers import require_apart
from .remote.horizons import HorizonsQuery
from .table import MissingColumn, Table

_NOT_THE_ITRF_SITE = "does not match the site in the itrf columns; correct or remove one of the two forms"


def parse_cases(
    table: Table, observer: Orbit | HorizonsQuery | None = None, kernel: str = DE440, target: Target | None = None
) -> Cases:
    """Return the cases in a table that has the contract's column names."""
    if len(table) == 0:
        raise InputError(f"{table.source}: has no rows")
    refuse_doubts(table, ["z_meas"])
    table = table if target else star_looked_up(table)
    zero = np.broadcast_to(0.0, len(table))
    utc = parse_time(table)
    orbit = observer.covering(utc) if isinstance(observer, HorizonsQuery) else observer
    _check_dates(table, utc, orbit, kernel)
    z_meas = _optional(table, "z_meas")
    if "z_meas" in table:
        cause = "is not a redshift; if it is a velocity, divide it by c"
        table.require("z_meas", _test(z_meas, lambda z: (z > -1) & (z < 20)), cause)
    cases = Cases(
        utc=utc,
        star=Star(*[zero] * 7) if target else parse_star(table),
        itrf_m=parse_site(table) if orbit is None else np.broadcast_to(0.0, (len(table), 3)),
        z_meas=z_meas,
        ids=table.text("id") if "id" in table else None,
        orbit=orbit,
        range_m=AU_M * _bounded(table, "range_au", 1e-9, 1e30) if "range_au" in table else None,
        kernel=kernel,
    )
    if "site" in table and orbit is None and any(key in table for key in ITRF + GEODETIC):
        require_the_named_site(table, cases.itrf_m)
    caveats.warn_of_dates(table, utc, on_ground=orbit is None)
    caveats.warn_of_single_precision(table)
    if target:
        return _at_target(table, cases, target)
    caveats.warn_of_missing_motion(table, cases)
    return replace(cases, binary=parse_binary(table, cases.star.parallax_mas))


def _at_target(table: Table, cases: Cases, target: Target) -> Cases:
    """Return the cases aimed at a Solar System body, whose orbit must cover them."""
    require_apart(cases.orbit, target)
    cases, left_tdb = at_target(cases, target)
    if target.orbit:
        cause = f"is too early or late: the light would leave the target at a time that {outside(target.orbit)}"
        table.require(next(key for key in TIMES if key in table), covers(target.orbit, left_tdb), cause)
    return cases


def parse_time(table: Table) -> JD:
    """Return the instant, from the most exact column that gives it. Any other must agree."""
    given = {key: _time_column(table, key) for key in TIMES if key in table}
    if not given:
        refuse_doubts(table, ["utc"])
        scaled = re.search(r"(?i)[(\[_](tt|tai|tcb)\b", _listed(table))
        hint = f". Convert {scaled[1].upper()} to UTC first" if scaled else ""
        raise MissingColumn(f"{table.source}: needs a column utc, jd_utc or mjd_utc; it has {_listed(table)}{hint}")
    best = "mjd_utc" if table.instant is not None else next(iter(given))
    utc = given.pop(best)
    for key, other in given.items():
        # Two seconds allow for a date rounded to five decimals, on a day that has a leap second.
        cause = f"is not the instant in column {table.label(best)}; correct or remove one of the two columns"
        table.require(key, abs(other.seconds_since(utc)) < 2, cause)
    return utc


def _time_column(table: Table, key: str) -> JD:
    """Return one of the contract's time columns as a two-part Julian date on UTC."""
    if key == "utc":
        return table.calendar(key)
    if key == "mjd_utc" and table.instant is not None:
        return table.instant
    day, frac = table.two_parts(key)
    low, high = day.min(), day.max()
    if not np.isfinite(low + high):
        table.require(key, np.isfinite(day), "is not a finite number")
    if key == "mjd_utc":
        if high >= 1e6:
            table.require(key, day < 1e6, "is a full Julian date, not an MJD; name the column jd_utc")
        return JD(day + MJD_ZERO_JD, frac)
    if low < 1e6:
        table.require(key, day >= 1e6, "is not a full Julian date; if it is JD − 2400000.5, name the column mjd_utc")
    return JD(day, frac)


def _check_dates(table: Table, utc: JD, orbit: Orbit | None, kernel: str) -> None:
    """Refuse a date that the ephemeris or the observer's orbit does not cover."""
    key = next(key for key in TIMES if key in table)
    mjd = utc.mjd
    low, high = mjd.min(), mjd.max()
    first_jd, last_jd = span_jd(kernel)
    first, last = first_jd - MJD_ZERO_JD + 0.01, last_jd - MJD_ZERO_JD - 0.01  # room for light time and TDB
    if low < first or high > last:
        cause = f"is outside the ephemeris, which covers JD {first_jd} to {last_jd}"
        table.require(key, (mjd >= first) & (mjd <= last), cause)
    if orbit is not None and not _surely_covered(orbit, low, high):
        tt = utc_to_tt(utc)
        inside = covers(orbit, tt.plus(-2e-3)) & covers(orbit, tt.plus(2e-3))  # TDB is within 2 ms of TT
        at_edge = ~inside & (covers(orbit, tt.plus(-2e-3)) | covers(orbit, tt.plus(2e-3)))
        inside[at_edge] = covers(orbit, clock_at(JD(utc.day[at_edge], utc.frac[at_edge])).tdb)
        table.require(key, inside, outside(orbit))


def _surely_covered(orbit: Orbit, low_mjd: float, high_mjd: float) -> bool:
    """Return whether one span of the orbit holds all these dates, with time to spare."""
    low_s, high_s = utc_to_tt(JD(np.full(2, MJD_ZERO_JD), np.array([low_mjd, high_mjd]))).seconds_since(J2000)
    return bool(np.any((orbit.spans_s[:, 0] < low_s - 0.01) & (orbit.spans_s[:, 1] > high_s + 0.01)))


def parse_star(table: Table) -> Star:
    """Return each row's astrometry. Motion that is not given counts as zero."""
    refuse_doubts(table, Star._fields)
    _need(table, POSITION, "the star")
    ra = _bounded(table, "ra_deg", -360, 360.5)
    dec = _bounded(table, "dec_deg", -90, 90)
    if "hip" in table:
        require_the_named_star(table)
    pmra, pmdec, parallax, rv = (_optional(table, key) for key in MOTION)
    parallax = _parallax_mas(table, parallax)
    rows = slice(1) if all(a.strides == (0,) for a in (pmra, pmdec, parallax, rv)) else slice(None)
    mu = np.hypot(pmra[rows], pmdec[rows])
    _check_speed(table, mu, parallax[rows], rv[rows])
    return Star(ra, dec, _epoch_jd_tdb(table, mu), pmra, pmdec, parallax, rv)


def _parallax_mas(table: Table, parallax: Array) -> Array:
    """Return the parallax as it is given or from distance_au, and warn of one that no star has."""
    if _test(parallax, lambda p: p < 0).any():
        warn(
            f"{table.where(int(np.argmax(parallax < 0)))}: a negative parallax is taken as infinite distance",
            key="negative parallax",
        )
    if _test(parallax, lambda p: p > 800).any():
        warn(
            f"{table.where(int(np.argmax(parallax > 800)))}: the parallax is larger than Proxima's; is it in mas?",
            key="large parallax",
        )
    if "distance_au" in table:
        if parallax.any() or "range_au" in table:
            raise InputError(
                f"{table.source}: gives the distance in more than one way; "
                "give one of parallax_mas, distance_au and range_au"
            )
        parallax = _together([_bounded(table, "distance_au", 1e-9, 1e30)], lambda au: 1 / (au * MAS_RAD))
    return parallax


def _check_speed(table: Table, mu: Array, parallax: Array, rv: Array) -> None:
    """Refuse a star that is faster than light, and warn of one that is faster than any known."""
    speed = np.hypot(rv, mu * AU_M / YEAR_S / np.where(parallax > 0, parallax, np.inf))
    if (speed >= C_M_S).any():
        cause = "this proper motion, parallax and velocity make the star faster than light; use 0 for a noisy parallax"
        raise InputError(f"{table.where(int(np.argmax(speed >= C_M_S)))}: {cause}")
    if (speed > 3e6).any():
        warn(
            f"{table.where(int(np.argmax(speed > 3e6)))}: the star would move at over 3,000 km/s; check the parallax",
            key="fast star",
        )


def _epoch_jd_tdb(table: Table, mu: Array) -> Array:
    """Return the epoch of the position. Only a star whose proper motion `mu` is zero may lack one."""
    if "epoch_jd_tdb" not in table:
        if mu.any():
            raise InputError(
                f"{table.where(int(np.argmax(mu > 0)))}: a moving star needs epoch_jd_tdb or --epoch, "
                "the date at which it had this position (2016.0 for Gaia DR3, which is JD 2457389.0)"
            )
        return np.broadcast_to(J2000_JD, len(table))
    epoch = table.numbers("epoch_jd_tdb", "d")
    if _test(epoch, np.isnan).any():
        epoch = np.where(np.isnan(epoch) & (mu == 0), J2000_JD, epoch)
    cause = "is not a Julian date (J2000 is 2451545.0, Gaia DR3 2457389.0, Hipparcos 2448349.0625)"
    table.require("epoch_jd_tdb", _test(epoch, lambda jd: (jd > 2e6) & (jd < 3e6)), cause)
    return epoch


def parse_site(table: Table) -> Array:
    """Return the site in ITRF metres. If it is given in two forms, they must agree."""
    table = site_looked_up(table)
    forms = []
    if ITRF[0] not in table:
        refuse_doubts(table, GEODETIC)
    if any(key in table for key in ITRF):
        _need(table, ITRF, "the site")
        xyz = _together([_bounded(table, key, -1e10, 1e10) for key in ITRF], lambda *c: np.stack(c, -1))
        on_earth = _test(xyz, lambda x: (abs(norm(x) - 6.4e6) < 1e5) | (norm(x) == 0))  # zero is the geocentre
        cause = "with its y and z gives a point that is not near the Earth's surface; are they in metres?"
        table.require(ITRF[0], on_earth, cause)
        forms.append(xyz)
    if all(key in table for key in GEODETIC) or (not forms and any(key in table for key in GEODETIC)):
        _need(table, GEODETIC, "the site")
        at_centre = bool(forms) and not forms[0].any()
        lon = _bounded(table, "lon_deg", -360, 360)
        lat = _bounded(table, "lat_deg", -90, 90)
        height = _bounded(table, "height_m", -7e6 if at_centre else -2e4, 1e5)
        forms.append(_together([lon, lat, height], geodetic_to_itrf_m))
    if not forms:
        _need(table, GEODETIC, "the site (or itrf_x_m, itrf_y_m and itrf_z_m, a site by name, or an observer)")
    if len(forms) == 2:
        apart_m = norm(forms[0] - forms[1])  # the limit allows for degrees rounded to three decimals
        table.require("lon_deg", apart_m < SAME_TELESCOPE_M, f"with its latitude and height {_NOT_THE_ITRF_SITE}")
    elif ITRF[0] in table and any(key in table for key in GEODETIC):
        _require_the_same_parts(table, forms[0])
    return forms[0]


def _require_the_same_parts(table: Table, itrf_m: Array) -> None:
    """Check that one or two geodetic columns agree with the site in the three ITRF columns."""
    for key, value, unit_m in zip(GEODETIC, itrf_to_geodetic(itrf_m), (111e3, 111e3, 1.0), strict=True):
        if key in table:
            apart = np.abs(table.numbers(key, *UNITS[key]) - value)
            apart = np.minimum(apart, np.abs(apart - 360)) if key == "lon_deg" else apart
            table.require(key, apart * unit_m < SAME_TELESCOPE_M, _NOT_THE_ITRF_SITE)


def _need(table: Table, keys: tuple[str, ...], what: str) -> None:
    """Raise MissingColumn unless the table has all these columns."""
    if missing := [key for key in keys if key not in table]:
        hint = ""
        if "lon_deg" in missing and (
            vague := [k for k in table.columns if k.startswith(vocabulary.LONGITUDE_PREFIXES)]
        ):
            hint = (
                f". The sign of {vague[0]} is unknown: name it lon_deg if east is positive, or add E or W to each cell"
            )
        raise MissingColumn(f"{table.source}: needs {', '.join(missing)} for {what}; it has {_listed(table)}{hint}")


def _bounded(table: Table, key: str, low: float, high: float) -> Array:
    """Return a column in the contract's unit, and refuse a value outside these bounds."""
    column = table.numbers(key, *UNITS[key])
    table.require(key, _test(column, lambda x: (x >= low) & (x <= high)), f"is not a number from {low:g} to {high:g}")
    return column


def _optional(table: Table, key: str) -> Array:
    """Return a column in the contract's unit, with zero where it is absent or empty."""
    if key not in table:
        return np.broadcast_to(0.0, len(table))
    column = table.numbers(key, *UNITS[key])
    if (blank := _test(column, np.isnan)).any():  # which is how FITS and pandas write an empty cell
        where = f"{table.where(int(np.argmax(blank)))}, column {table.label(key)}"
        warn(f"{where}: an empty cell is taken as 0, and so is any other in this column", key=f"empty {key}")
        column = np.where(blank, 0.0, column)
    table.require(key, _test(column, lambda x: abs(x) < 1e20), "is not a finite number")
    return column


def _test(column: Array, test: Callable[[Array], Any]) -> NDArray[np.bool_]:
    """Return the test of each row, or of the first alone where all are one broadcast value."""
    return np.asarray(test(column[:1] if column.strides[0] == 0 else column))


def _together(columns: list[Array], function: Callable[..., Array]) -> Array:
    """Return function(*columns), computed once if every column is one broadcast value."""
    if any(column.strides[0] for column in columns):
        return function(*columns)
    once = function(*(column[:1] for column in columns))
    return np.broadcast_to(once, (len(columns[0]), *once.shape[1:]))


def _listed(table: Table) -> str:
    """Return the table's headings, for a message."""
    names = list(table.labels.values() or table.columns)
    return ", ".join(names[:25]) + (", …" if len(names) > 25 else "") or "no columns"
