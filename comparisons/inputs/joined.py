"""Inputs that a table holds in several columns: a date and a time of day, or an angle's three parts."""

import re
from dataclasses import replace
from typing import Any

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


def with_parts_joined(table: Table, *, quietly: bool = False) -> Table:
    if not len(table):
        return table
    _require_our_frames(table)
    if "ra_deg" not in table and all(key in table for key in ("rah", "ram", "ras", "de_", "ded", "dem", "des")):  # CDS
        ra = _joined(table, ("rah", "ram", "ras"), ":")
        dec = np.strings.add(table.text("de_"), _joined(table, ("ded", "dem", "des"), ":"))
        table = table.with_columns({"raj2000": ra, "dej2000": dec})
        table = replace(table, descriptions=table.descriptions | {"raj2000": table.descriptions.get("rah", "")})
    for key in (key for key in TIMES[1:] if key in table and f"{key}_frac" in table):
        if not (table.numbers(key) % 0.5).any():
            raise InputError(f"{table.source}: column {key}_frac would be ignored; add it to {key}")
    keys, utc = _instant_in_parts(table)
    if utc is None or any(f"start_{key}" in table for key in TIMES):
        return table
    labels = " and ".join(table.labels.get(key, key) for key in keys)
    if any(key in table and key not in keys for key in TIMES):
        if not quietly and len(keys) > 1:
            _warn_if_another_instant(table, utc, labels)
        return table
    if not _SAYS_UTC.search(labels):
        _refuse_local_time(table, keys)
        if not quietly:
            warn(f"{table.source}: {labels} taken as the instant on UTC, not as local time or an exposure's start")
    return replace(table.with_columns({"utc": utc}), labels=table.labels | {"utc": labels})


def _require_our_frames(table: Table) -> None:
    for key in vocabulary.FRAME_COLUMNS.keys() & table.columns.keys():
        if key.startswith("time") and any(re.match("[bh]jd", other) for other in table.columns):
            continue  # it may be the scale of that date
        cells = table.text(key)
        odd = [
            cell
            for cell in set(cells.tolist())
            if cell and not re.fullmatch(vocabulary.FRAME_COLUMNS[key], cell, re.IGNORECASE)
        ]
        table.require(key, ~np.isin(cells, np.array(odd, cells.dtype)), "is not supported; give UTC and ICRS")


def _refuse_local_time(table: Table, keys: list[str]) -> None:
    for label in (table.labels.get(key, key) for key in keys):
        if re.fullmatch(r"(?i:local.*)|[A-Z]{1,3}T", split_heading(label)[1]):
            raise InputError(f"{table.source}: column {label} is not on UTC; convert it")
    for key in (key for key in vocabulary.TIME_ZONE_COLUMNS if key in table):
        is_utc = [bool(re.fullmatch(r"(?i)utc?|gmt|z|[-+0:.]*", cell)) for cell in table.text(key).tolist()]
        table.require(key, np.array(is_utc), "is not UTC; convert the times, or end each with its offset, as -03:00")


def _instant_in_parts(table: Table) -> tuple[list[str], NDArray[Any] | None]:
    """The columns that hold it, and the instant as text. DATE-OBS alone is not taken: it is an exposure's start."""
    stems = {
        headings.stems_and_units(table.labels.get(key, key))[0][0]: key
        for key in table.columns
        if table.columns[key].ndim == 1
    }

    def first(names: list[str], form: re.Pattern[str], strip: str = "$^") -> str | None:
        keys = [stems[name] for name in names if name in stems and table.columns[stems[name]].dtype.kind in "UTiu"]
        return next((key for key in keys if form.fullmatch(re.sub(strip, "", table.take(slice(1)).text(key)[0]))), None)

    dates, clocks = vocabulary.DATE_COLUMNS.split(), vocabulary.CLOCK_COLUMNS.split()
    date, clock = first(dates, _DATE, _MIDNIGHT), first(clocks, _CLOCK)
    # Beside DATE-OBS, DATE is when the file was written.
    whole = [name for name in dates if "obs" not in name and (name != "date" or "date_obs" not in stems)]
    stamps = sorted(
        [*vocabulary.TIMESTAMP_COLUMNS.split(), *clocks[1:], *whole], key=lambda name: not _SAYS_UTC.search(name)
    )
    stamp = stems["utc"] if stems.get("utc", "utc") != "utc" and not clock else first(stamps, _STAMP)  # "UTC (ISO)"
    if stamp and _SAYS_UTC.search(stamp) and not _SAYS_UTC.search(clock or ""):
        return [stamp], table.text(stamp)
    if date and clock:
        days = [
            re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", re.sub(_MIDNIGHT, "", c)) for c in table.text(date).tolist()
        ]
        return [date, clock], np.strings.add(np.strings.add(days, " "), table.text(clock))
    table = table.renamed({key: part for key, part in vocabulary.CALENDAR_SPELLINGS.items() if part not in table})
    if all(key in table for key in vocabulary.CALENDAR_COLUMNS[:5]):
        keys = [key for key in vocabulary.CALENDAR_COLUMNS if key in table]
        clock_parts = zip(*(table.numbers(key).tolist() for key in keys[3:]), strict=True)
        times = [":".join(f"{part:012.9f}".rstrip("0").rstrip(".").zfill(2) for part in parts) for parts in clock_parts]
        return keys, np.strings.add(np.strings.add(_joined(table, vocabulary.CALENDAR_COLUMNS[:3], "-"), " "), times)
    return ([stamp], table.text(stamp)) if stamp else ([], None)


def _warn_if_another_instant(table: Table, utc: NDArray[Any], labels: str) -> None:
    key = next(key for key in TIMES if key in table)
    try:
        ours = table.calendar(key).mjd if key == "utc" else table.numbers(key) % 2400000.5
        apart_s = np.abs(table.with_columns({"utc": utc}).calendar("utc").mjd - ours).max() * 86400
    except ValueError:
        return
    if apart_s > 2:
        warn(f"{table.source}: column {key} is used, and {labels} give an instant up to {apart_s:,.0f} s from it")


def _joined(table: Table, keys: tuple[str, ...], between: str) -> NDArray[Any]:
    return np.array([between.join(parts) for parts in zip(*(table.text(key).tolist() for key in keys), strict=True)])
