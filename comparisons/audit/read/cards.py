"""The value of a profile's field in one FITS file, or in the rows of a table."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from fnmatch import translate
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.labels import CardLabel
from barycheck.comparisons.audit.profiles.profile import RESULTS
from barycheck.comparisons.audit.profiles.sources import ANY_HDU, FieldSource
from barycheck.comparisons.inputs.formats.fits_header import Header, Headers
from barycheck.comparisons.inputs.table import Table, column_key
from barycheck.comparisons.inputs.text.values import last_digit, number, number_text, quantity
from barycheck.comparisons.inputs.vocabulary import INSTRUMENT_KEYWORDS, TELESCOPE_KEYWORD
from barycheck.reference_impl.constants import DAY_S, MJD_ZERO_JD
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD

from .parsing import FieldValue, as_stored, offset, on_utc, parsed
from .time_keywords import as_stated

_INSTRUMENT = INSTRUMENT_KEYWORDS[0]  # the FITS standard's


@cache
def _pattern(card: str) -> re.Pattern[str]:
    return re.compile(translate(card.replace("{ORDER}", "\1")).replace("\1", r"(?P<order>\d+)"))


@cache
def _longest_part(card: str) -> tuple[str]:
    return (max(re.split(r"\{ORDER\}|\*", card), key=len),)


@lru_cache(maxsize=1000)
def _keys(card: str, alike: tuple[str, ...]) -> tuple[str, ...]:
    """Return the keywords that fit the pattern, with low numbers first."""
    return tuple(sorted(filter(_pattern(card).match, alike), key=lambda key: (len(key), key)))


def _first(
    name: str, sources: tuple[FieldSource, ...], find: Callable[[str, FieldSource], FieldValue | None]
) -> FieldValue | None:
    """Return the field from the first source that has it. A constant or an exact card has no step to allow for."""
    for source in sources:
        if found := find(name, source) if source.value is None else _constant(name, source):
            return found._replace(step=0.0) if source.exact or source.value is not None else found
    return None


def _constant(name: str, source: FieldSource) -> FieldValue | None:
    try:
        return parsed(name, str(source.value), source, lambda _: None)
    except ValueError as error:
        raise InputError(f"the profile's value for {name}: {error}") from None


def _stacked(found: list[FieldValue | None], orders: Iterable[str]) -> FieldValue | None:
    """Return the values of many orders or rows as one array, with NaN where one has no value."""
    if (first := next(filter(None, found), None)) is None:
        return None
    blank = "" if isinstance(first.value, str) else np.nan * np.asarray(first.value)
    parts = np.array([one.value if one else blank for one in found]).T
    return FieldValue(parts, min(one.step for one in found if one), tuple(orders), first.format, first.label)


def _as_labelled(name: str, source: FieldSource, label: CardLabel) -> FieldSource:
    """Return the source of a stored velocity with the unit that the file states, which overrules the profile's."""
    if name != "berv" or (unit := label.velocity_unit()) is None:
        return source
    return replace(source, factor=math.copysign(quantity(f"1 {unit}", "m/s", label.name), source.factor))


def _data_label(name: str, header: Header) -> CardLabel:
    """Return the label of a column or an image: its name, with its unit and the comment on its name."""
    key = next((key for key in header.matching(["TTYPE"]) if (header.get(key) or "").upper() == name), None)
    unit = header.get(key.replace("TTYPE", "TUNIT") if key else "BUNIT") or ""
    return CardLabel(name, f"{unit} {header.comment(key or 'EXTNAME')}")


def _are_one(first: str | None, second: str | None) -> bool:
    """Return whether two cards have the same text, dates within 1 ms, or numbers that agree to their digits."""
    with suppress(TypeError, ValueError):
        if first and second and ":" in first:
            return abs(datetime.fromisoformat(first) - datetime.fromisoformat(second)).total_seconds() < 1e-3
    if not (first and second and last_digit(first) and last_digit(second)):
        return first == second
    return abs(number(first) - number(second)) <= abs(last_digit(first) - last_digit(second)) / 2


class FitsFile:
    """A FITS file, in which a profile finds its fields. It notes each card that is read."""

    def __init__(self, path: Path, headers: Headers, folder: Path) -> None:
        self.path, self.headers, self._folder, self._shift = path, headers, folder, 0
        self.used: set[tuple[str, str]] = set()  # each card that has been read and its text; for a column, no text
        self.stored_cards: set[str] = set()  # the names of those that hold a result
        primary = headers[0]
        assert primary is not None
        self.primary = primary  # that names the instrument
        if not (primary.get(_INSTRUMENT) or primary.get(TELESCOPE_KEYWORD)) and (first := headers[1]) is not None:
            self._shift = int(first.get("ZIMAGE") == "T")  # tile compression moves an image's cards into a table
            self.primary = first if self._shift or first.get(_INSTRUMENT) else primary

    def header(self, hdu: int | str) -> Header | None:
        return self.headers[hdu if isinstance(hdu, str) else hdu + self._shift]

    def numbered(self) -> list[tuple[int, Header]]:
        return list(enumerate(list(self.headers)[self._shift :]))

    def text(self, card: str) -> str | None:
        return self.primary.get(card)

    def field(self, name: str, sources: tuple[FieldSource, ...]) -> FieldValue | None:
        return _first(name, sources, self._in_any_header)

    def contradictions(self) -> list[str]:
        """Return each card that has been read and is repeated with another value, with its values."""
        return [
            f"{card} ({' and '.join(text or 'blank' for text in texts)})"
            for header in self.headers
            for card, texts in header.repeated().items()
            if any((card, text) in self.used for text in texts) and not all(_are_one(texts[0], text) for text in texts)
        ]

    def _in_any_header(self, name: str, source: FieldSource) -> FieldValue | None:
        for hdu in (source.image,) if source.image else self._searched(source.hdus):
            header = self.header(hdu)
            if header and (found := self._in_header(name, source, header, hdu)):
                return found
        return None

    def _searched(self, hdus: tuple[int | str, ...]) -> Iterator[int | str]:
        """Yield the headers to look in. An extension that names the instrument stands in for an empty primary."""
        for hdu in hdus:
            if hdu == ANY_HDU:
                yield from (number for number, _ in self.numbered())
            elif hdu == 0 and self.primary is not self.header(0):
                yield from (0, 1)
            else:
                yield hdu

    def _as_stated(self, name: str, source: FieldSource, label: str, comment: str, header: Header) -> FieldSource:
        def keywords(key: str) -> str | None:
            return header.get(key) or self.primary.get(key)

        return as_stated(name, source, label, comment, keywords, f"{self.path}, {label}")

    def _in_header(self, name: str, source: FieldSource, header: Header, hdu: int | str) -> FieldValue | None:
        if source.column is not None or source.image is not None:
            return self._in_data(name, source, header, hdu)
        if source.comment is not None:
            match = next(filter(None, (re.search(source.comment, line, re.I) for line in header.remarks())), None)
            return match and self._parsed(name, "COMMENT", match[1].strip(), source, header)
        for card in source.cards:
            keys = _keys(card, header.matching(_longest_part(card))) if "{ORDER}" in card or "*" in card else (card,)
            texts = {key: text for key in keys if (text := header.get(key))}
            self.used.update(texts.items())
            found = {key: one for key, text in texts.items() if (one := self._parsed(name, key, text, source, header))}
            if found and "{ORDER}" in card:
                orders = [str(int(match["order"])) for key in found if (match := _pattern(card).match(key))]
                return _stacked([*found.values()], orders)
            if found:
                return next(iter(found.values()))
        return None

    def _parsed(self, name: str, card: str, text: str, source: FieldSource, header: Header) -> FieldValue | None:
        self.used.update((part, header.get(part) or "") for part in source.offset if isinstance(part, str))
        comment = header.comment(card)
        clock = next(filter(header.get, source.clock), "") if ":" not in text else ""
        said = f"{header.comment(clock)} {clock} {comment}" if clock else comment  # the time of day has the scale
        source, label = self._as_stated(name, source, card, said, header), CardLabel(card, comment)
        try:
            found = parsed(name, text, _as_labelled(name, source, label), header.get, comment)
        except ValueError as error:
            raise InputError(f"{self.path}, card {card}: {error}") from None
        if found and name in RESULTS:
            self.stored_cards.add(card)
            return found._replace(label=label)
        return found

    def _in_data(self, name: str, source: FieldSource, header: Header, hdu: int | str) -> FieldValue | None:
        label = str(source.column or source.image).upper()
        labels = {(header.get(key) or "").upper() for key in header.matching(["TTYPE"])}
        if not header.data_bytes() or (source.column is not None and label not in labels):
            return None
        from astropy.io import fits

        self.used.add((label, ""))
        stated = _data_label(label, header)
        source = self._as_stated(name, source, label, "", header)
        try:
            data = fits.getdata(
                self._folder / self.path, hdu if isinstance(hdu, str) else hdu + self._shift, memmap=False
            )
            cells = np.asarray(data[source.column] if source.column else data)
            cells = cells.reshape(len(cells), -1)[:, cells[0].size // 2]  # of orders × pixels, each order's middle
            found = _of_cells(name, cells, _as_labelled(name, source, stated), header)
        except (OSError, ValueError, TypeError, KeyError, fits.VerifyError) as error:
            raise InputError(
                f"{self.path}, {'column' if source.column else 'image'} {label}: cannot be read ({error})"
            ) from None
        found = found and found._replace(label=stated)
        is_one_for_all = found is not None and source.image is not None and len(cells) == 1
        return found._replace(value=found.value[..., 0], orders=None) if found and is_one_for_all else found


def _of_cells(name: str, cells: NDArray[Any], source: FieldSource, header: Header) -> FieldValue | None:
    orders = tuple(map(str, range(1, len(cells) + 1)))
    if cells.dtype.kind not in "fiu" or source.format not in ("jd", "mjd", "number", "one-plus", "doppler-factor"):
        return _stacked([parsed(name, text.strip(), source, header.get) for text in cells.astype(str)], orders)
    numbers = np.where(cells == source.absent, np.nan, cells.astype(float))
    step = float(np.spacing(np.abs(cells[np.isfinite(numbers)]).max(initial=0)))
    added = offset(source, header.get)
    if source.format in ("jd", "mjd"):
        zero = np.full(len(cells), added + MJD_ZERO_JD * (source.format == "mjd"))
        return FieldValue(np.array(on_utc(JD(zero, numbers), source.scale)), step * DAY_S, orders)
    return FieldValue(as_stored(numbers + added, source) * source.factor, step * abs(source.factor), orders)


class TableRows:
    """A table, in which a profile finds its fields by the names of columns. Its rows count as orders."""

    def __init__(self, table: Table) -> None:
        self.table, self.path = table, Path(table.source)

    def text(self, card: str) -> str | None:
        return self._cells(card)[0] if column_key(card) in self.table else None

    def field(self, name: str, sources: tuple[FieldSource, ...]) -> FieldValue | None:
        return _first(name, sources, self._in_any_column)

    def _in_any_column(self, name: str, source: FieldSource) -> FieldValue | None:
        for label in (label for label in source.names if column_key(label) in self.table):
            stated = CardLabel(label, self.table.units.get(column_key(label), ""))
            found = self._parsed(name, label, _as_labelled(name, self._as_stated(name, source, label), stated))
            if found := found[0] if name == "version" else _stacked(found, self._row_numbers()):
                return found._replace(label=stated)
        return None

    def _as_stated(self, name: str, source: FieldSource, label: str) -> FieldSource:
        stated, where = self.table.statement(column_key(label)), f"{self.path}, column {label}"
        of_the_table = {"TIMESYS": stated.scale, "TREFPOS": stated.place, "TIMEUNIT": stated.time_unit}

        def keywords(key: str) -> str | None:
            cells = set(self._cells(key)) - {""} if column_key(key) in self.table else set()
            if len(cells) > 1:
                raise InputError(f"{where}: {key} differs between rows ({', '.join(sorted(cells))}); split the table")
            return cells.pop() if cells else of_the_table.get(key)

        return as_stated(name, source, label, "", keywords, where)

    def _row_numbers(self) -> Iterable[str]:
        return map(str, range(self.table.first_row, self.table.first_row + len(self.table)))

    def _cells(self, label: str) -> list[str]:
        return list(self.table.text(column_key(label)).tolist())

    def _parsed(self, name: str, label: str, source: FieldSource) -> Any:
        others = [part for part in (*source.clock, *source.offset) if isinstance(part, str)]
        beside = {other: self._cells(other) for other in others if column_key(other) in self.table}
        found = []
        for row, text in enumerate(self._cells(label)):
            try:
                if self.table.decimal_comma and re.fullmatch(r"[-+]?\d*,\d+", text):
                    text = number_text(text, True)
                found.append(parsed(name, text, source, {other: cells[row] for other, cells in beside.items()}.get))
            except ValueError as error:
                self.table.fail(row, column_key(label), str(error))
        return found


StoredFile = FitsFile | TableRows
