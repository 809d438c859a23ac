"""Gather the cards and columns of a file or a table, and find those among them that have certain names."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from barycheck.comparisons.audit.labels import velocity_units
from barycheck.comparisons.audit.read.cards import FitsFile, StoredFile, TableRows
from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.formats.fits_header import Header
from barycheck.comparisons.inputs.headings import stems_and_units
from barycheck.comparisons.inputs.statements import Statement
from barycheck.comparisons.inputs.table import split_heading
from barycheck.comparisons.inputs.text import values

MOST_HDUS = 20
SECONDS = {unit: values.unit_factor(unit, "s") or 1.0 for unit in vocabulary.TIME_UNIT_WORDS}  # in each unit of time
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:[\d.]+Z?")
_REMARK = re.compile(r"(.{8,}?)\s*[:=]\s*([-+]?\d+\.\d+)\s*(\S*)")


class Clue(NamedTuple):
    """This is one card, column or remark that could be a field of a profile."""

    name: str
    text: str  # its value, or a column's first; "" if that has not been read
    comment: str  # in lower case, with any unit
    place: dict[str, Any]  # as a profile says it
    statement: Statement | None = None  # what a table's format states of this column; a FITS file says it in cards
    alias: str = ""  # another name by which it is looked for: its own without a unit, or what --column calls it
    is_named: bool = False  # the user has said what it is, so it displaces every other answer
    varies: bool = False  # it is a column whose cells differ

    @property
    def squeezed(self) -> str:
        """Return the name in capitals and digits alone, as the vocabulary spells it."""
        return _squeezed(self.alias if self.is_named else self.name)

    @property
    def in_data(self) -> bool:
        """Return whether its values are in an image or a table of a FITS file, and not in a header."""
        return "image" in self.place or ("column" in self.place and self.statement is None)

    @property
    def hdu(self) -> Any:
        """Return the extension that it is in, which is None for a primary header or a plain table."""
        return self.place.get("hdu")

    @property
    def number(self) -> float:
        """Return its value as a number, or NaN if it is none."""
        return values.number(self.text) if values.last_digit(self.text) else np.nan

    @property
    def velocity_unit(self) -> str:
        """Return the first unit of velocity that its comment or its name states, or "" if there is none."""
        return next(iter(velocity_units(f"{self.comment}; {'' if self.is_named else self.name}")), "")

    @property
    def time_unit(self) -> str:
        """Return the first unit of time that its comment states, or "" if there is none."""
        said = {unit: re.search(words, self.comment) for unit, words in vocabulary.TIME_UNIT_WORDS.items()}
        return min(((match.start(), unit) for unit, match in said.items() if match), default=(0, ""))[1]

    @property
    def is_a_corrected_calendar_date(self) -> bool:
        """Return whether it is a barycentric or heliocentric date that is written as a date and a time of day."""
        return bool(_TIMESTAMP.fullmatch(self.text)) and self.says(vocabulary.CORRECTED_CALENDAR_WORDS)

    def says(self, words: str) -> bool:
        """Return whether its name or its comment matches the pattern `words`."""
        name = self.alias if self.is_named else self.name
        return re.search(words, f"{name.lower().replace('_', ' ')} / {self.comment}") is not None

    def is_called(self, names: str) -> bool:
        """Return whether one of the patterns in `names` matches the whole keyword, or the last words of a long one."""
        words = [] if self.is_named else self.name.upper().split()
        spellings = [_squeezed("".join(words[start:])) for start in range(len(words))] + [_squeezed(self.alias)]
        return any(re.fullmatch(names.strip().replace(" ", "|"), each) for each in spellings if each)


class TakenField(NamedTuple):
    """This is one way to take a field: as a profile says it, and in words for the report."""

    spec: dict[str, Any]
    words: str


TakenFields = dict[str, TakenField]  # by the name of the field in a profile


class Choice(NamedTuple):
    """This is one honest answer to an open question, such as which cards give the instant."""

    fields: TakenFields
    words: str = ""  # they follow the word "reading", as in "mjd as the start"
    is_a_guess: bool = False  # nothing in the file favours it, so the verdict names it even if it is the first answer
    settings: Mapping[str, Any] = MappingProxyType({})  # other keys of the profile


def taken(clue: Clue, words: str = "", **spec: Any) -> TakenField:
    """Return the field that this clue gives, with `spec` added to its place."""
    return TakenField(clue.place | spec, ", ".join(filter(None, (clue.name, words, "as you said" * clue.is_named))))


def clues_of(stored: StoredFile) -> list[Clue]:
    """Return every card, column and remark. A card that only repeats one of an earlier header is left out."""
    found: dict[tuple[str, str], Clue] = {}
    for clue in _of_table(stored) if isinstance(stored, TableRows) else _of_file(stored):
        found.setdefault((clue.name, clue.text), clue)
    return list(found.values())


def every(clues: Iterable[Clue], names: str, test: Callable[[Clue], Any] = lambda clue: True) -> list[Clue]:
    """Return the clues that have one of these names and pass `test`, in the order of the names."""
    known = sorted((clue for clue in clues if clue.text and clue.is_called(names)), key=lambda clue: " " in clue.name)
    if named := [clue for clue in known if clue.is_named]:
        return named
    patterns = names.split()
    return sorted(filter(test, known), key=lambda clue: list(map(clue.is_called, patterns)).index(True))


def first(clues: Iterable[Clue], names: str, test: Callable[[Clue], Any] = lambda clue: True) -> Clue | None:
    """Return the most trusted of `every`, or None."""
    return next(iter(every(clues, names, test)), None)


def instrument_of(file: FitsFile) -> str:
    """Return the instrument's name, or else the telescope's."""
    names = (file.text(card) for card in vocabulary.NAMING_KEYWORDS)
    return next(filter(None, names), "an unnamed instrument")


def _squeezed(name: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", name.upper())


def _comment(units: list[str | None], description: str | None) -> str:
    """Return what is stated of a column as a card's comment would have it, with its unit first and in brackets."""
    return " ".join([*(f"[{unit}]" for unit in dict.fromkeys(units) if unit), description or ""]).strip().lower()


def _of_table(rows: TableRows) -> Iterator[Clue]:
    """Yield each column, with its first value."""
    table = rows.table
    for key in (key for key, column in table.columns.items() if column.ndim == 1 and column.dtype.kind in "UTfiu"):
        label = table.label(key)
        cells = [cell for cell in table.text(key).tolist() if cell and cell.lower() != "nan"]
        if text := next(iter(cells), ""):
            stem, unit = stems_and_units(label)[-1]
            comment = _comment([split_heading(label)[1], unit, table.units.get(key)], table.descriptions.get(key))
            text = text.replace(",", ".") if table.decimal_comma else text
            name = re.sub(r"\s*[(\[].*", "", label)
            yield Clue(name, text, comment, {"column": label}, table.statement(key), stem, varies=len(set(cells)) > 1)


def _of_file(file: FitsFile) -> Iterator[Clue]:
    """Yield the cards, the remarks that state a number, and the images and columns of each extension."""
    for number, header in file.numbered()[:MOST_HDUS]:
        # An extension is sought by its number where its name, such as a date, changes from file to file.
        hdu = {"hdu": [name, number] if (name := header.get("EXTNAME")) else number} if number else {}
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
        yield Clue(name, "", _comment([header.get("BUNIT")], None), {"image": name})
    for card in header.matching(["TTYPE"]):
        if name := header.get(card):
            comment = _comment([header.get(card.replace("TYPE", "UNIT"))], header.comment(card))
            yield Clue(name, "", comment, {"column": name} | hdu)
