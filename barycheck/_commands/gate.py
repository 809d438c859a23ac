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
    "The code to test: module:function, file.py:function, or one of the libraries barycorrpy, pint, astropy, "
    "astropy-fixed, skyfield, helcorr and stistools."
)


@with_flag_groups
def run(
    *,
    candidate: Annotated[str | None, typer.Argument(metavar="CANDIDATE", help=_CANDIDATE, show_default=False)] = None,
    command: Annotated[
        str | None, flag("CMD", "Test a program that reads cases as CSV on stdin and writes CSV on stdout.")
    ] = None,
    answers: Annotated[
        Path | None, flag("FILE", "Test a file of answers to the cases that `barycheck cases` writes.")
    ] = None,
    python: Annotated[
        str | None, flag("EXE", "Run the function in this Python, 3.8 or later. It does not need barycheck.")
    ] = None,
    rv_limit: Annotated[str | None, flag("SPEED", "The largest velocity error that passes.  [default: 1cm/s]")] = None,
    time_limit: Annotated[str | None, flag("TIME", "The largest time error that passes.  [default: 1ms]")] = None,
    convention: Convention = None,
    suite: Annotated[str | None, flag(*SUITE)] = None,
    cases: Annotated[Path | None, flag("FILE", "Use your own cases in place of a built-in suite.")] = None,
    case: Annotated[
        list[str] | None, flag("ID", "Test only this case: an id, a pattern, or column=value pairs.")
    ] = None,
    fixed_stars: FixedStars = None,
    site: OneSite = None,
    start: FirstDate = None,
    stop: LastDate = None,
    epoch: OneEpoch = None,
    sunlight: SunlightFlags,
    require: Annotated[
        list[str] | None, flag("QUANTITY", "Fail unless the code returns this quantity: velocity, z_true or time.")
    ] = None,
    waivers: Annotated[
        Path | None, flag("FILE", "Accept the known errors in this file. Each has a case, a ceiling and a reason.")
    ] = None,
    baseline: Annotated[
        Path | None, flag("REPORT", "Pass unless an error has grown by more than the limit since this earlier report.")
    ] = None,
    name: Annotated[str | None, flag("TEXT", "What the report calls the code, such as 'mycode 2.1'.")] = None,
    search: Annotated[
        int | None,
        flag(
            "CALLS",
            "The number of calls in the random search for the worst case. 0 skips the search.  "
            "[default: 20, or 0 with --cases, --case or --baseline]",
        ),
    ] = None,
    seed: Annotated[int | None, flag("N", "The random seed of the search.  [default: 0]")] = None,
    timeout: Annotated[
        float | None, flag("SECONDS", "The time allowed for each call of the code.  [default: 120]")
    ] = None,
    observer: ObserverFlags,
    ephemeris: Ephemeris = None,
    output: Annotated[
        Path | None, flag("DIR", "Folder for the report.  [default: barycheck-report]", "-o", "--output")
    ] = None,
) -> None:
    """Judge a code against the reference, find its worst case and name its mistake.

    A case is one test observation: a time, a star and a site.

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
