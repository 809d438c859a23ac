from pathlib import Path
from typing import Annotated

import typer

from .shared import (
    SUITE,
    FirstDate,
    FixedStars,
    LastDate,
    ObserverFlags,
    OneEpoch,
    OneSite,
    SunlightFlags,
    emit_table,
    flag,
    with_flag_groups,
)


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
    suite: Annotated[str | None, flag(*SUITE)] = None,
    fixed_stars: FixedStars = None,
    site: OneSite = None,
    start: FirstDate = None,
    stop: LastDate = None,
    epoch: OneEpoch = None,
    sunlight: SunlightFlags,
    probes: Annotated[
        bool, typer.Option(help="Add extra rows, named probe-…, that locate an error. They never decide the verdict.")
    ] = True,
    observer: ObserverFlags,
) -> None:
    """Write the gate's test observations, for a code that runs elsewhere.

    Compute your answers to them, and give that file to `barycheck gate --answers`.

    Defaults come from [tool.barycheck] in pyproject.toml, as for gate.
    """
    from barycheck.comparisons.gate.settings import gate_settings
    from barycheck.comparisons.gate.suites import cases

    flags = {"suite": suite, "fixed_stars": fixed_stars, "site": site, "start": start, "stop": stop, "epoch": epoch}
    settings = gate_settings(Path.cwd(), flags | vars(observer) | vars(sunlight))
    observer = ObserverFlags(settings.get("observer"), settings.get("orbit_scale"))
    sunlight = SunlightFlags(settings.get("target"), settings.get("target_orbit"))
    chosen = {key: settings[key] for key in flags if key in settings}
    table = cases(**chosen, observer=observer.load(), probes=probes, **sunlight.keywords())
    emit_table(output, [table], [*observer.files, *map(Path, sunlight.files)])
