"""Find where a telescope on the turning Earth is, and how it moves, relative to the geocentre.

IERS Conventions (2010) ch. 5, equinox based, with IAU 2000B precession-nutation (1 mas: 0.002 mm/s).
"""

from typing import NamedTuple

import erfa
import numpy as np

from .constants import EARTH_SPIN_RAD_S, TT_MINUS_TAI_S
from .ephemeris import State
from .iers import EarthOrientation
from .timescales import JD
from .vectors import Array


class Equator(NamedTuple):
    """This is the true equator and equinox of date."""

    precession: Array  # matrix, GCRS → mean of date, with the frame bias
    nutation: Array  # matrix, mean → true of date
    equation_of_equinoxes_rad: Array
    pole_rate_per_s: Array  # drift of the pole on GCRS axes; up to 0.054 mm/s at the telescope


def equator(tt: JD) -> Equator:
    dpsi, _, obliquity, _, _, precession, nutation, both = erfa.pn00b(*tt)
    step_s = 600.0  # short against the fastest large nutation, 13.7 days
    pole_rate = (erfa.pnm00b(*tt.plus(step_s))[..., 2, :] - both[..., 2, :]) / step_s
    return Equator(precession, nutation, erfa.ee00(*tt, obliquity, dpsi), pole_rate)


def sidereal_time_rad(tt: JD, eop: EarthOrientation, axes: Equator) -> Array:
    """Return Greenwich apparent sidereal time."""
    ut1 = tt.plus(eop.ut1_minus_tai_s - TT_MINUS_TAI_S)
    mean_rad: Array = erfa.gmst00(*ut1, *tt)
    return mean_rad + axes.equation_of_equinoxes_rad


def site_state(itrf_m: Array, tt: JD, eop: EarthOrientation, axes: Equator) -> State:
    """Return the geocentric position and velocity, on GCRS axes, of a point fixed in the ITRF."""
    to_date = erfa.rxr(axes.nutation, axes.precession)
    polar_motion = erfa.pom00(eop.pole_x_rad, eop.pole_y_rad, 0.0)
    to_itrf = erfa.c2teqx(to_date, sidereal_time_rad(tt, eop, axes), polar_motion)
    position_m = erfa.trxp(to_itrf, itrf_m)
    pole = to_date[..., 2, :]
    spin_rad_s = EARTH_SPIN_RAD_S * pole + erfa.pxp(pole, axes.pole_rate_per_s)
    return State(position_m, erfa.pxp(spin_rad_s, position_m))


def geodetic_to_itrf_m(lon_deg: Array, lat_deg: Array, height_m: Array) -> Array:
    """Return the ITRF position of an east longitude, latitude and height on the WGS84 ellipsoid."""
    itrf_m: Array = erfa.gd2gc(erfa.WGS84, np.radians(lon_deg), np.radians(lat_deg), height_m)
    return itrf_m


def itrf_to_geodetic(itrf_m: Array) -> tuple[Array, Array, Array]:
    """Return east longitude (deg), latitude (deg) and height (m) on WGS84."""
    lon_rad, lat_rad, height_m = erfa.gc2gd(erfa.WGS84, itrf_m)
    return np.degrees(lon_rad), np.degrees(lat_rad), height_m
