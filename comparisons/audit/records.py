"""Rows as a pipeline stored them, read but not yet judged: the one form that headers and tables both come to."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.model.targets import Target
from barycheck.reference_impl.orbit import Orbit

from .profiles.profile import Profile


class Group(NamedTuple):
    """Rows that one pipeline made in one way."""

    instrument: str
    version: str
    expect: Conventions = Conventions()  # what is assumed where the data cannot tell
    by_design: tuple[str, ...] = ()
    secondary: str = ""  # the label of a value that is reported and not graded
    labelled: bool = False  # the name of its column of times promises the convention in `expect`
    complete: bool = False  # a table: a row that lacks a value fails
    aims: tuple[tuple[str, float], ...] = ()  # its makers' limits, by channel
    is_solar: bool = False  # its files say that they are of the Sun


class Records(NamedTuple):
    group: Group
    inputs: Table  # the cases
    # Text: file, row, object. Numbers, NaN where absent: z_b, z_true, bjd_day, bjd_frac, exposure_s, since_start_s,
    # ahead_s (to add to the instant in `inputs`), tolerance_m_s, tolerance_s, from_bjd (1 to solve for it),
    # instant_step_s (the last digit of a table's instants), requested_s (the exposure's length as it was asked for),
    # and flags (those of plausibility.py that only the reader can know).
    columns: dict[str, NDArray[Any]]
    in_space: bool
    orbit: Orbit | None = None  # that the files carry themselves


class Problem(NamedTuple):
    file: str
    kind: str  # unreadable; unchecked, if it seems to hold a correction that is not graded; or skipped
    message: str


@dataclass(frozen=True)
class Options:
    """What every worker needs to know."""

    profiles: tuple[Profile, ...]
    kernel: str
    observer: Any = None
    target: Target | None = None  # of every row
    overrides: dict[str, Any] = field(default_factory=dict)  # a star or site given by flags
    catalogue: dict[str, dict[str, float]] = field(default_factory=dict)  # astrometry by bare_name
    column_map: dict[str, list[str]] = field(default_factory=dict)
    bjd_offset: float = 0.0
    instant_from_bjd: bool = False
    declared_time: str | None = None
    infers: bool = True  # a profile is worked out for files that none knows
    folder: Path = field(default_factory=Path.cwd)  # that paths count from; a worker may have started in another


def bare_name(name: str) -> str:
    return "".join(character for character in name.lower() if character.isalnum() or character in "+.")
