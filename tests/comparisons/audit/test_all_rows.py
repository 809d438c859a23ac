"""Every figure of an audit is over all rows, or says that it is not. The extreme rows lie outside every sample."""

import made_headers as made
import numpy as np
import pytest

import barycheck
from barycheck.comparisons.audit.output import report as body
from barycheck.reports.pages.audit import page
from support import write_csv

ROWS = 3200
HIDDEN = 1  # even samples of 240 and of 1,500 rows both pass over it
LATE = ROWS - 2  # and over this one
MJD = 59000.0 + 0.11 * np.arange(ROWS)
M_S = 2e-3  # the values that are planted agree with the reference to better than this
PROFILE = """
name = "Made"
columns = ["MJD", "BERV", "OLD"]
expect = ["projected", "bjd-tdb"]
site = "espresso"

[fields]
middle = { column = "MJD", format = "mjd" }
ra = { column = "RA" }
dec = { column = "DEC" }
pmra = { column = "PMRA", unit = "mas/yr" }
parallax = { column = "PLX", unit = "mas" }

[[values]]
exact_inputs = true
berv = { column = "BERV", unit = "km/s" }

[[values]]
label = "OLD"
secondary = true
berv = { column = "OLD", unit = "km/s" }
"""


@pytest.fixture(scope="module")
def columns():
    """A still star, with velocities that are 1 cm/s high in all rows but the hidden one, and so worse than it."""
    right = made.truth(made.STILL, "espresso", MJD)[0]
    others = {"RA": made.RA, "DEC": made.DEC, "PMRA": 0.0, "PLX": 0.0}
    table = {"MJD": MJD, "BERV": right + 1e-5 * (np.arange(ROWS) != HIDDEN), "OLD": right}
    return table | {name: np.full(ROWS, value) for name, value in others.items()}


@pytest.fixture
def audit(tmp_path):
    def run(*tables, **settings):
        (tmp_path / "made.toml").write_text(PROFILE)
        paths = [write_csv(tmp_path / f"{number}.csv", table) for number, table in enumerate(tables)]
        return barycheck.audit(paths, profiles=[tmp_path / "made.toml"], convention="projected", **settings)

    return run


def changed(columns, row, **added):
    return columns | {name: columns[name] + more * (np.arange(ROWS) == row) for name, more in added.items()}


def part(columns, rows):
    return {name: column[rows] for name, column in columns.items()}


def test_a_secondary_value_has_its_true_largest_residual_and_count(audit, columns):
    report = audit(changed(columns, LATE, OLD=-2.86e-3))
    (value,) = report["secondary"]
    assert (value["rows"], value["rv_m_s"]) == (ROWS, pytest.approx(-2.86, abs=M_S))
    shown = str(page(report))
    assert "'3,200', 'projected', '−2.86 m/s'" in shown
    assert "of 3,200 rows, including the worst" in shown  # the figure's caption


def test_files_beyond_those_listed_still_count(audit, columns, monkeypatch):
    monkeypatch.setattr(body, "LISTED", 1)
    spoiled = changed(columns, 6, OLD=2e-3)
    _, rest = audit(*(part(spoiled, slice(start, start + 4)) for start in (0, 4, 8)))["secondary"]
    assert (rest["file"], rest["rows"], rest["rv_m_s"]) == ("all other files", 8, pytest.approx(2, abs=M_S))


def test_the_costs_are_over_all_rows(audit, columns):
    star = made.STILL | {"pmra_mas_yr": 1000.0, "parallax_mas": 100.0}
    moved = made.truth(star, "espresso", MJD[HIDDEN])[0][0] - columns["BERV"][HIDDEN]
    (group,) = audit(changed(columns, HIDDEN, PMRA=1000.0, PLX=100.0, BERV=moved))["groups"]
    assert group["costs"]["secular_known"]
    # 0.0230 μ²/ϖ m/s a year, in arcseconds, for the 20.4 years since J2000
    assert group["costs"]["secular_m_s"][0] == pytest.approx(-0.0230 * 10 * 20.4, rel=0.02)


def test_the_catalogue_effect_is_over_all_rows(audit, columns):
    """The hidden row's own declination is wrong, and its velocity is right for the star that is given."""
    elsewhere = made.truth(made.STILL | {"dec_deg": made.DEC + 0.1}, "espresso", MJD[HIDDEN])[0][0]
    effect_m_s = 1e3 * abs(elsewhere - columns["BERV"][HIDDEN])
    (group,) = audit(changed(columns, HIDDEN, DEC=0.1), ra_deg=made.RA, dec_deg=made.DEC)["groups"]
    assert effect_m_s > 1
    assert group["catalogue"]["rv"] == pytest.approx({"algorithm": effect_m_s, "inputs": effect_m_s}, abs=M_S)


def test_each_file_gives_its_own_worst_row(audit, columns):
    """The first file holds the 200 worst rows of all."""
    worse = part(columns | {"BERV": columns["BERV"] + 5e-5}, slice(300))
    (group,) = audit(worse, changed(columns, LATE, BERV=2e-5))["groups"]
    assert [row["residuals"]["rv"] for row in group["worst"]] == pytest.approx([0.06, 0.03], abs=M_S)


def test_a_diagnosis_says_that_it_is_of_a_sample_and_has_the_largest_residual(audit, columns):
    report = audit(columns | {"BERV": -columns["OLD"]})
    (diagnosis,) = report["diagnoses"]
    assert f"from {diagnosis['sampled_rows']} of 3,200 rows" in diagnosis["message"]
    assert diagnosis["before"]["rv"] == pytest.approx(2e3 * np.abs(columns["OLD"]).max(), abs=M_S)


def test_warnings_that_are_not_listed_are_counted():
    notes = [str(number) for number in range(60)]
    assert body.listed_warnings(notes[:50]) == notes[:50]
    assert body.listed_warnings(notes) == [*notes[:50], "Only the first 50 of 60 warnings are listed."]


def test_an_onset_is_dated_to_the_row(audit, columns):
    first = 2000  # the diagnosis samples every thirteenth row, and not this one
    late = made.truth(made.STILL, "espresso", MJD, faults=["longitude-west"])[0]
    (step,) = audit(columns | {"BERV": np.where(np.arange(ROWS) < first, columns["OLD"], late)})["steps"]
    assert (step["last_before_mjd"], step["first_after_mjd"]) == pytest.approx(MJD[first - 1 : first + 1], abs=1e-6)
