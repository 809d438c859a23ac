"""Describe what no fault explains: its stage, its rows, its worst cases, and the axes that show its structure."""

import numpy as np

from barycheck.comparisons.results.format import Diagnosis, RemainderCase
from barycheck.comparisons.results.sizes import largest, rms, within
from barycheck.comparisons.results.wording import STAGE_SUBJECT, TITLE, UNIT, amount

from . import thresholds as t
from .blind import ignores_the_direction
from .entries import entry
from .evidence import ChannelResiduals, Evidence, Guesses
from .explanation import FaultExplanation
from .fit import Channel
from .measure import GuessesByChannel, shapes
from .probes import ProbeSizes
from .series import beside_the_series, in_a_series, series_entry
from .stages import Probed, has_missed, leading, located, stage_of_remainder
from .subsets import which_rows
from .views import views

WORST_SHOWN = 5


def remainder_entries(explanation: FaultExplanation, probed: Probed | None, *, after_others: bool) -> list[Diagnosis]:
    """Return the entries for what is still over the limits once the named faults are allowed for."""
    evidence, main = explanation.evidence, explanation.parts[0]
    residual = explanation.residuals(explanation.findings)
    over = _over_the_limits(evidence, residual)
    found = {name: explanation.guesses(main, name, explanation.findings) for name in residual}
    probes = located(evidence, probed, found) if probed else {}
    series = in_a_series(main.channels, found, probed, {name: probes.get(name) for name in over}) if probed else {}
    entries = [series_entry(residual, series)] if series else []
    if rest := {name: r for name, r in over.items() if name not in series}:
        last = _unexplained(explanation, found, rest, probes, after_others or bool(series))
        if series:
            last["before"] = last["after"] = entries[0]["after"]
        return [*entries, last]
    return entries + beside_the_series(evidence, series)


def _over_the_limits(evidence: Evidence, residual: ChannelResiduals) -> ChannelResiduals:
    """Return the residuals of the channels that are over their limits."""
    over = {name: r for name, r in residual.items() if not within(r, evidence.limits[name])}
    if {"rv", "z_true"} <= over.keys() and largest(over["z_true"] - over["rv"]) < t.MINOR_SHARE * largest(over["rv"]):
        del over["z_true"]  # it only repeats the velocity
    return over


def _unexplained(
    explanation: FaultExplanation,
    found: GuessesByChannel,
    over: ChannelResiduals,
    probes: dict[str, ProbeSizes],
    after_others: bool,
) -> Diagnosis:
    evidence, residual = explanation.evidence, explanation.residuals(explanation.findings)
    name = max(over, key=lambda name: largest(over[name]) / t.USUAL_LIMIT[name])
    channel = explanation.parts[0].channels[name]
    stage, rows = _stage(name, over, probes, channel, found[name]), None
    sizes = [
        f"{amount(largest(r), UNIT[c])} in the {TITLE[c]} (RMS {amount(rms(r), UNIT[c])})" for c, r in over.items()
    ]
    subject = "After the named faults are allowed for, the residual" if after_others else "The residual"
    sentences = [f"{subject} is up to {' and '.join(sizes)}."]
    sentences += [f"It comes from {STAGE_SUBJECT[stage]}."] if stage else []
    split = which_rows(evidence.cases, residual[name], channel.floor(found[name]))
    if split and split.is_throughout and split.contrast > t.PLAIN_CONTRAST and split.rows.mean() < t.MOST_ROWS_SHARE:
        rows = f"the rows of {split.words}"
        loud, quiet = (amount(rms(residual[name][side]), UNIT[name], digits=2) for side in (split.rows, ~split.rows))
        sentences.append(f"It is mostly in {rows}. The RMS is {loud} there, and {quiet} in the other rows.")
    result = entry("unexplained", " ".join([*sentences, _cause(explanation, channel, found[name])]), residual, residual)
    result["stage"], result["rows"], result["worst_cases"] = stage, rows, _worst_cases(evidence, over)
    result["views"] = [view for each, residual in over.items() for view in views(evidence, each, residual)]
    return result


def _stage(
    name: str, over: ChannelResiduals, probes: dict[str, ProbeSizes], channel: Channel, found: Guesses
) -> str | None:
    """Return the stage of the residual: from the probes if they met it, or else from its shape."""
    if name == "z_true" and "rv" in channel.evidence.limits:  # it is over the velocity's own residual
        return "combination"
    if ignores_the_direction(channel, found):
        return "direction"
    seen = {each: probes[each].sizes for each in over if each in probes}
    if name in seen and not has_missed(probes[name], channel.evidence, over[name], name):
        return leading(seen)
    fitted = stage_of_remainder(channel, found)
    return fitted[0] if fitted else None


def _cause(explanation: FaultExplanation, channel: Channel, found: Guesses) -> str:
    """Return a sentence on the likely cause of the residual, or on why none can be given."""
    if ignores_the_direction(channel, found):
        return (
            "The answer does not follow the star's direction: every star gets nearly the correction for one place "
            "on the sky. Check which inputs are read as the star's position."
        )
    residual = channel.residual(found)
    is_constant = within(residual - residual.mean(), explanation.evidence.limits[channel.name][channel.rows])
    if channel.stars == 1 and channel.name != "time" and channel.independent >= t.FEWEST_FOR_A_LEVEL and is_constant:
        level = amount(residual.mean(), "m/s", signed=True)
        return (
            f"The velocity is off by a constant {level}, which does not affect a planet search. "
            "A likely cause is a secular acceleration that is counted from another catalogue's epoch. "
            "To check that, give the astrometry that the pipeline used."
        )
    if explanation.undecided:
        names = ", ".join(sorted(explanation.undecided))
        return f"These observations are too alike to choose between the faults {names}. Add other stars and dates."
    if refuted := sorted(fault for name, fault in explanation.evidence.ruled_out if name == channel.name):
        return (
            f"The residual resembles {' and '.join(refuted)}, but the answers to the probes "
            "(extra test cases all over the sky) rule that out."
        )
    if channel.independent <= t.TOO_FEW_FOR_A_CAUSE:
        return "There are too few observations to show the cause."
    variant, coefficient, size = shapes(channel, found)[0]
    if (
        channel.independent < t.MANY_OBSERVATIONS
        or size * t.PLAIN_CONTRAST > channel.size(found)
        or (variant.fault and coefficient is None)
    ):
        return "No known fault fits the residual."
    if coefficient is None:
        return f"The residual has the shape of {variant.how}."
    factor = amount(coefficient, "")
    return f'The residual has the shape of a known fault, "{variant.how}", but is {factor} times as large.'


def _worst_cases(evidence: Evidence, over: ChannelResiduals) -> list[RemainderCase]:
    scores = np.max([np.abs(r) / evidence.limits[name] for name, r in over.items()], axis=0)
    names = evidence.cases.names
    return [
        {"id": str(names[row]), "residuals": {name: r[row] for name, r in over.items()}}
        for row in np.argsort(-scores, kind="stable")[:WORST_SHOWN]
    ]
