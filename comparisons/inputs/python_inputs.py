"""Make a table of cases from a file or columns in memory, with keywords and flags in place of its own columns."""

import difflib
import inspect
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.model.cases import GEODETIC, ITRF
from barycheck.comparisons.results.report import once_each
from barycheck.reference_impl.binary import Binary
from barycheck.reference_impl.errors import InputError

from . import answers, vocabulary
from .columns import recognised, recognised_chunks, refuse_doubts
from .contract import COLUMNS, POSITION, TIMES
from .formats.data_frames import exact_array, frame_columns, is_pandas
from .formats.objects import is_location, is_sky_coord, is_time, table_of
from .formats.tables import read_chunks, read_table, refuse_beyond
from .lookups import is_a_query, site_columns, site_looked_up, star_looked_up
from .names import named_star, names_carried
from .replaced import warn_of_replaced
from .statements import statements_of
from .table import Table, column_key
from .vocabulary import Name

_ASTROMETRY = (
    "hip",
    *POSITION,
    "epoch_jd_tdb",
    "pmra_mas_yr",
    "pmdec_mas_yr",
    "parallax_mas",
    "distance_au",
    "range_au",
    *Binary._fields,
)
# Keywords that other functions or other libraries take, with what to write here.
_MISTAKEN = {
    "orbit_scale": "observer=load_observer(files, orbit_scale)",
    **dict.fromkeys(["time_convention", "rv_convention", "time_system", "kind"], "convention"),
    **dict.fromkeys(["kernel", "ephem"], "ephemeris"),
    **dict.fromkeys(["observatory", "obsname", "location"], "site"),
    **dict.fromkeys(["starname", "hip_id"], "star"),
}
_LABELS = ("object", "name", "target_name", "note", "comment", "z_predicted", "eop_extrapolated")


def as_columns(table: Any, what: str = "cases") -> dict[Any, Any]:
    """Return a dict from a mapping, an astropy or pandas table, or a structured array."""
    if isinstance(table, np.ndarray | np.void) and table.dtype.names:
        return {name: table[name] for name in table.dtype.names}
    if is_pandas(table, "DataFrame"):
        return frame_columns(table)
    if not callable(getattr(table, "keys", None)):
        raise InputError(f"{what} must be a mapping of column name to array, not a {type(table).__name__}")
    return {name: table[name] for name in table.keys()}  # noqa: SIM118


def pandas_columns(cases: Any) -> dict[str, NDArray[Any]]:
    """Return the exact values of each column of the cases that pandas holds, by its label."""
    columns = as_columns(cases) if is_pandas(cases, "DataFrame") or isinstance(cases, dict) else {}
    return {str(label): exact_array(each) for label, each in columns.items() if is_pandas(each, "Series", "Index")}


def as_table(
    cases: Any, extra: dict[str, Any] | None = None, *, more: Iterable[Name] = (), most_rows: int | None = None
) -> Table:
    """Return the table in a file or in memory. `extra` adds or replaces columns; `more` is as for `recognised`."""
    if cases is None:
        return _from_keywords(extra or {}, more)
    if isinstance(cases, str | os.PathLike):
        table = read_table(Path(cases), vocabulary.KNOWN, most_rows)
    else:
        table = table_of(as_columns(cases), "cases", statements_of(getattr(cases, "meta", None)))
    table = overlay_and_warn(recognised(_with_star_as_number(table), more), extra or {}, more)
    refuse_beyond(most_rows, len(table), table.source)
    return table


def has_no_rows(table: Table, cases: Any) -> bool:
    """Return whether the cases are empty columns in memory, as a filter leaves them. An empty file is a mistake."""
    return bool(table.columns) and not len(table) and not isinstance(cases, str | os.PathLike)


def chunks_of(path: Path, extra: dict[str, Any], wanted: Iterable[str] = ()) -> Iterator[Table]:
    """Yield a file's cases in chunks. `wanted` are columns of the caller's own, which help to find the header."""
    chunks = read_chunks(path, (*vocabulary.KNOWN, *wanted))
    said: set[str] = set()
    for chunk in recognised_chunks(chunks):
        with once_each(said):
            table = overlay_and_warn(chunk, extra)
        yield table


def overlay_and_warn(table: Table, extra: dict[str, Any], more: Iterable[Name] = ()) -> Table:
    """Return the `overlay`, and warn of the table's columns that said something else."""
    merged = overlay(table, extra, more)
    if extra:
        warn_of_replaced(table, _from_keywords(extra, more), merged)
    return merged


def overlay(table: Table, extra: dict[str, Any], more: Iterable[Name] = ()) -> Table:
    """Put an instant, a star or a site given by flags or keywords in place of the table's own, in every form."""
    if not extra:
        return table
    added = _from_keywords(extra, more)
    if len(table) == 1 != len(added):
        instant, table = table.instant, table.repeated(len(added))
        table = table.exact(instant) if instant else table
    if len(added) not in (1, len(table)) and table.columns:
        raise InputError(
            f"{table.source}: has {len(table)} rows, but {', '.join(extra)} has {len(added)}; "
            "give one value, or one for each row"
        )
    located_by_time = any(map(is_time, extra.values())) and not (
        ITRF[0] in extra or any(map(is_location, extra.values()))
    )
    if located_by_time and _has_site(table):
        added = added.without(ITRF)
    rows = len(table)
    table = replace(table, outdated=_outdated(table, added))
    table = _without_its_star(table, added, whole=any(map(is_sky_coord, extra.values())))
    table = _without_its_site(table, added)
    if any(key in added for key in TIMES):
        table = table.without(TIMES)
    if not table.columns:  # every one has been replaced, and only the number of rows is left
        table = replace(table, columns={next(iter(added.columns)): np.zeros(rows or len(added))})
    doubts = {key: doubt for key, doubt in table.doubts.items() if key not in added}
    names = {key: name for key, name in table.looked_up_as.items() if key in table and key not in added}
    table = replace(table.with_columns(added.columns, added.units), labels=table.labels | added.labels, doubts=doubts)
    table = replace(table, looked_up_as=names | added.looked_up_as)
    return table.exact(added.instant) if added.instant else table


def _outdated(table: Table, added: Table) -> frozenset[str]:
    """Return the table's columns of names that are no longer true once the added columns have replaced its own."""
    outdated = set(table.outdated)
    if "hip" in added or any(key in added and (key in table or "hip" in table) for key in POSITION):
        outdated.update(vocabulary.STAR_NAME_COLUMNS)
    if "site" in added or (_has_site(table) and any(key in added for key in ("lon_deg", "lat_deg", *ITRF))):
        outdated.update(vocabulary.SITE_NAME_COLUMNS)
    return frozenset(outdated - added.columns.keys())


def _without_its_star(table: Table, added: Table, whole: bool) -> Table:
    """Drop the table's columns about the star that the added ones replace."""
    has_own = "hip" in table or "ra_deg" in table
    if "hip" in added or (has_own and "ra_deg" in added and (whole or "pmra_mas_yr" in added)):
        return table.without(_ASTROMETRY)
    if any(key in added for key in POSITION):
        return star_looked_up(table).without(["hip"])
    return table


def _has_site(table: Table) -> bool:
    return any(key in table for key in ("site", *ITRF, *GEODETIC))


def _without_its_site(table: Table, added: Table) -> Table:
    """Drop the table's columns about the site that the added ones replace."""
    if any(key in added for key in ("site", ITRF[0])) or all(key in added for key in GEODETIC):
        return table.without((*ITRF, *GEODETIC, "site"))
    if any(key in added for key in GEODETIC):
        table = site_looked_up(table)
        return table.without((*ITRF, "site")) if all(key in table for key in GEODETIC) else table
    return table


def _from_keywords(columns: dict[str, Any], more: Iterable[Name]) -> Table:
    """Return a caller's keywords as a table under the contract's names."""
    if is_a_query(columns.get("star")):  # only a keyword may ask, and no cell of a file
        columns = named_star(columns["star"]) | {key: value for key, value in columns.items() if key != "star"}
    if isinstance(site := columns.get("site"), str) and site.count(",") == len(GEODETIC) - 1:  # as --site takes it
        columns = site_columns(site) | {key: value for key, value in columns.items() if key != "site"}
    table = table_of(columns, "cases")
    names = table.text("star")[:1] if "star" in table and "hip" not in table else ()
    if any(re.fullmatch(r"(?i)(hip)?\s*\d+", name) for name in names):
        table = table.renamed({"star": "hip"})
    table = recognised(_with_star_as_number(table), more, keywords=True)
    refuse_doubts(table, table.doubts)
    return replace(table, looked_up_as=names_carried(columns))


def _with_star_as_number(table: Table) -> Table:
    """Take `star` as a Hipparcos number if nothing else says which star it is. Otherwise it is a label."""
    placed = any(re.match(vocabulary.PLACES_A_STAR_PATTERN, key) for key in table.columns)
    return table.renamed({"star": "hip"}) if "star" in table and not placed else table


def check_keywords(function: Callable[..., Any], columns: dict[str, Any], *, passed_through: bool = False) -> None:
    """Refuse a keyword that is no column. Only a function that returns the cases may pass one through."""
    options = [name for name, p in inspect.signature(function).parameters.items() if p.kind != p.VAR_KEYWORD]
    for name, value in columns.items():
        key, known = column_key(name), (*COLUMNS, "star", "exposure_s", *answers.COLUMNS, *_LABELS)
        if key in known or is_time(value) or is_sky_coord(value) or is_location(value):
            continue
        if set(recognised(table_of({name: value}, "cases"), keywords=True).columns) != {key} or key in vocabulary.KNOWN:
            continue
        meant = _MISTAKEN.get(key) or next(
            iter(difflib.get_close_matches(key, [*options, "site", "star"], 1, 0.82)), None
        )
        if meant or not passed_through:
            hint = f"; did you mean {meant}?" if meant else ""
            raise InputError(f"{function.__name__}() has no use for the keyword {name}{hint}")
