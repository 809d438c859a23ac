"""Right headers and tables, in the styles of real instruments, with astropy's values."""

from pathlib import Path

import numpy as np
from astropy import units as u
from astropy.coordinates import FK4, FK5, EarthLocation, SkyCoord
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from astropy.utils import iers

LON, LAT, HEIGHT = -70.7345, -29.2584, 2400.0
SITE = EarthLocation.from_geodetic(LON, LAT, HEIGHT)
RA, DEC, EXPOSURE = 26.0213625, -15.9395556, 600.0
STAR = SkyCoord(RA, DEC, unit="deg")
OLD, OF_DATE = STAR.transform_to(FK4()), STAR.transform_to(FK5(equinox="J2018.5"))
PM_RA, PM_DEC = -1721.05, 854.16  # Hipparcos 8102
START = Time([58300.37123457, 58360.29234568, 58440.11345679], format="mjd")
MID, END = START + EXPOSURE / 2 * u.s, START + EXPOSURE * u.s


def corrections(star: SkyCoord, when: Time) -> tuple[np.ndarray, np.ndarray]:
    """Return the velocity correction in km/s, and the BJD_TDB."""
    with iers.conf.set_temp("auto_download", False):
        berv = star.radial_velocity_correction(obstime=when, location=SITE)
        return berv.to_value("km/s"), (when.tdb + when.light_travel_time(star, location=SITE)).jd


def moved(epoch: float) -> SkyCoord:
    """Return the star, carried along its proper motion to the nights."""
    years = MID.jyear - epoch
    ra = RA + PM_RA * years / 3.6e6 / np.cos(np.radians(DEC))
    return SkyCoord(ra, DEC + PM_DEC * years / 3.6e6, unit="deg")


def sexagesimal(star: SkyCoord) -> dict:
    ra, dec = star.to_string("hmsdms", sep=":", precision=4).split()
    return {"RA": ra, "DEC": dec}


BERV, BJD = corrections(STAR, MID)
MOVING = dict(zip(("BERV", "BJD"), corrections(moved(2000.0), MID), strict=True))
HIPPARCOS = dict(zip(("BERV", "BJD"), corrections(moved(1991.25), MID), strict=True))
WHEN = {"DATE-OBS": START.isot, "EXPTIME": EXPOSURE}
WHERE = {"SITELONG": LON, "SITELAT": LAT, "SITEELEV": HEIGHT}
WHAT = {"RA": RA, "DEC": DEC}
STORED = {"BERV": BERV, "BJD": BJD}
REST, TIMED, PLAIN = WHERE | WHAT | STORED, WHEN | WHERE | STORED, WHEN | WHERE | WHAT
SITELESS = WHEN | WHAT | STORED
XYZ = {f"OBSGEO-{axis}": x.value for axis, x in zip("XYZ", SITE.geocentric, strict=True)}
AT_START = corrections(STAR, START)
RESULTS = ("BERV", "BJD", "VELOSYS", "berv", "bjd", "berv_km_s", "bjd_tdb")

HEADERS = {
    "epoch for equinox": TIMED | sexagesimal(OLD) | {"EPOCH": 1950.0},
    "radecsys fk4": TIMED | sexagesimal(OLD) | {"RADECSYS": "FK4"},
    "equinox of date": TIMED | sexagesimal(OF_DATE) | {"EQUINOX": 2018.5, "RADESYS": "FK5"},
    "iraf": WHERE
    | STORED
    | sexagesimal(OF_DATE)
    | {
        "EPOCH": 2018.5,
        "DATE-OBS": [t[:10] for t in START.isot],
        "UT": [t[11:] for t in START.isot],
        "EXPTIME": EXPOSURE,
    },
    "tai": REST | WHEN | {"DATE-OBS": START.tai.isot, "TIMESYS": "TAI"},
    "tdt": REST | {"MJD-BEG": START.tt.mjd, "MJD-END": END.tt.mjd, "TIMESYS": "TDT"},
    "gps": REST | WHEN | {"DATE-OBS": (START.tai - 19 * u.s).isot, "TIMESYS": "GPS"},
    "tcg": REST | {"MJD-AVG": MID.tcg.mjd, "TIMESYS": "TCG", "TREFPOS": "TOPOCENTER"},
    "tcb": REST | {"DATE-AVG": MID.tcb.isot, "TIMESYS": "TCB"},
    "gmt": REST | WHEN | {"TIMESYS": "GMT"},
    "timeunit": REST | {"MJD-OBS": START.mjd, "XPOSURE": EXPOSURE / 86400, "TIMEUNIT": "d"},
    "date at the end": REST | {"DATE-OBS": (END.isot, "UTC at end of exposure"), "EXPTIME": EXPOSURE},
    "date-end alone": REST | {"DATE-END": END.isot, "EXPTIME": EXPOSURE},
    "lone jd": REST | {"JD": MID.jd, "EXPTIME": EXPOSURE},
    "milliseconds": REST | {"DATE-OBS": START.isot, "EXPTIME": (EXPOSURE * 1e3, "[ms] exposure")},
    "obsgeo xyz": SITELESS | XYZ,
    "obsgeo lbh": SITELESS | {"OBSGEO-L": LON % 360, "OBSGEO-B": LAT, "OBSGEO-H": HEIGHT},
    "site by name": SITELESS | {"OBSERVAT": "La Silla"},
    "west longitude": SITELESS | {"LONGITUD": (-LON, "degrees west"), "LATITUDE": LAT, "ALTITUDE": HEIGHT},
    "bare west longitude": SITELESS | {"LONGITUD": -LON, "LATITUDE": LAT, "ALTITUDE": HEIGHT},
    "hours stated": TIMED | {"RA": (RA / 15, "[hours]"), "DEC": DEC},
    "hours unstated": TIMED | {"RA": RA / 15, "DEC": DEC},
    "maxim": TIMED | {"OBJCTRA": "01 44 05.127", "OBJCTDEC": "-15 56 22.40"},
    "several pairs": TIMED | {"RA": RA + 0.02, "DEC": DEC - 0.01, "CAT-RA": RA, "CAT-DEC": DEC},
    "motion in mas": PLAIN | MOVING | {"PMRA": PM_RA, "PMDEC": PM_DEC},
    "motion in arcsec": PLAIN | MOVING | {"PMRA": PM_RA / 1e3, "PMDEC": PM_DEC / 1e3},
    "motion in seconds of time": PLAIN
    | MOVING
    | {"RA_PM": PM_RA / 15e3 / np.cos(np.radians(DEC)), "DEC_PM": PM_DEC / 1e3},
    "at start": PLAIN | {"BJD": (AT_START[1], "BJD_TDB at start of exposure")},
    "velosys": PLAIN | {"SPECSYS": "BARYCENT", "SSYSOBS": "TOPOCENT", "VELOSYS": -BERV * 1e3},
}

SKY = {"ra": RA, "dec": DEC}
PLACE = {"lon": LON, "lat": LAT, "height": HEIGHT}
OURS = {"ra_deg": RA, "dec_deg": DEC, "lon_deg": LON, "lat_deg": LAT, "height_m": HEIGHT}
VALUES = {"berv": BERV, "bjd": BJD}
TABLES = {
    "bare mjd at the start": (OURS | VALUES | {"mjd": START.mjd, "exptime": EXPOSURE}, {}),
    "bare mjd at the end": (SKY | PLACE | VALUES | {"mjd": END.mjd, "exptime": EXPOSURE}, {}),
    "date-obs and site": ({"ra_deg": RA, "dec_deg": DEC, "site": "harps"} | VALUES | WHEN, {}),
    "hip and mjd": (
        {"hip": 8102, "site": "harps", "mjd": START.mjd, "exposure_s": EXPOSURE, "bjd_tdb": HIPPARCOS["BJD"]},
        {},
    ),
    "our results, and a bare mjd": (
        OURS | {"berv_km_s": BERV, "bjd_tdb": BJD, "mjd": START.mjd, "exptime": EXPOSURE},
        {},
    ),
    "timesys in metadata": (SKY | PLACE | VALUES | {"mjd": MID.tai.mjd}, {"TIMESYS": "TAI"}),
    "fk4 in metadata": (
        PLACE | VALUES | {"mjd": MID.mjd, "ra": OLD.ra.deg, "dec": OLD.dec.deg},
        {"RADESYS": "FK4", "EQUINOX": 1950.0},
    ),
}


def write_headers(folder: Path, cards: dict) -> Path:
    """Write one file a night, and return their folder."""
    folder.mkdir()
    for night in range(len(START)):
        header = fits.Header({"INSTRUME": "NEWSPEC", "OBJECT": "a star"})
        for key, card in cards.items():
            value, comment = card if isinstance(card, tuple) else (card, "")
            header[key] = (np.broadcast_to(value, len(START))[night].item(), comment)
        fits.PrimaryHDU(header=header).writeto(folder / f"{night}.fits")
    return folder


def write_table(path: Path, columns: dict, meta: dict) -> Path:
    """Write one row a night, and return the table's path."""
    Table({k: np.broadcast_to(v, len(START)) for k, v in columns.items()}, meta=meta).write(path)
    return path
