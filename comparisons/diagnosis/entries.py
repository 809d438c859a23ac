"""Findings in words and numbers, as the report has them."""

from collections.abc import Iterator

import numpy as np

from barycheck.comparisons.results.format import Diagnosis
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.comparisons.results.wording import TITLE, count

from .catalogue import FAULTS
from .evidence import NOISE, Guess, Residuals
from .explanation import Explanation, Finding
from .subsets import which_rows

CONFINED = 100.0  # the contrast at which a fault is said to be in some rows only


def entry(fault: str, message: str, before: Residuals, after: Residuals) -> Diagnosis:
    first, last = ({channel: largest(residual) for channel, residual in each.items()} for each in (before, after))
    return {"fault": fault, "size": None, "unit": None, "message": message, "before": first, "after": last}


def finding_entries(explanation: Explanation, shown: list[Finding]) -> Iterator[Diagnosis]:
    """Largest first, each with the residual before and after it is allowed for."""
    done: list[Finding] = []

    def cost(finding: Finding) -> float:
        left = explanation.left([*done, finding])
        return float(sum(np.log(rms(r) + np.median(explanation.evidence.limits[name]) / 4) for name, r in left.items()))

    while rest := [finding for finding in shown if not any(finding is other for other in done)]:
        finding = min(rest, key=cost)
        before, after = explanation.left(done), explanation.left([*done, finding])
        guesses = [finding.clearest, *finding.twins.same.values()]
        entries = [_entry(explanation, finding, guess, before, after) for guess in guesses]
        for each in entries if len(entries) > 1 else ():
            each["ambiguous_with"] = [other["fault"] for other in entries if other is not each]
            each["message"] += (
                f" It could equally be {' or '.join(each['ambiguous_with'])}: on "
                f"{count(len(explanation.evidence.cases), 'case')} like these both leave the same mark. Other stars, "
                "sites or dates, or both velocity and time, would tell them apart."
            )
            if each is not entries[0]:
                each["alternative_to"] = entries[0]["fault"]
        if finding.twins.near:
            near = " or ".join(sorted(finding.twins.near))
            entries[0]["message"] += f" The rarer {near} would leave much the same mark."
        yield from entries
        done.append(finding)


def _entry(explanation: Explanation, finding: Finding, guess: Guess, before: Residuals, after: Residuals) -> Diagnosis:
    way, numbers, fault = guess.way, np.array(guess.numbers), FAULTS[guess.fault]
    spared = _spared(explanation, finding)
    scope = f" (the {' and the '.join(TITLE[name] for name in spared)} being spared)" if spared else ""
    rows = _rows(explanation, finding)
    result = entry(
        fault.id, f"{way.describe(numbers)}{f', in {rows}' if rows else ''}{scope}. {fault.advice}", before, after
    )
    cases = next(iter(finding.part.channels.values())).cases
    result["size"], result["unit"] = way.size(numbers, cases) if way.size else None, way.unit
    result["stage"], result["rows"] = fault.stage, rows
    return result


def _rows(explanation: Explanation, finding: Finding) -> str | None:
    if finding.part.group:
        return f"the rows of {finding.part.group.words}"
    if finding.except_in:
        return f"all rows but those of {' and '.join(group.words for group in finding.except_in)}"
    if finding.clearest.way.stage == "star":  # of course it is in the stars that move
        return None
    name = next(iter(finding.guesses))
    others = [other for other in explanation.findings if other is not finding]
    mark = explanation.left(others)[name] - explanation.left(explanation.findings)[name]
    split = which_rows(explanation.evidence.cases, mark, NOISE[name])
    return f"the rows of {split.words}" if split and split.contrast > CONFINED else None


def _spared(explanation: Explanation, finding: Finding) -> list[str]:
    """The channels that the same fault would have spoiled, and has not."""
    guess, spared = finding.clearest, []
    for name in (name for name in TITLE if name in finding.part.channels and name not in finding.guesses):
        channel, found = finding.part.channels[name], finding.part.found[name]
        alike = [guess] if name in guess.way.channels else []
        alike = alike or [Guess(way) for way in channel.ways if way.fault == guess.fault and not way.steps][:1]
        if alike and channel.size((*found, *alike)) > 1.5 * channel.size(found):
            spared.append(name)
    return spared
