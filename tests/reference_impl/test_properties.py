"""What must hold for any case, leap seconds, poles, fast stars and the Sun's neighbourhood included."""

import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import barycheck
from barycheck.comparisons.candidates.pulsar import z_b_from_doppler
from barycheck.comparisons.model.model import Model
from barycheck.reference_impl.timescales import JD
from barycheck.strategies import case_tables
from support import C, cases_of, seconds_between

AU, MAS, YEAR = 1.495978707e11, np.radians(1 / 3.6e6), 365.25 * 86400


def beyond_eq_28(cases):
    """The most, in m/s, that a derivative of the BJD can hold and eq. 28 does not (fixtures/tempo2/README.md)."""
    parts = Model(cases).parts()
    line, x = parts.line, parts.observer.position_m
    speed = np.linalg.norm(parts.observer.velocity_m_s, axis=1)
    radial_motion = np.abs(cases.star.rv_m_s / C * parts.shifts["parallax_proper_motion"] * C)
    planets = 0.0
    for name, gm in (("jupiter", 1.27e17), ("saturn", 3.8e16), ("venus", 3.3e14), ("moon", 4.9e12)):
        to_body = parts.observer.system.bodies_m[name] - x
        angle = erfa.sepp(to_body, line.rho_hat)
        planets += 2 * gm / C**2 * 2 * speed / np.linalg.norm(to_body, axis=1) / np.tan(angle / 2)
    return radial_motion + planets


@given(case_tables())
def test_z_b_is_the_derivative_of_the_bjd(table):
    cases = cases_of(table)
    now = Model(cases).solve()
    steps = {h: Model(cases.later(h)).solve().bjd.seconds_since(now.bjd) - h for h in (-240, -120, 120, 240)}
    doppler = (steps[-240] - 8 * steps[-120] + 8 * steps[120] - steps[240]) / (12 * 120)
    residual = (z_b_from_doppler(doppler, now.bjd, table) - now.z_b) * C
    # The limit against TEMPO2, whose velocity is such a derivative; rounding of the BJD adds 0.04 mm/s.
    assert np.all(np.abs(residual) < 5e-5 + 4e-5 + beyond_eq_28(cases))


@given(case_tables())
def test_the_bjd_inverts(table):
    out = barycheck.correct(table)
    utc = barycheck.bjd_to_utc(out["bjd_tdb_day"], out["bjd_tdb_frac"], table)
    back = cases_of({key: column for key, column in table.items() if key != "jd_utc"}, utc=utc)
    assert np.abs(back.utc.seconds_since(cases_of(table).utc)).max() < 1.1e-9  # the text is rounded to 1 ns


@given(case_tables(), st.integers(-30, 30))
def test_the_epoch_of_the_catalogue_changes_no_iau_result(table, years):
    near = table["parallax_mas"] > 0
    distance = AU / (np.where(near, table["parallax_mas"], 1) * MAS)
    ra, dec = np.radians(table["ra_deg"]), np.radians(table["dec_deg"])

    def axes(ra, dec):
        return erfa.s2c(ra, dec), erfa.s2c(ra + np.pi / 2, 0.0), erfa.s2c(ra, dec + np.pi / 2)

    speeds = table["rv_m_s"], *(table[key] * MAS / YEAR * distance for key in ("pmra_mas_yr", "pmdec_mas_yr"))
    velocity = sum(speed[:, None] * axis for speed, axis in zip(speeds, axes(ra, dec), strict=True))
    ra, dec, distance = erfa.p2s(distance[:, None] * erfa.s2c(ra, dec) + velocity * years * YEAR)
    rv, east, north = (erfa.pdp(velocity, axis) for axis in axes(ra, dec))
    moved = table | {
        "ra_deg": np.degrees(ra),
        "dec_deg": np.degrees(dec),
        "epoch_jd_tdb": table["epoch_jd_tdb"] + years * 365.25,
        "pmra_mas_yr": east / distance * YEAR / MAS,
        "pmdec_mas_yr": north / distance * YEAR / MAS,
        "parallax_mas": near * np.minimum(AU / distance / MAS, 1e3),
        "rv_m_s": rv,
    }
    before, after = (barycheck.correct(t, convention="iau") for t in (table, moved))
    assert np.abs(before["berv_m_s"] - after["berv_m_s"]).max() < 1e-6  # rounding alone
    assert np.abs(seconds_between(before, after)).max() < 1e-9


@given(case_tables(min_size=2), st.randoms())
def test_order_and_batch_size_change_nothing(table, random):
    whole = barycheck.correct(table)
    rows = random.sample(range(len(table["id"])), random.randint(1, len(table["id"])))
    part = barycheck.correct({key: column[rows] for key, column in table.items()})
    assert np.abs(part["berv_m_s"] - whole["berv_m_s"][rows]).max() < 1e-7  # one rounding of 1 + z
    assert np.abs(seconds_between(part, {key: column[rows] for key, column in whole.items()})).max() < 1e-10


def test_two_part_dates_keep_nanoseconds():
    date = JD(np.array(2459000.5), np.array(0.75))
    assert date.plus(1e-9).normalised().seconds_since(date) == pytest.approx(1e-9, abs=2e-11)
