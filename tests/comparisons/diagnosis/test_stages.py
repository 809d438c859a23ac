"""Any error is located, with no catalogue: bugs invented without sight of it, and errors of a known form."""

import erfa
import numpy as np
import pytest
from invented import astropy_1, astropy_2, skyfield_1, skyfield_2

import barycheck
from barycheck.comparisons.diagnosis.stages import leading
from support import ROOT, faults, write_csv

CASES = barycheck.cases("default-2")
EXACT = barycheck.correct(CASES)
IS_PROBE = np.strings.startswith(CASES["id"], "probe-")
# The names that are true of a bug. The exponential and the quotient equal those two formulas to second order.
TRUE = {
    "tt_offset_digits_swapped": "time-offset",
    "leap_count_from_zero": "time-offset",
    "height_in_feet": "site-offset",
    "height_converted_from_feet": "site-offset",
    "latitude_reduced_twice": "spherical-earth",
    "solar_day_spin": "site-velocity-scale",
    "rotation_from_tai": "sidereal-time",
    "aberrated_direction": "aberration",
    "doppler_exponential": "doppler-1d",
    "divide_by_opposite": "radio-convention",
    "pmra_cos_dec_twice": "pmra-cos-dec",
    "round_c_on_return": "units",
    "cross_term_redshifts_only": "additive",
    "sun_added_twice": "heliocentric-sign",
    "pole_guard": "wrong-star",  # it moves the suite's two polar stars by a degree, and no others
    "float32_factor": "float32",
    "site_position_km": "geocentre",  # in the time, which keeps a thousandth of the site
    "mean_redshift_removed": "other-convention no-parallax",  # what it makes is tdb-rate, without the μ·x/c term
    "utc_read_as_ut1": "no-ut1 unexplained",  # the Earth is turned by the UTC stamp, and the clock is off as well
}
CONVENTIONS = {astropy_1: "iau", skyfield_1: "projected", skyfield_2: "projected", astropy_2: "projected"}
BUGS = [(module, bug) for module in CONVENTIONS for bug in module.BUGS]
BUGS.remove((skyfield_1, "leap_table_by_year"))  # it has its own test, with one result live and another stored


def sizes(report, key):
    return {stage["stage"]: stage[key] for stage in report["stages"] if stage[key] is not None}


def leading_stage(report):
    return leading({"rv": sizes(report, "max_m_s"), "time": sizes(report, "max_s")})


@pytest.mark.parametrize(("module", "bug"), BUGS, ids=[f"{module.__name__}-{bug}" for module, bug in BUGS])
def test_an_invented_bug_lands_in_its_stage_and_gets_no_wrong_name(tmp_path, module, bug):
    answers = write_csv(tmp_path / "answers.csv", module.answers(CASES, bug))
    report = barycheck.gate(answers=answers, convention=CONVENTIONS[module])
    assert leading_stage(report) == module.BUGS[bug][0]
    assert set(faults(report)) == set(TRUE.get(bug, "unexplained").split())


def test_a_bug_of_a_few_months_is_located_by_probes_of_the_worst_cases():
    def candidate(cases):
        return skyfield_1.answers(cases, "leap_table_by_year")

    report = barycheck.gate(candidate, convention="projected", search=0)
    assert (leading_stage(report), faults(report)) == ("clock", ["unexplained"])


def test_a_bug_that_the_stored_probes_miss_gets_no_stage(tmp_path):
    answers = write_csv(tmp_path / "answers.csv", skyfield_1.answers(CASES, "leap_table_by_year"))
    report = barycheck.gate(answers=answers, convention="projected")
    assert [(each["fault"], each["stage"]) for each in report["diagnoses"]] == [("unexplained", None)]


def errors_m_s():
    toward = erfa.s2c(*np.radians([CASES["ra_deg"], CASES["dec_deg"]]))
    up = erfa.s2c(*np.radians([CASES["lon_deg"], CASES["lat_deg"]]))
    return {
        "clock": np.full(len(toward), 2.0),
        "orbit": toward @ [0, 1.2, 1.6],
        "site": 2 * erfa.pdp(up, toward),
        "star": 2.0 * (CASES["parallax_mas"] > 0),
    }


@pytest.mark.parametrize("stage", errors_m_s())
def test_an_error_of_two_metres_a_second_is_measured_in_its_stage_alone(tmp_path, stage):
    answers = write_csv(tmp_path / "answers.csv", {"berv_m_s": EXACT["berv_m_s"] + errors_m_s()[stage]})
    measured = sizes(barycheck.gate(answers=answers), "max_m_s")
    assert measured == pytest.approx(dict.fromkeys(measured, 0.0) | {stage: 2.0}, abs=1e-3)
    assert len(measured) == 5


def test_probes_that_meet_only_part_of_an_error_clear_no_stage(tmp_path):
    beyond_the_probes = ~IS_PROBE * (np.arange(len(IS_PROBE)) % 7 == 0)
    error_m_s = errors_m_s()["site"] + 8.0 * beyond_the_probes
    report = barycheck.gate(answers=write_csv(tmp_path / "answers.csv", {"berv_m_s": EXACT["berv_m_s"] + error_m_s}))
    assert [each["stage"] for each in report["stages"] if each["max_m_s"] is not None and not each["over_limit"]] == []


def test_the_probes_never_decide_the_verdict(tmp_path):
    answers = {"id": CASES["id"], "berv_m_s": np.where(IS_PROBE, np.nan, EXACT["berv_m_s"])}
    assert barycheck.gate(answers=write_csv(tmp_path / "answers.csv", answers))["verdict"] == "pass"


def test_a_candidate_that_refuses_the_probes_keeps_its_diagnosis():
    def refusing(cases):
        assert not cases["id"][0].startswith("probe"), "below the horizon"
        return {"berv_m_s": -barycheck.correct(cases)["berv_m_s"]}

    report = barycheck.gate(refusing, search=0)
    assert (faults(report), report["crash"]) == (["sign-flipped"], None)
    assert any("probes" in note for note in report["warnings"])
    assert sizes(report, "max_m_s")["orbit"] > 5e4


def test_the_probes_are_exact_in_one_float_and_never_change():
    assert IS_PROBE.sum() == 390
    assert (CASES["jd_utc"] * 2**13 % 1 == 0).all()
    sums = [CASES[key][IS_PROBE].sum() for key in ("jd_utc", "ra_deg", "lon_deg", "pmdec_mas_yr")]
    assert sums == pytest.approx(
        [957636215.35474, 69540.14415466, 7389.820414542, 35560.8], rel=1e-12
    )  # stored answers depend on them


def test_a_wrong_site_is_not_laid_on_a_star_that_moves():
    report = barycheck.gate(f"{ROOT}/examples/candidate.py:with_a_bug", convention="iau", search=0)
    stages = {stage["stage"]: stage for stage in report["stages"]}
    assert stages["site"]["max_m_s"] > 800
    assert stages["star"]["max_m_s"] < 0.01
    assert (stages["site"]["over_limit"], stages["star"]["over_limit"]) == (True, False)


def test_stars_at_rest_do_not_clear_the_star():
    report = barycheck.gate(f"{ROOT}/examples/candidate.py:with_a_bug", convention="iau", fixed_stars=True, search=0)
    (star,) = (stage for stage in report["stages"] if stage["stage"] == "star")
    assert (star["max_m_s"], star["max_s"]) == (None, None)
    assert star["summary"] == "These answers cannot test the star's space motion."
