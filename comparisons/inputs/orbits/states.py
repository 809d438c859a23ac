"""Check a spacecraft's states as one file gives them, and join several files into an orbit."""

from typing import NamedTuple

import numpy as np

from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.delay import NEAR_EARTH_M
from barycheck.reference_impl.ephemeris import body_state
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.observer import clock_at
from barycheck.reference_impl.orbit import J2000, TabulatedOrbit
from barycheck.reference_impl.timescales import JD, tdb_minus_tt_s
from barycheck.reference_impl.vectors import Array, norm

SCALES = ("tdb", "tt", "utc")
CENTRES = ("barycentre", "sun", "earth")
FASTEST_M_S = 250e3  # Parker Solar Probe reaches 192 km/s
MAX_STATES = 500_000  # a year at one-minute steps


class States(NamedTuple):
    """These are the positions, and perhaps the velocities, in one orbit file."""

    source: str
    tdb: JD
    centre: str
    position_m: Array  # on ICRS axes
    velocity_m_s: Array | None


def checked_states(
    source: str, when: JD, scale: str, centre: str, position_m: Array, velocity_m_s: Array | None
) -> States:
    """Return the states on TDB, and refuse any that are out of order or physically impossible."""
    if not 2 <= len(position_m) <= MAX_STATES:
        raise InputError(
            f"{source}: has {len(position_m):,} states (rows of positions), but an orbit needs from 2 to {MAX_STATES:,}"
        )
    values = np.column_stack([*when, position_m, position_m if velocity_m_s is None else velocity_m_s])
    good = (np.abs(values) < 1e15).all(axis=1)
    good[good] = np.abs(values[good, :2].sum(axis=1) - MJD_ZERO_JD - 90_000) < 60_000
    if not good.all():
        raise InputError(
            f"{source}, state {np.argmin(good) + 1}: holds a date or a number that cannot be right; check for missing "
            "values and wrong units"
        )
    tdb = clock_at(when).tdb if scale == "utc" else when.plus(tdb_minus_tt_s(when)) if scale == "tt" else when
    rising = np.diff(tdb.seconds_since(J2000)) > 1e-3
    if not rising.all():
        raise InputError(
            f"{source}, state {np.argmin(rising) + 2}: its time is not after the one before; sort the rows by time, "
            "and remove repeats"
        )
    if (leaps := norm(np.diff(position_m, axis=0)) > FASTEST_M_S * np.diff(tdb.seconds_since(J2000))).any():
        raise InputError(
            f"{source}, state {np.argmax(leaps) + 2}: is too far from the one before, which implies a speed of over "
            f"{FASTEST_M_S / 1e3:g} km/s; check the units"
        )
    return States(source, tdb, centre, position_m, velocity_m_s)


def joined_orbit(name: str, files: list[States]) -> TabulatedOrbit:
    """Return one orbit from these files. Where they overlap, the one that starts first is used to its end."""
    parts: list[Array] = []
    for states in sorted(files, key=lambda states: states.tdb.mjd[0]):
        seconds = states.tdb.seconds_since(J2000)
        velocity = np.full_like(states.position_m, np.nan) if states.velocity_m_s is None else states.velocity_m_s
        state = np.hstack([states.position_m, velocity])
        if states.centre != "earth":
            state -= np.hstack(body_state("earth", states.tdb))
            state += np.hstack(body_state("sun", states.tdb)) if states.centre == "sun" else 0
        if (inside := norm(state[:, :3]) < 6.3e6).any():
            raise InputError(f"{states.source}, state {np.argmax(inside) + 1}: lies inside the Earth; check the units")
        # A state just after the last one would turn a small mismatch between files into a wild swing.
        later = seconds > parts[-1][-1, 0] + 0.25 * np.diff(seconds).min() if parts else seconds > -np.inf
        if later.any():
            parts.append(np.column_stack([seconds, *states.tdb, state])[later])
        else:
            warn(f"{states.source}: is not used, because another orbit file covers all of its span")
    table = np.vstack(parts)
    tdb, state = JD(table[:, 1], table[:, 2]), table[:, 3:]
    barycentric = bool(norm(state[:, :3]).min() > NEAR_EARTH_M)
    if barycentric:
        state = state + np.hstack(body_state("earth", tdb))
    velocity_m_s = None if np.isnan(state).any() else state[:, 3:]
    return TabulatedOrbit(name, tdb, state[:, :3], velocity_m_s, barycentric)
