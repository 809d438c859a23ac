"""The scans beyond Wright & Eastman's: binaries, sunlight, the geoid, the troposphere and STIS's clock."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.time import Time

import barycheck
from barycheck.comparisons.candidates.circular_orbit import RADIUS_M, write_orbit_file
from barycheck.comparisons.model import surroundings
from barycheck.comparisons.model.model import Model
from barycheck.comparisons.model.scans import effect
from barycheck.fixtures.geoid import geoid_height_m
from barycheck.fixtures.published import ALPHA_CEN_A, ALPHA_CEN_B
from support import LA_SILLA, C, cases_of

YEAR = {"start": "2026-01-01", "stop": "2027-01-01", "epochs": 60, "site": "harps"}


def scans(report):
    return {scan["name"]: scan for scan in report["scans"]}


def test_leaving_out_a_binarys_orbit():
    """In a circle seen face on, the star is 1″ from the barycentre, here along the ecliptic or across it in turn."""
    star = {"ra_deg": 270.0, "dec_deg": 66.56, "orbit_period_d": 1e9, "orbit_periastron_jd_tdb": 2451545.0}
    star |= dict.fromkeys(["orbit_eccentricity", "orbit_inclination_deg", "orbit_omega_deg", "orbit_node_deg"], 0.0)
    scan = scans(barycheck.budget(**star, orbit_a_mas=1000.0, **YEAR))["no-binary-orbit"]
    assert (scan["max_m_s"], scan["max_s"]) == pytest.approx((29.8e3 * erfa.DAS2R, 499 * erfa.DAS2R), rel=0.03)


@pytest.mark.parametrize(("system", "hip"), [(ALPHA_CEN_A, 71683), (ALPHA_CEN_B, 71681)])
def test_alpha_centauri_leaves_its_hipparcos_tracks(system, hip):
    with pytest.warns(barycheck.BarycheckWarning, match="orbit"):
        catalogued = barycheck.star(hip) | {"rv_m_s": system["rv_m_s"]}

    def apart_m_s(first_mjd):
        when = {"mjd_utc": first_mjd + np.arange(0, 365, 10.0), "site": "harps", "convention": "iau"}
        return np.abs(barycheck.correct(system, **when)["berv_m_s"] - barycheck.correct(catalogued, **when)["berv_m_s"])

    assert apart_m_s(48166).max() < 0.03  # 0.2″, around the catalogue's epoch
    if system is ALPHA_CEN_A:  # Hipparcos measured B's motion poorly, in A's glare
        assert 0.6 < apart_m_s(61041).max() < 0.8  # 6″ in 2026


def test_sunlight_has_no_scans_of_a_star(cli, tmp_path):
    report = barycheck.budget(target="moon", **YEAR)
    assert "parallax" not in scans(report)
    assert scans(report)["no-reflection"]["max_m_s"] == pytest.approx(29.8e3, rel=0.05)  # it travels with the Earth
    with pytest.raises(barycheck.InputError, match="sunlight has no ra"):
        barycheck.budget(target="sun", sigma={"ra": "1 mas"}, **YEAR)
    for target, start in (("sun", "Sunlight from the Sun"), ("5cm/s", "For 5 cm/s")):
        assert start in cli("budget", "--target", target, "--epochs", 20, "-o", tmp_path).out


def test_the_geoid():
    """EGM96's height at 0°, 0° is 17.2 m, and its extremes are −107 m off India and +85 m in New Guinea."""
    node, *extremes = geoid_height_m(np.array([360, 78.75, 147.25]), np.array([0, 4.75, -8.25]))
    assert node == pytest.approx(17.2, abs=0.5)  # it is stored in whole metres
    assert extremes == pytest.approx([-107, 85], abs=17)  # the most that the grid is said to lose between its nodes
    ceylon = {"lon_deg": 79.0, "lat_deg": 4.0, "height_m": 0.0, "ra_deg": 0.0, "dec_deg": 0.0}
    scan = scans(barycheck.budget(**ceylon, start="2026-01-01", stop="2026-01-02", epochs=100))["geoid"]
    assert scan["max_m_s"] == pytest.approx(105 * 7.292e-5, rel=0.03)


def test_the_troposphere_is_pints():
    from pint.models.troposphere_delay import TroposphereDelay

    site = EarthLocation(LA_SILLA["lon_deg"], LA_SILLA["lat_deg"], LA_SILLA["height_m"])
    when, star = Time("2024-06-01T00:00:00") + np.arange(0, 86400, 120) * u.s, SkyCoord(10, -20, unit="deg")
    altitude = star.transform_to(AltAz(obstime=when, location=site)).alt
    up = altitude > 10.2 * u.deg
    theirs_s = np.full(len(when), np.nan)
    theirs_s[up] = TroposphereDelay().delay_model(altitude[up], site.lat, site.height, when.mjd[up]).value
    ours = effect(Model(cases_of(LA_SILLA, utc=when, ra_deg=10.0, dec_deg=-20.0)), surroundings.TROPOSPHERE)
    assert -ours["time"][up] == pytest.approx(theirs_s[up], rel=0.005)
    rate_m_s = np.gradient(theirs_s, 120) * C
    assert -ours["rv"][np.isfinite(rate_m_s)] == pytest.approx(rate_m_s[np.isfinite(rate_m_s)], rel=0.01, abs=1e-6)
    assert not ours["rv"][altitude < 9.8 * u.deg].any()


def test_stis_clock_is_stated_for_a_low_orbit_only(cli, tmp_path):
    orbit = write_orbit_file(tmp_path / "orbit.fits", 57808.0, 0.2)
    said = cli("budget", "--observer", orbit, "--ra", 10, "--dec", 0, "--epochs", 100, "-o", tmp_path / "out").out
    assert all(words in said for words in ("10.125 ms", "32,000", "82 ms"))
    clock = barycheck.load_report(tmp_path / "out")["spacecraft_clock"]
    assert 0.8 < clock["accuracy_m_s"] / (10.125e-3 * 3.986e14 / RADIUS_M**2) < 1.01
    assert barycheck.budget(target="sun", **YEAR)["spacecraft_clock"] is None
