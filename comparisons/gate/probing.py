"""Get answers to the probes: from a live candidate after a failure, or from a file that holds them."""

from dataclasses import replace

import numpy as np

from barycheck.comparisons.candidates.kinds import AnswersFile, Candidate
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.diagnosis import PREFIX, Probed, probed_of, with_epoch_probes
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.model import Model
from barycheck.reference_impl.errors import InputError, warn

from .judge import Judge, Judged
from .probe_ids import flags_in, stamp_of
from .question import Question
from .restriction import restriction
from .suites import probes_within, stored_probes, suite_cases

StoredProbes = tuple[Candidate, Cases]  # a file's answers to the probes, and those probes
WORST_SEEDS = 2  # so that a fault in a few rows is met too
FAR_CLOSER = 10  # half a day moves a velocity by some 400 m/s, and most codes that fail are good to a tenth of that


def set_aside(who: Candidate, question: Question, asked: Cases) -> StoredProbes | None:
    """Take the probes' answers out of a file, as they never decide the verdict."""
    if not isinstance(who, AnswersFile) or not question.is_whole_suite:
        return None
    probes = stored_probes(question.suite, asked, question.restriction)
    _require_the_same_ids(who, question, probes)
    answers = probes and who.split_off(asked.names.tolist(), probes.names.tolist())
    return (answers, probes) if answers and probes else None


def _require_the_same_ids(who: AnswersFile, question: Question, probes: Cases | None) -> None:
    """Refuse a file whose probes' ids show that its cases were made with other flags."""
    theirs = {stamp_of(name) for name in who.ids or () if name.startswith(PREFIX)}
    ours = set() if probes is None else {stamp_of(str(probes.names[0]))}
    if others := theirs - ours:
        raise _other_flags(who, question, flags_in(min(others)))


def _require_the_same_instants(who: Candidate, question: Question, probed: Probed) -> None:
    """Refuse answers that fit the probes of other flags far better, for files whose ids cannot tell."""
    given = question.restriction
    others = [restriction(fixed, site) for site in dict.fromkeys([given.site, None]) for fixed in (False, True)]
    for other in (other for other in others if other.flags != given.flags):
        probes = stored_probes(question.suite, other.of(suite_cases(question.suite, None, probed.cases.kernel)), other)
        if probes is not None and len(probes) >= len(probed.cases) and _fits_better(probed, probes):
            raise _other_flags(who, question, other.flags)


def _fits_better(probed: Probed, others: Cases) -> bool:
    """Return whether the answers are far closer to those of the other probes, in the rows whose instants differ."""
    rows = np.flatnonzero(probed.cases.utc.mjd != others.utc.mjd[: len(probed.cases)])
    if not rows.size:
        return False
    with np.errstate(all="ignore"):
        here, there = (
            probed.answers.take(rows).minus(Model(cases.take(rows)).solve([]).answers)
            for cases in (probed.cases, others)
        )
        return any(FAR_CLOSER * np.median(np.abs(there[name])) < np.median(np.abs(here[name])) for name in here)


def _other_flags(who: Candidate, question: Question, theirs: list[str]) -> InputError:
    """Return the refusal of answers to cases that were made with these flags, and not with the gate's."""
    ours = [flag for flag in question.flags() if not flag.startswith(("--suite", "--ephemeris"))]
    if [flag.partition("=")[0] for flag in ours] == theirs:
        made, remedy = f"other values of {' '.join(theirs)}", "give the gate the values that `barycheck cases` had"
    elif theirs:
        made, remedy = " ".join(theirs), f"run the gate with {' '.join(theirs)} alone, as you ran `barycheck cases`"
    else:
        made, remedy = "other flags", f"run the gate without {' '.join(ours)}" if ours else "give the gate those flags"
    return InputError(
        f"{who.name}: its probes (the extra rows named probe-…) show that it answers cases made with {made}; "
        f"{remedy}, or compute new answers to `{' '.join(['barycheck cases', *ours])}`"
    )


def probe(
    judge: Judge, judged: Judged, suite_rows: int, question: Question, stored: StoredProbes | None
) -> Probed | None:
    probes: Cases | None = None
    if stored:
        judge, probes = replace(judge, candidate=stored[0]), stored[1]
    elif judge.candidate.live and judged.cases.orbit is None and not judged.cases.target:
        worst = np.argsort(-judged.scores(judge.limits), kind="stable")[:WORST_SEEDS]
        probes = probes_within(question.restriction, judged.cases.take(slice(suite_rows)), judged.cases.take(worst))
        probes = probes and with_epoch_probes(probes, judged.cases)
    if probes is None:
        return None
    try:
        probed = probed_of(probes, judge(probes).given.answers)
    except (CandidateError, InputError) as error:
        warn(
            "the probes (extra cases that locate an error, some of them below the horizon) were not answered, so the "
            f"error is located less precisely: {error}"
        )
        return None
    if stored:
        _require_the_same_instants(stored[0], question, probed)
    return probed
