"""Sunlight can be the target, direct or reflected by a body of the ephemeris or by one with its own orbit."""

from functools import partial
from typing import NamedTuple

import numpy as np

from barycheck.reference_impl.constants import GM_M3_S2
from barycheck.reference_impl.ephemeris import State, body_state, solar_system
from barycheck.reference_impl.orbit import J2000, Orbit
from barycheck.reference_impl.sunlight import Trajectory
from barycheck.reference_impl.timescales import JD

BODIES = tuple(GM_M3_S2)  # the Sun, the Moon and the planets


class Target(NamedTuple):
    name: str  # one of BODIES, unless it has an orbit
    orbit: Orbit | None = None

    @property
    def title(self) -> str:
        if self.orbit is not None:
            return f"the body in {self.name}"
        return f"the {self.name.title()}" if self.name in ("sun", "moon") else self.name.title()

    def body(self, kernel: str) -> Trajectory:
        if self.orbit is None:
            return partial(body_state, self.name, kernel=kernel)
        return partial(_on_orbit, self.orbit, kernel)


SUN = Target("sun")


def _on_orbit(orbit: Orbit, kernel: str, tdb: JD) -> State:
    """Return the body's barycentric state, at the nearest instant that its orbit covers.

    The light time is not yet known, so the caller checks the solution.
    """
    seconds = tdb.seconds_since(J2000)
    to_spans_s = np.clip(seconds[:, None], *orbit.spans_s.T) - seconds[:, None]
    tdb = JD(*np.broadcast_arrays(*tdb.plus(to_spans_s[np.arange(len(seconds)), np.abs(to_spans_s).argmin(axis=1)])))
    system = solar_system(tdb, kernel)
    return State(*np.add(orbit.state(tdb, system), system.earth))
