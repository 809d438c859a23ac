"""Put sizes into words, in the unit that suits them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .format import ConventionNames

MULTIPLES = {
    "m/s": [(1e3, "km/s"), (1.0, "m/s"), (1e-2, "cm/s"), (1e-3, "mm/s")],
    "s": [(86400.0, "d"), (1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")],
    "m": [(1e3, "km"), (1.0, "m")],
    "arcsec": [(3600.0, "deg"), (1.0, "arcsec"), (1e-3, "mas")],
}
ROUNDING = {"m/s": 1e-7, "s": 1e-11}  # of 1 + z and of a day's fraction in float64
FINEST_STAGE = {"m/s": 1e-6, "s": 1e-9}  # no stage is said to be right to less than float64 can show
UNIT = {"rv": "m/s", "z_true": "m/s", "time": "s"}
TITLE = {"rv": "velocity", "z_true": "corrected redshift", "time": "time"}
STAGE_SUBJECT = {  # as in "… is right to 1 mm/s"
    "clock": "the clock (time scales and relativity)",
    "orbit": "the Earth's orbital motion",
    "site": "the site (position and Earth rotation)",
    "direction": "the direction to the star",
    "star": "the star's space motion",
    "combination": "the way zB is applied to z_meas",
}
UNOBSERVABLE = {  # as in "Vega …"
    "never-rises": "never rises",
    "too-low": "never gets 30° up",
    "not-at-night": "is never 30° up at night",
}


class Amount(NamedTuple):
    text: str  # as it is shown
    value: float  # with every digit
    unit: str  # of the value


class Worded(str):
    """This text keeps the numbers that it shows, so that a table can be exported with every digit."""

    amounts: tuple[Amount, ...] = ()


def standing_for(text: str, value: float, unit: str) -> str:
    """Return the text, which keeps the number that it shows."""
    worded = Worded(text)
    worded.amounts = (Amount(text, value, unit),)
    return worded


def joined(pieces: Iterable[str], separator: str = ", ") -> str:
    """Join pieces of text, and keep their numbers."""
    parts = list(pieces)
    worded = Worded(separator.join(parts))
    worded.amounts = tuple(each for part in parts if isinstance(part, Worded) for each in part.amounts)
    return worded


def best_unit(size: float, unit: str) -> tuple[float, str]:
    """Return the largest unit that `size` has at least one of, and that unit's value."""
    steps = MULTIPLES.get(unit, [(1.0, unit)])
    return next((step for step in steps if abs(size) >= step[0] * 0.9995), steps[-1])


def amount(value: float | None, unit: str, *, signed: bool = False, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return "not a number"
    exact, value = float(value), 0.0 if abs(value) < ROUNDING.get(unit, 0) else value
    factor, name = best_unit(float(f"{value:.{digits}g}"), unit) if value else (1.0, unit)
    scaled = float(f"{value / factor:.{digits}g}")
    text = f"{scaled:{'+' if signed else ''},.{max(digits, 7)}g} {name}".replace("-", "−", scaled < 0).strip()
    return standing_for(text, exact, unit)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def convention_of(names: ConventionNames, channel: str) -> str:
    return names["time"] if channel == "time" else names["rv"]
