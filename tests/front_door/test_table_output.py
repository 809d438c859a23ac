"""The output is what its name says, and reads back to the same values."""

import csv
import gzip
import importlib.util
from datetime import datetime

import numpy as np
import pyarrow
import pyarrow.parquet
import pytest
from astropy import units
from astropy.table import Table
from astropy.time import Time

from barycheck._cli import main
from barycheck.comparisons.inputs.contract import UNITS
from barycheck.comparisons.results.astropy_table import astropy_table, joined

FORMATS = {"fits": "fits", "ecsv": "ascii.ecsv", "vot": "votable", "parquet": "parquet"}
STILL = {"utc": "2024-06-20T07:02:44.5", "site": "harps", "ra_deg": "269.44850252543836", "dec_deg": "4.7394200511"}
OWN = {
    "name": ["#1 α Cen", 'a, "b" <&> 星 🌟', ""],
    "Gaia DR3": ["4472832130942575872", "4472832130942575873", "1"],
    "with blank": ["4472832130942575873", "", "2"],
    "too_long": ["123456789012345678901234567890", "1", "2"],
    "S/N (it's 5%)": ["1.5", "", "0.1"],
    "frame_no": ["007", "008", "010"],
    "mag_d": ["1.50", "2", "nan"],
    "nothing": ["", "", ""],
    "t0": ["2460597.61094859971", "2460597.1", "2460597.2"],
}


def run(*words):
    try:
        return main([str(word) for word in words]) or 0
    except SystemExit as stop:
        return stop.code


def cases_file(folder, own):
    with (folder / "in.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [[*cells, *STILL.values()] for cells in zip(*own.values(), strict=True)]
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([[*own, *STILL], *rows])
    return folder / "in.csv"


def read(path, suffix):
    if suffix == "parquet":
        pytest.importorskip("pandas", reason="astropy reads Parquet through pandas")
    return Table.read(path, format=FORMATS[suffix], **({"use_names_over_ids": True} if suffix == "vot" else {}))


def texts(column):
    return ["" if cell is np.ma.masked or cell != cell else str(cell) for cell in column]


def csv_columns(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


@pytest.mark.parametrize("suffix", FORMATS)
def test_astropy_and_barycheck_read_back_every_digit_and_cell(tmp_path, suffix):
    source, out = cases_file(tmp_path, OWN), tmp_path / f"out.{suffix}"
    assert run("correct", source, "--terms", "-o", tmp_path / "out.csv") == 0
    assert run("correct", source, "--terms", "-o", out) == 0
    table, expected = read(out, suffix), csv_columns(tmp_path / "out.csv")
    assert table.colnames == list(expected)
    assert {name: texts(table[name]) for name in OWN} == OWN
    for name in ("ra_deg", "z_b", "berv_m_s", "bjd_tdb_day", "bjd_tdb_frac", "shapiro_s"):
        assert list(table[name]) == [float(cell) for cell in expected[name]]
    assert [table[name].unit for name in ("berv_m_s", "bjd_tdb_frac", "mag_d")] == ["m/s", "d", None]
    assert all(table[name].unit == "s" for name in expected if name.endswith("_s") and name != "berv_m_s")
    assert table["Gaia DR3"].dtype.kind == "i"
    assert run("correct", out, "--terms", "-o", tmp_path / "again.csv") == 0
    assert csv_columns(tmp_path / "again.csv") == expected


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_inverse_returns_to_the_instant(tmp_path, suffix):
    out, back = tmp_path / f"out.{suffix}", tmp_path / f"back.{suffix}"
    assert run("correct", cases_file(tmp_path, {"id": ["a"]}), "-o", out) == 0
    assert run("correct", out, "--bjd", "bjd_tdb", "-o", back) == 0
    error = np.datetime64(str(read(back, suffix)["utc"][0])) - np.datetime64(STILL["utc"])
    assert abs(error) <= np.timedelta64(2, "ns")  # the UTC is written to 1 ns


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_users_units_and_arrays_are_kept(tmp_path, suffix):
    given = Table({name: [cell] for name, cell in STILL.items()} | {"Flux": [1.5] * units.Jy, "pair": [[1.0, 2.0]]})
    given.write(tmp_path / "in.fits")
    assert run("correct", tmp_path / "in.fits", "-o", tmp_path / f"out.{suffix}") == 0
    table = read(tmp_path / f"out.{suffix}", suffix)
    assert (table["Flux"].unit, table["pair"].tolist()) == ("Jy", [[1.0, 2.0]])


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.FIT", b"SIMPLE"), ("a.Fits.GZ", b"SIMPLE"), ("a.xml", b"<?xml"), ("a.pq", b"PAR1"), ("a.dat", b"id,utc")],
)
def test_cases_are_written_as_the_name_says(tmp_path, name, start):
    assert run("cases", "--no-probes", "-o", tmp_path / name) == 0
    data = (tmp_path / name).read_bytes()
    assert (gzip.decompress(data) if name.endswith("GZ") else data).startswith(start)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("kind", ["curve", "log"])
def test_exposure_writes_its_rows_with_units(tmp_path, suffix, kind):
    (tmp_path / "meter.csv").write_text("time_s,flux\n0,1\n10,2\n20,4\n")
    curve = [tmp_path / "meter.csv", "--utc", STILL["utc"], "--ra", "269", "--dec", "4", "--site", "harps"]
    words = curve if kind == "curve" else [cases_file(tmp_path, {"exposure_s": ["900"]})]
    assert run("exposure", *words, "-o", tmp_path / "report") == 0
    assert run("exposure", *words, "-o", tmp_path / f"o.{suffix}") == 0
    table, expected = read(tmp_path / f"o.{suffix}", suffix), csv_columns(tmp_path / "report" / "rows.csv")
    assert table.colnames == list(expected)
    for name in (name for name in expected if name.endswith(("_s", "_h", "_day", "_frac"))):
        assert table[name].unit is not None, name
        assert texts(table[name]) == [cell and str(float(cell)) for cell in expected[name]]


def test_every_column_of_the_contract_has_its_unit():
    table = astropy_table({name: [1.0] for name in UNITS})
    stated = {name: units.Unit(table[name].unit or "") for name in UNITS if UNITS[name][0]}
    assert stated == {name: units.Unit(UNITS[name][0]) for name in stated}


def test_chunks_of_integers_and_of_text_are_joined_exactly():
    columns = joined([{"n": np.array([2**62 + 1])}, {"n": np.array([""]), "late": np.array([1.5])}])
    assert columns["n"].tolist() == [str(2**62 + 1), ""]
    assert texts(columns["late"]) == ["", "1.5"]


@pytest.mark.filterwarnings("ignore:It is strongly recommended")
def test_a_heading_that_fits_cannot_hold_is_named(tmp_path, capsys):
    assert run("correct", cases_file(tmp_path, {"Δv": ["1"], "x" * 90: ["2"]}), "-o", tmp_path / "o.fits") == 0
    assert read(tmp_path / "o.fits", "fits").colnames[:2] == ["\\u0394v", "x" * 64 + "_2"]
    assert "Δv" in capsys.readouterr().err


def test_a_control_character_survives_in_a_votable(tmp_path):
    assert run("correct", cases_file(tmp_path, {"Δv": ["é\x1bb"]}), "-o", tmp_path / "o.vot") == 0
    assert texts(read(tmp_path / "o.vot", "vot")["Δv"]) == ["é\x1bb"]


def test_a_failure_leaves_the_old_file(tmp_path):
    (tmp_path / "o.fits").write_text("old")
    assert run("correct", cases_file(tmp_path, {"parallax_mas": ["x"]}), "-o", tmp_path / "o.fits") == 2
    assert {path.name for path in tmp_path.iterdir()} == {"in.csv", "o.fits"}
    assert (tmp_path / "o.fits").read_text() == "old"


def test_parquet_of_another_writer_keeps_nulls_and_timestamps(tmp_path, capsys):
    columns = {name: [cell] * 2 for name, cell in STILL.items()}
    columns |= {"utc": [datetime.fromisoformat(STILL["utc"])] * 2, "n": [2**62 + 1, None]}
    pyarrow.parquet.write_table(pyarrow.table(columns), path := tmp_path / "in.parquet")
    assert run("correct", path, "-o", tmp_path / "o.csv") == 0
    result = csv_columns(tmp_path / "o.csv")
    assert result["n"] == [str(2**62 + 1), ""]
    assert result["utc"][0].rstrip("0") == STILL["utc"]
    path.write_bytes(path.read_bytes()[:-20])
    assert run("correct", path) == 2
    assert "damaged Parquet" in capsys.readouterr().err


def test_parquet_of_astropy_keeps_its_time_scale(tmp_path):
    pytest.importorskip("pandas", reason="astropy reads Parquet through pandas")
    Table(
        {name: [cell] for name, cell in STILL.items() if name != "utc"}
        | {"time": Time(["2024-06-20T07:03:21.5"], scale="tai")}
    ).write(tmp_path / "in.parquet")
    assert run("correct", tmp_path / "in.parquet", "-o", tmp_path / "a.csv") == 0
    assert run("correct", cases_file(tmp_path, {"id": ["a"]}), "-o", tmp_path / "b.csv") == 0
    from_tai, from_utc = (float(csv_columns(tmp_path / name)["berv_m_s"][0]) for name in ("a.csv", "b.csv"))
    assert abs(from_tai - from_utc) < 1e-6  # TAI taken for UTC would be 1 m/s


def test_parquet_without_the_extra_names_the_cure(tmp_path, monkeypatch, capsys):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *more: None if name == "pyarrow" else find(name, *more)
    )
    pyarrow.parquet.write_table(pyarrow.table({"a": [1]}), tmp_path / "in.parquet")
    assert run("correct", tmp_path / "in.parquet") == 2
    assert run("correct", cases_file(tmp_path, {"id": ["a"]}), "-o", tmp_path / "o.parquet") == 2
    assert capsys.readouterr().err.count("barycheck[parquet]") == 2
