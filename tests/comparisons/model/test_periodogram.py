"""Planted sinusoids come back, and degenerate sampling makes no huge ones."""

import numpy as np
import pytest

from barycheck.comparisons.model.periodogram import periodogram, strongest_signal
from support import TAU_CETI_CTIO, cases_of

RANDOM = np.random.default_rng(1)
NIGHTS = 55000.0 + np.sort(RANDOM.choice(2000, 100, replace=False))
MJD = NIGHTS + RANDOM.uniform(-0.17, 0.17, 100)


@pytest.mark.parametrize("period_d", [0.498635, 0.99727, 13.7, 365.25, 1500])
@pytest.mark.parametrize("phase", [0, 2])
def test_a_planted_sinusoid_comes_back(period_d, phase):
    peak = strongest_signal(MJD, 5 + 0.1 * np.sin(2 * np.pi * MJD / period_d + phase))
    assert abs(1 / peak["period_d"] - 1 / period_d) * 2000 < 0.01  # of a peak's width
    assert peak["amplitude_m_s"] == pytest.approx(0.1, rel=0.01)


def test_modes_add_in_quadrature():
    phase = 2 * np.pi * MJD / 30
    peak = strongest_signal(MJD, np.array([3 * np.sin(phase), 4 * np.cos(phase), 0 * phase]))
    assert peak["amplitude_m_s"] == pytest.approx(5, rel=0.01)


@pytest.mark.parametrize("mjd", [NIGHTS, NIGHTS + (MJD - NIGHTS) / 100])
def test_degenerate_sampling_makes_no_huge_signal(mjd):
    for error in (mjd - NIGHTS + 1e-9 * mjd, (mjd - NIGHTS) ** 2 + 1e-12 * mjd, mjd, (mjd - 56000) ** 2):
        assert 0 < strongest_signal(mjd, error)["amplitude_m_s"] < np.ptp(error)
    assert strongest_signal(mjd, np.sin(2 * np.pi * mjd / 365.25))["period_d"] == pytest.approx(365.25, rel=0.01)


def test_few_epochs_or_a_constant_error_have_no_signal():
    assert strongest_signal(MJD[:9], MJD[:9]) is None
    assert strongest_signal(MJD, np.ones(100)) is None


def spectrum_of(mjd, period_d):
    cases = cases_of(TAU_CETI_CTIO, mjd_utc=mjd)
    return periodogram(cases, np.sin(2 * np.pi * mjd / period_d)[None])


def test_nightly_epochs_mark_the_day_the_year_and_their_aliases():
    spectrum = spectrum_of(MJD, 365.25)
    marks = {(mark["of"], mark["alias"]): mark["period_d"] for mark in spectrum["marks"]}
    # A sidereal day is 23 h 56 min 4.1 s. The aliases have one cycle a day more or less.
    expected = {("day", False): 0.99727, ("year", False): 365.25, ("day", True): 0.49932, ("year", True): 1.00275}
    assert marks == pytest.approx(expected, abs=1e-5)
    close_up = spectrum["near_a_day"]
    at_the_alias = np.interp(1.00275, close_up["period_d"][::-1], close_up["amplitude_m_s"][::-1])
    assert at_the_alias > 0.7  # of the planted 1, as these epochs keep to the same eight hours of the day


@pytest.mark.parametrize("step_d", [0.7, 1.465, 3.3])
def test_even_epochs_show_the_sidereal_day_at_the_marked_alias(step_d):
    spectrum = spectrum_of(55000 + step_d * np.arange(500), 0.99727)
    [alias] = [mark for mark in spectrum["marks"] if mark["alias"]]
    assert (alias["of"], alias["period_d"]) == ("day", pytest.approx(spectrum["peaks"][0]["period_d"], rel=1e-3))
    assert spectrum["near_a_day"] is None
