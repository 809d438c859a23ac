"""A waiver accepts a known failure. It has a case, a ceiling and a reason."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.formats.opening import read_toml
from barycheck.comparisons.inputs.formats.tables import read_table
from barycheck.comparisons.inputs.limits import Limits
from barycheck.comparisons.inputs.text.values import quantity
from barycheck.comparisons.results.format import WaiverOutcome
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.vectors import Array

from .judge import Judged
from .suites import matching

_KEYS = ("case", "reason", "ceiling", "up_to_m_s", "up_to_s")


class Waiver(NamedTuple):
    case: str  # an id, or a pattern such as barnard-*
    reason: str
    up_to_m_s: float | None
    up_to_s: float | None

    def ceiling(self, channel: str) -> float:
        return (self.up_to_s if channel == "time" else self.up_to_m_s) or 0.0


def read_waivers(path: Path) -> list[Waiver]:
    """Read a TOML file of [[waiver]] tables, or a table with the same columns."""
    if path.suffix.lower() == ".toml":
        document = read_toml(path)
        entries: Any = next(iter(document.values()), [])
        if set(document) not in (set(), {"waiver"}, {"waivers"}) or not isinstance(entries, list):
            raise InputError(f"{path}: must hold [[waiver]] tables and nothing else")
    else:
        table = read_table(path, _KEYS)
        cells = {key: table.text(key).tolist() for key in table.columns}
        entries = [{key: column[row] for key, column in cells.items() if column[row]} for row in range(len(table))]
    return [_waiver(entry, f"{path}, waiver {number}") for number, entry in enumerate(entries, 1)]


def _waiver(entry: Any, where: str) -> Waiver:
    if not isinstance(entry, dict) or set(entry) - set(_KEYS):
        raise InputError(f"{where}: its keys must be among {', '.join(_KEYS)}")
    if not all(str(entry.get(key, "")).strip() for key in ("case", "reason")):
        raise InputError(f"{where}: needs a case and a reason, such as case = 'barnard-*' and reason = 'no parallax'")
    units = {"up_to_m_s": "m/s", "up_to_s": "s"}
    ceilings = {key: quantity(f"{entry[key]} {unit}", unit, where) for key, unit in units.items() if key in entry}
    if "ceiling" in entry:
        if not isinstance(entry["ceiling"], str):
            raise InputError(f"{where}: its ceiling needs a unit, as in '0.3 m/s' or '2 ms'")
        key = "up_to_m_s" if "/" in str(entry["ceiling"]) else "up_to_s"
        ceilings[key] = quantity(str(entry["ceiling"]), units[key], where)
    if not ceilings or min(ceilings.values()) <= 0:
        raise InputError(f"{where}: needs a ceiling above zero, such as ceiling = '0.3 m/s'")
    return Waiver(str(entry["case"]), str(entry["reason"]), ceilings.get("up_to_m_s"), ceilings.get("up_to_s"))


def under_a_ceiling(waivers: list[Waiver], judged: Judged, channel: str) -> NDArray[np.bool_]:
    """Return which cases have a waiver with a ceiling in this channel."""
    names = {name: row for row, name in enumerate(judged.cases.names.tolist())}
    rows = np.zeros(len(judged.cases), bool)
    for waiver in waivers:
        rows[matching(names, waiver.case)] |= waiver.ceiling(channel) > 0
    return rows


def apply_waivers(
    waivers: list[Waiver], judged: Judged, limits: Limits
) -> tuple[dict[str, Array], list[WaiverOutcome]]:
    """Return each case's own limit in each channel, and what became of each waiver."""
    allowed = {channel: np.full(len(judged.cases), limits[channel]) for channel in judged.residuals}
    names = {name: row for row, name in enumerate(judged.cases.names.tolist())}
    outcomes: list[WaiverOutcome] = []
    for waiver in waivers:
        rows, needed, exceeded = np.zeros((3, len(judged.cases)), bool)
        rows[matching(names, waiver.case)] = True
        for channel, residual in judged.residuals.items():
            if ceiling := waiver.ceiling(channel):
                allowed[channel][rows] = np.maximum(allowed[channel][rows], ceiling)
                needed |= rows & ~(np.abs(residual) <= limits[channel])
                exceeded |= rows & ~(np.abs(residual) <= max(ceiling, limits[channel]))
        status = "exceeded" if exceeded.any() else "used" if needed.any() else "stale"
        outcomes.append(
            {
                "case": waiver.case,
                "reason": waiver.reason,
                "up_to_m_s": waiver.up_to_m_s,
                "up_to_s": waiver.up_to_s,
                "status": status,
                "matches": int(rows.sum()),
                "needed_by": int(needed.sum()),
            }
        )
    return allowed, outcomes
