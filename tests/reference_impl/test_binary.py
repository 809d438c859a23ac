"""Binaries, against orbits solved by bracketing and vectors in metres."""

import erfa
import numpy as np
import pytest
from astropy.coordinates import get_body_barycentric_posvel
from astropy.table import Table
from astropy.time import Time
from scipy.optimize import brentq

import barycheck
from barycheck.reference_impl.binary import Binary, wobble
from barycheck.reference_impl.ephemeris import DE440
from barycheck.reference_impl.kepler import eccentric_anomaly_rad
from barycheck.reference_impl.star import Star
from support import ROOT, C

ALPHA_CEN = [
    {key: float(row[key]) for key in (*Star._fields, *Binary._fields)}
    for row in Table.read(ROOT / "examples" / "alpha_cen.csv", comment="#", encoding="utf-8")
]
WHEN = Time(50000 + np.arange(7) * 1777.7, format="mjd", scale="tdb")
EARTH_M, EARTH_M_S = (part.xyz.si.value.T for part in get_body_barycentric_posvel("earth", WHEN, ephemeris=DE440))


def axes(star):
    """North, east and away."""
    ra, dec = np.radians([star["ra_deg"], star["dec_deg"]])
    return np.array([erfa.s2c(ra, dec + np.pi / 2), erfa.s2c(ra + np.pi / 2, 0), erfa.s2c(ra, dec)])


def orbit(star, jd):
    """The offset (rad) and its rate (rad/s), in the textbook's form with the true anomaly."""
    e, a = star["orbit_eccentricity"], star["orbit_a_mas"] * erfa.DMAS2R
    i, omega, node = np.radians([star[f"orbit_{name}_deg"] for name in ("inclination", "omega", "node")])
    means = 2 * np.pi * ((jd - star["orbit_periastron_jd_tdb"]) / star["orbit_period_d"] % 1)
    eccentric = np.array([brentq(lambda x, m: x - e * np.sin(x) - m, 0, 7, (m,), xtol=1e-15) for m in means])
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2))

    def on_the_sky(cos_u, sin_u):
        north = cos_u * np.cos(node) - sin_u * np.sin(node) * np.cos(i)
        east = cos_u * np.sin(node) + sin_u * np.cos(node) * np.cos(i)
        return np.column_stack([north, east, sin_u * np.sin(i)]) @ axes(star)

    u, r = omega + true, a * (1 - e**2) / (1 + e * np.cos(true))
    k = 2 * np.pi * a / (star["orbit_period_d"] * 86400 * np.sqrt(1 - e**2))
    rate = k * on_the_sky(-np.sin(u) - e * np.sin(omega), np.cos(u) + e * np.cos(omega))
    return on_the_sky(r * np.cos(u), r * np.sin(u)), rate


def corrected(star):
    """The result, and the BJD of each row."""
    out = barycheck.correct(star, utc=WHEN, observer="geocentre", terms=True)
    return out, out["bjd_tdb_day"] + out["bjd_tdb_frac"]


@pytest.mark.parametrize("e", [0.0, 0.3, 0.9, 0.99, 0.999])
def test_keplers_equation_gives_back_the_anomaly(e):
    near_periastron = np.geomspace(1e-4, 1, 500)
    anomaly = np.concatenate([np.linspace(0.01, 6.28, 2000), near_periastron, 2 * np.pi - near_periastron])
    for turns in (0, -3, 2):
        found = eccentric_anomaly_rad(anomaly - e * np.sin(anomaly) + 2 * np.pi * turns, e)
        assert np.abs(found - anomaly).max() < 1e-14 / (1 - e)
    assert eccentric_anomaly_rad(np.zeros(1), e) == 0


@pytest.mark.parametrize("change", [{}, {"orbit_eccentricity": 0.95, "orbit_inclination_deg": 140.0}])
def test_the_wobble_is_the_textbook_orbit(change):
    star, days = ALPHA_CEN[0] | change, np.linspace(-30000, 30000, 23)
    binary, catalogue = (kind(*(np.array(star[key]) for key in kind._fields)) for kind in (Binary, Star))
    for ours, theirs in zip(
        wobble(binary, catalogue, days * 86400), orbit(star, star["epoch_jd_tdb"] + days), strict=True
    ):
        assert ours == pytest.approx(theirs, abs=1e-10 * np.abs(theirs).max())


@pytest.mark.parametrize("star", ALPHA_CEN, ids=["A", "B"])
def test_alpha_centauri_keeps_only_its_velocity_along_the_catalogues_direction(star):
    out, bjd = corrected(star)
    distance_m, r0_hat = erfa.DAU / (star["parallax_mas"] * erfa.DMAS2R), axes(star)[2]
    across_m_s = np.array([star["pmdec_mas_yr"], star["pmra_mas_yr"]]) * erfa.DMAS2R * distance_m / (365.25 * 86400)
    system_m_s = np.append(across_m_s, star["rv_m_s"]) @ axes(star)
    system_m = distance_m * r0_hat + np.outer((bjd - star["epoch_jd_tdb"]) * 86400, system_m_s)
    offset_m, orbital_m_s = (distance_m * part for part in orbit(star, bjd))
    r_hat, rho_hat, to_star = (erfa.pn(x)[1] for x in (system_m, system_m - EARTH_M, system_m + offset_m - EARTH_M))

    assert out["z_doppler"] * C == pytest.approx(erfa.pdp(EARTH_M_S, to_star), abs=1e-6)
    assert out["roemer_s"] == pytest.approx(erfa.pdp(EARTH_M, erfa.pn(system_m + offset_m)[1]) / C, abs=1e-8)
    first_order_m_s = {  # WE14 eq. 21
        "z_orbit_proper_motion": -erfa.pdp(orbital_m_s, r_hat - r0_hat),
        "z_orbit_parallax": -erfa.pdp(orbital_m_s, rho_hat - r_hat),
        "z_orbit_offset": -erfa.pdp(system_m_s + orbital_m_s, to_star - rho_hat),
    }
    for name, expected in first_order_m_s.items():
        assert out[name] * C == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())
    names = [*first_order_m_s, "z_secular_acceleration", "z_parallax_proper_motion"]
    beta = (system_m_s + orbital_m_s) / C
    exact = (1 + beta @ r0_hat) / (1 + erfa.pdp(beta, to_star))
    assert np.prod([1 + out[name] for name in names], axis=0) == pytest.approx(exact, abs=2e-15)


def test_at_zero_parallax_only_the_term_that_needs_no_distance_is_left():
    star = ALPHA_CEN[0] | {"parallax_mas": 0.0, "pmra_mas_yr": 0.0, "pmdec_mas_yr": 0.0}
    out, bjd = corrected(star)
    sky = axes(star)[:2].T
    expected_m_s = erfa.pdp(orbit(star, bjd)[1] @ sky @ sky.T, EARTH_M)
    assert out["z_orbit_parallax"] * C == pytest.approx(expected_m_s, rel=1e-8)
    assert not out["z_orbit_proper_motion"].any()
    assert not out["z_orbit_offset"].any()
