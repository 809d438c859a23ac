"""Describe the telescope in the frame of the Solar System barycentre: its clock, place, speed and potential."""

from typing import NamedTuple

import numpy as np

from .constants import GM_EARTH_M3_S2, GM_M3_S2, TT_MINUS_TAI_S
from .earth import equator, site_state
from .ephemeris import DE440, SolarSystem, State, solar_system
from .iers import earth_orientation
from .timescales import JD, tai_minus_utc_s, tdb_minus_tt_s, utc_to_tt
from .vectors import Array, norm


class Clock(NamedTuple):
    tt: JD
    tt_minus_utc_s: Array
    tdb_minus_tt_s: Array  # at the geocentre

    @property
    def tdb(self) -> JD:
        return self.tt.plus(self.tdb_minus_tt_s)


class Observer(NamedTuple):
    clock: Clock
    system: SolarSystem
    geocentric: State

    @property
    def position_m(self) -> Array:
        """Return the telescope's barycentric position, x of WE14."""
        return self.system.earth.position_m + self.geocentric.position_m

    @property
    def velocity_m_s(self) -> Array:
        """Return the telescope's barycentric velocity, c β⊕ of WE14."""
        return self.system.earth.velocity_m_s + self.geocentric.velocity_m_s


def clock_at(utc: JD) -> Clock:
    tt = utc_to_tt(utc)
    return Clock(tt, tai_minus_utc_s(utc) + TT_MINUS_TAI_S, tdb_minus_tt_s(tt))


def ground_observer(utc: JD, itrf_m: Array, kernel: str = DE440) -> Observer:
    clock = clock_at(utc)
    site = site_state(itrf_m, clock.tt, earth_orientation(utc), equator(clock.tt))
    return Observer(clock, solar_system(clock.tdb, kernel), site)


def potential_m2_s2(observer: Observer) -> Array:
    """Return Σ GM/d at the telescope (WE14 eq. 2). An observer at the geocentre goes without the Earth's."""
    x = observer.position_m
    radius_m = norm(observer.geocentric.position_m)
    total = GM_EARTH_M3_S2 / np.where(radius_m > 0, radius_m, np.inf)
    for name, body_m in observer.system.bodies_m.items():
        total = total + GM_M3_S2[name] / norm(x - body_m)
    return total
