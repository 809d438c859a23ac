"""The ratchet: a code that is metres a second off passes until a case gets worse."""

import json
from pathlib import Path

import numpy as np
import pytest

import barycheck
from barycheck.reports.pages import page_of
from support import ROOT, C, faults, write_csv

CASES = {key: column[:60] for key, column in barycheck.cases(probes=False).items()}
RIGHT = barycheck.correct(CASES)
COARSE = np.random.default_rng(0).choice([-1, 1], 60) * np.linspace(0.5, 3, 60)  # m/s
ONE = np.arange(60) == 7


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def gate(error_m_s, rows=slice(None), more=None, **settings):
    answers = {"id": CASES["id"], "berv_m_s": RIGHT["berv_m_s"] + error_m_s} | (more or {})
    write_csv(Path("answers.csv"), {key: column[rows] for key, column in answers.items()})
    return barycheck.gate(answers="answers.csv", cases={k: column[rows] for k, column in CASES.items()}, **settings)


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("old"))
        report = gate(COARSE, name="mine 1.0")
    assert report["verdict"] == "fail"
    return report


@pytest.mark.parametrize(
    ("error_m_s", "verdict", "worse", "better"),
    [
        (COARSE, "pass", 0, 0),
        (-COARSE, "pass", 0, 0),
        (COARSE / 2, "pass", 0, 60),
        (COARSE + 0.009 * np.sign(COARSE), "pass", 0, 0),
        (COARSE + 0.011 * np.sign(COARSE) * ONE, "fail", 1, 0),
        (np.where(ONE, 1.5, COARSE / 2), "fail", 1, 59),  # though the largest error and the RMS have halved
        (np.where(ONE, np.nan, COARSE), "fail", 1, 0),
    ],
)
def test_no_case_may_get_worse_by_more_than_the_limit(old, error_m_s, verdict, worse, better):
    report = gate(error_m_s, baseline=old)
    moved = report["baseline"]["quantities"]["rv"]
    assert (report["verdict"], moved["worse"], moved["better"]) == (verdict, worse, better)
    assert report["quantities"]["rv"]["failing"] == worse
    assert not worse or report["worst_cases"][0]["id"] == CASES["id"][7]


def test_cases_are_matched_by_their_inputs_and_all_must_be_in_the_baseline(old):
    assert gate(COARSE, slice(None, None, -2), baseline=old)["verdict"] == "pass"
    renamed = CASES | {"id": np.roll(CASES["id"], 1)}
    write_csv(Path("rolled.csv"), {"id": renamed["id"], "berv_m_s": RIGHT["berv_m_s"] + COARSE})
    report = barycheck.gate(answers="rolled.csv", cases=renamed, baseline=old)
    assert (report["verdict"], report["baseline"]["unmatched"]) == ("pass", 0)
    few = gate(COARSE, slice(30))
    with pytest.raises(barycheck.InputError, match="lacks 30 of these 60 cases"):
        gate(COARSE, baseline=few)


def test_a_quantity_that_is_lost_fails_and_a_new_one_has_its_plain_limit(old):
    late = {"bjd_tdb": RIGHT["bjd_tdb_day"] + RIGHT["bjd_tdb_frac"] + 1e-5}
    with_time = gate(COARSE, more=late, baseline=old)
    assert (with_time["verdict"], with_time["quantities"]["time"]["failing"]) == ("fail", 60)
    assert gate(COARSE, baseline=with_time)["verdict"] == "fail"


def test_each_column_has_its_own_ratchet():
    def with_z_b(error_m_s):
        return {"z_b": RIGHT["z_b"] + error_m_s / C}

    both = gate(50.0, more=with_z_b(COARSE))
    assert gate(50.0, more=with_z_b(COARSE), baseline=both)["verdict"] == "pass"
    assert gate(0.0, more=with_z_b(COARSE), baseline=both)["verdict"] == "pass"
    for more, cases in ((with_z_b(COARSE + 30 * ONE), 1), (None, 60)):
        report = gate(50.0, more=more, baseline=both)
        assert (report["verdict"], report["quantities"]["rv"]["failing"]) == ("fail", cases)
        assert page_of(report).headline.startswith("Worse than the baseline: column z_b")
    exact = gate(0.0, more=with_z_b(0.0))
    assert page_of(gate(0.0, baseline=exact)).headline.startswith(
        "Worse than the baseline: column z_b, 60 cases in velocity."
    )


def test_a_waiver_excuses_a_case_that_is_worse(old):
    Path("waivers.toml").write_text(f"[[waiver]]\ncase = '{CASES['id'][7]}'\nceiling = '5 m/s'\nreason = 'known'")
    verdicts = [gate(np.where(ONE, size, COARSE), baseline=old, waivers="waivers.toml")["verdict"] for size in (4, 6)]
    assert verdicts == ["pass", "fail"]


def test_a_find_of_the_search_can_be_replayed(old):
    case = "utc=2020-01-01T00:00:00,ra_deg=0,dec_deg=0,lon_deg=0,lat_deg=0,height_m=0"
    report = barycheck.gate("barycheck:correct", only=[case], baseline=old)
    assert page_of(report).headline.startswith("No case is worse than in the baseline, but the baseline lacks 1 case.")


def test_it_shows_what_moved_and_what_changed_with_it(old, tmp_path):
    earlier = old | {"versions": old["versions"] | {"numpy": "1.0"}}
    report = gate(COARSE + np.sign(COARSE) * ONE, baseline=earlier, name="mine 2.0")
    (moved,) = report["baseline"]["moved"]
    assert (moved["id"], abs(moved["now"] - moved["before"])) == (CASES["id"][7], pytest.approx(1))
    changed = {each["name"]: (each["before"], each["now"]) for each in report["baseline"]["changed"]}
    assert changed.pop("the candidate") == ("mine 1.0", "mine 2.0")
    assert changed.pop("numpy") == ("1.0", np.__version__)
    assert list(changed) == ["answers.csv"]
    summary = barycheck.write_report(report, tmp_path / "out").with_name("summary.md").read_text()
    assert "Worse than the baseline" in summary
    assert f"| {CASES['id'][7]} | velocity |" in summary


def test_a_report_of_the_first_release_is_a_baseline(cli):
    stored = ROOT / "tests" / "reports" / "format_1" / "gate.json"
    flags = ["--convention", "iau", "--baseline", stored]
    assert cli("gate", f"{ROOT}/examples/candidate.py:with_a_bug", *flags).status == 0
    report = barycheck.load_report("barycheck-report")
    assert (report["suite"], report["baseline"]["unmatched"], report["search"]) == ("default-1", 0, None)
    assert report["baseline"]["faults"] == ["longitude-west", "additive"]


@pytest.mark.slow
def test_a_new_fault_is_named(old):
    report = gate(-2 * RIGHT["berv_m_s"], baseline=old)
    assert (report["verdict"], faults(report)) == ("fail", ["sign-flipped"])
    assert "60 cases in velocity. New faults: sign-flipped. " in page_of(report).headline
    mended = gate(np.where(ONE, 1e5, 0), baseline=report)
    assert "1 case in velocity (59 are better). Faults that are gone: sign-flipped. " in page_of(mended).headline


@pytest.mark.parametrize(
    ("change", "flags", "said"),
    [
        ({}, ["--convention", "iau"], "made with another --convention: wright-eastman"),
        ({}, ["--fixed-stars"], "--fixed-stars or --site: none"),
        ({}, ["--suite", "binary"], "has none of these cases"),
        ({}, ["-o", "old"], "would replace it"),
        ({"command": "budget"}, [], "is a report of budget"),
        ({"series": None}, [], "gave no answers"),
        ({"every_case": {"inputs": []}}, [], "has been altered"),
    ],
)
def test_a_baseline_that_does_not_fit_is_refused(cli, old, change, flags, said):
    Path("old").mkdir()
    Path("old/report.json").write_text(text := json.dumps(old | change))
    result = cli("gate", "--command", "cat", "--baseline", "old", *flags)
    assert (result.status, said in result.err) == (2, True)
    assert Path("old/report.json").read_text() == text


def test_a_baseline_of_the_previous_suite_serves_the_default_one():
    def gated(extra_m_s, **settings):
        def code(cases):
            return {"berv_m_s": barycheck.correct(cases)["berv_m_s"] + 1 + extra_m_s * (cases["dec_deg"] > 80)}

        return barycheck.gate(code, search=0, rv_limit="2 m/s", **settings)

    earlier = gated(0, suite="default-2")
    same, worse = gated(0, baseline=earlier), gated(10, baseline=earlier)
    assert (same["suite"], same["verdict"], worse["verdict"]) == ("default-2", "pass", "fail")
