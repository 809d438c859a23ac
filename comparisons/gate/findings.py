"""Put the verdict in the report, with what explains it: the worst cases and the diagnoses. Nothing here decides."""

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.diagnosis import FAULTS, Evidence, Probed, diagnose, entry, locate
from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import GCRS, ITRF, Cases
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.results.format import BatchingOutcome, Diagnosis, GateFindings, ResidualSeries, WorstCase
from barycheck.comparisons.results.report import rounded
from barycheck.comparisons.results.sizes import evenly, largest, within
from barycheck.comparisons.results.wording import UNIT, amount, count
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.timescales import tai_minus_utc_s
from barycheck.reference_impl.vectors import Array

from .baseline import every_case
from .batching import IN_ANOTHER_ZONE
from .judge import Judged
from .replay import Replay
from .trial import Trial
from .verdict import GradedCases, Rules, decide, spread_of

DIAGNOSED_ROWS = 420  # enough for the largest suite; the work grows with every row
FAILING_ROWS = 30  # if fewer of the suite's rows fail, the diagnosis also gets this many of the worst
STANDS_OUT = 2  # a few rows with this many times the largest error of 400 others have a cause of their own
WORST_SHOWN = 5


def findings(trial: Trial, rules: Rules, replay: Replay) -> GateFindings:
    """Return the checks of a trial, with its worst cases and its diagnoses."""
    decision = decide(trial, rules)
    graded, batching = decision.graded, decision.batching
    found: GateFindings = {
        "checks": decision.checks,
        "quantities": decision.quantities,
        "tiers": decision.tiers,
        "stages": [],
        "failing_rows": None,
        "diagnoses": [],
        "worst_cases": [],
        "waivers": graded.waivers if graded else [],
        "series": None,
        "batching": batching,
        "probes_answered": trial.probed is not None,
    }
    if graded is None or trial.asked is None:
        return found
    worst_first = np.lexsort((-graded.judged.scores(rules.limits), ~graded.failing))
    found["worst_cases"] = [_worst(graded, int(row), batching, replay) for row in _shown_rows(graded, worst_first)]
    _add_diagnosis(found, graded, _telling_rows(graded, worst_first), rules.convention, trial.probed)
    if batching is not None and batching["over_limit"]:
        _add_batch_dependence(found["diagnoses"], batching, rules.limits)
    _add_missing_numbers(found["diagnoses"], graded.judged)
    found["every_case"] = every_case(trial.asked)
    return found


def _shown_rows(graded: GradedCases, worst_first: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the rows to list as the worst, with the worst failure of each quantity among them.

    The search's finds are much alike, so no others are listed but its worst.
    """
    from_search = worst_first >= graded.asked_rows
    usual = worst_first[~from_search | (np.cumsum(from_search) == 1)]
    failures = []
    for channel, over in graded.over.items():
        if (rows := worst_first[over[worst_first]]).size:
            failures.append(rows[np.argmax(np.abs(graded.judged.residuals[channel][rows]))])
    shown = list(dict.fromkeys([*failures, *usual]))[:WORST_SHOWN]
    return np.asarray(worst_first[np.isin(worst_first, shown)])


def _worst(graded: GradedCases, row: int, batching: BatchingOutcome | None, replay: Replay) -> WorstCase:
    """Return one case as the report lists it, with a command that replays it."""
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


def _telling_rows(graded: GradedCases, worst_first: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the rows to diagnose: the suite's, and the search's worst if few of those fail. All have numbers."""
    finite, failing = _has_numbers(graded.judged), graded.failing
    suite = evenly(np.flatnonzero(finite[: graded.asked_rows]), DIAGNOSED_ROWS)
    extra = worst_first[(failing & finite)[worst_first]][:FAILING_ROWS]
    return _clear_of_leap_seconds(graded, suite) if failing[suite].sum() >= FAILING_ROWS else np.union1d(suite, extra)


def _clear_of_leap_seconds(graded: GradedCases, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the rows that are over a day from a leap second, unless the others have an error of their own.

    A code that shifts the instant may or may not count a leap second on the way, and that doubt blurs the shift.
    """
    utc = graded.judged.cases.take(rows).utc
    is_near = tai_minus_utc_s(utc.plus(-DAY_S)) != tai_minus_utc_s(utc.plus(DAY_S))
    near, clear = rows[is_near], rows[~is_near]
    if not len(near) or graded.failing[clear].sum() < FAILING_ROWS:
        return rows
    stay_alike = [
        within(residual[near], np.maximum(STANDS_OUT * largest(residual[clear]), graded.allowed[channel][near]))
        for channel, residual in graded.judged.residuals.items()
    ]
    return clear if all(stay_alike) else rows


def _has_numbers(judged: Judged) -> NDArray[np.bool_]:
    return np.asarray(np.all([np.isfinite(residual) for residual in judged.residuals.values()], axis=0))


def _add_diagnosis(
    found: GateFindings, graded: GradedCases, rows: NDArray[np.intp], convention: Conventions, probed: Probed | None
) -> None:
    """Add the residuals of these rows, and if any of them fails, the faults and the stages."""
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


def _add_batch_dependence(diagnoses: list[Diagnosis], batching: BatchingOutcome, limits: Limits) -> None:
    """Say that the answers depend on the other rows, which the residuals of one call cannot show."""
    spread = spread_of(batching)
    sizes = {channel: np.array([size]) for channel, size in spread.items()}
    moved = " and ".join(amount(size, UNIT[c]) for c, size in spread.items() if not size <= limits[c])
    message = f"An answer changes by {moved or 'enough to exceed the limit'} when {batching['how']}."
    if not batching["systematic"]:
        _add_unexplained(diagnoses, f"{message} It changes at random, as if noise were added.", sizes)
        return
    left = next((each for each in diagnoses if each["fault"] == "unexplained"), None)
    if left and all((size or 0) <= limits[c] + 2 * spread[c] for c, size in left["after"].items()):
        diagnoses.remove(left)
    fault = "machine-time-zone" if batching["how"] == IN_ANOTHER_ZONE else "batch-dependent"
    diagnoses.insert(0, entry(fault, f"{message} {FAULTS[fault].advice}", sizes, {}))


def _add_missing_numbers(diagnoses: list[Diagnosis], judged: Judged) -> None:
    """Say which answers are not numbers, since the diagnosis leaves those out."""
    broken = ~_has_numbers(judged)
    if broken.any():
        first = judged.cases.names[np.argmax(broken)]
        message = f"The answer is not a number for {count(broken.sum(), 'case')}. The first such case is {first}."
        _add_unexplained(diagnoses, message, {})


def _add_unexplained(diagnoses: list[Diagnosis], message: str, sizes: dict[str, Array]) -> None:
    if diagnoses and diagnoses[-1]["fault"] == "unexplained":
        diagnoses[-1]["message"] += f" {message}"
    else:
        diagnoses.append(entry("unexplained", message, sizes, sizes))
