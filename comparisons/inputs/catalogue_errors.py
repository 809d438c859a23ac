"""Read the standard errors and correlations that a table gives for its stars' astrometry."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from barycheck.reference_impl.errors import warn
from barycheck.reference_impl.vectors import Array

from . import headings, vocabulary
from .table import Table

# Each input's own column, and the unit in which its error is returned.
_INPUTS = {
    "ra": ("ra_deg", "arcsec"),
    "dec": ("dec_deg", "arcsec"),
    "parallax": ("parallax_mas", "mas"),
    "pmra": ("pmra_mas_yr", "mas/yr"),
    "pmdec": ("pmdec_mas_yr", "mas/yr"),
    "rv": ("rv_m_s", "m/s"),
}


class CatalogueErrors(NamedTuple):
    """Each array has an entry for each row of the table. The inputs are named as a budget's scans are."""

    sigma: dict[str, Array]  # NaN for an empty cell; that of `ra` is an arc on the sky
    correlation: dict[tuple[str, str], Array]  # zero for an empty cell


def errors_in(table: Table, of_observations: bool = False) -> CatalogueErrors:
    """Return the errors in columns that are named as in the Gaia archive, in VizieR, or in a like way.

    In a table of observations, an error such as `e_rv` is that of each measurement, and not of the systemic velocity.
    """
    sigma = {name: values for name in _INPUTS if (values := _sigma(table, name, of_observations)) is not None}
    correlation = {}
    for first, second in itertools.permutations(sigma, 2):
        spellings = vocabulary.INPUT_PATTERNS[first], vocabulary.INPUT_PATTERNS[second]
        pattern = vocabulary.CORRELATION_PATTERN.format(*spellings)
        if key := next((key for key in table.columns if re.fullmatch(pattern, key)), None):
            values = table.numbers(key)
            table.require(key, ~(np.abs(values) > 1), "is not a correlation from −1 to 1")
            correlation[first, second] = np.nan_to_num(values)
    return CatalogueErrors(sigma, correlation)


def _sigma(table: Table, name: str, of_observations: bool) -> Array | None:
    """Return the error of one input, from the first column that holds it in a known unit."""
    pattern = vocabulary.ERROR_PATTERN.format(vocabulary.INPUT_PATTERNS[name])
    for key in table.columns:
        for stem, stated in headings.stems_and_units(table.label(key)):
            is_measured = of_observations and name == "rv" and stem not in vocabulary.CATALOGUE_ERROR_UNITS
            if is_measured or not re.fullmatch(pattern, stem):
                continue
            if unit := stated or table.units.get(key) or _unstated_unit(table, name, stem):
                values = table.with_columns({key: table.columns[key]}, {key: unit}).numbers(key, _INPUTS[name][1])
                table.require(
                    key,
                    ~(values < 0) & ~np.isinf(values),
                    "is not a standard error, which must be finite and not negative",
                )
                return values
            warn(
                f"{table.source}: column {table.label(key)} is not used, as it has no unit; "
                f"put the unit in the heading, as in '{stem} (mas)'"
            )
    return None


def _unstated_unit(table: Table, name: str, stem: str) -> str | None:
    """Return the unit that a catalogue gives to this column, or else that of the input. A position's may be any."""
    column, unit = _INPUTS[name]
    if stem in vocabulary.CATALOGUE_ERROR_UNITS or name in ("ra", "dec"):
        return vocabulary.CATALOGUE_ERROR_UNITS.get(stem)
    return table.units.get(column, unit)
