"""Decide a gate: which cases fail, which checks pass, and which tier is reached."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model.model import CHANNELS, Conventions
from barycheck.comparisons.results.format import BatchingOutcome, Check, Quantity, WaiverOutcome
from barycheck.comparisons.results.report import check
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, count
from barycheck.reference_impl.vectors import Array

from .baseline import GateBaseline
from .judge import Judged, join_judged
from .trial import Trial
from .waivers import Waiver, apply_waivers, under_a_ceiling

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
CHANNELS_OF_A_TIER = {"rv": ("rv", "z_true"), "time": ("time",)}


class Rules(NamedTuple):
    """The rules say what a candidate's answers are held to."""

    convention: Conventions
    limits: Limits
    waivers: list[Waiver]
    required: list[str]  # channels
    baseline: GateBaseline | None = None


class GradedCases(NamedTuple):
    """Every case that was answered is held to its own limit here."""

    judged: Judged  # the rows that were asked for, followed by the search's
    asked_rows: int
    allowed: dict[str, Array]  # each row's limit, with waivers
    over: dict[str, NDArray[np.bool_]]  # the rows that fail in each channel
    failing: NDArray[np.bool_]  # the rows that fail in any
    waivers: list[WaiverOutcome]


class Decision(NamedTuple):
    """A decision holds the checks that the verdict rests on, and the figures behind them."""

    checks: list[Check]  # in the order of results/gate_checks.py
    quantities: dict[str, Quantity]
    tiers: dict[str, str | None]
    batching: BatchingOutcome | None  # after a baseline has eased it
    graded: GradedCases | None  # None if the candidate gave no answers


def decide(trial: Trial, rules: Rules) -> Decision:
    """Hold what a trial found to the rules."""
    checks = [check("the candidate answers every case", "fail" if trial.crash else "pass", trial.crash or "")]
    if trial.asked is None:
        return Decision(checks, {}, {}, None, None)
    graded = _graded(trial.asked, trial.searched, rules)
    quantities = {channel: _quantity(graded, channel, rules) for channel in graded.judged.residuals}
    checks += [_quantity_check(channel, quantities.get(channel), rules) for channel in CHANNELS]
    batching = trial.batching
    if batching is not None:
        if rules.baseline:
            batching = rules.baseline.ratcheted(batching, rules.limits)
        checks.append(_batching_check(batching))
    tiers = _tiers(graded.judged, batching)
    return Decision(checks, quantities, dict.fromkeys(tiers) if trial.crash else tiers, batching, graded)


def fails_only_in_new_cases(trial: Trial, rules: Rules) -> bool:
    """Return whether the gate fails for no other reason than finds of the search beyond the baseline's worst."""
    decision = decide(trial, rules)
    if decision.graded is None or any(waiver["status"] == "exceeded" for waiver in decision.graded.waivers):
        return False
    graded = decision.graded
    failed_checks = sum(each["status"] == "fail" for each in decision.checks)
    failed_channels = sum(bool(rows.any()) for rows in graded.over.values())
    return 0 < failed_channels == failed_checks and not graded.failing[: graded.asked_rows].any()


def _graded(asked: Judged, searched: Judged | None, rules: Rules) -> GradedCases:
    """Find the cases that fail. A waiver's ceiling decides for its cases, and a baseline for the others."""
    judged = asked if searched is None else join_judged([asked, searched])
    allowed, waivers = apply_waivers(rules.waivers, judged, rules.limits)
    over = {channel: ~(np.abs(residual) <= allowed[channel]) for channel, residual in judged.residuals.items()}
    if rules.baseline:
        for channel, worse in rules.baseline.worse(judged, rules.limits).items():
            has_ceiling = under_a_ceiling(rules.waivers, judged, channel)
            over[channel] = np.where(has_ceiling, over[channel], np.any(list(worse.values()), axis=0))
    failing = np.any(list(over.values()), axis=0)
    return GradedCases(judged, len(asked.cases), allowed, over, failing, waivers)


def _quantity(graded: GradedCases, channel: str, rules: Rules) -> Quantity:
    residual = graded.judged.residuals[channel]
    quantity: Quantity = {
        "rms": rms(residual[: graded.asked_rows]),
        "max": largest(residual),
        "limit": rules.limits[channel],
        "failing": int(graded.over[channel].sum()),
        "not_numbers": int((~np.isfinite(residual)).sum()),
        "rows": len(residual),
    }
    if len(residual) > graded.asked_rows:
        quantity["failing_in_search"] = int(graded.over[channel][graded.asked_rows :].sum())
    return quantity


def _quantity_check(channel: str, quantity: Quantity | None, rules: Rules) -> Check:
    name = f"{TITLE[channel]} within {amount(rules.limits[channel], UNIT[channel])}"
    name += " of the baseline" if rules.baseline and channel in rules.baseline.residuals else ""
    if quantity is None:
        return check(name, "fail" if channel in rules.required else "skipped", "not offered")
    most = amount(quantity["max"], UNIT[channel])
    message = f"{quantity['failing']} of {count(quantity['rows'], 'case')} fail; the largest error is {most}"
    return check(name, "fail" if quantity["failing"] else "pass", message)


def _batching_check(batching: BatchingOutcome) -> Check:
    moved = ", ".join(amount(size, UNIT[channel]) for channel, size in batching["spread"].items())
    message = f"answers change by up to {moved}, most when {batching['how']}"
    return check("order and batch size", "fail" if batching["over_limit"] else "pass", message)


def _tiers(judged: Judged, batching: BatchingOutcome | None) -> dict[str, str | None]:
    """Return the tightest tier that every answer meets, whatever the limits and waivers."""
    tiers = {}
    for kind, channels in CHANNELS_OF_A_TIER.items():
        offered = [channel for channel in channels if channel in judged.residuals]
        sizes = [largest(judged.residuals[channel]) for channel in offered]
        if batching is not None:
            sizes += [spread_of(batching)[channel] for channel in offered]
        if offered:
            tiers[kind] = next((name for name, limit in TIERS[kind].items() if np.max(sizes) <= limit), None)
    return tiers


def spread_of(batching: BatchingOutcome) -> dict[str, float]:
    """Return how far the answers moved in each channel, with NaN where a stored report has null."""
    return {channel: np.nan if size is None else size for channel, size in batching["spread"].items()}
