import subprocess
import sys

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import Distance, EarthLocation, SkyCoord
from astropy.table import QTable, Table
from astropy.time import Time

import barycheck
from barycheck.fixtures.published import CTIO, TAU_CETI
from support import LA_SILLA, TAU_CETI_CTIO, C, floats, read_csv, seconds_between, write_csv

TABLE_2_JD, TABLE_2_Z_B = 2451581.0, -0.00007942787937
UTC = "2000-02-06T12:00:00"
STAR = SkyCoord(
    "01:44:05.1275 -15:56:22.4006",
    unit=(u.hourangle, u.deg),
    pm_ra_cosdec=-1721.05 * u.mas / u.yr,
    pm_dec=854.16 * u.mas / u.yr,
    distance=Distance(parallax=273.96 * u.mas),
    obstime=Time(1991.25, format="jyear", scale="tdb"),
)
SITE = EarthLocation(*CTIO.values(), unit="m")


@pytest.mark.parametrize(
    "inputs",
    [
        TAU_CETI_CTIO | {"jd_utc": TABLE_2_JD},
        TAU_CETI_CTIO | {"mjd_utc": [TABLE_2_JD - 2400000.5]},
        TAU_CETI_CTIO | {"utc": np.datetime64(UTC)},
        {"utc": UTC, "star": 8102, "site": "CTIO"},
        {"utc": UTC, "hip": "HIP 8102", "site": "chiron"},
        {"utc": Time(UTC).tdb, "star": STAR, "site": SITE},
        {"utc": Time([UTC], location=SITE), "coord": STAR.galactic},
        Table({key: [value] for key, value in (TAU_CETI_CTIO | {"utc": Time(UTC)}).items()}),
        QTable(
            {key: [value] for key, value in (TAU_CETI_CTIO | {"utc": UTC, "parallax_mas": 0.27396 * u.arcsec}).items()}
        ),
    ],
)
def test_every_form_of_input_gives_table_2(inputs):
    out = barycheck.correct(inputs)
    assert abs(out["z_b"][0] - TABLE_2_Z_B) * C < 1e-3  # the published value omits polar motion
    plain = barycheck.correct(TAU_CETI_CTIO, utc=UTC)
    assert abs(out["berv_m_s"] - plain["berv_m_s"]) < 1e-5  # Hipparcos' radians have ten decimals
    assert abs(seconds_between(out, plain)) < 1e-7


def test_a_time_keeps_its_nanoseconds_and_a_skycoord_its_radial_velocity():
    time = Time(UTC) + [0, 5] * u.ns
    out = barycheck.correct(TAU_CETI_CTIO, utc=time)
    assert np.diff(out["bjd_tdb_frac"]) * 86400 == pytest.approx(5e-9, abs=1e-10)
    moving = SkyCoord(10 * u.deg, 20 * u.deg, radial_velocity=-16 * u.km / u.s)
    assert barycheck.correct(utc=UTC, star=moving, site=SITE)["rv_m_s"] == pytest.approx(-16e3)


def test_a_result_is_a_table_and_is_cases_again():
    out = Table(barycheck.correct(id=["a"], utc=UTC, star=8102, site="ctio"))
    with pytest.warns(barycheck.BarycheckWarning, match="are replaced"):
        assert barycheck.correct(out)["z_b"] == out["z_b"]
    with pytest.raises(barycheck.InputError, match="flattened"):
        barycheck.correct(TAU_CETI_CTIO, utc=Time([[UTC] * 2] * 2))


def test_the_inputs_are_left_alone_and_come_back():
    cases = barycheck.correct(TAU_CETI_CTIO, jd_utc=[2458000.25, 2458001.25], note=["a", "b"])
    assert cases["note"].tolist() == ["a", "b"]
    cases = {key: cases[key] for key in (*TAU_CETI_CTIO, "jd_utc")}
    before = {key: column.copy() for key, column in cases.items()}
    barycheck.correct(cases)["jd_utc"][:] = 0
    assert all(np.array_equal(cases[key], before[key]) for key in before)


GOOD = TAU_CETI | LA_SILLA | {"utc": [UTC, UTC]}


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"dec_deg": [0, 91]}, "row 2, column dec_deg: 91"),
        ({"ra_deg": [np.nan, 0]}, "row 1, column ra_deg"),
        ({"parallax_mas": [1e2, np.inf]}, "row 2, column parallax_mas"),
        ({"utc": [UTC, "2018-12-31T23:59:60"]}, "row 2.*a second that UTC did not have"),
        ({"utc": [UTC, "2019-02-29T00:00:00"]}, "row 2.*not a date in the calendar"),
        ({"utc": [UTC, "03/04/2020 01:00"]}, "row 2.*ambiguous"),
        ({"utc": "2700-01-01T00:00:00"}, "outside the ephemeris"),
        ({"utc": None}, "needs a column utc"),
        ({"utc": None, "mjd_utc": 2458000.5}, "full Julian date, not an MJD"),
        ({"utc": None, "jd_utc": 58000.5}, "not a full Julian date"),
        ({"jd_utc": 2451581.5}, "not the instant in column utc"),
        ({"epoch_jd_tdb": None}, "needs epoch_jd_tdb"),
        ({"epoch_jd_tdb": 2016.0}, "is not a Julian date"),
        ({"height_m": None}, "needs height_m"),
        (dict.fromkeys(LA_SILLA), "needs lon_deg, lat_deg, height_m"),
        ({"lon_deg": None, "longitude": 70.7}, "sign of longitude is unknown"),
        (CTIO, "does not match the site in the itrf columns"),
        (dict.fromkeys(LA_SILLA) | {key: value / 1e3 for key, value in CTIO.items()}, "in metres"),
        ({"parallax_mas": None, "paralax_mas": 270.0}, "paralax_mas would be ignored"),
        ({"parallax_mas": 1e-3}, "faster than light"),
        ({"z_meas": 3000.0}, "if it is a velocity, divide it by c"),
        ({"ra_deg": [1, 2, 3]}, "differ in length"),
        ({"ra_deg": 1 * u.m}, "is in m, not deg"),
        (dict.fromkeys(LA_SILLA) | {"site": "atlantis"}, "no site is called 'atlantis'"),
        (dict.fromkeys(TAU_CETI) | {"hip": 999999}, "HIP 999999 is not in"),
    ],
)
def test_bad_input_is_named(changed, message):
    cases = {key: value for key, value in (GOOD | changed).items() if value is not None}
    with pytest.raises(barycheck.InputError, match=message):
        barycheck.correct(cases)


def test_the_command(cli, tmp_path):
    source = write_csv(tmp_path / "in.csv", {"id": ["=1+1", "b"], "jd_utc": TABLE_2_JD} | TAU_CETI_CTIO)
    assert cli("correct", source, "-o", tmp_path / "out.csv").status == 0
    out = read_csv(tmp_path / "out.csv")
    assert out["id"].tolist() == ["'=1+1", "b"]
    assert np.abs(floats(out["berv_m_s"]) - TABLE_2_Z_B * C).max() < 1e-3
    one_off = cli("correct", "--utc", UTC, "--star", "8102", "--site", "ctio").out.splitlines()
    assert float(dict(zip(*(line.split(",") for line in one_off), strict=True))["z_b"]) == pytest.approx(
        TABLE_2_Z_B, abs=3e-12
    )


def test_the_command_never_harms_a_file(cli, tmp_path):
    source = write_csv(tmp_path / "in.csv", GOOD)
    original = source.read_bytes()
    assert "never overwrites" in cli("correct", source, "-o", source).err
    bad = write_csv(tmp_path / "bad.csv", GOOD | {"dec_deg": ["1", "north"]})
    result = cli("correct", bad, "-o", source)
    assert result.status == 2
    assert f"{bad}, row 2 (line 3), column dec_deg" in result.err
    assert source.read_bytes() == original
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.csv", "in.csv"]


def run_python(code):
    return subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True, check=True).stdout


def test_help_and_import_load_nothing_heavy():
    code = "import sys, barycheck._cli as c; c.main(['--help']); print({'numpy', 'astropy'} & set(sys.modules))"
    assert run_python(code).endswith("set()\n")


def test_using_barycheck_changes_no_astropy_state_and_opens_no_socket():
    code = """
import sys
from astropy.coordinates import solar_system_ephemeris
from astropy.time import Time
from astropy.utils import data, iers
state = lambda: (iers.conf.auto_download, iers.conf.auto_max_age, data.conf.allow_internet, iers.IERS.iers_table,
                 solar_system_ephemeris.get())
def refuse(event, arguments):
    if event.startswith(("socket.connect", "socket.getaddrinfo")):
        raise SystemExit(event)
sys.addaudithook(refuse)
before = state()
import barycheck
barycheck.correct(utc=Time(2459000.0, format="jd", scale="tdb"), star=8102, site="ctio")
print(before == state(), "barycorrpy" in sys.modules)
"""
    assert run_python(code) == "True False\n"
