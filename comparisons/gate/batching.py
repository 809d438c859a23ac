"""Find out whether an answer depends on anything but its case: the other rows, earlier calls or the time zone."""

import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from zoneinfo import TZPATH

import numpy as np

from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model.cases import Cases, join
from barycheck.comparisons.results.format import BatchingOutcome
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.reference_impl.vectors import Array

from .judge import Judge, Judged, join_judged
from .twins import UNRELATED, twins

ALONE = 3  # cases that are asked about singly
FEW = (2, 3)  # rows of a call that a code may take for the parts of one date or one vector
ABROAD = 24  # cases that are asked about in another time zone; so many fall in every season
IN_ANOTHER_ZONE = "the machine is in another time zone (TZ, set to Newfoundland's)"
ANEW = "asked again in a new process"
CROWDS = (100, 1_000, 10_000)  # copies of one case in a call
CROWD_SECONDS = 2.5  # a larger call is not made if it would take longer than this


class AskedAgain(NamedTuple):
    """The same cases were answered twice, the second time in other circumstances."""

    before: Judged
    after: Judged


def check_batching(judge: Judge, first: Judged, seed: int, *, one_site: bool = False) -> BatchingOutcome:
    """Ask about the cases of `first` in other circumstances, and return how far the answers move and with what."""
    rows = np.random.default_rng(seed).permutation(len(first.cases))[:1000]
    singles = np.unique([np.argmax(first.scores(judge.limits)), *rows[:ALONE]])
    with judge.candidate.anew(TZ=_other_zone()) as abroad:  # it starts up during the other calls
        alone = join_judged([judge(first.cases.take(np.array([row]))) for row in singles])
        repeats = {
            "asked alone": AskedAgain(first.take(singles), alone),
            "in another order": AskedAgain(first.take(rows), judge(first.cases.take(rows))),
        }
        for size in FEW:
            few = first.take(np.resize(rows, size))
            repeats[f"in a call of exactly {size} rows"] = AskedAgain(few, judge(_renamed(few.cases)))
        pairs, sample = twins(first.cases, one_site=one_site), first.take(rows[:ABROAD])
        causes = _with_another_past(judge, replace(judge, candidate=abroad), pairs, sample)
    small_calls = (repeats["asked alone"], repeats["in a call of exactly 2 rows"])
    if judge.candidate.remembers and not any(_has_moved(repeat, judge.limits) for repeat in small_calls):
        causes |= _call_after_call(judge, pairs, causes[ANEW].before)
    crowds = _in_crowds(judge, alone.take(np.array([0])))
    repeats |= {f"in a call of {size:,} rows": repeat for size, repeat in crowds.items()}
    every = repeats | causes
    outcome = outcome_of(every, judge.limits, largest_call=max(crowds))
    if outcome["over_limit"]:
        shown = {how: repeat for how, repeat in causes.items() if _has_moved(repeat, judge.limits)}
        named = [how for how in shown if how != ANEW] or [h for h in repeats if _has_moved(repeats[h], judge.limits)]
        outcome["how"] = outcome_of({how: every[how] for how in named} or every, judge.limits, 0)["how"]
        outcome["systematic"] = _repeats_itself(judge, alone, every[outcome["how"]])
    return outcome


def _repeats_itself(judge: Judge, alone: Judged, worst: AskedAgain) -> bool:
    """Return whether the answers move by a rule. The case is asked twice running, so that a cache is alike for both."""
    one = alone.cases.take(np.array([0]))
    return is_systematic(join_judged([judge(one), alone]), judge(one), worst, judge.limits)


def _other_zone() -> str:
    """Return Newfoundland's zone, which has summer time and a half hour. Without the zones' files, spell it out."""
    is_known = any(Path(folder, "America/St_Johns").is_file() for folder in TZPATH)
    return "America/St_Johns" if is_known else "NST3:30NDT,M3.2.0,M11.1.0"


def _renamed(cases: Cases) -> Cases:
    """Return the cases with ids that differ, as those of one call must."""
    if len(set(cases.names)) == len(cases):
        return cases
    return replace(cases, ids=np.array([f"{name}-copy-{n}" for n, name in enumerate(cases.names)]))


def _has_moved(repeat: AskedAgain, limits: Limits) -> bool:
    return outcome_of({"": repeat}, limits, 0)["over_limit"]


def _with_another_past(judge: Judge, abroad: Judge, pairs: dict[str, Cases], sample: Judged) -> dict[str, AskedAgain]:
    """Ask a new process in another time zone, with each pair the other way round.

    Only if an answer moves are two more processes started, to tell the zone from a cache.
    """
    cases = _renamed(join([*pairs.values(), sample.cases]))
    paired = np.arange(2 * len(pairs))
    swapped = np.concatenate([paired ^ 1, np.arange(len(paired), len(cases))])  # it is its own inverse
    here = judge(cases)
    try:
        there = abroad(cases.take(swapped)).take(swapped)
    except CandidateError as error:
        error.args = (f"{str(error).rstrip('.')} (in a new process, with TZ={_other_zone()})",)
        raise
    found = {ANEW: AskedAgain(here, there)}
    if not _has_moved(found[ANEW], judge.limits):
        return found
    with judge.candidate.anew() as one, judge.candidate.anew() as other:
        forward = replace(judge, candidate=one)(cases)
        backward = replace(judge, candidate=other)(cases.take(swapped)).take(swapped)
        again = replace(judge, candidate=one)(cases)
    if _has_moved(AskedAgain(forward, again), judge.limits):
        return found  # the same call gives other answers, so neither is shown to be the cause
    found[IN_ANOTHER_ZONE] = AskedAgain(backward, there)
    by_pair = {
        words: AskedAgain(forward.take(rows), backward.take(rows))
        for words, rows in zip(pairs, paired.reshape(-1, 2), strict=True)
    }
    if UNRELATED in by_pair and _has_moved(by_pair.pop(UNRELATED), judge.limits):
        return found
    return found | {f"it follows a case that {words}": repeat for words, repeat in by_pair.items()}


def _call_after_call(judge: Judge, pairs: dict[str, Cases], together: Judged) -> dict[str, AskedAgain]:
    """Ask about one of each pair and then the other in the next call, for a cache that holds a whole call.

    `together` starts with the answers to all the pairs from one call.
    """
    found = {}
    for number, (words, pair) in enumerate(pairs.items()):
        if words != UNRELATED:
            judge(pair.take(np.array([0])))
            second = judge(pair.take(np.array([1])))
            found[f"the call before it {words}"] = AskedAgain(together.take(np.array([2 * number + 1])), second)
    return found


def _in_crowds(judge: Judge, one: Judged) -> dict[int, AskedAgain]:
    """Ask about ever more copies of one case while there is time, and return the answers by the size of the call."""
    crowds, seconds = {}, [0.0]
    for size in CROWDS:
        # Each call is ten times the last, so the time that it adds is ten times what the last one added.
        if (len(seconds) > 2 and 10 * (seconds[-1] - seconds[-2]) > CROWD_SECONDS) or seconds[-1] > 4 * CROWD_SECONDS:
            break
        copies = one.take(np.zeros(size, np.intp))
        cases = replace(copies.cases, ids=np.array([f"{one.cases.names[0]}-copy-{n}" for n in range(size)]))
        start = time.monotonic()
        crowds[size] = AskedAgain(copies, judge(cases, copies=True))
        seconds.append(time.monotonic() - start)
    return crowds


def outcome_of(repeats: dict[str, AskedAgain], limits: Limits, largest_call: int) -> BatchingOutcome:
    """Return how far the answers moved, and whether any moved by more than the limit or out of it.

    Each key of `repeats` says how the cases were asked again, in words that follow "when".
    """
    moves = {how: _moves(repeat) for how, repeat in repeats.items()}
    scores = {how: max(_score(move, limits[c]) for c, move in moved.items()) for how, moved in moves.items()}
    how = max(scores, key=scores.__getitem__)
    spread = {c: largest(np.concatenate([moved[c] for moved in moves.values()])) for c in moves[how]}
    pushed_out = any(
        ((before.scores(limits) <= 1) & (after.scores(limits) > 1)).any() for before, after in repeats.values()
    )
    over = scores[how] > 1 or pushed_out
    return {"spread": dict(spread), "how": how, "over_limit": over, "systematic": False, "largest_call": largest_call}


def _moves(repeat: AskedAgain) -> dict[str, Array]:
    """Return how far each answer moved. One that was NaN both times did not move."""
    before, after = repeat.before.residuals, repeat.after.residuals
    return {c: np.where(np.isnan(before[c]) & np.isnan(after[c]), 0, after[c] - before[c]) for c in after}


def _score(moved: Array, limit: float) -> float:
    """Return the largest move over the limit, which is infinite if an answer is NaN only once."""
    return float(np.nan_to_num(largest(moved) / limit, nan=np.inf))


def is_systematic(alone: Judged, again: Judged, worst: AskedAgain, limits: Limits) -> bool:
    """Return whether the answers move by a rule, and not at random. `again` repeats the first call of `alone`.

    They must repeat. And they must either be right when asked alone, or move smoothly from row to row.
    """
    if any(not largest(r - alone.residuals[c][:1]) <= limits[c] / 100 for c, r in again.residuals.items()):
        return False
    moves = _moves(worst)
    channel = max(moves, key=lambda c: _score(moves[c], limits[c]))
    moved = moves[channel]
    right_alone = largest(alone.residuals[channel]) <= max(limits[channel], rms(moved) / 100)
    is_white_noise = len(moved) > 20 and np.std(np.diff(moved)) > 1.2 * np.std(moved) > 0
    return bool(right_alone or not is_white_noise)
