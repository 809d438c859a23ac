"""The Sun as the source."""

from typing import NamedTuple

import numpy as np

from .constants import C_M_S, GM_M3_S2, SUN_RADIUS_M
from .definitions import predicted_measure_m_s
from .delay import einstein_delay_s
from .ephemeris import DE440, body_state
from .observer import Observer
from .redshift import observer_terms, predicted_z_meas, z_b
from .timescales import JD
from .vectors import Array, norm, unit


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
