"""Ask a candidate about cases and measure its answers against the reference."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.candidates.kinds import Candidate
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.inputs.answers import Given, Rounding
from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model.cases import Cases, join
from barycheck.comparisons.model.model import Answers, Conventions, Model
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array


class Judged(NamedTuple):
    cases: Cases
    given: Given
    residuals: dict[str, Array]

    def scores(self, limits: Limits) -> Array:
        """Each case's worst residual over its limit; infinite where an answer is not a number."""
        ratios = [np.abs(residual) / limits[channel] for channel, residual in self.residuals.items()]
        return np.asarray(np.nan_to_num(np.max(ratios, axis=0), nan=np.inf, posinf=np.inf))

    def take(self, rows: NDArray[np.intp]) -> "Judged":
        return Judged(self.cases.take(rows), self.given.take(rows), {c: r[rows] for c, r in self.residuals.items()})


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
    return Judged(join([part.cases for part in parts]), given, residuals)


@dataclass
class Judge:
    candidate: Candidate
    convention: Conventions
    limits: Limits
    offered: frozenset[str] | None = None

    def __call__(self, cases: Cases) -> Judged:
        expected = Model(cases, self.convention, memory=0).solve().answers
        given = self.candidate.ask(cases, expected)
        self.offered = self.offered or frozenset(given.rounding)
        if frozenset(given.rounding) != self.offered:
            raise CandidateError("offered other quantities than in its first answers")
        with np.errstate(all="ignore"):
            return Judged(cases, given, given.answers.minus(expected))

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
