"""What TEMPO2 and the exact solution have, and the reference has not, as closed forms.

None reads a term of the reference, so none can cancel an error in one.
"""

from typing import NamedTuple

import numpy as np

from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import Parts
from barycheck.reference_impl.constants import C_M_S, GM_M3_S2
from barycheck.reference_impl.vectors import Array, dot, norm, scale, unit

IF99_LAG_S = 60.7e-9  # quirk 3 of fixtures/tempo2/README.md


class _Star(NamedTuple):
    n: Array
    mu_rad_s: Array
    per_m: Array  # 1/r0
    beta_r: Array
    elapsed_s: Array


def _star(parts: Parts) -> _Star:
    line = parts.line
    beta_r = np.where(line.inverse_r0_per_m > 0, parts.cases.star.rv_m_s / C_M_S, 0.0)
    return _Star(line.r0_hat, line.mu_rad_s, line.inverse_r0_per_m, beta_r, line.elapsed_s)


def _series_error_s(parts: Parts, later_s: float = 0.0) -> Array:
    """Quirk 2: the Rømer delay to second order in time, with the curvature at the catalogue epoch, minus the exact."""
    n, mu, per_m, beta_r, dt = _star(parts)
    x = parts.observer.position_m + later_s * parts.observer.velocity_m_s
    dt, radial_rate = dt + later_s, beta_r * C_M_S * per_m
    plane_m = dot(x, n) + dt * dot(x, mu) - dt**2 * (dot(mu, mu) * dot(x, n) / 2 + radial_rate * dot(x, mu))
    curvature_m = -per_m * (dot(x, x) - dot(x, n) ** 2) / 2
    star = n + scale(dt, mu + scale(radial_rate, n))
    seen = star - scale(per_m, x)
    return (plane_m + curvature_m - dot(x, star + seen) / (norm(star) + norm(seen))) / C_M_S


def _series_error_rate(parts: Parts) -> Array:
    return (_series_error_s(parts, 1e4) - _series_error_s(parts, -1e4)) / 2e4


def _radial_shapiro_rate(parts: Parts) -> Array:
    """Eq. 27 has only the part of the rate that comes from the changing angle to the Sun."""
    observer = parts.observer
    from_sun_m = observer.position_m - observer.system.sun.position_m
    away_m_s = dot(observer.velocity_m_s - observer.system.sun.velocity_m_s, unit(from_sun_m))
    return 2 * GM_M3_S2["sun"] / C_M_S**3 * away_m_s / norm(from_sun_m)


def _receding_parallax_term(parts: Parts) -> Array:
    """Eq. 28 divides μ·x/c by 1 + vr/c, which a proper motion per unit of arrival time has allowed for already."""
    star = _star(parts)
    return star.beta_r * dot(star.mu_rad_s, parts.observer.position_m) / C_M_S


def _delayed_track(parts: Parts) -> Array:
    """The light time grows as the star moves, so it is seen less far along its track than μ Δt.

    That turns the telescope's velocity, and changes the secular acceleration.
    """
    _, mu, per_m, beta_r, dt = _star(parts)
    across = scale(1 / np.where(per_m > 0, per_m * C_M_S, np.inf), mu)  # β across the sky
    shortfall_s = dt**2 * (dot(across, mu) / 2 - beta_r**2 * C_M_S * per_m)
    return -shortfall_s * dot(parts.observer.velocity_m_s / C_M_S - across, mu)


def _next_light_travel_term(parts: Parts) -> Array:
    """Eq. 18 is the first term of a series in vr/c and in vr Δt/r0."""
    _, mu, per_m, beta_r, dt = _star(parts)
    across_rad_s = dot(mu, mu) / np.where(per_m > 0, per_m * C_M_S, np.inf)
    return -beta_r * across_rad_s * dt * (beta_r + beta_r * C_M_S * per_m * dt)


_RECEDING = changes.add_to(shift="parallax_proper_motion", amount=_receding_parallax_term)
OF_THE_EXACT_SOLUTION = (
    _RECEDING,
    changes.add_to(shift="secular_acceleration", amount=_delayed_track),
    changes.add_to(shift="light_travel", amount=_next_light_travel_term),
)
OF_TEMPO2 = (
    _RECEDING,
    changes.add_to(shift="doppler", amount=_series_error_rate),
    changes.add_to(shift="doppler", amount=_radial_shapiro_rate),
    changes.add_to(delay="roemer", amount=_series_error_s),
    changes.add_to(delay="tdb_minus_tt", amount=lambda parts: -IF99_LAG_S),
)
