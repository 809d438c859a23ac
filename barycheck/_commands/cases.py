from pathlib import Path
from typing import Annotated

import typer

from .shared import SUITE, FixedStars, ObserverFlags, OneSite, SunlightFlags, emit_table, flag, with_flag_groups


@with_flag_groups
def run(
    *,
    output: Annotated[
        Path | None,
        flag(
            "CASES.csv",
            "Where to write: .csv, .fits, .ecsv, .vot or .parquet.  [default: standard output]",
            "-o",
            "--output",
        ),
    ] = None,
    suite: Annotated[str, flag(*SUITE)] = "default",
    fixed_stars: FixedStars = None,
    site: OneSite = None,
    sunlight: SunlightFlags,
    probes: Annotated[
        bool, typer.Option(help="Add the rows that locate an error; they never decide a verdict.")
    ] = True,
    observer: ObserverFlags,
) -> None:
    """Write the gate's cases, for code that runs elsewhere."""
    from barycheck.comparisons.gate.suites import cases

    table = cases(
        suite, observer=observer.load(), fixed_stars=bool(fixed_stars), site=site, probes=probes, **sunlight.keywords()
    )
    emit_table(output, [table], observer.files + sunlight.files)
