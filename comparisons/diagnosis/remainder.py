"""What no fault explains: its stage, its rows, its worst cases, and the axes that show its structure."""

import numpy as np

from barycheck.comparisons.results.format import Diagnosis, RemainderCase
from barycheck.comparisons.results.sizes import largest, rms, within
from barycheck.comparisons.results.wording import TITLE, UNIT, amount

from .entries import entry
from .evidence import Channel, Evidence, Guesses, Residuals
from .explanation import Explanation
from .measure import Found, shapes
from .probes import Located
from .series import beside_the_series, coarse_ephemeris, in_a_series
from .stages import NATURAL, Probed, has_missed, leading, located, stage_of_remainder
from .subsets import which_rows
from .views import views

WORST_SHOWN = 5
PLAIN = 6.0  # the contrast, or the gain, at which some rows or a shape are worth a sentence


def remainder_entries(explanation: Explanation, probed: Probed | None, *, after_others: bool) -> list[Diagnosis]:
    evidence, main = explanation.evidence, explanation.parts[0]
    left = explanation.left(explanation.findings)
    over = {name: r for name, r in left.items() if not within(r, evidence.limits[name])}
    if {"rv", "z_true"} <= over.keys() and largest(over["z_true"] - over["rv"]) < 0.1 * largest(over["rv"]):
        del over["z_true"]  # it only repeats the velocity
    found = {name: explanation.guesses(main, name, explanation.findings) for name in left}
    probes = located(evidence, probed, found) if probed else {}
    series = in_a_series(main.channels, found, probed, {name: probes.get(name) for name in over}) if probed else {}
    entries = [coarse_ephemeris(left, series)] if series else []
    if rest := {name: r for name, r in over.items() if name not in series}:
        last = _unexplained(explanation, found, rest, probes, after_others or bool(series))
        if series:
            last["before"] = last["after"] = entries[0]["after"]
        return [*entries, last]
    return entries + beside_the_series(evidence, series)


def _unexplained(
    explanation: Explanation, found: Found, over: Residuals, probes: dict[str, Located], after_others: bool
) -> Diagnosis:
    evidence, left = explanation.evidence, explanation.left(explanation.findings)
    name = max(over, key=lambda name: largest(over[name]) / NATURAL[name])
    channel = explanation.parts[0].channels[name]
    stage, rows = _stage(name, over, probes, channel, found[name]), None
    sizes = [
        f"{amount(largest(r), UNIT[c])} in the {TITLE[c]} (RMS {amount(rms(r), UNIT[c])})" for c, r in over.items()
    ]
    sentences = [f"Up to {' and '.join(sizes)}{' remains' if after_others else ''}."]
    sentences += [f"It is in the {stage}."] if stage else []
    split = which_rows(evidence.cases, left[name], channel.floor(found[name]))
    if split and split.contrast > PLAIN and split.rows.mean() < 0.85:
        rows = f"the rows of {split.words}"
        loud, quiet = (amount(rms(left[name][side]), UNIT[name], digits=2) for side in (split.rows, ~split.rows))
        sentences.append(f"It is mostly in {rows}: RMS {loud}, against {quiet} in the rest.")
    result = entry("unexplained", " ".join([*sentences, _cause(explanation, channel, found[name])]), left, left)
    result["stage"], result["rows"], result["worst_cases"] = stage, rows, _worst_cases(evidence, over)
    result["views"] = [view for each, residual in over.items() for view in views(evidence, each, residual)]
    return result


def _stage(name: str, over: Residuals, probes: dict[str, Located], channel: Channel, found: Guesses) -> str | None:
    if name == "z_true" and "rv" in channel.evidence.limits:  # it is over the velocity's own remainder
        return "combination"
    seen = {each: probes[each].sizes for each in over if each in probes}
    if name in seen and not has_missed(probes[name], channel.evidence, over[name], name):
        return leading(seen)
    fitted = stage_of_remainder(channel, found)
    return fitted[0] if fitted else None


def _cause(explanation: Explanation, channel: Channel, found: Guesses) -> str:
    left = channel.left(found)
    is_constant = within(left - left.mean(), explanation.evidence.limits[channel.name][channel.rows])
    if channel.stars == 1 and channel.name != "time" and channel.independent >= 3 and is_constant:
        return (
            f"The velocity is off by a constant {amount(left.mean(), 'm/s', signed=True)}, which a planet search does "
            "not mind. A likely cause is a secular acceleration counted from another catalogue's epoch; give the "
            "astrometry that the pipeline used."
        )
    if explanation.undecided:
        names = ", ".join(sorted(explanation.undecided))
        return f"These data are too alike to choose between {names}; add other stars and dates."
    if refuted := sorted(fault for name, fault in explanation.evidence.ruled_out if name == channel.name):
        return f"In these cases it resembles {' and '.join(refuted)}, which the probes rule out."
    if channel.independent <= 5:
        return "So few observations cannot show its cause."
    way, coefficient, size = shapes(channel, found)[0]
    if channel.independent < 30 or size * PLAIN > channel.size(found) or (way.fault and coefficient is None):
        return "No known fault fits it."
    if coefficient is None:
        return f"It has the shape of {way.how}."
    factor = amount(coefficient, "")
    return f'It has the shape of a known fault, "{way.how}", but {factor} times its size.'


def _worst_cases(evidence: Evidence, over: Residuals) -> list[RemainderCase]:
    scores = np.max([np.abs(r) / evidence.limits[name] for name, r in over.items()], axis=0)
    names = evidence.cases.names
    return [
        {"id": str(names[row]), "residuals": {name: r[row] for name, r in over.items()}}
        for row in np.argsort(-scores, kind="stable")[:WORST_SHOWN]
    ]
