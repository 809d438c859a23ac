import gzip
import json
from dataclasses import replace

import numpy as np
import pytest

import barycheck
from barycheck._cli import main
from barycheck.comparisons.candidates.peers import NAMES, peer
from barycheck.comparisons.compare import independent, live, live_targets, small_terms, tempo2
from barycheck.comparisons.compare.comparison import Comparison
from barycheck.comparisons.compare.moved import EarlierCompare
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import Model
from barycheck.fixtures import published
from barycheck.reference_impl import delay, iers, redshift
from barycheck.reference_impl.ephemeris import DE440
from support import ROOT, TAU_CETI_CTIO, C, cases_of, outside

FIRST_RELEASE = ROOT / "tests" / "reports" / "format_1" / "compare.json.gz"


def test_the_whole_command(tmp_path):
    (first := tmp_path / "first.json").write_bytes(gzip.decompress(FIRST_RELEASE.read_bytes()))
    assert main(["compare", "-o", str(tmp_path), "--baseline", str(first)]) == 0
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["format"], report["verdict"]) == (1, "pass")
    assert {"de440.bsp", "tau_ceti_ctio.ecsv"} <= set(report["checksums"])

    def worst(implementation, channel, subject=""):
        lines = [c for c in report["comparisons"] if (c["implementation"], c["channel"]) == (implementation, channel)]
        return max(line["max"] for line in lines if subject in line["subject"])

    assert worst("pint", "rv", "stars") < 5e-5
    assert worst("pint", "time", "stars") < 1e-8
    assert worst("pint", "rv", "binary") < 3e-4
    assert worst("barycorrpy", "rv", "stars") < 1e-4
    assert worst("barycorrpy", "time", "stars") < 7e-5
    assert worst("barycorrpy", "rv", "Sun") < 1e-3
    assert worst("barycorrpy", "z_true", "Sun") < 1e-3
    assert worst("stistools", "time") < 1e-4
    assert {line["status"] for line in report["comparisons"]} == {"pass"}
    assert [(search["peer"], search["cases"]) for search in report["searches"]] == [("barycorrpy", 640), ("pint", 640)]
    assert (report["seed"], len(report["scan_checks"])) == (0, 30)
    lacking = [(s["implementation"], s["name"], s["status"]) for s in report["scan_checks"] if s["status"] != "pass"]
    assert lacking == [("pint", "rv", "unsupported")]
    assert sum(c["rows"] for c in report["comparisons"] if c["subject"].startswith("150") and "raw_max" in c) == 2 * 600
    html = (tmp_path / "report.html").read_text()
    assert html.count("data:image/png") > 15
    assert "PINT: It has no input for a star&#39;s radial velocity." in html
    assert "Folded on the sidereal day" in html
    assert "Since the baseline" in html
    assert {"name": "skyfield", "before": None, "now": peer("skyfield").version} in report["baseline"]["changed"]


def test_what_moved_since_a_baseline():
    before, now = (json.loads(gzip.decompress(FIRST_RELEASE.read_bytes())) for _ in range(2))
    assert EarlierCompare(before).since(now) == {"created": before["created"], "changed": [], "moved": []}
    lines = {(line["implementation"], line["channel"]): line for line in now["comparisons"]}
    pint, astropy = lines["pint", "rv"], lines["astropy", "time"]
    pint["series"]["residual"][3] += 0.02 * pint["limit"]
    astropy["series"]["residual"][3] += 0.005 * astropy["limit"]
    lines["pint", "time"]["version"] = "99"
    now["comparisons"].remove(lines["stistools", "time"])
    since = EarlierCompare(before).since(now)
    assert [(line["implementation"], line["by"], line["status"]) for line in since["moved"]] == [
        ("pint", pytest.approx(0.02 * pint["limit"]), "pass"),
        ("stistools", None, "absent"),
    ]
    assert {each["name"]: each["now"] for each in since["changed"]} == {"pint": "99", "stistools": None}


@pytest.mark.parametrize("table", published.tempo2_tables(), ids=lambda table: table.name)
def test_stored_tempo2_tables(table):
    lines = tempo2.stored_comparisons(table, DE440)
    velocity, modelled, time, without_quirks = (np.abs(line.residual).max() for line in lines)
    assert modelled < 2e-5
    assert velocity < {"proxima_paranal": 1e-4, "barnard_mauna_kea": 3e-4}.get(table.name, 5e-5)
    assert time < (6e-6 if table.name.startswith(("proxima", "barnard", "tau_ceti")) else 1e-7)
    assert without_quirks < 1e-8


def test_tempo2_at_150_stars_and_sites():
    """The figures are those of fixtures/tempo2/README.md, where an independent model gave them."""
    sizes = [np.abs(line.residual).max() for line in tempo2.stored_comparisons(published.tempo2_scatter(), DE440)]
    assert sizes[0::2] == pytest.approx([2.7e-5, 98e-9, 4.7e-4, 6.2e-6], rel=0.03)
    assert max(sizes[1::4]) < 1.55e-5
    assert max(sizes[3::4]) < 6.55e-9


def test_published_series():
    _, as_published, no_polar_motion = tempo2.published_comparisons(outside("published_tau_ceti.csv"), DE440)
    assert len(as_published.residual) == 6097
    assert np.sqrt(np.mean(as_published.residual**2)) < 3.5e-4
    assert np.sqrt(np.mean(no_polar_motion.residual**2)) < 1.7e-4


def test_the_papers_epochs_are_those_of_table_2():
    stored = np.loadtxt(published.TABLE_2, delimiter=",", skiprows=2)[:, 0]
    assert published.paper_jd_utc()[:5] == pytest.approx(stored, abs=1e-9, rel=0)


def test_a_missing_or_crashing_peer_is_never_a_pass():
    cases = cases_of(TAU_CETI_CTIO, utc="2020-01-01T00:00:00")
    absent = replace(peer("pint"), distribution="no-such-distribution")
    assert {(line.status, line.check()["status"]) for line in live.peer_comparisons(absent, cases)} == {
        ("missing", "error")
    }
    optional = replace(absent, optional=True)
    assert {line.check()["status"] for line in live.peer_comparisons(optional, cases)} == {"skipped"}
    (line,) = live.peer_comparisons(peer("stistools"), cases)  # it really crashes without an orbit file
    assert line.status == "error"
    assert "orbit file" in line.cause


@pytest.mark.parametrize("statistic", ["max", "rms"])
@pytest.mark.parametrize(("residual", "status"), [(0.9, "pass"), (-1.1, "fail"), (np.nan, "fail")])
def test_limits_bite_and_nan_fails(statistic, residual, status):
    line = Comparison("x", "y", "1", "rv", "iau", 1.0, "why", statistic)
    assert line.measured(None, np.array([residual, residual]), "").status == status


def test_the_solar_comparison_sees_an_error_in_the_reference(monkeypatch):
    cases = cases_of({"mjd_utc": 59000.8 + 30.0 * np.arange(6), "hip": 8102, "site": "neid"})
    assert [line.status for line in live_targets.solar_comparisons(cases)] == ["pass"] * 3
    right = redshift.potential_m2_s2
    monkeypatch.setattr(redshift, "potential_m2_s2", lambda observer: right(observer) + 0.002 * C)
    assert [line.status for line in live_targets.solar_comparisons(cases)] == ["fail", "fail", "pass"]


def test_the_exact_solution_sees_the_terms_that_tempo2_and_pint_lack(monkeypatch):
    assert {line.status for line in independent.exact_comparisons(DE440)} == {"pass"}
    right = redshift.light_travel_term
    monkeypatch.setattr(redshift, "light_travel_term", lambda line: 0.98 * right(line))
    assert {line.status for line in independent.exact_comparisons(DE440) if line.raw is None} == {"fail"}


MODELLED = {"TEMPO2": small_terms.OF_TEMPO2, "exact": small_terms.OF_THE_EXACT_SOLUTION} | {
    f"{name} {channel}": expect.modelled for name in NAMES for channel, expect in peer(name).expect.items()
}


@pytest.mark.parametrize("name", MODELLED)
def test_nothing_that_is_modelled_cancels_an_error_in_a_term(name):
    """But where a peer has no Shapiro delay, that term is dropped and not claimed."""
    stars = barycheck.star(87937) | {"parallax_mas": [548.31, 0], "rv_m_s": -110e3}
    model = Model(cases_of(stars, site="keck", utc="2021-03-01T14:00:00"))
    right = model.solve(MODELLED[name])
    for term in (*redshift.OBSERVER_TERMS, *redshift.STAR_TERMS):
        wrong = model.solve([changes.add_to(shift=term, amount=lambda _: 1e-3 / C), *MODELLED[name]])
        assert np.abs(wrong.z_b - right.z_b) * C == pytest.approx(1e-3, rel=0.01), term
    for term in set(delay.CONVENTIONS["bjd-tdb"]) - (
        {"shapiro"} if name.startswith(("astropy", "skyfield", "stistools")) else set()
    ):
        wrong = model.solve([changes.add_to(delay=term, amount=lambda _: 1e-6), *MODELLED[name]])
        assert wrong.bjd.seconds_since(right.bjd) == pytest.approx(1e-6, rel=0.01), term


def test_the_comparison_reaches_bulletin_a(monkeypatch):
    cases, who = cases_of(TAU_CETI_CTIO, mjd_utc=59000.1 + np.arange(9)), peer("skyfield")
    assert {line.status for line in live.recent_comparisons(who, cases)} == {"pass"}
    mjd, table = iers._table()
    spoiled = table._replace(ut1_minus_tai_s=table.ut1_minus_tai_s + 0.01 * (mjd > iers.last_final_mjd()))
    monkeypatch.setattr(iers, "_table", lambda: (mjd, spoiled))
    assert live.recent_comparisons(who, cases)[0].status == "fail"
