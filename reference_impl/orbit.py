"""Find the geocentric state of an observer in space, from a table of states or from orbital elements."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .constants import DAY_S, GM_EARTH_M3_S2, GM_M3_S2, J2000_JD
from .ephemeris import SolarSystem, State
from .errors import InputError, warn
from .kepler import eccentric_anomaly_rad
from .timescales import JD
from .vectors import Array, norm

J2000 = JD(np.array(J2000_JD), np.array(0.0))
COARSE_RAD = 1.0  # of orbit in one step: a quarter of an hour for HST
EDGE_S = 1e-3  # Horizons prints its epochs to 0.1 ms, so the ends of a table are known no better


class Orbit(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def spans_s(self) -> Array:
        """Return rows of (first, last) that the orbit covers, in TDB seconds from J2000."""

    @property
    def knots_s(self) -> Array:
        """Return the instants at which the motion is not smooth, in TDB seconds from J2000."""

    def state(self, tdb: JD, system: SolarSystem) -> State:
        """Return the state relative to the geocentre, on ICRS axes. The caller keeps to `spans_s`."""


def covers(orbit: Orbit, tdb: JD) -> NDArray[np.bool_]:
    first, last = orbit.spans_s.T
    seconds = tdb.seconds_since(J2000)
    span = np.searchsorted(first - EDGE_S, seconds, side="right") - 1
    return np.asarray((span >= 0) & (seconds <= last[span] + EDGE_S))


class Geocentre:
    name = "the geocentre"
    spans_s = np.array([[-np.inf, np.inf]])
    knots_s = np.empty(0)

    def state(self, tdb: JD, system: SolarSystem) -> State:
        return State(*np.zeros((2, *system.earth.position_m.shape)))


class TabulatedOrbit:
    """This orbit has states at increasing times, joined by polynomials of degree 7.

    Each interval has its own, through the four nearest positions and velocities (Hermite), or the eight
    nearest positions where there are no velocities. None reaches across a gap. The states are
    barycentric or geocentric; the second suits whatever stays near the Earth.
    """

    def __init__(self, name: str, tdb: JD, position_m: Array, velocity_m_s: Array | None, barycentric: bool):
        self.name = name
        self.barycentric = barycentric
        from_j2000_s = tdb.seconds_since(J2000)
        self.knots_s = from_j2000_s - 2 * EDGE_S  # each piece takes over a little before its first state
        self._origin = JD(tdb.day[0], tdb.frac[0])
        seconds = tdb.seconds_since(self._origin)
        radius_m = np.minimum(norm(position_m[1:]), norm(position_m[:-1]))
        sweep_rad = np.diff(seconds) * np.sqrt((GM_M3_S2["sun"] if barycentric else GM_EARTH_M3_S2) / radius_m**3)
        gaps = _long_steps(np.diff(seconds)) | (sweep_rad > math.pi)  # half an orbit cannot be guessed
        if (coarse := (sweep_rad > COARSE_RAD) & ~gaps).any():
            error_km = (radius_m * sweep_rad**4 / 384)[coarse].max() / 1e3  # the remainder of a cubic
            warn(
                f"{name}: its steps are long for this orbit, so interpolated positions may be {error_km:,.0f} km off; "
                "give an orbit file with shorter steps"
            )
        runs = np.split(np.arange(len(seconds)), np.flatnonzero(gaps) + 1)
        runs = [run for run in runs if len(run) >= (4 if velocity_m_s is None else 2)]
        if not runs:
            raise InputError(
                f"{name}: the states are too few or too far apart to interpolate; give an orbit file with more rows "
                "and shorter steps"
            )
        self.spans_s = np.array([from_j2000_s[run[[0, -1]]] for run in runs])
        self._start_s = np.concatenate([seconds[run[:-1]] for run in runs])
        self._step_s = np.concatenate([np.diff(seconds[run]) for run in runs])
        self._coefficients = np.concatenate(
            [_fit(seconds[run], position_m[run], None if velocity_m_s is None else velocity_m_s[run]) for run in runs]
        )

    def state(self, tdb: JD, system: SolarSystem) -> State:
        seconds = tdb.seconds_since(self._origin)
        piece = np.maximum(np.searchsorted(self._start_s - 2 * EDGE_S, seconds, side="right") - 1, 0)
        step_s = self._step_s[piece][..., None]
        u = (seconds - self._start_s[piece])[..., None] / step_s - 0.5
        position, rate = np.zeros((2, *seconds.shape, 3))
        for power in range(7, -1, -1):  # Horner's rule, with the derivative alongside
            rate = rate * u + position
            position = position * u + self._coefficients[piece, power]
        if self.barycentric:
            return State(position - system.earth.position_m, rate / step_s - system.earth.velocity_m_s)
        return State(position, rate / step_s)


def _long_steps(step_s: Array) -> NDArray[np.bool_]:
    """Return which steps are over three times as long as is usual on both sides of them."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(step_s, 3, mode="reflect"), 7)
    return np.asarray(step_s > 3.01 * np.maximum(np.median(around[:, :3], axis=1), np.median(around[:, 4:], axis=1)))


def _fit(seconds: Array, position_m: Array, velocity_m_s: Array | None) -> Array:
    """Return the polynomial's coefficients for each interval, in u = −½ … ½ across it."""
    count = len(seconds)
    width = min(count, 8 if velocity_m_s is None else 4)
    near = np.clip(np.arange(count - 1) - (width // 2 - 1), 0, count - width)[:, None] + np.arange(width)
    step_s = np.diff(seconds)
    u = ((seconds[near] - seconds[:-1, None]) / step_s[:, None] - 0.5)[..., None]
    powers = np.arange(width if velocity_m_s is None else 2 * width)
    matrix, values = u**powers, position_m[near] - position_m[:-1, None]
    if velocity_m_s is not None:
        matrix = np.hstack([matrix, powers * u ** np.maximum(powers - 1, 0)])
        values = np.hstack([values, velocity_m_s[near] * step_s[:, None, None]])
    coefficients = np.zeros((count - 1, 8, 3))
    coefficients[:, : len(powers)] = np.linalg.solve(matrix, values)
    coefficients[:, 0] += position_m[:-1]
    return coefficients


@dataclass(frozen=True)
class Elements:
    """This is HST's on-board ephemeris: a Kepler ellipse whose perigee and node drift. Angles in revolutions."""

    name: str
    epoch_tdb: JD
    mean_anomaly_rev: float
    mean_motion_rev_s: float
    mean_motion_rate_rev_s2: float
    eccentricity: float
    semilatus_rectum_m: float
    inclination_rad: float
    perigee_rev: float
    perigee_rate_rev_s: float
    node_rev: float
    node_rate_rev_s: float

    @property
    def spans_s(self) -> Array:
        """Return the span in which the elements are trusted.

        Sets have been flown for up to 14.5 days after their epoch, by when drag can have cost 90 km.
        """
        return np.asarray(self.epoch_tdb.seconds_since(J2000) + np.array([[-1 * DAY_S, 16 * DAY_S]]))

    @property
    def knots_s(self) -> Array:
        return np.empty(0)

    def state(self, tdb: JD, system: SolarSystem) -> State:
        t = tdb.seconds_since(self.epoch_tdb)
        near, far = (self._position_m(t + h) - self._position_m(t - h) for h in (2.0, 4.0))
        return State(self._position_m(t), (8 * near - far) / 24.0)  # five-point derivative

    def _position_m(self, t: Array) -> Array:
        e = self.eccentricity
        mean = math.tau * (self.mean_anomaly_rev + self.mean_motion_rev_s * t + self.mean_motion_rate_rev_s2 * t**2 / 2)
        eccentric = eccentric_anomaly_rad(mean, e)
        true = np.arctan2(math.sqrt(1 - e**2) * np.sin(eccentric), np.cos(eccentric) - e)
        radius_m = self.semilatus_rectum_m / (1 + e * np.cos(true))
        from_node = math.tau * (self.perigee_rev + self.perigee_rate_rev_s * t) + true
        node = math.tau * (self.node_rev + self.node_rate_rev_s * t)
        along, across = radius_m * np.cos(from_node), radius_m * np.sin(from_node)
        flat, up = across * math.cos(self.inclination_rad), across * math.sin(self.inclination_rad)
        return np.stack(
            [along * np.cos(node) - flat * np.sin(node), along * np.sin(node) + flat * np.cos(node), up], -1
        )
