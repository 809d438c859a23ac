"""Take a column's heading apart, and judge it by the vocabulary."""

import difflib
import re

from . import vocabulary
from .contract import MOTION
from .table import split_heading
from .text.values import unit_factor

_UNITS_BY_SUFFIX = {suffix: unit for unit, suffixes in vocabulary.UNIT_SUFFIXES.items() for suffix in suffixes.split()}
_NO_UNIT = re.compile(r"(?i)(\s*(iso|icrs|fk[45]|(ep(och)?|eq(uinox)?)?[= ]*[bj]?(1[89]|2[01])\d\d(\.\d*)?))*")


def is_catalogue(stems: set[str]) -> bool:
    """Return whether these headings are those of an export from Gaia's archive, SIMBAD or VizieR."""
    return not stems.isdisjoint(vocabulary.CATALOGUE_COLUMNS.split()) or stems >= vocabulary.GAIA_COLUMNS


def stems_and_units(label: str) -> list[tuple[str, str | None]]:
    """Return a heading as (stem, unit): as it stands, and then with a unit taken off its end."""
    key, bracket = split_heading(label)
    words = [word for word in re.split(r"\s*[,;]\s*", bracket) if not _NO_UNIT.fullmatch(word)]
    key = "_".join([key, *(word.lower() for word in words if word.lower() in vocabulary.SCALE_SUFFIXES)])
    stated = next((word for word in words if word.lower() not in vocabulary.SCALE_SUFFIXES), None)
    ends = [suffix for suffix in _UNITS_BY_SUFFIX if key.endswith(f"_{suffix}")]
    return [(key, stated), *((key[: -len(end) - 1], stated or _UNITS_BY_SUFFIX[end]) for end in ends)]


def is_about(key: str) -> bool:
    """Return whether a column is only about a quantity, as an uncertainty, a flag or a correlation is."""
    return vocabulary.ABOUT_PATTERN.search(key) is not None


def lookalike_of(key: str, unit: str | None) -> str | None:
    """Return the optional column that this one seems meant to be, which would count as zero in its absence."""
    if is_about(key):
        return None
    if key in vocabulary.VAGUE_DISTANCE_COLUMNS and unit and unit_factor(unit, "pc"):
        return "parallax_mas"
    matched = next(
        (target for target, pattern in vocabulary.LOOKALIKE_PATTERNS.items() if re.search(pattern, key)), None
    )
    return matched or next(iter(difflib.get_close_matches(key, [*MOTION[:3], "z_meas"], 1, 0.85)), None)
