"""Join the inputs that a table holds in several columns: a date and a time of day, or an angle's three parts."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.errors import InputError, warn

from . import headings, vocabulary
from .contract import TIMES
from .table import Table, split_heading

_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d*)?)?\s*([ap]m)?\s*(z|utc?|[-+]\d\d:?\d*)?", re.IGNORECASE)
_DATE = re.compile(r"\w+[-/. ]\w+[-/., ]+\d+|\d{8}")
_STAMP = re.compile(r"\w+[-/. ]\w+[-/., ]+\d+[T_ ]+\d\d?:\d\d.*")
_MIDNIGHT = r"[T ]00:00:00(\.0*)?$"  # what pandas and numpy put after a date alone
_SAYS_UTC = re.compile(r"(^|[^a-z])(utc?|gmt)([^a-z]|$)", re.IGNORECASE)


class _Instant(NamedTuple):
    """This is an instant that a table holds in other columns than the contract's."""

    keys: list[str]
    text: NDArray[Any]


def with_parts_joined(table: Table, *, quietly: bool = False) -> Table:
    """Return the table with one column for each input that it holds in parts. With `quietly`, nothing warns."""
    if not len(table):
        return table
    table = _with_cds_position(table)
    _refuse_unused_fractions(table)
    return _with_utc(table, quietly)


def _with_cds_position(table: Table) -> Table:
    """Join the seven columns in which a CDS table has a sexagesimal position."""
    ra_parts, (sign, *dec_parts) = vocabulary.CDS_RA_COLUMNS, vocabulary.CDS_DEC_COLUMNS
    if "ra_deg" in table or not all(key in table for key in (*ra_parts, sign, *dec_parts)):
        return table
    dec = np.strings.add(table.text(sign), _joined(table, dec_parts, ":"))
    table = table.with_columns({"raj2000": _joined(table, ra_parts, ":"), "dej2000": dec})
    return replace(table, descriptions=table.descriptions | {"raj2000": table.descriptions.get(ra_parts[0], "")})


def _refuse_unused_fractions(table: Table) -> None:
    """Refuse a date in whole or half days whose fraction is in another column."""
    for key in TIMES[1:]:
        if key in table and f"{key}_frac" in table and not (table.numbers(key) % 0.5).any():
            raise InputError(
                f"{table.source}: column {key}_frac would be ignored; add it to {key}, "
                "so that one column holds the whole date"
            )


def _with_utc(table: Table, quietly: bool) -> Table:
    """Add a column utc from the instant in other columns, unless the table has one of the contract's."""
    instant = instant_in_parts(table)
    if instant is None or any(f"start_{key}" in table for key in TIMES):
        return table
    keys, utc = instant
    labels = " and ".join(map(table.label, keys))
    if any(key in table and key not in keys for key in TIMES):
        if not quietly and len(keys) > 1:
            _warn_if_another_instant(table, utc, labels)
        return table
    if not _SAYS_UTC.search(labels):
        _refuse_local_time(table, keys)
        if not quietly:
            columns = f"columns {labels} are" if keys[1:] else f"column {labels} is"
            warn(
                f"{table.source}: {columns} taken as the instant on UTC, not as local time or an exposure's start; "
                "to be explicit, give the instant in a column utc"
            )
    return replace(table.with_columns({"utc": utc}), labels=table.labels | {"utc": labels})


def _refuse_local_time(table: Table, keys: list[str]) -> None:
    for label in (table.label(key) for key in keys):
        if re.fullmatch(r"(?i:local.*)|[A-Z]{1,3}T", split_heading(label)[1]):
            raise InputError(f"{table.source}: column {label} is not on UTC; convert its times to UTC")
    for key in (key for key in vocabulary.TIME_ZONE_COLUMNS if key in table):
        is_utc = [bool(re.fullmatch(r"(?i)utc?|gmt|z|[-+0:.]*", cell)) for cell in table.text(key).tolist()]
        table.require(key, np.array(is_utc), "is not UTC; convert the times, or end each with its offset, as -03:00")


def instant_in_parts(table: Table) -> _Instant | None:
    """Return the instant from a timestamp, from a date and a time of day, or from the calendar's six numbers."""
    stems = {
        headings.stems_and_units(table.label(key))[0][0]: key for key in table.columns if table.columns[key].ndim == 1
    }
    date = _first(table, stems, vocabulary.DATE_COLUMNS.split(), _DATE, _MIDNIGHT)
    clock = _first(table, stems, vocabulary.CLOCK_COLUMNS.split(), _CLOCK)
    stamp = _timestamp(table, stems, has_clock=bool(clock))
    if stamp and _SAYS_UTC.search(stamp) and not _SAYS_UTC.search(clock or ""):
        return _Instant([stamp], table.text(stamp))
    if date and clock:
        return _from_date_and_clock(table, date, clock)
    return _from_calendar(table) or (_Instant([stamp], table.text(stamp)) if stamp else None)


def _first(
    table: Table, stems: dict[str, str], names: list[str], form: re.Pattern[str], strip: str = "$^"
) -> str | None:
    """Return the first column with one of these names whose first cell has this form, once `strip` is taken out."""
    keys = [stems[name] for name in names if name in stems and table.columns[stems[name]].dtype.kind in "UTiu"]
    return next((key for key in keys if form.fullmatch(re.sub(strip, "", table.take(slice(1)).text(key)[0]))), None)


def _timestamp(table: Table, stems: dict[str, str], *, has_clock: bool) -> str | None:
    """Return the column that has both date and time. DATE-OBS is not taken, since it is an exposure's start."""
    if stems.get("utc", "utc") != "utc" and not has_clock:  # as in "UTC (ISO)"
        return stems["utc"]
    dates = [name for name in vocabulary.DATE_COLUMNS.split() if "obs" not in name]
    if "date_obs" in stems:  # then DATE is when the file was written
        dates.remove("date")
    clocks = [name for name in vocabulary.CLOCK_COLUMNS.split() if name != "utc"]
    names = [*vocabulary.TIMESTAMP_COLUMNS.split(), *clocks, *dates]
    return _first(table, stems, sorted(names, key=lambda name: not _SAYS_UTC.search(name)), _STAMP)


def _from_date_and_clock(table: Table, date: str, clock: str) -> _Instant:
    days = [re.sub(_MIDNIGHT, "", cell) for cell in table.text(date).tolist()]
    days = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", day) for day in days]
    return _Instant([date, clock], np.strings.add(np.strings.add(days, " "), table.text(clock)))


def _from_calendar(table: Table) -> _Instant | None:
    """Return the instant from columns of year, month, day, hour, minute and perhaps second."""
    table = table.renamed({key: part for key, part in vocabulary.CALENDAR_SPELLINGS.items() if part not in table})
    if not all(key in table for key in vocabulary.CALENDAR_COLUMNS[:5]):
        return None
    keys = [key for key in vocabulary.CALENDAR_COLUMNS if key in table]
    clock_parts = zip(*(table.numbers(key).tolist() for key in keys[3:]), strict=True)
    times = [":".join(f"{part:012.9f}".rstrip("0").rstrip(".").zfill(2) for part in parts) for parts in clock_parts]
    return _Instant(keys, np.strings.add(np.strings.add(_joined(table, keys[:3], "-"), " "), times))


def _warn_if_another_instant(table: Table, utc: NDArray[Any], labels: str) -> None:
    key = next(key for key in TIMES if key in table)
    try:
        ours = table.calendar(key).mjd if key == "utc" else table.numbers(key) % 2400000.5
        apart_s = np.abs(table.with_columns({"utc": utc}).calendar("utc").mjd - ours).max() * 86400
    except ValueError:
        return
    if apart_s > 2:
        warn(
            f"{table.source}: column {table.label(key)} is used, but {labels} give an instant up to "
            f"{apart_s:,.0f} s from it; check which is the time that you mean"
        )


def _joined(table: Table, keys: Sequence[str], between: str) -> NDArray[Any]:
    """Return each row's cells in these columns as one text."""
    return np.array([between.join(parts) for parts in zip(*(table.text(key).tolist() for key in keys), strict=True)])
