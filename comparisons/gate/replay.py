"""Write commands that run a gate again on one case."""

import json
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
    seed: int  # it picks the cases that are asked again

    def of(self, case: str) -> str:
        return shlex.join([*self.words, f"--case={case}"])

    def of_all(self) -> str:
        """Return the command for the whole run, for a fault that one case alone would not show."""
        seed, cases = [f"--seed={self.seed}"] if self.seed else [], [f"--case={case}" for case in self.only]
        return shlex.join([*self.words, *seed, "--output=barycheck-replay", *cases])


def folder_for_a_replay(folder: Path) -> Path:
    """Return where a run with --case is reported: in the folder, or in `replay` within it if it holds a full report."""
    try:
        is_a_replay = bool(json.loads((folder / "report.json").read_bytes()).get("only"))
    except (OSError, ValueError, AttributeError):  # it holds no report
        return folder
    return folder if is_a_replay else folder / "replay"


def replay_of(
    candidate: Candidate,
    question: Question,
    convention: Conventions,
    limits: Limits,
    baseline: Saved | None,
    waivers: str | Path | None,
    seed: int,
) -> Replay:
    words = ["barycheck", "gate", *candidate.arguments]
    words += [f"--rv-limit={limits['rv']:g}m/s", f"--time-limit={limits['time']:g}s"]
    words += [f"--convention={name}" for name in convention if name not in Conventions()]
    words += [f"--baseline={baseline}"] if isinstance(baseline, str | Path) else []
    words += [f"--waivers={waivers}"] if waivers else []
    return Replay(words + question.flags(), question.only, seed)
