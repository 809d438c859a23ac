"""Whether each row passes: its residuals against a standard, over what it is allowed."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.flags import has_flag
from barycheck.comparisons.audit.rows import RecomputedRows, Standard
from barycheck.comparisons.model.model import Conventions
from barycheck.reference_impl.vectors import Array

# The most that a limit is widened, as a multiple of it. At the default limits that is 2 m/s and 20 s, which takes in
# a velocity in km/s to three decimals and a date to four, and no fewer.
MOST_ALLOWED = 20


def gradable(rows: RecomputedRows, convention: Conventions) -> dict[str, Array]:
    """Return the residuals less what the profile says is by design, with NaN where a row cannot be graded."""
    residuals = {}
    for channel, residual in rows.residuals(convention).items():
        by_design = rows.reference.by_design_s if channel == "time" else rows.reference.by_design_m_s
        residuals[channel] = np.where(np.isfinite(rows.stored.tolerances.of(channel)), residual - by_design, np.nan)
    return residuals


def held_channels(rows: RecomputedRows) -> NDArray[np.bool_]:
    """Return whether each row has a value to grade, with a column for each channel."""
    return np.column_stack([np.isfinite(residual) for residual in gradable(rows, rows.group.expect).values()])


def graded(rows: RecomputedRows, standard: Standard) -> dict[str, Array]:
    """Return the residuals that the verdict rests on, in m/s and s."""
    residuals = gradable(rows, standard.convention)
    if not standard.against_mean:
        return residuals
    return {c: r if c == "time" else r + rows.reference.second_order_m_s for c, r in residuals.items()}


def promised(rows: RecomputedRows, found: Conventions) -> Conventions:
    """Return the conventions that the rows' labels allow, and that are nearest to those found.

    The date at which sunlight left the Sun is called a BJD or an HJD, so that word alone binds it to nothing.
    """
    nearest = rows.group.promise.nearest(found)
    if rows.cases.target is not None and not rows.group.promise.date.scale:
        return nearest._replace(time=found.time)
    return nearest


def scores(rows: RecomputedRows, standard: Standard, limits: Mapping[str, float]) -> Array:
    """Return each row's worst residual over what it is allowed, so that a score above 1 fails.

    The score is NaN for a row with nothing to grade, and infinite for a row of a table that lacks a value.
    """
    residuals = list(graded(rows, standard).items())
    if (convention := promised(rows, standard.convention)) != standard.convention:  # it must also be what it is called
        residuals += graded(rows, standard._replace(convention=convention)).items()
    ratios = [np.abs(r) / (limits[channel] + rows.stored.tolerances.of(channel)) for channel, r in residuals]
    lacks_a_value = has_flag(rows.stored.flags, "no-velocity", "no-time") & rows.group.complete
    return np.asarray(np.where(lacks_a_value, np.inf, np.fmax.reduce(ratios)))


def unchecked(rows: RecomputedRows, standard: Standard, limits: Mapping[str, float]) -> dict[str, NDArray[np.bool_]]:
    """Return, for each reason, the rows that do not fail and yet hold a value that has not been shown to be right."""
    stored, too_coarse = rows.residuals(standard.convention), np.zeros(len(rows), bool)
    for channel, residual in graded(rows, standard).items():
        is_coarse = rows.stored.tolerances.of(channel) > MOST_ALLOWED * limits[channel]
        too_coarse |= np.isfinite(stored[channel]) & is_coarse & ~(np.abs(residual) <= limits[channel])
    is_missing = has_flag(rows.stored.flags, "no-velocity", "no-time", "never-filled")
    fails = scores(rows, standard, limits) > 1
    is_unsigned = rows.group.sign_in_doubt & np.isfinite(stored["rv"]) & ~is_missing & ~too_coarse
    reasons = {"missing or zero": is_missing, "too coarse": too_coarse, "sign in doubt": is_unsigned}
    return {reason: which & ~fails for reason, which in reasons.items()}


def row_results(rows: RecomputedRows, standard: Standard, limits: Mapping[str, float]) -> NDArray[np.str_]:
    """Return pass, fail or unchecked for each row."""
    score = scores(rows, standard, limits)
    in_doubt = np.any(list(unchecked(rows, standard, limits).values()), axis=0)
    return np.where(np.isnan(score) | in_doubt, "unchecked", np.where(score <= 1, "pass", "fail"))
