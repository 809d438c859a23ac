"""Find the stored corrections by name or comment, and read each in the unit and sign that make it roughly right."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.audit.read.parsing import unit_by_size
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.result_names import looks_like_a_result
from barycheck.reference_impl.constants import C_M_S, MJD_ZERO_JD
from barycheck.reference_impl.vectors import Array

from .clues import Clue, TakenField, reading

# What a velocity may be stored as: the m/s in one of it, and how a profile says so.
_UNITS: dict[str, tuple[float, dict[str, Any]]] = {
    "km/s": (1e3, {"unit": "km/s"}),
    "m/s": (1.0, {"unit": "m/s"}),
    "cm/s": (1e-2, {"unit": "cm/s"}),
    "a redshift": (C_M_S, {}),
    "1 + z": (C_M_S, {"format": "one-plus"}),
}
OFFSETS = (0.0, 2400000.0, MJD_ZERO_JD, 2440000.0, 2450000.0, 2457000.0, 2454833.0, 2460000.0)
ROUGH_M_S, ROUGH_DAYS = 1500.0, 0.2  # take in a site left out or mirrored, and any light time or exposure


class TakenCorrection(NamedTuple):
    """This is one stored velocity or date, and how it is taken."""

    field: str
    reading: TakenField
    convention: str
    is_labelled: bool
    fits: bool  # roughly
    name: str


def possible_results(clues: list[Clue]) -> list[Clue]:
    """Return the clues that may be corrections, the barycentric and plainly named ones first.

    Numbered cards become one, with {order} in its name.
    """

    def is_one(clue: Clue) -> bool:
        named = looks_like_a_result(clue.name) and not clue.name.startswith("COMMENT")
        said = (
            clue.says(vocabulary.ORIGIN_WORDS)
            and re.search(vocabulary.QUANTITY_WORDS, clue.comment)
            and not re.search("MX$|MAX", clue.name)
        )
        return bool(
            (named or said) and not clue.says(vocabulary.NOT_A_VALUE_WORDS) and (clue.in_data or abs(clue.number) > 0)
        )

    found = list(filter(is_one, clues))
    found = _with_parts_joined(found)
    if any(clue.text.lower() == "heliocentric" for clue in clues):  # as a card that names the frame says
        found = [
            clue if clue.says("b[ae]r[yi]c|berv") else clue._replace(comment=f"{clue.comment} helio") for clue in found
        ]
    stems = Counter(re.sub(r"\d+$", "", clue.name) for clue in found if "card" in clue.place)
    merged: dict[str, Clue] = {}
    for clue in found:
        if stems[stem := re.sub(r"\d+$", "", clue.name)] >= 3:
            clue = clue._replace(name=stem + "{order}", place=clue.place | {"card": stem + "{order}"})
        merged.setdefault(clue.name, clue)
    return sorted(
        merged.values(),
        key=lambda clue: (
            is_heliocentric(clue),
            not clue.says("flux.?weighted"),
            clue.in_data,
            len(clue.name.split()[-1]),
        ),
    )


def _with_parts_joined(found: list[Clue]) -> list[Clue]:
    """Join a date that is in two cards, its whole days and its fraction."""
    whole = next((clue for clue in found if is_a_date(clue) and clue.number > 2e6 and clue.number % 1 == 0), None)
    part = next((clue for clue in found if is_a_date(clue) and 0 < clue.number < 1), None)
    if whole is None or part is None:
        return found
    return [part._replace(place=part.place | {"offset": whole.name}), *(c for c in found if c not in (whole, part))]


def is_heliocentric(clue: Clue) -> bool:
    """Return whether the value refers to the Sun. A comment that says barycentric overrules the name."""
    return not re.search("b[ae]r[yi]", clue.comment) and clue.says(vocabulary.HELIOCENTRIC_WORDS)


def is_a_date(clue: Clue) -> bool:
    """Return whether a correction is a date, and not a velocity."""
    return clue.says(vocabulary.CORRECTED_DATE_WORDS) and not clue.says("km/s|m/s|velo")


def as_velocity(clue: Clue, stored: Array, expected_m_s: Array) -> TakenCorrection | None:
    """Return how to read a velocity, or None if it fits in no way and may be the star's own.

    A stated unit stands, whatever the value.

    `expected_m_s` has a row for each thing that it could roughly be, which for sunlight are far apart.
    """
    said = re.search(r"(?<![a-z])(km|m|cm)[/ .]?s(ec)?(-1)?\b", f"{clue.name.lower().replace('_', ' ')} {clue.comment}")
    units = [f"{said[1]}/s"] if said else list(_UNITS)
    signs = {"approaching": 1, "receding": -1}
    signs = {word: sign for word, sign in signs.items() if clue.says(f"positive (if |when )?{word[:6]}")} or signs

    def off_m_s(unit: str, positive: str) -> float:
        return min(map(_typical, signs[positive] * (stored - (unit == "1 + z")) * _UNITS[unit][0] - expected_m_s))

    unit, positive = min(((unit, positive) for unit in units for positive in signs), key=lambda each: off_m_s(*each))
    fits = off_m_s(unit, positive) < min(ROUGH_M_S, 0.5 * _typical(expected_m_s) + 50)
    if not fits and not clue.says(vocabulary.SURELY_A_CORRECTION_WORDS):
        return None
    if not fits:  # it is wrong, so only its size can tell its unit
        typical, positive = _typical(stored), next(iter(signs))
        as_redshift = "1 + z" if abs(typical - 1) < 2e-4 else "a redshift" if typical < 2e-4 else None
        unit = units[0] if said else as_redshift or unit_by_size(typical)
    spec = _UNITS[unit][1] | ({"positive": positive} if positive == "receding" else {})
    words = f"{'in' if '/' in unit else 'as'} {unit}, positive when {positive}"
    convention = "heliocentric" if is_heliocentric(clue) else "projected"
    return TakenCorrection(
        "berv" if "/" in unit else "z_b", reading(clue, words, **spec), convention, False, fits, clue.name
    )


def offsets_of(clue: Clue, stored: float, given: float) -> list[float]:
    """Return the offsets that may have been taken from a Julian date, the likeliest first."""
    said = re.search(r"24[0-6]\d{4}(\.5)?", f"{clue.name} {clue.comment}")
    if stored > 2e6 or given or said:
        return [0.0 if stored > 2e6 else given or float(said[0] if said else 0)]
    possible = [offset for offset in OFFSETS if 2440000 < stored + offset < 2470000]
    return [MJD_ZERO_JD] if clue.says("mjd|modified") and MJD_ZERO_JD in possible else possible


def as_date(clue: Clue, stored: Array, expected_jd: Array, offsets: list[float]) -> TakenCorrection | None:
    """Return how to read a BJD or HJD, with the offset that brings it nearest to the instant."""
    if not offsets:
        return None
    offset = min(offsets, key=lambda offset: _typical(stored + offset - expected_jd))
    origin = "hjd" if is_heliocentric(clue) else "bjd"
    scale = next((scale for scale in ("tdb", "utc", "tt") if clue.says(rf"(\b|jd){scale}\b")), None)
    if (origin, scale) == ("hjd", "tt"):
        scale = "tdb"  # they differ by 1.7 ms
    convention = f"{origin}-{scale or ('utc' if origin == 'hjd' else 'tdb')}"
    words = f"a Julian date{f' less {offset:.15g}' if offset else ''}, expected to be {convention}"
    found = reading(clue, words, **({"offset": offset} if offset else {}))
    return TakenCorrection(
        "bjd", found, convention, scale is not None, _typical(stored + offset - expected_jd) < ROUGH_DAYS, clue.name
    )


def _typical(values: Array) -> float:
    """Return the median size of the finite values, or infinity if there is none."""
    known = np.abs(values[np.isfinite(values)])
    return float(np.median(known)) if len(known) else np.inf


def is_per_order(result: TakenCorrection) -> bool:
    """Return whether the file has one value for each spectral order."""
    spec = result.reading.spec
    return "{order}" in spec.get("card", "") or "image" in spec or ("column" in spec and "hdu" in spec)
