"""Bring a table's times to UTC from the scale, origin and unit that its headings or its metadata state."""

from dataclasses import replace

import erfa
import numpy as np

from barycheck.comparisons.model.instants import format_utc
from barycheck.reference_impl.constants import DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.timescales import JD, tt_to_utc, utc_to_tt

from . import headings, joined, vocabulary
from .contract import TIMES
from .frames import scale_name, to_utc
from .statements import WHOLE_TABLE, Statement, scale_in_heading, without_scale
from .table import Table, column_key
from .text import values

_UTC_KEYS = (*TIMES, *(f"start_{key}" for key in TIMES))
_AT_THE_OBSERVER = ("", "TOP", "LOC", "UNK")  # three letters tell the places apart; LOCAL is OGIP's word


def with_times_on_utc(table: Table) -> Table:
    """Return the table with its instant in a column utc, if it holds it on a stated scale under another name.

    An instant that cannot be converted becomes a doubt, since a flag may yet give one.
    """
    if not len(table) or not (table.statements or any(map(_names_another_scale, table.labels.values()))):
        return table
    if table.instant is not None:
        return _without_a_distant_instant(table)
    table = _with_meter_times_on_utc(table)
    if named := [key for key in table.columns if key in _UTC_KEYS or _is_a_julian_date_on_utc(table, key)]:
        for key in named:
            _name_a_contradiction(table, key)
        return table
    try:
        return _with_the_instant(table)
    except InputError as error:
        return replace(table, doubts=table.doubts | {"utc": str(error).removeprefix(table.source).lstrip(":, ")})


def stated_scale(table: Table, key: str) -> str:
    """Return the scale of a column of dates, or an empty text. Its heading comes before the whole table's keywords."""
    _name_a_contradiction(table, key)
    scale = scale_in_heading(table.label(key)) or table.statement(key).scale
    return scale and scale_name(scale)


def julian_dates(table: Table, key: str) -> JD:
    """Return a column of numbers as Julian dates on their own scale, counted from the stated origin if there is one."""
    origin = _origin(table, key)
    if origin is None:
        return table.two_parts(key)
    unit = table.units.get(key) or headings.stems_and_units(table.label(key))[0][1]
    unit = unit or ("d" if "jd" in key else table.statement(key).time_unit or "s")
    unit_s = values.unit_factor(unit, "s")
    if unit_s is None or not np.isfinite(sum(origin)):
        raise InputError(
            f"{table.source}: the origin or the unit ({unit}) of column {table.label(key)} cannot be read; "
            "check the keywords that state them, such as MJDREF and TIMEUNIT"
        )
    whole, part = replace(table, units={}).two_parts(key)
    days, seconds = np.divmod(whole * unit_s, DAY_S)
    start = JD(np.asarray(origin[0]), np.asarray(origin[1]))
    counts_leap_seconds = unit_s < DAY_S and scale_name(table.statement(key).scale) == "UTC"
    start = utc_to_tt(start) if counts_leap_seconds else start
    date = JD(start.day + days, start.frac + (seconds + part * unit_s) / DAY_S)
    return tt_to_utc(date) if counts_leap_seconds else date


def _origin(table: Table, key: str) -> tuple[float, float] | None:
    """Return what a column counts from. A JD or an MJD has its own zero, whatever the whole table's MJDREF is."""
    if own := table.own_statement(key).origin:
        return own
    if "mjd" in key:
        return MJD_ZERO_JD, 0.0
    return None if "jd" in key else table.statement(key).origin


def _names_another_scale(label: str) -> bool:
    return scale_in_heading(label) not in ("", "UTC")


def _is_a_julian_date_on_utc(table: Table, key: str) -> bool:
    label = table.label(key)
    return scale_in_heading(label) == "UTC" and column_key(without_scale(label)) in ("jd", "mjd")


def _name_a_contradiction(table: Table, key: str) -> None:
    """Refuse a column whose own metadata contradicts its name, and warn if the whole table's keywords do."""
    label = table.label(key)
    named, stated = "UTC" if key in _UTC_KEYS else scale_in_heading(label), table.statement(key).scale
    if key in _UTC_KEYS and table.own_statement(key).place[:3] not in _AT_THE_OBSERVER:
        _require_the_observers_time(table, key)
    if not named or not stated or scale_name(stated) == scale_name(named):
        return
    conflict = f"{table.source}: states the time scale {stated}, but column {label} is named as {named}"
    if table.own_statement(key).scale:
        raise InputError(f"{conflict}; correct one of the two")
    warn(f"{conflict}; it is read as {named}")


def _require_the_observers_time(table: Table, key: str) -> None:
    place = table.statement(key).place
    if place[:3] not in _AT_THE_OBSERVER:
        advice = "give the time at the telescope, or name a barycentric date with --bjd"
        raise InputError(f"{table.source}: states that column {table.label(key)} is the time at {place}; {advice}")


def _without_a_distant_instant(table: Table) -> Table:
    """Set aside an instant that astropy has read, if the file says that it is not the time at the telescope."""
    try:
        for key in table.statements.keys() - table.columns.keys():  # the instant's own column is no longer there
            if key != WHOLE_TABLE and table.own_statement(key).scale:
                _require_the_observers_time(table, key)
    except InputError as error:
        doubt = str(error).removeprefix(f"{table.source}: ")
        return replace(table.without(["mjd_utc"]), doubts=table.doubts | {"utc": doubt})
    return table


def _with_meter_times_on_utc(table: Table) -> Table:
    """Convert the start and the end of an exposure meter's readings, where their names say no scale."""
    for pair in vocabulary.METER_START_AND_END_COLUMNS:
        for key in pair if all(key in table and key.startswith("date") for key in pair) else ():
            if scale_name(table.statement(key).scale) != "UTC":
                utc = _on_utc(table, key, _calendar(table, key), table.statement(key).scale)
                table = table.with_columns({key: format_utc(utc, 9)}).stating([key], Statement(scale="UTC"))
    return table


def _with_the_instant(table: Table) -> Table:
    """Add a column utc from the calendar dates, or else the numbers, that have a stated scale."""
    plain = {key: without_scale(label) for key, label in table.labels.items() if _names_another_scale(label)}
    if instant := joined.instant_in_parts(replace(table, labels=table.labels | plain)):
        keys = [key for key in instant.keys if key in table]
        key = next((key for key in keys if scale_in_heading(table.label(key))), keys[-1])
        scale = stated_scale(table, key)
        if scale_in_heading(table.label(key)) == "UTC" or not scale:
            return table
        date = _calendar(table.with_columns({key: instant.text}), key, scale)
    elif found := _column_of_numbers(table):
        key, scale = found, stated_scale(table, found) or "UTC"
        date = julian_dates(table, key)
        cause = "does not give a Julian date from 2000000 to 3000000; give full dates, or check the stated origin"
        table.require(key, np.abs(date.day + date.frac - 2.5e6) < 5e5, cause)
    else:
        return table
    return table.with_columns({"utc": format_utc(_on_utc(table, key, date, scale), 9)})


def _column_of_numbers(table: Table) -> str | None:
    """Return the column of Julian dates with a stated scale, or of times with a stated origin."""
    stems = {headings.stems_and_units(without_scale(table.label(key)) or key)[0][0]: key for key in table.columns}
    for key in (stems[name] for name in vocabulary.NUMERIC_TIME_COLUMNS.split() if name in stems):
        stated = table.statement(key)
        has_a_scale = stated.scale or scale_in_heading(table.label(key))
        if table.columns[key].ndim == 1 and (has_a_scale if "jd" in key else stated.origin):
            return key
    return None


def _calendar(table: Table, key: str, scale: str = "TT") -> JD:
    """Return calendar dates as Julian dates on their own scale. Only UTC has days of 86,401 s."""
    date = table.calendar(key)
    if scale == "UTC":
        return date
    year, month, day, clock, _ = erfa.ufunc.d2dtf(b"UTC", 9, *date)
    table.require(key, clock["s"] < 60, "has a leap second, which only UTC has")
    seconds = clock["s"] + 1e-9 * clock["f"]
    return JD(*erfa.ufunc.dtf2d(b"TT", year, month, day, clock["h"], clock["m"], seconds)[:2])


def _on_utc(table: Table, key: str, date: JD, scale: str) -> JD:
    _require_the_observers_time(table, key)
    label = table.label(key)
    if scale_name(scale) in ("TDB", "TCB") and table.statement(key).place[:3] in ("", "UNK"):
        warn(f"{table.source}: column {label} is taken as {scale} at the telescope; if it is a BJD, give --bjd")
    try:
        return to_utc(date, scale)
    except InputError as error:
        raise InputError(f"{table.source}: column {label} cannot be used, since {error}") from None
