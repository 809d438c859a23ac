"""Headers built from what is known of each instrument's keywords, with values from tests/planted.py."""

import numpy as np
import planted
from astropy.io import fits
from astropy.time import Time

import barycheck

C = planted.C
# 12h 34m 56.780s, −00° 30′ 15.50″: its declination is negative and its degrees are zero.
RA, DEC = 15 * (12 + 34 / 60 + 56.78 / 3600), -(30 / 60 + 15.5 / 3600)
STILL = {"ra_deg": RA, "dec_deg": DEC, "epoch_jd_tdb": 2451545.0, "pmra_mas_yr": 0.0, "pmdec_mas_yr": 0.0}
STILL |= {"parallax_mas": 0.0, "rv_m_s": 0.0, "z_meas": 0.0}
MOVING = STILL | {"pmra_mas_yr": 1230.0, "pmdec_mas_yr": -2340.0}
NEAR = MOVING | {"parallax_mas": 250.0}
FAULTS_OF = {"projected": ["no-relativity"], "iau": ["no-secular-acceleration"], "wright-eastman": []}


def truth(star, site, mjd, convention="projected", faults=()):
    """c·zB in km/s, and the BJD."""
    mjd = np.atleast_1d(mjd)
    faults = [*FAULTS_OF[convention], *faults]
    if not star["parallax_mas"]:
        faults.append("no-secular-acceleration")
    cases = {key: np.full(len(mjd), float(value)) for key, value in (star | barycheck.site(site)).items()}
    out = planted.answers(cases | {"jd_utc": mjd + 2400000.5}, faults)
    return out["z_b"] * C / 1e3, out["bjd_tdb_day"] + out["bjd_tdb_frac"]


def transit_mjd(site, night=0):
    """When the star is an hour past the meridian, in the spring of 2021."""
    return round(59300.5 + (1.4 - barycheck.site(site)["lon_deg"] / 15) / 24 - 0.5 + night * 0.99727, 5)


def iso(mjd):
    return Time(mjd, format="mjd", precision=4).isot


def eso(instrument="ESPRESSO", site="espresso", night=0, exposure_s=300.0, faults=(), version="3.2.5", **changed):
    mjd, telescope = transit_mjd(site, night), "ESO TEL1" if instrument == "ESPRESSO" else "ESO TEL"
    berv, bjd = truth(MOVING, site, mjd + 0.4321 * exposure_s / 86400, faults=faults)
    target = {"ALPHA": 123456.78, "DELTA": -3015.5, "EPOCH": 2000.0, "PMA": 1.23, "PMD": -2.34, "PARALLAX": 0.0}
    cards = {"INSTRUME": instrument, "OBJECT": "GJ 1", "DATE-OBS": iso(mjd), "MJD-OBS": mjd, "EXPTIME": exposure_s}
    cards |= {f"{telescope} TARG {key}": value for key, value in (target | changed).items() if value is not None}
    cards |= dict(
        zip([f"{telescope} GEO{key}" for key in ("LON", "LAT", "ELEV")], barycheck.site(site).values(), strict=True)
    )
    return cards | {
        "ESO PRO REC1 PIPE ID": version,
        "ESO QC TMMEAN USED": 0.4321,
        "ESO QC BERV": berv[0],
        "ESO QC BJD": bjd[0],
    }


def _renamed(cards, **names):
    for old, new in names.items():
        cards = {key.replace(old.replace("_", " "), new): value for key, value in cards.items()}
    return cards


def instruments():
    """For each: its cards, and the conventions that it should be found in."""
    sexagesimal = "12:34:56.780", "-00:30:15.50"

    def at(site, star, convention, after_s, faults=()):
        berv, bjd = truth(star, site, transit_mjd(site) + np.asarray(after_s) / 86400, convention, faults)
        return transit_mjd(site), berv, bjd

    yield "ESPRESSO", eso(), ("projected", "bjd-tdb")
    yield "NIRPS", eso("NIRPS", "nirps"), ("projected", "bjd-tdb")
    yield "HARPS", eso("HARPS", "harps"), ("projected", "bjd-tdb")
    old = _renamed(eso("HARPS", "harps", faults=["bjd-utc"]), QC_TMMEAN_USED="INS DET1 TMMEAN", QC_B="DRS B")
    yield "HARPS", old, ("projected", "bjd-utc")
    north = _renamed(eso("HARPN", "harps-n"), ESO_TEL_GEO="GEO", ESO_TEL="TNG TEL", ESO_QC="TNG QC")
    north |= {"TNG TEL TARG ALPHA": "12h34m56.780", "TNG TEL TARG DELTA": sexagesimal[1]}
    yield "HARPS-N", north | {"GEOLON": "17 53 20.6 W", "GEOLAT": "28 45 14.4 N"}, ("projected", "bjd-tdb")
    uves = {key: value for key, value in eso("UVES", "paranal").items() if " QC " not in key}
    yield "UVES", uves | {"ESO QC VRAD BARYCOR": at("paranal", MOVING, "projected", 150)[1][0]}, ("projected", "")

    mjd, berv, bjd = at("carmenes", STILL, "projected", 140, ["bjd-utc"])
    cards = {"INSTRUME": "CARMENES", "MJD-OBS": mjd, "EXPTIME": 300.0, "CARACAL TMEAN": 140.0, "RA": RA, "DEC": DEC}
    cards |= {"CAHA TEL GEOLON": -2.54625, "CAHA TEL GEOLAT": 37.2236, "CAHA TEL GEOELEV": 2168.0}
    yield "CARMENES", cards | {"CARACAL BERV": berv[0], "CARACAL BJD": bjd[0] - 2400000}, ("projected", "bjd-utc")

    mjd, berv, bjd = at("neid", NEAR, "wright-eastman", [131, 157, 170])
    cards = {"INSTRUME": "NEID", "DATE-OBS": iso(mjd), "EXPTIME": 300.0, "QRA": sexagesimal[0], "QDEC": sexagesimal[1]}
    cards |= {"QEPOCH": "2000.0", "QPMRA": "1.23", "QPMDEC": "-2.34", "QPLX": "250.0", "QRV": "0"}
    cards |= {"OBSLON": -111.600562, "OBSLAT": 31.958092, "OBSALT": 2091.0}
    cards |= {f"SSB{key}{52 + n:03}": values[n] for key, values in (("RV", berv), ("JD", bjd)) for n in range(3)}
    yield "NEID", cards, ("wright-eastman", "bjd-tdb")

    mjd, berv, bjd = at("kpf", STILL, "iau", [15, 14, 16])
    cards = {"INSTRUME": "KPF", "DATE-BEG": iso(mjd), "DATE-MID": iso(mjd + 15 / 86400), "ELAPSED": 30.0}
    cards |= {"TARGRA": sexagesimal[0], "TARGDEC": sexagesimal[1], "TARGPMRA": 0.0}
    orders = fits.BinTableHDU(
        np.rec.fromarrays([berv, bjd], names="Bary_RVC,CCFBJD"), fits.Header({"CCD1BJD": bjd[0]}), "RV"
    )
    yield "KPF", (cards, orders), ("iau", "bjd-tdb")

    mjd, berv, bjd = at("spirou", MOVING, "iau", 150)
    cards = {"INSTRUME": "SPIRou", "MJD-OBS": mjd, "EXPTIME": 300.0, "OBJRA": sexagesimal[0], "OBJDEC": sexagesimal[1]}
    cards |= {"OBJRAPM": 1.23, "OBJDECPM": -2.34, "LONGITUD": -155.468876, "LATITUDE": 19.825252}
    yield "SPIRou", (cards, fits.ImageHDU(header=fits.Header({"BERV": berv[0], "BJD": bjd[0]}))), ("iau", "bjd-tdb")

    mjd, berv, _ = at("hpf", MOVING, "iau", 150)
    cards = {"INSTRUME": "HPF", "DATE-OBS": iso(mjd), "ITIME": 300.0, "QRA": sexagesimal[0], "QDEC": sexagesimal[1]}
    yield "HPF", cards | {"QEPOCH": 2000, "QPMRA": 1230, "QPMDEC": -2340, "BRVCORR": 1e3 * berv[0]}, ("iau", "")

    mjd, berv, _ = at("ctio", STILL, "projected", 432, ["geocentre", "heliocentric"])
    science = fits.ImageHDU(header=fits.Header({"EXPSTART": mjd, "EXPEND": mjd + 0.01, "V_HELIO": -berv[0]}))
    yield "STIS", ({"INSTRUME": "STIS", "RA_TARG": RA, "DEC_TARG": DEC}, science), ("projected", "")

    for name, zero in (("TESS", 2457000), ("Kepler", 2454833)):
        mjd, _, bjd = at("ctio", STILL, "iau", [0, 120, 240], ["geocentre"])
        light = bjd - Time(mjd + np.array([0, 120, 240]) / 86400, format="mjd").tdb.jd
        rows = np.rec.fromarrays([[*(bjd - zero), np.nan], np.float32([*light, 0])], names="TIME,TIMECORR")
        curve = fits.BinTableHDU(rows, fits.Header({"BJDREFI": zero, "BJDREFF": 0.0}))
        yield name, ({"TELESCOP": name, "RA_OBJ": RA, "DEC_OBJ": DEC}, curve), ("", "bjd-tdb")


def header(cards):
    """A value may come with its comment."""
    made = fits.Header()
    for key, value in cards.items():
        made[f"HIERARCH {key}" if len(key) > 8 else key] = value
    return made


def write(path, cards):
    cards, *extensions = cards if isinstance(cards, tuple) else (cards,)
    path.parent.mkdir(exist_ok=True)
    fits.HDUList([fits.PrimaryHDU(header=header(cards)), *extensions]).writeto(path)
    return path
