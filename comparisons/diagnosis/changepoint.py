"""Find where a series changes. One scan serves the steps here, a fault's onset, and a subset of rows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.vectors import Array

from . import thresholds as t


class SplitSide(NamedTuple):
    """One side of every split that is tried has these sums of terms, over these numbers of rows."""

    total: Array
    rows: NDArray[np.intp]


def best_split(
    terms: Array, splits: NDArray[np.intp], cost: Callable[[SplitSide, SplitSide], Array]
) -> tuple[int, int]:
    """Return the series and the split with the least `cost(before, after)`.

    `terms` is one series in order, or several as the rows of a matrix. A split is the number of terms before it.
    """
    series = np.atleast_2d(terms)
    before = np.pad(np.cumsum(series, axis=1), ((0, 0), (1, 0)))
    after = np.cumsum(series[:, ::-1], axis=1)[:, ::-1]  # not the total less `before`, which would lose small terms
    costs = cost(SplitSide(before[:, splits], splits), SplitSide(after[:, splits], series.shape[1] - splits))
    which, position = np.unravel_index(np.argmin(costs), costs.shape)
    return int(which), int(splits[position])


def step_dates(mjd: Array, residual: Array, limit: float) -> list[float]:
    """Return the MJDs at which the residual's level jumps by over the limit, or its size crosses the limit."""
    known = np.isfinite(residual)
    if not known.any():
        return []
    nights = np.floor(mjd[known])
    order = np.lexsort((residual[known], nights))
    night, first, count = np.unique(nights[order], return_index=True, return_counts=True)
    level = residual[known][order][first + count // 2]
    # A fault that oscillates has no level, but it has a size.
    size = np.clip(np.log10(np.abs(level) / limit + 1e-30), -t.SIZE_RANGE_DEX, t.SIZE_RANGE_DEX)
    splits = _splits(level, limit, t.MOST_STEPS)
    drift = np.polyval(np.polyfit(night - night[0], level, 1), night - night[0]) if splits else level
    if sum(len(part) * part.var() for part in np.split(level, splits)) > t.DRIFT_SHARE * np.sum((level - drift) ** 2):
        splits = []  # a drift, seen in seasons, also jumps from one to the next
    splits = splits or _splits(size, t.LEAST_SIZE_STEP_DEX, t.MOST_STEPS)
    return [float(night[index - 1] + night[index] + 1) / 2 for index in splits]


def _splits(values: Array, least: float, most: int) -> list[int]:
    """Return the indices of up to `most` steps larger than `least`, by binary segmentation."""
    if len(values) < 2 * t.FEWEST_NIGHTS or most < 1:
        return []
    splits = np.arange(t.FEWEST_NIGHTS, len(values) - t.FEWEST_NIGHTS + 1)
    _, index = best_split(values - values.mean(), splits, _cost_of_two_levels)
    if not _is_a_step(values, index, least):
        return []
    earlier = _splits(values[:index], least, (most - 1) // 2)
    later = _splits(values[index:], least, most - 1 - len(earlier))
    return [*earlier, index, *(index + each for each in later)]


def _cost_of_two_levels(before: SplitSide, after: SplitSide) -> Array:
    """Return the change in the variance of a series with zero mean, if each side gets its own level."""
    return -(before.total**2) / (before.rows * after.rows)


def _is_a_step(values: Array, index: int, least: float) -> bool:
    """Return whether the jump at `index` stands out from the scatter, and is too sudden for a drift or a wave."""
    before, after = values[:index], values[index:]
    jump = after.mean() - before.mean()
    scatter = np.sqrt(np.mean(np.delete(np.diff(values), index - 1) ** 2) / 2)
    if abs(jump) <= least or abs(jump) < t.STEP_SIGMAS * scatter * np.sqrt(1 / len(before) + 1 / len(after)):
        return False
    near = max(t.FEWEST_NIGHTS, min(t.NIGHTS_BESIDE_A_STEP, len(before) // 2, len(after) // 2))
    is_sudden = (np.median(after[:near]) - np.median(before[-near:])) / jump >= t.SUDDEN_SHARE
    has_an_edge = abs(after[0] - before[-1]) > t.EDGE_SCATTERS * scatter or t.EDGE_SCATTERS * scatter > abs(jump)
    return bool(is_sudden and has_an_edge)
