import erfa
import numpy as np
import pytest

import barycheck
from barycheck._cli import main
from barycheck.comparisons.candidates.circular_orbit import RADIUS_M, write_orbit_file
from barycheck.comparisons.model.changes import at_epoch
from support import LA_SILLA, TAU_CETI_CTIO, cases_of, write_csv

# The largest change in mm/s for the paper's study, from an independent calculation.
EXPECTED = {
    "timing": 33.7,
    "ra": 132,
    "dec": 81.0,
    "parallax": 246,
    "rv": 9.25,
    "pmra": 95.1,
    "pmdec": 49.2,
    "site-east": 7.03,
    "site-north": 3.52,
    "site-height": 6.07,
    "no-ut1": 18.5,
    "no-polar-motion": 0.603,
    "no-precession": 1133,
    "no-nutation": 31.1,
}
SPAN = {"start": "2015-01-01", "stop": "2021-01-01", "epochs": 300}
ECLIPTIC_STAR = {"ra_deg": 0.0, "dec_deg": 0.0} | LA_SILLA


def test_the_papers_study(tmp_path):
    assert main(["budget", "-o", str(tmp_path)]) == 0
    report = barycheck.load_report(tmp_path)
    scans = {scan["name"]: scan for scan in report["scans"]}
    assert set(scans) - set(EXPECTED) == {"geoid", "troposphere"}  # which the paper has not
    assert {name: 1e3 * scans[name]["max_m_s"] for name in EXPECTED} == pytest.approx(EXPECTED, rel=0.02)
    assert scans["timing"]["max_s"] == pytest.approx(1, rel=2e-4)
    assert scans["timing"]["requirement"]["rv"] == pytest.approx(10 / 33.7, rel=0.02)
    assert scans["timing"]["sweep"]["max_m_s"][0] == pytest.approx(33.7e-6, rel=0.02)
    anywhere = report["anywhere"]  # the paper: 0.25 s, 69 mas, and 100 m as a round figure
    assert (anywhere["timing_s"], anywhere["position_arcsec"]) == pytest.approx((0.25, 0.069), rel=0.01)
    assert 100 < anywhere["site_m"] < 140
    assert 1e-3 < report["ephemerides"][0]["max_m_s"] < 5e-3  # ERFA documents 4.9 mm/s at most for epv00
    assert np.abs(report["ground"]["nutation_series_m_s"]).max() < 7e-6  # 3 mas of 400 m/s
    radio, one_d = (np.ptp(report["definitions"]["errors_m_s"][name]) for name in ("radio", "relativistic-1d"))
    assert (radio, one_d) == pytest.approx((27.3e3**2 / 3e8, 27.3e3**2 / 6e8), rel=0.03)  # v²/c and half of it
    html = (tmp_path / "report.html").read_text()
    assert all(f'alt="Fig. {number}:' in html for number in (1, *range(5, 15)))


def test_a_position_error_makes_a_planet_of_one_year():
    report = barycheck.budget(ECLIPTIC_STAR, **SPAN, sigma={"ra": "1 arcsec"})
    budget = report["uncertainty"]
    semi_amplitude = 29785 * np.radians(1 / 3600) * np.cos(np.radians(23.44))
    assert budget["linear"]["rv"]["varying"] == pytest.approx(semi_amplitude / 2**0.5, rel=0.02)
    peak = budget["periodogram"]["peaks"][0]
    assert (peak["period_d"], peak["amplitude_m_s"]) == pytest.approx((365.25, semi_amplitude), rel=0.02)
    assert budget["monte_carlo"]["agree"]
    assert budget["monte_carlo"]["found"]["rv"]["total"] == pytest.approx(semi_amplitude / 2**0.5, rel=0.08)


def test_ranking_correlations_and_the_seed(tmp_path):
    """A year after the epoch, 1 mas/yr of proper motion is 1 mas of position: anticorrelated, they cancel."""
    star = ECLIPTIC_STAR | {"epoch_jd_tdb": 2457023.5 - 365.25}
    span = {"start": "2014-12-31", "stop": "2015-01-02", "epochs": 20, "draws": 300}
    sigma = {"dec": "100 mas", "pmdec": "100 mas/yr", "site-east": "1 cm"}
    star |= {"ra_deg": 100.0, "dec_deg": 60.0}

    def total(**settings):
        return barycheck.budget(star, **span, **settings)["uncertainty"]

    apart, together = total(sigma=sigma), total(sigma=sigma, correlations={("dec", "pmdec"): -1})
    assert together["linear"]["time"]["total"] < 0.01 * apart["linear"]["time"]["total"]
    assert apart["linear"]["time"]["constant"] > 10 * apart["linear"]["time"]["varying"]
    assert apart["inputs"][-1]["name"] == "site-east"
    assert apart["monte_carlo"] == total(sigma=sigma)["monte_carlo"] != total(sigma=sigma, seed=1)["monte_carlo"]
    gaia = write_csv(tmp_path / "gaia.csv", {"dec_error": 100, "pmdec_error": 100, "dec_pmdec_corr": -1})
    from_file = total(catalogue_errors=gaia, sigma={"site-east": "1 cm"})
    assert from_file["linear"]["time"] == pytest.approx(together["linear"]["time"])


def test_a_poor_parallax_is_not_linear_and_says_so():
    report = barycheck.budget(TAU_CETI_CTIO, **SPAN, sigma={"parallax": "70 mas"}, draws=1000)
    assert not report["uncertainty"]["monte_carlo"]["agree"]
    assert "disagree" in report["warnings"][0]


def test_a_table_and_a_spacecraft(cli, tmp_path):
    cases = write_csv(tmp_path / "cases.csv", ECLIPTIC_STAR | {"utc": "2020-01-01T00:00:00"})
    assert cli("budget", cases, "--step", "timing=2s", "--sigma", "timing=1s", "-o", tmp_path).status == 0
    assert barycheck.load_report(tmp_path)["scans"][0]["max_s"] == pytest.approx(2, rel=2e-4)
    orbit = barycheck.load_observer(write_orbit_file(tmp_path / "orbit.fits", 58000.0, 1.0), "tdb")
    report = barycheck.budget(ra_deg=0.0, dec_deg=0.0, observer=orbit, epochs=400)
    assert report["scans"][0]["max_m_s"] == pytest.approx(3.986e14 / RADIUS_M**2, rel=0.01)  # gravity, for one second
    assert "no-ut1" not in {scan["name"] for scan in report["scans"]}
    assert barycheck.write_report(report, tmp_path).is_file()


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--star", "8102"], "for the site"),
        (["--sigma", "colour=1s"], "no input is called 'colour'"),
        (["--sigma", "timing=1"], "with a unit"),
        (["--sigma", "ra=1mas", "--correlation", "ra,dec=0.5"], "two inputs that have an uncertainty"),
        (["--start", "2020-01-01", "--stop", "2019-01-01"], "must start before"),
        (["--start", "2020-01-01"], "both start and stop"),
        (
            [f"--sigma={n}=1m" for n in ("site-east", "site-north", "site-height")]
            + ["--correlation=site-east,site-north=1", "--correlation=site-east,site-height=1", "--epochs=5"],
            "contradict",
        ),
    ],
)
def test_bad_input(cli, tmp_path, flags, said):
    result = cli("budget", "-o", tmp_path, *flags)
    assert result.status == 2
    assert said in result.err


def test_a_catalogues_errors_grow_from_its_own_epoch(tmp_path):
    errors = write_csv(tmp_path / "gaia.csv", {"ref_epoch": 2016.0, "pmra_error": 1.0, "pmdec_error": 1.0})
    span = {"start": "2024-01-01", "stop": "2025-01-01", "epochs": 200, "draws": 20, "convention": "iau"}
    report = barycheck.budget(
        ra_deg=270.0, dec_deg=66.56, epoch_jd_tdb=2448349.0625, site="keck", catalogue_errors=errors, **span
    )
    # At the ecliptic's pole all of the Earth's 29.78 km/s is across the line of sight; 8.5 years give 8.5 mas.
    assert report["uncertainty"]["linear"]["rv"]["total"] == pytest.approx(29.78e3 * np.radians(8.5 / 3.6e6), rel=0.01)


def test_a_star_moved_to_another_epoch_is_where_erfa_puts_it():
    cases = cases_of(TAU_CETI_CTIO | {"rv_m_s": -16600.0}, mjd_utc=60000.0)
    old, new, mas = cases.star, at_epoch(cases, 2457389.0).star, erfa.DAS2R / 1e3
    ra, dec = np.radians(old[:2])
    motion = old.pmra_mas_yr * mas / np.cos(dec), old.pmdec_mas_yr * mas, old.parallax_mas / 1e3, old.rv_m_s / 1e3
    ra, dec, pmra, pmdec, parallax, rv_km_s = erfa.starpm(ra, dec, *motion, old.epoch_jd_tdb, 0, 2457389.0, 0)
    assert np.radians(new[:2]) == pytest.approx(np.array([ra, dec]), abs=0.01 * mas)
    assert np.array(new[3:]) == pytest.approx(
        np.array([pmra * np.cos(dec) / mas, pmdec / mas, parallax * 1e3, rv_km_s * 1e3]), rel=1e-6
    )
