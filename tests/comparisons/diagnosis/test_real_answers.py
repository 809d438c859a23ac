"""The answers of real codes, and of bugs from public reports, get their names and no others."""

import numpy as np
import planted
import pytest
from real_answers import EXPECTED, FOLDER, WITH_PROBES, true_of

import barycheck
from support import faults, write_csv

SIZES = {
    "codes/ast": ("sidereal-time", 65.6),
    "bugs/solar_day_rate": ("site-velocity-scale", 0.99727),
    "bugs/site_velocity_2pi": ("site-velocity-scale", 0.159),
    "bugs/site_velocity_km_s": ("site-velocity-scale", 0.001),
    "bugs/site_velocity_sign": ("site-velocity-scale", -1),
    "bugs/wrong_gaia_match": ("wrong-star", np.hypot(20, 12)),
    "bugs/bjd_utc_at_start": ("time-offset", -300),
}


def gate(name, **settings):
    defaults = {"convention": EXPECTED[name][0], "time_limit": "1 us" if "topocentric" in name else "1 ms"}
    return barycheck.gate(answers=FOLDER / f"{name}.csv", **defaults | settings)


@pytest.mark.parametrize("name", EXPECTED)
def test_every_name_is_given_and_no_wrong_one(name):
    report = gate(name)
    assert set(EXPECTED[name][1].split()) <= set(faults(report)) <= true_of(name)
    assert (report["verdict"] == "pass") == (name in ("codes/barycorrpy_0_3_4", "codes/skyfield"))
    if name in SIZES:
        sizes = {each["fault"]: each["size"] for each in report["diagnoses"]}
        assert sizes[SIZES[name][0]] == pytest.approx(SIZES[name][1], rel=0.01)


def gate_with_probes(code, **settings):
    arguments = WITH_PROBES[code][0] | settings
    return barycheck.gate(answers=FOLDER / "codes" / f"{code}.csv", suite="default-2", **arguments)


@pytest.mark.parametrize("code", WITH_PROBES)
def test_a_code_with_probes_gets_exactly_its_names(code):
    report = gate_with_probes(code)
    assert (report["verdict"], set(faults(report))) == ("fail", set(WITH_PROBES[code][1].split()))


@pytest.mark.parametrize("code", ["presto", "lalpulsar"])
def test_the_barycentre_of_de405_is_named_at_a_limit_that_it_breaks(code):
    """LALPulsar reads DE405, and PRESTO takes ERFA's series, which was fitted to it."""
    report = gate_with_probes(code, time_limit="0.1 ms")
    assert set(faults(report)) == {"other-ephemeris", *WITH_PROBES[code][1].split()}


def test_a_code_that_ignores_the_epoch_is_told_of_the_flag():
    (found,) = (each for each in gate_with_probes("vartools_bjd")["diagnoses"] if each["fault"] == "wrong-epoch")
    assert "epoch is ignored" in found["message"]
    assert "--epoch" in found["message"]
    assert (found["size"], found["unit"]) == (pytest.approx(2000 - 2016), "yr")  # the stars from Gaia


@pytest.mark.parametrize("misread", [np.degrees, np.radians], ids=["not-converted", "converted-twice"])
@pytest.mark.parametrize("least_lon_deg", [-180, 0])
def test_other_ways_to_get_the_site_in_radians_wrong(tmp_path, misread, least_lon_deg):
    cases = barycheck.cases("default-1")
    lon_deg = (cases["lon_deg"] - least_lon_deg) % 360 + least_lon_deg
    answers = planted.answers(cases | {"lon_deg": misread(lon_deg), "lat_deg": misread(cases["lat_deg"])})
    assert faults(barycheck.gate(answers=write_csv(tmp_path / "answers.csv", answers))) == ["site-radians"]


def test_a_pulsar_code_is_told_of_its_convention():
    report = barycheck.gate(answers=FOLDER / "codes" / "presto.csv", convention="iau", fixed_stars=True)
    assert faults(report) == ["no-ut1", "other-convention"]
    assert "are in tdb-rate" in report["diagnoses"][0]["message"]


@pytest.mark.parametrize(
    ("name", "limit", "named"),
    [
        ("codes/ast", "1 m/s", ["doppler-1d", "no-proper-motion", "sidereal-time"]),
        ("codes/ast", "10 m/s", ["no-proper-motion"]),
        ("codes/iraf_rvcorrect", "10 m/s", ["heliocentric", "no-proper-motion"]),
    ],
)
def test_the_limit_decides_only_what_is_shown(name, limit, named):
    assert faults(gate(name, rv_limit=limit, time_limit="1 s")) == named


def test_aberration_is_not_the_radio_formula_under_another_convention():
    named = set(faults(gate("codes/astropy_2_0_2", convention="wright-eastman")))
    assert (
        {"aberration", "no-relativity", "no-proper-motion"}
        <= named
        <= true_of("codes/astropy_2_0_2") | {"no-relativity"}
    )


def test_the_rows_are_said():
    assert "dates from 2011-01" in gate("codes/barcor")["diagnoses"][-1]["rows"]
    assert "gj-581" in gate("bugs/wrong_gaia_match")["failing_rows"]


def test_zeros_for_one_star_are_no_site_far_away(tmp_path):
    assert faults(gate("bugs/skipped", only=["tau-ceti-*"])) == ["not-applied"]
    cases = FOLDER / "bugs" / "one_star_cases.csv"
    zeros = write_csv(tmp_path / "zeros.csv", {"berv_m_s": 0 * barycheck.correct(cases)["berv_m_s"]})
    assert faults(barycheck.gate(answers=zeros, cases=cases)) == ["not-applied"]
