"""Steps whose errors are too small, or too rare, to show in a whole correction."""

import inspect
import warnings

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord, get_body_barycentric, solar_system_ephemeris
from astropy.time import Time

import barycheck
from barycheck.reference_impl import delay, earth, errors, nearby, redshift
from barycheck.reference_impl.ephemeris import DE440, SolarSystem, State
from barycheck.reference_impl.observer import Observer, ground_observer
from barycheck.reference_impl.star import Star, sightline
from barycheck.reference_impl.timescales import JD, tdb_minus_tt_s, tt_to_utc
from support import LA_SILLA, C

WHEN = Time(58000 + np.arange(8) * 45.3, format="mjd")
TT = JD(WHEN.tt.jd1, WHEN.tt.jd2)
X, Y = np.eye(3)[:2]
GM_SUN, GM_JUPITER, SUN_RADIUS_M = 1.32712440041e20, 1.267127641e17, 6.957e8


def passing(body, from_geocentre_m=0.0):
    """A telescope 1 au along X from a lone body at rest, moving at 500 m/s along X and 30 km/s along Y."""
    geocentre = State((erfa.DAU - from_geocentre_m) * X, 3e4 * Y + 500 * X)
    system = SolarSystem(geocentre, State(0 * X, 0 * X), {body: 0 * X})
    return Observer(None, system, State(from_geocentre_m * X, 0 * X))


def missing_it_by(metres):
    return erfa.s2c(np.pi - np.arcsin(metres / erfa.DAU), 0.0)


def test_geodetic_coordinates_are_astropys_both_ways():
    itrf_m = u.Quantity(EarthLocation(*LA_SILLA.values()).geocentric).to_value("m")
    assert earth.geodetic_to_itrf_m(*LA_SILLA.values()) == pytest.approx(itrf_m, abs=1e-6)
    assert earth.itrf_to_geodetic(itrf_m) == pytest.approx(tuple(LA_SILLA.values()), abs=1e-6)


def test_utc_from_tt_is_astropys_in_a_leap_second():
    time = Time("2016-12-31T23:59:60.5")
    assert tt_to_utc(JD(time.tt.jd1, time.tt.jd2)).seconds_since(JD(time.jd1, time.jd2)) == pytest.approx(0, abs=1e-9)


def test_a_date_is_normalised_to_a_whole_day_and_a_fraction():
    date = JD(np.array([2459000.5, 2459000.25]), np.array([0.75, -2.5]))
    assert np.array(date.normalised()).tolist() == [[2459001, 2458997], [0.25, 0.75]]


@pytest.mark.parametrize("guess", [None, JD(np.array(2458000.0), np.array(0.26))])
def test_the_bjd_of_a_telescope_in_uniform_motion_is_inverted(guess):
    """BJD = t + 500 s + 10⁻⁴ t, with t in seconds of UTC."""
    zero = JD(np.array(2458000.0), np.array(0.25))
    found = delay.utc_of_bjd(zero.plus(2000.0), lambda utc: utc.plus(500 + 1e-4 * utc.seconds_since(zero)), guess)
    assert found.seconds_since(zero) == pytest.approx(1500 / 1.0001, abs=1e-10)


def test_the_inversion_starts_from_the_guess_it_is_given():
    """A spacecraft's orbit may not reach to the BJD itself."""
    time, asked = Time("2020-01-01T00:00:00"), []
    delay.utc_of_bjd(JD(time.jd1, time.jd2), lambda utc: asked.append(utc) or utc, JD(time.tt.jd1, time.tt.jd2))
    assert asked[0].seconds_since(JD(time.jd1, time.jd2)) == pytest.approx(0, abs=1e-9)


def test_the_einstein_delay_is_erfas_on_the_ground():
    time = Time(WHEN, location=EarthLocation(*LA_SILLA.values()))
    out = barycheck.correct(LA_SILLA, mjd_utc=time.mjd, ra_deg=0.0, dec_deg=0.0, terms=True)
    expected_s = JD(time.tdb.jd1, time.tdb.jd2).seconds_since(JD(time.tt.jd1, time.tt.jd2))
    assert out["tdb_minus_tt_s"] + out["einstein_s"] == pytest.approx(expected_s, abs=5e-9)


def test_a_clock_in_deep_space_has_no_einstein_delay():
    assert delay.einstein_delay_s(passing("sun", 1.5e9)) == pytest.approx(500 * 1.5e9 / C**2)  # at L2
    assert delay.einstein_delay_s(passing("sun", 3e9)) == 0


def test_tdb_at_the_geocentre_is_astropys():
    assert tdb_minus_tt_s(TT) == pytest.approx(WHEN.tt.tdb.delta_tdb_tt, abs=2e-12)


def test_the_drift_of_the_pole_is_that_of_iau_2006():
    before, after = (erfa.pnm06a(*TT.plus(seconds))[:, 2] for seconds in (-600, 600))
    assert earth.equator(TT).pole_rate_per_s == pytest.approx((after - before) / 1200, abs=5e-14)  # 1% of it


def test_a_star_has_moved_until_its_light_reaches_the_barycentre():
    star = Star(*np.array([269.45, 4.69, 2451545.0, 0.0, 10300.0, 0.0, 0.0]))
    toward = erfa.pmpx(*np.radians(star[:2]), 0, 10.3 * erfa.DAS2R, 0, 0, WHEN.tdb.jyear - 2000, np.zeros(3))
    earth_m = get_body_barycentric("earth", WHEN, ephemeris=DE440).xyz.si.value.T
    expected_s = (WHEN.tdb - Time("J2000", scale="tdb")).sec + erfa.pdp(earth_m, toward) / C
    line = sightline(star, ground_observer(JD(WHEN.jd1, WHEN.jd2), np.zeros(3)))
    assert line.elapsed_s == pytest.approx(expected_s, abs=1e-5)


def test_the_heliocentric_velocity_is_astropys():
    site, sky = EarthLocation(*LA_SILLA.values()), SkyCoord(26 * u.deg, -16 * u.deg)
    with solar_system_ephemeris.set(DE440):
        expected = sky.radial_velocity_correction("heliocentric", WHEN, site).to_value("m/s")
    out = barycheck.correct(LA_SILLA, utc=WHEN, ra_deg=26.0, dec_deg=-16.0, convention="heliocentric")
    assert out["berv_m_s"] == pytest.approx(expected, abs=1e-4)


def test_terms_combine_into_plain_floats():
    found = redshift.z_b({"doppler": np.array([0.5]), "gravitational": np.array([0.25])})
    assert (found.dtype, found.tolist()) == (float, [1.5 * 1.25 - 1])


@pytest.mark.parametrize(("miss_m", "held_m"), [(0.0, 1e6), (1e8, 1e8)])
def test_the_shapiro_delay_of_a_planet_is_held_within_1000_km_of_its_centre(miss_m, held_m):
    """At a small angle θ from it, the delay is 2GM/c³ ln(θ²/2)."""
    expected_s = 2 * GM_JUPITER / C**3 * np.log((held_m / erfa.DAU) ** 2 / 2)
    found_s = delay.shapiro_delay_s(passing("jupiter"), missing_it_by(miss_m))
    assert found_s == pytest.approx(expected_s, rel=2e-8, abs=0)


def test_the_shapiro_shift_falls_to_zero_across_the_suns_disc():
    """At the limb it is the deflection, 1.75″, times v/c."""
    limb = -4 * GM_SUN / C**2 / SUN_RADIUS_M * 3e4 / C
    for part in (1.0, 0.5, 0.0):
        found = redshift.shapiro_term(passing("sun"), missing_it_by(part * SUN_RADIUS_M))
        assert found == pytest.approx(part * limb, abs=1e-4 * abs(limb))


def test_the_shapiro_delay_of_a_target_far_behind_the_sun_is_held_at_the_limbs():
    """For a ray that misses by b, it is 2GM/c³ ln(4 r₁ r₂/b²)."""
    telescope = passing("sun")
    found = nearby.shapiro(telescope, nearby.sightline_at_range(telescope, -X, np.array(1001 * erfa.DAU)))
    assert found.delay_s == pytest.approx(-2 * GM_SUN / C**3 * np.log(4000 * (erfa.DAU / SUN_RADIUS_M) ** 2), rel=1e-4)


def test_a_warning_is_barychecks_own():
    with pytest.warns(barycheck.BarycheckWarning, match="^careful$"):
        errors.warn("careful")


def test_a_warning_points_at_the_caller_of_the_function_that_warns():
    def library():
        errors.warn("careful")

    with warnings.catch_warnings(record=True, action="always") as caught:
        line = inspect.currentframe().f_lineno + 1
        library()
    assert [(warning.filename, warning.lineno) for warning in caught] == [(__file__, line)]
