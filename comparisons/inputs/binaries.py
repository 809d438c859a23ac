"""Read the seven columns that give a star an orbit."""

import numpy as np

from barycheck.comparisons.model.cases import SINGLE
from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.constants import AU_M, C_M_S, DAY_S
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.vectors import Array

from .columns import refuse_doubts
from .contract import UNITS
from .table import Table

_RANGES = {
    "orbit_period_d": (1e-3, 1e10, "is not a period in days"),
    "orbit_periastron_jd_tdb": (1e6, 4e6, "is not a full Julian date (J2000 is 2451545.0)"),
    "orbit_eccentricity": (0, 0.999, "is not an eccentricity from 0 to 0.999"),
    "orbit_a_mas": (0, 1e7, "is not a semi-major axis of zero or more"),
    "orbit_inclination_deg": (0, 180, "is not an angle from 0 to 180"),
    "orbit_omega_deg": (-360, 360, "is not an angle from -360 to 360"),
    "orbit_node_deg": (-360, 360, "is not an angle from -360 to 360"),
}


def parse_binary(table: Table, parallax_mas: Array) -> Binary | None:
    """Return the stars' orbits, if any. A row with empty cells, or whose orbit_a_mas is 0, is a single star."""
    given = [key for key in Binary._fields if key in table]
    if missing := ", ".join(key for key in Binary._fields if key not in table):
        meant = {*given, *table.doubts.keys() & set(Binary._fields)}
        if "orbit_a_mas" in meant or len(meant) > 3:
            refuse_doubts(table, Binary._fields)
            raise InputError(f"{table.source}: has a part of a binary's orbit, and needs {missing} too")
        if given:  # a log may well list a planet's period
            unused = ", ".join(map(table.label, given))
            warn(f"{table.source}: {unused} is not used; a binary's orbit needs {missing} too")
        return None
    columns = {key: table.numbers(key, *UNITS[key]) for key in Binary._fields}
    is_single = np.isnan(list(columns.values())).all(axis=0) | (columns["orbit_a_mas"] == 0)
    for key, (low, high, cause) in _RANGES.items():
        table.require(key, is_single | ((columns[key] >= low) & (columns[key] <= high)), cause)
    binary = Binary(**{key: np.where(is_single, SINGLE[key], column) for key, column in columns.items()})
    a_m = binary.orbit_a_mas / np.where(parallax_mas > 0, parallax_mas, np.inf) * AU_M
    cause = "would move the star at a tenth of the speed of light; is the period in days?"
    table.require("orbit_period_d", 2 * np.pi * a_m / (binary.orbit_period_d * DAY_S) < C_M_S / 10, cause)
    return binary
