"""Keep only those faults that deserve their names. A confident wrong name is worse than none.

Each rule is one function. docs/diagnosis-method.md has them in words.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from barycheck.comparisons.results.sizes import rms

from . import thresholds as t
from .blind import ignores_the_direction
from .catalogue.effects import ORBIT_LAG
from .evidence import Guess, Guesses, without
from .fit import Channel
from .measure import FaultMeasurement, GuessesByChannel, Likeness, likenesses, measure
from .subsets import which_rows

Doubts = Iterator[tuple[str, Guesses]]  # a channel, and what to drop from it


def named(channels: Mapping[str, Channel], proposed: GuessesByChannel) -> GuessesByChannel:
    """Return the faults that pass every veto. The weakest that fails is dropped, and the rest are measured again."""
    found = dict(proposed)
    rules = (_poorly_measured, _mimicked, _cancelling, _larger_than_their_sum, _blind)
    while doubt := next(itertools.chain.from_iterable(rule(channels, found) for rule in rules), None):
        name, dropped = doubt
        found[name] = channels[name].fitted(without(found[name], *dropped))
    return found


def _poorly_measured(channels: Mapping[str, Channel], found: GuessesByChannel) -> Doubts:
    """Yield the faults that are unclear, of an unnatural or implausible size, or possibly chance."""
    measurements = {
        (name, guess): measure(channels[name], found[name], guess) for name in found for guess in found[name]
    }
    for (name, guess), measurement in sorted(measurements.items(), key=lambda item: item[1].gain):
        channel = channels[name]
        by_channel = {other: each for (other, its), each in measurements.items() if its.fault == guess.fault}
        if not (_is_there_once(guess, measurement, by_channel) and channel.is_plausible((guess,))):
            yield name, (guess,)
        elif _could_be_chance(guess, by_channel):
            # With too few observations for so many faults, the smallest gives way.
            yield name, (_smallest(channel, found[name]) if channel.independent < t.MANY_OBSERVATIONS else guess,)


def _cancelling(channels: Mapping[str, Channel], found: GuessesByChannel) -> Doubts:
    """Yield the faults of a channel if together they explain nothing, each being needed only to undo the others."""
    for name, guesses in found.items():
        if len(guesses) > 1 and not channels[name].size(()) > t.HELPS_GAIN * channels[name].size(guesses):
            yield name, guesses


def _larger_than_their_sum(channels: Mapping[str, Channel], found: GuessesByChannel) -> Doubts:
    """Yield two faults that are each larger than the error that they explain together, in every channel with both.

    Two of fixed size are spared: aberration and a missing potential truly cancel, and nothing was tuned to make them.
    """
    overshoots: dict[frozenset[str], list[tuple[str, Guesses, bool]]] = {}
    for name, guesses in found.items():
        for pair in itertools.combinations([guess for guess in guesses if guess.variant.scale == 1], 2):
            channel, others = channels[name], without(guesses, *pair)
            smaller = min(rms(channel.part_of((*others, guess), guess)) for guess in pair)
            is_fitted = any(guess.numbers for guess in pair)
            is_larger = is_fitted and smaller > t.OVERSHOOT * rms(channel.part_of(guesses, *pair))
            overshoots.setdefault(frozenset(guess.fault for guess in pair), []).append((name, pair, is_larger))
    for each in overshoots.values():
        if all(is_larger for *_, is_larger in each):
            yield each[0][:2]


def _blind(channels: Mapping[str, Channel], found: GuessesByChannel) -> Doubts:
    """Yield the faults of the direction, if one place on the sky for every star fits as well."""
    for name, guesses in found.items():
        misread = tuple(guess for guess in guesses if guess.variant.stage == "direction")
        if misread and ignores_the_direction(channels[name], guesses):
            yield name, misread


def _is_there_once(guess: Guess, measurement: FaultMeasurement, by_channel: Mapping[str, FaultMeasurement]) -> bool:
    """Return whether the fault is clear in some channel, and helps in this one at its natural size."""
    is_clear = max(each.gain for each in by_channel.values()) >= (t.FITTED_GAIN if guess.numbers else t.CLEAR_GAIN)
    witnesses = by_channel.values() if guess.variant.is_foreseen else [measurement]
    return is_clear and measurement.gain > t.HELPS_GAIN and any(each.is_natural for each in witnesses)


def _could_be_chance(guess: Guess, by_channel: Mapping[str, FaultMeasurement]) -> bool:
    """Return whether the match could be chance. Velocity and corrected redshift count as one piece of evidence."""
    velocity = max((each.log_odds for name, each in by_channel.items() if name != "time"), default=0.0)
    time = by_channel["time"].log_odds if "time" in by_channel else 0.0
    return velocity + time < math.log(t.ODDS) * (t.FORESEEN_SHARE if guess.variant.is_foreseen else 1)


def _smallest(channel: Channel, found: Guesses) -> Guess:
    return min(found, key=lambda guess: rms(channel.residual(()) - channel.residual([guess])))


@dataclass
class _Suspects:
    """The suspects are a few of a channel's faults, which might only mimic something else."""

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
        """Return the effects that fit about as well in place of the suspects."""
        return [each for each in likenesses(self.channel, self.others) if each.size < t.AS_WELL * self.size]


def _mimicked(channels: Mapping[str, Channel], found: GuessesByChannel) -> Doubts:
    """Yield each fault, or set of faults, that only mimics something else."""
    for name, guesses in found.items():
        confirmed = {g.fault for other in found if (other == "time") != (name == "time") for g in found[other]}
        for some in (
            some for count in range(1, t.MOST_SUSPECTS + 1) for some in itertools.combinations(guesses, count)
        ):
            is_judged = name == "z_true" and {g.variant for g in some} <= {g.variant for g in found.get("rv", ())}
            if not is_judged and _is_mimicry(_Suspects(channels[name], guesses, some, confirmed)):
                yield name, some


def _is_mimicry(suspects: _Suspects) -> bool:
    """Return whether something else explains the residual as well as the suspects do."""
    channel, count = suspects.channel, len(suspects.some)
    is_fitted_velocity = suspects.freedom and channel.name != "time" and channel.independent >= t.FEWEST_FOR_A_CONSTANT
    if is_fitted_velocity and (_is_only_a_constant(suspects) or _is_only_along_the_orbit(suspects)):
        return True
    if channel.independent < t.SOME_OBSERVATIONS or any(guess.variant.traits.is_a_unit for guess in suspects.some):
        return False
    if count > 1:
        return _one_undoes_the_other(suspects) or _one_effect_does_as_well(suspects)
    is_close = channel.size(suspects.others) > t.CLOSE_GAIN * suspects.size
    return not is_close and (_is_half_the_story(suspects) or _another_effect_does_better(suspects))


def _is_only_a_constant(suspects: _Suspects) -> bool:
    """Return whether a constant fits as well.

    For one star, a wrong epoch and a wrong position together can make any constant.
    """
    channel, residual = suspects.channel, suspects.channel.residual(suspects.others)
    of_the_catalogue = [guess.variant.traits.is_of_the_catalogue for guess in suspects.some]
    is_another_catalogue = channel.stars == 1 and len(of_the_catalogue) > 1 and all(of_the_catalogue)
    return is_another_catalogue or channel.size(suspects.others, residual - residual.mean()) < t.BETTER * suspects.size


def _is_only_along_the_orbit(suspects: _Suspects) -> bool:
    """Return whether a lag of the Earth in its orbit fits as well.

    Without the site's rotation or the time, any error along the orbit looks like a clock's.
    """
    guess, *more = suspects.some
    if more or not guess.variant.traits.resembles_orbit_lag or guess.fault in suspects.confirmed:
        return False
    lagging = suspects.channel.fitted((*suspects.others, Guess(ORBIT_LAG, (0.0,))))
    return suspects.channel.size(lagging) < t.AS_WELL * suspects.size


def _is_half_the_story(suspects: _Suspects) -> bool:
    """Return whether a large residual remains in just the rows that the fault affects.

    The fault and that residual are then parts of one other mistake.
    """
    channel, found = suspects.channel, suspects.found
    residual, signature = channel.residual(found), channel.part_of(found, *suspects.some)
    split = which_rows(channel.cases, residual, channel.floor(found))
    if split is None or rms(signature) > t.HALF_STORY_RATIO * rms(residual):
        return False
    return rms(signature[split.rows]) > t.HALF_STORY_CONTRAST * split.contrast * rms(signature[~split.rows])


def _another_effect_does_better(suspects: _Suspects) -> bool:
    """Return whether another effect fits much better.

    The fault's own signature at an unnatural size counts as another effect.
    """

    def is_another(rival: Likeness) -> bool:
        return rival.variant.fault not in suspects.faults or abs((rival.coefficient or 1) - 1) > t.WIDEST_TOLERANCE

    def is_better(rival: Likeness) -> bool:
        return rival.size * math.pow(t.BETTER, max(len(rival.variant.steps) - suspects.freedom, 1)) < suspects.size

    return any(is_another(rival) and is_better(rival) for rival in suspects.rivals)


def _one_undoes_the_other(suspects: _Suspects) -> bool:
    """Return whether the smaller fault only takes a part of the larger out again, which is unlikely by chance."""
    channel, found, pair = suspects.channel, suspects.found, suspects.some
    if len(pair) != 2 or suspects.freedom:
        return False
    small, large = sorted((channel.part_of(found, guess) for guess in pair), key=rms)
    total = channel.part_of(found, *pair)
    return rms(small) > t.UNDOING_SHARE * rms(large) and bool(
        abs(total @ small) < t.NATURAL_TOLERANCE * (small @ small)
    )


def _one_effect_does_as_well(suspects: _Suspects) -> bool:
    """Return whether one effect, with one free number, fits as well as several faults.

    It must be at an unnatural size, since at a natural one it is only their sum by another name.
    """
    simple = [rival for rival in suspects.rivals if len(rival.variant.steps) <= 1]
    is_natural = any(abs((rival.coefficient or 0) - 1) < t.NATURAL_TOLERANCE for rival in simple)
    return bool(simple) and not is_natural and suspects.channel.stars > 1
