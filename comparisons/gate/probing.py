"""Get answers to the probes: from a live candidate after a failure, or from a file that holds them."""

from dataclasses import replace

import numpy as np

from barycheck.comparisons.candidates.kinds import AnswersFile, Candidate
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.diagnosis import Probed
from barycheck.comparisons.model.cases import Cases
from barycheck.reference_impl.errors import InputError, warn

from .judge import Judge, Judged
from .question import Question
from .suites import probes_within, stored_probes

StoredProbes = tuple[Candidate, Cases]  # a file's answers to the probes, and those probes
WORST_SEEDS = 2  # so that a fault in a few rows is met too


def set_aside(who: Candidate, question: Question, asked: Cases) -> StoredProbes | None:
    """Take the probes' answers out of a file, as they never decide the verdict."""
    if not isinstance(who, AnswersFile) or not question.is_whole_suite:
        return None
    probes = stored_probes(question.suite, asked, question.restriction)
    answers = probes and who.split_off(asked.names.tolist(), probes.names.tolist())
    return (answers, probes) if answers and probes else None


def probe(
    judge: Judge, judged: Judged, suite_rows: int, question: Question, stored: StoredProbes | None
) -> Probed | None:
    probes: Cases | None = None
    if stored:
        judge, probes = replace(judge, candidate=stored[0]), stored[1]
    elif judge.candidate.live and judged.cases.orbit is None and not judged.cases.target:
        worst = np.argsort(-judged.scores(judge.limits), kind="stable")[:WORST_SEEDS]
        probes = probes_within(question.restriction, judged.cases.take(slice(suite_rows)), judged.cases.take(worst))
    if probes is None:
        return None
    try:
        return Probed(probes, judge(probes).given.answers)
    except (CandidateError, InputError) as error:
        warn(f"the probes, which may lie below the horizon, were not answered, so the stages are rougher: {error}")
        return None
