"""Measure how much of each proposed fault the answers hold, and keep only those that deserve their names.

A confident wrong name is worse than none. docs/diagnosis.md has these rules in words.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.sizes import rms

from .catalogue.declare import Way
from .catalogue.effects import ORBIT_LAG
from .evidence import Channel, Guess, Guesses, fit, without
from .propose import additions

GAIN = 3.0  # leaving a named fault out must make the RMS this much worse: noise cannot do that
FITTED_GAIN = 5.0  # … or this much, if its size is free
ODDS = 1000.0  # two hundred ways are tried, so a match to a few numbers must be this unlikely by chance
BETTER = 2.0  # a rival must leave this much less, for each free number that it has
NATURAL = (0.03, 0.2)  # how far a coefficient may be from one: with no remainder, and at most
CLOSE = 500.0  # at this gain, what a rival does better is a detail of the same fault
MANY = 30  # independent observations; with fewer, or with one star, unlike faults can leave like marks

Found = dict[str, Guesses]  # by channel


class Reading(NamedTuple):
    mark: float  # its RMS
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
    mark = fit(channel.left(others) / guess.way.scale - left, own)[
        1
    ]  # the part of it that the others' free sizes cannot take up
    if not 0 < rms(mark) < math.inf:
        return Reading(0.0, 1.0, False, 0.0)
    # A mark such as proper motion's is in a few rows, and is judged there. A fitted one would choose its own rows.
    weights = np.ones(len(mark)) if guess.numbers else np.abs(mark) / np.abs(mark).mean()
    before, after = (channel.size(found, part * np.sqrt(weights)) for part in (mark + left, left))
    gain, excess = before / after, float(mark @ left / (mark @ mark))
    # What else is wrong may pull the coefficient by about its own share.
    tolerance = np.clip(0.75 * channel.size(found, left - excess * mark) / rms(mark), *NATURAL)
    observations = max(channel.independent / np.mean(weights**2), 1) - len(guess.numbers)
    return Reading(rms(mark), gain, bool(abs(excess) <= tolerance), observations * math.log(max(gain, 1)))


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
        if not (reading.is_natural and reading.gain > 1.03 and is_clear and log_odds > math.log(ODDS) and plausible):
            yield name, (guess,)
    for name, guesses in found.items():
        elsewhere = {
            guess.fault for other in found if other != name for guess in found[other] if "time" in (name, other)
        }
        for count in (1, 2, 3):
            for some in itertools.combinations(guesses, count):
                if _is_mimicry(channels[name], guesses, some, elsewhere):
                    yield name, some


def _is_mimicry(channel: Channel, found: Guesses, some: Guesses, elsewhere: set[str]) -> bool:
    """Whether one effect at an unnatural size does far better than this fault, or as well as these few together."""
    others, size, faults = without(found, *some), channel.size(found), {guess.fault for guess in some}
    freedom = sum(len(guess.numbers) for guess in some)
    if any(guess.numbers for guess in some) and channel.name != "time" and channel.independent >= 4:
        left = channel.left(others)
        if channel.size(others, left - left.mean()) < BETTER * size:
            return True  # for one star, a wrong epoch and a wrong position can make any constant
    if channel.independent < 10 or "units" in faults or (len(some) == 1 and channel.size(others) > CLOSE * size):
        return False
    rivals = [each for each in likenesses(channel, others) if each.size < 1.2 * size]
    if len(some) > 1:
        one_number = [each for each in rivals if len(each.way.steps) <= 1]
        is_natural = any(abs((each.coefficient or 0) - 1) < NATURAL[0] for each in one_number)
        return bool(one_number) and not is_natural and channel.stars > 1
    if faults - elsewhere == {"time-offset"} and any(each.way is ORBIT_LAG for each in rivals):
        return True  # without the site's rotation or the time, any error along the orbit looks like a clock's
    return any(
        each.way.fault not in faults and each.size * BETTER ** max(len(each.way.steps) - freedom, 1) < size
        for each in rivals
    )


def likenesses(channel: Channel, found: Guesses) -> list[Likeness]:
    """Each effect and each fault's mark, fitted at a free size to what these leave; the best first."""
    left, own = channel.left(found), [channel.slopes(found, [guess]) for guess in found]
    results = []
    for way in (way for way in (*channel.ways, *channel.effects) if way.scale == 1):
        mark = channel.mark(way, found)
        target, columns = (left - mark.fixed, mark.slopes) if way.steps else (left, mark.fixed[:, None])
        coefficients, rest = fit(target, [columns, *own])
        results.append(Likeness(way, None if way.steps else float(coefficients[0]), channel.size(found, rest)))
    return sorted(results, key=lambda likeness: likeness.size)


def shapes(channel: Channel, found: Guesses) -> list[Likeness]:
    """Those likenesses that are of one stage. A wrong instant moves the orbit and the site, and looks like either."""
    return [each for each in likenesses(channel, found) if not (each.way.stage == "clock" and each.way.acts_early)]


class Twins(NamedTuple):
    same: dict[str, Guess]  # other faults that these rows cannot tell from it
    near: set[str]  # rarer ones, that only the remainder hides


def twins(channel: Channel, found: Guesses, guess: Guess) -> Twins:
    others, left, size = channel.fitted(without(found, guess)), channel.left(found), channel.size(found)
    is_thin = channel.independent < MANY or channel.stars == 1
    result = Twins({}, set())
    for option in additions(channel, others):
        rival = option[-1]
        if rival.fault == guess.fault or rival.way.is_rare or len(rival.numbers) > len(guess.numbers):
            continue
        if channel.size(option) < (BETTER if channel.independent < MANY else 1.1) * size:
            if is_thin or rms(channel.left(option) - left) < 1e-5 * channel.size(others):
                result.same.setdefault(rival.fault, rival)
            else:
                result.near.add(rival.fault)
    return result
