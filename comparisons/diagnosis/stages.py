"""Measure how much of an error is in the clock, orbit, site, direction, star and combination."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Answers
from barycheck.comparisons.results.format import Stage
from barycheck.comparisons.results.sizes import largest, rms, within
from barycheck.comparisons.results.wording import FINEST_STAGE, STAGE_SUBJECT, amount
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.orbit import Geocentre
from barycheck.reference_impl.redshift import apply_correction
from barycheck.reference_impl.vectors import Array

from . import thresholds as t
from .catalogue.declare import STAGES
from .evidence import Evidence, Guesses, scale_of
from .explanation import FaultExplanation
from .fit import Channel, fit
from .measure import shapes
from .probes import PREFIX, ROWS, ProbeSizes, locate, moving_rows

StageSizes = dict[str, dict[str, float]]  # by channel, and then by stage; a stage that cannot be told is absent
EPOCH_ADVICE = (
    " Your answers ignore the catalogue's epoch. Count proper motion from that epoch, "
    "or use --epoch to declare the epoch that your code assumes."
)


class Probed(NamedTuple):
    """These are the probes, with the candidate's answers to them."""

    cases: Cases
    answers: Answers
    at_other_epoch: "Probed | None" = None  # the same rows, with the epoch probes in place of the moving ones


def probed_of(cases: Cases, answers: Answers) -> Probed:
    """Return the answered probes, with any epoch probes set apart."""
    is_epoch = np.strings.startswith(cases.names, f"{PREFIX}epoch-")
    if not is_epoch.any():
        return Probed(cases, answers)
    plain, other = np.flatnonzero(~is_epoch), np.flatnonzero(~is_epoch)
    other[moving_rows(cases.take(plain))] = np.flatnonzero(is_epoch)
    return Probed(cases.take(plain), answers.take(plain), Probed(cases.take(other), answers.take(other)))


def probe_residual(evidence: Evidence, probed: Probed, name: str, guesses: Guesses) -> Array:
    """Return the probes' residual in one channel, once these faults are allowed for."""
    with np.errstate(all="ignore"):
        ours = evidence.model_of(probed.cases).solve(evidence.changes(guesses)).answers
        return probed.answers.minus(ours)[name] / scale_of(guesses)


def located(evidence: Evidence, probed: Probed, found: Mapping[str, Guesses]) -> dict[str, ProbeSizes]:
    """Return what the probes show in each channel, once these faults are allowed for."""
    residuals = {name: probe_residual(evidence, probed, name, found.get(name, ())) for name in evidence.limits}
    shown = {name: each for name, residual in residuals.items() if (each := locate(probed.cases, residual))}
    again = located(evidence, probed.at_other_epoch, found) if probed.at_other_epoch else {}
    for name in shown.keys() & again.keys():
        shown[name].sizes["star"] = max(shown[name].sizes["star"], again[name].sizes["star"])
    return shown


def ignores_the_epoch(evidence: Evidence, probed: Probed) -> bool:
    """Return whether the answers stay the same when a new epoch moves the right ones past their limit and rounding."""
    if (other := probed.at_other_epoch) is None:
        return False
    moving = moving_rows(probed.cases)
    with np.errstate(all="ignore"):
        change = other.answers.minus(probed.answers)
        motion = probed.answers.take(moving).minus(
            probed.answers.take(moving // ROWS * ROWS + np.arange(len(moving)) % 2)
        )
    for name, limit in evidence.limits.items():
        missed = probe_residual(evidence, other, name, ()) - probe_residual(evidence, probed, name, ())
        least = max(limit.min(), largest(evidence.given.rounding[name].written))
        if motion[name].any() and not change[name].any() and largest(missed) > least:
            return True
    return False


def stages(explanation: FaultExplanation, probed: Probed | None) -> list[Stage]:
    """Return the report's entry for each stage, before any fault is allowed for."""
    evidence, raw = explanation.evidence, explanation.residuals([])
    by_probes = located(evidence, probed, {}) if probed else {}
    sizes = {name: _channel_sizes(explanation, by_probes.get(name), raw[name], name) for name in raw}
    sizes = with_the_combination(sizes, own_combination(evidence))
    limits = {name: float(limit.min()) for name, limit in evidence.limits.items()}
    limit_m_s, limit_s = limits.get("rv", limits.get("z_true", 0)), limits.get("time", 0)
    velocity, time = _tried(sizes["rv"], evidence, limit_m_s), _tried(sizes["time"], evidence, limit_s)
    kinds = [(velocity, "m/s", limit_m_s), (time, "s", limit_s)]
    is_motionless = any(each.clearest.variant.traits.keeps_stars_at_rest for each in explanation.findings)
    advice = {"star": EPOCH_ADVICE} if probed and not is_motionless and ignores_the_epoch(evidence, probed) else {}
    summaries = {stage: _summary(stage, kinds) + advice.get(stage, "") for stage in STAGES}
    if "combination" not in velocity and evidence.given.answers.z_true is None:
        summaries["combination"] = "Not tested: your code returns no z_true."
    return [
        {
            "stage": stage,
            "max_m_s": velocity.get(stage),
            "max_s": time.get(stage),
            "summary": summaries[stage],
            "over_limit": any(_is_off(stage, sizes, limit) for sizes, _, limit in kinds),
        }
        for stage in STAGES
    ]


def _channel_sizes(
    explanation: FaultExplanation, probes: ProbeSizes | None, residual: Array, name: str
) -> dict[str, float]:
    """Return the size of each stage in one channel. Probes that missed the error can still blame, but cannot clear."""
    evidence = explanation.evidence
    if probes and not has_missed(probes, evidence, residual, name):
        return probes.sizes
    sizes = _by_signatures(explanation, name)
    for stage, size in probes.sizes.items() if probes else ():
        if size > evidence.limits[name].min() / t.MINOR_SHARE:
            sizes[stage] = max(size, sizes.get(stage, 0.0))
    return sizes


def _tried(sizes: dict[str, float], evidence: Evidence, limit: float) -> dict[str, float]:
    """Return the sizes of those stages that the cases put to the test.

    Stars at rest cannot show that their motion is handled rightly, nor the geocentre a site. The combination needs a
    z_meas and a z_true. An error that is measured in such a stage all the same is kept.
    """
    cases = evidence.cases
    is_tried = {
        "site": not isinstance(cases.orbit, Geocentre),
        "star": np.any(cases.star[3:]) or cases.binary is not None,
        "combination": np.any(cases.z_meas) and evidence.given.answers.z_true is not None,
    }
    return {stage: size for stage, size in sizes.items() if is_tried.get(stage, True) or _is_off(stage, sizes, limit)}


def has_missed(probes: ProbeSizes, evidence: Evidence, residual: Array, name: str) -> bool:
    """Return whether the cases have an error that the probes have not met, as one on a few dates may be."""
    if within(residual, evidence.limits[name]):
        return False
    sizes = probes.sizes.values()
    all_pass = max(sizes) <= evidence.limits[name].min() and sum(sizes) < largest(residual)
    falls_short = t.PROBES_REACH * sum(sizes) < largest(residual)
    return bool(all_pass or falls_short or max(sizes) < t.MINOR_SHARE * rms(residual))


def own_combination(evidence: Evidence) -> float | None:
    """Return how far z_true is from what the candidate's own zB makes it, in m/s."""
    z_b, z_true, _ = evidence.given.answers
    if z_b is None or z_true is None:
        return None
    return largest(z_true - apply_correction(evidence.cases.z_meas, z_b)) * C_M_S


def with_the_combination(sizes: StageSizes, own: float | None) -> StageSizes:
    """Return the sizes for velocity and time, with the combination where it can be told.

    The corrected redshift speaks for the velocity if it is all that is offered.
    """
    velocity, time = dict(sizes.get("rv", sizes.get("z_true", {}))), dict(sizes.get("time", {}))
    time.pop("combination", None)
    if own is not None:
        velocity["combination"] = max(own, velocity.get("combination", 0.0))
    elif "z_true" not in sizes and velocity.get("combination", 0.0) < t.USUAL_LIMIT["rv"]:
        velocity.pop("combination", None)
    return {"rv": velocity, "time": time}


def leading(sizes: StageSizes) -> str | None:
    """Return the stage to look at first. An error in the direction leaks into the others, so it needs less."""
    totals = (
        {s: max(each.get(s, 0.0) / t.USUAL_LIMIT[name] for name, each in sizes.items()) for s in STAGES}
        if sizes
        else {}
    )
    if not any(totals.values()):
        return None
    return (
        "direction"
        if totals["direction"] >= t.DIRECTION_SHARE * max(totals.values())
        else max(totals, key=lambda s: totals[s])
    )


def _is_off(stage: str, sizes: dict[str, float], limit: float) -> bool:
    """Return whether the stage is over its limit. One that is near it, and small beside another, counts as right."""
    return stage in sizes and bool(sizes[stage] > _most_that_is_right(sizes, limit))


def _most_that_is_right(sizes: dict[str, float], limit: float) -> float:
    return float(np.clip(t.MINOR_SHARE * max(sizes.values()), limit, limit / t.MINOR_SHARE))


def _summary(stage: str, kinds: list[tuple[dict[str, float], str, float]]) -> str:
    """Return the sentence that says how right or wrong one stage is."""
    off: list[str] = []
    right: list[str] = []
    for sizes, unit, limit in (kind for kind in kinds if stage in kind[0]):
        (off if _is_off(stage, sizes, limit) else right).append(
            amount(max(sizes[stage], FINEST_STAGE[unit]), unit, digits=2)
        )
    subject = STAGE_SUBJECT[stage]
    opening = subject[0].upper() + subject[1:]
    if off:
        leads = stage == "direction" == leading({"rv": kinds[0][0], "time": kinds[1][0]})
        advice = " Fix this first, because it also shows in the other stages." if leads else ""
        return f"{opening} is off by up to {' and '.join(off)}.{advice}"
    return f"{opening} is right to {' and '.join(right)}." if right else f"These answers cannot test {subject}."


def _by_signatures(explanation: FaultExplanation, name: str) -> dict[str, float]:
    """Return the size of each stage without probes.

    Each named fault counts in its own stage, and the residual where it fits. What fits nowhere bounds them all,
    and blames none.
    """
    findings, main = explanation.findings, explanation.parts[0]
    residual, sizes = explanation.residuals(findings)[name], {}
    for stage in STAGES:
        others = [finding for finding in findings if finding.clearest.variant.stage != stage]
        sizes[stage] = largest(explanation.residuals(others)[name] - residual)
    channel, guesses = main.channels[name], explanation.guesses(main, name, findings)
    unlocated = largest(residual)
    if len(explanation.parts) == 1 and (fitted := stage_of_remainder(channel, guesses)):
        stage, rest = fitted
        sizes[stage], unlocated = max(sizes[stage], largest(residual - rest)), largest(rest)
    is_slight = unlocated <= _most_that_is_right(sizes, explanation.evidence.limits[name].min())
    return {s: max(size, unlocated) for s, size in sizes.items() if is_slight or size > unlocated}


def stage_of_remainder(channel: Channel, found: Guesses) -> tuple[str, Array] | None:
    """Return the stage whose shapes fit the residual far better than any other's, and what they leave of it."""
    residual, size = channel.residual(found), channel.size(found)
    if channel.independent < t.MANY_OBSERVATIONS or size < t.STAGE_FLOORS * channel.floor(found):
        return None
    at_rest = ~np.any(channel.cases.star[3:], axis=0)
    if at_rest.sum() >= t.SOME_OBSERVATIONS and t.AT_REST_CONTRAST * rms(residual[at_rest]) < size:
        return "star", np.where(at_rest, residual, 0.0)
    best = shapes(channel, found)
    fits = {}
    for stage in STAGES:
        signatures = [channel.signature(each.variant, found) for each in best if each.variant.stage == stage][
            : t.SHAPES_PER_STAGE
        ]
        fits[stage] = fit(
            residual,
            [signature.slopes if signature.slopes.size else signature.fixed[:, None] for signature in signatures],
        )[1]
    sizes = {stage: channel.size(found, rest) for stage, rest in fits.items()}
    stage, second, *_ = sorted(sizes, key=lambda stage: sizes[stage])
    return (stage, fits[stage]) if sizes[stage] < min(size / t.BETTER, sizes[second] / t.STAGE_LEAD) else None
