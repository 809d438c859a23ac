"""An orbit made of the single state vectors that a spacecraft's headers carry."""

import numpy as np

from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.ephemeris import SolarSystem, State
from barycheck.reference_impl.timescales import JD, utc_to_tt
from barycheck.reference_impl.vectors import Array, scale


class StateVectors:
    """An orbit that runs in a straight line from the nearest state. Near L2 that holds to 0.1 m/s for ten minutes."""

    name = "its own state vectors"
    spans_s = np.array([[-np.inf, np.inf]])
    knots_s = np.empty(0)

    def __init__(self, states: Array) -> None:
        """Take rows of the Julian date on UTC, and the geocentric position and velocity on ICRS axes."""
        self.states = np.unique(states, axis=0)
        self._jd = np.add(*utc_to_tt(JD(self.states[:, 0], np.zeros(len(self.states)))))

    def state(self, tdb: JD, system: SolarSystem) -> State:
        nearest = np.searchsorted((self._jd[1:] + self._jd[:-1]) / 2, tdb.day + tdb.frac)
        position_m, velocity_m_s = self.states[nearest, 1:4], self.states[nearest, 4:]
        return State(position_m + scale(((tdb.day - self._jd[nearest]) + tdb.frac) * DAY_S, velocity_m_s), velocity_m_s)
