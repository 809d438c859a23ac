"""One seed gives one search, whatever else the process has imported or drawn.

`draw` needs private names of Hypothesis for that. This fails if a release changes them.
"""

import importlib

import hypothesis
from hypothesis import strategies

from barycheck.comparisons.search.drawing import draw

NUMBERS = strategies.integers(7_000_000_000, 8_000_000_000)
IN_THE_SOURCE = {7_123_456_789, 7_987_654_321}
CALLS = 400  # Hypothesis takes a number from the source in about one draw in forty


def drawn_by_barycheck():
    drawn = []
    draw(NUMBERS, lambda number: drawn.append(number), CALLS, seed=0)
    return drawn


def drawn_by_hypothesis():
    drawn = []

    @hypothesis.seed(0)
    @hypothesis.settings(max_examples=CALLS)
    @hypothesis.given(NUMBERS)
    def collect(number):
        drawn.append(number)

    collect()
    return drawn


def test_numbers_in_imported_modules_do_not_change_the_draws(tmp_path, monkeypatch):
    before = drawn_by_barycheck()
    (tmp_path / "users_module.py").write_text(f"NUMBERS = {sorted(IN_THE_SOURCE)}")
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("users_module")
    assert drawn_by_barycheck() == before
    assert IN_THE_SOURCE & set(drawn_by_hypothesis())  # so the danger is real, and the user's own tests are unchanged
    assert drawn_by_barycheck() == before
