from pathlib import Path
from typing import Annotated

from .shared import REPORT_FOLDER, Ephemeris, Folder, check_folder, finish, flag, keep_baseline


def run(
    output: Folder = REPORT_FOLDER,
    published: Annotated[
        Path | None, flag("SERIES.csv", "Also check Wright & Eastman's full tau Ceti series, read from this file.")
    ] = None,
    baseline: Annotated[
        Path | None, flag("REPORT", "List the results that have changed since this earlier report.")
    ] = None,
    ephemeris: Ephemeris = None,
    search: Annotated[
        int | None,
        flag(
            "CALLS",
            "How many calls the search for the largest residual makes to barycorrpy and to PINT. "
            "Each call has 32 cases. 0 skips the search.  [default: 20]",
        ),
    ] = None,
    seed: Annotated[int, flag("N", "Random seed of the search.  [default: 0]")] = 0,
    case: Annotated[
        list[str] | None, flag("PAIRS", "Check only this case against barycorrpy and PINT. Give column=value pairs.")
    ] = None,
) -> None:
    """Check barycheck's reference against TEMPO2 and other installed codes."""
    from barycheck.comparisons.compare.run import compare
    from barycheck.reports.terminal import progress

    keep_baseline(baseline, output)
    read = [published]
    check_folder(output, read, verdict=True)
    with progress() as step:
        report = compare(
            published, ephemeris=ephemeris, baseline=baseline, search=search, seed=seed, only=case or (), progress=step
        )
    finish(report, output, read)
