"""Writing CSV, with users' text kept as text."""

import csv
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from .output import atomic
from .safe_text import printable

Columns = Mapping[str, Any]
_FORMULA = re.compile(r"[=@\t\r]|::|[-+](?![\d.,: ]*([eEdD][-+]?\d+)?$)")


def write_csv(path: Path, chunks: Iterable[Columns], inputs: Iterable[Path] = ()) -> None:
    with atomic(path, inputs) as scratch, scratch.open("w", encoding="utf-8", errors="backslashreplace") as file:
        dump_csv(file, chunks)


def dump_csv(file: IO[str], chunks: Iterable[Columns], *, guarded: bool = True, for_terminal: bool = False) -> None:
    """Floats keep every digit, and NaN is an empty cell.

    If guarded, text that a spreadsheet would run as a formula, or a CI runner as a command, gets a leading apostrophe.
    """
    writer = csv.writer(file, lineterminator="\n")

    def cells(column: Any) -> list[Any]:
        plain = _cells(np.asarray(column), guarded)
        return [printable(str(cell)) for cell in plain] if for_terminal else plain

    for index, chunk in enumerate(chunks):
        if index == 0:
            writer.writerow(cells(list(chunk)))
        writer.writerows(zip(*map(cells, chunk.values()), strict=True))


def _cells(column: np.ndarray[Any, Any], guard: bool) -> list[Any]:
    if column.strides == (0,) and len(column) > 1:
        return [str(_cells(column[:1], guard)[0])] * len(column)
    cells: list[Any] = column.tolist()
    if column.dtype.kind == "f" and column.ndim == 1 and np.isnan(column).any():
        return [cell if cell == cell else "" for cell in cells]
    if column.dtype.kind in "UT" and column.ndim == 1 and guard:
        return [f"'{cell}" if _FORMULA.match(cell) else cell for cell in cells]
    return cells
