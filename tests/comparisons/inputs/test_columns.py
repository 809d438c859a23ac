"""Tables as astronomers have them give the result of the contract's own columns, or say what they lack."""

import bz2
import lzma
import re
import warnings
from datetime import date, datetime, time

import ncompress
import numpy as np
import openpyxl
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import barycheck
from barycheck.comparisons.inputs.formats import delimited
from barycheck.reference_impl import iers
from support import LA_SILLA, seconds_between, write_csv

UTC = "2024-06-02T07:02:44.5"
STAR = {"ra_deg": 269.4485, "dec_deg": 4.73942, "epoch_jd_tdb": 2457389.0}  # Barnard's, in Gaia DR3
STAR |= {"pmra_mas_yr": -801.551, "pmdec_mas_yr": 10362.394, "parallax_mas": 546.976, "rv_m_s": -110468.0}
CLEAN = {"utc": UTC} | STAR | LA_SILLA
RIGHT = barycheck.correct(CLEAN)
GAIA = {"source_id": 4472832130942575872, "ra": 269.4485, "dec": 4.73942, "ref_epoch": 2016.0, "ra_error": 0.02}
GAIA |= {"pmra": -801.551, "pmdec": 10362.394, "pm": 10393.3, "parallax": 546.976, "radial_velocity": -110.468}
GAIA |= {"parallax_over_error": 1e4, "ra_pmra_corr": 0.1, "radial_velocity_error": 0.13}


def without(*keys):
    return {key: value for key, value in CLEAN.items() if key not in keys}


def is_right(out, right=RIGHT):
    return np.abs(out["berv_m_s"] - right["berv_m_s"]).max() < 1e-4 and np.abs(seconds_between(out, right)).max() < 1e-4


def rows(columns, count=2):
    return {key: [value] * count for key, value in columns.items()}


NO_STAR = without(*STAR)
NAMED = {
    "gaia": NO_STAR | GAIA,
    "simbad": without("parallax_mas", "rv_m_s") | {"PLX_VALUE": 546.976, "rvz_radvel": -110.468, "plx_err": 0.04},
    "vizier": NO_STAR
    | {"RA_ICRS": 269.4485, "DE_ICRS": 4.73942, "Epoch": "J2016", "Plx": 546.976, "e_Plx": 0.04, "RV": -110.468}
    | {"pmRA": -801.551, "pmDE": 10362.394},
    "brackets": without("pmra_mas_yr", "pmdec_mas_yr") | {"pmra (arcsec/yr)": -0.801551, "pmDec [mas.yr-1]": 10362.394},
    "suffixes": without("rv_m_s", "parallax_mas", "height_m")
    | {"rv_kms": -110.468, "plx_arcsec": 0.546976, "alt_km": 2.4},
    "hours": without("ra_deg", "lon_deg") | {"RA (hours)": 269.4485 / 15, "longitude": "70.7345 W"},
    "sexagesimal": without("ra_deg", "dec_deg") | {"ra": "17:57:47.64", "dec": "+04:44:21.912"},
    "two forms": CLEAN | {"ra": "17:57:47.6", "pmra (arcsec/yr)": -0.802, "hip": 87937, "site": "harps"},
    "date and time": without("utc") | {"UT date": "2024-06-02", "UT time": "07:02:44.5"},
    "a clock called utc": CLEAN | {"date": "20240602", "utc": "07:02:44.5"},
    "a scale in brackets": without("utc") | {"MJD (UTC)": "60463.293570601852"},
    "strangers": CLEAN | {"airmass": 1.2, "rv": 3.1, "epoch": 7, "parallactic_angle": 5, "alt": 50, "site": "my roof"},
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", NAMED)
def test_other_names_give_the_same(tmp_path, form):
    out = barycheck.correct(write_csv(tmp_path / "t.csv", NAMED[form]))
    assert is_right(out)
    assert is_right(barycheck.correct(NAMED[form]))
    assert form != "strangers" or (out["rv"], out["alt"]) == (["3.1"], ["50"])


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (without("pmra_mas_yr") | {"pmra": -0.8}, "unit of column pmra is unknown"),
        (without("rv_m_s") | {"rv": -110.5}, "unit of column rv is unknown"),
        (without("rv_m_s") | {"gaia_rv": -110.5}, "gaia_rv would be ignored"),
        (without("pmdec_mas_yr") | {"mu_delta": 10.4}, "mu_delta would be ignored"),
        (without("parallax_mas") | {"dist_pc": 1.8}, "dist_pc would be ignored"),
        (without("parallax_mas") | {"parallax (km/s)": 1.8}, "is in km/s, which cannot be converted to mas"),
        (without("ra_deg") | {"ra": 17.963}, "unit of column ra is unknown"),
        (NO_STAR | {key: value for key, value in GAIA.items() if key != "ref_epoch"}, "needs epoch_jd_tdb or --epoch"),
        (CLEAN | {"zmeas": 1e-4}, "zmeas would be ignored"),
        (CLEAN | {"site": "harps", "lon_deg": 70.7345}, "column site: harps is over 2 km from"),
        (CLEAN | {"hip": 8102}, "column hip: 8102 is not the star at"),
        (CLEAN | {"plx_value": 273.96}, "does not agree with column parallax_mas"),
        (CLEAN | {"ref_epoch": 2000.0}, "does not agree with column epoch_jd_tdb"),
        (CLEAN | {"timesys": "TT"}, "TT is not supported"),
        (
            without(*LA_SILLA) | {"itrf_x_m": 1.8e6, "itrf_y_m": -5.2e6, "itrf_z_m": -3.2e6, "lat_deg": 30},
            "does not match the site",
        ),
    ],
)
def test_what_would_be_a_guess_is_asked_for(tmp_path, table, said):
    with pytest.raises(barycheck.InputError, match=said):
        barycheck.correct(write_csv(tmp_path / "t.csv", table))


def test_a_flag_answers_the_question_and_a_varying_velocity_is_a_measurement(tmp_path, monkeypatch):
    path = write_csv(tmp_path / "t.csv", without("pmra_mas_yr") | {"pmra": -0.8})
    assert is_right(barycheck.correct(path, pmra_mas_yr=-801.551))
    monkeypatch.setattr(delimited, "CHUNK_CELLS", 22)  # the last chunk's one row does not vary
    with pytest.warns(barycheck.BarycheckWarning, match="no radial velocity"):
        out = barycheck.correct(write_csv(path, without("rv_m_s") | {"rv (m/s)": [1.5, 2.5, 3.5]}))
    assert out["rv (m/s)"].tolist() == ["1.5", "2.5", "3.5"]


RENAMINGS = ["{}", "{}_", "x_{}", "{}2", "my {}", "{} (furlong)", "targ_{}", "{}_value", "unrelated"]


@given(st.sampled_from(sorted(CLEAN)), st.sampled_from(RENAMINGS), st.integers(1, 3), st.booleans())
def test_rename_any_input_and_the_result_is_the_same_or_there_is_a_message(key, pattern, words, upper):
    name = pattern.format("_".join(key.split("_")[:words]))
    table = without(key) | {name.upper() if upper else name: CLEAN[key]}
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            out = barycheck.correct(table)
        except barycheck.InputError:
            return
    assert said or is_right(out)


def with_units():
    units = {"ra_deg": u.deg, "pmra_mas_yr": u.mas / u.yr, "rv_m_s": u.m / u.s}
    table = QTable(rows(CLEAN), units=units)
    table["pmra_mas_yr"], table["rv_m_s"] = table["pmra_mas_yr"].to("arcsec/yr"), table["rv_m_s"].to("km/s")
    return table


@pytest.mark.parametrize("form", ["ascii.ipac", "ascii.mrt", "ascii.ecsv", "votable", "fits"])
def test_astropys_formats(tmp_path, form):
    table = Table(with_units())
    table.rename_columns(["rv_m_s", "pmra_mas_yr"], ["vsys", "pm_ra"])
    table.write(tmp_path / "table", format=form)
    assert is_right(barycheck.correct(tmp_path / "table"))


@pytest.mark.parametrize("name", ["t.fits", "t.ecsv"])
@pytest.mark.parametrize("scale", ["utc", "tt"])
def test_astropys_own_objects_in_files(tmp_path, name, scale):
    table = with_units()
    table["utc"] = getattr(Time([UTC] * 2, precision=6), scale)
    table["star"] = SkyCoord(table["ra_deg"], table["dec_deg"] * u.deg)
    table.remove_columns(["ra_deg", "dec_deg"])
    table.write(tmp_path / name)
    assert is_right(barycheck.correct(tmp_path / name))


def test_a_vizier_export_with_units_under_the_header_and_an_epoch_in_the_description(tmp_path):
    lines = [
        "#RESOURCE=yCat",
        "",
        "RA_ICRS;DE_ICRS;Plx;pmRA;pmDE;RV",
        "deg;deg;mas;mas/yr;mas/yr;km/s",
        "---;-;-;-;-;-",
    ]
    (tmp_path / "t.tsv").write_text("\n".join([*lines, "269.4485;+04.73942;546.976;-801.551;10362.394;-110.468"]))
    assert is_right(barycheck.correct(tmp_path / "t.tsv", **NO_STAR, epoch=2016.0))
    table = Table(rows({key: value for key, value in NAMED["vizier"].items() if key != "Epoch"}))
    table["RA_ICRS"].description = "Right ascension (ICRS) at Ep=2016.0"
    table.write(tmp_path / "t.vot", format="votable")
    assert is_right(barycheck.correct(tmp_path / "t.vot"))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this log"])
    sheet = book.create_sheet("log")
    for row in (
        ["My run"],
        [],
        ["UT date", "UT", *without("utc")],
        [date(2024, 6, 2), time(7, 2, 44, 500000), *without("utc").values()],
    ):
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    assert is_right(barycheck.correct(tmp_path / "log.xlsx"))
    sheet = book.create_sheet("again")
    for row in (["id", *CLEAN], ["a", datetime.fromisoformat(UTC), *without("utc").values()]):
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    assert barycheck.correct(tmp_path / "log.xlsx[again]")["id"] == ["a"]


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, ncompress.compress])
@pytest.mark.parametrize("form", ["csv", "fits"])
def test_compressed_tables(tmp_path, pack, form):
    Table(rows(CLEAN)).write(tmp_path / "t", format=form)
    (tmp_path / "packed").write_bytes(pack((tmp_path / "t").read_bytes()))
    assert is_right(barycheck.correct(tmp_path / "packed"))


@pytest.mark.filterwarnings("ignore:.*no radial velocity")
@pytest.mark.parametrize("kind", ["i2", "i4", "i8", "u2", "f8"])
def test_numbers_as_names_in_fits(tmp_path, kind):
    Table({"utc": [UTC], "hip": np.array([24186], kind), "site": ["harps"]}).write(tmp_path / "t.fits")
    assert is_right(barycheck.correct(tmp_path / "t.fits"), barycheck.correct(utc=UTC, star="24186", site="harps"))


def test_nulls_and_single_precision_in_fits(tmp_path):
    def corrected(**changed):
        Table(rows(without("utc") if "mjd_utc" in changed else CLEAN) | changed).write(
            tmp_path / "t.fits", overwrite=True
        )
        return barycheck.correct(tmp_path / "t.fits")

    with pytest.raises(barycheck.InputError, match="row 2, column height_m: an empty cell"):
        corrected(height_m=MaskedColumn([2400, 1], mask=[False, True], dtype="i2"))
    with pytest.warns(
        barycheck.BarycheckWarning, match="column rv_m_s: an empty cell is taken as 0|no radial velocity"
    ):
        out = corrected(rv_m_s=MaskedColumn([1.0, 1.0], mask=True))
    assert is_right(out, barycheck.correct(CLEAN, rv_m_s=0))
    with pytest.warns(barycheck.BarycheckWarning, match="single precision, which can cost 170 s"):
        corrected(mjd_utc=np.float32([60463.3, 60463.4]))


def test_of_several_tables_the_science_one_is_taken_or_the_user_is_asked(tmp_path):
    def corrected(*names, suffix=""):
        hdus = [fits.BinTableHDU(Table(rows(CLEAN | {"id": name})), name=name) for name in names]
        fits.HDUList([fits.PrimaryHDU(), *hdus]).writeto(tmp_path / "t.fits", overwrite=True)
        return barycheck.correct(tmp_path / f"t.fits{suffix}")["id"][0]

    assert (corrected("METER_SKY", "METER_SCI"), corrected("A", "B", suffix="[b]")) == ("METER_SCI", "B")
    with pytest.raises(barycheck.InputError, match=r"several tables.*'t.fits\[A\]'"):
        corrected("A", "B")


def test_a_hash_in_a_name_is_data_and_a_row_commented_out_is_said(tmp_path):
    path = write_csv(tmp_path / "t.csv", {"object": ["#1", "HD 2", "#3 comp", "# HD 4"]} | CLEAN)
    with pytest.warns(barycheck.BarycheckWarning, match="line 5: starts with #"):
        assert barycheck.correct(path)["object"].tolist() == ["#1", "HD 2", "#3 comp"]
    lines = write_csv(path, CLEAN).read_text().replace(",", " ").splitlines()
    path.write_text(f"# {lines[0]}\n# from the archive\n{lines[1]}\n")
    assert is_right(barycheck.correct(path))


@pytest.mark.filterwarnings("ignore:.*no radial velocity")
@pytest.mark.parametrize(
    ("keywords", "whole"),
    [
        ({"star": 8102}, NO_STAR | barycheck.star(8102) | {"rv_m_s": STAR["rv_m_s"]}),
        ({"star": SkyCoord(10, 20, unit="deg")}, NO_STAR | {"ra_deg": 10, "dec_deg": 20}),
        ({"site": "keck"}, CLEAN | barycheck.site("keck")),
        ({"site": [EarthLocation(10, 20, 30)] * 2}, CLEAN | {"lon_deg": 10, "lat_deg": 20, "height_m": 30}),
        ({"height_m": 9000}, CLEAN | {"height_m": 9000}),
        ({"mjd_utc": 60000.5}, without("utc") | {"mjd_utc": 60000.5}),
        ({"utc": [Time(UTC).tt, Time(UTC).tai]}, CLEAN),
        ({"utc": Time(UTC, location=EarthLocation(10, 20, 30))}, CLEAN),
        ({"parallax_mas": [0.3 * u.arcsec, 300 * u.mas]}, CLEAN | {"parallax_mas": 300}),
    ],
)
def test_keywords_override_a_table_in_memory_as_they_do_a_file(tmp_path, keywords, whole):
    table = CLEAN | {"hip": 87937, "site": "harps", "jd_utc": Time(UTC).jd}
    for cases in (table, write_csv(tmp_path / "t.csv", table)):
        assert is_right(barycheck.correct(cases, **keywords), barycheck.correct(whole))


@pytest.mark.parametrize(
    ("function", "keyword", "said"),
    [
        (barycheck.correct, "conventions", "did you mean convention"),
        (barycheck.correct, "orbit_scale", "load_observer"),
        (barycheck.correct, "pmra", "unit of column pmra"),
        (barycheck.budget, "rv_targt", "did you mean rv_target"),
        (barycheck.exposure, "colour", "no use for the keyword colour"),
    ],
)
def test_a_keyword_is_never_ignored(function, keyword, said):
    with pytest.raises(barycheck.InputError, match=said):
        function(CLEAN, **{keyword: "1"})


def test_a_position_beside_a_hipparcos_number():
    table = NO_STAR | {"hip": 87937}
    with pytest.warns(barycheck.BarycheckWarning, match="without motion"):
        barycheck.correct(table | {"ra_deg": 269.4485, "dec_deg": 4.73942})
    assert is_right(
        barycheck.correct(table | {"ra": 269.4485, "dec": 4.73942}, rv_m_s=0), barycheck.correct(table, rv_m_s=0)
    )


@pytest.mark.parametrize(("hip", "rv_m_s"), [(87937, -110.5e3), (24186, 245.2e3), (8102, -16.6e3)])
def test_a_star_without_a_radial_velocity_is_told_what_that_can_cost(hip, rv_m_s):
    cases = {"mjd_utc": 60700 + 30.0 * np.arange(13), "star": hip, "site": "harps"}
    with pytest.warns(barycheck.BarycheckWarning, match="no radial velocity") as said:
        out = barycheck.correct(cases)
    speed_km_s, size, unit = re.search(r"really (\d+) km/s,.* up to ([\d.]+) (c?m/s)", str(said[0].message)).groups()
    cost_m_s = np.abs(barycheck.correct(cases, rv_m_s=rv_m_s)["berv_m_s"] - out["berv_m_s"]).max()
    scaled_m_s = (float(size) * u.Unit(unit)).to_value("m/s") * abs(rv_m_s) / 1e3 / float(speed_km_s)
    assert float(speed_km_s) > abs(rv_m_s) / 1e3
    assert 0.4 * scaled_m_s < cost_m_s < 1.05 * scaled_m_s  # two digits are printed


@pytest.mark.filterwarnings("error")
def test_a_distant_star_needs_none_and_a_spacecraft_needs_leap_seconds():
    barycheck.correct(utc=UTC, star=30438, site="harps")
    with pytest.warns(barycheck.BarycheckWarning, match="leap-second table"):
        barycheck.correct(STAR, mjd_utc=iers.leap_seconds_expire_mjd() + 1, observer="geocentre")


def test_a_limit_refuses_before_the_rest_is_read(tmp_path, cli):
    path = tmp_path / "long.csv"
    path.write_text("mjd_utc,ra_deg,dec_deg,x_km,y_km,z_km\n" + "60000.5,1,2,3,4,5\n" * 700_000 + "spoiled\n")
    for arguments in (["budget"], ["exposure"], ["gate", "astropy", "--cases"], ["correct", path, "--observer"]):
        assert re.search("has more than [25]00,000 rows", cli(*arguments, path, "-o", tmp_path / "out").err)


TIMELESS = without("utc")
DATE, CLOCK = UTC.split("T")
BESIDE_THE_RIGHT_ONE = {
    "the night's date": TIMELESS | {"date": "2024-06-01", "ut_date": DATE, "ut": CLOCK},
    "the file's date": TIMELESS | {"date": "2024-06-09", "date_obs": DATE, "ut": CLOCK},
    "local time": TIMELESS | {"date": DATE, "time": "03:02:44.5", "ut": CLOCK},
    "a local pair": TIMELESS | {"date": DATE, "time": "03:02:44.5", "utc_mid": UTC},
    "a time stamp": TIMELESS | {"timestamp": "2024-06-03T01:00:00", "utc_mid": UTC},
    "seconds": TIMELESS | {"year": 2024, "month": 6, "day": 2, "hour": 7, "minute": 2, "seconds": 44.5},
    "strangers": CLEAN | {"fwhm_px": 3, "pm_author": "Gaia", "pm_rank": 1, "de": 0.1, "frame": 12},
}


@pytest.mark.filterwarnings("ignore::barycheck.BarycheckWarning")
@pytest.mark.parametrize("columns", BESIDE_THE_RIGHT_ONE.values(), ids=BESIDE_THE_RIGHT_ONE)
def test_of_two_columns_the_more_particular_name_is_read(columns):
    assert is_right(barycheck.correct(columns))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (TIMELESS | {"date": "2024-06-09T01:01:01", "date_obs": UTC}, "needs a column utc"),
        (TIMELESS | {"datetime (CLT)": UTC}, "is not on UTC"),
        (TIMELESS | {"date": DATE, "time": CLOCK, "timezone": -4}, "is not UTC"),
        (TIMELESS | {"date": DATE, "shutter (TT)": CLOCK}, "Convert TT"),
        (TIMELESS | {"jd_utc": 2460463.5, "jd_utc_frac": 0.29}, "jd_utc_frac would be ignored"),
        (without("epoch_jd_tdb") | {"epoch": 2459000.123}, "needs epoch_jd_tdb"),
        (NO_STAR | {"ra": 17.96, "dec": 4.7, "source_id": 4}, "unit of column ra is unknown"),
        (CLEAN | {"frame": "fk4"}, "convert the times to UTC and the positions to ICRS"),
    ],
)
def test_what_could_be_misread_is_refused(columns, message):
    with pytest.raises(barycheck.InputError, match=message):
        barycheck.correct(columns)


def test_viziers_j2000_position_does_not_take_the_catalogues_epoch():
    columns = without("ra_deg", "dec_deg", "epoch_jd_tdb") | {"_RAJ2000": 269.4485, "_DEJ2000": 4.73942, "Epoch": 2016}
    assert is_right(barycheck.correct(columns), barycheck.correct(CLEAN | {"epoch_jd_tdb": 2451545.0}))


def test_a_keyword_may_replace_a_tables_only_column():
    assert is_right(barycheck.correct({"utc": ["2020-01-01T00:00:00"] * 2}, **CLEAN))


def test_a_latitude_that_is_not_the_named_sites_gets_a_warning():
    with pytest.warns(barycheck.BarycheckWarning, match="latitude differs from that site's latitude"):
        barycheck.correct(without(*LA_SILLA) | {"site": "harps", "latitude": "19.83N"})


def test_the_warning_of_an_empty_cell_names_the_column_as_the_file_does():
    columns = without("pmra_mas_yr") | {"pmRA (mas/yr)": [-798.58, np.nan]}
    with pytest.warns(barycheck.BarycheckWarning, match=r"row 2, column pmRA \(mas/yr\): an empty cell is taken as 0"):
        barycheck.correct(columns)
