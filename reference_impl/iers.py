"""Read Earth-orientation values from the tables that astropy bundles. Nothing is downloaded.

IERS 20 C04 is used as far as it goes, then Bulletin A with its year of predictions. Outside them the
nearest UT1 − UTC and pole are held, which can cost 3 cm/s; `span_mjd` lets a caller say so.
"""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import astropy_iers_data
import erfa
import numpy as np

from .constants import MAS_RAD, MJD_ZERO_JD
from .timescales import JD, tai_minus_utc_s
from .vectors import Array

FILES = (Path(astropy_iers_data.IERS_B_FILE), Path(astropy_iers_data.IERS_A_FILE))


class EarthOrientation(NamedTuple):
    ut1_minus_tai_s: Array  # unlike UT1 − UTC it has no steps, so it can be interpolated
    pole_x_rad: Array
    pole_y_rad: Array


def earth_orientation(utc: JD) -> EarthOrientation:
    mjd, table = _table()
    ut1_minus_tai_s, x, y = (np.interp(utc.mjd, mjd, column) for column in table)
    if np.any(utc.mjd < mjd[0]):  # civil time then followed UT1, not atomic time
        ut1_minus_tai_s = np.where(utc.mjd < mjd[0], -tai_minus_utc_s(utc), ut1_minus_tai_s)
    return EarthOrientation(ut1_minus_tai_s, x, y)


def span_mjd() -> tuple[float, float]:
    mjd, _ = _table()
    return float(mjd[0]), float(mjd[-1])


@cache
def last_final_mjd() -> float:
    """Return the last day of the final series. After it the values are Bulletin A's."""
    return float(FILES[0].read_text().splitlines()[-1].split()[4])


@cache
def leap_seconds_expire_mjd() -> float:
    """Return the day until which the IERS has promised that there will be no further leap second."""
    stated = re.findall(r"expires on (\d+) (\w{3})\w* (\d+)", Path(astropy_iers_data.IERS_LEAP_SECOND_FILE).read_text())
    day, month, year = stated[0]
    return float(erfa.cal2jd(int(year), "JanFebMarAprMayJunJulAugSepOctNovDec".index(month) // 3 + 1, int(day))[1])


@cache
def _table() -> tuple[Array, EarthOrientation]:
    final = np.loadtxt(FILES[0], usecols=(4, 5, 6, 7))
    rapid = [
        [float(field) for field in (line[7:15], line[18:27], line[37:46], line[58:68])]
        for line in FILES[1].read_text().splitlines()
        if line[58:68].strip() and float(line[7:15]) > final[-1, 0]
    ]
    mjd, x_arcsec, y_arcsec, ut1_minus_utc_s = np.vstack([final, *rapid]).T.copy()
    leap_s = tai_minus_utc_s(JD(mjd + MJD_ZERO_JD, np.zeros_like(mjd)))
    return mjd, EarthOrientation(ut1_minus_utc_s - leap_s, x_arcsec * 1e3 * MAS_RAD, y_arcsec * 1e3 * MAS_RAD)


def _learn_new_leap_seconds() -> None:
    """Tell ERFA of any leap second announced since its release, as astropy does. Else change nothing."""
    listed = np.loadtxt(astropy_iers_data.IERS_LEAP_SECOND_FILE, usecols=(3, 2, 4))
    known = erfa.leap_seconds.get()
    if listed[-1, 2] != known["tai_utc"][-1] and listed[-1, 0] >= known["year"][-1]:
        erfa.leap_seconds.update(np.array([tuple(row) for row in listed], dtype=known.dtype))


_learn_new_leap_seconds()
