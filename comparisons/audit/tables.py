"""From a table of cases with answers to records, through the user's map of columns."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs import answers
from barycheck.comparisons.inputs.parse_cases import COLUMNS, TIMES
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


def expected_columns(options: Options) -> list[str]:
    return [*TARGETS, *options.column_map.values()]


def table_records(raw: Table, options: Options) -> Iterator[Records]:
    table = overlay(_mapped(raw, options.column_map), options.overrides)
    stem = next((stem for stem in answers.TIME_STEMS if any(key.startswith(stem) for key in table.columns)), "bjd")
    if not any(key in table for key in RESULTS):
        raise NotRecognised(
            f"{raw.source}: has no column of results that barycheck knows; name them as in --column berv_km_s=BERV "
            f"--column bjd=BJD. It has {', '.join(list(raw.labels.values())[:20])}"
        )
    if len(table) == 0:
        raise InputError(f"{raw.source}: has no rows")
    answers.warn_of_lookalikes(table, RESULTS)
    with np.errstate(all="ignore"):
        stored, rounding = answers.parse_answers(table, stem)
    absent = np.broadcast_to(np.nan, len(table))
    z_b, z_true = (absent if z is None else np.where(np.isfinite(z), z, np.nan) for z in stored[:2])
    z_b = np.where(z_b == 0, np.nan, z_b)  # a common stand-in for "not computed"
    day, frac = stored.bjd or (absent, absent)
    day = np.where(np.isfinite(day + frac) & (day + frac != 0), day + options.bjd_offset, np.nan)
    no_velocity = (np.isnan(z_b) & ("rv" in rounding)) | (np.isnan(z_true) & ("z_true" in rounding))
    key = next((key for key in (stem, f"{stem}_day") if key in table), stem)
    table.require(
        key, ~(np.abs(day + frac - 2.45e6) > 2e5), "is not a full Julian date; give what it lacks with --bjd-offset"
    )

    exposure_s = table.numbers("exposure_s", "s") if "exposure_s" in table else absent
    table.require("exposure_s", ~((exposure_s < 0) | (exposure_s > 86400)), "is not a length from 0 to 86,400 s")
    fraction = table.numbers("midpoint_fraction") if "midpoint_fraction" in table else np.full(len(table), 0.5)
    table.require("midpoint_fraction", (fraction >= 0) & (fraction <= 1), "is not a fraction from 0 to 1")
    start = next((key for key in STARTS if key in table), None) if not any(key in table for key in TIMES) else None
    if start is not None:
        if "exposure_s" not in table:
            raise InputError(f"{raw.source}: has the start of each exposure, so it needs exposure_s too")
        table.require("exposure_s", np.isfinite(exposure_s), "is not a number")
        table = _mapped(table, {STARTS[start]: start})
    if options.instant_from_bjd and ("exposure_s" not in table or stored.bjd is None):
        raise InputError(f"{raw.source}: --instant-from-bjd needs the columns exposure_s and bjd")

    def text(key: str, default: str = "") -> NDArray[Any]:
        return table.text(key) if key in table else np.broadcast_to(np.array(default), len(table))

    def tolerance(*channels: str) -> Any:
        return np.nan_to_num(np.array([rounding[c].written / 2 for c in channels if c in rounding] or [absent]).max(0))

    columns = {
        "file": text("", raw.source),
        "row": table.text("id") if "id" in table else np.arange(len(table)) + table.first_row,
        "object": text("object"),
        "z_b": z_b,
        "z_true": z_true,
        "bjd_day": day,
        "bjd_frac": frac,
        "exposure_s": exposure_s,
        "since_start_s": fraction * exposure_s,
        "ahead_s": fraction * exposure_s if start else np.zeros(len(table)),
        "from_bjd": np.full(len(table), float(options.instant_from_bjd)),
        "flags": bit("no-velocity", no_velocity) | bit("no-time", np.isnan(day) & ("time" in rounding)),
        "tolerance_m_s": tolerance("rv", "z_true"),
        "tolerance_s": tolerance("time"),
    }
    names = np.strings.add(np.strings.add(text("instrument", Path(raw.source).name), "\n"), text("version"))
    kinds = dict.fromkeys(names.tolist())
    expect = Conventions(time="bjd-tdb" if stem == "bjd" else stem.replace("_", "-"))
    labelled = stem == "bjd_tdb" and not any(key.startswith(stem) for key in options.column_map)
    for name in kinds:
        rows = slice(None) if len(kinds) == 1 else np.flatnonzero(names == name)
        instrument, _, version = name.rpartition("\n")
        group = Group(instrument, version, expect, labelled_tdb=labelled and not options.time_declared, complete=True)
        yield Records(
            group, table.take(rows), {key: c[rows] for key, c in columns.items()}, options.observer is not None
        )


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
