"""The faults in a set of answers, whatever the limits: in all its rows, or in some apart from the rest."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.sizes import rms

from .evidence import Channel, Evidence, Guess, Guesses, Residuals, scale_of, without
from .measure import GAIN, Found, Twins, read, twins
from .search import MOST_FAULTS, propose
from .subsets import Group, Split, which_rows
from .vetoes import named

MOST_TWINS = 2  # with more rivals than this, nothing is named
SLIGHT = {"rv": 2e-4, "z_true": 2e-4, "time": 2e-5}  # two sound codes differ by this much, in m/s and s
APART = 15.0  # the contrast at which some rows may have a fault of their own; a smooth trend has less


class Part(NamedTuple):
    """Some rows, and the faults that are theirs beyond those that their channels already know."""

    channels: dict[str, Channel]
    found: Found
    group: Group | None = None

    @property
    def faults(self) -> set[str]:
        return {guess.fault for guesses in self.found.values() for guess in guesses}


class Finding(NamedTuple):
    """One fault, in each channel that has it."""

    guesses: dict[str, Guess]  # the clearest first
    part: Part
    twins: Twins
    except_in: list[Group]

    @property
    def clearest(self) -> Guess:
        return next(iter(self.guesses.values()))


class Explanation(NamedTuple):
    evidence: Evidence
    parts: list[Part]  # the main one first
    findings: list[Finding]
    undecided: set[str]  # faults of which too many fit alike

    def guesses(self, part: Part, name: str, findings: Collection[Finding]) -> Guesses:
        allowed = [finding.guesses[name] for finding in findings if name in finding.guesses]
        return tuple(guess for guess in part.channels[name].known + part.found[name] if guess in allowed)

    def left(self, findings: Collection[Finding]) -> Residuals:
        """The remainder in every row, once these are allowed for."""
        left = {name: np.zeros(len(self.evidence.cases)) for name in self.evidence.limits}
        for part in self.parts:
            for name, channel in part.channels.items():
                left[name][channel.rows] = self.evidence.left(name, self.guesses(part, name, findings))[channel.rows]
        return left


def explain(evidence: Evidence) -> Explanation:
    whole = _part(evidence)
    parts = _parted(evidence, whole) or [whole]
    findings, undecided = [], set()
    for finding in (finding for part in parts for finding in _findings(part, parts)):
        if len(finding.twins.same) > MOST_TWINS:
            undecided |= {finding.clearest.fault, *finding.twins.same}
        else:
            findings.append(finding)
    return Explanation(evidence, parts, findings, undecided)


def _part(evidence: Evidence, group: Group | None = None, known: Found | None = None) -> Part:
    """The time goes first, as it has fewer terms to confuse, and again if the velocity has found more.

    Rows that are set apart may have one fault of their own: they are too few, and too well chosen, to show more.
    """
    names: list[str] = [name for name in ("time", "rv", "z_true") if name in evidence.limits]
    channels = {name: Channel(evidence, name, group, known[name] if known else ()) for name in names}
    most = MOST_FAULTS if known is None else 1
    proposed: Found = {}
    for name in names:
        if name == "z_true" and "rv" in proposed and _repeats_the_velocity(channels, proposed["rv"]):
            proposed[name] = proposed["rv"]
        else:
            proposed[name] = propose(channels[name], proposed.get("rv") or proposed.get("time", ()), most)
    if "time" in names and len(names) > 1 and (news := _news(channels["time"], proposed["time"], proposed[names[1]])):
        proposed["time"] = propose(channels["time"], proposed["time"] + news, most)
    return Part(channels, named(channels, proposed), None if known is None else group)


def _repeats_the_velocity(channels: dict[str, Channel], found: Guesses) -> bool:
    """To a third of what is left, or to the last digit."""
    velocity, corrected = channels["rv"], channels["z_true"]
    if not all(guess.way in corrected.ways for guess in found):
        return False
    steps = [step for each in (velocity, corrected) for step in each.rounding if step is not None]
    apart = np.maximum(np.abs(corrected.left(found) - velocity.left(found)) - 0.51 * sum(steps) / scale_of(found), 0)
    return rms(apart) < 0.3 * velocity.size(found)


def _news(channel: Channel, own: Guesses, others: Guesses) -> Guesses:
    """Those of the others' faults that are large enough in this channel to matter."""
    new = [guess for guess in others if guess.way in channel.ways and all(guess.fault != g.fault for g in own)]
    return tuple(guess for guess in new if rms(channel.left([guess]) - channel.left(())) > 0.3 * channel.size(own))


def _split(part: Part) -> Split | None:
    """Of what it leaves, in the channel that shows it best."""
    splits = [
        which_rows(channel.cases, channel.left(part.found[name]), max(SLIGHT[name], channel.floor(part.found[name])))
        for name, channel in part.channels.items()
    ]
    clear = [split for split in splits if split and (split.contrast > APART or not split.groups[0].is_a_range)]
    return max(clear, key=lambda split: split.log_odds, default=None)


def _parted(evidence: Evidence, whole: Part) -> list[Part] | None:
    """The quiet rows, and each loud group on top of what those have; if that explains more than the whole does."""
    if (split := _split(whole)) is None:
        return None
    quiet = _part(evidence, Group("the rest", ~split.rows))
    parts = [quiet]
    for group in split.groups:
        loud = _part(evidence, group, {name: _shared(Channel(evidence, name, group), quiet) for name in quiet.found})
        parts.append(loud._replace(found={name: _standing_out(loud, quiet, name) for name in loud.found}))
    gains = [
        math.hypot(rms(evidence.left(name, whole.found[name])[channel.rows]), SLIGHT[name])
        / math.hypot(channel.size(part.found[name]), SLIGHT[name])
        for part in parts
        for name, channel in part.channels.items()
    ]
    return parts if max(gains) > GAIN and min(gains) > 1 / GAIN else None


def _shared(channel: Channel, quiet: Part) -> Guesses:
    """Those faults of the quiet rows that these do not clearly lack."""
    found = quiet.found[channel.name]
    return tuple(guess for guess in found if not 2 * channel.size(without(found, guess)) < channel.size(found))


def _standing_out(loud: Part, quiet: Part, name: str) -> Guesses:
    """A fault is these rows' own only if it is far above what the others have left, and the others lack it."""
    channel, found = loud.channels[name], loud.found[name]
    theirs, others = quiet.channels[name], quiet.found[name]

    def is_its_own(guess: Guess) -> bool:
        mark = rms(channel.part_of(found, guess))
        return mark > APART * theirs.size(others) and theirs.size((*others, guess)) > 2 * theirs.size(others)

    return found if all(map(is_its_own, found)) else ()


def _findings(part: Part, parts: list[Part]) -> Iterator[Finding]:
    for fault in sorted(part.faults):
        guesses = {name: guess for name, found in part.found.items() for guess in found if guess.fault == fault}
        gains = {name: read(part.channels[name], part.found[name], guess).gain for name, guess in guesses.items()}
        guesses = {name: guesses[name] for name in sorted(gains, key=lambda name: -gains[name])}
        clear = [name for name in guesses if gains[name] > 2 and (name != "z_true" or "rv" not in guesses)]
        each = [twins(part.channels[name], part.found[name], guesses[name]) for name in clear or [*guesses][:1]]
        same = {name: guess for name, guess in each[0].same.items() if all(name in other.same for other in each)}
        near = {name for name in each[0].near if all(name in other.near for other in each)}
        lacking = [
            other.group
            for other in parts
            if other.group and not part.group and any(g not in other.channels[n].known for n, g in guesses.items())
        ]
        yield Finding(guesses, part, Twins(same, near), lacking)
