"""Instants as barycheck hands them out: as text, and chosen within an orbit."""

import erfa
import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.orbit import J2000, Orbit
from barycheck.reference_impl.timescales import JD, tt_to_utc
from barycheck.reference_impl.vectors import Array

TICKS_A_DAY = 8192  # such an instant is exact both in ISO 8601 microseconds and as one float64 Julian date


def format_utc(utc: JD, decimals: int = 6) -> NDArray[np.str_]:
    year, month, day, time, _ = erfa.ufunc.d2dtf(b"UTC", decimals, *utc)
    rows = zip(year.tolist(), month.tolist(), day.tolist(), time.tolist(), strict=True)
    return np.array(
        [
            f"{y:04d}-{m:02d}-{d:02d}T{h:02d}:{mi:02d}:{s:02d}" + (f".{f:0{decimals}d}" if decimals else "")
            for y, m, d, (h, mi, s, f) in rows
        ],
        dtype=str,
    )


def in_orbit(orbit: Orbit, fractions: Array) -> JD:
    """Instants at these fractions of the time that the orbit covers, clear of its ends by three minutes."""
    first, last = orbit.spans_s.T
    margin_s = np.minimum(180, (last - first) / 4)
    length_s = last - first - 2 * margin_s
    at_s = fractions * length_s.sum()
    span = np.minimum(np.searchsorted(np.cumsum(length_s), at_s), len(first) - 1)
    utc = tt_to_utc(J2000.plus((last - margin_s - np.cumsum(length_s))[span] + at_s)).normalised()
    ticks = TICKS_A_DAY if margin_s.min() > DAY_S / TICKS_A_DAY else TICKS_A_DAY * 2**12
    return JD(utc.day, np.round(utc.frac * ticks) / ticks)
