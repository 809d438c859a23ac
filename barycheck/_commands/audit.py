import os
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
    conclude,
    flag,
    lists,
    with_flag_groups,
)

_COLUMN = (
    "Say what a card or column holds, with barycheck's name first and the file's second, as in berv_km_s=BERV, "
    "start_utc=DATE-OBS or jd_utc=1. May be repeated."
)
_SOLVE = "Work out the time of each observation from its stored BJD, and check only the velocity."
_ALLOW = "Judge only the corrections that could be checked, so that the others do not prevent a pass."
_RV_LIMIT = "The largest residual in velocity that passes.  [default: 10cm/s, or a survey's own goal]"
_TIME_LIMIT = "The largest residual in time that passes.  [default: 1s, or a survey's own goal]"
_PROFILE = "A profile: a file that says where an instrument keeps each value. May be repeated."
_WRITE_PROFILE = "Save what barycheck assumed about unknown files, as a profile that you can edit."
_BUILT_IN = "Use the profiles of known instruments. Without them, barycheck works out the meaning of every file."
_OFFSET = "The number that was subtracted from a table's BJDs, such as 2400000."
_UNIT = "The unit of --velocity, such as km/s, if the file states none."
_MEND_TO = "Write the mended velocities in this convention, instead of the pipeline's own."
_CATALOGUE = "A table of astrometry with a column 'object', to use instead of the astrometry in the files."


@with_flag_groups
def run(
    *,
    paths: Annotated[list[Path], typer.Argument(metavar="FILES...", help="FITS files, folders or tables.")],
    output: Folder = REPORT_FOLDER,
    rv_limit: Annotated[str | None, flag("SPEED", _RV_LIMIT)] = None,
    time_limit: Annotated[str | None, flag("TIME", _TIME_LIMIT)] = None,
    convention: Convention = None,
    profile: Annotated[list[Path] | None, flag("FILE.toml", _PROFILE)] = None,
    write_profile: Annotated[Path | None, flag("FILE.toml", _WRITE_PROFILE)] = None,
    built_in_profiles: Annotated[bool, typer.Option(help=_BUILT_IN)] = True,
    column: Annotated[list[str] | None, flag("MEANING=YOUR_COLUMN", _COLUMN, "--column", "--map")] = None,
    bjd_offset: Annotated[float, flag("DAYS", _OFFSET)] = 0.0,
    exposure: Annotated[float | None, flag("SECONDS", "The length of every exposure, if the files lack it.")] = None,
    instant_from_bjd: Annotated[bool, typer.Option("--instant-from-bjd", help=_SOLVE)] = False,
    allow_unchecked: Annotated[bool, typer.Option("--allow-unchecked", help=_ALLOW)] = False,
    mended: Annotated[Path | None, flag("FILE", "Write a copy of the table with mended velocities and BJDs.")] = None,
    velocity: Annotated[str | None, flag("COLUMN", "The column or card of velocities that --mended mends.")] = None,
    velocity_unit: Annotated[str | None, flag("UNIT", _UNIT)] = None,
    mend_to: Annotated[str | None, flag("CONVENTION", _MEND_TO)] = None,
    catalogue: Annotated[Path | None, flag("FILE", _CATALOGUE)] = None,
    sightline: SightlineFlags,
    sunlight: SunlightFlags,
    observer: ObserverFlags,
    ephemeris: Ephemeris = None,
    jobs: Annotated[
        int | None, flag("N", "The number of local processes.  [default: one for each core, up to 8]", "--jobs", "-j")
    ] = None,
    scheduler: Annotated[
        str | None, flag("ADDRESS", "Run on this Dask cluster, whose workers must see the files.")
    ] = None,
) -> None:
    """Recompute a pipeline's stored corrections, and say what it did."""
    from barycheck.comparisons.audit.run import USUAL_RV_LIMIT, USUAL_TIME_LIMIT, audit
    from barycheck.comparisons.results.output import all_or_nothing
    from barycheck.reports.terminal import progress
    from barycheck.reports.writer import write_report

    if sightline.site and observer.observer:
        complain("warning: --site is not used, because --observer says where the telescope is")
    check_folder(output, [*paths, catalogue, *observer.files, *sunlight.files], verdict=True, rows=True)
    columns, notes = sightline.columns_and_warnings()
    with all_or_nothing(), progress() as step:
        report = audit(
            paths,
            rows=output / "rows.csv",
            mended=mended,
            velocity=velocity,
            velocity_unit=velocity_unit,
            mend_to=mend_to,
            rv_limit=USUAL_RV_LIMIT if rv_limit is None else rv_limit,
            time_limit=USUAL_TIME_LIMIT if time_limit is None else time_limit,
            convention=convention,
            profiles=profile or (),
            write_profile=write_profile,
            built_in_profiles=built_in_profiles,
            column_map=lists(column, "--column"),
            bjd_offset=bjd_offset,
            exposure_s=exposure,
            instant_from_bjd=instant_from_bjd,
            allow_unchecked=allow_unchecked,
            catalogue=catalogue,
            observer=observer.load(),
            ephemeris=ephemeris,
            jobs=min(os.cpu_count() or 1, 8) if jobs is None else jobs,
            scheduler=scheduler,
            progress=step,
            **sunlight.keywords(columns),
            **columns,
        )
        report["warnings"][:0] = notes
        written = write_report(report, output)
    conclude(report, written)
