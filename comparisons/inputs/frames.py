"""Convert any frame of the FITS standard to ICRS, and any of its time scales to UTC."""

import re
from typing import Any, NamedTuple

import erfa
import numpy as np

from barycheck.reference_impl.constants import J2000_JD, MAS_RAD, YEAR_DAYS
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD, tdb_minus_tt_s, tt_to_utc
from barycheck.reference_impl.vectors import Array

from . import vocabulary
from .table import Table

FIRST_FK5_YEAR = 1984  # an earlier equinox with no frame means FK4
TAI_MINUS_GPS_S = 19.0
_FRAME_SPELLINGS = {"EQ_FK4": "FK4", "EQ_FK5": "FK5", "B1950": "FK4", "J2000": "FK5", "ICRF": "ICRS"}
_SCALE_SPELLINGS = {"": "UTC", "GMT": "UTC", "UT": "UTC", "IAT": "TAI", "TDT": "TT", "ET": "TT"}


class IcrsPosition(NamedTuple):
    """This is a position on ICRS with its proper motion, at the epoch that it had before."""

    ra_deg: Array
    dec_deg: Array
    pmra_mas_yr: Array
    pmdec_mas_yr: Array


def frame_and_equinox(radesys: str = "", equinox: str | float = "") -> tuple[str, float | None]:
    """Return the frame and the year of its equinox, with the FITS standard's default for either that is missing."""
    frame = radesys.strip().upper()
    frame = _FRAME_SPELLINGS.get(frame, frame)
    if frame in ("ICRS", "GAPPT") or (not frame and equinox == ""):
        return frame or "ICRS", None
    if frame not in ("", "FK4", "FK4-NO-E", "FK5"):
        raise InputError(f"the frame {radesys} is not supported; give coordinates on ICRS, FK5 or FK4")
    if equinox == "":
        return frame, 2000.0 if frame == "FK5" else 1950.0
    if not re.fullmatch(r"[BJ]?[12]\d{3}(\.\d*)?", text := str(equinox).strip().upper()):
        raise InputError(f"the equinox {equinox} is not a year, such as 2000.0 or B1950")
    year = float(text.lstrip("BJ"))
    is_old = text.startswith("B") or (year < FIRST_FK5_YEAR and not text.startswith("J"))
    return frame or ("FK4" if is_old else "FK5"), year


def jd_of_year(year: str) -> float:
    """Return the Julian date of an epoch such as 2016.0, J2000 or B1950."""
    if not re.fullmatch(r"[BJ]?\d{4}(\.\d*)?", year):
        raise InputError(f"the epoch {year} is not a year, such as J2016.0")
    if year.startswith("B"):
        return float(sum(erfa.epb2jd(float(year[1:]))))
    return J2000_JD + (float(year.lstrip("J")) - 2000) * YEAR_DAYS


def to_icrs(
    ra_deg: Any,
    dec_deg: Any,
    radesys: str = "",
    equinox: str | float = "",
    epoch_jd: Any = None,
    pm_mas_yr: tuple[Any, Any] = (0.0, 0.0),
) -> IcrsPosition:
    """Return on ICRS a position that is given with FITS's RADESYS and EQUINOX. A star with no motion keeps none.

    `epoch_jd` is when the position held. GAPPT needs it; for FK4, which turns slowly, its default is the equinox.
    """
    frame, year = frame_and_equinox(radesys, equinox)
    ra, dec, pmra, pmdec = np.broadcast_arrays(*(np.asarray(a, float) for a in (ra_deg, dec_deg, *pm_mas_yr)))
    if frame == "ICRS":
        return IcrsPosition(ra, dec, pmra, pmdec)
    moves = (pmra != 0) | (pmdec != 0)
    if frame == "GAPPT" and (epoch_jd is None or moves.any()):
        raise InputError(
            "apparent coordinates (GAPPT) need their date, and can have no proper motion; "
            "give the catalogue position on ICRS"
        )
    epoch_jd = jd_of_year(f"B{year}") if epoch_jd is None else epoch_jd
    here, east, north = _axes(np.radians(ra), np.radians(dec))
    now = _icrs_direction(here, frame, year, epoch_jd)
    new_ra, new_dec = erfa.c2s(now)
    if moves.any():  # converting the position of a year later takes in the turning of FK4, which a rotation would not
        moved = here + MAS_RAD * (pmra[..., None] * east + pmdec[..., None] * north)
        step_mas = (_icrs_direction(moved, frame, year, epoch_jd + YEAR_DAYS) - now) / MAS_RAD
        pmra, pmdec = (np.where(moves, erfa.pdp(step_mas, axis), 0.0) for axis in _axes(new_ra, new_dec)[1:])
    return IcrsPosition(np.degrees(new_ra) % 360, np.degrees(new_dec), pmra, pmdec)


def _axes(ra_rad: Array, dec_rad: Array) -> tuple[Array, Array, Array]:
    """Return the unit vectors toward a position, and toward east and north there."""
    return erfa.s2c(ra_rad, dec_rad), erfa.s2c(ra_rad + np.pi / 2, 0.0), erfa.s2c(ra_rad, dec_rad + np.pi / 2)


def _icrs_direction(direction: Array, frame: str, year: float | None, epoch_jd: Any) -> Array:
    if frame == "FK5":  # two rotations, which ERFA makes quickly enough for an equinox that differs in every file
        precession = erfa.bp06(*erfa.epj2jd(year))[1]
        return np.asarray(direction @ precession @ erfa.fk5hip()[0].T)
    from astropy import coordinates, time, units
    from astropy.utils import iers

    angles = [angle * units.rad for angle in erfa.c2s(direction)]
    epoch = time.Time(epoch_jd, format="jd", scale="tt")
    if frame == "GAPPT":
        given = coordinates.TETE(*angles, obstime=epoch)
    else:
        kind = coordinates.FK4 if frame == "FK4" else coordinates.FK4NoETerms
        given = kind(*angles, equinox=time.Time(year, format="byear"), obstime=epoch)
    with iers.conf.set_temp("auto_download", False):
        icrs = given.transform_to(coordinates.ICRS())
    return np.asarray(erfa.s2c(icrs.ra.rad, icrs.dec.rad))


def scale_name(timesys: str) -> str:
    """Return today's name of a time scale, without its realisation: TT for TDT or TT(TAI), and UTC for nothing."""
    name = timesys.partition("(")[0].strip().upper()
    return _SCALE_SPELLINGS.get(name, name)


def to_utc(date: JD, timesys: str) -> JD:
    """Return on UTC a date that is given on FITS's TIMESYS. TDB and TCB are taken at the geocentre, within 2 µs."""
    scale = scale_name(timesys)
    if scale == "UTC":
        return date
    if scale in ("TAI", "GPS"):
        return JD(*erfa.ufunc.taiutc(*date.plus(TAI_MINUS_GPS_S if scale == "GPS" else 0.0))[:2])
    if scale in ("TT", "TCG"):
        return tt_to_utc(date if scale == "TT" else JD(*erfa.tcgtt(*date)))
    if scale in ("TDB", "TCB"):
        tdb = date if scale == "TDB" else JD(*erfa.tcbtdb(*date))
        return tt_to_utc(tdb.plus(-tdb_minus_tt_s(tdb)))
    if scale == "UT1":
        from astropy.time import Time
        from astropy.utils import iers

        with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
            utc = Time(*date, format="jd", scale="ut1").utc
        return JD(np.asarray(utc.jd1), np.asarray(utc.jd2))
    raise InputError(f"the time scale {timesys} is not supported; give UTC, TAI, GPS, TT, TCG, TDB, TCB or UT1")


def require_our_frames(table: Table) -> None:
    """Refuse a table that has a column which names another scale than UTC, or another frame than ICRS."""
    if not len(table):
        return
    for key in vocabulary.FRAME_COLUMNS.keys() & table.columns.keys():
        if key.startswith("time") and any(re.match("[bh]jd", other) for other in table.columns):
            continue  # it may be the scale of that date
        cells = table.text(key)
        odd = [
            cell
            for cell in set(cells.tolist())
            if cell and not re.fullmatch(vocabulary.FRAME_COLUMNS[key], cell, re.IGNORECASE)
        ]
        cause = "is not supported in a column; convert the times to UTC and the positions to ICRS"
        table.require(key, ~np.isin(cells, np.array(odd, cells.dtype)), cause)
