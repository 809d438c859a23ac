"""Several commands share these flags, and these ways to end."""

import contextlib
import functools
import inspect
import io
import os
import signal
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand

from barycheck.comparisons.results.safe_text import harmless
from barycheck.reference_impl.errors import InputError, warn

if TYPE_CHECKING:
    from barycheck.reports.blocks import Page

REPORT_FOLDER = Path("barycheck-report")
SLOWEST_USUAL_M_S = 300.0  # under 1% of stars are slower, and nearly every velocity in km/s is a smaller number
STATUS = {"pass": 0, "fail": 1, "error": 2}
SUITE = (
    "default|edge|binary",
    "The set of test cases. 'edge' adds leap seconds, the poles, the Sun and extreme stars. 'binary' has stars with "
    "orbits.",
)


def flag(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Folder = Annotated[Path, flag("DIR", "Folder for the report.  [default: barycheck-report]", "-o", "--output")]
FixedStars = Annotated[
    bool | None,
    typer.Option(
        "--fixed-stars",
        help="Put every star at rest and infinitely far away, for a code that takes no proper motion or parallax.",
    ),
]
OneSite = Annotated[
    str | None, flag("NAME|LON,LAT,H", "Use this site in every test case, for a code that handles only one site.")
]
FirstDate = Annotated[str | None, flag("DATE", "Test no date before this, for a code that handles only some dates.")]
LastDate = Annotated[
    str | None,
    flag(
        "DATE",
        "Test no date after this. If it is after the last test case, the search for the worst case goes on to this "
        "date.",
    ),
]
OneEpoch = Annotated[
    str | None, flag("YEAR", "Move every star to this catalogue epoch, for a code that handles only one epoch.")
]
Convention = Annotated[
    list[str] | None,
    flag(
        "NAME",
        "The definition of the correction. For the velocity, choose wright-eastman, iau, projected, heliocentric, "
        "tdb-rate or, for sunlight, predictive. For the time, choose bjd-tdb, bjd-tt, bjd-utc, hjd-tdb or hjd-utc. "
        "Repeat the flag to give one of each.",
        "--convention",
        "--time-convention",
    ),
]
Ephemeris = Annotated[
    Path | None, flag("KERNEL.bsp", "Use this Solar System ephemeris, an SPK kernel, in place of DE440.")
]


@dataclass(frozen=True)
class ObserverFlags:
    observer: Annotated[
        list[str] | None,
        flag(
            "ORBIT",
            "A telescope in space, in place of a site. Give an orbit file, 'geocentre', or 'horizons:hst' to ask JPL "
            "over the network. Repeat the flag for several files.",
        ),
    ] = None
    orbit_scale: Annotated[str | None, flag("utc|tdb", "Time scale of STScI orbit files.  [default: utc]")] = None

    def load(self) -> Any:
        from barycheck.comparisons.inputs.observers import load_observer

        return load_observer(self.observer, self.orbit_scale)

    @property
    def files(self) -> list[Path]:
        return [Path(name) for name in self.observer or ()]


@dataclass(frozen=True)
class SightlineFlags:
    site: Annotated[
        str | None,
        flag(
            "NAME|LON,LAT,H",
            "A name from `barycheck sites`, or the east longitude (deg), latitude (deg) and height (m).",
        ),
    ] = None
    star: Annotated[
        str | None,
        flag("HIP", "A star by Hipparcos number, or 'simbad:NAME' to ask SIMBAD over the network.", "--star", "--hip"),
    ] = None
    ra: Annotated[str | None, flag("ANGLE", "ICRS right ascension, in degrees or as hh:mm:ss.")] = None
    dec: Annotated[str | None, flag("ANGLE", "ICRS declination, in degrees or as dd:mm:ss.")] = None
    epoch: Annotated[float | None, flag("YEAR|JD", "Catalogue epoch of the position, such as 2016 for Gaia DR3.")] = (
        None
    )
    pmra: Annotated[float | None, flag("MAS/YR", "Proper motion in right ascension, times cos(dec).")] = None
    pmdec: Annotated[float | None, flag("MAS/YR", "Proper motion in declination.")] = None
    parallax: Annotated[float | None, flag("MAS", "Parallax.")] = None
    rv: Annotated[float | None, flag("M/S", "The star's systemic radial velocity.")] = None
    binary: Annotated[
        str | None,
        flag(
            "P,T,E,A,I,OMEGA,NODE",
            "The star's orbit in a binary: period (d), time of periastron (JD), eccentricity, semi-major axis (mas), "
            "inclination, argument of periastron and node (deg). The other flags then describe the barycentre of the "
            "binary.",
        ),
    ] = None

    def columns(self) -> dict[str, Any]:
        """Return the flags as columns of a cases table, which take the place of a file's own."""
        from barycheck.comparisons.inputs.names import named_site, named_star
        from barycheck.comparisons.inputs.text.values import angle_deg
        from barycheck.reference_impl.binary import Binary

        columns: dict[str, Any] = {} if self.star is None else named_star(self.star)
        columns |= {} if self.site is None else named_site(self.site)
        try:
            if self.ra is not None:
                columns["ra_deg"] = angle_deg(self.ra, "ra")
            if self.dec is not None:
                columns["dec_deg"] = angle_deg(self.dec, "dec")
        except ValueError as error:
            raise InputError(str(error)) from None
        if self.star is not None and (
            placed := [f"--{key}" for key in ("ra", "dec") if getattr(self, key) is not None]
        ):
            warn(
                f"the position of --star {self.star} is replaced by {' and '.join(placed)}, but its motion, "
                "parallax and epoch are kept; give one or the other"
            )
        if self.epoch is not None:
            if self.star is not None and self.ra is None:
                warn(
                    "--epoch is used with the catalogue's position, which has an epoch of its own (J1991.25 for "
                    "Hipparcos); leave out --epoch, or give the position at that epoch with --ra and --dec"
                )
            columns["epoch_jd_tdb"] = 2451545.0 + (self.epoch - 2000) * 365.25 if self.epoch < 3000 else self.epoch
        if self.rv and abs(self.rv) < SLOWEST_USUAL_M_S:
            warn(f"--rv is in m/s; if {self.rv:g} is in km/s, give --rv {self.rv * 1e3:g}")
        motion = {
            "pmra_mas_yr": self.pmra,
            "pmdec_mas_yr": self.pmdec,
            "parallax_mas": self.parallax,
            "rv_m_s": self.rv,
        }
        if self.binary is not None:
            if len(elements := self.binary.split(",")) != len(Binary._fields):
                raise InputError(f"--binary takes seven numbers with commas between: {', '.join(Binary._fields)}")
            columns |= zip(Binary._fields, elements, strict=True)
        return columns | {key: value for key, value in motion.items() if value is not None}

    def columns_and_warnings(self) -> tuple[dict[str, Any], list[str]]:
        """Return the `columns`, and the warnings that they give, for a command that keeps those in its report."""
        from barycheck.comparisons.results.report import noted

        with noted() as notes:
            columns = self.columns()
        return columns, notes


@dataclass(frozen=True)
class SunlightFlags:
    target: Annotated[
        str | None,
        flag(
            "BODY", "Observe sunlight in place of a star. Give 'sun', or 'moon' or a planet's name for reflected light."
        ),
    ] = None
    target_orbit: Annotated[
        list[Path] | None,
        flag("FILE", "Observe the sunlight that any other body reflects. Give its orbit files, as for --observer."),
    ] = None

    def keywords(self, star: Iterable[str] = ()) -> dict[str, Any]:
        """Return the flags as keyword arguments. `star` holds the columns that other flags give."""
        is_sunlit = self.target_orbit or self.target not in (None, "star")
        if is_sunlit and {"ra_deg", "distance_au", "range_au", "orbit_a_mas"} & set(star):
            given = f"--target {self.target}" if self.target else "--target-orbit"
            raise InputError(f"{given} takes no star and no distance, because it observes sunlight; leave them out")
        return {"target": self.target or "star", "target_orbit": self.target_orbit}

    @property
    def files(self) -> list[Path]:
        return self.target_orbit or []


@dataclass(frozen=True)
class NearbyFlags:
    distance: Annotated[
        str | None, flag("LENGTH", "A nearby target's distance from the barycentre, such as 5.2au.")
    ] = None
    range: Annotated[
        str | None,
        flag(
            "LENGTH",
            "A nearby target's distance from the telescope. Use it if --ra and --dec are as seen from the telescope.",
        ),
    ] = None

    def columns(self) -> dict[str, Any]:
        from barycheck.comparisons.inputs.text.values import quantity

        return {f"{key}_au": quantity(text, "au", f"--{key}") for key, text in vars(self).items() if text is not None}


class Command(TyperCommand):
    """This command warns of a flag that takes one value and is given more than once."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        parser = self.make_parser(ctx)
        values, _, in_order = parser.parse_args(list(args))
        for option in dict.fromkeys(in_order):
            takes_one = not getattr(option, "multiple", False) and not getattr(option, "is_flag", False)
            if takes_one and in_order.count(option) > 1:
                complain(f"warning: {option.opts[0]} is given more than once; {values[str(option.name)]} is used")
        return super().parse_args(ctx, args)


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Give the command a flag for each field of those of its parameters that are a group of flags."""
    own = inspect.signature(command).parameters
    groups = {
        name: p.annotation
        for name, p in own.items()
        if p.annotation in (ObserverFlags, SightlineFlags, SunlightFlags, NearbyFlags)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def spread(**flags: Any) -> None:
        made = {name: group(**{key: flags.pop(key) for key in fields[name]}) for name, group in groups.items()}
        command(**flags, **made)

    flat = [p for name in own for p in (fields[name].values() if name in groups else [own[name]])]
    spread.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    spread.__annotations__ = {p.name: p.annotation for p in flat}
    return spread


def lists(flags: list[str] | None, name: str) -> dict[str, list[str]]:
    """Parse NAME=VALUE flags, and keep every value of each name."""
    values: dict[str, list[str]] = {}
    for item in dict.fromkeys(flags or ()):
        key, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{name} takes NAME=VALUE, not {item!r}")
        values.setdefault(key.strip(), []).append(value.strip())
    return values


def pairs(flags: list[str] | None, name: str) -> dict[str, str]:
    """Parse NAME=VALUE flags, of which the last for each name counts."""
    for key, values in lists(flags, name).items():
        if values[1:]:
            complain(f"warning: {name} gives {key} more than once; {values[-1]} is used")
    return {key: values[-1] for key, values in lists(flags, name).items()}


def emit_table(
    output: Path | None, chunks: Iterable[Any], inputs: Iterable[Path | None], units: dict[str, str] | None = None
) -> None:
    """Write the table in the format that the file's name says, or else as CSV in UTF-8 to standard output."""
    from barycheck.comparisons.results.csv_output import dump_csv
    from barycheck.comparisons.results.table_output import write_table

    if output is not None and str(output) != "-":
        write_table(output, chunks, [path for path in inputs if path is not None], units)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        dump_csv(sys.stdout, chunks, for_terminal=sys.stdout.isatty())
        sys.stdout.flush()
    except BrokenPipeError:
        raise typer.Exit(128 + signal.SIGPIPE) from None


def check_folder(folder: Path, inputs: Iterable[Path | None], *, verdict: bool = False, rows: bool = False) -> None:
    """Check, before any long work, that the report has somewhere to go."""
    from barycheck.comparisons.results import folder as report_folder

    names = list(report_folder.OF_EVERY_REPORT)
    names += report_folder.OF_A_VERDICT if verdict else ()
    names += ["rows.csv"] if rows else []
    report_folder.check_folder(folder, names, inputs)


def keep_baseline(baseline: Path | None, folder: Path) -> None:
    """Refuse to write the report over its baseline. If a failure took its place, the next run would pass."""
    from barycheck.comparisons.results.report import report_file

    if baseline is not None and report_file(baseline).resolve() == (folder / "report.json").resolve():
        raise InputError(f"{baseline}: is the baseline, and this run's report would replace it; choose another -o")


def finish(report: dict[str, Any], folder: Path, inputs: Iterable[Path | None] = ()) -> NoReturn:
    from barycheck.reports.writer import save_report

    conclude(report, save_report(report, folder, inputs))


def conclude(report: dict[str, Any], written: Path) -> NoReturn:
    """Show a report that has been saved, and exit with its verdict."""
    from barycheck.reports import markdown
    from barycheck.reports.pages import page_of

    page = page_of(report)
    if summary := os.environ.get("GITHUB_STEP_SUMMARY"):  # the job summary of GitHub Actions
        with contextlib.suppress(OSError), open(summary, "a", encoding="utf-8") as file:
            file.write(markdown.render(page))
    show(page, written)


def show(page: "Page", written: Path) -> NoReturn:
    from barycheck.reports import terminal

    with contextlib.suppress(BrokenPipeError):  # the verdict stands, whether or not anybody reads it
        print(terminal.for_stdout(page) + harmless(f"Report: {written}"), flush=True)
    raise typer.Exit(STATUS[page.verdict or "pass"])


def complain(message: str) -> None:
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(harmless(f"barycheck: {message}"), file=sys.stderr)
