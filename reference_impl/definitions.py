"""Define what "radial velocity" means: LD03's definitions, and the formulas between redshift and velocity.

Everywhere else in barycheck a velocity is c z, as Wright's note on the one-dimensional Doppler formula advises.
"""

from typing import NamedTuple

import erfa
import numpy as np

from .constants import AU_M, C_M_S, MAS_RAD, YEAR_S
from .delay import bjd, delay_terms
from .errors import InputError
from .observer import Observer, potential_m2_s2
from .star import Sightline, triad
from .timescales import JD
from .vectors import Array, dot, norm, scale

FORMULAS = ("optical", "radio", "relativistic-1d")


def velocity_of(z: Array, formula: str = "optical") -> Array:
    """Return the velocity, in m/s, that a formula gives for the redshift z.

    "optical" is c z, "radio" is c z/(1 + z), and "relativistic-1d" is c ((1 + z)² − 1)/((1 + z)² + 1).
    """
    _check(formula)
    z = np.asarray(z, float)
    return C_M_S * (z if formula == "optical" else z / (1 + z) if formula == "radio" else np.tanh(np.log1p(z)))


def redshift_of(velocity_m_s: Array, formula: str = "optical") -> Array:
    """Return the redshift of a velocity, as the inverse of `velocity_of`."""
    _check(formula)
    beta = np.asarray(velocity_m_s, float) / C_M_S
    z = beta if formula == "optical" else beta / (1 - beta) if formula == "radio" else np.expm1(np.arctanh(beta))
    return np.asarray(z)


def _check(formula: str) -> None:
    if formula not in FORMULAS:
        raise InputError(f"the formula must be one of {', '.join(FORMULAS)}, not {formula!r}")


def clock_rate(potential_m2_s2: Array, velocity_m_s: Array) -> Array:
    """Return dτ/dt, proper time over barycentric coordinate time (eq. 39)."""
    return 1 - (potential_m2_s2 + dot(velocity_m_s, velocity_m_s) / 2) / C_M_S**2


class Measure(NamedTuple):
    measure_m_s: Array  # c zB in LD03's sense: the corrected redshift, not the correction
    epoch_tdb: JD  # the barycentric time of light arrival
    epoch_tcb: JD  # the same on the scale that the IAU resolution names


def radial_velocity_measure(z_observed: Array, observer: Observer, line: Sightline) -> Measure:
    """Return the IAU's barycentric radial-velocity measure (eq. 41) and its epoch (eq. 22)."""
    doppler = 1 + dot(line.rho_hat, observer.velocity_m_s) / C_M_S
    z = (1 + z_observed) / clock_rate(potential_m2_s2(observer), observer.velocity_m_s) * doppler - 1
    epoch = bjd(observer.clock.tt, delay_terms(observer, line))
    return Measure(C_M_S * z, epoch, JD(*erfa.tdbtcb(*epoch)))


def predicted_measure_m_s(
    toward: Array, velocity_m_s: Array, potential_m2_s2: Array, other_shift: Array | float = 0.0
) -> Array:
    """Return the radial-velocity measure of a model star, in m/s (Lindegren & Dravins 2003, eq. 43).

    Give the unit vector toward the star, its coordinate velocity, and the potential GM/R at its surface.
    `other_shift` is any other redshift of its lines, such as that of convection. The paper calls it X.
    """
    doppler = 1 + dot(toward, velocity_m_s) / C_M_S
    return C_M_S * (doppler / clock_rate(potential_m2_s2, velocity_m_s) * (1 + other_shift) - 1)


def kinematic_radial_velocity_m_s(
    measure_m_s: Array, tangential_m_s: Array, potential_m2_s2: Array, other_shift: Array | float = 0.0
) -> Array:
    """Return a star's kinematic radial velocity, in m/s, from its radial-velocity measure c zB.

    Give also its kinematic tangential velocity, the potential Φ = GM/R at its surface, and any other redshift X of its
    lines, such as that of convection. This solves eq. 43 of Lindegren & Dravins (2003).
    With Z = (1 + zB)/(1 + X), that equation is the quadratic Z β²/2 + β = Z (1 − Φ/c² − βt²/2) − 1.
    """
    z = (np.asarray(measure_m_s) / C_M_S - other_shift) / (1 + np.asarray(other_shift))  # Z − 1
    right = z - (1 + z) * (np.asarray(potential_m2_s2) + np.square(tangential_m_s) / 2) / C_M_S**2
    return np.asarray(2 * C_M_S * right / (1 + np.sqrt(1 + 2 * (1 + z) * right)))


class Astrometric(NamedTuple):
    """This is a star as a catalogue gives it. `rho_m_s` is its astrometric radial velocity."""

    ra_deg: Array
    dec_deg: Array
    parallax_mas: Array
    pmra_mas_yr: Array  # times cos δ
    pmdec_mas_yr: Array
    rho_m_s: Array  # the astrometric radial velocity, dr/dt_B (eq. 29)


class Kinematic(NamedTuple):
    """This is a star's barycentric position and its true velocity, on the axes of the ICRS."""

    position_m: Array
    velocity_m_s: Array  # per unit of the star's own time of emission


def to_kinematic(star: Astrometric) -> Kinematic:
    """Return the position and the true velocity of a star, from its astrometry.

    This follows eqs. 30 and 33–35 of Lindegren & Dravins (2003).
    """
    if not np.all(np.asarray(star.parallax_mas) > 0):
        raise InputError("a star needs a parallax above zero to have a distance and a space velocity")
    u, east, north = triad(star.ra_deg, star.dec_deg)
    distance_m = AU_M / (np.asarray(star.parallax_mas) * MAS_RAD)  # eq. 30
    mu = (scale(star.pmra_mas_yr, east) + scale(star.pmdec_mas_yr, north)) * MAS_RAD / YEAR_S
    apparent_m_s = scale(distance_m, mu) + scale(star.rho_m_s, u)
    return Kinematic(
        scale(distance_m, u), scale(1 / (1 - np.asarray(star.rho_m_s) / C_M_S), apparent_m_s)
    )  # eqs. 33–35


def to_astrometric(star: Kinematic) -> Astrometric:
    """Return the astrometry of a star, as the inverse of `to_kinematic`.

    This follows eqs. 27, 36 and 37 of Lindegren & Dravins (2003).
    """
    ra_rad, dec_rad = erfa.c2s(star.position_m)
    ra_deg, dec_deg, distance_m = np.degrees(erfa.anp(ra_rad)), np.degrees(dec_rad), norm(star.position_m)
    radial, east, north = (dot(axis, star.velocity_m_s) for axis in triad(ra_deg, dec_deg))
    light_time = 1 + radial / C_M_S
    pmra, pmdec = (speed / distance_m / light_time * YEAR_S / MAS_RAD for speed in (east, north))  # eq. 37
    return Astrometric(ra_deg, dec_deg, AU_M / distance_m / MAS_RAD, pmra, pmdec, radial / light_time)  # eqs. 27, 36
