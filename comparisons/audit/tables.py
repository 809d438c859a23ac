"""From a table of cases with answers to records, through the user's map of columns."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs import answers
from barycheck.comparisons.inputs.contract import COLUMNS, TIMES
from barycheck.comparisons.inputs.python_inputs import overlay
from barycheck.comparisons.inputs.readers.table import Table, column_key
from barycheck.comparisons.model.model import Conventions
from barycheck.reference_impl.errors import InputError

from .headers import NotRecognised
from .plausibility import bit
from .records import Group, Options, Records

STARTS = {f"start_{key}": key for key in TIMES}
RESULTS = ("bjd", *answers.COLUMNS[1:])
TARGETS = (*COLUMNS, *RESULTS, *STARTS, "exposure_s", "midpoint_fraction", "object", "instrument", "version")
Columns = dict[str, NDArray[Any]]


def expected_columns(options: Options) -> list[str]:
    return [*TARGETS, *options.column_map.values()]


def checked_map(column_map: Mapping[str, str]) -> dict[str, str]:
    mapping = {column_key(target): source for target, source in column_map.items()}
    if unknown := [target for target in mapping if target not in TARGETS]:
        raise InputError(f"--column takes OURS=THEIRS, and {unknown[0]!r} is none of ours: {', '.join(TARGETS)}")
    return mapping


def table_records(raw: Table, options: Options) -> Iterator[Records]:
    table = overlay(_mapped(raw, options.column_map), options.overrides)
    _require_results(table, raw)
    stem = _time_stem(table)
    stored = _stored(table, stem, options.bjd_offset)
    table, timing = _timing(table, options.instant_from_bjd)
    columns = _names(table) | stored | timing
    for group, rows in _groups(table, stem, options):
        chosen = {key: column[rows] for key, column in columns.items()}
        yield Records(group, table.take(rows), chosen, in_space=options.observer is not None)


def _require_results(table: Table, raw: Table) -> None:
    if not any(key in table for key in RESULTS):
        raise NotRecognised(
            f"{raw.source}: has no column of results that barycheck knows; name them as in --column berv_km_s=BERV "
            f"--column bjd=BJD. It has {', '.join(list(raw.labels.values())[:20])}"
        )
    if len(table) == 0:
        raise InputError(f"{raw.source}: has no rows")
    answers.warn_of_lookalikes(table, RESULTS)


def _time_stem(table: Table) -> str:
    return next((stem for stem in answers.TIME_STEMS if any(key.startswith(stem) for key in table.columns)), "bjd")


def _stored(table: Table, stem: str, bjd_offset: float) -> Columns:
    """The results, NaN where a row has none, and what their rounding allows."""
    with np.errstate(all="ignore"):
        stored, rounding = answers.parse_answers(table, stem)
    absent = np.broadcast_to(np.nan, len(table))
    z_b, z_true = (absent if z is None else np.where(np.isfinite(z), z, np.nan) for z in stored[:2])
    z_b = np.where(z_b == 0, np.nan, z_b)  # a common stand-in for "not computed"
    day, frac = stored.bjd or (absent, absent)
    day = np.where(np.isfinite(day + frac) & (day + frac != 0), day + bjd_offset, np.nan)
    cause = "is not a full Julian date; give what it lacks with --bjd-offset"
    table.require(stem if stem in table else f"{stem}_day", ~(np.abs(day + frac - 2.45e6) > 2e5), cause)

    def tolerance(*channels: str) -> Any:
        steps = [rounding[channel].written for channel in channels if channel in rounding]
        return np.nan_to_num(np.max(steps or [absent], axis=0) / 2)

    no_velocity = (np.isnan(z_b) & ("rv" in rounding)) | (np.isnan(z_true) & ("z_true" in rounding))
    return {
        "z_b": z_b,
        "z_true": z_true,
        "bjd_day": day,
        "bjd_frac": frac,
        "flags": bit("no-velocity", no_velocity) | bit("no-time", np.isnan(day) & ("time" in rounding)),
        "tolerance_m_s": tolerance("rv", "z_true"),
        "tolerance_s": tolerance("time"),
    }


def _timing(table: Table, instant_from_bjd: bool) -> tuple[Table, Columns]:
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
        table, ahead_s = _mapped(table, {STARTS[starts[0]]: starts[0]}), fraction * exposure_s
    dated = any(key in table for key in RESULTS if "jd" in key)
    if instant_from_bjd and not ("exposure_s" in table and dated):
        raise InputError(f"{table.source}: --instant-from-bjd needs the columns exposure_s and bjd")
    return table, {
        "exposure_s": exposure_s,
        "since_start_s": fraction * exposure_s,
        "ahead_s": ahead_s,
        "from_bjd": np.full(len(table), float(instant_from_bjd)),
    }


def _names(table: Table) -> Columns:
    return {
        "file": np.broadcast_to(np.array(table.source), len(table)),
        "row": table.text("id") if "id" in table else np.arange(len(table)) + table.first_row,
        "object": _text(table, "object"),
    }


def _groups(table: Table, stem: str, options: Options) -> Iterator[tuple[Group, slice | NDArray[np.intp]]]:
    """Each instrument and version in the table, and its rows."""
    expect = Conventions(time="bjd-tdb" if stem == "bjd" else stem.replace("_", "-"))
    mapped = any(key.startswith(stem) for key in options.column_map)
    labelled = stem == "bjd_tdb" and not mapped and not options.time_declared
    instruments, versions = _text(table, "instrument", Path(table.source).name), _text(table, "version")
    pairs = dict.fromkeys(zip(instruments.tolist(), versions.tolist(), strict=True))
    for instrument, version in pairs:
        rows = slice(None) if len(pairs) == 1 else np.flatnonzero((instruments == instrument) & (versions == version))
        yield Group(instrument, version, expect, labelled_tdb=labelled, complete=True), rows


def _text(table: Table, key: str, default: str = "") -> NDArray[Any]:
    return table.text(key) if key in table else np.broadcast_to(np.array(default), len(table))


def _mapped(table: Table, column_map: dict[str, str]) -> Table:
    sources = {target: column_key(source) for target, source in column_map.items()}
    if missing := [column_map[target] for target, key in sources.items() if key not in table]:
        raise InputError(
            f"{table.source}: has no column {missing[0]}; it has {', '.join(list(table.labels.values())[:20])}"
        )
    units = {target: table.units[key] for target, key in sources.items() if key in table.units}
    renamed = table.with_columns({target: table.columns[key] for target, key in sources.items()}, units)
    labels = table.labels | {target: table.labels.get(key, key) for target, key in sources.items()}
    return replace(renamed.without(set(sources.values()) - set(sources)), labels=labels)
