"""What must be added to each stored correction to make it right in its own convention."""

from dataclasses import replace

import numpy as np

from barycheck.comparisons.audit.grade.scores import MOST_ALLOWED, graded, promised
from barycheck.comparisons.audit.recompute import recompute
from barycheck.comparisons.audit.rows import GradedPeriod, RecomputedRows
from barycheck.reference_impl.vectors import Array


def fixes(rows: RecomputedRows, period: GradedPeriod) -> dict[str, Array]:
    """Return what to add to the stored velocity ("rv", m/s) and date ("time", s), with NaN where it was not checked.

    The sum is what the audit grades against, so it keeps the period's convention, what is by design, and the mean over
    the exposure where that is the standard. A value that contradicts its label is mended to the label. The velocity is
    positive on approach, whatever the sign and unit of its card or column.
    """
    right = redated(rows, period)
    found = _against_the_standard(right, period)
    if not period.standard.dates_held:
        return found
    later_s = right.stored.values.bjd.seconds_since(rows.stored.values.bjd)
    return found | {"time": np.where(rows.is_solved, later_s, found["time"])}


def redated(rows: RecomputedRows, period: GradedPeriod) -> RecomputedRows:
    """Return the rows at their true instants, which differ only if they were solved from mislabelled BJDs."""
    if not (held := period.standard.dates_held):
        return rows
    later_s = rows.reference.ahead_s_in(rows.group.expect.time) - rows.reference.ahead_s_in(held)
    bjd = rows.stored.values.bjd.plus(np.where(rows.is_solved, later_s, 0.0))
    return recompute(replace(rows.stored, values=rows.stored.values._replace(bjd=bjd)))


def _against_the_standard(rows: RecomputedRows, period: GradedPeriod) -> dict[str, Array]:
    standard = period.standard._replace(convention=promised(rows, period.standard.convention))
    residuals, found = graded(rows, standard), {}
    for channel in ("rv", "time"):
        residual, limit, rounding = residuals[channel], period.limits[channel], rows.stored.tolerances.of(channel)
        is_undecided = (np.abs(residual) > limit) & (np.abs(residual) <= limit + rounding)
        is_too_coarse = (rounding > MOST_ALLOWED * limit) & is_undecided
        is_unsigned = channel == "rv" and rows.group.sign_in_doubt
        found[channel] = np.where(is_too_coarse | is_unsigned, np.nan, -residual)
    return found
