"""`barycheck audit`: recompute every correction that a pipeline stored, and say what it did."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.inputs.limits import Limits, limits_of
from barycheck.comparisons.inputs.observers import ObserverSpec, OrbitFiles, load_observer, load_target, orbit_files
from barycheck.comparisons.inputs.python_inputs import check_keywords
from barycheck.comparisons.model.cases import kernel_path
from barycheck.comparisons.model.model import declared_conventions
from barycheck.comparisons.results.csv_output import write_csv
from barycheck.comparisons.results.format import AuditGroup, Step
from barycheck.comparisons.results.output import refuse_to_overwrite
from barycheck.comparisons.results.report import Progress, Report, new_report, noted, silent
from barycheck.comparisons.results.temporary import temporary_file
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.errors import InputError

from .collect import collect
from .discover import find_files
from .grade.periods import grade
from .grade.steps import steps_between_versions
from .options import AuditOptions, overrides_of, read_catalogue
from .output.entries import entry_of
from .output.mended import checked_request, write_mended
from .output.report import body_of, listed_warnings, write_profiles
from .output.rows_csv import row_chunks
from .output.stars import hipparcos_warnings, stars_of
from .output.velocities import find_velocities
from .parallel import Workers
from .profiles.column_map import IGNORE, checked_map
from .profiles.profile import Profile, built_in, load_profile
from .profiles.sources import keyword
from .rows import GradedPeriod, PipelineGroup
from .spool import Spool

MAX_GROUPS = 500


class _Usual(str):
    """A limit that the user has not chosen, and that a survey's own may therefore replace."""


USUAL_RV_LIMIT, USUAL_TIME_LIMIT = _Usual("10 cm/s"), _Usual("1 s")


def audit(
    paths: str | Path | Iterable[str | Path],
    *,
    rows: str | Path | None = None,
    mended: str | Path | None = None,
    velocity: str | None = None,
    velocity_unit: str | None = None,
    mend_to: str | None = None,
    rv_limit: Any = USUAL_RV_LIMIT,
    time_limit: Any = USUAL_TIME_LIMIT,
    convention: str | Iterable[str] | None = None,
    profiles: str | Path | Sequence[str | Path] = (),
    write_profile: str | Path | None = None,
    built_in_profiles: bool = True,
    column_map: Mapping[str, str | Sequence[str]] | None = None,
    bjd_offset: float = 0.0,
    exposure_s: float | None = None,
    instant_from_bjd: bool = False,
    allow_unchecked: bool = False,
    catalogue: str | Path | None = None,
    observer: ObserverSpec = None,
    target: str = "star",
    target_orbit: OrbitFiles = None,
    ephemeris: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    **columns: Any,
) -> Report:
    """Check the corrections stored in FITS files, folders or tables, and return the report.

    paths: the files, folders or tables to audit. They are never changed.
    rows: the path at which to write rows.csv, which has the residuals and the fixes of every row.
    mended: the path at which to write a copy of the table, with mended velocities and BJDs added.
    velocity: the column or card that holds the velocities to be mended.
    velocity_unit: the unit of those velocities, if the file states none.
    mend_to: the convention of the mended velocities. By default the pipeline's own is kept.
    rv_limit, time_limit: the largest residuals that pass. Unless you give them, a survey such as APOGEE is held
        to its own goal.
    convention: the convention that the stored values must be in. By default barycheck identifies it.
    profiles: TOML files that say where an instrument keeps each value. For files that no profile describes,
        barycheck works one out.
    write_profile: the path at which to save the profile that was worked out.
    built_in_profiles: give False to work out a profile even for the instruments that barycheck knows.
    column_map: what each card or column holds, with barycheck's name as the key, as in {"berv_km_s": "BERV"}.
        A correction may have a list of names. This overrides any guess and any profile.
    exposure_s: the length of every exposure, for files that do not give it.
    bjd_offset: the number that was subtracted from a table's BJDs, such as 2400000.
    instant_from_bjd: give True to work out the time of each observation from its BJD, and check only the velocity.
    allow_unchecked: give True to judge only the corrections that could be checked.
    catalogue: a table of astrometry with a column `object`, to use instead of the astrometry in the files.
    target, target_orbit: the Sun or the reflecting body that every row observed, as for `correct`. Files that
        name the Sun need neither.
    jobs: the number of local processes. With more than one, a script must call this function under
        `if __name__ == "__main__":`.
    scheduler: the address of a Dask scheduler, to run on a cluster.
    columns: a star or a site for all rows, as for `correct`.
    """
    check_keywords(audit, columns)
    limits = limits_of(rv_limit, time_limit)
    chosen = {channel for channel, limit in (("rv", rv_limit), ("time", time_limit)) if not isinstance(limit, _Usual)}
    declared = declared_conventions(convention)
    mend_to = checked_request(mended, velocity, velocity_unit, mend_to)
    if jobs < 1 or not np.isfinite(bjd_offset):
        raise InputError("--jobs must be 1 or more, and --bjd-offset must be a finite number")
    if exposure_s is not None and not 0 < exposure_s <= DAY_S:
        raise InputError(f"--exposure must be above 0 and at most 86,400 s, not {exposure_s}")
    found, names = find_files(paths), checked_map(column_map or {})
    profiles = [profiles] if isinstance(profiles, str | Path) else profiles
    data = [Path(path) for path in (*profiles, catalogue) if path]
    orbits = [*orbit_files(observer), *orbit_files(target_orbit), Path(kernel_path(ephemeris))]
    _check_outputs(rows, write_profile, mended, [*found.files, *data, *orbits])
    with noted() as notes, temporary_file() as scratch:
        options = AuditOptions(
            profiles=_profiles(profiles, names.get(IGNORE, []), with_built_in=built_in_profiles),
            limits=dict(limits),
            kernel=kernel_path(ephemeris),
            observer=load_observer(observer),
            target=load_target(target, target_orbit),
            overrides=overrides_of(columns),
            catalogue=read_catalogue(Path(catalogue)) if catalogue else {},
            column_map=names,
            exposure_s=None if exposure_s is None else float(exposure_s),
            bjd_offset=bjd_offset,
            instant_from_bjd=instant_from_bjd,
            declared_time=declared.get("time"),
            declared_rv=declared.get("rv"),
        )
        velocities = find_velocities(found, velocity, velocity_unit, options) if velocity else None
        spool = Spool(scratch)
        collected = collect(found, options, spool, Workers(jobs, scheduler), progress)
        periods, entries, steps = _grade_all(spool, declared, limits, chosen, progress)
        if write_profile is not None:
            write_profiles(Path(write_profile), collected)
        if rows is not None:
            progress("writing rows.csv", 0, 1)
            write_csv(Path(rows), row_chunks(spool, periods))
        body = body_of(spool, collected, entries, steps, limits, allow_unchecked=allow_unchecked)
        if mended is not None and velocities:
            body["mended"] = write_mended(
                Path(mended), velocities, mend_to, spool, periods, is_declared="rv" in declared
            )
        body["stars"] = stars_of(spool, periods, progress)
        of_hipparcos = hipparcos_warnings(spool, periods)
    body["warnings"] = listed_warnings([*of_hipparcos, *notes])
    return new_report("audit", body, kernel=options.kernel, data=data)


def _check_outputs(
    rows: str | Path | None, profile: str | Path | None, mended: str | Path | None, inputs: list[Path]
) -> None:
    """Raise InputError if an output would replace an input, or the mended copy another output."""
    others = [Path(output) for output in (rows, profile) if output]
    for output in others:
        refuse_to_overwrite(output, inputs)
    if mended is not None:
        refuse_to_overwrite(Path(mended), inputs, flag="--mended")
        if Path(mended).is_dir() or Path(mended).resolve() in [output.resolve() for output in others]:
            raise InputError(f"{mended}: is a folder or another output of this audit; choose another --mended")


def _profiles(paths: Sequence[str | Path], ignored: list[str], *, with_built_in: bool) -> tuple[Profile, ...]:
    """Return the user's profiles and then the built-in ones, each ignoring what the user has set aside."""
    profiles = [*(load_profile(Path(path)) for path in paths), *(built_in() if with_built_in else ())]
    return tuple(replace(each, ignore=(*each.ignore, *map(keyword, ignored))) for each in profiles)


def _grade_all(
    spool: Spool, declared: Mapping[str, str], limits: Limits, chosen: set[str], progress: Progress
) -> tuple[list[GradedPeriod], list[AuditGroup], list[Step]]:
    """Return every period, the report's entry for each, and every step."""
    groups = [spooled for spooled in spool.groups() if not spooled.group.secondary]
    if len(groups) > MAX_GROUPS:
        raise InputError(
            f"these files fall into {len(groups)} groups by instrument, pipeline version and kind of value, "
            f"and the limit is {MAX_GROUPS}; audit fewer files at a time"
        )
    groups.sort(key=lambda spooled: (spooled.group.instrument, spooled.mjd.min()))
    periods, entries, steps = [], [], []
    for done, spooled in enumerate(groups):
        progress(f"grading {spooled.group.instrument} {spooled.group.version}", done, len(groups))
        own_periods, own_steps = grade(spooled, declared, _limits_of(spooled.group, limits, chosen))
        periods += own_periods
        entries += [entry_of(spooled, period, dict(limits)) for period in own_periods]
        steps += own_steps
    return periods, entries, [*steps, *steps_between_versions(entries, limits)]


def _limits_of(group: PipelineGroup, limits: Limits, chosen: set[str]) -> dict[str, float]:
    """Return the group's limits: those that the user has chosen, and else its makers' own if they have any."""
    own = dict(limits) | {channel: limit for channel, limit in group.aims if channel not in chosen}
    return own | {"z_true": own["rv"]}
