"""Follow sunlight, direct or reflected by the centre of a body, by LD03 eq. 40 along each leg of its path.

Left out: convection on the Sun, the body's rotation and phase, the Shapiro terms, and the Earth's potential at the Sun.
The Shapiro terms reach 3.3 mm/s for a planet 20° from the Sun, and more nearer to it; docs/targets.md has a table.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .constants import C_M_S, GM_M3_S2, SUN_RADIUS_M
from .definitions import predicted_measure_m_s
from .ephemeris import State
from .observer import Observer
from .timescales import JD
from .vectors import Array, dot, norm, unit

Trajectory = Callable[[JD], State]  # barycentric, at a TDB


class Leg(NamedTuple):
    source: State  # when the light left it
    path_m: Array  # from where the light arrives to the source
    light_s: Array


def leg(source: Trajectory, arrival_m: Array, arrival_tdb: JD) -> Leg:
    """Solve |x(t − τ) − x_arrival| = c τ. Each step shrinks the error by v/c, 10⁻⁴."""
    light_s = np.zeros(())
    for _ in range(4):
        state = source(arrival_tdb.plus(-light_s))
        path_m = state.position_m - arrival_m
        light_s = norm(path_m) / C_M_S
    return Leg(state, path_m, light_s)


class Sunlight(NamedTuple):
    path_m: Array  # from the telescope to what it sees
    light_s: Array  # since the light left, reckoned from the Sun's centre
    terms: dict[str, Array]  # the factors of zB beyond the telescope's own


def sunlight(observer: Observer, sun: Trajectory, mirror: Trajectory | None = None) -> Sunlight:
    """Return the path, light time and terms of zB for sunlight.

    With the term `photosphere`, zB takes a solar line to rest; without it, to what the barycentre would see.
    With `emission`, the Sun's motion alone, it is the rate of the time of emission.
    """
    seen = leg(mirror or sun, observer.position_m, observer.clock.tdb)
    first, light_s, terms = seen, seen.light_s, {}
    if mirror:
        first = leg(sun, seen.source.position_m, observer.clock.tdb.plus(-seen.light_s))
        beta, light_s = seen.source.velocity_m_s / C_M_S, first.light_s + seen.light_s
        terms["reflection"] = (1 + dot(beta, unit(first.path_m))) / (1 + dot(beta, unit(seen.path_m))) - 1

    position_m, velocity_m_s = first.source
    planets = (GM_M3_S2[name] / norm(x - position_m) for name, x in observer.system.bodies_m.items() if name != "sun")
    potential_m2_s2 = np.asarray(GM_M3_S2["sun"] / SUN_RADIUS_M + sum(planets))
    z_sun = predicted_measure_m_s(unit(first.path_m), velocity_m_s, potential_m2_s2) / C_M_S
    receding = dot(velocity_m_s, unit(first.path_m)) / C_M_S
    terms |= {"photosphere": -z_sun / (1 + z_sun), "emission": -receding / (1 + receding)}
    return Sunlight(seen.path_m, light_s, terms)
