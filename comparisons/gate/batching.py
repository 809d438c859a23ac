"""Find out whether an answer depends on the order or the number of the other rows."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.results.format import BatchingOutcome
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.reference_impl.vectors import Array

from .judge import Judge, Judged, join_judged

ALONE = 3  # cases that are asked about singly
CROWDS = (100, 1_000, 10_000)  # copies of one case in a call
CROWD_SECONDS = 2.5  # a larger call is not made if it would take longer than this


class AskedAgain(NamedTuple):
    """The same cases were answered twice, the second time in other circumstances."""

    before: Judged
    after: Judged


def check_batching(judge: Judge, first: Judged, seed: int) -> BatchingOutcome:
    """Ask about the cases of `first` alone, shuffled and in large calls, and return how far the answers move."""
    rows = np.random.default_rng(seed).permutation(len(first.cases))[:1000]
    singles = np.unique([np.argmax(first.scores(judge.limits)), *rows[:ALONE]])
    alone = join_judged([judge(first.cases.take(np.array([row]))) for row in singles])
    repeats = {
        "asked alone": AskedAgain(first.take(singles), alone),
        "in another order": AskedAgain(first.take(rows), judge(first.cases.take(rows))),
    }
    crowds = _in_crowds(judge, alone.take(np.array([0])))
    repeats |= {f"in a call of {size:,} rows": repeat for size, repeat in crowds.items()}
    outcome = outcome_of(repeats, judge.limits, largest_call=max(crowds))
    if outcome["over_limit"]:
        again = judge(alone.cases.take(np.array([0])))
        outcome["systematic"] = is_systematic(alone, again, repeats[outcome["how"]], judge.limits)
    return outcome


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
