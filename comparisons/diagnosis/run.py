"""Say where an error is, and why: locate, measure, then name.

The explanation does not depend on the limits. They decide only which findings are large enough to show.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.inputs.answers import Given
from barycheck.comparisons.model.model import Answers, Change, Model
from barycheck.comparisons.results.format import Diagnosis, Stage
from barycheck.comparisons.results.sizes import largest, rms, within
from barycheck.comparisons.results.wording import STAGE_SUBJECT, TITLE, UNIT, amount
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.vectors import Array

from . import thresholds as t
from .blind import ignores_the_direction
from .catalogue import FAULTS, fault_with
from .catalogue.declare import Symptom
from .confirm import confirmed
from .entries import entry, finding_entries, symptom_entry
from .evidence import ChannelResiduals, Evidence, Guesses, scale_of
from .explanation import FaultExplanation, NamedFault
from .isolated import with_hidden_site_faults
from .onset import Onset, onset_of
from .remainder import remainder_entries
from .stages import Probed, stages
from .subsets import which_rows


class Diagnosed(NamedTuple):
    """A diagnosis gives the report's entries, and the residuals that remain."""

    entries: list[Diagnosis]
    after: ChannelResiduals  # once the named faults are allowed for
    explanation: FaultExplanation | None = None
    exact: Guesses = ()  # the faults of an exact match, which needs no explanation

    @property
    def changes(self) -> list[Change] | None:
        """Return the faults found in all rows as changes to the reference, less those that only swap a convention.

        It is None if no fault was found in all rows.
        """
        findings = self.explanation.findings if self.explanation else []
        guesses = [each.clearest for each in findings if not each.part.subset] + list(self.exact)
        kept = [guess for guess in guesses if not guess.variant.traits.is_a_convention]
        return [guess.variant.make(*guess.numbers) for guess in kept] if guesses else None


def diagnose(evidence: Evidence, probed: Probed | None = None, *, since: Onset | None = None) -> Diagnosed:
    """Return the faults that explain the answers. `since` is one that they are known to have, from earlier rows."""
    if since is not None:
        return _after_onset(evidence, since)
    if _passes(evidence, before := evidence.residuals(())):
        return Diagnosed([], before)
    explanation = with_hidden_site_faults(confirmed(evidence, probed), probed)
    shown = _shown(explanation)
    entries, after = list(finding_entries(explanation, shown)), explanation.residuals(shown)
    if not _passes(evidence, after):
        after = explanation.residuals(explanation.findings)
        rounding = _rounding(explanation, after, {each["fault"] for each in entries})
        entries += (
            rounding if rounding is not None else remainder_entries(explanation, probed, after_others=bool(shown))
        )
    return Diagnosed(entries, after, explanation)


def locate(diagnosed: Diagnosed, probed: Probed | None) -> tuple[list[Stage], str | None]:
    """Return how much of the error lies in each stage, and in words which rows fail, if only some do."""
    assert diagnosed.explanation is not None
    explanation = diagnosed.explanation
    failing_rows = _failing_rows(explanation.evidence, has_a_name=bool(explanation.findings))
    return _without_leaks(explanation, stages(explanation, probed)), failing_rows


def _without_leaks(explanation: FaultExplanation, measured: list[Stage]) -> list[Stage]:
    """Return the stages, left open where rounding or a fixed direction is all that their sizes would measure."""
    evidence, main = explanation.evidence, explanation.parts[0]
    raw = explanation.residuals([])
    failing = [name for name in raw if not within(raw[name], evidence.limits[name])]
    if explanation.findings or not failing:
        return measured
    if all(ignores_the_direction(main.channels[name], ()) for name in failing):
        return [_ignored(raw) if each["stage"] == "direction" else _left_open(each["stage"]) for each in measured]
    if _rounding(explanation, raw, set()) is not None:
        return [_left_open(each["stage"]) for each in measured]
    return measured


def _left_open(stage: str) -> Stage:
    summary = f"These answers cannot test {STAGE_SUBJECT[stage]}."
    return {"stage": stage, "max_m_s": None, "max_s": None, "summary": summary, "over_limit": False}


def _ignored(raw: ChannelResiduals) -> Stage:
    sizes = {name: largest(residual) for name, residual in raw.items()}
    return {
        "stage": "direction",
        "max_m_s": sizes.get("rv", sizes.get("z_true")),
        "max_s": sizes.get("time"),
        "summary": "The answer does not follow the star's direction. Fix this first.",
        "over_limit": True,
    }


def find_onset(diagnosed: Diagnosed) -> Onset | None:
    """Return the fault that the answers have only from some date on, if there is one."""
    return onset_of(diagnosed.explanation) if diagnosed.explanation else None


def _after_onset(evidence: Evidence, onset: Onset) -> Diagnosed:
    """Return the fault of the onset, if these channels have it, and then whatever else there is."""
    variant, limits, before = onset.variant, evidence.limits, evidence.residuals(())
    with_it = [*evidence.changes(()), variant.make()]
    after = evidence.given.answers.minus(Model(evidence.cases, evidence.convention).solve(with_it).answers)
    has_it = {name for name in before if t.CLEAR_GAIN * rms(after[name]) < rms(before[name])}
    if not has_it:
        return diagnose(evidence)
    # In a channel that it does not improve, the answers are moved by as much as the reference is.
    spared = {name: before[name] - after[name] for name in before.keys() - has_it}
    rest = Evidence(evidence.cases, _moved(evidence.given, spared), evidence.convention, limits, with_it)
    found = diagnose(rest)
    first = entry(variant.fault, f"{variant.how}. {FAULTS[variant.fault].advice}", before, rest.residuals(()))
    return found._replace(entries=[first, *found.entries])


def _moved(given: Given, by: Mapping[str, Array]) -> Given:
    z_b, z_true, bjd = given.answers
    z_b, z_true = (z if z is None else z + by.get(name, 0.0) / C_M_S for name, z in (("rv", z_b), ("z_true", z_true)))
    return given._replace(answers=Answers(z_b, z_true, None if bjd is None else bjd.plus(by.get("time", 0.0))))


def _failing_rows(evidence: Evidence, *, has_a_name: bool = False) -> str | None:
    """Return the failing rows in words, if they are one star, site, hemisphere or span, and the rest far better.

    If a fault is named, a span of nearly all rows is left unsaid, since it would point away from that fault.
    """
    raw = evidence.residuals(())
    scores = np.max([np.abs(residual) / evidence.limits[name] for name, residual in raw.items()], axis=0)
    split = which_rows(evidence.cases, scores, t.SCORE_FLOOR)
    if split is None or not split.is_throughout:
        return None
    if has_a_name and split.subsets[0].is_a_range and split.rows.mean() > t.NEARLY_ALL_SHARE:
        return None
    return split.words if split.contrast > t.APART_CONTRAST and (scores[~split.rows] <= 1).all() else None


def _passes(evidence: Evidence, residuals: ChannelResiduals) -> bool:
    return all(within(residual, evidence.limits[name]) for name, residual in residuals.items())


def _shown(explanation: FaultExplanation) -> list[NamedFault]:
    """Return the faults that break a limit alone and, if nothing else remains, as many more as it takes to pass."""
    evidence, findings = explanation.evidence, explanation.findings
    residual = explanation.residuals(findings)

    def over_limit(finding: NamedFault) -> float:
        others = explanation.residuals([other for other in findings if other is not finding])
        return max(float(np.max(np.abs(others[name] - residual[name]) / evidence.limits[name])) for name in residual)

    shown: list[NamedFault] = []
    for finding in sorted(findings, key=over_limit, reverse=True):
        if over_limit(finding) > 1 or (
            _passes(evidence, residual) and not _passes(evidence, explanation.residuals(shown))
        ):
            shown.append(finding)
    return shown


def _rounding(explanation: FaultExplanation, residual: ChannelResiduals, named: set[str]) -> list[Diagnosis] | None:
    """Return the entries for rounding and for what it leaves, if it accounts for nearly all the error, or else None."""
    evidence = explanation.evidence
    entries: dict[Symptom, Diagnosis] = {}
    beyond: ChannelResiduals = {}
    for name in (name for name, r in residual.items() if not within(r, evidence.limits[name])):
        written, single = evidence.given.rounding[name]
        symptom = Symptom.FEW_DIGITS if single is None else Symptom.SINGLE_PRECISION
        step = written if single is None else np.maximum(single, written)
        scale = scale_of(explanation.guesses(explanation.parts[0], name, explanation.findings))
        excess = np.maximum(np.abs(residual[name]) - t.HALF_A_STEP * step / scale, 0)
        if not t.CLEAR_GAIN * rms(excess) <= rms(residual[name]):
            return None
        each = entries.setdefault(symptom, symptom_entry(symptom, residual, residual))
        if not within(excess, evidence.limits[name]):
            beyond[name] = excess
            size, fault = amount(largest(step / scale), UNIT[name]), fault_with(symptom)
            if single is None:
                each["message"] = f"The {TITLE[name]} is rounded to {size}. {fault.advice}"
        each["after"] = {**each["after"], name: float(excess.max())}
    return [each for each in entries.values() if each["fault"] not in named] + _beyond_the_rounding(beyond)


def _beyond_the_rounding(excess: ChannelResiduals) -> list[Diagnosis]:
    """Return an entry for the error that rounding cannot make, if there is any."""
    sizes = " and ".join(f"{amount(largest(r), UNIT[name])} in the {TITLE[name]}" for name, r in excess.items())
    message = f"A residual of at least {sizes} remains beyond the rounding. The rounding hides its cause."
    return [entry("unexplained", message, excess, excess)] if excess else []
