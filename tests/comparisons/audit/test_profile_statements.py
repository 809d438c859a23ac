"""A profile follows the frame, time scale and moment that a file states. The right values are astropy's."""

from pathlib import Path

import made_headers as made
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import FK4, FK5, TETE, EarthLocation, SkyCoord
from astropy.io import fits
from astropy.time import Time

import barycheck
from barycheck.reports.pages.audit_notes import costs
from support import write_csv

LON, LAT, HEIGHT = barycheck.site("la-silla").values()
SITE = EarthLocation.from_geodetic(LON, LAT, HEIGHT)
STAR = SkyCoord(26.017, -15.9375, unit="deg")
START = Time("2021-07-20T08:09:54.610", location=SITE, precision=6)
MIDDLE, END = START + 300 * u.s, START + 600 * u.s
FIELDS = {
    "start": '"DATE-OBS"',
    "exposure": '["EXPTIME", "XPOSURE"]',
    "ra": '"RA"',
    "dec": '"DEC"',
    "frame": '"RADESYS"',
    "equinox": '["EQUINOX", "EPOCH"]',
    "berv": '{ card = "BERV", unit = "m/s" }',
    "bjd": '"BJD"',
}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def results(when=MIDDLE, star=STAR):
    berv = star.radial_velocity_correction(obstime=when).to_value("m/s")
    return {"BERV": berv, "BJD": (when.tdb + when.light_travel_time(star)).jd}


def header(**changed):
    cards = {"INSTRUME": "NEW", "DATE-OBS": START.isot, "EXPTIME": 600.0, "RA": 26.017, "DEC": -15.9375} | results()
    cards |= {key.replace("_", "-"): value for key, value in changed.items()}
    return {key: value for key, value in cards.items() if value is not None}


def profile(keys="", match='match = { INSTRUME = "NEW" }', **changed):
    top = ['name = "New"', match, 'site = "la-silla"', "exact_inputs = true", keys, "[fields]"]
    if "expect" not in keys:
        top.insert(0, 'expect = ["iau", "bjd-tdb"]')
    fields = [f"{key} = {spec}" for key, spec in (FIELDS | changed).items() if spec]
    Path("new.toml").write_text("\n".join(top + fields))
    return ["new.toml"]


def audited(cards, keys="", **fields):
    return barycheck.audit(made.write(Path("one/a.fits"), cards), profiles=profile(keys, **fields))


def assert_right(report):
    """Allow for astropy's built-in ephemeris, whose barycentre is some 100 km, or 0.4 ms, from that of DE440."""
    (group,) = report["groups"]
    assert report["verdict"] == "pass"
    for channel, quantity in group["quantities"].items():
        assert quantity["max"] < (1e-3 if channel == "time" else 0.01)


def position_in(frame):
    there = STAR.transform_to(frame)
    return {"RA": there.ra.deg, "DEC": there.dec.deg}


@pytest.mark.parametrize(
    ("frame", "cards"),
    [
        (FK4(equinox="B1950"), {"RADESYS": "FK4"}),
        (FK4(equinox="B1950"), {"EQUINOX": 0, "EPOCH": 1950.0}),
        (FK5(equinox="J1975"), {"EQUINOX": "J1975"}),
        (FK5(equinox="J2021.5"), {"RADESYS": "NN", "EQUINOX": "2.0215E+03"}),
        (TETE(obstime=MIDDLE.tt.isot), {"RADESYS": "GAPPT"}),
        ("icrs", {"RADESYS": "ICRS", "EQUINOX": 2015.5}),
        ("icrs", {"RADESYS": "NN", "EQUINOX": 0.0}),
    ],
)
def test_a_position_is_read_in_its_stated_frame(frame, cards):
    assert_right(audited(header(**cards, **position_in(frame))))


@pytest.mark.parametrize("field", [{"frame": '{ value = "FK4" }'}, {"equinox": "{ value = 1950 }"}])
def test_a_profile_may_give_the_frame_itself(field):
    assert_right(audited(header(**position_in(FK4(equinox="B1950"))), **field))


def test_a_proper_motion_is_turned_with_its_frame():
    moving = SkyCoord(STAR.ra, STAR.dec, pm_ra_cosdec=3 * u.arcsec / u.yr, pm_dec=-4 * u.arcsec / u.yr)
    old, years = moving.transform_to(FK5(equinox="J1900")), MIDDLE.jyear - 2000
    now = STAR.spherical_offsets_by(3 * years * u.arcsec, -4 * years * u.arcsec)
    cards = {"RA": old.ra.deg, "DEC": old.dec.deg, "EQUINOX": "J1900"} | results(star=now)
    cards |= {"PMRA": old.pm_ra_cosdec.to_value("mas/yr"), "PMDEC": old.pm_dec.to_value("mas/yr")}
    motion = {key: f'{{ card = "{key}", unit = "mas/yr" }}' for key in ("pmra", "pmdec")}
    assert_right(audited(header(**cards), epoch="{ value = 2000 }", **motion))


@pytest.mark.parametrize("scale", ["tai", "tt", "tdb", "tcg", "tcb", "ut1"])
def test_a_standard_date_is_on_the_files_time_scale(scale):
    assert_right(audited(header(DATE_OBS=getattr(START, scale).isot, TIMESYS=scale.upper())))


ONE_DAY = {"DATE_OBS": "2021-07-20"}
BY_CLOCK = {"start": '{ card = "DATE-OBS", clock = "UT" }'}


@pytest.mark.parametrize(
    ("cards", "fields"),
    [
        ({"DATE_OBS": (START.tai - 19 * u.s).isot}, {"start": '{ card = "DATE-OBS", scale = "gps" }'}),
        ({"T0": START.tt.isot, "TIMESYS": "TDT"}, {"start": '{ card = "T0", scale = "timesys" }'}),
        ({"T0": START.isot, "TIMESYS": "TDT"}, {"start": '"T0"'}),
        ({"DATE_OBS": (START.isot, "as a UTC date"), "TIMESYS": "TDB", "TIMEREF": "SOLARSYSTEM"}, {}),
        ({"TREFPOS": "TOPOCENTER"}, {}),
        ({"EXPTIME": None, "XPOSURE": 10.0, "TIMEUNIT": "min"}, {}),
        ({"EXPTIME": None, "XPOSURE": (600.0, "[s]"), "TIMEUNIT": "d"}, {}),
        ({"TIMEUNIT": "d"}, {}),
        ({"DATE_OBS": "2021-07-20T8:09:54.610"}, {}),
        ({"DATE_OBS": f"2021-07-{20 + START.mjd % 1:.9f}"}, {}),
        (ONE_DAY | {"UT": "8:09:54.610", "TIMESYS": "TAI"}, BY_CLOCK),
        ({"DATE_END": END.isot}, {"start": None, "end": '"DATE-END"'}),
    ],
)
def test_each_way_to_state_the_exposure_gives_the_same_instant(cards, fields):
    assert_right(audited(header(**cards), **fields))


def test_an_old_date_and_an_end_after_midnight():
    cards = {"DATE_OBS": "14/10/96", "UT": "23:58:00", "UTEND": "00:04:00", "EXPTIME": None}
    cards |= results(Time("1996-10-15T00:01:00", location=SITE))
    assert_right(audited(header(**cards), **BY_CLOCK, end='{ card = "DATE-OBS", clock = "UTEND" }'))


@pytest.mark.parametrize(
    ("cards", "kind", "named"),
    [
        ({"RADESYS": "GALACTIC"}, "unreadable", "GALACTIC"),
        ({"EQUINOX": 9999.0}, "unreadable", "equinox 9999"),
        ({"TIMESYS": "LOCAL"}, "unreadable", "TIMESYS = LOCAL"),
        ({"EXPTIME": None, "XPOSURE": 600.0, "TIMEUNIT": "km"}, "unreadable", "TIMEUNIT = km"),
        ({"DATE_OBS": "20/07/21"}, "unreadable", "ambiguous"),
        ({"TREFPOS": "BARYCENTER"}, "unchecked", "TREFPOS = BARYCENTER"),
        ({"TIMEREF": "HELIOCENTRIC"}, "unchecked", "TIMEREF = HELIOCENTRIC"),
    ],
)
def test_a_statement_that_cannot_be_followed_is_refused_by_name(cards, kind, named):
    made.write(Path("in/right.fits"), header())
    made.write(Path("in/odd.fits"), header(**cards))
    report = barycheck.audit("in", profiles=profile())
    (problem,) = report["problems"]
    assert report["verdict"] != "pass"
    assert (Path(problem["file"]).name, problem["kind"]) == ("odd.fits", kind)
    assert named in problem["message"]


def test_a_card_is_found_in_any_header_on_the_primarys_time_scale():
    extensions = fits.ImageHDU(), fits.ImageHDU(header=made.header({"DATE-OBS": START.tt.isot}))
    cards = (header(DATE_OBS=None, TIMESYS="TT"), *extensions)
    assert_right(audited(cards, start='{ card = "DATE-OBS", hdu = "*" }'))


@pytest.mark.parametrize(("sign", "verdict"), [(1, "pass"), (-1, "fail")])
def test_a_header_behind_an_empty_primary_is_read_by_its_own_profile(sign, verdict):
    cards = made.eso()
    cards["ESO QC BERV"] *= sign
    report = barycheck.audit(made.write(Path("in/a.fits"), ({}, fits.ImageHDU(header=made.header(cards)))))
    assert (report["verdict"], report["groups"][0]["instrument"], report["assumed"]) == (verdict, "ESPRESSO", [])


@pytest.mark.parametrize(("kind", "convention"), [("barycentric", "bjd-tdb"), ("heliocentric", "hjd-utc")])
@pytest.mark.parametrize("error_s", [0, 5])
def test_a_delay_is_graded_as_a_light_time(kind, convention, error_s):
    delay_d = MIDDLE.light_travel_time(STAR, kind).jd + error_s / 86400
    fields = {"berv": None, "bjd": None, "delay": '{ card = "BJDCORR", unit = "d" }'}
    report = audited(header(BERV=None, BJD=None, BJDCORR=delay_d), f'binding = ["{convention}"]', **fields)
    assert report["verdict"] == ("fail" if error_s else "pass")
    assert report["groups"][0]["quantities"]["time"]["mean"] == pytest.approx(error_s, abs=1e-3)


def test_a_table_has_a_frame_a_time_scale_and_a_delay_in_its_columns():
    places = [position_in(FK4(equinox="B1950")), position_in(FK5(equinox="J2021"))]
    columns = {key: [place[key] for place in places] for key in ("RA", "DEC")} | {"EQUINOX": ["B1950", "2021.0"]}
    shared = {"DATE-AVG": MIDDLE.tai.isot, "TIMESYS": "TAI", "LTT": MIDDLE.light_travel_time(STAR).sec}
    write_csv(Path("t.csv"), columns | {key: [value] * 2 for key, value in shared.items()})
    fields = {"start": None, "middle": '"DATE-AVG"', "bjd": None, "berv": None}
    own = profile(match='columns = ["LTT"]', delay='{ column = "LTT", unit = "s" }', **fields)
    assert_right(barycheck.audit("t.csv", profiles=own))


@pytest.mark.parametrize(("at", "when"), [("start", START), ("end", END)])
def test_values_for_a_stated_moment_are_graded_there_and_costed(at, when):
    report = audited(header(**results(when)), f'at = "{at}"')
    assert_right(report)
    (group,) = report["groups"]
    off = {key: value - results()[key] for key, value in results(when).items()}
    assert group["instrument"] == f"New (at the {at})"
    assert group["costs"]["from_middle_m_s"] == pytest.approx([off["BERV"]] * 2, abs=1e-3)
    assert group["costs"]["from_middle_s"] == pytest.approx([off["BJD"] * 86400] * 2, abs=1e-3)
    assert sum(f"labelled as for the {at}" in str(block) for block in costs([group])) == 2


def test_values_for_the_start_need_no_exposure():
    report = audited(header(EXPTIME=None, **results(START)), 'at = "start"')
    assert_right(report)
    assert "from_middle_s" not in report["groups"][0]["costs"]


@pytest.mark.parametrize(("at", "when"), [("start", MIDDLE), ("end", START)])
def test_values_for_another_moment_than_the_stated_one_fail(at, when):
    report = audited(header(**results(when)), f'at = "{at}"')
    assert report["verdict"] == "fail"
    assert "exposure-start" not in [each["fault"] for each in report["diagnoses"]]


@pytest.mark.parametrize(("slack_m", "verdict"), [(0, "fail"), (10_000, "pass")])
def test_a_site_that_is_open_widens_the_limit(slack_m, verdict):
    beside = EarthLocation.from_geodetic(LON + np.degrees(8e3 / 5.6e6), LAT, HEIGHT)
    cards = header(**results(Time(MIDDLE.isot, location=beside)))
    assert audited(cards, f"site_slack_m = {slack_m}")["verdict"] == verdict


@pytest.mark.parametrize(("equinox", "verdict"), [(2021.0, "pass"), (2000.0, "fail")])
def test_a_built_in_profile_follows_the_targets_equinox(equinox, verdict):
    there = SkyCoord(made.RA, made.DEC, unit="deg").transform_to(FK5(equinox="J2021"))
    alpha, delta = (
        float(a.to_string(unit, sep="", pad=True, precision=6))
        for a, unit in ((there.ra, "hourangle"), (there.dec, "deg"))
    )
    cards = made.eso(ALPHA=alpha, DELTA=delta, EQUINOX=equinox)
    assert barycheck.audit(made.write(Path("in/a.fits"), cards))["verdict"] == verdict
