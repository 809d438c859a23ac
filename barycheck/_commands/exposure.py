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
    finish,
    flag,
    with_flag_groups,
)

_TABLE = "An exposure meter's curve, or cases at mid-exposure with a column exposure_s."


@with_flag_groups
def run(
    *,
    table: Annotated[Path | None, typer.Argument(metavar="TABLE", help=_TABLE, show_default=False)] = None,
    output: Folder = REPORT_FOLDER,
    sightline: SightlineFlags,
    sunlight: SunlightFlags,
    utc: Annotated[
        str | None, flag("TIME", "What a curve's seconds count from; without a table, mid-exposure.")
    ] = None,
    exptime: Annotated[
        str | None, flag("TIME", "Length of the exposures, such as 30min, where there is no curve.")
    ] = None,
    channel: Annotated[
        list[str] | None, flag("COLUMN", "A column of flux.  [default: flux*, counts* and wavelengths]")
    ] = None,
    rate: Annotated[bool, typer.Option("--rate", help="The flux is per second, not per reading.")] = False,
    convention: Convention = None,
    observer: ObserverFlags,
    ephemeris: Ephemeris = None,
) -> None:
    """Weight the correction by the photons of a long exposure.

    With a site alone, or without arguments, it draws figures for planning.
    """
    from barycheck.comparisons.exposure.run import exposure

    check_folder(output, [table, *observer.files, *sunlight.files], rows=table is not None)
    columns = sightline.columns() | ({} if utc is None else {"utc": utc})
    report = exposure(
        table,
        exptime=exptime,
        channels=channel or (),
        rate=rate,
        convention=convention,
        observer=observer.load(),
        ephemeris=ephemeris,
        **sunlight.keywords(columns),
        **columns,
    )
    finish(report, output)
