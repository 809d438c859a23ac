"""`barycheck gate`: judge anyone's implementation, find its worst case and name its mistake."""

import os
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from barycheck.comparisons.candidates import peers
from barycheck.comparisons.candidates.kinds import DEFAULT_TIMEOUT_S, AnswersFile, Candidate, Function, Program
from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.inputs.limits import limits_of
from barycheck.comparisons.inputs.observers import ObserverSpec, load_observer
from barycheck.comparisons.model.cases import Cases, kernel_path
from barycheck.comparisons.model.model import conventions
from barycheck.comparisons.results.report import Check, Progress, Report, new_report, noted, silent
from barycheck.reference_impl.errors import InputError

from . import suites
from .batching import Batching, check_batching
from .judge import Judge, Judged, join_judged
from .verdict import verdict_of
from .waivers import read_waivers

SEARCH_CALLS = 20
REQUIRABLE = {"velocity": "rv", "z_true": "z_true", "time": "time"}


@dataclass
class _Run:
    """What was learnt, up to the point at which the candidate failed, if it did."""

    judged: list[Judged] = field(default_factory=list)
    batching: Batching | None = None
    simple_case: str | None = None
    crash: str | None = None
    stderr: str = ""


def gate(
    candidate: str | Callable[..., Any] | None = None,
    *,
    command: str | None = None,
    answers: str | Path | None = None,
    rv_limit: Any = "1 cm/s",
    time_limit: Any = "1 ms",
    convention: str | Iterable[str] | None = None,
    suite: str = "default",
    cases: Any = None,
    only: Sequence[str] = (),
    require: str | Sequence[str] = (),
    waivers: str | Path | None = None,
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
    rv_limit, time_limit: text or quantities, with units.
    suite, cases: "default" or "edge"; or your own cases, as a file or a table.
    only: ids or patterns of the cases to ask about, or cases written as column=value pairs.
    require: quantities that must be offered: "velocity", "z_true" and "time".
    search: calls that the hunt for a worse case may make; 20 for a whole suite, else 0.
    timeout: seconds allowed for each call.
    """
    limits, declared, kernel = limits_of(rv_limit, time_limit), conventions(convention), kernel_path(ephemeris)
    if not timeout > 0 or seed < 0 or (search or 0) < 0:
        raise InputError("--timeout must be above zero, and --seed and --search zero or more")
    required = re.findall(r"[^,\s]+", require if isinstance(require, str) else ",".join(require))
    if unknown := set(required) - set(REQUIRABLE):
        raise InputError(f"--require takes {', '.join(REQUIRABLE)}, not {min(unknown)!r}")
    with noted() as notes:
        accepted = read_waivers(Path(waivers)) if waivers else []
        orbit = load_observer(observer, orbit_scale)
        asked = suites.suite_cases(suite, orbit, kernel) if cases is None else suites.own_cases(cases, orbit, kernel)
        asked = suites.chosen(asked, list(only)) if only else asked
        who = _candidate(candidate, command, answers, timeout)
        who.time_stem = declared.time.replace("-", "_")
        orbit_files = [str(observer)] if isinstance(observer, str | os.PathLike) else observer
        orbit_files = [str(name) for name in orbit_files] if isinstance(orbit_files, Sequence) else []
        if orbit_files:
            who.env["BARYCHECK_OBSERVER"] = os.pathsep.join(orbit_files)
        if only and isinstance(who, AnswersFile):
            who.keep_only(asked.names.tolist())
        calls = search if search is not None else SEARCH_CALLS if cases is None and not only else 0
        with who:
            run = _run(Judge(who, declared, limits), asked, "edge" in suite, calls, seed, progress)

    words = [
        "barycheck",
        "gate",
        *who.arguments,
        f"--rv-limit={limits['rv']:g}m/s",
        f"--time-limit={limits['time']:g}s",
    ]
    flags = {"convention": [c for c, usual in zip(declared, conventions(None), strict=True) if c != usual]}
    flags |= {"observer": orbit_files, "suite": [suite] * (suite != "default")}
    given = {"cases": cases, "ephemeris": ephemeris, "orbit-scale": orbit_scale}
    flags |= {name: [str(value)] for name, value in given.items() if isinstance(value, str | os.PathLike)}
    words += [f"--{name}={value}" for name, values in flags.items() for value in values]

    progress("diagnosing", 0, 1)
    everything = join_judged(run.judged) if run.judged else None
    body = verdict_of(
        everything, len(asked), declared, limits, accepted, run.batching, [REQUIRABLE[q] for q in required]
    )
    answered = Check("the candidate answers every case", "fail" if run.crash else "pass", run.crash or "")
    body["checks"] = [check._asdict() for check in (answered, *body["checks"])]
    if run.crash:
        body["tiers"] = dict.fromkeys(body["tiers"])
    for case in body["worst_cases"]:
        alone = [f"--case={case.pop('as_flag')}"]
        needs_company = run.batching is not None and run.batching.over_limit
        case["replay"] = shlex.join([*words, *([f"--case={c}" for c in only] if needs_company else alone)])
    replay = run.simple_case and shlex.join([*words, f"--case={run.simple_case}"])
    searched = run.judged[1:] and {
        "cases": len(run.judged[1].cases),
        "worst_over_limit": run.judged[1].scores(limits).max(),
        "residuals": {} if run.crash else {channel: r[-1] for channel, r in run.judged[1].residuals.items()},
    }
    head = {
        "verdict": "fail" if any(check["status"] == "fail" for check in body["checks"]) else "pass",
        "candidate": who.name,
        "suite": suites.versioned(suite) if cases is None and not any("=" in case for case in only) else None,
        "cases": len(asked),
        "observer": asked.orbit and asked.orbit.name,
        "conventions": declared._asdict(),
        "limits": {"rv_m_s": limits["rv"], "time_s": limits["time"]},
        "crash": run.crash,
        "stderr": run.stderr,
        "search": (searched or {}) | {"case": run.simple_case, "replay": replay} if searched or replay else None,
        "warnings": notes,
    }
    data = [Path(name) for name in (cases, answers, waivers, *orbit_files) if isinstance(name, str | os.PathLike)]
    data += suites.suite_files(suite) if cases is None else []
    return new_report("gate", head | body, seed=seed, kernel=kernel, data=data)


def _candidate(target: Any, command: str | None, answers: str | Path | None, timeout_s: float) -> Candidate:
    if sum(choice is not None for choice in (target, command, answers)) != 1:
        raise InputError("name one candidate: MODULE:FUNCTION, FILE.py:FUNCTION, a peer, --command or --answers")
    if command is not None:
        return Program(command, timeout_s)
    if answers is not None:
        return AnswersFile(Path(answers))
    if callable(target) or ":" in target:
        return Function(target, timeout_s)
    if target.lower() not in peers.NAMES:
        raise InputError(f"{target!r} is not MODULE:FUNCTION, FILE.py:FUNCTION or a peer ({', '.join(peers.NAMES)})")
    who = peers.peer(target.lower())
    if who.version is None:
        raise InputError(
            f"the peer {who.name} needs {who.distribution}, which is not installed: pip install {who.distribution}"
        )
    return who.candidate(timeout_s)


def _run(judge: Judge, asked: Cases, edge: bool, calls: int, seed: int, progress: Progress) -> _Run:
    run, stage = _Run(), ""
    try:
        progress("asking the candidate", 0, 1)
        run.judged.append(judge(asked))
        run.stderr = judge.candidate.stderr
        if judge.candidate.live and len(asked) > 1:
            progress("changing the order and the batch size", 0, 1)
            stage = " when the same cases came in another order or number"
            run.batching = check_batching(judge, run.judged[0], seed)
        if judge.candidate.live and calls:
            from . import search  # Hypothesis takes a while to import

            stage = " during the search"
            finding = search.search(judge, asked, edge=edge, calls=calls, seed=seed, progress=progress)
            run.judged += [finding.judged] if finding.judged else []
            run.simple_case = (finding.simple and search.inline(finding.simple, asked)) or None
            if finding.crash:
                raise finding.crash
    except CandidateError as error:
        run.crash, run.stderr = f"The candidate {error}{stage}.", error.stderr
        if not run.judged and judge.candidate.live and (row := judge.culprit(asked, error)) is not None:
            run.simple_case = str(asked.names[row])
    return run
