"""Solve Kepler's equation."""

import math

import numpy as np

from .vectors import Array


def eccentric_anomaly_rad(mean_rad: Array, eccentricity: Array | float) -> Array:
    """Solve E − e sin E = M, by Newton's method from Danby's start. It settles for every e up to 0.999."""
    mean_rad = np.mod(mean_rad, math.tau)
    anomaly: Array = mean_rad + 0.85 * eccentricity * np.sign(np.sin(mean_rad))
    for _ in range(12):
        anomaly = anomaly - (anomaly - eccentricity * np.sin(anomaly) - mean_rad) / (1 - eccentricity * np.cos(anomaly))
    return anomaly
