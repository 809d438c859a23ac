"""How answers become residuals, for right answers with a stated error added."""

from math import inf, nan

import numpy as np
import pytest

import barycheck
from barycheck.comparisons.candidates.kinds import Candidate
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.gate.judge import Judge, join_judged
from barycheck.comparisons.inputs.answers import Rounding
from barycheck.comparisons.inputs.result_names import of_sunlight
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.model.model import Answers, Conventions
from made_residuals import LIMITS, cases, judged
from support import C

TWO = cases(2)
RIGHT = {
    name: barycheck.correct(TWO.columns(), convention=name)
    for name in ("bjd-tdb", "bjd-utc", "hjd-utc", "hjd-tdb", "iau", "predictive")
}
Z_B = RIGHT["bjd-tdb"]["z_b"]


class Stated(Candidate):
    """It gives these columns, whatever it is asked."""

    def __init__(self, columns):
        super().__init__("stated", [])
        self.columns = columns

    def _reply(self, cases):
        return Table.from_mapping(self.columns, "stated")


def judge_of(columns, **declared):
    return Judge(Stated(columns), Conventions(**declared), LIMITS)


def date(convention, name=None, late_s=0.0):
    stem = convention.replace("-", "_")
    day, fraction = (RIGHT[convention][f"{stem}_{part}"] for part in ("day", "frac"))
    return {f"{name or stem}_day": day, f"{name or stem}_frac": fraction + np.array(late_s) / 86400}


def near(values):
    return pytest.approx(values, abs=1e-6, nan_ok=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("error_m_s", [[0, -0.75], [0, nan], [0, inf], [0, 1e300]])
def test_every_column_is_measured_and_the_worst_stands_for_its_channel(error_m_s):
    found = judge_of({"z_b": Z_B + 0.5 / C, "berv_m_s": Z_B * C + error_m_s})(TWO)
    assert found.residuals["rv"][0] == found.columns["rv", "berv_m_s"][0] == near(0)
    assert not abs(found.residuals["rv"][1]) < 0.7
    assert found.columns["rv", "z_b"] == near([0.5, 0.5])


@pytest.mark.filterwarnings("error")
def test_an_answer_that_overflows_is_infinitely_wrong_without_a_warning():
    judge = judge_of({"z_b": Z_B})
    (column,) = judge.candidate.offer(TWO)
    judge.candidate.offer = lambda cases: [column._replace(answers=Answers(z_b=np.array([1e308, -1e308])))]
    assert judge(TWO).residuals["rv"].tolist() == [inf, -inf]


def test_a_velocity_is_in_the_declared_convention_unless_its_name_says_another():
    assert judge_of({"z_b": RIGHT["iau"]["z_b"]}, rv="iau")(TWO).residuals["rv"] == near([0, 0])
    sunlight = {"z_predicted": 1 / (1 + RIGHT["predictive"]["z_b"] + 2 / C) - 1}
    predicted = of_sunlight(Table.from_mapping(sunlight, "stated")).columns
    assert judge_of(predicted, rv="iau")(TWO).residuals["rv"] == near([2, 2])


@pytest.mark.parametrize(
    ("columns", "declared", "reported", "error_s"),
    [
        ({"z_b": Z_B} | date("bjd-utc"), "bjd-tdb", "bjd-utc", 0),
        (date("bjd-utc", "bjd"), "bjd-utc", "bjd-utc", 0),
        (date("hjd-utc", "hjd"), "bjd-tdb", "hjd-utc", 0),
        (date("hjd-tdb", "hjd"), "hjd-tdb", "hjd-tdb", 0),
        (date("bjd-utc", "bjd_tdb"), "bjd-utc", "bjd-utc", 0),  # bjd_tdb stands in for the declared time
        (date("bjd-tdb") | date("bjd-utc"), "bjd-utc", "bjd-utc", 0),
        (date("bjd-utc", late_s=0.125) | date("bjd-tdb"), "bjd-tdb", "bjd-tdb", 0.125),
        (date("bjd-tdb") | date("bjd-utc", late_s=0.5), "bjd-tdb", "bjd-utc", 0.5),
        (date("bjd-tdb", late_s=1) | date("bjd-utc", late_s=-2), "bjd-tdb", "bjd-utc", -2),
    ],
)
def test_a_time_is_in_the_convention_of_its_name_and_the_worst_is_reported(columns, declared, reported, error_s):
    judge = judge_of(columns, time=declared)
    assert judge(TWO).residuals["time"] == near([error_s, error_s])
    assert judge.convention == Conventions(time=reported)


@pytest.mark.parametrize(
    ("parts", "late_s", "is_excused"), [("bjd-tdb", 0, True), ("bjd-tdb", [0, 1e-4], False), ("bjd-utc", 0, False)]
)
def test_one_float_is_excused_its_rounding_only_beside_its_own_two_parts(parts, late_s, is_excused):
    found = judge_of(date(parts, late_s=1e-5) | {"bjd_tdb": sum(date("bjd-tdb", late_s=late_s).values())})(TWO)
    assert (found.columns["time", "bjd_tdb"].tolist() == [0, 0]) == is_excused
    assert found.columns["time", f"{parts.replace('-', '_')}_day"] == near([1e-5, 1e-5])


def test_the_first_answers_fix_the_quantities_and_the_convention():
    judge = judge_of(date("bjd-utc"))
    judge(TWO)
    judge.candidate.columns = date("bjd-tdb", late_s=1)
    assert (judge(TWO).residuals["time"], judge.convention.time) == (near([1, 1]), "bjd-utc")
    judge.candidate.columns = {"z_b": Z_B}
    with pytest.raises(CandidateError, match=r"^did not return the same quantities as in its first call$"):
        judge(TWO)


def test_copies_of_a_case_are_held_to_its_one_answer():
    copies = TWO.take(np.array([1, 1, 1]))
    assert judge_of({"z_b": Z_B[1] + np.array([0, 1, 2]) / C})(copies, copies=True).residuals["rv"] == near([0, 1, 2])


def test_a_score_is_the_worst_residual_over_its_limit():
    scores = judged(rv=[-1, 0.5, nan, inf], time=[0.25, -1, 0, 0]).scores(LIMITS)
    assert scores.tolist() == [2, 4, inf, inf]


def test_rows_can_be_taken_apart_and_joined_again():
    short = {"z_b": Z_B, "z_true": [1e-3, 2e-3]} | date("bjd-tdb", late_s=[1, 2])
    whole, other = judge_of(short)(TWO), judge_of(short | {"berv_m_s": Z_B * C + 0.1})(TWO)
    whole.given.rounding["rv"] = Rounding(written=np.array([1.0, 2.0]), float32=np.array([3.0, 4.0]))
    np.testing.assert_equal(join_judged([whole])[1:], whole[1:])
    joined = join_judged([whole.take(np.array([0])), whole.take(np.array([1]))])
    assert joined.cases.names.tolist() == ["c0", "c1"]
    np.testing.assert_equal(joined[1:], whole[1:])
    assert list(join_judged([other, whole]).columns) == list(whole.columns)
