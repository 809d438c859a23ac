"""Turn the named faults into the report's entries."""

from collections.abc import Iterator

import numpy as np

from barycheck.comparisons.results.format import Diagnosis
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.comparisons.results.wording import TITLE, count

from . import thresholds as t
from .catalogue import FAULTS, fault_with
from .catalogue.declare import Symptom
from .evidence import ChannelResiduals, Guess
from .explanation import FaultExplanation, NamedFault
from .subsets import which_rows


def entry(fault: str, message: str, before: ChannelResiduals, after: ChannelResiduals) -> Diagnosis:
    """Return a report's entry, with the largest residuals before and after the fault is allowed for."""
    first, last = ({channel: largest(residual) for channel, residual in each.items()} for each in (before, after))
    return {"fault": fault, "size": None, "unit": None, "message": message, "before": first, "after": last}


def symptom_entry(symptom: Symptom, before: ChannelResiduals, after: ChannelResiduals) -> Diagnosis:
    """Return the entry of the fault that declares this symptom."""
    fault = fault_with(symptom)
    return entry(fault.id, f"{fault.traits.symptom_words}. {fault.advice}", before, after)


def finding_entries(explanation: FaultExplanation, shown: list[NamedFault]) -> Iterator[Diagnosis]:
    """Yield the entries of the faults, largest first, each with the residual before and after it is allowed for."""
    done: list[NamedFault] = []

    def cost(finding: NamedFault) -> float:
        residual = explanation.residuals([*done, finding])
        return float(
            sum(
                np.log(rms(r) + np.median(explanation.evidence.limits[name]) * t.ORDER_FLOOR_SHARE)
                for name, r in residual.items()
            )
        )

    while rest := [finding for finding in shown if not any(finding is other for other in done)]:
        finding = min(rest, key=cost)
        before, after = explanation.residuals(done), explanation.residuals([*done, finding])
        guesses = [finding.clearest, *finding.twins.same.values()]
        entries = [_entry(explanation, finding, guess, before, after) for guess in guesses]
        if len(entries) > 1:
            note_ambiguity(entries, len(explanation.evidence.cases))
        if finding.twins.near:
            near = " or ".join(sorted(finding.twins.near))
            entries[0]["message"] += f" The rarer fault {near} would leave nearly the same residuals."
        yield from entries
        done.append(finding)


def note_ambiguity(entries: list[Diagnosis], cases: int) -> None:
    """Say in each of these entries that the others fit equally well."""
    for each in entries:
        each["ambiguous_with"] = [other["fault"] for other in entries if other is not each]
        each["message"] += (
            f" The fault could equally be {' or '.join(each['ambiguous_with'])}, which would leave the same residuals "
            f"in {count(cases, 'case')} like these. To tell the faults apart, add other stars, sites or dates, "
            "or give both velocity and time."
        )
    for each in entries[1:]:
        each["alternative_to"] = entries[0]["fault"]


def _entry(
    explanation: FaultExplanation, finding: NamedFault, guess: Guess, before: ChannelResiduals, after: ChannelResiduals
) -> Diagnosis:
    variant, numbers, fault = guess.variant, np.array(guess.numbers), FAULTS[guess.fault]
    rows, spared = _rows(explanation, finding), [TITLE[name] for name in _spared(explanation, finding)]
    where = f", in {rows}" if rows else ""
    affected = " and the ".join(title for name, title in TITLE.items() if name in finding.guesses)
    scope = f" This fault affects the {affected}, but not the {' or the '.join(spared)}." if spared else ""
    result = entry(fault.id, f"{variant.describe(numbers)}{where}.{scope} {fault.advice}", before, after)
    cases = next(iter(finding.part.channels.values())).cases
    result["size"], result["unit"] = variant.size(numbers, cases) if variant.size else None, variant.unit
    result["stage"], result["rows"] = fault.stage, rows
    return result


def _rows(explanation: FaultExplanation, finding: NamedFault) -> str | None:
    """Return in words the rows that have the fault, or None if it is not confined to some."""
    if finding.part.subset:
        return f"the rows of {finding.part.subset.words}"
    if finding.except_in:
        return f"all rows but those of {' and '.join(subset.words for subset in finding.except_in)}"
    if finding.clearest.variant.stage == "star":  # of course it is in the stars that move
        return None
    name = next(iter(finding.guesses))
    others = [other for other in explanation.findings if other is not finding]
    signature = explanation.residuals(others)[name] - explanation.residuals(explanation.findings)[name]
    split = which_rows(explanation.evidence.cases, signature, t.NOISE[name])
    return (
        f"the rows of {split.words}" if split and split.is_throughout and split.contrast > t.CONFINED_CONTRAST else None
    )


def _spared(explanation: FaultExplanation, finding: NamedFault) -> list[str]:
    """Return the channels that the same fault would have spoiled, and has not."""
    guess, spared = finding.clearest, []
    for name in (name for name in TITLE if name in finding.part.channels and name not in finding.guesses):
        channel, found = finding.part.channels[name], finding.part.found[name]
        alike = [guess] if name in guess.variant.channels else []
        alike = (
            alike
            or [Guess(variant) for variant in channel.variants if variant.fault == guess.fault and not variant.steps][
                :1
            ]
        )
        if alike and channel.size((*found, *alike)) > t.SPARED_GAIN * channel.size(found):
            spared.append(name)
    return spared
