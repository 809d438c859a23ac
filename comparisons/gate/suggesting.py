"""Suggest the `--start`, `--stop` or `--epoch` that would explain a failure. Nothing here decides."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.instants import day_of
from barycheck.comparisons.results.sizes import evenly
from barycheck.reference_impl.constants import J2000_JD, MJD_ZERO_JD, YEAR_DAYS
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD

from .judge import Judge, Judged
from .restriction import Restriction, date_text, moved_to

FEWEST_RIGHT = 8  # fewer cases may be right by chance
FEWEST_WRONG = 3  # and fewer may lie at an end by chance, unless the candidate can be asked again
FAILING_SHARE = 0.8  # beyond the end of a table nearly all fail; an error that varies passes through zero in a few
EPOCHS_TRIED = 3  # the commonest: J2000, Gaia's and Hipparcos's


def suggestions(judge: Judge, cases: Cases, judged: Judged | None, narrowed: Restriction) -> list[str]:
    """Return a sentence for a restriction that leaves no failing case. Without `judged`, the cases caused a crash."""
    if len(cases) <= FEWEST_RIGHT:
        return []
    cases = judged.cases if judged else cases
    by_date = np.argsort(cases.utc.mjd, kind="stable")
    cases = cases.take(by_date)
    is_right = judged.scores(judge.limits)[by_date] <= 1 if judged else None
    if flags := _date_flags(judge, cases, is_right):
        return [
            "Your code fails only outside a span of dates. If it is meant for that span alone, say so with "
            f"{flags}. If not, look in your code for a data table that covers only that span."
        ]
    if narrowed.epoch is None and (year := _epoch(judge, cases, is_right)):
        return [
            f"Your code is right for stars that are given at the epoch J{year}. If it takes no other epoch, say so "
            f"with --epoch {year}."
        ]
    return []


def _works(judge: Judge, cases: Cases) -> bool:
    try:
        return bool(judge(cases).scores(judge.limits).max() <= 1)
    except (CandidateError, InputError):
        return False


def _date_flags(judge: Judge, cases: Cases, is_right: NDArray[np.bool_] | None) -> str:
    """Return the flags that keep the right cases, which are in order of date, and leave out the rest."""
    right = _answered_run(judge, cases) if is_right is None else _right_run(is_right)
    if len(right) < FEWEST_RIGHT:
        return ""
    sample, mjd = cases.take(evenly(np.array(right), FEWEST_RIGHT)), cases.utc.mjd
    can_move = judge.candidate.live and cases.orbit is None and not cases.target

    def works_on(day: int) -> bool:
        return _works(judge, replace(sample, utc=JD(np.full(len(sample), MJD_ZERO_JD + day), np.zeros(len(sample)))))

    # Each end is a range of midnights, from the nearest among the right cases to the first past a wrong one.
    ends = {}
    if right.start > 0:
        ends["--start"] = right.start, range(int(mjd[right.start]) + 1, int(mjd[right.start - 1]) - 1, -1)
    if right.stop < len(cases):
        ends["--stop"] = len(cases) - right.stop, range(int(mjd[right.stop - 1]), int(mjd[right.stop]) + 2)
    flags = []
    for flag, (wrong, days) in ends.items():
        day = _last_working(days, works_on) if can_move else days[0] if wrong >= FEWEST_WRONG else None
        if day is None:
            return ""
        flags.append(f"{flag} {date_text(day_of(day))}")
    return " ".join(flags)


def _last_working(days: range, works_on: Callable[[int], bool]) -> int | None:
    """Return the last of the days on which right cases stay right; None if the date is not what makes them fail."""
    if works_on(days[-1]):
        return None
    return days[bisect_left(days, True, 1, len(days) - 1, key=lambda day: not works_on(day)) - 1]


def _right_run(is_right: NDArray[np.bool_]) -> range:
    """Return the longest run of right rows, if nearly all rows on each side of it are wrong."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], is_right, [False]])))
    run = max((range(first, last) for first, last in edges.reshape(-1, 2).tolist()), key=len, default=range(0))
    sides = is_right[: run.start], is_right[run.stop :]
    return run if all((~side).sum() >= FAILING_SHARE * len(side) for side in sides) else range(0)


def _answered_run(judge: Judge, cases: Cases) -> range:
    """Return the run of rows that causes no crash, found by halving, if rows on each side of it crash one by one."""

    def crashes(first: int, last: int) -> bool:
        try:
            judge(cases.take(slice(first, last + 1)))
        except CandidateError:
            return True
        return False

    rows = range(len(cases))
    if not crashes(0, 0) and not crashes(rows[-1], rows[-1]):
        return range(0)
    inside = next((row for row in evenly(np.array(rows), 7).tolist() if not crashes(row, row)), None)
    if inside is None:
        return range(0)
    first = bisect_left(rows, True, 0, inside, key=lambda row: not crashes(row, inside))
    stop = bisect_left(rows, True, inside + 1, key=lambda row: crashes(inside, row))
    outside = [row for side in (rows[:first], rows[stop:]) if side for row in evenly(np.array(side), 4).tolist()]
    return range(first, stop) if all(crashes(row, row) for row in outside) else range(0)


def _epoch(judge: Judge, cases: Cases, is_right: NDArray[np.bool_] | None) -> str | None:
    """Return the year of an epoch at which every star is right. A live candidate is asked with all moved to it."""
    if cases.target:
        return None
    star = cases.star
    moves = (star.pmra_mas_yr != 0) | (star.pmdec_mas_yr != 0)
    epochs_jd, counts = np.unique(star.epoch_jd_tdb[moves], return_counts=True)
    for epoch_jd in epochs_jd[np.argsort(-counts, kind="stable")[:EPOCHS_TRIED]]:
        there, year = star.epoch_jd_tdb == epoch_jd, f"{2000 + (epoch_jd - J2000_JD) / YEAR_DAYS:.12g}"
        if is_right is not None and not is_right[there].all():
            continue
        if judge.candidate.live:
            if _works(judge, moved_to(cases, epoch_jd)):
                return year
        elif is_right is not None and (there & moves).sum() >= FEWEST_RIGHT and _most_fail(is_right[~there & moves]):
            return year
    return None


def _most_fail(is_right: NDArray[np.bool_]) -> bool:
    """Return whether half of the stars at other epochs fail. A wrong epoch costs a slow star less than the limit."""
    return bool((~is_right).sum() >= max(FEWEST_WRONG, len(is_right) / 2))
