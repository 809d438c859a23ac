from pathlib import Path
from typing import Annotated

import typer

from .shared import (
    REPORT_FOLDER,
    SUITE,
    Convention,
    Ephemeris,
    FirstDate,
    FixedStars,
    LastDate,
    ObserverFlags,
    OneEpoch,
    OneSite,
    SunlightFlags,
    check_folder,
    conclude,
    flag,
    keep_baseline,
    with_flag_groups,
)

_CANDIDATE = (
    "module:function, file.py:function, or a peer: barycorrpy, pint, astropy, astropy-fixed, skyfield, helcorr, "
    "stistools."
)


@with_flag_groups
def run(
    *,
    candidate: Annotated[str | None, typer.Argument(metavar="CANDIDATE", help=_CANDIDATE, show_default=False)] = None,
    command: Annotated[
        str | None, flag("CMD", "Or a program: CSV of cases on stdin, CSV of answers on stdout.")
    ] = None,
    answers: Annotated[Path | None, flag("FILE", "Or a file of answers to `barycheck cases`.")] = None,
    python: Annotated[
        str | None, flag("EXE", "Run the function in this Python, 3.8 or later; it needs nothing of ours.")
    ] = None,
    rv_limit: Annotated[str | None, flag("SPEED", "Largest error in velocity.  [default: 1cm/s]")] = None,
    time_limit: Annotated[str | None, flag("TIME", "Largest error in time.  [default: 1ms]")] = None,
    convention: Convention = None,
    suite: Annotated[str | None, flag(*SUITE)] = None,
    cases: Annotated[Path | None, flag("FILE", "Your own cases in place of a suite.")] = None,
    case: Annotated[list[str] | None, flag("ID", "Only this case: an id, a pattern, or column=value pairs.")] = None,
    fixed_stars: FixedStars = None,
    site: OneSite = None,
    start: FirstDate = None,
    stop: LastDate = None,
    epoch: OneEpoch = None,
    sunlight: SunlightFlags,
    require: Annotated[list[str] | None, flag("QUANTITY", "Fail unless it offers velocity, z_true or time.")] = None,
    waivers: Annotated[Path | None, flag("FILE", "Known failures: case, ceiling and reason.")] = None,
    baseline: Annotated[
        Path | None, flag("REPORT", "An earlier report. Pass if no case is worse than there by more than the limit.")
    ] = None,
    name: Annotated[str | None, flag("TEXT", "What the report calls the candidate, such as 'mycode 2.1'.")] = None,
    search: Annotated[
        int | None, flag("CALLS", "Budget of the search; 0 skips it.  [default: 20 with a suite]")
    ] = None,
    seed: Annotated[int | None, flag("N", "Seed of the search.  [default: 0]")] = None,
    timeout: Annotated[float | None, flag("SECONDS", "Time allowed for each call.  [default: 120]")] = None,
    observer: ObserverFlags,
    ephemeris: Ephemeris = None,
    output: Annotated[
        Path | None, flag("DIR", "Folder for the report.  [default: barycheck-report]", "-o", "--output")
    ] = None,
) -> None:
    """Judge an implementation, find its worst case and name its mistake.

    Defaults come from [tool.barycheck] in pyproject.toml.
    """
    flags = dict(locals())
    del flags["sunlight"]
    flags |= vars(observer) | vars(sunlight) | {"only": flags.pop("case")}
    from barycheck.comparisons.gate.replay import folder_for_a_replay
    from barycheck.comparisons.gate.run import gate
    from barycheck.comparisons.gate.settings import gate_settings
    from barycheck.reports.terminal import progress
    from barycheck.reports.writer import save_report

    settings = gate_settings(Path.cwd(), flags)
    folder = settings.pop("output", REPORT_FOLDER)
    folder = folder_for_a_replay(folder) if case else folder
    inputs = [settings.get(key) for key in ("answers", "cases", "waivers")]
    keep_baseline(settings.get("baseline"), folder)
    read = [*inputs, *observer.files, *sunlight.files]
    check_folder(folder, read, verdict=True)
    with progress() as step:
        report = gate(**settings, progress=step)
    conclude(report, save_report(report, folder, read))
