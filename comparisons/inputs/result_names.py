"""Tell by their names which columns and header cards hold a correction, and which only look as if they might."""

import re
from functools import lru_cache
from typing import NamedTuple

from barycheck.reference_impl import delay
from barycheck.reference_impl.constants import C_M_S
from barycheck.reference_impl.errors import InputError

from . import headings, vocabulary
from .frames import scale_name
from .table import Table, column_key
from .text import values

_OF_SUNLIGHT = "z_of_sunlight"
AGAIN = "#"  # a second column of one kind has the key of the first, this mark and a number


class ResultColumn(NamedTuple):
    """This is a column that holds a correction, with what its name says of it."""

    key: str  # for a date in two parts, without _day and _frac
    channel: str
    m_s: float = C_M_S  # in one unit of a velocity
    convention: str | None = None  # that its name promises; "bjd" and "hjd" promise no time scale
    two_parts: bool = False


def results_in(table: Table) -> list[ResultColumn]:
    """Return the columns that hold corrections, in the order of `channel`, and a date in two parts first."""
    found = [result for key in table.columns if (result := _result(table, key))]
    return sorted(found, key=lambda r: (("rv", "z_true", "time").index(r.channel), r.key != "z_b", not r.two_parts))


def of_sunlight(table: Table) -> Table:
    """Make z_predicted a result. For a star it is none, since it may or may not hold the star's own velocity."""
    return table.renamed({"z_predicted": _OF_SUNLIGHT})


def unknown_results(table: Table) -> list[str]:
    """Return the labels of the columns of numbers that look like a correction, and that `results_in` cannot read."""
    alike = [key for key in table.columns if looks_like_a_result(key) and not key.endswith("_frac")]
    return [table.label(key) for key in alike if _result(table, key) is None and _holds_numbers(table, key)]


@lru_cache(maxsize=10_000)  # every file of an archive has the same hundreds of names
def looks_like_a_result(name: str) -> bool:
    key = re.sub(vocabulary.HARMLESS_AFFIX_PATTERN, "", column_key(name))
    return (
        bool(vocabulary.CORRECTION_PATTERN.search(key))
        and not vocabulary.NOT_A_CORRECTION_PATTERN.search(key)
        and not headings.is_about(key)
    )


def _result(table: Table, key: str) -> ResultColumn | None:
    """Return the correction that a column holds, or None if its name and unit do not say."""
    forms = headings.stems_and_units(
        key.partition(AGAIN)[0] if key.isidentifier() or AGAIN in key else table.label(key)
    )
    name = forms[0][0]
    if name in ("z_b", "z_true"):
        return ResultColumn(key, "rv" if name == "z_b" else "z_true")
    if name == _OF_SUNLIGHT:
        return ResultColumn(key, "rv", convention="predictive")
    if time := vocabulary.CORRECTED_DATE_PATTERN.fullmatch(name):
        return _time(table, key, *time.groups())
    for stem, stated in forms:
        unit = table.units.get(key) or stated
        if stem == "berv" and unit:
            if (m_s := values.unit_factor(unit, "m/s")) is None:
                raise InputError(f"{table.source}: column {table.label(key)} is in {unit}, not m/s")
            return ResultColumn(key, "rv", m_s)
    return None


def _time(table: Table, key: str, origin: str, scale: str | None, part: str | None) -> ResultColumn | None:
    """Return a column of corrected dates, or None for an unknown convention or for a date's second part."""
    origin = origin.replace("emission", "bjd")  # for sunlight, that is what stands in its place
    stated = table.statement(key)
    if not scale and stated.scale and (table.own_statement(key).scale or stated.place.startswith(("BAR", "HEL"))):
        scale = scale_name(stated.scale).lower()  # a bare TIMESYS is often that of the other dates only
    convention = f"{origin}-{scale}" if scale else origin
    if scale and convention not in delay.CONVENTIONS:
        return None
    if part is None:
        return ResultColumn(key, "time", convention=convention)
    stem = key.removesuffix(part)
    if f"{stem}_day" not in table or f"{stem}_frac" not in table:
        raise InputError(f"{table.source}: has only one of {stem}_day and {stem}_frac; give both parts of the date")
    return ResultColumn(stem, "time", convention=convention, two_parts=True) if part == "_day" else None


def _holds_numbers(table: Table, key: str) -> bool:
    column = table.columns[key]
    return column.dtype.kind in "fiu" or (
        table.is_text(key) and any(map(values.last_digit, column[:100].ravel().tolist()))
    )
