"""One period's entry in the report: its totals, costs, worst rows and series.

Every figure is over all the rows of the period. Only the series, which is drawn, is a sample.
"""

from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.flags import FLAGS, has_flag
from barycheck.comparisons.audit.grade.scores import graded, scores
from barycheck.comparisons.audit.grade.verdict import period_verdict
from barycheck.comparisons.audit.rows import TIME, GradedPeriod, RecomputedRows, RowNumbers
from barycheck.comparisons.audit.spool import SpooledGroup
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.model import CHANNELS
from barycheck.comparisons.results.format import (
    AuditedQuantity,
    AuditGroup,
    CatalogueEffect,
    Flag,
    ResidualSeries,
    WorstRow,
)
from barycheck.comparisons.results.report import limit_sizes, rounded
from barycheck.comparisons.results.sizes import evenly, largest, rms
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.orbit import Geocentre
from barycheck.reference_impl.vectors import Array

from .nights import failing_nights
from .secular import secular_m_s_yr

DRAWN, WORST_DRAWN, WORST_LISTED = 1500, 200, 10  # rows


def entry_of(spooled: SpooledGroup, period: GradedPeriod, report_limits: dict[str, float]) -> AuditGroup:
    group, standard, mjd = period.group, period.standard, spooled.mjd[period.rows]
    worst = period.rows[_worst_first(period.scores)[:WORST_DRAWN]]
    shown = spooled.sample(np.append(evenly(period.rows, DRAWN), worst))
    quantities, extremes = _quantities(spooled, period), _Extremes(period)
    for batch in spooled.batches():
        extremes.add(batch)
    entry: AuditGroup = {
        "instrument": group.instrument,
        "version": group.version,
        "rows": len(period.rows),
        "checked": int((~np.isnan(period.scores)).sum()),
        "failing": int((period.scores > 1).sum()),
        "failing_files": _failing_files(spooled, period),
        "nights": failing_nights(spooled, period),
        "unchecked": period.unchecked,
        "first_mjd": mjd.min(),
        "last_mjd": mjd.max(),
        "verdict": period_verdict(period),
        "conventions": standard.convention.names(),
        "alike": standard.alike,
        "against_mean": standard.against_mean,
        "by_design": group.by_design,
        "solved": extremes.is_solved,
        "unplaced": extremes.is_unplaced,
        "target": shown.cases.target.title if shown.cases.target else None,
        "quantities": quantities,
        "diagnoses": period.diagnoses,
        "costs": extremes.costs,
        "catalogue": extremes.catalogue,
        "flags": _flags(spooled, period),
        "worst": _worst(spooled, period),
        "series": _series(shown, period, list(quantities)),
    }
    if group.at != "middle":
        entry["at"] = group.at
    if period.chosen:
        entry["chosen"] = list(period.chosen)
    if period.limits != report_limits:
        strict = spooled.column(lambda rows: scores(rows, standard, report_limits))[period.rows]
        entry["limits"], entry["failing_at_report_limits"] = limit_sizes(period.limits), int((strict > 1).sum())
    return entry


def _quantities(spooled: SpooledGroup, period: GradedPeriod) -> dict[str, AuditedQuantity]:
    """Return the size of the residuals in each channel, over every row of the period."""

    def residuals_and_tolerances(rows: RecomputedRows) -> Array:
        residuals = graded(rows, period.standard)
        return np.stack([np.column_stack([residuals[c], rows.stored.tolerances.of(c)]) for c in CHANNELS], axis=1)

    table, quantities = spooled.column(residuals_and_tolerances)[period.rows], dict[str, AuditedQuantity]()
    for index, channel in enumerate(CHANNELS):
        residual, allowed = table[~np.isnan(table[:, index, 0]), index].T
        if len(residual):
            quantities[channel] = {
                "rows": len(residual),
                "mean": residual.mean(),
                "rms": rms(residual),
                "max": largest(residual),
                "rounding": allowed.max(),
            }
    return quantities


def _flags(spooled: SpooledGroup, period: GradedPeriod) -> list[Flag]:
    flags: dict[str, Flag] = {}
    for batch in spooled.batches():
        is_mine = period.span.holds(batch.cases.utc.mjd)
        for name, message in FLAGS.items():
            if (flagged := is_mine & has_flag(batch.stored.flags, name)).any():
                first = str(batch.stored.origins.file[flagged][0])
                flags.setdefault(name, {"flag": name, "message": message, "rows": 0, "first": first})
                flags[name]["rows"] += int(flagged.sum())
    return list(flags.values())


def _failing_files(spooled: SpooledGroup, period: GradedPeriod) -> int:
    files: set[str] = set()
    for batch in spooled.batches() if (period.scores > 1).any() else ():
        fails = period.span.holds(batch.cases.utc.mjd) & (scores(batch, period.standard, period.limits) > 1)
        files.update(np.unique(batch.stored.origins.file[fails]).tolist())
    return len(files)


def _series(shown: RecomputedRows, period: GradedPeriod, channels: list[str]) -> ResidualSeries:
    year, residuals = sky.year(shown.cases.utc), graded(shown, period.standard)
    names = [
        ", ".join(filter(None, (PurePath(file).name, f"row {row}" if str(row).isdigit() else row, target)))
        for file, row, target, _ in zip(*(column.tolist() for column in shown.stored.origins), strict=True)
    ]
    return {
        "names": names,
        "year": np.round(year, 7).tolist(),
        "season": np.round(year % 1, 4).tolist(),
        "hour_angle_h": None if shown.cases.orbit else rounded(sky.hour_angle_rad(shown.cases) * 12 / np.pi, 4),
        "before": {channel: rounded(residuals[channel]) for channel in channels},
        "after": None,
    }


def _costs(rows: RecomputedRows) -> dict[str, Array]:
    """Return what each lesser convention leaves out in each row."""
    reference = rows.reference
    parts = {
        "relativity_m_s": (reference.z_b_in("iau") - reference.z_b_in("projected")) * C_M_S,
        "secular_m_s": (reference.z_b_in("wright-eastman") - reference.z_b_in("iau")) * C_M_S,
        "secular_m_s_yr": secular_m_s_yr(rows),
        "second_order_m_s": reference.second_order_m_s,
    }
    if rows.group.at != "middle":
        parts |= {"from_middle_m_s": reference.from_middle_m_s, "from_middle_s": reference.from_middle_s}
    return parts | {f"{n}_s": reference.ahead_s_in("bjd-tdb") - reference.ahead_s_in(n) for n in TIME if n != "bjd-tdb"}


class _Extremes:
    """The least and the most of some figures over the rows of a period, which are added batch by batch."""

    def __init__(self, period: GradedPeriod) -> None:
        self._period = period
        self.is_solved = self.is_unplaced = self._is_moving = False
        self._costs: dict[str, list[float]] = {}
        self.catalogue: dict[str, CatalogueEffect] | None = None

    def add(self, rows: RecomputedRows) -> None:
        if not (is_mine := self._period.span.holds(rows.cases.utc.mjd)).any():
            return
        star = rows.cases.star
        is_moving = (star.parallax_mas > 0) & (np.hypot(star.pmra_mas_yr, star.pmdec_mas_yr) > 0)
        self._is_moving |= bool((is_mine & is_moving).any())
        self.is_solved |= bool((is_mine & rows.is_solved).any())
        self.is_unplaced |= isinstance(rows.cases.orbit, Geocentre)
        for name, values in _costs(rows).items():
            if len(so_far := np.append(values[is_mine & np.isfinite(values)], self._costs.get(name, []))):
                self._costs[name] = [so_far.min(), so_far.max()]
        if rows.own_reference is not None:
            self._add_to_catalogue(rows, is_mine)

    @property
    def costs(self) -> dict[str, Any]:
        return {**self._costs, "secular_known": self._is_moving}

    def _add_to_catalogue(self, rows: RecomputedRows, is_mine: NDArray[np.bool_]) -> None:
        """Return the largest residual with the files' own astrometry, and the largest change that the user's makes."""
        convention, self.catalogue = self._period.standard.convention, self.catalogue or {}
        total = rows.residuals(convention)
        for channel, own in rows.residuals(convention, own_astrometry=True).items():
            if (is_held := is_mine & np.isfinite(own)).any():
                effect = self.catalogue.setdefault(channel, {"algorithm": 0.0, "inputs": 0.0})
                effect["algorithm"] = max(effect["algorithm"] or 0.0, largest(own[is_held]))
                effect["inputs"] = max(effect["inputs"] or 0.0, largest((total[channel] - own)[is_held]))


def _worst_first(score: Array) -> RowNumbers:
    return np.argsort(-np.nan_to_num(score, nan=-1, posinf=1e300), kind="stable")


def _worst(spooled: SpooledGroup, period: GradedPeriod) -> list[WorstRow]:
    """Return the worst row of each of the worst files, or the worst rows of a single file."""
    found = [row for batch in spooled.batches() for row in _worst_in(batch, period)]
    found.sort(key=lambda row: -row["score"])
    of_each_file: dict[str, WorstRow] = {}
    for row in found:
        of_each_file.setdefault(row["file"], row)
    return (list(of_each_file.values()) if len(of_each_file) > 1 else found)[:WORST_LISTED]


def _worst_in(batch: RecomputedRows, period: GradedPeriod) -> list[WorstRow]:
    """Return the batch's worst rows in the period, and the worst row of each of its worst files."""
    mjd, origins = batch.cases.utc.mjd, batch.stored.origins
    score = np.where(period.span.holds(mjd), scores(batch, period.standard, period.limits), np.nan)
    order = _worst_first(score)[: np.count_nonzero(~np.isnan(score))]
    ranks_of_files = np.sort(np.unique(origins.file[order], return_index=True)[1])
    ranks = np.union1d(np.arange(len(order))[:WORST_LISTED], ranks_of_files[:WORST_LISTED])
    residuals = graded(batch, period.standard)
    return [
        {
            "file": str(origins.file[row]),
            "row": str(origins.row[row]),
            "object": str(origins.object[row]),
            "mjd": mjd[row],
            "score": min(score[row], 1e300),
            "residuals": {channel: residual[row] for channel, residual in residuals.items()},
        }
        for row in order[ranks]
    ]
