"""Each quick way of reading or writing gives what the careful way, astropy or Python does."""

import csv
import io

import numpy as np
import pytest
from astropy import units
from astropy.io import fits
from hypothesis import given
from hypothesis import strategies as st

from barycheck.comparisons.inputs.formats import delimited
from barycheck.comparisons.inputs.formats.fits_header import Header, Headers
from barycheck.comparisons.inputs.text import values
from barycheck.comparisons.results.csv_output import dump_csv
from support import outside


def header(*cards):
    return Header("".join(card.ljust(80) for card in cards).encode("latin-1"))


def test_every_card_of_a_real_header():
    (path,) = outside("instruments/espresso").glob("*.fits")
    with path.open("rb") as file:
        ours = Headers(file, path.name)[0]
    theirs = {key: value for key, value in fits.getheader(path).items() if key not in ("COMMENT", "HISTORY", "")}
    assert set(ours) == set(theirs)
    for key, value in theirs.items():
        text = ours.get(key) or ""
        assert (text == "T" if isinstance(value, bool) else type(value)(text)) == value
    assert ours.matching(["BERV", "BJD"]) == tuple(key for key in theirs if "BERV" in key or "BJD" in key)


def test_odd_cards():
    odd = header(
        "berv    = 1 / small letters",
        "BERV    = 2",
        "hierarch  ESO   qc BJD= 3",
        "COMMENT HJD = 4",
        "        = 5",
        "HIERARCH no value",
        "A=6 /\nB = 7",
    )
    assert {key: odd.get(key) for key in odd} == {"BERV": "1", "ESO QC BJD": "3", "A": "6"}
    assert odd.matching(["JD", "V", "BERV"]) == ("BERV", "ESO QC BJD")
    assert odd.matching([""]) == ("BERV", "ESO QC BJD", "A")


def test_files_with_the_same_keywords_keep_their_own_values():
    headers = [header("A       = 1", "B       = 2"), header("A       = 3", "B       = 4"), header("B       = 5")]
    assert [(each.get("A"), each.get("B")) for each in headers] == [("1", "2"), ("3", "4"), (None, "5")]


@pytest.mark.parametrize("kind", values.COMMON_UNITS)
def test_the_commonest_units(kind):
    for written in kind:
        for unit in kind:
            right = pytest.approx(units.Quantity(f"2.5e1 {written}").to_value(unit), rel=1e-15, abs=0)
            assert values.quantity(f"2.5e1{written}", unit, "") == right
            assert 25 * values.unit_factor(written, unit) == right


def corrected(cli, tmp_path, rows):
    (path := tmp_path / "cases.csv").write_text(
        "\n".join(["id,mjd_utc,ra_deg,dec_deg,lon_deg,lat_deg,height_m", *rows])
    )
    return cli("correct", path)


@pytest.mark.parametrize(
    "odd",
    [
        " c , 58000.5 , 1.5 ,-20,10,40,100",
        '"c,\n1",58000.5,1,-20,10,40,100',
        "",
        ",,,,,,",
        "# a comment, with, as, many, commas, as, cells",
        "id,mjd_utc,ra_deg,dec_deg,lon_deg,lat_deg,height_m",
        "c,58000.5,01:30:00,-20,10,40,1D2",
        "c,58000.5,1,-20,10,40,100,",
        "c,58000.5,1_0,-20,10,40,100",
        "c,58000.5,1,-20,10,40",
        "c,58000.5,1,-20,10,40,high",
        "c,58000.5,1,-20,10,,100",
    ],
)
def test_a_long_table_is_read_as_a_short_one_is(cli, tmp_path, monkeypatch, odd):
    rows = [f"c{n},{58000 + n}.25,{n}.5,-20,10,40,100" for n in range(40)]
    rows.insert(25, odd)
    whole = corrected(cli, tmp_path, rows)
    monkeypatch.setattr(delimited, "CHUNK_CELLS", 7 * 6)
    in_chunks = corrected(cli, tmp_path, rows)
    assert (in_chunks.status, in_chunks.err) == (whole.status, whole.err)
    assert whole.status or in_chunks.out == whole.out


def test_a_column_that_is_constant_but_for_one_row(cli, tmp_path):
    rows = [f"c{n},58000.5,1,-20,10,40,{4000 if n == 700 else 100}" for n in range(1500)]
    out = list(csv.DictReader(io.StringIO(corrected(cli, tmp_path, rows).out)))
    assert [row["id"] for row in out if row["height_m"] != "100.0"] == ["c700"]
    assert [row["id"] for row in out if row["z_b"] != out[0]["z_b"]] == ["c700"]


@given(st.lists(st.tuples(st.floats(), st.floats(allow_infinity=False), st.text('a ,"\r\né'), st.floats(width=32))))
def test_pythons_own_reader_gets_back_what_was_written(rows):
    kinds = (float, float, str, np.float32)
    columns = {name: np.array([row[place] for row in rows], kinds[place]) for place, name in enumerate("abcd")}
    dump_csv(file := io.StringIO(newline=""), [columns], guarded=False)
    names, *read = csv.reader(io.StringIO(file.getvalue(), newline=""))
    assert (names, [row[2] for row in read]) == (list("abcd"), [row[2] for row in rows])
    for place in (0, 1, 3):
        assert [repr(float(row[place] or "nan")) for row in read] == [repr(row[place]) for row in rows]


def test_an_input_that_is_given_twice_agrees_to_its_last_digit_in_every_chunk(cli, tmp_path, monkeypatch):
    rows = "".join(f"58000.5,{100 + n},{100.3 + n:.1f}\n" for n in range(40))
    (tmp_path / "cases.csv").write_text("mjd_utc,parallax_mas,plx (mas)\n" + rows)
    monkeypatch.setattr(delimited, "CHUNK_CELLS", 30)
    assert cli("correct", tmp_path / "cases.csv", "--ra", 1, "--dec", 1, "--site", "keck").status == 0
