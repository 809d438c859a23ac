"""`barycheck gate` judges anyone's implementation, finds its worst case and names its mistake."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from astropy_iers_data import IERS_A_FILE

from barycheck.comparisons.candidates import peers
from barycheck.comparisons.candidates.kinds import DEFAULT_TIMEOUT_S, AnswersFile, Candidate, Function, Program
from barycheck.comparisons.inputs.limits import limits_of
from barycheck.comparisons.inputs.observers import ObserverSpec, OrbitFiles
from barycheck.comparisons.model.cases import Cases, kernel_path
from barycheck.comparisons.model.model import conventions
from barycheck.comparisons.results.earlier import Saved, with_baseline
from barycheck.comparisons.results.format import GateBody, Search
from barycheck.comparisons.results.report import (
    Progress,
    Report,
    kernel_checksum,
    limit_sizes,
    new_report,
    noted,
    silent,
    verdict_of,
)
from barycheck.reference_impl.errors import InputError, warn

from .baseline import load_baseline
from .findings import findings
from .judge import Judge
from .moved import since
from .question import Question
from .replay import Replay, replay_of
from .restriction import restriction
from .suites import answered_suite
from .trial import Trial, not_tried, run_trial
from .verdict import Rules, fails_only_in_new_cases
from .waivers import read_waivers

SEARCH_CALLS = 20
REQUIRABLE = {"velocity": "rv", "z_true": "z_true", "time": "time"}


def gate(
    candidate: str | Callable[..., Any] | None = None,
    *,
    command: str | None = None,
    answers: str | Path | None = None,
    python: str | Path | None = None,
    rv_limit: Any = "1 cm/s",
    time_limit: Any = "1 ms",
    convention: str | Iterable[str] | None = None,
    suite: str = "default",
    cases: Any = None,
    only: Sequence[str] = (),
    fixed_stars: bool = False,
    site: str | None = None,
    start: Any = None,
    stop: Any = None,
    epoch: float | str | None = None,
    target: str = "star",
    target_orbit: OrbitFiles = None,
    require: str | Sequence[str] = (),
    waivers: str | Path | None = None,
    baseline: Saved | None = None,
    name: str | None = None,
    search: int | None = None,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT_S,
    observer: ObserverSpec = None,
    orbit_scale: str | None = None,
    ephemeris: str | Path | None = None,
    progress: Progress = silent,
) -> Report:
    """Judge one candidate and return the report; see `report["verdict"]` and `report["diagnoses"]`.

    candidate: a function (cases in, answers out), "module:function", "file.py:function" or a peer's name.
    command, answers: instead, a program (CSV on stdin and stdout) or a file of answers.
    python: the interpreter to run a function in, from 3.8 on. It needs nothing of barycheck's.
    rv_limit, time_limit: text or quantities, with units.
    suite, cases: "default", "edge" or "binary"; or your own cases, as a file or a table.
    only: ids or patterns of the cases to ask about, or cases written as column=value pairs.
    fixed_stars, site: for a code that takes no space motion, or knows one site (a name, or "lon,lat,height").
    start, stop: for a code that handles only these dates (UTC). A stop after the suite's end lets the search go there.
    epoch: for a code that takes positions at one catalogue epoch, a Julian year. Every star is moved to it.
    target, target_orbit: sunlight in place of the stars, as for `correct`.
    require: quantities that must be offered: "velocity", "z_true" and "time".
    baseline: an earlier report, or its path. No case may then be worse than it was by more than the limit.
    name: what the report calls the candidate, such as "mycode 2.1".
    search: calls that the hunt for a worse case may make; 20 for a whole suite without a baseline, else 0.
    timeout: seconds allowed for each call.
    """
    if not timeout > 0 or seed < 0 or (search or 0) < 0:
        raise InputError("--timeout must be above zero, and --seed and --search zero or more")
    with noted() as notes:
        who = _candidate(candidate, command, answers, python, timeout)
        if isinstance(who, AnswersFile) and cases is None:
            suite = answered_suite(suite, who.ids, len(who))
        old = None if baseline is None else load_baseline(baseline)
        suite, narrowed = old.suite(suite) if old else suite, restriction(fixed_stars, site, start, stop, epoch)
        question = Question(suite, cases, only, observer, orbit_scale, ephemeris, narrowed, target, target_orbit)
        calls = _search_calls(search, question, has_baseline=old is not None)
        accepted = read_waivers(Path(waivers)) if waivers else []
        required = [*_required(require), *(old.residuals if old else ())]
        rules = Rules(conventions(convention), limits_of(rv_limit, time_limit), accepted, required, old)
        with _briefed(who, question):
            who.start()
            asked = question.load()
            kernel_checksum(asked.kernel)  # starts it, for the report to collect
            if old:
                old.check_setting(asked, narrowed.words, rules.convention.rv, is_replay=bool(only))
            if isinstance(who, AnswersFile):
                who.keep_only(asked.names.tolist() if only else question.without_other_dates(who.ids or []))
            judge = Judge(who, rules.convention, rules.limits)
            trial = run_trial(judge, asked, question, calls=calls, seed=seed, progress=progress)
    progress("diagnosing", 0, 1)
    replay = replay_of(who, question, rules.convention, rules.limits, baseline, waivers, seed)
    body = _body(name, who, question, asked, rules._replace(convention=judge.convention), trial, replay, notes)
    _note_the_recipe(body["search"], calls)
    data = [Path(path) for path in (answers, waivers) if path] + question.files
    report = new_report("gate", body, seed=seed, kernel=asked.kernel, data=data)
    _check_the_search_compares(report, trial, rules, calls)
    return with_baseline(report, since(old, trial.judged, rules.limits, report)) if old and trial.judged else report


def _note_the_recipe(search: Search | None, calls: int) -> None:
    """Add to a search what a later run needs to tell whether it makes the same one."""
    if calls and search:
        search["calls"], search["hypothesis"] = calls, metadata.version("hypothesis")


def _check_the_search_compares(report: Report, trial: Trial, rules: Rules, calls: int) -> None:
    """Refuse to call a code worse for the finds of a search that its baseline never made."""
    old, seed = rules.baseline, report["seed"]
    if old and calls and not old.has_the_search_of(report) and fails_only_in_new_cases(trial, rules):
        raise InputError(
            f"{old.name}: was not made with this search, which finds larger errors than it holds, so they may or may "
            f"not be new; make the baseline anew with --search {calls} --seed {seed}, or give --search 0"
        )


def _search_calls(asked: int | None, question: Question, *, has_baseline: bool) -> int:
    """Return the budget of the search. Unless the user sets it, only a whole suite without a baseline is searched."""
    if asked is not None:
        return asked
    return SEARCH_CALLS if question.is_whole_suite and not has_baseline else 0


def _required(require: str | Sequence[str]) -> list[str]:
    names = re.findall(r"[^,\s]+", require if isinstance(require, str) else ",".join(require))
    if unknown := set(names) - set(REQUIRABLE):
        raise InputError(f"--require takes {', '.join(REQUIRABLE)}, not {min(unknown)!r}")
    return [REQUIRABLE[name] for name in names]


def _candidate(
    target: Any, command: str | None, answers: str | Path | None, python: str | Path | None, timeout_s: float
) -> Candidate:
    if sum(choice is not None for choice in (target, command, answers)) != 1:
        raise InputError("name one candidate: MODULE:FUNCTION, FILE.py:FUNCTION, a peer, --command or --answers")
    if python and target is None:
        warn("--python is not used, because the candidate is no Python function")
    if command is not None:
        return Program(command, timeout_s)
    if answers is not None:
        return AnswersFile(Path(answers))
    if python and callable(target) and "<" in getattr(target, "__qualname__", "<"):
        raise InputError("in another Python, the function must be one that can be named, as module:function")
    if callable(target) or ":" in target:
        return Function(target, timeout_s, python or _usual_python(target))
    return _peer(target, python, timeout_s)


def _peer(target: str, python: str | Path | None, timeout_s: float) -> Candidate:
    """Return barycheck's own adapter for the peer of this name."""
    if target.lower() not in peers.NAMES:
        raise InputError(f"{target!r} is not MODULE:FUNCTION, FILE.py:FUNCTION or a peer ({', '.join(peers.NAMES)})")
    if python:
        raise InputError(f"the peer {target} runs beside barycheck; for --python, wrap it in a function of your own")
    if other := _usual_python(target):
        warn(f"the peer {target} is barycheck's own copy, and not any in {other}; to gate that, wrap it in a function")
    who = peers.peer(target.lower())
    if who.version is None:
        raise InputError(
            f"the peer {who.name} needs {who.distribution}, which is not installed: pip install {who.distribution}"
        )
    return who.candidate(timeout_s)


def _usual_python(target: Any) -> str | None:
    """Return the job's Python, which the Action names in a variable so that a setting or a flag still goes first."""
    return (os.environ.get("BARYCHECK_PYTHON") or None) if isinstance(target, str) else None


def _briefed(who: Candidate, question: Question) -> Candidate:
    """Tell the candidate what it needs to know beyond the cases."""
    who.env["BARYCHECK_EPHEMERIS"] = os.path.abspath(kernel_path(question.ephemeris))
    who.env["BARYCHECK_IERS"] = IERS_A_FILE
    if question.orbit_files:
        who.env["BARYCHECK_OBSERVER"] = os.pathsep.join(question.orbit_files)
    if question.target_files:
        who.env["BARYCHECK_TARGET_ORBIT"] = os.pathsep.join(question.target_files)
    return who


def _body(
    name: str | None,
    who: Candidate,
    question: Question,
    asked: Cases,
    rules: Rules,
    trial: Trial,
    replay: Replay,
    notes: list[str],
) -> GateBody:
    found = findings(trial, rules, replay)
    found["not_tried"] = not_tried(trial, question)
    verdict = verdict_of(found["checks"])
    return {
        "verdict": verdict,
        "candidate": name or who.name,
        "suite": question.suite_name,
        "cases": len(asked),
        "observer": asked.orbit.name if asked.orbit else None,
        "target": asked.target.title if asked.target else None,
        "conventions": rules.convention.names(),
        "limits": limit_sizes(rules.limits),
        "crash": trial.crash,
        "stderr": trial.stderr,
        "search": _search(trial, rules, replay),
        "warnings": notes,
        "suggestions": trial.suggestions if verdict == "fail" else [],
        "left_out": question.restriction.left_out,
        "restriction": question.restriction.words,
        "only": list(question.only),
        "candidate_versions": who.versions,
        **found,
    }


def _search(trial: Trial, rules: Rules, replay: Replay) -> Search | None:
    command = replay.of(trial.simple_case) if trial.simple_case else None
    if trial.searched is None:
        return {"case": trial.simple_case, "replay": command} if command else None
    return {
        "cases": len(trial.searched.cases),
        "worst_over_limit": trial.searched.scores(rules.limits).max(),
        "residuals": {} if trial.crash else {channel: r[-1] for channel, r in trial.searched.residuals.items()},
        "case": trial.simple_case,
        "replay": command,
    }
