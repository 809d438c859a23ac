"""Targets inside the Solar System: any body at a given distance, and the Sun."""

from typing import NamedTuple

import numpy as np

from .constants import C_M_S, GM_M3_S2, SUN_RADIUS_M
from .definitions import predicted_measure_m_s
from .delay import einstein_delay_s
from .ephemeris import DE440, body_state
from .observer import Observer
from .redshift import observer_terms, predicted_z_meas, z_b
from .star import Sightline
from .timescales import JD
from .vectors import Array, dot, norm, scale, unit


def sightline_at_range(observer: Observer, toward: Array, range_m: Array) -> Sightline:
    """To a target at rest, `range_m` from the telescope in the direction `toward`."""
    target_m = observer.position_m + scale(range_m, toward)
    inverse_r0 = 1 / norm(target_m)
    r, still = unit(target_m), np.zeros_like(target_m)
    return Sightline(r, r, scale(range_m * inverse_r0, toward), still, still, still[..., 0], inverse_r0)


def second_order_delay_s(observer_m: Array, toward: Array, distance_m: Array) -> Array:
    """The size of the finite-distance term, [r² − (n·r)²]/2cD (Lothringer et al. 2026, eq. 4).

    It is taken from the plane-wave delay when n and D are measured from the barycentre, and added when
    they are measured from the telescope. `delay.geometric_delay_s` is the exact form of both.
    """
    return (dot(observer_m, observer_m) - dot(toward, observer_m) ** 2) / (2 * C_M_S * distance_m)


class Sunlight(NamedTuple):
    terms: dict[str, Array]
    z_b: Array
    z_predicted: Array  # what a spectrograph sees of a line from the photosphere, without convection
    emission_tdb: JD  # when the light left, reckoned at the Sun's centre


def sunlight(observer: Observer, kernel: str = DE440) -> Sunlight:
    """LD03 eq. 40 with the Sun as the source, taken where it was when the light left it."""
    light_s = norm(observer.system.sun.position_m - observer.position_m) / C_M_S
    sun = body_state("sun", observer.clock.tdb.plus(-light_s), kernel)  # it moves 8 km meanwhile
    path_m = sun.position_m - observer.position_m
    toward = unit(path_m)
    terms = observer_terms(observer, toward)
    correction = z_b(terms, "iau")

    planets = (GM_M3_S2[n] / norm(x - sun.position_m) for n, x in observer.system.bodies_m.items() if n != "sun")
    potential_m2_s2 = np.asarray(GM_M3_S2["sun"] / SUN_RADIUS_M + sum(planets))
    z_sun = predicted_measure_m_s(toward, sun.velocity_m_s, potential_m2_s2) / C_M_S
    emission = observer.clock.tdb.plus(einstein_delay_s(observer) - norm(path_m) / C_M_S)
    return Sunlight(terms, correction, predicted_z_meas(z_sun, correction), emission.normalised())
