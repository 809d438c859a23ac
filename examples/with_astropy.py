"""This wraps astropy for `barycheck gate`, as it is often used. The gate finds that proper motion is missing."""

from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import iers

iers.conf.auto_download, iers.conf.auto_max_age = False, None


def correct(cases):
    site = EarthLocation(cases["lon_deg"], cases["lat_deg"], cases["height_m"])
    star = SkyCoord(cases["ra_deg"], cases["dec_deg"], unit="deg")
    berv = star.radial_velocity_correction(obstime=Time(cases["utc"]), location=site)
    return {"berv_m_s": berv.to_value("m/s")}
