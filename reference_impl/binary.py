"""Follow a star in orbit about its system's barycentre (WE14 §4.1.3 and appendix).

The line of sight follows the orbit. The orbit's velocity along r̂0 is signal and stays; what the changing perspective
adds to it is removed. Lengths are in units of the catalogue distance r0, as in `star`.

Left out: the light time across the orbit. The star is placed as it was when light left its system's barycentre, which
costs 0.3 mm/s and 2 µs for α Cen, and millimetres a second for a nearby close pair; see docs/targets.md.
"""

import math
from typing import NamedTuple

import numpy as np

from .constants import C_M_S, DAY_S, MAS_RAD
from .kepler import eccentric_anomaly_rad
from .observer import Observer
from .star import Sightline, Star, triad
from .vectors import Array, dot, scale


class Binary(NamedTuple):
    """These are the elements of this star about the barycentre, on the sky of the catalogue epoch."""

    orbit_period_d: Array
    orbit_periastron_jd_tdb: Array  # when light from the system's barycentre reaches the Solar System's
    orbit_eccentricity: Array
    orbit_a_mas: Array  # zero for a single star
    orbit_inclination_deg: Array
    orbit_omega_deg: Array
    orbit_node_deg: Array  # where the star recedes, from north through east


class Wobble(NamedTuple):
    offset: Array  # from the system's barycentre
    rate_per_s: Array


def wobble(binary: Binary, star: Star, elapsed_s: Array) -> Wobble:
    """Return the star's offset and velocity about its system's barycentre.

    `elapsed_s` counts from the catalogue epoch, at the Solar System's barycentre.
    """
    period_d, periastron_jd, e, a_mas, *angles_deg = binary
    inclination, omega, node = np.radians(angles_deg)
    away, east, north = triad(star.ra_deg, star.dec_deg)
    to_node = scale(np.cos(node), north) + scale(np.sin(node), east)
    beyond = scale(np.cos(inclination), np.cross(to_node, away)) + scale(np.sin(inclination), away)
    major = scale(np.cos(omega), to_node) + scale(np.sin(omega), beyond)  # toward the periastron
    minor = scale(np.sqrt(1 - e**2), scale(np.cos(omega), beyond) - scale(np.sin(omega), to_node))

    mean_rad_s = math.tau / (period_d * DAY_S)
    anomaly = eccentric_anomaly_rad(mean_rad_s * (elapsed_s + (star.epoch_jd_tdb - periastron_jd) * DAY_S), e)
    cos, sin, a = np.cos(anomaly), np.sin(anomaly), a_mas * MAS_RAD
    offset = scale(a, scale(cos - e, major) + scale(sin, minor))
    return Wobble(offset, scale(a * mean_rad_s / (1 - e * cos), scale(cos, minor) - scale(sin, major)))


def toward_the_star(system: Sightline, motion: Wobble) -> Sightline:
    return system._replace(r=system.r + motion.offset, rho=system.rho + motion.offset)


def cross_terms(observer: Observer, system: Sightline, motion: Wobble) -> dict[str, Array]:
    """Return the factors by which (1 + β·r̂0)/(1 + β·ρ̂) of the star, with β = βs + βp, exceeds its system's (eq. 21).

    At zero parallax only the second is known, and takes its limit as the parallax × proper-motion term does.
    """
    is_near = system.inverse_r0_per_m > 0
    beta = system.beta_s + scale(1 / np.where(is_near, system.inverse_r0_per_m * C_M_S, np.inf), motion.rate_per_s)
    at_epoch, now, seen = (
        (1 + dot(beta, n)) / (1 + dot(system.beta_s, n)) for n in (system.r0_hat, system.r_hat, system.rho_hat)
    )
    across = motion.rate_per_s - scale(dot(motion.rate_per_s, system.rho_hat), system.rho_hat)
    to_the_star = toward_the_star(system, motion).rho_hat
    return {
        "orbit_proper_motion": at_epoch / now - 1,  # −βp·(r̂ − r̂0)
        "orbit_parallax": np.where(is_near, now / seen - 1, dot(across, observer.position_m) / C_M_S),  # −βp·(ρ̂ − r̂)
        "orbit_offset": (1 + dot(beta, system.rho_hat)) / (1 + dot(beta, to_the_star)) - 1,  # −β·(the turn to the star)
    }
