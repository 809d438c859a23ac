"""The gate fails answers that depend on anything but their case, and faults at the calendar's edges."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import barycheck

# A crude velocity from the date, star and site. It needs only the standard library, so that a process starts at once.
CRUDE = """
import csv, math, sys, time
kept = {}
def speed(jd, ra, lon):
    return 3e4 * math.sin(jd / 58 - math.radians(ra)) + 400 * math.sin(6.3 * jd + math.radians(lon - ra))
def last(key, value):
    if key not in kept:
        kept.clear()
    return kept.setdefault(key, value)
def f(cases):
    rows = list(zip(*(map(float, cases[key]) for key in ("jd_utc", "ra_deg", "lon_deg"))))
    return {"berv_m_s": [EXPRESSION for jd, ra, lon in rows]}
if __name__ == "__main__":
    table = list(csv.DictReader(sys.stdin))
    print("berv_m_s", *f({key: [row[key] for row in table] for key in table[0]})["berv_m_s"], sep="\\n")
"""
LOCAL = "speed(jd + time.localtime((jd - 2440587.5) * 86400).tm_gmtoff / 86400, ra, lon)"


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TZ", "UTC")
    # The crude velocity's own error is not the subject, and is slow to diagnose.
    monkeypatch.setattr("barycheck.comparisons.gate.trial.probe", lambda *_: None)
    monkeypatch.setattr("barycheck.comparisons.gate.findings._add_diagnosis", lambda *_: None)


def gated(expression, **how):
    Path("mine.py").write_text(CRUDE.replace("EXPRESSION", expression))
    how = how if "command" in how else {"candidate": "mine.py:f"} | how
    return barycheck.gate(search=0, rv_limit="1 m/s", **how)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("speed(jd, ra, lon) + 9 * (len(rows) == 1)", "asked alone"),
        ("speed(jd, ra, lon) + 9 * (len(rows) == 2)", "exactly 2 rows"),
        ("speed(jd, ra, lon) + 9 * (len(rows) == 3)", "exactly 3 rows"),
        ("speed(jd, ra, last(jd, lon))", "another site"),
        ("speed(jd, ra, kept.setdefault(jd, lon))", "another site"),
        ("speed(jd, ra, last(tuple(cases['jd_utc']), {}).setdefault(rows.index((jd, ra, lon)), lon))", "call before"),
        ("speed(jd, last(jd, ra), lon)", "another star"),
        ("speed(last(ra, jd), ra, lon)", "another date"),
        ("speed(last(lon, jd), ra, lon)", "another date"),
    ],
)
def test_the_gate_says_what_an_answer_depends_on(expression, words):
    batching = gated(expression)["batching"]
    assert (batching["over_limit"], batching["systematic"]) == (True, True)
    assert words in batching["how"]


def test_an_error_that_depends_on_the_case_alone_does_not_move():
    assert gated("speed(jd, ra, lon)", only=["tau-ceti-*"])["batching"]["spread"] == {"rv": 0}


@pytest.mark.parametrize("how", [{}, {"python": sys.executable}, {"command": shlex.join([sys.executable, "mine.py"])}])
def test_the_time_zone_is_named_for_each_kind_of_candidate_even_from_one_case(how):
    report = gated(LOCAL, only=["barnard-2026"], **how)
    assert report["diagnoses"][0]["fault"] == "machine-time-zone"
    assert "--case=barnard-2026" in report["worst_cases"][0]["replay"]


@pytest.mark.parametrize(
    "error_m_s",
    [
        "time.localtime(0).tm_gmtoff / 1400",
        "9 * (len(z_b) == 3)",
        "[9 * (kept.setdefault(jd, lon) != lon) for jd, lon in zip(cases['jd_utc'], cases['lon_deg'])]",
    ],
)
def test_a_code_that_is_right_in_the_suite_is_given_a_replay_that_fails(cli, error_m_s):
    Path("mine.py").write_text(
        "import time, barycheck, numpy as np\nkept = {}\ndef f(cases):\n    z_b = barycheck.correct(cases)['z_b']\n"
        f"    return {{'z_b': z_b + np.array({error_m_s}) / 299792458}}"
    )
    result = cli("gate", "mine.py:f", "--case", "tau-ceti-run-*", "--seed", "2")
    assert "Answers change by up to 9 m/s" in " ".join(result.out.split())
    (replay,) = (shlex.split(line) for line in result.out.splitlines() if line.strip().startswith("barycheck gate"))
    assert (result.status, "--seed=2" in replay, cli(*replay[1:]).status) == (1, True, 1)


def test_a_function_that_writes_over_its_input_passes_with_a_warning():
    def careless(cases):
        z_b = barycheck.correct(cases)["z_b"]
        np.radians(cases["ra_deg"], out=cases["ra_deg"])
        return {"z_b": z_b}

    report = barycheck.gate(careless, only=["barnard-2026"])
    assert report["verdict"] == "pass"
    assert ["in place (ra_deg)" in note for note in report["warnings"]] == [True]
    assert "a search for worse cases" in report["not_tried"]
    assert any("times after 00:00 on a day with a leap second" in words for words in report["not_tried"])


def test_the_default_suite_has_the_edges_of_the_calendar_and_the_cases_that_it_had():
    now, before = barycheck.cases(probes=False), barycheck.cases("default-2", probes=False)
    assert {"2016-12-31", "2015-06-30", "2000-02-29", "2024-12-31"} <= {utc[:10] for utc in now["utc"]}
    kept = np.isin(now["id"], before["id"])
    assert all(np.array_equal(now[key][kept], before[key]) for key in before)
