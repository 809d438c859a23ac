"""A planet is planted with a second implementation, the corrections are spoiled, and mending must bring it back."""

from decimal import Decimal

import numpy as np
import planted
import pytest
from astropy.io import fits
from astropy.table import Table

import barycheck
from barycheck.comparisons.inputs.formats import delimited
from barycheck.reference_impl.errors import InputError
from support import read_csv, write_csv

C, ROWS = planted.C, 40
MM_S = 1e-3
BARNARD = {"ra_deg": 269.452, "dec_deg": 4.693, "pmra_mas_yr": -802.8, "pmdec_mas_yr": 10362.5, "parallax_mas": 547.45}
SITE = {"lon_deg": -70.7345, "lat_deg": -29.2584, "height_m": 2400.0}
JD = 2455000.5 + np.round(np.sort(np.random.default_rng(1).uniform(0, 3000, ROWS)) * 1024) / 1024
INPUTS = {"jd_utc": JD, **BARNARD, "rv_m_s": -110510.0, "epoch_jd_tdb": 2451545.0, **SITE}
CASES = {key: np.broadcast_to(value, ROWS) for key, value in (INPUTS | {"z_meas": 0.0}).items()}
PLANET_M_S = -110510 + 0.09 * np.sin(2 * np.pi * JD / 350)
PROJECTED = ("no-relativity",)


def observed(faults, convention=()):
    """Return the table of a pipeline that has these faults, and would else have measured the planet exactly."""
    right, stored = (planted.answers(CASES, (*convention, *each))["z_b"] for each in ((), faults))
    velocity = PLANET_M_S + (C + PLANET_M_S) * (stored - right) / (1 + right)
    return INPUTS | {"z_b": stored, "vrad (km/s)": velocity / 1e3}


def mend(tmp_path, columns, **keywords):
    source, copy = write_csv(tmp_path / "in.csv", columns), tmp_path / "out.csv"
    report = barycheck.audit(source, mended=copy, **{"velocity": "vrad"} | keywords)
    table = read_csv(copy)
    assert all((table[name] == cells).all() for name, cells in read_csv(source).items())
    return report, table, np.array([float(cell or "nan") * 1e3 for cell in table["vrad_mended (km/s)"]])


@pytest.mark.parametrize("convention", [(), PROJECTED])
@pytest.mark.parametrize("fault", ["geocentre", "utc-as-tdb", "longitude-west", "sign-flipped"])
def test_the_planet_returns_and_a_second_audit_passes(tmp_path, fault, convention):
    columns = observed([fault], convention)
    before = columns["vrad (km/s)"] * 1e3
    report, table, mended = mend(tmp_path, columns)
    assert report["verdict"] == "fail"
    assert np.ptp(before - PLANET_M_S) > 0.1
    assert np.abs(mended - PLANET_M_S).max() < MM_S
    right = planted.answers(CASES)
    for cell, day, frac in zip(table["bjd_tdb_mended"], right["bjd_tdb_day"], right["bjd_tdb_frac"], strict=True):
        assert abs(Decimal(cell) - Decimal(day) - Decimal(frac)) * 86400 < 2e-6  # planted.LIMITS
    applied = (1 + columns["z_b"]) * (C + mended) / (C + before) - 1
    again = write_csv(tmp_path / "again.csv", INPUTS | {"z_b": applied, "bjd_tdb": table["bjd_tdb_mended"]})
    assert barycheck.audit(again, rv_limit="1 mm/s", time_limit="2 us")["verdict"] == "pass"


def test_another_convention_removes_the_secular_acceleration(tmp_path):
    stored, right = planted.answers(CASES, PROJECTED)["z_b"], planted.answers(CASES)["z_b"]
    velocity = PLANET_M_S + (C + PLANET_M_S) * (stored - right) / (1 + right)
    report, _, mended = mend(
        tmp_path, INPUTS | {"z_b": stored, "vrad (km/s)": velocity / 1e3}, mend_to="wright-eastman"
    )
    assert np.abs(mended - PLANET_M_S).max() < MM_S
    (entry,) = report["mended"]["sets"]
    assert (entry["secular_was_removed"], entry["secular_is_removed"]) == (False, True)
    assert entry["secular_m_s_yr"] == pytest.approx(np.polyfit(JD / 365.25, velocity, 1)[0], rel=0.01)


def test_rows_stay_aligned_and_unchecked_ones_are_blank(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK_CELLS", 200)
    columns = observed(["geocentre"]) | {"id": "same", "instrument": np.resize(["A", "B"], ROWS)}
    columns["berv_m_s"] = planted.answers(CASES, ["utc-as-tdb"])["z_b"] * C  # a second set, which was not applied
    columns["z_b"][[3, ROWS - 1]] = np.nan
    report, _, mended = mend(tmp_path, columns)
    assert np.flatnonzero(np.isnan(mended)).tolist() == [3, ROWS - 1]
    assert np.nanmax(np.abs(mended - PLANET_M_S)) < MM_S
    assert report["mended"]["blank"] == 2
    assert {each["instrument"] for each in report["mended"]["sets"]} == {"A", "B"}


def test_a_table_in_its_own_names_keeps_a_row_without_a_date(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK_CELLS", 60)
    columns, dates = observed(["no-nutation"]), JD.astype(str)
    dates[25] = ""
    theirs = {"JD": dates, "BERV": columns["z_b"] * C / 1e3, "vrad": columns["vrad (km/s)"]}
    star = {key: value for key, value in INPUTS.items() if key != "jd_utc"}
    source, copy = write_csv(tmp_path / "in.csv", theirs), tmp_path / "out.rdb"
    barycheck.audit(source, mended=copy, velocity="vrad", velocity_unit="km/s", **star)
    headings, _, *rows = (line.split("\t") for line in copy.read_text().splitlines())
    mended = np.array([float(row[headings.index("vrad_mended")] or "nan") * 1e3 for row in rows])
    assert np.flatnonzero(np.isnan(mended)).tolist() == [25]
    assert np.nanmax(np.abs(mended - PLANET_M_S)) < MM_S


def test_headers_give_a_row_for_each_file(tmp_path):
    columns = observed(["utc-as-tdb"])
    for row in range(8):
        cards = {"INSTRUME": "NEW", "JD_UTC": JD[row], "BERV": (columns["z_b"][row] * C, "[m/s]")}
        cards |= {"VRAD": (columns["vrad (km/s)"][row], "[km/s]")} if row != 2 else {}
        hdu = fits.PrimaryHDU()
        hdu.header.update(cards)
        hdu.writeto(tmp_path / f"{row}.fits")
    star = {key: value for key, value in INPUTS.items() if key != "jd_utc"}
    names = {"jd_utc": "JD_UTC", "berv_m_s": "BERV"}
    barycheck.audit(tmp_path, mended=tmp_path / "out.ecsv", velocity="VRAD", column_map=names, **star)
    column = Table.read(tmp_path / "out.ecsv")["VRAD_mended"]
    assert np.flatnonzero(column.mask).tolist() == [2]
    assert np.abs(column.data * column.unit.to("m/s") - PLANET_M_S[:8]).max() < MM_S


@pytest.mark.parametrize(
    ("keywords", "more", "message"),
    [
        ({"velocity": None}, {}, "needs --velocity"),
        ({"mended": None}, {}, "need --mended"),
        ({"velocity": "absent"}, {}, "no single column absent"),
        ({"velocity": "bare"}, {"bare": 1.0}, "states no unit"),
        ({"velocity_unit": "m/s"}, {}, "stated to be in km/s"),
        ({"mend_to": "bjd-tdb"}, {}, "convention of velocity"),
        ({}, {"bjd_tdb_mended": 1.0}, "already has"),
        ({"mended": "in.csv"}, {}, "is an input"),
        ({"paths": ["in.csv", "other.csv"]}, {}, "copies one table"),
    ],
)
def test_a_bad_request_is_refused(tmp_path, monkeypatch, keywords, more, message):
    monkeypatch.chdir(tmp_path)
    for name in ("in.csv", "other.csv"):
        write_csv(tmp_path / name, INPUTS | {"z_b": 1e-5, "vrad (km/s)": 1.0} | more)
    with pytest.raises(InputError, match=message):
        barycheck.audit(**{"paths": "in.csv", "mended": "out.csv", "velocity": "vrad"} | keywords)
    assert not (tmp_path / "out.csv").exists()


def test_a_mislabelled_date_is_mended_and_its_right_velocities_are_kept(tmp_path):
    right, on_utc = (planted.answers(CASES, faults) for faults in ((), ["bjd-utc"]))
    columns = {key: value for key, value in observed([]).items() if key != "jd_utc"}
    _, table, mended = mend(tmp_path, columns | {key: on_utc[key] for key in ("bjd_tdb_day", "bjd_tdb_frac")})
    assert np.abs(mended - PLANET_M_S).max() < MM_S
    late_d = table["bjd_tdb_mended"].astype(float) - right["bjd_tdb_day"] - right["bjd_tdb_frac"]
    assert np.abs(late_d).max() * 86400 < 1e-4  # one float holds a date to 40 µs
