"""Headers and tables that no profile knows are worked out, and no reading makes a wrong value pass."""

from pathlib import Path

import erfa
import made_headers as made
import numpy as np
import pytest
from astropy.io import fits
from astropy.time import Time

import barycheck
from barycheck.comparisons.inputs import vocabulary
from support import C, faults, floats, read_csv, write_csv

LON, LAT, HEIGHT = barycheck.site("la-silla").values()
ITRF_M = erfa.gd2gc(erfa.WGS84, *np.radians([LON, LAT]), HEIGHT)


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def standard(start, berv, bjd):
    itrf = dict(zip(("OBSGEO-X", "OBSGEO-Y", "OBSGEO-Z"), ITRF_M, strict=True))
    middle = Time(start + 300 / 86400, format="mjd").tai
    return {"TIMESYS": "TAI", "MJD-AVG": middle.mjd, "RA": made.RA, "DEC": made.DEC, "BERV": berv, "BJD": bjd} | itrf


def old_fashioned(start, berv, bjd):
    date, clock = made.iso(start).split("T")
    cards = {"DATE-OBS": date, "UT": clock, "EXPTIME": 600.0, "RA": (made.RA / 15, "[h]"), "DEC": made.DEC}
    cards |= {"LONGITUD": -LON, "LATITUDE": LAT, "ALTITUDE": HEIGHT}
    return cards | {"VBARY": (-berv * 1e3, "barycentric velocity, positive when receding"), "BJD": bjd - 2450000}


def by_comment(start, berv, bjd):
    cards = {"UNIXTIME": ((start - 40587) * 86400, "at the start"), "ITIME": 600.0, "OBSERVAT": "La Silla"}
    cards |= {"OBJRA": "12:34:56.780", "OBJDEC": "-00:30:15.50", "RA": made.RA + 0.01, "DEC": made.DEC}
    return cards | {
        "FAC": (1 + berv * 1e3 / C, "barycentric correction factor"),
        "TMID": (bjd, "Barycentric date, TDB"),
    }


STYLES = [standard, old_fashioned, by_comment]


def archive(style, spoil=lambda night, berv, bjd: (berv, bjd), after_s=300):
    for night in range(6):
        start = made.transit_mjd("la-silla", 9 * night + 20)
        berv, bjd = made.truth(made.STILL, "la-silla", start + after_s / 86400)
        made.write(Path(f"in/{night}.fits"), {"INSTRUME": "NEWSPEC"} | style(start, *spoil(night, berv[0], bjd[0])))
    return "in"


@pytest.mark.parametrize("style", STYLES)
def test_right_values_pass_and_the_saved_profile_gives_the_same(style):
    report = barycheck.audit(archive(style), rows="rows.csv", write_profile="new.toml")
    rows = read_csv(Path("rows.csv"))
    assert (report["verdict"], len(rows["file"]), report["assumed"][0]["files"]) == ("pass", 6, 6)
    assert np.abs(floats(rows["rv_residual_m_s"])).max() < 0.002
    assert np.abs(floats(rows["time_residual_s"])).max() < 0.001
    again = barycheck.audit("in", rows="again.csv", profiles=["new.toml"])
    assert (again["assumed"], Path("again.csv").read_text()) == ([], Path("rows.csv").read_text())


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(
    "spoiled",
    [
        {"spoil": lambda night, berv, bjd: (berv + 0.05, bjd)},
        {"spoil": lambda night, berv, bjd: (-berv if night == 4 else berv, bjd)},
        {"after_s": 0},
    ],
    ids=["50 m/s", "one sign", "half an exposure"],
)
def test_wrong_values_fail(style, spoiled):
    assert barycheck.audit(archive(style, **spoiled))["verdict"] == "fail"


@pytest.mark.parametrize(("after_s", "verdict"), [(300 - 6, "fail"), (300, "pass")])
def test_the_last_digit_of_an_exposure_meters_card_excuses_nothing(after_s, verdict):
    """Six seconds are half that digit in twenty minutes, and 17 cm/s."""

    def weighted(start, berv, bjd):
        return old_fashioned(start, berv, bjd) | {"EXPTIME": 1200.0, "TMMEAN": 0.25}

    assert barycheck.audit(archive(weighted, after_s=after_s))["verdict"] == verdict


def test_what_is_missing_is_said_with_its_flag():
    archive(lambda start, berv, bjd: {"DATE-OBS": made.iso(start), "EXPTIME": 600.0, "BERV": berv})
    report = barycheck.audit("in")
    assert report["verdict"] == "error"
    assert all("--star" in each["message"] and "--site" in each["message"] for each in report["problems"])
    assert barycheck.audit("in", ra_deg=made.RA, dec_deg=made.DEC, site="la-silla")["verdict"] == "pass"


def test_a_corrected_profile_is_never_written_over():
    Path("new.toml").write_text("# ours")
    with pytest.raises(barycheck.InputError, match="exists"):
        barycheck.audit(archive(standard), write_profile="new.toml")
    assert Path("new.toml").read_text() == "# ours"


MJD = np.array([made.transit_mjd("la-silla", 3 * night) for night in range(40)]) + np.linspace(-0.1, 0.1, 40)
STAR = {"ra_deg": made.RA, "dec_deg": made.DEC, "site": "la-silla"}


@pytest.mark.parametrize(("scale", "fault"), [("bjd-tdb", []), ("bjd-utc", ["bjd-utc"])])
def test_a_published_table_needs_only_a_star_and_a_site(scale, fault):
    berv, bjd = made.truth(made.STILL, "la-silla", MJD, faults=fault)
    table = write_csv(Path("t.csv"), {"BJD": bjd - 2400000, "RV": 3.0, "BERV": berv})
    for declared in (None, scale):
        report = barycheck.audit(table, convention=declared, **STAR)
        assert (report["verdict"], report["groups"][0]["conventions"]["time"]) == ("pass", scale)
    assert barycheck.audit(table, convention={"bjd-tdb": "bjd-utc"}.get(scale, "bjd-tdb"), **STAR)["verdict"] == "fail"
    assert barycheck.audit(write_csv(table, {"BJD": bjd, "BERV": berv + 0.05}), **STAR)["verdict"] == "fail"


def test_a_new_keyword_needs_only_its_place_in_the_vocabulary(monkeypatch):
    def renamed(start, berv, bjd):
        cards = by_comment(start, berv, bjd)
        return {"OPENED": cards.pop("UNIXTIME")[0]} | cards

    assert barycheck.audit(archive(renamed))["verdict"] != "pass"
    monkeypatch.setattr(vocabulary, "START_CARDS", f"{vocabulary.START_CARDS} OPENED")
    assert barycheck.audit("in")["verdict"] == "pass"


def test_instants_are_solved_on_the_scale_that_the_dates_have():
    berv, bjd = made.truth(made.STILL, "la-silla", MJD + 20 / 86400, faults=["bjd-utc"])
    table = write_csv(Path("t.csv"), {"start_mjd_utc": MJD, "exposure_s": 60, "berv_km_s": berv, "bjd": bjd})
    assert barycheck.audit(table, instant_from_bjd=True, **STAR)["verdict"] == "pass"


def test_a_fault_that_sets_in_is_named_with_its_date():
    mjd = made.transit_mjd("la-silla") - 0.99727 * 9 * np.arange(80)
    right, wrong = (made.truth(made.STILL, "la-silla", mjd, faults=each)[0] for each in ([], ["utc-as-tdb"]))
    table = write_csv(Path("t.csv"), {"mjd_utc": mjd, "berv_km_s": np.where(mjd > 58900, wrong, right)})
    report = barycheck.audit(table, **STAR)
    (step,) = report["steps"]
    assert (faults(report), step["last_before_mjd"] < 58900 < step["first_after_mjd"]) == (["utc-as-tdb"], True)


@pytest.mark.parametrize("times", [0.7, 1.3, 2.0])
def test_a_mark_that_sets_in_at_an_unnatural_size_is_not_that_fault(times):
    mjd = made.transit_mjd("la-silla") - 0.99727 * 9 * np.arange(80)
    right, wrong = (made.truth(made.STILL, "la-silla", mjd, faults=each)[0] for each in ([], ["utc-as-tdb"]))
    table = write_csv(Path("t.csv"), {"mjd_utc": mjd, "berv_km_s": right + (mjd > 58900) * times * (wrong - right)})
    assert faults(barycheck.audit(table, **STAR)) == ["unexplained"]


@pytest.mark.parametrize("wrong_m_s", [0, 1])
def test_the_eprv_format_with_its_values_in_images(wrong_m_s):
    start = made.transit_mjd("la-silla")
    berv, bjd = made.truth(made.NEAR, "la-silla", start + np.array([280, 300, 330]) / 86400, "wright-eastman")
    cards = {"EPRVTAG": "v1.1.0", "INSTRUME": "HARPS", "DATE-OBS": made.iso(start), "EXPTIME": 600.0}
    cards |= {"OBSLON": LON, "OBSLAT": LAT, "OBSALT": HEIGHT, "CRA1": "UNKNOWN", "CDEC1": "UNKNOWN", "CEPCH2": 2000.0}
    cards |= {"CRA2": "12:34:56.780", "CDEC2": "-00:30:15.50", "CPMR2": 1230.0, "CPMD2": -2.34, "CPLX2": 250.0}
    images = {"BARYCORR_KMS": berv, "BARYCORR_Z": (berv * 1e3 + wrong_m_s) / C, "BJD_TDB": bjd}
    made.write(Path("in/l2.fits"), (cards, *(fits.ImageHDU(data, name=name) for name, data in images.items())))
    report = barycheck.audit("in")
    assert (report["verdict"], report["groups"][0]["rows"]) == ("fail" if wrong_m_s else "pass", 3)


@pytest.mark.parametrize(
    "field",
    [
        'ra = { card = "RA", offset = 1 }',
        'exposure = { card = "EXPTIME", scale = "tai" }',
        "height = { value = 2, hdu = 1 }",
        'bjd = { card = "BJD", clock = "UT" }',
    ],
)
def test_a_key_that_would_have_no_effect_is_an_error(field):
    Path("p.toml").write_text(f'name = "X"\nextends = "_eso"\nmatch = {{ INSTRUME = "X" }}\n[fields]\n{field}\n')
    with pytest.raises(barycheck.InputError, match="no effect"):
        barycheck.audit(archive(standard), profiles=["p.toml"])


def test_a_header_whose_instant_is_not_found_is_not_passed_by_solving_its_bjd():
    place = {"RA": made.RA, "DEC": made.DEC, "OBSERVAT": "La Silla"}
    report = barycheck.audit(archive(lambda start, berv, bjd: place | {"BEGUN": start, "BERV": berv, "BJD": bjd}))
    assert (report["verdict"], "no time of observation" in report["problems"][0]["message"]) == ("error", True)


def test_a_start_is_known_by_its_comment_and_a_users_profile_is_not_passed_over(tmp_path):
    berv_m_s = barycheck.correct(utc="2023-04-01T13:45:00", ra_deg=250, dec_deg=10, site="keck")["berv_m_s"][0]
    site = dict(zip(("OBSGEO-L", "OBSGEO-B", "OBSGEO-H"), barycheck.site("keck").values(), strict=True))
    header = fits.Header({"INSTRUME": "MINE", "EXPTIME": 600.0, "RA": 250.0, "DEC": 10.0} | site)
    header["SHUTOPEN"], header["BERV"] = ("2023-04-01T13:40:00.000", "UTC shutter open"), (berv_m_s, "[m/s]")
    fits.PrimaryHDU(header=header).writeto(path := tmp_path / "mine.fits")
    assert barycheck.audit(path)["groups"][0]["quantities"]["rv"]["max"] < 1e-3
    (tmp_path / "part.toml").write_text('name = "Mine"\nmatch = { INSTRUME = "MINE" }\n[fields]\nstart = "SHUTOPEN"')
    (problem,) = barycheck.audit(path, profiles=[tmp_path / "part.toml"])["problems"]
    assert "the profile Mine does not read BERV" in problem["message"]


def test_a_network_of_telescopes_is_not_put_at_one_site():
    rows = []
    for night, site in enumerate(["la-silla", "keck", "salt"] * 2):
        mjd = made.transit_mjd(site, 5 * night)
        rows.append({"MJD-AVG": mjd, "RA": made.RA, "DEC": made.DEC, "OBSERVAT": site})
        rows[-1]["BERV"] = made.truth(made.STILL, site, mjd)[0][0]
        made.write(Path(f"in/{night}.fits"), {"INSTRUME": "NETWORK"} | rows[-1])
    assert barycheck.audit("in")["verdict"] == "pass"
    table = write_csv(Path("t.csv"), {key: [row[key] for row in rows] for key in rows[0]})
    assert "--column site=" in barycheck.audit(table)["problems"][0]["message"]
    assert barycheck.audit(table, column_map={"site": "OBSERVAT"})["verdict"] == "pass"
