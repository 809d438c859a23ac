"""With `gate --baseline`, no case may be worse than in an earlier report by more than the limit."""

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
from barycheck.comparisons.results.format import BatchingOutcome, CaseResiduals, GateReport, Numbers
from barycheck.comparisons.results.report import rounded
from barycheck.comparisons.results.wording import listed
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.vectors import Array

from .judge import Judged

FIVE_DIGITS = 5e-5  # the rounding of the residuals that are stored for figures


def every_case(judged: Judged) -> CaseResiduals:
    """Return what a report must store to serve as a baseline."""
    several = {channel: columns for channel in judged.residuals if len(columns := _columns(judged, channel)) > 1}
    return {
        "inputs": _digests(judged.cases),
        "residuals": {channel: residual.tolist() for channel, residual in judged.residuals.items()},
        "columns": {channel: {key: r.tolist() for key, r in columns.items()} for channel, columns in several.items()},
    }


def _columns(judged: Judged, channel: str) -> dict[str, Array]:
    return {key: residual for (own, key), residual in judged.columns.items() if own == channel}


def _digests(cases: Cases) -> list[str]:
    """Return a digest of each case's inputs, since ids may be mere row numbers.

    The site is rounded to a metre, because its last bits differ between machines.
    """
    star = [] if cases.target else cases.star_columns.values()
    inputs = np.column_stack([cases.utc.mjd, *star, np.round(cases.itrf_m), cases.z_meas]) + 0.0  # −0 is 0
    return [hashlib.sha256(row.astype("<f8").tobytes()).hexdigest()[:12] for row in inputs]


def years_of(cases: Cases) -> list[float]:
    return list(np.round(sky.year(cases.utc), 7).tolist())


def _as_drawn(cases: Cases) -> list[tuple[float, float | None]]:
    """Return each case's year and hour angle, which are all that a report of the first release has of it."""
    angles: Numbers = [None] * len(cases) if cases.orbit else rounded(sky.hour_angle_rad(cases) * 12 / np.pi, 4)
    return list(zip(years_of(cases), angles, strict=True))


@dataclass(frozen=True)
class GateBaseline:
    """An earlier report of a gate sets how wrong each case may be."""

    name: str
    report: GateReport
    setting: dict[str, str | None]  # by the flag that changes it
    rows: dict[Any, int]  # by the digest of a case, or as it is drawn
    residuals: dict[str, Array]
    columns: dict[str, dict[str, Array]]

    def suite(self, asked: str) -> str:
        """Return the suite to run. A bare name means the version that the baseline was made with."""
        own = self.report["suite"] or ""
        return own if own.startswith(f"{asked}-") else asked

    def check_setting(self, cases: Cases, restriction: list[str], convention: str, *, is_replay: bool) -> None:
        """Refuse a baseline that was made with other flags or other cases, since its errors do not compare."""
        target, observer = cases.target.title if cases.target else None, cases.orbit.name if cases.orbit else None
        for flag, now in _by_flag(convention, observer, target, restriction).items():
            if self.setting[flag] != now:
                raise InputError(
                    f"{self.name}: the baseline was made with another {flag}: {self.setting[flag] or 'none'}; "
                    "give the same flags as then, or make a new baseline"
                )
        lacking = self.rows_of(cases) < 0
        if is_replay and not self.report.get("only"):  # a find of the search is written out, and is in no baseline
            lacking &= ~np.char.startswith(cases.names, "replay-")
        if lacking.any() and self.report.get("only"):
            raise InputError(
                f"{self.name}: the baseline was made with --case, and lacks {lacking.sum():,} of this run's cases; "
                "make a new baseline without --case"
            )
        if lacking.all():
            raise InputError(
                f"{self.name}: the baseline has none of these cases; give the --suite or --cases that it was made with"
            )
        if lacking.any():
            raise InputError(
                f"{self.name}: the baseline lacks {lacking.sum():,} of these {len(cases):,} cases, starting with "
                f"{cases.names[lacking][0]}; give the --suite or --cases that it was made with, or make a new baseline"
            )

    def has_the_search_of(self, report: Any) -> bool:
        """Return whether the baseline made this run's search, in which unchanged code finds the same cases."""

        def recipe(of: Any) -> tuple[Any, ...]:
            search, own = of["search"] or {}, of["versions"].get("barycheck")
            bounds = of["suite"], of.get("restriction", [])  # these set its dates, stars, sites and epoch
            return search.get("calls"), search.get("hypothesis"), of["seed"], of["limits"], own, bounds

        return recipe(self.report) == recipe(report)

    def rows_of(self, cases: Cases) -> Any:
        """Return the baseline's row for each case, or -1 where it lacks the case."""
        keys = _digests(cases) if "every_case" in self.report else _as_drawn(cases)
        return np.array([self.rows.get(key, -1) for key in keys])

    def worse(self, judged: Judged, limits: Limits) -> dict[str, dict[str, NDArray[np.bool_]]]:
        """Return which cases are worse, for each column of each channel that both runs have.

        A column that is no longer offered is worse in every case.
        """
        rows, worse = self.rows_of(judged.cases), {}
        for channel in (channel for channel in self.residuals if channel in judged.residuals):
            old, new = self.columns.get(channel, {}), _columns(judged, channel)
            worse[channel] = {key: np.full(len(rows), True) for key in old if key not in new}
            for key, residual in new.items():
                allowed = self._sizes(channel, old.get(key, self.residuals[channel]))[rows] + limits[channel]
                worse[channel][key] = ~(np.abs(residual) <= allowed)
        return worse

    def _sizes(self, channel: str, residual: Array) -> Array:
        """Return the error allowed for each case of the baseline.

        One more entry serves for new cases. It is the baseline's worst, the finds of its search included.
        """
        has_finds = channel not in self.columns or self.report.get("search")  # these are not stored by column
        searched = self.report["quantities"][channel]["max"] if has_finds else 0
        worst = np.nanmax(np.abs(residual), initial=searched or 0)
        sizes = np.nan_to_num(np.append(np.abs(residual), worst), nan=worst)
        return np.asarray(sizes if "every_case" in self.report else sizes * (1 + FIVE_DIGITS))

    def ratcheted(self, batching: BatchingOutcome, limits: Limits) -> BatchingOutcome:
        """Judge the batching anew: answers may move as far as they did in the baseline, and the limit more."""
        old = self.report["batching"]["spread"] if self.report["batching"] else {}
        within = [size is not None and size <= (old.get(c) or 0) + limits[c] for c, size in batching["spread"].items()]
        return {**batching, "over_limit": not all(within)}


def provenance(report: Any) -> dict[str, str | None]:
    """Return the names, versions and checksums whose change could explain a change of the residuals."""
    own = {"the candidate": report["candidate"], "its convention of time": report["conventions"]["time"]}
    return own | earlier.provenance(report)


def _by_flag(
    convention: str, observer: str | None, target: str | None, restriction: list[str]
) -> dict[str, str | None]:
    flags = {"--convention": convention, "--observer": observer, "--target": target}
    return flags | {"--start, --stop, --epoch, --fixed-stars or --site": listed(restriction)}


def load_baseline(saved: Saved) -> GateBaseline:
    """Read a report as a baseline, and refuse one that has no residuals or has been altered."""
    report, name = cast(GateReport, earlier.load_of("gate", saved)), earlier.name_of(saved)
    with earlier.reading(saved):
        if (series := report["series"]) is None:
            raise InputError(f"{name}: cannot be a baseline, because the code gave no answers in that run")
        keys: list[Any]
        if cases := report.get("every_case"):
            keys, residuals, columns = cases["inputs"], cases["residuals"], cases["columns"]
        else:
            keys = list(zip(series["year"], series["hour_angle_h"] or [None] * len(series["year"]), strict=True))
            residuals, columns = series["before"], {}

        def arrays(stored: Mapping[str, Numbers]) -> dict[str, Array]:
            return {key: np.array(numbers, float).reshape(len(keys)) for key, numbers in stored.items()}

        provenance(report)  # fails now, and not after the run, if the report has been altered
        restriction = report.get("restriction", [])
        return GateBaseline(
            name,
            report,
            _by_flag(report["conventions"]["rv"], report["observer"], report.get("target"), restriction),
            {key: row for row, key in enumerate(keys)},
            arrays({channel: residuals[channel] for channel in report["quantities"]}),
            {channel: arrays(each) for channel, each in columns.items()},
        )
