"""Where a residual steps from one version of a pipeline to the next."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from barycheck.comparisons.results.format import AuditGroup, Step, StepSide
from barycheck.comparisons.results.wording import convention_of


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
