"""The fields of many files side by side, as columns with one value for each row."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.audit.rows import RowNumbers
from barycheck.comparisons.inputs.table import Table
from barycheck.reference_impl.errors import InputError
from barycheck.reference_impl.timescales import JD
from barycheck.reference_impl.vectors import Array

from .fields import FieldValues


class FieldColumns:
    """The rows of all the parts, or only the `kept` ones. A field that a part lacks is NaN in its rows."""

    def __init__(self, parts: list[FieldValues], kept: RowNumbers | None = None) -> None:
        self.parts, self._kept = parts, kept
        self._sizes = [len(part.row_names) for part in parts]
        self.in_space = any(part.in_space for part in parts)

    def __len__(self) -> int:
        return sum(self._sizes) if self._kept is None else len(self._kept)

    def of_each(self, value_of: Callable[[FieldValues], Any]) -> NDArray[Any]:
        """Return a column of what each part gives, which is one value for all its rows or one for each."""
        cells = [value_of(part) for part in self.parts]
        if len(cells) == 1:
            column = np.broadcast_to(cells[0], self._sizes[0])
        elif any(np.ndim(cell) for cell in cells if not isinstance(cell, float)):
            column = np.concatenate([np.broadcast_to(c, size) for c, size in zip(cells, self._sizes, strict=True)])
        else:
            column = np.repeat(cells, self._sizes)
        return column if self._kept is None else column[self._kept]

    def number(self, name: str, default: float = np.nan) -> Array:
        return self.of_each(lambda part: part.values.get(name, default))

    def text(self, name: str) -> NDArray[Any]:
        return self.of_each(lambda part: part.values.get(name, ""))

    def date(self, name: str) -> JD:
        absent = (np.nan, np.nan)
        day = self.of_each(lambda part: part.values.get(name, absent)[0])
        return JD(day, self.of_each(lambda part: part.values.get(name, absent)[1]))

    def has(self, name: str) -> NDArray[np.bool_]:
        """Return whether each row's file has this field at all, even if the row's own value is blank."""
        return self.of_each(lambda part: name in part.values)

    def step(self, name: str) -> Array:
        """Return the step of the field's last digit, or zero where that is not to be allowed for."""
        return self.of_each(lambda part: part.steps.get(name, 0.0))

    @cached_property
    def files(self) -> NDArray[Any]:
        return self.of_each(lambda part: part.file)

    @property
    def row_names(self) -> NDArray[Any]:
        return self.of_each(lambda part: part.row_names)

    @property
    def own_inputs(self) -> Table | None:
        """Return the table itself, if it is in barycheck's own column names."""
        table = self.parts[0].own_inputs
        return table if table is None or self._kept is None else table.take(self._kept)

    def refuse(self, rows: NDArray[np.bool_], cause: str) -> NoReturn:
        """Raise an error that names the file of the first of these rows."""
        raise InputError(f"{self.files[np.argmax(rows)]}: {cause}")
