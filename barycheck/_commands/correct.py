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
    cases: Annotated[Path | None, typer.Argument(metavar="CASES", help="A table of cases.", show_default=False)] = None,
    output: Annotated[
        Path | None,
        flag(
            "OUT.csv",
            "Where to write: .csv, .fits, .ecsv, .vot or .parquet.  [default: standard output]",
            "-o",
            "--output",
        ),
    ] = None,
    utc: Annotated[
        list[str] | None, flag("TIME", "An instant in ISO 8601, alone or for a table of stars; may be repeated.")
    ] = None,
    bjd: Annotated[
        list[str] | None,
        flag(
            "DATE|COLUMN", "The inverse: find the UTC of this BJD; may be repeated. With a table, its column of BJDs."
        ),
    ] = None,
    sightline: SightlineFlags,
    sunlight: SunlightFlags,
    nearby: NearbyFlags,
    observer: ObserverFlags,
    convention: Convention = None,
    terms: Annotated[bool, typer.Option("--terms", help="Add a column for each term.")] = False,
    ephemeris: Ephemeris = None,
) -> None:
    """Give the barycentric correction and the BJD of an instant or a table.

    A terminal shows one result in words; a pipe gets CSV.
    """
    from barycheck.comparisons.correct.corrections import corrected_chunks
    from barycheck.comparisons.correct.in_words import in_words
    from barycheck.comparisons.inputs.observers import load_target
    from barycheck.comparisons.inputs.python_inputs import as_table, chunks_of
    from barycheck.comparisons.model.model import conventions

    if not (cases or utc or bjd) or (utc and bjd) or (cases and len(bjd or ()) > 1):
        raise InputError(
            "give a table of cases; or --utc or --bjd, with a star and a site; or a table and --utc or one --bjd"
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
