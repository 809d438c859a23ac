"""Put sizes into words, in the unit that suits them."""

import math
from collections.abc import Sequence

from .format import ConventionNames

_STEPS = {
    "m/s": [(1e3, "km/s"), (1.0, "m/s"), (1e-2, "cm/s"), (1e-3, "mm/s")],
    "s": [(86400.0, "d"), (1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")],
    "m": [(1e3, "km"), (1.0, "m")],
    "arcsec": [(3600.0, "deg"), (1.0, "arcsec"), (1e-3, "mas")],
}
ROUNDING = {"m/s": 1e-7, "s": 1e-11}  # of 1 + z and of a day's fraction in float64
UNIT = {"rv": "m/s", "z_true": "m/s", "time": "s"}
TITLE = {"rv": "velocity", "z_true": "corrected redshift", "time": "time"}
STAGE_SUBJECT = {  # as in "Your … is right"
    "clock": "clock",
    "orbit": "Earth's motion",
    "site": "site",
    "direction": "direction to the star",
    "star": "star's motion",
    "combination": "use of z_meas",
}


def best_unit(size: float, unit: str) -> tuple[float, str]:
    """Return the largest unit that `size` has at least one of, and that unit's value."""
    steps = _STEPS.get(unit, [(1.0, unit)])
    return next((step for step in steps if abs(size) >= step[0] * 0.9995), steps[-1])


def amount(value: float | None, unit: str, *, signed: bool = False, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return "not a number"
    value = 0.0 if abs(value) < ROUNDING.get(unit, 0) else value
    factor, name = best_unit(float(f"{value:.{digits}g}"), unit) if value else (1.0, unit)
    scaled = float(f"{value / factor:.{digits}g}")
    return f"{scaled:{'+' if signed else ''},.{max(digits, 7)}g} {name}".replace("-", "−", scaled < 0).strip()


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def convention_of(names: ConventionNames, channel: str) -> str:
    return names["time"] if channel == "time" else names["rv"]
