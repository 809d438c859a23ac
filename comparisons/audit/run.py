"""`barycheck audit`: recompute every correction that a pipeline stored, and say what it did."""

import itertools
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.inputs.horizons_query import HorizonsQuery
from barycheck.comparisons.inputs.limits import limits_of
from barycheck.comparisons.inputs.observers import ObserverSpec, load_observer
from barycheck.comparisons.inputs.parse_cases import COLUMNS, UNITS, looked_up, parse_star
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.inputs.readers import read_table
from barycheck.comparisons.inputs.readers.table import column_key
from barycheck.comparisons.model.cases import kernel_path
from barycheck.comparisons.model.model import declared_conventions
from barycheck.comparisons.results.output import refuse_to_overwrite, write_csv
from barycheck.comparisons.results.report import Check, Progress, Report, new_report, noted, silent
from barycheck.comparisons.results.wording import count
from barycheck.reference_impl.errors import InputError, warn

from . import work
from .batch import RV, TIME
from .explain import gradable
from .grading import Grader
from .profiles import built_in, load_profile
from .records import Options, Problem, bare_name
from .rows import row_chunks
from .steps import steps_between_versions
from .store import Store
from .tables import TARGETS

MAX_GROUPS = 500
LISTED = 1000  # skipped files and secondary values in the report; every unreadable file is listed


def audit(
    paths: str | Path | Iterable[str | Path],
    *,
    rows: str | Path | None = None,
    rv_limit: Any = "10 cm/s",
    time_limit: Any = "1 s",
    convention: str | Iterable[str] | None = None,
    profiles: Sequence[str | Path] = (),
    column_map: Mapping[str, str] | None = None,
    bjd_offset: float = 0.0,
    instant_from_bjd: bool = False,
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
    column_map: for tables, barycheck's name of a column to the file's, such as {"berv_km_s": "BERV"}.
    bjd_offset: what a table's BJDs lack, such as 2400000.
    instant_from_bjd: solve each BJD for the flux-weighted instant, and so test the velocity alone.
    catalogue: a table of astrometry by `object`, used in place of the files' own.
    jobs, scheduler: local processes, or the address of a Dask scheduler. With jobs, a script needs a main guard.
    columns: a star or a site for all rows, as for `correct`.
    """
    limits, declared = limits_of(rv_limit, time_limit), declared_conventions(convention)
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not all(isinstance(path, str | os.PathLike) for path in listed):
        raise InputError("audit takes the paths of files and folders; write a table to a file first")
    named = [Path(path) for path in listed]
    mapping = {column_key(target): source for target, source in (column_map or {}).items()}
    if unknown := [target for target in mapping if target not in TARGETS]:
        raise InputError(f"--column takes OURS=THEIRS, and {unknown[0]!r} is none of ours: {', '.join(TARGETS)}")
    if jobs < 1 or not np.isfinite(bjd_offset):
        raise InputError("--jobs must be 1 or more, and --bjd-offset a number")
    files, problems = work.find_files(named)
    if not files and not problems:
        raise InputError(f"found no FITS files or tables in {', '.join(map(str, named))}")
    if rows is not None:
        refuse_to_overwrite(Path(rows), [*files, *([Path(catalogue)] if catalogue else [])])

    with noted() as notes, tempfile.TemporaryFile(prefix="barycheck-") as scratch:
        options = Options(
            (*(load_profile(Path(path)) for path in profiles), *built_in()),
            kernel_path(ephemeris),
            load_observer(observer),
            _overrides(columns),
            _catalogue(Path(catalogue)) if catalogue else {},
            mapping,
            bjd_offset,
            instant_from_bjd,
            "time" in declared,
        )
        if isinstance(options.observer, HorizonsQuery):  # one client keeps to Horizons' request of one query at a time
            jobs, scheduler = 1, None
        store = Store(scratch)
        problems += _read(files, set(named), options, store, (jobs, scheduler), progress)
        graded = [group for group in store.mjd if not group.secondary]
        if len(graded) > MAX_GROUPS:
            raise InputError(f"these files fall into {len(graded)} groups, and the limit is {MAX_GROUPS}; audit fewer")
        periods = {}
        groups: list[dict[str, Any]] = []
        steps: list[dict[str, Any]] = []
        for done, group in enumerate(
            sorted(graded, key=lambda group: (group.instrument, min(map(np.min, store.mjd[group]))))
        ):
            progress(f"grading {group.instrument} {group.version}", done, len(graded))
            periods[group], entries, found = Grader(store, group, declared, limits).grade()
            groups, steps = groups + entries, steps + found
        if rows is not None:
            progress("writing rows.csv", 0, 1)
            write_csv(Path(rows), row_chunks(store, periods, limits))
        secondary = list(itertools.islice(_secondary(store), LISTED))

    unreadable = [problem for problem in problems if problem.kind == "unreadable"]
    checks = [_check(entry) for entry in groups]
    checks.append(
        Check("every file is read", "error" if unreadable else "pass", f"{count(len(unreadable), 'file')} unreadable")
    )
    if not any(entry["checked"] for entry in groups):
        checks.append(Check("something is checked", "error", "no stored correction could be checked"))
    statuses = {check.status for check in checks}
    skipped = [problem for problem in problems if problem.kind == "skipped"]
    body = {
        "verdict": "error" if "error" in statuses else "fail" if "fail" in statuses else "pass",
        "limits": {"rv_m_s": limits["rv"], "time_s": limits["time"]},
        "files": {"found": len(files), "unreadable": len(unreadable), "skipped": len(skipped)},
        "diagnoses": [
            d | {"instrument": g["instrument"], "version": g["version"]} for g in groups for d in g["diagnoses"]
        ],
        "checks": [check._asdict() for check in checks],
        "groups": groups,
        "steps": steps + steps_between_versions(groups, limits),
        "secondary": secondary,
        "problems": [problem._asdict() for problem in unreadable + skipped[:LISTED]],
        "warnings": notes[:50],
    }
    return new_report("audit", body, kernel=options.kernel, data=[Path(p) for p in (*profiles, catalogue) if p])


def _read(
    files: list[Path],
    named: set[Path],
    options: Options,
    store: Store,
    where: tuple[int, str | None],
    progress: Progress,
) -> list[Problem]:
    problems: dict[str, Problem] = {}
    headed = {path: work.is_header(path) for path in files}
    fits, tables = ([path for path in files if headed[path] == kind] for kind in (True, False))
    done = rows = 0
    if len(fits) <= 3 * work.FILES_A_TASK and sum(path.stat().st_size for path in tables if path.is_file()) < 5e6:
        where = (1, where[1])  # starting processes would take longer than the work
    with work.executor(*where) as (pool, window):

        def collect(tasks: Iterable[work.Task]) -> None:
            nonlocal done, rows
            for task, outcome in work.run(tasks, options, pool, window):
                for batch in outcome.batches:
                    store.add(batch)
                    rows += len(batch.cases)
                for problem in outcome.problems + outcome.not_recognised:
                    problems.setdefault(problem.file, problem)
                for note in outcome.warnings:
                    warn(note)
                done += task.files
                progress(f"reading files ({rows:,} rows)", min(done, len(files)), len(files))

        collect(work.header_tasks(fits))
        # A FITS file of no known instrument may be a table of cases with answers.
        unknown = [path for path in fits if _may_be_table(path, problems.get(str(path)), options)]
        for path in unknown:
            del problems[str(path)]
        collect(work.table_tasks(unknown + tables, options))
    # What a folder happens to hold may be skipped; what the user named must be read.
    return [p._replace(kind="unreadable") if Path(p.file) in named else p for p in problems.values()]


def _may_be_table(path: Path, problem: Problem | None, options: Options) -> bool:
    return problem is not None and problem.kind == "skipped" and work.has_result_columns(path, options)


def _overrides(columns: dict[str, Any]) -> dict[str, Any]:
    table = looked_up(as_table(columns)) if columns else None
    if table is not None and (len(table) != 1 or set(table.columns) - set(COLUMNS)):
        raise InputError(
            f"audit takes one star and one site by keyword, and has no use for {', '.join(columns)} as given"
        )
    return {key: table.numbers(key, *UNITS[key])[0] for key in table.columns if key in UNITS} if table else {}


def _catalogue(path: Path) -> dict[str, dict[str, float]]:
    table = looked_up(read_table(path, ["object", *COLUMNS]))
    if "object" not in table or not len(table):
        raise InputError(f"{path}: a catalogue needs rows, and a column object with the names in the headers")
    names = [bare_name(name) for name in table.text("object").tolist()]
    first = {name: row for row, name in reversed(list(enumerate(names)))}
    table.require("object", np.array([first[name] == row for row, name in enumerate(names)]), "is listed twice")
    star = parse_star(table)._asdict()
    return {name: {key: float(column[row]) for key, column in star.items()} for row, name in enumerate(names)}


def _secondary(store: Store) -> Iterable[dict[str, Any]]:
    """Other values in the headers, against the profile's expected conventions."""
    for group in (group for group in store.mjd if group.secondary):
        for batch in store.batches(group):
            found = gradable(batch)
            rv, time = found["rv"][:, RV.index(group.expect.rv)], found["time"][:, TIME.index(group.expect.time)]
            for file, rv_m_s, time_s in zip(batch.columns["file"].tolist(), rv, time, strict=True):
                against = ", ".join([group.expect.rv, *group.by_design])
                yield {"file": file, "label": group.secondary, "against": against, "rv_m_s": rv_m_s, "time_s": time_s}


def _check(entry: dict[str, Any]) -> Check:
    status = {"unchecked": "skipped"}.get(entry["verdict"], entry["verdict"])
    name = f"{entry['instrument']} {entry['version']} from MJD {entry['first_mjd']:.0f}"
    return Check(name, status, ", ".join(d["fault"] for d in entry["diagnoses"]) or f"{entry['checked']} rows checked")
