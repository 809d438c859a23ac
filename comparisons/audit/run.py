"""`barycheck audit`: recompute every correction that a pipeline stored, and say what it did."""

import itertools
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.inputs.limits import Limits, limits_of
from barycheck.comparisons.inputs.observers import ObserverSpec, load_observer, orbit_files
from barycheck.comparisons.inputs.python_inputs import check_keywords
from barycheck.comparisons.model.cases import kernel_path
from barycheck.comparisons.model.model import declared_conventions
from barycheck.comparisons.results.csv_output import write_csv
from barycheck.comparisons.results.format import AuditBody, AuditGroup, Check, SecondaryValue, Step
from barycheck.comparisons.results.output import refuse_to_overwrite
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
from barycheck.reference_impl.errors import InputError

from .batch import RV, TIME
from .column_map import checked_map
from .explain import gradable
from .files import find_files
from .grading import Grader
from .overrides import overrides_of, read_catalogue
from .periods import Period
from .profiles import built_in, load_profile
from .reading import read_all
from .records import Group, Options, Problem
from .rows import row_chunks
from .steps import steps_between_versions
from .store import Store
from .work import Workers

MAX_GROUPS = 500
LISTED = 1000  # secondary values in the report


def audit(
    paths: str | Path | Iterable[str | Path],
    *,
    rows: str | Path | None = None,
    rv_limit: Any = "10 cm/s",
    time_limit: Any = "1 s",
    convention: str | Iterable[str] | None = None,
    profiles: Sequence[str | Path] = (),
    column_map: Mapping[str, str | Sequence[str]] | None = None,
    bjd_offset: float = 0.0,
    instant_from_bjd: bool = False,
    allow_unchecked: bool = False,
    catalogue: str | Path | None = None,
    observer: ObserverSpec = None,
    ephemeris: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    **columns: Any,
) -> Report:
    """Check the corrections stored in FITS files, folders or tables, and return the report.

    rows: where to write rows.csv.
    convention: what the values must be in; by default it is identified.
    profiles: TOML files for instruments that barycheck does not know.
    column_map: for tables, barycheck's name of a column to the file's, such as {"berv_km_s": "BERV"}; a result
        may have several.
    bjd_offset: what a table's BJDs lack, such as 2400000.
    instant_from_bjd: solve each BJD for the flux-weighted instant, and so test the velocity alone.
    allow_unchecked: stored corrections that could not be checked do not stop a pass.
    catalogue: a table of astrometry by `object`, used in place of the files' own.
    jobs, scheduler: local processes, or the address of a Dask scheduler. With jobs, a script needs a main guard.
    columns: a star or a site for all rows, as for `correct`.
    """
    check_keywords(audit, columns)
    limits, declared = limits_of(rv_limit, time_limit), declared_conventions(convention)
    if jobs < 1 or not np.isfinite(bjd_offset):
        raise InputError("--jobs must be 1 or more, and --bjd-offset a number")
    found = find_files(paths)
    data = [Path(path) for path in (*profiles, catalogue) if path]
    if rows is not None:
        refuse_to_overwrite(Path(rows), [*found.files, *data, *orbit_files(observer), Path(kernel_path(ephemeris))])
    with noted() as notes, tempfile.TemporaryFile(prefix="barycheck-") as scratch:
        options = Options(
            profiles=(*(load_profile(Path(path)) for path in profiles), *built_in()),
            kernel=kernel_path(ephemeris),
            observer=load_observer(observer),
            overrides=overrides_of(columns),
            catalogue=read_catalogue(Path(catalogue)) if catalogue else {},
            column_map=checked_map(column_map or {}),
            bjd_offset=bjd_offset,
            instant_from_bjd=instant_from_bjd,
            declared_time=declared.get("time"),
        )
        store = Store(scratch)
        problems = read_all(found, options, store, Workers(jobs, scheduler), progress)
        graded = _grade_all(store, declared, limits, progress)
        if rows is not None:
            progress("writing rows.csv", 0, 1)
            write_csv(Path(rows), row_chunks(store, graded.periods, limits))
        secondary = list(itertools.islice(_secondary(store), LISTED))
    body = _body(graded, secondary, len(found.files) + len(found.problems), problems, limits, notes, allow_unchecked)
    return new_report("audit", body, kernel=options.kernel, data=data)


class _Graded(NamedTuple):
    periods: dict[Group, list[Period]]
    groups: list[AuditGroup]
    steps: list[Step]


def _grade_all(store: Store, declared: Mapping[str, str], limits: Limits, progress: Progress) -> _Graded:
    groups = [group for group in store.mjd if not group.secondary]
    if len(groups) > MAX_GROUPS:
        raise InputError(f"these files fall into {len(groups)} groups, and the limit is {MAX_GROUPS}; audit fewer")
    groups.sort(key=lambda group: (group.instrument, min(map(np.min, store.mjd[group]))))
    graded = _Graded({}, [], [])
    for done, group in enumerate(groups):
        progress(f"grading {group.instrument} {group.version}", done, len(groups))
        graded.periods[group], entries, steps = Grader(store, group, declared, limits).grade()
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
