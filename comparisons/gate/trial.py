"""Put a candidate through the cases, other orders and batch sizes, the search and the probes."""

from dataclasses import dataclass, field

import numpy as np

from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.diagnosis import Probed
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.results.format import BatchingOutcome
from barycheck.comparisons.results.report import Progress

from .batching import check_batching
from .crashes import crashing_row
from .judge import Judge, Judged, join_judged
from .probing import probe, set_aside
from .question import Question
from .suggesting import suggestions


@dataclass
class Trial:
    """A trial holds what was learnt of a candidate, up to the point at which it crashed, if it did."""

    asked: Judged | None = None
    batching: BatchingOutcome | None = None
    searched: Judged | None = None  # the simplified worst find is last
    simple_case: str | None = None  # that find, or the case that crashes the candidate, as --case takes it
    probed: Probed | None = None
    crash: str | None = None
    stderr: str = ""
    suggestions: list[str] = field(default_factory=list)  # of flags that would explain a failure

    @property
    def judged(self) -> Judged | None:
        """Return the rows that were asked for, followed by the search's."""
        return join_judged([self.asked, self.searched]) if self.asked and self.searched else self.asked


def run_trial(judge: Judge, cases: Cases, question: Question, *, calls: int, seed: int, progress: Progress) -> Trial:
    """Ask the candidate all that the gate asks. A crash ends the trial, and is recorded in it."""
    trial, stage, live = Trial(), "", judge.candidate.live
    stored = set_aside(judge.candidate, question, cases)
    try:
        progress("running your code", 0, 1)
        trial.asked = judge(cases)
        trial.stderr = judge.candidate.stderr
        if live:
            progress("changing the order and the batch size", 0, 1)
            stage = " when it was given the same cases in another order or batch size"
            trial.batching = check_batching(judge, trial.asked, seed, one_site=question.restriction.site is not None)
        if live and calls:
            from . import search

            stage = " during the search for its worst case"
            outcome = search.search(judge, cases, question, calls=calls, seed=seed, progress=progress)
            trial.searched = outcome.judged
            if outcome.simple:
                trial.simple_case = search.inline(outcome.simple, cases)
            if outcome.crashed_among:
                trial.suggestions = suggestions(judge, outcome.crashed_among, None, question.restriction)
            if outcome.crash:
                raise outcome.crash
        if (judged := trial.judged) and judged.scores(judge.limits).max() > 1:
            progress("locating the error", 0, 1)
            trial.probed = probe(judge, judged, len(cases), question, stored)
            trial.suggestions = suggestions(judge, cases, judged, question.restriction)
    except CandidateError as error:
        trial.crash, trial.stderr = f"Your code {str(error).rstrip('.')}{stage}.", error.stderr
        if trial.asked is None and live and (row := crashing_row(judge, cases, error)) is not None:
            trial.simple_case = str(cases.names[row])
            trial.suggestions = suggestions(judge, cases, None, question.restriction)
    return trial


def not_tried(trial: Trial, question: Question) -> list[str]:
    """Return what the trial did not ask, and so what a pass says nothing about."""
    suite = question.suite_name or ""
    lacks_edges = bool(suite) and not suite.startswith("edge")
    untried = {
        "the built-in suites of cases": not suite,
        "the rest of the suite": bool(suite) and not question.is_whole_suite,
        "days with a leap second, and leap days": suite in ("default-1", "default-2", "binary-1"),
        "times after 00:00 on a day with a leap second, the poles and stars near the Sun (--suite edge adds these)": (
            lacks_edges
        ),
        "other orders, batch sizes and time zones": trial.batching is None,
        "a search for worse cases": trial.searched is None,
    }
    years = sky.year(trial.judged.cases.utc) if trial.judged else np.empty(0)
    dates = [f"dates before {int(min(years))} or after {int(max(years))}"] if len(years) else []
    return dates + [words for words, is_untried in untried.items() if is_untried]
