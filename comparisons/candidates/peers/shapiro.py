"""These closed forms of the Shapiro terms serve to model the peers' own versions of them.

A model adds the peer's version and takes off the one that the reference is meant to have. Both are written out here,
so an error in the reference's own term stays in the residual.
"""

import numpy as np

from barycheck.comparisons.model.model import Parts
from barycheck.reference_impl.constants import AU_M, C_M_S, GM_EARTH_M3_S2, GM_M3_S2, SUN_RADIUS_M
from barycheck.reference_impl.vectors import Array, dot, norm, scale, unit

_GM_M3_S2 = GM_M3_S2 | {"earth": GM_EARTH_M3_S2}


def delay_s(body: str, from_body_m: Array, toward: Array, closest_m: float = 0.0) -> Array:
    """Return what one body adds to the BJD. A ray nearer to its centre than `closest_m` counts as passing there."""
    return 2 * _GM_M3_S2[body] / C_M_S**3 * np.log(_path_m(from_body_m, toward, closest_m) / AU_M)


def eq_27(body: str, from_body_m: Array, velocity_m_s: Array, toward: Array, closest_m: float = 0.0) -> Array:
    """Return zSD of Wright & Eastman (2014) for one body."""
    outward = unit(from_body_m)
    across_m_s = dot(velocity_m_s, toward - scale(dot(outward, toward), outward))
    return -2 * _GM_M3_S2[body] / C_M_S**3 * across_m_s / _path_m(from_body_m, toward, closest_m)


def reference_delay_s(parts: Parts) -> Array:
    """Return the delay as the reference defines it: for every body, and held at the Sun's limb."""
    x, toward = parts.observer.position_m, parts.line.rho_hat
    bodies_m = parts.observer.system.bodies_m
    delays_s = [delay_s(n, x - at, toward, SUN_RADIUS_M if n == "sun" else 1e6) for n, at in bodies_m.items()]
    return np.asarray(sum(delays_s))


def reference_shift(parts: Parts) -> Array:
    """Return zSD as the reference defines it: for the Sun alone, and held at its limb."""
    observer, sun = parts.observer, parts.observer.system.sun
    from_sun_m, velocity_m_s = observer.position_m - sun.position_m, observer.velocity_m_s - sun.velocity_m_s
    return eq_27("sun", from_sun_m, velocity_m_s, parts.line.rho_hat, SUN_RADIUS_M)


def _path_m(from_body_m: Array, toward: Array, closest_m: float) -> Array:
    distance_m = norm(from_body_m)
    return np.maximum(distance_m + dot(from_body_m, toward), closest_m**2 / (2 * distance_m))
