"""`--column MEANING=YOUR_COLUMN`: the user's word on what a table's columns, or a header's cards, hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from barycheck.comparisons.inputs import answers, vocabulary
from barycheck.comparisons.inputs.contract import COLUMNS, TIMES
from barycheck.comparisons.inputs.result_names import AGAIN
from barycheck.comparisons.inputs.table import Table, column_key
from barycheck.reference_impl.errors import InputError

STARTS = {f"start_{key}": key for key in TIMES}
RESULTS = tuple(key for key in answers.COLUMNS if key not in ("id", "berv"))
TARGETS = (*COLUMNS, *RESULTS, *STARTS, "exposure_s", "midpoint_fraction", "object", "instrument", "version")
IGNORE = "ignore"
SIGNS = ("approaching", "receding")  # when a velocity is positive
# These say what no column of the contract can, so a profile is worked out with them.
BEYOND_THE_CONTRACT = (*SIGNS, "ra_hours", *(f"end_{key}" for key in TIMES))
_REPEATABLE = (IGNORE, *SIGNS, *(key for key in RESULTS if not key.endswith(("_day", "_frac"))))


def checked_map(column_map: Mapping[str, str | Sequence[str]]) -> dict[str, list[str]]:
    mapping = {}
    for ours, theirs in column_map.items():
        target, sources = column_key(ours), [theirs] if isinstance(theirs, str) else list(theirs)
        if target not in (ours_all := (*TARGETS, *BEYOND_THE_CONTRACT, IGNORE)):
            swaps = [f"--column {column_key(name)}={ours}" for name in sources if column_key(name) in ours_all]
            advice = f"did you mean {swaps[0]}?" if swaps else f"use one of these: {', '.join(ours_all)}"
            raise InputError(
                f"--column takes MEANING=YOUR_COLUMN, with barycheck's name first, and {target!r} is not such a name; "
                + advice
            )
        if len(sources) > 1 and target not in _REPEATABLE:
            raise InputError(f"--column gives {target} more than once")
        mapping[target] = sources
    return mapping


def displacing_names(column_map: Mapping[str, list[str]]) -> list[str]:
    """Return the cards and columns whose meaning the user has given, as against those that they only set aside."""
    return [theirs for ours, names in column_map.items() if ours != IGNORE for theirs in names]


def expected_columns(column_map: Mapping[str, list[str]]) -> list[str]:
    return [*TARGETS, "berv", *vocabulary.KNOWN, *(name for names in column_map.values() for name in names)]


def by_heading(table: Table, column_map: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Return the map with each column that it gives by number given by its key."""
    return {ours: [table.key_at(theirs) for theirs in names] for ours, names in column_map.items()}


def mapped(table: Table, column_map: Mapping[str, list[str]]) -> Table:
    """Return the table under our names. Its own column of such a name is kept if it is a result, and else gives way."""
    column_map = by_heading(table, column_map)
    pairs = [(ours, theirs) for ours, names in column_map.items() for theirs in names if ours not in (IGNORE, *SIGNS)]
    table = table.without([column_key(theirs) for theirs in column_map.get(IGNORE, [])])
    if missing := [theirs for _, theirs in pairs if column_key(theirs) not in table]:
        listed = ", ".join(list(table.labels.values())[:20])
        raise InputError(f"{table.source}: has no column {missing[0]}; it has {listed}")
    sources = {key: key for key in table.columns if all(key != column_key(theirs) for _, theirs in pairs)}
    for ours, theirs in pairs:
        sources[f"{ours}{AGAIN}{len(sources)}" if ours in sources and ours in _REPEATABLE else ours] = column_key(
            theirs
        )
    return replace(
        table,
        columns={key: table.columns[source] for key, source in sources.items()},
        labels={key: table.labels.get(source, source) for key, source in sources.items()},
        units={key: table.units[source] for key, source in sources.items() if source in table.units},
        instant=table.instant if sources.get("mjd_utc") == "mjd_utc" else None,
    )
