"""A stored correction plus its fix is the right value in its own convention, as astropy's vectors give it."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from astropy import constants
from astropy import units as u
from astropy.coordinates import EarthLocation, get_body_barycentric_posvel
from astropy.time import Time
from astropy.utils import iers

import barycheck
from support import ROOT, floats, read_csv, write_csv

C, AU_M, MAS = constants.c.value, constants.au.value, np.radians(1 / 3.6e6)
SITE = {"lon_deg": -70.7345, "lat_deg": -29.2584, "height_m": 2400.0}
KEYS = ("ra_deg", "dec_deg", "pmra_mas_yr", "pmdec_mas_yr", "parallax_mas")
STARS = {"pi Men": (84.2912, -80.4691, 311.2, 1048.8, 54.7), "Barnard": (269.4521, 4.6934, -802.8, 10362.5, 547.5)}
MJD = np.round(np.sort(np.random.default_rng(1).uniform(53000, 59500, 16)), 6)
SAME_M_S = 0.01  # astropy's built-in orbit of the Earth is good to 5 mm/s; the drifts at stake are 8 and 80 m/s
SAME_S = 2e-4  # a date in one number has steps of 40 µs, and the Shapiro delay is left out here


@cache
def right(star: str) -> dict[str, np.ndarray]:
    """Return the velocity in each convention, and the BJD_TDB, for a star with no radial velocity."""
    with iers.conf.set_temp("auto_download", False):
        tdb = Time(MJD, format="mjd").tdb
        bodies = [EarthLocation.from_geodetic(*SITE.values()).get_gcrs_posvel(tdb)]
        bodies += [get_body_barycentric_posvel(name, tdb) for name in ("earth", "sun")]
    site, earth, sun = (np.array([r.xyz.to_value(u.m).T, v.xyz.to_value(u.m / u.s).T]) for r, v in bodies)
    place, velocity = earth + site
    ra, dec, pm_ra, pm_dec, parallax = np.array(STARS[star]) * [*np.radians([1, 1]), MAS, MAS, MAS]
    first = np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    east = np.array([-np.sin(ra), np.cos(ra), 0])
    motion = pm_ra * east + pm_dec * np.cross(first, east)
    years = tdb.jyear - 2000
    from_barycentre = first + np.outer(years, motion)
    towards = from_barycentre - place * parallax / AU_M
    roemer_s = 2 * np.vecdot(from_barycentre, place) - np.vecdot(place, place) * parallax / AU_M
    roemer_s /= C * (np.linalg.norm(towards, axis=1) + np.linalg.norm(from_barycentre, axis=1))
    towards /= np.linalg.norm(towards, axis=1, keepdims=True)
    projected = np.vecdot(velocity, towards)
    potential = constants.GM_sun.value / np.linalg.norm(place - sun[0], axis=1)
    potential += constants.GM_earth.value / np.linalg.norm(site[0], axis=1)
    iau = (1 + projected / C) * (1 + (np.vecdot(velocity, velocity) / 2 + potential) / C**2)
    receding = towards @ motion * AU_M / parallax / u.yr.to(u.s)
    return {
        "projected": projected,
        "heliocentric": np.vecdot(velocity - sun[1], towards),
        "iau": (iau - 1) * C,
        "wright-eastman": (iau / (1 + receding / C) - 1) * C,
        "bjd_tdb": tdb.jd1 + (tdb.jd2 + roemer_s / 86400),
    }


def audited(star: str, stored: dict, **options) -> tuple[dict, dict]:
    inputs = {"mjd_utc": MJD, **SITE, **dict(zip(KEYS, STARS[star], strict=True)), "epoch_jd": 2451545.0}
    write_csv(Path("log.csv"), inputs | stored)
    return barycheck.audit("log.csv", rows="rows.csv", **options), read_csv(Path("rows.csv"))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


SPOILED = {
    "c of 3e8": lambda v: v * C / 3e8,
    "one bad row": lambda v: v + 30 * (np.arange(len(v)) == 5),
    "sign": lambda v: -v,
    "unit": lambda v: v / 1e3,
}


@pytest.mark.parametrize("fault", SPOILED)
@pytest.mark.parametrize(
    ("star", "convention"),
    [*(("Barnard", name) for name in ("projected", "iau", "wright-eastman", "heliocentric")), ("pi Men", "projected")],
)
def test_stored_plus_fix_is_right_in_the_same_convention(star, convention, fault):
    options = {"convention": convention} if convention == "heliocentric" else {}  # or it is a fault
    stored = SPOILED[fault](right(star)[convention])
    report, rows = audited(star, {"berv_m_s": stored}, **options)
    mended = stored + floats(rows["rv_fix_m_s"])
    assert report["verdict"] == "fail"
    assert mended == pytest.approx(right(star)[convention], abs=SAME_M_S)
    again, rows = audited(star, {"berv_m_s": mended}, **options)
    assert (again["verdict"], set(rows["rv_convention"])) == ("pass", {convention})


def tdb_minus_utc_s() -> np.ndarray:
    with iers.conf.set_temp("auto_download", False):
        when = Time(MJD, format="mjd")
        return ((when.tdb.jd1 - when.jd1) + (when.tdb.jd2 - when.jd2)) * 86400


def test_a_mislabelled_date_is_mended_to_its_label():
    bjd_tdb, behind_s = right("pi Men")["bjd_tdb"], tdb_minus_utc_s()
    _, rows = audited("pi Men", {"bjd_tdb": bjd_tdb - behind_s / 86400})
    assert floats(rows["time_fix_s"]) == pytest.approx(behind_s, abs=SAME_S)
    assert set(rows["rv_fix_m_s"]) == {""}


def test_right_velocities_stay_where_the_instants_were_solved_from_mislabelled_dates():
    values, behind_s = right("Barnard"), tdb_minus_utc_s()
    write_csv(Path("rv.csv"), {"bjd_tdb": values["bjd_tdb"] - behind_s / 86400, "berv_m_s": values["projected"]})
    star = dict(zip(KEYS, STARS["Barnard"], strict=True))
    barycheck.audit("rv.csv", rows="rows.csv", epoch_jd=2451545.0, **star, **SITE)
    rows = read_csv(Path("rows.csv"))
    assert floats(rows["rv_fix_m_s"]) == pytest.approx(0, abs=SAME_M_S)
    assert floats(rows["time_fix_s"]) == pytest.approx(behind_s, abs=SAME_S)


def test_a_value_that_is_too_coarse_to_check_has_no_fix():
    _, rows = audited("pi Men", {"berv_km_s": [f"{v / 1e3:.1f}" for v in right("pi Men")["projected"]]})
    assert {fix for fix, result in zip(rows["rv_fix_m_s"], rows["result"], strict=True) if result != "pass"} == {""}


def test_the_planet_of_the_manual_comes_back(cli):
    runpy.run_path(str(ROOT / "examples" / "planted_planet.py"))["write_table"]("rv.csv")
    cli("audit", "rv.csv", "--star", "8102", "--site", "harps", "--mended", "mended.csv", "--velocity", "rv_m_s")
    table = read_csv(Path("mended.csv"))
    planet_m_s = 0.5 * np.sin(2 * np.pi * floats(table["bjd_tdb"]) / 23)
    before, after = (np.sqrt(np.mean((floats(table[c]) - planet_m_s) ** 2)) for c in ("rv_m_s", "rv_m_s_mended"))
    assert before > 2
    assert after == pytest.approx(0.2, abs=0.035)  # the planted noise, to three standard errors
