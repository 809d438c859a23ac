"""Writing files: whole or not at all, never over an input, and with users' text kept as text."""

import csv
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from barycheck.reference_impl.errors import InputError

Columns = Mapping[str, Any]
_FORMULA = re.compile(r"[=@\t\r]|[-+](?![\d.,: ]*([eEdD][-+]?\d+)?$)")


@contextmanager
def atomic(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch path that becomes `path` only if the block succeeds."""
    refuse_to_overwrite(path, inputs)
    scratch = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: cannot be written: it exists and is not a plain file")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def refuse_to_overwrite(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: is an input, and barycheck never overwrites its inputs; choose another -o")


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")


def write_csv(path: Path, chunks: Iterable[Columns], inputs: Iterable[Path] = ()) -> None:
    with atomic(path, inputs) as scratch, scratch.open("w", encoding="utf-8", errors="backslashreplace") as file:
        dump_csv(file, chunks)


def dump_csv(file: IO[str], chunks: Iterable[Columns], *, for_spreadsheets: bool = True) -> None:
    """Floats keep every digit, and NaN is an empty cell.

    For spreadsheets, text that one would run as a formula gets a leading apostrophe.
    """
    writer = csv.writer(file, lineterminator="\n")
    for index, chunk in enumerate(chunks):
        if index == 0:
            writer.writerow(_cells(np.array(list(chunk)), for_spreadsheets))
        writer.writerows(zip(*(_cells(np.asarray(c), for_spreadsheets) for c in chunk.values()), strict=True))


def _cells(column: np.ndarray[Any, Any], guard: bool) -> list[Any]:
    if column.strides == (0,) and len(column) > 1:
        return [str(_cells(column[:1], guard)[0])] * len(column)
    cells: list[Any] = column.tolist()
    if column.dtype.kind == "f" and column.ndim == 1 and np.isnan(column).any():
        return [cell if cell == cell else "" for cell in cells]
    if column.dtype.kind in "UT" and column.ndim == 1 and guard:
        return [f"'{cell}" if _FORMULA.match(cell) else cell for cell in cells]
    return cells
