"""One period's entry in the report: its totals, costs, worst rows and series."""

from pathlib import PurePath
from typing import Any

import numpy as np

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

DRAWN, WORST_DRAWN, WORST_LISTED = 1500, 200, 10  # rows


def entry_of(spooled: SpooledGroup, period: GradedPeriod, report_limits: dict[str, float]) -> AuditGroup:
    group, standard, mjd = period.group, period.standard, spooled.mjd[period.rows]
    worst = period.rows[_worst_first(period.scores)[:WORST_DRAWN]]
    shown = spooled.sample(np.append(evenly(period.rows, DRAWN), worst))
    quantities = _quantities(spooled, period)
    entry: AuditGroup = {
        "instrument": group.instrument,
        "version": group.version,
        "rows": len(period.rows),
        "checked": int((~np.isnan(period.scores)).sum()),
        "failing": int((period.scores > 1).sum()),
        "failing_files": _failing_files(spooled, period),
        "unchecked": period.unchecked,
        "first_mjd": mjd.min(),
        "last_mjd": mjd.max(),
        "verdict": period_verdict(period),
        "conventions": standard.convention.names(),
        "alike": standard.alike,
        "against_mean": standard.against_mean,
        "by_design": group.by_design,
        "solved": bool(shown.is_solved.any()),
        "unplaced": isinstance(shown.cases.orbit, Geocentre),
        "target": shown.cases.target.title if shown.cases.target else None,
        "quantities": quantities,
        "diagnoses": period.diagnoses,
        "costs": _costs(shown),
        "catalogue": _catalogue(shown, period),
        "flags": _flags(spooled, period),
        "worst": _worst(shown, period),
        "series": _series(shown, period, list(quantities)),
    }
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
        for file, row, target in zip(*(column.tolist() for column in shown.stored.origins), strict=True)
    ]
    return {
        "names": names,
        "year": np.round(year, 7).tolist(),
        "season": np.round(year % 1, 4).tolist(),
        "hour_angle_h": None if shown.cases.orbit else rounded(sky.hour_angle_rad(shown.cases) * 12 / np.pi, 4),
        "before": {channel: rounded(residuals[channel]) for channel in channels},
        "after": None,
    }


def _costs(shown: RecomputedRows) -> dict[str, Any]:
    """Return what each lesser convention leaves out, as its least and its most over these rows."""
    reference, star = shown.reference, shown.cases.star
    parts = {
        "relativity_m_s": (reference.z_b_in("iau") - reference.z_b_in("projected")) * C_M_S,
        "secular_m_s": (reference.z_b_in("wright-eastman") - reference.z_b_in("iau")) * C_M_S,
        "second_order_m_s": reference.second_order_m_s,
    }
    parts |= {f"{n}_s": reference.ahead_s_in("bjd-tdb") - reference.ahead_s_in(n) for n in TIME if n != "bjd-tdb"}
    is_moving = (star.parallax_mas > 0) & (np.hypot(star.pmra_mas_yr, star.pmdec_mas_yr) > 0)
    ranges = {name: [values.min(), values.max()] for name, values in parts.items()}
    return {**ranges, "secular_known": bool(is_moving.any())}


def _catalogue(shown: RecomputedRows, period: GradedPeriod) -> dict[str, CatalogueEffect] | None:
    """Return the largest residual with the files' own astrometry, and the largest change that the user's makes."""
    if shown.own_reference is None:
        return None
    convention = period.standard.convention
    own, total = shown.residuals(convention, own_astrometry=True), shown.residuals(convention)
    return {
        channel: {"algorithm": np.nanmax(np.abs(own[channel])), "inputs": np.nanmax(np.abs(residual - own[channel]))}
        for channel, residual in total.items()
        if np.isfinite(own[channel]).any()
    }


def _worst_first(score: Array) -> RowNumbers:
    return np.argsort(-np.nan_to_num(score, nan=-1, posinf=1e300), kind="stable")


def _worst(shown: RecomputedRows, period: GradedPeriod) -> list[WorstRow]:
    """Return the worst row of each file, or the worst rows of a single file."""
    score, residuals = scores(shown, period.standard, period.limits), graded(shown, period.standard)
    order, origins = [row for row in _worst_first(score) if not np.isnan(score[row])], shown.stored.origins
    if len(set(origins.file.tolist())) > 1:
        order = list({origins.file[row]: row for row in reversed(order)}.values())
        order.sort(key=lambda row: -score[row])
    return [
        {
            "file": str(origins.file[row]),
            "row": str(origins.row[row]),
            "object": str(origins.object[row]),
            "mjd": shown.cases.utc.mjd[row],
            "score": min(score[row], 1e300),
            "residuals": {channel: residual[row] for channel, residual in residuals.items()},
        }
        for row in order[:WORST_LISTED]
    ]
