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
    """Judge one code against the reference, and return the report.

    `report["verdict"]` is "pass" or "fail", and `report["diagnoses"]` lists the faults that were found. A case is one
    test observation: a time, a star and a site.

    candidate: the code to test. Give a function that takes cases and returns answers, "module:function",
        "file.py:function", or the name of a library that barycheck can call, such as "barycorrpy".
    command: a program to test instead. It reads the cases as CSV on stdin, and writes its answers as CSV on stdout.
    answers: a file to test instead. It holds your answers to the cases that `cases` returns.
    python: the interpreter in which the function runs, Python 3.8 or later. It does not need barycheck installed.
    rv_limit, time_limit: the largest errors that pass, as text with a unit or as astropy quantities.
    convention: the conventions of velocity and of time that the answers are in, such as ["iau", "bjd-tdb"].
    suite: the built-in set of cases, which is "default", "edge" or "binary".
    cases: your own cases in place of a suite, as a file or a table.
    only: test only these cases. Each is an id, a pattern of ids, or a case written as column=value pairs.
    fixed_stars: put every star at rest and infinitely far, for a code that takes no space motion.
    site: observe every case from this site (a name, or "lon,lat,height"), for a code that knows only one site.
    start, stop: test only between these UTC dates. If stop is after the suite's last date, the search goes that far.
    epoch: move every star to this catalogue epoch (a Julian year), for a code that takes only one epoch.
    target, target_orbit: observe sunlight in place of the stars, as for `correct`.
    require: fail unless the code returns these quantities, from among "velocity", "z_true" and "time".
    waivers: a file of known errors to accept. Each entry has a case, a ceiling and a reason.
    baseline: an earlier report, or its path. A case then fails only if its error has grown by more than the limit.
    name: what the report calls the code, such as "mycode 2.1".
    search: the number of calls that the random search for the worst case may make. The default is 20 for a whole
        suite without a baseline, and 0 otherwise.
    seed: the random seed of the search.
    timeout: the seconds allowed for each call of the code.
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
            f"{old.name}: the search found larger errors than the baseline holds, but the baseline was not made with "
            "this search, so the errors may not be new; "
            f"make a new baseline with --search {calls} --seed {seed}, or give --search 0"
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
        raise InputError(
            "name exactly one code to test: MODULE:FUNCTION, FILE.py:FUNCTION, a library such as barycorrpy, "
            "--command or --answers"
        )
    if python and target is None:
        warn("--python is not used, because the code to test is not a Python function")
    if command is not None:
        return Program(command, timeout_s)
    if answers is not None:
        return AnswersFile(Path(answers))
    if python and callable(target) and "<" in getattr(target, "__qualname__", "<"):
        raise InputError("--python cannot run a lambda or a nested function; name the function as module:function")
    if callable(target) or ":" in target:
        return Function(target, timeout_s, python or _usual_python(target))
    return _peer(target, python, timeout_s)


def _peer(target: str, python: str | Path | None, timeout_s: float) -> Candidate:
    """Return barycheck's own adapter for the peer of this name."""
    if target.lower() not in peers.NAMES:
        raise InputError(
            f"{target!r} is not MODULE:FUNCTION, FILE.py:FUNCTION or a library that barycheck can call "
            f"({', '.join(peers.NAMES)})"
        )
    if python:
        raise InputError(
            f"the name {target} means barycheck's own copy of that library, so --python does not apply; to test "
            "another copy, wrap it in a function of your own"
        )
    if other := _usual_python(target):
        warn(
            f"the name {target} means barycheck's own copy of that library, and not the copy in {other}; to test "
            "that copy, wrap it in a function of your own"
        )
    who = peers.peer(target.lower())
    if who.version is None:
        raise InputError(
            f"testing {who.name} needs {who.distribution}, which is not installed: pip install {who.distribution}"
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
