"""Describe what has moved since a gate's baseline. `baseline` decides what is worse."""

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.results import earlier
from barycheck.comparisons.results.format import GateSince, MovedCase, MovedQuantity
from barycheck.comparisons.results.report import Report, rounded
from barycheck.comparisons.results.sizes import largest
from barycheck.reference_impl.vectors import Array

from .baseline import GateBaseline, provenance, years_of
from .judge import Judged

LISTED, DRAWN = 10, 500  # cases


def since(baseline: GateBaseline, judged: Judged, limits: Limits, report: Report) -> GateSince:
    """Return what has moved since the baseline, and what has changed with it."""
    before, now, worse = _before(baseline, judged), judged.residuals, baseline.worse(judged, limits)
    growth = {channel: np.abs(now[channel]) - np.abs(old) for channel, old in before.items()}
    scores = [np.nan_to_num(np.abs(grown)) / limits[channel] for channel, grown in growth.items()]
    drawn = np.sort(np.argsort(-np.max(scores, axis=0), kind="stable")[:DRAWN]) if scores else np.arange(0)
    faults = [each["fault"] for each in baseline.report["diagnoses"] if each["fault"] != "unexplained"]
    return {
        "created": baseline.report["created"],
        "changed": earlier.changed(provenance(baseline.report), provenance(report)),
        "quantities": {c: _quantity(before[c], now[c], worse[c], growth[c] < -limits[c]) for c in before},
        "moved": _most_moved(judged, before, growth, limits),
        "unmatched": int((baseline.rows_of(judged.cases) < 0).sum()),
        "faults": faults or (baseline.report["baseline"]["faults"] if "baseline" in baseline.report else []),
        "growth": {
            "names": judged.cases.names[drawn].tolist(),
            "year": np.array(years_of(judged.cases))[drawn].tolist(),
            "hour_angle_h": None,
            "before": {channel: rounded(grown[drawn]) for channel, grown in growth.items()},
            "after": None,
        },
    }


def _before(baseline: GateBaseline, judged: Judged) -> dict[str, Array]:
    """Return the baseline's residual for each of these cases, or NaN where it has none."""
    rows = baseline.rows_of(judged.cases)
    return {c: np.append(r, np.nan)[rows] for c, r in baseline.residuals.items() if c in judged.residuals}


def _quantity(
    before: Array, now: Array, worse: dict[str, NDArray[np.bool_]], better: NDArray[np.bool_]
) -> MovedQuantity:
    """Count the cases that are worse and better, and give the largest residuals of those that both runs have."""
    both = ~np.isnan(before)
    return {
        "max_before": largest(before[both]) if both.any() else None,
        "max": largest(now[both]) if both.any() else None,
        "worse": int(np.any(list(worse.values()), axis=0).sum()),
        "better": int(better.sum()),
        "columns": [key for key, rows in worse.items() if rows.any() and len(worse) > 1],
    }


def _most_moved(judged: Judged, before: dict[str, Array], growth: dict[str, Array], limits: Limits) -> list[MovedCase]:
    """Return the cases that moved most, each once, in the channel in which it moved most."""
    moves = [
        (grown[row] < 0, -abs(grown[row]) / limits[channel], row, channel)
        for channel, grown in growth.items()
        for row in np.flatnonzero(np.abs(grown) > limits[channel])
    ]
    channels: dict[int, str] = {}
    for _, _, row, channel in sorted(moves):
        channels.setdefault(int(row), channel)
    names = judged.cases.names
    return [
        {"id": str(names[row]), "channel": c, "before": before[c][row], "now": judged.residuals[c][row]}
        for row, c in list(channels.items())[:LISTED]
    ]
