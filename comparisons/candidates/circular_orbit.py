"""Write a circular orbit like HST's in the layout of an STScI orbit file, for comparing with stistools."""

from pathlib import Path

import numpy as np

from barycheck.reference_impl.constants import GM_EARTH_M3_S2
from barycheck.reference_impl.vectors import Array

RADIUS_M = 6.915e6
INCLINATION_RAD = np.radians(28.47)


def circular_state(seconds: Array) -> tuple[Array, Array]:
    """Return the geocentric position (m) and velocity (m/s) in closed form."""
    rate = np.sqrt(GM_EARTH_M3_S2 / RADIUS_M**3)
    node, apex = np.array([1.0, 0.0, 0.0]), np.array([0.0, np.cos(INCLINATION_RAD), np.sin(INCLINATION_RAD)])
    cos, sin = np.cos(rate * seconds)[:, None], np.sin(rate * seconds)[:, None]
    return RADIUS_M * (cos * node + sin * apex), RADIUS_M * rate * (cos * apex - sin * node)


def write_orbit_file(path: Path, first_mjd: float, days: float, step_s: float = 60.0, phase_s: float = 0.0) -> Path:
    from astropy.io import fits

    seconds = np.arange(0.0, days * 86400 + step_s / 2, step_s)
    position_km = circular_state(seconds + phase_s)[0] / 1e3
    columns = {"Time": seconds, **dict(zip("XYZ", position_km.T, strict=True))}
    table = fits.BinTableHDU.from_columns([fits.Column(name, "D", array=a) for name, a in columns.items()])
    table.header["FIRSTMJD"] = first_mjd
    table.writeto(path)
    return path
