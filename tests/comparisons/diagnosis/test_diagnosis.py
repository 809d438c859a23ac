"""Planted faults are named, and nothing else is."""

import itertools

import erfa
import numpy as np
import planted
import pytest
import real_answers

import barycheck
from barycheck.comparisons.candidates.peers import peer
from barycheck.comparisons.diagnosis.catalogue import FAULTS
from barycheck.comparisons.results.csv_output import write_csv
from support import C, cases_of, faults

CASES = barycheck.cases(probes=False)
EXACT = barycheck.correct(CASES)


@pytest.fixture
def gate(tmp_path):
    def run(answers, **settings):
        write_csv(tmp_path / "answers.csv", [answers])
        return barycheck.gate(answers=tmp_path / "answers.csv", **(planted.LIMITS | settings))

    return run


def test_the_second_implementation_passes_without_faults(gate):
    report = gate(planted.answers(CASES))
    assert (report["verdict"], report["diagnoses"]) == ("pass", [])


def test_every_fault_in_the_catalogue_is_planted_somewhere():
    elsewhere = {
        "exposure-start",
        "midpoint-only",
        "batch-dependent",
        "machine-time-zone",
        "rounded",
        "other-convention",
        "coarse-ephemeris",
    }
    elsewhere |= {"other-ephemeris", "no-binary-orbit", "no-reflection", "sunlight-as-star"}
    stored = {fault for _, required in real_answers.EXPECTED.values() for fault in required.split()}
    stored |= {fault for _, names in real_answers.WITH_PROBES.values() for fault in names.split()} - {"unexplained"}
    assert set(planted.FAULTS) | stored | elsewhere == set(FAULTS)


@pytest.mark.parametrize("fault", planted.FAULTS)
def test_a_single_fault_is_named_exactly(gate, fault):
    report = gate(planted.answers(CASES, [fault]))
    assert (report["verdict"], faults(report)) == ("fail", [fault])
    (diagnosis,) = report["diagnoses"]
    assert diagnosis["size"] == (pytest.approx(planted.SIZES[fault], rel=0.02) if fault in planted.SIZES else None)


@pytest.mark.parametrize("pair", list(itertools.combinations(planted.SIZES, 2)), ids="+".join)
def test_two_fitted_faults_both_get_their_sizes(gate, pair):
    sizes = {each["fault"]: each["size"] for each in gate(planted.answers(CASES, pair))["diagnoses"]}
    assert sizes == pytest.approx({fault: planted.SIZES[fault] for fault in pair}, rel=0.02)


def test_nine_in_ten_random_pairs_are_both_named_and_no_name_is_wrong(gate):
    pairs = planted.random_pairs(20, seed=1)  # the first twenty of those in docs/diagnosis-method.md
    named = [set(faults(gate(planted.answers(CASES, pair)))) for pair in pairs]
    assert sum(set(pair) <= names for pair, names in zip(pairs, named, strict=True)) >= 18
    assert all(names <= {*pair, "unexplained"} for pair, names in zip(pairs, named, strict=True))


def test_faults_planted_around_a_real_peer(gate):
    """barycorrpy's own approximations, 0.15 mm/s and 0.9 ms, are in every one of these answers."""
    with peer("barycorrpy").candidate() as candidate:

        def spoiled(fault):
            inputs = planted.spoil_inputs(CASES, [fault])
            later_s = inputs.pop("jd_frac") * 86400
            given = candidate.ask(cases_of(inputs).later(later_s)).answers
            return planted.spoil_outputs(CASES, given.z_b, *given.bjd, [fault])

        for fault in ("longitude-west", "time-offset", "wrong-epoch"):
            report = gate(spoiled(fault), rv_limit="1 mm/s", time_limit="2 ms")
            assert faults(report) == [fault]
            assert (report["diagnoses"][0]["size"] or 0) == pytest.approx(planted.SIZES.get(fault, 0), rel=0.02)
        honest = candidate.ask(cases_of(CASES)).answers
    for fault in ("bjd-utc", "additive", "doppler-1d", "float32"):
        answers = planted.spoil_outputs(CASES, honest.z_b, *honest.bjd, [fault])
        assert faults(gate(answers, rv_limit="0.5 mm/s", time_limit="2 ms")) == [fault]


@pytest.mark.parametrize("period_days", [None, 0.99727, 11.7, 365.25, 4332.6, 30000.0])
def test_noise_and_sinusoids_get_no_name(gate, period_days):
    random = np.random.default_rng(5)
    for size_m_s, size_s in ((0.012, 0.0012), (4.0, 60.0)):  # just over the limits, and like the commonest faults
        phase = 2 * np.pi * (CASES["jd_utc"] / (period_days or 1) + random.random())
        wave = np.sin(phase) if period_days else random.normal(size=len(phase))
        answers = {"berv_m_s": EXACT["berv_m_s"] + size_m_s * wave, "bjd_tdb_day": EXACT["bjd_tdb_day"]}
        answers["bjd_tdb_frac"] = EXACT["bjd_tdb_frac"] + size_s * wave / 86400
        assert faults(gate(answers, rv_limit="1 cm/s", time_limit="1 ms")) == ["unexplained"]


def test_a_fault_under_noise_is_named_and_the_noise_is_not(gate):
    z_b = planted.answers(CASES, ["heliocentric"])["z_b"] + np.random.default_rng(1).normal(
        0, 0.3 / C, len(EXACT["z_b"])
    )
    assert faults(gate({"z_b": z_b})) == ["heliocentric", "unexplained"]


def test_an_error_on_leap_second_days_is_not_hidden_by_another(gate):
    answers = planted.answers(CASES, ["no-precession"])
    answers["bjd_tdb_frac"] += np.strings.startswith(CASES["id"], "leap-second-day") / 86400
    report = gate(answers, rv_limit="1 cm/s", time_limit="1 ms")
    assert faults(report) == ["no-precession", "time-offset"]
    assert report["diagnoses"][-1]["size"] == pytest.approx(1, abs=1e-3)
    assert report["diagnoses"][-1]["rows"] == "the rows of days that end in a leap second"


def test_only_the_faults_needed_to_reach_the_limit_are_named(gate):
    answers = planted.answers(CASES, ["no-precession", "no-polar-motion"])
    assert faults(gate(answers, rv_limit="1 cm/s", time_limit="1 ms")) == ["no-precession"]


def test_a_fault_in_the_time_alone_is_said_to_be(gate):
    answers = planted.answers(CASES, ["geocentre"]) | {"z_b": EXACT["z_b"], "z_true": EXACT["z_true"]}
    (diagnosis,) = gate(answers)["diagnoses"]
    assert diagnosis["fault"] == "geocentre"
    assert "affects the time, but not the velocity or the corrected redshift." in diagnosis["message"]


def test_faults_that_the_cases_cannot_tell_apart_are_both_named(gate):
    """From (−45°, +45°) both faults give longitude +45°, and the site's velocity is the same at latitudes ±45°."""
    cases = {"mjd_utc": 53000 + 37.3 * np.arange(40), "ra_deg": 100.0, "dec_deg": 0.0}
    site = {"lon_deg": -45.0, "lat_deg": 45.0, "height_m": 0.0}
    wrong = barycheck.correct(cases | site | {"lon_deg": 45.0})
    report = gate(
        {"berv_m_s": wrong["berv_m_s"] + np.random.default_rng(0).normal(0, 1e-3, 40)},
        cases=cases | site,
        rv_limit="1 cm/s",
    )
    assert faults(report) == ["lat-lon-swapped", "longitude-west"]
    assert all("the same residuals in" in d["message"] and d["ambiguous_with"] for d in report["diagnoses"])


def test_too_few_digits_and_the_wrong_declared_convention(gate):
    one_float = {"bjd_tdb": EXACT["bjd_tdb_day"] + EXACT["bjd_tdb_frac"]}
    assert faults(gate(one_float, time_limit="1 us")) == ["rounded"]
    assert faults(gate({"berv_km_s": np.round(EXACT["berv_m_s"] / 1e3, 3)})) == ["rounded"]
    assert faults(gate({"z_b": EXACT["z_b"]}, convention="projected")) == ["other-convention"]


@pytest.mark.parametrize("zero", [0.0, 2400000.5])
def test_a_date_that_went_through_single_precision(gate, zero):
    jd = (CASES["jd_utc"] - zero).astype(np.float32).astype(float) + zero
    assert faults(gate(planted.answers(CASES | {"jd_utc": jd}))) == ["float32"]


def exact_with(**changed):
    out = barycheck.correct({key: column for key, column in CASES.items() if "itrf" not in key} | changed)
    return {key: out[key] for key in ("z_b", "bjd_tdb_day", "bjd_tdb_frac")}


LEAPS_S = erfa.dat(*erfa.jd2cal(CASES["jd_utc"], 0))
OTHER_WAYS = {
    "a fixed 69.184 s": ({"bjd_tdb_frac": EXACT["bjd_tdb_frac"] + (37 - LEAPS_S) / 86400}, ["stale-leap-seconds"]),
    "an MJD": ({"bjd_tdb_day": EXACT["bjd_tdb_day"] - 2400000.5}, ["mjd-half-day"]),
    "no height": (exact_with(height_m=0.0), ["site-offset"]),
    "one observatory": (exact_with(**barycheck.site("keck")), ["site-offset"]),
    "1 + z": ({"z_b": 1 + EXACT["z_b"]}, ["units"]),
    "c = 3e8": ({"z_b": EXACT["berv_m_s"] / 3e8}, ["units"]),
    "a stub": ({"z_b": 0 * EXACT["z_b"]}, ["not-applied"]),
    "small noise alone": ({"z_b": np.random.default_rng(0).normal(0, 1 / C, len(LEAPS_S))}, ["unexplained"]),
    "km/s over 3 m/s": (
        {"z_b": planted.answers(CASES, ["no-gravitational-redshift", "units"])["z_b"]},
        ["no-gravitational-redshift", "units"],
    ),
}


@pytest.mark.parametrize("way", OTHER_WAYS)
def test_other_ways_of_going_wrong(gate, way):
    changed, named = OTHER_WAYS[way]
    assert faults(gate(exact_with() | changed, rv_limit="1 cm/s", time_limit="1 ms")) == named


@pytest.mark.parametrize(
    ("fault", "factor"),
    [
        ("no-gravitational-redshift", 2.0),
        ("no-gravitational-redshift", 1.47),  # which is the size of no-relativity
        ("no-proper-motion", 0.8),
        ("heliocentric", 1.15),
        ("no-leap-seconds", 2.0),  # which bjd-utc, no-leap-seconds and time-offset add up to
    ],
)
def test_a_known_mark_at_an_unnatural_size_is_not_that_fault(gate, fault, factor):
    right, wrong = planted.answers(CASES), planted.answers(CASES, [fault])
    report = gate({key: right[key] + factor * (wrong[key] - right[key]) for key in right})
    assert faults(report) == ["unexplained"]


def test_another_ephemeris_is_named(gate):
    """The shift is that fitted to the answers of EXOTIC and SERVAL, which use DE430."""
    toward = erfa.s2c(*np.radians([CASES["ra_deg"], CASES["dec_deg"]]))
    later_s = toward @ [106.8e3, 48.5e3, -1.3e3] / C
    report = gate({"bjd_tdb_day": EXACT["bjd_tdb_day"], "bjd_tdb_frac": EXACT["bjd_tdb_frac"] + later_s / 86400})
    assert faults(report) == ["other-ephemeris"]


SOME_ROWS = {
    "southern sites": CASES["lat_deg"] < 0,
    "the site at longitude +149.07°": CASES["lon_deg"] > 149,
    "dates from 2020-0": CASES["jd_utc"] > 2458850,
}


@pytest.mark.parametrize("words", SOME_ROWS)
def test_a_fault_in_some_rows_is_named_with_those_rows_beside_one_in_all(gate, words):
    right, wrong = (planted.answers(CASES, ["doppler-1d", *more])["z_b"] for more in ([], ["geocentre"]))
    report = gate({"z_b": np.where(SOME_ROWS[words], wrong, right)}, rv_limit="1 cm/s")
    rows = {each["fault"]: each["rows"] for each in report["diagnoses"]}
    assert (rows.keys(), rows["doppler-1d"]) == ({"geocentre", "doppler-1d"}, None)
    assert words in rows["geocentre"]


def test_the_worst_cases_and_the_views_are_those_of_the_remainder(gate):
    hour_angle = erfa.era00(CASES["jd_utc"], 0) + np.radians(CASES["lon_deg"] - CASES["ra_deg"])
    extra_m_s = 0.3 * np.cos(3 * hour_angle)
    report = gate({"z_b": planted.answers(CASES, ["no-proper-motion"])["z_b"] + extra_m_s / C}, rv_limit="1 cm/s")
    _, rest = report["diagnoses"]
    assert abs(report["worst_cases"][0]["residuals"]["rv"]) > 200
    assert abs(rest["worst_cases"][0]["residuals"]["rv"]) == pytest.approx(0.3, abs=1e-3)
    assert rest["views"][0]["axis"] == "hour angle (h)"
