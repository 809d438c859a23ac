"""Results that a wrong line could change with every test of their consistency still passing."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord, solar_system_ephemeris
from astropy.io import fits
from astropy.time import Time
from astropy.utils.iers import IERS_B

import barycheck
from barycheck.comparisons.model.model import Model
from barycheck.reference_impl.ephemeris import DE440
from support import LA_SILLA, C, cases_of, seconds_between, write_csv

STAR = {"ra_deg": 26.0, "dec_deg": -16.0}
SKY = SkyCoord(26 * u.deg, -16 * u.deg)
START = Time("2021-07-20T08:00:00", location=EarthLocation(*LA_SILLA.values()))
YEAR = Time(58000 + np.arange(9) * 40.3, format="mjd")
EARTH = erfa.epv00(YEAR.tdb.jd1, YEAR.tdb.jd2)[1]  # in au and au/day


def rms(values):
    return np.sqrt(np.mean(values**2))


def clouded_exposure(**columns):
    """Twenty minutes, of which the first ten are dark: the photons' mean time is 300 s after the middle."""
    curve = {"start_s": np.arange(20) * 60, "end_s": np.arange(1, 21) * 60, "flux": np.repeat([0.0, 1.0], 10)}
    return barycheck.exposure(curve, utc=START.isot, **STAR, **LA_SILLA, **columns)["rows"]


def test_an_exposures_bjd_is_that_of_its_photons():
    middle = START + 900 * u.s
    bjd = middle.tdb + middle.light_travel_time(SKY, ephemeris=DE440)
    theirs = {"bjd_tdb_day": bjd.jd1, "bjd_tdb_frac": bjd.jd2}
    assert seconds_between(clouded_exposure(), theirs) == pytest.approx(0, abs=3e-5)  # astropy has no Shapiro delay


def test_an_exposures_redshift_is_corrected_by_a_product():
    """A sum would be 8 m/s off. astropy is good to 1 cm/s."""
    with solar_system_ephemeris.set(DE440):
        velocity = SKY.radial_velocity_correction(obstime=START + np.arange(630, 1200, 60) * u.s)
    expected = (1 + 3e-4) * (1 + velocity.mean().to_value("m/s") / C) - 1
    assert clouded_exposure(z_meas=3e-4)["z_true"] == pytest.approx([expected], abs=0.01 / C)


@pytest.mark.parametrize(("e", "drag_rev_s2"), [(0.0, 2e-15), (3e-4, 0.0)], ids=["drag", "eccentricity"])
def test_hsts_elements_give_the_orbit_that_stistools_finds(tmp_path, e, drag_rev_s2):
    """In two weeks this drag moves HST by 63 km. This eccentricity moves it by 4 km."""
    theirs = pytest.importorskip("stistools.orbit")
    cards = {"EPCHTIME": (58000 - 46066) * 86400, "MEANANOM": 1.1, "FDMEANAN": 1 / 5730, "SDMEANAN": drag_rev_s2}
    cards |= {"ARGPERIG": 0.3, "RCARGPER": 3.5e-7, "RASCASCN": 0.6, "RCASCNRV": -2.1e-7, "HSTHORB": 2865.0}
    cards |= {"SEMILREC": 6.92e6, "CIRVELOC": 2 * np.pi * 6.92e6 / 5730, "COSINCLI": 0.8, "SINEINCL": 0.6}
    cards |= {"ECCENTRY": e, "ECCENTX2": 2 * e, "ESQDX5D2": 2.5 * e**2, "ECBDX3": 3 * e**3, "ECBDX4D3": 4 * e**3 / 3}
    fits.PrimaryHDU(header=fits.Header(cards)).writeto(path := tmp_path / "made_spt.fits")
    mjd = 58000 + np.linspace(0, 14, 11)
    position_km, velocity_km_s = np.moveaxis([theirs.HSTOrbit(path).getPos(day) for day in mjd], 1, 0)
    cases = cases_of(STAR, observer=barycheck.load_observer(path), mjd_utc=mjd)
    ours = Model(cases).observer(cases).geocentric
    assert ours.position_m == pytest.approx(1e3 * position_km, abs=5)  # they count in UTC: 0.4 ms in two weeks
    assert ours.velocity_m_s == pytest.approx(1e3 * velocity_km_s, abs=0.2)  # and leave drag out of the speed


def uncertainty(star, **errors):
    return barycheck.budget(star, utc=YEAR, observer="geocentre", draws=200, **errors)["uncertainty"]


def test_the_mean_of_nine_epochs_keeps_a_third_of_their_jitter():
    found = uncertainty(STAR, sigma={"timing-jitter": "3 s"})
    expected_s = {"total": 3.0, "constant": 1.0, "varying": np.sqrt(8)}
    assert found["linear"]["time"] == pytest.approx(expected_s, rel=2e-4)  # the BJD's rate is 1 ± v/c
    assert found["inputs"][0]["time"] == pytest.approx(expected_s, rel=2e-4)


def test_the_uncertainty_of_ra_is_an_arc_on_the_sky():
    """At δ = 80°, an arcsecond of the coordinate would do 0.17 of this."""
    found = uncertainty({"ra_deg": 26.0, "dec_deg": 80.0}, sigma={"ra": "1 arcsec"})["linear"]
    turn = erfa.s2c(np.radians(26 + 90), 0) * erfa.DAS2R
    assert found["rv"]["total"] == pytest.approx(rms(EARTH["v"] @ turn) * erfa.DAU / 86400, rel=1e-3)
    assert found["time"]["total"] == pytest.approx(rms(EARTH["p"] @ turn) * erfa.AULT, rel=1e-3)


def test_gaias_radial_velocity_error_is_in_km_s(tmp_path):
    """ERFA, which takes km/s too, moves a star like Barnard's with and without the error."""
    star = {"ra_deg": 269.45, "dec_deg": 4.69, "pmra_mas_yr": 0.0, "pmdec_mas_yr": 10300.0, "parallax_mas": 547.0}
    star |= {"rv_m_s": -110e3, "epoch_jd_tdb": 2451545.0}
    gaia = write_csv(tmp_path / "gaia.csv", {"radial_velocity_error": 2.0, "ref_epoch": 2000.0})
    catalogue = (*np.radians([269.45, 4.69]), 0.0, 10.3 * erfa.DAS2R, 0.547)
    right, wrong = (erfa.pmpx(*catalogue, km_s, YEAR.jyear - 2000, np.zeros(3)) for km_s in (-110, -108))
    expected_s = rms(erfa.pdp(wrong - right, EARTH["p"])) * erfa.AULT
    assert uncertainty(star, catalogue_errors=gaia)["linear"]["time"]["total"] == pytest.approx(expected_s, rel=0.01)


def test_what_the_nutation_series_costs_is_erfas_two_poles_apart():
    """By the CIO-based chain, which the reference does not use, and with astropy's reading of the measured offsets."""
    tt = YEAR.tt.jd1, YEAR.tt.jd2
    dx, dy = (offset.to_value("rad") for offset in IERS_B.open().dcip_xy(YEAR))
    x, y, s = erfa.xys06a(*tt)
    site = *np.radians([LA_SILLA["lon_deg"], LA_SILLA["lat_deg"]]), LA_SILLA["height_m"]
    velocity_m_s = erfa.pvtob(*site, 0, 0, 0, erfa.era00(YEAR.jd1, YEAR.jd2))["v"]
    expected = erfa.trxp(erfa.c2i00b(*tt) - erfa.c2ixys(x + dx, y + dy, s), velocity_m_s) @ SKY.cartesian.xyz.value
    found = barycheck.budget(STAR | LA_SILLA, utc=YEAR, convention="projected")["ground"]["nutation_series_m_s"]
    assert np.abs(expected).max() > 2e-7
    assert found == pytest.approx(expected, abs=2e-9)
