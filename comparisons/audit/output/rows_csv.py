"""rows.csv: every stored value, its residual, and the reference's own values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.flags import flag_names
from barycheck.comparisons.audit.grade.scores import row_results
from barycheck.comparisons.audit.rows import GradedPeriod, RecomputedRows
from barycheck.comparisons.audit.spool import Spool
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.instants import format_utc
from barycheck.comparisons.model.model import Conventions
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.vectors import Array

from .fixes import fixes

CHUNK_ROWS = 20_000
_LISTED = ("wright-eastman", "iau", "projected", "heliocentric", "predictive")  # the released columns, which stay put


def row_chunks(spool: Spool, periods: list[GradedPeriod]) -> Iterator[dict[str, Any]]:
    """Yield the columns of rows.csv, some rows at a time, in the order in which the files were read."""
    for batch in spool.batches():
        if own := [period for period in periods if period.group == batch.group]:
            for start in range(0, len(batch), CHUNK_ROWS):
                rows = batch.take(np.arange(start, min(start + CHUNK_ROWS, len(batch))))
                yield _columns(rows, _by_period(rows, own))


def _by_period(rows: RecomputedRows, periods: list[GradedPeriod]) -> dict[str, NDArray[Any]]:
    """Return the columns that depend on the standard, each row by that of its own period."""
    each = [_in_period(rows, period) for period in periods]
    which = np.argmax([period.span.holds(rows.cases.utc.mjd) for period in periods], axis=0)
    return {key: np.choose(which, [columns[key] for columns in each]) for key in each[0]}


def _in_period(rows: RecomputedRows, period: GradedPeriod) -> dict[str, NDArray[Any]]:
    convention, bjd = period.standard.convention, rows.stored.values.bjd
    found, own = rows.residuals(convention), rows.residuals(convention, own_astrometry=True)
    to_add = fixes(rows, period)
    return {
        "result": row_results(rows, period.standard, period.limits),
        "rv_residual_m_s": _m_s(found["rv"]),
        "rv_convention": np.where(np.isnan(found["rv"]) & np.isnan(found["z_true"]), "", convention.rv),
        "time_residual_s": _s(found["time"]),
        "time_convention": np.where(np.isnan(bjd.day + bjd.frac), "", convention.time),
        "z_true_residual_m_s": _m_s(found["z_true"]),
        "rv_from_inputs_m_s": _m_s(found["rv"] - own["rv"]),
        "time_from_inputs_s": _s(found["time"] - own["time"]),
        "rv_fix_m_s": _m_s(to_add["rv"]),
        "time_fix_s": _s(to_add["time"]),
    }


def _columns(rows: RecomputedRows, graded: dict[str, NDArray[Any]]) -> dict[str, Any]:
    stored, reference, cases = rows.stored, rows.reference, rows.cases
    bjd, z_b = cases.utc.plus(reference.ahead_s_in("bjd-tdb")).normalised(), reference.z_b_in("wright-eastman")
    hour_angle_h = np.full(len(rows), np.nan) if cases.orbit else sky.hour_angle_rad(cases) * 12 / np.pi
    return {
        "file": stored.origins.file,
        "row": stored.origins.row,
        "instrument": np.broadcast_to(np.array(rows.group.instrument), len(rows)),
        "version": np.broadcast_to(np.array(rows.group.version), len(rows)),
        "object": stored.origins.object,
        "utc": format_utc(cases.utc, 6),
        **{k: graded[k] for k in ("result", "rv_residual_m_s", "rv_convention", "time_residual_s", "time_convention")},
        "z_b": z_b,
        "berv_m_s": _m_s(z_b * C_M_S),
        "bjd_tdb_day": bjd.day,
        "bjd_tdb_frac": bjd.frac,
        "second_order_m_s": _m_s(np.where(np.isnan(np.asarray(cases.exposure_s)), np.nan, reference.second_order_m_s)),
        "z_true_residual_m_s": graded["z_true_residual_m_s"],
        **{f"rv_minus_{n.replace('-', '_')}_m_s": _m_s(rows.residuals(Conventions(rv=n))["rv"]) for n in _LISTED},
        "time_minus_bjd_tdb_s": _s(rows.residuals(Conventions(time="bjd-tdb"))["time"]),
        "rv_by_design_m_s": _m_s(reference.by_design_m_s),
        "rv_from_inputs_m_s": graded["rv_from_inputs_m_s"],
        "time_from_inputs_s": graded["time_from_inputs_s"],
        "solved_minus_header_instant_s": _s(np.where(stored.states_instant, rows.solved_shift_s, np.nan)),
        "rv_rounding_m_s": _m_s(stored.tolerances.m_s),
        "time_rounding_s": _s(stored.tolerances.s),
        "hour_angle_h": np.round(hour_angle_h, 4),
        "flags": flag_names(stored.flags),
        "rv_fix_m_s": graded["rv_fix_m_s"],
        "time_fix_s": graded["time_fix_s"],
    }


def _m_s(values: Array) -> Array:
    return np.round(values, 7) + 0.0  # adding zero turns −0 into 0


def _s(values: Array) -> Array:
    return np.round(values, 9) + 0.0
