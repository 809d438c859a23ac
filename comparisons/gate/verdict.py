"""From a gate's residuals to its checks, tiers, worst cases and diagnoses."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.diagnosis import FAULTS, Evidence, Probed, diagnose, entry, locate
from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import GCRS, ITRF, Cases
from barycheck.comparisons.model.model import CHANNELS, Conventions
from barycheck.comparisons.results.format import (
    BatchingOutcome,
    Check,
    Diagnosis,
    GateFindings,
    Quantity,
    ResidualSeries,
    WaiverOutcome,
    WorstCase,
)
from barycheck.comparisons.results.report import check, rounded
from barycheck.comparisons.results.sizes import evenly, largest, rms, within
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, count
from barycheck.reference_impl.vectors import Array

from .baseline import Baseline, every_case
from .judge import Judged, join_judged
from .replay import Replay
from .trial import Trial
from .waivers import Waiver, apply_waivers

TIERS = {
    "rv": {
        "1 mm/s": 1e-3,
        "1 cm/s": 1e-2,
        "10 cm/s": 0.1,
        "1 m/s": 1.0,
        "10 m/s": 10.0,
        "100 m/s": 100.0,
        "1 km/s": 1e3,
    },
    "time": {"1 µs": 1e-6, "1 ms": 1e-3, "1 s": 1.0, "1 min": 60.0},
}
DIAGNOSED_ROWS = 420  # enough for the largest suite; the work grows with every row
WORST_SHOWN = 5


class Rules(NamedTuple):
    convention: Conventions
    limits: Limits
    waivers: list[Waiver]
    required: list[str]  # channels
    baseline: Baseline | None = None


def findings(trial: Trial, rules: Rules, replay: Replay) -> GateFindings:
    answered = check("the candidate answers every case", "fail" if trial.crash else "pass", trial.crash or "")
    batching = trial.batching
    if rules.baseline and batching:
        batching = rules.baseline.ratcheted(batching, rules.limits)
    found: GateFindings = {
        "checks": [answered],
        "quantities": {},
        "tiers": {},
        "stages": [],
        "failing_rows": None,
        "diagnoses": [],
        "worst_cases": [],
        "waivers": [],
        "series": None,
        "batching": batching,
    }
    if trial.asked is None:
        return found
    graded, found["waivers"] = _graded(trial.asked, trial.searched, rules)
    found["quantities"] = {channel: _quantity(graded, channel, rules) for channel in graded.judged.residuals}
    found["checks"] += [_quantity_check(channel, found["quantities"].get(channel), rules) for channel in CHANNELS]
    if batching is not None:
        found["checks"].append(_batching_check(batching))
    tiers = _tiers(graded.judged, batching)
    found["tiers"] = dict.fromkeys(tiers) if trial.crash else tiers
    found["worst_cases"] = [_worst(graded, int(row), batching, replay) for row in _worst_rows(graded)]
    _add_diagnosis(found, graded, rules.convention, trial.probed)
    _complete(found["diagnoses"], graded.judged, rules.limits, batching)
    found["every_case"] = every_case(trial.asked)
    return found


class _Graded(NamedTuple):
    judged: Judged  # the rows that were asked for, followed by the search's
    asked_rows: int
    allowed: dict[str, Array]  # each row's limit, with waivers
    over: dict[str, NDArray[np.bool_]]  # the rows that fail in each channel
    failing: NDArray[np.bool_]
    worst_first: NDArray[np.intp]


def _graded(asked: Judged, searched: Judged | None, rules: Rules) -> tuple[_Graded, list[WaiverOutcome]]:
    judged = asked if searched is None else join_judged([asked, searched])
    allowed, waivers = apply_waivers(rules.waivers, judged, rules.limits)
    over = {channel: ~(np.abs(residual) <= allowed[channel]) for channel, residual in judged.residuals.items()}
    for channel, worse in (rules.baseline.worse(judged, rules.limits) if rules.baseline else {}).items():
        is_waived = ~over[channel] & (allowed[channel] > rules.limits[channel])
        over[channel] = np.any(list(worse.values()), axis=0) & ~is_waived
    failing = np.any(list(over.values()), axis=0)
    worst_first = np.lexsort((-judged.scores(rules.limits), ~failing))
    return _Graded(judged, len(asked.cases), allowed, over, failing, worst_first), waivers


def _quantity(graded: _Graded, channel: str, rules: Rules) -> Quantity:
    residual = graded.judged.residuals[channel]
    return {
        "rms": rms(residual[: graded.asked_rows]),
        "max": largest(residual),
        "limit": rules.limits[channel],
        "failing": int(graded.over[channel].sum()),
        "not_numbers": int((~np.isfinite(residual)).sum()),
        "rows": len(residual),
    }


def _quantity_check(channel: str, quantity: Quantity | None, rules: Rules) -> Check:
    name = f"{TITLE[channel]} within {amount(rules.limits[channel], UNIT[channel])}"
    name += " of the baseline" if rules.baseline and channel in rules.baseline.residuals else ""
    if quantity is None:
        return check(name, "fail" if channel in rules.required else "skipped", "not offered")
    most = amount(quantity["max"], UNIT[channel])
    message = f"{quantity['failing']} of {count(quantity['rows'], 'case')} fail; the largest is {most}"
    return check(name, "fail" if quantity["failing"] else "pass", message)


def _batching_check(batching: BatchingOutcome) -> Check:
    moved = ", ".join(amount(size, UNIT[channel]) for channel, size in batching["spread"].items())
    message = f"answers move by up to {moved}, most when {batching['how']}"
    return check("order and batch size", "fail" if batching["over_limit"] else "pass", message)


def _worst_rows(graded: _Graded) -> NDArray[np.intp]:
    """The search's finds are close kin, so only its worst is listed."""
    from_search = graded.worst_first >= graded.asked_rows
    return np.asarray(graded.worst_first[~from_search | (np.cumsum(from_search) == 1)][:WORST_SHOWN])


def _add_diagnosis(found: GateFindings, graded: _Graded, convention: Conventions, probed: Probed | None) -> None:
    rows = _telling_rows(graded.judged, graded.worst_first, graded.asked_rows, graded.failing)
    sample, after = graded.judged.take(rows), None
    limits = {channel: limit[rows] for channel, limit in graded.allowed.items()}
    if graded.failing[rows].any() and not all(within(r, limits[c]) for c, r in sample.residuals.items()):
        diagnosed = diagnose(Evidence(sample.cases, sample.given, convention, limits), probed)
        found["diagnoses"] = diagnosed.entries
        found["stages"], found["failing_rows"] = locate(diagnosed, probed)
        after = diagnosed.after if any(each["fault"] != "unexplained" for each in found["diagnoses"]) else None
    found["series"] = _series(sample.cases, sample.residuals, after)


def _series(cases: Cases, before: dict[str, Array], after: dict[str, Array] | None) -> ResidualSeries:
    hour_angle_h = None if cases.orbit or not len(cases) else rounded(sky.hour_angle_rad(cases) * 12 / np.pi, 4)
    return {
        "names": cases.names.tolist(),
        "year": np.round(sky.year(cases.utc), 7).tolist(),
        "hour_angle_h": hour_angle_h,
        "before": {channel: rounded(residual) for channel, residual in before.items()},
        "after": {channel: rounded(residual) for channel, residual in after.items()} if after else None,
    }


def _tiers(judged: Judged, batching: BatchingOutcome | None) -> dict[str, str | None]:
    """The tightest tier that every answer meets, whatever the limits and waivers."""
    tiers = {}
    for kind, channels in (("rv", ("rv", "z_true")), ("time", ("time",))):
        offered = [channel for channel in channels if channel in judged.residuals]
        sizes = [largest(judged.residuals[channel]) for channel in offered]
        if batching is not None:
            sizes += [_spread(batching)[channel] for channel in offered]
        if offered:
            tiers[kind] = next((name for name, limit in TIERS[kind].items() if np.max(sizes) <= limit), None)
    return tiers


def _spread(batching: BatchingOutcome) -> dict[str, float]:
    return {channel: np.nan if size is None else size for channel, size in batching["spread"].items()}


def _worst(graded: _Graded, row: int, batching: BatchingOutcome | None, replay: Replay) -> WorstCase:
    case = {key: column.item() for key, column in graded.judged.cases.take(np.array([row])).columns().items()}
    repeated = ("id", "jd_utc", "target", *ITRF, *GCRS)
    inputs = {key: value for key, value in case.items() if key not in repeated}
    if batching is not None and batching["over_limit"]:
        command = replay.of_all()
    elif row < graded.asked_rows and not case["id"].startswith("replay-"):
        command = replay.of(case["id"])
    else:
        numbers = [f"{key}={value:.12g}" for key, value in inputs.items() if key != "utc"]
        command = replay.of(",".join([f"utc={case['utc']}", *numbers]))
    residuals = {channel: residual[row] for channel, residual in graded.judged.residuals.items()}
    return {
        "id": case["id"],
        "fails": bool(graded.failing[row]),
        "residuals": residuals,
        "inputs": inputs,
        "replay": command,
    }


def _telling_rows(judged: Judged, worst_first: Any, suite_rows: int, failing: Any) -> Any:
    """The suite, which was made for diagnosis, with the search's worst where they fail; and numbers only."""
    finite = np.all([np.isfinite(residual) for residual in judged.residuals.values()], axis=0)
    suite = evenly(np.flatnonzero(finite[:suite_rows]), DIAGNOSED_ROWS)
    extra = worst_first[(failing & finite)[worst_first]][:30]
    return suite if failing[suite].sum() >= 30 else np.union1d(suite, extra)


def _complete(diagnoses: list[Diagnosis], judged: Judged, limits: Limits, batching: BatchingOutcome | None) -> None:
    """Add what the residuals of one call cannot show: dependence on the batch, and answers that are no numbers."""
    if batching is not None and batching["over_limit"]:
        spread = {channel: np.array([size]) for channel, size in _spread(batching).items()}
        moved = " and ".join(amount(size, UNIT[c]) for c, size in _spread(batching).items() if not size <= limits[c])
        message = f"An answer moves by {moved or 'enough to leave the limit'} when {batching['how']}."
        if batching["systematic"]:
            left = next((d for d in diagnoses if d["fault"] == "unexplained"), None)
            if left and all((size or 0) <= limits[c] + 2 * _spread(batching)[c] for c, size in left["after"].items()):
                diagnoses.remove(left)
            diagnoses.insert(0, entry("batch-dependent", f"{message} {FAULTS['batch-dependent'].advice}", spread, {}))
        else:
            _add_unexplained(diagnoses, f"{message} It moves at random, as if noise were added.", spread)
    broken = ~np.all([np.isfinite(residual) for residual in judged.residuals.values()], axis=0)
    if broken.any():
        first = judged.cases.names[np.argmax(broken)]
        _add_unexplained(diagnoses, f"The answer is not a number for {count(broken.sum(), 'case')}, first {first}.", {})


def _add_unexplained(diagnoses: list[Diagnosis], message: str, sizes: dict[str, Array]) -> None:
    if diagnoses and diagnoses[-1]["fault"] == "unexplained":
        diagnoses[-1]["message"] += f" {message}"
    else:
        diagnoses.append(entry("unexplained", message, sizes, sizes))
