"""The reference against closed forms, ERFA, astropy and the papers' own figures."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, get_body_barycentric_posvel, solar_system_ephemeris
from astropy.time import Time
from astropy.utils import iers as astropy_iers
from jplephem.excerpter import write_excerpt
from jplephem.spk import SPK

import barycheck
from barycheck.comparisons.model.model import Model
from barycheck.fixtures.published import CTIO, paper_jd_utc
from barycheck.reference_impl import delay, iers, redshift
from barycheck.reference_impl.ephemeris import DE440, solar_system
from barycheck.reference_impl.observer import ground_observer
from barycheck.reference_impl.star import sightline
from barycheck.reference_impl.timescales import JD
from support import LA_SILLA, TAU_CETI_CTIO, C, cases_of, outside, seconds_between

WHEN = ["1999-03-04T05:06:07", "2016-12-31T23:59:60.5", "2024-08-09T10:11:12.345"]


def test_site_and_earth_are_astropys():
    cases = cases_of(TAU_CETI_CTIO, utc=WHEN)
    observer, time = Model(cases).observer(cases), Time(WHEN)
    position, velocity = EarthLocation(*CTIO.values(), unit="m").get_gcrs_posvel(time)
    # IAU 2000B against 2006/2000A is 3 mas, or 9 cm; astropy omits the pole's motion, typically 0.025 mm/s.
    assert np.abs(observer.geocentric.position_m - position.xyz.to_value("m").T).max() < 0.1
    assert np.abs(observer.geocentric.velocity_m_s - velocity.xyz.to_value("m/s").T).max() < 4e-5
    with solar_system_ephemeris.set(DE440):
        earth = get_body_barycentric_posvel("earth", time)[0]
    assert np.abs(observer.system.earth.position_m - earth.xyz.to_value("m").T).max() < 0.01


def test_the_harness_without_changes_is_the_reference_as_it_reads():
    cases = cases_of(TAU_CETI_CTIO, utc=WHEN)
    observer = ground_observer(cases.utc, cases.itrf_m)
    line, result = sightline(cases.star, observer), Model(cases).solve()
    assert np.array_equal(result.z_b, redshift.z_b(redshift.redshift_terms(observer, line)))
    assert np.array_equal(result.bjd, delay.bjd(observer.clock.tt, delay.delay_terms(observer, line)))


def test_terms_have_the_sizes_that_the_paper_gives():
    out = barycheck.correct(TAU_CETI_CTIO, jd_utc=paper_jd_utc(), terms=True)
    # Fig. 1 says "at most 1.5 mm/s". A circular orbit gives (2GM/c²)(v/r) cot β at ecliptic latitude β = 24.8°.
    closed_form_m_s = 2953.25 * 29785 / 1.496e11 / np.tan(np.radians(24.8))
    assert np.abs(out["z_shapiro"]).max() * C == pytest.approx(closed_form_m_s, rel=0.04)
    assert out["z_gravitational"].mean() * C == pytest.approx(3.0 + 0.2, abs=0.05)  # LD03 §5.2
    assert out["z_time_dilation"].mean() * C == pytest.approx(1.5, abs=0.03)
    slope_per_s = np.polyfit(paper_jd_utc() * 86400, out["z_secular_acceleration"], 1)[0]
    assert slope_per_s == pytest.approx(-3.273402529e-17, rel=1e-4)  # F1 in the appendix


def test_the_terms_combine_as_eq_28_prints_them():
    out = barycheck.correct(TAU_CETI_CTIO, utc=WHEN, rv_m_s=-16e3, z_meas=1e-4, terms=True)
    factors = ("doppler", "time_dilation", "gravitational", "secular_acceleration", "parallax_proper_motion")
    z_b = np.prod([1 + out[f"z_{name}"] for name in factors], axis=0) - 1 - out["z_light_travel"] - out["z_shapiro"]
    assert out["z_b"] == pytest.approx(z_b, abs=1e-15)
    assert out["z_true"] == pytest.approx((1 + 1e-4) * (1 + z_b) - 1, abs=1e-15)
    assert (1 + out["z_predicted"]) * (1 + z_b) == pytest.approx(1, abs=1e-15)


def test_time_runs_evenly_through_a_leap_second():
    utc = ["2016-12-31T23:59:59.5", "2016-12-31T23:59:60.0", "2016-12-31T23:59:60.5", "2017-01-01T00:00:00.0"]
    out = barycheck.correct(TAU_CETI_CTIO, utc=utc, convention="projected")
    steps_s = np.diff(out["bjd_tdb_frac"]) * 86400
    assert steps_s == pytest.approx(0.5 * (1 + out["z_b"][0]), abs=1e-9)


@pytest.mark.parametrize("dec", [90.0, -90.0])
def test_the_pole_is_the_limit_of_its_neighbourhood(dec):
    star = {
        "ra_deg": 40.0,
        "pmra_mas_yr": 300.0,
        "pmdec_mas_yr": 400.0,
        "parallax_mas": 50.0,
        "epoch_jd_tdb": 2451545.0,
    }
    site = {"lon_deg": 0.0, "lat_deg": dec, "height_m": 2800.0}
    at, near = (barycheck.correct(star | site, utc=WHEN, dec_deg=d) for d in (dec, dec * (1 - 1e-11)))
    assert np.abs(at["berv_m_s"] - near["berv_m_s"]).max() < 1e-6  # 30 km/s × 2e-11 rad
    assert np.abs(seconds_between(at, near)).max() < 2e-8


def test_zero_parallax_is_the_limit_of_a_far_star_and_negative_is_the_same_with_a_warning():
    star = {"ra_deg": 10.0, "dec_deg": 20.0, "rv_m_s": 3e4, "utc": WHEN} | LA_SILLA
    zero, far = (barycheck.correct(star, parallax_mas=p) for p in (0.0, 1e-6))
    assert np.abs(zero["berv_m_s"] - far["berv_m_s"]).max() < 1e-6
    with pytest.warns(barycheck.BarycheckWarning, match="negative parallax"):
        negative = barycheck.correct(star, parallax_mas=-0.4)
    assert np.array_equal(negative["z_b"], zero["z_b"])
    assert np.array_equal(negative["bjd_tdb_frac"], zero["bjd_tdb_frac"])


def test_shapiro_terms_near_and_behind_the_sun():
    cases = cases_of(TAU_CETI_CTIO, utc="2020-03-20T12:00:00")
    observer = Model(cases).observer(cases)
    to_sun = (observer.system.sun.position_m - observer.position_m)[0]
    ra, dec = np.degrees(erfa.c2s(to_sun))
    away_deg = np.array([0.0, 0.1, 0.3, 1.0])
    out = barycheck.correct(CTIO, utc="2020-03-20T12:00:00", ra_deg=ra, dec_deg=dec + away_deg, terms=True)
    assert np.isfinite(out["z_b"]).all()
    distance_au = np.linalg.norm(to_sun) / 1.495978707e11
    limb_deg = np.degrees(6.957e8 / np.linalg.norm(to_sun))
    expected_s = 9.8510e-6 * np.log(distance_au * (1 - np.cos(np.radians(np.maximum(away_deg, limb_deg)))))
    assert out["shapiro_s"] == pytest.approx(expected_s, abs=5e-8)  # the planets add up to 40 ns


def test_other_time_conventions_are_astropys():
    time = Time(["1999-03-04T05:06:07", "2024-08-09T10:11:12"], location=EarthLocation(*CTIO.values(), unit="m"))
    from astropy.coordinates import SkyCoord

    star = SkyCoord(26 * u.deg, -16 * u.deg)
    for convention in ("bjd-tt", "bjd-utc", "hjd-tdb", "hjd-utc"):
        kind, scale = convention.split("-")
        delay = time.light_travel_time(star, "barycentric" if kind == "bjd" else "heliocentric", ephemeris=DE440)
        base = getattr(time, scale)
        stem = convention.replace("-", "_")
        theirs = {f"{stem}_day": base.jd1, f"{stem}_frac": base.jd2 + delay.jd}
        ours = barycheck.correct(utc=time, star=star, convention=convention)
        assert np.abs(seconds_between(theirs, ours, stem)).max() < 3e-5  # astropy has no Shapiro delay


def test_dates_outside_the_earth_orientation_table_are_marked():
    with pytest.warns(barycheck.BarycheckWarning, match="3 cm/s"):
        out = barycheck.correct(TAU_CETI_CTIO, mjd_utc=[58000.0, iers.span_mjd()[1] + 1])
    assert out["eop_extrapolated"].tolist() == [False, True]
    with pytest.warns(barycheck.BarycheckWarning, match="1962"):
        assert barycheck.correct(TAU_CETI_CTIO, utc="1950-01-01T00:00:00")["eop_extrapolated"][0]


def test_another_kernel_by_path_and_its_span(tmp_path):
    path = tmp_path / "short.bsp"
    with SPK.open(DE440) as spk, path.open("w+b") as file:
        write_excerpt(spk, file, 2458000.5, 2458100.5, spk.daf.summaries())
    inside = barycheck.correct(TAU_CETI_CTIO, jd_utc=2458050.3, ephemeris=path)
    assert inside["z_b"] == pytest.approx(barycheck.correct(TAU_CETI_CTIO, jd_utc=2458050.3)["z_b"], abs=1e-15)
    with pytest.raises(barycheck.InputError, match=r"row 1.*outside the ephemeris"):
        barycheck.correct(TAU_CETI_CTIO, jd_utc=2459000.3, ephemeris=path)
    for damaged in (path.read_bytes()[:9000], b"not a kernel"):
        (bad := tmp_path / f"bad{len(damaged)}.bsp").write_bytes(damaged)
        with pytest.raises(barycheck.InputError, match=bad.name):
            barycheck.correct(TAU_CETI_CTIO, jd_utc=2458050.3, ephemeris=bad)


def test_a_kernel_that_reaches_the_moon_through_the_earth():
    """INPOP19a has 0→399→301, where DE440 has 0→3→399 and 0→3→301."""
    kernel, tdb = str(outside("kernels/inpop19a_2025_excerpt.bsp")), JD(np.full(9, 2460700.0), 30.0 * np.arange(9))
    theirs, ours = solar_system(tdb, kernel), solar_system(tdb)
    for name, most_m in (("moon", 100), ("sun", 1e3)):  # from the Earth, since the two barycentres differ
        apart_m = (theirs.bodies_m[name] - theirs.earth.position_m) - (ours.bodies_m[name] - ours.earth.position_m)
        assert 0 < np.abs(apart_m).max() < most_m


def test_the_earths_orientation_on_the_dates_of_bulletin_a_is_astropys():
    table = astropy_iers.IERS_A.open(str(iers.FILES[1]))
    mjd = iers.span_mjd()[1] - np.array([10.5, 150.5, 300.5])
    utc = JD(np.full(3, 2400000.5), mjd)
    ours = iers.earth_orientation(utc)
    assert ours.ut1_minus_tai_s + erfa.dat(*erfa.jd2cal(*utc)) == pytest.approx(table.ut1_utc(*utc).value, abs=1e-6)
    assert np.array(ours[1:]) == pytest.approx(np.array([x.to_value("rad") for x in table.pm_xy(*utc)]), abs=1e-11)


def test_zero_parallax_is_the_limit_of_a_small_one():
    """The parallax × proper-motion term, 2 cm/s here, does not depend on the distance (WE14 §4.1.3)."""
    case = {"mjd_utc": 51544.5 + np.arange(4) * 20.0, "ra_deg": 30.0, "dec_deg": 10.0, "site": "harps"}
    case |= {"epoch_jd_tdb": 2451545.0, "pmra_mas_yr": 1000.0, "pmdec_mas_yr": 0.0, "rv_m_s": 0.0}
    far, near = (barycheck.correct(case, parallax_mas=mas, terms=True)["z_parallax_proper_motion"] for mas in (0, 20))
    assert far == pytest.approx(near, rel=1e-3, abs=0)
