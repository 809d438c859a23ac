"""Find where the star is, seen from the barycentre and from the telescope (WE14 §4.1).

Lengths are in units of the catalogue distance r0, so zero parallax needs no case of its own.
"""

from typing import NamedTuple

import numpy as np

from .constants import AU_M, C_M_S, MAS_RAD, YEAR_S
from .observer import Observer
from .timescales import JD
from .vectors import Array, dot, scale, unit


class Star(NamedTuple):
    ra_deg: Array
    dec_deg: Array
    epoch_jd_tdb: Array
    pmra_mas_yr: Array  # times cos δ
    pmdec_mas_yr: Array
    parallax_mas: Array  # zero or negative: infinitely far
    rv_m_s: Array


class Sightline(NamedTuple):
    r0_hat: Array  # barycentre → star at the catalogue epoch
    r: Array  # barycentre → star now, over r0
    rho: Array  # telescope → star now, over r0
    mu_rad_s: Array  # proper-motion vector
    beta_s: Array  # the star's velocity over c; zero at infinite distance
    elapsed_s: Array  # Δt, from the catalogue epoch to the light's arrival at the barycentre
    inverse_r0_per_m: Array

    @property
    def r_hat(self) -> Array:
        return unit(self.r)

    @property
    def rho_hat(self) -> Array:
        return unit(self.rho)


def triad(ra_deg: Array, dec_deg: Array) -> tuple[Array, Array, Array]:
    """Return the unit vectors r̂0, α̂ (east) and δ̂ (north): WE14 eqs. 14–16, written out so as to hold at the poles."""
    ra, dec = np.broadcast_arrays(np.radians(ra_deg), np.radians(dec_deg))
    sin_ra, cos_ra, sin_dec, cos_dec = np.sin(ra), np.cos(ra), np.sin(dec), np.cos(dec)
    toward = np.stack([cos_dec * cos_ra, cos_dec * sin_ra, sin_dec], axis=-1)
    east = np.stack([-sin_ra, cos_ra, np.zeros_like(ra)], axis=-1)
    north = np.stack([-sin_dec * cos_ra, -sin_dec * sin_ra, cos_dec], axis=-1)
    return toward, east, north


def sightline(star: Star, observer: Observer) -> Sightline:
    r0_hat, east, north = triad(star.ra_deg, star.dec_deg)
    mu = (scale(star.pmra_mas_yr, east) + scale(star.pmdec_mas_yr, north)) * (MAS_RAD / YEAR_S)  # eq. 17
    inverse_r0 = np.maximum(star.parallax_mas, 0) * MAS_RAD / AU_M
    motion = mu + scale(star.rv_m_s * inverse_r0, r0_hat)  # c βs / r0, eq. 12
    beta_s = scale(1 / np.where(inverse_r0 > 0, inverse_r0 * C_M_S, np.inf), motion)

    # Catalogues count time at the barycentre (LD03 §4.5), which is up to 500 s from the telescope's.
    x = observer.position_m
    at_telescope_s = observer.clock.tdb.seconds_since(JD(star.epoch_jd_tdb, np.zeros(())))
    elapsed_s = at_telescope_s + dot(x, unit(r0_hat + scale(at_telescope_s, motion))) / C_M_S

    r = r0_hat + scale(elapsed_s, motion)  # eq. 13
    rho = r - scale(inverse_r0, x)  # eq. 19
    return Sightline(r0_hat, r, rho, mu, beta_s, elapsed_s, inverse_r0)
