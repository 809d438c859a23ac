"""Where a residual steps: in time, or from one version of a pipeline to the next."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from barycheck.comparisons.results.format import AuditGroup, Step, StepSide
from barycheck.comparisons.results.wording import convention_of
from barycheck.reference_impl.vectors import Array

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


def steps_between_versions(groups: list[AuditGroup], limits: Mapping[str, float]) -> Iterator[Step]:
    """Where one version of a pipeline follows another, and the residual or the convention changes with it."""
    for old, new in pairwise(groups):
        if old["instrument"] != new["instrument"] or old["version"] == new["version"]:
            continue
        if old.get("target") != new.get("target"):  # the Sun's pipeline runs beside the stars'
            continue
        if old["first_mjd"] == new["first_mjd"]:  # two reductions of the same data have no order in time
            continue
        if "limits" in new and old["verdict"] == new["verdict"] == "pass":  # a survey, within its own limits
            continue
        for channel in sorted({"rv", "time"} & set(old["quantities"]) & set(new["quantities"])):
            before, after = _side(old, channel), _side(new, channel)
            moved = abs(after["mean"] - before["mean"]) + abs(after["rms"] - before["rms"])
            allowed = limits[channel] + old["quantities"][channel]["rounding"] + new["quantities"][channel]["rounding"]
            if before["convention"] != after["convention"] or moved > 2 * allowed:
                yield {
                    "instrument": new["instrument"],
                    "version": " → ".join(group["version"] or "no version" for group in (old, new)),
                    "channel": channel,
                    "mjd": new["first_mjd"],
                    "last_before_mjd": old["last_mjd"],
                    "first_after_mjd": new["first_mjd"],
                    "before": before,
                    "after": after,
                }


def _side(group: AuditGroup, channel: str) -> StepSide:
    quantity, convention = group["quantities"][channel], convention_of(group["conventions"], channel)
    return {"mean": quantity["mean"], "rms": quantity["rms"], "convention": convention}
