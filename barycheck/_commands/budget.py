from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from .shared import (
    REPORT_FOLDER,
    Convention,
    Ephemeris,
    Folder,
    ObserverFlags,
    SightlineFlags,
    SunlightFlags,
    check_folder,
    complain,
    finish,
    flag,
    pairs,
    with_flag_groups,
)


@with_flag_groups
def run(
    *,
    cases: Annotated[
        Path | None,
        typer.Argument(metavar="TABLE", help="A list of stars, or a table of observations.", show_default=False),
    ] = None,
    output: Folder = REPORT_FOLDER,
    sightline: SightlineFlags,
    sunlight: SunlightFlags,
    start: Annotated[str | None, flag("DATE", "First date of the survey, unless the table has times.")] = None,
    stop: Annotated[str | None, flag("DATE", "Last date of the survey.")] = None,
    epochs: Annotated[
        int | None, flag("N", "Epochs of each star.  [default: 200 if observable or for a list, else 5432]")
    ] = None,
    observable: Annotated[
        bool | None,
        typer.Option(
            "--observable/--no-observable",
            help="Choose epochs at night with the star 30° up, or space them evenly.  [default: observable for a list]",
            show_default=False,
        ),
    ] = None,
    step: Annotated[
        list[str] | None, flag("SCAN=SIZE", "Change an input by this step in its scan, as in timing=0.25s.")
    ] = None,
    rv_target: Annotated[
        str, flag("SPEED", "The velocity error that the requirements aim for.  [default: 1cm/s]")
    ] = "1cm/s",
    time_target: Annotated[str, flag("TIME", "The time error that the requirements aim for.  [default: 1ms]")] = "1ms",
    sigma: Annotated[
        list[str] | None,
        flag("SCAN=SIZE", "An uncertainty for every star: parallax=0.02mas, timing=0.1s, timing-jitter=1s, …"),
    ] = None,
    correlation: Annotated[
        list[str] | None, flag("A,B=R", "The correlation of two inputs of --sigma, such as ra,pmra=0.3.")
    ] = None,
    catalogue_errors: Annotated[
        Path | None, flag("FILE", "One row of the Gaia archive, whose errors replace every star's own.")
    ] = None,
    draws: Annotated[int, flag("N", "The number of Monte Carlo draws that check the errors.  [default: 2000]")] = 2000,
    seed: Annotated[int, flag("N", "The random seed of those draws.  [default: 0]")] = 0,
    convention: Convention = None,
    observer: ObserverFlags,
    ephemeris: Ephemeris = None,
    other_ephemeris: Annotated[
        list[Path] | None, flag("KERNEL.bsp", "An SPK kernel to compare with the reference's. May be repeated.")
    ] = None,
) -> None:
    """Show each star's error, what limits it, and how well each input must be known.

    Give a list of stars (or --star), a --site, and --start and --stop. Without arguments, this repeats Wright &
    Eastman's study of tau Ceti from CTIO.
    """
    from barycheck.comparisons.budget.run import budget
    from barycheck.reports.terminal import progress

    if sunlight.target and any(map(str.isdigit, sunlight.target)):  # a speed: the flag's other, released meaning
        if rv_target != "1cm/s":
            complain(f"warning: --rv-target {rv_target} is not used, because --target {sunlight.target} sets that goal")
        rv_target, sunlight = sunlight.target, replace(sunlight, target=None)
    read = [cases, catalogue_errors, *observer.files, *sunlight.files]
    check_folder(output, read)
    columns, notes = sightline.columns_and_warnings()
    with progress() as advance:
        report = budget(
            cases,
            start=start,
            stop=stop,
            epochs=epochs,
            observable=observable,
            steps=pairs(step, "--step"),
            rv_target=rv_target,
            time_target=time_target,
            sigma=pairs(sigma, "--sigma"),
            correlations=pairs(correlation, "--correlation"),
            catalogue_errors=catalogue_errors,
            draws=draws,
            seed=seed,
            convention=convention,
            observer=observer.load(),
            ephemeris=ephemeris,
            other_ephemerides=other_ephemeris or (),
            progress=advance,
            **sunlight.keywords(columns),
            **columns,
        )
    report["warnings"][:0] = notes
    finish(report, output, read)
