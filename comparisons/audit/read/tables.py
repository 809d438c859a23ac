"""From a table of cases with answers to records. Every result in it is graded."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.plausibility import bit
from barycheck.comparisons.audit.profiles.column_map import STARTS
from barycheck.comparisons.audit.records import Group, Options, Records
from barycheck.comparisons.inputs import answers
from barycheck.comparisons.inputs.answers import Column
from barycheck.comparisons.inputs.contract import TIMES
from barycheck.comparisons.inputs.python_inputs import overlay
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.model.model import CHANNELS, Conventions
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.errors import InputError

# Two forms of one result that agree to their digits are one, if those are finer than the gate's default limits.
ONE_RESULT = {"rv": 1e-2, "z_true": 1e-2, "time": 1e-3}
Columns = dict[str, NDArray[Any]]


def table_records(chunk: Table, options: Options) -> Iterator[Records]:
    """Of a chunk whose columns have been mapped and recognised."""
    table = overlay(chunk, options.overrides)
    if len(table) == 0:
        raise InputError(f"{table.source}: has no rows")
    sets = _sets(answers.parse_answers(table), options.declared_time)
    table, timing = _timing(table, options.instant_from_bjd, _first_date(table, sets[0], options.bjd_offset))
    shared = _names(table) | timing | {"instant_step_s": _instant_step_s(table)}
    for results in sets:
        columns = shared | _stored(table, results.columns, options.bjd_offset)
        for group, rows in _groups(table, results):
            chosen = {key: column[rows] for key, column in columns.items()}
            yield Records(group, table.take(rows), chosen, in_space=options.observer is not None)


class _Set(NamedTuple):
    """Results that are graded together: at most one in each channel."""

    columns: dict[str, Column]
    name: str  # what tells it from the table's first set
    time: str  # the convention that its time is expected in
    labelled: bool  # and that the column's name promises


def _sets(columns: list[Column], declared_time: str | None) -> list[_Set]:
    distinct: list[Column] = []
    for column in columns:
        if not any(_are_one(column, other) for other in distinct):
            distinct.append(column)
    by_channel = {channel: [c for c in distinct if c.result.channel == channel] for channel in CHANNELS}
    named = [column.result.convention for column in by_channel["time"]]
    sets = []
    for place in range(max(map(len, by_channel.values()))):
        chosen = {channel: each[place] for channel, each in by_channel.items() if place < len(each)}
        name = ", " + " and ".join(column.label for column in chosen.values()) if place else ""
        convention = named[place] if "time" in chosen else None
        # A declared convention speaks for bjd_tdb, and for a table's only time, unless another column has its name.
        overruled = declared_time and (len(named) == 1 or (convention == "bjd-tdb" and declared_time not in named))
        expected = {None: "bjd-tdb", "bjd": "bjd-tdb", "hjd": "hjd-utc"}.get(convention, convention or "")
        sets.append(_Set(chosen, name, expected, labelled=expected == convention and not overruled))
    return sets


def _are_one(column: Column, other: Column) -> bool:
    channel = column.result.channel
    if (channel, column.result.convention) != (other.result.channel, other.result.convention):
        return False
    allowed = (column.rounding.written + other.rounding.written) / 2 + 1e-4 * ONE_RESULT[channel]
    with np.errstate(invalid="ignore"):
        apart = np.abs(column.answers.minus(other.answers)[channel])
    return bool(np.all(apart <= np.minimum(allowed, ONE_RESULT[channel])))


def _stored(table: Table, results: dict[str, Column], bjd_offset: float) -> Columns:
    """The results, NaN where a row has none, and what their rounding allows. Zero stands for "not computed"."""
    stored, rounding = answers.given_of(list(results.values()))
    absent = np.broadcast_to(np.nan, len(table))
    z_b, z_true = (absent if z is None else np.where(np.isfinite(z) & (z != 0), z, np.nan) for z in stored[:2])
    day, frac = stored.bjd or (absent, absent)
    day = np.where(np.isfinite(day + frac) & (day + frac != 0), day + np.where(day + frac < 2e6, bjd_offset, 0), np.nan)
    if "time" in results:
        key = results["time"].result.key + ("_day" if results["time"].result.two_parts else "")
        cause = "is not a full Julian date; give what it lacks with --bjd-offset"
        table.require(key, ~(np.abs(day + frac - 2.45e6) > 2e5), cause)
    flags = bit("no-time", np.zeros(len(table), bool))
    for channel, values in {"rv": z_b, "z_true": z_true, "time": day}.items():
        if channel in results and (gaps := np.isnan(values)).any():
            flags |= bit("never-filled" if gaps.all() else "no-time" if channel == "time" else "no-velocity", gaps)

    def tolerance(*channels: str) -> Any:
        steps = [rounding[channel].written for channel in channels if channel in rounding]
        return np.nan_to_num(np.max(steps or [absent], axis=0) / 2)

    return {
        "z_b": z_b,
        "z_true": z_true,
        "bjd_day": day,
        "bjd_frac": frac,
        "flags": flags,
        "tolerance_m_s": tolerance("rv", "z_true"),
        "tolerance_s": tolerance("time"),
    }


class _Date(NamedTuple):
    key: str
    jd: NDArray[Any]


def _first_date(table: Table, results: _Set, bjd_offset: float) -> _Date | None:
    if (column := results.columns.get("time")) is None:
        return None
    stored = _stored(table, {"time": column}, bjd_offset)
    return _Date(column.result.key + "_day" * column.result.two_parts, stored["bjd_day"] + stored["bjd_frac"])


def _timing(table: Table, instant_from_bjd: bool, bjd: _Date | None) -> tuple[Table, Columns]:
    """The table with a column of instants, and where each lies in its exposure."""
    exposure_s = table.numbers("exposure_s", "s") if "exposure_s" in table else np.broadcast_to(np.nan, len(table))
    table.require("exposure_s", ~((exposure_s < 0) | (exposure_s > 86400)), "is not a length from 0 to 86,400 s")
    fraction = table.numbers("midpoint_fraction") if "midpoint_fraction" in table else np.full(len(table), 0.5)
    table.require("midpoint_fraction", (fraction >= 0) & (fraction <= 1), "is not a fraction from 0 to 1")
    ahead_s = np.zeros(len(table))
    starts = [key for key in STARTS if key in table]
    if starts and not any(key in table for key in TIMES):
        if "exposure_s" not in table:
            raise InputError(f"{table.source}: has the start of each exposure, so it needs exposure_s too")
        table.require("exposure_s", np.isfinite(exposure_s), "is not a number")
        table, ahead_s = table.renamed({starts[0]: STARTS[starts[0]]}), fraction * exposure_s
    since_start_s = fraction * exposure_s
    if bjd is not None and not any(key in table for key in TIMES):  # as published: it is only a start for solving
        table.require(bjd.key, np.isfinite(bjd.jd), "is needed for the instant, since the table has no UTC")
        table, since_start_s, instant_from_bjd = table.with_columns({"jd_utc": bjd.jd}), np.nan * fraction, True
    if instant_from_bjd and bjd is None:
        raise InputError(f"{table.source}: --instant-from-bjd needs a column bjd")
    return table, {
        "exposure_s": exposure_s,
        "since_start_s": since_start_s,
        "ahead_s": ahead_s,
        "from_bjd": np.full(len(table), float(instant_from_bjd)),
    }


def _names(table: Table) -> Columns:
    return {
        "file": np.broadcast_to(np.array(table.source), len(table)),
        "row": table.text("id") if "id" in table else np.arange(len(table)) + table.first_row,
        "object": _text(table, "object"),
    }


def _instant_step_s(table: Table) -> NDArray[Any]:
    key = next((key for key in TIMES if key in table), None)
    if key != "utc":
        return table.steps(key) * DAY_S if key else np.zeros(len(table))
    seconds = [re.search(r":\d\d:(\d\d)\.?(\d*)", cell) for cell in table.text(key)[:1000].tolist()]
    decimals = max((len(each[2].rstrip("0")) for each in seconds if each), default=0)
    whole_minutes = not decimals and all(each is None or each[1] == "00" for each in seconds)
    return np.full(len(table), 60.0 if whole_minutes else 10.0**-decimals)


def _groups(table: Table, results: _Set) -> Iterator[tuple[Group, slice | NDArray[np.intp]]]:
    """Each instrument and version in the table, and its rows."""
    instruments, versions = _text(table, "instrument", Path(table.source).name), _text(table, "version")
    pairs = dict.fromkeys(zip(instruments.tolist(), versions.tolist(), strict=True))
    for instrument, version in pairs:
        rows = slice(None) if len(pairs) == 1 else np.flatnonzero((instruments == instrument) & (versions == version))
        expect = Conventions(time=results.time)
        yield Group(instrument + results.name, version, expect, labelled=results.labelled, complete=True), rows


def _text(table: Table, key: str, default: str = "") -> NDArray[Any]:
    return table.text(key) if key in table else np.broadcast_to(np.array(default), len(table))
