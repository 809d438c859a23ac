"""Go from a BJD back to the UTC at the telescope."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import erfa
import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.contract import TIMES
from barycheck.comparisons.inputs.formats.objects import bjd_on_tdb
from barycheck.comparisons.inputs.frames import to_utc
from barycheck.comparisons.inputs.idle import warn_of_idle_columns
from barycheck.comparisons.inputs.observers import ObserverSpec, load_observer
from barycheck.comparisons.inputs.python_inputs import as_table, check_keywords, has_no_rows
from barycheck.comparisons.inputs.remote.horizons import HorizonsQuery
from barycheck.comparisons.inputs.stated_times import julian_dates, stated_scale
from barycheck.comparisons.inputs.statements import scale_in_heading
from barycheck.comparisons.inputs.table import Table, column_key
from barycheck.comparisons.model import fast
from barycheck.comparisons.model.cases import Cases, kernel_path
from barycheck.comparisons.model.instants import format_utc
from barycheck.comparisons.model.model import Conventions
from barycheck.comparisons.model.targets import Target
from barycheck.reference_impl.delay import CONVENTIONS, utc_of_bjd
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.orbit import Geocentre, Orbit
from barycheck.reference_impl.timescales import JD, utc_to_tt


def bjd_to_utc(
    bjd_tdb_day: Any,
    bjd_tdb_frac: Any = 0.0,
    cases: Any = None,
    *,
    observer: ObserverSpec = None,
    ephemeris: str | Path | None = None,
    **columns: Any,
) -> NDArray[np.str_]:
    """Return the UTC (ISO 8601, to 1 ns) at which a telescope sees the light that has this BJD_TDB.

    Give the BJD as a Julian date in one part or two, or as an astropy Time. Give the star and the site in the same way
    as to `correct`.
    """
    check_keywords(bjd_to_utc, columns)
    given = bjd_on_tdb(bjd_tdb_day)
    day, rest = given if isinstance(given, JD) else (given, 0.0)
    table = as_table(cases, columns | {"bjd_day": day, "bjd_frac": bjd_tdb_frac})
    if own := [table.label(key) for key in TIMES if key in table]:
        warn(f"{table.source}: its own {', '.join(own)} is not used, because the UTC is found from the BJD")
    table = table.without(TIMES)
    if has_no_rows(table, cases):
        return np.zeros(0, np.str_)
    date = JD(table.numbers("bjd_day", "d"), table.numbers("bjd_frac", "d") + rest)
    return _utc_of(date, table, load_observer(observer), kernel_path(ephemeris), Conventions(), None)


def with_utc(
    table: Table,
    column: str,
    orbit: Orbit | HorizonsQuery | None,
    chosen: Conventions,
    kernel: str,
    target: Target | None,
) -> Table:
    """Return the table with the UTC at which the telescope sees this column's dates, in place of any that it had.

    The dates are in the time that the column's name or the file states, or else the convention's.
    For sunlight, they are of emission.
    """
    key = column_key(column)
    stem = key.removesuffix("_day").removesuffix("_frac")
    if f"{stem}_day" in table and f"{stem}_frac" in table:
        date, key = JD(table.numbers(f"{stem}_day"), table.numbers(f"{stem}_frac")), f"{stem}_day"
    elif key in table:
        date = julian_dates(table, key)
    else:
        raise InputError(
            f"{table.source}: has no column {column}; with a table, give --bjd the name of its column of dates"
        )
    table.require(key, np.abs(date.day + date.frac - 2.5e6) < 5e5, "is not a full Julian date, such as 2460597.61")
    date, chosen = _in_a_convention(table, key, date, chosen)
    if replaced := [table.label(name) for name in TIMES if name in table and name != key]:
        warn(f"{table.source}: its own {', '.join(replaced)} is replaced in the result by the UTC found from {column}")
    table = table.without(TIMES)
    utc = _utc_of(date, table, orbit, kernel, chosen, target)
    table = table.with_columns({"utc": utc})
    return replace(table, columns={"utc": utc} | table.columns)


def _in_a_convention(table: Table, key: str, date: JD, chosen: Conventions) -> tuple[JD, Conventions]:
    """Return a column's dates on a scale that a convention has, and that convention."""
    label, place = table.label(key), table.statement(key).place
    scale, (origin, asked_scale) = stated_scale(table, key), chosen.time.split("-")
    if named := re.search("[bh]jd", key):
        origin = named[0] if scale or named[0] == "hjd" else origin
    elif place.startswith(("BAR", "HEL")):
        origin = "bjd" if place.startswith("BAR") else "hjd"
    elif place.startswith(("TOP", "GEO")):
        warn(
            f"{table.source}: states that column {label} is the time at {place}, but --bjd takes it as corrected "
            "already; check that it holds barycentric or heliocentric dates"
        )
    if not scale and not chosen.time.startswith(origin):
        raise InputError(
            f"{table.source}: the time scale of column {label} is not stated; give --convention {origin}-utc or "
            f"{origin}-tdb"
        )
    if scale and not scale_in_heading(label) and scale.lower() != asked_scale:
        warn(f"{table.source}: column {label} is read on {scale}, as the file states, and not on {asked_scale.upper()}")
    if scale == "TCB":
        date, scale = JD(*erfa.tcbtdb(*date)), "TDB"
    elif scale in ("TAI", "GPS", "TCG"):
        date, scale = utc_to_tt(to_utc(date, scale)), "TT"
    convention = f"{origin}-{scale.lower() or asked_scale}"
    if convention not in CONVENTIONS:
        raise InputError(
            f"{table.source}: column {label} is {convention}, which barycheck does not support; give dates in one of "
            f"{', '.join(CONVENTIONS)}"
        )
    return date, chosen._replace(time=convention)


def _utc_of(
    date: JD, table: Table, orbit: Orbit | HorizonsQuery | None, kernel: str, chosen: Conventions, target: Target | None
) -> NDArray[np.str_]:
    base = parse_cases(table.with_columns({"jd_utc": date.day + date.frac}), orbit and Geocentre(), kernel, target)
    warn_of_idle_columns(table, base)

    def forward(seen_from: Cases) -> Callable[[JD], JD]:
        return lambda utc: fast.corrections(replace(seen_from, utc=utc), chosen)[1]

    utc = utc_of_bjd(date, forward(base))
    if isinstance(orbit, HorizonsQuery):
        orbit = orbit.covering(utc)
    if orbit is not None:  # start from the geocentre's answer: the BJD itself may lie outside the orbit's span
        utc = utc_of_bjd(date, forward(replace(base, orbit=orbit)), utc_to_tt(utc))
    return format_utc(utc, 9)
