"""Gather the cards and columns of a file or a table, and find one among them by its name."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.audit.read.cards import FitsFile, StoredFile, TableRows
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.formats.fits_header import Header
from barycheck.comparisons.inputs.table import split_heading
from barycheck.comparisons.inputs.text import values

MOST_HDUS = 20
_REMARK = re.compile(r"(.{8,}?)\s*[:=]\s*([-+]?\d+\.\d+)\s*(\S*)")


class Clue(NamedTuple):
    """This is one card, column or remark that could be a field of a profile."""

    name: str
    text: str  # its value; "" if that is in the data
    comment: str  # in lower case, with any unit
    place: dict[str, Any]  # as a profile says it

    @property
    def squeezed(self) -> str:
        """Return the name in capitals and digits alone, as the vocabulary spells it."""
        return re.sub(r"[^A-Z0-9]", "", self.name.upper())

    @property
    def in_data(self) -> bool:
        """Return whether its values are in an image or a table, and not in the header."""
        return not self.text

    @property
    def number(self) -> float:
        """Return its value as a number, or NaN if it is none."""
        return values.number(self.text) if values.last_digit(self.text) else np.nan

    def says(self, words: str) -> bool:
        """Return whether its name or its comment matches the pattern `words`."""
        return re.search(words, f"{self.name.lower().replace('_', ' ')} / {self.comment}") is not None


class TakenField(NamedTuple):
    """This is one way to take a field: as a profile says it, and in words for the report."""

    spec: dict[str, Any]
    words: str


TakenFields = dict[str, TakenField]  # by the name of the field in a profile


def reading(clue: Clue, words: str = "", **spec: Any) -> TakenField:
    """Return the field that this clue gives, with `spec` added to its place."""
    return TakenField(clue.place | spec, clue.name + (f", {words}" if words else ""))


def clues_of(stored: StoredFile) -> list[Clue]:
    """Return every card, column and remark that has a value. Of two with one name, the first is kept."""
    found = _of_table(stored) if isinstance(stored, TableRows) else _of_file(stored)
    return list({clue.name: clue for clue in reversed(list(found))}.values())[::-1]


def _of_table(rows: TableRows) -> Iterator[Clue]:
    """Yield each column, with its first value."""
    table = rows.table
    for key in (key for key, column in table.columns.items() if column.ndim == 1):
        label = table.labels.get(key, key)
        text = next((cell for cell in table.text(key)[:200].tolist() if cell and cell.lower() != "nan"), "")
        comment = f"{split_heading(label)[1]} {table.units.get(key, '')} {table.descriptions.get(key, '')}"
        if text:
            text = text.replace(",", ".") if table.decimal_comma else text
            yield Clue(re.sub(r"\s*[(\[].*", "", label), text, comment.lower().strip(), {"column": label})


def _of_file(file: FitsFile) -> Iterator[Clue]:
    """Yield the cards, the remarks that state a number, and the images and columns of each extension."""
    for number, header in file.numbered()[:MOST_HDUS]:
        hdu = {"hdu": header.get("EXTNAME") or number} if number else {}
        for name in reversed(list(header)):
            if (text := header.get(name)) and not re.search(r"[*?\[{]", name):
                yield Clue(name, text, header.comment(name).lower(), {"card": name} | hdu)
        for match in filter(None, map(_REMARK.fullmatch, header.remarks())):
            place = {"comment": re.escape(match[1]).replace("\\ ", " ") + r"\s*[:=]\s*(\S+)"} | hdu
            yield Clue(f"COMMENT {match[1]}", match[2], f"{match[1]} {match[3]}".lower(), place)
        if header.data_bytes():
            yield from _in_data(header, hdu)


def _in_data(header: Header, hdu: dict[str, Any]) -> Iterator[Clue]:
    """Yield the named image, or the columns, that a header describes."""
    if header.get("XTENSION") == "IMAGE" and (name := header.get("EXTNAME")):
        yield Clue(name, "", (header.get("BUNIT") or "").lower(), {"image": name})
    for card in header.matching(["TTYPE"]):
        if name := header.get(card):
            yield Clue(name, "", (header.get(card.replace("TYPE", "UNIT")) or "").lower(), {"column": name} | hdu)


def first(clues: Iterable[Clue], names: str, test: Callable[[Clue], Any] = lambda clue: True) -> Clue | None:
    """Return the first card that passes `test`, trying the patterns in `names` in order.

    A pattern must match the whole keyword, or the last words of a long one.
    """
    cards = sorted((clue for clue in clues if not clue.in_data), key=lambda clue: " " in clue.name)
    for pattern in map(re.compile, names.split()):
        for clue in cards:
            words = clue.name.upper().split()
            tails = (re.sub(r"[^A-Z0-9]", "", "".join(words[start:])) for start in range(len(words)))
            if pattern.search(clue.squeezed) and any(map(pattern.fullmatch, tails)) and test(clue):
                return clue
    return None


def instrument_of(file: FitsFile) -> str:
    """Return the instrument's name, or else the telescope's."""
    names = (file.text(card) for card in vocabulary.NAMING_KEYWORDS)
    return next(filter(None, names), "an unnamed instrument")
