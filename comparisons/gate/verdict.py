"""From a gate's residuals to its checks, tiers, worst cases and diagnoses."""

from typing import Any

import numpy as np

from barycheck.comparisons.diagnosis.advice import ADVICE
from barycheck.comparisons.diagnosis.diagnose import diagnose, entry
from barycheck.comparisons.diagnosis.evidence import Evidence
from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import ITRF, Cases
from barycheck.comparisons.model.model import CHANNELS, Conventions
from barycheck.comparisons.results.report import Check, rounded
from barycheck.comparisons.results.sizes import evenly, largest, rms
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, count
from barycheck.reference_impl.vectors import Array

from .batching import Batching
from .judge import Judged
from .waivers import Waiver, apply_waivers

TIERS = {
    "rv": {"1 mm/s": 1e-3, "1 cm/s": 1e-2, "10 cm/s": 0.1, "1 m/s": 1.0},
    "time": {"1 µs": 1e-6, "1 ms": 1e-3, "1 s": 1.0},
}
DIAGNOSED_ROWS = 420  # enough for the largest suite; the work grows with every row
WORST_SHOWN = 5


def verdict_of(
    judged: Judged | None,
    suite_rows: int,
    convention: Conventions,
    limits: Limits,
    waivers: list[Waiver],
    batching: Batching | None,
    required: list[str],
) -> dict[str, Any]:
    """`judged` is the suite's rows followed by the search's."""
    body: dict[str, Any] = {"checks": [], "quantities": {}, "tiers": {}, "diagnoses": [], "worst_cases": []}
    body |= {"waivers": [], "series": None, "batching": batching and batching._asdict()}
    if judged is None:
        return body
    allowed, body["waivers"] = apply_waivers(waivers, judged, limits)
    failing = {channel: ~(np.abs(residual) <= allowed[channel]) for channel, residual in judged.residuals.items()}
    for channel in CHANNELS:
        name = f"{TITLE[channel]} within {amount(limits[channel], UNIT[channel])}"
        if channel not in judged.residuals:
            body["checks"].append(Check(name, "fail" if channel in required else "skipped", "not offered"))
            continue
        residual, bad = judged.residuals[channel], int(failing[channel].sum())
        not_numbers = int((~np.isfinite(residual)).sum())
        sizes = {"rms": rms(residual[:suite_rows]), "max": largest(residual), "limit": limits[channel]}
        body["quantities"][channel] = sizes | {"failing": bad, "not_numbers": not_numbers, "rows": len(residual)}
        message = f"{bad} of {count(len(residual), 'case')} fail; the largest is {amount(sizes['max'], UNIT[channel])}"
        body["checks"].append(Check(name, "fail" if bad else "pass", message))
    body["tiers"] = _tiers(judged, batching)
    if batching is not None:
        moved = ", ".join(amount(size, UNIT[channel]) for channel, size in batching.spread.items())
        message = f"answers move by up to {moved}, most when {batching.how}"
        body["checks"].append(Check("order and batch size", "fail" if batching.over_limit else "pass", message))

    any_failing = np.any(list(failing.values()), axis=0)
    order = np.lexsort((-judged.scores(limits), ~any_failing))
    # The search's finds are close kin, so only its worst is listed.
    shown = order[(order < suite_rows) | (np.cumsum(order >= suite_rows) == 1)][:WORST_SHOWN]
    body["worst_cases"] = [_worst(judged, int(row), suite_rows, bool(any_failing[row])) for row in shown]
    rows = _telling_rows(judged, order, suite_rows, any_failing)
    sample, after = judged.take(rows), None
    if any_failing[rows].any():
        evidence = Evidence(sample.cases, sample.given, convention, {c: limit[rows] for c, limit in allowed.items()})
        body["diagnoses"], after, _ = diagnose(evidence)
    _complete(body["diagnoses"], judged, limits, batching)
    named = any(d["fault"] not in ("unexplained", "batch-dependent") for d in body["diagnoses"])
    body["series"] = _series(sample.cases, sample.residuals, after if named else None)
    return body


def _series(cases: Cases, before: dict[str, Array], after: dict[str, Array] | None) -> dict[str, Any]:
    hour_angle_h = None if cases.orbit or not len(cases) else rounded(sky.hour_angle_rad(cases) * 12 / np.pi, 4)
    return {
        "year": np.round(sky.year(cases.utc), 7),
        "hour_angle_h": hour_angle_h,
        "before": {channel: rounded(residual) for channel, residual in before.items()},
        "after": after and {channel: rounded(residual) for channel, residual in after.items()},
    }


def _tiers(judged: Judged, batching: Batching | None) -> dict[str, str | None]:
    """The tightest tier that every answer meets, whatever the limits and waivers."""
    tiers = {}
    for kind, channels in (("rv", ("rv", "z_true")), ("time", ("time",))):
        if offered := [channel for channel in channels if channel in judged.residuals]:
            sizes = [largest(judged.residuals[c]) for c in offered] + [batching.spread[c] for c in offered if batching]
            tiers[kind] = next((name for name, limit in TIERS[kind].items() if np.max(sizes) <= limit), None)
    return tiers


def _worst(judged: Judged, row: int, suite_rows: int, fails: bool) -> dict[str, Any]:
    case = {key: column.item() for key, column in judged.cases.take(np.array([row])).columns().items()}
    inputs = {key: value for key, value in case.items() if key not in ("id", "jd_utc", *ITRF) and "gcrs" not in key}
    pairs = ",".join(f"{key}={value if key == 'utc' else f'{value:.12g}'}" for key, value in inputs.items())
    residuals = {channel: residual[row] for channel, residual in judged.residuals.items()}
    as_flag = case["id"] if row < suite_rows and not case["id"].startswith("replay-") else pairs
    return {"id": case["id"], "fails": fails, "residuals": residuals, "inputs": inputs, "as_flag": as_flag}


def _telling_rows(judged: Judged, worst_first: Any, suite_rows: int, failing: Any) -> Any:
    """The suite, which was made for diagnosis, with the search's worst where they fail; and numbers only."""
    finite = np.all([np.isfinite(residual) for residual in judged.residuals.values()], axis=0)
    suite = evenly(np.flatnonzero(finite[:suite_rows]), DIAGNOSED_ROWS)
    extra = worst_first[(failing & finite)[worst_first]][:30]
    return suite if failing[suite].sum() >= 30 else np.union1d(suite, extra)


def _complete(diagnoses: list[dict[str, Any]], judged: Judged, limits: Limits, batching: Batching | None) -> None:
    """Add what the residuals of one call cannot show: dependence on the batch, and answers that are no numbers."""
    if batching is not None and batching.over_limit:
        spread = {channel: np.array([size]) for channel, size in batching.spread.items()}
        moved = " and ".join(amount(size, UNIT[c]) for c, size in batching.spread.items() if not size <= limits[c])
        message = f"An answer moves by {moved or 'enough to leave the limit'} when {batching.how}."
        if batching.systematic:
            left = next((d for d in diagnoses if d["fault"] == "unexplained"), None)
            if left and all(size <= limits[c] + 2 * batching.spread[c] for c, size in left["after"].items()):
                diagnoses.remove(left)
            diagnoses.insert(0, entry("batch-dependent", f"{message} {ADVICE['batch-dependent']}", spread, {}))
        else:
            _add_unexplained(diagnoses, f"{message} It moves at random, as if noise were added.", spread)
    broken = ~np.all([np.isfinite(residual) for residual in judged.residuals.values()], axis=0)
    if broken.any():
        first = judged.cases.names[np.argmax(broken)]
        _add_unexplained(diagnoses, f"The answer is not a number for {count(broken.sum(), 'case')}, first {first}.", {})


def _add_unexplained(diagnoses: list[dict[str, Any]], message: str, sizes: dict[str, Array]) -> None:
    if diagnoses and diagnoses[-1]["fault"] == "unexplained":
        diagnoses[-1]["message"] += f" {message}"
    else:
        diagnoses.append(entry("unexplained", message, sizes, sizes))
