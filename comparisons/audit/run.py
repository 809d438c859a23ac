"""`barycheck audit`: recompute every correction that a pipeline stored, and say what it did."""

import itertools
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.inputs.formats.opening import read_text
from barycheck.comparisons.inputs.limits import Limits, limits_of
from barycheck.comparisons.inputs.observers import ObserverSpec, OrbitFiles, load_observer, load_target, orbit_files
from barycheck.comparisons.inputs.python_inputs import check_keywords
from barycheck.comparisons.model.cases import kernel_path
from barycheck.comparisons.model.model import declared_conventions
from barycheck.comparisons.results.csv_output import write_csv
from barycheck.comparisons.results.format import Assumed, AuditBody, AuditGroup, Check, SecondaryValue, Step
from barycheck.comparisons.results.output import refuse_to_overwrite, write_text
from barycheck.comparisons.results.report import (
    Progress,
    Report,
    check,
    limit_sizes,
    new_report,
    noted,
    silent,
    verdict_of,
)
from barycheck.comparisons.results.wording import count
from barycheck.reference_impl.errors import InputError, warn

from .discover import find_files
from .grade.explain import gradable
from .grade.grading import Grader
from .grade.periods import Period
from .grade.steps import steps_between_versions
from .output.rows_csv import row_chunks
from .overrides import overrides_of, read_catalogue
from .parallel import Workers
from .profiles.column_map import checked_map
from .profiles.inference.profile import Inferred
from .profiles.profile import built_in, load_profile
from .reading import read_all
from .recompute import RV, TIME
from .records import Group, Options, Problem
from .spool import Store

MAX_GROUPS = 500
LISTED = 1000  # secondary values in the report


class _Usual(str):
    """A limit that the user has not chosen, and that a survey's own may therefore replace."""


USUAL_RV_LIMIT, USUAL_TIME_LIMIT = _Usual("10 cm/s"), _Usual("1 s")


def audit(
    paths: str | Path | Iterable[str | Path],
    *,
    rows: str | Path | None = None,
    rv_limit: Any = USUAL_RV_LIMIT,
    time_limit: Any = USUAL_TIME_LIMIT,
    convention: str | Iterable[str] | None = None,
    profiles: Sequence[str | Path] = (),
    write_profile: str | Path | None = None,
    built_in_profiles: bool = True,
    column_map: Mapping[str, str | Sequence[str]] | None = None,
    bjd_offset: float = 0.0,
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

    rows: where to write rows.csv.
    rv_limit, time_limit: unless you give them, a survey is held to what its makers aim at.
    convention: what the values must be in; by default it is identified.
    profiles: TOML files for instruments that barycheck does not know; without one, a profile is worked out.
    write_profile: where to save that. built_in_profiles: False to work one out for every file.
    column_map: for tables, barycheck's name of a column to the file's, such as {"berv_km_s": "BERV"}; a result
        may have several.
    bjd_offset: what a table's BJDs lack, such as 2400000.
    instant_from_bjd: solve each BJD for the flux-weighted instant, and so test the velocity alone.
    allow_unchecked: stored corrections that could not be checked do not stop a pass.
    catalogue: a table of astrometry by `object`, used in place of the files' own.
    target, target_orbit: every row is of this sunlight, as for `correct`. Files that name the Sun need neither.
    jobs, scheduler: local processes, or the address of a Dask scheduler. With jobs, a script needs a main guard.
    columns: a star or a site for all rows, as for `correct`.
    """
    check_keywords(audit, columns)
    limits = limits_of(rv_limit, time_limit)
    chosen = {channel for channel, limit in (("rv", rv_limit), ("time", time_limit)) if not isinstance(limit, _Usual)}
    declared = declared_conventions(convention)
    if jobs < 1 or not np.isfinite(bjd_offset):
        raise InputError("--jobs must be 1 or more, and --bjd-offset a number")
    found = find_files(paths)
    data = [Path(path) for path in (*profiles, catalogue) if path]
    orbits = [*orbit_files(observer), *orbit_files(target_orbit), Path(kernel_path(ephemeris))]
    for output in filter(None, (rows, write_profile)):
        refuse_to_overwrite(Path(output), [*found.files, *data, *orbits])
    with noted() as notes, tempfile.TemporaryFile(prefix="barycheck-") as scratch:
        options = Options(
            profiles=(*(load_profile(Path(path)) for path in profiles), *(built_in() if built_in_profiles else ())),
            kernel=kernel_path(ephemeris),
            observer=load_observer(observer),
            target=load_target(target, target_orbit),
            overrides=overrides_of(columns),
            catalogue=read_catalogue(Path(catalogue)) if catalogue else {},
            column_map=checked_map(column_map or {}),
            bjd_offset=bjd_offset,
            instant_from_bjd=instant_from_bjd,
            declared_time=declared.get("time"),
        )
        store = Store(scratch)
        problems, worked_out = read_all(found, options, store, Workers(jobs, scheduler), progress)
        by_group = {group: _limits_of(group, limits, chosen) for group in store.mjd}
        graded = _grade_all(store, declared, limits, by_group, progress)
        if write_profile is not None:
            _write_profiles(Path(write_profile), [each for each, _ in worked_out])
        if rows is not None:
            progress("writing rows.csv", 0, 1)
            write_csv(Path(rows), row_chunks(store, graded.periods, by_group))
        secondary = list(itertools.islice(_secondary(store), LISTED))
    body = _body(graded, secondary, len(found.files) + len(found.problems), problems, limits, notes, allow_unchecked)
    body["assumed"] = _assumed(worked_out)
    return new_report("audit", body, kernel=options.kernel, data=data)


class _Graded(NamedTuple):
    periods: dict[Group, list[Period]]
    groups: list[AuditGroup]
    steps: list[Step]


def _limits_of(group: Group, limits: Limits, chosen: set[str]) -> Limits:
    """Its makers' own, unless the user has chosen one."""
    own = dict(limits) | {channel: limit for channel, limit in group.aims if channel not in chosen}
    return own | {"z_true": own["rv"]}


def _write_profiles(path: Path, profiles: list[Inferred]) -> None:
    """Never over a file, which its team may have corrected by now."""
    texts = list(dict.fromkeys(each.toml for each in profiles))
    if not texts:
        warn(f"no profile had to be, or could be, worked out, so {path} is not written")
    for number, text in enumerate(texts, 1):
        target = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
        if target.exists() and read_text(target, 1 << 20) != text:
            raise InputError(f"{target}: exists, and may hold corrections; remove it, or name another file")
        write_text(target, text)


def _grade_all(
    store: Store, declared: Mapping[str, str], limits: Limits, by_group: dict[Group, Limits], progress: Progress
) -> _Graded:
    groups = [group for group in store.mjd if not group.secondary]
    if len(groups) > MAX_GROUPS:
        raise InputError(f"these files fall into {len(groups)} groups, and the limit is {MAX_GROUPS}; audit fewer")
    groups.sort(key=lambda group: (group.instrument, min(map(np.min, store.mjd[group]))))
    graded = _Graded({}, [], [])
    for done, group in enumerate(groups):
        progress(f"grading {group.instrument} {group.version}", done, len(groups))
        graded.periods[group], entries, steps = Grader(store, group, declared, by_group[group]).grade(limits)
        graded.groups.extend(entries)
        graded.steps.extend(steps)
    graded.steps.extend(steps_between_versions(graded.groups, limits))
    return graded


def _checks(groups: list[AuditGroup], problems: list[Problem], allow_unchecked: bool) -> list[Check]:
    checks, kinds = [_check(group) for group in groups], Counter(problem.kind for problem in problems)
    rows = sum(sum(group["unchecked"].values()) for group in groups)
    if rows or kinds["unchecked"]:
        # Beside a failure it is one more. Alone, it means that barycheck could not tell.
        status = "skipped" if allow_unchecked else "fail" if verdict_of(checks) == "fail" else "error"
        message = f"{count(rows, 'row')} and {count(kinds['unchecked'], 'file')} could not be; see --allow-unchecked"
        checks.append(check("every stored correction is checked", status, message))
    status = "error" if kinds["unreadable"] else "pass"
    checks.append(check("every file is read", status, f"{count(kinds['unreadable'], 'file')} unreadable"))
    if not any(group["checked"] for group in groups):
        checks.append(check("something is checked", "error", "no stored correction could be checked"))
    return checks


def _body(
    graded: _Graded,
    secondary: list[SecondaryValue],
    files: int,
    problems: list[Problem],
    limits: Limits,
    notes: list[str],
    allow_unchecked: bool,
) -> AuditBody:
    checks, kinds = _checks(graded.groups, problems, allow_unchecked), Counter(problem.kind for problem in problems)
    worst_first = sorted(problems, key=lambda problem: ("unreadable", "unchecked", "skipped").index(problem.kind))
    return {
        "verdict": verdict_of(checks),
        "limits": limit_sizes(limits),
        "files": {"found": files, "unreadable": 0, "skipped": 0, **kinds},
        "diagnoses": [
            {**diagnosis, "instrument": group["instrument"], "version": group["version"]}
            for group in graded.groups
            for diagnosis in group["diagnoses"]
        ],
        "checks": checks,
        "groups": graded.groups,
        "steps": graded.steps,
        "secondary": secondary,
        "problems": [{"file": p.file, "kind": p.kind, "message": p.message} for p in worst_first],
        "warnings": notes[:50],
    }


def _assumed(worked_out: list[tuple[Inferred, int]]) -> list[Assumed]:
    return [
        {"name": each.profile.name, "files": files, "fields": [{"field": f, "taken_as": w} for f, w in each.assumed]}
        for each, files in worked_out[:LISTED]
    ]


def _secondary(store: Store) -> Iterable[SecondaryValue]:
    """Other values in the headers, against the profile's expected conventions."""
    for group in (group for group in store.mjd if group.secondary):
        for batch in store.batches(group):
            found = gradable(batch)
            rv, time = found["rv"][:, RV.index(group.expect.rv)], found["time"][:, TIME.index(group.expect.time)]
            for file, rv_m_s, time_s in zip(batch.columns["file"].tolist(), rv, time, strict=True):
                against = ", ".join([group.expect.rv, *group.by_design])
                yield {"file": file, "label": group.secondary, "against": against, "rv_m_s": rv_m_s, "time_s": time_s}


def _check(entry: AuditGroup) -> Check:
    status = {"unchecked": "skipped"}.get(entry["verdict"], entry["verdict"])
    name = f"{entry['instrument']} {entry['version']} from MJD {entry['first_mjd']:.0f}"
    return check(name, status, ", ".join(d["fault"] for d in entry["diagnoses"]) or f"{entry['checked']} rows checked")
