"""The body of an audit's report, and the profiles that it worked out."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from barycheck.comparisons.audit.collect import Collected
from barycheck.comparisons.audit.grade.scores import gradable
from barycheck.comparisons.audit.grade.verdict import checks_of
from barycheck.comparisons.audit.profiles.inference.writing import Inferred
from barycheck.comparisons.audit.spool import Spool
from barycheck.comparisons.inputs.formats.opening import read_text
from barycheck.comparisons.inputs.names import names_in_report
from barycheck.comparisons.results.format import (
    Assumed,
    AssumedField,
    AuditBody,
    AuditGroup,
    SecondaryValue,
    Size,
    Step,
)
from barycheck.comparisons.results.output import write_text
from barycheck.comparisons.results.report import limit_sizes, verdict_of
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.vectors import Array

LISTED = 1000  # files with a secondary value, and profiles that were worked out
OTHER_FILES = "all other files"  # the entry that those beyond them share
MOST_WARNINGS = 50
_WORST_FIRST = ("unreadable", "unchecked", "skipped")


def body_of(
    spool: Spool,
    collected: Collected,
    groups: list[AuditGroup],
    steps: list[Step],
    limits: dict[str, float],
    *,
    allow_unchecked: bool,
) -> AuditBody:
    """Return everything in the report but its warnings."""
    checks = checks_of(groups, collected.problems, allow_unchecked=allow_unchecked)
    kinds = Counter(problem["kind"] for problem in collected.problems)
    return {
        "verdict": verdict_of(checks),
        "names": names_in_report(batch.cases for batch in spool.batches()),
        "limits": limit_sizes(limits),
        "files": {"found": collected.files, "unreadable": 0, "skipped": 0, **kinds},
        "diagnoses": [
            {**diagnosis, "instrument": group["instrument"], "version": group["version"]}
            for group in groups
            for diagnosis in group["diagnoses"]
        ],
        "checks": checks,
        "groups": groups,
        "steps": steps,
        "secondary": list(_secondary(spool)),
        "problems": sorted(collected.problems, key=lambda problem: _WORST_FIRST.index(problem["kind"])),
        "warnings": [],
        "assumed": [_assumed(*each) for each in collected.worked_out[:LISTED]],
        "assumed_in_all": len(collected.worked_out),
    }


def _assumed(found: Inferred, files: int) -> Assumed:
    fields: list[AssumedField] = [{"field": field, "taken_as": words} for field, words in found.assumed]
    return {
        "name": found.name,
        "files": files,
        "fields": fields,
        "chosen": found.chosen,
        "readings": found.readings,
        "conflict": found.conflict,
    }


def _secondary(spool: Spool) -> Iterator[SecondaryValue]:
    """Yield the largest residuals of the values that are only reported, for each pipeline version and file."""
    for spooled in (each for each in spool.groups() if each.group.secondary):
        group, by_file = spooled.group, dict[str, SecondaryValue]()
        against = ", ".join([group.expect.rv, *group.by_design])
        for batch in spooled.batches():
            found, files = gradable(batch, group.expect), batch.stored.origins.file
            for file in dict.fromkeys(files.tolist()):
                name, is_mine = file if file in by_file or len(by_file) < LISTED else OTHER_FILES, files == file
                value = by_file.setdefault(
                    name,
                    {
                        "file": name,
                        "label": group.secondary,
                        "against": against,
                        "rows": 0,
                        "rv_m_s": None,
                        "time_s": None,
                    },
                )
                value["rows"] += int(is_mine.sum())
                value["rv_m_s"] = _furthest(found["rv"][is_mine], value["rv_m_s"])
                value["time_s"] = _furthest(found["time"][is_mine], value["time_s"])
        yield from by_file.values()


def _furthest(residuals: Array, so_far: Size) -> Size:
    """Return the residual that is furthest from zero, with its sign, or None if there is none."""
    known = np.append(residuals[~np.isnan(residuals)], [] if so_far is None else so_far)
    return float(known[np.argmax(np.abs(known))]) if len(known) else None


def listed_warnings(notes: list[str]) -> list[str]:
    """Return the first warnings, and one more that counts the rest."""
    if len(notes) <= MOST_WARNINGS:
        return notes
    return [*notes[:MOST_WARNINGS], f"Only the first {MOST_WARNINGS} of {len(notes):,} warnings are listed."]


def write_profiles(path: Path, collected: Collected) -> None:
    """Write each profile that was worked out, but never over a file, which its team may have corrected by now."""
    texts = list(dict.fromkeys(each.toml for each, _ in collected.worked_out))
    if not texts:
        warn(f"{path} is not written, because no profile was worked out: the files are known, or hold no correction")
    for number, text in enumerate(texts, 1):
        target = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
        if target.exists() and read_text(target, 1 << 20) != text:
            raise InputError(f"{target}: exists, and may hold your own edits; remove it, or name another file")
        write_text(target, text)
