"""Measure how much of a proposed fault the answers hold, and what else they are like."""

import math
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.vectors import Array

from .catalogue.declare import Way
from .evidence import MANY, Channel, Guess, Guesses, fit, without
from .search import additions

GAIN = 3.0  # leaving a named fault out must make the RMS this much worse: noise cannot do that
BETTER = 2.0  # a rival must leave this much less, for each free number that it has
NATURAL = (0.03, 0.2)  # how far a coefficient may be from one: with no remainder, and at most


Found = dict[str, Guesses]  # by channel


class Reading(NamedTuple):
    gain: float
    is_natural: bool  # the answers hold the mark once, and not 0.9 or 2 times
    log_odds: float


class Likeness(NamedTuple):
    """A single effect, at whatever size fits."""

    way: Way
    coefficient: float | None  # of a fault of fixed size
    size: float  # of what it leaves


def read(channel: Channel, found: Guesses, guess: Guess) -> Reading:
    others = without(found, guess)
    left = channel.left(found)
    own = [channel.slopes(found, [other]) for other in others]
    # The part of it that the others' free sizes cannot take up.
    _, mark = fit(channel.left(others) / guess.way.scale - left, own)
    if not 0 < rms(mark) < math.inf:
        return Reading(1.0, False, 0.0)
    # A mark such as proper motion's is in a few rows, and is judged there. A fitted one would choose its own rows.
    weights = np.ones(len(mark)) if guess.numbers else np.abs(mark) / np.abs(mark).mean()
    before, after = (channel.size(found, part, weights) for part in (mark + left, left))
    gain = before / after
    used_up = 2 * len(others) + sum(len(each.numbers) for each in found)
    observations = max(max(channel.independent / np.mean(weights**2), 1) - used_up, 0)
    is_natural = _is_natural(channel, left, [mark[:, None]]) or (
        gain > GAIN and _is_natural(channel, left, [mark[:, None], _best_effect(channel, found, guess, mark)])
    )
    return Reading(gain, is_natural, observations * math.log(max(gain, 1)))


def _is_natural(channel: Channel, left: Array, blocks: list[Array]) -> bool:
    """Of the first block, the mark. What else is wrong may pull its coefficient by about its own share."""
    (excess, *_), rest = fit(left, blocks)
    return bool(abs(excess) <= np.clip(0.75 * math.hypot(rms(rest), channel.floor()) / rms(blocks[0]), *NATURAL))


def _best_effect(channel: Channel, found: Guesses, guess: Guess, mark: Array) -> Array:
    """The effect of another stage that most of the remainder is, if any.

    Stars are seen at night, so an error along the Earth's orbit has a mean, which a constant would take for its own.
    """
    left, none = channel.left(found), np.zeros((len(mark), 0))
    blocks = [channel.mark(way, found).slopes for way in channel.effects if way.stage != guess.way.stage]

    def cost(block: Array) -> float:
        return rms(fit(left, [mark[:, None], block])[1]) * math.pow(1.1, block.shape[1]) * (1.4 if block.size else 1)

    return min([none, *blocks], key=cost) if channel.independent >= MANY else none


def likenesses(channel: Channel, found: Guesses) -> list[Likeness]:
    """Each effect and each fault's mark, fitted at a free size to what these leave; the best first."""
    left, own = channel.left(found), [channel.slopes(found, [guess]) for guess in found]
    results = []
    for way in (way for way in (*channel.ways, *channel.effects) if way.fault != "units"):
        mark = channel.mark(way, found)
        target, columns = (left - mark.fixed, mark.slopes) if way.steps else (left, mark.fixed[:, None])
        coefficients, rest = fit(target, [columns, *own])
        results.append(Likeness(way, None if way.steps else float(coefficients[0]), channel.size(found, rest)))
    return sorted(results, key=lambda likeness: likeness.size * 1.1 ** len(likeness.way.steps))


def shapes(channel: Channel, found: Guesses) -> list[Likeness]:
    """Those likenesses that are of one stage. A wrong instant or a turned sky moves the orbit and the site alike."""

    def is_mixed(way: Way) -> bool:
        return way.acts_early if way.stage == "clock" else way.fault in ("position-offset", "equinox-of-date", "b1950")

    return [each for each in likenesses(channel, found) if not is_mixed(each.way)]


class Twins(NamedTuple):
    same: dict[str, Guess]  # other faults that these rows cannot tell from it
    near: set[str]  # rarer ones, that only the remainder hides


def twins(channel: Channel, found: Guesses, guess: Guess) -> Twins:
    others, size = channel.fitted(without(found, guess)), channel.size(found)
    is_thin = channel.independent < MANY or channel.stars == 1
    result = Twins({}, set())
    for option in additions(channel, others):
        rival = option[-1]
        if rival.fault == guess.fault or rival.way.is_rare or len(rival.numbers) > len(guess.numbers):
            continue
        if channel.size(option) < (BETTER if is_thin else 1.1) * size:
            alone, its = channel.left([guess]), channel.left([rival])  # beside a third, unlike faults can coincide
            if is_thin or rms(alone - its) < 1e-5 * rms(channel.left(()) - alone):
                result.same.setdefault(rival.fault, rival)
            else:
                result.near.add(rival.fault)
    return result
