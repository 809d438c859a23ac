"""A list of stars: each has its own errors, epochs and false signal, which direct perturbations confirm."""

import csv

import numpy as np
import pytest
from astropy.time import Time
from astropy.timeseries import LombScargle

import barycheck
from barycheck.comparisons.budget import survey
from barycheck.reports.pages import page_of
from support import write_csv

pytestmark = pytest.mark.filterwarnings("ignore::barycheck.BarycheckWarning")

SPAN = {"site": "harps", "start": "2021-01-01", "stop": "2025-01-01", "epochs": 80, "draws": 10}
INPUTS = ("ra", "dec", "parallax", "pmra", "pmdec", "radial_velocity")
# Invented stars, in the Gaia archive's columns. The first is slow, the second like Barnard's, and the last far north.
LIST = {
    "designation": ["slow", "fast", "poor", "northern"],
    "ref_epoch": [2016.0] * 4,
    "ra": [26.0, 269.4, 130.0, 293.0],
    "dec": [-16.0, 4.7, -60.0, 70.0],
    "parallax": [20.0, 547.0, 5.0, 170.0],
    "pmra": [30.0, -800.0, 10.0, 600.0],
    "pmdec": [-20.0, 10360.0, 5.0, -1700.0],
    "radial_velocity": [10.0, -110.0, 30.0, 26.0],
    "ra_error": [0.2, 0.03, 90.0, 0.1],
    "dec_error": [0.1, 0.03, 10.0, 0.1],
    "parallax_error": [0.1, 0.4, 0.02, 0.1],
    "pmra_error": [0.9, 0.03, 10.0, 0.1],
    "pmdec_error": [0.1, 0.04, 1.0, 0.1],
    "radial_velocity_error": [0.2, 0.13, 1.0, 0.1],
    "ra_pmra_corr": [0.3, 0.0, -0.9, 0.0],
    "parallax_pmdec_corr": [0.0, 0.8, 0.1, 0.0],
}


def row_of(name):
    return {key: cells[LIST["designation"].index(name)] for key, cells in LIST.items()}


def mjd_of(report):
    return Time(report["year"], format="jyear", scale="utc").mjd


def assert_same_row(row, other):
    """The slopes carry the rounding of float64, which differs between batches by far less than 0.1%."""
    assert row == {key: pytest.approx(x, rel=1e-3) if isinstance(x, float) else x for key, x in other.items()}


def scans(report):
    return {scan["name"]: scan for scan in report["scans"]}


@pytest.fixture(scope="module")
def whole():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(survey, "BATCH_CASES", 160)  # so that these stars take two batches
        return barycheck.budget(LIST, **SPAN)


@pytest.fixture(scope="module")
def alone():
    return {name: barycheck.budget(row_of(name), **SPAN) for name in ("slow", "fast", "poor")}


def moved_by_one_sigma(star, mjd):
    """Return the change of the velocities for each input in turn: half of that from −1σ to +1σ, by `correct`."""
    sigma = {name: star[f"{name}_error"] for name in INPUTS}
    sigma |= {"ra": sigma["ra"] / 3.6e6 / np.cos(np.radians(star["dec"])), "dec": sigma["dec"] / 3.6e6}

    def berv(**changed):
        return barycheck.correct(star | changed, site="harps", mjd_utc=mjd)["berv_m_s"]

    return np.array([berv(**{n: star[n] + sigma[n]}) - berv(**{n: star[n] - sigma[n]}) for n in INPUTS]) / 2


@pytest.mark.parametrize("name", ["slow", "fast", "poor"])
def test_a_row_agrees_with_its_star_alone_and_with_a_direct_perturbation(whole, alone, name):
    [row], star, mjd = (s for s in whole["stars"] if s["name"] == name), row_of(name), mjd_of(alone[name])
    assert_same_row(row, alone[name]["stars"][0])
    changes = moved_by_one_sigma(star, mjd)
    changes -= changes.mean(axis=1, keepdims=True)
    correlation = np.eye(6)
    correlation[[0, 3, 2, 4], [3, 0, 4, 2]] = np.repeat([star["ra_pmra_corr"], star["parallax_pmdec_corr"]], 2)
    modes = np.linalg.cholesky(correlation).T @ changes
    # Our slopes come from small steps, which cost 0.1%, and the periodogram's modes another 0.05% each.
    assert row["rms_m_s"] == pytest.approx(np.sqrt((modes**2).sum(axis=0).mean()), rel=0.005)
    assert row["limited_by"] == INPUTS[changes.std(axis=1).argmax()]
    if not row["trend"]:
        waves = [LombScargle(mjd, mode).model_parameters(1 / row["period_d"])[1:] for mode in modes]
        assert row["amplitude_m_s"] == pytest.approx(np.linalg.norm(waves), rel=0.005)


def test_the_worst_star_comes_first_and_one_that_never_rises_last(whole):
    assert [(star["name"], star["epochs"], star["limited_by"], star["trend"]) for star in whole["stars"]] == [
        ("fast", 80, "parallax", True),
        ("poor", 80, "ra", False),
        ("slow", 80, "pmra", False),
        ("northern", 0, None, False),
    ]
    assert whole["stars"][2]["period_d"] == pytest.approx(365.25, rel=0.03)
    assert (whole["stars"][3]["unobservable"], whole["stars"][3]["rms_m_s"]) == ("never-rises", None)
    assert all(words in page_of(whole).headline for words in ("4 stars, seen from harps", "The worst star is fast"))


def test_a_survey_needs_what_its_most_demanding_star_does(whole, alone):
    for name, scan in scans(whole).items():
        own = [scans(report)[name] for report in alone.values()]
        for size in ("max_m_s", "peak_to_peak_m_s", "max_varying_m_s"):
            assert scan[size] == pytest.approx(max(each[size] for each in own), rel=1e-3)
        for kind in ("requirement", "requirement_varying") if scan["step"] else ():
            tightest = min(filter(None, (each[kind]["rv"] for each in own)))
            assert scan[kind]["rv"] == pytest.approx(tightest, rel=0.003)  # each is found to 0.1%


@pytest.mark.parametrize(("name", "key"), [("parallax", "parallax"), ("pmdec", "pmdec")])
@pytest.mark.parametrize("star", ["fast", "poor"])
def test_an_error_of_the_varying_requirement_just_reaches_the_target(alone, star, name, key):
    """For the distant star the parallax may be wrong by most of itself, which is far from linear."""
    error, row = scans(alone[star])[name]["requirement_varying"]["rv"], row_of(star)
    right, *wrong = (
        barycheck.correct(row | {key: row[key] + sign * error}, site="harps", mjd_utc=mjd_of(alone[star]))["berv_m_s"]
        for sign in (0, 1, -1)
    )
    assert max(np.abs(v - right - (v - right).mean()).max() for v in wrong) == pytest.approx(0.01, rel=0.02)


def test_tau_ceti_leads_with_the_varying_requirement_and_has_the_errors_of_hipparcos():
    span = {"start": "2024-01-01", "stop": "2026-01-01", "epochs": 500, "draws": 10}
    report = barycheck.budget(star=8102, rv_m_s=-16600, site="harps", **span)
    parallax = scans(report)["parallax"]
    # The secular acceleration, 2.298 cm/s/yr × μ²/ϖ in arcseconds, drifts for one year on each side of the mean.
    per_year_m_s = 0.02298 * (1.72105**2 + 0.85416**2) / 0.27396
    assert parallax["requirement_varying"]["rv"] == pytest.approx(273.96 / (1 + per_year_m_s / 0.01), rel=0.03)
    assert parallax["requirement"]["rv"] == pytest.approx(273.96 * 0.01 / (34.75 * per_year_m_s), rel=0.01)
    headline = page_of(report).headline
    assert all(words in headline for words in ("HIP 8102, seen from harps", "parallax to 8.4 mas", "of Hipparcos"))
    inputs = {entry["name"]: (entry["sigma"], entry["source"]) for entry in report["uncertainty"]["inputs"]}
    assert (inputs["parallax"], inputs["pmra"]) == ((0.17, "hipparcos"), (0.18, "hipparcos"))  # van Leeuwen 2007


def test_a_site_error_shows_at_the_sidereal_day():
    star = {"ra_deg": 26.0, "dec_deg": -16.0}
    report = barycheck.budget(star, **SPAN, observable=True, sigma={"site-east": "500 m"})
    [row] = report["stars"]
    assert row["period_d"] == pytest.approx(0.99727, abs=2e-5)
    assert row["amplitude_m_s"] == pytest.approx(500 * 7.292e-5 * np.cos(np.radians(16)), rel=0.01)
    assert row["limited_by"] == "site-east"


def test_a_table_of_observations_keeps_its_stars_apart():
    """Two stars whose rows alternate: the constant offset between them is no signal."""
    mjd = 59000 + np.sort(np.random.default_rng(0).uniform(0, 900, 40))
    table = {key: cells[:2] * 20 for key, cells in LIST.items()} | {"mjd_utc": mjd}
    stars = barycheck.budget(table, site="harps", draws=10)["stars"]
    assert [(star["name"], star["epochs"]) for star in stars] == [("fast", 20), ("slow", 20)]
    own = barycheck.budget(row_of("slow"), mjd_utc=mjd[::2], site="harps", draws=10)["stars"][0]
    assert_same_row(stars[1], own)


def test_a_flag_replaces_one_error_and_its_correlations():
    report = barycheck.budget(row_of("poor"), **SPAN | {"epochs": 5}, sigma={"pmra": "1 mas/yr", "pmdec": "0 mas/yr"})
    inputs = {entry["name"]: (entry["sigma"], entry["source"]) for entry in report["uncertainty"]["inputs"]}
    assert (inputs["pmra"], inputs["ra"]) == ((1, "given"), (0.09, "table"))
    assert not report["uncertainty"]["correlated"]
    assert any("errors of pmra and pmdec are replaced by --sigma" in note for note in report["warnings"])


def test_rows_that_say_less_than_they_seem_are_named(cli, tmp_path):
    stars = LIST | {"designation": ["=bare", "fast", "distant", "northern"]}
    stars |= {key: ["", *LIST[key][1:]] for key in ("parallax", "pmra", "pmdec", "parallax_error", "pmra_error")}
    stars["parallax_error"][2] = 2.0
    stars |= {key: [1, "", 1, 1] for key in ("radial_velocity", "radial_velocity_error")}
    span = [f"--{key}={value}" for key, value in (SPAN | {"epochs": 12}).items()]
    result = cli("budget", write_csv(tmp_path / "gaia.csv", stars), *span, "-o", tmp_path / "out")
    assert "incomplete for =bare." in result.out
    assert "uncertain by over 20% for distant." in result.out
    with (tmp_path / "out" / "rows.csv").open() as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    assert [rows[name]["missing_errors"] for name in ("'=bare", "fast", "distant")] == ["parallax pmra", "rv", ""]
    assert "2 stars may be worse than shown" in result.out
    assert (rows["northern"]["unobservable"], rows["northern"]["rms_m_s"]) == ("never-rises", "")


def test_a_plan_for_the_future_from_a_site_given_by_numbers():
    span = {"start": "2040-01-01", "stop": "2041-01-01", "epochs": 12, "draws": 10}
    report = barycheck.budget(ra_deg=26.0, dec_deg=10.0, site="14.78,49.91,528", sigma={"timing-jitter": "1 s"}, **span)
    assert "14.780° E, 49.910° N: 12 epochs from 2040-01-01 to 2041-01-01" in page_of(report).headline
    assert [(star["limited_by"], star["limiting_input"]) for star in report["stars"]] == [("timing", "timing-jitter")]
    assert [note.partition(".")[0] for note in report["warnings"]] == [
        "the span ends after the Earth-orientation table does"
    ]


def test_a_list_seen_from_space_has_even_epochs():
    span = {"start": "2021-01-01", "stop": "2022-01-01", "epochs": 12, "draws": 10}
    report = barycheck.budget(LIST, observer="geocentre", **span)
    assert [star["epochs"] for star in report["stars"]] == [12] * 4
    assert np.diff(report["year"]) == pytest.approx(1 / 11, rel=1e-3)


@pytest.mark.parametrize(
    ("stars", "settings", "said"),
    [
        (LIST, {"start": None, "stop": None}, "has no times, so give both start and stop"),
        (LIST, {"start": "2021"}, "--start 2021 is not a date"),
        (LIST, {"sigma": {"clock": "1 s"}}, "choose from timing, .*timing-jitter"),
        (LIST, {"stop": "2900-01-01"}, "outside the ephemeris"),
        (LIST | {"parallax_pmra_corr": [0, 0, 0.9, 0]}, {}, "row 3: the correlations contradict"),
        (row_of("northern"), {}, "no star can be observed .* northern never rises"),
        (row_of("slow"), {"observable": True, "observer": "geocentre"}, "needs a star and a site on the ground"),
        (row_of("slow"), {"mjd_utc": 59000.0}, "has times of its own"),
    ],
)
def test_bad_input(stars, settings, said):
    with pytest.raises(barycheck.InputError, match=said):
        barycheck.budget(stars, **SPAN | settings)
