"""Hold one stored correction against the reference, in each unit and sign that its label leaves open."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.audit.read.parsing import unit_by_size
from barycheck.comparisons.audit.rows import RecomputedRows
from barycheck.comparisons.inputs import vocabulary
from barycheck.reference_impl.constants import C_M_S, DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.vectors import Array

from .clues import SECONDS, TakenField, taken
from .labels import Label, stated_offset

# What a velocity may be stored as: the m/s in one of it, and how a profile says so.
_UNITS: dict[str, tuple[float, dict[str, Any]]] = {
    "km/s": (1e3, {"unit": "km/s"}),
    "m/s": (1.0, {"unit": "m/s"}),
    "cm/s": (1e-2, {"unit": "cm/s"}),
    "mm/s": (1e-3, {"unit": "mm/s"}),
    "a redshift": (C_M_S, {}),
    "1 + z": (C_M_S, {"format": "one-plus"}),
}
_USUAL_UNITS = [unit for unit in _UNITS if unit != "mm/s"]  # which are tried if none is stated
_SIGNS = {"approaching": 1, "receding": -1}
OFFSETS = (0.0, 2400000.0, MJD_ZERO_JD, 2440000.0, 2450000.0, 2457000.0, 2454833.0, 2460000.0)
ROUGH_M_S, ROUGH_S = 1500.0, 0.2 * DAY_S  # take in a site left out or mirrored, and any light time or exposure


class StoredNumbers(NamedTuple):
    """These are one correction's numbers in the rows of a sample, as they are written."""

    values: Array
    step: float  # of the last digit


class TakenCorrection(NamedTuple):
    """This is one stored velocity or time, how it is taken, and how well it then fits."""

    label: Label
    field: str  # of a profile
    taken: TakenField
    convention: str  # that is expected of it
    residual: Array  # in m/s or s, against the convention that fits best
    allowed: Array
    is_roughly_right: bool
    chosen: str = ""  # what the data had to decide, in words that follow "reading"
    is_sign_in_doubt: bool = False

    @property
    def name(self) -> str:
        return self.label.clue.name

    @property
    def is_a_velocity(self) -> bool:
        return self.label.kind == "velocity"

    @property
    def score(self) -> float:
        """Return the median of the residual over what is allowed, so that a few bad rows decide nothing."""
        return typical(self.residual / self.allowed)


def typical(values: Array) -> float:
    """Return the median size of the finite values, or infinity if there is none."""
    known = np.abs(values[np.isfinite(values)])
    return float(np.median(known)) if len(known) else np.inf


def as_velocity(label: Label, stored: StoredNumbers, rows: RecomputedRows, limit_m_s: float) -> TakenCorrection | None:
    """Return how to take a velocity, or None if it fits in no way and may be the star's own."""
    references = [rows.reference.z_b_in(name) * C_M_S for name in _velocity_conventions(label, rows)]

    def residual(form: tuple[str, str]) -> Array:
        unit, positive = form
        velocity_m_s = _SIGNS[positive] * (stored.values - (unit == "1 + z")) * _UNITS[unit][0]
        return min((velocity_m_s - reference for reference in references), key=typical)

    units, signs = [label.unit] if label.unit else _USUAL_UNITS, [label.positive] if label.positive else list(_SIGNS)
    rough_m_s = min(ROUGH_M_S, 0.5 * typical(references[0]) + 50)
    unit, positive = min(itertools.product(units, signs), key=lambda form: typical(residual(form)))
    if not (is_roughly_right := typical(residual((unit, positive))) < rough_m_s):
        if not (label.positive or label.clue.says(vocabulary.SURELY_A_CORRECTION_WORDS)):
            return None
        unit, positive = label.unit or _unit_by_size(typical(stored.values)), signs[0]
    in_unit, is_reversed = f"{'in' if '/' in unit else 'as'} {unit}", positive != signs[0]
    words = f"{in_unit}{' (judged by its size)' * (not label.unit)}, positive when {positive}"
    words += ". Nothing states that sign: confirm it before you rely on it" * is_reversed
    spec = _UNITS[unit][1] | ({"positive": positive} if positive == "receding" else {})
    rounding_m_s = rows.stored.tolerances.m_s + stored.step * _UNITS[unit][0] / 2
    return TakenCorrection(
        label,
        "berv" if "/" in unit else "z_b",
        taken(label.clue, words, **spec),
        "heliocentric" if label.origin == "sun" else "projected",
        residual((unit, positive)),
        limit_m_s + rounding_m_s + np.abs(rows.reference.second_order_m_s),
        is_roughly_right,
        "" if label.unit else f"`{label.clue.name}` {in_unit}",
        is_sign_in_doubt=is_reversed,
    )


def _velocity_conventions(label: Label, rows: RecomputedRows) -> list[str]:
    barycentric = ["projected", "iau", "wright-eastman", *(["predictive"] if rows.cases.target else [])]
    if label.origin == "barycentre":
        return barycentric
    return ["heliocentric", *([] if label.is_origin_stated else barycentric)]


def _unit_by_size(size: float) -> str:
    return "1 + z" if abs(size - 1) < 2e-4 else "a redshift" if size < 2e-4 else unit_by_size(size)


def offsets_of(label: Label, stored: float, given: float) -> list[float]:
    """Return the offsets that may have been taken from a Julian date, the likeliest first."""
    said = given or stated_offset(label.clue)
    if stored > 2e6 or said or "offset" in label.clue.place:
        return [0.0 if stored > 2e6 or "offset" in label.clue.place else said]
    possible = [offset for offset in OFFSETS if 2440000 < stored + offset < 2470000]
    return [MJD_ZERO_JD] if label.clue.says("mjd|modified") and MJD_ZERO_JD in possible else possible


def date_form(label: Label, offset: float) -> dict[str, Any]:
    """Return how a corrected date is written, in a profile's terms."""
    return {"format": "iso"} if label.clue.is_a_corrected_calendar_date else {"offset": offset} if offset else {}


def as_date(
    label: Label, stored: StoredNumbers, rows: RecomputedRows, limit_s: float, given_offset: float
) -> TakenCorrection | None:
    """Return how to take a BJD or HJD, with the offset that brings it nearest to the instant."""
    if not (offsets := offsets_of(label, typical(stored.values), given_offset)):
        return None
    utc = rows.cases.utc
    ahead_s = {offset: ((stored.values - utc.day) + offset - utc.frac) * DAY_S for offset in offsets}
    offset = min(offsets, key=lambda offset: typical(ahead_s[offset]))
    convention, residual = _time_residual(label, ahead_s[offset], rows)
    words = "a date and time" if label.clue.is_a_corrected_calendar_date else "a Julian date"
    words += f" minus {offset:.15g}, " if offset else ", "
    words += f"labelled as {convention}" if label.scale else f"expected to be {convention}"
    words += f" at the {label.moment} of the exposure" * bool(label.moment)
    field = taken(label.clue, words, **date_form(label, offset))
    allowed = limit_s + rows.stored.tolerances.s + stored.step * DAY_S / 2
    is_chosen = len(offsets) > 1 and not rows.is_solved.any()
    chosen = f"`{label.clue.name}` as a Julian date minus {offset:.15g}" if is_chosen else ""
    return TakenCorrection(label, "bjd", field, convention, residual, allowed, typical(residual) < ROUGH_S, chosen)


def as_delay(label: Label, stored: StoredNumbers, rows: RecomputedRows, limit_s: float) -> TakenCorrection | None:
    """Return how to take a light time, or None if it would fit better if it were subtracted, which nothing states."""
    (_, residual), (_, if_subtracted) = (
        _time_residual(label, sign * stored.values * SECONDS[label.unit], rows) for sign in (1, -1)
    )
    if typical(if_subtracted) < typical(residual):
        return None
    field = taken(label.clue, f"a light time in {label.unit}, to be added to the time of observation", unit=label.unit)
    allowed = limit_s + rows.stored.tolerances.s + stored.step * SECONDS[label.unit] / 2
    return TakenCorrection(label, "delay", field, f"{_origin(label)}-utc", residual, allowed, is_roughly_right=True)


def _origin(label: Label) -> str:
    return "hjd" if label.origin == "sun" else "bjd"


def time_conventions(label: Label) -> list[str]:
    """Return the conventions that a time's label leaves open, the likeliest first."""
    origin = _origin(label)
    stated = "tdb" if (origin, label.scale) == ("hjd", "tt") else label.scale  # they differ by 1.7 ms
    scales = [stated] if stated else ["utc", "tdb"] if origin == "hjd" else ["tdb", "utc"]
    return [f"{origin}-{scale}" for scale in scales]


def _time_residual(label: Label, ahead_s: Array, rows: RecomputedRows) -> tuple[str, Array]:
    """Return the convention that is expected of a time, and its residual on the better of the scales left open."""
    names = time_conventions(label)
    is_solved_from = rows.is_solved.any() and rows.group.expect.time in names
    residual = min((ahead_s - rows.reference.ahead_s_in(name) for name in names), key=typical)
    return rows.group.expect.time if is_solved_from else names[0], residual
