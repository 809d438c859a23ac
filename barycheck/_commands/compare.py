from pathlib import Path
from typing import Annotated

from .shared import REPORT_FOLDER, Ephemeris, Folder, check_folder, finish, flag, keep_baseline


def run(
    output: Folder = REPORT_FOLDER,
    published: Annotated[
        Path | None, flag("SERIES.csv", "Wright & Eastman's full tau Ceti series, if you have it.")
    ] = None,
    baseline: Annotated[Path | None, flag("REPORT", "An earlier report: show what has moved since.")] = None,
    ephemeris: Ephemeris = None,
    search: Annotated[
        int | None,
        flag("CALLS", "Calls to barycorrpy and to PINT, of 32 cases each; 0 skips the search.  [default: 20]"),
    ] = None,
    seed: Annotated[int, flag("N", "Seed of the search.  [default: 0]")] = 0,
    case: Annotated[
        list[str] | None, flag("PAIRS", "Put only this case, as column=value pairs, to barycorrpy and PINT.")
    ] = None,
) -> None:
    """Check the reference against TEMPO2's tables and every installed peer."""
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
