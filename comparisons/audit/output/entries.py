"""One period's entry in the report: its totals, costs, worst rows and series."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from barycheck.comparisons.audit.grade.explain import tolerances
from barycheck.comparisons.audit.grade.periods import (
    Period,
    Rows,
    graded,
    in_convention,
    period_numbers,
    scores,
    unchecked,
)
from barycheck.comparisons.audit.plausibility import FLAGS
from barycheck.comparisons.audit.recompute import RV, TIME, Batch, residuals
from barycheck.comparisons.audit.records import Group
from barycheck.comparisons.audit.spool import Store
from barycheck.comparisons.diagnosis import FAULTS, entry
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.model import CHANNELS
from barycheck.comparisons.results.format import AuditedQuantity, AuditGroup, CatalogueEffect, Diagnosis, Flag, WorstRow
from barycheck.comparisons.results.report import rounded
from barycheck.comparisons.results.sizes import evenly, largest
from barycheck.comparisons.results.wording import count
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.vectors import Array

DRAWN, WORST = 1500, 10  # rows that are plotted and listed


def summary(
    store: Store, group: Group, periods: list[Period], number: int, score: Array, limits: Mapping[str, float]
) -> AuditGroup:
    """`score` has a value for every row of the group."""
    mjd = np.concatenate(store.mjd[group])
    rows = np.flatnonzero(period_numbers(periods, mjd) == number)
    explanation = periods[number].explanation
    ranked = rows[_worst_first(score[rows])]
    shown = store.sample(group, np.append(evenly(rows, DRAWN), ranked[:200]))
    quantities, flags = _totals(store.batches(group), periods, number)
    diagnoses = list(explanation.diagnoses)
    failing = int((score[rows] > 1).sum())
    if group.labelled and "time" in quantities:
        diagnoses = _mislabelled(shown, explanation.convention.time, limits["time"]) + diagnoses
    if absent := int(np.isinf(score[rows]).sum()):
        diagnoses.append(entry("unexplained", f"A stored value is missing in {count(absent, 'row')}.", {}, {}))
    if failing and not diagnoses:
        diagnoses = [entry("unexplained", f"No known fault fits the {count(failing, 'row')} over the limit.", {}, {})]
    found, in_doubt = graded(shown, periods), _unchecked(store.batches(group), periods, number, limits)
    return {
        "instrument": group.instrument,
        "version": group.version,
        "rows": len(rows),
        "checked": int((~np.isnan(score[rows])).sum()),
        "failing": failing,
        "failing_files": _failing_files(store.batches(group), periods, number, limits),
        "unchecked": in_doubt,
        "first_mjd": mjd[rows].min(),
        "last_mjd": mjd[rows].max(),
        "verdict": "fail" if diagnoses else "pass" if quantities and not in_doubt else "unchecked",
        "conventions": explanation.convention.names(),
        "alike": explanation.alike,
        "against_mean": explanation.against_mean,
        "by_design": group.by_design,
        "solved": bool(shown.columns["solved"].any()),
        "unplaced": shown.cases.orbit is not None and shown.cases.orbit.name == "the geocentre",
        "target": shown.cases.target.title if shown.cases.target else None,
        "quantities": quantities,
        "diagnoses": diagnoses,
        "costs": _costs(shown),
        "catalogue": _catalogue(shown, periods),
        "flags": flags,
        "worst": _worst(shown, found, scores(shown, periods, limits)),
        "series": {
            "names": _names(shown),
            "year": np.round(sky.year(shown.cases.utc), 7).tolist(),
            "season": np.round(sky.year(shown.cases.utc) % 1, 4).tolist(),
            "hour_angle_h": None if shown.cases.orbit else rounded(shown.columns["hour_angle_h"], 4),
            "before": {channel: rounded(found[channel]) for channel in quantities},
            "after": None,
        },
    }


def _names(shown: Batch) -> list[str]:
    files, rows, objects = (shown.columns[key].tolist() for key in ("file", "row", "object"))
    return [
        ", ".join(filter(None, (PurePath(file).name, f"row {row}" if str(row).isdigit() else row, target)))
        for file, row, target in zip(files, rows, objects, strict=True)
    ]


def _totals(
    batches: Iterable[Batch], periods: list[Period], number: int
) -> tuple[dict[str, AuditedQuantity], list[Flag]]:
    """Over every row of the period, in one pass."""
    sums = {channel: np.zeros(3) for channel in CHANNELS}
    peaks = {channel: np.zeros(2) for channel in CHANNELS}
    flags: dict[str, Flag] = {}
    for batch in batches:
        mine = period_numbers(periods, batch.cases.utc.mjd) == number
        for channel, residual in graded(batch, periods).items():
            if (there := mine & ~np.isnan(residual)).any():
                sums[channel] += there.sum(), residual[there].sum(), np.vdot(residual[there], residual[there])
                peaks[channel] = np.maximum(
                    peaks[channel], (largest(residual[there]), tolerances(batch)[channel][there].max())
                )
        for place, name in enumerate(FLAGS):
            if (flagged := mine & (batch.columns["flags"] >> place & 1 > 0)).any():
                first: Flag = {
                    "flag": name,
                    "message": FLAGS[name],
                    "rows": 0,
                    "first": str(batch.columns["file"][flagged][0]),
                }
                flags.setdefault(name, first)["rows"] += int(flagged.sum())
    quantities: dict[str, AuditedQuantity] = {
        channel: {
            "rows": int(n),
            "mean": total / n,
            "rms": np.sqrt(squares / n),
            "max": peaks[channel][0],
            "rounding": peaks[channel][1],
        }
        for channel, (n, total, squares) in sums.items()
        if n
    }
    return quantities, list(flags.values())


def _mislabelled(shown: Batch, found: str, limit_s: float) -> list[Diagnosis]:
    """A column named bjd_tdb that is in another convention is a fault, and not only a convention."""
    named, table = shown.group.expect.time, residuals(shown)["time"]
    before, after = ({"time": np.nan_to_num(table[:, TIME.index(each)])} for each in (named, found))
    if largest(before["time"] - after["time"]) <= limit_s:
        return []
    origin, scale = found.split("-")
    faults = ["heliocentric"] if origin == "hjd" else []
    if scale != "tdb":
        faults.append(f"bjd-{scale}")
    said = f"The column {named.replace('-', '_')} holds {found}."
    return [
        entry(f, f"{said} {FAULTS[f].advice}", before, after)
        for f in (faults if named == "bjd-tdb" else ["other-convention"])
    ]


def _unchecked(
    batches: Iterable[Batch], periods: list[Period], number: int, limits: Mapping[str, float]
) -> dict[str, int]:
    rows: Counter[str] = Counter()
    for batch in batches:
        mine = period_numbers(periods, batch.cases.utc.mjd) == number
        rows.update({reason: int((mine & which).sum()) for reason, which in unchecked(batch, periods, limits).items()})
    return dict(+rows)


def _failing_files(batches: Iterable[Batch], periods: list[Period], number: int, limits: Mapping[str, float]) -> int:
    files: set[str] = set()
    for batch in batches:
        failing = (period_numbers(periods, batch.cases.utc.mjd) == number) & (scores(batch, periods, limits) > 1)
        files.update(np.unique(batch.columns["file"][failing]).tolist())
    return len(files)


def _costs(shown: Batch) -> dict[str, Any]:
    """What each lesser convention leaves out, as the range of it over these rows."""
    z_b, ahead_s = shown.columns["z_b_in"] * C_M_S, shown.columns["ahead_in_s"]
    parts = {
        "relativity_m_s": z_b[:, RV.index("iau")] - z_b[:, RV.index("projected")],
        "secular_m_s": z_b[:, RV.index("wright-eastman")] - z_b[:, RV.index("iau")],
        "second_order_m_s": shown.columns["second_order_m_s"],
    } | {f"{name}_s": ahead_s[:, 0] - ahead_s[:, index] for index, name in enumerate(TIME) if index}
    moving = (shown.cases.star.parallax_mas > 0) & (np.hypot(*shown.cases.star[3:5]) > 0)
    return {name: [values.min(), values.max()] for name, values in parts.items()} | {
        "secular_known": bool(moving.any())
    }


def _catalogue(shown: Batch, periods: list[Period]) -> dict[str, CatalogueEffect] | None:
    """The largest residual with the files' own astrometry, and the largest change that the catalogue's makes."""
    if "inputs_m_s" not in shown.columns:
        return None
    own, total = (
        in_convention(residuals(shown, header_inputs=flag), periods, shown.cases.utc.mjd) for flag in (True, False)
    )
    return {
        channel: {
            "algorithm": np.nanmax(np.abs(own[channel])),
            "inputs": np.nanmax(np.abs(total[channel] - own[channel])),
        }
        for channel in CHANNELS
        if np.isfinite(own[channel]).any()
    }


def _worst_first(score: Array) -> Rows:
    return np.argsort(-np.nan_to_num(score, nan=-1, posinf=1e300), kind="stable")


def _worst(shown: Batch, found: dict[str, Array], score: Array) -> list[WorstRow]:
    """The worst row of each file, or the worst rows of a single one."""
    order = [row for row in _worst_first(score) if not np.isnan(score[row])]
    files = shown.columns["file"]
    if len(set(files.tolist())) > 1:
        order = list({files[row]: row for row in reversed(order)}.values())
        order.sort(key=lambda row: -score[row])
    return [
        {
            "file": str(files[row]),
            "row": str(shown.columns["row"][row]),
            "object": str(shown.columns["object"][row]),
            "mjd": shown.cases.utc.mjd[row],
            "score": min(score[row], 1e300),
            "residuals": {c: r[row] for c, r in found.items()},
        }
        for row in order[:WORST]
    ]
