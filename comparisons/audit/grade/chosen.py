"""Say in words what the data settled where a label left the convention open."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from barycheck.comparisons.audit.labels import DateLabel
from barycheck.comparisons.audit.rows import RecomputedRows, Standard

from .scores import graded


def choices(
    rows: RecomputedRows, standard: Standard, declared: Collection[str], limits: Mapping[str, float]
) -> Iterator[str]:
    """Yield a phrase for each choice, to follow the word "reading". Values that fit none, or all, make none."""
    residuals, promise, found = graded(rows, standard), rows.group.promise, standard.convention

    def is_chosen(channel: str) -> bool:
        ratios = np.abs(residuals[channel]) / (limits[channel] + rows.stored.tolerances.of(channel))
        return channel not in declared and bool((ratios <= 1).sum() > (ratios > 1).sum())

    date = DateLabel.of(found.time)
    is_scale_shown = all(name.endswith("utc") == (date.scale == "utc") for name in standard.alike if "jd-" in name)
    if not promise.date.scale and is_chosen("time") and is_scale_shown:
        origin, scale = date.origin.upper(), date.scale.upper()
        yield f"the {origin} as on {scale}" if promise.date.origin else f"the date as {origin}_{scale}"
    is_about_the_sun = found.rv == "heliocentric"
    is_origin_open = promise.velocities[0] == "heliocentric" and len(promise.velocities) > 1
    if is_origin_open and is_chosen("rv") and not (is_about_the_sun and any("jd-" not in n for n in standard.alike)):
        yield f"the velocity as {'heliocentric' if is_about_the_sun else 'barycentric'}"
