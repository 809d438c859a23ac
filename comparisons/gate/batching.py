"""Does an answer depend on the order or the number of the other rows?"""

import time
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.results.format import BatchingOutcome
from barycheck.comparisons.results.sizes import largest, rms
from barycheck.reference_impl.vectors import Array

from .judge import Judge, Judged, join_judged

ALONE = 3  # cases that are asked about singly
CROWDS = (100, 1_000, 10_000)  # copies of one case in a call
CROWD_SECONDS = 2.5  # a larger call is not made if it would take longer than this


def check_batching(judge: Judge, first: Judged, seed: int) -> BatchingOutcome:
    rows = np.random.default_rng(seed).permutation(len(first.cases))[:1000]
    scores = first.scores(judge.limits)
    singles = np.unique([np.argmax(scores), *rows[:ALONE]])
    alone = join_judged([judge(first.cases.take(np.array([row]))) for row in singles])
    trials = {
        "asked alone": (first.take(singles), alone),
        "in another order": (first.take(rows), judge(first.cases.take(rows))),
    }

    one = alone.take(np.array([0]))
    size, seconds = 1, [0.0]
    for crowd in CROWDS:
        # Each call is ten times the last, so the time that it adds is ten times what the last one added.
        if (len(seconds) > 2 and 10 * (seconds[-1] - seconds[-2]) > CROWD_SECONDS) or seconds[-1] > 4 * CROWD_SECONDS:
            break
        size, copies = crowd, one.take(np.zeros(crowd, np.intp))
        cases = replace(copies.cases, ids=np.array([f"{one.cases.names[0]}-copy-{n}" for n in range(crowd)]))
        start = time.monotonic()
        trials[f"in a call of {crowd:,} rows"] = (copies, judge(cases, copies=True))
        seconds.append(time.monotonic() - start)

    def moves(before: Judged, after: Judged) -> dict[str, Array]:
        both_nan = {c: np.isnan(r) & np.isnan(before.residuals[c]) for c, r in after.residuals.items()}
        return {c: np.where(both_nan[c], 0, r - before.residuals[c]) for c, r in after.residuals.items()}

    def score(how: str) -> float:
        return max(_score(moved, judge.limits[c]) for c, moved in moves(*trials[how]).items())

    how = max(trials, key=score)
    spread = {c: largest(np.concatenate([moves(*pair)[c] for pair in trials.values()])) for c in first.residuals}
    pushed_out = any(
        ((before.scores(judge.limits) <= 1) & (after.scores(judge.limits) > 1)).any()
        for before, after in trials.values()
    )
    over = score(how) > 1 or pushed_out
    systematic = over and _systematic(judge, alone, singles, first, moves(*trials[how]))
    return {"spread": spread, "how": how, "over_limit": over, "systematic": systematic, "largest_call": size}


def _score(moved: Array, limit: float) -> float:
    return float(np.nan_to_num(largest(moved) / limit, nan=np.inf))


def _systematic(judge: Judge, alone: Judged, singles: NDArray[np.intp], first: Judged, moved: dict[str, Array]) -> bool:
    """Repeatable; and either right when asked alone, or moved by a smooth amount and not by white noise."""
    again = judge(first.cases.take(singles[:1]))
    if any(not largest(r - alone.residuals[c][:1]) <= judge.limits[c] / 100 for c, r in again.residuals.items()):
        return False
    channel = max(moved, key=lambda c: _score(moved[c], judge.limits[c]))
    right_alone = largest(alone.residuals[channel]) <= max(judge.limits[channel], rms(moved[channel]) / 100)
    white = len(moved[channel]) > 20 and np.std(np.diff(moved[channel])) > 1.2 * np.std(moved[channel]) > 0
    return bool(right_alone or not white)
