"""A code declares its dates and its epoch, and a failure that one of them explains suggests it."""

import csv
import io
import shlex
from pathlib import Path

import numpy as np
import pytest

import barycheck
from barycheck.comparisons.gate.settings import gate_settings
from barycheck.comparisons.search import strategies
from support import write_csv

INPUTS = "jd_utc ra_deg dec_deg epoch_jd_tdb pmra_mas_yr pmdec_mas_yr parallax_mas rv_m_s lon_deg lat_deg height_m"
JD_2000, JD_2020, JD_2026_DECEMBER, J2016 = 2451544.5, 2458849.5, 2461375.5, 2457389.0


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def right(cases, **changed):
    return {"z_b": np.array(barycheck.correct({name: cases[name] for name in INPUTS.split()} | changed)["z_b"])}


def from_2000_on(cases):
    if (cases["jd_utc"] < JD_2000).any():
        raise ValueError("the ephemeris starts in 2000")
    return right(cases)


def tables_end_in_2026(cases):
    if (cases["jd_utc"] > JD_2026_DECEMBER).any():
        raise ValueError("predictions that are more than 30 days old")
    return right(cases)


def nan_after_2020(cases):
    return {"z_b": np.where(cases["jd_utc"] > JD_2020, np.nan, right(cases)["z_b"])}


def clamped_to_its_table(cases):
    return right(cases, jd_utc=np.clip(cases["jd_utc"], JD_2000, JD_2020))


def takes_j2016(cases):
    return right(cases, epoch_jd_tdb=J2016)


def refuses_other_epochs(cases):
    if (cases["epoch_jd_tdb"] != 2451545.0).any():
        raise ValueError("J2000 only")
    return right(cases)


def crashes_in_the_south(cases):
    if (cases["dec_deg"] < 0).any():
        raise ValueError("south")
    return right(cases)


def one_metre_off(cases):
    return {"z_b": right(cases)["z_b"] + 3e-9}


@pytest.mark.parametrize(
    ("candidate", "declared"),
    [
        (from_2000_on, {"start": "2000-01-01"}),
        (nan_after_2020, {"stop": "2020-01-01"}),
        (clamped_to_its_table, {"start": "2000-01-01", "stop": "2020-01-01"}),
        (takes_j2016, {"epoch": "2016"}),
        (refuses_other_epochs, {"epoch": "2000"}),
    ],
)
def test_a_failure_suggests_the_flags_with_which_the_code_passes(candidate, declared):
    (suggestion,) = barycheck.gate(candidate, search=0)["suggestions"]
    assert " ".join(f"--{key} {value}" for key, value in declared.items()) in suggestion
    report = barycheck.gate(candidate, search=3, **declared)
    assert (report["verdict"], report["search"]["cases"] > 30) == ("pass", True)


@pytest.mark.parametrize("candidate", [crashes_in_the_south, one_metre_off])
def test_another_failure_suggests_nothing(candidate):
    report = barycheck.gate(candidate, search=0)
    assert (report["verdict"], report["suggestions"]) == ("fail", [])


def test_the_search_passes_the_suites_end_only_if_asked(cli):
    assert barycheck.gate(tables_end_in_2026)["verdict"] == "pass"
    result = cli("gate", f"{__file__}:tables_end_in_2026", "--stop", "2027-06-01")
    assert (result.status, "--stop 2026-12-01" in " ".join(result.out.split())) == (1, True)


def test_the_search_does_not_move_with_the_earth_orientation_table(monkeypatch):
    before = barycheck.gate(right, suite="edge", search=3)["search"]
    monkeypatch.setattr(strategies, "last_day", lambda: strategies.LAST)
    assert barycheck.gate(right, suite="edge", search=3)["search"] == before


def test_the_cases_and_the_probes_keep_to_the_dates_and_the_epoch():
    cases = barycheck.cases(site="keck", start="2000-01-01", stop="2020-01-01", epoch=2016)
    assert any(name.startswith("probe-") for name in cases["id"])
    assert JD_2000 <= cases["jd_utc"].min() < cases["jd_utc"].max() <= JD_2020
    assert set(cases["epoch_jd_tdb"]) == {J2016}


def test_a_star_at_another_epoch_is_the_same_star():
    stored, moved = barycheck.cases(probes=False), barycheck.cases(probes=False, epoch=2016)
    assert np.abs(moved["dec_deg"] - stored["dec_deg"]).max() > 0.04  # Barnard's star, in 16 years
    # zB is relative to the star's velocity at the epoch, so only the light time stays.
    before, after = (barycheck.correct({key: each[key] for key in INPUTS.split()}) for each in (stored, moved))
    days = (after["bjd_tdb_day"] - before["bjd_tdb_day"]) + (after["bjd_tdb_frac"] - before["bjd_tdb_frac"])
    assert np.abs(days).max() * 86400 < 1e-6


def test_a_replay_and_a_baseline_keep_the_flags():
    report = barycheck.gate(one_metre_off, search=0, start="2025-01-01", epoch=2016)
    assert {"--start=2025-01-01", "--epoch=2016"} <= set(shlex.split(report["worst_cases"][0]["replay"]))
    with pytest.raises(barycheck.InputError, match="dates from 2025-01-01"):
        barycheck.gate(one_metre_off, baseline=report, epoch=2016)


def test_a_start_leaves_out_a_files_earlier_answers_and_names_an_unknown_id():
    cases = barycheck.cases()
    answers = {"id": cases["id"], "z_b": right(cases)["z_b"] * (cases["jd_utc"] >= JD_2000)}
    assert barycheck.gate(answers=write_csv(Path("a.csv"), answers), start="2000-01-01")["verdict"] == "pass"
    more = {"id": np.append(answers["id"], "stray-1"), "z_b": np.append(answers["z_b"], 0)}
    report = barycheck.gate(answers=write_csv(Path("a.csv"), more), start="2000-01-01")
    assert (report["verdict"], "'stray-1' is not one of the cases" in report["crash"]) == ("fail", True)


@pytest.mark.parametrize(
    "flags", ["--start soon", "--start 2010-01-01 --stop 2000-01-01", "--stop 1980-01-01", "--epoch nan"]
)
def test_bad_dates_and_epochs_are_refused(cli, flags):
    result = cli("cases", *flags.split())
    assert (result.status, flags.split()[0] in result.err) == (2, True)


def test_cases_reads_the_gates_settings(cli):
    Path("pyproject.toml").write_text("[tool.barycheck]\nfixed-stars = true\nstart = 2020-01-01\nepoch = 2016")
    rows = list(csv.DictReader(io.StringIO(cli("cases").out)))
    assert {(float(row["pmra_mas_yr"]), float(row["epoch_jd_tdb"])) for row in rows} == {(0, J2016)}
    assert min(row["utc"] for row in rows) > "2020"


@pytest.mark.parametrize(("flag", "both"), [("hjd-utc", {"iau", "hjd-utc"}), ("projected", {"projected", "bjd-tt"})])
def test_a_flag_for_one_convention_keeps_the_stored_other(flag, both):
    Path("pyproject.toml").write_text("[tool.barycheck]\nconvention = ['iau', 'bjd-tt']")
    assert set(gate_settings(Path.cwd(), {"convention": [flag]})["convention"]) == both
