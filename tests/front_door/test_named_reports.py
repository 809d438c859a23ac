"""Every report calls the star and the site what the user called them."""

import sys

import made_headers as made
import numpy as np
import pytest

import barycheck
from barycheck.comparisons.diagnosis.subsets import which_rows
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.names import with_names
from barycheck.comparisons.inputs.python_inputs import as_table
from support import write_csv

UTC = "2020-01-01T03:00:00"
NAMED = ["--star", "8102", "--rv", "0", "--site", "harps"]


def test_the_words_of_correct(cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = [line.split() for line in cli("correct", "--utc", UTC, *NAMED).out.splitlines()]
    assert lines[1:3] == [["star", "HIP", "8102"], ["site", "harps"]]
    unnamed = cli("correct", "--utc", UTC, "--ra", "10", "--dec", "20", "--site", "-70,-29,2400").out
    assert "RA 10.000000°" in unnamed
    assert "-70.00000° east" in unnamed


@pytest.mark.parametrize("has_a_curve", [False, True])
def test_every_view_of_an_exposure(cli, tmp_path, has_a_curve):
    curve = write_csv(tmp_path / "curve.csv", {"time_s": [0, 10, 20], "flux": [1, 2, 3]})
    said = cli(
        "exposure", *([curve] if has_a_curve else ["--exptime", "60s"]), "--utc", UTC, *NAMED, "-o", tmp_path / "r"
    )
    assert barycheck.load_report(tmp_path / "r")["names"] == {"stars": ["HIP 8102"], "sites": ["harps"]}
    views = [said.out, *((tmp_path / "r" / name).read_text() for name in ("report.html", "summary.md"))]
    assert all("Target: HIP 8102. Site: harps." in view for view in views)


def test_the_most_observed_star_of_a_log():
    log = {"mjd_utc": 58000.0 + np.arange(4), "ra_deg": [1, 9, 9, 9], "object": ["", "Mine", "Mine", "Mine"]}
    report = barycheck.exposure(log, dec_deg=0, site="keck", exptime="60s")
    assert (report["names"]["stars"], report["false_signal"]["star"]) == (["", "Mine"], "Mine")


def test_planning():
    assert barycheck.exposure(site="harps")["planning"]["site"] == "harps"


def test_an_audit_uses_the_cards_until_flags_replace_them(cli, tmp_path):
    made.write(file := tmp_path / "a.fits", made.eso() | {"OBJECT": "Mine", "TELESCOP": "ESO-VLT-U1"})
    assert "Target: Mine. Site: ESO-VLT-U1." in cli("audit", file, "-o", tmp_path / "r").out
    assert "Target: HIP 8102. Site: harps." in cli("audit", file, *NAMED, "-o", tmp_path / "r").out
    assert barycheck.audit(file, star=8102, site="harps")["names"] == {"stars": ["HIP 8102"], "sites": ["harps"]}
    elsewhere = barycheck.audit(file, ra_deg=10, dec_deg=-20, lon_deg=0, lat_deg=0, height_m=0)
    assert elsewhere["names"] == {"stars": [""], "sites": [""]}


@pytest.mark.parametrize(("column", "words"), [("object", "A"), ("site", "the site keck")])
def test_a_diagnosis_names_the_rows_that_hold_the_residual(column, words):
    random, star = np.random.default_rng(0), np.arange(160) % 6
    columns = {"mjd_utc": random.uniform(58000, 59000, 160), "ra_deg": (star + 2) % 6 * 50.0, "dec_deg": 10.0}
    columns |= {"object": np.array([*"ABCDEF"])[star], "site": np.repeat(["keck", "harps", "neid", "ohp"], 40)}
    table = as_table(columns)
    residual = np.where(columns[column] == columns[column][0], 100.0, 1.0)
    assert which_rows(with_names(table, parse_cases(table)), residual, 1e-6).words == words
