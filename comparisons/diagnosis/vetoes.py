"""Keep only those faults that deserve their names. A confident wrong name is worse than none.

Each rule is one function. docs/diagnosis.md has them in words.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from barycheck.comparisons.results.sizes import rms

from .catalogue.effects import ORBIT_LAG
from .evidence import MANY, Channel, Guess, Guesses, without
from .measure import BETTER, GAIN, NATURAL, Found, Likeness, Reading, likenesses, read
from .subsets import which_rows

FITTED_GAIN = 5.0  # in place of GAIN, for a fault whose size is free
ODDS = 1000.0  # two hundred ways are tried, so a match to a few numbers must be this unlikely by chance
CLOSE = 500.0  # at this gain, what a rival does better is a detail of the same fault
AS_WELL = 1.2  # a rival that leaves no more than this much does as well
SOME = 10  # independent observations; with fewer, some rival always fits

Doubts = Iterator[tuple[str, Guesses]]  # a channel, and what to drop from it


def named(channels: Mapping[str, Channel], proposed: Found) -> Found:
    """Drop the weakest fault that fails, and measure the rest again, until all stand."""
    found = dict(proposed)
    while doubt := next(itertools.chain(_poorly_measured(channels, found), _mimicked(channels, found)), None):
        name, dropped = doubt
        found[name] = channels[name].fitted(without(found[name], *dropped))
    return found


def _poorly_measured(channels: Mapping[str, Channel], found: Found) -> Doubts:
    readings = {(name, guess): read(channels[name], found[name], guess) for name in found for guess in found[name]}
    for (name, guess), reading in sorted(readings.items(), key=lambda item: item[1].gain):
        channel = channels[name]
        by_channel = {other: each for (other, its), each in readings.items() if its.fault == guess.fault}
        if not (_is_there_once(guess, reading, by_channel) and channel.is_plausible((guess,))):
            yield name, (guess,)
        elif _could_be_chance(guess, by_channel):
            # With too few observations for so many faults, the smallest gives way.
            yield name, (_smallest(channel, found[name]) if channel.independent < MANY else guess,)


def _is_there_once(guess: Guess, reading: Reading, by_channel: Mapping[str, Reading]) -> bool:
    """It must be clear in some channel, and help in this one, at its natural size."""
    is_clear = max(each.gain for each in by_channel.values()) >= (FITTED_GAIN if guess.numbers else GAIN)
    witnesses = by_channel.values() if guess.way.is_foreseen else [reading]
    return is_clear and reading.gain > 1.03 and any(each.is_natural for each in witnesses)


def _could_be_chance(guess: Guess, by_channel: Mapping[str, Reading]) -> bool:
    """The velocity and the corrected redshift are one piece of evidence, and the time another."""
    velocity = max((each.log_odds for name, each in by_channel.items() if name != "time"), default=0.0)
    time = by_channel["time"].log_odds if "time" in by_channel else 0.0
    return velocity + time < math.log(ODDS) / (2 if guess.way.is_foreseen else 1)


def _smallest(channel: Channel, found: Guesses) -> Guess:
    return min(found, key=lambda guess: rms(channel.left(()) - channel.left([guess])))


@dataclass
class _Suspects:
    """One to three of a channel's faults, which might only mimic something else."""

    channel: Channel
    found: Guesses
    some: Guesses
    confirmed: set[str]  # the faults that the other kind of answer has too

    def __post_init__(self) -> None:
        self.others, self.size = without(self.found, *self.some), self.channel.size(self.found)
        self.faults = {guess.fault for guess in self.some}
        self.freedom = sum(len(guess.numbers) for guess in self.some)

    @cached_property
    def rivals(self) -> list[Likeness]:
        return [each for each in likenesses(self.channel, self.others) if each.size < AS_WELL * self.size]


def _mimicked(channels: Mapping[str, Channel], found: Found) -> Doubts:
    for name, guesses in found.items():
        confirmed = {g.fault for other in found if (other == "time") != (name == "time") for g in found[other]}
        for some in (some for count in (1, 2, 3) for some in itertools.combinations(guesses, count)):
            is_judged = name == "z_true" and {g.way for g in some} <= {g.way for g in found.get("rv", ())}
            if not is_judged and _is_mimicry(_Suspects(channels[name], guesses, some, confirmed)):
                yield name, some


def _is_mimicry(suspects: _Suspects) -> bool:
    channel, count = suspects.channel, len(suspects.some)
    is_fitted_velocity = suspects.freedom and channel.name != "time" and channel.independent >= 4
    if is_fitted_velocity and (_is_only_a_constant(suspects) or _is_only_along_the_orbit(suspects)):
        return True
    if channel.independent < SOME or "units" in suspects.faults:
        return False
    if count > 1:
        return _one_undoes_the_other(suspects) or _one_effect_does_as_well(suspects)
    is_close = channel.size(suspects.others) > CLOSE * suspects.size
    return not is_close and (_is_half_the_story(suspects) or _another_effect_does_better(suspects))


def _is_only_a_constant(suspects: _Suspects) -> bool:
    """For one star, a wrong epoch and a wrong position together can make any constant."""
    channel, left = suspects.channel, suspects.channel.left(suspects.others)
    is_another_catalogue = channel.stars == 1 and suspects.faults == {"wrong-epoch", "position-offset"}
    return is_another_catalogue or channel.size(suspects.others, left - left.mean()) < BETTER * suspects.size


def _is_only_along_the_orbit(suspects: _Suspects) -> bool:
    """Without the site's rotation or the time, any error along the orbit looks like a clock's."""
    if suspects.faults != {"time-offset"} or "time-offset" in suspects.confirmed:
        return False
    lagging = suspects.channel.fitted((*suspects.others, Guess(ORBIT_LAG, (0.0,))))
    return suspects.channel.size(lagging) < AS_WELL * suspects.size


def _is_half_the_story(suspects: _Suspects) -> bool:
    """It leaves a good part behind in just the rows that it is in. Then the two are one fault, and another."""
    channel, found = suspects.channel, suspects.found
    left, mark = channel.left(found), channel.part_of(found, *suspects.some)
    split = which_rows(channel.cases, left, channel.floor(found))
    if split is None or rms(mark) > 2 * FITTED_GAIN * rms(left):
        return False
    return rms(mark[split.rows]) > 0.5 * split.contrast * rms(mark[~split.rows])


def _another_effect_does_better(suspects: _Suspects) -> bool:
    """Its own mark at an unnatural size is such an effect: twice the potential is not `no-relativity`."""

    def is_another(rival: Likeness) -> bool:
        return rival.way.fault not in suspects.faults or abs((rival.coefficient or 1) - 1) > NATURAL[1]

    def is_better(rival: Likeness) -> bool:
        return rival.size * math.pow(BETTER, max(len(rival.way.steps) - suspects.freedom, 1)) < suspects.size

    return any(is_another(rival) and is_better(rival) for rival in suspects.rivals)


def _one_undoes_the_other(suspects: _Suspects) -> bool:
    """The smaller only takes a part of the larger out again, which two faults would not do by chance."""
    channel, found, pair = suspects.channel, suspects.found, suspects.some
    if len(pair) != 2 or suspects.freedom:
        return False
    small, large = sorted((channel.part_of(found, guess) for guess in pair), key=rms)
    total = channel.part_of(found, *pair)
    return rms(small) > 0.05 * rms(large) and bool(abs(total @ small) < NATURAL[0] * (small @ small))


def _one_effect_does_as_well(suspects: _Suspects) -> bool:
    """With one free number, and at an unnatural size: at a natural one it is only their sum by another name."""
    simple = [rival for rival in suspects.rivals if len(rival.way.steps) <= 1]
    is_natural = any(abs((rival.coefficient or 0) - 1) < NATURAL[0] for rival in simple)
    return bool(simple) and not is_natural and suspects.channel.stars > 1
