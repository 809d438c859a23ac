"""Hold a table's raw columns with the place that each row came from, and convert them on request."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .statements import WHOLE_TABLE, Statement
from .text import dates, values

TEXT = np.dtypes.StringDType()
BLANKS = ("", "--", "-", "na", "n/a", "null", "none", "<na>", "~")


class MissingColumn(InputError):
    """A table lacks a column that is needed, or has it under a name that barycheck does not know."""


@lru_cache(maxsize=10_000, typed=True)
def column_key(label: Hashable) -> str:
    """Return a column's name without regard to case, stray spaces or the HIERARCH prefix."""
    return re.sub(r"[\s-]+", "_", str(label).strip().lower()).removeprefix("hierarch_")


def split_heading(label: str) -> tuple[str, str]:
    """Return a column's key, and what stands in brackets after it: ("pmra", "mas/yr") for "pmRA (mas/yr)"."""
    text = label.strip()  # its end is tested first, as whole lines come here while a header is sought
    if text.endswith((")", "]", "}")) and (bracketed := re.fullmatch(r"(.+?)[\s_]*[(\[{]\s*(.*?)\s*[)\]}]", text)):
        return column_key(bracketed[1]), bracketed[2]
    return column_key(label), ""


def names_known(labels: Iterable[str], expect: Collection[str]) -> int:
    """Return how many of the names that a caller can use are among these headings."""
    headings = [(column_key(label), *split_heading(label)) for label in labels]
    return sum(
        any(name in expect for name in (key, stem, f"{stem}_{unit.lower()}")) for key, stem, unit in set(headings)
    )


@dataclass(frozen=True)
class Table:
    """This is a user's table, with its cells as they were written. Its errors name the file, row and column."""

    source: str
    columns: dict[str, NDArray[Any]]  # by column_key; all of one length
    labels: dict[str, str] = field(default_factory=dict)  # the names as the user wrote them
    units: dict[str, str] = field(default_factory=dict)
    first_row: int = 1
    lines: NDArray[np.int64] | None = None
    decimal_comma: bool | None = None
    rows: NDArray[np.int64] | None = None  # their numbers, where they do not run on from first_row
    instant: JD | None = None  # the exact value of a column mjd_utc that came from an astropy Time
    descriptions: dict[str, str] = field(default_factory=dict)  # of the columns, where the file has them
    doubts: dict[str, str] = field(default_factory=dict)  # for a column that is lacking, why a lookalike is not used
    unread_rows: list[str] = field(default_factory=list)  # why; a file's chunks share it, and it grows as they are read
    # What the file states, by the key that a column had in the file, or under WHOLE_TABLE.
    statements: dict[str, Statement] = field(default_factory=dict)
    places: tuple[str, ...] = ()  # the keys in a text file's order, with "" for each empty column that was left out
    looked_up_as: dict[str, str] = field(default_factory=dict)  # for a column from a catalogue, the name asked for
    outdated: frozenset[str] = frozenset()  # the columns that name a star or site which flags or keywords have replaced
    _floats: dict[str, tuple[object, Array | None]] = field(default_factory=dict)  # a column of text, and its numbers

    @classmethod
    def from_mapping(cls, columns: Mapping[Any, Any], source: str) -> "Table":
        """Return a table of arrays, scalars and astropy columns or quantities. Scalars broadcast."""
        arrays, labels, units, descriptions = {}, {}, {}, {}
        for label, column in columns.items():
            key = column_key(label)
            if key in arrays:
                raise InputError(f"{source}: two columns are named {key}")
            try:
                arrays[key], labels[key] = _plain_array(column), str(label)
            except (ValueError, TypeError):
                raise InputError(f"{source}: column {label} is not a plain list of values") from None
            if unit := str(getattr(column, "unit", None) or ""):
                units[key] = unit
            if description := getattr(getattr(column, "info", None), "description", None):
                descriptions[key] = str(description)
        lengths = {key: len(array) for key, array in arrays.items() if len(array) != 1}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{key} has {n}" for key, n in lengths.items())
            raise InputError(f"{source}: the columns differ in length: {listed}")
        size = next(iter(lengths.values()), 1)
        arrays = {key: _stretched(array, size) for key, array in arrays.items()}
        return cls(source, arrays, labels, units, descriptions=descriptions)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def label(self, key: str) -> str:
        """Return the column's name as the user wrote it."""
        return self.labels.get(key, key)

    def key_at(self, name: str) -> str:
        """Return the key of the column at this place, counted from 1, if the name is a number and no heading.

        Any other name is returned as it is.
        """
        places = dict(enumerate(self.places or self.columns, 1))
        return places.get(int(name)) or name if name.strip().isdecimal() and column_key(name) not in self else name

    def own_statement(self, key: str) -> Statement:
        """Return what the file states of this very column, however the column has been renamed since."""
        return self.statements.get(column_key(self.label(key)), Statement())

    def statement(self, key: str) -> Statement:
        """Return what the file states of a column, or else of the whole table."""
        return self.own_statement(key).over(self.statements.get(WHOLE_TABLE, Statement()))

    def stating(self, keys: Iterable[str], statement: Statement) -> "Table":
        """Return the table with this as what is stated of these columns."""
        return replace(self, statements=self.statements | {column_key(self.label(key)): statement for key in keys})

    def with_columns(self, columns: Mapping[str, Any], units: Mapping[str, str] | None = None) -> "Table":
        added = {key: _stretched(_plain_array(column), len(self)) for key, column in columns.items()}
        kept = {key: unit for key, unit in self.units.items() if key not in added}
        table = self.without([key for key in added if key == "mjd_utc" and self.instant is not None])
        return replace(table, columns=table.columns | added, units=kept | dict(units or {}))

    def renamed(self, names: Mapping[str, str]) -> "Table":
        """Give each column of `names` its new key, in its old place. Messages keep the user's name for it."""

        def moved(by_key: dict[str, Any]) -> dict[str, Any]:
            return {names.get(key, key): value for key, value in by_key.items()}

        labels = {key: self.label(key) for key in self.columns}
        units = {key: unit for key, unit in self.units.items() if key in self.columns}
        return replace(self, columns=moved(self.columns), labels=moved(labels), units=moved(units))

    def repeated(self, count: int) -> "Table":
        """Return the first row, `count` times."""
        columns = {key: _stretched(column[:1], count) for key, column in self.columns.items()}
        return replace(self, columns=columns, lines=None, rows=None, instant=None)

    def without(self, keys: Collection[str]) -> "Table":
        return replace(
            self,
            columns={key: column for key, column in self.columns.items() if key not in keys},
            instant=None if "mjd_utc" in keys else self.instant,
            doubts={key: doubt for key, doubt in self.doubts.items() if key not in keys},
        )

    def take(self, rows: slice | NDArray[np.intp]) -> "Table":
        """Return some rows, which keep their numbers in messages."""
        numbers = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else rows
        return replace(
            self,
            columns={key: column[rows] for key, column in self.columns.items()},
            _floats={},
            rows=self.first_row + numbers if self.rows is None else self.rows[rows],
            lines=None if self.lines is None else self.lines[rows],
            instant=self.instant and JD(self.instant.day[rows], self.instant.frac[rows]),
        )

    def chunks(self, size: int) -> Iterator["Table"]:
        return (self.take(slice(start, start + size)) for start in range(0, max(len(self), 1), size))

    def exact(self, instant: JD) -> "Table":
        """Return the table with this as the exact value of its column mjd_utc."""
        return replace(self, instant=JD(*(np.broadcast_to(part, len(self)) for part in instant)))

    def where(self, index: int) -> str:
        """Return the file, row and line of a row, for a message."""
        line = "" if self.lines is None else f" (line {self.lines[index]})"
        return f"{self.source}, row {self.first_row + index if self.rows is None else self.rows[index]}{line}"

    def fail(self, index: int, key: str, cause: str) -> NoReturn:
        """Raise InputError for one cell."""
        raise InputError(f"{self.where(index)}, column {self.label(key)}: {cause}")

    def require(self, key: str, valid: NDArray[np.bool_], cause: str) -> None:
        """Raise InputError for the first row that is not valid."""
        if not valid.all():
            index = int(np.argmin(valid))
            self.fail(index, key, f"{str(self.columns[key][index]) or 'an empty cell'} {cause}")

    def is_text(self, key: str) -> bool:
        return self.columns[key].dtype.kind in "UT"

    def text(self, key: str) -> NDArray[Any]:
        """Return the column as text, without spaces at its ends."""
        cells = self._cells(key).astype(TEXT)
        guarded = np.strings.startswith(cells, "'")  # undo what output.py does to keep text from being a formula
        if guarded.any():
            cells = np.array([re.sub(r"^'(?=[-=+@]|::)", "", cell) for cell in cells], dtype=TEXT)
        return np.broadcast_to(np.strings.strip(cells), len(self))

    def numbers(self, key: str, unit: str | None = None, angle: values.AngleKind | None = None) -> Array:
        """Return the column as floats in `unit`, with NaN for empty cells."""
        cells = self._cells(key)
        if not self.is_text(key):
            factor = self._factor(key, unit)
            result = cells.astype(float, copy=False) if factor == 1 else cells.astype(float) * factor
        elif (quick := self._as_floats(key)) is not None:
            result = quick * self._factor(key, unit)
        elif angle:
            factor = self._factor(key, unit)
            result = self._each(key, lambda text: values.angle_deg(text, angle, self.decimal_comma, factor))
        else:
            result = self._each(key, lambda text: values.number(text, self.decimal_comma))
            result *= self._factor(key, unit)
        return np.broadcast_to(result, len(self))

    def two_parts(self, key: str) -> JD:
        """Return a column of days, with every digit that it holds."""
        cells = self._cells(key)
        if self._factor(key, "d") != 1:
            raise InputError(f"{self.source}: column {self.label(key)} is in {self.units[key]}, not days")
        if not self.is_text(key):
            cells = cells if cells.dtype == np.longdouble else cells.astype(float, copy=False)
            with np.errstate(invalid="ignore"):
                day = np.floor(cells)
                frac = cells - day
        else:
            text = cells.astype(TEXT)
            whole, _, digits = np.strings.partition(text, np.array(".", dtype=TEXT))
            if (np.strings.isdecimal(whole) & np.strings.isdecimal(digits)).all() and not self.decimal_comma:
                day, frac = whole.astype(float), np.strings.add("0.", digits).astype(float)
            else:
                day, frac = self._each(key, lambda cell: values.two_parts(cell, self.decimal_comma), 2).T
        return JD(*(np.broadcast_to(part.astype(float, copy=False), len(self)) for part in (day, frac)))

    def calendar(self, key: str) -> JD:
        """Return a column of calendar dates on UTC as two-part Julian dates."""
        try:
            utc = dates.parse_utc(self._cells(key).astype(TEXT))
        except dates.BadDate as error:
            self.fail(error.index, key, str(error))
        return JD(*(np.broadcast_to(part, len(self)) for part in utc))

    def steps(self, key: str) -> Array:
        """Return the place of each cell's last digit, as the first thousand cells show the column to be written.

        That is either to so many decimals or to so many digits; one cell may have lost its trailing zeros.
        """
        written = [(text, step) for text in self._first_texts(key) if (step := values.last_digit(text))]
        if not written:
            return np.zeros(len(self))
        digits = max(values.digits(text) for text, _ in written)
        with np.errstate(all="ignore"):
            by_digits = 10 ** (np.floor(np.log10(np.abs(self.numbers(key)))) + 1 - digits)
        return np.asarray(np.fmax(np.where(np.isfinite(by_digits), by_digits, 0), min(step for _, step in written)))

    def _first_texts(self, key: str) -> list[str]:
        return self.columns[key][:1000].tolist() if self.is_text(key) else []

    def _cells(self, key: str) -> NDArray[Any]:
        """Return the column, or its one cell if it is a broadcast scalar."""
        cells = self.columns[key]
        if cells.ndim != 1 or cells.dtype.kind not in "UTfiu":
            raise InputError(f"{self.source}: column {self.label(key)} must hold one number or text in each row")
        return cells[:1] if cells.strides == (0,) else cells

    def _as_floats(self, key: str) -> Array | None:
        """Return the column as floats if every cell is a plain number, and else None. Each column is parsed once."""
        if self._floats.get(key, [None])[0] is not self.columns[key]:
            self._floats[key] = self.columns[key], self._quick(self._cells(key))
        return self._floats[key][1]

    def _quick(self, cells: NDArray[Any]) -> Array | None:
        """Convert all the cells at once, or return None if any needs care."""
        if self.decimal_comma:
            if (np.strings.find(cells, ".") >= 0).any():
                return None
            cells = np.strings.replace(cells, ",", ".")
        try:
            return None if (np.strings.find(cells, "_") >= 0).any() else cells.astype(float)
        except ValueError:
            return None

    def _each(self, key: str, parse: Callable[[str], Any], width: int = 0) -> Array:
        """Parse cell by cell, each distinct text once."""
        cells = self._cells(key).tolist()
        parsed: dict[str, Any] = {}
        for index, cell in enumerate(cells):
            if cell not in parsed:
                try:
                    empty = [np.nan] * width if width else np.nan
                    parsed[cell] = empty if cell.strip().lower() in BLANKS else parse(cell)
                except ValueError as error:
                    self.fail(index, key, str(error))
        return np.array([parsed[cell] for cell in cells], float).reshape((-1, width) if width else -1)

    def _factor(self, key: str, unit: str | None) -> float:
        """Return how many of `unit` the column's own unit is, or 1 if it states none."""
        if unit is None or key not in self.units:
            return 1.0
        if (factor := values.unit_factor(self.units[key], unit)) is None:
            wanted = unit or "a pure number"
            raise InputError(f"{self.source}: column {self.label(key)} is in {self.units[key]}, not {wanted}")
        return factor


def _stretched(array: NDArray[Any], rows: int) -> NDArray[Any]:
    return np.broadcast_to(array, (rows, *array.shape[1:]))


def _plain_array(column: Any) -> NDArray[Any]:
    """Return a column as an array in this machine's byte order, with masked cells empty."""
    array = np.atleast_1d(np.asarray(column))
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    if array.dtype.kind == "S":
        try:
            array = np.strings.decode(array, "utf-8")
        except UnicodeDecodeError:
            array = np.strings.decode(array, "latin-1")
    elif array.dtype.kind in "OM":
        cells = ["" if cell is None or cell is np.ma.masked else str(cell) for cell in array.ravel()]
        array = np.array(cells, dtype=TEXT).reshape(array.shape)
    mask = getattr(column, "mask", None)
    if isinstance(mask, np.ndarray | np.bool_) and mask.any():
        array = np.where(mask, np.array("", dtype=TEXT), array.astype(TEXT))
    return array
