"""Read delimited text as people save it: find the header and the separator, then read rows in chunks."""

import csv
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.table import TEXT, Table, column_key, names_known, split_heading
from barycheck.comparisons.inputs.text import values
from barycheck.reference_impl.errors import InputError, warn

from .opening import MAX_LINE_CHARS, NotATable

CHUNK_CELLS = 500_000
MAX_COLUMNS = 10_000
MAX_PREAMBLE_LINES = 20_000  # comments and titles above the header
_SEPARATORS = (",", ";", "\t", "|", " ")
_RULE = re.compile(r"[-=]+|\d*[NS]")  # the line under an RDB header
_COMMA_DECIMAL = re.compile(r"[+-]?\d*,\d+([eEdD][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")


_SplitLine = tuple[int, list[str]]  # the line's number and its cells
_SplitLines = tuple[Sequence[int], Sequence[Sequence[str]]]  # the numbers of its lines, and the cells of each column


class NoHeader(NotATable):
    """The file is text, but has none of the columns that were wanted."""


class _HeaderLine(NamedTuple):
    """This is a line that could be the header. Its score counts known names first."""

    score: tuple[int, bool, bool]
    line: int
    separator: str
    labels: list[str]


def read_delimited(lines: Iterator[str], source: str, expect: Collection[str]) -> Iterator[Table]:
    """Yield, in chunks, the table whose header holds most of the keys in `expect`."""
    opening = _opening(lines)
    header = _find_header(opening, source, expect)
    labels = {column_key(label): label.strip() for label in header.labels if label.strip()}
    keys = [column_key(label) for label in header.labels]
    if repeated := [key for key in labels if keys.count(key) > 1]:
        raise _fault(header)(f"{source}, line {header.line + 1}: two columns are named {repeated[0]}")
    lines, size = itertools.chain(opening[header.line + 1 :], lines), CHUNK_CELLS // len(keys)

    def rows_of(lines: Iterator[str], after: int) -> Iterator[_SplitLine]:
        return _rows(_data_lines(lines, after, header, source, expect), after, header, source)

    rows, units = _units_row(rows_of(lines, header.line + 1), keys)
    first = list(itertools.islice(rows, size))
    decimal_comma = _decimal_comma([row for _, row in first[:1000]], header.separator)

    def chunks() -> Iterator[_SplitLines]:
        """Yield the rows in chunks. After the first, lines are split in bulk for as long as they need no care."""
        yield _by_column(first, len(keys))
        last = first[-1][0] if first else 0
        while (block := list(itertools.islice(lines, size))) and (cells := _plain_cells(block, header)):
            yield range(last + 1, last + 1 + len(block)), cells
            last += len(block)
        rest = rows_of(itertools.chain(block, lines), last)
        while some := list(itertools.islice(rest, size)):
            yield _by_column(some, len(keys))

    first_row = 1
    for numbers, cells in chunks():
        columns = {key: _column(column) for key, column in zip(keys, cells, strict=True) if key}
        yield Table(source, columns, labels, units, first_row, np.array(numbers, dtype=np.int64), decimal_comma)
        first_row += len(numbers)


def _by_column(rows: list[_SplitLine], width: int) -> _SplitLines:
    return [line for line, _ in rows], list(zip(*(row for _, row in rows), strict=True)) or [()] * width


def _column(cells: Sequence[str]) -> NDArray[Any]:
    """Return the cells as an array of text. A number that stands in every row, as a site's does, is kept once."""
    if len(cells) > 1000 and cells[0] == cells[-1] and values.last_digit(cells[0]) and len(set(cells)) == 1:
        return np.broadcast_to(np.array(cells[0].strip(), dtype=TEXT), len(cells))
    return np.strings.strip(np.array(cells, dtype=TEXT))


def _plain_cells(lines: list[str], header: _HeaderLine) -> list[list[str]] | None:
    """Return the cells by column, or None if a line needs care.

    Those are a line of another width, a quote, a comment, an empty first cell and a repeated header.
    """
    text, separator, width = "".join(lines), header.separator, len(header.labels)
    if separator == " " or '"' in text or "#" in text or {line.count(separator) for line in lines} != {width - 1}:
        return None
    cells = text.removesuffix("\n").replace("\n", separator).split(separator)
    columns = [cells[place::width] for place in range(width)]
    return columns if {"", header.labels[0].strip()}.isdisjoint(map(str.strip, columns[0])) else None


def _fault(header: _HeaderLine) -> type[InputError]:
    """Return the class of error to raise. Prose may hold a name or two, so with so few the file is no table."""
    return NotATable if header.score[0] < 3 else InputError


def _opening(lines: Iterator[str]) -> list[str]:
    """Return the lines down to the fiftieth that is not a comment."""
    opening: list[str] = []
    plain = 0
    for line in itertools.islice(lines, MAX_PREAMBLE_LINES):
        opening.append(line)
        plain += bool(line.strip()) and not line.startswith("#")
        if plain == 50:
            break
    return opening


def _split(lines: Iterable[str], separator: str) -> Any:
    """Return a CSV reader of these lines."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARS))
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def header_score(lines: Iterator[str], expect: Collection[str]) -> int:
    """Return how many of the keys in `expect` the header has; 0 if there is none."""
    try:
        return _find_header(_opening(lines), "", expect).score[0]
    except InputError:
        return 0


def _find_header(opening: list[str], source: str, expect: Collection[str]) -> _HeaderLine:
    """Return the line and the separator that give the most known names."""
    if not any(line.strip() for line in opening):
        raise NotATable(f"{source}: is empty")
    plain = [i for i, line in enumerate(opening) if line.strip() and not line.lstrip().startswith("#")]
    best = max(_possible_headers(opening, plain, expect), key=lambda header: header.score, default=None)
    if best is None or not best.score[0]:
        start = opening[plain[0] if plain else 0].strip()[:80]
        wanted = ", ".join(itertools.islice(expect, 7))
        raise NoHeader(f"{source}: found no header with columns such as {wanted}; it starts with {start!r}")
    if len(best.labels) > MAX_COLUMNS:
        raise InputError(f"{source}: has more than the limit of {MAX_COLUMNS:,} columns")
    return best


def _possible_headers(opening: list[str], plain: list[int], expect: Collection[str]) -> Iterator[_HeaderLine]:
    """Yield each line that could be the header, with each separator. `plain` numbers the lines that are no comments."""
    # A header may itself be a comment, as numpy's savetxt writes it: the last, or one as wide as the data.
    comments = [i for i in reversed(range(plain[0] if plain else 0)) if opening[i].strip()][:50]
    for index, separator in itertools.product(plain + comments, _SEPARATORS):
        if separator == " " and re.search("[,;|]", re.sub(r'"[^"]*"|\(.*?\)', "", opening[index])):
            continue  # names such as "ESO QC BJD" have spaces of their own
        labels = _labels(opening[index], separator)
        below = next((opening[i] for i in plain if i > index), "")
        as_wide = len(_cells(below, separator)) == len(labels)
        if as_wide or index not in comments[1:]:
            yield _HeaderLine((names_known(labels, expect), as_wide, separator != " "), index, separator, labels)


def _cells(line: str, separator: str) -> list[str]:
    return next(_split([line], separator), [])


def _labels(line: str, separator: str) -> list[str]:
    line = line.lstrip("# ")
    if separator == " " and '"' not in line:  # a unit in brackets belongs to the name before it
        return re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line)
    return _cells(line, separator)


def _data_lines(
    lines: Iterator[str], after: int, header: _HeaderLine, source: str, expect: Collection[str]
) -> Iterator[str]:
    """Yield the lines with comments made empty, and warn of a row that is commented out.

    In a first column of names, '#12' is a name.
    """
    first = split_heading(header.labels[0])[0]
    names_first, warned = first in vocabulary.ROW_NAME_COLUMNS or first not in expect, False
    for number, line in enumerate(lines, after + 1):
        if line.lstrip().startswith("#"):
            cells = _cells(line, header.separator)
            is_row = len(cells) == len(header.labels) > 1 and any(map(values.last_digit, cells[1:]))
            if not (is_row and names_first and re.match(r"\s*#\d", line)):
                if is_row and not warned:
                    warn(f"{source}, line {number}: starts with #, so it is left out; quote its first cell to keep it")
                line, warned = "\n", warned or is_row
        yield line


def _units_row(rows: Iterator[_SplitLine], keys: list[str]) -> tuple[Iterator[_SplitLine], dict[str, str]]:
    """Return the rows of data, and the units if they stand under the header, as in VizieR's exports."""
    first = next(rows, None)
    if first is None:
        return rows, {}
    units = {key: cell.strip().strip("()[]") for key, cell in zip(keys, first[1], strict=True) if cell.strip()}
    if not any(re.match(r"[-+.\d]+[-:\d]|\d$", unit) for unit in units.values()) and any(map(_is_unit, units.values())):
        return itertools.dropwhile(lambda row: _is_rule(row[1]), rows), {k: u for k, u in units.items() if u.strip("-")}
    return itertools.chain([first], rows), {}


def _is_unit(text: str) -> bool:
    return values.unit_name(text) in ("deg", "mas", "mas/yr", "km/s", "m/s", "d", "s") or values.is_sexagesimal_format(
        text
    )


def _is_rule(cells: list[str]) -> bool:
    """Return whether a row only underlines the header."""
    return all(_RULE.fullmatch(cell.strip()) for cell in cells if cell.strip())


def _rows(lines: Iterator[str], after: int, header: _HeaderLine, source: str) -> Iterator[_SplitLine]:
    """Yield the number and the cells of each row of data. The lines follow the one numbered `after`."""
    width = len(header.labels)
    named = max(i for i, label in enumerate(header.labels) if label.strip()) + 1
    reader = _split(lines, header.separator)
    first = after == header.line + 1
    try:
        for row in reader:
            if not "".join(row).strip() or row == header.labels:
                continue
            if first and _is_rule(row):
                continue
            number = after + reader.line_num
            if first and _fault(header) is NotATable and header.separator == " " and _is_prose(row):
                raise NotATable(f"{source}, line {number}: has words under what seemed to be a header")
            if len(row) != width:
                if len(row) < named or "".join(row[width:]).strip():
                    hint = "; decimal commas need ; between cells" if header.separator == "," and row[width:] else ""
                    kind = _fault(header) if first else InputError
                    raise kind(f"{source}, line {number}: {len(row)} cells, but {named} columns{hint}")
                row = (row + [""] * width)[:width]
            first = False
            yield number, row
    except csv.Error as error:
        raise InputError(f"{source}, line {after + reader.line_num}: {error}") from None


def _is_prose(row: list[str]) -> bool:
    """Return whether a row has too few numbers to be data."""
    return sum(bool(re.search(r"\d", cell)) for cell in row) < len(row) / 3


def _decimal_comma(rows: list[list[str]], separator: str) -> bool | None:
    """Return whether decimals are marked by a comma, or None if these rows do not show it."""
    cells = [cell.strip() for row in rows for cell in row]
    telling = [cell for cell in cells if not _THOUSANDS.fullmatch(cell)]
    if any(_COMMA_DECIMAL.fullmatch(cell) for cell in telling):
        return True
    if any(re.fullmatch(r"[+-]?\d*\.\d+", cell) for cell in cells):
        return False
    return True if separator == ";" else None
