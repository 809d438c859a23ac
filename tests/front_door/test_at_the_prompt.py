"""What somebody at a terminal reads."""

import csv
import io
import re
import sys
from decimal import Decimal

import pytest
from astropy.time import Time

from barycheck._cli import app
from barycheck.comparisons.inputs.formats import delimited
from support import write_csv

STAR = ["--star", 8102, "--rv", -16600, "--site", "harps"]
UTC = "2024-10-14T02:31:09.25"


def rows_of(result):
    assert result.status == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


@pytest.mark.parametrize(
    "flags", [STAR, [*STAR, "--terms"], ["--target", "moon", "--observer", "geocentre", "--terms"]]
)
def test_a_terminal_gets_words_and_a_pipe_or_file_gets_csv(cli, monkeypatch, tmp_path, flags):
    (row,) = rows_of(cli("correct", "--utc", UTC, *flags))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    words = cli("correct", "--utc", UTC, *flags).out
    stem = "bjd_tdb" if "bjd_tdb_day" in row else "emission_tdb"
    assert f"{float(row['berv_m_s']):+.4f} m/s, in the convention wright-eastman" in words
    assert f"{Decimal(row[f'{stem}_day']) + Decimal(row[f'{stem}_frac']):.11f}" in words
    assert ("z_doppler" in words) == ("--terms" in flags)
    assert max(map(len, words.splitlines())) < 90
    assert rows_of(cli("correct", "--utc", UTC, *flags, "-o", "-")) == [row]
    assert len(rows_of(cli("correct", write_csv(tmp_path / "two.csv", {"utc": [UTC, UTC]}), *flags))) == 2


@pytest.mark.parametrize(
    ("flags", "stem"),
    [
        (STAR, "bjd_tdb"),
        ([*STAR, "--convention", "hjd-utc"], "hjd_utc"),
        (["--target", "mars", "--site", "harps"], "emission_tdb"),
    ],
)
def test_the_inverse(cli, tmp_path, flags, stem):
    instants = [UTC, "2016-12-31T23:59:60.5"]
    forward = rows_of(cli("correct", *(f"--utc={utc}" for utc in instants), *flags))
    dates = [str(Decimal(row[f"{stem}_day"]) + Decimal(row[f"{stem}_frac"])) for row in forward]
    table = write_csv(tmp_path / "dates.csv", {"When": dates})
    for asked in ([f"--bjd={date}" for date in dates], [table, "--bjd", "when"]):
        back = rows_of(cli("correct", *asked, *flags))
        assert (Time([row["utc"] for row in back]) - Time(instants)).sec == pytest.approx([0, 0], abs=2e-9)
        assert float(back[0]["berv_m_s"]) == pytest.approx(float(forward[0]["berv_m_s"]), abs=1e-6)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--bjd", "60597.6"], "60597.6 is not a full Julian date"),
        (["--bjd", "soon"], "'soon' is not a number"),
        (["--bjd", "2460597.6", "--utc", UTC], "either --utc or --bjd"),
        (["cases.csv", "--bjd", "2460597.6"], "--bjd the name of its column"),
    ],
)
def test_a_date_that_is_no_bjd(cli, tmp_path, monkeypatch, flags, said):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "cases.csv", {"utc": UTC})
    result = cli("correct", *flags, *STAR)
    assert (result.status, said in result.err) == (2, True)


@pytest.mark.parametrize("columns", ["50", "80"])
def test_help_cuts_no_sentence_short(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", columns)
    listed = " ".join(cli("--help").out.partition("Commands:")[2].split())
    for command in app.registered_commands:
        assert re.search(rf"{command.name} [A-Z][^.]+[a-z]\.( |$)", listed), command.name


@pytest.mark.parametrize("column", ["bjd_tdb", "bjd_tdb_day", "bjd_utc", "BJD_UTC_frac"])
def test_a_column_of_dates_is_what_its_name_says_with_both_its_parts(cli, tmp_path, column):
    assert cli("correct", "--utc", UTC, *STAR, "--convention", "bjd-utc", "-o", tmp_path / "out.csv").status == 0
    (row,) = rows_of(cli("correct", tmp_path / "out.csv", "--bjd", column))
    assert (Time(row["utc"]) - Time(UTC)).sec == pytest.approx(0, abs=2e-9)


def test_a_warning_is_given_once(cli):
    result = cli("correct", "--bjd", "2460597.6", "--star", 8102, "--site", "harps")
    assert result.err.count("has no radial velocity") == 1


def test_the_inverse_of_a_long_table_warns_once(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK_CELLS", 4)
    table = write_csv(tmp_path / "dates.csv", {"bjd_tdb": [2460597.6 + day for day in range(12)]})
    result = cli("correct", table, "--bjd", "bjd_tdb", "--star", 8102, "--site", "harps")
    assert (len(rows_of(result)), result.err.count("has no radial velocity")) == (12, 1)


@pytest.mark.parametrize(("rv", "is_doubted"), [(-16.6, True), (-16600, False), (0, False)])
def test_a_velocity_that_looks_like_km_s_is_doubted(cli, rv, is_doubted):
    result = cli("correct", "--utc", "2024-10-14T02:31:09", "--star", 8102, "--site", "harps", "--rv", rv)
    assert ("if -16.6 is in km/s, give --rv -16600" in result.err) == is_doubted
    assert ("--rv is in m/s" in result.err) == is_doubted
