"""What a file or a profile states is binding, and a damaged file does not pass."""

import gzip
from pathlib import Path

import made_headers as made
import numpy as np
import pytest
from astropy.io import fits

import barycheck
from barycheck.comparisons.audit.labels import CardLabel, date_label
from barycheck.comparisons.audit.profiles.profile import built_in
from barycheck.comparisons.inputs.formats.fits_header import Header
from support import faults, write_csv

PROFILE = """
name = "Mine"
match = { INSTRUME = "MINE" }
site = "la-silla"
[fields]
middle = { card = "MID", format = "mjd" }
ra = "RA"
dec = "DEC"
[[values]]
"""
VELOCITY = 'berv = { card = "V", unit = "km/s" }\n'
TO_THE_SUN, ON_UTC = ["heliocentric"], ["bjd-utc"]


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def truth(planted=(), nights=1):
    """Return dates on which the Sun is 3 s from the barycentre towards the star, with the velocities and the BJDs."""
    mjd = np.array([made.transit_mjd("la-silla", 9 * night) for night in range(nights)])
    return mjd, *made.truth(made.STILL, "la-silla", mjd, faults=planted)


def audited(values, cards, planted=(), nights=1, **options):
    Path("mine.toml").write_text(PROFILE + values)
    for mjd, berv, bjd in zip(*truth(planted, nights), strict=True):
        made.write(
            Path(f"in/{mjd}.fits"), {"INSTRUME": "MINE", "MID": mjd, "RA": made.RA, "DEC": made.DEC} | cards(berv, bjd)
        )
    return barycheck.audit("in", profiles=["mine.toml"], **options)


def outcome(report):
    return report["verdict"], sorted(faults(report)), [words for g in report["groups"] for words in g.get("chosen", [])]


@pytest.mark.parametrize("nights", [1, 6])
@pytest.mark.parametrize(
    ("keys", "comment", "planted", "expected"),
    [
        ('expect = ["bjd-tdb"]', "", TO_THE_SUN, ("fail", ["heliocentric"])),
        ('expect = ["hjd-utc"]', "", ON_UTC, ("fail", ["other-convention"])),
        ('expect = ["bjd-tdb"]', "", ON_UTC, ("pass", [], ["the BJD as on UTC"])),
        ('binding = ["bjd-tdb"]', "", ON_UTC, ("fail", ["bjd-utc"], [])),
        ("", "", TO_THE_SUN, ("pass", [], ["the date as HJD_TDB"])),
        ("", "Barycentric date (TDB)", ON_UTC, ("fail", ["bjd-utc"], [])),
        ("labelled = true", "BJD_UTC", ON_UTC, ("pass", [], [])),
    ],
)
def test_a_date_is_what_it_is_called(keys, comment, planted, expected, nights):
    report = audited(f'{keys}\nbjd = "T"', lambda berv, bjd: {"T": (bjd, comment)}, planted, nights)
    assert outcome(report)[: len(expected)] == expected


def test_a_declared_convention_overrules_the_label():
    report = audited('bjd = "BJD"', lambda berv, bjd: {"BJD": bjd}, TO_THE_SUN, convention="hjd-tdb")
    assert outcome(report) == ("pass", [], [])


@pytest.mark.parametrize(("name", "verdict"), [("bjd", "fail"), ("my_bjd", "fail"), ("t_corr", "pass")])
def test_a_mapped_column_promises_what_its_own_name_does(name, verdict):
    mjd, _, hjd = truth(TO_THE_SUN, 6)
    write_csv(Path("t.csv"), {"mjd_utc": mjd, name: hjd})
    report = barycheck.audit("t.csv", column_map={"bjd": name}, ra=made.RA, dec=made.DEC, site="la-silla")
    assert report["verdict"] == verdict


@pytest.mark.parametrize(
    ("keys", "comment", "planted", "expected"),
    [
        ('expect = ["heliocentric"]', "", [], ("pass", [], ["the velocity as barycentric"])),
        ('expect = ["heliocentric"]', "", TO_THE_SUN, ("pass", [], ["the velocity as heliocentric"])),
        ('expect = ["heliocentric"]', "barycentric", TO_THE_SUN, ("fail", ["heliocentric"], [])),
        ('binding = ["heliocentric"]', "", [], ("fail", ["other-convention"], [])),
        ('binding = ["heliocentric"]', "", TO_THE_SUN, ("pass", [], [])),
        ('expect = ["projected"]', "[m/s]", [], ("fail", ["units"], [])),
    ],
)
def test_a_velocity_is_what_it_is_called(keys, comment, planted, expected):
    assert outcome(audited(f"{keys}\n{VELOCITY}", lambda berv, bjd: {"V": (berv, comment)}, planted, 6)) == expected


def test_a_velocity_in_the_unit_of_its_comment_passes():
    assert audited(VELOCITY, lambda berv, bjd: {"V": (berv * 1e3, "[m/s]")})["verdict"] == "pass"


@pytest.mark.parametrize(("off_km_s", "verdict", "unchecked"), [(0, "error", {"sign in doubt": 1}), (0.05, "fail", {})])
def test_a_sign_in_doubt_never_passes(off_km_s, verdict, unchecked):
    report = audited(f"sign_in_doubt = true\n{VELOCITY}", lambda berv, bjd: {"V": berv + off_km_s})
    assert (report["verdict"], report["groups"][0]["unchecked"]) == (verdict, unchecked)


@pytest.mark.parametrize(("off_km_s", "verdict", "rows"), [(0, "pass", 3), (0.002, "fail", 6)])
def test_one_wrong_order_makes_a_copy_no_copy(off_km_s, verdict, rows):
    def cards(berv, bjd):
        return {f"V{n}": berv for n in range(3)} | {f"W{n}": round(berv + off_km_s * (n == 2), 5) for n in range(3)}

    first = VELOCITY.replace('"V"', '"V{order}"')
    report = audited(f"{first}[[values]]\nmay_be_a_copy = true\n{first.replace('V', 'W')}", cards)
    assert (report["verdict"], sum(group["rows"] for group in report["groups"])) == (verdict, rows)


def test_a_copy_under_another_label_is_graded():
    values = 'bjd = "BJD"\n[[values]]\nmay_be_a_copy = true\nbjd = "HJD"'
    assert outcome(audited(values, lambda berv, bjd: {"BJD": bjd, "HJD": bjd}))[:2] == ("fail", ["other-convention"])


def test_words_that_state_nothing():
    assert date_label(CardLabel("BJD", "from the UTC midpoint").words) == ("bjd", "")
    assert date_label("EPOCH_JD, TDB or UTC") == ("", "")
    comments = ["km s-1", "(km/sec)", "rms of the items", "km/s or m/s"]
    assert [CardLabel("V", comment).velocity_unit() for comment in comments] == ["km/s", "km/s", None, None]


def beside_a_good_file(name="in/x.fits"):
    made.write(Path("in/good.fits"), made.eso())
    report = barycheck.audit("in")
    return report["verdict"], " ".join(problem["message"] for problem in report["problems"] if problem["file"] == name)


@pytest.mark.parametrize(
    ("card", "factor", "verdict"),
    [("ESO QC BERV", -1, "error"), ("EXPTIME", 2, "error"), ("ESO QC BERV", 1, "pass"), ("MJD-OBS", 2, "pass")],
)
def test_a_card_that_is_read_and_repeated_with_another_value(card, factor, verdict):
    header = made.header(made.eso(night=1))
    header.append((f"HIERARCH {card}" if " " in card else card, factor * header[card]))
    Path("in").mkdir()
    fits.PrimaryHDU(header=header).writeto("in/x.fits")
    found, message = beside_a_good_file()
    assert (found, card in message) == (verdict, verdict == "error")


@pytest.mark.parametrize(("later_s", "verdict"), [(2e-4, "pass"), (5, "error")])
def test_a_date_that_is_repeated(later_s, verdict):
    header = made.header(made.eso(night=1))
    header.append(("DATE-OBS", made.iso(header["MJD-OBS"] + later_s / 86400)))
    Path("in").mkdir()
    fits.PrimaryHDU(header=header).writeto("in/x.fits")
    assert beside_a_good_file()[0] == verdict


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("kept", "verdict"), [(0, "pass"), (2880, "error"), (3999, "error"), (4000, "pass")])
def test_a_file_cut_in_its_data(pack, kept, verdict):
    """A header alone is a way to share it, and the padding holds nothing."""
    path = made.write(Path("in/x.fits"), (made.eso(night=1), fits.ImageHDU(np.ones(1000, np.float32))))
    path.write_bytes(pack(path.read_bytes()[: -5760 + kept]))
    found, message = beside_a_good_file()
    assert (found, "cut short" in message) == (verdict, verdict == "error")


def test_a_compressed_file_that_is_cut():
    path = made.write(Path("in/x.fits"), (made.eso(night=1), fits.ImageHDU(np.arange(1e4))))
    path.write_bytes(gzip.compress(path.read_bytes())[:-100])
    assert beside_a_good_file()[0] == "error"


@pytest.mark.parametrize(
    ("without", "added", "verdict"),
    [("QC B", {}, "error"), ("QC B", {"ESO DPR CATG": "CALIB"}, "pass"), ("ESO QC|ESO PRO", {}, "pass")],
    ids=["reduced", "calibration", "raw"],
)
def test_a_file_without_values(without, added, verdict):
    cards = {key: value for key, value in made.eso(night=1).items() if not any(w in key for w in without.split("|"))}
    made.write(Path("in/x.fits"), cards | added)
    assert beside_a_good_file()[0] == verdict


def test_a_file_that_lacks_only_the_values_of_its_neighbour():
    made.write(Path("in/x.fits"), {"INSTRUME": "MINE", "MID": 59300.2, "RA": made.RA, "DEC": made.DEC})
    report = audited(VELOCITY, lambda berv, bjd: {"V": berv})
    assert (report["verdict"], [problem["file"] for problem in report["problems"]]) == ("error", ["in/x.fits"])


@pytest.mark.parametrize(("cards", "is_eprv"), [({"EPRVTAG": ""}, True), ({"EPRVTAG": None}, True), ({}, False)])
def test_a_blank_tag_marks_the_eprv_format(cards, is_eprv):
    header = Header(made.header({"INSTRUME": "NEID"} | cards).tostring().encode())
    assert ("EPRV" in next(profile.name for profile in built_in() if profile.matches(header))) == is_eprv
