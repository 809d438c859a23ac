import sys
from pathlib import Path
from typing import Annotated

from .shared import Observer, flag, with_flag_groups


@with_flag_groups
def run(
    *,
    output: Annotated[
        Path | None, flag("CASES.csv", "Where to write.  [default: standard output]", "-o", "--output")
    ] = None,
    suite: Annotated[
        str, flag("default|edge", "edge adds leap seconds, poles, the Sun and extreme stars.")
    ] = "default",
    observer: Observer,
) -> None:
    """Write the gate's cases, for code that runs elsewhere."""
    from barycheck.comparisons.output import dump_csv, write_csv
    from barycheck.comparisons.suites import cases

    table = cases(suite, observer=observer.load())
    if output is None or str(output) == "-":
        dump_csv(sys.stdout, [table])
    else:
        write_csv(output, [table], observer.files)
