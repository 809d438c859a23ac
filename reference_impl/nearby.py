"""Targets at rest inside the Solar System, at a given distance."""

import numpy as np

from .constants import C_M_S
from .observer import Observer
from .star import Sightline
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
