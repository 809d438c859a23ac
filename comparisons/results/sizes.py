"""Sizes of residuals. A NaN anywhere gives NaN, and NaN is within no limit."""

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.vectors import Array


def rms(residual: Array) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.sqrt(np.mean(np.square(residual))))


def largest(residual: Array) -> float:
    return float(np.max(np.abs(residual)))


def within(residual: Array, limit: Array | float) -> bool:
    return bool(np.all(np.abs(residual) <= limit))


def evenly(rows: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    """All the rows, or `most` of them at even steps from the first to the last."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(int)]
