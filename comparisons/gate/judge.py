"""Ask a candidate about cases and measure its answers against the reference."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.candidates.kinds import Candidate
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.inputs.answers import Column, Given, Rounding, given_of
from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model.cases import Cases, join
from barycheck.comparisons.model.model import Answers, Conventions, Model, Parts, assemble
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

FLOAT64_DATE_S = 5e-5  # the step of a Julian date in one float64 is 40 µs


class Judged(NamedTuple):
    cases: Cases
    given: Given
    residuals: dict[str, Array]  # of each channel's worst column
    columns: dict[tuple[str, str], Array]  # the residuals of every column, by its channel and key

    def scores(self, limits: Limits) -> Array:
        """Each case's worst residual over its limit; infinite where an answer is not a number."""
        ratios = [np.abs(residual) / limits[channel] for channel, residual in self.residuals.items()]
        return np.asarray(np.nan_to_num(np.max(ratios, axis=0), nan=np.inf, posinf=np.inf))

    def take(self, rows: NDArray[np.intp]) -> "Judged":
        residuals = {channel: residual[rows] for channel, residual in self.residuals.items()}
        columns = {key: residual[rows] for key, residual in self.columns.items()}
        return Judged(self.cases.take(rows), self.given.take(rows), residuals, columns)


def join_judged(parts: list[Judged]) -> Judged:
    def stack(arrays: list[Array | None]) -> Array | None:
        present = [array for array in arrays if array is not None]
        return np.concatenate(present) if len(present) == len(arrays) else None

    answers = [part.given.answers for part in parts]
    dates = [a.bjd for a in answers if a.bjd is not None]
    bjd = JD(*map(np.concatenate, zip(*dates, strict=True))) if dates else None
    rounding = {
        channel: Rounding(
            np.concatenate([part.given.rounding[channel].written for part in parts]),
            stack([part.given.rounding[channel].float32 for part in parts]),
        )
        for channel in parts[0].residuals
    }
    given = Given(Answers(stack([a.z_b for a in answers]), stack([a.z_true for a in answers]), bjd), rounding)
    residuals = {channel: np.concatenate([part.residuals[channel] for part in parts]) for channel in rounding}
    shared = [key for key in parts[0].columns if all(key in part.columns for part in parts)]
    columns = {key: np.concatenate([part.columns[key] for part in parts]) for key in shared}
    return Judged(join([part.cases for part in parts]), given, residuals, columns)


@dataclass
class Judge:
    candidate: Candidate
    declared: Conventions
    limits: Limits
    offered: frozenset[str] | None = None
    time: str | None = None  # the convention of the time column that the first answers showed to matter most

    @property
    def convention(self) -> Conventions:
        return self.declared._replace(time=self.time or self.declared.time)

    def __call__(self, cases: Cases, *, copies: bool = False) -> Judged:
        """Every result is graded, and in each channel the worst counts. `copies` says that all rows are one case."""
        parts = Model(cases.repeated(1) if copies else cases, memory=0).parts()
        columns = self.candidate.offer(cases)
        with np.errstate(all="ignore"):
            self.time = self.time or self._time_that_matters(columns, parts)
            expected = assemble(parts, self.convention).answers
            alike = [self._in_our_convention(column, columns, parts) for column in columns]
            given = given_of(sorted(alike, key=lambda column: -_error(column, columns, expected)))
            each = {_key(column): _residual(column, columns, expected) for column in alike}
            self.offered = self.offered or frozenset(given.rounding)
            if frozenset(given.rounding) != self.offered:
                raise CandidateError("offered other quantities than in its first answers")
            return Judged(cases, given, given.answers.minus(expected), each)

    def _own_convention(self, column: Column, among: list[Column]) -> Conventions:
        """A time is in the convention that its name says. bjd_tdb may stand for the declared one, if no other does."""
        named, declared = column.result.convention, self.declared.time
        if column.result.channel != "time":
            return self.convention._replace(rv=named or self.declared.rv)
        if named == "hjd":
            named = declared if declared.startswith("hjd") else "hjd-utc"
        stands_in = named == "bjd-tdb" and all(other.result.convention != declared for other in among)
        return self.declared._replace(time=declared if named in (None, "bjd") or stands_in else named)

    def _time_that_matters(self, columns: list[Column], parts: Parts) -> str:
        """That of the worst time over the limit; else the declared one, if it is offered."""

        def rank(column: Column) -> tuple[float, bool]:
            own = self._own_convention(column, columns)
            error_s = _error(column, columns, assemble(parts, own).answers)
            return error_s if error_s > self.limits["time"] else 0.0, own == self.declared

        times = [column for column in columns if column.result.channel == "time"]
        return self._own_convention(max(times, key=rank), columns).time if times else self.declared.time

    def _in_our_convention(self, column: Column, among: list[Column], parts: Parts) -> Column:
        """The same error, on a value in the convention that is reported."""
        if (own := self._own_convention(column, among)) == self.convention:
            return column
        ours, its = assemble(parts, self.convention), assemble(parts, own)
        z_b, _, bjd = column.answers
        if bjd is not None:
            return column._replace(answers=Answers(bjd=bjd.plus(ours.bjd.seconds_since(its.bjd))))
        return column._replace(answers=Answers(z_b=None if z_b is None else z_b + ours.z_b - its.z_b))

    def culprit(self, cases: Cases, error: CandidateError) -> int | None:
        """A row that crashes the candidate by itself, found by halving. Only a crash is tried again, not a hang."""

        def crashes(rows: NDArray[np.intp]) -> bool:
            try:
                self(cases.take(rows))
            except CandidateError:
                return True
            return False

        rows = np.arange(len(cases))
        if not error.status or crashes(rows[:1]):
            return 0 if error.status else None
        while len(rows) > 1:
            first, second = np.array_split(rows, 2)
            rows = first if crashes(first) else second
        return int(rows[0]) if crashes(rows) else None


def _key(column: Column) -> tuple[str, str]:
    return column.result.channel, column.result.key + "_day" * column.result.two_parts


def _residual(column: Column, among: list[Column], expected: Answers) -> Array:
    """One float64 beside the two parts of a date is no fault while it holds all that it can."""
    (residual,) = column.answers.minus(expected).values()
    has_parts_too = any(other.result.two_parts and other.result.key == column.result.key for other in among)
    is_excused = has_parts_too and not column.result.two_parts and (np.abs(residual) < FLOAT64_DATE_S).all()
    return np.zeros_like(residual) if is_excused else residual


def _error(column: Column, among: list[Column], expected: Answers) -> float:
    """Its largest."""
    return float(np.nan_to_num(np.abs(_residual(column, among, expected)), nan=1e30, posinf=1e30).max(initial=0))
