"""What a caller gives to `correct` and its inverse comes back whole, or is named."""

import re

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.table import Table
from astropy.time import Time

import barycheck
from barycheck import BarycheckWarning, InputError

WHERE = {"star": 8102, "rv_m_s": 0.0, "site": "harps"}
UTC = ["2024-10-14T02:31:09", "2024-10-15T02:31:09"]
GAIA_ID = 4472832130942575873  # no float holds it


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def test_a_frame_keeps_its_index(pd):
    frame = pd.DataFrame({"utc": UTC, "night": [7, 8], "fibre": ["A", "B"]})
    assert "index" not in barycheck.correct(frame, **WHERE)
    assert barycheck.correct(frame[1:], **WHERE)["index"].tolist() == [1]
    for index in ("night", "utc", ["night", "fibre"]):
        for drop in (True, False):
            result = barycheck.correct(frame.set_index(index, drop=drop), **WHERE)
            assert {name: result[name].tolist() for name in frame} == frame.to_dict("list")
    clash = barycheck.correct(frame.set_axis(pd.Index([1, 2], name="night")), **WHERE)
    assert (clash["index_night"].tolist(), clash["night"].tolist()) == ([1, 2], [7, 8])


@pytest.mark.parametrize(
    ("cells", "dtype"),
    [
        ([GAIA_ID, None], "Int64"),
        ([GAIA_ID, 1], "UInt64"),
        ([True, None], "boolean"),
        ([GAIA_ID, None], "category"),
        (["b", "a"], "category"),
        ([" a", None], "string"),
        ([" a", "'=b"], "object"),
        ([1, "a"], "object"),
    ],
)
@pytest.mark.parametrize("name", ["Gaia DR3", "source_id", "id"])
def test_a_frame_keeps_its_values(pd, cells, dtype, name):
    frame = pd.DataFrame({"utc": UTC, name: pd.Series(cells, dtype=object).astype(dtype)})
    back = barycheck.correct(frame, **WHERE)[name].tolist()
    assert (back, [*map(type, back)]) == (cells, [*map(type, cells)])


def test_a_frame_keeps_its_dates_and_gets_new_results(pd):
    frame = pd.DataFrame({"utc": UTC, "reduced": pd.to_datetime(UTC), "z_b": ["old", None]})
    with pytest.warns(BarycheckWarning, match="its own z_b"):
        result = barycheck.correct(frame, **WHERE)
    assert pd.DataFrame(result)["reduced"].equals(frame["reduced"])
    assert result["z_b"].dtype == float


@pytest.mark.parametrize(("name", "cell"), [("utc", UTC[1]), ("MJD_UTC", 58849.0), ("jd_utc", 2458849.5)])
def test_an_instant_that_the_inverse_replaces_is_named(cli, tmp_path, name, cell):
    (tmp_path / "log.csv").write_text(f"{name},bjd_tdb,hip,site\n{cell},2460597.61094859971,8102,harps\n")
    run = cli("correct", tmp_path / "log.csv", "--bjd", "bjd_tdb")
    assert f"its own {name} is replaced" in run.err
    assert UTC[0] in run.out


@pytest.mark.parametrize(("stars", "instants"), [(1, 1), (1, 2), (2, 1)])
def test_a_table_of_stars_takes_its_instant_from_a_flag(cli, tmp_path, stars, instants):
    header = "main_id,ra,dec,pmra,pmdec,plx_value,rvz_radvel,rvz_type\n"
    path = tmp_path / "simbad.csv"
    path.write_text(header + "Barnard,269.452077,4.693365,-801.551,10362.394,546.9759,-110.4682,v\n" * stars)
    run = cli("correct", path, *(f"--utc={utc}" for utc in UTC[:instants]), "--site", "harps")
    printed = Table.read(run.out, format="ascii.csv")["berv_m_s"]
    assert len(printed) == max(stars, instants)
    assert list(printed) == pytest.approx(barycheck.correct(path, utc=UTC[:instants], site="harps")["berv_m_s"])


@pytest.mark.parametrize("form", [lambda t: t, lambda t: t.tcb, lambda t: t.tt, list])
def test_the_inverse_takes_a_time(form):
    forward = barycheck.correct(utc=UTC, **WHERE)
    bjd = Time(forward["bjd_tdb_day"], forward["bjd_tdb_frac"], format="jd", scale="tdb")
    back = barycheck.bjd_to_utc(form(bjd), **WHERE).astype("datetime64[ns]")
    assert np.abs(back - np.array(UTC, "datetime64[ns]")).max() < np.timedelta64(100, "ns")


def test_the_inverse_warns_of_a_time_on_utc():
    with pytest.warns(BarycheckWarning, match="scale='tdb'"):
        barycheck.bjd_to_utc(Time(2460597.61, format="jd"), **WHERE)


@pytest.mark.parametrize(
    "options",
    [
        WHERE,
        WHERE | {"terms": True, "convention": "hjd-utc"},
        {"target": "moon", "site": "neid", "terms": True},
        {"star": SkyCoord(1 * units.deg, 2 * units.deg), "site": "harps"},
        {"ra_deg": 1.0, "dec_deg": 2.0, "site": "harps"},
    ],
)
@pytest.mark.parametrize("utc", [np.array(UTC), Time(UTC)])
def test_no_rows_give_the_same_columns_empty(options, utc):
    names = set(barycheck.correct(utc=utc, **options))
    for result in (barycheck.correct(utc=utc[:0], **options), barycheck.correct({"utc": utc[:0]}, **options)):
        assert {name: len(column) for name, column in result.items()} == dict.fromkeys(names, 0)


def test_no_rows_in_the_other_functions():
    assert barycheck.bjd_to_utc([], **WHERE).shape == (0,)
    assert barycheck.definitions.radial_velocity_measure(utc=[], **WHERE).measure_m_s.shape == (0,)
    for function in (barycheck.budget, barycheck.exposure):
        with pytest.raises(InputError, match="has no r"):
            function({"utc": [], "flux": []}, **WHERE)
    with pytest.raises(InputError, match="has no rows"):
        barycheck.budget(utc=[], **WHERE)


@pytest.mark.parametrize("name", ["x\x1b[31m\x07red", "x\x9b31m", "x\u202eder"])
def test_control_characters_reach_no_view(cli, tmp_path, name):
    rows = [f"{name},{utc},26.02,-15.94,harps,{name},{name},{name},100.0000\n" for utc in UTC]
    path = tmp_path / "names.csv"
    path.write_text("id,utc,ra_deg,dec_deg,site,object,instrument,version,berv_m_s\n" + "".join(rows), "utf-8")
    run = cli("audit", path, "-o", tmp_path / "report")
    views = [
        (tmp_path / "report" / view).read_text("utf-8")
        for view in ("report.html", "summary.md", "junit.xml", "badge.svg")
    ]
    assert "x\ufffd" in views[0]
    assert not re.search("[\x07\x1b\x9b\u202e]", "".join([run.out, run.err, *views]))
