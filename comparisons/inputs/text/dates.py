"""Read calendar dates on UTC as two-part Julian dates. 23:59:60 is a time where UTC had it."""

import re
from datetime import datetime, timedelta
from typing import Any

import erfa
import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.timescales import JD

CalendarFields = tuple[int, int, int, int, int, float]

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_DATE_TIME = re.compile(
    r"(?P<a>\d{1,4}|[a-z]{3,9})[-/. ]+(?P<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<c>\d{1,4})"
    r"([t_, ]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d*)?))?\s*(?P<half>[ap]m)?"
    r"\s*(z|utc?|gmt)?((?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?)?",
    re.ASCII,
)


class BadDate(ValueError):
    """The cell at `index` is no date and time."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def calendar_fields(text: str) -> CalendarFields:
    """Return year, month, day, hour, minute and second on UTC."""
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)", r"\1-\2-\3t\4:\5:\6", text.strip().lower())
    match = _DATE_TIME.fullmatch(plain.removeprefix("'"))
    if not match:
        hint = "; Julian dates go in a column jd_utc or mjd_utc" if re.fullmatch(r"[\d.,]+", plain) else ""
        raise ValueError(f"{text!r} is not a date and time like 2020-04-03T05:06:07.8{hint}")
    a, b, c = match["a"], match["b"], match["c"]
    if len(a) == 4 and a.isdigit():
        year, month, day = a, b, c
    elif len(c) == 4 and not (a.isdigit() and b.isdigit()):
        year, month, day = (c, b, a) if a.isdigit() else (c, a, b)
    else:
        raise ValueError(f"{text!r} is ambiguous: the day or the month may come first; write it as YYYY-MM-DD")
    if match["hour"] is None:
        raise ValueError(f"{text!r} has no time of day; give it as in 2020-04-03T05:06:07.8")
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    try:
        month_number = int(month) if month.isdigit() else [m.startswith(month) for m in _MONTHS].index(True) + 1
        when = datetime(int(year), month_number, int(day), hour, int(match["minute"]))
        if match["sign"]:
            zone = timedelta(hours=int(match["zone_h"]), minutes=int(match["zone_m"] or 0))
            when -= zone if match["sign"] == "+" else -zone
    except (ValueError, OverflowError):
        raise ValueError(f"{text!r} is not a date in the calendar") from None
    second = float((match["second"] or "0").replace(",", "."))
    return when.year, when.month, when.day, when.hour, when.minute, second


def parse_utc(cells: NDArray[Any]) -> JD:
    """Return calendar dates on UTC as two-part Julian dates, or raise BadDate."""
    fields = strict_iso_fields(cells) if len(cells) > 1 else None  # which is slower for one
    if fields is None:
        rows = []
        for index, text in enumerate(cells):
            try:
                rows.append(calendar_fields(str(text)))
            except ValueError as error:
                raise BadDate(index, str(error)) from None
        fields = np.array(rows).reshape(-1, 6).T
    day, frac, status = erfa.ufunc.dtf2d(b"UTC", *fields[:5].astype(np.int32), fields[5])
    bad = np.flatnonzero((status < 0) | (status > 1))  # 1 only says that the year is far from ERFA's release
    if bad.size:
        no_such_second = "has a second that UTC did not have; only a leap second is numbered 60"
        cause = "is not a date in the calendar" if status[bad[0]] < 0 else no_such_second
        raise BadDate(int(bad[0]), f"{str(cells[bad[0]])!r} {cause}")
    return JD(day, frac)


def strict_iso_fields(cells: NDArray[Any]) -> NDArray[np.float64] | None:
    """Return the fields of a whole column at once, if every cell is YYYY-MM-DDTHH:MM:SS[.s…]."""
    width = int(np.strings.str_len(cells).max(initial=0))
    if not 19 <= width <= 40:
        return None
    codes = cells.astype(f"U{max(width, 21)}").view(np.uint32).reshape(len(cells), -1)
    digit = (codes >= 48) & (codes <= 57)
    pattern = np.array([ord(c) for c in "0000-00-00T00:00:00"])
    head_ok = np.where(pattern == 48, digit[:, :19], codes[:, :19] == pattern).all()
    if not (head_ok and np.isin(codes[:, 19], (0, 46)).all() and (digit | (codes == 0))[:, 20:].all()):
        return None
    values = np.where(digit, codes - 48, 0).astype(float)
    spans = [(0, 4), (5, 7), (8, 10), (11, 13), (14, 16), (17, 19)]
    fields = np.array([values[:, a:b] @ 10.0 ** np.arange(b - a)[::-1] for a, b in spans])
    for place in range(20, codes.shape[1]):
        fields[5] += values[:, place] * 10.0 ** (19 - place)
    return fields
