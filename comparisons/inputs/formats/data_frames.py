"""Take the columns of a pandas DataFrame, with its index, as arrays that hold the same values."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.table import column_key
from barycheck.reference_impl.errors import InputError


def is_pandas(value: Any, *kinds: str) -> bool:
    """Return isinstance without importing pandas, which a caller who has such a value has already done."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def frame_columns(frame: Any) -> dict[Any, Any]:
    """Return the levels of a frame's index, and then its columns. An index that only counts the rows is left out."""
    if frame.columns.has_duplicates:
        raise InputError(f"cases: two columns are named {frame.columns[frame.columns.duplicated()][0]}")
    columns, index = dict(frame.items()), frame.index
    if index.names == [None] and index.equals(sys.modules["pandas"].RangeIndex(len(frame))):
        return columns
    levels: dict[Any, Any] = {}
    for number, name in enumerate(index.names):
        level = index.get_level_values(number)
        if name in columns and level.array.equals(columns[name].array):
            continue
        unnamed = "index" if index.nlevels == 1 else f"level_{number}"  # as reset_index names them
        label = unnamed if name is None else name
        while column_key(label) in map(column_key, columns | levels):
            label = f"index_{label}"
        levels[label] = level
    return levels | columns


def exact_array(column: Any) -> NDArray[Any]:
    """Return a Series or an Index as an array. Unless it holds floats or dates, a missing value is None.

    numpy alone would make floats of integers with a gap, which changes the last digits of a Gaia id.
    """
    missing = np.asarray(column.isna())
    if column.dtype.kind in "fmM" or not missing.any():
        return np.asarray(column)
    return np.where(missing, np.array(None), np.asarray(column.astype(object)))
