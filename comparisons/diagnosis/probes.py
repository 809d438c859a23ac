"""The probes are extra cases that split any error into stages, with no catalogue of faults.

At one instant and site, a correction is a constant plus the projection of one vector on the star's direction. So
each of a few seed cases is asked again in twelve directions, from three sites, and with its motion and z_meas off
and on. The epoch probes ask the moving ones once more, with another catalogue epoch.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.cases import Cases, join
from barycheck.comparisons.model.changes import point_star
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl.constants import DAY_S, J2000_JD, MAS_RAD, YEAR_DAYS
from barycheck.reference_impl.star import triad
from barycheck.reference_impl.vectors import Array, dot, norm, scale

from . import thresholds as t

PREFIX = "probe-"
SITES, DIRECTIONS, EXTRAS = 3, 12, 3
ROWS = SITES * DIRECTIONS + EXTRAS  # for each seed
TICK_S = DAY_S / 2**13  # a whole number of these is exact in one float64 and in microseconds
HALF_A_TURN_S, SOON_S = 4085 * TICK_S, 1024 * TICK_S  # half a sidereal day, and three hours
OTHER_EPOCH_DAYS = 16 * YEAR_DAYS  # from J2000 to the epoch of Gaia DR3


def seeds_of(cases: Cases) -> Cases:
    """Return eight cases through the years, and the one whose star has moved most.

    The first is there twice, the second time three hours later.
    """
    star = cases.star
    moved = np.hypot(star.pmra_mas_yr, star.pmdec_mas_yr) * np.abs(cases.utc.day - star.epoch_jd_tdb)
    first, *rest = dict.fromkeys([*evenly(np.argsort(cases.utc.mjd, kind="stable"), 8), moved.argmax()])
    seeds = cases.take(np.array([first, first, *rest]))
    return seeds.later(SOON_S * (np.arange(len(seeds)) == 1))


def probes_of(seeds: Cases, *, one_site: bool = False) -> Cases:
    """Return the probes of these seed cases, with their ids."""
    probes = join([_of_one(seeds.take(np.array([row])), row, one_site) for row in range(len(seeds))])
    return replace(probes, ids=np.array([f"{PREFIX}{row // ROWS + 1}-{row % ROWS + 1}" for row in range(len(probes))]))


def moving_rows(probes: Cases) -> NDArray[np.intp]:
    """Return the rows of the probes whose star has its motion switched on: two for each seed."""
    return np.arange(len(probes)).reshape(-1, ROWS)[:, -EXTRAS:-1].ravel()


def with_epoch_probes(probes: Cases, asked: Cases) -> Cases:
    """Return the probes, and after them the moving ones again with nothing changed but the catalogue's epoch.

    If the cases that were asked share one epoch, the code may know no other, and every probe has that one.
    """
    again = probes.take(moving_rows(probes))
    is_near_j2000 = np.abs(again.star.epoch_jd_tdb - J2000_JD) < OTHER_EPOCH_DAYS / 2
    again = again.with_star(epoch_jd_tdb=J2000_JD + OTHER_EPOCH_DAYS * is_near_j2000)
    every = join([probes, replace(again, ids=np.array([f"{PREFIX}epoch-{row + 1}" for row in range(len(again))]))])
    epochs = np.unique(asked.star.epoch_jd_tdb)
    return every.with_star(epoch_jd_tdb=np.full(len(every), epochs[0])) if len(epochs) == 1 else every


def _of_one(seed: Cases, number: int, one_site: bool) -> Cases:
    """Return one seed's probes: the sky from each site, the star's motion in two directions, and its z_meas."""
    direction = np.array([*range(DIRECTIONS)] * SITES + [0, 1, 0])
    site = np.array([*np.repeat(range(SITES), DIRECTIONS), 0, 0, 0])
    moves, has_z = np.isin(np.arange(ROWS), (ROWS - 3, ROWS - 2)), np.arange(ROWS) == ROWS - 1
    cases = point_star(seed.repeated(ROWS), _icosahedron(seed, number)[direction])
    star = cases.star
    cases = cases.with_star(
        ra_deg=np.round(star.ra_deg % 360, 8),
        dec_deg=np.round(star.dec_deg, 8),
        epoch_jd_tdb=np.where(moves, star.epoch_jd_tdb, J2000_JD),
        **{field: np.where(moves, getattr(star, field), 0.0) for field in star._fields[3:]},
    )
    if cases.binary:
        cases = cases.with_star(orbit_a_mas=np.where(moves, cases.binary.orbit_a_mas, 0.0))
    cases = replace(cases, z_meas=np.where(has_z, cases.z_meas, 0.0))
    if one_site:  # the Earth's rotation brings it round to the other side
        return cases.later(HALF_A_TURN_S * np.array([0, 1, -1])[site])
    # The antipode; and the far side of the same parallel, since an error in latitude is alike at the antipode.
    return replace(cases, itrf_m=cases.itrf_m * np.array([[1, 1, 1], [-1, -1, -1], [-1, -1, 1]])[site])


def _icosahedron(seed: Cases, number: int) -> Array:
    """Return the twelve corners of an icosahedron, the first on the seed's star.

    Six directions would take an error that is odd in them for a vector.
    """
    toward, east, north = (axis[0] for axis in triad(seed.star.ra_deg, seed.star.dec_deg))
    angles = (2 * np.pi * np.arange(5) / 5 + 0.4 + number)[:, None]
    half = np.vstack([toward, (toward + 2 * (np.cos(angles) * east + np.sin(angles) * north)) / np.sqrt(5)])
    return np.vstack([half, -half])


class ProbeSizes(NamedTuple):
    """The probes measure these sizes of the error in one channel."""

    sizes: dict[str, float]  # the most in each stage
    orbit: Array  # the vector that all sites share, for each seed


def locate(probes: Cases, residual: Array) -> ProbeSizes | None:
    """Return the error in each stage, from the seeds whose probes all have an answer."""
    rows = residual.reshape(-1, ROWS)
    whole = np.asarray((np.abs(rows) < 1e100).all(axis=1))
    if not whole.any():
        return None
    toward = triad(probes.star.ra_deg, probes.star.dec_deg)[0].reshape(-1, ROWS, 3)[whole, :DIRECTIONS]
    sky, extras = rows[whole, :-EXTRAS].reshape(-1, SITES, DIRECTIONS), rows[whole, -EXTRAS:]
    constant = sky.mean(axis=2)
    vectors = sky @ toward * 3 / DIRECTIONS  # since Σ n nᵀ over the corners is 4 times the identity
    rest = sky - constant[..., None] - vectors @ toward.transpose(0, 2, 1)
    orbit = np.array([_shared(each) for each in vectors])
    moved = extras[:, :2] - sky[:, 0, :2]
    drift = _drift_rad(probes).reshape(-1, ROWS, 3)[whole, -EXTRAS:-1]
    leak = dot(drift, vectors[:, :1])  # a star that is rightly moved sees a wrong vector from another side
    parts = {
        "clock": constant,
        "orbit": norm(orbit),
        "site": norm(vectors - orbit[:, None]),
        "direction": rest,
        "star": np.minimum(np.abs(moved), np.abs(moved - leak)),
        "combination": extras[:, 2] - sky[:, 0, 0],
    }
    return ProbeSizes({stage: float(np.abs(part).max()) for stage, part in parts.items()}, orbit)


def _drift_rad(probes: Cases) -> Array:
    """Return how far proper motion has moved each star since the catalogue's epoch, as a vector."""
    star = probes.star
    _, east, north = triad(star.ra_deg, star.dec_deg)
    years = (probes.utc.day - star.epoch_jd_tdb) / YEAR_DAYS
    return scale(star.pmra_mas_yr * years * MAS_RAD, east) + scale(star.pmdec_mas_yr * years * MAS_RAD, north)


def _shared(vectors: Array) -> Array:
    """Return the error vector that the sites share.

    It is the mean of two opposite sites, or next to nothing if some site is without the error.
    """
    means: list[Array] = [(vectors[0] + other) / 2 for other in vectors[1:]]
    mean = min(means, key=lambda mean: float(norm(mean) + norm(vectors - mean).max()))
    least: Array = vectors[norm(vectors).argmin()]
    return least if norm(least) < t.SPARED_SITE_SHARE * norm(mean) else mean
