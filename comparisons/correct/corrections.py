"""`barycheck.correct` returns the cases with their corrections."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.caveats import MATTERS_M_S
from barycheck.comparisons.inputs.contract import COLUMNS, TIMES, UNITS
from barycheck.comparisons.inputs.hipparcos_cost import HipparcosCost
from barycheck.comparisons.inputs.idle import warn_of_idle_columns, with_the_target
from barycheck.comparisons.inputs.names import given_star_names
from barycheck.comparisons.inputs.observers import ObserverSpec, OrbitFiles, load_observer, load_target, require_apart
from barycheck.comparisons.inputs.python_inputs import as_table, check_keywords, has_no_rows, pandas_columns
from barycheck.comparisons.inputs.table import TEXT, Table
from barycheck.comparisons.inputs.text import values
from barycheck.comparisons.inputs.text.dates import strict_iso_fields
from barycheck.comparisons.model import fast
from barycheck.comparisons.model.cases import Cases, kernel_path
from barycheck.comparisons.model.instants import format_utc
from barycheck.comparisons.model.model import Conventions, Model, conventions
from barycheck.comparisons.model.targets import Target
from barycheck.comparisons.results.report import once_each
from barycheck.reference_impl import definitions, iers, nearby, redshift
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.star import Sightline
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array, dot, norm

from .inverse import with_utc

CHUNK_ROWS = 1 << 17
CorrectedColumns = dict[str, NDArray[Any]]


def correct(
    cases: Any = None,
    *,
    observer: ObserverSpec = None,
    convention: str | Iterable[str] | None = None,
    ephemeris: str | Path | None = None,
    target: str = "star",
    target_orbit: OrbitFiles = None,
    terms: bool = False,
    **columns: Any,
) -> CorrectedColumns:
    """Return the barycentric correction and the BJD of each observation, as a dict of arrays.

    The result has the input columns, and adds `z_b`, `berv_m_s` (c·zB), `z_true`, `bjd_tdb_day` and `bjd_tdb_frac`.

    cases: the observations, one in each row. Give a mapping of column name to array, a table, or a file.
        A scalar applies to every row.
    columns: more columns, among them `utc` (text or Time), `star` (SkyCoord or Hipparcos number) and `site`
        (EarthLocation or name).
    observer: a spacecraft's orbit in place of the site. See `barycheck.load_observer`.
    convention: the definition of the correction. "iau", "projected" or "tdb-rate" changes the velocity.
        A time convention, such as "bjd-utc", adds two columns for that date.
    ephemeris: the path of an SPK kernel. The default is DE440.
    target: "sun" for direct sunlight, or "moon" or a planet ("mercury" to "neptune") for reflected sunlight.
        The time of emission then takes the place of the BJD.
    target_orbit: the orbit files of any other body that reflects sunlight.
    terms: add a column for each term of zB (`z_doppler`, …) and of the BJD (`roemer_s`, …).

    The result also has `z_predicted`, which is the redshift that the spectrograph would measure for a star at rest, or
    for the Sun's photosphere. Its column `eop_extrapolated` marks dates outside the Earth-orientation table.
    """
    check_keywords(correct, columns, passed_through=True)
    table = as_table(cases, columns)
    sunlit = load_target(target, target_orbit)
    if has_no_rows(table, cases):
        return _without_rows(table, convention, sunlit, terms)
    chunks = corrected_chunks(table.chunks(CHUNK_ROWS), observer, convention, ephemeris, sunlit, terms)
    given = {label: column for label, column in pandas_columns(cases).items() if label not in columns}
    return _as_they_came(_gathered(table, chunks), table, given)


def _without_rows(
    table: Table, convention: str | Iterable[str] | None, target: Target | None, terms: bool
) -> CorrectedColumns:
    """Return the columns that these cases would have, each empty. One made-up case shows which results there are."""
    case = {"mjd_utc": 55000.0, "ra_deg": 0.0, "dec_deg": 0.0, "site": "harps"}
    case |= {"range_au": 1.0} if "range_au" in table and not target else {}
    body = Target("moon") if target and target.orbit else target  # an orbit need not cover the made-up date
    cases, chosen = parse_cases(as_table(case), target=body), conventions(convention)
    added = _solar(cases, chosen, terms) if target else _stellar(cases, chosen, terms)
    own = {key if key in COLUMNS else table.label(key): column for key, column in table.without(added).columns.items()}
    columns = own | added | {"eop_extrapolated": np.zeros(0, bool)}
    return {name: _fixed_width(np.array(column[:0])) for name, column in columns.items()}


def _as_they_came(result: CorrectedColumns, table: Table, given: CorrectedColumns) -> CorrectedColumns:
    """Return the result with the `given` values in each column that was only passed through, as text."""
    for key in table.columns:
        name, column = key if key == "id" else table.label(key), given.get(table.label(key))
        is_passed_through = (key == "id" or key not in COLUMNS) and name in result and result[name].dtype.kind == "U"
        if column is not None and is_passed_through:
            is_text = all(isinstance(cell, str) for cell in column)
            result[name] = np.array(np.broadcast_to(column, len(table)), dtype=str if is_text else None)
    return result


def _gathered(table: Table, chunks: Iterator[CorrectedColumns]) -> CorrectedColumns:
    """Return the corrected chunks of a table as whole columns."""
    if len(table) <= CHUNK_ROWS:
        (only,) = chunks
        return {name: _fixed_width(np.array(column)) for name, column in only.items()}
    result: CorrectedColumns = {}
    for start, chunk in zip(range(0, len(table), CHUNK_ROWS), chunks, strict=True):
        for name, column in chunk.items():
            source = table.columns.get(name)
            if source is not None and np.shares_memory(column[:1], source[start : start + 1]):
                result[name] = source  # a long input column is handed back as it came, not copied
                continue
            if name not in result:
                result[name] = np.empty(
                    (len(table), *column.shape[1:]), TEXT if column.dtype.kind == "U" else column.dtype
                )
            result[name][start : start + CHUNK_ROWS] = column
    return {name: _fixed_width(column) for name, column in result.items()}


def _fixed_width(column: NDArray[Any]) -> NDArray[Any]:
    """Return a column of text at a fixed width, since astropy's tables cannot hold numpy's variable-width text."""
    return column.astype(f"U{np.strings.str_len(column).max(initial=1)}") if column.dtype.kind == "T" else column


def corrected_chunks(
    tables: Iterable[Table],
    observer: ObserverSpec = None,
    convention: str | Iterable[str] | None = None,
    ephemeris: str | Path | None = None,
    target: Target | None = None,
    terms: bool = False,
    bjd_column: str | None = None,
    on_cases: Callable[[Table, Cases], None] | None = None,
) -> Iterator[CorrectedColumns]:
    """Yield each table with its corrections.

    With `bjd_column`, the instants are found from that column's dates. `on_cases` is shown each table and its cases.
    """
    chosen, kernel, orbit = conventions(convention), kernel_path(ephemeris), load_observer(observer)
    require_apart(orbit, target)
    said: set[str] = set()
    hipparcos = HipparcosCost()
    for given in tables:
        with once_each(said):
            table = given if bjd_column is None else with_utc(given, bjd_column, orbit, chosen, kernel, target)
            cases = parse_cases(table, orbit, kernel, target)
            warn_of_idle_columns(table, cases)
            table = with_the_target(table, target)
            added = _solar(cases, chosen, terms) if target else _stellar(cases, chosen, terms)
            first, last = iers.span_mjd()
            mjd = cases.utc.mjd
            added["eop_extrapolated"] = ((mjd < first) | (mjd > last)) & (orbit is None)
            if replaced := [key for key in added if key in table]:
                verb = "are" if replaced[1:] else "is"
                warn(
                    f"{table.source}: its own {', '.join(replaced)} {verb} replaced in the result by barycheck's values"
                )
        hipparcos.add(cases, chosen.rv, MATTERS_M_S, partial(_star_name, table, cases))
        if on_cases:
            on_cases(table, cases)
        yield _tidy(table.without(replaced), cases) | added
    if warning := hipparcos.warning():
        warn(warning)


def _star_name(table: Table, cases: Cases, row: int) -> str:
    rows = slice(row, row + 1)
    return str(given_star_names(table.take(rows), cases.take(rows))[0])


def radial_velocity_measure(cases: Any = None, *, observer: ObserverSpec = None, **columns: Any) -> definitions.Measure:
    """Return the IAU's barycentric radial-velocity measure of `z_meas` in m/s, with its epoch on TDB and TCB.

    Give the observations in the same way as to `correct`.
    """
    check_keywords(radial_velocity_measure, columns)
    table = as_table(cases, columns)
    if has_no_rows(table, cases):
        return definitions.Measure(np.zeros(0), JD(np.zeros(0), np.zeros(0)), JD(np.zeros(0), np.zeros(0)))
    parts = Model(parse_cases(table, load_observer(observer))).parts()
    warn_of_idle_columns(table, parts.cases)
    return definitions.radial_velocity_measure(parts.cases.z_meas, parts.observer, parts.line)


def _velocities(cases: Cases, z_b: Array) -> CorrectedColumns:
    return {"z_b": z_b, "berv_m_s": z_b * C_M_S, "z_true": redshift.apply_correction(cases.z_meas, z_b)}


def _stellar(cases: Cases, chosen: Conventions, terms: bool) -> CorrectedColumns:
    z_b, bjd = fast.corrections(cases, Conventions(chosen.rv))
    added = _velocities(cases, z_b) | {"bjd_tdb_day": bjd.day, "bjd_tdb_frac": bjd.frac}
    if chosen.time != "bjd-tdb":
        stem = chosen.time.replace("-", "_")
        added[f"{stem}_day"], added[f"{stem}_frac"] = fast.corrections(cases, chosen)[1]
    added["z_predicted"] = redshift.predicted_z_meas(np.zeros(()), z_b)
    near = cases.range_m is not None or cases.star.parallax_mas.max() > 1e5  # within 2,000 au
    if terms or near:
        parts = Model(cases, memory=0).parts()
        if near:
            added["eq4_error_s"] = _second_order_error_s(cases, parts.observer.position_m, parts.delays, parts.line)
        if terms:
            added |= {f"z_{name}": term for name, term in redshift.terms_to_show(parts.shifts, chosen.rv).items()}
            added |= {f"{name}_s": term for name, term in parts.delays.items()}
    return added


def _second_order_error_s(cases: Cases, observer_m: Array, delays: dict[str, Array], line: Sightline) -> Array:
    """Return the plane-wave delay with Lothringer et al.'s eq. 4, minus the exact delay."""
    exact_s = delays["roemer"] + delays["curvature"]
    if cases.range_m is None:
        with np.errstate(divide="ignore"):
            toward, distance_m, sign = line.r_hat, norm(line.r) / line.inverse_r0_per_m, -1
    else:
        toward, distance_m, sign = line.rho_hat, cases.range_m, 1
    plane_s = dot(observer_m, toward) / C_M_S
    return np.asarray(plane_s + sign * nearby.second_order_delay_s(observer_m, toward, distance_m) - exact_s)


def _solar(cases: Cases, chosen: Conventions, terms: bool) -> CorrectedColumns:
    if chosen.time != "bjd-tdb":
        raise InputError(
            f"{chosen.time} has no meaning for sunlight, whose time of emission is given on TDB; leave out that "
            "convention"
        )
    z_b, emission = fast.corrections(cases, chosen)
    added = _velocities(cases, z_b)
    to_rest, _ = fast.corrections(cases, Conventions("predictive"))
    added["z_predicted"] = redshift.predicted_z_meas(np.zeros(()), to_rest)
    added["emission_tdb_day"], added["emission_tdb_frac"] = emission
    if terms:
        shifts = redshift.terms_to_show(Model(cases, memory=0).parts().shifts, chosen.rv)
        added |= {f"z_{name}": shifts[name] for name in shifts if name not in (*redshift.STAR_TERMS, "sun_motion")}
    return added


def _tidy(table: Table, cases: Cases) -> CorrectedColumns:
    """Return the input columns: those of the contract in its spelling and units, the rest as they came."""
    tidy: CorrectedColumns = {}
    for key, column in table.columns.items():
        if key == "utc":
            utc = table.calendar(key) if table.instant is not None else cases.utc
            tidy[key] = column if column.strides == (0,) else _iso(column, utc)
        elif key in TIMES and table.is_text(key):
            tidy[key] = _plain_numbers(column, table.decimal_comma)
        elif key in UNITS:
            tidy[key] = table.numbers(key, *UNITS[key])
        else:
            label = key if key in ("id", "hip", *TIMES) else table.labels.get(key, key)
            tidy[label] = table.text(key) if table.is_text(key) and column.ndim == 1 else column
    return tidy


def _plain_numbers(column: NDArray[Any], decimal_comma: bool | None) -> NDArray[Any]:
    if not decimal_comma and np.strings.isdecimal(np.strings.replace(column, ".", "", 1)).all():
        return column
    return np.array([values.number_text(cell, decimal_comma) for cell in column.tolist()], dtype=TEXT)


def _iso(column: NDArray[Any], utc: JD) -> NDArray[Any]:
    if strict_iso_fields(column) is not None:
        return column
    return np.strings.rstrip(np.strings.rstrip(format_utc(utc, 9), "0"), ".")
