"""`barycheck.to_table` gives the result of `correct` units and Time columns, and loses nothing."""

from fractions import Fraction

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from astropy.time import Time

import barycheck
from support import ROOT

UTC = ["2024-10-14T02:31:09.25", "2016-12-31T23:59:60.5"]
STAR = {"star": 8102, "rv_m_s": -16600, "site": "harps"}
BJD = {"bjd_tdb": "tdb"}
# What is asked, and the scale of each Time column that the table must have.
ASKED = {
    "scalar": ({"utc": UTC[0], **STAR}, BJD),
    "terms": ({"utc": UTC, **STAR, "terms": True, "convention": "iau", "id": ["007", "b"]}, BJD),
    "long-jd": ({"jd_utc": "2460000.123456789012", **STAR, "convention": "tdb-rate"}, BJD),
    "bjd-tt": ({"utc": UTC, **STAR, "convention": "bjd-tt"}, BJD | {"bjd_tt": "tt"}),
    "bjd-utc": ({"utc": UTC, **STAR, "convention": "bjd-utc"}, BJD | {"bjd_utc": "utc"}),
    "hjd-tdb": ({"utc": UTC, **STAR, "convention": "hjd-tdb"}, BJD | {"hjd_tdb": "tdb"}),
    "hjd-utc": ({"utc": UTC, **STAR, "convention": ["projected", "hjd-utc"]}, BJD | {"hjd_utc": "utc"}),
    "moon": ({"utc": UTC, "target": "moon", "site": "harps", "terms": True}, {"emission_tdb": "tdb"}),
    "binary": ({"cases": ROOT / "examples" / "alpha_cen.csv", "terms": True}, BJD),
    "no-rows": ({"cases": {"utc": []}, **STAR}, BJD),
}


def exactly(days, fractions):
    return [Fraction(day) + Fraction(fraction) for day, fraction in zip(days, fractions, strict=True)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [None, "ecsv", "fits"])
@pytest.mark.parametrize("name", ASKED)
def test_the_table_holds_the_result_also_after_a_file(name, suffix, tmp_path):
    asked, scales = ASKED[name]
    out = barycheck.correct(**asked)
    table = barycheck.to_table(out)
    if suffix:
        table[:].write(path := tmp_path / f"table.{suffix}")
        table = QTable.read(path, **({"astropy_native": True} if suffix == "fits" else {}))
    assert type(table) is QTable
    assert set(table.colnames) == {*out, *scales} - {f"{key}_{part}" for key in scales for part in ("day", "frac")}
    assert {key: column.scale for key, column in table.columns.items() if isinstance(column, Time)} == scales
    for key in scales:
        ours, theirs = exactly(out[f"{key}_day"], out[f"{key}_frac"]), exactly(table[key].jd1, table[key].jd2)
        # The last bit of a fraction of a day is 10 ps.
        assert all(abs(a - b) * 86400 < 2e-11 for a, b in zip(ours, theirs, strict=True))
    assert table["berv_m_s"].to_value(u.m / u.s).tolist() == out["berv_m_s"].tolist()
    for key, cells in out.items():
        if cells.dtype.kind == "f" and key.endswith("_s"):
            assert table[key].unit == (u.m / u.s if key.endswith("_m_s") else u.s), key
    for key in {"id", "jd_utc"} & set(out):
        assert [str(cell) for cell in table[key]] == out[key].tolist()


def test_the_bjd_is_astropys():
    from astropy.coordinates import EarthLocation, SkyCoord

    star, site = SkyCoord(26 * u.deg, -16 * u.deg), EarthLocation(-70.7 * u.deg, -29.3 * u.deg, 2400 * u.m)
    utc = Time(UTC[1], location=site)
    table = barycheck.to_table(barycheck.correct(utc=utc, star=star, site=site, convention="hjd-utc"))
    expected = utc.tdb + utc.light_travel_time(star)
    assert abs(table["bjd_tdb"][0] - expected) < 1 * u.ms  # astropy has no Shapiro delay, and a rougher ephemeris


def test_one_row_of_a_result_and_the_result_is_left_alone():
    out = barycheck.correct(utc=UTC, **STAR)
    assert len(barycheck.to_table({name: cells[1] for name, cells in out.items()})) == 1
    before, table = out["z_b"].copy(), barycheck.to_table(out)
    table["z_b"][:] = 0
    assert (out["z_b"] == before).all()


def test_a_users_own_bjd_is_not_taken_for_ours():
    out = barycheck.correct({"utc": UTC, "bjd_tdb": [1.0, 2.0], "hjd_utc_day": ["Monday", "Saturday"]}, **STAR)
    with pytest.warns(barycheck.BarycheckWarning, match="bjd_tdb of the cases is replaced"):
        table = barycheck.to_table(out)
    assert table["bjd_tdb"].jd == pytest.approx(Time(UTC).jd, abs=0.01)
    assert "hjd_utc" not in table.colnames


@pytest.mark.parametrize("suffix", [None, "ecsv", "fits"])
def test_the_table_can_be_corrected_again(suffix, tmp_path):
    out = barycheck.correct(utc=UTC, **STAR)
    cases = barycheck.to_table(out)
    if suffix:
        cases.write(cases := tmp_path / f"table.{suffix}")
    with pytest.warns(barycheck.BarycheckWarning, match="are replaced"):
        again = barycheck.correct(cases)
    assert again["bjd_tdb_frac"].tolist() == out["bjd_tdb_frac"].tolist()


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda out: "corrected.csv", "not a value of type str"),
        (barycheck.to_table, "not a value of type QTable"),
        (lambda out: {"utc": UTC}, "has no z_b, berv_m_s, bjd_tdb_day, bjd_tdb_frac"),
        (lambda out: out | {"bjd_tdb_frac": [0.1, np.nan]}, "bjd_tdb_frac is not a column of finite numbers"),
        (lambda out: out | {"flux": [1, 2, 3]}, "flux has length 3 while z_b has 2"),
        (lambda out: out | {"flux": [[1], [2, 3]]}, "rows of its flux differ"),
        (lambda out: out | {"berv_m_s": [1, 2] * u.km / u.s}, "berv_m_s is no plain array"),
    ],
)
def test_what_is_no_result_is_refused(spoil, said):
    with pytest.raises(barycheck.InputError, match=said):
        barycheck.to_table(spoil(barycheck.correct(utc=UTC, **STAR)))
