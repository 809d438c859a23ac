"""rows.csv: every stored value, its residual, and the corrected values that a team can adopt."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from barycheck.comparisons.audit.grade.periods import Period, in_convention, period_numbers, scores, unchecked
from barycheck.comparisons.audit.plausibility import FLAGS
from barycheck.comparisons.audit.recompute import RV, TIME, Batch, residuals
from barycheck.comparisons.audit.records import Group
from barycheck.comparisons.audit.spool import Store
from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model.instants import format_utc
from barycheck.reference_impl.constants import C_M_S

CHUNK_ROWS = 20_000


def row_chunks(
    store: Store, periods: dict[Group, list[Period]], limits: dict[Group, Limits]
) -> Iterator[dict[str, Any]]:
    for batch in store.batches():
        if batch.group in periods:
            for start in range(0, len(batch.cases), CHUNK_ROWS):
                rows = np.arange(start, min(start + CHUNK_ROWS, len(batch.cases)))
                yield _columns(batch.take(rows), periods[batch.group], limits[batch.group])


def _columns(batch: Batch, periods: list[Period], limits: Limits) -> dict[str, Any]:
    c, utc, size = batch.columns, batch.cases.utc, len(batch.cases)
    which, table = period_numbers(periods, utc.mjd), residuals(batch)
    found, score = in_convention(table, periods, utc.mjd), scores(batch, periods, limits)
    in_doubt = np.any(list(unchecked(batch, periods, limits).values()), axis=0)
    by_header = in_convention(residuals(batch, header_inputs=True), periods, utc.mjd)
    rv, time = np.array([period.explanation.convention for period in periods])[which].T
    bjd = utc.plus(c["ahead_in_s"][:, TIME.index("bjd-tdb")]).normalised()
    z_b = c["z_b_in"][:, RV.index("wright-eastman")]
    names = {
        bits: " ".join(n for place, n in enumerate(FLAGS) if bits >> place & 1)
        for bits in np.unique(c["flags"]).tolist()
    }

    def m_s(values: Any) -> Any:
        return np.round(values, 7) + 0.0

    def s(values: Any) -> Any:
        return np.round(values, 9) + 0.0

    return {
        "file": c["file"],
        "row": c["row"],
        "instrument": np.broadcast_to(np.array(batch.group.instrument), size),
        "version": np.broadcast_to(np.array(batch.group.version), size),
        "object": c["object"],
        "utc": format_utc(utc, 6),
        "result": np.where(np.isnan(score) | in_doubt, "unchecked", np.where(score <= 1, "pass", "fail")),
        "rv_residual_m_s": m_s(found["rv"]),
        "rv_convention": np.where(np.isnan(found["rv"]) & np.isnan(found["z_true"]), "", rv),
        "time_residual_s": s(found["time"]),
        "time_convention": np.where(np.isnan(c["bjd_day"] + c["bjd_frac"]), "", time),
        "z_b": z_b,
        "berv_m_s": m_s(z_b * C_M_S),
        "bjd_tdb_day": bjd.day,
        "bjd_tdb_frac": bjd.frac,
        "second_order_m_s": m_s(np.where(np.isnan(c["exposure_s"]), np.nan, c["second_order_m_s"])),
        "z_true_residual_m_s": m_s(found["z_true"]),
        **{f"rv_minus_{name.replace('-', '_')}_m_s": m_s(table["rv"][:, index]) for index, name in enumerate(RV)},
        "time_minus_bjd_tdb_s": s(table["time"][:, 0]),
        "rv_by_design_m_s": m_s(c["by_design_m_s"]),
        "rv_from_inputs_m_s": m_s(found["rv"] - by_header["rv"]),
        "time_from_inputs_s": s(found["time"] - by_header["time"]),
        "solved_minus_header_instant_s": s(c["solved_shift_s"]),
        "rv_rounding_m_s": m_s(c["tolerance_m_s"]),
        "time_rounding_s": s(c["tolerance_s"]),
        "hour_angle_h": np.round(c["hour_angle_h"], 4),
        "flags": np.array([names[bits] for bits in c["flags"].tolist()]),
    }
