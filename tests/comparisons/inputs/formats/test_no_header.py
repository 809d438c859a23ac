"""A text table needs no header row when its columns are asked for by number."""

import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time

import barycheck
from barycheck.comparisons.audit.profiles.column_map import mapped
from barycheck.comparisons.inputs.formats import delimited
from barycheck.comparisons.inputs.formats.tables import read_table
from barycheck.reference_impl.errors import BarycheckWarning

ROWS = [
    ["2455103.5", "2455103.75", "1", "utc"],
    ["2455104.5", "2455104.75", "2", "utc"],
    ["2455105.5", "nan", "3", "x"],
]
EXPECT = ["utc", "jd_utc", "bjd", "1", "2"]
ABOVE = [
    "",
    "# BJD\n",
    "# times are in BJD\n",  # as wide as the rows
    "# 001 - bjd - time of observation\n#\n# LIGHTCURVE\n",
    "# column 2: BJD\n# jd_utc bjd\n",
    "Light curve of the star\n\n",
]


def saved(tmp_path, above, rows=ROWS, separator=" "):
    path = tmp_path / "curve.dat"
    path.write_text(above + "".join(separator.join(row) + "\n" for row in rows))
    return path


def rows_of(table):
    return [list(row) for row in zip(*table.columns.values(), strict=True)]


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " ", "   ", " \t", "|"])
@pytest.mark.parametrize("above", ABOVE)
def test_the_columns_are_numbered_and_no_row_is_lost(tmp_path, monkeypatch, above, separator):
    monkeypatch.setattr(delimited, "CHUNK_CELLS", 4)
    table = read_table(saved(tmp_path, above, separator=separator), EXPECT)
    assert table.labels == {"1": "1", "2": "2", "3": "3", "4": "4"}
    assert rows_of(table) == ROWS
    assert list(table.lines) == [above.count("\n") + number for number in (1, 2, 3)]


@pytest.mark.parametrize("separator", [";", "\t", " "])
def test_decimal_commas_are_no_separators(tmp_path, separator):
    table = read_table(saved(tmp_path, "", [["2455103,5", "2455103,75"]], separator), EXPECT)
    assert list(table.numbers("2")) == [2455103.75]


def test_a_first_row_with_gaps_is_no_header(tmp_path):
    rows = [["HD1", "nan", "nan"], ["HD2", "2455103.5", "2455103.75"]]
    assert rows_of(read_table(saved(tmp_path, "", rows), EXPECT)) == rows


@pytest.mark.parametrize("place", [0, 1])
def test_a_row_that_is_commented_out_is_named(tmp_path, place):
    rows = [list(row) for row in ROWS]
    rows[place][0] = "#" + rows[place][0]
    with pytest.warns(BarycheckWarning, match=f"line {place + 1}: .* left out"):
        assert len(read_table(saved(tmp_path, "", rows, ","), EXPECT)) == 2


@pytest.mark.parametrize(
    ("header", "second"),
    [("t1,t2,n,s", "t2"), ("jd_utc,when,n,s", "when"), ("# jd_utc,when,n,s", "when"), ("1,2,3,4", "2")],
)
def test_under_a_header_a_number_is_a_place(tmp_path, header, second):
    table = mapped(read_table(saved(tmp_path, header + "\n", separator=","), EXPECT), {"bjd": ["2"], "ignore": ["1"]})
    assert table.label("bjd") == second
    assert rows_of(table) == [[row[2], row[3], row[1]] for row in ROWS]


def test_a_heading_comes_before_a_place(tmp_path):
    table = mapped(read_table(saved(tmp_path, "0,1,2,3\n", separator=","), EXPECT), {"bjd": ["1"]})
    assert list(table.text("bjd")) == [row[1] for row in ROWS]


def test_an_empty_column_has_a_place(tmp_path):
    table = read_table(saved(tmp_path, "jd_utc,,when\n", [["2455103.5", "", "2455103.75"]], ","), ["jd_utc", "3"])
    assert mapped(table, {"bjd": ["3"]}).label("bjd") == "when"


@pytest.mark.parametrize(("late_s", "verdict"), [(0, "pass"), (5, "fail")])
def test_an_audit_by_number_agrees_with_astropy(tmp_path, late_s, verdict):
    times = Time([2455103.5, 2455203.5, 2455303.5], format="jd", location=EarthLocation(0, 0, 0, unit="m"))
    bjd = times.tdb + times.light_travel_time(SkyCoord(100, 20, unit="deg")) + late_s * u.s
    path = saved(
        tmp_path, "# times in BJD\n", [[f"{a:.7f}", f"{b:.7f}"] for a, b in zip(times.jd, bjd.jd, strict=True)]
    )
    columns = {"jd_utc": "1", "bjd": "2"}
    report = barycheck.audit(path, column_map=columns, observer="geocentre", ra_deg=100, dec_deg=20)
    assert report["verdict"] == verdict


@pytest.mark.parametrize(
    ("above", "is_named", "kind"),
    [("", True, "unchecked"), ("", False, "skipped"), *((above, False, "unchecked") for above in ABOVE[1:5])],
)
def test_an_audit_says_how_to_name_the_columns(tmp_path, above, is_named, kind):
    path = saved(tmp_path, above, [[*row[:3], "0.5"] for row in ROWS])
    (problem,) = barycheck.audit(path if is_named else tmp_path)["problems"]
    assert problem["kind"] == kind
    assert "--column jd_utc=1 --column bjd=2" in problem["message"]
