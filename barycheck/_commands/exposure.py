from pathlib import Path
from typing import Annotated

import typer

from barycheck.reference_impl.errors import InputError

from .shared import (
    REPORT_FOLDER,
    Convention,
    Ephemeris,
    ObserverFlags,
    SightlineFlags,
    SunlightFlags,
    check_folder,
    emit_table,
    finish,
    flag,
    show,
    with_flag_groups,
)

_TABLE = "An exposure meter's readings, or a log of exposures with their mid-exposure times and a column exposure_s."
_OUTPUT = (
    "Folder for the report. To write only the table of results, name a .fits, .ecsv, .vot or .parquet file.  "
    "[default: barycheck-report]"
)


@with_flag_groups
def run(
    *,
    table: Annotated[Path | None, typer.Argument(metavar="TABLE", help=_TABLE, show_default=False)] = None,
    output: Annotated[Path, flag("DIR", _OUTPUT, "-o", "--output")] = REPORT_FOLDER,
    sightline: SightlineFlags,
    sunlight: SunlightFlags,
    utc: Annotated[
        str | None,
        flag(
            "TIME",
            "The UTC from which the meter's times in seconds are counted. Without a table, it is the UTC at "
            "mid-exposure.",
        ),
    ] = None,
    exptime: Annotated[
        str | None, flag("TIME", "Length of the exposures, such as 30min, if you have no meter readings.")
    ] = None,
    channel: Annotated[
        list[str] | None,
        flag("COLUMN", "A column of flux. Repeat the flag for several.  [default: flux*, counts* and wavelengths]"),
    ] = None,
    rate: Annotated[bool, typer.Option("--rate", help="The flux is per second, not per reading.")] = False,
    convention: Convention = None,
    observer: ObserverFlags,
    ephemeris: Ephemeris = None,
) -> None:
    """Compute the photon-weighted correction of a long exposure.

    With a site alone, or without arguments, it draws figures for planning exposure times.
    """
    from barycheck.comparisons.exposure.run import exposure
    from barycheck.comparisons.results.table_output import names_a_format
    from barycheck.reports.pages import page_of

    inputs = [table, *observer.files, *sunlight.files]
    rows_only = names_a_format(output) and not output.is_dir()
    if not rows_only:
        check_folder(output, inputs, rows=table is not None)
    columns, notes = sightline.columns_and_warnings()
    columns |= {} if utc is None else {"utc": utc}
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
    report["warnings"][:0] = notes
    if not rows_only:
        finish(report, output)
    if "rows" not in report:
        raise InputError(f"{output}: the figures for planning have no rows to write as a table; give -o a folder")
    emit_table(output, [report["rows"]], [*inputs, ephemeris])
    show(page_of(report), output)
