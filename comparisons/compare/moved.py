"""`compare --baseline` finds the comparisons that have moved since an earlier run."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from barycheck.comparisons.results import earlier
from barycheck.comparisons.results.format import CompareSince, ComparisonLine, MovedLine
from barycheck.comparisons.results.report import Report
from barycheck.comparisons.results.sizes import largest
from barycheck.reference_impl.errors import InputError

NOTICED = 0.01  # of a line's limit; its residuals are stored to 0.05% of themselves
Key = tuple[str, str, str, bool]


class EarlierCompare:
    def __init__(self, saved: earlier.Saved) -> None:
        """Read the earlier report, so that a bad one is refused before the long work."""
        report = earlier.load_of("compare", saved)
        if "only" in report:
            raise InputError(
                f"{earlier.name_of(saved)}: is the replay of single cases, so it cannot be a baseline; "
                "give the report of a run without --case"
            )
        with earlier.reading(saved):
            self._created, self._versions = report["created"], earlier.provenance(report)
            self._lines = _by_key(_lines(report))
            list(_moved(self._lines, self._lines))

    def since(self, report: Report) -> CompareSince:
        return {
            "created": self._created,
            "changed": earlier.changed(self._versions, earlier.provenance(report)),
            "moved": list(_moved(self._lines, _by_key(_lines(report)))),
        }


def _lines(report: Report) -> list[ComparisonLine]:
    """Return the comparisons, and each quantity of each scan in the same form. A search has other cases each time."""
    scans = [
        {
            "implementation": scan["implementation"],
            "subject": f"the scan of {scan['name']}",
            "channel": channel,
            "max": scan["max_s" if channel == "time" else "max_m_s"],
            "series": {"year": [], "residual": quantity["difference"]},
            **quantity,
        }
        for scan in report.get("scan_checks", ())
        for channel, quantity in scan["quantities"].items()
    ]
    return [*report["comparisons"], *cast(list[ComparisonLine], scans)]


def _by_key(lines: list[ComparisonLine]) -> dict[Key, ComparisonLine]:
    """Return the lines by a key that is the same in each run.

    Of the lines on one subject and quantity, the second has more approximations modelled.
    """
    keyed: dict[Key, ComparisonLine] = {}
    for line in lines:
        key = line["implementation"], line["subject"], line["channel"]
        keyed[*key, (*key, False) in keyed] = line
    return keyed


def _moved(before: dict[Key, ComparisonLine], now: dict[Key, ComparisonLine]) -> Iterator[MovedLine]:
    for key, line in (before | now).items():
        old, new = before.get(key), now.get(key)
        by = _move(old, new) if old and new else None
        statuses = [each["status"] if each else "absent" for each in (old, new)]
        if statuses[0] != statuses[1] or (by is not None and not by <= NOTICED * line["limit"]):
            yield {
                "implementation": key[0],
                "subject": key[1],
                "channel": key[2],
                "modelled": key[3],
                "by": by,
                "max_before": old.get("max") if old else None,
                "max": new.get("max") if new else None,
                "status_before": statuses[0],
                "status": statuses[1],
            }


def _move(old: ComparisonLine, new: ComparisonLine) -> float | None:
    if "series" not in old or "series" not in new:
        return None
    before, now = (np.array(line["series"]["residual"], float) for line in (old, new))
    same_epochs = old["series"]["year"] == new["series"]["year"]
    return largest(now - before) if same_epochs else abs(largest(now) - largest(before))
