"""What must be named for each file in answers/, and in which convention; see its README."""

from pathlib import Path

FOLDER = Path(__file__).parent / "answers"
P = "projected"
EXPECTED = {
    "codes/astropy_2_0_2": (P, "aberration no-proper-motion"),
    "codes/ast": (P, "sidereal-time doppler-1d no-proper-motion"),
    "codes/pypeit_helio": (P, "heliocentric-sign no-proper-motion"),
    "codes/iraf_rvcorrect": ("projected,hjd-utc", "heliocentric no-proper-motion"),
    "codes/pyasl_helio_jd": ("hjd-utc", "no-proper-motion"),
    "codes/ceres": (P, "bjd-utc no-proper-motion latitude-sign"),
    "codes/barcor": (P, "bjd-utc geocentre"),
    "codes/novas": (None, ""),
    "codes/astroimagej": (None, ""),
    "codes/astrolib": ("projected,hjd-utc", "geocentre no-proper-motion"),
    "codes/pyasl_barycorr": (P, "geocentre no-proper-motion"),
    "codes/pyasl_barycorr_default": (P, "geocentre no-proper-motion equinox-of-date"),
    "codes/astropy_helio": (P, "heliocentric no-proper-motion"),
    "codes/pypeit_bary": (P, "no-proper-motion"),
    "codes/pypeit_bary_factor": (P, "no-proper-motion doppler-1d"),
    "codes/hdrl": (P, "no-proper-motion"),
    "codes/exotic": (None, "no-proper-motion"),
    "codes/desispec": (None, "site-offset no-proper-motion"),
    "codes/serval_we14py": (None, "no-radial-velocity no-proper-motion"),
    "codes/barycorrpy_0_3_4": (None, ""),
    "codes/skyfield": (P, ""),
} | {
    f"bugs/{name}": (None, required)
    for names, required in {
        "skipped": "not-applied",
        "velocity_twice converted_twice": "applied-twice",
        "aberrated": "aberration",
        "aberrated_no_potential": "aberration no-gravitational-redshift",
        "sun_velocity_added": "heliocentric-sign",
        "earth_moon_barycentre": "earth-moon-barycentre",
        "lsr": "lsr",
        "solar_day_rate site_velocity_2pi site_velocity_km_s site_velocity_sign": "site-velocity-scale",
        "abs_latitude": "latitude-sign",
        "height_in_km": "site-offset",
        "minus_zero_dec dec_minutes_added": "declination-sign",
        "wrong_gaia_match": "wrong-star",
        "parallax_in_arcsec pm_in_arcsec": "astrometry-units",
        "b1950": "b1950",
        "ecliptic_earth": "ecliptic-axes",
        "degrees_as_radians": "radians",
        "tai_as_utc": "tai-as-utc",
        "local_time": "local-time",
        "bjd_as_instant": "bjd-as-instant",
        "tcb": "tcb",
        "no_topocentric_tdb": "no-topocentric-term",
        "reduced_bjd": "reduced-date",
        "reduced_bjd_utc": "reduced-date bjd-utc",
        "bjd_utc_at_start": "bjd-utc time-offset",
        "time_column_bjd_utc": "mjd-half-day",
    }.items()
    for name in names.split()
}
ALSO_TRUE = {
    "bugs/converted_twice": {"bjd-as-instant"},  # its twin
    "bugs/time_column_bjd_utc": {"other-convention"},  # the column holds BJD_TDB
}
# The codes that answer default-2: the arguments of the gate, and exactly the names that it must give.
FIXED = {"convention": P, "fixed_stars": True}
WITH_PROBES = {
    "presto": ({"convention": "tdb-rate"}, "no-proper-motion no-parallax no-ut1"),
    "lalpulsar": (
        {"convention": "tdb-rate", "start": "2000-01-01"},
        "no-proper-motion no-parallax no-ut1 no-topocentric-term",
    ),
    "vartools_bjd": ({}, "wrong-epoch site-radians"),
    # What remains is Stumpff's series, read at UTC, under a rounding that is twenty times as coarse.
    "ispec": (FIXED | {"observer": "geocentre"}, "declination-sign rounded unexplained"),
    # What remains is that series at UTC, and a site that moves at 465.4 m/s × cos(latitude). Each hides the others.
    "midas": (FIXED, "equinox-of-date geocentre coarse-ephemeris unexplained"),
}


def true_of(name):
    """A code that takes no proper motion also lacks the parallax and the radial velocity."""
    required = set(EXPECTED[name][1].split())
    implied = {"no-parallax", "no-radial-velocity"} if "no-proper-motion" in required else set()
    return required | implied | ALSO_TRUE.get(name, set()) | {"unexplained"}
