"""Correct for targets at rest inside the Solar System, at a given distance."""

from typing import NamedTuple

import numpy as np

from .constants import AU_M, C_M_S, GM_M3_S2, SUN_RADIUS_M
from .observer import Observer
from .star import Sightline
from .vectors import Array, dot, norm, scale, unit

NEARBY_M = 2000 * AU_M  # beyond it, the part of the Shapiro delay that depends on the distance alone is left out


def sightline_at_range(observer: Observer, toward: Array, range_m: Array) -> Sightline:
    """Return the sightline to a target at rest, `range_m` from the telescope in the direction `toward`."""
    target_m = observer.position_m + scale(range_m, toward)
    inverse_r0 = 1 / norm(target_m)
    r, still = unit(target_m), np.zeros_like(target_m)
    return Sightline(r, r, scale(range_m * inverse_r0, toward), still, still, still[..., 0], inverse_r0)


def second_order_delay_s(observer_m: Array, toward: Array, distance_m: Array) -> Array:
    """Return the size of the finite-distance term, [r² − (n·r)²]/2cD (Lothringer et al. 2026, eq. 4).

    It is taken from the plane-wave delay when n and D are measured from the barycentre, and added when
    they are measured from the telescope. `delay.geometric_delay_s` is the exact form of both.
    """
    return (dot(observer_m, observer_m) - dot(toward, observer_m) ** 2) / (2 * C_M_S * distance_m)


class Shapiro(NamedTuple):
    delay_s: Array  # in place of that in `delay`
    shift: Array  # and in `redshift`: minus the rate of that delay


def shapiro(observer: Observer, line: Sightline) -> Shapiro:
    """Return −2GM/c³ ln[(a + b + d)/(a + b − d)] (Shapiro 1964), for light that starts inside the Solar System.

    a and b are the distances of the telescope and the target from the Sun, and d is that between them.
    """
    sun, path_m = observer.system.sun, scale(1 / line.inverse_r0_per_m, line.rho)
    a_m = observer.position_m - sun.position_m
    both_m, d_m = norm(a_m) + norm(a_m + path_m), norm(path_m)
    both_m_s = dot(observer.velocity_m_s - sun.velocity_m_s, unit(a_m)) - dot(sun.velocity_m_s, unit(a_m + path_m))
    d_m_s = -dot(observer.velocity_m_s, unit(path_m))
    long_m, short_m = both_m + d_m, np.maximum(both_m - d_m, SUN_RADIUS_M**2 / (2 * norm(a_m)))  # held at the limb's
    factor_s = 2 * GM_M3_S2["sun"] / C_M_S**3
    rate = factor_s * ((both_m_s + d_m_s) / long_m - (both_m_s - d_m_s) / short_m)
    return Shapiro(-factor_s * np.log(long_m / short_m), rate)
