"""Find the time at which the light reaches the barycentre (LD03 eq. 22; Eastman et al. 2010).

    BJD_TDB = TT + (TDB − TT) + Einstein + Rømer + curvature + Shapiro

Every term is in seconds and is added.
"""

from collections.abc import Callable

import numpy as np

from .constants import AU_M, C_M_S, GM_M3_S2, SUN_RADIUS_M
from .observer import Observer
from .star import Sightline
from .timescales import JD, tt_to_utc
from .vectors import Array, dot, norm

# The terms that each convention adds to TT (+1) or takes from it (−1).
_LIGHT = {"roemer": 1, "curvature": 1, "shapiro": 1}
_TDB = {"tdb_minus_tt": 1, "einstein": 1}
CONVENTIONS = {
    "bjd-tdb": _LIGHT | _TDB,
    "bjd-tt": _LIGHT,
    "bjd-utc": _LIGHT | {"tt_minus_utc": -1},
    "hjd-tdb": _LIGHT | _TDB | {"sun_offset": -1},
    "hjd-utc": _LIGHT | {"tt_minus_utc": -1, "sun_offset": -1},
}
NEAR_EARTH_M = 2e9  # takes in the Moon and L2


def einstein_delay_s(observer: Observer) -> Array:
    """Return TDB at the telescope minus TDB at the geocentre, v⊕·x/c²: 2 µs on the ground.

    It belongs to the Earth's local frame. Clocks in deep space are tied to UTC in the barycentric
    frame and get none.
    """
    site_m = observer.geocentric.position_m
    delay_s = dot(observer.system.earth.velocity_m_s, site_m) / C_M_S**2
    return np.where(norm(site_m) < NEAR_EARTH_M, delay_s, 0.0)


def geometric_delay_s(observer: Observer, line: Sightline) -> Array:
    """Return (|r| − |ρ|)/c exactly (LD03 eq. 22), as (|r|² − |ρ|²)/(|r| + |ρ|), which holds at any distance."""
    return dot(observer.position_m, line.r + line.rho) / (norm(line.r) + norm(line.rho)) / C_M_S


def shapiro_delay_s(observer: Observer, toward: Array) -> Array:
    """Return Σ 2GM/c³ ln[(|d| + d·ρ̂)/1 au], with d from each body to the telescope (LD03 eq. 22).

    A ray that would cross the Sun's disc is given the limb's delay, and one within 1,000 km of another
    body's centre that of 1,000 km. The Earth's own term, 0.3 ns, is left out.
    """
    x = observer.position_m
    total = np.zeros(())
    for name, body_m in observer.system.bodies_m.items():
        d = x - body_m
        distance_m = norm(d)
        closest_m = SUN_RADIUS_M if name == "sun" else 1e6
        path_m = np.maximum(distance_m + dot(d, toward), closest_m**2 / (2 * distance_m))
        total = total + 2 * GM_M3_S2[name] / C_M_S**3 * np.log(path_m / AU_M)
    return total


def delay_terms(observer: Observer, line: Sightline) -> dict[str, Array]:
    r_hat = line.r_hat
    roemer_s = dot(observer.position_m, r_hat) / C_M_S  # the plane wave, first term of LD03 eq. 23
    return {
        "tt_minus_utc": observer.clock.tt_minus_utc_s,
        "tdb_minus_tt": observer.clock.tdb_minus_tt_s,
        "einstein": einstein_delay_s(observer),
        "roemer": roemer_s,
        "curvature": geometric_delay_s(observer, line) - roemer_s,
        "shapiro": shapiro_delay_s(observer, line.rho_hat),
        "sun_offset": dot(observer.system.sun.position_m, r_hat) / C_M_S,  # BJD − HJD
    }


def bjd(tt: JD, terms: dict[str, Array], convention: str = "bjd-tdb") -> JD:
    return tt.plus(sum(sign * terms[name] for name, sign in CONVENTIONS[convention].items())).normalised()


def utc_of_bjd(bjd_tdb: JD, forward: Callable[[JD], JD], first_guess_tt: JD | None = None) -> JD:
    """Return the UTC at the telescope for which `forward` (UTC → BJD_TDB) gives this date.

    Steps are taken in TT, which has no leaps. Each shrinks the error by v/c ≈ 10⁻⁴, so four bring
    500 s below a picosecond.
    """
    tt = first_guess_tt or bjd_tdb
    for _ in range(4):
        tt = tt.plus(bjd_tdb.seconds_since(forward(tt_to_utc(tt))))
    return tt_to_utc(tt)
