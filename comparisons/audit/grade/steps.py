"""Where a residual steps: on a date, or from one version of a pipeline to the next."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from barycheck.comparisons.audit.rows import Standard
from barycheck.comparisons.audit.spool import SpooledGroup
from barycheck.comparisons.diagnosis import step_dates
from barycheck.comparisons.results.format import AuditGroup, Step, StepSide
from barycheck.comparisons.results.sizes import rms
from barycheck.comparisons.results.wording import convention_of
from barycheck.reference_impl.vectors import Array

from .scores import graded

SAME_STEP = 0.03  # of the group's span of dates: a step in the velocity this near to one in the time is that one


def steps_within(spooled: SpooledGroup, standard: Standard, limits: Mapping[str, float]) -> list[Step]:
    """Return the steps in the time, and those in the velocity that no step in the time is close to."""
    in_time, in_velocity = (
        steps_at(spooled, standard, c, step_dates(spooled.mjd, _residual(spooled, standard, c), limits[c]))
        for c in ("time", "rv")
    )
    near_d = SAME_STEP * np.ptp(spooled.mjd)
    return in_time + [step for step in in_velocity if all(abs(step["mjd"] - s["mjd"]) >= near_d for s in in_time)]


def steps_at(spooled: SpooledGroup, standard: Standard, channel: str, dates: list[float]) -> list[Step]:
    """Return the report's entry for a step on each of these dates."""
    if not dates:
        return []
    residual, mjd = _residual(spooled, standard, channel), spooled.mjd
    which = np.where(np.isfinite(residual), np.searchsorted(dates, mjd), -1)

    def side(number: int) -> StepSide:
        values = residual[which == number]
        convention = convention_of(standard.convention.names(), channel)
        return {"mean": values.mean(), "rms": rms(values), "convention": convention}

    return [
        {
            "instrument": spooled.group.instrument,
            "version": spooled.group.version,
            "channel": channel,
            "mjd": date,
            "last_before_mjd": mjd[which == number].max(),
            "first_after_mjd": mjd[which == number + 1].min(),
            "before": side(number),
            "after": side(number + 1),
        }
        for number, date in enumerate(dates)
    ]


def _residual(spooled: SpooledGroup, standard: Standard, channel: str) -> Array:
    return spooled.column(lambda rows: graded(rows, standard)[channel])


def steps_between_versions(groups: list[AuditGroup], limits: Mapping[str, float]) -> Iterator[Step]:
    """Yield a step where one version of a pipeline follows another, and the residual or the convention changes."""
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
