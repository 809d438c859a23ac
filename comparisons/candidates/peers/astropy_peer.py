"""Run astropy's `radial_velocity_correction` and `light_travel_time` toward the star's position of date."""

from typing import Any

import erfa
import numpy as np

from barycheck.comparisons.model import changes
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Change, Conventions, Parts
from barycheck.reference_impl.constants import C_M_S, MAS_RAD
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.timescales import utc_to_tt
from barycheck.reference_impl.vectors import Array, dot, norm, scale, unit

from . import SITE, CaseColumns, Expectation, Peer, go_offline


def toward(cases: CaseColumns, *, moving: bool) -> dict[str, Array]:
    """Return the answers for a source at infinity, at the star's catalogue position or that of the date."""
    go_offline()
    from astropy import units as u
    from astropy.coordinates import EarthLocation, SkyCoord, solar_system_ephemeris
    from astropy.time import Time

    time = Time(cases["utc"], scale="utc", location=EarthLocation(*(cases[key] for key in SITE), unit="m"))
    star = SkyCoord(cases["ra_deg"], cases["dec_deg"], unit="deg")
    if moving:
        star = _of_date(cases, time)
    with solar_system_ephemeris.set(DE440):
        berv = star.radial_velocity_correction(obstime=time).to_value(u.m / u.s)
        bjd = time.tdb + time.light_travel_time(star)
    return {"berv_m_s": berv, "bjd_tdb_day": bjd.jd1, "bjd_tdb_frac": bjd.jd2}


def answers(cases: CaseColumns) -> dict[str, Array]:
    return toward(cases, moving=True)


def _of_date(cases: CaseColumns, time: Any) -> Any:
    from astropy import units as u
    from astropy.coordinates import SkyCoord
    from astropy.time import Time

    near = cases["parallax_mas"] > 0
    moved = SkyCoord(
        cases["ra_deg"] * u.deg,
        cases["dec_deg"] * u.deg,
        distance=1e3 / np.where(near, cases["parallax_mas"], 1.0) * u.pc,  # without radial motion any will do
        pm_ra_cosdec=cases["pmra_mas_yr"] * u.mas / u.yr,
        pm_dec=cases["pmdec_mas_yr"] * u.mas / u.yr,
        radial_velocity=near * cases["rv_m_s"] * u.m / u.s,
        obstime=Time(cases["epoch_jd_tdb"], format="jd", scale="tdb"),
    ).apply_space_motion(Time(time.tdb.jd1, time.tdb.jd2, format="jd", scale="tdb"))
    return SkyCoord(moved.ra, moved.dec)


def _aberration_of_site_s(parts: Parts) -> Array:
    """Return the error in time that astropy makes by removing aberration from the site.

    Its GCRS → ICRS step treats the site's position as a direction on the sky, and removes aberration.
    """
    site_m, beta = parts.observer.geocentric.position_m, parts.observer.system.earth.velocity_m_s / C_M_S
    moved_m = scale(dot(beta, unit(site_m)), site_m) - scale(norm(site_m), beta)
    return dot(moved_m, parts.line.r_hat) / C_M_S


def _moved_by_erfa(cases: Cases) -> Cases:
    """Move the star by ERFA's space motion, as astropy does.

    That allows for the changing light time, which moves Barnard's star by 0.1 mas in 35 years.
    """
    star = cases.star
    dec_rad, near = np.radians(star.dec_deg), star.parallax_mas > 0
    ra_rad, dec_rad, *_ = erfa.ufunc.pmsafe(
        *(np.radians(star.ra_deg), dec_rad, star.pmra_mas_yr * MAS_RAD / np.cos(dec_rad), star.pmdec_mas_yr * MAS_RAD),
        *(np.where(near, star.parallax_mas, 1.0) / 1e3, near * star.rv_m_s / 1e3),
        *(star.epoch_jd_tdb, 0.0, *utc_to_tt(cases.utc)),
    )
    still = cases.with_star(pmra_mas_yr=0.0, pmdec_mas_yr=0.0, parallax_mas=0.0)
    return still.with_star(ra_deg=np.degrees(ra_rad), dec_deg=np.degrees(dec_rad))


_OF_DATE = Change(cases=_moved_by_erfa)

PEER = Peer(
    "astropy",
    "astropy",
    f"{__name__}:answers",
    Conventions(rv="iau"),
    {
        "rv": Expectation(
            1e-4,
            "it omits the pole's own motion, up to 0.054 mm/s, and it uses slightly different masses",
            "It is given the star's position of date without a distance, so it has no annual parallax. Its potential "
            "includes only the Sun, Jupiter, the Earth and the Moon, and is evaluated at the geocentre.",
            (_OF_DATE, changes.potential_of(("sun", "jupiter", "moon"), at_geocentre=True)),
        ),
        "time": Expectation(
            1e-7,
            "this is the accuracy that pulsar timing needs",
            "It omits wavefront curvature and the Shapiro delay. It removes aberration from the site's position "
            "(2 µs).",
            (_OF_DATE, changes.NO_SHAPIRO_DELAY, changes.add_to(delay="roemer", amount=_aberration_of_site_s)),
        ),
    },
)
