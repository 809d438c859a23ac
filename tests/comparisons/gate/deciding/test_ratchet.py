"""What a baseline allows, for residuals that are stated."""

import json
import re
from dataclasses import replace
from math import nan
from types import SimpleNamespace

import numpy as np
import pytest

import barycheck
from barycheck.comparisons.gate.baseline import every_case, load_baseline, provenance
from barycheck.comparisons.gate.suites import suite_cases
from barycheck.comparisons.model.targets import SUN
from made_residuals import LIMITS, baseline_of, cases, judged, moved, report_of
from support import ROOT, TAU_CETI_CTIO, cases_of

FIRST_RELEASE = json.loads((ROOT / "tests" / "reports" / "format_1" / "gate.json").read_text())
FIRST_SUITE = suite_cases("default-1")
SAME_FLAGS = "give the same flags as then, or make a new baseline"


def worse(baseline, now):
    return {key: rows.tolist() for key, rows in baseline.worse(now, LIMITS)["rv"].items()}


def refused(message):
    return pytest.raises(barycheck.InputError, match=f"^the report: {re.escape(message)}$")


def test_each_case_may_grow_by_the_limit_and_nan_is_worse():
    baseline = baseline_of(judged(rv=[-1, 2, 9, 9], time=[0, 0, 0, 0]))
    assert worse(baseline, judged(rv=[1.5, -2.50001, 0, nan])) == {"only": [False, True, False, True]}


def test_a_case_that_was_nan_or_is_new_is_held_to_the_worst():
    old = judged(rv=[nan, nan, -2, 1])
    baseline = baseline_of(old, every_case=every_case(old) | {"residuals": {"rv": [None, None, -2, 1]}})  # as in JSON
    assert worse(baseline, judged(rv=[2.5, 2.6, 0, 0, 2.5, 2.6])) == {"only": [False, True, False, False, False, True]}


@pytest.mark.parametrize(("largest", "allowed"), [(7.0, 7.5), (None, 0.75)])
def test_the_worst_includes_the_baselines_search(largest, allowed):
    baseline = baseline_of(judged(rv=[-0.25]), quantities={"rv": {"max": largest}})
    assert worse(baseline, judged(first=1, rv=[allowed, allowed + 0.1])) == {"only": [False, True]}


def test_each_column_is_held_to_its_own_past():
    baseline = baseline_of(judged(rv=[9, 9], columns={"a": [0, 0], "b": [9, 9], "gone": [0, 0]}))
    now = judged(rv=[9, 10, 9], columns={"a": [0.5, 0.6, 0.6], "b": [9, 9, 9], "new": [9.5, 10, 0]})
    assert worse(baseline, now) == {
        "a": [False, True, True],
        "b": [False, False, False],
        "gone": [True, True, True],
        "new": [False, True, False],
    }


def test_columns_are_stored_only_where_a_channel_has_several():
    stored = every_case(judged(rv=[2], time=[3], columns={"a": [1], "b": [2]}))
    assert (stored["residuals"], stored["columns"]) == ({"rv": [2], "time": [3]}, {"rv": {"a": [1], "b": [2]}})


@pytest.mark.parametrize(
    ("before", "now", "over"),
    [
        (moved(rv=2.0), {"rv": 2.5}, False),
        (moved(rv=2.0), {"rv": 2.6}, True),
        (moved(rv=2.0), {"rv": None}, True),
        (moved(rv=2.0), {"rv": nan}, True),
        (moved(rv=2.0), {"rv": 0, "time": 0.3}, True),
        (moved(rv=None), {"rv": 0.6}, True),
        (None, {"rv": 0.5}, False),
        (None, {"rv": 0.6}, True),
    ],
)
def test_answers_may_move_with_the_batch_as_they_did_and_the_limit_more(before, now, over):
    baseline = baseline_of(judged(rv=[0]), batching=before)
    assert baseline.ratcheted(moved(not over, **now), LIMITS) == moved(over, **now)


def test_a_case_is_known_by_its_inputs_as_stored_reports_know_it():
    def digest(asked):
        return every_case(judged(rv=[0])._replace(cases=asked))["inputs"]

    one = cases(1)
    assert digest(one) == ["a8d25a4a8dc5"]  # a stored baseline stops matching if this changes
    assert digest(replace(one, ids=np.array(["other"]), itrf_m=one.itrf_m + 1e-6)) == digest(one)
    for change in ({"mjd_utc": 58001.25}, {"ra_deg": 1.0}, {"z_meas": 1e-5}):
        assert digest(cases_of(TAU_CETI_CTIO | {"mjd_utc": 58000.25} | change)) != digest(one)
    assert digest(replace(one, itrf_m=one.itrf_m + 2)) != digest(one)
    of_the_sun = replace(one, target=SUN)
    assert digest(of_the_sun.with_star(ra_deg=1.0)) == digest(of_the_sun)
    assert digest(replace(one, z_meas=-np.zeros(1))) == digest(one)


def test_a_report_of_the_first_release_is_matched_by_its_figures_and_allowed_their_rounding():
    baseline, size = load_baseline(FIRST_RELEASE), np.abs(FIRST_RELEASE["series"]["before"]["rv"])
    assert baseline.rows_of(FIRST_SUITE).tolist() == list(range(len(FIRST_SUITE)))
    for factor, is_worse in ((1 + 4e-5, False), (1 + 6e-5, True)):
        now = judged(rv=size * factor + 0.5)._replace(cases=FIRST_SUITE)
        assert set(worse(baseline, now)["only"]) == {is_worse}


def test_such_a_report_from_a_spacecraft_has_no_hour_angles():
    series = FIRST_RELEASE["series"] | {"hour_angle_h": None}
    rows = load_baseline(FIRST_RELEASE | {"series": series}).rows_of(replace(FIRST_SUITE, orbit=SimpleNamespace()))
    assert [series["year"][row] for row in rows] == series["year"]


def test_a_bare_name_of_a_suite_means_the_baselines_version():
    baseline = baseline_of(judged(rv=[0]))
    assert [baseline.suite(name) for name in ("default", "default-2", "edge")] == ["default-1", "default-2", "edge"]
    assert baseline_of(judged(rv=[0]), suite=None).suite("default") == "default"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"conventions": {"rv": "projected", "time": "bjd-tdb"}}, "--convention: projected"),
        ({"observer": "HST"}, "--observer: HST"),
        ({"target": "the Sun"}, "--target: the Sun"),
        ({"restriction": ["fixed stars"]}, "--start, --stop, --epoch, --fixed-stars or --site: fixed stars"),
    ],
)
def test_a_baseline_of_other_flags_is_refused(change, said):
    with refused(f"the baseline was made with another {said}; {SAME_FLAGS}"):
        baseline_of(judged(rv=[0]), **change).check_setting(cases(1), [], "iau", is_replay=False)


def test_a_baseline_of_other_cases_is_refused_except_in_a_replay():
    baseline = baseline_of(judged(rv=[0]))
    baseline.check_setting(cases(1), [], "iau", is_replay=False)
    baseline.check_setting(replace(cases(1, first=5), ids=np.array(["replay-1"])), [], "iau", is_replay=True)
    with refused("the baseline has none of these cases; give the --suite or --cases that it was made with"):
        baseline.check_setting(cases(1, first=5), [], "iau", is_replay=False)
    for flag, other in (("--target", {"target": SUN}), ("--observer", {"orbit": SimpleNamespace(name="HST")})):
        with refused(f"the baseline was made with another {flag}: none; {SAME_FLAGS}"):
            baseline.check_setting(replace(cases(1), **other), [], "iau", is_replay=False)


def test_a_report_without_residuals_is_refused():
    with refused("cannot be a baseline, because the code gave no answers in that run"):
        baseline_of(judged(rv=[0]), series=None)
    cut_short = every_case(judged(rv=[0, 0])) | {"residuals": {"rv": [0]}}
    for change in ({"every_case": cut_short}, {"versions": None}):
        with pytest.raises(barycheck.InputError, match=r"^the report: has been altered"):
            baseline_of(judged(rv=[0]), **change)


def test_the_provenance_names_the_candidate_and_its_time():
    assert provenance(report_of(judged(rv=[0]))) == {
        "the candidate": "mine",
        "its convention of time": "bjd-tdb",
        "numpy": "2.0",
    }


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"suite": "edge-1"}, {"restriction": ["dates up to 2027-01-01"]}, {"search": None}]
)
def test_a_search_with_another_seed_or_other_bounds_is_another_search(change):
    baseline = baseline_of(judged(rv=[0]), search={"calls": 3, "hypothesis": "6"}, seed=0, limits=LIMITS)
    assert baseline.has_the_search_of(baseline.report | {"restriction": []})
    assert not baseline.has_the_search_of(baseline.report | change)
