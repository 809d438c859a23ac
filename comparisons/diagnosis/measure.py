"""Measure how much of a proposed fault the answers hold, and what else they are like."""

import math
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.vectors import Array

from . import thresholds as t
from .catalogue.declare import FaultVariant
from .evidence import Guess, Guesses, without
from .fit import Channel, fit
from .search import additions

GuessesByChannel = dict[str, Guesses]  # by channel


class FaultMeasurement(NamedTuple):
    """A measurement says how much a fault gains in RMS, and how unlikely that is by chance."""

    gain: float
    is_natural: bool  # the answers hold the signature once, and not 0.9 or 2 times
    log_odds: float


class Likeness(NamedTuple):
    """A likeness is a single effect or fault, at whatever size fits the residual."""

    variant: FaultVariant
    coefficient: float | None  # of a fault of fixed size
    size: float  # of what it leaves


def measure(channel: Channel, found: Guesses, guess: Guess) -> FaultMeasurement:
    """Return how clearly the answers hold this guess, beside the others in `found`."""
    others = without(found, guess)
    residual = channel.residual(found)
    own = [channel.slopes(found, [other]) for other in others]
    # The part of it that the others' free sizes cannot take up.
    _, signature = fit(channel.residual(others) / guess.variant.scale - residual, own)
    if not 0 < rms(signature) < math.inf:
        return FaultMeasurement(1.0, False, 0.0)
    # A signature such as proper motion's is in a few rows, and is judged there. A fitted one would choose its own rows.
    weights = np.ones(len(signature)) if guess.numbers else np.abs(signature) / np.abs(signature).mean()
    before, after = (channel.size(found, part, weights) for part in (signature + residual, residual))
    gain = before / after
    used_up = t.OBSERVATIONS_PER_FAULT * len(others) + sum(len(each.numbers) for each in found)
    observations = max(max(channel.independent / np.mean(weights**2), 1) - used_up, 0)
    is_natural = _is_natural(channel, residual, [signature[:, None]]) or (
        gain > t.CLEAR_GAIN
        and _is_natural(channel, residual, [signature[:, None], _best_effect(channel, found, guess, signature)])
    )
    return FaultMeasurement(gain, is_natural, observations * math.log(max(gain, 1)))


def _is_natural(channel: Channel, residual: Array, blocks: list[Array]) -> bool:
    """Return whether the answers hold the first block once. What else is wrong may pull it by its own share."""
    (excess, *_), rest = fit(residual, blocks)
    share = math.hypot(rms(rest), channel.floor()) / rms(blocks[0])
    return bool(abs(excess) <= np.clip(t.PULL_OF_THE_REST * share, t.NATURAL_TOLERANCE, t.WIDEST_TOLERANCE))


def _best_effect(channel: Channel, found: Guesses, guess: Guess, signature: Array) -> Array:
    """Return the columns of the effect of another stage that makes up most of the residual, if any does.

    Stars are seen at night, so an error along the Earth's orbit has a mean, which a constant would take for its
    own.
    """
    residual, none = channel.residual(found), np.zeros((len(signature), 0))
    blocks = [
        channel.signature(variant, found).slopes for variant in channel.effects if variant.stage != guess.variant.stage
    ]

    def cost(block: Array) -> float:
        size = rms(fit(residual, [signature[:, None], block])[1])
        return size * math.pow(t.EFFECT_COST_PER_NUMBER, block.shape[1]) * (t.EFFECT_COST if block.size else 1)

    return min([none, *blocks], key=cost) if channel.independent >= t.MANY_OBSERVATIONS else none


def likenesses(channel: Channel, found: Guesses) -> list[Likeness]:
    """Return each effect and each signature, fitted to the residual at a free size, the best first."""
    residual, own = channel.residual(found), [channel.slopes(found, [guess]) for guess in found]
    results = []
    for variant in (variant for variant in (*channel.variants, *channel.effects) if not variant.traits.is_a_unit):
        signature = channel.signature(variant, found)
        target, columns = (
            (residual - signature.fixed, signature.slopes) if variant.steps else (residual, signature.fixed[:, None])
        )
        coefficients, rest = fit(target, [columns, *own])
        results.append(Likeness(variant, None if variant.steps else float(coefficients[0]), channel.size(found, rest)))
    return sorted(results, key=lambda likeness: likeness.size * t.EFFECT_COST_PER_NUMBER ** len(likeness.variant.steps))


def shapes(channel: Channel, found: Guesses) -> list[Likeness]:
    """Return the likenesses that are of one stage. A wrong instant or a turned sky moves orbit and site alike."""

    def is_mixed(variant: FaultVariant) -> bool:
        return variant.acts_early if variant.stage == "clock" else variant.traits.turns_the_sky

    return [each for each in likenesses(channel, found) if not is_mixed(each.variant)]


class Twins(NamedTuple):
    """Twins are other faults that fit as well as a named one."""

    same: dict[str, Guess]  # other faults that these rows cannot tell from it
    near: set[str]  # rarer ones, that only the residual hides


def twins(channel: Channel, found: Guesses, guess: Guess) -> Twins:
    """Return the other faults that fit as well as this guess, with no more fitted numbers."""
    others, size = channel.fitted(without(found, guess)), channel.size(found)
    is_thin = channel.independent < t.MANY_OBSERVATIONS or channel.stars == 1
    result = Twins({}, set())
    for option in additions(channel, others):
        rival = option[-1]
        if rival.fault == guess.fault or rival.variant.is_rare or len(rival.numbers) > len(guess.numbers):
            continue
        if channel.size(option) < (t.BETTER if is_thin else t.TWIN_MARGIN) * size:
            alone, its = (
                channel.residual([guess]),
                channel.residual([rival]),
            )  # beside a third, unlike faults can coincide
            if is_thin or rms(alone - its) < t.SAME_SIGNATURE * rms(channel.residual(()) - alone):
                result.same.setdefault(rival.fault, rival)
            else:
                result.near.add(rival.fault)
    return result
