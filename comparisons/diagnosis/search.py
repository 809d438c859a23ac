"""Find the faults that might be in one channel. The vetoes decide afterwards whether they are named.

The signature of every variant is fitted to the residual at once, by linear algebra. Only the best few are then
computed in full, so that large faults combine as they really would.
"""

import itertools
import math
from collections.abc import Collection, Iterator

import numpy as np

from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.constants import C_M_S

from . import thresholds as t
from .catalogue.declare import FaultVariant
from .evidence import Guess, Guesses, without
from .fit import Channel, fit


def propose(channel: Channel, elsewhere: Guesses, most: int) -> Guesses:
    """Return up to `most` faults that together fit the channel best.

    `elsewhere` is what the other channels hold. It is tried first, and preferred among equals.
    """
    familiar = {guess.fault for guess in elsewhere}
    best = None
    for start in _starts(channel, elsewhere):
        found = _grown(channel, start[:most], familiar, most)
        if best is None or _merit(channel, found) > _merit(channel, best) + math.log(t.ALIKE):
            best = found
        is_open = channel.size(best) > t.SCRAMBLED[channel.name] or any(g.variant.traits.is_a_sign for g in best)
        if _is_exact(channel, best) or not (start or is_open):
            break
    return best or ()


def _starts(channel: Channel, elsewhere: Guesses) -> Iterator[Guesses]:
    """Yield the guesses from which the search starts.

    A wrong sign or unit gains nothing by itself while another fault scrambles the answers, so each is a start.
    """
    seeds = tuple({g.fault: g for g in elsewhere if g.variant in channel.variants}.values())
    if seeds:
        yield channel.fitted(seeds)
    yield ()
    for variant in channel.variants:
        if variant.traits.is_a_sign or (variant.traits.is_a_unit and _has_the_right_size(channel, variant)):
            yield (Guess(variant),)


def _has_the_right_size(channel: Channel, variant: FaultVariant) -> bool:
    """Return whether this unit, and not the declared one, makes the answers about as large as corrections are."""
    z_b, z_true, _ = channel.evidence.given.answers
    theirs = z_b if channel.name == "rv" else z_true
    if theirs is None or 1 / t.LEAST_UNIT_FACTOR < variant.scale < t.LEAST_UNIT_FACTOR:
        return False
    return t.CORRECTION_RANGE_M_S[0] < rms(theirs) * C_M_S / variant.scale < t.CORRECTION_RANGE_M_S[1]


def _is_exact(channel: Channel, found: Guesses) -> bool:
    return channel.size(found) < t.EXACT_FLOORS * channel.floor(found)


def _merit(channel: Channel, found: Guesses) -> float:
    return -math.log(channel.size(found)) - t.COST_PER_FAULT * sum(1 + len(guess.numbers) for guess in found)


def _grown(channel: Channel, found: Guesses, familiar: Collection[str], most: int) -> Guesses:
    """Return `found` with faults added one step at a time, and the early picks reconsidered."""
    for _ in range(t.MOST_ROUNDS):
        while len(found) < most and not _is_exact(channel, found):
            more = _best_step(channel, found, familiar, pairs=len(found) + 2 <= most)
            if more is found:
                break
            found = more
        before, found = found, _reconsidered(channel, found, familiar)
        if {guess.variant for guess in found} == {guess.variant for guess in before}:
            break
    return found


def _reconsidered(channel: Channel, found: Guesses, familiar: Collection[str]) -> Guesses:
    """Return `found` with each fault, or pair, replaced by what fits best now that the others are in place."""
    for variant in [guess.variant for guess in found]:
        guess = next(guess for guess in found if guess.variant is variant)
        others = channel.fitted(without(found, guess))
        if guess.numbers and channel.size(others) < t.FITTED_KEPT_GAIN * channel.size(found):
            found = others
            continue
        found = _best_step(channel, others, familiar, found if channel.is_plausible(found) else None)
    for pair in itertools.combinations(found, 2):  # and two may undo each other in part, where one would do
        simpler = _best_step(channel, channel.fitted(without(found, *pair)), familiar)
        if channel.size(simpler) < t.ALIKE * channel.size(found) and not any(
            guess.variant.is_rare for guess in simpler
        ):
            return simpler
        other = _best_step(channel, simpler, familiar) if _cancel(channel, found, pair) else found
        if channel.size(other) < t.WORTHWHILE_GAIN * channel.size(found) and _is_leaner(channel, other, found):
            return other
    return found


def _is_leaner(channel: Channel, these: Guesses, those: Guesses) -> bool:
    """Return whether these faults' signatures add up to much less than those, which then largely cancel."""
    ours, theirs = (sum(rms(channel.part_of(found, guess)) for guess in found) for found in (these, those))
    return ours < t.CANCELLING * theirs


def _cancel(channel: Channel, found: Guesses, pair: Guesses) -> bool:
    """Return whether the signatures of this pair largely cancel."""
    signatures = [channel.part_of(found, guess) for guess in pair]
    return rms(signatures[0] + signatures[1]) < t.CANCELLING * (rms(signatures[0]) + rms(signatures[1]))


def _best_step(
    channel: Channel, found: Guesses, familiar: Collection[str], current: Guesses | None = None, *, pairs: bool = False
) -> Guesses:
    """Return `found` with the fault that gains most for its freedom, or with a pair that gains far more.

    If nothing gains enough, `found` itself is returned.
    """
    options = additions(channel, found) + ([current] if current else [])

    def gain(option: Guesses) -> float:
        log = math.log(channel.size(found) / channel.size(option))
        freedom = sum(len(guess.numbers) for guess in option) - sum(len(guess.numbers) for guess in found)
        per_number = min(t.PENALTY_PER_FITTED_NUMBER * abs(log), math.log(t.MOST_PENALTY))
        return log - freedom * per_number - new(option).is_rare * math.log(t.RARE_PENALTY)

    def new(option: Guesses) -> FaultVariant:
        return next(guess.variant for guess in option if all(guess.variant is not old.variant for old in found))

    def commonness(option: Guesses) -> tuple[int, bool, int]:
        return len(new(option).steps), new(option).fault not in familiar, channel.variants.index(new(option))

    most = max(map(gain, options), default=0.0)
    near = [option for option in options if gain(option) > most - min(math.log(t.ALIKE), most * t.ALIKE_SHARE)]
    best = min(near, key=commonness) if near and most > math.log(t.WORTHWHILE_GAIN) else found
    if pairs and (pair := _best_pair(channel, found)) and channel.size(pair) * t.PAIR_GAIN < channel.size(best):
        return pair
    return best


def additions(channel: Channel, found: Guesses) -> list[Guesses]:
    """Return `found` with each of the most promising variants added, and fitted in full."""
    sizes = _predicted_sizes(channel, found)
    ranked = sorted(sizes, key=lambda variant: sizes[variant])
    fixed = [variant for variant in ranked if not variant.steps]
    fitted = [variant for variant in ranked if variant.steps and sizes[variant] < t.SCREENING_SPREAD * sizes[ranked[0]]]
    shortlist = fixed[: t.FIXED_SHORTLIST] + fitted[: t.FITTED_SHORTLIST]
    options = [channel.fitted((*found, Guess(variant, variant.at_start))) for variant in shortlist]
    return [option for option in options if channel.is_plausible(option)]


def _predicted_sizes(channel: Channel, found: Guesses) -> dict[FaultVariant, float]:
    """Return the RMS that a linear fit predicts with each further variant, for those that gain anything."""
    residual, own = channel.residual(found), [channel.slopes(found, [guess]) for guess in found]
    sizes, present = {}, channel.size(found)
    for variant in _open_variants(channel, found):
        signature = channel.signature(variant, found)
        predicted = residual - signature.fixed if variant.scale == 1 else channel.residual((*found, Guess(variant)))
        sizes[variant] = channel.size((*found, Guess(variant)), fit(predicted, [*own, signature.slopes])[1])
    return {variant: size for variant, size in sizes.items() if size * t.SCREENING_GAIN < present}


def _open_variants(channel: Channel, found: Guesses) -> list[FaultVariant]:
    taken = {guess.fault for guess in found}
    return [variant for variant in channel.variants if variant.fault not in taken]


def _best_pair(channel: Channel, found: Guesses) -> Guesses | None:
    """Return `found` with the best two faults of fixed size, which may so nearly cancel that neither gains alone."""
    variants = [
        variant
        for variant in _open_variants(channel, found)
        if not (variant.steps or variant.is_rare) and variant.scale == 1
    ]
    if len(variants) < 2:
        return None
    residual = channel.residual(found)
    signatures = np.column_stack([channel.signature(variant, found).fixed for variant in variants])
    usable = np.flatnonzero(np.linalg.norm(signatures, axis=0) < t.PAIR_LARGEST * np.linalg.norm(residual))
    signatures, faults = signatures[:, usable], np.array([variants[index].fault for index in usable])
    if len(set(faults)) < 2 or channel.independent < t.SOME_OBSERVATIONS:
        return None
    alone = np.sum(signatures**2, axis=0) - 2 * residual @ signatures
    squares = np.where(faults[:, None] == faults, np.inf, alone[:, None] + alone + 2 * signatures.T @ signatures)
    pair = np.unravel_index(np.argmin(squares), squares.shape)
    option = channel.fitted((*found, *(Guess(variants[usable[index]]) for index in pair)))
    return option if channel.is_plausible(option) else None
