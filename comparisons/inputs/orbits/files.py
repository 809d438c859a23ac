"""Read orbit files of every kind, each known by its content."""

import math
import re
from pathlib import Path

import erfa
import numpy as np

from barycheck.comparisons.inputs.formats.fits_header import Header, Headers, is_fits
from barycheck.comparisons.inputs.formats.opening import open_binary, opening_text, read_text
from barycheck.comparisons.inputs.formats.tables import read_table
from barycheck.comparisons.inputs.table import MissingColumn, Table
from barycheck.comparisons.inputs.text import values
from barycheck.reference_impl.constants import AU_M, DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.delay import NEAR_EARTH_M
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.observer import clock_at
from barycheck.reference_impl.orbit import Elements
from barycheck.reference_impl.timescales import JD, utc_to_tt
from barycheck.reference_impl.vectors import Array, norm

from .horizons import parse_horizons
from .states import CENTRES, MAX_STATES, SCALES, States, checked_states

MAX_TEXT_CHARS = 200 << 20
HORIZONS_HEADER_CHARS = 200_000  # ten times the longest that Horizons prints about a spacecraft
HST_EPOCH_MJD = 46066.0  # 1985-01-01, from which the header's seconds count
_TIMES = ("utc", *(f"{kind}_{scale}" for kind in ("jd", "mjd") for scale in SCALES))
_LENGTHS = {"m": 1.0, "km": 1e3, "au": AU_M}
_SPEEDS = {"m_s": 1.0, "km_s": 1e3, "au_d": AU_M / DAY_S}


def read_orbit(path: Path, stsci_scale: str) -> States | Elements:
    """Return the states or the orbital elements in one file. `stsci_scale` is the time scale of an STScI file."""
    if is_fits(path):
        with open_binary(path) as stream:
            headers = Headers(stream, str(path))
            primary, first = headers[0], headers[1]
        assert primary is not None
        if first is not None and (first.get("FIRSTMJD") or primary.get("EPHMSTRT")):
            return _stsci(path, _first_date(path, primary, first), stsci_scale)
        if primary.get("EPCHTIME") is not None:
            return _elements(path, primary)
    elif re.search(r"\$\$SOE|Center body name", opening_text(path, HORIZONS_HEADER_CHARS)):
        return parse_horizons(read_text(path, MAX_TEXT_CHARS), str(path))
    return _plain_table(read_table(path, _TIMES, MAX_STATES))


def _first_date(path: Path, primary: Header, first: Header) -> JD:
    """Return the date from which an STScI orbit file counts.

    That is FIRSTMJD, or in early files EPHMSTRT, written as year.day:hour:minute:second, which may stop after the day.
    """
    if text := first.get("FIRSTMJD"):
        _card(path, first, "FIRSTMJD")
        day, frac = values.two_parts(text)
        return JD(np.array(day + MJD_ZERO_JD), np.array(frac))
    text = primary.get("EPHMSTRT") or ""
    parts = re.fullmatch(r"(\d{4})[. ](\d{1,3})(?:[: ](\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?", text)
    if not parts or not 1 <= int(parts[2]) <= 366:
        raise InputError(f"{path}: its EPHMSTRT, {text!r}, is not a date like 1997.165:00:00:00")
    year, day, hour, minute, second = (float(part or 0) for part in parts.groups())
    new_year = sum(erfa.cal2jd(int(year), 1, 1))
    return JD(np.array(new_year + day - 1), np.array((hour * 3600 + minute * 60 + second) / DAY_S))


def _card(path: Path, header: Header, keyword: str) -> float:
    """Return a card's value, which must be a finite number."""
    try:
        value = values.number(header.get(keyword) or "")
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{path}: the card {keyword} is missing or is not a number")
    return value


def _stsci(path: Path, first: JD, scale: str) -> States:
    """Return the states in an STScI orbit file, with their velocities if those fit.

    TIME is in seconds from `first`, and X, Y and Z are in km from the geocentre.
    """
    table = read_table(path, ("time", "x", "y", "z"), MAX_STATES)
    if missing := [key.upper() for key in ("time", "x", "y", "z") if key not in table]:
        raise InputError(f"{path}: is an STScI orbit file but has no column {', '.join(missing)}")
    start = JD(np.full(len(table), first.day), np.full(len(table), first.frac))
    if scale == "utc":  # TIME counts elapsed seconds, so a leap second inside the file is harmless
        start, scale = utc_to_tt(start), "tt"
    position_m = 1e3 * np.column_stack([_finite(table, axis, "km") for axis in "xyz"])
    velocity = [table.numbers(f"v{axis}") for axis in "xyz" if f"v{axis}" in table]
    velocity_m_s = 1e3 * np.column_stack(velocity) if len(velocity) == 3 else None
    states = checked_states(
        str(path), start.plus(_finite(table, "time", "s")), scale, "earth", position_m, velocity_m_s
    )
    return states if _velocities_fit(states) else states._replace(velocity_m_s=None)


def _elements(path: Path, header: Header) -> Elements:
    """Return HST's orbital elements from the header of an spt file."""

    def card(keyword: str) -> float:
        return _card(path, header, keyword)

    if not (0 <= card("ECCENTRY") < 0.5 and card("SEMILREC") > 6.3e6 and 0 < card("EPCHTIME") < 1e10):
        raise InputError(f"{path}: ECCENTRY, SEMILREC and EPCHTIME do not describe an orbit of the Earth")
    day, seconds = divmod(card("EPCHTIME"), DAY_S)
    return Elements(
        path.name,
        clock_at(JD(np.array(MJD_ZERO_JD + HST_EPOCH_MJD + day), np.array(seconds / DAY_S))).tdb,
        card("MEANANOM") / math.tau,
        card("FDMEANAN"),
        card("SDMEANAN"),
        card("ECCENTRY"),
        card("SEMILREC"),
        math.atan2(card("SINEINCL"), card("COSINCLI")),
        card("ARGPERIG"),
        card("RCARGPER"),
        card("RASCASCN"),
        card("RCASCNRV"),
    )


def _plain_table(table: Table) -> States:
    """Return the states in a table with a time, positions and perhaps velocities."""
    key = next((key for key in _TIMES if key in table), None)
    position_m, velocity_m_s = _vectors(table, "", _LENGTHS), _vectors(table, "v", _SPEEDS)
    if key is None or position_m is None:
        raise InputError(
            f"{table.source}: is not a Horizons table, an STScI orbit file or an spt file. As a plain table of states, "
            "it needs "
            f"a column of times ({', '.join(_TIMES)}) and the columns x_km, y_km and z_km (or _m, _au)"
        )
    when = table.calendar(key) if key == "utc" else table.two_parts(key)
    table.require(key, np.isfinite(when.day + when.frac), "is not a date")
    when = JD(when.day + MJD_ZERO_JD * key.startswith("mjd"), when.frac)
    named = {c.lower().replace("center", "centre") for k in ("centre", "center") if k in table for c in table.text(k)}
    if not named and (norm(position_m) < NEAR_EARTH_M).all():  # about any other centre it would be inside the Sun
        named = {"earth"}
    if len(named) != 1 or not named <= set(CENTRES):
        raise MissingColumn(
            f"{table.source}: needs a column centre that gives the origin of the positions; write "
            f"{' or '.join(CENTRES)}, the same in every row"
        )
    states = checked_states(table.source, when, key.split("_")[-1], named.pop(), position_m, velocity_m_s)
    if not _velocities_fit(states):
        raise InputError(f"{table.source}: its velocities do not match its positions; check their units")
    return states


def _vectors(table: Table, prefix: str, units: dict[str, float]) -> Array | None:
    """Return the positions or velocities in SI units, or None if the table has no such three columns."""
    for stem in (prefix, f"gcrs_{prefix}"):
        for unit, factor in units.items():
            keys = [f"{stem}{axis}_{unit}" for axis in "xyz"]
            if all(key in table for key in keys):
                return factor * np.column_stack([_finite(table, key, unit.replace("_", "/")) for key in keys])
    return None


def _velocities_fit(states: States) -> bool:
    """Return whether the chords between states agree with the velocities, to 20% in the median."""
    if states.velocity_m_s is None:
        return True
    step_s = np.diff(states.tdb.seconds_since(JD(states.tdb.day[0], states.tdb.frac[0])))
    chord = np.diff(states.position_m, axis=0) / step_s[:, None]
    mean = (states.velocity_m_s[1:] + states.velocity_m_s[:-1]) / 2
    return bool(np.median(norm(chord - mean)) <= 0.2 * np.median(norm(chord)))


def _finite(table: Table, key: str, unit: str) -> Array:
    column = table.numbers(key, unit)
    table.require(key, np.isfinite(column), "is not a finite number")
    return column
