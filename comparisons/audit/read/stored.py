"""From the fields found in headers or in a table to `StoredRows`. Every file takes this one path."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.discover import problem_of
from barycheck.comparisons.audit.flags import RowFlags, flag_where
from barycheck.comparisons.audit.options import AuditOptions, bare_name
from barycheck.comparisons.audit.profiles.sources import FRAME_FIELDS, POINTING_FIELDS, STATE_FIELDS
from barycheck.comparisons.audit.rows import Origins, StoredRows, StoredValues
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.names import with_names
from barycheck.comparisons.inputs.python_inputs import overlay
from barycheck.comparisons.inputs.remote.horizons import HorizonsQuery
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.cases import SINGLE, Cases
from barycheck.comparisons.model.targets import SUN
from barycheck.comparisons.results.format import FileProblem
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.orbit import Geocentre, covers
from barycheck.reference_impl.timescales import JD, tdb_minus_tt_s, utc_to_tt
from barycheck.reference_impl.vectors import Array

from .columns import FieldColumns
from .fields import INPUT_COLUMNS, FieldValues
from .plausibility import usable_astrometry
from .positions import on_icrs
from .state_vectors import StateVectors
from .timing import Instants, is_co_added, timing_of
from .tolerances import tolerances_of


def stored_rows(parts: list[FieldValues], options: AuditOptions) -> tuple[StoredRows, list[FileProblem]]:
    """Return the rows of some files of one group, and a problem for each file that has rows outside the orbit.

    Rows without an instant, such as the gaps of a light curve, are dropped.
    """
    fields = FieldColumns(parts)
    timing = timing_of(fields)
    is_timed = np.isfinite(timing.base.day + timing.base.frac)
    is_outside, problems = _outside_the_orbit(fields, timing, is_timed, options)
    if not (is_kept := is_timed & ~is_outside).all():
        fields = FieldColumns(parts, np.flatnonzero(is_kept))
        timing = timing_of(fields)
    cases, own_cases, flags = _cases(fields, timing, options)
    cases = with_names(_names(fields, options), cases)
    values = _values(fields, cases.utc, options.declared_time or parts[0].group.expect.time)
    stored = StoredRows(
        group=parts[0].group,
        cases=cases,
        own_cases=own_cases,
        values=values,
        tolerances=tolerances_of(fields, timing),
        origins=Origins(
            fields.files, fields.row_names, fields.text("object"), fields.of_each(lambda part: part.row_numbers)
        ),
        flags=flags | _gap_flags(fields, values),
        solve_for_instant=fields.of_each(lambda part: part.solve_for_instant),
        to_middle_s=timing.to_middle_s,
        states_instant=fields.has("start") | fields.has("middle") | fields.has("end") | fields.has("light_time"),
    )
    return stored, problems


def _outside_the_orbit(
    fields: FieldColumns, timing: Instants, is_timed: NDArray[np.bool_], options: AuditOptions
) -> tuple[NDArray[np.bool_], list[FileProblem]]:
    """Return the rows that the observer's orbit does not cover, as when a light curve is longer than the orbit file.

    A file that is wholly outside is not listed here. It is refused, with the orbit's span, when its cases are parsed.
    """
    is_outside, orbit = np.zeros(len(fields), bool), options.observer
    if not fields.in_space or orbit is None or isinstance(orbit, HorizonsQuery) or not is_timed.any():
        return is_outside, []
    tt, length_s = utc_to_tt(JD(*(part[is_timed] for part in timing.base))), np.nan_to_num(timing.exposure_s[is_timed])
    inside = covers(orbit, tt.plus(-2e-3)) & covers(orbit, tt.plus(length_s + 2e-3))  # TDB is within 2 ms of TT
    files = fields.files[is_timed]
    by_file = {name: inside[files == name] for name in dict.fromkeys(files[~inside].tolist())}
    if not by_file or not all(rows.any() for rows in by_file.values()):
        return is_outside, []
    # A long table comes in chunks, and only the first chunk's problem is listed, so it says which rows it counts.
    among = f", counting rows {fields.row_names[0]} to {fields.row_names[-1]}" if fields.parts[0].is_table else ""
    problems = [
        problem_of(name, "unchecked", f"{(~rows).sum():,} of {len(rows):,} rows are outside the orbit's dates{among}")
        for name, rows in by_file.items()
    ]
    warn(problems[0]["message"])
    is_outside[is_timed] = ~inside
    return is_outside, problems


def _cases(fields: FieldColumns, timing: Instants, options: AuditOptions) -> tuple[Cases, Cases | None, RowFlags]:
    """Return the cases; the same with the files' own astrometry, if the user gave other astrometry; and their flags."""
    own_columns = fields.own_inputs
    inputs = _inputs(fields, timing, options) if own_columns is None else own_columns
    inputs, flags = usable_astrometry(inputs, may_be_absent=own_columns is None)
    observer = (options.observer or _own_orbit(fields, timing) or Geocentre()) if fields.in_space else None
    target = SUN if fields.parts[0].group.is_solar else options.target
    # A pipeline may have taken sunlight for a star at the header's coordinates, which are then kept beside the target.
    as_a_star = own_columns is None and _is_placed(inputs) and inputs.columns["ra_deg"].any()
    stated = parse_cases(inputs, observer, options.kernel, None if as_a_star else target).later(timing.ahead_s)
    requested_s = fields.number("requested_exposure")
    stated = replace(stated, exposure_s=timing.exposure_s, since_start_s=timing.since_start_s, requested_s=requested_s)
    stated = replace(stated, pointing_deg=_pointing_deg(fields))
    if target is not None:
        return (stated, None, flags) if stated.target else (changes.at_target(stated, target)[0], stated, flags)
    star = options.star if own_columns is None else {}  # a table in our own columns has been given it already
    has_no_star = own_columns is None and not fields.has("ra").any()  # so it has been given the user's already
    if not options.catalogue and (has_no_star or not star):
        return stated, None, flags
    return _with_catalogue(stated, fields.text("object"), options.catalogue, star), stated, flags


def _names(fields: FieldColumns, options: AuditOptions) -> Table:
    """Return a table of the rows' names, in which a star or a site that the user gave replaces the files' own."""
    if (table := fields.own_inputs) is not None:
        return table
    columns = {name: fields.text(name) for name in ("object", "telescope")}
    columns |= {INPUT_COLUMNS[name]: fields.number(name) for name in ("ra", "dec", "lon") if fields.has(name).any()}
    return overlay(Table(fields.parts[0].file, columns), options.star | options.site)


def _pointing_deg(fields: FieldColumns) -> Array | None:
    """Return where the telescope pointed, with NaN where a row does not say, or None if no row does."""
    pointing_deg = np.column_stack([fields.number(name) for name in POINTING_FIELDS])
    return pointing_deg if np.isfinite(pointing_deg).any() else None


def _inputs(fields: FieldColumns, timing: Instants, options: AuditOptions) -> Table:
    """Return a profile's fields as a table of cases, with the user's site, and the user's star if they have none."""
    parts, instant = fields.parts, timing.base
    source = parts[0].file if len(parts) == 1 else f"A file of {parts[0].group.instrument}"
    numbers = {name: fields.number(name) for name in INPUT_COLUMNS}
    numbers |= _star_on_icrs(fields, numbers, instant.plus(timing.ahead_s), options)
    columns = {column: numbers[name] for name, column in INPUT_COLUMNS.items()}
    table = Table(source, columns | {"mjd_utc": instant.mjd}, instant=instant)
    return overlay(table, options.site | ({} if _is_placed(table) else options.star))


def _star_on_icrs(fields: FieldColumns, numbers: dict[str, Array], utc: JD, options: AuditOptions) -> dict[str, Array]:
    """Return the fields that a stated frame changes. A frame that cannot be used is refused, if the star is needed."""
    if not any(name in part.values for part in fields.parts for name in FRAME_FIELDS):
        return {}
    try:
        return on_icrs(numbers | {name: fields.text(name) for name in FRAME_FIELDS}, utc.day + utc.frac)
    except InputError as error:
        if "ra_deg" in options.star or options.target or fields.parts[0].group.is_solar:
            return dict.fromkeys(("ra", "dec"), np.full(len(fields), np.nan))
        fields.refuse(np.ones(len(fields), bool), f"{error}; or give --star, or --ra and --dec")


def _is_placed(inputs: Table) -> bool:
    return bool(np.isfinite(inputs.columns["ra_deg"] + inputs.columns["dec_deg"]).all())


def _own_orbit(fields: FieldColumns, timing: Instants) -> StateVectors | None:
    """Return the orbit made of the state vectors in the files, if every row has one."""
    instant, stated = timing.base.plus(timing.ahead_s), fields.date("state_time")
    jd = np.where(np.isfinite(stated.day), stated.day + stated.frac, instant.day + instant.frac)
    states = np.column_stack([jd, *map(fields.number, STATE_FIELDS)])
    return StateVectors(states) if len(states) and np.isfinite(states).all() else None


def _with_catalogue(
    cases: Cases, objects: NDArray[Any], catalogue: dict[str, dict[str, float]], star: dict[str, float]
) -> Cases:
    has_orbits = any("orbit_a_mas" in each for each in (star, *catalogue.values()))
    cases = cases.with_star(**SINGLE) if has_orbits and not cases.binary else cases
    columns = {key: np.array(column) for key, column in cases.star_columns.items()}
    for name in dict.fromkeys(objects.tolist()):
        if catalogue and bare_name(name) not in catalogue:
            warn(f"{name!r} is not in the catalogue, so the astrometry in its files is used")
        for key, value in (catalogue.get(bare_name(name), {}) | star).items():
            columns[key][objects == name] = value
    return cases.with_star(**columns)


def _values(fields: FieldColumns, utc: JD, time_convention: str) -> StoredValues:
    """Return the stored results. Zero is a common stand-in for "not computed", and becomes NaN."""
    z_b, z_true = (np.where(np.isfinite(z) & (z != 0), z, np.nan) for z in map(fields.number, ("z_b", "z_true")))
    day, frac = fields.date("bjd")
    if (has_a_delay := fields.has("delay")).any():
        delay_s = fields.number("delay")
        delayed = _on_scale_of(time_convention, utc).plus(np.where(delay_s == 0, np.nan, delay_s))
        day, frac = np.where(has_a_delay, delayed.day, day), np.where(has_a_delay, delayed.frac, frac)
    return StoredValues(z_b, z_true, JD(np.where(np.isfinite(day + frac) & (day + frac != 0), day, np.nan), frac))


def _on_scale_of(time_convention: str, utc: JD) -> JD:
    """Return the instant on the time scale of a convention such as bjd-tdb."""
    if time_convention.endswith("utc"):
        return utc
    tt = utc_to_tt(utc)
    return tt.plus(tdb_minus_tt_s(tt)) if time_convention.endswith("tdb") else tt


def _gap_flags(fields: FieldColumns, values: StoredValues) -> RowFlags:
    """Return the flags of the values that a row should have and lacks, with those that its reader has set."""

    def lacks(name: str, stored: Array) -> NDArray[np.bool_]:
        return np.asarray(np.isnan(stored) & fields.of_each(lambda part: name in part.expected))

    flags = fields.of_each(lambda part: part.flags).astype(np.uint32)
    flags |= flag_where("no-velocity", lacks("z_b", values.z_b) | lacks("z_true", values.z_true))
    flags |= flag_where("no-time", lacks("bjd", values.bjd.day))
    return flags | flag_where("co-added", is_co_added(fields))
