"""Read delimited text as people save it: find the header and the separator, then read rows in chunks.

Every line and column that holds data is read, or is named in a warning or an error.
"""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs import vocabulary
from barycheck.comparisons.inputs.statements import statements_in_comments
from barycheck.comparisons.inputs.table import TEXT, Table, column_key, names_known, split_heading
from barycheck.comparisons.inputs.text import values
from barycheck.reference_impl.errors import InputError, warn

from .headerless import NUMBER_OR_DATE, TIME_OF_DAY_OR_JD, RowsOfNumbers, first_rows, is_a_sentence, is_data
from .opening import MAX_LINE_CHARS, NotATable

CHUNK_CELLS = 500_000
MAX_COLUMNS = 10_000
MAX_PREAMBLE_LINES = 20_000  # comments and titles above the header
_NAMES_OF_A_TABLE = 3  # prose may hold a known name or two
_SEPARATORS = (",", ";", "\t", "|", " ")
_RULE = re.compile(r"[-=]+|\d*[NS]")  # the line under an RDB header
_COMMA_DECIMAL = re.compile(r"[+-]?\d*,\d+([eEdD][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")


_SplitLine = tuple[int, list[str]]  # the line's number and its cells
_SplitLines = tuple[Sequence[int], Sequence[Sequence[str]]]  # the numbers of its lines, and the cells of each column


class NoHeader(NotATable):
    """The file is text, but has none of the columns that were wanted."""


class NumbersWithoutHeader(NoHeader):
    """The file has rows of numbers with no header row, and no column was asked for by its number."""

    comments = ""  # the text above the rows


class _HeaderLine(NamedTuple):
    """This is a line that could be the header. Its score counts known names first."""

    score: tuple[int, bool, bool]
    line: int
    separator: str
    labels: list[str]
    is_written: bool = True  # if not, the labels are the columns' numbers, and `line` is the one above the first row

    @property
    def named_width(self) -> int:
        """Return how many columns there are up to the last that has a heading."""
        return max(place for place, label in enumerate(self.labels, 1) if label.strip())


def read_delimited(lines: Iterator[str], source: str, expect: Collection[str]) -> Iterator[Table]:
    """Yield, in chunks, the table whose header holds most of the keys in `expect`.

    If one of those is a whole number, a table needs no header: its columns are then named 1, 2 and so on.
    """
    opening = _opening(lines)
    header = _find_header(opening, source, expect)
    keys = [column_key(label) for label in header.labels]
    if repeated := [key for key, times in Counter(keys).items() if key and times > 1]:
        raise _fault(header)(f"{source}, line {header.line + 1}: two columns are named {repeated[0]}")
    lines, size = itertools.chain(opening[header.line + 1 :], lines), CHUNK_CELLS // len(keys)
    reader = _RowReader(header, source, expect)
    rows, units = _units_row(reader.rows(lines, header.line + 1), keys)
    first = list(itertools.islice(rows, size))
    decimal_comma = _decimal_comma([row for _, row in first[:1000]], header.separator)
    if number := _first_row_above(opening, header, expect):
        start = f"header on line {header.line + 1}" if header.is_written else f"table on line {header.line + 2}"
        reader.leave_out(number, f"is a row above the {start}", "move it, or delete it")
    headings = _headings(header, first)
    labels = {column_key(heading): heading for heading in headings if heading}

    def chunks() -> Iterator[_SplitLines]:
        """Yield the rows in chunks. After the first, lines are split in bulk for as long as they need no care."""
        yield _by_column(first, len(keys))
        last = first[-1][0] if first else 0
        while (block := list(itertools.islice(lines, size))) and (cells := _plain_cells(block, header)):
            yield range(last + 1, last + 1 + len(block)), cells
            last += len(block)
        rest = reader.rows(itertools.chain(block, lines), last)
        while some := list(itertools.islice(rest, size)):
            yield _by_column(some, len(keys))

    first_row, stated = 1, statements_in_comments(opening)
    for numbers, cells in chunks():
        columns = {}
        for place, (heading, column) in enumerate(zip(headings, cells, strict=True), 1):
            if heading:
                columns[column_key(heading)] = _column(column)
            elif "".join(column).strip():
                warn(f"{source}: column {place} has no heading and starts empty, so it is left out; give it a heading")
        table = Table(source, columns, labels, units, first_row, np.array(numbers, dtype=np.int64), decimal_comma)
        yield replace(table, unread_rows=reader.unread_rows, places=tuple(map(column_key, headings)), statements=stated)
        first_row += len(numbers)


def _headings(header: _HeaderLine, rows: list[_SplitLine]) -> list[str]:
    """Return each column's heading. One that has none is named by its place, as column_3, unless it is empty."""
    headings, taken = [label.strip() for label in header.labels], set(map(column_key, header.labels))
    for place, heading in enumerate(headings):
        if not heading and any(row[place].strip() for _, row in rows):
            headings[place] = f"column_{place + 1}"
            while headings[place] in taken:
                headings[place] += "_"
    return headings


def _by_column(rows: list[_SplitLine], width: int) -> _SplitLines:
    return [line for line, _ in rows], list(zip(*(row for _, row in rows), strict=True)) or [()] * width


def _column(cells: Sequence[str]) -> NDArray[Any]:
    """Return the cells as an array of text. A number that stands in every row, as a site's does, is kept once."""
    if len(cells) > 1000 and cells[0] == cells[-1] and values.last_digit(cells[0]) and len(set(cells)) == 1:
        return np.broadcast_to(np.array(cells[0].strip(), dtype=TEXT), len(cells))
    return np.strings.strip(np.array(cells, dtype=TEXT))


def _plain_cells(lines: list[str], header: _HeaderLine) -> list[list[str]] | None:
    """Return the cells by column, or None if a line needs care.

    Those are a line of another width, a quote, a comment, an empty first cell, a repeated header and a last
    line that may be cut short.
    """
    text, separator, width = "".join(lines), header.separator, len(header.labels)
    if separator == " " or '"' in text or "#" in text or {line.count(separator) for line in lines} != {width - 1}:
        return None
    if not text.endswith("\n"):
        return None
    cells = text.removesuffix("\n").replace("\n", separator).split(separator)
    columns = [cells[place::width] for place in range(width)]
    return columns if {"", header.labels[0].strip()}.isdisjoint(map(str.strip, columns[0])) else None


def _fault(header: _HeaderLine) -> type[InputError]:
    """Return the class of error to raise. With few known names, the file is no table."""
    return NotATable if header.score[0] < _NAMES_OF_A_TABLE else InputError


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
    names = dict.fromkeys(name for name in expect if not name.isdecimal())  # any row of data may hold a 1
    by_number = len(names) < len(set(expect))
    known = [header for header in _possible_headers(opening, plain, names) if header.score[0]]
    if by_number:
        known = [header for header in known if _heads_the_rows(header, opening, plain)]
    best = max(known, key=lambda header: header.score, default=None)
    if best is None and by_number and (block := first_rows(opening, plain)):
        best = _header_of(block, opening)
    if best is None:
        raise _no_header(opening, plain, source, names)
    if len(best.labels) > MAX_COLUMNS:
        raise InputError(f"{source}: has more than the limit of {MAX_COLUMNS:,} columns")
    return best


def _heads_the_rows(header: _HeaderLine, opening: list[str], plain: list[int]) -> bool:
    """Return whether a line with a known name is neither a row of data, nor a comment of another width."""
    return not is_data(opening[header.line].lstrip("# ")) and (header.line in plain or header.score[1])


def _header_of(block: RowsOfNumbers, opening: list[str]) -> _HeaderLine:
    """Return the header of rows whose columns are asked for by number: the words above them, or else the numbers."""
    score = (_NAMES_OF_A_TABLE, True, True)
    if block.heading_line is not None:
        labels = _labels(opening[block.heading_line], block.separator)
        return _HeaderLine(score, block.heading_line, block.separator, labels)
    numbers = [str(place + 1) for place in range(block.width)]
    return _HeaderLine(score, block.line - 1, block.separator, numbers, is_written=False)


def _no_header(opening: list[str], plain: list[int], source: str, names: Collection[str]) -> NoHeader:
    """Return the error for text with no known heading, which tells rows of bare numbers from anything else."""
    start = opening[plain[0] if plain else 0].strip()[:80]
    wanted = ", ".join(itertools.islice(names, 7))
    message = f"{source}: found no header with columns such as {wanted}; it starts with {start!r}"
    block = first_rows(opening, plain)
    if block is None or block.heading_line is not None or not all(is_data(opening[i]) for i in plain[-2:]):
        return NoHeader(message)
    error = NumbersWithoutHeader(message)
    error.comments = "".join(opening[: block.line])
    return error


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
        if len(labels) == 1 and index in comments and ":" not in below and is_data(below):
            continue  # one word above several numbers; a date and its time of day are one cell
        header = _HeaderLine((names_known(labels, expect), as_wide, separator != " "), index, separator, labels)
        if index not in comments or _is_more_than_a_remark(header, is_last=index == comments[0]):
            yield header


def _is_more_than_a_remark(comment: _HeaderLine, is_last: bool) -> bool:
    """Return whether a comment may be the header. One of another width than the rows needs several known names."""
    known, as_wide, _ = comment.score
    if comment.separator == " " and known < _NAMES_OF_A_TABLE and is_a_sentence(comment.labels):
        return False
    return as_wide or (is_last and known >= _NAMES_OF_A_TABLE and known > len(comment.labels) / 2)


def _cells(line: str, separator: str) -> list[str]:
    return next(_split([line], separator), [])


def _labels(line: str, separator: str) -> list[str]:
    line = line.lstrip("# ")
    if separator == " " and '"' not in line:  # a unit in brackets belongs to the name before it
        return re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line)
    return _cells(line, separator)


def _is_like_a_row(line: str, header: _HeaderLine) -> bool:
    """Return whether a line, without its comment sign and its quotes, could be a row of data under this header."""
    cells = [cell.strip() for cell in _cells(line.lstrip("# \t").replace('"', ""), header.separator)]
    numbers = [cell for cell in cells if NUMBER_OR_DATE.fullmatch(cell)]
    only_counts_columns = cells == [str(place + 1) for place in range(len(cells))]
    if len(cells) < header.named_width or only_counts_columns or (header.separator == " " and _is_prose(cells)):
        return False
    enough = 1 if len(cells) <= 3 and header.separator != " " else 2  # a narrow table may have a star's number alone
    return len(numbers) >= enough or any(map(TIME_OF_DAY_OR_JD.search, numbers))


def _first_row_above(opening: list[str], header: _HeaderLine, expect: Collection[str]) -> int | None:
    """Return the number of the first line above the header that is a row, of this table or of an earlier one."""
    above = opening[: header.line if header.is_written else header.line + 1]
    plain = [i for i, line in enumerate(above) if line.strip() and not line.lstrip().startswith("#")]
    earlier = [other for other in _possible_headers(above, plain, expect) if other.score[0] and other.score[1]]
    for index, line in enumerate(above):
        for table in [header, *(other for other in earlier if other.line < index and index in plain)]:
            cells = _cells(line.lstrip("# "), table.separator)
            # A spreadsheet pads a title to the table's width, and a sentence may be wider than the table.
            is_filled = len(table.labels) / 2 < sum(bool(cell.strip()) for cell in cells) <= len(table.labels)
            is_remark = index not in plain and table.separator == " " and not _mostly_numbers(cells)
            if is_filled and not is_remark and _is_like_a_row(line, table):
                return index + 1
    return None


def _mostly_numbers(cells: list[str]) -> bool:
    return sum(bool(NUMBER_OR_DATE.fullmatch(cell)) for cell in cells) > len(cells) / 2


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


class _RowReader:
    """This splits the lines under a header into rows, and accounts for each line that does not become one."""

    def __init__(self, header: _HeaderLine, source: str, expect: Collection[str]) -> None:
        self._header, self._source, self._expect = header, source, expect
        self._row_lines: list[str] = []  # of the row that is being read; a quoted cell may run over several
        self._last_cells: list[str] = []  # of the first rows, to tell whether the file's last is cut short
        self._causes: set[str] = set()
        self.unread_rows: list[str] = []

    def leave_out(self, number: int, cause: str, advice: str) -> None:
        """Warn of a row that is not read, if it is the first with this cause."""
        if cause not in self._causes:
            self._causes.add(cause)
            message = f"line {number}: {cause}, so it is left out, with any others like it; {advice}"
            self.unread_rows.append(message)
            warn(f"{self._source}, {message}")

    def rows(self, lines: Iterator[str], after: int) -> Iterator[_SplitLine]:
        """Yield the number and the cells of each row of data. The lines follow the one numbered `after`."""
        header = self._header
        for number, row in self._split_lines(lines, after):
            if not "".join(row).strip() or (header.is_written and row == header.labels):
                continue
            is_first = not self._last_cells
            if is_first and _is_rule(row):
                continue
            if is_first and _fault(header) is NotATable and header.separator == " " and _is_prose(row):
                raise NotATable(f"{self._source}, line {number}: has words under what seemed to be a header")
            if len(row) != len(header.labels):
                row = self._fitted(row, number)
            if not self._row_lines[-1].endswith("\n") and _is_cut_short(row[-1], self._last_cells):
                warn(
                    f"{self._source}, line {number}: ends in {row[-1]!r}, which is shorter than the cells above; "
                    "is the file cut off?"
                )
            if len(self._last_cells) < 100:
                self._last_cells.append(row[-1])
            yield number, row

    def _split_lines(self, lines: Iterator[str], after: int) -> Iterator[_SplitLine]:
        """Yield the cells of each line, or of several that a quoted cell joins. A stray quote is refused."""
        self._row_lines.clear()
        reader = _split(self._without_comments(lines, after), self._header.separator)
        try:
            for row in reader:
                number, spanned = after + reader.line_num, self._row_lines
                if len(spanned) > 1 and sum(_is_like_a_row(line, self._header) for line in spanned) > 1:
                    self._refuse_quote(number, f"closes only on line {number}, so that several rows become one cell")
                yield number, row
                spanned.clear()
        except csv.Error as error:
            if len(self._row_lines) > 1:
                self._refuse_quote(after + reader.line_num, f"is not closed within {MAX_LINE_CHARS:,} characters")
            raise InputError(f"{self._source}, line {after + reader.line_num}: {error}") from None

    def _without_comments(self, lines: Iterator[str], after: int) -> Iterator[str]:
        """Yield the lines with comments made empty. Inside a quoted cell, no line is a comment."""
        number = after
        for number, line in enumerate(lines, after + 1):
            if not self._row_lines and line.lstrip().startswith("#") and not self._starts_with_a_name(line):
                self._check_comment(line, number)
                line = "\n"
            self._row_lines.append(line)
            yield line
        if self._row_lines:
            self._refuse_quote(number, "is never closed")

    def _refuse_quote(self, last_line: int, cause: str) -> NoReturn:
        where = f"{self._source}, line {last_line - len(self._row_lines) + 1}"
        raise InputError(f"{where}: a quote opens here and {cause}; close it or remove it")

    def _starts_with_a_name(self, line: str) -> bool:
        """Return whether the line is a row whose first column holds names, and whose own is such as '#12'."""
        first, cells = split_heading(self._header.labels[0])[0], _cells(line, self._header.separator)
        names_first = first in vocabulary.ROW_NAME_COLUMNS or first not in self._expect
        is_row = len(cells) == len(self._header.labels) and any(map(values.last_digit, cells[1:]))
        return self._header.is_written and names_first and is_row and bool(re.match(r"\s*#\d", line))

    def _check_comment(self, line: str, number: int) -> None:
        """Warn of a row that is commented out, and refuse a header that gives the rows below it other columns."""
        header = self._header
        if _is_like_a_row(line, header):
            self.leave_out(number, "starts with #", "quote its first cell to keep it, or delete it")
        elif self._last_cells:
            labels = _labels(line, header.separator)
            differs = list(map(column_key, labels)) != list(map(column_key, header.labels))
            is_header = names_known(labels, self._expect) > max(1, header.score[0] / 2)
            if differs and is_header and len(labels) == len(header.labels):
                raise InputError(f"{self._source}, line {number}: is a second, different header; split the file there")

    def _fitted(self, row: list[str], number: int) -> list[str]:
        """Return the row at the header's width, if only empty cells or those with no heading make the difference."""
        header, width, named = self._header, len(self._header.labels), self._header.named_width
        if len(row) < named or "".join(row[width:]).strip():
            may_be_decimal = header.separator == "," and row[width:]
            hint = "; with decimal commas, put semicolons between the cells" if may_be_decimal else ""
            kind = InputError if self._last_cells else _fault(header)
            raise kind(f"{self._source}, line {number}: has {len(row)} cells, but the table has {named} columns{hint}")
        return (row + [""] * width)[:width]


def _is_cut_short(cell: str, above: list[str]) -> bool:
    """Return whether a cell has fewer decimals, or else characters, than three or more above it that all agree."""
    if all("." in other for other in above):
        cell, above = cell.partition(".")[2], [other.partition(".")[2] for other in above]
    lengths = {len(other.strip()) for other in above}
    return len(above) >= 3 and len(lengths) == 1 and len(cell.strip()) < min(lengths)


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
