"""A star, a site or a catalogue that the user gives in place of the files' own."""

from pathlib import Path
from typing import Any

import numpy as np

from barycheck.comparisons.inputs.binaries import parse_binary
from barycheck.comparisons.inputs.cases import parse_star
from barycheck.comparisons.inputs.contract import COLUMNS, UNITS
from barycheck.comparisons.inputs.lookups import looked_up, star_looked_up
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.reference_impl.errors import InputError

from .records import bare_name


def overrides_of(columns: dict[str, Any]) -> dict[str, Any]:
    table = looked_up(as_table(None, columns)) if columns else None
    if table is not None and (len(table) != 1 or set(table.columns) - set(COLUMNS)):
        raise InputError(
            f"audit takes one star and one site by keyword, and has no use for {', '.join(columns)} as given"
        )
    if table is not None:
        parse_binary(table, np.zeros(1))  # to refuse a bad orbit at once
    return {key: table.numbers(key, *UNITS[key])[0] for key in table.columns if key in UNITS} if table else {}


def read_catalogue(path: Path) -> dict[str, dict[str, float]]:
    table = star_looked_up(as_table(path))
    if "object" not in table or not len(table):
        raise InputError(f"{path}: a catalogue needs rows, and a column object with the names in the headers")
    names = [bare_name(name) for name in table.text("object").tolist()]
    first = {name: row for row, name in reversed(list(enumerate(names)))}
    table.require("object", np.array([first[name] == row for row, name in enumerate(names)]), "is listed twice")
    system = parse_star(table)
    binary = parse_binary(table, system.parallax_mas)
    star = system._asdict() | (binary._asdict() if binary else {})
    return {name: {key: float(column[row]) for key, column in star.items()} for row, name in enumerate(names)}
