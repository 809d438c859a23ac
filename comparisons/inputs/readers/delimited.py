"""Delimited text as people save it: find the header and the separator, then read rows in chunks."""

import csv
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from barycheck.reference_impl.errors import InputError

from .table import TEXT, Table, column_key
from .text import MAX_LINE_CHARS

CHUNK_CELLS = 500_000
MAX_COLUMNS = 10_000
MAX_PREAMBLE_LINES = 20_000  # comments and titles above the header
_SEPARATORS = (",", ";", "\t", "|", " ")
_RULE = re.compile(r"[-=]+|\d*[NS]")  # the line under an RDB header
_COMMA_DECIMAL = re.compile(r"[+-]?\d*,\d+([eEdD][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")


class NoHeader(InputError):
    """The file is text, but not a table of the kind that was wanted."""


class _Header(NamedTuple):
    score: tuple[int, bool]
    line: int
    separator: str
    labels: list[str]


def read_delimited(lines: Iterator[str], source: str, expect: Collection[str]) -> Iterator[Table]:
    """Chunks of the table whose header holds most of the names in `expect`."""
    opening = _opening(lines)
    header = _find_header(opening, source, [column_key(name) for name in expect])
    labels = {column_key(label): label.strip() for label in header.labels if label.strip()}
    keys = [column_key(label) for label in header.labels]
    if repeated := [key for key in labels if keys.count(key) > 1]:
        raise InputError(f"{source}, line {header.line + 1}: two columns are named {repeated[0]}")
    units = _ecsv_units(opening[: header.line], source)
    rows = _rows(itertools.chain(opening[header.line + 1 :], lines), header, source)
    first_row, decimal_comma = 1, None
    while (chunk := list(itertools.islice(rows, CHUNK_CELLS // len(keys)))) or first_row == 1:
        if first_row == 1:
            decimal_comma = _decimal_comma([row for _, row in chunk[:1000]], header.separator)
        cells = list(zip(*(row for _, row in chunk), strict=True)) or [()] * len(keys)
        columns = {key: np.strings.strip(np.array(c, dtype=TEXT)) for key, c in zip(keys, cells, strict=True) if key}
        numbers = np.array([line for line, _ in chunk], dtype=np.int64)
        yield Table(source, columns, labels, units, first_row, numbers, decimal_comma)
        if not chunk:
            return
        first_row += len(chunk)


def _opening(lines: Iterator[str]) -> list[str]:
    """The lines down to the fiftieth that is not a comment."""
    opening: list[str] = []
    plain = 0
    for line in itertools.islice(lines, MAX_PREAMBLE_LINES):
        opening.append(line)
        plain += bool(line.strip()) and not line.startswith("#")
        if plain == 50:
            break
    return opening


def _split(lines: Iterable[str], separator: str) -> Any:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARS))
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _find_header(opening: list[str], source: str, expect: list[str]) -> _Header:
    if not any(line.strip() for line in opening):
        raise InputError(f"{source}: is empty")
    plain = [i for i, line in enumerate(opening) if line.strip() and not line.lstrip().startswith("#")]
    # A header may itself be a comment, as numpy's savetxt writes it, if data follow it directly.
    above_data = [i - 1 for i in plain[:1] if i]
    best = None
    for index, separator in itertools.product(plain + above_data, _SEPARATORS):
        if separator == " " and re.search("[,;|]", re.sub('"[^"]*"', "", opening[index])):
            continue  # names such as "ESO QC BJD" have spaces of their own
        labels: list[str] = next(_split([opening[index].lstrip("# ")], separator), [])
        score = (len(set(expect) & set(map(column_key, labels))), separator != " ")
        if best is None or score > best.score:
            best = _Header(score, index, separator, labels)
    if best is None or not best.score[0]:
        start = opening[plain[0] if plain else 0].strip()[:80]
        wanted = ", ".join(expect[:7])
        raise NoHeader(f"{source}: found no header with columns such as {wanted}; it starts with {start!r}")
    if len(best.labels) > MAX_COLUMNS:
        raise InputError(f"{source}: has more than the limit of {MAX_COLUMNS:,} columns")
    return best


def _rows(lines: Iterator[str], header: _Header, source: str) -> Iterator[tuple[int, list[str]]]:
    """Line number and cells of each row of data."""
    width = len(header.labels)
    named = max(i for i, label in enumerate(header.labels) if label.strip()) + 1
    # A first column of names such as '#12' is data; any other line that starts with # is a comment.
    names_first = header.separator != " " and column_key(header.labels[0]) == "id"
    reader = _split(
        (
            "\n"
            if line.lstrip().startswith("#")
            and not (names_first and re.match(r"#\d", line) and line.count(header.separator) == width - 1)
            else line
            for line in lines
        ),
        header.separator,
    )
    first = True
    try:
        for row in reader:
            if not "".join(row).strip() or row == header.labels:
                continue
            if first and all(_RULE.fullmatch(cell.strip()) for cell in row if cell.strip()):
                continue
            first = False
            number = header.line + 1 + reader.line_num
            if len(row) != width:
                if len(row) < named or "".join(row[width:]).strip():
                    hint = "; decimal commas need ; between cells" if header.separator == "," and row[width:] else ""
                    raise InputError(f"{source}, line {number}: {len(row)} cells, but {named} columns{hint}")
                row = (row + [""] * width)[:width]
            yield number, row
    except csv.Error as error:
        raise InputError(f"{source}, line {header.line + 1 + reader.line_num}: {error}") from None


def _decimal_comma(rows: list[list[str]], separator: str) -> bool | None:
    cells = [cell.strip() for row in rows for cell in row]
    telling = [cell for cell in cells if not _THOUSANDS.fullmatch(cell)]
    if any(_COMMA_DECIMAL.fullmatch(cell) for cell in telling):
        return True
    if any(re.fullmatch(r"[+-]?\d*\.\d+", cell) for cell in cells):
        return False
    return True if separator == ";" else None


def _ecsv_units(preamble: list[str], source: str) -> dict[str, str]:
    """Column units from an ECSV header, which must not store a time on another scale as `utc`."""
    if not preamble or not preamble[0].startswith("# %ECSV"):
        return {}
    from astropy.table.meta import YamlParseError, get_header_from_yaml

    try:
        header = get_header_from_yaml([line[2:].rstrip() for line in preamble[1:] if line.startswith("# ")])
        units = {column_key(c["name"]): str(c["unit"]) for c in header["datatype"] if c.get("unit")}
        stored = header.get("meta", {}).get("__serialized_columns__", {})
        scales = {column_key(name): column.get("scale", "utc") for name, column in stored.items()}
    except (YamlParseError, KeyError, TypeError, AttributeError):
        raise InputError(f"{source}: its ECSV header cannot be read") from None
    for name, scale in scales.items():
        if name.endswith("utc") and scale != "utc":
            raise InputError(f"{source}: column {name} is stored on the {scale} scale, not UTC")
    return units
