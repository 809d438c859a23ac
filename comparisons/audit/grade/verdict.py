"""From the graded periods, and the files that could not be graded, to the checks that make the audit's verdict."""

from collections import Counter

import numpy as np

from barycheck.comparisons.audit.rows import GradedPeriod
from barycheck.comparisons.results.format import AuditGroup, Check, FileProblem
from barycheck.comparisons.results.report import check, verdict_of
from barycheck.comparisons.results.wording import count


def period_verdict(period: GradedPeriod) -> str:
    """Return fail, pass or unchecked. A period passes only if something is checked, and nothing is left in doubt."""
    if period.diagnoses or (period.scores > 1).any():
        return "fail"
    return "pass" if np.isfinite(period.scores).any() and not period.unchecked else "unchecked"


def checks_of(groups: list[AuditGroup], problems: list[FileProblem], *, allow_unchecked: bool) -> list[Check]:
    checks, kinds = [_check(group) for group in groups], Counter(problem["kind"] for problem in problems)
    rows = sum(sum(group["unchecked"].values()) for group in groups)
    if rows or kinds["unchecked"]:
        # Beside a failure it is one more. Alone, it means that barycheck could not tell.
        status = "skipped" if allow_unchecked else "fail" if verdict_of(checks) == "fail" else "error"
        left = f"{count(rows, 'row')} and {count(kinds['unchecked'], 'file')}"
        message = f"{left} could not be checked; --allow-unchecked judges only the rest"
        checks.append(check("every stored correction is checked", status, message))
    status = "error" if kinds["unreadable"] else "pass"
    checks.append(check("every file is read", status, f"{count(kinds['unreadable'], 'file')} unreadable"))
    if not any(group["checked"] for group in groups):
        checks.append(check("something is checked", "error", "no stored correction could be checked"))
    return checks


def _check(group: AuditGroup) -> Check:
    status = "skipped" if group["verdict"] == "unchecked" else group["verdict"]
    name = f"{group['instrument']} {group['version']} from MJD {group['first_mjd']:.0f}"
    return check(name, status, ", ".join(d["fault"] for d in group["diagnoses"]) or f"{group['checked']} rows checked")
