"""A right pipeline is never blamed, each refusal names a flag that works, and a written profile serves again."""

import tomllib

import pytest

import barycheck

from . import right_files as right
from .right_files import BERV, BJD, DEC, END, EXPOSURE, HEIGHT, LAT, LON, RA, REST, SITELESS, START, TIMED

# What no reading covers: the cards, the advice that is given, and the arguments that follow it.
REFUSED = {
    "start alone": (REST | {"DATE-OBS": START.isot}, "--exposure", {"exposure_s": EXPOSURE}),
    "end alone": (REST | {"DATE-END": END.isot}, "--exposure", {"exposure_s": EXPOSURE}),
    "lone jd at the start": (REST | {"JD": START.jd}, "--exposure", {"exposure_s": EXPOSURE}),
    "no target": (TIMED, "--ra", {"ra_deg": RA, "dec_deg": DEC}),
    "no site": (SITELESS, "--site", {"site": "harps"}),
    "no date": (REST | {"A": START.isot, "EXPTIME": EXPOSURE}, "start_utc=", {"column_map": {"start_utc": "A"}}),
}
# Cards that mislead, and the --column that corrects each.
CORRECTED = {
    "ra alone": (TIMED | {"RA": RA + 1, "DEC": DEC, "A": RA}, {"ra_deg": "A"}),
    "dec alone": (TIMED | {"RA": RA, "DEC": DEC + 1, "A": DEC}, {"dec_deg": "A"}),
    "hours": (TIMED | {"A": RA / 15, "B": DEC}, {"ra_hours": "A[0]", "dec_deg": "B"}),
    "end": (REST | {"DATE-OBS": END.isot, "EXPTIME": EXPOSURE}, {"end_utc": "DATE-OBS"}),
    "sign": (right.PLAIN | {"BERV": -BERV, "BJD": BJD}, {"receding": "BERV"}),
    "ignored": (right.PLAIN | right.STORED | {"HJD": BJD + 1}, {"ignore": "HJD"}),
    "topocentric": (right.PLAIN | right.STORED | {"SPECSYS": "TOPOCENT", "VELOSYS": 0.0}, {"ignore": "VELOSYS"}),
    "site": (SITELESS | right.WHERE | {"SITELONG": 10.0, "A": "La Silla"}, {"site": "A"}),
    "axes": (
        SITELESS | {card: -x for card, x in right.XYZ.items()} | {"A": LON, "B": LAT, "C": HEIGHT},
        {"lon_deg": "A", "lat_deg": "B", "height_m": "C"},
    ),
}


def passed(path, names, **arguments):
    """Return the largest residuals of an audit, which must pass and check each kind of value among `names`."""
    report = barycheck.audit(path, jobs=1, **arguments)
    assert report["verdict"] == "pass", (report["problems"], report["diagnoses"])
    largest = {channel: each["max"] for group in report["groups"] for channel, each in group["quantities"].items()}
    assert set(largest) == {"time" if "bjd" in name.lower() else "rv" for name in names if name in right.RESULTS}
    return largest


@pytest.mark.parametrize("style", right.HEADERS)
def test_a_right_header_passes_and_so_does_its_written_profile(tmp_path, style):
    cards, profile = right.HEADERS[style], tmp_path / "profile.toml"
    folder = right.write_headers(tmp_path / "files", cards)
    assert passed(folder, cards, write_profile=profile) == passed(folder, cards, profiles=[profile])


@pytest.mark.parametrize("style", right.TABLES)
def test_a_right_table_passes_and_so_does_its_written_profile(tmp_path, style):
    (columns, meta), profile = right.TABLES[style], tmp_path / "profile.toml"
    table = right.write_table(tmp_path / "log.ecsv", columns, meta)
    assert passed(table, columns, write_profile=profile) == passed(table, columns, profiles=[profile])


@pytest.mark.parametrize("gap", REFUSED)
def test_the_advice_of_a_refusal_gives_a_pass(tmp_path, gap):
    (cards, advice, arguments), profile = REFUSED[gap], tmp_path / "profile.toml"
    folder = right.write_headers(tmp_path / "files", cards)
    report = barycheck.audit(folder, jobs=1, write_profile=profile)
    assert report["verdict"] == "error"
    assert advice in report["problems"][0]["message"]
    assert tomllib.loads(profile.read_text())["name"] == "NEWSPEC"
    passed(folder, cards, **arguments)


@pytest.mark.parametrize("guess", CORRECTED)
def test_column_corrects_a_guess(tmp_path, guess):
    cards, column_map = CORRECTED[guess]
    passed(right.write_headers(tmp_path / "files", cards), cards, column_map=column_map)


def test_a_table_that_leaves_nothing_open_is_on_the_scale_that_it_states(tmp_path):
    columns = right.OURS | right.VALUES | {"mjd": right.MID.tt.mjd}
    passed(right.write_table(tmp_path / "log.ecsv", columns, {"TIMESYS": "TT"}), columns)


def test_column_names_the_end_of_a_table_with_a_star_and_a_site_by_name(tmp_path):
    columns = {"hip": 8102, "site": "harps", "t": END.mjd, "exptime": EXPOSURE} | right.HIPPARCOS
    passed(right.write_table(tmp_path / "log.csv", columns, {}), columns, column_map={"end_mjd_utc": "t"})
