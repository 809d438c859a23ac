"""Recompute stored corrections in every convention. This is the work that is spread over processes."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.cases import parse_cases, parse_time
from barycheck.comparisons.inputs.python_inputs import overlay
from barycheck.comparisons.inputs.remote.horizons import HorizonsQuery
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.model import changes, fast, sky
from barycheck.comparisons.model.cases import GEODETIC, ITRF, SINGLE, Cases
from barycheck.comparisons.model.model import Change, Conventions, assemble
from barycheck.comparisons.model.targets import SUN
from barycheck.comparisons.results.report import noted
from barycheck.reference_impl import delay, redshift
from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.errors import Caveat, InputError, warn
from barycheck.reference_impl.orbit import Geocentre, covers
from barycheck.reference_impl.star import Star
from barycheck.reference_impl.timescales import JD, utc_to_tt
from barycheck.reference_impl.vectors import Array

from . import plausibility
from .profiles.profile import Profile
from .read import headers, tables
from .read.cards import TableRows
from .read.profiled import Incomplete, Row, records_of, sets_of
from .records import Group, Options, Problem, Records, bare_name
from .solving import solved_shift, time_scale

RV, TIME = tuple(redshift.CONVENTIONS), tuple(delay.CONVENTIONS)
DESIGNED: dict[str, Change] = {"geocentre": changes.AT_GEOCENTRE, "heliocentric": changes.about_the_sun(dilation=False)}


class Batch(NamedTuple):
    """Rows of one group. `columns` holds those of Records, and the reference's values."""

    group: Group
    cases: Cases
    columns: dict[str, NDArray[Any]]

    def take(self, rows: NDArray[np.intp]) -> "Batch":
        return Batch(self.group, self.cases.take(rows), {key: column[rows] for key, column in self.columns.items()})

    @property
    def theirs_bjd(self) -> JD:
        return JD(self.columns["bjd_day"], self.columns["bjd_frac"])


class Outcome(NamedTuple):
    batches: list[Batch]
    problems: list[Problem]
    warnings: list[str]
    tables: list[Path]  # FITS files that no profile knows, with a table of results
    unknown: list[tuple[str, Path]]  # or with results in their headers, each after its kind


def check_files(paths: list[Path], options: Options) -> Outcome:
    outcome, by_group = Outcome([], [], [], [], []), defaultdict(list)
    with noted() as notes:
        for path in paths:
            try:
                read = headers.read_file(path, options)
            except InputError as error:
                outcome.problems.append(Problem(str(path), "unreadable", str(error)))
                continue
            outcome.problems.extend(read.problems)
            outcome.tables.extend([path] if read.has_table else [])
            outcome.unknown.extend([(read.kind, path)] if read.kind else [])
            for group, row in read.rows:
                by_group[group].append(row)
        for group, rows in by_group.items():
            _check_rows(group, rows, options, outcome)
    return outcome._replace(warnings=notes)


def _check_rows(group: Group, rows: list[Row], options: Options, outcome: Outcome) -> None:
    """All at once, or if a file's inputs are refused, by halves until it stands alone."""
    try:
        with noted() as notes:
            records, left_out = _within_orbit(records_of(group, rows), options)
            batch = recompute(records, options, from_header=True)
        for note in notes:
            whose = rows[0]["file"] if len(rows) == 1 else f"A file of {group.instrument}"
            warn(note.replace(rows[0]["file"], whose, 1), Caveat(note).key)
        outcome.batches.append(batch)
        outcome.problems.extend(left_out)
    except InputError as error:
        if len(rows) == 1:
            outcome.problems.append(Problem(rows[0]["file"], "unreadable", str(error)))
        else:
            _check_rows(group, rows[: len(rows) // 2], options, outcome)
            _check_rows(group, rows[len(rows) // 2 :], options, outcome)


def check_table(chunk: Table, options: Options) -> Outcome:
    try:
        with noted() as notes:
            batches = [
                recompute(records, options, from_header=False, is_table=True)
                for records in tables.table_records(chunk, options)
            ]
    except InputError as error:
        hint = "; --column OURS=THEIRS names them" if ": needs " in str(error) else ""
        return Outcome([], [Problem(chunk.source, "unreadable", f"{error}{hint}")], [], [], [])
    return Outcome(batches, [], notes, [], [])


def check_profiled_table(work: tuple[Table, Profile], options: Options) -> Outcome:
    chunk, profile = work
    rows, outcome = TableRows(chunk), Outcome([], [], [], [], [])
    try:
        with noted() as notes:
            for group, row in sets_of(rows, profile, options):
                outcome.batches.append(recompute(records_of(group, [row]), options, from_header=True, is_table=True))
    except InputError as error:
        kind = "unchecked" if isinstance(error, Incomplete) else "unreadable"
        message = str(error) if kind == "unreadable" else f"{chunk.source}: {error}"
        return Outcome([], [Problem(chunk.source, kind, message)], [], [], [])
    return outcome._replace(warnings=notes)


def recompute(records: Records, options: Options, *, from_header: bool, is_table: bool = False) -> Batch:
    group, inputs, columns, in_space, own_orbit = records
    observer = (options.observer or own_orbit or Geocentre()) if in_space else None
    star = (
        {key: value for key, value in options.overrides.items() if key in Star._fields + Binary._fields}
        if from_header
        else {}
    )
    target = SUN if group.is_solar else options.target
    if from_header:
        site = {key: value for key, value in options.overrides.items() if key in GEODETIC + ITRF}
        inputs = overlay(inputs, site | ({} if _is_placed(inputs) else star))
    inputs, flags = plausibility.usable_astrometry(inputs, may_be_absent=from_header)
    # A pipeline may have taken sunlight for a star at the header's coordinates, which are then kept beside the target.
    as_a_star = from_header and _is_placed(inputs) and inputs.columns["ra_deg"].any()
    stated = parse_cases(inputs, observer, options.kernel, None if as_a_star else target)
    exposure = {key: columns.get(key) for key in ("exposure_s", "since_start_s", "requested_s")}
    stated = replace(stated.later(columns["ahead_s"]), **exposure)  # type: ignore[arg-type]
    if target is None:
        cases = _with_catalogue(stated, columns["object"], options.catalogue, star)
    else:
        cases = stated if stated.target else changes.at_target(stated, target)[0]

    wanted = (columns["from_bjd"] > 0) & np.isfinite(columns["bjd_day"] + columns["bjd_frac"])
    if wanted.any() and not group.labelled:
        named = options.declared_time or (time_scale(cases, columns, wanted, group.expect.time) if is_table else None)
        group = group._replace(expect=group.expect._replace(time=named or group.expect.time))
    shift_s, solved = solved_shift(cases, columns, wanted, group.expect.time)
    cases, stated = (
        replace(c.later(shift_s), since_start_s=columns["since_start_s"] + shift_s, ids=None) for c in (cases, stated)
    )
    flags |= (
        columns["flags"].astype(np.uint32)
        | plausibility.horizon_flags(cases)
        | plausibility.bit("bjd-outside-exposure", wanted & ~solved)
    )
    ours = _references(cases, group)
    if any(a is not b for a, b in zip(cases.star, stated.star, strict=True)):
        by_header = _references(stated, group)
        ours["inputs_m_s"] = (by_header["z_b_in"] - ours["z_b_in"]) * C_M_S
        ours["inputs_s"] = by_header["ahead_in_s"] - ours["ahead_in_s"]
    hour_angle_h = np.full(len(cases), np.nan) if cases.orbit else sky.hour_angle_rad(cases) * 12 / np.pi
    added = {
        "flags": flags,
        "solved": solved,
        "solved_shift_s": np.where(solved, shift_s, np.nan),
        "hour_angle_h": hour_angle_h,
    }
    kept = {key: column for key, column in columns.items() if key not in ("ahead_s", "from_bjd", "since_start_s")}
    return Batch(group, cases, kept | added | ours)


def _is_placed(inputs: Table) -> bool:
    return bool(np.isfinite(inputs.columns["ra_deg"] + inputs.columns["dec_deg"]).all())


def _within_orbit(records: Records, options: Options) -> tuple[Records, list[Problem]]:
    """A light curve is usually longer than the orbit file; its other rows cannot be checked."""
    inputs, columns, observer = records.inputs, records.columns, options.observer
    if not records.in_space or observer is None or isinstance(observer, HorizonsQuery) or not len(inputs):
        return records, []
    tt = utc_to_tt(parse_time(inputs))
    inside = covers(observer, tt.plus(-2e-3)) & covers(observer, tt.plus(np.nan_to_num(columns["exposure_s"]) + 2e-3))
    by_file = {name: inside[columns["file"] == name] for name in dict.fromkeys(columns["file"][~inside].tolist())}
    if not by_file or not all(rows.any() for rows in by_file.values()):
        return records, []  # a file wholly outside is refused, with the span, when its cases are parsed
    problems = [
        Problem(name, "unchecked", f"{name}: {(~rows).sum():,} of {len(rows):,} rows are outside the orbit")
        for name, rows in by_file.items()
    ]
    warn(problems[0].message)
    kept = {key: column[inside] for key, column in columns.items()}
    return records._replace(inputs=inputs.take(np.flatnonzero(inside)), columns=kept), problems


def _with_catalogue(
    cases: Cases, objects: Any, catalogue: dict[str, dict[str, float]], star: dict[str, float]
) -> Cases:
    if not catalogue and not star:
        return cases
    has_orbits = any("orbit_a_mas" in each for each in (star, *catalogue.values()))
    cases = cases.with_star(**SINGLE) if has_orbits and not cases.binary else cases
    columns = {key: np.array(column) for key, column in cases.star_columns.items()}
    for name in set(objects.tolist()):
        if catalogue and bare_name(name) not in catalogue:
            warn(f"{name!r} is not in the catalogue, so its own astrometry is used")
        for key, value in (catalogue.get(bare_name(name), {}) | star).items():
            columns[key][objects == name] = value
    return cases.with_star(**columns)


def _references(cases: Cases, group: Group) -> dict[str, Array]:
    """zB and the date's lead over UTC in each convention, and what the profile's design and a long exposure add."""
    pieces = []
    for start in range(0, len(cases), fast.DIRECT_ROWS):
        some = cases.take(slice(start, start + fast.DIRECT_ROWS))
        model = fast.SmoothModel(some, group.expect, memory=4)
        parts, plain = model.parts(), model.solve().answers
        designed = model.solve([DESIGNED[name] for name in group.by_design]).answers.minus(plain)
        pieces.append(
            {
                "z_b_in": np.column_stack([assemble(parts, Conventions(rv=name)).z_b for name in RV]),
                "ahead_in_s": np.column_stack(
                    [assemble(parts, Conventions(time=n)).bjd.seconds_since(some.utc) for n in TIME]
                ),
                "by_design_m_s": designed["rv"],
                "by_design_s": designed["time"],
                "second_order_m_s": -model.solve([changes.EXPOSURE_MEAN]).answers.minus(plain)["rv"],
            }
        )
    return {key: np.concatenate([piece[key] for piece in pieces]) for key in pieces[0]}


def residuals(batch: Batch, *, header_inputs: bool = False) -> dict[str, Array]:
    """Theirs minus the reference, with a column for each convention. NaN where there is nothing to compare."""
    c = batch.columns
    z_b, ahead_s = c["z_b_in"], c["ahead_in_s"]
    if header_inputs and "inputs_m_s" in c:
        z_b, ahead_s = z_b + c["inputs_m_s"] / C_M_S, ahead_s + c["inputs_s"]
    with np.errstate(all="ignore"):
        return {
            "rv": (c["z_b"][:, None] - z_b) * C_M_S,
            "z_true": (c["z_true"][:, None] - redshift.apply_correction(batch.cases.z_meas[:, None], z_b)) * C_M_S,
            "time": np.where(c["solved"], np.nan, batch.theirs_bjd.seconds_since(batch.cases.utc))[:, None] - ahead_s,
        }
