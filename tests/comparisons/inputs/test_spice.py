"""SPICE kernels as the observer and as the target, written here with NAIF's toolkit."""

import numpy as np
import pytest
import spiceypy
from astropy.time import Time

import barycheck
from barycheck.comparisons.candidates.circular_orbit import circular_state
from barycheck.comparisons.model.model import Model
from barycheck.reference_impl.ephemeris import DE440
from support import C, cases_of, seconds_between

START_S = 6e8  # TDB from J2000
STEPS_S = np.arange(0, 40_000, 120.0)
WHEN = Time(2451545.0, (START_S + np.linspace(9000, 30_000, 30)) / 86400, format="jd", scale="tdb")
STAR = {"ra_deg": 20.0, "dec_deg": 10.0}


def kernel(path, states_km, centre):
    """Of type 13, as JWST's are."""
    handle, epochs = spiceypy.spkopn(str(path), "test", 0), START_S + STEPS_S
    for code, states in states_km.items():
        spiceypy.spkw13(handle, code, centre, "J2000", epochs[0], epochs[-1], "x", 7, len(epochs), states, epochs)
    spiceypy.spkcls(handle)
    return path


@pytest.fixture
def circular():
    return np.hstack(circular_state(STEPS_S)) / 1e3


def test_a_kernel_is_an_observer(tmp_path, circular):
    cases = cases_of(STAR, observer=barycheck.load_observer(kernel(tmp_path / "a.bsp", {-48: circular}, 399)), utc=WHEN)
    found, expected = Model(cases).observer(cases).geocentric, circular_state(np.linspace(9000, 30_000, 30))
    assert np.abs(found.position_m - expected[0]).max() < 0.01
    assert np.abs(found.velocity_m_s - expected[1]).max() < 1e-4
    assert spiceypy.ktotal("all") == 0


def test_what_cannot_be_used_is_said(tmp_path, circular):
    path = kernel(tmp_path / "two.bsp", {-48: circular, -95: 2 * circular}, 399)
    with pytest.raises(barycheck.InputError, match=r"-95, -48; name one, as in 'two.bsp\[-95\]'"):
        barycheck.load_observer(path)
    assert len(barycheck.correct(STAR, utc=WHEN, observer=f"{path}[-48]")["z_b"]) == len(WHEN)
    with pytest.raises(barycheck.InputError, match="is outside the orbit"):
        barycheck.correct(STAR, utc="2010-01-01T00:00:00", observer=f"{path}[-48]")
    (tmp_path / "cut.bsp").write_bytes(path.read_bytes()[:1500])
    with pytest.raises(barycheck.InputError, match="cannot be used as a SPICE kernel"):
        barycheck.load_observer(tmp_path / "cut.bsp")


def test_a_body_in_a_kernel_or_a_table_reflects_as_it_does_in_the_ephemeris(tmp_path):
    with spiceypy.KernelPool([DE440]):
        mars = np.array([spiceypy.spkgeo(4, START_S + step_s, "J2000", 10)[0] for step_s in STEPS_S])
    table = tmp_path / "mars.csv"
    dates = Time(2451545.0, (START_S + STEPS_S) / 86400, format="jd", scale="tdb").to_value("jd", "str")
    rows = [",".join([date, "sun", *map(str, state)]) for date, state in zip(dates, mars, strict=True)]
    table.write_text("\n".join(["jd_tdb,centre,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s", *rows]))
    expected = barycheck.correct(utc=WHEN, site="harps", target="mars")
    for orbit in (kernel(tmp_path / "mars.bsp", {2000004: mars}, 10), table):
        found = barycheck.correct(utc=WHEN, site="harps", target_orbit=orbit)
        assert np.abs(found["z_predicted"] - expected["z_predicted"]).max() * C < 1e-4
        assert np.abs(seconds_between(found, expected, "emission_tdb")).max() < 1e-8
    early = Time(2451545.0, (START_S + 60) / 86400, format="jd", scale="tdb")  # its light left before the table starts
    with pytest.raises(barycheck.InputError, match=r"row 1.*would leave the target"):
        barycheck.correct(utc=early, site="harps", target_orbit=table)
    cases = barycheck.cases(target_orbit=table)
    assert np.isfinite(barycheck.correct(cases, target_orbit=table)["z_b"]).all()
    assert barycheck.budget(site="harps", target_orbit=table, epochs=20)["subject"]["rows"] == 20
