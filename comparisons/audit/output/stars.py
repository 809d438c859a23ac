"""What the error does to each star's velocities."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from barycheck.comparisons.audit.grade.scores import graded
from barycheck.comparisons.audit.rows import GradedPeriod, RecomputedRows
from barycheck.comparisons.audit.spool import Spool
from barycheck.comparisons.inputs.hipparcos_cost import HipparcosCost
from barycheck.comparisons.model.periodogram import strongest_and_yearly
from barycheck.comparisons.results.format import AuditedStar
from barycheck.comparisons.results.report import Progress
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.vectors import Array

SAME_EXPOSURE_S = 0.1  # rows of a star that start this close together are orders of one spectrum
SAME_STAR_DEG = 1 / 60  # for rows with no name: wider than pointing errors, and than most stars move in a survey


def stars_of(spool: Spool, periods: list[GradedPeriod], progress: Progress) -> list[AuditedStar]:
    """Return each star that has a graded velocity, with the largest RMS first, over all groups and periods."""
    names, tables, places = dict[str, str](), defaultdict[str, list[Array]](list), _Places()
    for batch in spool.batches():
        table = np.column_stack([_start_mjd(batch), batch.cases.utc.mjd, _errors_m_s(batch, periods)])
        rows = np.flatnonzero(np.isfinite(table[:, 2]))
        own = defaultdict[str, list[int]](list)
        for row, name in zip(rows.tolist(), _names(batch, rows.tolist(), places), strict=True):
            own[name].append(row)
        for name, numbers in own.items():
            key = re.sub(r"[\s_]", "", name).casefold()  # HD 10700 is hd10700
            names.setdefault(key, name)
            tables[key].append(table[numbers])
    stars = []
    for done, (key, parts) in enumerate(tables.items()):
        progress("finding each star's false signal", done, len(tables))
        stars.append(_star(names[key], np.concatenate(parts)))
    return sorted(stars, key=lambda star: (-star["rms_m_s"], star["name"]))


def hipparcos_warnings(spool: Spool, periods: list[GradedPeriod]) -> list[str]:
    """Return the warning, if one is due, that the errors of Hipparcos exceed the limit of some graded velocities."""
    cost = HipparcosCost()
    for batch in spool.batches():
        is_graded = np.isfinite(_errors_m_s(batch, periods))
        for period in (period for period in periods if period.group == batch.group):
            if (rows := is_graded & period.span.holds(batch.cases.utc.mjd)).any():
                cases = batch.cases.take(rows)
                assert cases.star_names is not None
                cost.add(cases, period.standard.convention.rv, period.limits["rv"], cases.star_names.item)
    warning = cost.warning()
    return (
        [f"{warning}. For several stars, give those columns and the column object in a --catalogue"] if warning else []
    )


class _Places:
    """The stars that have no name. Each is called by the first position at which it was seen."""

    def __init__(self) -> None:
        self._names: dict[tuple[float, float], str] = {}
        self._first: list[tuple[float, float]] = []
        self._directions = np.empty((0, 3))

    def name(self, ra_deg: float, dec_deg: float) -> str:
        if (place := (ra_deg, dec_deg)) not in self._names:
            ra, dec = np.radians(place)
            direction = np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
            near = np.flatnonzero(self._directions @ direction > np.cos(np.radians(SAME_STAR_DEG)))
            if not len(near):
                self._first.append(place)
                self._directions = np.vstack([self._directions, direction])
            self._names[place] = "RA {:.4f}°, Dec {:+.4f}°".format(*self._first[near[0] if len(near) else -1])
        return self._names[place]


def _names(batch: RecomputedRows, rows: list[int], places: _Places) -> Iterator[str]:
    """Yield the name of each of these rows' stars, or its position if it has none."""
    cases, names = batch.cases, batch.cases.star_names
    assert names is not None
    for row in rows:
        if cases.target:
            yield cases.target.name
        else:
            yield names[row] or places.name(cases.star.ra_deg[row], cases.star.dec_deg[row])


def _start_mjd(batch: RecomputedRows) -> Array:
    """Return the start of each row's exposure, which its orders share, or the instant where that is not known."""
    since_start_s = batch.cases.since_start_s
    return batch.cases.utc.mjd - (0.0 if since_start_s is None else np.nan_to_num(since_start_s) / DAY_S)


def _errors_m_s(batch: RecomputedRows, periods: list[GradedPeriod]) -> Array:
    """Return each row's graded residual in velocity, by the standard of its own period, or NaN if it has none."""
    errors = np.full(len(batch), np.nan)
    for period in (period for period in periods if period.group == batch.group):
        residuals = graded(batch, period.standard)
        velocity = np.where(np.isnan(residuals["rv"]), residuals["z_true"], residuals["rv"])
        errors = np.where(period.span.holds(batch.cases.utc.mjd), velocity, errors)
    return errors


def _star(name: str, table: Array) -> AuditedStar:
    """Return a star's entry from the start, instant and error of its rows. An epoch is the mean of one exposure."""
    start_mjd, *columns = table[np.lexsort(table.T[::-1])].T
    epoch = np.cumsum(np.diff(start_mjd, prepend=start_mjd[0]) * DAY_S > SAME_EXPOSURE_S)
    mjd, error_m_s = (np.bincount(epoch, column) / np.bincount(epoch) for column in columns)
    peak, yearly = strongest_and_yearly(mjd, error_m_s)
    return {
        "name": name,
        "epochs": len(mjd),
        "rms_m_s": float(error_m_s.std()),
        "period_d": peak["period_d"] if peak else None,
        "amplitude_m_s": peak["amplitude_m_s"] if peak else None,
        "trend": bool(peak and peak["trend"]),
        "near_a_year": yearly,
    }
