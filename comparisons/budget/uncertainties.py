"""Gather each star's uncertainties: from the user's flags, else from its row of the table, else from Hipparcos."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.catalogue_errors import CatalogueErrors, errors_in
from barycheck.comparisons.inputs.contract import MAX_CASES
from barycheck.comparisons.inputs.formats.tables import read_table
from barycheck.comparisons.inputs.hipparcos import hipparcos_errors
from barycheck.comparisons.inputs.table import Table
from barycheck.comparisons.inputs.text.values import number, quantity
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.model.scans import Scan, stepped
from barycheck.comparisons.results.format import ErrorSource
from barycheck.comparisons.results.wording import listed
from barycheck.reference_impl.constants import J2000_JD, YEAR_DAYS
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.vectors import Array

JITTER = "timing-jitter"  # a fresh error at each epoch, where `timing` is one offset for all
ASTROMETRY = {
    "ra": "ra_deg",
    "dec": "dec_deg",
    "parallax": "parallax_mas",
    "pmra": "pmra_mas_yr",
    "pmdec": "pmdec_mas_yr",
}
ROUNDING = 1e-3  # correlations that are rounded to four decimals can make an eigenvalue this far negative


class Uncertainties(NamedTuple):
    """Each array has a row for each star of the list, and a column for each name."""

    names: list[str]
    sigma: Array  # in the units of the scans, and NaN where it is unknown; `ra` is an arc on the sky
    source: NDArray[Any]
    correlation: Array
    epoch_jd_tdb: float | None  # at which they hold, if that is not each star's own

    def of(self, stars: NDArray[np.intp]) -> "Uncertainties":
        return self._replace(sigma=self.sigma[stars], source=self.source[stars], correlation=self.correlation[stars])

    def mixing(self) -> Array:
        """Return each star's matrix that turns independent standard normal numbers into correlated ones."""
        variances, axes = np.linalg.eigh(self.correlation)
        return np.asarray(axes * np.sqrt(np.maximum(variances, 0))[:, None])


@dataclass
class GivenErrors:
    """These are the uncertainties that the user gives for every star."""

    sigma: dict[str, float] = field(default_factory=dict)
    correlation: dict[tuple[str, str], float] = field(default_factory=dict)
    catalogue: Path | None = None  # with one, the stars' own errors are not used
    epoch_jd_tdb: float | None = None


def scan_of(name: str) -> Scan:
    return stepped("timing" if name == JITTER else name, "--sigma", also=[JITTER])


def given_errors(sigma: Mapping[str, Any], correlations: Mapping[Any, Any], catalogue: Path | None) -> GivenErrors:
    """Parse --sigma, --correlation and --catalogue-errors."""
    given = _from_file(catalogue) if catalogue else GivenErrors()
    if twice := [name for name in sigma if name in given.sigma]:
        warn(f"{catalogue}: its uncertainty of {', '.join(twice)} is replaced by that of --sigma")
    for name, text in sigma.items():
        given.sigma[name] = quantity(str(text), str(scan_of(name).unit), f"the uncertainty of {name}")
        if given.sigma[name] < 0:
            raise InputError(f"the uncertainty of {name} is negative")
    for key, value in correlations.items():
        pair = [name.strip() for name in (key.split(",") if isinstance(key, str) else key)]
        if len(set(pair)) != 2 or len(pair) != 2 or not set(pair) <= set(given.sigma) - {JITTER}:
            raise InputError(
                f"the correlation {key!r} must name two inputs that have an uncertainty from --sigma, like ra,pmra"
            )
        given.correlation[pair[0], pair[1]] = given.correlation[pair[1], pair[0]] = _coefficient(key, value)
    return given


def _coefficient(key: object, value: object) -> float:
    try:
        coefficient = number(str(value))
    except ValueError:
        coefficient = np.nan
    if not abs(coefficient) <= 1:
        raise InputError(f"the correlation {key!r} must be a number from −1 to 1, not {value!r}")
    return coefficient


def _from_file(path: Path) -> GivenErrors:
    table = read_table(path, [f"{name}_error" for name in (*ASTROMETRY, "radial_velocity")], MAX_CASES)
    if len(table) != 1:
        raise InputError(
            f"{path}: must have one row, the star's, and has {len(table)}; for several stars, give the table itself "
            "as the list of stars"
        )
    errors = errors_in(table)
    sigma = {name: float(value) for name, [value] in errors.sigma.items() if np.isfinite(value)}
    if not sigma:
        raise InputError(f"{path}: has no standard error, in a column such as parallax_error or pmra_error")
    pairs = {pair: float(value) for pair, [value] in errors.correlation.items() if set(pair) <= set(sigma)}
    if "ref_epoch" not in table:
        warn(f"{path}: has no ref_epoch, so its errors are taken to hold at the epoch of the star's position")
        return GivenErrors(sigma, pairs, path)
    year = table.numbers("ref_epoch")
    table.require("ref_epoch", np.abs(year - 2000) < 200, "is not a year such as 2016.0")
    return GivenErrors(sigma, pairs, path, J2000_JD + (year[0] - 2000) * YEAR_DAYS)


def uncertainties(given: GivenErrors, own: CatalogueErrors, table: Table, stars: Cases) -> Uncertainties | None:
    """Return the uncertainties of these stars, or None if none has any. `own` are those in their rows of the table."""
    if idle := [name for name in given.sigma if not scan_of(name).applies(stars)]:
        raise InputError(f"{'a spacecraft' if idle[0].startswith('site') else 'sunlight'} has no {idle[0]}")
    if replaced := [name for name in own.sigma if given.catalogue or name in given.sigma]:
        warn(f"{table.source}: its errors of {listed(replaced)} are replaced by {given.catalogue or '--sigma'}")
    layers: dict[ErrorSource, Mapping[str, Array | float]] = {"given": given.sigma}  # the first that has a value counts
    if not given.catalogue and not stars.target:
        layers |= {"table": own.sigma, "hipparcos": _of_hipparcos(stars)}
    names = list(dict.fromkeys(name for layer in layers.values() for name in layer if np.isfinite(layer[name]).any()))
    if not names:
        return None
    sigma, source = np.full((len(stars), len(names)), np.nan), np.full((len(stars), len(names)), "", object)
    for origin, layer in layers.items():
        values = np.column_stack([np.broadcast_to(layer.get(name, np.nan), len(stars)) for name in names])
        is_new = np.isnan(sigma) & np.isfinite(values)
        sigma[is_new], source[is_new] = values[is_new], origin
    correlation = _matrices(names, source == "table", own, given)
    if (is_impossible := np.linalg.eigvalsh(correlation)[:, 0] < -ROUNDING).any():
        where = f"{table.where(int(np.argmax(is_impossible)))}: " if own.correlation else ""
        raise InputError(f"{where}the correlations contradict each other: their matrix is not positive semi-definite")
    return Uncertainties(names, sigma, source, correlation, given.epoch_jd_tdb)


def _of_hipparcos(stars: Cases) -> dict[str, Array]:
    mas = hipparcos_errors(stars.star).sigma
    return {name: mas[column] / (1e3 if name in ("ra", "dec") else 1) for name, column in ASTROMETRY.items()}


def _matrices(names: list[str], is_own: NDArray[np.bool_], own: CatalogueErrors, given: GivenErrors) -> Array:
    """Return each star's matrix of correlations. One in the table counts only where both of its errors do."""
    matrices = np.tile(np.eye(len(names)), (len(is_own), 1, 1))
    for pair, coefficients in own.correlation.items():
        if set(pair) <= set(names):
            first, second = map(names.index, pair)
            matrices[:, first, second] = matrices[:, second, first] = coefficients * is_own[:, [first, second]].all(1)
    for pair, coefficient in given.correlation.items():
        first, second = map(names.index, pair)
        matrices[:, first, second] = matrices[:, second, first] = coefficient
    return matrices
