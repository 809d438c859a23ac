import contextlib
from pathlib import Path
from typing import Annotated

import typer

from barycheck.comparisons.results.safe_text import harmless
from barycheck.reference_impl.errors import InputError

from .shared import Ephemeris, NearbyFlags, ObserverFlags, SightlineFlags, complain, flag, with_flag_groups

_OUTPUT = (
    "Folder for the copies, or the name of the copy if there is one file.  [default: NAME_bjd.fits beside each file]"
)


@with_flag_groups
def run(
    *,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILES...", help="STIS or COS tag, raw, flt, x1d or x2d files.")
    ],
    output: Annotated[Path | None, flag("PATH", _OUTPUT, "-o", "--output")] = None,
    observer: ObserverFlags,
    time_system: Annotated[
        str,
        flag("tdb|utc", "Write the times as BJD_TDB or as BJD_UTC.  [default: tdb]", "--time-system", "--convention"),
    ] = "tdb",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace copies that exist already. An input file is never replaced.")
    ] = False,
    sightline: SightlineFlags,
    nearby: NearbyFlags,
    ephemeris: Ephemeris = None,
) -> None:
    """Write copies of HST's STIS and COS files with barycentric times."""
    from barycheck.comparisons.correct.retime import STIS_CLOCK, AlreadyRetimed, is_of_stis, retime
    from barycheck.comparisons.results.output import destination, refuse_to_overwrite

    targets = [_target(file, output, alone=len(files) == 1) for file in files]
    if len(set(map(destination, targets))) < len(targets):
        raise InputError(
            "two of these files would be written to one name; retime them separately, each with its own -o"
        )
    for target in targets:
        refuse_to_overwrite(target, [*files, *observer.files])
    orbit, columns = observer.load(), sightline.columns() | nearby.columns()
    written, failed, has_stis = 0, 0, False
    for file, target in zip(files, targets, strict=True):
        try:
            retime(
                file,
                target,
                observer=orbit,
                time_system=time_system,
                overwrite=overwrite,
                ephemeris=ephemeris,
                **columns,
            )
        except InputError as error:
            skipped = isinstance(error, AlreadyRetimed)
            failed += not skipped
            complain(f"{'skipped' if skipped else 'error'}: {error}")
        else:
            written += 1
            with contextlib.suppress(BrokenPipeError):
                print(harmless(f"{file} -> {target}"), flush=True)
            has_stis = has_stis or is_of_stis(file)
    if has_stis:
        complain(STIS_CLOCK)
    raise typer.Exit(2 if failed or not written else 0)


def _target(file: Path, output: Path | None, alone: bool) -> Path:
    name = file.name.removesuffix(".gz")
    if output is None:
        return file.with_name(f"{Path(name).stem}_bjd.fits")
    return output if alone and output.suffix.lower() in (".fits", ".fit") else output / name
