"""Read JPL Horizons vector tables. Centre, units, plane and time scale come from the header, and are never assumed."""

import json
import re

import erfa
import numpy as np

from barycheck.comparisons.inputs.text import values
from barycheck.reference_impl.constants import AU_M, DAY_S, MAS_RAD
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .states import States, checked_states

OBLIQUITY_RAD = 84_381_448 * MAS_RAD  # IAU 1976, which defines Horizons' ecliptic of J2000
_CENTRES = {"0": "barycentre", "10": "sun", "399": "earth"}
_UNITS = {"KM-S": (1e3, 1.0), "KM-D": (1e3, DAY_S), "AU-D": (AU_M, DAY_S)}
_SCALES = {"JDTDB": "tdb", "JDCT": "tdb", "JDTT": "tt", "JDUT": "utc", "JDUTC": "utc"}


def parse_horizons(text: str, source: str) -> States:
    """Return the states in a vector table, on ICRS axes and in SI units."""
    header, body = _header_and_body(text, source)
    centre, units, to_icrs = _stated_in(header, source)
    scale, names, rows = _table(header, body, source)
    when = _evenly(JD(rows[:, 0], rows[:, 1]))

    def vectors(prefix: str) -> Array:
        return np.asarray(units[0] * rows[:, [2 + names.index(prefix + axis) for axis in "XYZ"]] @ to_icrs.T)

    velocity_m_s = vectors("V") / units[1] if {"VX", "VY", "VZ"} <= set(names) else None
    return checked_states(source, when, scale, centre, vectors(""), velocity_m_s)


def _header_and_body(text: str, source: str) -> tuple[str, str]:
    """Return the text above the table, and the table's own lines."""
    if text.lstrip().startswith("{"):  # as the API sends it by default
        try:
            text = str(json.loads(text)["result"])
        except (ValueError, KeyError, RecursionError):
            raise InputError(f"{source}: is not a whole reply from Horizons; save the reply again") from None
    header, start, rest = text.partition("$$SOE")
    body, end, footer = rest.partition("$$EOE")
    if not start or not end:
        raise InputError(
            f"{source}: has no {'$$EOE line, so it is cut short' if start else '$$SOE line'}; save the whole output of "
            "a vector table"
        )
    if "$$SOE" in footer:
        raise InputError(f"{source}: holds more than one table; save each in a file of its own")
    return header, body


def _stated_in(header: str, source: str) -> tuple[str, tuple[float, float], Array]:
    """Return the centre, the units of length and time in m and s, and the rotation to the ICRS."""

    def stated(label: str) -> str:
        match = re.search(rf"^\s*{label}\s*:(.*)$", header, re.MULTILINE)
        if not match:
            raise InputError(f"{source}: its header has no line {label!r}; save the whole output of a vector table")
        return match[1].partition("{")[0].strip()

    def refuse(label: str, wanted: str) -> InputError:
        return InputError(f"{source}: its {label.lower()} is {stated(label)!r}; ask Horizons for {wanted}")

    code = re.search(r"\((-?\d+)\)", stated("Center body name"))
    if not code or code[1] not in _CENTRES:
        raise refuse("Center body name", "the Solar System barycentre, the Sun or the Earth")
    if stated("Center-site name").upper() not in ("BODY CENTER", "GEOCENTRIC"):
        raise refuse("Center-site name", "the centre of the body")
    if (units := _UNITS.get(stated("Output units")[:4].upper())) is None:
        raise refuse("Output units", "km or au")
    if not stated("Output type").lower().startswith("geometric cartesian"):
        raise refuse("Output type", "geometric cartesian states, without light-time corrections")
    frame = stated("Reference frame") + (" " + stated("Coordinate systm") if "Coordinate systm" in header else "")
    if not re.search("ICRF|J2000", frame) or re.search("FK4|B1950|of date|body", frame, re.IGNORECASE):
        raise refuse("Reference frame", "the ICRF equator or the ecliptic of J2000")
    to_icrs = erfa.rx(-OBLIQUITY_RAD, np.eye(3)) if "ecliptic" in frame.lower() else np.eye(3)
    return _CENTRES[code[1]], units, to_icrs


def _table(header: str, body: str, source: str) -> tuple[str, list[str], Array]:
    """Return the time scale, the names of the numbers, and rows of day, fraction and those numbers."""
    legend = re.split(r"^\s*\*{5,}\s*$", header.rstrip("* \n"), flags=re.MULTILINE)[-1].strip()
    comma = "," in legend
    first_line, _, other_lines = legend.partition("\n")
    scale = _SCALES.get(re.split(r"[,\s]", first_line)[0])
    after_date = re.split(r"Calendar Date[^,]*,", legend)[-1]  # some layouts have no comma before it
    names = [name.strip() for name in after_date.split(",") if name.strip()] if comma else other_lines.split()
    if scale is None or not {"X", "Y", "Z"} <= set(names):
        raise InputError(
            f"{source}: its columns are {' '.join(legend.split())[:80]!r}, not JDTDB with X, Y and Z; ask Horizons for "
            "a vector table of positions"
        )
    records: list[tuple[int, list[str]]] = []
    for number, line in enumerate(body.split("\n"), header.count("\n") + 1):
        if comma and line.strip():
            cells = line.strip().rstrip(",").split(",")
            records.append((number, cells[:1] + cells[2:]))
        elif "A.D." in line:
            records.append((number, [line.partition("=")[0]]))
        elif line.strip():
            if not records:
                raise InputError(f"{source}, line {number}: the table does not start with a date")
            records[-1][1].extend(re.sub(r"\b[A-Z_s]+\s*=", " ", line).split())
    rows = []
    for number, cells in records:
        if len(cells) != len(names) + 1:
            raise InputError(f"{source}, line {number}: has {len(cells) - 1} numbers for {len(names)} columns")
        try:
            numbers = [np.nan if cell.strip() == "n.a." else values.number(cell) for cell in cells[1:]]
            rows.append([*values.two_parts(cells[0]), *numbers])
        except ValueError as error:
            raise InputError(f"{source}, line {number}: {error}") from None
    return scale, names, np.array(rows).reshape(-1, len(names) + 2)


def _evenly(when: JD) -> JD:
    """Put evenly stepped dates back on their grid: printing rounds them by 43 µs, which is 1.3 m of orbit."""
    if len(when.day) < 3 or not np.isfinite(when).all():
        return when
    seconds, index = when.seconds_since(JD(when.day[0], when.frac[0])), np.arange(len(when.day))
    shift_s = np.polyval(np.polyfit(index, seconds, 1), index) - seconds
    return when.plus(shift_s) if np.abs(shift_s).max() < 1e-4 else when
