"""Planted sinusoids come back, and degenerate sampling makes no huge ones."""

import numpy as np
import pytest

from barycheck.comparisons.model.periodogram import strongest_signal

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
