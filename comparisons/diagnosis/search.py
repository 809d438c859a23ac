"""Find the faults that might be in one channel. Whether they deserve their names is decided afterwards.

The mark of every way is fitted to the remainder at once, by linear algebra. Only the best few are then computed in
full, so that large faults combine as they really would.
"""

import itertools
import math
from collections.abc import Collection, Iterator

import numpy as np

from barycheck.comparisons.results.sizes import rms
from barycheck.reference_impl.constants import C_M_S

from .catalogue.declare import Way
from .evidence import Channel, Guess, Guesses, fit, without

MOST_FAULTS = 6
WORTHWHILE = 1.1  # the least gain in RMS that is followed up
ALIKE = 1.03  # of two fits this close, the commoner fault is taken
SHORTLIST = 6
SCRAMBLED = {"rv": 3e3, "z_true": 3e3, "time": 30.0}  # a tenth of the correction itself, in m/s and s


def propose(channel: Channel, elsewhere: Guesses, most: int = MOST_FAULTS) -> Guesses:
    """`elsewhere` is what the other channels hold. It is tried first, and preferred among equals."""
    familiar = {guess.fault for guess in elsewhere}
    best = None
    for start in _starts(channel, elsewhere):
        found = _grown(channel, start[:most], familiar, most)
        if best is None or _merit(channel, found) > _merit(channel, best) + math.log(ALIKE):
            best = found
        is_open = channel.size(best) > SCRAMBLED[channel.name] or any(g.fault == "sign-flipped" for g in best)
        if _is_exact(channel, best) or not (start or is_open):
            break
    return best or ()


def _starts(channel: Channel, elsewhere: Guesses) -> Iterator[Guesses]:
    """A wrong sign or unit gains nothing by itself while another fault scrambles the answers, so each is a start."""
    seeds = tuple({g.fault: g for g in elsewhere if g.way in channel.ways}.values())
    if seeds:
        yield channel.fitted(seeds)
    yield ()
    for way in channel.ways:
        if way.fault == "sign-flipped" or (way.fault == "units" and _has_the_right_size(channel, way)):
            yield (Guess(way),)


def _has_the_right_size(channel: Channel, way: Way) -> bool:
    """Whether this unit, and not the declared one, makes the answers about as large as corrections are."""
    z_b, z_true, _ = channel.evidence.given.answers
    theirs = z_b if channel.name == "rv" else z_true
    return theirs is not None and not 0.5 < way.scale < 2 and 3e3 < rms(theirs) * C_M_S / way.scale < 1e5


def _is_exact(channel: Channel, found: Guesses) -> bool:
    return channel.size(found) < 3 * channel.floor(found)


def _merit(channel: Channel, found: Guesses) -> float:
    return -math.log(channel.size(found)) - sum(0.2 + 0.2 * len(guess.numbers) for guess in found)


def _grown(channel: Channel, found: Guesses, familiar: Collection[str], most: int) -> Guesses:
    for _ in range(3):
        while len(found) < most and not _is_exact(channel, found):
            more = _best_step(channel, found, familiar, pairs=len(found) + 2 <= most)
            if more is found:
                break
            found = more
        before, found = found, _reconsidered(channel, found, familiar)
        if {guess.way for guess in found} == {guess.way for guess in before}:
            break
    return found


def _reconsidered(channel: Channel, found: Guesses, familiar: Collection[str]) -> Guesses:
    """An early pick may have been a stand-in: with the others in place, put the best in its stead, or nothing."""
    for way in [guess.way for guess in found]:
        guess = next(guess for guess in found if guess.way is way)
        others = channel.fitted(without(found, guess))
        if guess.numbers and channel.size(others) < 1.5 * channel.size(found):  # it has only fitted the noise
            found = others
            continue
        found = _best_step(channel, others, familiar, found if channel.is_plausible(found) else None)
    for pair in itertools.combinations(found, 2):  # and two may undo each other in part, where one would do
        simpler = _best_step(channel, channel.fitted(without(found, *pair)), familiar)
        if channel.size(simpler) < ALIKE * channel.size(found) and not any(guess.way.is_rare for guess in simpler):
            return simpler
        other = _best_step(channel, simpler, familiar) if _cancel(channel, found, pair) else found
        if channel.size(other) < WORTHWHILE * channel.size(found) and _bulk(channel, other) < 0.7 * _bulk(
            channel, found
        ):
            return other
    return found


def _bulk(channel: Channel, found: Guesses) -> float:
    """The sum of their marks, which is more than the whole where they cancel."""
    return sum(rms(channel.part_of(found, guess)) for guess in found)


def _cancel(channel: Channel, found: Guesses, pair: Guesses) -> bool:
    marks = [channel.part_of(found, guess) for guess in pair]
    return rms(marks[0] + marks[1]) < 0.7 * (rms(marks[0]) + rms(marks[1]))


def _best_step(
    channel: Channel, found: Guesses, familiar: Collection[str], current: Guesses | None = None, *, pairs: bool = False
) -> Guesses:
    """With the one more fault that gains most for its freedom; or two that gain far more together; or as it is."""
    options = additions(channel, found) + ([current] if current else [])

    def gain(option: Guesses) -> float:
        log = math.log(channel.size(found) / channel.size(option))
        freedom = sum(len(guess.numbers) for guess in option) - sum(len(guess.numbers) for guess in found)
        return log - freedom * min(0.15 * abs(log), math.log(2)) - new(option).is_rare * math.log(3)

    def new(option: Guesses) -> Way:
        return next(guess.way for guess in option if all(guess.way is not old.way for old in found))

    def commonness(option: Guesses) -> tuple[bool, int]:
        return new(option).fault not in familiar, channel.ways.index(new(option))

    most = max(map(gain, options), default=0.0)
    near = [option for option in options if gain(option) > most - min(math.log(ALIKE), most / 10)]
    best = min(near, key=commonness) if near and most > math.log(WORTHWHILE) else found
    if pairs and (pair := _best_pair(channel, found)) and channel.size(pair) * 3 < channel.size(best):
        return pair
    return best


def additions(channel: Channel, found: Guesses) -> list[Guesses]:
    """`found` with each of the most promising ways, fitted in full."""
    left, own = channel.left(found), [channel.slopes(found, [guess]) for guess in found]
    screened, worthwhile = [], channel.size(found) / 1.01
    for way in _open_ways(channel, found):
        mark = channel.mark(way, found)
        predicted = left - mark.fixed if way.scale == 1 else channel.left((*found, Guess(way)))
        size = channel.size((*found, Guess(way)), fit(predicted, [*own, mark.slopes])[1])
        if size < worthwhile:
            screened.append((size, way))
    screened.sort(key=lambda item: item[0])
    screened = [(size, way) for size, way in screened if not way.steps or size < 2 * screened[0][0]]  # fits are slow
    shortlist = [way for _, way in screened if not way.steps][:SHORTLIST] + [way for _, way in screened if way.steps][
        :3
    ]
    options = [channel.fitted((*found, Guess(way, way.at_start))) for way in shortlist]
    return [option for option in options if channel.is_plausible(option)]


def _open_ways(channel: Channel, found: Guesses) -> list[Way]:
    taken = {guess.fault for guess in found}
    return [way for way in channel.ways if way.fault not in taken]


def _best_pair(channel: Channel, found: Guesses) -> Guesses | None:
    """Two faults of fixed size may so nearly cancel that neither gains by itself."""
    ways = [way for way in _open_ways(channel, found) if not (way.steps or way.is_rare) and way.scale == 1]
    left, marks = channel.left(found), np.column_stack([channel.mark(way, found).fixed for way in ways])
    usable = np.flatnonzero(np.linalg.norm(marks, axis=0) < 10 * np.linalg.norm(left))
    marks, faults = marks[:, usable], np.array([ways[index].fault for index in usable])
    if len(set(faults)) < 2 or channel.independent < 10:
        return None
    alone = np.sum(marks**2, axis=0) - 2 * left @ marks
    squares = np.where(faults[:, None] == faults, np.inf, alone[:, None] + alone + 2 * marks.T @ marks)
    pair = np.unravel_index(np.argmin(squares), squares.shape)
    option = channel.fitted((*found, *(Guess(ways[usable[index]]) for index in pair)))
    return option if channel.is_plausible(option) else None
