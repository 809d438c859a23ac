"""Draw cases near a given one, with which a search climbs toward the largest residual."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from barycheck.comparisons.model.instants import TICKS_A_DAY, format_utc, in_orbit
from barycheck.reference_impl.vectors import Array

from . import strategies
from .strategies import Case, Days

_RANGES = {
    "ra_deg": (0, 359.9),
    "dec_deg": (-89, 89),
    "lon_deg": (-180, 180),
    "lat_deg": (-90, 90),
    "height_m": strategies.HEIGHTS_M,
    "z_meas": (-5e-4, 5e-4),
}


def _one_of(values: Sequence[float], random: np.random.Generator) -> float:
    """Return one of the values, as `random.choice` does, in a twentieth of the time."""
    return float(values[int(random.random() * len(values))])


def _motion(random: np.random.Generator) -> Case:
    """Return a star's motion from the range of `strategies.stars`. Half of the values lie at the ends of it."""
    parallax, speed, rv = (min(1.0, random.uniform(0.01, 2)) * most for most in (550, 120e3, 120e3))
    return strategies.motion(parallax, speed, random.uniform(0, 360), rv * _one_of((-1, 1), random)) | {
        "epoch_jd_tdb": _one_of(strategies.EPOCHS_JD, random)
    }


def neighbour(
    case: Case,
    random: np.random.Generator,
    days: Days,
    spans_s: Array | None = None,
    step_sizes: Sequence[float] = (0.02, 0.3),
) -> Case:
    """Return the case with a few of its columns moved, each by about one of `step_sizes` times its range."""
    moved: Case = {}
    for key, (low, high) in _RANGES.items():
        if random.random() < 0.35:
            step = random.normal() * (high - low) * _one_of(step_sizes, random)
            moved[key] = round(float(min(max(case[key] + step, low), high)), 4 if high > 1 else 7)
    if random.random() < 0.2:  # far from any observatory too, under a star that stands high there
        lat_deg, height_m = round(random.uniform(-90, 90), 4), float(random.integers(*strategies.HEIGHTS_M))
        moved |= {"lon_deg": round(random.uniform(-180, 180), 4), "lat_deg": lat_deg, "height_m": height_m}
        moved["dec_deg"] = round(min(max(lat_deg + random.uniform(-30, 30), -89.0), 89.0), 4)
    if random.random() < 0.3:
        moved |= _motion(random)
    if random.random() < 0.5 and (time := another_time(case["utc"], random, days, spans_s)):
        moved["utc"] = time
    return case | moved


def another_time(utc: str, random: np.random.Generator, days: Days, spans_s: Array | None = None) -> str | None:
    """Return an instant within an orbit's spans, or else one near `utc`; None if that falls outside the search."""
    if spans_s is not None:
        return str(format_utc(in_orbit(spans_s, random.random(1)), 9)[0])
    step = _one_of(range(-20, 21), random) * _one_of((0.01, 2, 365), random)  # hours, weeks or years
    if random.random() < 0.15:  # the latest dates matter most, and are a small part of the span
        step = (days.last - datetime.fromisoformat(utc[:10])).days - 1000 * random.random() ** 2 - 1
    when = datetime.fromisoformat(utc[:10]) + timedelta(
        days=round((step + int(utc[11:13]) / 24) * TICKS_A_DAY) / TICKS_A_DAY
    )
    day = datetime(when.year, when.month, when.day)
    inside = days.first <= day < days.last and day not in strategies.leap_days()
    return when.isoformat(timespec="microseconds") if inside else None
