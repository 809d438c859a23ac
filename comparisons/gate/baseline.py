"""`gate --baseline`: no case may be worse than in an earlier report by more than the limit."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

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
    residuals = {channel: residual.tolist() for channel, residual in judged.residuals.items()}
    return {"ids": judged.cases.names.tolist(), "year": _years(judged.cases), "residuals": residuals}


def _years(cases: Cases) -> list[float]:
    return list(np.round(sky.year(cases.utc), 7).tolist())


@dataclass(frozen=True)
class Baseline:
    name: str
    report: GateReport
    rows: dict[tuple[float, Any], int]  # by a case's year and its id
    residuals: dict[str, Array]
    is_by_id: bool  # where only the figures' points were stored, the hour angle stands for the id

    def suite(self, asked: str) -> str:
        """Its own version of the suite that is asked for by a bare name."""
        own = self.report["suite"] or ""
        return own if own.startswith(f"{asked}-") else asked

    def check_setting(self, cases: Cases, restriction: list[str], convention: str) -> None:
        """Under the same ids, another question has other errors."""
        old = self.report
        settings = {
            "--convention": (old["conventions"]["rv"], convention),
            "--observer": (old["observer"], cases.orbit.name if cases.orbit else None),
            "--target": (old.get("target"), cases.target.title if cases.target else None),
            "--fixed-stars or --site": (listed(old.get("restriction", [])), listed(restriction)),
        }
        for flag, (then, now) in settings.items():
            if then != now:
                raise InputError(f"{self.name}: was made with another {flag}: {then or 'none'}")
        if self._rows_of(cases).max() < 0:
            raise InputError(f"{self.name}: has none of these cases; give the --suite or --cases that it was made with")

    def _rows_of(self, cases: Cases) -> Any:
        """-1 for a case that it lacks."""
        if self.is_by_id:
            marks = cases.names.tolist()
        else:
            marks = [None] * len(cases) if cases.orbit else rounded(sky.hour_angle_rad(cases) * 12 / np.pi, 4)
        return np.array([self.rows.get(key, -1) for key in zip(_years(cases), marks, strict=True)])

    def before(self, judged: Judged) -> dict[str, Array]:
        """NaN where it has no number."""
        rows = self._rows_of(judged.cases)
        return {c: np.append(r, np.nan)[rows] for c, r in self.residuals.items() if c in judged.residuals}

    def allowed(self, judged: Judged, limits: Limits) -> dict[str, Array]:
        """A case that it lacks may be as wrong as its worst."""
        allowed = {}
        for channel, before in self.before(judged).items():
            worst = np.nanmax(np.abs(self.residuals[channel]), initial=self.report["quantities"][channel]["max"] or 0)
            size = np.where(np.isnan(before), worst, np.abs(before))
            allowed[channel] = size * (1 if self.is_by_id else 1 + FIVE_DIGITS) + limits[channel]
        return allowed

    def ratcheted(self, batching: BatchingOutcome, limits: Limits) -> BatchingOutcome:
        """Answers may move with the batch as far as they did, and the limit more."""
        old = self.report["batching"]["spread"] if self.report["batching"] else {}
        within = [size is not None and size <= (old.get(c) or 0) + limits[c] for c, size in batching["spread"].items()]
        return {**batching, "over_limit": not all(within)}

    def since(self, judged: Judged, limits: Limits, report: Report) -> GateSince:
        before, now = self.before(judged), judged.residuals
        growth = {channel: np.abs(now[channel]) - np.abs(old) for channel, old in before.items()}
        scores = [np.nan_to_num(np.abs(grown)) / limits[channel] for channel, grown in growth.items()]
        drawn = np.sort(np.argsort(-np.max(scores, axis=0), kind="stable")[:DRAWN]) if scores else np.arange(0)
        faults = [each["fault"] for each in self.report["diagnoses"] if each["fault"] != "unexplained"]
        return {
            "created": self.report["created"],
            "changed": earlier.changed(_setting(self.report), _setting(report)),
            "quantities": {c: _quantity(before[c], now[c], growth[c], limits[c]) for c in before},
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


def _setting(report: Any) -> dict[str, str | None]:
    own = {"the candidate": report["candidate"], "its convention of time": report["conventions"]["time"]}
    return own | earlier.provenance(report)


def _quantity(before: Array, now: Array, growth: Array, limit: float) -> MovedQuantity:
    """Over the cases that both runs have."""
    both = ~np.isnan(before)
    return {
        "max_before": largest(before[both]) if both.any() else None,
        "max": largest(now[both]) if both.any() else None,
        "worse": int((both & ~(growth <= limit)).sum()),
        "better": int((growth < -limit).sum()),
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
        marks: Any
        if cases := report.get("every_case"):
            years, marks, residuals = cases["year"], cases["ids"], cases["residuals"]
        else:
            years, residuals = series["year"], series["before"]
            marks = series["hour_angle_h"] or [None] * len(years)
        rows = {key: row for row, key in enumerate(zip(years, marks, strict=True))}
        arrays = {channel: np.array(residuals[channel], float).reshape(len(years)) for channel in report["quantities"]}
        _setting(report)
    return Baseline(name, report, rows, arrays, bool(cases))
