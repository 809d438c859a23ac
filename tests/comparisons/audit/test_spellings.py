"""What a file states is found and is binding, however it is spelt."""

from pathlib import Path

import made_headers as made
import numpy as np
import pytest
from astropy.table import Table

import barycheck
from barycheck.comparisons.audit.labels import velocity_units
from barycheck.reports.pages.audit_notes import assumptions
from support import faults, write_csv

STAR = {"ra_deg": made.RA, "dec_deg": made.DEC, "site": "la-silla"}
PLACE = {"RA": made.RA, "DEC": made.DEC, "OBSERVAT": "La Silla"}
START = np.array([made.transit_mjd("la-silla", 9 * night + 20) for night in range(4)])  # of exposures of 600 s
MIDDLE = START + 300 / 86400
BERV, BJD = made.truth(made.STILL, "la-silla", MIDDLE)


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def audited_headers(cards):
    for n, start in enumerate(START):
        usual = {"INSTRUME": "NEWSPEC", "DATE-OBS": made.iso(start), "EXPTIME": 600.0}
        made.write(Path(f"in/{n}.fits"), usual | cards(n))
    return barycheck.audit("in")


def audited_ecsv(columns, units):
    Table(columns, units=units).write("t.ecsv")
    return barycheck.audit("t.ecsv", **STAR)


@pytest.mark.parametrize("length", ["km", "m", "cm", "mm"])
def test_the_spellings_of_a_velocity(length):
    for per_second in ("/s", " / s", " s-1", ".s-1", "/sec", " s^-1", "*s**-1", " s$^{-1}$", " per second", "_s"):
        assert velocity_units(f"correction [{length}{per_second}]") == [f"{length}/s"]
    assert velocity_units("Kilometres per second; rms of the sums from 5 m south") == ["km/s"]


@pytest.mark.parametrize(("factor", "found"), [(1e3, []), (1, ["units"])])
def test_a_unit_in_metadata_binds(factor, found):
    report = audited_ecsv({"mjd_mid": MIDDLE, "v_corr": BERV * factor}, {"v_corr": "m/s"})
    assert (report["verdict"], faults(report)[:1]) == ("fail" if found else "pass", found)


@pytest.mark.parametrize(("unit", "verdict"), [("km s^-1", "pass"), ("cm / s", "fail")])
def test_a_unit_in_a_comment_binds(unit, verdict):
    assert audited_headers(lambda n: PLACE | {"BERV": (BERV[n], unit)})["verdict"] == verdict


@pytest.mark.parametrize(("length", "verdict"), [(1 / 6, "pass"), (1.0, "fail")])
def test_the_unit_of_an_exposure_binds(length, verdict):
    columns = {"mjd_start": START, "texp": [length] * 4, "v_bary": BERV}
    assert audited_ecsv(columns, {"texp": "h"})["verdict"] == verdict


@pytest.mark.parametrize(("date", "clock"), [("Obs.date", "Obs.time"), ("Date", "Time")])
@pytest.mark.parametrize(("late_h", "verdict"), [(0, "pass"), (1, "fail")])
def test_a_date_and_a_time_of_day_are_used_and_not_solved_for(date, clock, late_h, verdict):
    days, clocks = zip(*(made.iso(start + late_h / 24).split("T") for start in START), strict=True)
    table = write_csv(Path("t.csv"), {date: days, clock: clocks, "Texp": 600, "BJD": BJD, "BCor": BERV})
    assert barycheck.audit(table, **STAR)["verdict"] == verdict


@pytest.mark.parametrize(
    ("comment", "verdict"),
    [("photon-weighted midpoint, by the meter", "pass"), ("middle of the exposure meter's time", "fail")],
)
def test_an_exposure_meters_weighted_time_is_the_middle(comment, verdict):
    cards = PLACE | {"EXPTIME": 900.0}
    report = audited_headers(lambda n: cards | {"PMT": (made.iso(MIDDLE[n]), comment), "BERV": BERV[n]})
    assert report["verdict"] == verdict


@pytest.mark.parametrize(("planted", "verdict"), [([], "pass"), (["bjd-utc"], "fail")])
def test_a_bjd_written_as_a_calendar_date_is_checked_on_the_scale_that_another_card_states(planted, verdict):
    dates = [made.iso(bjd - 2400000.5) for bjd in made.truth(made.STILL, "la-silla", MIDDLE, faults=planted)[1]]
    cards = PLACE | {"TBSYS": ("BJD_TDB", "system of TB"), "BARYDONE": ("2024-01-02T03:04:05", "date of correction")}
    report = audited_headers(lambda n: cards | {"TB": (dates[n], "barycentric time"), "BERV": BERV[n]})
    assert (report["verdict"], faults(report)) == (verdict, planted)


@pytest.mark.parametrize(("off_km_s", "verdict"), [(0, "pass"), (0.05, "fail")])
def test_a_file_that_lacks_the_cards_of_its_built_in_profile_is_worked_out(off_km_s, verdict):
    report = audited_headers(lambda n: PLACE | {"INSTRUME": "SPIRou", "BERV": BERV[n] + off_km_s})
    assert (report["verdict"], report["assumed"][0]["files"]) == (verdict, 4)


def test_no_table_of_assumptions_is_shown_if_nothing_was_found():
    made.write(Path("in/x.fits"), {"INSTRUME": "NEWSPEC", "BERV": 12.3})
    report = barycheck.audit("in")
    assert (report["assumed"][0]["fields"], list(assumptions(report))) == ([], [])
