"""Explain a residual by the fewest faults that bring it under the limit, or say that none do.

The search adds one fault at a time to the few best hypotheses so far. Every hypothesis is computed in full,
so large faults combine as they really would. A fault is named only if it has earned its place (`_earned`).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.format import Diagnosis
from barycheck.comparisons.results.sizes import largest, rms, within
from barycheck.comparisons.results.wording import TITLE, UNIT, amount, count
from barycheck.reference_impl.vectors import Array

from .advice import ADVICE
from .evidence import NOISE, Evidence, Guess, Hypothesis, Residuals, swap

BEAM = (5, 2, 1, 1, 0)  # hypotheses carried on from each depth; five faults at most
GAIN = 3.0  # leaving a named fault out must make the RMS this much worse: noise cannot do that
FITTED_GAIN = 5.0  # … or this much, for a fault with a free size that leaves something unexplained
ODDS = 1000.0  # a hundred variants are tried, so a match to a few numbers must be this unlikely by chance
TWINS = 2.0  # hypotheses whose residuals are within this factor cannot be told apart
MOST_TWINS = 2  # with more rivals than this, nothing is named


class Explained(NamedTuple):
    entries: list[Diagnosis]
    after: Residuals  # once the named faults are allowed for
    hypothesis: Hypothesis = ()


def diagnose(evidence: Evidence) -> Explained:
    before = evidence.residuals(())
    if evidence.passes(before):
        return Explained([], before)
    earned = _search(evidence)
    best = min(earned, key=lambda hypothesis: _merit(evidence, hypothesis))
    exact = not any(guess.numbers for guess in best) and evidence.passes(evidence.residuals(best))
    if not exact and (constant := _constant_only(evidence, before)) is not None:
        return Explained([entry("unexplained", constant, before, before)], before)
    twins = _twins(evidence, best, earned)
    rivals = ""
    if len(twins) > MOST_TWINS:
        names = sorted({guess.variant.fault for guess in (*(twin[1] for twin in twins), *(twin[0] for twin in twins))})
        rivals = f" These data are too alike to choose between {', '.join(names)}; add other stars and dates."
        best = tuple(guess for guess in best if guess not in [twin[0] for twin in twins])
        twins = []
    entries = list(_entries(evidence, best, twins))
    after = evidence.residuals(best)
    if not evidence.passes(after):
        entries.append(_unexplained(evidence, after, bool(best), rivals))
    return Explained(entries, after, best)


def _constant_only(evidence: Evidence, residuals: Residuals) -> str | None:
    """For one star, a wrong epoch and a wrong position can cancel to any constant, so a constant names neither."""
    if len(evidence.cases) < 5 or np.ptp(np.column_stack(evidence.cases.star[:2]), axis=0).max() > 0.1:
        return None
    levels = {channel: float(np.mean(r)) for channel, r in residuals.items() if channel != "time"}
    if evidence.independent < 3 or not evidence.passes({c: r - levels.get(c, 0) for c, r in residuals.items()}):
        return None
    level = amount(max(levels.values(), key=abs), "m/s", signed=True)
    return (
        f"The velocity is off by a constant {level}, which a planet search does not mind. A likely cause is a secular "
        "acceleration counted from another catalogue's epoch; give the astrometry that the pipeline used."
    )


def _search(evidence: Evidence) -> list[Hypothesis]:
    """The hypotheses met on the way that have earned their place; the empty one always has."""
    earned: list[Hypothesis] = [()]
    beam: list[Hypothesis] = [()]
    expanded: list[Hypothesis] = []
    for width in BEAM:
        expanded += beam
        children = [child for parent in beam for child in _children(evidence, parent)]
        children.sort(key=lambda child: evidence.cost(evidence.residuals(child), fine=True))
        children.sort(key=lambda child: round(evidence.cost(evidence.residuals(child)), 2))
        distinct = list({_names(child): child for child in reversed(children)}.values())
        distinct.sort(key=children.index)
        beam = [_polished(evidence, child) for child in distinct[: max(width, 3)]]
        passing = [child for child in distinct if evidence.passes(evidence.residuals(child))]
        earned += [child for child in dict.fromkeys([*beam, *passing[:12]]) if _earned(evidence, child)]
        if not beam or any(evidence.passes(evidence.residuals(hypothesis)) for hypothesis in earned):
            break
        beam = sorted(beam, key=lambda child: evidence.cost(evidence.residuals(child)))[:width]
        if beam and len(beam[0]) <= 2:
            beam += [
                extra for extra in dict.fromkeys(_hidden_starts(evidence, beam[0])) if extra not in beam + expanded
            ]
    return earned


def _names(hypothesis: Hypothesis) -> frozenset[str]:
    return frozenset(guess.variant.fault for guess in hypothesis)


def _hidden_starts(evidence: Evidence, best: Hypothesis) -> Iterator[Hypothesis]:
    """First faults that gain nothing by themselves when a second one masks them."""
    # Two faults may cancel in one channel; or the first pick may be a stand-in, and the second the real thing.
    yield (best[-1]._replace(channels=evidence.channels),)
    if len(best) == 1 and max(map(rms, evidence.residuals(()).values())) > 100:  # a flipped sign on scrambled answers
        if (theirs := evidence.given.answers.z_b) is not None:  # and likewise a unit that makes them all small
            small = [variant for variant in evidence.variants if variant.shrinks < 0.5]
            for variant in (v for v in small if 0.1 < rms(theirs) / (7e-5 * v.shrinks) < 10):
                yield (Guess(variant, (), evidence.channels),)
        flip = next(variant for variant in evidence.variants if variant.fault == "sign-flipped")
        yield from ((Guess(flip, (), scope),) for scope in (evidence.channels, evidence.channels - {"time"}) if scope)


def _children(evidence: Evidence, parent: Hypothesis) -> Iterator[Hypothesis]:
    """The parent with one more fault, wherever that gains at least 2%."""
    start = evidence.residuals(parent)
    sizes, parent_slopes = evidence.sizes(start), evidence.slopes(parent)
    worthwhile = evidence.cost(start) - 0.02
    screened: dict[str, tuple[float, Hypothesis]] = {}
    for variant in evidence.variants:
        if variant.fault in _names(parent):
            continue
        guess = Guess(variant, (0.0,) * len(variant.steps), evidence.channels)
        if variant.steps:
            scopes = dict.fromkeys([evidence.channels, evidence.channels - {"time"}, evidence.channels & {"time"}])
            options = [guess._replace(channels=scope) for scope in scopes if scope]
        else:  # it applies to every channel that it does not clearly spoil
            with_it = evidence.sizes(evidence.residuals((*parent, guess)))
            options = [guess._replace(channels=frozenset(c for c in sizes if with_it[c] < 1.2 * sizes[c]))]
        for option in options:
            child = (*parent, option)
            slopes = parent_slopes + evidence.slopes(child, [len(parent)])
            if slopes and not variant.rounding:
                child, left = evidence.fit_step(child, slopes)
            else:
                left = evidence.residuals(child)
            coarse = evidence.cost(left)
            cost = coarse + 1e-3 * evidence.cost(left, fine=True)
            if coarse < worthwhile and cost < screened.get(variant.fault, (math.inf,))[0]:
                screened[variant.fault] = (cost, child)
    for _, child in sorted(screened.values(), key=lambda item: item[0])[:8]:
        yield evidence.fitted(child)


def _polished(evidence: Evidence, hypothesis: Hypothesis) -> Hypothesis:
    """With the others in place, look again at how each fault is made and which answers it is in."""

    def cost(candidate: Hypothesis) -> float:
        return evidence.cost(evidence.residuals(candidate), fine=True)

    for place, _ in enumerate(hypothesis):
        guess = hypothesis[place]
        siblings = [v for v in evidence.variants if v.fault == guess.variant.fault and v is not guess.variant]
        trials = [guess._replace(channels=guess.channels ^ {channel}) for channel in sorted(evidence.channels)]
        for sibling in siblings:
            numbers = guess.numbers if len(sibling.steps) == len(guess.numbers) else (0.0,) * len(sibling.steps)
            trials += [Guess(sibling, numbers, scope) for scope in dict.fromkeys([guess.channels, evidence.channels])]
        slopes = evidence.slopes(hypothesis)
        options = []
        for trial in (trial for trial in trials if trial.channels):
            option = swap(hypothesis, place, trial)
            if trial.numbers or guess.numbers:
                options.append((cost(option := evidence.fitted(option)), option))
            elif slopes and not trial.variant.rounding:
                option, left = evidence.fit_step(option, slopes)
                options.append((evidence.cost(left, fine=True), option))
            else:
                options.append((cost(option), option))
        if options and (best := min(options, key=lambda item: item[0]))[0] < cost(hypothesis) - 0.1:
            hypothesis = min(hypothesis, evidence.fitted(best[1]), key=cost)
    return hypothesis


def _earned(evidence: Evidence, hypothesis: Hypothesis) -> bool:
    """Whether each fault is needed, stands well clear of what remains, and is of its natural size."""
    after = evidence.residuals(hypothesis)
    complete, left = evidence.passes(after), _over_rounding(evidence, after)
    for place, guess in enumerate(hypothesis):
        without = evidence.residuals(evidence.fitted(swap(hypothesis, place)))
        gains = {channel: size / left[channel] for channel, size in _over_rounding(evidence, without).items()}
        if guess.variant.rounding:
            gains = {c: evidence.sizes(without, fine=True)[c] / evidence.sizes(after, fine=True)[c] for c in gains}
        needed = FITTED_GAIN if guess.numbers and not complete else GAIN
        shown = [c for c in guess.channels if gains[c] >= needed and not within(without[c], evidence.limits[c])]
        if not complete and not guess.numbers and not guess.variant.rounding:
            unfitted = evidence.residuals(swap(hypothesis, place))
            shown = [c for c in shown if _natural_size(unfitted[c], after[c])]
        # The velocity and the corrected redshift are one piece of evidence, not two.
        logs = [
            max((math.log(gains[c]) for c in kind if c in gains), default=0.0) for kind in (("rv", "z_true"), ("time",))
        ]
        spare = evidence.independent * sum(log > 0.1 for log in logs) - len(guess.numbers)
        if (
            not shown
            or evidence.independent <= len(guess.numbers)
            or spare * sum(logs) / max(sum(log > 0.1 for log in logs), 1) < math.log(ODDS)
        ):
            return False
    return True


def _over_rounding(evidence: Evidence, residuals: Residuals) -> dict[str, float]:
    """RMS, but never below the rounding of the answers: agreement beyond their last digit is luck."""
    written = {channel: rms(rounding.written) / 4 for channel, rounding in evidence.given.rounding.items()}
    return {c: math.hypot(size, written[c]) for c, size in evidence.sizes(residuals, fine=True).items()}


def _natural_size(without: Array, after: Array) -> bool:
    """Whether a fit of the fault's mark to the residual gives between 0.8 and 1.2 of it."""
    mark = without - after
    return bool(abs(mark @ after) <= 0.2 * (mark @ mark))


def _merit(evidence: Evidence, hypothesis: Hypothesis) -> tuple[bool, int, float]:
    """Complete before partial; then fewer faults; then the better fit, with a price on each freedom."""
    residuals = evidence.residuals(hypothesis)
    freedoms = sum(len(guess.numbers) + (guess.channels != evidence.channels) / 2 for guess in hypothesis)
    fit = float(np.log(list(_over_rounding(evidence, residuals).values())).sum()) + freedoms * math.log(TWINS)
    if evidence.passes(residuals):
        return False, len(hypothesis), fit
    return True, 0, fit + len(hypothesis) * math.log(GAIN)


def _twins(evidence: Evidence, best: Hypothesis, earned: list[Hypothesis]) -> list[tuple[Guess, Guess, Hypothesis]]:
    """Each fault of the best hypothesis that another could replace as well: (it, the other, that hypothesis)."""
    residuals = evidence.residuals(best)
    sizes, twins = _over_rounding(evidence, residuals), {}
    for rival in earned:
        theirs = [guess for guess in rival if guess.variant.fault not in _names(best)]
        ours = [guess for guess in best if guess.variant.fault not in _names(rival)]
        if len(theirs) == len(ours) == 1 and (ours[0].numbers or not theirs[0].numbers):
            left = evidence.residuals(rival)
            as_good = all(size < TWINS * sizes[c] for c, size in _over_rounding(evidence, left).items())
            if as_good and evidence.passes(left) == evidence.passes(residuals):
                twins[theirs[0].variant.fault] = (ours[0], theirs[0], rival)
    return list(twins.values())


def _entries(evidence: Evidence, best: Hypothesis, twins: list[tuple[Guess, Guess, Hypothesis]]) -> Iterator[Diagnosis]:
    """Largest first, each with the residual before and after it is allowed for."""
    done: Hypothesis = ()
    while rest := [guess for guess in best if guess not in done]:
        guess = min(rest, key=lambda guess: evidence.cost(evidence.residuals((*done, guess))))
        rivals = [rival for ours, rival, _ in twins if ours == guess]
        for each in (guess, *rivals):
            others = [other.variant.fault for other in (guess, *rivals) if other is not each]
            entry = _entry(evidence, each, evidence.residuals(done), evidence.residuals((*done, each)))
            if others:
                entry["ambiguous_with"] = others
                entry["message"] += (
                    f" It could equally be {' or '.join(others)}: on {count(len(evidence.cases), 'case')} like these "
                    "both leave the same mark. Other stars, sites or dates would tell them apart."
                )
            if each is not guess:
                entry["alternative_to"] = guess.variant.fault
            yield entry
        done = (*done, guess)


def _entry(evidence: Evidence, guess: Guess, before: Residuals, after: Residuals) -> Diagnosis:
    variant, numbers = guess.variant, np.array(guess.numbers)
    everywhere = evidence.residuals((guess._replace(channels=evidence.channels),))
    only_here = evidence.residuals((guess,))
    spared = [c for c in sorted(evidence.channels - guess.channels) if largest(everywhere[c] - only_here[c]) > NOISE[c]]
    scope = f" (the {' and the '.join(TITLE[c] for c in spared)} being spared)" if spared else ""
    message = f"{variant.describe(numbers)}{scope}. {ADVICE[variant.fault]}"
    size = variant.size(numbers, evidence.cases) if variant.size else None
    return entry(variant.fault, message, before, after) | {"size": size, "unit": variant.unit}


def entry(fault: str, message: str, before: Residuals, after: Residuals) -> Diagnosis:
    first, last = ({channel: largest(residual) for channel, residual in each.items()} for each in (before, after))
    return {"fault": fault, "size": None, "unit": None, "message": message, "before": first, "after": last}


def _unexplained(evidence: Evidence, left: Residuals, others: bool, rivals: str) -> Diagnosis:
    over = {c: r for c, r in left.items() if not within(r, evidence.limits[c])}
    parts = [
        f"{amount(largest(r), UNIT[c])} in the {TITLE[c]} (RMS {amount(rms(r), UNIT[c])})" for c, r in over.items()
    ]
    verdict = rivals or (
        " No known fault fits it." if evidence.independent > 5 else " So few observations cannot show its cause."
    )
    return entry("unexplained", f"Up to {' and '.join(parts)}{' remains' if others else ''}.{verdict}", left, left)
