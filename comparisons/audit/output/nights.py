"""The nights on which a period's rows fail."""

import numpy as np

from barycheck.comparisons.audit.grade.scores import graded
from barycheck.comparisons.audit.rows import GradedPeriod, RecomputedRows
from barycheck.comparisons.audit.spool import SpooledGroup
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import CHANNELS
from barycheck.comparisons.results.format import FailingNight
from barycheck.reference_impl.vectors import Array


def evening_mjd(cases: Cases) -> Array:
    """Return the MJD of the evening at the site: a night runs from one mean noon to the next.

    Sunlight has the site's own date, and a spacecraft the date on UTC.
    """
    if cases.orbit is not None:
        return np.floor(cases.utc.mjd)
    local_mjd = cases.utc.mjd + np.arctan2(cases.itrf_m[:, 1], cases.itrf_m[:, 0]) / (2 * np.pi)
    return np.floor(local_mjd - (0.0 if cases.target and cases.target.name == "sun" else 0.5))


def failing_nights(spooled: SpooledGroup, period: GradedPeriod) -> list[FailingNight]:
    """Return each night on which a row fails, in order of date, counted over every row."""

    def evenings_and_sizes(rows: RecomputedRows) -> Array:
        residuals = graded(rows, period.standard)
        return np.column_stack([evening_mjd(rows.cases), *(np.abs(residuals[channel]) for channel in CHANNELS)])

    if not (fails := period.scores > 1).any():
        return []
    table = spooled.column(evenings_and_sizes)[period.rows]
    evenings, which, rows = np.unique(table[:, 0], return_inverse=True, return_counts=True)
    failing, largest = np.bincount(which, fails), np.full((len(evenings), len(CHANNELS)), np.nan)
    np.fmax.at(largest, which, table[:, 1:])
    return [
        {
            "date": str(np.datetime64("1858-11-17") + int(evenings[night])),
            "failing": int(failing[night]),
            "rows": int(rows[night]),
            "max": {c: float(size) for c, size in zip(CHANNELS, largest[night], strict=True) if not np.isnan(size)},
        }
        for night in np.flatnonzero(failing)
    ]
