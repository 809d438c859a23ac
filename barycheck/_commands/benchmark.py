from pathlib import Path
from typing import Annotated

from .shared import flag


def run(
    only: Annotated[
        list[str] | None, flag("PART", "Run only this part: correct, csv, gate, retime, audit or budget.")
    ] = None,
    scale: Annotated[
        float, flag("FACTOR", "Multiply the number of epochs, files and stars by this.  [default: 1]")
    ] = 1.0,
    header: Annotated[
        Path | None, flag("FILE", "Time the audit on copies of this FITS file, in place of invented headers.")
    ] = None,
    against: Annotated[
        str | None, flag("PYTHON", "Also time the gate of another barycheck, which is installed in this Python.")
    ] = None,
) -> None:
    """Measure the speed of barycheck and other libraries, and print a Markdown table."""
    from barycheck.comparisons.benchmark.run import PARTS, benchmark

    timings = benchmark(only or PARTS, scale, header, against)
    for number, (work, who, items, seconds, peak_mb, slower) in enumerate(timings):
        if number == 0:
            print(
                "| work | how many | by | seconds | µs each | times slower | peak MB |\n|---|--:|---|--:|--:|--:|--:|"
            )
        cells = ["not installed", "", "", ""]
        if seconds is not None:
            each = f"{float(f'{1e6 * seconds / items:.3g}'):,g}" if items > 1 else ""
            cells = [f"{seconds:.3g}", each, f"{slower:,.1f}" if slower else "", f"{peak_mb:,.0f}"]
        print(f"| {work} | {items:,} | {who} | {' | '.join(cells)} |", flush=True)
