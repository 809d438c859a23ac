"""Every file, column and card of an audit is checked or listed, and what could not be checked is no pass."""

import bz2
import gzip
import lzma
import os
import shutil
from pathlib import Path

import made_headers as made
import ncompress
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

import barycheck
from support import C, faults, read_csv, write_csv

MJD = 60176.25 + 5.01412 * np.arange(24) + np.random.default_rng(0).uniform(0, 1e-3, 24)
CASES = {"utc": Time(MJD, format="mjd", precision=6).isot, "hip": 8102, "rv_m_s": -16600, "site": "harps"}
OUT = barycheck.correct(CASES, convention="bjd-utc")
KM_S, BJD_TDB = OUT["berv_m_s"] / 1e3, OUT["bjd_tdb_day"] + OUT["bjd_tdb_frac"]
RIGHT = {key: OUT[key] for key in ("z_b", "z_true", "berv_m_s", "bjd_tdb_day", "bjd_tdb_frac")}
RIGHT |= {"berv (km/s)": np.round(KM_S, 6), "bjd_tdb": BJD_TDB, "BJD": BJD_TDB}
RIGHT |= {"bjd_utc": OUT["bjd_utc_day"] + OUT["bjd_utc_frac"]}
ONE_M_S_OR_S = {"z_b": 1 / C, "z_true": 1 / C, "berv_m_s": 1, "berv (km/s)": 1e-3}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()


def audit(columns, **options):
    return barycheck.audit(write_csv(Path("t.csv"), CASES | columns), rows="rows.csv", **options)


def problems(report):
    return {Path(problem["file"]).name: problem["kind"] for problem in report["problems"]}


def test_many_right_results_pass_and_twins_are_graded_once():
    report = audit(RIGHT | {"bjd_tdb_err": 1e-4, "BERVMAX": 30.1, "note": "barycentric"})
    assert report["verdict"] == "pass"
    assert [group["instrument"] for group in report["groups"]] == ["t.csv", "t.csv, BJD", "t.csv, bjd_utc"]


@settings(max_examples=25)
@given(
    st.sampled_from(sorted(RIGHT)), st.sampled_from(["shift", "flip", "zero", "empty"]), st.none() | st.integers(0, 23)
)
def test_spoil_any_result_column_and_the_audit_no_longer_passes(name, how, row):
    right, unit = RIGHT[name], ONE_M_S_OR_S.get(name, 1 / 86400)
    wrong = {"shift": right + 2 * unit, "flip": -right, "zero": 0 * right, "empty": np.nan * right}
    spoiled = np.where(row is None or np.arange(24) == row, wrong[how], right)
    assert audit(RIGHT | {name: spoiled})["verdict"] != "pass"


SPOILINGS = {
    "another velocity": lambda cards: cards | {"ESO QC BERV": cards["ESO QC BERV"] + 1e-3},
    "another time": lambda cards: cards | {"ESO QC BJD": cards["ESO QC BJD"] + 1e-4},
    "a zero": lambda cards: cards | {"ESO QC BERV": 0.0},
    "a lost card": lambda cards: {key: value for key, value in cards.items() if key != "ESO QC BJD"},
    "few digits": lambda cards: cards | {"ESO QC BERV": round(cards["ESO QC BERV"], 1)},
    "another instrument": lambda cards: cards | {"INSTRUME": "UNHEARD-OF", "ESO QC BERV": 1.5},
    "a second, wrong card": lambda cards: cards | {"ESO DRS BERV": -cards["ESO QC BERV"]},
    "one in an extension": lambda cards: (cards, fits.ImageHDU(header=fits.Header({"BARYCORR": 1.5}))),
}


@pytest.mark.parametrize("how", SPOILINGS)
def test_spoil_any_file_and_the_audit_no_longer_passes(how):
    for night in range(3):
        made.write(Path(f"in/{night}.fits"), made.eso(night=night))
    assert barycheck.audit("in")["verdict"] == "pass"
    made.write(Path("in/more.fits"), SPOILINGS[how](made.eso(night=3)))
    assert barycheck.audit("in")["verdict"] != "pass"


def test_a_mapped_column_is_graded_beside_the_tables_own(cli):
    write_csv(Path("t.csv"), CASES | {"berv_km_s": KM_S, "A": KM_S, "B": -KM_S})
    assert cli("audit", "t.csv", "--column", "berv_km_s=A").status == 0
    assert cli("audit", "t.csv", "--column", "berv_km_s=B", "--column", "berv_km_s=A").status == 1
    assert faults(barycheck.load_report("barycheck-report")) == ["sign-flipped"]


def test_the_name_of_a_time_is_a_promise_also_when_it_is_mapped():
    assert faults(audit({"T": RIGHT["bjd_utc"]}, column_map={"bjd_tdb": "T"})) == ["bjd-utc"]
    assert faults(audit({"bjd_utc": BJD_TDB})) == ["other-convention"]
    assert audit({"T": RIGHT["bjd_utc"]}, column_map={"bjd": "T"})["verdict"] == "pass"
    assert audit({key: RIGHT[key] for key in ("bjd_tdb", "bjd_utc")}, convention="bjd-utc")["verdict"] == "pass"


@pytest.mark.parametrize(
    "columns",
    [
        {"bjd_tdb": np.round(BJD_TDB).astype(int)},
        {"z_b": [f"{z:f}" for z in RIGHT["z_b"]]},
        {"berv_km_s": np.round(KM_S, 2)},
        {"berv_m_s": 0.0, "bjd_tdb": BJD_TDB},
        {"bary_corr": np.ones(24), "bjd_tdb": BJD_TDB},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_what_could_not_be_checked_passes_only_if_allowed(columns):
    report = audit(columns)
    assert (report["verdict"], report["diagnoses"]) == ("error", [])
    assert "bary_corr" in columns or "unchecked" in read_csv(Path("rows.csv"))["result"]
    assert audit(columns, allow_unchecked=True)["verdict"] == "pass"


def test_significant_digits_are_allowed_for_and_rounded_instants_are_named():
    assert audit({"berv_km_s": [f"{value:.5g}" for value in KM_S]})["verdict"] == "pass"
    cases = {key: value for key, value in CASES.items() if key != "utc"}
    for results in (["berv_m_s"], ["berv_m_s", "bjd_tdb"]):
        write_csv(Path("t.csv"), cases | {"mjd_utc": np.round(MJD, 4)} | {key: RIGHT[key] for key in results})
        assert faults(barycheck.audit("t.csv", rv_limit="2 cm/s")) == ["rounded"]


def test_every_file_under_a_folder_is_checked_or_listed():
    wrong = write_csv(Path("wrong"), CASES | {"berv_km_s": -KM_S}).read_bytes()
    header = made.write(Path("header"), made.eso()).read_bytes()
    Path("disk").mkdir()
    Path("in/night").symlink_to("../disk")
    Path("in/night/loop").symlink_to("../in")
    read = {"night/a.csv": wrong, "b.dat": wrong, ".c.txt": wrong, "d": gzip.compress(wrong), "e.ech": header}
    read |= {"f.fits.bz2": bz2.compress(header), "g.fits.Z": ncompress.compress(header), "h.xz": lzma.compress(header)}
    skipped = {
        "README.txt": b"The BJD and the BERV\nare in these data files.\n",
        "plot.png": b"\x89PNG\0\0",
        "empty": b"",
    }
    skipped |= {"._f.fits": b"\0\5", "weather.csv": b"utc,wind\n2020-01-01T00:00:00,3\n", "all.zip": b"PK\x03\x04"}
    for name, data in (read | skipped).items():
        Path("in", name).write_bytes(data)
    os.mkfifo("in/pipe")
    report = barycheck.audit("in", rows="rows.csv")
    assert set(read_csv(Path("rows.csv"))["file"]) == {f"in/{name}" for name in read}
    assert (report["verdict"], problems(report)) == ("fail", dict.fromkeys([*skipped, "pipe"], "skipped"))


def test_a_report_in_the_folder_is_skipped_and_a_damaged_table_is_not(cli):
    write_csv(Path("in/good.csv"), CASES | RIGHT)
    assert [cli("audit", "in", "-o", "in/report").status for _ in range(2)] == [0, 0]
    for name, text in (("cut.dat", Path("in/good.csv").read_text()[:1000]), ("empty.csv", "")):
        Path("in", name).write_text(text)
        assert problems(barycheck.audit("in"))[name] == "unreadable"


def test_every_table_of_a_file_is_graded():
    tables = [CASES | {"berv_km_s": KM_S, "bjd_tdb": BJD_TDB}, CASES | {"berv_km_s": -KM_S}]
    hdus = [fits.BinTableHDU(Table({key: np.resize(column, 24) for key, column in t.items()})) for t in tables]
    fits.HDUList([fits.PrimaryHDU(), *hdus]).writeto("two.fits")
    report = barycheck.audit("two.fits")
    assert (report["verdict"], faults(report)) == ("fail", ["sign-flipped"])


def test_an_archive_of_tables_is_unchecked_and_a_readme_is_skipped():
    write_csv(Path("in/t.csv"), CASES | {"berv_km_s": KM_S})
    shutil.make_archive("more", "gztar", "in")
    Path("more.tar.gz").rename("in/more.tgz")
    Path("in/README.txt").write_text("BERV and BJD are from the pipeline\nversion 3 was used for all data\n")
    assert problems(barycheck.audit("in")) == {"more.tgz": "unchecked", "README.txt": "skipped"}


def test_a_lookalike_is_unchecked_until_it_is_set_aside():
    columns = {"berv_km_s": KM_S, "bvcorr": 1.5, "BC_V": -0.1, "barycorrpy_version": 0.4}
    assert audit(columns)["verdict"] == "error"
    assert audit(columns, column_map={"ignore": "bvcorr"})["verdict"] == "pass"
