"""The body of an audit's report, and the profiles that it worked out."""

import itertools
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from barycheck.comparisons.audit.collect import Collected
from barycheck.comparisons.audit.grade.scores import gradable
from barycheck.comparisons.audit.grade.verdict import checks_of
from barycheck.comparisons.audit.spool import Spool
from barycheck.comparisons.inputs.formats.opening import read_text
from barycheck.comparisons.results.format import AuditBody, AuditGroup, SecondaryValue, Step
from barycheck.comparisons.results.output import write_text
from barycheck.comparisons.results.report import limit_sizes, verdict_of
from barycheck.reference_impl.errors import InputError, warn

LISTED = 1000  # secondary values, and profiles that were worked out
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
        "secondary": list(itertools.islice(_secondary(spool), LISTED)),
        "problems": sorted(collected.problems, key=lambda problem: _WORST_FIRST.index(problem["kind"])),
        "warnings": [],
        "assumed": [
            {"name": each.profile.name, "files": n, "fields": [{"field": f, "taken_as": w} for f, w in each.assumed]}
            for each, n in collected.worked_out[:LISTED]
        ],
    }


def _secondary(spool: Spool) -> Iterator[SecondaryValue]:
    """Yield the residuals of the values that are only reported, in the conventions that their profile expects."""
    for spooled in (each for each in spool.groups() if each.group.secondary):
        group = spooled.group
        against = ", ".join([group.expect.rv, *group.by_design])
        for batch in spooled.batches():
            found = gradable(batch, group.expect)
            for file, rv_m_s, time_s in zip(
                batch.stored.origins.file.tolist(), found["rv"], found["time"], strict=True
            ):
                yield {"file": file, "label": group.secondary, "against": against, "rv_m_s": rv_m_s, "time_s": time_s}


def write_profiles(path: Path, collected: Collected) -> None:
    """Write each profile that was worked out, but never over a file, which its team may have corrected by now."""
    texts = list(dict.fromkeys(each.toml for each, _ in collected.worked_out))
    if not texts:
        warn(f"no profile had to be, or could be, worked out, so {path} is not written")
    for number, text in enumerate(texts, 1):
        target = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
        if target.exists() and read_text(target, 1 << 20) != text:
            raise InputError(f"{target}: exists, and may hold corrections; remove it, or name another file")
        write_text(target, text)
