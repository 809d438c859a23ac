"""Read numbers, angles and quantities as people type them. Each parser raises ValueError with the cause."""

import math
import re
import warnings
from decimal import Decimal, InvalidOperation
from functools import cache, lru_cache
from typing import Literal

from barycheck.reference_impl.errors import InputError

AngleKind = Literal["ra", "dec", "lon", "lat"]

_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "．": ".", "－": "-"}
)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,4})?|[+-]?(nan|inf|infinity)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<gap>[,. '\u2019])\d{3}((?P=gap)\d{3})*(?P<rest>(?!(?P=gap))[.,]\d*)?")
_SEXAGESIMAL = re.compile(
    r"(?P<sign>[+-]?)\s*(?P<a>\d+(\.\d*)?)\s*(?P<mark>[hd°º:\s])\s*"
    r"((?P<b>\d+(\.\d*)?)\s*[m:'′’\s]?\s*((?<![\d.])(?P<c>\d+(\.\d*)?)\s*(s|\"|″|”|'')?)?)?",
    re.ASCII,
)
_UNIT_WORDS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec second",
        "min": "min minute",
        "h": "h hr hour",
        "d": "d day jd mjd",
        "yr": "yr y year",
        "m": "m meter metre",
        "km": "km kilometer kilometre",
        "cm": "cm",
        "ms": "ms",
        "deg": "deg degree",
        "rad": "rad radian",
        "arcsec": "arcsec arcsecond as",
        "mas": "mas",
    }.items()
    for spelling in spellings.split()
}
# The commonest units, each kind in one of them. astropy knows the rest, and takes a quarter of a second to import.
COMMON_UNITS = (
    {"km/s": 1e3, "m/s": 1.0, "cm/s": 1e-2, "mm/s": 1e-3},
    {"d": 86400.0, "h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    {"km": 1e3, "m": 1.0},
    {"arcsec": 1e3, "mas": 1.0},
    {"arcsec/yr": 1e3, "mas/yr": 1.0},
)
_COMPASS = {"lon": "ew", "lat": "ns", "dec": "ns", "ra": ""}


class AmbiguousNumber(ValueError):
    """A number such as 1,234 has a mark that may stand for decimals or for thousands."""


def number_text(text: str, decimal_comma: bool | None = None) -> str:
    """Return the number in the one spelling that float and Decimal both read.

    `decimal_comma` is what the rest of the file uses, or None where it gives no sign.
    """
    if not decimal_comma and _PLAIN.fullmatch(text):
        return text
    plain = text.translate(_SIGNS).strip().lower().removeprefix("'")
    if grouped := _GROUPED.fullmatch(plain):
        gap = grouped["gap"]
        if gap not in ",." or grouped["rest"] or plain.count(gap) > 1:
            plain = plain.replace(gap, "")
        elif (gap == ",") != bool(decimal_comma):
            raise AmbiguousNumber(
                f"{text!r} is ambiguous: the {gap!r} may mark decimals or thousands; "
                "write numbers with no mark for thousands, and with one kind of decimal mark"
            )
    plain = re.sub(r"(?<=[\d.])d(?=[+-]?\d)", "e", plain.replace(",", "."))  # Fortran's D exponent
    if not _PLAIN.fullmatch(plain):
        raise ValueError(f"{text!r} is not a number")
    return plain


def number(text: str, decimal_comma: bool | None = None) -> float:
    return float(number_text(text, decimal_comma))


def two_parts(text: str, decimal_comma: bool | None = None) -> tuple[float, float]:
    """Return the whole and the fractional part, so that a long Julian date keeps all its digits."""
    plain = number_text(text, decimal_comma)
    if not abs(float(plain)) < 1e15:
        return float(plain), 0.0
    whole = math.floor(Decimal(plain))
    return float(whole), float(Decimal(plain) - whole)


@lru_cache(maxsize=1000)  # most cards of an archive are the same from file to file
def last_digit(text: str) -> float:
    """Return the place value of the last digit written, as 0.01 for '3.14', or zero if the text is no number."""
    try:
        exponent = Decimal(number_text(text, "," in text)).as_tuple().exponent
    except (ValueError, InvalidOperation):
        return 0.0
    return float(f"1e{exponent}") if isinstance(exponent, int) else 0.0


def digits(text: str) -> int:
    """Return how many significant digits a number is written with."""
    return len(Decimal(number_text(text, "," in text)).as_tuple().digits)


def angle_deg(text: str, kind: AngleKind, decimal_comma: bool | None = None, unit_deg: float = 1.0) -> float:
    """Return in degrees an angle that is a number of `unit_deg`, or sexagesimal.

    A sexagesimal right ascension is in hours unless it is marked d or °.
    """
    sign, plain = _without_compass_letter(text, kind)
    parts = _SEXAGESIMAL.fullmatch(plain.replace(",", "."))
    has_fortran_exponent = re.fullmatch(r"[+-]?\d*[.,]\d*d[+-]?\d+", plain)
    if parts and not has_fortran_exponent:
        return sign * _sexagesimal_deg(text, parts, kind)
    try:
        return sign * unit_deg * number(plain, decimal_comma)
    except AmbiguousNumber:
        raise
    except ValueError:
        raise ValueError(f"{text!r} is not an angle") from None


def _without_compass_letter(text: str, kind: AngleKind) -> tuple[float, str]:
    """Return the sign that a letter N, S, E or W gives an angle, and the rest of the text in lower case."""
    plain, letters = text.translate(_SIGNS).strip().lower().removeprefix("'"), tuple(_COMPASS[kind])
    ends_in_seconds = re.search(r"m\s*[\d.,]+s$", plain)
    if plain.startswith(letters):
        letter, rest = plain[0], plain[1:].strip()
    elif plain.endswith(letters) and not ends_in_seconds:
        letter, rest = plain[-1], plain[:-1].strip()
    else:
        return 1.0, plain
    if rest.startswith("-"):
        raise ValueError(f"{text!r} has both a minus sign and a compass letter, so its sign is unknown; keep only one")
    return (-1.0 if letter in "ws" else 1.0), rest


def _sexagesimal_deg(text: str, parts: re.Match[str], kind: AngleKind) -> float:
    whole, minutes, seconds = (float(parts[key] or 0) for key in "abc")
    if minutes >= 60 or seconds > 60 or (parts["b"] and "." in parts["a"]) or (parts["c"] and "." in parts["b"]):
        raise ValueError(f"{text!r} is not a valid sexagesimal angle")
    hours = parts["mark"] == "h" or (kind == "ra" and parts["mark"] not in "d°º")
    if hours and kind in ("dec", "lat"):
        raise ValueError(f"{text!r} is in hours, but this angle must be in degrees")
    if hours and whole >= 24:
        raise ValueError(f"{text!r} is read as hours but exceeds 24; mark degrees with d, as in 26d01m17s")
    value = (whole + minutes / 60 + seconds / 3600) * (15 if hours else 1)
    return -value if parts["sign"] == "-" else value


def unit_name(text: str) -> str:
    """Return a unit as people write it, such as 'KM/SEC', 'mas.yr-1' or 'degrees', in astropy's spelling."""

    def word(match: re.Match[str]) -> str:
        lower = match[0].lower()
        return _UNIT_WORDS.get(lower) or _UNIT_WORDS.get(lower.removesuffix("s")) or match[0]

    spelled = re.sub(r"[{}$]|\^|\*\*", "", text.translate(_SIGNS).strip()).replace("⁻¹", "-1").replace(" per ", "/")
    spelled = spelled.replace("°", "deg").replace("″", "arcsec").replace("µ", "u").replace("μ", "u")
    return re.sub("[A-Za-z]+", word, spelled)


def _common_factor(name: str, unit: str) -> float | None:
    return next((kind[name] / kind[unit] for kind in COMMON_UNITS if name in kind and unit in kind), None)


@cache
def unit_factor(written: str, unit: str) -> float | None:
    """Return how many of `unit` the written one is, or None if it is another kind of thing or no unit."""
    name = unit_name(written)
    if name == unit:
        return 1.0
    if factor := _common_factor(name, unit):
        return factor
    if unit == "deg" and (name == "h" or is_sexagesimal_format(written)):
        return 15.0 if name.startswith(("h", '"h')) else 1.0
    from astropy import units

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return float(units.Unit(name).to(unit))
    except (ValueError, TypeError, ArithmeticError):
        return None


def is_sexagesimal_format(written: str) -> bool:
    """Return whether a unit is really a layout, such as "h:m:s"."""
    return re.fullmatch(r"\"?[-+±]?(h+|d+)[: ]?m+[: ]?s+(\.s*)?\"?", written.lower()) is not None


def quantity(text: str, unit: str, what: str) -> float:
    """Return a finite value with a unit, such as '1cm/s' or '20 mas', expressed in `unit`."""
    spelled = str(text).translate(_SIGNS).replace("µ", "u").replace("μ", "u")
    try:
        if (number := _PLAIN.match(spelled)) and (factor := _common_factor(spelled[number.end() :].strip(), unit)):
            value = float(number[0]) * factor
        else:
            from astropy import units

            value = float(units.Quantity(spelled).to_value(unit))
    except (ValueError, TypeError, ArithmeticError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{what}: {text!r} is not a number with a unit like {unit}, for example '1 {unit}'")
    return value
