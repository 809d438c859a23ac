"""A stretch of time with one explanation, and the residuals and scores of rows under it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.plausibility import bit
from barycheck.comparisons.audit.recompute import RV, TIME, Batch, residuals
from barycheck.reference_impl.vectors import Array

from .explain import Explanation, gradable, tolerances

Rows = NDArray[np.intp]
# The most that a limit is widened, as a multiple of it. At the default limits that is 2 m/s and 20 s, which takes in
# a velocity in km/s to three decimals and a date to four, and no fewer.
MOST_ALLOWED = 20


class Period(NamedTuple):
    until_mjd: float
    explanation: Explanation


def period_numbers(periods: list[Period], mjd: Array) -> Rows:
    return np.searchsorted([period.until_mjd for period in periods], mjd)


def in_convention(by_convention: dict[str, Array], periods: list[Period], mjd: Array) -> dict[str, Array]:
    """Each row's column of residuals, by the convention of its period."""
    which, rows = period_numbers(periods, mjd), np.arange(len(mjd))
    rv, time = np.array(
        [(RV.index(p.explanation.convention.rv), TIME.index(p.explanation.convention.time)) for p in periods]
    ).T
    return {
        channel: table[rows, (time if channel == "time" else rv)[which]] for channel, table in by_convention.items()
    }


def graded(batch: Batch, periods: list[Period]) -> dict[str, Array]:
    mjd = batch.cases.utc.mjd
    found = in_convention(gradable(batch), periods, mjd)
    mean = np.array([period.explanation.against_mean for period in periods])[period_numbers(periods, mjd)]
    return {c: r if c == "time" else r + mean * batch.columns["second_order_m_s"] for c, r in found.items()}


def scores(batch: Batch, periods: list[Period], limits: Mapping[str, float]) -> Array:
    """Each row's worst residual over what it is allowed; NaN if it has nothing to grade."""
    allowed = tolerances(batch)
    ratios = [np.abs(r) / (limits[c] + allowed[c]) for c, r in graded(batch, periods).items()]
    if batch.group.labelled:
        as_named = gradable(batch)["time"][:, TIME.index(batch.group.expect.time)]
        ratios.append(np.abs(as_named) / (limits["time"] + allowed["time"]))
    return np.asarray(np.where(lacking(batch), np.inf, np.fmax.reduce(ratios)))


def lacking(batch: Batch) -> NDArray[np.bool_]:
    """Rows of a table that lack a value which its other rows have."""
    absent = batch.columns["flags"] & (bit("no-velocity", True) | bit("no-time", True))
    return np.asarray((absent > 0) & batch.group.complete)


def unchecked(batch: Batch, periods: list[Period], limits: Mapping[str, float]) -> dict[str, NDArray[np.bool_]]:
    """By the reason, the rows that do not fail and yet hold a stored value that has not been shown to be right."""
    flags, allowed, found = batch.columns["flags"], tolerances(batch), graded(batch, periods)
    stored = {channel: np.isfinite(residual[:, 0]) for channel, residual in residuals(batch).items()}
    vague = [stored[c] & (allowed[c] > MOST_ALLOWED * limits[c]) & ~(np.abs(found[c]) <= limits[c]) for c in found]
    reasons = {
        "missing or zero": flags & (bit("no-velocity", True) | bit("no-time", True) | bit("never-filled", True)) > 0,
        "too coarse": np.any(vague, axis=0),
    }
    failing = scores(batch, periods, limits) > 1
    return {reason: rows & ~failing for reason, rows in reasons.items()}
