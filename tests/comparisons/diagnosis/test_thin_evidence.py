"""Where the evidence is thin the diagnosis says less, and what it does say is true."""

import erfa
import numpy as np
import pytest
from real_answers import FOLDER

import barycheck
from support import faults

INPUTS = ["jd_utc", "ra_deg", "dec_deg", "epoch_jd_tdb", "pmra_mas_yr", "pmdec_mas_yr", "parallax_mas", "rv_m_s"]
SITE = ["lon_deg", "lat_deg", "height_m"]


def dates(cases, **changed):
    out = barycheck.correct({name: cases[name] for name in INPUTS + SITE} | changed)
    return {name: np.array(out[name]) for name in ("bjd_tdb_day", "bjd_tdb_frac")}


def counting_leaps_beyond(seconds):
    def candidate(cases):
        leaps = erfa.dat(*erfa.jd2cal(cases["jd_utc"], 0.0)) - seconds
        return dates(cases, jd_utc=cases["jd_utc"] + leaps / 86400)

    return barycheck.gate(candidate, search=0)


def test_leap_seconds_since_2001_are_one_finding():
    assert faults(counting_leaps_beyond(32)) == ["tai-as-utc"]


@pytest.mark.parametrize("seconds", [29, 30])
def test_two_faults_are_not_each_larger_than_their_sum(seconds):
    assert [each["fault"] for each in counting_leaps_beyond(seconds)["diagnoses"]] == ["unexplained"]


def test_rows_are_not_described_by_a_range_that_mostly_passes():
    def january_and_february(cases):
        year, month, day, part = erfa.jd2cal(cases["jd_utc"], 0.0)
        whole = np.floor(365.25 * (year + 4716)) + np.floor(30.6001 * (month + 1)) + 2 - year // 100 + year // 400
        return dates(cases, jd_utc=whole + day - 1524.5 + part)

    report = barycheck.gate(january_and_february, search=0)
    assert (report["verdict"], report.get("failing_rows")) == ("fail", None)
    assert not any(each.get("rows") for each in report["diagnoses"])


def test_an_answer_that_ignores_the_direction_gets_no_name():
    def motion_as_position(cases):
        place = {"ra_deg": cases["pmra_mas_yr"] / 1e3 % 360, "dec_deg": cases["pmdec_mas_yr"] / 1e3}
        return dates(cases, **place, pmra_mas_yr=0.0, pmdec_mas_yr=0.0, parallax_mas=0.0)

    report = barycheck.gate(motion_as_position, search=0)
    (only,) = report["diagnoses"]
    assert [each["stage"] for each in report["stages"] if each["max_s"] is not None] == ["direction"]
    assert (only["fault"], only["stage"]) == ("unexplained", "direction")
    assert "does not follow the star's direction" in only["message"]


@pytest.mark.parametrize("zero", [2457000, 2400000.5])
def test_a_reduced_date_in_single_precision_is_named(zero):
    def single(cases):
        day, frac = dates(cases).values()
        return {"bjd_tdb": zero + ((day - zero) + frac).astype("f4").astype(float)}

    report = barycheck.gate(single, search=0)
    assert [each["fault"] for each in report["diagnoses"]] == ["float32"]
    assert not any(each["over_limit"] for each in report["stages"])


def stored(name, **settings):
    return barycheck.gate(
        answers=FOLDER / "codes" / f"{name}.csv", convention="projected", fixed_stars=True, **settings
    )


def test_rounding_is_named_beside_a_smaller_error():
    sign, rounded, rest = stored("ispec", observer="geocentre")["diagnoses"]
    assert [each["fault"] for each in (sign, rounded, rest)] == ["declination-sign", "rounded", "unexplained"]
    assert "10 m/s" in rounded["message"]


def test_a_missing_site_is_named_beside_a_rough_orbit():
    assert {"equinox-of-date", "geocentre"} <= set(faults(stored("midas")))
