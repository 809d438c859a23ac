"""A stretch of time with one explanation, and the residuals and scores of rows under it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.vectors import Array

from .batch import RV, TIME, Batch
from .explain import Explanation, gradable, tolerances
from .plausibility import bit

Rows = NDArray[np.intp]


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
    if batch.group.labelled_tdb:
        ratios.append(np.abs(gradable(batch)["time"][:, TIME.index("bjd-tdb")]) / (limits["time"] + allowed["time"]))
    return np.asarray(np.where(lacking(batch), np.inf, np.fmax.reduce(ratios)))


def lacking(batch: Batch) -> NDArray[np.bool_]:
    """Rows of a table that lack a value which its other rows have."""
    absent = batch.columns["flags"] & (bit("no-velocity", True) | bit("no-time", True))
    return np.asarray((absent > 0) & batch.group.complete)
