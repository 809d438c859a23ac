"""Warn where a flag or keyword takes the place of a table's column that says something else."""

import numpy as np

from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.vectors import norm

from .cases import parse_site, parse_time
from .contract import TIMES, UNITS
from .idle import SITE, STAR, with_flags
from .lookups import star_looked_up
from .table import Table

# Two forms of one input differ by their rounding. These are worth under 0.1 mm/s.
SAME_INSTANT_S, SAME_PLACE_M = 1e-3, 1.0


def warn_of_replaced(own: Table, added: Table, merged: Table) -> None:
    """Warn of the columns of `own` whose values do not reach `merged`, which has the columns `added` by flags."""
    for group in (TIMES, SITE, STAR, ("z_meas",), ("exposure_s",)):
        touched = [key for key in group if key in own and (key in added or key not in merged)]
        flags = [key for key in group if key in added]
        lost = [own.label(key) for key in touched if len(own) and not _is_kept(key, own, merged)]
        if lost and flags:
            columns = f"columns {', '.join(lost)} are" if lost[1:] else f"column {lost[0]} is"
            warn(f"{own.source}: its {columns} replaced by another value, given as {with_flags(flags)}")


def _is_kept(key: str, own: Table, merged: Table) -> bool:
    """Return whether the merged table says what this column did, in whatever form. An unreadable one is not kept."""
    try:
        if key in TIMES:
            return bool(np.all(np.abs(parse_time(own).seconds_since(parse_time(merged))) < SAME_INSTANT_S))
        if key in SITE:
            return bool(np.all(norm(parse_site(own) - parse_site(merged)) < SAME_PLACE_M))
        before, after = star_looked_up(own), star_looked_up(merged)
        return all(_has_the_same(name, before, after) for name in (("ra_deg", "dec_deg") if key == "hip" else (key,)))
    except InputError:
        return False


def _has_the_same(key: str, before: Table, after: Table) -> bool:
    """Return whether both tables have the same numbers in this column, wherever the first has any."""
    if key not in before or key not in after:
        return False
    old, new = (table.numbers(key, *UNITS.get(key, ("s", None))) for table in (before, after))
    return bool(np.all(np.isnan(old) | np.isclose(old, new, rtol=1e-12, atol=0)))
