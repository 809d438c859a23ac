"""Read saved reports as the input of a later run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from barycheck.reference_impl.errors import InputError

from .format import Changed, Since
from .report import Report, load_report, plain

Saved = str | Path | Report  # report.json, its folder, or the report itself


def name_of(saved: Saved) -> str:
    return "the report" if isinstance(saved, dict) else str(saved)


def load_of(command: str, saved: Saved) -> Report:
    report = saved if isinstance(saved, dict) else load_report(saved)
    if report.get("command") != command:
        raise InputError(
            f"{name_of(saved)}: is a report of {report.get('command')}, but a report of {command} is needed"
        )
    return report


@contextmanager
def reading(saved: Saved) -> Iterator[None]:
    """Turn a missing or wrong key, met while this block reads a saved report, into a clear error."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{name_of(saved)}: has been altered and cannot be used ({error!r})") from None


def provenance(report: Report) -> dict[str, str | None]:
    """Return the version or checksum of all that a run rested on."""
    peers = {line["implementation"]: line["version"] for line in report.get("comparisons", ())}
    peers |= {f"the candidate's {name}": version for name, version in report.get("candidate_versions", {}).items()}
    return {**peers, **report["versions"], **report["checksums"]}


def changed(before: Mapping[str, str | None], now: Mapping[str, str | None]) -> list[Changed]:
    return [
        {"name": name, "before": before.get(name), "now": now.get(name)}
        for name in {**now, **before}
        if before.get(name) != now.get(name)
    ]


def with_baseline(report: Report, since: Since) -> Report:
    """Return the report with what has changed since the baseline. The key `complete` stays last."""
    return {key: value for key, value in report.items() if key != "complete"} | {
        "baseline": plain(since),
        "complete": True,
    }
