"""Convert two-part Julian dates along the chain UTC → TAI → TT → TDB.

UTC follows ERFA: the fraction of a day with a leap second counts 86,401 s, so 23:59:60 has a date.
The bare ufuncs are called because ERFA's wrappers warn of every year far from their release.
"""

from typing import NamedTuple

import erfa
import numpy as np

from .constants import DAY_S, MJD_ZERO_JD, TT_MINUS_TAI_S
from .vectors import Array


class JD(NamedTuple):
    """A Julian date is held as day + frac. One float64 would move in steps of 40 µs."""

    day: Array
    frac: Array

    def plus(self, seconds: Array | float) -> "JD":
        return JD(self.day, self.frac + seconds / DAY_S)

    def seconds_since(self, other: "JD") -> Array:
        return ((self.day - other.day) + (self.frac - other.frac)) * DAY_S

    def normalised(self) -> "JD":
        """Return the same date with a whole day and 0 ≤ frac < 1."""
        day = np.floor(self.day)
        frac = (self.day - day) + self.frac
        carry = np.floor(frac)
        return JD(day + carry, frac - carry)

    @property
    def mjd(self) -> Array:
        return (self.day - MJD_ZERO_JD) + self.frac


def tai_minus_utc_s(utc: JD) -> Array:
    """Return the leap seconds accumulated at this instant."""
    seconds: Array = erfa.ufunc.dat(*erfa.ufunc.jd2cal(*utc)[:4])[0]
    return seconds


def utc_to_tt(utc: JD) -> JD:
    return JD(*erfa.ufunc.utctai(*utc)[:2]).plus(TT_MINUS_TAI_S)


def tt_to_utc(tt: JD) -> JD:
    return JD(*erfa.ufunc.taiutc(*tt.plus(-TT_MINUS_TAI_S))[:2])


def tdb_minus_tt_s(tt: JD) -> Array:
    """Return TDB − TT at the geocentre, up to 1.7 ms (Fairhead & Bretagnon 1990, good to 3 ns in 1950–2050)."""
    seconds: Array = erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0)
    return seconds
