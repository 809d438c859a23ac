"""Targets in the Solar System. The Sun is also compared with barycorrpy, in test_compare.py."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import get_body_barycentric
from astropy.time import Time

import barycheck
from barycheck.reference_impl.ephemeris import DE440
from support import LA_SILLA, C, seconds_between

WHEN = Time(58000 + np.arange(12) * 30.0, format="mjd")
EARTH_M = get_body_barycentric("earth", WHEN, ephemeris=DE440).xyz.to_value("m").T
TOWARD = erfa.s2c(np.radians(40), np.radians(15))


@pytest.mark.parametrize("au", [1.5, 5.2, 40.0])
@pytest.mark.parametrize("column", ["distance_au", "range_au"])
def test_the_delay_at_a_finite_distance_is_exact_and_eq_4s_error_is_shown(column, au):
    out = barycheck.correct({column: au}, utc=WHEN, ra_deg=40.0, dec_deg=15.0, observer="geocentre", terms=True)
    target_m = TOWARD * au * erfa.DAU + (EARTH_M if column == "range_au" else 0)
    exact_s = (erfa.pm(target_m) - erfa.pm(target_m - EARTH_M)) / C
    assert out["roemer_s"] + out["curvature_s"] == pytest.approx(exact_s, abs=1e-8)
    eq_4_s = erfa.pm(np.cross(EARTH_M, TOWARD)) ** 2 / (2 * C * au * erfa.DAU)
    series_s = EARTH_M @ TOWARD / C + (eq_4_s if column == "range_au" else -eq_4_s)
    assert out["eq4_error_s"] == pytest.approx(series_s - exact_s, abs=1e-8)
    assert np.abs(out["eq4_error_s"]).max() == pytest.approx(96 / au**2, rel=0.4)  # the third-order term


def test_sunlight():
    def sun(seconds):
        return barycheck.correct(LA_SILLA, utc=WHEN + seconds * u.s, target="sun")

    now = sun(0)
    distance_m = erfa.pm(get_body_barycentric("sun", WHEN, ephemeris=DE440).xyz.to_value("m").T - EARTH_M)
    tdb = {"emission_tdb_day": WHEN.tdb.jd1, "emission_tdb_frac": WHEN.tdb.jd2}
    assert seconds_between(tdb, now, "emission_tdb") == pytest.approx(distance_m / C, abs=0.022)  # the site
    # The redshift is the ratio of proper times: the telescope's clock (TT to 0.1 mm/s) over the photosphere's.
    near, far = (seconds_between(sun(h), sun(-h), "emission_tdb") for h in (200, 400))
    emitted_rate = (
        (8 * near - far) / 2400 / (1 - 1.550519768e-8) * (1 - (1.32712440041e20 / 6.957e8 + 1.8e5 + 90) / C**2)
    )
    assert now["z_predicted"] * C == pytest.approx((1 / emitted_rate - 1) * C, abs=5e-4)


def test_the_shapiro_delay_of_venus_in_front_of_the_sun_is_that_of_its_short_path():
    """Taken to infinity it would be −101 µs. The expected value is the integral of 2GM/c³r along the path."""
    when = Time("2020-06-03T18:00:00")
    earth, venus, sun = (
        get_body_barycentric(name, when, ephemeris=DE440).xyz.to_value("m") for name in ("earth", "venus", "sun")
    )
    ra_deg, dec_deg = np.degrees(erfa.c2s(venus - earth))
    range_m = erfa.pm(venus - earth)
    target = {"ra_deg": ra_deg, "dec_deg": dec_deg, "range_au": range_m / erfa.DAU}
    out = barycheck.correct(utc=when, observer="geocentre", terms=True, **target)
    points = np.linspace(earth, venus, 2001)
    expected_s = 2 * 1.32712440041e20 / C**3 * np.trapezoid(1 / erfa.pm(points - sun), dx=range_m / 2000)
    assert out["shapiro_s"][0] == pytest.approx(-expected_s, abs=1e-10)
    assert expected_s == pytest.approx(3.3e-6, abs=5e-8)


@pytest.mark.parametrize("au", [0.72, 5.2])
def test_the_shapiro_shift_of_a_nearby_target_is_the_rate_of_its_delay(au):
    """2° from the Sun, in front of it and behind it."""
    when = Time("2020-06-03T18:00:00") + [-600, 0, 600] * u.s
    ra_deg, dec_deg = (253.0, -21.5) if au < 1 else (73.0, 20.5)
    out = barycheck.correct(utc=when, observer="geocentre", terms=True, ra_deg=ra_deg, dec_deg=dec_deg, distance_au=au)
    rate = (out["shapiro_s"][2] - out["shapiro_s"][0]) / 1200
    assert out["z_shapiro"][1] == pytest.approx(-rate, rel=1e-3, abs=0)
