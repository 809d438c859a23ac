import itertools
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from barycheck.reference_impl.errors import InputError

from .shared import (
    Convention,
    Ephemeris,
    NearbyFlags,
    ObserverFlags,
    SightlineFlags,
    SunlightFlags,
    emit_table,
    flag,
    with_flag_groups,
)

if TYPE_CHECKING:
    from barycheck.comparisons.inputs.table import Table
    from barycheck.comparisons.model.cases import Cases


def _noting_units(tables: Iterable["Table"], units: dict[str, str]) -> Iterator["Table"]:
    """Yield the tables, and put the units that they state into `units`, by heading."""
    for table in tables:
        units |= {table.label(key): unit for key, unit in table.units.items()}
        yield table


@with_flag_groups
def run(
    *,
    cases: Annotated[
        Path | None,
        typer.Argument(
            metavar="CASES",
            help="A table with one observation in each row: its time, star and site.",
            show_default=False,
        ),
    ] = None,
    output: Annotated[
        Path | None,
        flag(
            "OUT.csv",
            "The file to write, whose name sets the format: .csv, .fits, .ecsv, .vot or .parquet.  [default: standard "
            "output]",
            "-o",
            "--output",
        ),
    ] = None,
    utc: Annotated[
        list[str] | None,
        flag(
            "TIME",
            "The UTC of the observation, such as 2024-10-14T02:31:09. Repeat the flag for several times. With a table "
            "of stars, give one time for all rows, or one for each row.",
        ),
    ] = None,
    bjd: Annotated[
        list[str] | None,
        flag(
            "DATE|COLUMN",
            "Find the UTC at which the telescope sees this BJD. Repeat the flag for several dates. With a table, give "
            "the name of its column of BJDs.",
        ),
    ] = None,
    sightline: SightlineFlags,
    sunlight: SunlightFlags,
    nearby: NearbyFlags,
    observer: ObserverFlags,
    convention: Convention = None,
    terms: Annotated[
        bool, typer.Option("--terms", help="Add a column for each term of the correction and the BJD.")
    ] = False,
    ephemeris: Ephemeris = None,
) -> None:
    """Compute the barycentric correction and the BJD of one observation or a table.

    In a terminal, a single result is shown in words. A table, or any output to a pipe, is written as CSV.
    """
    from barycheck.comparisons.correct.corrections import corrected_chunks
    from barycheck.comparisons.correct.in_words import in_words
    from barycheck.comparisons.inputs.observers import load_target
    from barycheck.comparisons.inputs.python_inputs import as_table, chunks_of
    from barycheck.comparisons.model.model import conventions

    if not (cases or utc or bjd) or (utc and bjd) or (cases and len(bjd or ()) > 1):
        raise InputError(
            "give a table of observations, or give either --utc or --bjd with a star and a site. With a table, --bjd "
            "names one column of dates"
        )
    extra, orbit = sightline.columns() | nearby.columns(), observer.load()
    target = load_target(**sunlight.keywords(extra))
    if cases and utc:
        extra |= {"utc": utc}
    tables: Iterable[Table]
    tables = chunks_of(cases, extra, bjd or ()) if cases else [as_table({"utc": utc} if utc else {"bjd": bjd}, extra)]
    bjd_column = None if not bjd else bjd[0] if cases else "bjd"
    units: dict[str, str] = {}
    latest: deque[tuple[Table, Cases]] = deque(maxlen=1)
    tables = _noting_units(tables, units)
    chunks = corrected_chunks(
        tables, orbit, convention, ephemeris, target, terms, bjd_column, lambda *read: latest.append(read)
    )
    if output is None and sys.stdout.isatty():
        first = next(chunks)
        if not cases or len(first["z_b"]) == 1:
            next(chunks, None)  # the warnings about the whole table come at its end
            typer.echo(in_words(first, conventions(convention).rv, *latest[0]))
            return
        chunks = itertools.chain([first], chunks)
    emit_table(output, chunks, [cases, ephemeris, *observer.files, *sunlight.files], units)
