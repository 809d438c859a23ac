"""Which cases fail, which checks pass and which tier is reached, for residuals that are stated."""

from math import inf, nan

import numpy as np
import pytest

from barycheck.comparisons.gate.trial import Trial
from barycheck.comparisons.gate.verdict import Rules, decide
from barycheck.comparisons.gate.waivers import Waiver
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.results import sizes
from barycheck.comparisons.results.gate_checks import checks_by_subject
from barycheck.comparisons.results.report import check, verdict_of
from made_residuals import LIMITS, baseline_of, judged, moved


def decided(asked, waivers=(), required=(), baseline=None, **trial):
    return decide(Trial(asked, **trial), Rules(Conventions(), LIMITS, list(waivers), list(required), baseline))


def statuses(decision):
    return {subject: each["status"] for subject, each in checks_by_subject(decision.checks).items()}


def test_a_case_fails_over_its_limit_in_any_channel_and_nan_fails():
    decision = decided(judged(rv=[0.5, -0.5, -0.51, nan, inf, 0], time=[0.25, 0, 0, 0, 0, 0.26]))
    assert decision.graded.failing.tolist() == [False, False, True, True, True, True]
    counts = [(each["failing"], each["not_numbers"]) for each in decision.quantities.values()]
    assert counts == [(3, 2), (1, 0)]


@pytest.mark.parametrize("channel", LIMITS)
def test_one_nan_alone_fails_its_check_and_reaches_no_tier(channel):
    decision = decided(judged(**{channel: [0, nan]}))
    assert (statuses(decision)[channel], verdict_of(decision.checks)) == ("fail", "fail")
    assert list(decision.tiers.values()) == [None]


def test_every_check_says_what_it_found():
    decision = decided(judged(rv=[0.25, -2]), required=["time"], batching=moved(rv=0.125, time=2.0))
    assert decision.checks == [
        check("the candidate answers every case", "pass", ""),
        check("velocity within 50 cm/s", "fail", "1 of 2 cases fail; the largest error is 2 m/s"),
        check("corrected redshift within 50 cm/s", "skipped", "not offered"),
        check("time within 250 ms", "fail", "not offered"),
        check("order and batch size", "pass", "answers change by up to 12.5 cm/s, 2 s, most when asked alone"),
    ]


def test_the_search_counts_for_the_verdict_but_not_for_the_rms():
    decision = decided(judged(rv=[0.5, -0.5]), searched=judged(first=2, rv=[3]))
    assert decision.quantities == {
        "rv": {"rms": 0.5, "max": 3, "limit": 0.5, "failing": 1, "not_numbers": 0, "rows": 3, "failing_in_search": 1}
    }


def test_a_crash_fails_and_leaves_no_tier():
    assert decided(None, crash="Boom.") == (
        [check("the candidate answers every case", "fail", "Boom.")],
        {},
        {},
        None,
        None,
    )
    late = decided(judged(rv=[0]), crash="Boom.")
    assert (statuses(late)["answers"], statuses(late)["rv"], late.tiers) == ("fail", "pass", {"rv": None})


@pytest.mark.parametrize(
    ("residuals", "batching", "tiers"),
    [
        ({"rv": [0, -1e-3], "time": [0, 1.001]}, None, {"rv": "1 mm/s", "time": "1 min"}),
        ({"rv": [0], "z_true": [0.05]}, None, {"rv": "10 cm/s"}),
        ({"rv": [5], "z_true": [0.05]}, None, {"rv": "10 m/s"}),
        ({"rv": [1001]}, None, {"rv": None}),
        ({"rv": [0], "time": [0]}, moved(rv=0.05, time=0), {"rv": "10 cm/s", "time": "1 µs"}),
        ({"rv": [5]}, moved(rv=0.05), {"rv": "10 m/s"}),
        ({"rv": [0]}, moved(rv=None), {"rv": None}),
    ],
)
def test_the_tier_is_met_by_every_answer_in_every_batch(residuals, batching, tiers):
    assert decided(judged(**residuals), batching=batching).tiers == tiers


def test_a_waiver_eases_the_verdict_and_not_the_tier():
    decision = decided(judged(rv=[2, 0]), waivers=[Waiver("c0", "known", 2.0, None)])
    assert (verdict_of(decision.checks), decision.tiers) == ("pass", {"rv": "10 m/s"})
    assert (decision.graded.allowed["rv"].tolist(), decision.graded.waivers[0]["status"]) == ([2, 0.5], "used")


def test_against_a_baseline_a_case_fails_if_it_is_worse_and_not_waived():
    baseline, waivers = baseline_of(judged(rv=[3, 3, 3, 3])), [Waiver("c[23]", "known", 5.0, None)]
    decision = decided(judged(rv=[3.5, 4, 5, 6], time=[0, 0, 0, 0]), waivers, baseline=baseline)
    assert decision.graded.failing.tolist() == [False, True, False, True]
    names = [each["name"] for each in decision.checks]
    assert (names[1], names[3]) == ("velocity within 50 cm/s of the baseline", "time within 250 ms")


def test_a_column_that_is_lost_fails_though_the_rest_is_right():
    baseline = baseline_of(judged(rv=[0], columns={"z_b": [0], "berv_m_s": [0]}))
    assert statuses(decided(judged(rv=[0], columns={"z_b": [0]}), baseline=baseline))["rv"] == "fail"


def test_answers_that_move_with_the_batch_fail_unless_they_did_in_the_baseline():
    right, batching = judged(rv=[0]), moved(over_limit=True, rv=2.0)
    assert statuses(decided(right, batching=batching))["batching"] == "fail"
    eased = decided(right, batching=batching, baseline=baseline_of(right, batching=batching))
    assert (statuses(eased)["batching"], eased.batching) == ("pass", moved(rv=2.0))


@pytest.mark.parametrize(
    ("found", "verdict"),
    [(["pass", "skipped"], "pass"), (["pass", "fail"], "fail"), (["fail", "error", "pass"], "error")],
)
def test_the_verdict_is_the_worst_status(found, verdict):
    assert verdict_of(check("", status, "") for status in found) == verdict


@pytest.mark.filterwarnings("error")
def test_sizes_ignore_the_sign_and_keep_nan():
    assert (sizes.rms(np.array([1.0, -7.0])), sizes.largest(np.array([1.0, -7.0]))) == (5, 7)
    assert sizes.rms(np.array([1e200])) == inf
    assert np.isnan([sizes.rms(np.array([1, nan])), sizes.largest(np.array([1, nan]))]).all()
    assert [sizes.within(np.array([0, last]), 1) for last in (-1, -1.01, nan)] == [True, False, False]


def test_the_largest_of_a_kind_is_unknown_if_any_is():
    assert sizes.largest_by_kind([("rv", 1.0), ("z_true", 2.0), ("time", 0.0)]) == {"rv": 2, "time": 0}
    assert sizes.largest_by_kind([("rv", 1.0), ("z_true", None)]) == {"rv": None}


def test_rows_are_thinned_evenly():
    assert sizes.evenly(np.arange(10, 19), 3).tolist() == [10, 14, 18]
    assert sizes.evenly(np.arange(2), 3).tolist() == [0, 1]


def test_structure_is_the_share_of_the_variance_that_twelve_bins_explain():
    x = np.arange(24.0)
    zigzag = (-1.0) ** x  # each bin holds one +1 and one -1
    assert sizes.structure(x, x) == pytest.approx(1 - 0.25 / np.var(x))
    assert sizes.structure(x, zigzag * (x // 2)) == pytest.approx(0.5)  # x tells all of |y|, and nothing of y
    assert sizes.structure(x, zigzag) == sizes.structure(x, 0 * x) == 0
    assert sizes.structure(np.repeat([0.0, 1.0], 12), np.repeat([2.0, 5.0], 12)) == pytest.approx(1)
    assert sizes.structure(np.array([0.0, 1.0]), np.array([2.0, 5.0])) == pytest.approx(1)
