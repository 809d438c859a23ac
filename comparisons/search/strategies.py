"""These strategies aim Hypothesis at the physics. Each draws columns of one case; `case_tables` draws whole tables."""

import math
from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

import erfa
import numpy as np
from hypothesis import strategies as st

from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model.changes import FAR
from barycheck.comparisons.model.instants import TICKS_A_DAY, day_of
from barycheck.reference_impl import iers
from barycheck.reference_impl.constants import AU_M, J2000_JD, YEAR_S

Case = dict[str, Any]
FIRST, LAST = datetime(1995, 1, 1), datetime(2026, 1, 1)  # the default span of `instants`, which is public
HEIGHTS_M = (-430, 8850)  # from the Dead Sea to Everest
EPOCHS_JD = (J2000_JD, 2457389.0, 2448349.0625)  # J2000, Gaia DR3 and Hipparcos


class Days(NamedTuple):
    """A search keeps from the first midnight to the last."""

    first: datetime
    last: datetime


# The days of the suite default-2. They are fixed, so that the draws do not move with the Earth-orientation table.
SUITE_DAYS = Days(FIRST, datetime(2026, 10, 15))


def _steps(low: float, high: float, per_unit: int = 10_000) -> st.SearchStrategy[float]:
    """Draw decimal values, which shrink to round numbers and replay exactly from text."""
    return st.integers(math.ceil(low * per_unit), math.floor(high * per_unit)).map(lambda n: n / per_unit)


def last_day() -> datetime:
    """Return the end of the Earth-orientation table, about a year after astropy-iers-data was released."""
    return day_of(iers.span_mjd()[1])


@cache
def leap_days() -> list[datetime]:
    """Return the days since 1995 that ended with a leap second."""
    starts = [datetime(year, month, 1) for year, month, _ in erfa.leap_seconds.get().tolist()]
    return [start - timedelta(days=1) for start in starts if start > FIRST]


def _leap_days_in(days: Days) -> list[datetime]:
    return [day for day in leap_days() if days.first <= day < days.last - timedelta(days=1)]


def instants(first: datetime = FIRST, last: datetime = LAST) -> st.SearchStrategy[Case]:
    """Draw a UTC instant. Days with a leap second are left out, because a Julian date is ambiguous on them."""
    leaps = {day.date() for day in leap_days()}
    days, ticks = st.integers(0, (last - first).days - 1), st.integers(0, TICKS_A_DAY - 1)
    times = st.builds(lambda day, tick: first + timedelta(days=day, seconds=tick * 86400 / TICKS_A_DAY), days, ticks)
    return times.filter(lambda time: time.date() not in leaps).map(
        lambda t: {"utc": t.isoformat(timespec="microseconds")}
    )


@st.composite
def leap_second_instants(draw: st.DrawFn, days: Days = SUITE_DAYS) -> Case:
    """Draw an instant within a minute of a leap second, and often inside it."""
    day = draw(st.sampled_from(_leap_days_in(days)))
    seconds = draw(_steps(60, 60.999, 1000) | _steps(0, 120.999, 1000))
    if seconds < 61:
        return {"utc": f"{day:%Y-%m-%d}T23:59:{seconds:09.6f}"}
    return {"utc": f"{day + timedelta(days=1):%Y-%m-%d}T00:00:{seconds - 61:09.6f}"}


def motion(parallax_mas: float, tangential_m_s: float, heading_deg: float, rv_m_s: float) -> Case:
    mu_mas_yr = min(tangential_m_s * YEAR_S / AU_M * parallax_mas, 10_400)  # Barnard's star holds the record
    return {
        "pmra_mas_yr": round(mu_mas_yr * math.sin(math.radians(heading_deg)), 3),
        "pmdec_mas_yr": round(mu_mas_yr * math.cos(math.radians(heading_deg)), 3),
        "parallax_mas": round(parallax_mas, 2),
        "rv_m_s": float(round(rv_m_s)),
    }


def _motions(parallax: st.SearchStrategy[float], slowest_m_s: float, fastest_m_s: float) -> st.SearchStrategy[Case]:
    speed, radial = _steps(slowest_m_s, fastest_m_s, 1), _steps(-fastest_m_s, fastest_m_s, 1)
    epoch = st.fixed_dictionaries({"epoch_jd_tdb": st.sampled_from(EPOCHS_JD)})
    return _merged(epoch, st.builds(motion, parallax, speed, st.integers(0, 359), radial))


def _merged(*parts: st.SearchStrategy[Case]) -> st.SearchStrategy[Case]:
    return st.tuples(*parts).map(lambda drawn: {key: value for part in drawn for key, value in part.items()})


def _places(dec: st.SearchStrategy[float]) -> st.SearchStrategy[Case]:
    return st.fixed_dictionaries({"ra_deg": _steps(0, 359.9999), "dec_deg": dec})


def stars() -> st.SearchStrategy[Case]:
    """Draw a star that is either at rest and infinitely far, or moving and no nearer than Barnard's star.

    Its tangential and radial velocities are each at most 120 km/s.
    """
    return _merged(_places(_steps(-89, 89)), st.builds(FAR.copy) | _motions(_steps(1, 550, 100), 0, 120e3))


def fast_nearby_stars() -> st.SearchStrategy[Case]:
    """Draw a star with a parallax of 250 to 790 mas, and tangential and radial velocities of up to 300 km/s."""
    return _merged(_places(_steps(-89, 89)), _motions(_steps(250, 790, 100), 20e3, 300e3))


def polar_stars() -> st.SearchStrategy[Case]:
    """Draw a star at a celestial pole, or within a degree of it."""
    dec = st.sampled_from([90.0, -90.0]) | _steps(89, 90, 10**7) | _steps(-90, -89, 10**7)
    return _merged(_places(dec), st.builds(FAR.copy) | _motions(_steps(1, 100, 100), 0, 50e3))


def sites(latitudes: st.SearchStrategy[float] | None = None) -> st.SearchStrategy[Case]:
    """Draw a site anywhere on Earth, or at these latitudes in degrees."""
    lat = _steps(-90, 90) if latitudes is None else latitudes
    return st.fixed_dictionaries({"lon_deg": _steps(-180, 180), "lat_deg": lat, "height_m": _steps(*HEIGHTS_M, 1)})


def polar_sites() -> st.SearchStrategy[Case]:
    """Draw a site at a pole, or within a degree of it."""
    return sites(st.sampled_from([90.0, -90.0]) | _steps(89, 90) | _steps(-90, -89))


def measured_redshifts() -> st.SearchStrategy[Case]:
    """Draw a measured redshift `z_meas` of up to 150 km/s, with either sign."""
    return st.fixed_dictionaries({"z_meas": _steps(-5e-4, 5e-4, 10**7)})


@st.composite
def cases_near_the_sun(draw: st.DrawFn, days: Days = SUITE_DAYS) -> Case:
    """Draw a case whose star is between 0.45° and 5° from the centre of the Sun."""
    case = draw(_merged(instants(*days), stars(), sites(), measured_redshifts()))
    since_j2000 = (datetime.fromisoformat(case["utc"]) - datetime(2000, 1, 1, 12)) / timedelta(days=1)
    sun = -erfa.epv00(J2000_JD, since_j2000)[0]["p"]
    away, around = math.radians(draw(_steps(0.45, 5))), math.radians(draw(st.integers(0, 359)))
    sun = sun / np.linalg.norm(sun)
    east = np.cross([0, 0, 1], sun) / math.hypot(*sun[:2])
    aside = math.cos(around) * east + math.sin(around) * np.cross(sun, east)
    ra, dec = np.degrees(erfa.c2s(math.cos(away) * sun + math.sin(away) * aside)).tolist()
    return case | {"ra_deg": round(ra % 360, 4), "dec_deg": round(dec, 4)}


def ordinary_cases(days: Days = SUITE_DAYS) -> st.SearchStrategy[Case]:
    """Draw a case with any time, star and site. The star may be below the horizon."""
    return _merged(instants(*days), stars(), sites(), measured_redshifts())


def edge_cases(days: Days = SUITE_DAYS) -> st.SearchStrategy[Case]:
    """Draw a difficult case: at a leap second, at a pole, of a fast nearby star, or of a star near the Sun."""
    leap_seconds = leap_second_instants(days) if _leap_days_in(days) else st.nothing()
    return (
        _merged(leap_seconds, stars(), sites(), measured_redshifts())
        | _merged(instants(*days), polar_stars(), polar_sites() | sites(), measured_redshifts())
        | _merged(instants(*days), fast_nearby_stars(), sites(), measured_redshifts())
        | cases_near_the_sun(days)
    )


def table_of(cases: list[Case]) -> dict[str, Any]:
    return {key: np.array([case[key] for case in cases]) for key in cases[0]}


def case_tables(
    cases: st.SearchStrategy[Case] | None = None, min_size: int = 1, max_size: int = 10
) -> st.SearchStrategy[dict[str, Any]]:
    """Draw a table of cases as a dict of arrays, with every column that the gate gives to your function."""
    rows = st.lists(
        ordinary_cases() | edge_cases() if cases is None else cases, min_size=max(min_size, 1), max_size=max_size
    )
    return rows.map(lambda drawn: parse_cases(as_table(table_of(drawn))).columns())
