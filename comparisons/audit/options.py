"""What the user has asked of an audit, in the form in which every worker gets it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.inputs.binaries import parse_binary
from barycheck.comparisons.inputs.cases import parse_star
from barycheck.comparisons.inputs.contract import COLUMNS, UNITS
from barycheck.comparisons.inputs.lookups import looked_up, star_looked_up
from barycheck.comparisons.inputs.names import carrying_names
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model.cases import GEODETIC, ITRF
from barycheck.comparisons.model.targets import Target
from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.star import Star

from .profiles.profile import Profile


@dataclass(frozen=True)
class AuditOptions:
    profiles: tuple[Profile, ...]
    kernel: str
    limits: dict[str, float]  # by channel, in m/s and s
    observer: Any = None
    target: Target | None = None  # of every row
    overrides: dict[str, Any] = field(default_factory=dict)  # the columns of a star or a site given by flags
    catalogue: dict[str, dict[str, float]] = field(default_factory=dict)  # astrometry by bare_name
    column_map: dict[str, list[str]] = field(default_factory=dict)
    bjd_offset: float = 0.0
    exposure_s: float | None = None  # of every row
    instant_from_bjd: bool = False
    table_time: str | None = None  # the convention that one whole table's BJDs are solved in
    declared_time: str | None = None
    declared_rv: str | None = None
    infers: bool = True  # a profile is worked out for files that none knows
    folder: Path = field(default_factory=Path.cwd)  # that paths count from; a worker may have started in another

    @property
    def star(self) -> dict[str, Any]:
        return {key: value for key, value in self.overrides.items() if key in Star._fields + Binary._fields}

    @property
    def site(self) -> dict[str, Any]:
        return {key: value for key, value in self.overrides.items() if key in GEODETIC + ITRF}


def bare_name(name: str) -> str:
    """Return a star's name without the spaces, dashes and capitals in which its spellings differ."""
    return "".join(character for character in name.lower() if character.isalnum() or character in "+.")


def overrides_of(columns: dict[str, Any]) -> dict[str, Any]:
    """Return the star and the site that keywords give, as numbers in barycheck's own columns."""
    if not columns:
        return {}
    table = looked_up(given := as_table(None, columns))
    if len(table) != 1 or set(table.columns) - set(COLUMNS):
        raise InputError(
            f"audit takes only one star and one site by keyword, so it cannot use {', '.join(columns)} as given; "
            "for several stars, give a catalogue"
        )
    parse_binary(table, np.zeros(1))  # to refuse a bad orbit at once
    return carrying_names({key: table.numbers(key, *UNITS[key])[0] for key in table.columns if key in UNITS}, given)


def read_catalogue(path: Path) -> dict[str, dict[str, float]]:
    """Return the astrometry of each object in the user's catalogue, by its bare name."""
    table = star_looked_up(as_table(path))
    if "object" not in table or not len(table):
        raise InputError(
            f"{path}: a catalogue needs at least one row, and a column 'object' with the stars' names as the "
            "audited files give them"
        )
    names = [bare_name(name) for name in table.text("object").tolist()]
    first = {name: row for row, name in reversed(list(enumerate(names)))}
    table.require("object", np.array([first[name] == row for row, name in enumerate(names)]), "is listed twice")
    system = parse_star(table)
    binary = parse_binary(table, system.parallax_mas)
    star = system._asdict() | (binary._asdict() if binary else {})
    return {name: {key: float(column[row]) for key, column in star.items()} for row, name in enumerate(names)}
