"""A table's date does not say which moment it is, and only one of its corrections is for the middle of the exposure."""

import made_headers as made
import numpy as np
import pytest

import barycheck
from barycheck.reference_impl.errors import InputError
from barycheck.reports.blocks import Page, Text
from barycheck.reports.html import render
from barycheck.reports.pages.audit import page
from support import faults, read_csv, write_csv

STARTS = np.array([made.transit_mjd("la-silla", 9 * night + 20) for night in range(12)])
EXPOSURES_S = np.resize([600.0, 900.0, 1200.0], len(STARTS))


def audited(tmp_path, berv_at, bjd_at, date_at=0.0, **options):
    """Return the report on a table whose columns are for these fractions of each exposure."""

    def mjd(fraction):
        return STARTS + fraction * EXPOSURES_S / 86400

    columns = {
        "obs_date": list(map(made.iso, mjd(date_at))),
        "texp": EXPOSURES_S,
        "bary_corr": [made.truth(made.STILL, "la-silla", each)[0][0] for each in mjd(berv_at)],
        "BJD": [made.truth(made.STILL, "la-silla", each)[1][0] for each in mjd(bjd_at)],
        "vrad (km/s)": [np.nan, *np.ones(len(STARTS) - 1)],
    }
    options |= {"mended": tmp_path / "out.csv", "velocity": "vrad", "ra": made.RA, "dec": made.DEC, "site": "la-silla"}
    return barycheck.audit(write_csv(tmp_path / "in.csv", columns), **options)


def said(report):
    return " ".join(block.text for block in page(report).blocks if isinstance(block, Text))


@pytest.mark.parametrize(
    ("berv_at", "bjd_at", "date_at", "flag"), [(0, 0.5, 0, "start_utc"), (0.5, 0, 0, "start_utc"), (0, 0.5, 0.5, "utc")]
)
def test_the_value_for_the_start_is_blamed(tmp_path, berv_at, bjd_at, date_at, flag):
    report = audited(tmp_path, berv_at, bjd_at, date_at)
    assert faults(report) == ["exposure-start"]
    assert report["mended"]["largest_change_s"] == pytest.approx(0 if bjd_at else 600, abs=0.1)
    assert "belong to different instants" in said(report)
    assert f"To confirm that, give --column {flag}=obs_date." in said(report)
    assert "The mending rests on a guess" in said(report)
    assert "blank in 1 row with no velocity" in said(report)


def test_naming_the_date_keeps_the_guess_of_the_correction(tmp_path):
    report = audited(tmp_path, 0, 0.5, column_map={"start_utc": "obs_date"})
    assert (faults(report), report["problems"], report["mended"]["blank"]) == (["exposure-start"], [], 1)
    assert "different instants" not in said(report)


def test_mending_an_unexplained_residual_gives_a_warning(tmp_path):
    report = audited(tmp_path, 0, 0.5, column_map={"utc": "obs_date"})
    assert "differ from the stored ones by up to 600 s" in said(report)
    assert "The mending removes a residual that no known fault explains" in said(report)


@pytest.mark.parametrize("convention", [None, "iau"])
def test_a_table_with_only_a_bjd_is_told_what_it_lacks(tmp_path, convention):
    columns = {
        "BERV (m/s)": [made.truth(made.STILL, "la-silla", each)[0][0] for each in STARTS],
        "BJD": [made.truth(made.STILL, "la-silla", each)[1][0] for each in STARTS + EXPOSURES_S / 2 / 86400],
        "vrad (km/s)": np.ones(len(STARTS)),
    }
    options = {"mended": tmp_path / "out.csv", "velocity": "vrad", "ra": made.RA, "dec": made.DEC, "site": "la-silla"}
    source, rows = write_csv(tmp_path / "in.csv", columns), tmp_path / "rows.csv"
    report = barycheck.audit(source, rows=rows, convention=convention or (), **options)
    assert "unexplained" in faults(report)
    assert "can then test more faults" in render(page(report))
    assert "and no dates checked" in render(page(report))
    assert ("could not be determined" in said(report)) == (convention is None)
    assert set(read_csv(rows)["solved_minus_header_instant_s"]) == {""}


def test_a_fault_within_the_limits_is_not_said_to_fail_rows(tmp_path):
    report = audited(tmp_path, 0, 0.5)
    (found,) = report["groups"][0]["diagnoses"]
    assert "within the limits" not in render(page(report))
    report["groups"][0]["diagnoses"].append(found | {"fault": "no-parallax", "before": {"rv": 0.007, "time": 0.04}})
    assert render(page(report)).count("none: it is within the limits") == 1


def test_swapped_names_are_pointed_out(tmp_path):
    with pytest.raises(InputError, match=r"did you mean --column start_utc=obs_date\?$"):
        audited(tmp_path, 0, 0.5, column_map={"obs_date": "start_utc"})


def test_a_name_in_backticks_is_set_as_code_and_stays_text():
    html = render(Page("", None, "read `<b>` as <i>, in a`b`c.csv", []))
    assert "read <code>&lt;b&gt;</code> as &lt;i&gt;, in a`b`c.csv" in html
