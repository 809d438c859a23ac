"""From FITS headers to records, by the profile that recognises each file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.inputs.readers.fits_header import RETIMED_CARDS, Headers
from barycheck.comparisons.inputs.readers.table import Table, column_key
from barycheck.comparisons.inputs.readers.text import open_binary
from barycheck.reference_impl.constants import C_M_S, DAY_S, EARTH_SPIN_RAD_S, J2000_JD, YEAR_DAYS
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD, tdb_minus_tt_s, tt_to_utc

from .cards import File, Found
from .leftovers import column_names, unread_cards, unread_columns
from .plausibility import bit
from .profiles import Profile, Values, needed_fields
from .records import Group, Options, Problem, Records

INPUTS = {"ra": "ra_deg", "dec": "dec_deg", "pmra": "pmra_mas_yr", "pmdec": "pmdec_mas_yr", "parallax": "parallax_mas"}
INPUTS |= {"rv": "rv_m_s", "lon": "lon_deg", "lat": "lat_deg", "height": "height_m", "epoch": "epoch_jd_tdb"}
ACCELERATION_M_S2, SPEED_M_S, LIGHT_TIME_S = 0.04, 30.8e3, 510.0  # the most that a telescope on Earth has
SAME_M_S = 1e-4  # two forms of one velocity may differ by a tenth of the finest tier
# An input may be written without its trailing zeros, so a coarser last digit than these is not believed.
COARSEST = {"ra": 1.5 / 3600, "dec": 1 / 3600, "lon": 1e-3, "lat": 1e-3, "pmra": 10.0, "pmdec": 10.0}
COARSEST |= {"middle_fraction": 0.01} | dict.fromkeys(["berv", "z_b", "bjd"], np.inf)  # and one second for an instant

RESULTS = ("berv", "z_b", "bjd")

Row = dict[str, Any]


class Read(NamedTuple):
    rows: list[tuple[Group, Row]]  # each set of values, as a dict of scalars and per-order arrays
    problems: list[Problem]
    has_table: bool = False  # no profile knows it, and it is to be read as a table


class _Incomplete(InputError):
    """The file has neither a stored correction nor what it takes to compute one."""


def read_file(path: Path, options: Options) -> Read:
    try:
        with open_binary(options.folder / path) as stream:
            return _read(File(path, Headers(stream, str(path)), options.folder), options)
    except InputError as error:
        raise InputError(str(error).replace(str(options.folder / path), str(path))) from None


def _read(file: File, options: Options) -> Read:
    primary = file.header(0)
    assert primary is not None
    profile = next((profile for profile in options.profiles if profile.matches(primary)), None)
    if profile is None:
        return _of_no_profile(file, primary.get("INSTRUME"), options)
    if any((primary.get(card) or "").upper() == "COMPLETE" for card in RETIMED_CARDS):
        return Read([], [_problem(file, "skipped", "its times have been moved to the barycentre; audit the original")])
    rows, problems = [], []
    try:
        rows = list(_sets(file, profile, options))
    except _Incomplete as error:
        problems.append(_problem(file, "skipped", str(error)))
    if unread := unread_cards(file, profile.ignore) + unread_columns(file, profile.ignore):
        reason = (
            f"the profile {profile.name} does not read {_listed(unread)}; add it to one, as a field or under ignore"
        )
        problems = [_problem(file, "unchecked", reason)]
    return Read(rows, problems)


def _of_no_profile(file: File, instrument: str | None, options: Options) -> Read:
    mapped = {column_key(source) for sources in options.column_map.values() for source in sources}
    has_table = bool(unread_columns(file)) or any(column_key(name) in mapped for name in column_names(file))
    reason = f"no profile knows the instrument {instrument!r}"
    if cards := unread_cards(file):
        return Read([], [_problem(file, "unchecked", f"has {_listed(cards)}, but {reason}; see --profile")], has_table)
    return Read(
        [], [] if has_table else [_problem(file, "skipped", f"has no stored correction, and {reason}")], has_table
    )


def _problem(file: File, kind: str, reason: str) -> Problem:
    return Problem(str(file.path), kind, f"{file.path}: {reason}")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:4]) + (", …" if names[4:] else "")


def _sets(file: File, profile: Profile, options: Options) -> Iterator[tuple[Group, Row]]:
    stored = [(values, found) for values in profile.values if (found := _found(file, values, RESULTS))]
    if all(values.secondary for values, _ in stored):  # a file with inputs alone still gets corrected values
        stored.insert(0, (profile.values[0], {}))
    for values, answers in stored:
        found = answers | _found(file, values, [key for key in values.fields if key not in RESULTS])
        star = not {"ra_deg", "dec_deg"} <= set(options.overrides)
        for keys in needed_fields(star=star, site=not values.spacecraft_s and "lon_deg" not in options.overrides):
            if not any(key in found for key in keys):
                cards = [s.column or " or ".join(s.cards) for key in keys for s in values.fields.get(key, ())]
                if answers:
                    raise InputError(f"{file.path}: has a stored correction but no {' or '.join(cards)}")
                raise _Incomplete(f"has no stored correction and no {' or '.join(cards)}")
        version = found["version"].value if "version" in found else ""
        group = Group(profile.name, version, values.expect, values.by_design, values.label if values.secondary else "")
        row = _row(file.path, found, values, options)
        yield group, row
        if "berv" in found and "z_b" in found:  # the same correction twice; the second is graded if it is another
            again = _row(file.path, {key: one for key, one in found.items() if key != "berv"}, values, options)
            if not _agree(row, again):
                yield group._replace(instrument=f"{profile.name}, its redshifts"), again


def _agree(first: Row, second: Row) -> bool:
    if first["row"] != second["row"]:
        return False
    allowed_m_s = np.abs(first["tolerance_m_s"] - second["tolerance_m_s"]) + SAME_M_S
    return bool(np.allclose(first["z_b"] * C_M_S, second["z_b"] * C_M_S, 0, allowed_m_s, equal_nan=True))


def _found(file: File, values: Values, keys: Any) -> dict[str, Found]:
    return {key: found for key in keys if (found := file.field(key, values.fields.get(key, ()))) is not None}


def _aligned(found: dict[str, Found]) -> tuple[list[str], dict[str, Any]]:
    """Per-order values on one list of orders, with NaN where one is missing."""
    orders = list(dict.fromkeys(order for one in found.values() for order in one.orders or ()))
    place = {order: index for index, order in enumerate(orders)}
    value = {}
    for key, one in found.items():
        value[key] = one.value
        if one.orders is not None and list(one.orders) != orders:
            value[key] = np.full((*np.shape(one.value)[:-1], len(orders)), np.nan)
            value[key][..., [place[order] for order in one.orders]] = one.value
    return orders, value


def _row(path: Path, found: dict[str, Found], values: Values, options: Options) -> Row:
    orders, value = _aligned(found)
    step = {key: min(one.step, COARSEST.get(key, 1.0)) for key, one in found.items()}
    step = {key: size * (key in RESULTS or not values.exact_inputs) for key, size in step.items()}
    date: dict[str, JD] = {key: JD(*value[key]) for key in ("start", "middle", "end", "bjd") if key in value}
    for key, when in date.items():
        if np.any(np.abs(when.day + when.frac - 2.45e6) > 2e5) and not (
            key == "bjd" and np.any(when.day + when.frac == 0)
        ):
            raise InputError(
                f"{path}: its {key}, JD {np.max(when.day + when.frac):.5f}, cannot be right; check its format or offset"
            )
    row = _timing(path, value, date, step) | {name: value.get(key, np.nan) for key, name in INPUTS.items()}
    if "pmra" in found and found["pmra"].format == "seconds-of-time":
        row["pmra_mas_yr"] = row["pmra_mas_yr"] * 15e3 * np.cos(np.radians(row["dec_deg"]))
    epoch = row["epoch_jd_tdb"]
    row["epoch_jd_tdb"] = np.where(
        epoch > 1e6, epoch, np.where(epoch > 1000, J2000_JD + (epoch - 2000) * YEAR_DAYS, np.nan)
    )

    year = 2000 + (row["day"] + row["frac"] - J2000_JD) / YEAR_DAYS
    timing_s = row.pop("timing_s") + sum(
        np.where(year >= since, seconds - earlier, 0)
        for (since, seconds), (_, earlier) in zip(values.timing_slack, ((0, 0), *values.timing_slack), strict=False)
    )
    from_bjd = (values.instant_from_bjd or options.instant_from_bjd) and "bjd" in date
    drift = [step[key] * np.abs(year - 2000) / 3.6e6 for key in ("pmra", "pmdec") if np.any(value.get(key, 0))]
    angle_rad = np.radians(np.hypot(step.get("ra", 0), step.get("dec", 0)) + sum(drift)) / 2
    site_m = np.radians(np.hypot(step.get("lon", 0), step.get("lat", 0))) / 2 * 6.4e6
    step_m_s = step["berv"] if "berv" in step else step.get("z_b", 0) * C_M_S
    rounding_m_s = step_m_s / 2 + angle_rad * SPEED_M_S + site_m * EARTH_SPIN_RAD_S
    unplaced_s = values.spacecraft_s if options.observer is None else 0.0
    bjd = date.get("bjd", JD(np.array(np.nan), np.array(np.nan)))
    z_b = value["berv"] / C_M_S if "berv" in value else value.get("z_b", np.nan)
    z_b = np.where(np.isfinite(z_b) & (z_b != 0), z_b, np.nan)  # zero is a common stand-in for "not computed"
    dated = np.isfinite(bjd.day + bjd.frac) & (bjd.day + bjd.frac != 0)
    stored, midpoints = not found.keys().isdisjoint(RESULTS), {"middle_fraction", "middle_seconds"}
    flags = bit("no-velocity", np.isnan(z_b) & (stored and not values.fields.keys().isdisjoint(["berv", "z_b"])))
    flags = flags | bit("no-time", ~dated & (stored and "bjd" in values.fields))
    flags = flags | bit("no-midpoint", not midpoints.isdisjoint(values.fields) and midpoints.isdisjoint(found))
    return row | {
        "flags": flags,
        "file": str(path),
        "row": [f"{values.label}{order}" for order in orders] or [values.label],
        "object": value.get("object", ""),
        "z_b": z_b,
        "bjd_day": np.where(dated, bjd.day, np.nan),
        "bjd_frac": bjd.frac,
        "from_bjd": float(from_bjd),
        "instant_step_s": 0.0,  # the tolerances allow for it
        "tolerance_m_s": rounding_m_s + ACCELERATION_M_S2 * (step["bjd"] / 2 if from_bjd else timing_s),
        "tolerance_s": step.get("bjd", 0) / 2 + timing_s + angle_rad * LIGHT_TIME_S + unplaced_s,
        "in_space": float(bool(values.spacecraft_s)),
    }


def _timing(path: Path, value: dict[str, Any], date: dict[str, JD], step: dict[str, float]) -> Row:
    """The instant as a date and seconds to add, and how well the header fixes it."""
    exposure_s = (
        date["end"].seconds_since(date["start"]) if {"start", "end"} <= set(date) else value.get("exposure", np.nan)
    )
    if np.any(np.abs(exposure_s - DAY_S / 2) > DAY_S / 2):
        raise InputError(f"{path}: an exposure of {np.max(exposure_s):g} s cannot be right")
    ahead_s: Any
    since_start_s: Any
    timing_s: Any
    if "light_time" in value and "bjd" in date:
        tdb = JD(*np.broadcast_arrays(*date["bjd"].plus(-value["light_time"])))
        known = np.isfinite(tdb.frac)
        tdb = JD(np.where(known, tdb.day, J2000_JD), np.where(known, tdb.frac, 0)).normalised()
        day, frac = tt_to_utc(tdb.plus(-tdb_minus_tt_s(tdb)))
        base, ahead_s, since_start_s, timing_s = (
            JD(np.where(known, day, np.nan), frac),
            0.0,
            np.nan,
            step["light_time"] / 2,
        )
    elif "middle" in date:
        since_start_s = date["middle"].seconds_since(date["start"]) if "start" in date else exposure_s / 2
        base, ahead_s, timing_s = date["middle"], 0.0, step["middle"] / 2
    elif "start" in date and np.all(np.isfinite(exposure_s)):
        since_start_s = value.get("middle_seconds", value.get("middle_fraction", 0.5) * exposure_s)
        if not np.all((since_start_s >= 0) & (since_start_s <= exposure_s + 60)):
            raise InputError(
                f"{path}: its weighted midpoint, {np.max(since_start_s):g} s from the start, is outside the exposure"
            )
        timing_s = (step["start"] + step.get("middle_seconds", step.get("middle_fraction", 0) * exposure_s)) / 2
        base, ahead_s = date["start"], since_start_s
    else:
        raise InputError(f"{path}: has no middle, and no start and length, of the exposure")
    times = {"ahead_s": ahead_s, "since_start_s": since_start_s, "exposure_s": exposure_s, "timing_s": timing_s}
    return {"day": base.day, "frac": base.frac} | times


def records_of(group: Group, rows: list[Row]) -> Records:
    """The rows of many files as one table. Rows without an instant, such as gaps in a light curve, are dropped."""
    sizes = [len(row["row"]) for row in rows]
    columns = {}
    for key in rows[0]:
        cells = [row[key] for row in rows]
        if max(sizes) == 1 and key != "row" and not any(np.ndim(cell) for cell in cells):
            columns[key] = np.array(cells)
        else:
            columns[key] = np.concatenate(
                [np.broadcast_to(cell, size) for cell, size in zip(cells, sizes, strict=True)]
            )
    timed = np.isfinite(columns["day"] + columns["frac"])
    columns = {key: column[timed] for key, column in columns.items()}
    instant = JD(columns.pop("day"), columns.pop("frac"))
    inputs = Table(rows[0]["file"], {name: columns.pop(name) for name in INPUTS.values()} | {"mjd_utc": instant.mjd})
    in_space = bool(columns.pop("in_space").any())
    return Records(
        group, replace(inputs, instant=instant), columns | {"z_true": np.full(timed.sum(), np.nan)}, in_space
    )
