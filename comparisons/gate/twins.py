"""Make pairs of cases that a cache with too short a key would take for one."""

from dataclasses import replace

import numpy as np

from barycheck.comparisons.model.cases import Cases, join
from barycheck.reference_impl.vectors import Array

STEP_DEG = 1.0  # it moves a velocity by metres a second, and leaves a star that was well up above the horizon
STEP_S = 675.0  # a 128th of a day, which a float64 Julian date holds exactly
UNRELATED = "has another date, star and site"


def twins(cases: Cases, *, one_site: bool) -> dict[str, Cases]:
    """Return pairs of cases, each by words that follow "a case that". They keep within the dates of `cases`."""
    site, star, date = (cases.take(np.array([len(cases) * n // 4])) for n in (1, 2, 3))
    pairs = {}
    if cases.orbit is None and not one_site:
        pairs["has the same date and star, but another site"] = join([site, further_east(site, STEP_DEG)])
    if not cases.target:
        moved = star.with_star(ra_deg=(star.star.ra_deg + STEP_DEG) % 360)
        pairs["has the same date and site, but another star"] = join([star, moved])
    if cases.orbit is None and (later := date.later(STEP_S)).utc.mjd[0] <= cases.utc.mjd.max():
        pairs["has the same star and site, but another date"] = join([date, later])
    if not cases.target:
        fastest = np.argmax(np.hypot(cases.star.pmra_mas_yr, cases.star.pmdec_mas_yr))
        its_rows = np.flatnonzero(cases.star_numbers == cases.star_numbers[fastest])
        if len(its_rows) > 1:
            by_date = its_rows[np.argsort(cases.utc.mjd[its_rows])]
            pairs["has the same star, but another date"] = cases.take(by_date[[0, -1]])
    unlike = (cases.star_numbers != cases.star_numbers[0]) & (cases.utc.mjd != cases.utc.mjd[0])
    unlike &= (cases.itrf_m != cases.itrf_m[0]).any(axis=1)
    # This pair goes first, before a cache can hold anything. If its answers move, no key is to blame.
    return ({UNRELATED: cases.take(np.array([0, np.argmax(unlike)]))} if unlike.any() else {}) | pairs


def further_east(cases: Cases, angle_deg: float | Array) -> Cases:
    """Return the cases with each site moved this far in longitude."""
    cos, sin, (x, y, z) = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg)), cases.itrf_m.T
    return replace(cases, itrf_m=np.column_stack([x * cos - y * sin, x * sin + y * cos, z]))
