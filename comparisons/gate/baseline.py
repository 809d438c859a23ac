"""`gate --baseline`: no case may be worse than in an earlier report by more than the limit."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.results import earlier
from barycheck.comparisons.results.earlier import Saved
from barycheck.comparisons.results.format import (
    BatchingOutcome,
    CaseResiduals,
    GateReport,
    GateSince,
    MovedCase,
    MovedQuantity,
    Numbers,
)
from barycheck.comparisons.results.report import Report, rounded
from barycheck.comparisons.results.sizes import largest
from barycheck.comparisons.results.wording import listed
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.vectors import Array

from .judge import Judged

LISTED, DRAWN = 10, 500  # cases
FIVE_DIGITS = 5e-5  # the rounding of the residuals that are stored for figures


def every_case(judged: Judged) -> CaseResiduals:
    several = {channel: columns for channel in judged.residuals if len(columns := _columns(judged, channel)) > 1}
    return {
        "inputs": _digests(judged.cases),
        "residuals": {channel: residual.tolist() for channel, residual in judged.residuals.items()},
        "columns": {channel: {key: r.tolist() for key, r in columns.items()} for channel, columns in several.items()},
    }


def _columns(judged: Judged, channel: str) -> dict[str, Array]:
    return {key: residual for (own, key), residual in judged.columns.items() if own == channel}


def _digests(cases: Cases) -> list[str]:
    """A case is known by its inputs, as ids may be mere row numbers. A site's last bits differ between machines."""
    star = [] if cases.target else cases.star_columns.values()
    inputs = np.column_stack([cases.utc.mjd, *star, np.round(cases.itrf_m), cases.z_meas]) + 0.0  # −0 is 0
    return [hashlib.sha256(row.astype("<f8").tobytes()).hexdigest()[:12] for row in inputs]


def _years(cases: Cases) -> list[float]:
    return list(np.round(sky.year(cases.utc), 7).tolist())


def _as_drawn(cases: Cases) -> list[tuple[float, float | None]]:
    """A report of the first release has only its figures' points, each with a year and an hour angle."""
    angles: Numbers = [None] * len(cases) if cases.orbit else rounded(sky.hour_angle_rad(cases) * 12 / np.pi, 4)
    return list(zip(_years(cases), angles, strict=True))


@dataclass(frozen=True)
class Baseline:
    name: str
    report: GateReport
    setting: dict[str, str | None]  # by the flag that changes it
    rows: dict[Any, int]  # by the digest of a case, or as it is drawn
    residuals: dict[str, Array]
    columns: dict[str, dict[str, Array]]

    def suite(self, asked: str) -> str:
        """Its own version of the suite that is asked for by a bare name."""
        own = self.report["suite"] or ""
        return own if own.startswith(f"{asked}-") else asked

    def check_setting(self, cases: Cases, restriction: list[str], convention: str, *, is_replay: bool) -> None:
        """Another question has other errors."""
        target, observer = cases.target.title if cases.target else None, cases.orbit.name if cases.orbit else None
        for flag, now in _by_flag(convention, observer, target, restriction).items():
            if self.setting[flag] != now:
                raise InputError(f"{self.name}: was made with another {flag}: {self.setting[flag] or 'none'}")
        if self._rows_of(cases).max() < 0 and not is_replay:
            raise InputError(f"{self.name}: has none of these cases; give the --suite or --cases that it was made with")

    def _rows_of(self, cases: Cases) -> Any:
        """-1 for a case that it lacks."""
        keys = _digests(cases) if "every_case" in self.report else _as_drawn(cases)
        return np.array([self.rows.get(key, -1) for key in keys])

    def before(self, judged: Judged) -> dict[str, Array]:
        """NaN where it has no number."""
        rows = self._rows_of(judged.cases)
        return {c: np.append(r, np.nan)[rows] for c, r in self.residuals.items() if c in judged.residuals}

    def worse(self, judged: Judged, limits: Limits) -> dict[str, dict[str, NDArray[np.bool_]]]:
        """In each channel that both runs have, the cases in which each column is worse. One that is gone is, in all."""
        rows, worse = self._rows_of(judged.cases), {}
        for channel in (channel for channel in self.residuals if channel in judged.residuals):
            old, new = self.columns.get(channel, {}), _columns(judged, channel)
            worse[channel] = {key: np.full(len(rows), True) for key in old if key not in new}
            for key, residual in new.items():
                allowed = self._sizes(channel, old.get(key, self.residuals[channel]))[rows] + limits[channel]
                worse[channel][key] = ~(np.abs(residual) <= allowed)
        return worse

    def _sizes(self, channel: str, residual: Array) -> Array:
        """And last that for a case that it lacks, which may be as wrong as its worst, those of its search included."""
        searched = self.report["quantities"][channel]["max"] if channel not in self.columns else 0
        worst = np.nanmax(np.abs(residual), initial=searched or 0)
        sizes = np.nan_to_num(np.append(np.abs(residual), worst), nan=worst)
        return np.asarray(sizes if "every_case" in self.report else sizes * (1 + FIVE_DIGITS))

    def ratcheted(self, batching: BatchingOutcome, limits: Limits) -> BatchingOutcome:
        """Answers may move with the batch as far as they did, and the limit more."""
        old = self.report["batching"]["spread"] if self.report["batching"] else {}
        within = [size is not None and size <= (old.get(c) or 0) + limits[c] for c, size in batching["spread"].items()]
        return {**batching, "over_limit": not all(within)}

    def since(self, judged: Judged, limits: Limits, report: Report) -> GateSince:
        before, now, worse = self.before(judged), judged.residuals, self.worse(judged, limits)
        growth = {channel: np.abs(now[channel]) - np.abs(old) for channel, old in before.items()}
        scores = [np.nan_to_num(np.abs(grown)) / limits[channel] for channel, grown in growth.items()]
        drawn = np.sort(np.argsort(-np.max(scores, axis=0), kind="stable")[:DRAWN]) if scores else np.arange(0)
        faults = [each["fault"] for each in self.report["diagnoses"] if each["fault"] != "unexplained"]
        return {
            "created": self.report["created"],
            "changed": earlier.changed(_provenance(self.report), _provenance(report)),
            "quantities": {c: _quantity(before[c], now[c], worse[c], growth[c] < -limits[c]) for c in before},
            "moved": _most_moved(judged, before, growth, limits),
            "unmatched": int((self._rows_of(judged.cases) < 0).sum()),
            "faults": faults or (self.report["baseline"]["faults"] if "baseline" in self.report else []),
            "growth": {
                "names": judged.cases.names[drawn].tolist(),
                "year": np.array(_years(judged.cases))[drawn].tolist(),
                "hour_angle_h": None,
                "before": {channel: rounded(grown[drawn]) for channel, grown in growth.items()},
                "after": None,
            },
        }


def _provenance(report: Any) -> dict[str, str | None]:
    own = {"the candidate": report["candidate"], "its convention of time": report["conventions"]["time"]}
    return own | earlier.provenance(report)


def _by_flag(
    convention: str, observer: str | None, target: str | None, restriction: list[str]
) -> dict[str, str | None]:
    flags = {"--convention": convention, "--observer": observer, "--target": target}
    return flags | {"--fixed-stars or --site": listed(restriction)}


def _quantity(
    before: Array, now: Array, worse: dict[str, NDArray[np.bool_]], better: NDArray[np.bool_]
) -> MovedQuantity:
    """The largest are of the cases that both runs have."""
    both = ~np.isnan(before)
    return {
        "max_before": largest(before[both]) if both.any() else None,
        "max": largest(now[both]) if both.any() else None,
        "worse": int(np.any(list(worse.values()), axis=0).sum()),
        "better": int(better.sum()),
        "columns": [key for key, rows in worse.items() if rows.any() and len(worse) > 1],
    }


def _most_moved(judged: Judged, before: dict[str, Array], growth: dict[str, Array], limits: Limits) -> list[MovedCase]:
    """Each case once, in the channel in which it moved most."""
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


def load_baseline(saved: Saved) -> Baseline:
    report, name = cast(GateReport, earlier.load_of("gate", saved)), earlier.name_of(saved)
    with earlier.reading(saved):
        if (series := report["series"]) is None:
            raise InputError(f"{name}: cannot be a baseline, because its candidate gave no answers")
        keys: list[Any]
        if cases := report.get("every_case"):
            keys, residuals, columns = cases["inputs"], cases["residuals"], cases["columns"]
        else:
            keys = list(zip(series["year"], series["hour_angle_h"] or [None] * len(series["year"]), strict=True))
            residuals, columns = series["before"], {}

        def arrays(stored: Mapping[str, Numbers]) -> dict[str, Array]:
            return {key: np.array(numbers, float).reshape(len(keys)) for key, numbers in stored.items()}

        _provenance(report)
        restriction = report.get("restriction", [])
        return Baseline(
            name,
            report,
            _by_flag(report["conventions"]["rv"], report["observer"], report.get("target"), restriction),
            {key: row for row, key in enumerate(keys)},
            arrays({channel: residuals[channel] for channel in report["quantities"]}),
            {channel: arrays(each) for channel, each in columns.items()},
        )
