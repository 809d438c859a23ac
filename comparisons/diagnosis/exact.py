"""Name a fault in a few rows, which is possible where nothing is fitted and the match is to the last digit."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from barycheck.comparisons.results.format import Diagnosis
from barycheck.comparisons.results.sizes import largest, within
from barycheck.comparisons.results.wording import TITLE, UNIT, amount
from barycheck.reference_impl.vectors import Array

from . import thresholds as t
from .catalogue import FAULTS
from .entries import entry, note_ambiguity
from .evidence import ChannelResiduals, Evidence, Guess, Guesses, scale_of
from .fit import Channel
from .run import Diagnosed


def with_exact_match(found: Diagnosed) -> Diagnosed:
    """Return the diagnosis, or in its place faults of fixed size that match every row.

    It is for stored values, whose last digits say how close a true match must be.
    """
    if found.explanation is None:
        return found
    evidence, is_open = found.explanation.evidence, any(each["fault"] == "unexplained" for each in found.entries)
    failing = [Channel(evidence, name) for name, r in evidence.residuals(()).items() if not _passes(evidence, name, r)]
    if _is_only_a_level(found, failing):
        before = evidence.residuals(())
        size = amount(float(np.mean(before["rv"])), "m/s", signed=True)
        message = (
            f"The velocity is off by {size} in every row. Many faults can cause such an offset, "
            "and there are too few observations to choose between them."
        )
        return Diagnosed([entry("unexplained", message, before, before)], before, None)
    if not is_open or not failing:
        matches = _one_for_all(found, failing)
    elif max(channel.independent for channel in failing) < t.SOME_OBSERVATIONS:
        matches = _to_the_last_digit(failing)
    else:
        return found
    if not 0 < len(matches) <= t.MOST_TWINS + 1:
        return found
    after = _after(failing, matches[0])
    entries = [each for match in matches for each in _entries(failing, match)]
    if len(matches) > 1:
        note_ambiguity(entries, len(evidence.cases))
    for name in (name for name, residual in after.items() if not _passes(evidence, name, residual)):
        message = f"A residual of up to {amount(largest(after[name]), UNIT[name])} remains in the {TITLE[name]}."
        entries.append(entry("unexplained", message, after, after))
    return Diagnosed(entries, after, None, matches[0])


def _passes(evidence: Evidence, name: str, residual: Array) -> bool:
    return within(residual, evidence.limits[name])


def _is_only_a_level(found: Diagnosed, failing: list[Channel]) -> bool:
    """Return whether a fault with fitted numbers was named for a few velocities that are all off by the same."""
    assert found.explanation is not None
    is_fitted = any(each.clearest.numbers for each in found.explanation.findings)
    if not is_fitted or [each.name for each in failing] != ["rv"] or failing[0].independent >= t.FEWEST_FOR_A_CONSTANT:
        return False
    residual = failing[0].residual(())
    return _passes(failing[0].evidence, "rv", residual - residual.mean())


def _one_for_all(found: Diagnosed, failing: list[Channel]) -> list[Guesses]:
    """Return the named fault of fixed size that all but mends several channels, in place of a fitted one."""
    assert found.explanation is not None
    guesses = [each.clearest for each in found.explanation.findings if not each.part.subset]
    if not any(guess.numbers for guess in guesses):
        return []
    fixed: list[Guesses] = [(guess,) for guess in guesses if not guess.numbers]

    def mends(one: Guesses) -> bool:
        is_clear = all(t.FITTED_GAIN * channel.size(one) < channel.size(()) for channel in failing)
        return is_clear and any(_passes(channel.evidence, channel.name, channel.residual(one)) for channel in failing)

    return [one for one in fixed if len(failing) > 1 and mends(one)][:1]


def _to_the_last_digit(failing: list[Channel]) -> list[Guesses]:
    """Return each fault that matches alone, or else the only pair of usual faults that does."""
    variants = [v for v in failing[0].variants if not v.steps and all(v in channel.variants for channel in failing)]
    singles: list[Guesses] = [(Guess(variant),) for variant in variants if not variant.is_rare]
    if matches := _matching(failing, singles, _exact_odds):
        return matches
    usual = [one for one in singles if _is_usual(one[0])]
    pairs = [a + b for a, b in itertools.combinations(usual, 2) if a[0].fault != b[0].fault]
    for options, test in ((pairs, _exact_odds), (usual, _level_odds), (pairs, _level_odds)):
        if matches := _matching(failing, options, test):
            return matches if len(matches) == 1 else []
    return []


def _is_usual(guess: Guess) -> bool:
    return guess.variant.is_foreseen or guess.variant.traits.is_usual_in_files


def _matching(
    failing: list[Channel], options: list[Guesses], log_odds: Callable[[Channel, Guesses], float]
) -> list[Guesses]:
    """Return the commonest variant of each fault that matches every channel, and is unlikely to by chance."""
    matches: dict[frozenset[str], Guesses] = {}
    for option in options:
        odds = t.USUAL_EXACT_ODDS if len(option) == 1 and _is_usual(option[0]) else t.EXACT_ODDS
        if sum(log_odds(channel, option) for channel in failing) >= math.log(odds):
            matches.setdefault(frozenset(guess.fault for guess in option), option)
    return list(matches.values())


def _exact_odds(channel: Channel, guesses: Guesses) -> float:
    """Return the log odds against so close a match by chance, or −inf if a row is off by more than its last digit."""
    allowed = _last_digit(channel, guesses)
    if not within(channel.residual(guesses), allowed):
        return -math.inf
    return channel.independent * _log_ratio(channel.residual(()), allowed)


def _level_odds(channel: Channel, guesses: Guesses) -> float:
    """Return the same for a match up to a small constant, which a rough orbit leaves in one star over a few nights."""
    before, after, allowed = channel.residual(()), channel.residual(guesses), channel.evidence.limits[channel.name]
    level = (after.max() + after.min()) / 2
    is_small = abs(level) < t.LEVEL_SHARE * np.ptp(before)
    if not (channel.stars == 1 and channel.independent >= t.FEWEST_FOR_A_LEVEL and is_small):
        return -math.inf
    if not within(after - level, allowed):
        return -math.inf
    return (channel.independent - 1) * _log_ratio(before - before.mean(), allowed)


def _log_ratio(error: Array, allowed: Array) -> float:
    return float(np.log(np.maximum(np.abs(error) / allowed, 1)).mean())


def _last_digit(channel: Channel, guesses: Guesses) -> Array:
    """Return how far from a true match each row may be."""
    rounding = t.HALF_A_STEP * channel.rounding.written / min(scale_of(guesses), 1)
    return np.asarray(np.minimum(rounding + t.SOUND_CODES[channel.name], channel.evidence.limits[channel.name]))


def _after(failing: list[Channel], guesses: Guesses) -> ChannelResiduals:
    return failing[0].evidence.residuals(()) | {channel.name: channel.residual(guesses) for channel in failing}


def _entries(failing: list[Channel], match: Guesses) -> Iterator[Diagnosis]:
    for done, (variant, _) in enumerate(match):
        fault = FAULTS[variant.fault]
        sizes = _after(failing, match[:done]), _after(failing, match[: done + 1])
        result = entry(fault.id, f"{variant.how}. {fault.advice}", *sizes)
        result["size"] = variant.size(np.zeros(0), failing[0].cases) if variant.size else None
        result["unit"], result["stage"] = variant.unit, fault.stage
        yield result
