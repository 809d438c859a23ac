from pathlib import Path
from typing import Annotated

import typer

from barycheck.reference_impl.errors import InputError

from .shared import Convention, Ephemeris, Nearby, Observer, Sightline, Sunlight, emit_csv, flag, with_flag_groups


@with_flag_groups
def run(
    *,
    cases: Annotated[Path | None, typer.Argument(metavar="CASES", help="A table of cases.", show_default=False)] = None,
    output: Annotated[
        Path | None, flag("OUT.csv", "Where to write.  [default: standard output]", "-o", "--output")
    ] = None,
    utc: Annotated[
        list[str] | None, flag("TIME", "An instant in ISO 8601, in place of a table; may be repeated.")
    ] = None,
    sightline: Sightline,
    sunlight: Sunlight,
    nearby: Nearby,
    observer: Observer,
    convention: Convention = None,
    terms: Annotated[bool, typer.Option("--terms", help="Add a column for each term.")] = False,
    ephemeris: Ephemeris = None,
) -> None:
    """Add the barycentric correction and BJD to a table of cases."""
    from barycheck.comparisons.correct.corrections import corrected_chunks
    from barycheck.comparisons.inputs.observers import load_target
    from barycheck.comparisons.inputs.python_inputs import as_table, chunks_of

    if (cases is None) == (not utc):
        raise InputError("give either a table of cases, or --utc with a star and a site")
    extra = sightline.columns() | nearby.columns()
    target = load_target(**sunlight.keywords(extra))
    tables = chunks_of(cases, extra) if cases else [as_table({"utc": utc}, extra)]
    chunks = corrected_chunks(tables, observer.load(), convention, ephemeris, target, terms)
    emit_csv(output, chunks, [cases, ephemeris, *observer.files, *sunlight.files])
