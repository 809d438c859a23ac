"""Write instants as text, and choose them within an orbit."""

from datetime import datetime, timedelta

import erfa
import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.constants import C_M_S, DAY_S
from barycheck.reference_impl.ephemeris import body_state
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.orbit import J2000, Geocentre, Orbit
from barycheck.reference_impl.timescales import JD, tt_to_utc
from barycheck.reference_impl.vectors import Array, norm

from .targets import Target

TICKS_A_DAY = 8192  # such an instant is exact both in ISO 8601 microseconds and as one float64 Julian date
MJD_ZERO = datetime(1858, 11, 17)


def mjd_of(instant: datetime) -> float:
    return (instant - MJD_ZERO) / timedelta(days=1)


def day_of(mjd: float) -> datetime:
    """Return the midnight that begins the day of this MJD."""
    return MJD_ZERO + timedelta(days=int(np.floor(mjd)))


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


def visible_spans_s(target: Target | None, observer: Orbit | None, kernel: str) -> Array:
    """Return the spans in which the telescope's orbit is known and the light comes from within the target's.

    They have the form of an orbit's `spans_s`.
    """
    spans_s = Geocentre.spans_s if observer is None else observer.spans_s
    if target is None or target.orbit is None:
        return spans_s
    ends = JD(*np.broadcast_arrays(*J2000.plus(target.orbit.spans_s.ravel())))
    light_s = norm(target.body(kernel)(ends).position_m - body_state("earth", ends, kernel).position_m) / C_M_S
    seen_s = target.orbit.spans_s + light_s.reshape(-1, 2)
    both_s = [(max(a[0], b[0]), min(a[1], b[1])) for a in spans_s for b in seen_s if max(a[0], b[0]) < min(a[1], b[1])]
    if not both_s:
        raise InputError(
            f"the orbits of the telescope and of {target.title} have no time in common; give orbit files that cover "
            "the same dates"
        )
    return np.array(both_s)


def in_orbit(spans_s: Array, fractions: Array) -> JD:
    """Return instants at these fractions of the time that an orbit's spans cover, three minutes inside their ends."""
    first, last = spans_s.T
    margin_s = np.minimum(180, (last - first) / 4)
    length_s = last - first - 2 * margin_s
    at_s = fractions * length_s.sum()
    span = np.minimum(np.searchsorted(np.cumsum(length_s), at_s), len(first) - 1)
    utc = tt_to_utc(J2000.plus((last - margin_s - np.cumsum(length_s))[span] + at_s)).normalised()
    ticks = TICKS_A_DAY if margin_s.min() > DAY_S / TICKS_A_DAY else TICKS_A_DAY * 2**12
    return JD(utc.day, np.round(utc.frac * ticks) / ticks)
