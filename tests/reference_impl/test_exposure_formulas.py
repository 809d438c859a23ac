"""T19's formulas, against the sinusoid that they expand."""

import numpy as np
import pytest
from scipy.integrate import quad

from barycheck.reference_impl import exposure

HOUR_ANGLE = -0.9


def velocity_m_s(seconds):
    """T19 eq. 4, with an amplitude of 400 m/s."""
    return -400 * np.sin(HOUR_ANGLE + 2 * np.pi * seconds / 86400)


def test_the_weighted_mean_is_numpys_along_the_last_axis():
    values, photons = np.random.default_rng(0).uniform(1, 9, (2, 3, 4, 5))
    assert exposure.weighted_mean(values, photons) == pytest.approx(np.average(values, -1, photons))


def test_the_amplitude_is_the_speed_of_the_site_toward_a_star_on_the_horizon():
    equator_m_s = 40_030_174 / 86400  # the mean circumference in a day
    assert exposure.diurnal_amplitude_m_s(np.pi / 3, np.pi / 4) == pytest.approx(equator_m_s / 2 / np.sqrt(2))


def test_the_first_order_error_is_that_of_the_wrong_instant():
    expected = velocity_m_s(5) - velocity_m_s(-5)
    assert exposure.first_order_error_m_s(400, HOUR_ANGLE, 10) == pytest.approx(expected, rel=1e-6)


def test_the_second_order_error_is_the_middle_less_the_mean():
    expected = velocity_m_s(0) - quad(velocity_m_s, -150, 150)[0] / 300
    assert exposure.second_order_error_m_s(400, HOUR_ANGLE, 300**2 / 12) == pytest.approx(expected, rel=1e-5)
