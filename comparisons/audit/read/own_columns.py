"""Find the fields in a table that has barycheck's own column names, which are its profile. Every result is graded."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.flags import flag_where
from barycheck.comparisons.audit.labels import DateLabel, Promise, date_label, velocities_allowed
from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles.column_map import STARTS
from barycheck.comparisons.audit.rows import PipelineGroup
from barycheck.comparisons.inputs import answers
from barycheck.comparisons.inputs.answers import Column
from barycheck.comparisons.inputs.cases import parse_time
from barycheck.comparisons.inputs.contract import TIMES
from barycheck.comparisons.inputs.python_inputs import overlay
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.model.model import CHANNELS, Conventions
from barycheck.reference_impl.constants import C_M_S, DAY_S
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD

from .fields import FieldValues

# Two forms of one result that agree to their digits are one, if those are finer than the gate's default limits.
ONE_RESULT = {"rv": 1e-2, "z_true": 1e-2, "time": 1e-3}
_FIELDS = {"rv": "z_b", "z_true": "z_true", "time": "bjd"}  # of each channel


def own_field_values(chunk: Table, options: AuditOptions) -> Iterator[FieldValues]:
    """Yield each set of results in the chunk, for each instrument and version that it has."""
    table = overlay(chunk, options.overrides)
    if len(table) == 0:
        raise InputError(f"{table.source}: has no rows")
    sets = _sets(answers.parse_answers(table), options.declared_time)
    table, timing = _timing(table, sets[0].columns.get("time"), options)
    shared = timing | {"object": _text(table, "object"), "instant_step": _instant_step_s(table)}
    row_numbers = np.arange(len(table)) + table.first_row
    row_names = table.text("id") if "id" in table else row_numbers
    for results in sets:
        values, steps = _stored(table, results.columns, options.bjd_offset)
        filled = frozenset(name for name, value in values.items() if _is_filled(value))
        for group, rows in _groups(table, results, options):
            yield FieldValues(
                group=group,
                file=table.source,
                row_names=row_names[rows],
                row_numbers=row_numbers[rows],
                values={name: np.asarray(value)[..., rows] for name, value in (shared | values).items()},
                steps={name: step[rows] for name, step in steps.items()},
                expected=filled,
                flags=flag_where("never-filled", len(filled) < len(values)),
                solve_for_instant=options.instant_from_bjd or not {"start", "middle"} & timing.keys(),
                in_space=options.observer is not None,
                is_table=True,
                own_inputs=table.take(rows),
            )


class _ColumnSet(NamedTuple):
    """Results that are graded together: at most one in each channel."""

    columns: dict[str, Column]
    name: str  # what tells it from the table's first set
    time: str  # the convention that its time is expected in
    promised: DateLabel  # the part of that which the column's name promises


def _sets(columns: list[Column], declared_time: str | None) -> list[_ColumnSet]:
    distinct = _distinct(columns)
    by_channel = {channel: [c for c in distinct if c.result.channel == channel] for channel in CHANNELS}
    named = [column.result.convention for column in by_channel["time"]]
    sets = []
    for place in range(max(map(len, by_channel.values()))):
        chosen = {channel: each[place] for channel, each in by_channel.items() if place < len(each)}
        name = ", " + " and ".join(column.label for column in chosen.values()) if place else ""
        label = _label(chosen["time"]) if "time" in chosen else DateLabel()
        expected = label.nearest("hjd-utc" if label.origin == "hjd" else "bjd-tdb")
        is_declared = "time" in chosen and _is_declared(named[place], named, declared_time)
        sets.append(_ColumnSet(chosen, name, expected, DateLabel() if is_declared else label))
    return sets


def _is_declared(convention: str | None, named: list[str | None], declared_time: str | None) -> bool:
    """Return whether a declared convention overrules a column's name, among the names of the table's dates.

    It speaks for a bare BJD or HJD, for a table's only date, and for bjd_tdb unless another column has its name.
    """
    if declared_time is None:
        return False
    return convention in ("bjd", "hjd") or len(named) == 1 or (convention == "bjd-tdb" and declared_time not in named)


def _distinct(columns: list[Column]) -> list[Column]:
    """Return the columns without those that only repeat an earlier one."""
    distinct: list[Column] = []
    for column in columns:
        if not any(_are_one(column, other) for other in distinct):
            distinct.append(column)
    return distinct


def _label(column: Column) -> DateLabel:
    """Return what a column of dates promises. `--column bjd=NAME` adds nothing to what NAME says."""
    convention = column.result.convention or ""
    return date_label(column.label) if convention == "bjd" else DateLabel.of(convention)


def _are_one(column: Column, other: Column) -> bool:
    """Return whether two columns hold the same result, as far as their digits show."""
    channel = column.result.channel
    if (channel, column.result.convention) != (other.result.channel, other.result.convention):
        return False
    allowed = (column.rounding.written + other.rounding.written) / 2 + 1e-4 * ONE_RESULT[channel]
    with np.errstate(invalid="ignore"):
        apart = np.abs(column.answers.minus(other.answers)[channel])
    return bool(np.all(apart <= np.minimum(allowed, ONE_RESULT[channel])))


def _stored(table: Table, results: dict[str, Column], bjd_offset: float) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the results by field, and the step of each one's last digit."""
    values, steps = {}, {}
    for channel, column in results.items():
        z_b, z_true, _ = column.answers
        values[_FIELDS[channel]] = (
            _date(table, column, bjd_offset) if channel == "time" else z_b if channel == "rv" else z_true
        )
        steps[_FIELDS[channel]] = np.nan_to_num(column.rounding.written) / (1.0 if channel == "time" else C_M_S)
    return values, steps


def _is_filled(value: Any) -> bool:
    """Return whether a result is in any row. Zero is a common stand-in for "not computed"."""
    numbers = value.day + value.frac if isinstance(value, JD) else value
    return bool(np.any(np.isfinite(numbers) & (numbers != 0)))


def _key(column: Column) -> str:
    return column.result.key + "_day" * column.result.two_parts


def _date(table: Table, column: Column, bjd_offset: float) -> JD:
    """Return a column of BJDs as full Julian dates, with NaN where a row has none."""
    assert column.answers.bjd is not None
    day, frac = column.answers.bjd
    day = np.where(np.isfinite(day + frac) & (day + frac != 0), day + np.where(day + frac < 2e6, bjd_offset, 0), np.nan)
    cause = "is not a full Julian date; give the number that was subtracted from it with --bjd-offset"
    table.require(_key(column), ~(np.abs(day + frac - 2.45e6) > 2e5), cause)
    return JD(day, frac)


def _timing(table: Table, bjd: Column | None, options: AuditOptions) -> tuple[Table, dict[str, Any]]:
    """Return the table with a column of UTC, and the fields that say where that lies in each exposure."""
    exposure_s = table.numbers("exposure_s", "s") if "exposure_s" in table else np.broadcast_to(np.nan, len(table))
    table.require("exposure_s", ~((exposure_s < 0) | (exposure_s > DAY_S)), "is not a length from 0 to 86,400 s")
    fraction = table.numbers("midpoint_fraction") if "midpoint_fraction" in table else np.full(len(table), 0.5)
    table.require("midpoint_fraction", (fraction >= 0) & (fraction <= 1), "is not a fraction from 0 to 1")
    if options.instant_from_bjd and bjd is None:
        raise InputError(f"{table.source}: --instant-from-bjd needs a column bjd")
    fields = {"exposure": exposure_s, "middle_fraction": fraction}
    has_utc, start = any(key in table for key in TIMES), next((key for key in STARTS if key in table), None)
    if start and not has_utc:
        if "exposure_s" not in table:
            raise InputError(
                f"{table.source}: has the start of each exposure but not its length; "
                "give --column exposure_s=NAME, or --exposure SECONDS"
            )
        table.require("exposure_s", np.isfinite(exposure_s), "is not a number")
        table = table.renamed({start: STARTS[start]})
        return table, {**fields, "start": parse_time(table)}
    if bjd and not has_utc:  # as published: the BJD is only a first guess of the instant
        jd = np.add(*_date(table, bjd, options.bjd_offset))
        table.require(_key(bjd), np.isfinite(jd), "cannot give the time of observation, and the table has no UTC")
        return table.with_columns({"jd_utc": jd}), {**fields, "first_guess": JD(jd, np.zeros(len(jd)))}
    return table, {**fields, "middle": parse_time(table)}


def _instant_step_s(table: Table) -> NDArray[Any]:
    """Return the step of the last digit that the table's instants are written to."""
    key = next((key for key in TIMES if key in table), None)
    if key != "utc":
        return table.steps(key) * DAY_S if key else np.zeros(len(table))
    seconds = [re.search(r":\d\d:(\d\d)\.?(\d*)", cell) for cell in table.text(key)[:1000].tolist()]
    decimals = max((len(each[2].rstrip("0")) for each in seconds if each), default=0)
    whole_minutes = not decimals and all(each is None or each[1] == "00" for each in seconds)
    return np.full(len(table), 60.0 if whole_minutes else 10.0**-decimals)


def _groups(
    table: Table, results: _ColumnSet, options: AuditOptions
) -> Iterator[tuple[PipelineGroup, slice | NDArray[np.intp]]]:
    """Yield each instrument and version in the table, with its rows."""
    instruments, versions = _text(table, "instrument", Path(table.source).name), _text(table, "version")
    pairs = dict.fromkeys(zip(instruments.tolist(), versions.tolist(), strict=True))
    expect = Conventions(time=results.time)
    promise = Promise(velocities_allowed(options.declared_rv or expect.rv, is_stated=False), results.promised)
    for instrument, version in pairs:
        rows = slice(None) if len(pairs) == 1 else np.flatnonzero((instruments == instrument) & (versions == version))
        yield PipelineGroup(instrument + results.name, version, expect, promise=promise, complete=True), rows


def _text(table: Table, key: str, default: str = "") -> NDArray[Any]:
    return table.text(key) if key in table else np.broadcast_to(np.array(default), len(table))
