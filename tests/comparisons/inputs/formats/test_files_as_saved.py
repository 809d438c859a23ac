"""Files as people save them give the result of the clean one, or an error that names the cause."""

import gzip
import re

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table

import barycheck
from barycheck.comparisons.inputs.formats import delimited
from barycheck.comparisons.inputs.formats import opening as text
from barycheck.comparisons.inputs.text import values
from support import seconds_between

CLEAN = """id,utc,ra_deg,dec_deg,lon_deg,lat_deg,height_m
Gliese é,2020-04-03T05:06:07.25,26.25,-0.5125,-70.5,-29.25,2400.5
b,2016-12-31T23:59:60.5,187.5,12.5,-70.5,-29.25,2400.5
"""
COMMAS = re.sub(r"(?<=\d)\.(?=\d)", ",", CLEAN.replace(",", ";"))
SEXAGESIMAL = {
    "26.25": "01:45:00",
    "187.5": "12h30m",
    "-0.5125": "−00 30 45",
    "-70.5": "70°30′ W",
    "-29.25": "29 15 0 S",
}
SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": f"sep=;\n{COMMAS}".encode(),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', COMMAS).replace(";", ",").encode(),
    "spaces": CLEAN.replace("Gliese é", '"Gliese é"').replace(",", "   ").encode(),
    "case and padding": (CLEAN[:46].upper() + CLEAN[46:]).replace(",", " , ").encode(),
    "title and comments": f"My run, 2020\n\n# made by hand\n{CLEAN}# done\n,,,,,,\n\n".encode(),
    "commented header": f"# {CLEAN}".encode(),
    "trailing separators": CLEAN.replace("\n", ",,\n").encode(),
    "rdb": CLEAN.replace("m\n", "m\n--,---,--,--,--,--,--\n").replace(",", "\t").encode(),
    "sexagesimal": re.sub("|".join(SEXAGESIMAL), lambda m: SEXAGESIMAL[m[0]], CLEAN).encode(),
    "fortran": CLEAN.replace("2400.5", "2.4005D+03").replace("26.25", "0.2625d2").encode(),
    "thousands": CLEAN.replace("2400.5", '"2,400.5"').encode(),
    "time zones": CLEAN.replace("2020-04-03T05", "2020/04/03 07")
    .replace(".25,26", ".25+02:00,26")
    .replace("60.5", "60.5Z")
    .encode(),
    "wide digits": CLEAN.replace("2400.5", "２４００．５").encode(),
    "month names": CLEAN.replace("2020-04-03T", "3 Apr 2020 ").encode(),
}


def corrected(tmp_path, data):
    (tmp_path / "cases.csv").write_bytes(data)
    return barycheck.correct(tmp_path / "cases.csv")


@pytest.mark.filterwarnings("ignore:.*read as cp1252")
@pytest.mark.parametrize("form", SAVED)
def test_the_same_result(tmp_path, form):
    clean, saved = corrected(tmp_path, CLEAN.encode()), corrected(tmp_path, SAVED[form])
    assert {key: column.tolist() for key, column in saved.items()} == {
        key: column.tolist() for key, column in clean.items()
    }


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("2020-04-03T", "03/04/2020 ", r"row 1 \(line 2\), column utc: .*day or the month may come first"),
        ("T05:06:07.25", "", "has no time of day"),
        ("2400.5\nb", '"2,400"\nb', "may mark decimals or thousands"),
        ("26.25", "26,25", "line 2: has 8 cells, but the table has 7 columns; with decimal commas"),
        ("26.25", "26:15:00", "exceeds 24"),
        ("-70.5", "-70.5 W", "sign is unknown"),
        ("12.5", "12:75:00", r"row 2 \(line 3\).*not a valid sexagesimal"),
        (",2400.5\nb", "\nb", "line 2: has 6 cells"),
        ("lat_deg", "LON_DEG", "two columns are named lon_deg"),
        ("187.5", "", "row 2.*an empty cell"),
        (CLEAN, "", "is empty"),
        (CLEAN[46:], "", "has no rows"),
        (CLEAN, "PK\x03\x04", "save it as CSV"),
        ("b,", "b" * text.MAX_LINE_CHARS, "line 3: is longer than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, old, new, said):
    with pytest.raises(barycheck.InputError, match=f"cases.csv.*{said}"):
        corrected(tmp_path, CLEAN.replace(old, new).encode())


def test_a_legacy_code_page_is_a_stated_guess_or_a_setting(tmp_path, monkeypatch):
    data = CLEAN.replace("Gliese é", "Вега").encode("cp1251")
    with pytest.warns(barycheck.BarycheckWarning, match="read as cp1252"):
        corrected(tmp_path, data)
    monkeypatch.setenv("BARYCHECK_CODE_PAGE", "cp1251")
    assert corrected(tmp_path, data)["id"][0] == "Вега"


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    with pytest.raises(barycheck.InputError, match="larger than the limit"):
        barycheck.correct(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    "date", ["2458849.500000000011574", "2.458849500000000011574D+06", '"2458849,500000000011574"']
)
def test_long_julian_dates_keep_their_digits(tmp_path, date):
    out = corrected(tmp_path, f"jd_utc,hip,site\n2458849.5,8102,ctio\n{date},8102,ctio\n".encode())
    assert np.diff(out["bjd_tdb_frac"]) * 86400 == pytest.approx(1e-6, abs=1e-9)


@pytest.mark.parametrize("name", ["t.ecsv", "t.fits", "t.fits.gz", "t.vot"])
def test_formats_with_units(tmp_path, name):
    table = Table({"utc": ["2020-04-03T05:06:07.25"], "ra_deg": np.radians([26.25]) * u.rad, "dec_deg": [-0.5125]})
    table.update({"lon_deg": [-70.5], "lat_deg": [-29.25], "height_m": [2.4005] * u.km})
    table.write(tmp_path / name, format="votable" if name.endswith("vot") else None)
    out, clean = barycheck.correct(tmp_path / name), corrected(tmp_path, CLEAN.encode())
    assert abs(out["berv_m_s"][0] - clean["berv_m_s"][0]) < 1e-6
    assert abs(seconds_between(out, clean)[0]) < 1e-9


def test_a_votable_that_points_elsewhere_is_refused(tmp_path):
    with pytest.raises(barycheck.InputError, match="does not fetch"):
        corrected(tmp_path, b'<VOTABLE><DATA><FITS><STREAM href="file:other.fits"/></FITS></DATA></VOTABLE>')


def test_rows_keep_their_numbers_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK_CELLS", 21)
    rows = CLEAN + CLEAN[47:] * 4
    assert len(corrected(tmp_path, rows.encode())["z_b"]) == 10
    with pytest.raises(barycheck.InputError, match=r"row 11 \(line 13\)"):
        corrected(tmp_path, f"{rows}\nc,never,1,1,1,1,1".encode())


@pytest.mark.parametrize(
    ("written", "kind", "degrees"),
    [
        ("-00:30:00", "dec", -0.5),
        ("26d15m", "ra", 26.25),
        ("1.75h", "ra", 26.25),
        ("12d30m36s", "lat", 12.51),
        ("S 12.5", "lat", -12.5),
    ],
)
def test_angles(written, kind, degrees):
    assert values.angle_deg(written, kind) == pytest.approx(degrees, abs=1e-12)
