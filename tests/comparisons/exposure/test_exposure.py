from dataclasses import replace

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.table import Table
from astropy.time import Time

import barycheck
from barycheck.comparisons.candidates.peers import peer
from barycheck.comparisons.model.instants import format_utc
from support import C, cases_of, floats, outside, read_csv, seconds_between, write_csv

MIDDLE = Time("2017-09-09T10:20:00")
SITE = barycheck.site("mauna-kea")
# Due east at the altitude that gives δ = +11.7°, by astropy.
_ALTITUDE = np.arcsin(np.sin(np.radians(11.7)) / np.sin(np.radians(SITE["lat_deg"]))) * u.rad
_EAST = SkyCoord(AltAz(90 * u.deg, _ALTITUDE, obstime=MIDDLE, location=EarthLocation(*SITE.values()))).icrs
WHERE = SITE | {"ra_deg": _EAST.ra.deg, "dec_deg": _EAST.dec.deg}
START = (MIDDLE - 30 * u.min).isot
EDGES = np.linspace(0, 3600, 121)


def weighted(flux, edges=EDGES, **settings):
    curve = {"start_s": edges[:-1], "end_s": edges[1:], **(flux if isinstance(flux, dict) else {"flux": flux})}
    return barycheck.exposure(curve, utc=START, **WHERE, **settings)


def test_the_papers_figures_and_equations():
    x = (EDGES[1:] + EDGES[:-1]) / 7200
    rows = weighted({"flux_uniform": np.ones(120), "flux_v": abs(2 * x - 1), "flux_ramp": x})["rows"]
    uniform, v_shape, ramp = rows["second_order_m_s"]
    assert uniform == pytest.approx(1.00, abs=0.01)
    assert v_shape / uniform == pytest.approx(1.50, abs=0.01)
    assert ramp == pytest.approx(0.66, abs=0.015)
    # The equations take a solar day (0.5%) and leave out the third order (1% for the ramp) and the orbit (6 mm/s²).
    assert rows["second_order_eq9_m_s"] == pytest.approx(rows["second_order_m_s"], rel=0.025)
    assert rows["weighted_minus_geometric_s"] == pytest.approx([0, 0, 600], abs=0.1)
    assert rows["first_order_eq8_m_s"][2] == pytest.approx(rows["first_order_m_s"][2], abs=600 * 0.0061)
    cos_lat = np.cos(np.radians(SITE["lat_deg"]))
    hour_angle = rows["hour_angle_h"][2] * np.pi / 12
    assert rows["first_order_eq8_m_s"][2] == pytest.approx(2.0 * cos_lat * 0.979 * np.cos(hour_angle) * 10, rel=0.02)
    assert uniform == pytest.approx(1.32 * cos_lat * np.cos(_ALTITUDE).value, rel=0.015)  # eq. 10, on a mean sphere


def test_constant_flux_without_a_curve(cli, tmp_path):
    cases = write_csv(tmp_path / "archive.csv", WHERE | {"utc": MIDDLE.isot, "exposure_s": [3600, 1800, 0]})
    assert cli("exposure", cases, "-o", tmp_path).status == 0
    assert floats(read_csv(tmp_path / "rows.csv")["second_order_m_s"]) == pytest.approx([1.00, 0.25, 0], abs=0.01)
    one = barycheck.exposure(utc=MIDDLE, exptime=1 * u.h, **WHERE)["rows"]
    from_curve = weighted(np.ones(120))["rows"]
    assert one["berv_m_s"] == pytest.approx(from_curve["berv_m_s"], abs=1e-5)
    assert abs(seconds_between(one, from_curve)) < 1e-8


def test_planning(cli, tmp_path):
    assert cli("exposure", "-o", tmp_path).status == 0
    plan = barycheck.load_report(tmp_path)["planning"]
    assert [track["error_m_s"][0] for track in plan["by_shape"]] == pytest.approx([0.66, 1.00, 1.29, 1.50], abs=0.015)
    assert plan["by_shape"][0]["dec_deg"] == pytest.approx(11.7, abs=0.15)
    half_hour = plan["by_length"][2]["error_m_s"]  # eq. 10 at the paper's 33.5° is 0.259, which it quotes as 0.25
    assert (half_hour[0], half_hour[-1]) == pytest.approx((0.259, -0.259), abs=0.005)
    assert len(plan["sky_maps"]) == 3
    assert cli("exposure", "--site", "0,-90,2800", "-o", tmp_path).status == 0


def test_barycorrpys_exposure_meter():
    random = np.random.default_rng(3)
    star = barycheck.star(8102) | barycheck.site("ctio")
    cases = cases_of(star, utc=["2019-10-01T03:00:00"] * 60).later(np.cumsum(random.uniform(10, 50, 60)))
    flux = random.uniform(0, 10, 60)
    who = replace(
        peer("barycorrpy"), function="barycheck.comparisons.candidates.peers.barycorrpy_peer:exposure_answers"
    )
    with who.candidate() as candidate:
        theirs = candidate.ask(replace(cases, z_meas=flux)).answers.z_b[0] * C
    ours = barycheck.exposure({"utc": format_utc(cases.utc, 9), "flux": flux}, **star)["rows"]["berv_m_s"][0]
    assert abs(theirs - ours) < 3e-4


def test_uneven_bins_rates_and_fits_vectors(tmp_path):
    edges = np.array([0, 5, 100, 1500, 1501, 3600.0])
    even = weighted(np.ones(120))["rows"]["berv_m_s"]
    assert weighted(np.diff(edges), edges)["rows"]["berv_m_s"] == pytest.approx(even, abs=1e-3)
    assert weighted(np.ones(5), edges, rate=True)["rows"]["berv_m_s"] == pytest.approx(even, abs=1e-3)
    middles = Time(START) + (EDGES[:-1] + 15) * u.s
    Table({"MJD_UTC": middles.mjd, "DURATION_S": [30.0] * 120, "FLUX": np.ones((120, 3))}).write(
        tmp_path / "meter.fits"
    )
    assert barycheck.exposure(tmp_path / "meter.fits", **WHERE)["rows"]["berv_m_s"] == pytest.approx(even * 3, abs=1e-5)


def test_bad_flux_gets_its_stated_treatment():
    flux = {"500": np.ones(120), "600": np.ones(120), "700": np.zeros(120), "800": np.ones(120)}
    flux["600"][10:20], flux["800"][0] = np.nan, -1.0
    report = weighted(flux)
    assert report["rows"]["channel"] == ["500", "600", "800"]
    assert report["rows"]["weighted_minus_geometric_s"] == pytest.approx([0, 0, 2 * 1785 / 118], abs=1e-6)
    said = " ".join(report["warnings"])
    assert all(words in said for words in ("10 missing readings", "700: is left out", "1 negative readings are kept"))
    for bad, message in (([0, 0], "no channel has"), ([-1, 1.5], "outside the exposure")):
        with pytest.raises(barycheck.InputError, match=message):
            weighted(np.array(bad), np.array([0, 10, 20.0]))
    with pytest.raises(barycheck.InputError, match=r"row 2.*overlaps"):
        barycheck.exposure({"start_s": [0, 5], "end_s": [10, 15], "flux": 1}, utc=START, **WHERE)


def test_kpfs_own_layout(cli, tmp_path):
    curve = outside("instruments/kpf/KP.20240422_L0_expmeter_excerpt.csv")
    assert cli("exposure", curve, "--site=keck", "--ra=13:04:52.9", "--dec=+63:45:14", "-o", tmp_path).status == 0
    assert barycheck.load_report(tmp_path)["curve"]["length_s"] == pytest.approx(600.068, abs=1e-3)  # its ELAPSED


@pytest.mark.parametrize("stars", [[8102, 16537, 24186], [8102] * 3])
def test_a_log_with_a_column_of_counts_is_no_curve(stars):
    log = {"mjd_utc": [60597.1, 60597.15, 60597.2], "hip": stars, "site": "harps", "EXPTIME": [900, 600, 1200]}
    report = barycheck.exposure(log | {"counts": [12e4, 8e4, 4e4]})
    assert report["rows"] == barycheck.exposure(log)["rows"]
    assert (len(report["rows"]["z_b"]), any("counts is not used" in note for note in report["warnings"])) == (3, True)


def test_fig_2_and_the_curl():
    plan = barycheck.exposure()["planning"]
    curves = {(curve["minutes"], curve["shape"]): curve for curve in plan["by_latitude"]}
    at_20 = {key: np.interp(20, curve["lat_deg"], curve["error_m_s"]) for key, curve in curves.items()}
    assert (at_20[30, "uniform"], at_20[60, "uniform"], at_20[60, "centred V"]) == pytest.approx(
        (0.25, 1, 1.5), rel=0.05
    )
    hour = curves[60, "uniform"]
    assert np.divide(hour["error_m_s"], np.cos(np.radians(hour["lat_deg"]))) == pytest.approx(1.08, rel=0.03)  # eq. 10
    curl = plan["season"]["error_m_s"]
    assert (curl[0], np.median(curl), curl[-1]) == pytest.approx((0.25, 0, -0.25), abs=0.01)


def test_the_false_signal_of_a_log(cli, tmp_path):
    """The hour angle swings by ±2 h every 20 nights, and eq. 10 turns that into a planet."""
    nights = np.arange(200)
    hour_angle_h = 2 * np.sin(2 * np.pi * nights / 20)
    transit_mjd = MIDDLE.mjd - weighted(np.ones(120))["rows"]["hour_angle_h"][0] / 24.0657
    log = WHERE | {"mjd_utc": transit_mjd + (nights + hour_angle_h / 24) * 0.99726957, "exposure_s": 1800}
    said = cli("exposure", write_csv(tmp_path / "log.csv", log), "-o", tmp_path / "out").out
    peak = barycheck.load_report(tmp_path / "out")["false_signal"]["periodogram"]["peaks"][0]
    expected_m_s = 0.33 * np.cos(np.radians(SITE["lat_deg"])) * 0.979 * 0.506  # twice J1 of 30°
    assert (peak["period_d"], peak["amplitude_m_s"]) == pytest.approx((20, expected_m_s), rel=0.02)
    assert "The false signal" in said


def test_sunlight_is_weighted_too():
    curve = {"start_s": EDGES[:-1], "end_s": EDGES[1:], "flux": 1.0 * (EDGES[1:] > 3000)}
    rows = barycheck.exposure(curve, utc="2024-03-01T18:00:00", site="neid", target="sun")["rows"]
    middle = barycheck.correct(utc="2024-03-01T18:55:00", site="neid", target="sun")
    assert seconds_between(rows, middle, "emission_tdb") == pytest.approx(0, abs=1e-4)
    assert rows["berv_m_s"] == pytest.approx(middle["berv_m_s"], abs=0.02)
