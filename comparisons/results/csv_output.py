"""Write CSV, with users' text kept as text."""

import itertools
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import orjson
from numpy.typing import NDArray

from .output import atomic
from .safe_text import printable

CsvColumns = Mapping[str, Any]
_FORMULA = re.compile(r"[=@\t\r]|::|[-+](?![\d.,: ]*([eEdD][-+]?\d+)?$)")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def write_csv(path: Path, chunks: Iterable[CsvColumns], inputs: Iterable[Path] = ()) -> None:
    with atomic(path, inputs) as scratch, scratch.open("w", encoding="utf-8", errors="backslashreplace") as file:
        dump_csv(file, chunks)


def dump_csv(file: IO[str], chunks: Iterable[CsvColumns], *, guarded: bool = True, for_terminal: bool = False) -> None:
    """Write the chunks as one CSV table, in which floats keep every digit and NaN is an empty cell.

    If guarded, text that a spreadsheet would run as a formula, or a CI runner as a command, gets a leading apostrophe.
    """

    def cells(column: NDArray[Any]) -> list[str]:
        if column.strides == (0,) and len(column) > 1:
            return cells(column[:1]) * len(column)
        texts = _texts(column, guarded)
        return _quoted([*map(printable, texts)] if for_terminal else texts)

    for index, chunk in enumerate(chunks):
        if index == 0:
            file.write(",".join(cells(np.array(list(chunk)))) + "\n")
        parts: list[list[str]] = []
        for are_floats, run in itertools.groupby(map(np.asarray, chunk.values()), _holds_floats):
            columns = list(run)
            parts += [_numbers(np.column_stack(columns))] if are_floats else map(cells, columns)
        file.write("\n".join([*map(",".join, zip(*parts, strict=True)), ""]))


def _holds_floats(column: NDArray[Any]) -> bool:
    return column.dtype in (np.float32, np.float64) and column.ndim == 1 and not np.isinf(column).any()


def _numbers(rows: NDArray[Any]) -> list[str]:
    """Return each row of numbers as text.

    orjson writes the shortest text that reads back as the same float, as Python does, in a tenth of the time.
    """
    text = orjson.dumps(np.ascontiguousarray(rows, float), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text[2:-2].replace("null", "").split("],[")[: len(rows)]


def _texts(column: NDArray[Any], guarded: bool) -> list[str]:
    if column.dtype.kind not in "UT" or column.ndim != 1:
        return ["" if cell is None or cell != cell else str(cell) for cell in column.tolist()]
    return [f"'{cell}" if guarded and _FORMULA.match(cell) else cell for cell in column.tolist()]


def _quoted(texts: list[str]) -> list[str]:
    """Return the cells, quoted where RFC 4180 asks for it."""
    if not _NEEDS_QUOTES.search("".join(texts)):
        return texts
    return ['"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text for text in texts]
