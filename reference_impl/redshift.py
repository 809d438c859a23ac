"""Compute the barycentric correction zB of WE14, term by term.

Every term is a dimensionless shift. The factors combine as Π(1 + term) − 1, and the two small delay
rates are then subtracted (eq. 28). zB is positive when the telescope approaches the star.
LD03 use the same symbol for the corrected redshift, which is `z_true` here.
"""

import numpy as np

from .constants import C_M_S, GM_EARTH_M3_S2, GM_M3_S2, L_B, L_G, SUN_RADIUS_M
from .delay import NEAR_EARTH_M
from .ephemeris import State
from .observer import Observer, potential_m2_s2
from .star import Sightline
from .vectors import Array, dot, norm, scale, unit

SUBTRACTED = ("light_travel", "shapiro", "sun_motion")
OBSERVER_TERMS = ("doppler", "time_dilation", "gravitational")
STAR_TERMS = ("secular_acceleration", "parallax_proper_motion", "light_travel", "shapiro")
BINARY_TERMS = ("orbit_proper_motion", "orbit_parallax", "orbit_offset")  # of binary.py
RATE_TERMS = ("time_scales", "emission")  # of tdb-rate alone; the second is of sunlight.py
CONVENTIONS = {
    "wright-eastman": (*OBSERVER_TERMS, "reflection", *BINARY_TERMS, *STAR_TERMS),
    "iau": (*OBSERVER_TERMS, "reflection"),  # LD03 eq. 41, which equals this product to order 1/c⁴
    "projected": ("doppler",),  # v·n/c, as ESO pipelines store it
    "heliocentric": ("doppler", "sun_motion"),  # the same, relative to the Sun
    "predictive": (*OBSERVER_TERMS, "reflection", "photosphere", *BINARY_TERMS, *STAR_TERMS),  # 1/(1 + z_predicted) − 1
    # d(BJD_TDB)/d(TT) − 1, as pulsar and gravitational-wave codes give it
    "tdb-rate": (*OBSERVER_TERMS, *RATE_TERMS, "reflection", "orbit_parallax", "parallax_proper_motion", "shapiro"),
}


def observer_terms(observer: Observer, toward: Array) -> dict[str, Array]:
    """Return the first bracket of eq. 28: γ⊕ (1 + β⊕·ρ̂) / (1 + zGR)."""
    beta = observer.velocity_m_s / C_M_S
    z_gr = -potential_m2_s2(observer) / C_M_S**2  # eq. 2
    return {
        "doppler": dot(beta, toward),
        "time_dilation": 1 / np.sqrt(1 - dot(beta, beta)) - 1,
        "gravitational": 1 / (1 + z_gr) - 1,
    }


def time_scales_term(observer: Observer) -> Array:
    """Return (1 − L_B)/(1 + ε) − 1, which turns d(TCB)/dτ of the first bracket into d(TDB)/d(TT): −4.65 m/s.

    The telescope's own clock τ loses ε = (v²/2 + U)/c² − L_G on TT. Near the Earth, v and U are geocentric. In deep
    space a date is tied to TT at the geocentre, as in `einstein_delay_s`, so v²/2 + U is the excess over that there.
    """
    site = observer.geocentric
    radius_m = norm(site.position_m)
    energy = dot(site.velocity_m_s, site.velocity_m_s) / 2 + GM_EARTH_M3_S2 / np.where(radius_m > 0, radius_m, np.inf)
    if np.any(is_far := radius_m >= NEAR_EARTH_M):
        geocentre = observer._replace(geocentric=State(0 * site.position_m, 0 * site.velocity_m_s))
        here, there = (dot(o.velocity_m_s, o.velocity_m_s) / 2 + potential_m2_s2(o) for o in (observer, geocentre))
        energy = np.where(is_far, here - there, energy)
    epsilon = energy / C_M_S**2 - L_G
    return -(L_B + epsilon) / (1 + epsilon)


def perspective_terms(observer: Observer, line: Sightline) -> dict[str, Array]:
    """Return the second bracket of eq. 28, (1 + βs·r̂0) / (1 + βs·ρ̂), split at r̂ as in eq. 21.

    At zero parallax the secular acceleration is unknown and left out. The parallax × proper-motion
    term does not depend on the distance and takes its limit μ·x/c (§4.1.3).
    """
    at_epoch, now, seen = (1 + dot(line.beta_s, n) for n in (line.r0_hat, line.r_hat, line.rho_hat))
    far_limit = dot(line.mu_rad_s, observer.position_m) / C_M_S
    return {
        "secular_acceleration": at_epoch / now - 1,
        "parallax_proper_motion": np.where(line.inverse_r0_per_m > 0, now / seen - 1, far_limit),
    }


def light_travel_term(line: Sightline) -> Array:
    """Return zLT = vr r0 μ² Δt / c² (eq. 18), with vr/c = βs·r̂0 and r0 μ²/c = βs·μ."""
    return dot(line.beta_s, line.r0_hat) * dot(line.beta_s, line.mu_rad_s) * line.elapsed_s


def shapiro_term(observer: Observer, toward: Array) -> Array:
    """Return zSD (eq. 27), with x and β⊕ relative to the Sun as eq. 26 has them.

    From the barycentre, as printed, it is up to 13.7 mm/s off near the Sun. A ray that would cross the
    Sun's disc is given the limb's denominator, so the term stays finite.
    """
    x = observer.position_m - observer.system.sun.position_m
    beta = (observer.velocity_m_s - observer.system.sun.velocity_m_s) / C_M_S
    x_hat, distance_m = unit(x), norm(x)
    cosine = dot(x_hat, toward)
    path_m = np.maximum(distance_m * (1 + cosine), SUN_RADIUS_M**2 / (2 * distance_m))
    return -2 * GM_M3_S2["sun"] / C_M_S**2 * dot(beta, toward - scale(cosine, x_hat)) / path_m


def redshift_terms(observer: Observer, line: Sightline) -> dict[str, Array]:
    toward = line.rho_hat
    return {
        **observer_terms(observer, toward),
        **perspective_terms(observer, line),
        "light_travel": light_travel_term(line),
        "shapiro": shapiro_term(observer, toward),
        "sun_motion": dot(observer.system.sun.velocity_m_s, toward) / C_M_S,  # in no barycentric convention
        "time_scales": time_scales_term(observer),
    }


def terms_to_show(terms: dict[str, Array], convention: str = "wright-eastman") -> dict[str, Array]:
    """Return the terms, less those that belong only to another convention's origin or time scales."""
    unused = {"sun_motion", *RATE_TERMS} - set(CONVENTIONS[convention])
    return {name: term for name, term in terms.items() if name not in unused}


def z_b(terms: dict[str, Array], convention: str = "wright-eastman") -> Array:
    """Return eq. 28, or those of its terms that the convention keeps. Only binaries and sunlight have further terms."""
    total = np.zeros_like(terms["doppler"])
    for name in filter(terms.__contains__, CONVENTIONS[convention]):
        total = total - terms[name] if name in SUBTRACTED else apply_correction(total, terms[name])
    return total


def apply_correction(z_meas: Array, z_b: Array) -> Array:
    """Return z_true = (1 + z_meas)(1 + zB) − 1 (eq. 10), multiplied out (eq. 11) to keep its digits."""
    return z_meas + z_b + z_meas * z_b


def predicted_z_meas(z_true: Array, z_b: Array) -> Array:
    """Solve eq. 10 for the redshift that the spectrograph will see."""
    return (z_true - z_b) / (1 + z_b)
