"""The date from which a fault of fixed size is in a set of answers, as when a table has run out."""

from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.vectors import Array

from .catalogue.declare import Way
from .evidence import MANY, Channel, Guesses
from .explanation import Explanation
from .measure import GAIN, NATURAL

FEWEST_ROWS = 5  # on each side


class Onset(NamedTuple):
    way: Way
    last_without_mjd: float
    first_with_mjd: float


def onset_of(explanation: Explanation) -> Onset | None:
    """In a channel that is over its limit.

    It is sought without the named faults first, since in a few seasons of one star they may only stand in for it.
    """
    evidence = explanation.evidence
    for name, residual in evidence.residuals(()).items():
        known = explanation.guesses(explanation.parts[0], name, explanation.findings)
        if (np.abs(residual) > evidence.limits[name]).any():
            channel = Channel(evidence, name)
            if onset := _onset(channel, ()) or (_onset(channel, known) if known else None):
                return onset
    return None


def _onset(channel: Channel, found: Guesses) -> Onset | None:
    """The mark must be there once after the date, and clearly absent before it."""
    if channel.independent < MANY:
        return None
    order = np.argsort(channel.cases.utc.mjd, kind="stable")
    mjd, left = channel.cases.utc.mjd[order], channel.left(found)[order]
    ways = [way for way in channel.ways if not way.steps and way.scale == 1]
    marks = np.nan_to_num([channel.mark(way, found).fixed[order] for way in ways])
    # What the sum of squares loses if a mark is taken off from each row on.
    saved = np.cumsum((marks * (2 * left - marks))[:, ::-1], axis=1)[:, ::-1]
    best, row = np.unravel_index(np.argmax(saved), saved.shape)
    if not FEWEST_ROWS <= row <= len(mjd) - FEWEST_ROWS:
        return None
    mark, less = marks[best], left - marks[best]
    is_clear = GAIN * channel.size(found, less[row:]) < channel.size(found, left[row:])
    # The earlier rows show how much else is wrong, and so how far that may pull the coefficient. It is mostly yearly,
    # and the later rows may all lie at its peak, which is √2 times its RMS.
    tolerance = max(NATURAL[1], np.sqrt(2) * rms(left[:row]) / channel.size(found, mark[row:]))
    is_natural = abs(less[row:] @ mark[row:]) < tolerance * mark[row:] @ mark[row:]
    is_absent_before = 2 * channel.size(found, left[:row]) < channel.size(found, less[:row])
    return Onset(ways[best], mjd[row - 1], mjd[row]) if is_clear and is_natural and is_absent_before else None


MOST_STEPS = 4
FEWEST_NIGHTS = 3  # on each side
SIGMAS = 7.0  # every split of thousands of nights is tried, so chance reaches 4 to 5


def step_dates(mjd: Array, residual: Array, limit: float) -> list[float]:
    """MJDs between nights at which the residual's level jumps by over the limit, or its size crosses the limit."""
    known = np.isfinite(residual)
    if not known.any():
        return []
    nights = np.floor(mjd[known])
    order = np.lexsort((residual[known], nights))
    night, first, count = np.unique(nights[order], return_index=True, return_counts=True)
    level = residual[known][order][first + count // 2]
    size = np.clip(np.log10(np.abs(level) / limit + 1e-30), -0.5, 0.5)  # a fault that oscillates has no level
    splits = _splits(level, limit, MOST_STEPS)
    drift = np.polyval(np.polyfit(night - night[0], level, 1), night - night[0]) if splits else level
    if sum(len(part) * part.var() for part in np.split(level, splits)) > 0.5 * np.sum((level - drift) ** 2):
        splits = []  # a drift, seen in seasons, also jumps from one to the next
    splits = splits or _splits(size, 0.7, MOST_STEPS)
    return [float(night[index - 1] + night[index] + 1) / 2 for index in splits]


def _splits(values: Array, least: float, most: int) -> list[int]:
    """Binary segmentation. A step must stand out from the scatter, and be too sudden for a drift or a wave."""
    count = len(values)
    if count < 2 * FEWEST_NIGHTS or most < 1:
        return []
    left = np.arange(FEWEST_NIGHTS, count - FEWEST_NIGHTS + 1)
    sums = np.cumsum(values - values.mean())[left - 1]
    index = int(left[np.argmax(sums**2 / (left * (count - left)))])
    before, after = values[:index], values[index:]
    jump = after.mean() - before.mean()
    scatter = np.sqrt(np.mean(np.delete(np.diff(values), index - 1) ** 2) / 2)
    near = max(FEWEST_NIGHTS, min(10, index, count - index) // 2)
    sudden = (np.median(after[:near]) - np.median(before[-near:])) / (jump or np.inf)
    edge = abs(values[index] - values[index - 1]) > 4 * scatter or scatter > abs(jump) / 4
    if (
        abs(jump) <= least
        or abs(jump) < SIGMAS * scatter * np.sqrt(1 / index + 1 / (count - index))
        or sudden < 0.5
        or not edge
    ):
        return []
    earlier = _splits(before, least, (most - 1) // 2)
    return [*earlier, index, *(index + i for i in _splits(after, least, most - 1 - len(earlier)))]
