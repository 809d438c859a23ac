"""Real files of instruments that have no profile get the result that an independent reading of each gives."""

import pytest

import barycheck
from support import faults, outside

GEOCENTRE = {"observer": "geocentre"}
HAT = {"ra_deg": 294.941746, "dec_deg": -25.748318, "column_map": {"jd_utc": "1", "bjd": "2"}} | GEOCENTRE
DAO = {"lon_deg": -123.4167, "lat_deg": 48.5197, "height_m": 229}


def largest(report, channel):
    return max(group["quantities"][channel]["max"] for group in report["groups"] if channel in group["quantities"])


@pytest.mark.parametrize(
    ("name", "settings", "chosen"),
    [
        ("ztf", GEOCENTRE, ["`mjd` as the start"]),
        ("cdips", GEOCENTRE, []),
        ("hat", HAT, []),
        ("asassn", {"ra_deg": "06:00:00.76", "dec_deg": "-31:00:27.83"} | GEOCENTRE, ["`UT Date` as the middle"]),
        ("desi", {}, ["`HELIOCOR` as 1 + z"]),
        ("manga", {}, []),
        ("dao_img", DAO, []),
        ("lco", {"ra_deg": 24.7765, "dec_deg": 52.7603} | GEOCENTRE, ["`mjd` as the middle"]),
    ],
)
def test_a_right_pipeline_passes_and_each_choice_is_named(name, settings, chosen):
    report = barycheck.audit(outside(f"more/{name}"), **settings)
    assert (report["verdict"], [words for each in report["assumed"] for words in each["chosen"]]) == ("pass", chosen)


# The sizes are those computed with astropy alone, as (least, most) for the rounding with which they were noted.
@pytest.mark.parametrize(
    ("name", "settings", "named", "channel", "size"),
    [
        ("graces", {}, [], "rv", (98.35, 98.45)),
        ("tls", {}, [], "time", (8.7, 8.9)),
        ("iue", {"ra_deg": 269.0887, "dec_deg": -21.9567} | GEOCENTRE, [], "time", (4.0, 4.2)),
        ("ghost", {}, ["no-light-time"], "time", (520.5, 521.5)),
        ("uves_mnlup", {}, ["equinox-of-date", "exposure-start"], "rv", (7.85, 8.15)),  # the mean over 20 min adds 0.2
        ("xshooter", {}, [], "rv", (76.5, 77.5)),
        ("giraffe_iraf", {}, ["exposure-start"], "time", (446.9, 447.1)),
        ("giraffe_bloem", {}, ["geocentre"], "rv", (118, 120)),
        ("lvm", {"site": "las-campanas"}, ["exposure-start"], "rv", (10, 20)),
        ("texes", {}, [], "rv", (100, 1000)),
    ],
)
def test_a_wrong_pipeline_fails_with_true_names_only(name, settings, named, channel, size):
    report = barycheck.audit(outside(f"more/{name}"), **settings)
    assert (report["verdict"], sorted(set(faults(report)) - {"unexplained"})) == ("fail", named)
    assert size[0] < largest(report, channel) < size[1]
    if name == "graces":
        assert largest(report, "time") < 0.0075
    if name == "iue":
        assert all("rv" not in group["quantities"] for group in report["groups"])


def test_a_few_bad_rows_fail_alone_and_are_listed_by_night():
    (group,) = barycheck.audit(outside("more/sophie"), star=96100, site="ohp")["groups"]
    assert (group["failing"], [each["fault"] for each in group["diagnoses"]]) == (17, ["unexplained"])
    assert [night["date"][:4] for night in group["nights"]] == ["2011", "2011", "2020", "2020"]


@pytest.mark.parametrize(("name", "words"), [("spitzer", "--observer"), ("gbt", "VELDEF")])
def test_what_cannot_be_checked_says_why(name, words):
    report = barycheck.audit(outside(f"more/{name}"))
    assert report["verdict"] == "error"
    assert all(problem["kind"] == "unchecked" and words in problem["message"] for problem in report["problems"])
