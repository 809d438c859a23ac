"""The value of a profile's field in one FITS file."""

import re
from fnmatch import translate
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.inputs.readers import dates, values
from barycheck.comparisons.inputs.readers.fits_header import Header, Headers
from barycheck.reference_impl.constants import DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.errors import InputError

from .profiles import Source


class Found(NamedTuple):
    value: Any  # a number or text; for a date, (day, fraction); or arrays of these along `orders`
    step: Any = 0.0  # of the last digit written, in the field's unit (degrees, or seconds for a date)
    orders: tuple[str, ...] | None = None
    format: str = ""


@cache
def _pattern(card: str) -> re.Pattern[str]:
    return re.compile(translate(card.replace("{ORDER}", "\1")).replace("\1", r"(?P<order>\d+)"))


class File:
    def __init__(self, path: Path, headers: Headers, folder: Path) -> None:
        self.path, self.headers, self._folder, self._shift = path, headers, folder, 0
        self.used: set[tuple[str, str]] = set()  # each card that has been read and its text; for a column, no text
        primary = headers[0]
        if primary is not None and not (primary.get("INSTRUME") or primary.get("TELESCOP")):
            first = headers[1]  # tile compression moves an image's cards into a table behind an empty primary
            self._shift = int(first is not None and first.get("ZIMAGE") == "T")

    def header(self, hdu: int | str) -> Header | None:
        return self.headers[hdu if isinstance(hdu, str) else hdu + self._shift]

    def field(self, name: str, sources: tuple[Source, ...]) -> Found | None:
        for source in sources:
            if source.value is not None:
                return self._parsed(name, "its value", repr(source.value), source, None)._replace(step=0.0)
            for hdu in source.hdus:
                header = self.header(hdu)
                if header and (found := self._in_header(name, source, header, hdu)):
                    return found
        return None

    def _in_header(self, name: str, source: Source, header: Header, hdu: int | str) -> Found | None:
        if source.column is not None:
            return self._column(name, source, header, hdu)
        for card in source.cards:
            if "{ORDER}" in card or "*" in card:
                stem = re.split(r"[{*]", card)[0]
                matches = [m for key in header if key.startswith(stem) and (m := _pattern(card).match(key))]
                texts = {
                    m[0]: text for m in sorted(matches, key=lambda m: (len(m[0]), m[0])) if (text := header.get(m[0]))
                }
            else:
                texts = {card: text} if (text := header.get(card)) else {}
            self.used.update(texts.items())
            found = {key: self._parsed(name, key, text, source, header) for key, text in texts.items()}
            found = {key: one for key, one in found.items() if source.absent is None or one.value != source.absent}
            if found and "{ORDER}" in card:
                orders = tuple(str(int(m["order"])) for key in found if (m := _pattern(card).match(key)))
                parts = np.array([one.value for one in found.values()]).T
                return Found(parts, min(one.step for one in found.values()), orders, source.format)
            if found:
                return next(iter(found.values()))
        return None

    def _parsed(self, name: str, card: str, text: str, source: Source, header: Header | None) -> Found:
        try:
            if source.format == "text":
                return Found(text)
            if source.format == "iso":
                day, frac = dates.parse_utc(np.array([text]))
                decimals = re.search(r":\d\d\.(\d+)", text)
                return Found((day[0], frac[0]), 10.0 ** -len(decimals[1] if decimals else ""), None, "iso")
            if source.format in ("jd", "mjd"):
                day_part, fraction = values.two_parts(text)
                return Found((day_part + self._offset(source, header), fraction), values.last_digit(text) * DAY_S)
            if source.format in ("degrees", "hours", "packed"):
                return _angle(name, text, source)
            step = values.last_digit(text) * abs(source.factor)
            return Found(values.number(text) * source.factor, step, None, source.format)
        except ValueError as error:
            raise InputError(f"{self.path}, card {card}: {error}") from None

    def _offset(self, source: Source, header: Header | None) -> float:
        parts = [
            (header and header.get(part)) or part if isinstance(part, str) else repr(part) for part in source.offset
        ]
        return sum(map(values.number, parts)) + MJD_ZERO_JD * (source.format == "mjd")

    def _column(self, name: str, source: Source, header: Header, hdu: int | str) -> Found | None:
        labels = {(header.get(key) or "").upper() for key in header if key.startswith("TTYPE")}
        if str(source.column).upper() not in labels or not header.data_bytes():
            return None
        from astropy.io import fits

        self.used.add((str(source.column).upper(), ""))
        try:
            data = fits.getdata(
                self._folder / self.path, hdu if isinstance(hdu, str) else hdu + self._shift, memmap=False
            )[source.column]
            column = np.array(data, float).reshape(len(data))
            offset = self._offset(source, header)
        except (OSError, ValueError, TypeError, KeyError, fits.VerifyError) as error:
            raise InputError(f"{self.path}, column {source.column}: cannot be read ({error})") from None
        step = float(np.spacing(np.abs(data[np.isfinite(column)]).max(initial=0)))
        orders = tuple(map(str, range(1, len(column) + 1)))
        if source.format in ("jd", "mjd"):
            return Found(np.array([np.full(len(column), offset), column]), step * DAY_S, orders)
        return Found(column * source.factor, step * abs(source.factor), orders)


def _angle(name: Any, text: str, source: Source) -> Found:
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
        return Found(degrees * source.factor, values.last_digit(text) / 3600 * per_unit)
    degrees = values.angle_deg(text, name)
    if step := values.last_digit(text):
        return Found(degrees * per_unit * source.factor, step * per_unit)
    decimals = re.search(r"\.(\d+)", text)
    return Found(
        degrees * source.factor, 10.0 ** -len(decimals[1] if decimals else "") / 3600 * (15 if name == "ra" else 1)
    )
