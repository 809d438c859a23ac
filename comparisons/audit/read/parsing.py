"""The text of a card or a cell as the value of a profile's field."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import erfa
import numpy as np

from barycheck.comparisons.audit.labels import CardLabel
from barycheck.comparisons.audit.profiles.sources import ANGLES, DATES, FieldSource
from barycheck.comparisons.inputs.frames import scale_name, to_utc
from barycheck.comparisons.inputs.text import dates, values
from barycheck.reference_impl.constants import C_M_S, DAY_S, J2000_JD, MJD_ZERO_JD
from barycheck.reference_impl.definitions import velocity_of
from barycheck.reference_impl.timescales import JD

Beside = Callable[[str], str | None]  # the text of another card or cell
UNIX_ZERO_JD = 2440587.5
FASTEST_MAS_YR = 11e3  # Barnard's star has 10,400
FROM_A_CLOCK = "clock"  # the format of a date whose time of day stood in another card
FIRST_SHORT_YEAR = 50  # the standard's DD/MM/YY is in the 1900s, but some instruments went on with it after 1999
# Any frame, whether or not it can be used. Other text, such as NN, is a placeholder.
_A_FRAME = re.compile(
    r"FK\d|[BJ]\d{4}|ICR|[BCGH][CI]RS|ITR|TE[TM]E|APP|GAL|ECL|AZ|HORIZ|HADEC|TOPO|GEO|HELIO|DATE|MEAN|TRUE|OBSERVED"
)
_NO_VALUE = re.compile(r"unknown|undefined|null|none|n/?a|indef|nan|--?|", re.IGNORECASE)


class FieldValue(NamedTuple):
    value: Any  # a number or text; for a date, (day, fraction) on UTC; or arrays of these along `orders`
    step: Any = 0.0  # of the last digit written, in the field's unit (degrees, or seconds for a date)
    orders: tuple[str, ...] | None = None
    format: str = ""
    label: CardLabel = CardLabel()  # of a stored result


def parsed(name: str, text: str | None, source: FieldSource, beside: Beside, comment: str = "") -> FieldValue | None:
    """Return the field's value in this text, or None if the text stands for no value. Raise ValueError if it is bad."""
    if text is None or (source.format != "text" and _NO_VALUE.fullmatch(text)):
        return None
    if source.format == "text":
        return _text(name, text)
    if source.absent is not None and values.last_digit(text) and values.number(text) == source.absent:
        return None
    if source.format in ANGLES:
        return _angle(name, text, source)
    if name == "bjd" and source.format == "iso":  # it stays on its own scale, and its days have no leap second
        stamp = _calendar(text, replace(source, scale="tdb"), beside)
        return stamp and FieldValue(tuple(map(float, stamp[0])), stamp[1])
    if source.format in DATES:
        return _date(text, source, beside)
    number, factor = values.number(text.lstrip("Jj") if name == "epoch" else text), source.factor
    if source.other_unit and (abs(number * factor) > FASTEST_MAS_YR or source.other_unit[0][:3] in comment):
        factor = source.other_unit[1]
    return FieldValue(
        as_stored(number + offset(source, beside), source) * factor,
        values.last_digit(text) * abs(factor),
        None,
        source.format,
    )


def _text(name: str, text: str) -> FieldValue | None:
    """Return a field that is text, or None for a frame or an equinox that is only a placeholder."""
    if name == "frame":
        return FieldValue(text) if _A_FRAME.search(text.upper()) else None
    if name != "equinox":
        return FieldValue(text)
    if values.last_digit(text):
        return FieldValue(str(year)) if (year := values.number(text)) > 0 else None
    return None if _NO_VALUE.fullmatch(text) else FieldValue(text)


def as_stored(number: Any, source: FieldSource) -> Any:
    if source.format == "doppler-factor":  # √((1 + β)/(1 − β)), of which β is meant
        return velocity_of(np.asarray(number - 1), "relativistic-1d") / C_M_S
    return number - 1 if source.format == "one-plus" else number


def offset(source: FieldSource, beside: Beside) -> float:
    return sum(values.number(beside(part) or part) if isinstance(part, str) else part for part in source.offset)


def on_utc(date: JD, scale: str) -> JD:
    """Return the date on UTC. A blank cell stays NaN."""
    if scale_name(scale) == "UTC":
        return date
    is_known = np.isfinite(date.day + date.frac)
    day, frac = to_utc(JD(np.where(is_known, date.day, J2000_JD), np.where(is_known, date.frac, 0)).normalised(), scale)
    return JD(np.where(is_known, day, np.nan), frac)


def _date(text: str, source: FieldSource, beside: Beside) -> FieldValue | None:
    if source.format in ("iso", "yyyymmdd"):
        if (stamp := _calendar(text, source, beside)) is None:
            return None
        date, step_s = stamp
        form = FROM_A_CLOCK if source.clock and ":" not in text[10:] else ""
    else:
        form, (whole, fraction) = "", values.two_parts(text)
        per_day = 1.0 if source.format in ("jd", "mjd") else DAY_S
        zero = {"jd": 0.0, "unix": UNIX_ZERO_JD}.get(source.format, MJD_ZERO_JD) + offset(source, beside)
        days, rest = divmod(whole, per_day)
        date, step_s = JD(zero + days, (rest + fraction) / per_day), values.last_digit(text) * DAY_S / per_day  # type: ignore[arg-type]
    return FieldValue(tuple(map(float, on_utc(date, source.scale))), step_s, None, form)


def _calendar(text: str, source: FieldSource, beside: Beside) -> tuple[JD, float] | None:
    """Return a calendar date and the step of its last digit, or None if it has no time of day."""
    if with_fraction := re.fullmatch(r"(\d{4}[-/]\d\d?[-/]\d\d?)(\.\d+)", text):
        day, fraction = with_fraction.groups()
        return JD(_julian_date(f"{day}T00:00", source.scale).day, float(fraction)), values.last_digit(fraction) * DAY_S  # type: ignore[arg-type]
    text, seconds = _year_first(text), 0.0
    clock = None if ":" in text else next(filter(None, map(beside, source.clock)), None)
    if clock is not None and ":" not in clock:  # decimal hours
        seconds, step_s = 3600 * values.number(clock), 3600 * values.last_digit(clock)
        if not 0 <= seconds <= DAY_S:
            raise ValueError(f"{clock} is not a time of day in hours")
    elif ":" in (text := text if clock is None else f"{text}T{clock.strip()}"):
        decimals = re.search(r":\d\d\.(\d+)", text)
        step_s = 10.0 ** -len(decimals[1] if decimals else "")
    else:
        return None
    return _julian_date(text if ":" in text else f"{text}T00:00", source.scale).plus(seconds), step_s


def _year_first(text: str) -> str:
    """Return the text with a date such as 20190904, 2019:09:04 or the old DD/MM/YY written as YYYY-MM-DD."""
    if old := re.fullmatch(r"(\d\d?)/(\d\d?)/(\d\d)([T ].*)?", text):
        if int(old[3]) < FIRST_SHORT_YEAR:
            raise ValueError(f"{text!r} is ambiguous: as DD/MM/YY it is in 19{old[3]}; write it as YYYY-MM-DD")
        return f"19{old[3]}-{old[2]}-{old[1]}{old[4] or ''}"
    return re.sub(r"^(\d{4})[:/]?(\d\d)[:/]?(\d\d)(\.0*)?$", r"\1-\2-\3", text)


def _julian_date(text: str, scale: str) -> JD:
    """Return a date and time as a Julian date on its own scale. Only UTC has days with a leap second."""
    if scale_name(scale) == "UTC":
        return JD(*(part[0] for part in dates.parse_utc(np.array([text]))))
    day, frac, status = erfa.ufunc.dtf2d(b"TT", *dates.calendar_fields(text))
    if status:
        raise ValueError(f"{text!r} is not a time on {scale_name(scale)}")
    return JD(day, frac)


def _angle(name: Any, text: str, source: FieldSource) -> FieldValue:
    name = name.removeprefix("pointing_")
    if name == "lon" and not source.sign_stated and not re.search("[EWew]$|^[EWew]", text):
        raise ValueError(f"the sign of the longitude {text} is unknown; say positive = 'east' or 'west' in the profile")
    per_unit = 15 if name == "ra" and source.format != "degrees" else 1
    if source.format == "packed":  # ±DDMMSS.sss, without leading zeros
        number = values.number(text)
        rest, seconds = divmod(abs(number), 100)
        whole, minutes = divmod(rest, 100)
        if not (minutes < 60 and seconds <= 60):
            raise ValueError(f"{text} is not an angle packed as DDMMSS.sss")
        degrees = np.copysign(whole + minutes / 60 + seconds / 3600, number) * per_unit
        return FieldValue(degrees * source.factor, values.last_digit(text) / 3600 * per_unit)
    degrees = values.angle_deg(text, name)
    if step := values.last_digit(text):
        return FieldValue(degrees * per_unit * source.factor, step * per_unit)
    decimals = re.search(r"\.(\d+)", text)
    return FieldValue(
        degrees * source.factor, 10.0 ** -len(decimals[1] if decimals else "") / 3600 * (15 if name == "ra" else 1)
    )


def unit_by_size(velocity: float) -> str:
    """Return the unit in which a velocity is no larger than the Earth's, which is 30 km/s."""
    return "km/s" if velocity < 35 else "m/s"
