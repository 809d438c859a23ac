"""Which conventions a sample of rows is in, and what is wrong with it in those."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.audit.recompute import DESIGNED, RV, TIME, Batch, residuals
from barycheck.comparisons.diagnosis import Diagnosed, Evidence, Onset, diagnose, entry, find_onset
from barycheck.comparisons.inputs.answers import Given, Rounding
from barycheck.comparisons.model import changes
from barycheck.comparisons.model.model import CHANNELS, Answers, Change, Conventions, Model, assemble
from barycheck.comparisons.results.format import Diagnosis
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.comparisons.results.wording import amount
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.vectors import Array

# The true flux curve is unknown and may halve the second-order term, so a smaller one is noted and not graded.
SECOND_ORDER_FLOOR_M_S = 0.1
CLEARLY_BETTER = 3.0  # a convention displaces the expected one only if its residuals are this many times smaller
INDISTINCT = {"rv": 1e-4, "z_true": 1e-4, "time": 1e-7}  # m/s and s: ten times what the reference is known to
FEW = 5  # rows
BARYCENTRIC = ("wright-eastman", "iau", "projected")  # a heliocentric velocity is a fault, unless it is expected
DATES = ("bjd-tdb", "bjd-utc", "hjd-utc", "hjd-tdb", "bjd-tt")  # the likeliest first
OF_SUNLIGHT = ("predictive", "wright-eastman", "projected")  # iau is then the same as wright-eastman


class Explanation(NamedTuple):
    convention: Conventions
    alike: list[str]  # other conventions that fit as well
    against_mean: bool  # velocities are graded against the mean over the exposure, not the instant
    diagnoses: list[Diagnosis]
    onset: Onset | None = None  # of a fault that is in the later rows only

    @property
    def complete(self) -> bool:
        return all(entry["fault"] != "unexplained" for entry in self.diagnoses)


def tolerances(batch: Batch) -> dict[str, Array]:
    return {channel: batch.columns["tolerance_s" if channel == "time" else "tolerance_m_s"] for channel in CHANNELS}


def gradable(batch: Batch) -> dict[str, Array]:
    """The residuals that can be graded, less what the profile says is by design; NaN elsewhere."""
    columns, allowed = batch.columns, tolerances(batch)
    designed = {channel: columns["by_design_s" if channel == "time" else "by_design_m_s"] for channel in CHANNELS}
    return {c: r - np.where(np.isfinite(allowed[c]), designed[c], np.nan)[:, None] for c, r in residuals(batch).items()}


def explain(
    sample: Batch,
    declared: Mapping[str, str],
    limits: Mapping[str, float],
    *,
    diagnosed: bool = True,
    since: Onset | None = None,
) -> Explanation:
    """Channels that the same rows hold are explained together; a set of rows with others, by itself.

    `since` is a fault that these rows are known to have, from how they differ from earlier ones.
    """
    held = np.column_stack([np.isfinite(residual[:, 0]) for residual in gradable(sample).values()])
    result = Explanation(sample.group.expect._replace(**declared), [], False, [])
    for pattern in sorted({tuple(row) for row in held.tolist() if any(row)}, key=sum):
        channels = [channel for channel, there in zip(CHANNELS, pattern, strict=True) if there]
        part = _explain(
            sample.take(np.flatnonzero((held == pattern).all(axis=1))), channels, declared, limits, diagnosed, since
        )
        kinds = {"time" if channel == "time" else "rv" for channel in channels}
        known = {entry["fault"] for entry in result.diagnoses}
        result = Explanation(
            result.convention._replace(**{kind: getattr(part.convention, kind) for kind in kinds}),
            list(dict.fromkeys(result.alike + part.alike)),
            part.against_mean if "rv" in kinds else result.against_mean,
            result.diagnoses + [entry for entry in part.diagnoses if entry["fault"] not in known],
            result.onset or part.onset,
        )
    return result


def _explain(
    sample: Batch,
    channels: list[str],
    declared: Mapping[str, str],
    limits: Mapping[str, float],
    diagnosed: bool,
    since: Onset | None,
) -> Explanation:
    c, allowed = sample.columns, tolerances(sample)
    stored: list[Any] = [c["z_b"], c["z_true"], sample.theirs_bjd]
    answers = Answers(*(value if name in channels else None for name, value in zip(CHANNELS, stored, strict=True)))
    given = Given(answers, {channel: Rounding(2 * allowed[channel], None) for channel in channels})
    timed = np.isfinite(np.asarray(sample.cases.since_start_s)).all()
    cases = sample.cases if timed else replace(sample.cases, since_start_s=None)
    model, design = Model(cases), [DESIGNED[name] for name in sample.group.by_design]

    def identify(more: Sequence[Change] = ()) -> tuple[Conventions, list[str], float]:
        parts = model.parts([*design, *more])
        options = {"rv": RV, "time": TIME}
        table = {
            kind: [answers.minus(assemble(parts, Conventions(**{kind: name}), more).answers) for name in names]
            for kind, names in options.items()
        }
        found = {ch: np.column_stack([each[ch] for each in table["time" if ch == "time" else "rv"]]) for ch in channels}
        return _identify(found, sample, declared, limits)

    # The start of the exposure can mimic either convention, and wrong astrometry can hide both.
    tries = [identify()]
    if timed and np.any(cases.since_start_s):
        *at_start, cost = identify([changes.AT_EXPOSURE_START])
        tries.append((at_start[0], at_start[1], cost + np.log(CLEARLY_BETTER)))  # type: ignore[arg-type]
    if "inputs_m_s" in c:
        by_header = residuals(sample, header_inputs=True)
        tries.append(_identify({channel: by_header[channel] for channel in channels}, sample, declared, limits))
    convention, alike, _ = min(tries, key=lambda attempt: attempt[2])

    second_m_s = c["second_order_m_s"]
    against_mean = "rv" in channels and largest(second_m_s) > max(limits["rv"], SECOND_ORDER_FLOOR_M_S)
    if "rv" in channels and not against_mean and second_m_s.any():
        at_instant = (c["z_b"] - c["z_b_in"][:, RV.index(convention.rv)]) * C_M_S
        against_mean = rms(at_instant + second_m_s) * CLEARLY_BETTER < rms(at_instant)
    if not diagnosed:
        return Explanation(convention, alike, against_mean, [])

    def attempt(convention: Conventions) -> Diagnosed:
        bounds = {channel: limits[channel] + allowed[channel] for channel in channels}
        baseline = [*design, changes.EXPOSURE_MEAN] if against_mean else design
        evidence = Evidence(cases, given, convention, bounds, baseline)
        return diagnose(evidence, since=since)

    found = attempt(convention)
    if found.changes is not None:  # with the faults allowed for, another convention may show
        again, alike_again, _ = identify(found.changes)
        if again != convention and len((other := attempt(again)).entries) <= len(found.entries):
            convention, alike, found = again, alike_again, other
    entries = found.entries
    if any(each["fault"] == "unexplained" for each in entries):
        entries = _rounded_instants(sample, model, answers, convention, limits) or entries
    return Explanation(convention, alike, against_mean, entries, None if since else find_onset(found))


def _rounded_instants(
    sample: Batch, model: Model, answers: Answers, convention: Conventions, limits: Mapping[str, float]
) -> list[Diagnosis]:
    """Residuals that fill, and stay within, what half the last digit of a table's instants would make."""
    step_s, allowed = sample.columns["instant_step_s"], tolerances(sample)
    if len(step_s) < 8 or not 0 < step_s.max() < 1000:
        return []
    right, later = (assemble(model.parts(c), convention).answers for c in ([], [changes.shift_time(step_s / 2)]))
    found, reach = answers.minus(right), later.minus(right)
    for channel, residual in found.items():
        most = reach[channel]
        # An even spread has an RMS of 0.58 of its reach, and no mean.
        even = 0.35 < rms(residual) / rms(most) < 0.8 and abs(residual @ most) < 0.35 * most @ most
        within = np.all(np.abs(residual) <= np.abs(most) + allowed[channel] + limits[channel] / 2)
        if largest(residual) > limits[channel] and not (even and within):
            return []
    message = (
        f"The instants are written to {amount(step_s.max(), 's')}, which accounts for the residuals, so the "
        "corrections may be right. Write the instants with more digits."
    )
    return [entry("rounded", message, found, {channel: 0 * residual for channel, residual in found.items()})]


def _identify(
    found: dict[str, Array], sample: Batch, declared: Mapping[str, str], limits: Mapping[str, float]
) -> tuple[Conventions, list[str], float]:
    """The expected one stands unless another fits most rows clearly better. A few rows must also break it."""
    allowed, expect, is_sunlit = tolerances(sample), sample.group.expect, sample.cases.target is not None
    chosen, alike, cost = expect._replace(**declared), [], 0.0
    for kind, names, order in (
        ("rv", RV, OF_SUNLIGHT if is_sunlit else BARYCENTRIC),
        ("time", TIME, tuple(name for name in DATES if not (is_sunlit and name.startswith("hjd")))),
    ):
        channel = next((channel for channel in found if (channel == "time") == (kind == "time")), None)
        if channel is None:
            continue
        floor = np.hypot(rms(allowed[channel]) / 2, INDISTINCT[channel])
        sizes = {
            name: float(np.hypot(np.quantile(np.abs(found[channel][:, index]), 0.7), floor))
            for index, name in enumerate(names)
        }
        best = getattr(chosen, kind)
        if kind not in declared:
            for name in order:
                bound = limits[channel] + rms(allowed[channel])
                fits = len(allowed[channel]) >= FEW or (
                    sizes[name] < 2 * bound and sizes[getattr(expect, kind)] > bound
                )
                best = name if fits and sizes[name] * CLEARLY_BETTER < sizes[best] else best
            alike += [name for name in order if name != best and sizes[name] < CLEARLY_BETTER * sizes[best]]
        chosen, cost = chosen._replace(**{kind: best}), cost + np.log(sizes[best])
    return chosen, alike, float(np.nan_to_num(cost, nan=np.inf))
