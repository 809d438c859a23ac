"""Measure the sizes of residuals. A NaN anywhere gives NaN, and NaN is within no limit."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.vectors import Array

from .format import Size


def rms(residual: Array) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.sqrt(np.mean(np.square(residual))))


def largest(residual: Array) -> float:
    return float(np.max(np.abs(residual)))


def within(residual: Array, limit: Array | float) -> bool:
    return bool(np.all(np.abs(residual) <= limit))


def evenly(rows: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    """Return all the rows, or `most` of them at even steps from the first to the last."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(int)]


def largest_by_kind(by_channel: Iterable[tuple[str, Size]]) -> dict[str, Size]:
    """Return the largest residual of a gate's velocities, corrected or not, and that of its times."""
    sizes: dict[str, list[Size]] = {}
    for channel, size in by_channel:
        sizes.setdefault("time" if channel == "time" else "rv", []).append(size)
    return {kind: None if None in each else max(size or 0 for size in each) for kind, each in sizes.items()}


def structure(x: Array, y: Array) -> float:
    """Return how much x tells of y, from 0 to 1.

    It is the share of the variance of y that twelve bins in x account for, or half that share for |y| if that is more.
    """
    bins = np.searchsorted(np.quantile(x, np.linspace(0, 1, 13)[1:-1]), x)

    def share(values: Array) -> float:
        means = np.bincount(bins, values) / np.maximum(np.bincount(bins), 1)
        return float(np.var(means[bins]) / (np.var(values) or 1.0))

    return max(share(y), share(np.abs(y)) / 2)
