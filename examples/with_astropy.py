"""These functions wrap astropy for `barycheck gate`.

`correct` uses astropy as it is often used, and the gate finds that proper motion is missing. `precise` passes.
"""

import os

import numpy as np
from astropy import constants
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord, get_body_barycentric, solar_system_ephemeris
from astropy.time import Time
from astropy.utils import iers

iers.conf.auto_download, iers.conf.auto_max_age = False, None


def correct(cases):
    site = EarthLocation(cases["lon_deg"], cases["lat_deg"], cases["height_m"])
    star = SkyCoord(cases["ra_deg"], cases["dec_deg"], unit="deg")
    berv = star.radial_velocity_correction(obstime=Time(cases["utc"]), location=site)
    return {"berv_m_s": berv.to_value("m/s")}


def precise(cases):
    site = EarthLocation(cases["lon_deg"], cases["lat_deg"], cases["height_m"])
    time = Time(cases["utc"], location=site)
    moved = SkyCoord(
        cases["ra_deg"] * u.deg,
        cases["dec_deg"] * u.deg,
        distance=u.kpc / np.maximum(cases["parallax_mas"], 1e-3),  # astropy needs a finite distance
        pm_ra_cosdec=cases["pmra_mas_yr"] * u.mas / u.yr,
        pm_dec=cases["pmdec_mas_yr"] * u.mas / u.yr,
        radial_velocity=cases["rv_m_s"] * u.m / u.s,
        obstime=Time(cases["epoch_jd_tdb"], format="jd", scale="tdb"),
    ).apply_space_motion(time)
    star = SkyCoord(moved.ra, moved.dec, distance=moved.distance)  # the position alone gives the iau velocity
    with solar_system_ephemeris.set(os.environ["BARYCHECK_EPHEMERIS"]):
        berv = star.radial_velocity_correction(obstime=time)
        plane_wave = time.light_travel_time(star)
        x = get_body_barycentric("earth", time)  # the Earth's centre is near enough for the curvature
    n = star.cartesian / star.distance
    curvature = (x.dot(x) - x.dot(n) ** 2) / (2 * constants.c * star.distance)
    return {"berv_m_s": berv.to_value("m/s"), "bjd_tdb": time.tdb + plane_wave - curvature.to("s")}
