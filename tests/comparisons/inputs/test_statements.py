"""What a file states of its frame, epoch, time scale and units reaches the columns. Expected values are astropy's."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import FK4, FK5, SkyCoord
from astropy.table import Table
from astropy.time import Time
from astropy.utils import iers

import barycheck
from barycheck.comparisons.correct.corrections import corrected_chunks
from barycheck.comparisons.inputs import frames
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.reference_impl.timescales import JD

pytestmark = pytest.mark.filterwarnings("ignore::barycheck.BarycheckWarning")

UTC = "2024-06-20T07:02:44.5"
RA, DEC = 269.44850252543836, 4.739420051112412
STAR, PLACE = {"ra_deg": RA, "dec_deg": DEC}, {"utc": UTC, "site": "harps"}
MOTION = {"pmRA": -801.551, "pmDE": 10362.394, "Plx": 546.976}
MOVING = STAR | {"pmra_mas_yr": -801.551, "pmdec_mas_yr": 10362.394, "parallax_mas": 546.976, "epoch_jd_tdb": 2457389.0}
SAME_M_S = 1e-4  # a thirtieth of what FK5 J2000 can differ from ICRS


@pytest.fixture(autouse=True)
def offline():
    with iers.conf.set_temp("auto_download", False):
        yield


def assert_same(given, expected=PLACE | STAR):
    ours, theirs = (barycheck.correct(cases)["berv_m_s"][0] for cases in (given, expected))
    assert ours == pytest.approx(theirs, abs=SAME_M_S)


def table(columns, **meta):
    return Table(rows=[columns], meta=meta)


def position(frame, ra="RA", dec="DEC"):
    there = SkyCoord(RA * u.deg, DEC * u.deg).transform_to(frame)
    return {ra: there.ra.deg, dec: there.dec.deg}


def votable(folder, system, columns, referring):
    fields = "".join(
        f'<FIELD name="{name}" '
        + ('datatype="char" arraysize="*"' if isinstance(value, str) else 'datatype="double"')
        + (' ref="s"/>' if name in referring else "/>")
        for name, value in columns.items()
    )
    cells = "".join(f"<TD>{value}</TD>" for value in columns.values())
    body = f"<TABLE>{fields}<DATA><TABLEDATA><TR>{cells}</TR></TABLEDATA></DATA></TABLE>"
    (folder / "t.vot").write_text(f'<VOTABLE version="1.4"><RESOURCE>{system}{body}</RESOURCE></VOTABLE>')
    return folder / "t.vot"


@pytest.mark.parametrize("form", ["fits", "ecsv", "ipac", "memory"])
@pytest.mark.parametrize(
    ("meta", "frame"),
    [
        ({"RADESYS": "FK4", "EQUINOX": 1950.0}, FK4()),
        ({"RADECSYS": "FK5", "EQUINOX": 2024.5}, FK5(equinox="J2024.5")),
        ({"RADECSYS": "FK5", "EQUINOX": 1975.0}, FK5(equinox="J1975")),  # the equinox alone would mean FK4
        ({"EPOCH": 1975.0}, FK4(equinox="B1975")),
    ],
)
def test_keywords_give_the_frame(tmp_path, form, meta, frame):
    given = table(PLACE | position(frame), **meta)
    if form == "ipac":
        given.meta = {"keywords": {key: {"value": value} for key, value in meta.items()}}
    if form != "memory":
        given.write(tmp_path / "t", format=form if form == "fits" else f"ascii.{form}")
    assert_same(given if form == "memory" else tmp_path / "t")


def test_a_columns_keywords_come_before_the_tables(tmp_path):
    table(PLACE | position(FK4()), RADESYS="ICRS", RADE3="FK4", RADE4="FK4").write(tmp_path / "t.fits")
    assert_same(tmp_path / "t.fits")


@pytest.mark.parametrize("names", [("RA (B1950)", "Dec (B1950)"), ("RAB1950", "DEB1950")])
def test_a_heading_gives_the_frame(names):
    assert_same(PLACE | position(FK4(), *names))


@pytest.mark.parametrize("referring", [("RA", "DEC"), ()])
def test_coosys_gives_the_frame(tmp_path, referring):
    assert_same(
        votable(tmp_path, '<COOSYS ID="s" system="eq_FK4" equinox="B1950"/>', PLACE | position(FK4()), referring)
    )


def test_a_skycoord_is_not_converted_twice():
    star = SkyCoord([RA] * u.deg, [DEC] * u.deg)
    assert_same(Table({"utc": [UTC], "site": ["harps"], "star": star}, meta={"RADESYS": "FK4"}))


def test_proper_motion_on_fk4_is_converted_as_by_erfa():
    ra, dec, mas = np.radians(40.0), np.radians(-30.0), np.radians(1 / 3.6e6)
    *_, dec_2000, pmra, pmdec, _, _ = erfa.fk425(ra, dec, 300 * mas / np.cos(dec), -200 * mas, 0, 0)
    ours = frames.to_icrs(40.0, -30.0, "FK4", 1950, pm_mas_yr=(300, -200))
    # A rotation alone is some mas/yr off.
    assert ours[2:] == pytest.approx((pmra * np.cos(dec_2000) / mas, pmdec / mas), abs=0.1)


def test_coosys_gives_the_epoch(tmp_path):
    columns = PLACE | {"RAJ2000": RA, "DEJ2000": DEC} | MOTION
    path = votable(tmp_path, '<COOSYS ID="s" system="ICRS" epoch="J2016.0"/>', columns, ("RAJ2000", "DEJ2000"))
    assert_same(path, PLACE | MOVING)


def test_viziers_comments_give_the_epoch(tmp_path):
    columns = PLACE | {"RA_ICRS": RA, "DE_ICRS": DEC} | MOTION
    comment = "#Column\tRA_ICRS\t(F15.11)\tRight ascension (ICRS) at Ep=2016.0\t[ucd=pos.eq.ra]"
    (tmp_path / "t.tsv").write_text("\n".join([comment, "\t".join(columns), "\t".join(map(str, columns.values()))]))
    assert_same(tmp_path / "t.tsv", PLACE | MOVING)


def test_meta_gives_the_epoch():
    assert_same(table(PLACE | {"RA_ICRS": RA, "DE_ICRS": DEC} | MOTION, epoch="J2016.0"), PLACE | MOVING)


@pytest.mark.parametrize("names", [("RAJ2000", "DEJ2000"), ("_RAJ2000", "_DEJ2000"), ("RA_ICRS", "DE_ICRS")])
def test_gaias_epoch_stays_with_gaias_position(names):
    other = dict(zip(names, (269.45207342757465, 4.693410467789216), strict=True))
    assert_same(PLACE | other | {"ra": RA, "dec": DEC, "ref_epoch": 2016.0} | MOTION, PLACE | MOVING)


@pytest.mark.parametrize(
    ("timesys", "scale"),
    [("IAT", "tai"), ("TDT", "tt"), ("TT(TAI)", "tt"), *((s.upper(), s) for s in ("tcg", "tdb", "tcb", "ut1"))],
)
def test_each_scale_becomes_utc(timesys, scale):
    utc = Time(UTC)
    given = getattr(utc, scale)
    assert abs(frames.to_utc(JD(given.jd1, given.jd2), timesys).seconds_since(JD(utc.jd1, utc.jd2))) < 1e-8


@pytest.mark.parametrize(
    ("columns", "meta"),
    [
        ({"DATE-AVG": "2024-06-20T07:03:21.5"}, {"TIMESYS": "TAI"}),
        ({"date": "2024-06-20", "time": "07:03:02.5"}, {"TIMESYS": "GPS"}),
        ({"date": "2024-06-20", "time (TT)": "07:03:53.684"}, {}),
        ({"mjd_tai": 60481 + 25401.5 / 86400}, {}),
        ({"TIME": 86400 + 25433.684}, {"TIMESYS": "TT", "MJDREFI": 60480, "MJDREFF": 0.0}),
    ],
)
def test_a_stated_scale_is_converted(tmp_path, columns, meta):
    table(columns | {"site": "harps"} | STAR, **meta).write(tmp_path / "t.fits")
    assert_same(tmp_path / "t.fits")


def test_timesys_gives_the_scale_and_origin(tmp_path):
    system = '<TIMESYS ID="s" timeorigin="2460481.5" timescale="TAI" refposition="TOPOCENTER"/>'
    assert_same(votable(tmp_path, system, {"obs_time": 25401.5 / 86400, "site": "harps"} | STAR, ["obs_time"]))


@pytest.mark.parametrize(
    ("columns", "meta", "message"),
    [
        ({"utc": UTC}, {"RADESYS": "GAPPT"}, "GAPPT"),
        ({"utc": UTC}, {"frame": "galactic"}, "GALACTIC"),
        ({"utc": UTC}, {"EQUINOX": "soon"}, "SOON is not a year"),
        ({"DATE-AVG": UTC}, {"TIMESYS": "LOCAL"}, "LOCAL"),
        ({"MJD": 60481.3}, {"TIMESYS": "TDB", "TREFPOS": "BARYCENTER"}, "time at BARYCENTER"),
    ],
)
def test_what_cannot_be_converted_is_refused_by_name(columns, meta, message):
    with pytest.raises(barycheck.InputError, match=message):
        barycheck.correct(table(columns | {"site": "harps"} | STAR, **meta))


@pytest.mark.parametrize("meta", [{"TIMESYS": "TAI"}, {"RADESYS": "FK4"}])
def test_a_heading_that_contradicts_the_keywords_is_followed_with_a_warning(meta):
    with pytest.warns(barycheck.BarycheckWarning, match=f"states .*{next(iter(meta.values()))}"):
        assert_same(table(PLACE | {"RA_ICRS": RA, "DE_ICRS": DEC}, **meta))


@pytest.mark.parametrize(
    ("label", "scale", "meta"),
    [("BJD (UTC)", "utc", {}), ("bjd_tcb", "tcb", {}), ("BJD [TAI]", "tai", {}), ("BJD", "tcb", {"TIMESYS": "TCB"})],
)
def test_a_bjd_is_read_on_its_stated_scale(label, scale, meta):
    base = "tdb" if scale == "tcb" else "tt"  # a BJD on an atomic scale lacks the telescope's 2 µs of TDB
    forward = barycheck.correct(PLACE | STAR, convention=f"bjd-{base}")
    day, frac = (forward[f"bjd_{base}_{part}"][0] for part in ("day", "frac"))
    bjd = getattr(Time(day, frac, format="jd", scale=base), scale)
    given = as_table(table({label: str(bjd.to_value("jd", "str")), "site": "harps"} | STAR, **meta))
    utc = next(corrected_chunks([given], bjd_column=label))["utc"][0]
    assert abs((Time(str(utc)) - Time(UTC)).sec) < 1e-6


@pytest.mark.parametrize(
    "renamed",
    [
        {"orbit_period (d)": 29133.07, "orbit_a (mas)": 8000.3},
        {"orbit_period [yr]": 29133.07 / 365.25, "orbit_a (arcsec)": 8.0003},
        {"orbit_period_yr": 29133.07 / 365.25, "orbit_a_arcsec": 8.0003},
    ],
)
def test_an_orbits_units_may_be_in_its_headings(renamed):
    angles = {"inclination": 79.243, "omega": 51.519, "node": 205.073}
    ours = {"orbit_period_d": 29133.07, "orbit_a_mas": 8000.3, "orbit_periastron_jd_tdb": 2435314.75}
    ours |= {"orbit_eccentricity": 0.51947} | {f"orbit_{name}_deg": value for name, value in angles.items()}
    theirs = {"orbit_periastron (jd)": 2435314.75, "orbit_e": 0.51947}
    theirs |= {f"orbit_{name} (deg)": value for name, value in angles.items()}
    assert_same(PLACE | MOVING | theirs | renamed, PLACE | MOVING | ours)


def vizier_text(folder, systems, columns, described=""):
    comments = [f"#Coosys\t{system}" for system in systems]
    comments += [f"#Column\t{name}\t(F12.8)\tValue {described}" for name in columns]
    (folder / "t.tsv").write_text("\n".join([*comments, "\t".join(columns), "\t".join(map(str, columns.values())), ""]))
    return folder / "t.tsv"


def test_viziers_coosys_gives_the_frame_and_the_epoch(tmp_path):
    assert_same(vizier_text(tmp_path, ["B1950:\teq_FK4 B1950", "G:\tgalactic"], PLACE | position(FK4())))
    assert_same(vizier_text(tmp_path, ["H_2016.000:\tICRS"], PLACE | {"RA": RA, "DEC": DEC} | MOTION), PLACE | MOVING)


def test_several_of_viziers_systems_need_a_description(tmp_path):
    systems, columns = ["J2000:\teq_FK5 J2000", "B1950:\teq_FK4 B1950"], PLACE | position(FK4())
    assert_same(vizier_text(tmp_path, systems, columns, "(B1950)"))
    with pytest.raises(barycheck.InputError, match="ICRS or FK4 B1950"):
        barycheck.correct(vizier_text(tmp_path, systems, columns))


def test_the_tables_trefpos_holds_for_a_time_column():
    columns = {"time": Time([UTC]).tdb, "site": ["harps"], "ra_deg": [RA], "dec_deg": [DEC]}
    assert_same(Table(columns, meta={"TREFPOS": "TOPOCENTER"}))
    with pytest.raises(barycheck.InputError, match="time at BARYCENTER"):
        barycheck.correct(Table(columns, meta={"TREFPOS": "BARYCENTER"}))


def meter_curve(folder, heading, unit_s, **more):
    rows = [f"{seconds / unit_s},{flux},1" for seconds, flux in ((0, 1), (600, 2), (1200, 7))]
    (folder / "meter.csv").write_text("\n".join([heading, *rows, ""]))
    return barycheck.exposure(folder / "meter.csv", **PLACE, **STAR, **more)["curve"]


@pytest.mark.parametrize(("heading", "unit_s"), [("time (s)", 1), ("Time [min]", 60), ("t_ms", 1e-3), ("time_min", 60)])
def test_a_meters_heading_gives_the_unit_of_its_times(tmp_path, heading, unit_s):
    in_seconds = meter_curve(tmp_path, "time_s,4500,5000", 1)
    assert in_seconds
    assert meter_curve(tmp_path, f"{heading},4500,5000", unit_s) == in_seconds


def test_a_meters_time_on_another_scale_is_not_called_unused(tmp_path):
    (tmp_path / "meter.csv").write_text("MJD (TAI),flux,airmass\n58849.042,1,1.1\n58849.043,3,1.2\n")
    said = " ".join(barycheck.exposure(tmp_path / "meter.csv", site="harps", **STAR)["warnings"])
    assert "are not used: airmass;" in said


def test_a_channel_named_by_its_wavelength_is_no_columns_number(tmp_path):
    assert meter_curve(tmp_path, "time_s,4500,5000.5", 1, channels=["4500"])


@pytest.mark.parametrize(("scale", "verdict"), [("TDB", "pass"), ("UTC", "fail")])
def test_a_gates_answers_are_on_the_scale_that_their_table_states(tmp_path, scale, verdict):
    cases = barycheck.cases(probes=False)
    right = barycheck.correct(cases)
    answers = {"id": cases["id"], "bjd": right["bjd_tdb_day"] + right["bjd_tdb_frac"]}
    Table(answers, meta={"TIMESYS": scale, "TREFPOS": "BARYCENTER"}).write(tmp_path / "answers.ecsv")
    assert barycheck.gate(answers=tmp_path / "answers.ecsv")["verdict"] == verdict


@pytest.mark.parametrize(
    "comments", ["# EQUINOX = 1950.0\n", "#radesys: 'FK4' / as in the log\n# equinox 2000 is not meant\n"]
)
def test_a_keyword_in_a_comment_of_plain_text_gives_the_frame(tmp_path, comments):
    columns = PLACE | position(FK4(), "ra_deg", "dec_deg")
    (tmp_path / "t.csv").write_text(f"{comments}{','.join(columns)}\n{','.join(map(str, columns.values()))}\n")
    assert_same(tmp_path / "t.csv")
