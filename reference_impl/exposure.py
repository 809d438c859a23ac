"""Correct over an exposure of some length (T19). Errors are "value at an instant minus the right one"."""

import math

import numpy as np

from .constants import DAY_S
from .vectors import Array

EARTH_RADIUS_M = 6.371e6


def weighted_mean(values: Array, photons: Array) -> Array:
    """Return ⟨v⟩ of eq. 3 or ⟨t⟩ of eq. 6, over the last axis."""
    return np.asarray((values * photons).sum(axis=-1) / photons.sum(axis=-1))


def diurnal_amplitude_m_s(lat_rad: Array, dec_rad: Array) -> Array:
    """Return the amplitude of the daily velocity, V0 of eq. 4."""
    return math.tau * EARTH_RADIUS_M / DAY_S * np.cos(lat_rad) * np.cos(dec_rad)


def first_order_error_m_s(amplitude_m_s: Array, hour_angle_rad: Array, geometric_minus_weighted_s: Array) -> Array:
    """Return v(t0) − v(⟨t⟩), eq. 8: up to 2 m/s a minute."""
    return -math.tau * amplitude_m_s * np.cos(hour_angle_rad) * geometric_minus_weighted_s / DAY_S


def second_order_error_m_s(amplitude_m_s: Array, hour_angle_rad: Array, variance_s2: Array) -> Array:
    """Return v(⟨t⟩) − ⟨v⟩, eq. 9, from ⟨t²⟩ − ⟨t⟩². Constant flux has a variance of Δt²/12, which gives eq. 10."""
    return -2 * math.pi**2 * amplitude_m_s * np.sin(hour_angle_rad) * variance_s2 / DAY_S**2
