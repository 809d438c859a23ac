"""Let a profile serve a table that gives its star or its site in barycheck's own names, and leaves its instant open."""

from collections.abc import Mapping
from contextlib import suppress

from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles.column_map import by_heading
from barycheck.comparisons.audit.read import tables
from barycheck.comparisons.audit.read.cards import TableRows
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.columns import recognised
from barycheck.comparisons.inputs.lookups import site_looked_up, star_looked_up
from barycheck.comparisons.inputs.result_names import results_in, unknown_results
from barycheck.comparisons.inputs.table import Table, column_key
from barycheck.comparisons.results.report import noted
from barycheck.reference_impl.errors import InputError

from .clues import Clue, clues_of, first
from .dates import dates_among
from .target import has_coordinates

LOOKED_UP = ("hip", "site")  # names that stand for numbers


def has_an_open_date(table: Table, options: AuditOptions) -> bool:
    """Return whether the table's results have dates only under other names than ours, which may be any moment."""
    is_settled = options.instant_from_bjd or tables.is_timed(table) or tables.is_beyond_a_profile(table)
    if is_settled or not (len(table) and (results_in(table) or unknown_results(table))):
        return False
    with noted():
        known = recognised(table, [vocabulary.EXPOSURE])
    return "exposure_s" in known if tables.is_timed(known) else bool(dates_among(_clues(table)))


def with_names_looked_up(table: Table, column_map: Mapping[str, list[str]]) -> Table:
    """Return the table with the numbers that its columns `hip` and `site` stand for, where it has none of its own."""
    given = by_heading(table, {ours: column_map[ours] for ours in LOOKED_UP if ours in column_map})
    table = table.renamed({column_key(theirs): ours for ours, (theirs,) in given.items()}) if given else table
    if table.columns.keys().isdisjoint(LOOKED_UP):
        return table
    clues = _clues(table)
    if not (has_coordinates(clues) and first(clues, vocabulary.PMRA_CARDS)):
        table = star_looked_up(table)
    if not first(clues, f"{vocabulary.LONGITUDE_CARDS} {vocabulary.ITRF_CARDS[0]}"):
        with suppress(InputError):  # an unknown name is only a label, and the site is then asked for
            table = site_looked_up(table)
    return table


def other_names(table: Table, column_map: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Return what `--column` says beyond the names that are looked up."""
    return by_heading(table, {ours: names for ours, names in column_map.items() if ours not in LOOKED_UP})


def _clues(table: Table) -> list[Clue]:
    return clues_of(TableRows(table.take(slice(1))))
