"""Each of these small cases shows the mistake that one constant in thresholds.py prevents."""

import numpy as np
import pytest

from barycheck.comparisons.diagnosis import step_dates
from barycheck.comparisons.diagnosis.fit import fit
from barycheck.comparisons.diagnosis.stages import leading
from barycheck.comparisons.diagnosis.subsets import which_rows
from support import cases_of

NIGHTS = np.arange(200.0)
NOISE = np.random.default_rng(0).normal(0, 0.002, len(NIGHTS))
SEASONS = NIGHTS + 300 * (NIGHTS // 100)


@pytest.mark.parametrize(
    ("mjd", "residual", "dates"),
    [
        pytest.param(NIGHTS, 1.0 * (NIGHTS >= 60) + 3.0 * (NIGHTS >= 140), [60, 140], id="two-steps"),
        pytest.param(NIGHTS, 1.0 * (NIGHTS == 199), [], id="one-bad-night"),
        pytest.param(SEASONS, 1 + SEASONS / 100, [], id="drift-in-seasons"),
        pytest.param(NIGHTS, np.where(NIGHTS < 100, 0.08, 0.12), [], id="at-the-limit"),
        pytest.param(NIGHTS, np.where(NIGHTS < 100, 0.0, 0.05), [], id="under-the-limit"),
        pytest.param(NIGHTS, 2 + np.tanh((NIGHTS - 100) / 30), [], id="slow-rise"),
    ],
)
def test_steps_are_found_and_nothing_else(mjd, residual, dates):
    assert step_dates(mjd, residual + NOISE, 0.1) == dates


def loud_rows(residual, **columns):
    """Return the rows that are set apart, among shuffled dates of one star at one site unless `columns` differ."""
    mjd = 55000 + 10.0 * np.random.default_rng(1).permutation(len(residual))
    same = {"mjd_utc": mjd, "ra_deg": 10.0, "dec_deg": 20.0, "lon_deg": 30.0, "lat_deg": 40.0, "height_m": 0.0}
    split = which_rows(cases_of(same | columns), np.array(residual, float), 1e-6)
    return np.flatnonzero(split.rows).tolist() if split else []


@pytest.mark.parametrize(
    ("south", "north", "count"),
    [
        pytest.param([4.0] * 100, [1.0] * 100, 100, id="clear"),
        pytest.param([2.0] * 100, [1.0] * 100, 0, id="weak-contrast"),
        pytest.param([4.0] * 6, [1.0] * 6, 0, id="few-rows"),
        pytest.param([1.0] * 40, [1e-5] * 3, 0, id="few-quiet-rows"),
    ],
)
def test_a_hemisphere_is_set_apart_only_if_clearly_louder(south, north, count):
    dec_deg = np.repeat([-20.0, 20.0], [len(south), len(north)])
    assert loud_rows(south + north, dec_deg=dec_deg) == list(range(count))


def test_two_wrong_stars_are_both_set_apart():
    star = np.arange(60) // 10
    is_wrong = np.isin(star, (1, 4))
    assert loud_rows(np.where(is_wrong, 100, 1), ra_deg=30.0 * star) == np.flatnonzero(is_wrong).tolist()


def test_a_pointing_that_wanders_is_one_star():
    star = np.arange(60) // 10
    ra_deg = 30.0 * star + 1e-4 * np.arange(60)
    assert loud_rows(np.where(star == 2, 100, 1), ra_deg=ra_deg) == list(range(20, 30))


def test_stray_rows_are_set_apart():
    assert loud_rows([1000] * 2 + [1] * 58) == [0, 1]


def test_a_direction_that_the_rows_hardly_show_is_not_fitted():
    strong, weak = np.ones(len(NOISE)), 1e-9 * np.sin(NIGHTS)
    coefficients, _ = fit(2 * strong + NOISE, [np.column_stack([strong, weak])])
    assert coefficients == pytest.approx([2, 0], abs=1e-3)


def test_the_leading_stage_is_the_furthest_over_its_usual_limit():
    assert leading({"rv": {"site": 1.0}, "time": {"clock": 0.2}}) == "clock"
    assert leading({"rv": {"site": 1.0}, "time": {"clock": 0.05}}) == "site"
