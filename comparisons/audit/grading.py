"""One group's verdict: its periods, their conventions and diagnoses, its worst rows and its series."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons import sky
from barycheck.comparisons.advice import ADVICE
from barycheck.comparisons.diagnosis import entry
from barycheck.comparisons.model import CHANNELS
from barycheck.comparisons.record import rounded
from barycheck.comparisons.sizes import largest, rms
from barycheck.comparisons.wording import count
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.vectors import Array

from .batch import RV, TIME, Batch, residuals
from .explain import Explanation, explain, gradable, tolerances
from .plausibility import FLAGS, bit
from .records import Group
from .steps import step_dates
from .store import Store

SAMPLE, DRAWN, WORST = 240, 1500, 10  # rows that are diagnosed, plotted and listed for each period
Rows = NDArray[np.intp]


class Period(NamedTuple):
    until_mjd: float
    explanation: Explanation


def period_numbers(periods: list[Period], mjd: Array) -> Rows:
    return np.searchsorted([period.until_mjd for period in periods], mjd)


def in_convention(by_convention: dict[str, Array], periods: list[Period], mjd: Array) -> dict[str, Array]:
    """Each row's column of residuals, by the convention of its period."""
    which, rows = period_numbers(periods, mjd), np.arange(len(mjd))
    rv, time = np.array(
        [(RV.index(p.explanation.convention.rv), TIME.index(p.explanation.convention.time)) for p in periods]
    ).T
    return {
        channel: table[rows, (time if channel == "time" else rv)[which]] for channel, table in by_convention.items()
    }


def graded(batch: Batch, periods: list[Period]) -> dict[str, Array]:
    mjd = batch.cases.utc.mjd
    found = in_convention(gradable(batch), periods, mjd)
    mean = np.array([period.explanation.against_mean for period in periods])[period_numbers(periods, mjd)]
    return {c: r if c == "time" else r + mean * batch.columns["second_order_m_s"] for c, r in found.items()}


def scores(batch: Batch, periods: list[Period], limits: Mapping[str, float]) -> Array:
    """Each row's worst residual over what it is allowed; NaN if it has nothing to grade."""
    allowed = tolerances(batch)
    ratios = [np.abs(r) / (limits[c] + allowed[c]) for c, r in graded(batch, periods).items()]
    if batch.group.labelled_tdb:
        ratios.append(np.abs(gradable(batch)["time"][:, TIME.index("bjd-tdb")]) / (limits["time"] + allowed["time"]))
    return np.asarray(np.where(lacking(batch), np.inf, np.fmax.reduce(ratios)))


def lacking(batch: Batch) -> NDArray[np.bool_]:
    """Rows of a table that lack a value which its other rows have."""
    absent = batch.columns["flags"] & (bit("no-velocity", True) | bit("no-time", True))
    return np.asarray((absent > 0) & batch.group.complete)


def _evenly(rows: Rows, most: int) -> Rows:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(int)]


class Grader:
    def __init__(self, store: Store, group: Group, declared: Mapping[str, str], limits: Mapping[str, float]) -> None:
        self.store, self.group, self.declared, self.limits = store, group, declared, limits
        self.mjd = np.concatenate(store.mjd[group])

    def grade(self) -> tuple[list[Period], list[dict[str, Any]], list[dict[str, Any]]]:
        """The periods; the report's entry for each; and the steps."""
        checked = np.concatenate([np.isfinite([r[:, 0] for r in gradable(b).values()]).any(0) for b in self._batches()])
        pool = np.flatnonzero(checked) if checked.any() else np.arange(len(checked))
        periods = [Period(np.inf, self._explained(pool, diagnosed=False))]
        steps = self._steps(periods)
        periods = self._diagnosed(periods, pool)
        if steps and (not periods[0].explanation.complete or len(periods[0].explanation.diagnoses) > 1):
            edges = [-np.inf, *sorted({step["mjd"] for step in steps}), np.inf]
            pools = [pool[(self.mjd[pool] > a) & (self.mjd[pool] <= b)] for a, b in pairwise(edges)]
            if all(len(rows) for rows in pools):
                periods = [
                    Period(b, self._explained(rows, diagnosed=False)) for b, rows in zip(edges[1:], pools, strict=True)
                ]
                periods = self._diagnosed(periods, pool)
        if len(periods) == 1 and periods[0].explanation.complete:  # a named fault may wax and wane with the seasons
            steps = [step for step in steps if step["channel"] == "time"]
        score, which = self._scores(periods), period_numbers(periods, self.mjd)
        return periods, [self._entry(periods, n, np.flatnonzero(which == n), score) for n in range(len(periods))], steps

    def _batches(self) -> Any:
        return self.store.batches(self.group)

    def _scores(self, periods: list[Period]) -> Array:
        return np.concatenate([scores(batch, periods, self.limits) for batch in self._batches()])

    def _explained(self, rows: Rows, extra: Rows | None = None, *, diagnosed: bool = True) -> Explanation:
        rows = _evenly(rows[np.argsort(self.mjd[rows], kind="stable")], SAMPLE)
        sample = self.store.sample(self.group, rows if extra is None else np.append(rows, extra))
        return explain(sample, self.declared, self.limits, diagnosed=diagnosed)

    def _diagnosed(self, periods: list[Period], pool: Rows) -> list[Period]:
        score, which, done = self._scores(periods), period_numbers(periods, self.mjd), []
        for number, period in enumerate(periods):
            rows = pool[which[pool] == number]
            failing = rows[(score[rows] > 1) & np.isfinite(score[rows])]
            found = period.explanation
            if len(failing):
                found = self._explained(rows, failing[np.argsort(-score[failing], kind="stable")][:30])
            if not found.complete and len(found.diagnoses) == 1 and len(failing) < 0.8 * len(rows):
                some = self.store.sample(self.group, _evenly(failing, SAMPLE))
                alone = explain(some, period.explanation.convention._asdict(), self.limits).diagnoses
                lead = f"In {len(failing):,} of {len(rows):,} rows: "
                found = period.explanation._replace(
                    diagnoses=[d | {"message": lead + d["message"]} for d in alone] or found.diagnoses
                )
            done.append(period._replace(explanation=found))
        return done

    def _steps(self, periods: list[Period]) -> list[dict[str, Any]]:
        steps: list[dict[str, Any]] = []
        for channel in ("time", "rv"):
            residual = np.concatenate([graded(batch, periods)[channel] for batch in self._batches()])
            convention = getattr(periods[0].explanation.convention, channel)
            dates = step_dates(self.mjd, residual, self.limits[channel])
            which = np.where(np.isfinite(residual), np.searchsorted(dates, self.mjd), -1)
            for number, mjd in enumerate(dates):
                if not any(
                    abs(step["mjd"] - mjd) < 0.03 * np.ptp(self.mjd) and step["channel"] != channel for step in steps
                ):
                    before, after = which == number, which == number + 1
                    ends = {
                        "mjd": mjd,
                        "last_before_mjd": self.mjd[before].max(),
                        "first_after_mjd": self.mjd[after].min(),
                    }
                    sides = {
                        name: {"mean": residual[rows].mean(), "rms": rms(residual[rows]), "convention": convention}
                        for name, rows in (("before", before), ("after", after))
                    }
                    steps.append(
                        {"instrument": self.group.instrument, "version": self.group.version, "channel": channel}
                        | ends
                        | sides
                    )
        return steps

    def _entry(self, periods: list[Period], number: int, rows: Rows, score: Array) -> dict[str, Any]:
        explanation = periods[number].explanation
        ranked = rows[np.argsort(-np.nan_to_num(score[rows], nan=-1, posinf=1e300), kind="stable")]
        shown = self.store.sample(self.group, np.append(_evenly(rows, DRAWN), ranked[:200]))
        quantities, flags = self._totals(periods, number)
        diagnoses = list(explanation.diagnoses)
        failing = int((score[rows] > 1).sum())
        if self.group.labelled_tdb and "time" in quantities:
            diagnoses = _mislabelled(shown, explanation, self.limits["time"]) + diagnoses
        if absent := int(np.isinf(score[rows]).sum()):
            diagnoses.append(entry("unexplained", f"A stored value is missing in {count(absent, 'row')}.", {}, {}))
        if failing and not diagnoses:
            diagnoses = [
                entry("unexplained", f"No known fault fits the {count(failing, 'row')} over the limit.", {}, {})
            ]
        found = graded(shown, periods)
        return {
            "instrument": self.group.instrument,
            "version": self.group.version,
            "rows": len(rows),
            "checked": int(np.isfinite(score[rows]).sum() + np.isinf(score[rows]).sum()),
            "failing": failing,
            "first_mjd": self.mjd[rows].min(),
            "last_mjd": self.mjd[rows].max(),
            "verdict": "fail" if diagnoses else "pass" if quantities else "unchecked",
            "conventions": explanation.convention._asdict(),
            "alike": explanation.alike,
            "against_mean": explanation.against_mean,
            "by_design": self.group.by_design,
            "solved": bool(shown.columns["solved"].any()),
            "unplaced": shown.cases.orbit is not None and shown.cases.orbit.name == "the geocentre",
            "quantities": quantities,
            "diagnoses": diagnoses,
            "costs": _costs(shown),
            "catalogue": _catalogue(shown, periods),
            "flags": flags,
            "worst": _worst(shown, found, scores(shown, periods, self.limits)),
            "series": {
                "year": np.round(sky.year(shown.cases.utc), 7),
                "season": np.round(sky.year(shown.cases.utc) % 1, 4),
                "hour_angle_h": None if shown.cases.orbit else rounded(shown.columns["hour_angle_h"], 4),
                "before": {channel: rounded(found[channel]) for channel in quantities},
                "after": None,
            },
        }

    def _totals(self, periods: list[Period], number: int) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """Over every row of the period, in one pass."""
        sums = {channel: np.zeros(3) for channel in CHANNELS}
        peaks = {channel: np.zeros(2) for channel in CHANNELS}
        flags: dict[str, dict[str, Any]] = {}
        for batch in self._batches():
            mine = period_numbers(periods, batch.cases.utc.mjd) == number
            for channel, residual in graded(batch, periods).items():
                if (there := mine & ~np.isnan(residual)).any():
                    sums[channel] += there.sum(), residual[there].sum(), np.vdot(residual[there], residual[there])
                    peaks[channel] = np.maximum(
                        peaks[channel], (largest(residual[there]), tolerances(batch)[channel][there].max())
                    )
            for place, name in enumerate(FLAGS):
                if (flagged := mine & (batch.columns["flags"] >> place & 1 > 0)).any():
                    first = {
                        "flag": name,
                        "message": FLAGS[name],
                        "rows": 0,
                        "first": str(batch.columns["file"][flagged][0]),
                    }
                    flags.setdefault(name, first)["rows"] += int(flagged.sum())
        quantities = {
            channel: {"rows": int(n), "mean": total / n, "rms": np.sqrt(squares / n)}
            | dict(zip(("max", "rounding"), peaks[channel], strict=True))
            for channel, (n, total, squares) in sums.items()
            if n
        }
        return quantities, list(flags.values())


def _mislabelled(shown: Batch, explanation: Explanation, limit_s: float) -> list[dict[str, Any]]:
    """A column named bjd_tdb that is in another convention is a fault, and not only a convention."""
    name, table = explanation.convention.time, residuals(shown)["time"]
    before, after = ({"time": np.nan_to_num(table[:, TIME.index(each)])} for each in ("bjd-tdb", name))
    if largest(before["time"] - after["time"]) <= limit_s:
        return []
    faults = ["heliocentric"] * name.startswith("hjd") + [f"bjd-{name[4:]}"] * (not name.endswith("tdb"))
    return [entry(fault, f"The column bjd_tdb holds {name}. {ADVICE[fault]}", before, after) for fault in faults]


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


def _catalogue(shown: Batch, periods: list[Period]) -> dict[str, Any] | None:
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


def _worst(shown: Batch, found: dict[str, Array], score: Array) -> list[dict[str, Any]]:
    """The worst row of each file, or the worst rows of a single one."""
    order = [
        row
        for row in np.argsort(-np.nan_to_num(score, nan=-1, posinf=1e300), kind="stable")
        if not np.isnan(score[row])
    ]
    files = shown.columns["file"]
    if len(set(files.tolist())) > 1:
        order = list({files[row]: row for row in reversed(order)}.values())
        order.sort(key=lambda row: -score[row])
    return [
        {key: str(shown.columns[key][row]) for key in ("file", "row", "object")}
        | {
            "mjd": shown.cases.utc.mjd[row],
            "score": min(score[row], 1e300),
            "residuals": {c: r[row] for c, r in found.items()},
        }
        for row in order[:WORST]
    ]


def steps_between_versions(groups: list[dict[str, Any]], limits: Mapping[str, float]) -> list[dict[str, Any]]:
    """Where one version of a pipeline follows another, and the residual or the convention changes with it."""
    steps = []
    for old, new in pairwise(groups):
        if old["instrument"] != new["instrument"] or old["version"] == new["version"]:
            continue
        if old["first_mjd"] == new["first_mjd"]:  # two reductions of the same data have no order in time
            continue
        for channel in sorted({"rv", "time"} & set(old["quantities"]) & set(new["quantities"])):
            sides = [group["quantities"][channel] for group in (old, new)]
            moved = abs(sides[1]["mean"] - sides[0]["mean"]) + abs(sides[1]["rms"] - sides[0]["rms"])
            names = [group["conventions"][channel] for group in (old, new)]
            if names[0] != names[1] or moved > 2 * (limits[channel] + sides[0]["rounding"] + sides[1]["rounding"]):
                before, after = (
                    {"mean": s["mean"], "rms": s["rms"], "convention": n} for s, n in zip(sides, names, strict=True)
                )
                dates = {
                    "mjd": new["first_mjd"],
                    "last_before_mjd": old["last_mjd"],
                    "first_after_mjd": new["first_mjd"],
                }
                which = {
                    "instrument": new["instrument"],
                    "version": f"{old['version']} → {new['version']}",
                    "channel": channel,
                }
                steps.append(which | dates | {"before": before, "after": after})
    return steps
