"""Measure how much of each proposed fault the answers hold, and keep only those that deserve their names.

A confident wrong name is worse than none. docs/diagnosis.md has these rules in words.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.vectors import Array

from .catalogue.declare import Way
from .catalogue.effects import ORBIT_LAG
from .evidence import MANY, Channel, Guess, Guesses, fit, without
from .propose import additions
from .rows import which_rows

GAIN = 3.0  # leaving a named fault out must make the RMS this much worse: noise cannot do that
FITTED_GAIN = 5.0  # … or this much, if its size is free
ODDS = 1000.0  # two hundred ways are tried, so a match to a few numbers must be this unlikely by chance
BETTER = 2.0  # a rival must leave this much less, for each free number that it has
NATURAL = (0.03, 0.2)  # how far a coefficient may be from one: with no remainder, and at most
CLOSE = 500.0  # at this gain, what a rival does better is a detail of the same fault

LAG = Guess(ORBIT_LAG, (0.0,))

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


def named(channels: Mapping[str, Channel], proposed: Found) -> Found:
    """Drop the weakest fault that fails, and measure the rest again, until all stand."""
    found = dict(proposed)
    while doubted := next(_doubted(channels, found), None):
        name, dropped = doubted
        found[name] = channels[name].fitted(without(found[name], *dropped))
    return found


def _doubted(channels: Mapping[str, Channel], found: Found) -> Iterator[tuple[str, Guesses]]:
    readings = {(name, guess): read(channels[name], found[name], guess) for name in found for guess in found[name]}
    for (name, guess), reading in sorted(readings.items(), key=lambda item: item[1].gain):
        alike = {other: each for (other, its), each in readings.items() if its.fault == guess.fault}
        # The velocity and the corrected redshift are one piece of evidence, not two.
        kinds = {other == "time" for other in alike}
        log_odds = sum(max(r.log_odds for other, r in alike.items() if (other == "time") == kind) for kind in kinds)
        is_clear = max(each.gain for each in alike.values()) >= (FITTED_GAIN if guess.numbers else GAIN)
        plausible = channels[name].is_plausible((guess,))
        is_natural = reading.is_natural or (guess.way.is_foreseen and any(each.is_natural for each in alike.values()))
        if not (is_natural and reading.gain > 1.03 and is_clear and plausible):
            yield name, (guess,)
        elif log_odds < math.log(ODDS) / (2 if guess.way.is_foreseen else 1):
            # Too few observations for so many faults, so the smallest gives way.
            yield name, (_smallest(channels[name], found[name]) if channels[name].independent < MANY else guess,)
    for name, guesses in found.items():
        elsewhere = {
            guess.fault for other in found if other != name for guess in found[other] if "time" in (name, other)
        }
        for count in (1, 2, 3):
            for some in itertools.combinations(guesses, count):
                repeats = name == "z_true" and {g.way for g in some} <= {g.way for g in found.get("rv", ())}
                if not repeats and _is_mimicry(channels[name], guesses, some, elsewhere):
                    yield name, some


def _smallest(channel: Channel, found: Guesses) -> Guess:
    return min(found, key=lambda guess: rms(channel.left(()) - channel.left([guess])))


def _is_mimicry(channel: Channel, found: Guesses, some: Guesses, elsewhere: set[str]) -> bool:
    """Whether one effect at an unnatural size does far better than this fault, or as well as these few together."""
    others, size, faults = without(found, *some), channel.size(found), {guess.fault for guess in some}
    freedom = sum(len(guess.numbers) for guess in some)
    if any(guess.numbers for guess in some) and channel.name != "time" and channel.independent >= 4:
        left = channel.left(others)
        is_another_catalogue = channel.stars == 1 and faults == {"wrong-epoch", "position-offset"}
        if is_another_catalogue or channel.size(others, left - left.mean()) < BETTER * size:
            return True  # for one star, a wrong epoch and a wrong position can make any constant
        if faults == {"time-offset"} - elsewhere and channel.size(channel.fitted((*others, LAG))) < 1.2 * size:
            return True  # without the site's rotation or the time, any error along the orbit looks like a clock's
    if channel.independent < 10 or "units" in faults or (len(some) == 1 and channel.size(others) > CLOSE * size):
        return False
    if len(some) == 1 and _is_half_the_story(channel, found, others):
        return True
    if len(some) == 2 and not freedom and _one_undoes_the_other(channel, found, some):
        return True
    rivals = [each for each in likenesses(channel, others) if each.size < 1.2 * size]
    if len(some) > 1:
        one_number = [each for each in rivals if len(each.way.steps) <= 1]
        is_natural = any(abs((each.coefficient or 0) - 1) < NATURAL[0] for each in one_number)
        return bool(one_number) and not is_natural and channel.stars > 1
    return any(
        (each.way.fault not in faults or abs((each.coefficient or 1) - 1) > NATURAL[1])
        and each.size * BETTER ** max(len(each.way.steps) - freedom, 1) < size
        for each in rivals
    )


def _is_half_the_story(channel: Channel, found: Guesses, others: Guesses) -> bool:
    """Whether it leaves a good part behind in just the rows that it is in. Then the two are one fault, and another."""
    left = channel.left(found)
    mark = channel.left(others) - left
    split = which_rows(channel.cases, left, channel.floor(found))
    if split is None or rms(mark) > 2 * FITTED_GAIN * rms(left):
        return False
    return rms(mark[split.rows]) > 0.5 * split.contrast * rms(mark[~split.rows])


def _one_undoes_the_other(channel: Channel, found: Guesses, pair: Guesses) -> bool:
    """Whether the smaller only takes a part of the larger out again, which two faults would not do by chance."""
    small, large = sorted((channel.part_of(found, guess) for guess in pair), key=rms)
    total = channel.part_of(found, *pair)
    return rms(small) > 0.05 * rms(large) and bool(abs(total @ small) < NATURAL[0] * (small @ small))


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
