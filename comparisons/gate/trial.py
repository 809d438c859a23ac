"""Put a candidate through the cases, other orders and batch sizes, and the search."""

from dataclasses import dataclass

from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.results.format import BatchingOutcome
from barycheck.comparisons.results.report import Progress

from .batching import check_batching
from .judge import Judge, Judged
from .question import Question


@dataclass
class Trial:
    """What was learnt, up to the point at which the candidate failed, if it did."""

    asked: Judged | None = None
    batching: BatchingOutcome | None = None
    searched: Judged | None = None  # the simplified worst find is last
    simple_case: str | None = None  # that find, or the case that crashes the candidate, as --case takes it
    crash: str | None = None
    stderr: str = ""


def run_trial(judge: Judge, cases: Cases, question: Question, *, calls: int, seed: int, progress: Progress) -> Trial:
    trial, stage, live = Trial(), "", judge.candidate.live
    try:
        progress("asking the candidate", 0, 1)
        trial.asked = judge(cases)
        trial.stderr = judge.candidate.stderr
        if live and len(cases) > 1:
            progress("changing the order and the batch size", 0, 1)
            stage = " when the same cases came in another order or number"
            trial.batching = check_batching(judge, trial.asked, seed)
        if live and calls:
            from . import search  # Hypothesis takes a while to import

            stage = " during the search"
            edge, fixed = "edge" in question.suite, question.restriction.columns
            finding = search.search(judge, cases, edge=edge, fixed=fixed, calls=calls, seed=seed, progress=progress)
            trial.searched = finding.judged
            if finding.simple:
                trial.simple_case = search.inline(finding.simple, cases)
            if finding.crash:
                raise finding.crash
    except CandidateError as error:
        trial.crash, trial.stderr = f"The candidate {error}{stage}.", error.stderr
        if trial.asked is None and live and (row := judge.culprit(cases, error)) is not None:
            trial.simple_case = str(cases.names[row])
    return trial
