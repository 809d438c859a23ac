"""Find the faults in a set of answers, whatever the limits: in all its rows, or in some apart from the rest."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.results.sizes import rms

from . import thresholds as t
from .evidence import ChannelResiduals, Evidence, Guess, Guesses, scale_of, without
from .fit import Channel
from .measure import GuessesByChannel, Twins, measure, twins
from .search import propose
from .subsets import RowSplit, RowSubset, which_rows
from .vetoes import named


class ExplainedRows(NamedTuple):
    """These rows have the faults in `found`, beyond those that their channels already know."""

    channels: dict[str, Channel]
    found: GuessesByChannel
    subset: RowSubset | None = None

    @property
    def faults(self) -> set[str]:
        return {guess.fault for guesses in self.found.values() for guess in guesses}


class NamedFault(NamedTuple):
    """A named fault has a guess in each channel that shows it."""

    guesses: dict[str, Guess]  # the clearest first
    part: ExplainedRows
    twins: Twins
    except_in: list[RowSubset]

    @property
    def clearest(self) -> Guess:
        return next(iter(self.guesses.values()))


class FaultExplanation(NamedTuple):
    """An explanation holds the named faults, and the rows in which each was found."""

    evidence: Evidence
    parts: list[ExplainedRows]  # the main one first
    findings: list[NamedFault]
    undecided: set[str]  # faults of which too many fit alike

    def guesses(self, part: ExplainedRows, name: str, findings: Collection[NamedFault]) -> Guesses:
        """Return the guesses of these findings that apply to one channel of one part."""
        allowed = [finding.guesses[name] for finding in findings if name in finding.guesses]
        return tuple(guess for guess in part.channels[name].known + part.found[name] if guess in allowed)

    def residuals(self, findings: Collection[NamedFault]) -> ChannelResiduals:
        """Return the residuals of every row, once these faults are allowed for."""
        residual = {name: np.zeros(len(self.evidence.cases)) for name in self.evidence.limits}
        for part in self.parts:
            for name, channel in part.channels.items():
                residual[name][channel.rows] = self.evidence.residual(name, self.guesses(part, name, findings))[
                    channel.rows
                ]
        return residual


def explain(evidence: Evidence) -> FaultExplanation:
    """Return the faults that the answers hold and that pass every veto."""
    whole = _part(evidence)
    parts = _parted(evidence, whole) or [whole]
    findings, undecided = [], set()
    for finding in (finding for part in parts for finding in _findings(part, parts)):
        if len(finding.twins.same) > t.MOST_TWINS:
            undecided |= {finding.clearest.fault, *finding.twins.same}
        else:
            findings.append(finding)
    return FaultExplanation(evidence, parts, findings, undecided)


def _part(evidence: Evidence, subset: RowSubset | None = None, known: GuessesByChannel | None = None) -> ExplainedRows:
    """Return the faults of some rows, in every channel.

    The time goes first, as it has fewer terms to confuse, and again if the velocity has found more.

    Rows that are set apart may have one fault of their own: they are too few, and too well chosen, to show more.
    """
    names: list[str] = [name for name in ("time", "rv", "z_true") if name in evidence.limits]
    channels = {name: Channel(evidence, name, subset, known[name] if known else ()) for name in names}
    most = t.MOST_FAULTS if known is None else 1
    proposed: GuessesByChannel = {}
    for name in names:
        if name == "z_true" and "rv" in proposed and _repeats_the_velocity(channels, proposed["rv"]):
            proposed[name] = proposed["rv"]
        else:
            proposed[name] = propose(channels[name], proposed.get("rv") or proposed.get("time", ()), most)
    if "time" in names and len(names) > 1 and (news := _news(channels["time"], proposed["time"], proposed[names[1]])):
        proposed["time"] = propose(channels["time"], proposed["time"] + news, most)
    return ExplainedRows(channels, named(channels, proposed), None if known is None else subset)


def _repeats_the_velocity(channels: dict[str, Channel], found: Guesses) -> bool:
    """Return whether the corrected redshift has nearly the velocity's residual, rounding apart."""
    velocity, corrected = channels["rv"], channels["z_true"]
    if not all(guess.variant in corrected.variants for guess in found):
        return False
    steps = [step for each in (velocity, corrected) for step in each.rounding if step is not None]
    apart = np.maximum(
        np.abs(corrected.residual(found) - velocity.residual(found)) - t.HALF_A_STEP * sum(steps) / scale_of(found), 0
    )
    return rms(apart) < t.REPEATS_SHARE * velocity.size(found)


def _news(channel: Channel, own: Guesses, others: Guesses) -> Guesses:
    """Return those faults of another channel that are new to this one, and large enough in it to matter."""
    new = [guess for guess in others if guess.variant in channel.variants and all(guess.fault != g.fault for g in own)]
    return tuple(
        guess
        for guess in new
        if rms(channel.residual([guess]) - channel.residual(())) > t.NEWS_SHARE * channel.size(own)
    )


def _split(part: ExplainedRows) -> RowSplit | None:
    """Return the loud and quiet rows of the residual, from the channel that shows them best."""
    splits = [
        which_rows(
            channel.cases, channel.residual(part.found[name]), max(t.SLIGHT[name], channel.floor(part.found[name]))
        )
        for name, channel in part.channels.items()
    ]
    clear = [
        split for split in splits if split and (split.contrast > t.APART_CONTRAST or not split.subsets[0].is_a_range)
    ]
    return max(clear, key=lambda split: split.log_odds, default=None)


def _parted(evidence: Evidence, whole: ExplainedRows) -> list[ExplainedRows] | None:
    """Return the quiet rows and each loud subset, explained apart, if that explains more than the whole does."""
    if (split := _split(whole)) is None:
        return None
    quiet = _part(evidence, RowSubset("the rest", ~split.rows))
    parts = [quiet]
    for subset in split.subsets:
        loud = _part(evidence, subset, {name: _shared(Channel(evidence, name, subset), quiet) for name in quiet.found})
        parts.append(loud._replace(found={name: _standing_out(loud, quiet, name) for name in loud.found}))
    gains = [
        math.hypot(rms(evidence.residual(name, whole.found[name])[channel.rows]), t.SLIGHT[name])
        / math.hypot(channel.size(part.found[name]), t.SLIGHT[name])
        for part in parts
        for name, channel in part.channels.items()
    ]
    return parts if max(gains) > t.CLEAR_GAIN and min(gains) > 1 / t.CLEAR_GAIN else None


def _shared(channel: Channel, quiet: ExplainedRows) -> Guesses:
    """Return those faults of the quiet rows that these rows do not clearly lack."""
    found = quiet.found[channel.name]
    return tuple(guess for guess in found if not t.BETTER * channel.size(without(found, guess)) < channel.size(found))


def _standing_out(loud: ExplainedRows, quiet: ExplainedRows, name: str) -> Guesses:
    """Return the loud rows' faults if each is far above the quiet rows' residual, and the quiet rows lack it."""
    channel, found = loud.channels[name], loud.found[name]
    theirs, others = quiet.channels[name], quiet.found[name]

    def is_its_own(guess: Guess) -> bool:
        signature = rms(channel.part_of(found, guess))
        return signature > t.APART_CONTRAST * theirs.size(others) and theirs.size(
            (*others, guess)
        ) > t.BETTER * theirs.size(others)

    return found if all(map(is_its_own, found)) else ()


def _findings(part: ExplainedRows, parts: list[ExplainedRows]) -> Iterator[NamedFault]:
    """Yield each fault of these rows once, with its guesses in all channels."""
    for fault in sorted(part.faults):
        guesses = {name: guess for name, found in part.found.items() for guess in found if guess.fault == fault}
        gains = {name: measure(part.channels[name], part.found[name], guess).gain for name, guess in guesses.items()}
        guesses = {name: guesses[name] for name in sorted(gains, key=lambda name: -gains[name])}
        lacking = [] if part.subset else _subsets_without(guesses, parts)
        yield NamedFault(guesses, part, _common_twins(part, guesses, gains), lacking)


def _common_twins(part: ExplainedRows, guesses: dict[str, Guess], gains: dict[str, float]) -> Twins:
    """Return the faults that fit as well in every channel in which this one is clear."""
    clear = [name for name in guesses if gains[name] > t.BETTER and (name != "z_true" or "rv" not in guesses)]
    each = [twins(part.channels[name], part.found[name], guesses[name]) for name in clear or [*guesses][:1]]
    same = {name: guess for name, guess in each[0].same.items() if all(name in other.same for other in each)}
    return Twins(same, set.intersection(*(other.near for other in each)))


def _subsets_without(guesses: dict[str, Guess], parts: list[ExplainedRows]) -> list[RowSubset]:
    """Return the subsets of rows that lack this fault of the main rows."""
    return [
        part.subset
        for part in parts
        if part.subset and any(guess not in part.channels[name].known for name, guess in guesses.items())
    ]
