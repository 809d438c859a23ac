"""Audits of the Sun, of reflected light and of binaries."""

import made_headers as made
import numpy as np
import pytest
from astropy.coordinates import get_body_barycentric_posvel
from astropy.time import Time

import barycheck
from barycheck.fixtures.published import ALPHA_CEN_A
from barycheck.reference_impl.ephemeris import DE440
from support import C, faults, floats, outside, read_csv, write_csv

MJD = 60000.75 + 9.001 * np.arange(40)


def audited(tmp_path, name, **settings):
    report = barycheck.audit(outside(f"archives/{name}"), rows=tmp_path / "rows.csv", **settings)
    return report, read_csv(tmp_path / "rows.csv")


@pytest.mark.parametrize("built_in_profiles", [True, False])
def test_neids_sun(tmp_path, built_in_profiles):
    report, rows = audited(tmp_path, "neid/neid_sun_20210530T200738.fits", built_in_profiles=built_in_profiles)
    assert (report["verdict"], set(rows["rv_convention"])) == ("pass", {"predictive"})
    assert np.abs(floats(rows["rv_residual_m_s"])).max() < 1e-3
    assert floats(rows["rv_rounding_m_s"]).max() < 1e-3
    assert floats(rows["rv_minus_iau_m_s"]) == pytest.approx(-621.43, abs=0.02)
    after_s = floats(rows["solved_minus_header_instant_s"])
    assert (after_s.min(), after_s.max()) == pytest.approx((0.09, 0.37), abs=0.01)


def test_expres_sun_differs_only_as_barycorrpy_does(tmp_path):
    """That aims at the Sun where it is, which turns the Earth's velocity by the Sun's over c."""
    report, rows = audited(tmp_path, "expres")
    when = Time("2024-12-01T21:40:38")
    (earth, earth_v), (sun, sun_v) = (get_body_barycentric_posvel(body, when, DE440) for body in ("earth", "sun"))
    toward = ((sun - earth) / (sun - earth).norm()).xyz.value
    across_m_s = np.cross(toward, np.cross(sun_v.xyz.to_value("m/s"), toward))
    its_m_s = earth_v.xyz.to_value("m/s") @ across_m_s / C
    assert report["verdict"] == "pass"
    assert floats(rows["rv_residual_m_s"]) == pytest.approx([its_m_s] * 2, abs=2e-4)
    assert abs(floats(rows["time_residual_s"])[0]) < 1e-4


def test_harps_n_takes_the_sun_for_a_star_at_its_apparent_place(tmp_path):
    report, rows = audited(tmp_path, "harpsn/harpn_sun_2015-08-03T14-17-24.fits")
    as_a_star = report["groups"][0]["catalogue"]
    assert (faults(report), floats(rows["rv_residual_m_s"])[0]) == (["aberration"], pytest.approx(2.81, abs=0.01))
    assert (as_a_star["rv"]["algorithm"], as_a_star["time"]["algorithm"]) == pytest.approx((8.4e-3, 2.7e-4), abs=2e-4)
    assert faults(audited(tmp_path, "harpsn/harpn_sun_2015-08-03T14-17-24.fits", time_limit="0.1 s")[0]) == [
        "aberration",
        "sunlight-as-star",
    ]


def test_neids_times_of_emission(tmp_path):
    names = {"start_utc": "obsdate", "bjd": "ccfjdsum"}
    _, rows = audited(tmp_path, "neid/neid_sun_times_20231014.csv", target="sun", site="neid", column_map=names)
    late_s = floats(rows["time_residual_s"])
    assert (late_s.min(), late_s.max()) == pytest.approx((0.15, 1.39), abs=0.01)


@pytest.mark.parametrize("column", ["berv_m_s", "z_predicted"])
@pytest.mark.parametrize(("late_s", "named"), [(0, []), (40, ["time-offset"])])
def test_a_table_of_reflected_light(tmp_path, column, late_s, named):
    out = barycheck.correct(mjd_utc=MJD + late_s / 86400, site="harps", target="moon")
    stored = {key: out[key] for key in (column, "emission_tdb_day", "emission_tdb_frac")}
    table = write_csv(tmp_path / "t.csv", {"mjd_utc": MJD, "site": "harps"} | stored)
    report = barycheck.audit(table, target="moon")
    assert (faults(report), set(report["groups"][0]["quantities"])) == (named, {"rv", "time"})


def test_twilight_that_is_logged_as_the_sun_is_graded_at_its_coordinates(tmp_path):
    mjd = made.transit_mjd("la-silla")
    berv, _ = made.truth(made.STILL, "la-silla", mjd)
    cards = {"INSTRUME": "X", "OBJECT": "Sun", "MJD-AVG": mjd, "RA": made.RA, "DEC": made.DEC, "OBSERVAT": "La Silla"}
    made.write(tmp_path / "a.fits", cards | {"BERV": berv[0]})
    report = barycheck.audit(tmp_path / "a.fits")
    assert (report["verdict"], report["groups"][0]["target"]) == ("pass", None)


def test_a_binarys_orbit_from_the_table_from_flags_or_from_a_catalogue(tmp_path):
    system = {key: value for key, value in ALPHA_CEN_A.items() if "orbit" not in key}
    right, wrong = (barycheck.correct(star, mjd_utc=MJD, site="harps")["berv_m_s"] for star in (ALPHA_CEN_A, system))
    catalogue = write_csv(tmp_path / "catalogue.csv", {"object": "A"} | ALPHA_CEN_A)
    for berv, named in ((right, []), (wrong, ["no-binary-orbit"])):
        log = {"mjd_utc": MJD, "site": "harps", "object": "A", "berv_m_s": berv}
        assert faults(barycheck.audit(write_csv(tmp_path / "whole.csv", log | ALPHA_CEN_A))) == named
        table = write_csv(tmp_path / "t.csv", log | system)
        assert faults(barycheck.audit(table, **ALPHA_CEN_A)) == named
        assert faults(barycheck.audit(table, catalogue=catalogue)) == named


def test_no_step_is_drawn_from_the_suns_pipeline_to_the_stars():
    report = barycheck.audit(outside("archives/harpsn"))
    assert (len(report["groups"]), report["steps"]) == (2, [])
