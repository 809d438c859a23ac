"""What decides an audit's verdict, on rows whose residuals are set by hand. `make mutate` relies on these."""

import numpy as np
import pytest

from barycheck.comparisons.audit.flags import flag_where
from barycheck.comparisons.audit.grade import scores, verdict
from barycheck.comparisons.audit.labels import DateLabel, Promise
from barycheck.comparisons.audit.rows import (
    RV,
    TIME,
    DateSpan,
    GradedPeriod,
    PipelineGroup,
    RecomputedRows,
    References,
    Standard,
    StoredRows,
    StoredValues,
    Tolerances,
    join_rows,
)
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.results.report import verdict_of
from support import TAU_CETI_CTIO, C, cases_of

NAN = np.nan
LIMITS = {"rv": 0.5, "z_true": 0.5, "time": 2.0}
PLAIN = Standard(Conventions("projected", "bjd-utc"), [], False)
BJD_TDB = Promise(date=DateLabel("bjd", "tdb"))
CASE = cases_of(TAU_CETI_CTIO, jd_utc=2459000.0)


def rows(rv=NAN, time=NAN, z_true=NAN, *, allowed=(0.0, 0.0), design=(0.0, 0.0), second=0.0, flag=None, **group):
    """One row with these residuals in PLAIN's conventions, whose reference is zero. In all others it is 64 more."""
    one = np.ones(1)
    reference = References(
        np.array([[0.0 if name == "projected" else 64 / C for name in RV]]),
        np.array([[0.0 if name == "bjd-utc" else 64.0 for name in TIME]]),
        design[0] * one,
        design[1] * one,
        second * one,
        0 * one,
        0 * one,
    )
    values = StoredValues(rv / C * one, z_true / C * one, CASE.utc.plus(time * one))
    flags = flag_where(flag or "no-epoch", np.array([flag is not None]))
    tolerances = Tolerances(allowed[0] * one, allowed[1] * one, 0 * one)
    pipeline = PipelineGroup("x", "1", **group)
    stored = StoredRows(pipeline, CASE, None, values, tolerances, None, flags, one < 0, 0 * one, one > 0)
    return RecomputedRows(stored, reference, None, NAN * one)


def judged(row, standard=PLAIN, limits=LIMITS):
    reasons = [reason for reason, which in scores.unchecked(row, standard, limits).items() if which[0]]
    return scores.scores(row, standard, limits)[0], scores.row_results(row, standard, limits)[0], reasons


@pytest.mark.parametrize(
    ("row", "score", "result", "reasons"),
    [
        (rows(rv=0.25), 0.5, "pass", []),
        (rows(rv=-0.75), 1.5, "fail", []),
        (rows(z_true=0.75), 1.5, "fail", []),
        (rows(time=-3), 1.5, "fail", []),
        (rows(rv=0.1, time=1.5), 0.75, "pass", []),
        (rows(rv=0.75, allowed=(0.5, 9)), 0.75, "pass", []),
        (rows(time=3, allowed=(9, 2)), 0.75, "pass", []),
        (rows(rv=10.25, time=100, design=(10, 100)), 0.5, "pass", []),
        (rows(rv=0.25, second=5), 0.5, "pass", []),
        (rows(), NAN, "unchecked", []),
        (rows(rv=0.25, allowed=(NAN, 0)), NAN, "unchecked", []),
        (rows(rv=0.25, time=9, allowed=(0, np.inf)), 0.5, "unchecked", ["too coarse"]),
        (rows(rv=0.25, time=1, allowed=(np.inf, 0)), 0.5, "unchecked", ["too coarse"]),
        (rows(time=1, allowed=(np.inf, 0)), 0.5, "pass", []),
        (rows(rv=5.25, allowed=(10, 0)), 0.5, "pass", []),
        (rows(rv=5.5, allowed=(10.5, 0)), 0.5, "unchecked", ["too coarse"]),
        (rows(time=21.5, allowed=(0, 41)), 0.5, "unchecked", ["too coarse"]),
        (rows(rv=0.44, allowed=(10.5, 0)), 0.04, "pass", []),
        (rows(rv=16.5, allowed=(10.5, 0)), 1.5, "fail", []),
        (rows(rv=0.25, allowed=(0, 100)), 0.5, "pass", []),
        (rows(rv=0.25, flag="no-time"), 0.5, "unchecked", ["missing or zero"]),
        (rows(time=1, flag="no-velocity"), 0.5, "unchecked", ["missing or zero"]),
        (rows(rv=0.75, flag="no-time"), 1.5, "fail", []),
        (rows(rv=0.25, flag="no-time", complete=True), np.inf, "fail", []),
        (rows(time=1, flag="no-velocity", complete=True), np.inf, "fail", []),
        (rows(time=1, flag="never-filled", complete=True), 0.5, "unchecked", ["missing or zero"]),
        (rows(rv=0.25, flag="below-horizon", complete=True), 0.5, "pass", []),
        (rows(time=0, expect=Conventions()), 0, "pass", []),
        (rows(time=0, promise=BJD_TDB), 32, "fail", []),
        (rows(time=0, allowed=(0, 2), promise=BJD_TDB), 16, "fail", []),
        (rows(time=0, promise=Promise(date=DateLabel("bjd"))), 0, "pass", []),
        (rows(time=0, promise=Promise(date=DateLabel("hjd"))), 32, "fail", []),
        (rows(rv=0, promise=Promise(("heliocentric",))), 128, "fail", []),
        (rows(rv=0.25, sign_in_doubt=True), 0.5, "unchecked", ["sign in doubt"]),
        (rows(rv=0.75, sign_in_doubt=True), 1.5, "fail", []),
        (rows(time=1, sign_in_doubt=True), 0.5, "pass", []),
    ],
)
def test_each_row(row, score, result, reasons):
    assert judged(row) == (pytest.approx(score, abs=1e-6, nan_ok=True), result, reasons)


def test_a_residual_of_exactly_the_limit_passes():
    row = rows(rv=0.5, flag="no-time")
    limits = LIMITS | {"rv": row.residuals(PLAIN.convention)["rv"][0]}
    assert judged(row, limits=limits) == (1, "unchecked", ["missing or zero"])
    assert judged(rows(rv=0.5), limits=limits) == (1, "pass", [])
    assert judged(rows(rv=0.5, allowed=(100, 0)), limits=limits)[1] == "pass"


def test_one_row_in_doubt_leaves_the_others_alone():
    both = join_rows([rows(rv=0.25), rows(rv=0.25, flag="no-time")])
    assert scores.row_results(both, PLAIN, LIMITS).tolist() == ["pass", "unchecked"]


def test_the_mean_over_an_exposure_moves_the_velocities_and_not_the_time():
    residuals = scores.graded(rows(rv=1, z_true=2, time=3, second=4), PLAIN._replace(against_mean=True))
    assert np.ravel(list(residuals.values())) == pytest.approx([5, 6, 3])


def test_which_channels_a_row_holds():
    assert scores.held_channels(rows(rv=1, time=1)).tolist() == [[True, False, True]]


@pytest.mark.parametrize(
    ("score", "unchecked", "diagnoses", "expected"),
    [
        ([0.5, 1.0, NAN], {}, [], "pass"),
        ([0.5, 1.5], {}, [], "fail"),
        ([0.5], {}, [{"fault": "bjd-utc"}], "fail"),
        ([1.5], {"too coarse": 1}, [], "fail"),
        ([0.5], {"too coarse": 1}, [], "unchecked"),
        ([NAN], {}, [], "unchecked"),
    ],
)
def test_each_period(score, unchecked, diagnoses, expected):
    period = GradedPeriod(None, DateSpan(), PLAIN, LIMITS, None, np.array(score), unchecked, diagnoses)
    assert verdict.period_verdict(period) == expected


def group(result, checked=5, unchecked=None, faults=()):
    named = {"instrument": "x", "version": "1", "first_mjd": 59000.4, "diagnoses": [{"fault": f} for f in faults]}
    return named | {"verdict": result, "checked": checked, "unchecked": unchecked or {}}


@pytest.mark.parametrize(
    ("groups", "problems", "strictly", "leniently"),
    [
        ([group("pass")], ["skipped"], "pass", "pass"),
        ([group("pass"), group("fail")], [], "fail", "fail"),
        ([group("pass")], ["unchecked"], "error", "pass"),
        ([group("unchecked", unchecked={"too coarse": 1})], [], "error", "pass"),
        ([group("fail")], ["unchecked"], "fail", "fail"),
        ([group("fail")], ["unreadable"], "error", "error"),
        ([group("pass"), group("unchecked", checked=0)], [], "pass", "pass"),
        ([group("unchecked", checked=0)], [], "error", "error"),
        ([], [], "error", "error"),
    ],
)
def test_the_whole_audit(groups, problems, strictly, leniently):
    problems = [{"kind": kind} for kind in problems]
    found = [verdict_of(verdict.checks_of(groups, problems, allow_unchecked=flag)) for flag in (False, True)]
    assert found == [strictly, leniently]


def test_each_check_says_what_it_rests_on():
    def said(groups, kinds, allow=False):
        checks = verdict.checks_of(groups, [{"kind": kind} for kind in kinds], allow_unchecked=allow)
        return [tuple(check.values()) for check in checks]

    groups = [group("fail", faults=["units", "tcb"]), group("unchecked", unchecked={"a": 1, "b": 2})]
    assert said(groups, ["unchecked", "unreadable", "unreadable"]) == [
        ("x 1 from MJD 59000", "fail", "units, tcb"),
        ("x 1 from MJD 59000", "skipped", "5 rows checked"),
        (
            "every stored correction is checked",
            "fail",
            "3 rows and 1 file could not be checked; --allow-unchecked judges only the rest",
        ),
        ("every file is read", "error", "2 files unreadable"),
    ]
    assert said([], ["unchecked"], allow=True) == [
        (
            "every stored correction is checked",
            "skipped",
            "0 rows and 1 file could not be checked; --allow-unchecked judges only the rest",
        ),
        ("every file is read", "pass", "0 files unreadable"),
        ("something is checked", "error", "no stored correction could be checked"),
    ]
