"""Write commands that run a gate again on one case."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from barycheck.comparisons.candidates.kinds import Candidate
from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.results.earlier import Saved

from .question import Question


class Replay(NamedTuple):
    words: list[str]
    only: Sequence[str]

    def of(self, case: str) -> str:
        return shlex.join([*self.words, f"--case={case}"])

    def of_all(self) -> str:
        """Return the command for the whole run, for a fault that one case alone would not show."""
        return shlex.join([*self.words, *(f"--case={case}" for case in self.only)])


def replay_of(
    candidate: Candidate, question: Question, convention: Conventions, limits: Limits, baseline: Saved | None
) -> Replay:
    words = ["barycheck", "gate", *candidate.arguments]
    words += [f"--rv-limit={limits['rv']:g}m/s", f"--time-limit={limits['time']:g}s"]
    words += [f"--convention={name}" for name in convention if name not in Conventions()]
    words += [f"--baseline={baseline}"] if isinstance(baseline, str | Path) else []
    return Replay(words + question.flags(), question.only)
