"""When answers that move with the batch fail, and when they are told from noise."""

from math import nan

import numpy as np
import pytest

from barycheck.comparisons.gate.batching import AskedAgain, is_systematic, outcome_of
from made_residuals import LIMITS, judged


def twice(before, after):
    return AskedAgain(judged(rv=before), judged(rv=after))


@pytest.mark.parametrize(
    ("before", "after", "spread", "over"),
    [
        ([3, 3], [3.5, 3], 0.5, False),
        ([3, 3], [3, 2.25], 0.75, True),
        ([0.25, 3], [0.5, 3], 0.25, False),
        ([0.5, 3], [0.625, 3], 0.125, True),  # a small move, but out of the limit
        ([0.75, 3], [0.875, 3], 0.125, False),
        ([nan, 3], [nan, 3], 0, False),
        ([nan, 3], [0, 3], nan, True),
        ([3, 3], [nan, 3], nan, True),
    ],
)
def test_an_answer_may_not_move_by_more_than_the_limit_nor_out_of_it(before, after, spread, over):
    outcome = outcome_of({"again": twice(before, after)}, LIMITS, 2)
    assert (outcome["spread"], outcome["over_limit"]) == (pytest.approx({"rv": spread}, nan_ok=True), over)


def test_the_largest_move_in_units_of_its_limit_is_named():
    still = judged(rv=[9], time=[9])
    repeats = {
        "first": AskedAgain(still, judged(rv=[10], time=[9])),
        "again": AskedAgain(still, judged(rv=[9], time=[9.75])),
    }
    outcome = {"spread": {"rv": 1, "time": 0.75}, "how": "again", "over_limit": True, "systematic": False}
    assert outcome_of(repeats, LIMITS, 100) == outcome | {"largest_call": 100}


def zigzag(rows, size=1.0):
    return size * (-1.0) ** np.arange(rows)


def wave(step_rad):
    """Neighbours differ by 2 sin(step / 2) of its RMS, and by √2 of it in white noise."""
    return np.sin(step_rad * np.arange(60))


@pytest.mark.parametrize(
    ("alone", "again", "moves", "systematic"),
    [
        (0, 0.005, zigzag(21), True),
        (0, 0.00502, zigzag(21), False),  # it does not repeat
        (0, nan, zigzag(21), False),
        (0.5, 0.5, zigzag(21), True),  # right when alone
        (0.6, 0.6, zigzag(21), False),
        (2, 2, zigzag(21, 200), True),  # right, beside so large a move
        (2, 2, zigzag(21, 199), False),
        (2, 2, zigzag(20), True),  # too few rows to be called noise
        (2, 2, np.ones(21), True),
        (2, 2, 3 * wave(1.2), True),
        (2, 2, 0.7 * wave(1.4), False),
    ],
)
def test_a_rule_is_told_from_noise(alone, again, moves, systematic):
    still = np.zeros(len(moves))
    worst = AskedAgain(judged(time=still, rv=still), judged(time=still, rv=moves))
    first, second = judged(time=[0, 0], rv=[alone, 0]), judged(time=[0], rv=[again])
    assert is_systematic(first, second, worst, LIMITS) is systematic
