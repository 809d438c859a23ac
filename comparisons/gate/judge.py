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
    """These cases were answered, and the answers measured against the reference."""

    cases: Cases
    given: Given
    residuals: dict[str, Array]  # of each channel's worst column
    columns: dict[tuple[str, str], Array]  # the residuals of every column, by its channel and key

    def scores(self, limits: Limits) -> Array:
        """Return each case's worst residual over its limit, which is infinite where an answer is not a number."""
        ratios = [np.abs(residual) / limits[channel] for channel, residual in self.residuals.items()]
        return np.asarray(np.nan_to_num(np.max(ratios, axis=0), nan=np.inf, posinf=np.inf))

    def take(self, rows: NDArray[np.intp]) -> "Judged":
        residuals = {channel: residual[rows] for channel, residual in self.residuals.items()}
        columns = {key: residual[rows] for key, residual in self.columns.items()}
        return Judged(self.cases.take(rows), self.given.take(rows), residuals, columns)


def join_judged(parts: list[Judged]) -> Judged:
    """Return the rows of all the parts in turn. A column that one of them lacks is left out."""
    residuals = {c: np.concatenate([part.residuals[c] for part in parts]) for c in parts[0].residuals}
    shared = [key for key in parts[0].columns if all(key in part.columns for part in parts)]
    columns = {key: np.concatenate([part.columns[key] for part in parts]) for key in shared}
    given = _join_given([part.given for part in parts])
    return Judged(join([part.cases for part in parts]), given, residuals, columns)


def _stack(arrays: list[Array | None]) -> Array | None:
    present = [array for array in arrays if array is not None]
    return np.concatenate(present) if len(present) == len(arrays) else None


def _join_given(parts: list[Given]) -> Given:
    answers = [part.answers for part in parts]
    dates = [a.bjd for a in answers if a.bjd is not None]
    bjd = JD(*map(np.concatenate, zip(*dates, strict=True))) if dates else None
    rounding = {
        channel: Rounding(
            np.concatenate([part.rounding[channel].written for part in parts]),
            _stack([part.rounding[channel].float32 for part in parts]),
        )
        for channel in parts[0].rounding
    }
    return Given(Answers(_stack([a.z_b for a in answers]), _stack([a.z_true for a in answers]), bjd), rounding)


@dataclass
class Judge:
    """Call a judge with cases to have its candidate answer them, and to get the residuals."""

    candidate: Candidate
    declared: Conventions
    limits: Limits
    offered: frozenset[str] | None = None
    time: str | None = None  # the convention of the time column that the first answers showed to matter most

    @property
    def convention(self) -> Conventions:
        return self.declared._replace(time=self.time or self.declared.time)

    def __call__(self, cases: Cases, *, copies: bool = False) -> Judged:
        """Measure every column; in each channel the worst counts. `copies` says that all rows are one case."""
        parts = Model(cases.repeated(1) if copies else cases, memory=0).parts()
        columns = self.candidate.offer(cases)
        with np.errstate(all="ignore"):
            self.time = self.time or self._time_that_matters(columns, parts)
            expected = assemble(parts, self.convention).answers
            alike = [self._in_our_convention(column, columns, parts) for column in columns]
            graded = [(column, _residual(column, columns, expected)) for column in alike]
            worst_first = sorted(graded, key=lambda pair: -_error(pair[1]))
            given = given_of([column for column, _ in worst_first])
            each = {_key(column): residual for column, residual in graded}
            self.offered = self.offered or frozenset(given.rounding)
            if frozenset(given.rounding) != self.offered:
                raise CandidateError("did not return the same quantities as in its first call")
            return Judged(cases, given, given.answers.minus(expected), each)

    def _own_convention(self, column: Column, among: list[Column]) -> Conventions:
        """Return the convention that a column is in, which is the one that its name says, or else the declared one.

        bjd_tdb may stand for the declared time, if no other column does.
        """
        named, declared = column.result.convention, self.declared.time
        if column.result.channel != "time":
            return self.convention._replace(rv=named or self.declared.rv)
        if named == "hjd":
            named = declared if declared.startswith("hjd") else "hjd-utc"
        stands_in = named == "bjd-tdb" and all(other.result.convention != declared for other in among)
        return self.declared._replace(time=declared if named in (None, "bjd") or stands_in else named)

    def _time_that_matters(self, columns: list[Column], parts: Parts) -> str:
        """Return the convention of the worst time that is over the limit, or else the declared one if it is offered."""

        def rank(column: Column) -> tuple[float, bool]:
            own = self._own_convention(column, columns)
            error_s = _error(_residual(column, columns, assemble(parts, own).answers))
            return error_s if error_s > self.limits["time"] else 0.0, own == self.declared

        times = [column for column in columns if column.result.channel == "time"]
        return self._own_convention(max(times, key=rank), columns).time if times else self.declared.time

    def _in_our_convention(self, column: Column, among: list[Column], parts: Parts) -> Column:
        """Return the column in the convention that is reported, with the same error."""
        if (own := self._own_convention(column, among)) == self.convention:
            return column
        ours, its = assemble(parts, self.convention), assemble(parts, own)
        z_b, _, bjd = column.answers
        if bjd is not None:
            return column._replace(answers=Answers(bjd=bjd.plus(ours.bjd.seconds_since(its.bjd))))
        return column._replace(answers=Answers(z_b=None if z_b is None else z_b + ours.z_b - its.z_b))


def _key(column: Column) -> tuple[str, str]:
    return column.result.channel, column.result.key + "_day" * column.result.two_parts


def _residual(column: Column, among: list[Column], expected: Answers) -> Array:
    """Return a column's residual. A date in one float64 is excused its rounding, if its two parts are given too."""
    (residual,) = column.answers.minus(expected).values()
    has_parts_too = any(other.result.two_parts and other.result.key == column.result.key for other in among)
    is_excused = has_parts_too and not column.result.two_parts and (np.abs(residual) < FLOAT64_DATE_S).all()
    return np.zeros_like(residual) if is_excused else residual


def _error(residual: Array) -> float:
    """Return the largest residual, or infinity if one is not a number."""
    return float(np.nan_to_num(np.abs(residual), nan=np.inf, posinf=np.inf).max(initial=0))
