"""Find where a case lies in the local sky and in the year, for choosing cases, flagging them and plotting them."""

import erfa
import numpy as np

from barycheck.reference_impl.constants import J2000_JD, YEAR_DAYS
from barycheck.reference_impl.earth import itrf_to_geodetic
from barycheck.reference_impl.star import triad
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .cases import Cases


def year(utc: JD) -> Array:
    return 2000 + ((utc.day - J2000_JD) + utc.frac) / YEAR_DAYS


def hour_angle_rad(cases: Cases) -> Array:
    """Return the hour angle from −π to π, west positive.

    It ignores precession of the star's place, which is good to 0.4° since 1970.
    """
    longitude_rad = np.arctan2(cases.itrf_m[:, 1], cases.itrf_m[:, 0])
    angle: Array = erfa.anpm(erfa.era00(*cases.utc) + longitude_rad - np.radians(cases.star.ra_deg))
    return angle


def altitude_deg(cases: Cases) -> Array:
    latitude_rad = np.radians(itrf_to_geodetic(cases.itrf_m)[1])
    altitude: Array = np.degrees(erfa.hd2ae(hour_angle_rad(cases), np.radians(cases.star.dec_deg), latitude_rad)[1])
    return altitude


def separation_deg(cases: Cases, toward: Array) -> Array:
    angle: Array = np.degrees(erfa.sepp(triad(cases.star.ra_deg, cases.star.dec_deg)[0], toward))
    return angle
