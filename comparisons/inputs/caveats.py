"""Warn of cases that can be computed, but less well than their user may think."""

import numpy as np

from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.results.wording import amount
from barycheck.reference_impl import iers
from barycheck.reference_impl.constants import AU_M, C_M_S, DAY_S, MAS_RAD, YEAR_DAYS, YEAR_S
from barycheck.reference_impl.errors import warn
from barycheck.reference_impl.star import Star
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .contract import TIMES
from .table import Table

AFTER_THE_IERS_TABLE, AFTER_THE_LEAP_SECONDS = "after the IERS table", "after the leap-second table"  # warnings' keys
MATTERS_M_S = 0.01
NEARBY_MAS_YR = 100.0  # at a typical 30 km/s, its secular acceleration is 1.5 cm/s a year
ORBITAL_SPEED_M_S, ACCELERATION_M_S2 = 30.3e3, 0.04  # the most that a telescope on the ground has


def warn_of_dates(table: Table, utc: JD, on_ground: bool) -> None:
    """Warn of dates beyond the tables of Earth orientation and leap seconds."""
    mjd, (first, last), expiry = utc.mjd, iers.span_mjd(), iers.leap_seconds_expire_mjd()
    low, high = mjd.min(), mjd.max()
    if high > last and on_ground:
        warn(
            f"{table.where(int(np.argmax(mjd > last)))}: the date is past the end of the Earth-orientation table "
            f"(MJD {last:.0f}), so velocities can be off by 3 cm/s; update astropy-iers-data",
            key=AFTER_THE_IERS_TABLE,
        )
    if high > expiry:
        warn(
            f"{table.where(int(np.argmax(mjd > expiry)))}: the date is past the leap-second table's expiry "
            f"(MJD {expiry:.0f}), so each leap second still to be announced would put the BJD 1 s off; "
            "update astropy-iers-data",
            key=AFTER_THE_LEAP_SECONDS,
        )
    if low < first:
        warn(
            f"{table.where(int(np.argmax(mjd < first)))}: the date is before the Earth-orientation table starts in "
            "1962. It is taken as UT1, with no allowance for ΔT, so results can be off by tens of seconds and 0.2 m/s",
            key="before the IERS table",
        )


def warn_of_single_precision(table: Table) -> None:
    instant = next(key for key in TIMES if key in table)
    costs = {instant: (DAY_S, "s", ACCELERATION_M_S2), "ra_deg": (3600, "arcsec", ORBITAL_SPEED_M_S * 1e3 * MAS_RAD)}
    for key, (per_unit, unit, m_s_each) in costs.items():
        if key in table and table.columns[key].dtype == np.float32:
            error = float(np.spacing(np.abs(table.columns[key]).max())) / 2 * per_unit
            if error * m_s_each > MATTERS_M_S / 2:
                cost = f"{amount(error, unit, digits=2)} and {amount(error * m_s_each, 'm/s', digits=2)}"
                warn(
                    f"{table.source}: column {table.label(key)} has single precision, which can cost {cost}; "
                    "give the original values in double precision"
                )


def warn_of_missing_motion(table: Table, cases: Cases) -> None:
    """Warn if a part of a star's motion is missing and matters. Stars must have been looked up."""
    star, lacking = cases.star, [key for key in ("pmra_mas_yr", "pmdec_mas_yr") if key not in table]
    if len(lacking) == 1:
        warn(f"{table.source}: has only one part of the proper motion; {lacking[0]} is taken as 0")
    elif lacking and "hip" in table:
        warn(
            f"{table.source}: the position in the table is used, without motion; "
            "to use the Hipparcos astrometry of the star in column hip, remove the columns of the position"
        )
    elif "parallax_mas" not in table and "distance_au" not in table and not lacking and _fastest(star) > NEARBY_MAS_YR:
        warn(
            f"{table.source}: has no parallax_mas, so the secular acceleration is left in the velocities of "
            "a star with a high proper motion; give the parallax"
        )
    if "rv_m_s" not in table or np.isnan(table.numbers("rv_m_s", "m/s")).any():
        _warn_of_no_radial_velocity(table, cases)


def _fastest(star: Star) -> float:
    """Return the largest proper motion, in mas/yr."""
    return float(np.hypot(star.pmra_mas_yr, star.pmdec_mas_yr).max())


def _warn_of_no_radial_velocity(table: Table, cases: Cases) -> None:
    if all(column.strides == (0,) for column in cases.star):  # one star: the first and last dates are the worst
        rows = np.array([cases.utc.mjd.argmin(), cases.utc.mjd.argmax()])
    else:
        rows = np.flatnonzero(cases.star.rv_m_s == 0)
    cost_m_s, speed_m_s = radial_velocity_cost_m_s(cases.take(rows))
    if len(rows) and cost_m_s[worst := cost_m_s.argmax()] > MATTERS_M_S:
        warn(
            f"{table.where(int(rows[worst]))}: the star has no radial velocity, so 0 is used. If it is really "
            f"{speed_m_s[worst] / 1e3:.0f} km/s, which is high but possible, the correction is off by up to "
            f"{amount(cost_m_s[worst], 'm/s', digits=2)}; give the star's systemic velocity, even if it is 0, in the "
            f"column {table.label('rv_m_s')} or, for a single star, with --rv",
            key="no radial velocity",
        )


def radial_velocity_cost_m_s(cases: Cases) -> tuple[Array, Array]:
    """Return what leaving out a radial velocity can do to c zB, and the velocity that this supposes.

    That is 100 km/s, or twice the speed across the sky for a halo star. It bends the star's track by μ Δt² vr/r0,
    which turns the telescope's velocity and changes the secular acceleration; and it adds Wright & Eastman's eq. 18.
    """
    star = cases.star
    per_m = np.maximum(star.parallax_mas, 0) * MAS_RAD / AU_M
    mu_rad_s = np.hypot(star.pmra_mas_yr, star.pmdec_mas_yr) * MAS_RAD / YEAR_S
    elapsed_s = np.abs(cases.utc.day + cases.utc.frac - star.epoch_jd_tdb) / YEAR_DAYS * YEAR_S
    across_m_s = mu_rad_s / np.where(per_m > 0, per_m, np.inf)
    radial_m_s = np.maximum(100e3, 2 * across_m_s)
    bend_rad = mu_rad_s * elapsed_s**2 * radial_m_s * per_m
    light_travel_m_s = radial_m_s * across_m_s * mu_rad_s * elapsed_s / C_M_S
    return bend_rad * (ORBITAL_SPEED_M_S + 1.5 * across_m_s) + light_travel_m_s, radial_m_s
