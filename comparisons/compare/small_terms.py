"""These closed forms give what TEMPO2 and the exact solution have, and the reference has not.

None reads a term of the reference, so none can cancel an error in one.
"""

from typing import NamedTuple

import numpy as np

from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import Change, Parts
from barycheck.reference_impl.constants import C_M_S, GM_M3_S2
from barycheck.reference_impl.vectors import Array, dot, norm, scale, unit

from .light_time import OnOrbit, on_orbit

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
    """Return the error of TEMPO2's series for the Rømer delay (quirk 2).

    It is of second order in time, with the curvature at the catalogue epoch.
    """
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
    """Return the radial part of the Shapiro rate. Eq. 27 has only the part from the changing angle to the Sun."""
    observer = parts.observer
    from_sun_m = observer.position_m - observer.system.sun.position_m
    away_m_s = dot(observer.velocity_m_s - observer.system.sun.velocity_m_s, unit(from_sun_m))
    return 2 * GM_M3_S2["sun"] / C_M_S**3 * away_m_s / norm(from_sun_m)


def _receding_parallax_term(parts: Parts) -> Array:
    """Return the term that undoes eq. 28's division of μ·x/c by 1 + vr/c.

    A proper motion per unit of arrival time has allowed for that already.
    """
    star = _star(parts)
    return star.beta_r * dot(star.mu_rad_s, parts.observer.position_m) / C_M_S


def _shortfall_s(parts: Parts) -> Array:
    """Return how far the star is behind μ Δt on its track, in seconds, because its light time grows as it moves."""
    _, mu, per_m, beta_r, dt = _star(parts)
    return dt**2 * (dot(_beta_across(parts), mu) / 2 - beta_r**2 * C_M_S * per_m)


def _beta_across(parts: Parts) -> Array:
    star = _star(parts)
    return scale(1 / np.where(star.per_m > 0, star.per_m * C_M_S, np.inf), star.mu_rad_s)


def _delayed_track(parts: Parts) -> Array:
    """Return the shift that the star's shortfall along its track makes.

    It turns the telescope's velocity, and changes the secular acceleration.
    """
    return -_shortfall_s(parts) * dot(parts.observer.velocity_m_s / C_M_S - _beta_across(parts), _star(parts).mu_rad_s)


def _track(parts: Parts) -> tuple[Array, Array]:
    """Return the star's place on the catalogue's straight track and its velocity, in units of its distance r0."""
    n, mu, per_m, beta_r, dt = _star(parts)
    motion_per_s = mu + scale(beta_r * C_M_S * per_m, n)
    return n + scale(dt, motion_per_s), motion_per_s


def _turn_rad(parts: Parts, step: Array) -> Array:
    """Return the turn of the line of sight when the star is moved by a small step, in units of r0."""
    place = _track(parts)[0]
    return scale(1 / norm(place), step - scale(dot(step, unit(place)), unit(place)))


def _growth_s(parts: Parts) -> Array:
    """Return the light time that the motion across the sky has added since the catalogue's epoch, r0 μ² Δt²/2c."""
    star = _star(parts)
    return star.elapsed_s**2 * dot(_beta_across(parts), star.mu_rad_s) / (2 * norm(_track(parts)[0]))


def _delayed_track_s(parts: Parts) -> Array:
    """Return the change that the growing light time makes in the Rømer delay.

    The star also seems to recede at only vr/(1 + vr/c).
    """
    n, _, per_m, beta_r, dt = _star(parts)
    step = -scale(_growth_s(parts), _track(parts)[1]) - scale(beta_r**2 / (1 + beta_r) * C_M_S * per_m * dt, n)
    return dot(parts.observer.position_m, _turn_rad(parts, step)) / C_M_S


def _next_light_travel_term(parts: Parts) -> Array:
    """Return the next term of the series in vr/c and in vr Δt/r0, of which eq. 18 is the first."""
    _, mu, per_m, beta_r, dt = _star(parts)
    across_rad_s = dot(mu, mu) / np.where(per_m > 0, per_m * C_M_S, np.inf)
    return -beta_r * across_rad_s * dt * (beta_r + beta_r * C_M_S * per_m * dt)


class _Retarded(NamedTuple):
    """These are the differences between the star when its light left and the star as the reference has it."""

    turn_rad: Array  # of the line of sight
    shift: Array  # of zB


def _retarded(elements: dict[str, float], parts: Parts) -> _Retarded:
    """Return what the light time changes for a star on an orbit, to first order.

    A star at a depth z behind its system's barycentre is seen z/c earlier, on its orbit and on the system's track. The
    orbit is also late by the growth of the system's light time, and is faster than it seems by vr/c.
    """
    _, mu, per_m, beta_r, dt = _star(parts)
    offset, rate_per_s, acceleration_per_s2 = OnOrbit(*(part.astype(float) for part in on_orbit(elements, dt)))
    distance_s, beta_system = 1 / (per_m * C_M_S), _beta_across(parts)

    place, motion_per_s = _track(parts)
    depth_s = distance_s * dot(offset, unit(place))
    lag_s = depth_s + _growth_s(parts)
    turn_rad = _turn_rad(parts, -scale(lag_s, rate_per_s) - scale(depth_s, motion_per_s))

    beta_orbit = scale(distance_s, rate_per_s)
    beta_change = scale(beta_r, beta_orbit) - scale(lag_s * distance_s, acceleration_per_s2)
    from_catalogue_rad = scale(dt, mu) + _turn_rad(parts, offset - scale(per_m, parts.observer.position_m))
    of_the_turn = dot(parts.observer.velocity_m_s / C_M_S - beta_system - beta_orbit, turn_rad)
    of_the_orbit = _shortfall_s(parts) * dot(beta_orbit, mu) - dot(beta_change, from_catalogue_rad)
    return _Retarded(turn_rad, of_the_turn + of_the_orbit - beta_r * dot(beta_system, offset))


def of_an_exact_orbit(elements: dict[str, float]) -> tuple[Change, ...]:
    """Return what the exact solution has for a binary, beyond `OF_THE_EXACT_SOLUTION`. It needs a parallax."""

    def delay_s(parts: Parts) -> Array:
        return dot(parts.observer.position_m, _retarded(elements, parts).turn_rad) / C_M_S

    return (
        changes.add_to(shift="doppler", amount=lambda parts: _retarded(elements, parts).shift),
        changes.add_to(delay="roemer", amount=delay_s),
    )


_RECEDING = changes.add_to(shift="parallax_proper_motion", amount=_receding_parallax_term)
OF_THE_EXACT_SOLUTION = (
    _RECEDING,
    changes.add_to(shift="secular_acceleration", amount=_delayed_track),
    changes.add_to(shift="light_travel", amount=_next_light_travel_term),
    changes.add_to(delay="roemer", amount=_delayed_track_s),
)
OF_TEMPO2 = (
    _RECEDING,
    changes.add_to(shift="doppler", amount=_series_error_rate),
    changes.add_to(shift="doppler", amount=_radial_shapiro_rate),
    changes.add_to(delay="roemer", amount=_series_error_s),
    changes.add_to(delay="tdb_minus_tt", amount=lambda parts: -IF99_LAG_S),
)
